"""Split a panel that is too wide or too tall for the screen, clear of its balloons and its subjects."""

from collections.abc import Sequence
from itertools import pairwise

import cv2
import numpy as np

from index.geometry import Box
from index.imaging.clean import resized

# A panel whose shape differs from the screen's by more than this factor fills under a third of it.
MAX_MISMATCH = 3.4
MIN_PART = 0.55  # of the panel's short side; a narrower slice no longer reads as a picture
SUBJECT_SIDE = 96  # px across the panel's short side, at which subjects are sought
SUBJECT_BLUR = 3  # px at that size
# A split goes only where the picture is this quiet beside its busiest part, or as good as empty.
MAX_BUSYNESS, EMPTY = 0.45, 3.0


def split(picture: np.ndarray, balloons: Sequence[Box], screen: tuple[int, int], rtl: bool) -> list[Box]:
    """The picture's parts in reading order. It stays whole if it fits, or if every split would cut something."""
    height, width = picture.shape[:2]
    screen_shape = screen[0] / screen[1]
    if width >= height:
        edges = _edges(picture, [(box.x, box.right) for box in balloons], MAX_MISMATCH * screen_shape * height)
        return [Box.between(left, 0, right, height) for left, right in pairwise(edges)][:: -1 if rtl else 1]
    edges = _edges(
        cv2.transpose(picture), [(box.y, box.bottom) for box in balloons], MAX_MISMATCH / screen_shape * width
    )
    return [Box.between(0, top, width, bottom) for top, bottom in pairwise(edges)]


def _edges(picture: np.ndarray, balloons: list[tuple[int, int]], longest: float) -> list[int]:
    """The columns that bound the parts of a wide picture."""
    height, width = picture.shape[:2]
    if width <= longest:
        return [0, width]
    busyness = _busyness(picture)
    cost = busyness / max(EMPTY, MAX_BUSYNESS * busyness.max())
    for start, stop in balloons:
        cost[max(0, start) : max(0, stop)] = np.inf
    cost[cost > 1] = np.inf

    def between(start: int, stop: int) -> list[int]:
        margin = round(max(MIN_PART * height, min(longest / 2, (stop - start) / 4)))
        columns = np.arange(start + margin, stop - margin)
        if stop - start <= longest or not np.isfinite(cost[columns]).any():
            return []
        off_centre = np.abs(columns - (start + stop) / 2) / (stop - start)
        column = int(columns[(cost[columns] + off_centre).argmin()])
        return [*between(start, column), column, *between(column, stop)]

    return [0, *between(0, width), width]


def _busyness(picture: np.ndarray) -> np.ndarray:
    """For each column, how much it holds that is not background.

    Sky, ground and frame run along the panel, so a subject is what differs from its row's usual tone, or has detail.
    """
    small = np.atleast_3d(resized(picture, min(1.0, SUBJECT_SIDE / len(picture)))).astype("f4")
    unusual = np.abs(small - np.median(small, axis=1, keepdims=True)).mean(axis=(0, 2))
    detail = np.abs(np.diff(small, axis=1, append=small[:, -1:])).mean(axis=(0, 2))
    columns = cv2.GaussianBlur((unusual / 2 + detail)[None], (0, 0), SUBJECT_BLUR)
    return cv2.resize(columns, (picture.shape[1], 1))[0]
