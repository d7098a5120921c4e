"""Make a book's paper white for reprinting, and keep the tones and colours of its pictures."""

from collections.abc import Sequence

import cv2
import numpy as np

from tearsheet.index.geometry import Box
from tearsheet.index.imaging.clean import DARKEST_PAPER, PAPER_WINDOW, THUMBNAIL_SIDE, resized

# Shares of the paper's own brightness. Grain and most show-through lie above the first; old ink is no blacker than
# the second. Pictures keep their shadows, and their highlights up to the third.
WHITE_POINT, BLACK_POINT, PICTURE_WHITE_POINT = 0.86, 0.2, 0.96
# A picture has continuous tone if whitening would wipe out more than this share of it that is not near white.
MAX_WIPED, LIGHTEST_TONE = 0.03, 0.85
# A smaller picture fits in the window by which the paper's shade is judged, and needs no care.
SMALLEST_PICTURE = 2 * PAPER_WINDOW  # thumbnail px


def whitened(page: np.ndarray, pictures: Sequence[Box]) -> np.ndarray:
    """Return a grey or RGB page with the shade of its paper divided out."""
    factor = min(1.0, THUMBNAIL_SIDE / max(page.shape[:2]))
    small = cv2.dilate(resized(page, factor), np.ones((3, 3), "u1"))
    shade = cv2.morphologyEx(small, cv2.MORPH_CLOSE, np.ones((PAPER_WINDOW, PAPER_WINDOW), "u1"))
    paper = np.percentile(shade, 90, axis=(0, 1))
    shade = cv2.blur(np.maximum(shade, DARKEST_PAPER * paper + 1).astype("u1"), (3, 3))
    even = cv2.divide(page, cv2.resize(shade, page.shape[1::-1], interpolation=cv2.INTER_LINEAR), scale=255)
    white = cv2.LUT(even, _stretch(BLACK_POINT, WHITE_POINT))
    for picture in pictures:
        near = picture.scaled(factor)
        if min(near.w, near.h) >= SMALLEST_PICTURE:
            # Inside a picture the paper may not show, so the paper around it stands in.
            around = np.percentile(shade[near.grown(PAPER_WINDOW).slices], 95, axis=(0, 1))
            window = picture.grown(round(1 / factor)).slices
            white[window] = _picture(page[window], np.maximum(around, WHITE_POINT * paper + 1), white[window])
    return white


def _picture(scanned: np.ndarray, paper: np.ndarray, as_text: np.ndarray) -> np.ndarray:
    """Whiten one picture. Line work is treated as text is; continuous tone keeps its shadows and highlights."""
    gains = (np.arange(256)[:, None] * 255 / (PICTURE_WHITE_POINT * paper)).clip(0, 255).astype("u1")
    toned = cv2.LUT(scanned, gains[None])
    # What whitening would wipe out though it is far from the paper's shade is a tone, not paper.
    wiped = (as_text == 255) & (toned < 255 * LIGHTEST_TONE)
    return toned if wiped.mean() > MAX_WIPED else as_text


def _stretch(black: float, white: float) -> np.ndarray:
    return np.interp(np.arange(256) / 255, (black, white), (0, 255)).round().astype("u1")
