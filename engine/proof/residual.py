"""What is left of the difference between two line strips, once that between any two printings is allowed for.

Two printings of one line differ by a slip, a blur and the weight of their strokes. All are small, so each is a
multiple of a derivative of their mean, and least squares over a few letters finds it. Another letter is none of them.
"""

import cv2
import numpy as np

from tearsheet.engine.proof.line_strip import BASELINE, CAPITAL, CELL, ROW_WEIGHTS
from tearsheet.engine.proof.local_offsets import fit, per_column

FIT_CELLS = 11  # the stretch over which a blur and a weight are taken to be even
# The most of each that is allowed for: blur in square pixels, slip and weight in pixels, the rest in strokes' darkness.
MAX_SLIP, MAX_BLUR, MAX_WEIGHT, MAX_TONE, MAX_SHADE = 1, 2.5, 1.2, 0.35, 0.15


def residual(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    """For each column, the most ink that one side has and the other lacks, as a share of a stroke's darkness.

    Both are a line strip's darkness, softened and laid on each other.
    """
    mean, difference = (ours + theirs) / 2, ours - theirs
    dx, dy = (cv2.Sobel(mean, -1, *order, ksize=1, scale=0.5) for order in ((1, 0), (0, 1)))
    terms = [dx, dy, cv2.Laplacian(mean, -1), cv2.magnitude(dx, dy), mean]
    limits = np.array([MAX_SLIP, MAX_SLIP, MAX_BLUR, MAX_WEIGHT, MAX_TONE], "f4")
    for term, amount in zip(terms, fit(terms, difference, FIT_CELLS).clip(-limits, limits).T, strict=True):
        difference -= term * per_column(amount)
    difference -= cv2.blur(difference.mean(axis=0)[None], (FIT_CELLS * CELL, 1)).clip(-MAX_SHADE, MAX_SHADE)
    return (np.abs(cv2.blur(difference, (2, 2))) * ROW_WEIGHTS[:, None]).max(axis=0)


def sharpness(darkness: np.ndarray) -> np.ndarray:
    """For each column, the steepest edge of the letters around it, in strokes' darkness to a pixel."""
    steepest = np.abs(np.diff(darkness[BASELINE - CAPITAL : BASELINE : 2], axis=1, prepend=0)).max(axis=0)
    return cv2.dilate(steepest[None], np.ones((1, 2 * CAPITAL + 1), "u1"))[0]
