"""A figure at working size, and the two levels of detail at which figures are matched."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import cv2
import numpy as np

from tearsheet.index.geometry import Box, scaling, shifting
from tearsheet.index.imaging.clean import resized
from tearsheet.index.store.tables.figures import StoredFigure

# Figures are compared at about this area, where hatching still shows.
WORKING_AREA = 360**2  # px
# A small ornament is enlarged, but no further than its scan can bear.
MAX_ENLARGEMENT = 1.5
# Tiles with less than this share of the figure's contrast are bare paper.
MIN_TILE_CONTRAST = 0.35


class DetailLevel(NamedTuple):
    zoom: float
    blurs: tuple[float, float]  # px: what lies between these two Gaussians is compared
    tile: int  # px


DESIGN, LINES = DetailLevel(1 / 3, (0.8, 3.5), 20), DetailLevel(1, (0.8, 2.4), 32)


class TileMatches(NamedTuple):
    """Where the inked tiles of one picture match another best. Places are at working size."""

    centres: np.ndarray  # N×2
    shifts: np.ndarray  # N×2
    correlations: np.ndarray
    contrasts: np.ndarray


@dataclass(frozen=True)
class FigureImage:
    """A figure, or a part of one, at working size."""

    grey: np.ndarray
    to_page: np.ndarray

    @classmethod
    def of(cls, figure: StoredFigure, box: Box | None = None, area: int = WORKING_AREA) -> "FigureImage":
        image, box = figure.page.stored.image, box or figure.box
        scale = min(MAX_ENLARGEMENT * image.scale, np.sqrt(area / max(1, box.area)))
        to_page = shifting(box.x, box.y) @ scaling(1 / scale)
        return cls(image.view(to_page, (max(1, round(box.w * scale)), max(1, round(box.h * scale)))), to_page)

    @property
    def size(self) -> tuple[int, int]:
        return self.grey.shape[1], self.grey.shape[0]

    @cached_property
    def bands(self) -> dict[DetailLevel, np.ndarray]:
        return {level: band(self.grey, level) for level in (DESIGN, LINES)}

    def match(self, seen: np.ndarray, level: DetailLevel, reach: int) -> TileMatches:
        """Find each inked tile in `seen`, a picture of the same size, up to `reach` of the level's pixels away."""
        ours, (boxes, contrasts) = self.bands[level], self._inked[level]
        theirs = cv2.copyMakeBorder(band(seen, level), *[reach] * 4, cv2.BORDER_CONSTANT, value=0)
        found = np.empty((len(boxes), 5))
        for row, (x, y, side, _) in zip(found, boxes, strict=True):
            window = theirs[y : y + side + 2 * reach, x : x + side + 2 * reach]
            scores = cv2.matchTemplate(window, ours[y : y + side, x : x + side], cv2.TM_CCOEFF_NORMED)
            _, best, _, (dx, dy) = cv2.minMaxLoc(scores)
            row[:] = x + side / 2, y + side / 2, _peak(scores[dy], dx) - reach, _peak(scores[:, dx], dy) - reach, best
        return TileMatches(found[:, :2] / level.zoom, found[:, 2:4] / level.zoom, found[:, 4], contrasts)

    @cached_property
    def _inked(self) -> dict[DetailLevel, tuple[list[Box], np.ndarray]]:
        return {level: _inked_tiles(values, level.tile) for level, values in self.bands.items()}


def band(grey: np.ndarray, level: DetailLevel) -> np.ndarray:
    """Filter a picture to one band of detail. Paper tone, stains and washes of colour are all broader than that."""
    values = resized(grey, level.zoom).astype("f4")
    return cv2.GaussianBlur(values, (0, 0), level.blurs[0]) - cv2.GaussianBlur(values, (0, 0), level.blurs[1])


def _inked_tiles(values: np.ndarray, tile: int) -> tuple[list[Box], np.ndarray]:
    tile = min(tile, max(4, min(values.shape) // 2), *values.shape)
    rows, columns = (np.linspace(0, side - tile, round(side / tile)).astype(int).tolist() for side in values.shape)
    boxes = [Box(x, y, tile, tile) for y in rows for x in columns]
    contrasts = np.array([cv2.meanStdDev(values[box.slices])[1].item() for box in boxes])
    inked = contrasts > MIN_TILE_CONTRAST * values.std()
    return [box for box, kept in zip(boxes, inked, strict=True) if kept], contrasts[inked]


def _peak(scores: np.ndarray, at: int) -> float:
    """Return the top of the parabola through the best score and its neighbours."""
    if not 0 < at < len(scores) - 1:
        return at
    before, best, after = scores[at - 1 : at + 2].tolist()
    return at + (after - before) / (2 * max(2 * best - before - after, 1e-6))
