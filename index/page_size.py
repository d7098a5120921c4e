"""How large a page is on paper, from what a user states or what its file says."""

from tearsheet.index.messages import Message, with_hint

MM_PER_INCH = 25.4
SCREEN_DPI = 72, 96  # what programs write when they know nothing about the paper
# A page's long side. No newspaper is smaller than letter paper or larger than a blanket sheet.
PLAUSIBLE_MM = {"newspaper": (275, 1100), "book": (60, 1100), "comic": (100, 700)}

Paper = tuple[float, float]  # width and height in mm


def paper_of_page(stated: Paper, share_of_width: float) -> Paper:
    """Return the size of a page that takes this share of a scan's width. A wide size is that of the whole spread."""
    return (stated[0] * share_of_width, stated[1]) if stated[0] > stated[1] else stated


def pixel_length(
    size: tuple[int, int], paper: Paper | None, dpi: float | None, kind: str
) -> tuple[float | None, Message | None]:
    """Return the millimetres to a pixel of a page, or else the reason why they are not known."""
    if paper:
        return max(paper) / max(size), None
    if not dpi:
        return None, _unknown("no-resolution", "The file states no resolution.")
    if round(dpi) in SCREEN_DPI:
        return None, _unknown(
            "screen-resolution", f"The file states {dpi:.0f} dpi, which is a screen's and not a scanner's."
        )
    width, height = (side * MM_PER_INCH / dpi for side in size)
    least, most = PLAUSIBLE_MM[kind]
    if not least <= max(width, height) <= most:
        cause = f"The file's {dpi:.0f} dpi would make this {kind} page {width:.0f} × {height:.0f} mm."
        return None, _unknown("unlikely-resolution", cause)
    return MM_PER_INCH / dpi, None


def _unknown(code: str, cause: str) -> Message:
    in_terminal = "Index it again with --page-size to get lengths."
    return with_hint(code, cause, in_terminal, "To get lengths, give its page size under Browse, Organise.")
