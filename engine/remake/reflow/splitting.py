"""Split a panel that is too wide or too tall for the screen, clear of its balloons and its subjects."""

from collections.abc import Sequence
from itertools import pairwise

import cv2
import numpy as np

from tearsheet.index.geometry import Box
from tearsheet.index.imaging.clean import resized

# A panel whose shape differs from the screen's by more than this factor fills under a third of it.
MAX_MISMATCH = 3.4
MIN_PART = 0.7  # of the panel's short side; a narrower slice no longer reads as a picture
SUBJECT_SIDE = 96  # px across the panel's short side, at which subjects are sought
FRAME = 8  # px at that size, taken by the frame at each end
SMALL_SUBJECT = 7  # px at that size
FACE = 0.45  # of the short side: the widest blank inside one subject
# A split goes only where the picture is this quiet beside its busiest part, or as good as empty (in grey levels).
MAX_BUSYNESS, EMPTY = 0.45, 10


def split(picture: np.ndarray, balloons: Sequence[Box], screen: tuple[int, int], rtl: bool) -> list[Box]:
    """Return the picture's parts in reading order. It stays whole if it fits, or if every split would cut something."""
    height, width = picture.shape[:2]
    screen_shape = screen[0] / screen[1]
    spoken = np.zeros((height, width), "u1")
    for box in balloons:
        spoken[box.slices] = 255
    if width >= height:
        edges = _edges(picture, spoken, MAX_MISMATCH * screen_shape * height)
        return [Box.between(left, 0, right, height) for left, right in pairwise(edges)][:: -1 if rtl else 1]
    edges = _edges(cv2.transpose(picture), cv2.transpose(spoken), MAX_MISMATCH / screen_shape * width)
    return [Box.between(0, top, width, bottom) for top, bottom in pairwise(edges)]


def _edges(picture: np.ndarray, spoken: np.ndarray, longest: float) -> list[int]:
    """Return the columns that bound the parts of a wide picture; `spoken` is a mask of its balloons."""
    height, width = picture.shape[:2]
    if width <= longest:
        return [0, width]
    busyness = _busyness(picture, spoken)
    cost = busyness / max(EMPTY, MAX_BUSYNESS * busyness.max())
    subjects = np.flatnonzero((cost > 1) & ~spoken.any(axis=0))
    cost[spoken.any(axis=0) | (cost > 1)] = np.inf

    def between(start: int, stop: int) -> list[int]:
        margin = round(max(MIN_PART * height, min(longest / 2, (stop - start) / 4)))
        columns = np.arange(start + margin, stop - margin)
        held = subjects[(start <= subjects) & (subjects < stop)]
        if held.size:  # neither part is to be bare background, or a balloon without its speaker
            columns = columns[(held[0] < columns) & (columns < held[-1])]
        if stop - start <= longest or not np.isfinite(cost[columns]).any():
            return []
        off_centre = np.abs(columns - (start + stop) / 2) / (stop - start)
        column = int(columns[(cost[columns] + off_centre).argmin()])
        return [*between(start, column), column, *between(column, stop)]

    return [0, *between(0, width), width]


def _busyness(picture: np.ndarray, spoken: np.ndarray) -> np.ndarray:
    """Return for each column how much of it a subject fills. A balloon is not a subject.

    Sky, ground and frame run along the panel, so only change from column to column counts. A closing then fills what
    lies between strong edges, or the blank middle of a face would pass for background.
    """
    small, spoken = (resized(image, min(1.0, SUBJECT_SIDE / len(picture))) for image in (picture, spoken))
    edges = np.atleast_3d(cv2.morphologyEx(small, cv2.MORPH_GRADIENT, np.ones((1, 3), "u1"))).max(axis=2)
    edges[:, :FRAME] = edges[:, -FRAME:] = 0
    edges[spoken > 0] = 0
    reach = round(FACE * len(small)) | 1
    filled = cv2.morphologyEx(np.pad(edges, ((0, 0), (reach, reach))), cv2.MORPH_CLOSE, np.ones((reach, reach), "u1"))
    filled = filled[FRAME:-FRAME, reach:-reach] if len(small) > 3 * FRAME else filled[:, reach:-reach]
    # A small figure, or a word too short to be known as lettering, fills little of its columns but is dense.
    densest = cv2.erode(filled, np.ones((SMALL_SUBJECT, SMALL_SUBJECT), "u1")).max(axis=0)
    columns = cv2.dilate(np.maximum(filled.mean(axis=0), densest / 2)[None], np.ones((1, 2 * SMALL_SUBJECT), "u1"))
    return cv2.resize(columns, (picture.shape[1], 1))[0]
