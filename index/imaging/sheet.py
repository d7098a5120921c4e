"""A page made ready for analysis."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from tearsheet.index.formats.scan import Scan
from tearsheet.index.geometry import Box, scaling, shifting, turning
from tearsheet.index.imaging.clean import binarise, flatten, glyph_height, shrunk
from tearsheet.index.imaging.deskew import skew

# About 100 dpi on a broadsheet: the least at which lines of small type stay apart.
SHEET_SIDE = 2400  # px


@dataclass(frozen=True)
class Sheet:
    """A page reduced and deskewed. Layout and features work in these pixels; `to_page` leads back."""

    grey: np.ndarray  # uint8, as scanned
    clean: np.ndarray  # uint8, paper made white
    ink: np.ndarray  # uint8, 1 for ink
    angle: float  # degrees by which the scan was turned clockwise
    size: tuple[int, int]  # of the page at full resolution

    @property
    def box(self) -> Box:
        return Box.of(self.grey)

    @cached_property
    def glyph(self) -> float:
        """The usual height of a letter, in pixels."""
        return glyph_height(self.ink)

    @property
    def transform(self) -> np.ndarray:
        """The transform from sheet pixels to page pixels."""
        return sheet_to_page((self.box.w, self.box.h), self.angle, self.size)

    def to_page(self, box: Box) -> Box:
        return box.through(self.transform).overlap(Box(0, 0, *self.size))

    def from_page(self, box: Box) -> Box:
        return box.through(np.linalg.inv(self.transform))


def prepare(scan: Scan, *, deskew: bool = True) -> Sheet:
    grey = shrunk(scan.grey, SHEET_SIDE)
    clean = flatten(grey)
    ink = binarise(clean)
    angle = skew(ink) if deskew else 0.0
    if angle:
        upright = turning(-angle, (grey.shape[1] / 2, grey.shape[0] / 2))
        grey = warp(grey, upright, grey.shape[::-1], border=None)
        clean = warp(clean, upright, grey.shape[::-1], border=None)
        ink = binarise(clean)
    return Sheet(grey, clean, ink, angle, scan.size)


def sheet_to_page(sheet: tuple[int, int], angle: float, page: tuple[int, int]) -> np.ndarray:
    return scaling(page[0] / sheet[0], page[1] / sheet[1]) @ turning(angle, (sheet[0] / 2, sheet[1] / 2))


def warp(image: np.ndarray, transform: np.ndarray, size: tuple[int, ...], border: float | None = 255) -> np.ndarray:
    """Return the image sent through a 3×3 transform, on a canvas of `size`; a `border` of None repeats the edge."""
    # Transforms here count from the corner of a pixel, and OpenCV's from its centre.
    matrix = shifting(-0.5, -0.5) @ transform @ shifting(0.5, 0.5)
    edge = {"borderMode": cv2.BORDER_REPLICATE} if border is None else {"borderValue": (border,) * 3}
    if not matrix[2, :2].any():
        return cv2.warpAffine(image, matrix[:2] / matrix[2, 2], size, flags=cv2.INTER_LINEAR, **edge)
    return cv2.warpPerspective(image, matrix, size, flags=cv2.INTER_LINEAR, **edge)
