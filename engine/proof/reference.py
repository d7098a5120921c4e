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
from tearsheet.index.geometry import project, scaling, stretch
from tearsheet.index.imaging.clean import resized
from tearsheet.index.imaging.sheet import warp

MAX_SCANNED_GLYPH = 24  # px: more than this to a letter of a clipping shows only the grain of its ink
MAX_AREA = 6e6  # px
ZOOM_STEPS = 8  # to an octave: scans of about one resolution share a reference
KEPT = 3  # references, of up to 40 MB each
# A scan that is this fine shows the dots of a halftone, which would pass for small letters unless they were blurred.
MIN_SCREENED_GLYPH, MAX_DESCREENING = 14, 1.4  # px
DESCREENING = 0.06  # glyph heights
# Pictures and colours are compared at a scale that blurs a halftone screen and a plate's slip away.
COARSE_GLYPH = 7  # px
COARSE_AREA = 70e3, 200e3  # px: least and most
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
        return [line for line in find_lines(picture, not target.exact and not self.art.on_ground) if self._is_own(line)]

    @lazy
    def strip(self) -> Strip | None:
        """The lines that are large enough to compare."""
        lines = [line for line in self.lines if line.height >= MIN_LINE_HEIGHT]
        return Strip.of_artwork(Galley(lines), self.picture) if lines else None

    @lazy
    def spotless(self) -> bool:
        """Whether it is artwork, and not a scan of a printing."""
        return self.target.exact or self.target.alpha is not None or bool(self.strip and self.strip.is_set_true)

    @lazy
    def strip_seen(self) -> np.ndarray:
        assert self.strip
        return self.strip.galley.within(self.paper)

    @lazy
    def coarse_scale(self) -> float:
        least, most = (math.sqrt(area / self.paper.size) for area in COARSE_AREA)
        scale = min(1, most, max(COARSE_GLYPH / self.glyph, min(least, 2 * COARSE_GLYPH / self.glyph)))
        halved = 2 ** round(math.log2(scale))  # which is far quicker
        return halved if abs(math.log2(halved / scale)) < 0.35 else scale

    @lazy
    def coarse_picture(self) -> np.ndarray:
        return resized(self.picture, self.coarse_scale)

    @lazy
    def no_type(self) -> np.ndarray:
        """1 on the coarse picture, but for its lines."""
        mask = np.ones(self.coarse_picture.shape[:2], "u1")
        for line in (line for line in self.lines if line.marks > 1):
            spare = line.height / 2
            mask[line.box(line.left - spare, line.right + spare).scaled(self.coarse_scale).grown(2).slices] = 0
        return mask

    def _is_own(self, line: Line) -> bool:
        """A line that the edge of a clipping cuts through lengthwise may be a neighbour's."""
        if self.paper[line.box().grown(2).slices].all():
            return True
        x = np.linspace(line.left, line.right, 9)[1:-1]
        feet = line.baseline + line.slope * (x - line.left)
        clear = 0 if self.target.trimmed else 0.1 * line.height + 1
        ends = np.column_stack([np.tile(x, 2), np.r_[feet - line.height - clear, feet - 1 + clear]])
        across, down = project(line.to_picture, ends).astype(int).clip(0, np.subtract(self.paper.shape[::-1], 1)).T
        return bool(self.paper[down, across].reshape(2, -1).all(axis=0).mean() > 0.5)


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
