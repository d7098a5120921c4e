"""The artwork at the scale of a proofreading. Its printings share the work of preparing it."""

import math
import threading
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
from cachetools import LRUCache

from tearsheet.engine.proof.galley import Galley
from tearsheet.engine.proof.lines import Line, find_lines
from tearsheet.engine.proof.strips import Strip
from tearsheet.engine.spot.artwork import Artwork, redrawn
from tearsheet.engine.spot.assemble import Match
from tearsheet.engine.spot.lazy import lazy
from tearsheet.engine.spot.target import Target
from tearsheet.index.geometry import scaling, stretch
from tearsheet.index.imaging.sheet import warp

MAX_SCANNED_GLYPH = 24  # px: more than this to a letter of a clipping shows only the grain of its ink
MAX_AREA = 6e6  # px
ZOOM_STEPS = 8  # to an octave: scans of about one resolution share a reference
KEPT = 3  # references, of up to 40 MB each
# A scan that is this fine shows the dots of a halftone, which would pass for small letters unless they were blurred.
MIN_SCREENED_GLYPH, MAX_DESCREENING = 14, 1.4  # px
DESCREENING = 0.06  # glyph heights
MIN_LINE_HEIGHT = 4.5  # px: lower type is a grey bar


@dataclass(frozen=True)
class Reference:
    target: Target
    art: Artwork
    zoom: float  # of `art`
    finer: "Reference | None" = None  # the one in which the lines are found, if not this

    @property
    def glyph(self) -> float:
        return self.art.glyph * self.zoom

    @lazy
    def picture(self) -> np.ndarray:
        """In its true tones. Nothing is evened out here that would not be on the page too."""
        return redrawn(self.target.pixels, self.from_query, self.art.box.scaled(self.zoom)[2:], None)

    @property
    def from_query(self) -> np.ndarray:
        return scaling(self.zoom) @ self.art.from_query

    @lazy
    def paper(self) -> np.ndarray:
        """1 where the query says what should be there."""
        paper = self.art.original.paper if self.art.original else self.target.paper
        return warp(paper, self.from_query, self.picture.shape[1::-1], border=0)

    @cached_property  # which locks, so that no second thread does the same work
    def lines(self) -> list[Line]:
        if self.finer:
            return [line.scaled(self.zoom / self.finer.zoom) for line in self.finer.lines]
        picture, target = self.picture, self.target
        if not target.exact and (target.coloured or self.art.on_ground) and self.glyph >= MIN_SCREENED_GLYPH:
            picture = cv2.GaussianBlur(picture, (0, 0), min(DESCREENING * self.glyph, MAX_DESCREENING))
        return [line for line in find_lines(picture) if self._is_own(line)]

    @lazy
    def strip(self) -> Strip | None:
        """The lines that are large enough to compare."""
        lines = [line for line in self.lines if line.height >= MIN_LINE_HEIGHT]
        return Strip.of_artwork(Galley(lines), self.picture) if lines else None

    def _is_own(self, line: Line) -> bool:
        """A line that the edge of a clipping cuts through lengthwise may be a neighbour's."""
        x = np.linspace(line.left, line.right, 9)[1:-1]
        feet = line.baseline + line.slope * (x - line.left)
        clear = 0 if self.target.trimmed else 0.1 * line.height + 1
        y = np.array([feet - line.height - clear, feet - 1 + clear]).astype(int).clip(0, len(self.paper) - 1)
        return bool(self.paper[y, x.astype(int)].all(axis=0).mean() > 0.5)


class References:
    """Those that one search has used last."""

    def __init__(self, target: Target) -> None:
        self.target = target
        self._kept: LRUCache[tuple[int, float], Reference] = LRUCache(KEPT)
        self._lock = threading.Lock()

    def suiting(self, match: Match) -> Reference:
        """As fine as the query and the scan both allow."""
        return self._of(match.art, None if match.pieces[0].image.born_digital else scan_zoom(match))

    def foresee(self) -> tuple[object, ...]:
        """Work out what an upright printing will need, in the order in which it will."""
        art = self.target.artwork()
        return art.tiles, art.weights, self._of(art).lines

    def _of(self, art: Artwork, scan: float | None = None) -> Reference:
        finest = min(1 / art.scale, math.sqrt(MAX_AREA / art.box.area))
        if not self.target.exact and not art.on_ground and not self.target.coloured:
            finest = min(finest, MAX_SCANNED_GLYPH / art.glyph)
        steps = max(0, round(ZOOM_STEPS * math.log2(finest / (scan or finest))))
        zoom = finest / 2 ** (steps / ZOOM_STEPS)
        with self._lock:
            finer = self._kept.setdefault((id(art), finest), Reference(self.target, art, finest))
            return self._kept.setdefault((id(art), zoom), Reference(self.target, art, zoom, finer))


def scan_zoom(match: Match) -> float:
    """Pixels of the page's stored copy to one of the artwork."""
    first = match.pieces[0]
    return first.image.scale * stretch(first.to_page, np.median(first.anchors, axis=0))
