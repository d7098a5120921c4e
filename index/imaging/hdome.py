"""Cleaning by greyscale reconstruction: ink is whatever stands up from the paper around it as a dome."""

import cv2
import numpy as np

from tearsheet.index.imaging.clean import MIN_INK_CONTRAST, binarise, flatten

# Dark enough to read as black; four of them keep the edges of letters smooth.
INK_LEVELS = (0, 40, 80, 120)
# The dome's height h is this percentile of the ink's darkness, so that most letters stand in it whole.
DOME_PERCENTILE = 95
# A stroke's edge lies where the dome has fallen to this share of the top nearby.
EDGE_SHARE = 0.42
TOP_WINDOW = 5  # px
# Film grain and show-through stay under this share of h.
NOISE_SHARE = 0.25
# Each round follows the paper round two more corners. On print, later rounds change only a few grains.
MAX_ROUNDS = 4


def clean_hdome(grey: np.ndarray) -> np.ndarray:
    """Return the page with its paper white and its ink in the four `INK_LEVELS`."""
    return _four_levels(flatten(grey))


def whiten_paper(grey: np.ndarray) -> np.ndarray:
    """Give the page with the same paper white, but with all the greys in and beside its ink, which OCR reads better."""
    even = flatten(grey)
    near_ink = cv2.erode(_four_levels(even), np.ones((TOP_WINDOW, TOP_WINDOW), "u1")) < 255
    return np.where(near_ink, even, np.uint8(255))


def _four_levels(even: np.ndarray) -> np.ndarray:
    darkness = cv2.bitwise_not(even)
    inked = darkness[::2, ::2][binarise(even[::2, ::2]) > 0]
    if not inked.size:
        return np.full_like(even, 255)
    height = int(np.percentile(inked, DOME_PERCENTILE))
    dome = h_domes(darkness, height)
    top = cv2.dilate(dome, np.ones((TOP_WINDOW, TOP_WINDOW), "u1"))
    ink = (dome > cv2.convertScaleAbs(top, alpha=EDGE_SHARE)) & (top >= max(MIN_INK_CONTRAST, NOISE_SHARE * height))
    steps = np.linspace(height, EDGE_SHARE * height, len(INK_LEVELS) + 1)[1:-1]
    shades = np.array(INK_LEVELS, "u1")[np.digitize(np.arange(256), steps)]
    return np.where(ink, cv2.LUT(dome, shades), np.uint8(255))


def h_domes(image: np.ndarray, height: int) -> np.ndarray:
    """Return the top `height` levels of every peak: image − reconstruction(image − height) (Vincent 1993)."""
    return image - reconstruct(np.maximum(image, height) - np.uint8(height), image)


def reconstruct(seed: np.ndarray, mask: np.ndarray, rounds: int = MAX_ROUNDS) -> np.ndarray:
    """Spread `seed` sideways under `mask`, 4-connected, until it rests or the rounds are used up."""
    level, turned_mask = seed.copy(), cv2.transpose(mask)
    for _ in range(rounds):
        before = level.sum(dtype="u8")
        level = cv2.transpose(_swept(cv2.transpose(_swept(level, mask)), turned_mask))
        if level.sum(dtype="u8") == before:
            break
    return level


def _swept(level: np.ndarray, mask: np.ndarray) -> np.ndarray:
    """Run one downward and one upward sweep of the reconstruction, in place."""
    for rows, limits in ((level, mask), (level[::-1], mask[::-1])):
        for last, row, limit in zip(rows, rows[1:], limits[1:], strict=False):
            np.maximum(row, np.minimum(last, limit), out=row)
    return level
