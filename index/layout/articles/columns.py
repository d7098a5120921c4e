"""Divide a page into the stretches of column that lie between its gutters."""

from dataclasses import dataclass, field
from itertools import pairwise

import cv2
import numpy as np

from tearsheet.index.geometry import Box
from tearsheet.index.layout.articles.gutters import MAX_JUMP, Gutters
from tearsheet.index.layout.articles.rules import Marks, bar, runs

# The measure of a column is where at least this share of its usual ink is found; beyond lie margins and stains.
MIN_MEASURE_INK = 0.3
# In line pitches.
MIN_WORD = 1.5
# So many lines leave no gap in their measure, and anything narrow beside it is the edge of the sheet.
MIN_SOLID_HEIGHT = 25
MIN_SOLID_WIDTH = 4
MAX_INSET = 0.7  # from a gutter to the type


@dataclass(frozen=True)
class Column:
    """A stretch of one width. Its rows are shifted by `lefts`, so that a leaning column stands upright."""

    top: int
    lefts: np.ndarray  # for each row, where on the page it starts
    width: int

    def cut(self, image: np.ndarray) -> np.ndarray:
        """Its part of an image of the page, with 0 where it runs off the side."""
        part = np.zeros((len(self.lefts), self.width), image.dtype)
        for start, end in pairwise([0, *(np.flatnonzero(np.diff(self.lefts)) + 1).tolist(), len(part)]):
            left = int(self.lefts[start])
            rows = image[Box(left, self.top + start, self.width, end - start).slices]
            part[start:end, max(0, -left) : max(0, -left) + rows.shape[1]] = rows
        return part

    def on_page(self, top: int, bottom: int) -> Box:
        """The box around some of its rows."""
        lefts = self.lefts[top:bottom]
        return Box.between(lefts.min(), self.top + top, lefts.max() + self.width, self.top + bottom)

    @property
    def box(self) -> Box:
        return self.on_page(0, len(self.lefts))


@dataclass
class _Strip:
    top: int  # band
    sides: list[tuple[int, int]] = field(default_factory=list)  # left and right, for each band


def find_columns(marks: Marks, gutters: Gutters) -> list[Column]:
    columns = (_straightened(strip, marks, gutters.band) for strip in _strips(gutters))
    return [column for column in columns if column]


def _strips(gutters: Gutters) -> list[_Strip]:
    """Sweep down the page; a strip ends where a gutter beside it or across it starts or stops."""
    jump = MAX_JUMP * gutters.column
    strips: list[_Strip] = []
    above: list[_Strip] = []
    changes = np.flatnonzero(np.diff(gutters.mask, axis=0).any(axis=1)) + 1
    for band, end in pairwise([0, *changes.tolist(), len(gutters.mask)]):
        row, here = gutters.mask[band], []
        for left, right in pairwise([0, *np.flatnonzero(row).tolist(), len(row)]):
            same = (s for s in above if abs(s.sides[-1][0] - left) <= jump and abs(s.sides[-1][1] - right) <= jump)
            if strip := next(same, None):
                above.remove(strip)
            else:
                strips.append(strip := _Strip(band))
            strip.sides += [(left, right)] * (end - band)
            here.append(strip)
        above = here
    return strips


def _straightened(strip: _Strip, marks: Marks, band: int) -> Column | None:
    """The strip drawn in to the measure of its type, if it has any."""
    height, width = marks.type.shape
    left, right = np.repeat(strip.sides, band, axis=0)[: height - strip.top * band].T
    span = int(np.median(right - left))
    # The edge of the page says nothing of how the column leans.
    gutters = [side for side, is_gutter in ((left, left.any()), (right - span, (right < width).any())) if is_gutter]
    lefts = np.sum(gutters, axis=0) // len(gutters) if gutters else left
    rough = Column(strip.top * band, lefts, span)
    measure = _measure(rough.cut(marks.type), marks)
    if not measure:
        return None
    # Beside a gutter the measure is known, however little of it a few short lines fill.
    start = min(measure[0], marks.px(MAX_INSET)) if left.any() else measure[0]
    end = max(measure[1], span - marks.px(MAX_INSET)) if (right < width).any() else measure[1]
    return Column(rough.top, rough.lefts + start, end - start)


def _measure(ink: np.ndarray, marks: Marks) -> tuple[int, int] | None:
    """Where the lines start and end."""
    profile = cv2.blur(cv2.reduce(ink, 0, cv2.REDUCE_SUM, dtype=cv2.CV_32S), (3, 1))
    if not profile.any():
        return None
    solid = len(ink) >= marks.px(MIN_SOLID_HEIGHT)
    inked = profile > (MIN_MEASURE_INK * np.median(profile[profile > 0]) if solid else 0)
    stretches = runs(cv2.morphologyEx(inked.view("u1"), cv2.MORPH_CLOSE, bar(1, marks.pitch / 2))[0] > 0)
    shortest = marks.px(MIN_SOLID_WIDTH if solid else MIN_WORD)
    stretches = [(start, end) for start, end in stretches if end - start >= shortest]
    return (stretches[0][0], stretches[-1][1]) if stretches else None
