"""How much type a rectangle holds, dark on light or light on dark. A photograph has next to none."""

import cv2
import numpy as np

from tearsheet.index.imaging.clean import resized
from tearsheet.index.layout.articles.rules import bar
from tearsheet.index.layout.components import Components

PITCH = 16  # px; a page of larger type is reduced to this
MIN_CONTRAST = 45  # grey levels
MAX_STROKE = 1.0  # line pitches
MIN_LETTER = 0.33  # line pitches
MIN_LETTERS = 5  # in a row
MAX_WORD = 7  # times its height
SAME_SIZE, MAX_SPACE = 0.62, 0.7  # of a letter's height
MAX_MARKS = 1500  # the tallest are kept


def lettered_length(grey: np.ndarray, pitch: float) -> float:
    """The length in all, in line pitches, of the rows of letters that stand on one baseline."""
    if pitch > PITCH:
        grey, pitch = resized(grey, PITCH / pitch), PITCH
    window = bar(MAX_STROKE * pitch, MAX_STROKE * pitch)
    length = 0.0
    for operation in (cv2.MORPH_BLACKHAT, cv2.MORPH_TOPHAT):
        contrast = cv2.morphologyEx(grey, operation, window)
        strong = cv2.max(cv2.dilate(contrast, window) // 2, MIN_CONTRAST)
        length = max(length, _in_rows(Components((contrast > strong).view("u1")), pitch))
    return length / pitch


def _in_rows(marks: Components, pitch: float) -> float:
    shaped = np.flatnonzero((marks.height >= max(4, MIN_LETTER * pitch)) & (marks.width < MAX_WORD * marks.height))
    shaped = shaped[np.argsort(-marks.height[shaped])[:MAX_MARKS]]
    shaped = shaped[np.argsort(marks.left[shaped])]
    left, right, foot, height = (
        side[shaped].astype("i2") for side in (marks.left, marks.right, marks.bottom, marks.height)
    )
    one, other = np.nonzero(np.abs(foot[:, None] - foot) <= 1)
    gap = left[other] - right[one]
    beside = (other > one) & (gap >= -1) & (gap <= MAX_SPACE * height[one])
    beside &= np.minimum(height[one], height[other]) >= SAME_SIZE * np.maximum(height[one], height[other])
    own = np.maximum(1, (right - left) // height).clip(max=MIN_LETTERS // 2).tolist()  # letters may run together
    letters = own.copy()
    starts, ends_row = left.tolist(), [True] * len(shaped)
    for a, b in zip(one[beside].tolist(), other[beside].tolist(), strict=True):
        if ends_row[a] and letters[a] + own[b] > letters[b]:
            letters[b], starts[b], ends_row[a] = letters[a] + own[b], starts[a], False
    rows = np.array(ends_row, bool) & (np.array(letters) >= MIN_LETTERS)
    return float((right - np.array(starts))[rows].sum())
