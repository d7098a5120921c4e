"""Whether the pixels bear out a repeat, judged a few lines at a time on small pictures of the pages."""

from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np

from tearsheet.index.geometry import Box, scaling, shifting
from tearsheet.index.imaging.clean import flatten
from tearsheet.index.imaging.sheet import warp
from tearsheet.index.store.tables.pages import StoredPage

REDUCTION = 2  # of the sheet: words keep their shapes, and letters do not
BLUR = 0.7  # px, like all lengths here, of the small picture; it hides an error of half a pixel
BAND, BAND_WIDTH = 14, 160  # about two lines of small type, across one column
PLAY = 3  # a band may lie this far from where the features put it
MIN_CONTRAST = 4.0  # grey levels of standard deviation; a band with less is blank
MIN_CORRELATION = 0.55  # other words in the same type seldom reach this
MAX_LAPSE = 2  # rows of bands that a fold or a changed line may spoil at an end, without shortening the printing
MIN_ALIKE = 0.7  # of the bands between the first and the last that agree; notices set to one pattern have fewer


@dataclass(frozen=True)
class BandMatch:
    rows: Box  # the part of the pattern's box that the page shows
    coverage: float  # the share of the pattern's inked bands that agree


@dataclass(frozen=True)
class Pattern:
    """A box of a sheet, to be looked for on others."""

    box: Box
    pixels: np.ndarray
    bands: list[Box]  # those with ink

    @classmethod
    def of(cls, small: np.ndarray, box: Box) -> "Pattern":
        pixels = _cut(small, np.eye(3), box, 0)
        rows, columns = (
            np.linspace(0, side, max(1, round(side / step)) + 1).round().astype(int).tolist()
            for side, step in zip(pixels.shape, (BAND, BAND_WIDTH), strict=True)
        )
        bands = [Box.between(x0, y0, x1, y1) for y0, y1 in pairwise(rows) for x0, x1 in pairwise(columns)]
        return cls(box, pixels, [band for band in bands if pixels[band.slices].std() >= MIN_CONTRAST])

    def reached(self, points: np.ndarray) -> float:
        """Return the share of its inked rows of bands that hold one of the points."""
        tops = np.unique([band.y for band in self.bands])
        rows = np.searchsorted(tops, (points[:, 1] - self.box.y) / REDUCTION, "right").clip(1)
        return len(np.unique(rows)) / max(1, len(tops))

    def likeness(self, small: np.ndarray, to_sheet: np.ndarray) -> BandMatch | None:
        there = _cut(small, to_sheet, self.box, PLAY)
        alike = [band for band in self.bands if self._correlation(there, band) >= MIN_CORRELATION]
        if not (alike := _main_run(alike)):
            return None
        top, bottom = alike[0].y, alike[-1].bottom
        if len(alike) < MIN_ALIKE * sum(top <= band.y < bottom for band in self.bands):
            return None
        lapse = min(MAX_LAPSE * BAND * 1.2, len(self.pixels) / 3)
        top = 0 if top - self.bands[0].y <= lapse else top * REDUCTION
        bottom = self.box.h if self.bands[-1].bottom - bottom <= lapse else bottom * REDUCTION
        return BandMatch(Box(self.box.x, self.box.y + top, self.box.w, bottom - top), len(alike) / len(self.bands))

    def _correlation(self, there: np.ndarray, band: Box) -> float:
        around = there[band.y : band.bottom + 2 * PLAY, band.x : band.right + 2 * PLAY]
        return cv2.minMaxLoc(cv2.matchTemplate(around, self.pixels[band.slices], cv2.TM_CCOEFF_NORMED))[1]


def small_picture(page: StoredPage) -> np.ndarray:
    stored = page.stored
    size = tuple(max(1, side // REDUCTION) for side in stored.sheet_size)
    return small_of(stored.image.view(stored.sheet_to_page @ scaling(REDUCTION), size))


def small_of(grey: np.ndarray) -> np.ndarray:
    return cv2.GaussianBlur(flatten(grey), (0, 0), BLUR)


def _cut(small: np.ndarray, to_sheet: np.ndarray, box: Box, margin: int) -> np.ndarray:
    """Cut out a box, and filter away what is constant across or down.

    Any two adverts may share a border and the places of their lines.
    """
    from_cut = scaling(1 / REDUCTION) @ to_sheet @ shifting(box.x, box.y) @ scaling(REDUCTION)
    size = tuple(max(1, side // REDUCTION) + 2 * margin for side in (box.w, box.h))
    pixels = warp(small, np.linalg.inv(from_cut @ shifting(-margin, -margin)), size).astype("f4")
    pixels -= cv2.blur(pixels, (2 * BAND + 1, 1))
    return pixels - cv2.blur(pixels, (1, BAND + 1))


def _main_run(bands: list[Box]) -> list[Box]:
    """Drop the bands that stand alone at either end, as a rule or a stock word beyond the advert's end would."""
    while len(bands) > 2 and bands[1].y - bands[0].bottom > MAX_LAPSE * BAND * 1.2:
        bands = bands[1:]
    while len(bands) > 2 and bands[-1].y - bands[-2].bottom > MAX_LAPSE * BAND * 1.2:
        bands = bands[:-1]
    return bands
