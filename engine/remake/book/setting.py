"""The size of the new pages, and where each page's frame goes on them. Lengths are dots, 300 to the inch."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from tearsheet.engine.remake.book.survey import BookPage
from tearsheet.engine.tables.lengths import PAGE_SIDES, read_page_sides
from tearsheet.index.formats.reader import format_of, opened
from tearsheet.index.geometry import Box
from tearsheet.index.messages import with_hint
from tearsheet.index.page_size import MM_PER_INCH, SCREEN_DPI

DOTS_PER_INCH = 300
MM = DOTS_PER_INCH / MM_PER_INCH  # dots
# The knife may wander by a few millimetres, and a glued spine swallows more.
TRIM_CLEARANCE, BINDING_CLEARANCE = round(6.5 * MM), round(16 * MM)
# A picture's stated resolution is believed if it is not a screen's and makes the page the size of a book.
BOOK_HEIGHTS = 3, 20  # inches
ASSUMED_HEIGHT = 9  # inches: the commonest size in print on demand
# Scans whose heights differ by more than this share were made at different resolutions.
SAME_RESOLUTION = 0.25
# A frame that starts or ends within this share of the page's height of the usual place was meant to be there.
SNAP = 0.06
# The page holds this percentile of the frames at full size. A fold-out is reduced, and does not enlarge the book.
HELD_PERCENTILE = 90
NOTABLE_REDUCTION = 0.9

Size = tuple[int, int]


@dataclass(frozen=True)
class Setting:
    size: Size  # of every page, as trimmed
    frames: list[Box | None]  # of each page; None if it is blank
    dpi: float  # at which the scans usually come out

    def safe_area(self, number: int) -> Box:
        return safe_area(self.size, number)


def is_right_hand(number: int) -> bool:
    return number % 2 == 1


def safe_area(size: Size, number: int) -> Box:
    """Return the part of page `number` (from 1) that is clear of the trim and the binding."""
    left = BINDING_CLEARANCE if is_right_hand(number) else TRIM_CLEARANCE
    return Box(left, TRIM_CLEARANCE, size[0] - BINDING_CLEARANCE - TRIM_CLEARANCE, size[1] - 2 * TRIM_CLEARANCE)


def read_page_size(text: str | None) -> Size | None:
    """Read a size such as `6x9in` or `148 x 210 mm`, in dots."""
    if not text or not text.strip():
        return None
    width, height = read_page_sides(text)
    return round(width * MM), round(height * MM)


def set_pages(pages: Sequence[BookPage], size: Size | None, mirrored: bool, warn: Callable[[str], None]) -> Setting:
    """Place each frame on its page: centred, or if `mirrored` towards the binding, which widens the outer margins."""
    scales = _scales(pages, size, warn)
    leaves = [page.contents.leaf.scaled(scale) for page, scale in zip(pages, scales, strict=True)]
    paper = np.median([leaf[2:] for leaf in leaves], axis=0)
    found = {
        number: page.contents.frame.scaled(scale).moved(-leaf.x, -leaf.y)
        for number, (page, scale, leaf) in enumerate(zip(pages, scales, leaves, strict=True), 1)
        if page.contents.frame
    }
    sides = [frame[2:] for frame in found.values()] or [(1, 1)]
    held = np.percentile(sides, HELD_PERCENTILE, axis=0, method="higher")
    clearance = np.array([BINDING_CLEARANCE + (TRIM_CLEARANCE if mirrored else BINDING_CLEARANCE), 2 * TRIM_CLEARANCE])
    if size is None:
        width, height = np.maximum(np.maximum(paper, held + clearance), PAGE_SIDES[0] * MM).round().astype(int).tolist()
        size = width, height
    reduction = min(1.0, *((size - clearance) / held))
    if reduction < NOTABLE_REDUCTION:
        warn(f"The print is reduced to {reduction:.0%} to fit the page size.")
    found = {number: frame.scaled(reduction) for number, frame in found.items()}
    frames = _aligned(found, size, paper[1] * reduction, mirrored, warn) if found else {}
    dpi = np.median([page.size[1] / page.sheet[1] / scale for page, scale in zip(pages, scales, strict=True)])
    return Setting(size, [frames.get(n) for n in range(1, len(pages) + 1)], float(dpi * DOTS_PER_INCH / reduction))


def _scales(pages: Sequence[BookPage], size: Size | None, warn: Callable[[str], None]) -> list[float]:
    """Return the dots per sheet pixel for each page."""
    stated = [_believed_dpi(page) for page in pages]
    heights = [page.contents.leaf.h * page.size[1] / page.sheet[1] for page in pages]
    known = [height / dpi for height, dpi in zip(heights, stated, strict=True) if dpi]
    inches = float(np.median(known)) if known else size[1] / DOTS_PER_INCH if size else ASSUMED_HEIGHT
    if not known and not size:
        text = f"The scans state no usable resolution, so the book is taken as {inches} in tall."
        warn(with_hint("no-resolution", text, "See --page-size.", "Another page size can be given under More options."))
    usual = float(np.median(heights))
    return [
        DOTS_PER_INCH / (dpi or (usual if abs(height / usual - 1) < SAME_RESOLUTION else height) / inches)
        * page.size[1] / page.sheet[1]
        for page, dpi, height in zip(pages, stated, heights, strict=True)
    ]  # fmt: skip


def _believed_dpi(page: BookPage) -> float | None:
    if not page.dpi or not BOOK_HEIGHTS[0] <= page.size[1] / page.dpi <= BOOK_HEIGHTS[1]:
        return None
    with opened(page.source.file) as stream:
        return page.dpi if round(page.dpi) > max(SCREEN_DPI) or format_of(stream) == "pdf" else None


def _aligned(
    found: dict[int, Box], size: Size, paper_height: float, mirrored: bool, warn: Callable[[str], None]
) -> dict[int, Box]:
    """Align every frame on one type area, which is that of the book's full pages."""
    tall = np.percentile([frame.h for frame in found.values()], 75)
    full = [frame for frame in found.values() if frame.h >= (1 - SNAP) * tall]
    _, usual_top, width, height = np.median(full, axis=0)
    spare = size[0] - width
    inner = max(BINDING_CLEARANCE, spare / 4) if mirrored else spare / 2
    # The head and the foot margins share the room as they did in the original.
    head = np.clip(usual_top / max(1, paper_height - height), 0.25, 0.75) * (size[1] - height)
    frames = {}
    for number, frame in found.items():
        safe = safe_area(size, number)
        sink, rise = frame.y - usual_top, usual_top + height - frame.bottom
        if abs(sink) <= SNAP * size[1] or frame.h >= (1 - SNAP) * height:
            sink = 0
        elif abs(rise) <= SNAP * size[1]:
            sink = height - frame.h
        reduction = min(1, safe.w / frame.w, safe.h / frame.h)
        if reduction < NOTABLE_REDUCTION:
            warn(f"Page {number} is larger than the rest, and is reduced to {reduction:.0%}.")
        w, h = max(1, round(frame.w * reduction)), max(1, round(frame.h * reduction))
        middle = inner + width / 2 if is_right_hand(number) else size[0] - inner - width / 2
        frames[number] = Box(round(middle - w / 2), round(head + sink), w, h)
        frames[number] = pushed_into(frames[number], safe)
    return frames


def pushed_into(box: Box, area: Box) -> Box:
    """Return the box moved as little as will bring it inside the area."""
    return Box(max(area.x, min(box.x, area.right - box.w)), max(area.y, min(box.y, area.bottom - box.h)), box.w, box.h)
