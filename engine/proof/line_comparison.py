"""Comparing lines of type: each is aligned with its printing, and a network says where the two differ."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np

from tearsheet.engine.lazy import lazy
from tearsheet.engine.proof.line_alignment import align_lines
from tearsheet.engine.proof.line_strip import CAPITAL, MARGIN, LineStrip
from tearsheet.engine.proof.lines import TextLine
from tearsheet.engine.proof.networks import COMPARATOR, Answer, OnnxModel
from tearsheet.engine.proof.strips import Strip
from tearsheet.index.geometry import Box

STEP = 4  # columns for each of the network's answers
LEAST_UNLIKE = 0.1, 0.4  # of a letter's energy, in the cleanest print and in the most worn; 99 edits in 100 have more
_comparator = OnnxModel(COMPARATOR)


@dataclass(frozen=True)
class ComparedLine:
    """One line, column on column with its printing. Arrays of two have a row or a strip for each side."""

    line: TextLine
    strips: np.ndarray  # darkness
    columns: np.ndarray  # where each column lay before alignment, from the start of the line
    seen: np.ndarray  # which columns lie on the query's paper and on the page
    answers: np.ndarray  # the network's log odds, in a row for each `Answer`; NaN where it was not asked
    sampled: np.ndarray  # the columns that it was asked about whether they seemed to differ or not
    gain: float  # the printing's contrast as a share of the artwork's

    @lazy
    def is_type(self) -> bool:
        """Whether it is type, and not an ornament, a frame, or a picture's detail."""
        return bool(np.nansum(self.answers[Answer.TYPE, self.inner]) > 0)

    @lazy
    def inner(self) -> np.ndarray:
        """Which columns lie between the line's ends."""
        length = (self.line.right - self.line.left) * CAPITAL / self.line.height
        return (self.columns[0] >= 0) & (self.columns[0] <= length)

    @property
    def places(self) -> np.ndarray:
        """Where each column is along the line, in the picture's pixels."""
        return self.line.left + self.columns[0] * (self.line.height / CAPITAL)

    def inside(self, boxes: Sequence[Box]) -> np.ndarray:
        """Return which columns have their middle in one of some boxes of the picture."""
        line, inside = self.line, np.zeros(len(self.seen), bool)
        x = self.places
        y = line.baseline + line.slope * (x - line.left) - line.height / 2
        x, y = (line.upward * y, -line.upward * x) if line.upward else (x, y)
        for box in boxes:
            inside |= (box.x <= x) & (x < box.right) & (box.y <= y) & (y < box.bottom)
        return inside

    def without_gaps(self, start: int, end: int, answer: Answer) -> float:
        """Return the log odds of a change between two columns, if the alignment should have made no gap there.

        A broken letter or a repeating ornament may tempt it into one. So the stretch is laid rigidly, first as the
        print before it lies and then as the print after it does, and the better of the two counts.
        """
        shifts = (self.columns[1] - self.columns[0])[max(0, start - CAPITAL // 2) : end + CAPITAL // 2]
        if np.ptp(shifts) < STEP:
            return np.inf
        first, last = self.columns[0, [start, end - 1]]
        wanted = np.arange(first - 2 * CAPITAL, last + 2 * CAPITAL)
        sides = np.tile(wanted, 2), np.concatenate([wanted + shifts[0], wanted + shifts[-1]])
        taken = (
            columns.searchsorted(side, "right").clip(1) - 1 for columns, side in zip(self.columns, sides, strict=True)
        )
        strips = np.array([strip[:, columns] for strip, columns in zip(self.strips, taken, strict=True)])
        odds = _answers(strips)[answer].reshape(2, -1)
        return float(odds[:, CAPITAL * 3 // 2 : -CAPITAL * 3 // 2].max(axis=1).min())


def _unlike(strips: np.ndarray, sampled: np.ndarray) -> np.ndarray:
    """Return the columns that differ at all. This cheap test spares the network most of an advert."""
    details = [(small - cv2.blur(small, (7, 5)))[2:-2] for small in map(cv2.pyrDown, strips)]

    def energy(detail: np.ndarray, columns: int) -> np.ndarray:
        return cv2.blur(np.einsum("yx,yx->x", detail, detail)[None], (columns, 1))[0]

    ours, theirs = (detail / np.sqrt(energy(detail, 2 * CAPITAL + 1) + 0.05) for detail in details)
    unlike = np.repeat(energy(ours - theirs, 5), 2)
    return _widened(unlike > np.clip(3 * np.median(unlike[sampled]), *LEAST_UNLIKE), CAPITAL // 2)


def _widened(columns: np.ndarray, reach: int) -> np.ndarray:
    return cv2.dilate(columns.view("u1")[None], np.ones((1, 2 * reach + 1), "u1"))[0] > 0


def _answers(strips: np.ndarray) -> np.ndarray:
    columns = strips.shape[2]
    padded = np.pad(strips, ((0, 0), (0, 0), (0, -columns % STEP))) if columns % STEP else strips
    return np.repeat(_comparator(padded), STEP, axis=1)[:, :columns]


def compare_strips(
    ours: Strip, printing: np.ndarray, seen: np.ndarray, gain: float | None = None
) -> list[ComparedLine]:
    """Compare each line of a strip with the same place in `printing`. `seen` is a mask of the strip."""
    theirs, starts = ours.as_printed(printing, seen, gain), ours.line_strip.starts
    aligned = align_lines(ours.darkness, theirs.darkness, starts)
    strips, columns = np.array([aligned.ours, aligned.theirs]), np.array([aligned.our_columns, aligned.their_columns])
    sampled = np.zeros(strips.shape[2], bool)
    for middle in columns[0].searchsorted((starts[:-1] + starts[1:]) // 2).tolist():
        sampled[max(0, middle - CAPITAL) : middle + CAPITAL] = True
    asked = sampled | _unlike(strips, sampled)
    given, answers = _widened(asked, CAPITAL * 3 // 4), np.full((len(Answer), len(asked)), np.nan, "f4")
    answers[:, given] = _answers(strips[..., given])
    answers[:, ~asked] = np.nan
    visible = seen[len(seen) // 2][columns[0]]
    gains, ends = (theirs.contrast / ours.contrast).tolist(), columns[0].searchsorted(starts).tolist()
    return [
        ComparedLine(
            line, strips[..., a:b], columns[:, a:b] - start - MARGIN, visible[a:b], answers[:, a:b], sampled[a:b], gain
        )
        for line, start, gain, (a, b) in zip(ours.line_strip.lines, starts, gains, pairwise(ends), strict=False)
    ]


def compare_lines(
    lines: list[TextLine], ours: np.ndarray, theirs: np.ndarray, seen: np.ndarray, gain: float | None = None
) -> list[ComparedLine]:
    """Compare some lines of one picture with the same places in another. `seen` is a mask of the pictures."""
    strip = LineStrip(lines)
    return compare_strips(Strip.of_artwork(strip, ours), theirs, strip.within(seen), gain) if lines else []
