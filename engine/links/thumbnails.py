"""Candidates by the look of the whole figure. Faint prints and copies share no features, but they share a thumbnail."""

import contextlib
from dataclasses import dataclass

import cv2
import faiss
import numpy as np

from tearsheet.index.errors import ArchiveError
from tearsheet.index.geometry import Box, scaling, shifting
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables.figures import StoredFigure, figures_by_id, put_thumbnails, without_thumbnails
from tearsheet.index.store.tables.pages import EVERYTHING, Scope

SIDE = 100  # px: the figure, whatever its shape, as a square from which windows are cut
THUMBNAIL, KEPT = 32, 16  # px: a window is filtered at the first size, and kept at the second
BLURS = 1.0, 5.0  # thumbnail px: finer detail is inking, and broader is the paper's tone
# Contrast is evened out over this distance, so that a patch of heavy ink does not speak for the whole.
EVENING, EVENING_FLOOR = 4.0, 0.3  # thumbnail px; share of the mean energy
# Every frame looks alike, so a figure is known by its middle. No two boxes are drawn alike, nor is a copy laid out
# exactly as its model, so the asking figure tries windows around its own middle.
MIDDLE, STEP = Box(12, 12, 76, 76), 7
WINDOWS = [MIDDLE.moved(dx, dy) for dx in (-STEP, 0, STEP) for dy in (-STEP, 0, STEP)] + [
    Box.between(MIDDLE.x + dx, MIDDLE.y + dy, MIDDLE.right - dx, MIDDLE.bottom - dy)
    for step in (-STEP, STEP)
    for dx, dy in ((step, step), (step, 0), (0, step))
]
# Copies correlate at a half or more. One pair of strangers in fifty passes this, so only the nearest few are tried.
MIN_LIKENESS, NEIGHBOURS = 0.45, 9
MAX_ASPECT_CHANGE = 1.5
# With more figures than this to ask about, a graph of neighbours pays for being built.
MANY = 2000
GRAPH_LINKS, GRAPH_EFFORT = 24, 64
BATCH = 200  # figures in a transaction


@dataclass(frozen=True)
class ThumbnailMatch:
    figure: int
    score: float
    window: Box  # of the asking figure's square; it shows what the middle of this figure does
    mirrored: bool

    def to_page(self, asking: Box, found: Box) -> np.ndarray | None:
        """Return the transform from the asking figure's page to the found one's, or None if their shapes are too
        unlike.
        """
        flip = shifting(1, 0) @ scaling(-1, 1) if self.mirrored else np.eye(3)
        transform = _onto(found, MIDDLE) @ flip @ np.linalg.inv(_onto(asking, self.window))
        change = abs(transform[0, 0] / transform[1, 1])
        return transform if 1 / MAX_ASPECT_CHANGE < change < MAX_ASPECT_CHANGE else None


class Thumbnails:
    def __init__(self, stored: dict[int, bytes], asking: int) -> None:
        """Build the index. `asking` is the number of figures that will be looked up."""
        self._ids = list(stored)
        if asking > MANY:
            self._index = faiss.IndexHNSWFlat(KEPT**2, GRAPH_LINKS, faiss.METRIC_INNER_PRODUCT)
            self._index.hnsw.efSearch = GRAPH_EFFORT
        else:
            self._index = faiss.IndexFlatIP(KEPT**2)
        self._index.add(_unit(np.frombuffer(b"".join(stored.values()), "i1").reshape(-1, KEPT**2)))

    def like(self, grey: np.ndarray, most: int = NEIGHBOURS) -> list[ThumbnailMatch]:
        """Return the figures that look most like the picture, or like its mirror image; the likest first."""
        square = _square(grey)
        upright = np.array([_describe(square, window) for window in WINDOWS])
        asked = np.concatenate([upright, upright[:, :, ::-1]]).reshape(-1, KEPT**2)
        scores, rows = self._index.search(_unit(asked), most)
        found: dict[tuple[int, bool], ThumbnailMatch] = {}
        for transform, place in sorted(np.argwhere(scores >= MIN_LIKENESS).tolist(), key=lambda at: -scores[*at]):
            other, mirrored, window = (
                self._ids[rows[transform, place]],
                transform >= len(WINDOWS),
                WINDOWS[transform % len(WINDOWS)],
            )
            found.setdefault(
                (other, mirrored), ThumbnailMatch(other, float(scores[transform, place]), window, mirrored)
            )
        return list(found.values())[:most]


def make_thumbnails(store: Store, scope: Scope = EVERYTHING) -> None:
    """Store those that are lacking."""
    lacking = without_thumbnails(store, scope)
    for start in range(0, len(lacking), BATCH):
        put_thumbnails(store, thumbnails_of(store, lacking[start : start + BATCH]))


def thumbnails_of(store: Store, figures: list[int]) -> dict[int, bytes]:
    made = {}
    for figure in figures_by_id(store, figures).values():
        with contextlib.suppress(ArchiveError):  # a lost page image is reported by whatever compares the figure
            made[figure.id] = thumbnail(figure)
    return made


def thumbnail(figure: StoredFigure) -> bytes:
    """Return a figure's thumbnail as it is stored."""
    values = _describe(_square(figure.page.stored.image.crop(figure.box, 3 * SIDE)), MIDDLE)
    return np.rint(values * 127 / max(np.abs(values).max(), 1e-6)).astype("i1").tobytes()


def _square(grey: np.ndarray) -> np.ndarray:
    return cv2.resize(grey, (SIDE, SIDE), interpolation=cv2.INTER_AREA).astype("f4")


def _describe(square: np.ndarray, window: Box) -> np.ndarray:
    small = cv2.resize(square[window.slices], (THUMBNAIL, THUMBNAIL), interpolation=cv2.INTER_AREA)
    values = cv2.GaussianBlur(small, (0, 0), BLURS[0]) - cv2.GaussianBlur(small, (0, 0), BLURS[1])
    energy = values * values
    values /= np.sqrt(cv2.GaussianBlur(energy, (0, 0), EVENING) + EVENING_FLOOR * energy.mean() + 1e-3)
    return cv2.resize(values, (KEPT, KEPT), interpolation=cv2.INTER_AREA)


def _unit(vectors: np.ndarray) -> np.ndarray:
    vectors = vectors.astype("f4")
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-6)


def _onto(box: Box, window: Box) -> np.ndarray:
    """Return the transform from the unit square to a window of a figure, on its page."""
    to_square = shifting(window.x, window.y) @ scaling(window.w, window.h)
    return shifting(box.x, box.y) @ scaling(box.w / SIDE, box.h / SIDE) @ to_square
