"""Measure the lines of print in a column."""

from dataclasses import dataclass
from enum import Enum, auto

import cv2
import numpy as np

from tearsheet.index.geometry import Box
from tearsheet.index.layout.articles.columns import Column
from tearsheet.index.layout.articles.rules import Marks
from tearsheet.index.layout.blocks.segment import find_lines

# Ink, in square line pitches.
SPECK = 0.06
MIN_LINE_INK = 0.15
MAX_STRAY_STROKES = 2  # in a row above or below a line: a scratch, or the sides of a border
# A column that bends or tapers has its margin taken from this many lines to either side.
MARGIN_LINES = 6
MIN_INDENT = 0.55  # line pitches
MAX_MARGIN_DRIFT = 1.0  # line pitches


class Kind(Enum):
    BODY = auto()
    HEADING = auto()  # centred or in capitals, of about the body's size
    HEADLINE = auto()
    PICTURE = auto()
    RULE = auto()


@dataclass(eq=False)
class Line:
    """A line of type, or a rule or picture that takes the place of some. Rows count from its column's top."""

    kind: Kind
    top: int
    bottom: int
    indent: float  # blank at the left, in line pitches
    short: float  # blank at the right, in line pitches
    size: float = 0  # px: the rows that the strokes of its letters fill
    weight: float = 0  # px: the area of its letters over their perimeter
    cover: float = 0  # px: its ink over its length
    density: float = 0  # strokes to a pixel of its length

    @property
    def height(self) -> int:
        return self.bottom - self.top

    @property
    def middle(self) -> float:
        return (self.top + self.bottom) / 2


def measure_lines(column: Column, marks: Marks) -> list[Line]:
    """The column's lines, top to bottom, all taken for body type."""
    ink = column.cut(marks.type)
    sums = cv2.integral(ink)
    spans = np.array([(box.y, box.bottom) for box in find_lines(ink, Box.of(ink), marks.pitch / 2)], int).reshape(-1, 2)
    mass = sums[spans[:, 1]] - sums[spans[:, 0]]  # for each line, its ink to the left of each point
    real = mass[:, -1] >= MIN_LINE_INK * marks.pitch**2
    if not real.any():
        return []
    spans, mass = spans[real], mass[real]
    speck = SPECK * marks.pitch**2
    indents = _from_margin((mass <= speck).sum(axis=1) / marks.pitch)
    shorts = _from_margin((mass >= mass[:, -1:] - speck).sum(axis=1) / marks.pitch)
    upright = np.count_nonzero(ink[:, 1:] > ink[:, :-1], axis=1)
    level = np.count_nonzero(np.diff(ink, axis=0, prepend=np.uint8(0)), axis=1)
    strokes, edges = upright.tolist(), (2 * upright + level).tolist()
    lines = []
    for (top, bottom), indent, short, area in zip(spans.tolist(), indents, shorts, mass[:, -1].tolist(), strict=True):
        own = strokes[top:bottom]
        weight = area / max(1, sum(edges[top:bottom]))
        length = max(1, column.width - (indent + short) * marks.pitch)
        peak = max(1, *own)
        stray = min(peak / 10, MAX_STRAY_STROKES)
        rows = [row for row, count in enumerate(own, top) if count > stray] or [top]
        lines.append(
            Line(Kind.BODY, rows[0], rows[-1] + 1, indent, short, sum(own) / peak, weight, area / length, peak / length)
        )
    return lines


def _from_margin(blanks: np.ndarray) -> list[float]:
    nearby = np.lib.stride_tricks.sliding_window_view(np.pad(blanks, MARGIN_LINES, "reflect"), 2 * MARGIN_LINES + 1)
    margins = np.sort(nearby, axis=1)[:, 2]  # the two that reach farthest may end in a blot
    return np.maximum(0, blanks - np.minimum(margins, MAX_MARGIN_DRIFT)).tolist()
