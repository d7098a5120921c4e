"""What lies along each line: a strip of the page is straightened about it and tallied in short steps."""

from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np

# Lengths are px at the working scale.
REACH = 16  # to each side of the line
STEP, SAMPLE = 8, 2  # along the line
STRAIGHT = 13  # for which an edge must hold its course
BANDS = 0, 1, 2, 3, 4, 6, 9, 13, REACH + 1  # the rows of a strip are pooled between these distances from its line
FLANKS = 5, 10  # distances at which the two sides are compared
# Grey levels.
EDGE, STROKE, WHITE, BLACK = 22, 24, 232, 70


def _pooling() -> np.ndarray:
    offsets = np.arange(-REACH, REACH + 1)
    side = [(offsets >= near) & (offsets < far) for near, far in pairwise(BANDS[1:])]
    bands = np.array([offsets == 0, *side, *(band[::-1] for band in side)], "f4")
    return bands / bands.sum(axis=1, keepdims=True)


_POOLING = _pooling()
SIDE_BANDS = len(BANDS) - 2
WHITE_PLANE, BLACK_PLANE = 3, 4  # in `Strips.bands`


@dataclass(frozen=True)
class Strips:
    """Measures along lines. Each array has a row for a line and a column for a step, with values from 0 to 1."""

    lines: np.ndarray
    # Running totals of tone, strokes, straight edges, white and black: on the line, in each band after it, and before.
    bands: np.ndarray
    ruled: np.ndarray  # a straight edge runs along the line
    marks: np.ndarray  # with a last axis for each of the measures in `_marks`


def tally(grey: np.ndarray, lines: np.ndarray) -> Strips:
    count, rows, steps = len(lines), 2 * REACH + 1, -(-max(grey.shape) // STEP)
    strips = np.empty((count, rows, steps * STEP // SAMPLE), "u1")
    views = grey, cv2.transpose(grey)
    for strip, (upright, intercept, slope) in zip(strips, lines, strict=True):
        shear = np.array([[SAMPLE, 0, 0], [SAMPLE * slope, 1, intercept - REACH]])
        flags = cv2.WARP_INVERSE_MAP | cv2.INTER_LINEAR
        cv2.warpAffine(views[int(upright)], shear, strip.shape[::-1], strip, flags, cv2.BORDER_REPLICATE)
    tones = strips.reshape(count * rows, -1)
    above, below = np.roll(tones, 1, axis=0), np.roll(tones, -1, axis=0)
    along = np.ones((1, STRAIGHT // SAMPLE | 1), "u1")
    darker, lighter = (
        cv2.morphologyEx(_over(cv2.subtract(*pair), EDGE), cv2.MORPH_OPEN, along)
        for pair in ((above, below), (below, above))
    )
    straight = (darker | lighter).reshape(strips.shape)
    straight[:, [0, -1]] = 0
    strokes = _over(cv2.absdiff(tones, np.roll(tones, 1, axis=1)), STROKE)
    planes = [tones, strokes, straight, _over(tones, WHITE), ~_over(tones, BLACK)]
    bands = np.zeros((count, steps + 1, len(planes), len(_POOLING)), "f4")
    for number, plane in enumerate(planes):
        pooled = _POOLING @ _stepped(plane).reshape(count, rows, steps)
        bands[:, 1:, number] = pooled.cumsum(axis=2).transpose(0, 2, 1)
    ruled = _stepped(straight[:, REACH - 2 : REACH + 3].max(axis=1))
    return Strips(lines, bands, ruled, _marks(strips, straight, strokes.reshape(strips.shape)))


def _marks(strips: np.ndarray, straight: np.ndarray, strokes: np.ndarray) -> np.ndarray:
    def rows(of: np.ndarray, first: int, last: int) -> np.ndarray:
        return of[:, REACH + first : REACH + last + 1]

    darkest, lightest = rows(strips, -2, 2).min(axis=1), rows(strips, -4, 4).max(axis=1)
    before, after = rows(strips, -5, -2).max(axis=1), rows(strips, 2, 5).max(axis=1)
    drawn = cv2.subtract(np.minimum(before, after), darkest)
    busy = [cv2.dilate(rows(strokes, *span).max(axis=1), np.ones((1, 5), "u1")) for span in ((-12, -4), (4, 12))]
    twinned = [rows(straight, *span).max(axis=1) for span in ((-15, -4), (4, 15))]
    marks = [
        darkest,
        lightest,
        drawn,  # how much darker than both sides
        rows(strokes, -3, 3).min(axis=1),  # a stroke passes right through
        rows(strokes, -1, 1).max(axis=1),
        busy[0] & busy[1],
        busy[0] | busy[1],
        twinned[0] ^ twinned[1],  # the other side of a gutter
        twinned[0] & twinned[1],
        rows(straight, -2, 2).max(axis=1) & ~_over(darkest, 2 * BLACK),
    ]
    for distance in FLANKS:
        one, other = strips[:, REACH - distance], strips[:, REACH + distance]
        difference = cv2.absdiff(one, other)
        # One picture that goes on under the line has the same tone on both sides; white says little.
        marks += [difference, ~_over(difference, EDGE) & ~_over(one, WHITE), _over(np.minimum(one, other), WHITE)]
    return np.stack([_stepped(mark) for mark in marks], axis=-1)


def _over(values: np.ndarray, level: int) -> np.ndarray:
    return cv2.threshold(values, level, 255, cv2.THRESH_BINARY)[1]


def _stepped(plane: np.ndarray) -> np.ndarray:
    """Return the mean of each step. A linear halving is an exact mean, and the fastest."""
    plane = plane.reshape(-1, plane.shape[-1])
    for _ in range((STEP // SAMPLE).bit_length() - 1):
        plane = cv2.resize(plane, (plane.shape[1] // 2, len(plane)), interpolation=cv2.INTER_LINEAR)
    return plane * np.float32(1 / 255)
