"""A picture of print as the proofreader sees it."""

from typing import NamedTuple

import cv2
import numpy as np

from tearsheet.index.geometry import Box

SOFTENING = 0.08  # glyph heights
INK_SLACK = 0.1  # of a stroke's darkness


class Strokes(NamedTuple):
    darkness: np.ndarray  # 0 on paper and about 1 in a stroke, however faint the ink is there
    spread: np.ndarray  # as dark as another printing of these strokes may be
    detail: np.ndarray  # the darkness less its mean along the line

    @classmethod
    def of(cls, grey: np.ndarray, glyph: float) -> "Strokes":
        darkness = _darkness(grey, glyph)
        disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * max(1, round(SOFTENING * glyph)) + 1,) * 2)
        spread = cv2.dilate(darkness, disc)
        spread += INK_SLACK
        width = round(1.2 * glyph) | 1
        return cls(darkness, spread, cv2.filter2D(darkness, -1, np.eye(1, width, width // 2, "f4") - 1 / width))

    def within(self, box: Box) -> "Strokes":
        window = box.slices
        return Strokes(self.darkness[window], self.spread[window], self.detail[window])


def _darkness(grey: np.ndarray, glyph: float) -> np.ndarray:
    dark = cv2.GaussianBlur(255 - grey, (0, 0), max(0.7, SOFTENING * glyph))
    step = max(1, round(glyph / 2))
    strongest = cv2.dilate(cv2.dilate(dark, np.ones((step, step), "u1"))[::step, ::step], np.ones((3, 7), "u1"))
    inked = strongest[strongest >= strongest.max() // 3]
    floor = 0.6 * max(40.0, float(np.median(inked)))
    usual = cv2.resize(cv2.blur(np.maximum(strongest, floor, dtype="f4"), (5, 3)), grey.shape[::-1])
    return np.divide(dark, usual, out=usual)
