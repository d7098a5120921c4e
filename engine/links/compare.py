"""Judge by their pixels whether two figures come from one block.

A copyist keeps the design but cuts every line anew. So the figures are correlated twice, tile by tile: reduced until
only the design shows, and then at the size of the lines.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import cv2
import numpy as np

from tearsheet.index.geometry import Box, scaling, shifting
from tearsheet.index.imaging.clean import resized
from tearsheet.index.store.figures import MIRRORED, PART, RECUT, SAME, StoredFigure

# Figures are compared at about this area, where hatching still shows.
WORKING_AREA = 360**2  # px
# In aligning the figures a tile is sought this far from its place, and may miss the fit by as much as paper stretches.
ALIGNING_REACH, STRETCH = 5, 2  # px
# Tiles in a single row, as on a headpiece, leave a fit free to do anything across it.
MAX_CORRECTION = 0.2  # of scale or shear
# Tiles with less than this share of the figure's contrast are bare paper.
MIN_TILE_CONTRAST = 0.35
MIN_TILES = 4

# Prints of one block correlate at 0.6 or more in their lines; a free copy at 0.3, and a traced one at 0.5.
SURE_LINES, MIN_LINES = 0.6, 0.4
# Between the two, the share of tiles that stay in place decides: wear takes lines away, but a copyist moves them.
MIN_STEADY = 0.6
STEADY = 1.5  # px
# Copies correlate at 0.6 or more in their design, and different figures in the same pose at up to 0.45.
MIN_SAME_DESIGN = 0.5
# Over a half, so that a box around two cuts cannot join the groups of both.
MIN_SAME_OVERLAP = 0.55  # intersection over union


class Level(NamedTuple):
    zoom: float
    blurs: tuple[float, float]  # px: what lies between these two Gaussians is compared
    tile: int  # px
    reach: int  # px: how far a tile is sought once the figures are aligned


DESIGN, LINES = Level(1 / 3, (0.8, 3.5), 20, 2), Level(1, (0.8, 2.4), 32, 3)


class Agreement(NamedTuple):
    correlation: float  # the mean over the inked tiles
    steady: float  # the share of them that match best where they are
    to_page: np.ndarray  # aligns the impression with the other page


@dataclass(frozen=True)
class Impression:
    """A figure, or a part of one, at working size."""

    grey: np.ndarray
    to_page: np.ndarray

    @classmethod
    def of(cls, figure: StoredFigure, box: Box | None = None) -> "Impression":
        image, box = figure.page.stored.image, box or figure.box
        # A small ornament is enlarged, but no further than its scan can bear.
        scale = min(1.5 * image.scale, np.sqrt(WORKING_AREA / max(1, box.area)))
        to_page = shifting(box.x, box.y) @ scaling(1 / scale)
        return cls(image.view(to_page, (max(1, round(box.w * scale)), max(1, round(box.h * scale)))), to_page)

    @cached_property
    def bands(self) -> dict[Level, np.ndarray]:
        return {level: _band(self.grey, level) for level in (DESIGN, LINES)}


def relation(
    figure: StoredFigure, impression: Impression, other: StoredFigure, to_other: np.ndarray
) -> tuple[str, float] | None:
    """How two figures are related and how well they correlate, given a rough transform between their pages."""
    seen_from_here = other.box.through(np.linalg.inv(to_other))
    whole = figure.box.iou(seen_from_here) >= MIN_SAME_OVERLAP
    if not whole:
        impression = Impression.of(figure, figure.box.overlap(seen_from_here))
    design, _, placed = _correlate(impression, other, to_other @ impression.to_page, DESIGN)
    if design < MIN_SAME_DESIGN:
        return None
    if np.linalg.det(to_other) < 0:
        return (MIRRORED, design) if whole else None
    lines, steady, _ = _correlate(impression, other, placed, LINES)
    if lines >= SURE_LINES or (lines >= MIN_LINES and steady >= MIN_STEADY):
        return SAME if whole else PART, lines
    return (RECUT, design) if whole else None


def _correlate(impression: Impression, other: StoredFigure, to_page: np.ndarray, level: Level) -> Agreement:
    def match(transform: np.ndarray, reach: int) -> np.ndarray:
        seen = other.page.stored.image.view(transform, impression.grey.shape[::-1])
        return _match_tiles(impression.bands[level], _band(seen, level), level.tile, reach)

    tiles = match(to_page, ALIGNING_REACH)
    if len(tiles) < MIN_TILES:
        return Agreement(0, 0, to_page)
    here, there = tiles[:, :2] / level.zoom, tiles[:, 2:4] / level.zoom
    correction = cv2.estimateAffine2D(here, there, ransacReprojThreshold=STRETCH / level.zoom)[0]
    if correction is not None and np.abs(correction[:, :2] - np.eye(2)).max() < MAX_CORRECTION:
        to_page = to_page @ np.vstack([correction, [0, 0, 1]])
    tiles = match(to_page, level.reach)
    steady = np.linalg.norm(tiles[:, 2:4] - tiles[:, :2], axis=1) < STEADY
    correlation, share = np.average([tiles[:, 4], steady], axis=1, weights=tiles[:, 5]).tolist()
    return Agreement(correlation, share, to_page)


def _band(grey: np.ndarray, level: Level) -> np.ndarray:
    """Paper tone, stains and washes of colour are all broader than the band."""
    values = resized(grey, level.zoom).astype("f4")
    return cv2.GaussianBlur(values, (0, 0), level.blurs[0]) - cv2.GaussianBlur(values, (0, 0), level.blurs[1])


def _match_tiles(one: np.ndarray, other: np.ndarray, tile: int, reach: int) -> np.ndarray:
    """For each inked tile of `one`: its centre, the centre of its best place in `other`, correlation and contrast."""
    tile = min(tile, max(4, min(one.shape) // 2), *one.shape)
    other = cv2.copyMakeBorder(other, reach, reach, reach, reach, cv2.BORDER_CONSTANT, value=0)
    rows, columns = (np.linspace(0, side - tile, round(side / tile)).astype(int).tolist() for side in one.shape)
    least, found = MIN_TILE_CONTRAST * one.std(), []
    for box in (Box(x, y, tile, tile) for y in rows for x in columns):
        if (contrast := cv2.meanStdDev(one[box.slices])[1].item()) > least:
            window = other[box.moved(reach, reach).grown(reach).slices]
            _, best, _, (dx, dy) = cv2.minMaxLoc(cv2.matchTemplate(window, one[box.slices], cv2.TM_CCOEFF_NORMED))
            x, y = box.x + tile / 2, box.y + tile / 2
            found.append((x, y, x + dx - reach, y + dy - reach, best, contrast))
    return np.array(found).reshape(-1, 6)
