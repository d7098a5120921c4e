"""How large a printing is, and where on its page."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tearsheet.engine.measure.columns import Pitch
from tearsheet.engine.query.query import Query
from tearsheet.engine.registration.match import Match
from tearsheet.index.geometry import Box, stretch, union
from tearsheet.index.layout.parts import Layout
from tearsheet.index.page_size import MM_PER_INCH, pixel_length
from tearsheet.index.store.tables.pages import StoredPage

# Boxes that fill this much of the box around them are one space; others are lengths of column.
MIN_FILL = 0.6
SAME_SIZE = 0.025  # newsprint shrinks by this share as it dries


@dataclass(frozen=True)
class Measure:
    """The printed area of a hit. Lengths are None when the page's size is not known, and `note` says why."""

    width_mm: float | None
    height_mm: float | None
    width_in: float | None
    height_in: float | None
    columns: int | None
    column_inches: float | None
    share: float  # of the page's area
    position: str  # such as "top left" or "middle centre"
    note: str | None
    scale: float | None = None  # printed size over the artwork's own, where both are known

    def __str__(self) -> str:
        if self.width_mm is None:
            return f"{self.share:.1%} of the page"
        size = f"{self.width_mm:.0f} × {self.height_mm:.0f} mm" + (f", {self.columns} col" if self.columns else "")
        return size + (f", at {self.scale:.0%}" if self.scale and abs(self.scale - 1) > SAME_SIZE else "")


def measure(
    page: StoredPage, layout: Layout, boxes: Sequence[Box], artwork_mm: float | None = None, pitch: Pitch | None = None
) -> Measure:
    """Measure a printing's size and position.

    `artwork_mm` is the length on the artwork that one pixel of the page shows.
    """
    upright = [_upright(box, page.stored.angle) for box in boxes]
    whole = union(boxes)
    width, height = _upright(whole, page.stored.angle)
    if sum(box.area for box in boxes) < MIN_FILL * whole.area:
        width, height = max(w for w, _ in upright), sum(h for _, h in upright)
    columns = pitch.columns_in(width, page) if pitch else None
    share, position = round(width * height / (page.size[0] * page.size[1]), 5), _position(boxes[0], layout.frame)
    mm, note = pixel_size(page)
    if mm is None:
        return Measure(None, None, None, None, columns, None, share, position, note)
    width, height = width * mm, height * mm
    return Measure(
        round(width, 1), round(height, 1), round(width / MM_PER_INCH, 2), round(height / MM_PER_INCH, 2),
        columns, columns and round(columns * height / MM_PER_INCH, 2), share, position, None,
        round(mm / artwork_mm, 3) if artwork_mm else None,
    )  # fmt: skip


def artwork_pixel(query: Query, match: Match) -> float | None:
    """Return the millimetres of the artwork to a pixel of the page, if the artwork's file states its size."""
    if not query.pixel_mm:
        return None
    piece = match.main
    return query.pixel_mm / (match.coarse.scale * stretch(piece.to_page, np.median(piece.anchors, axis=0)))


def pixel_size(page: StoredPage) -> tuple[float | None, str | None]:
    """Return the millimetres to a pixel, or else the reason why they are not known."""
    return pixel_length(page.size, page.stored.paper, page.stored.dpi, page.kind)


def _upright(box: Box, angle: float) -> tuple[float, float]:
    """Return the sides of the rectangle that, turned by the page's skew, just fills the box."""
    cos, sin = np.cos(np.radians(angle)), abs(np.sin(np.radians(angle)))
    width, height = np.linalg.solve([[cos, sin], [sin, cos]], [box.w, box.h])
    return (float(width), float(height)) if min(width, height) > 0 else (box.w, box.h)


def _position(box: Box, frame: Box) -> str:
    thirds = (3 * (box.corners.mean(axis=0) - frame[:2]) / np.maximum(frame[2:], 1)).astype(int).clip(0, 2)
    return f"{('top', 'middle', 'bottom')[thirds[1]]} {('left', 'centre', 'right')[thirds[0]]}"
