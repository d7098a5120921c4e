"""Comparing two pictures of print tile by tile."""

from dataclasses import dataclass

import cv2
import numpy as np

from tearsheet.index.imaging.fourier import corners_of, spectra

TILE = 32  # px: about three lines of type at the coarse scale
REACH = 8  # px that a tile is looked for on each side
WINDOW = TILE + 2 * REACH
GRAIN = 7.0  # grey levels: texture fainter than this is the paper's
MIN_TILE_ENERGY = 0.12  # mean square of the texture, which is near 1 on type
_LESS_ITS_LINE = np.eye(1, 11, 5, "f4") - np.float32(1 / 11)


def texture(grey: np.ndarray) -> np.ndarray:
    """Return the detail that tells one text from another: band-passed, without rules, and of even contrast."""
    detail = cv2.GaussianBlur(grey.astype("f4"), (5, 5), 0.9)
    detail = cv2.filter2D(detail, -1, _LESS_ITS_LINE)
    detail -= cv2.blur(detail, (1, 25))
    return detail / cv2.sqrt(cv2.blur(detail * detail, (17, 13)) + GRAIN**2)


@dataclass(frozen=True)
class Tiles:
    """The tiles of a picture that have enough texture to be found again."""

    corners: np.ndarray  # N×2: x and y of the top left
    spectra: np.ndarray
    norms: np.ndarray

    @classmethod
    def of(cls, picture: np.ndarray) -> "Tiles":
        padded = np.pad(picture, ((0, max(0, TILE - len(picture))), (0, max(0, TILE - picture.shape[1]))))
        # A small picture has its tiles overlap, so that there are enough to fix a transform.
        step = TILE * np.clip(np.sqrt(picture.size / (48 * TILE**2)), 0.5, 1)
        ys, xs = (
            np.linspace(0, side - TILE, int(np.ceil((side - TILE) / step)) + 1).astype(int) for side in padded.shape
        )
        corners = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)
        tiles = _cut(padded, corners, TILE)
        energy = (tiles * tiles).mean(axis=(1, 2))
        kept = energy >= MIN_TILE_ENERGY
        return cls(corners[kept], spectra(tiles[kept], WINDOW).conj(), np.sqrt(energy[kept]) * TILE)

    @property
    def centres(self) -> np.ndarray:
        return self.corners + TILE / 2

    def find_in(self, other: np.ndarray, chosen: np.ndarray, origin: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
        """Return how far each chosen tile is displaced in `other`, and how well it correlates there.

        `other` starts at `origin` of the tiles' picture and reaches REACH past every chosen tile.
        """
        corners = self.corners[chosen] - origin - REACH
        span = 2 * REACH + 1
        products = corners_of(spectra(_cut(other, corners, WINDOW), WINDOW) * self.spectra[chosen], span)
        energy = cv2.boxFilter(other * other, -1, (TILE, TILE), anchor=(0, 0), normalize=False)
        norms = np.sqrt(np.maximum(_cut(energy, corners, span), MIN_TILE_ENERGY * TILE**2 / 2))
        return peaks(products / (norms * self.norms[chosen, None, None]))


def correlations(image: np.ndarray, template: np.ndarray) -> np.ndarray:
    """Correlate two textures at each place of the smaller. Bare paper counts as unlike anything."""
    own = float((template * template).sum())
    shared = cv2.matchTemplate(image, template, cv2.TM_CCORR)
    other = cv2.boxFilter(image * image, -1, template.shape[::-1], anchor=(0, 0), normalize=False)
    return shared / np.sqrt(own * np.maximum(other[: len(shared), : shared.shape[1]], own / 2) + 1e-6)


def peaks(surfaces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the place of each surface's maximum, from its centre and to a fraction of a pixel, and its height."""
    count, rows, columns = surfaces.shape
    each = np.arange(count)
    y, x = np.divmod(surfaces[:, 1:-1, 1:-1].reshape(count, -1).argmax(axis=1), columns - 2)
    top = surfaces[each, y + 1, x + 1]
    places = []
    for whole, before, after in (
        (x - (columns - 3) / 2, surfaces[each, y + 1, x], surfaces[each, y + 1, x + 2]),
        (y - (rows - 3) / 2, surfaces[each, y, x + 1], surfaces[each, y + 2, x + 1]),
    ):
        places.append(whole + ((after - before) / np.maximum(2 * (2 * top - before - after), 1e-6)).clip(-1, 1))
    return np.column_stack(places), top


def _cut(picture: np.ndarray, corners: np.ndarray, side: int) -> np.ndarray:
    return np.lib.stride_tricks.sliding_window_view(picture, (side, side))[corners[:, 1], corners[:, 0]]
