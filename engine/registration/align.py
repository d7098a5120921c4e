"""Aligning the coarse query with a page: from a candidate's transform to one that the pixels confirm, tile by tile."""

from dataclasses import dataclass

import cv2
import numpy as np

from tearsheet.engine.lazy import lazy
from tearsheet.engine.query.coarse import CoarseQuery, each_box_sums
from tearsheet.index.geometry import Box, project, scaling, shifting
from tearsheet.index.imaging.texture import REACH, TILE, texture
from tearsheet.index.store.images.working_copy import PageImage

MIN_TILE_CORRELATION = 0.42  # unrelated type seldom passes this anywhere within a tile's reach
FIRST_TILES = 16  # tried first, nearest the evidence, so that a false guess costs little
MIN_FIRST_TILES = 2
AGREEMENT = 2.0  # px between a tile's place and the transform's
MAX_WARP = 4.0  # px by which paper may bend away from the transform
MAX_ROUNDS = 7
MAX_DISTORTION = 1.6  # between the most and the least stretched direction anywhere on the artwork
STIFFNESS = np.diag([0.03, 0.03, 0, 0.03, 0.03, 0, 3, 3])  # of a homography's terms: none for its shift
MIN_LARGE = 2  # glyph heights
PITCH = 4  # px of a view between the places at which its bend is worked out
BORDER = 16  # px read around a view, for the filters to settle in


@dataclass(frozen=True)
class Piece:
    """A part of the query that lies on the page under one transform, and how the paper bends away from that."""

    coarse: CoarseQuery
    image: PageImage
    to_page: np.ndarray
    anchors: np.ndarray  # N×2: the centres of the tiles that hold
    drift: np.ndarray  # N×2: their displacement from `to_page`, in the artwork's pixels

    @lazy
    def bend(self) -> np.ndarray:
        """The displacement everywhere, on a grid of half tiles, and zero far from any anchor."""
        rows, columns = (-(-2 * side // TILE) for side in self.coarse.grey.shape)
        grid = np.zeros((rows, columns, 3), "f4")
        x, y = (self.anchors * (columns / self.coarse.box.w, rows / self.coarse.box.h)).astype(int).T
        grid[y.clip(0, rows - 1), x.clip(0, columns - 1)] = np.column_stack([self.drift, np.ones(len(x))])
        near, far = (cv2.GaussianBlur(grid, (0, 0), width, borderType=cv2.BORDER_CONSTANT) for width in (1.1, 3))
        both = near + 0.1 * far
        return both[..., :2] / (both[..., 2:] + 1e-4)

    def view(self, box: Box, zoom: float = 1.0, colour: bool = False) -> np.ndarray:
        """Return the page behind a box of the artwork, bent back onto it, at `zoom` times the artwork's scale."""
        size = max(1, round(box.w * zoom)), max(1, round(box.h * zoom))
        canvas = box.grown(round(MAX_WARP)).scaled(zoom)
        patch, to_patch = self.image.source(self.to_page @ scaling(1 / zoom), canvas, colour)
        # Only the nodes of the grid are sent to the page. Between them the transform is as good as linear.
        rows, columns = self.bend.shape[:2]
        step = self.coarse.box.w / columns, self.coarse.box.h / rows
        nodes = (np.indices((columns + 2, rows + 2)).T - 0.5) * step
        nodes += cv2.copyMakeBorder(self.bend, 1, 1, 1, 1, cv2.BORDER_REPLICATE)
        sources = (project(to_patch, nodes.reshape(-1, 2) * zoom) - 0.5).astype("f4")
        across = _between(box.x / step[0], 1 / (zoom * step[0]), size[0], columns)
        down = _between(box.y / step[1], 1 / (zoom * step[1]), size[1], rows)
        coarse = (down @ grid.reshape(rows + 2, -1) @ across.T for grid in sources.T.copy())
        inside = Box(PITCH, PITCH, *size).slices
        xs, ys = (cv2.resize(grid, None, fx=PITCH, fy=PITCH)[inside] for grid in coarse)
        return cv2.remap(patch, xs, ys, cv2.INTER_LINEAR, borderValue=(255,) * 3)

    @lazy
    def scores(self) -> np.ndarray:
        """Each word's correlation with the page, steadied by that of the line around it."""
        ours, theirs = self.coarse.texture, texture(self.view(self.coarse.box))
        reach = round(6 * self.coarse.glyph)
        windows = np.concatenate([self.coarse.words + (-1, -1, 1, 1), self.coarse.words + (-reach, 0, reach, 0)])
        # The page's texture counts only where the artwork has any, so that its neighbours do not drag an edge down.
        theirs *= self.coarse.support
        shared, own, other = each_box_sums((ours * theirs, ours * ours, theirs * theirs), windows)
        word, line = (shared / np.sqrt(own * np.maximum(other, own / 4) + 1e-6)).reshape(2, -1)
        # An emblem is large enough to speak for itself, and no word of a logo may hide behind the others.
        alone = (
            self.coarse.words[:, 3] - self.coarse.words[:, 1] >= MIN_LARGE * self.coarse.glyph
        ) | self.coarse.is_logo
        own_say = np.where(alone, 0.85, 0.4)
        return own_say * word + (1 - own_say) * line


def _between(start: float, step: float, pixels: int, cells: int) -> np.ndarray:
    """Return the weights that interpolate a row of grid nodes at every PITCH pixels.

    Each cell has a node, and each end another.
    """
    places = start + (np.arange(-1, pixels // PITCH + 2, dtype="f4") + 0.5) * (PITCH * step) + 0.5
    return np.maximum(1 - np.abs(places.clip(0, cells + 1)[:, None] - np.arange(cells + 2, dtype="f4")), 0, dtype="f4")


def align(
    coarse: CoarseQuery, image: PageImage, to_page: np.ndarray, near: np.ndarray, within: Box | None = None
) -> Piece | None:
    """Grow a piece outwards from the points `near`, or return None if the pixels there do not agree."""
    centres = coarse.tiles.centres
    usable = np.arange(len(centres))
    if within:
        usable = usable[(np.abs(centres - within.corners.mean(axis=0)) <= np.add(within[2:], TILE / 2) / 2).all(axis=1)]
    if len(usable) < MIN_FIRST_TILES:
        return None
    apart = np.linalg.norm(centres[usable] - np.median(near, axis=0), axis=1)
    chosen = np.sort(usable[np.argsort(apart)[:FIRST_TILES]])
    places = np.full((len(centres), 2), np.nan)  # on the page
    held = np.zeros(len(centres), bool)
    for attempt in range(MAX_ROUNDS):
        drift, correlation = _look(coarse, image, to_page, chosen)
        good = correlation >= MIN_TILE_CORRELATION
        places[chosen] = np.where(good[:, None], project(to_page, centres[chosen] + drift), np.nan)
        seen = np.flatnonzero(~np.isnan(places[:, 0]))
        fitted = _fit(centres[seen], project(np.linalg.inv(to_page), places[seen]), held[seen], coarse.box)
        if fitted is None:
            return None
        correction, agreeing = fitted
        to_page = to_page @ correction
        held[:] = False
        held[seen[agreeing]] = True
        moved = np.linalg.norm(project(correction, centres[usable]) - centres[usable], axis=1)
        # A tile is worth another look if it was not tried, or if the transform has since shifted under it.
        chosen = usable[~held[usable] & (moved > 1.5)] if attempt else usable[~np.isin(usable, chosen) | (moved > 1.5)]
        if not len(chosen):
            break
    if held.sum() < MIN_FIRST_TILES or not _plausible(to_page, coarse.box):
        return None
    drift = project(np.linalg.inv(to_page), places) - centres
    bent = _smooth(centres, drift, held)
    return Piece(coarse, image, to_page, centres[bent], drift[bent])


def _look(
    coarse: CoarseQuery, image: PageImage, to_page: np.ndarray, chosen: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    corners = coarse.tiles.corners[chosen]
    box = Box.between(*corners.min(axis=0), *corners.max(axis=0) + TILE).grown(REACH + BORDER // 2)
    return coarse.tiles.find_in(texture(image.view(to_page @ shifting(box.x, box.y), box[2:])), chosen, box[:2])


def _fit(here: np.ndarray, there: np.ndarray, held: np.ndarray, box: Box) -> tuple[np.ndarray, np.ndarray] | None:
    """Fit the homography on which most points agree, as near the identity as they allow. Also return which agree."""
    if len(here) < MIN_FIRST_TILES:
        return None
    if held.any():
        agreeing = held | (np.linalg.norm(there - here, axis=1) < AGREEMENT)
    else:
        drift = there - here
        slack = AGREEMENT + 0.04 * np.linalg.norm(here[:, None] - here, axis=2)
        alike = np.linalg.norm(drift[:, None] - drift, axis=2) < slack
        agreeing = alike[alike.sum(axis=1).argmax()]
    settled = False
    for tolerance in (1.5 * AGREEMENT, 1.5 * AGREEMENT, AGREEMENT, AGREEMENT):
        if not settled:
            if np.count_nonzero(agreeing) < MIN_FIRST_TILES:
                return None
            correction = _homography(here[agreeing], there[agreeing])
            misses = np.hypot(*(project(correction, here) - there).T)
        before, agreeing = agreeing, misses < tolerance
        settled = np.array_equal(before, agreeing)
    return (correction, agreeing) if agreeing.sum() >= MIN_FIRST_TILES and _plausible(correction, box) else None


def _homography(here: np.ndarray, there: np.ndarray) -> np.ndarray:
    """Fit a homography by least squares with a pull towards the identity, so that few or collinear points are safe."""
    unit = 100.0  # px
    middle = here.sum(axis=0) / len(here)
    ours, theirs = (here - middle) / unit, (there - middle) / unit
    terms = np.zeros((len(here), 2, 8))
    terms[:, 0, :2] = terms[:, 1, 3:5] = ours
    terms[:, 0, 2] = terms[:, 1, 5] = 1
    terms[:, :, 6:] = -theirs[:, :, None] * ours[:, None]
    rows = terms.reshape(-1, 8)
    change = np.linalg.solve(rows.T @ rows + STIFFNESS, rows.T @ (theirs - ours).ravel())
    fitted = np.eye(3) + np.append(change, 0).reshape(3, 3)
    return shifting(*middle) @ scaling(unit) @ fitted @ scaling(1 / unit) @ shifting(*-middle)


def _plausible(transform: np.ndarray, box: Box) -> bool:
    depth = box.corners @ transform[2, :2] + transform[2, 2]
    if depth.min() <= 0 or depth.max() / depth.min() > MAX_DISTORTION:
        return False
    corners = project(transform, box.corners)
    stretch = np.linalg.norm(corners - np.roll(corners, -1, axis=0), axis=1) / (box.w, box.h, box.w, box.h)
    return bool(stretch.min() > 0 and stretch.max() / stretch.min() < MAX_DISTORTION)


def _smooth(centres: np.ndarray, drift: np.ndarray, held: np.ndarray) -> np.ndarray:
    """Give a mask of the tiles that fit, and of those a little further off whose neighbours are off in the same way."""
    with np.errstate(invalid="ignore"):
        close = np.linalg.norm(drift, axis=1) < MAX_WARP
    doubtful = np.flatnonzero(close & ~held)
    beside = np.abs(centres[doubtful, None] - centres[close]).max(axis=2) <= 1.1 * TILE
    alike = np.abs(drift[doubtful, None] - drift[close]).max(axis=2) < 1.2
    bent = held.copy()
    bent[doubtful[(beside & alike).sum(axis=1) >= 3]] = True
    return bent
