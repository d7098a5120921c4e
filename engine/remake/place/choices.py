"""What became of each campaign."""

from dataclasses import dataclass

from tearsheet.index.geometry import Box
from tearsheet.index.messages import Message, in_browser


@dataclass(frozen=True)
class Impression:
    """One advert as printed."""

    page: int  # of the PDF that was written, from 1
    size: tuple[int, int]  # of that page, at 300 dpi
    box: Box
    placement: str  # front, back, chapter or margin
    width_mm: float
    height_mm: float


@dataclass(frozen=True)
class Choice:
    campaign: str
    reason: str
    placed: list[Impression]  # empty if the campaign was left out
    distance: float | None  # cosine distance from the book; None if nothing was known of the book
    failed: bool  # its picture could not be read


def explained(is_placed: bool, why: str) -> Message:
    """Return a choice's `reason`. A web page shows the outcome in a column of its own, so there it is left out."""
    code, outcome = ("placed", "Placed") if is_placed else ("left-out", "Left out")
    return Message(code, f"{outcome}: {why}", in_browser(why))
