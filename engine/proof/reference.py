"""The artwork at the scale of a proofreading. Its printings share the work of preparing it."""

import math
import threading
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
from cachetools import LRUCache

from tearsheet.engine.proof.strokes import Strokes
from tearsheet.engine.spot.artwork import Artwork, box_sums, redrawn
from tearsheet.engine.spot.assemble import Match
from tearsheet.engine.spot.target import Target
from tearsheet.index.geometry import scaling, stretch
from tearsheet.index.imaging.clean import binarise
from tearsheet.index.imaging.sheet import warp

# More pixels than this to a letter show only the grain of the ink.
MAX_GLYPH = 14  # px
MAX_AREA = 1.6e6  # px
ZOOM_STEPS = 8  # to an octave: scans of about one resolution share a reference
KEPT = 3  # references, of up to 25 MB each
MIN_LETTER, MAX_LETTER = 0.8, 2.5  # glyph heights


@dataclass(frozen=True)
class Reference:
    target: Target
    art: Artwork
    zoom: float  # of `art`

    @property
    def glyph(self) -> float:
        return self.art.glyph * self.zoom

    @property
    def size(self) -> tuple[int, int]:
        return self.art.box.scaled(self.zoom)[2:]

    @cached_property
    def grey(self) -> np.ndarray:
        return redrawn(self.target.clean, scaling(self.zoom) @ self.art.from_query, self.size)

    @cached_property
    def surround(self) -> np.ndarray:
        """255 where the query was cut off."""
        paper = warp(self.target.paper, scaling(self.zoom) @ self.art.from_query, self.size, border=0)
        return cv2.compare(paper, 0, cv2.CMP_EQ)

    @cached_property
    def strokes(self) -> Strokes:
        return Strokes.of(self.grey, self.glyph)

    @cached_property
    def thin_letters(self) -> np.ndarray:
        """N×4 edges of letters, such as a 1, that are too slight to be part of any word at the coarse scale."""
        art, glyph = self.art, self.glyph
        free = np.ones_like(art.grey)
        for left, top, right, bottom in art.words.tolist():
            free[top:bottom, left:right] = 0
        loose = binarise(self.grey) & cv2.resize(free, self.size, interpolation=cv2.INTER_NEAREST_EXACT)
        outlines = cv2.findContours(loose, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]
        x, y, width, height = np.reshape([cv2.boundingRect(outline) for outline in outlines], (-1, 4)).T
        half = np.maximum(width, glyph) / 2
        edges = np.column_stack([x + width / 2 - half, y, x + width / 2 + half, y + height])
        edges = edges[(height >= MIN_LETTER * glyph) & (np.maximum(width, height) <= MAX_LETTER * glyph)]
        coarse = np.rint(edges / self.zoom).astype(int)
        uncovered = 2 * box_sums(free, coarse) > (coarse[:, 2:] - coarse[:, :2]).prod(axis=1)
        return edges[uncovered & (box_sums(1 - art.paper, coarse) == 0)]


class References:
    """Those that one search has used last."""

    def __init__(self, target: Target) -> None:
        self.target = target
        self._kept: LRUCache[tuple[int, float], Reference] = LRUCache(KEPT)
        self._lock = threading.Lock()

    def suiting(self, match: Match) -> Reference:
        """As fine as the query and the scan both allow."""
        return self._of(match.art, scan_zoom(match))

    def foresee(self) -> tuple[object, ...]:
        """Work out what an upright printing in a fine scan will need, in the order in which it will."""
        art = self.target.artwork()
        reference = self._of(art)
        return art.tiles, art.weights, reference.strokes, reference.thin_letters

    def _of(self, art: Artwork, scan: float | None = None) -> Reference:
        finest = min(1 / art.scale, MAX_GLYPH / art.glyph, math.sqrt(MAX_AREA / art.box.area))
        steps = max(0, round(ZOOM_STEPS * math.log2(finest / (scan or finest))))
        zoom = finest / 2 ** (steps / ZOOM_STEPS)
        with self._lock:
            return self._kept.setdefault((id(art), zoom), Reference(self.target, art, zoom))


def scan_zoom(match: Match) -> float:
    """Pixels of the page's stored copy to one of the artwork."""
    first = match.pieces[0]
    return first.image.scale * stretch(first.to_page, np.median(first.anchors, axis=0))
