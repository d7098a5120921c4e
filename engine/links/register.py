"""Lay one print exactly over another: by the design first, then by the lines, then along the paper's bend."""

from dataclasses import dataclass

import cv2
import numpy as np

from tearsheet.engine.links.impression import DESIGN, LINES, DetailLevel, FigureImage, TileMatches
from tearsheet.index.store.images.working_copy import PageImage

# In aligning, a tile is sought this far from its place, and may miss the fit by as much as paper stretches.
REACH, STRETCH = 5, 2  # px of the level
# A copyist's hand strays this far, so that is how far a tile of the design is sought once the figures are aligned.
DESIGN_REACH = 2  # px of the level
# Tiles in a single row, as on a headpiece, leave a fit free to do anything across it.
MAX_CORRECTION = 0.2  # of scale or shear
MIN_TILES = 4
# Any two frames agree, and a copyist often changes the frame.
MIDDLE = 0.66  # of the width and the height
# The bend is a quadratic, fitted ever more narrowly to the tiles that miss it by less than these.
BEND_TOLERANCES = (3.0, 2.0, 1.5, 1.0, 1.0)  # px
STIFFNESS = 0.02  # holds the bend to nothing where no tile speaks


@dataclass(frozen=True)
class Registration:
    """A figure's place on another page."""

    to_page: np.ndarray
    tiles: TileMatches  # matched once more in that place
    seen: np.ndarray  # the other page there, pixel for pixel

    @property
    def correlation(self) -> float:
        """Of the tiles in the middle, each where it matches best; of a hollow figure, of them all."""
        if len(self.tiles.centres) < MIN_TILES:
            return 0.0
        middle = (np.abs(self.tiles.centres / self.seen.shape[::-1] - 0.5) < MIDDLE / 2).all(axis=1)
        weights = self.tiles.contrasts * (middle if middle.sum() >= MIN_TILES else 1)
        return float(np.average(self.tiles.correlations, weights=weights))

    def steady(self, slack: float) -> float:
        """Return the share of the tiles that match best within `slack` pixels of their places."""
        in_place = np.linalg.norm(self.tiles.shifts, axis=1) < slack
        return float(np.average(in_place, weights=self.tiles.contrasts)) if len(in_place) >= MIN_TILES else 0.0


def by_design(impression: FigureImage, image: PageImage, to_page: np.ndarray) -> Registration:
    to_page = _corrected(impression, image, to_page, DESIGN)
    seen = image.view(to_page, impression.size)
    return Registration(to_page, impression.match(seen, DESIGN, DESIGN_REACH), seen)


def by_lines(impression: FigureImage, image: PageImage, to_page: np.ndarray) -> Registration:
    """Register a figure by its lines, allowing for the paper's bend.

    The tiles' shifts are what the bend leaves unexplained.
    """
    to_page = _corrected(impression, image, to_page, LINES)
    seen = image.view(to_page, impression.size)
    tiles = impression.match(seen, LINES, REACH)
    terms = _terms(tiles.centres, impression.size)
    bend = np.zeros((terms.shape[1], 2))
    for tolerance in BEND_TOLERANCES:
        missed = np.linalg.norm(tiles.shifts - terms @ bend, axis=1)
        weighted = terms.T * tiles.correlations.clip(0) ** 2 / (1 + (missed / tolerance) ** 4)
        bend = np.linalg.solve(weighted @ terms + STIFFNESS * np.eye(len(bend)), weighted @ tiles.shifts)
    return Registration(to_page, tiles._replace(shifts=tiles.shifts - terms @ bend), _bent(seen, bend))


def _corrected(impression: FigureImage, image: PageImage, to_page: np.ndarray, level: DetailLevel) -> np.ndarray:
    tiles = impression.match(image.view(to_page, impression.size), level, REACH)
    if len(tiles.centres) < MIN_TILES:
        return to_page
    there = tiles.centres + tiles.shifts
    correction = cv2.estimateAffine2D(tiles.centres, there, ransacReprojThreshold=STRETCH / level.zoom, maxIters=400)[0]
    if correction is None or not np.abs(correction[:, :2] - np.eye(2)).max() < MAX_CORRECTION:
        return to_page
    return to_page @ np.vstack([correction, [0, 0, 1]])


def _terms(points: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    x, y = ((2 * points - size) / max(size)).T
    return np.column_stack([np.ones_like(x), x, y, x * x, x * y, y * y])


def _bent(seen: np.ndarray, bend: np.ndarray) -> np.ndarray:
    size, nodes = (seen.shape[1], seen.shape[0]), 24
    grid = (np.indices((nodes, nodes)).T.reshape(-1, 2) + 0.5) * size / nodes
    flow = cv2.resize((_terms(grid, size) @ bend).reshape(nodes, nodes, 2).astype("f4"), size)
    flow[..., 0] += np.arange(size[0], dtype="f4")
    flow[..., 1] += np.arange(size[1], dtype="f4")[:, None]
    return cv2.remap(seen, flow, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
