"""The artwork at the scale of a proofreading. Its printings share the work of preparing it."""

import math
import threading
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
from cachetools import LRUCache

from tearsheet.engine.lazy import lazy
from tearsheet.engine.proof.line_strip import LineStrip
from tearsheet.engine.proof.lines import MIN_ROW, TextLine, find_lines, usual_height
from tearsheet.engine.proof.strips import Strip
from tearsheet.engine.query.coarse import CoarseQuery, redrawn
from tearsheet.engine.query.query import Query
from tearsheet.engine.registration.match import Match
from tearsheet.index.geometry import project, scaling, stretch
from tearsheet.index.imaging.clean import resized
from tearsheet.index.imaging.sheet import warp

MAX_SCANNED_GLYPH = 24  # px: more than this to a letter of a clipping shows only the grain of its ink
MAX_AREA = 6e6  # px
ZOOM_STEPS = 8  # to an octave: scans of about one resolution share a fine query
KEPT = 3  # references, of up to 40 MB each
# A scan that is this fine shows the dots of a halftone, which would pass for small letters unless they were blurred.
MIN_SCREENED_GLYPH, MAX_DESCREENING = 14, 1.4  # px
DESCREENING = 0.06  # glyph heights
# Pictures and colours are compared at a scale that blurs a halftone screen and a plate's slip away.
COARSE_GLYPH = 7  # px
COARSE_AREA = 70e3, 200e3  # px: least and most
MIN_LINE_HEIGHT = 4.5  # px: lower type is a grey bar


@dataclass(frozen=True)
class FineQuery:
    query: Query
    coarse: CoarseQuery
    zoom: float  # of `coarse`
    finer: "FineQuery | None" = None  # the one in which the lines are found, if not this

    @property
    def glyph(self) -> float:
        return self.coarse.glyph * self.zoom

    @lazy
    def picture(self) -> np.ndarray:
        """The artwork in its true tones. Nothing is evened out here that would not be on the page too."""
        return redrawn(self.query.pixels, self.from_query, self.coarse.box.scaled(self.zoom)[2:], None)

    @property
    def from_query(self) -> np.ndarray:
        return scaling(self.zoom) @ self.coarse.from_query

    @lazy
    def paper(self) -> np.ndarray:
        """A mask with 1 where the query says what should be there."""
        paper = self.coarse.source.paper if self.coarse.source else self.query.paper
        return warp(paper, self.from_query, self.picture.shape[1::-1], border=0)

    @cached_property  # which locks, so that no second thread does the same work
    def lines(self) -> list[TextLine]:
        if self.finer:
            return [line.scaled(self.zoom / self.finer.zoom) for line in self.finer.lines]
        picture, query = self.picture, self.query
        if not query.born_digital and (query.coloured or self.coarse.on_ground):
            picture = self.descreened(picture)
        lines = find_lines(picture, not query.born_digital and not self.coarse.on_ground)
        usual = usual_height(lines)
        return [line for line in lines if self._is_own(line, usual)]

    def descreened(self, scan: np.ndarray) -> np.ndarray:
        blur = min(DESCREENING * self.glyph, MAX_DESCREENING)
        return cv2.GaussianBlur(scan, (0, 0), blur) if self.glyph >= MIN_SCREENED_GLYPH else scan

    @lazy
    def strip(self) -> Strip | None:
        """The lines that are large enough to compare."""
        lines = [line for line in self.lines if line.height >= MIN_LINE_HEIGHT]
        return Strip.of_artwork(LineStrip(lines), self.picture) if lines else None

    @lazy
    def is_clean_artwork(self) -> bool:
        """Whether it is artwork, and not a scan of a printing."""
        return (
            self.query.born_digital
            or self.query.alpha is not None
            or bool(self.strip and self.strip.has_sharp_baseline)
        )

    @lazy
    def strip_seen(self) -> np.ndarray:
        assert self.strip
        return self.strip.line_strip.within(self.paper)

    @lazy
    def coarse_scale(self) -> float:
        least, most = (math.sqrt(area / self.paper.size) for area in COARSE_AREA)
        scale = min(1, most, max(COARSE_GLYPH / self.glyph, min(least, 2 * COARSE_GLYPH / self.glyph)))
        halved = 2 ** round(math.log2(scale))  # which is far quicker
        return halved if abs(math.log2(halved / scale)) < 0.35 else scale

    @lazy
    def coarse_picture(self) -> np.ndarray:
        return resized(self.picture, self.coarse_scale)

    def _is_own(self, line: TextLine, usual: float) -> bool:
        """Tell whether a line is whole. One that a clipping's edge cuts through lengthwise may be a neighbour's."""
        if self.paper[line.box().grown(2).slices].all():
            return True
        x = np.linspace(line.left, line.right, 9)[1:-1]
        feet = line.baseline + line.slope * (x - line.left)
        full = line.marks >= MIN_ROW and line.height >= 0.85 * usual
        clear = -1 if self.query.trimmed or full else 0.1 * line.height + 1
        ends = np.column_stack([np.tile(x, 2), np.r_[feet - line.height - clear, feet - 1 + clear]])
        across, down = project(line.to_picture, ends).astype(int).clip(0, np.subtract(self.paper.shape[::-1], 1)).T
        return bool(self.paper[down, across].reshape(2, -1).all(axis=0).mean() > 0.5)


class FineQueries:
    """The fine queries that one search has used last."""

    def __init__(self, query: Query) -> None:
        self.query = query
        self._kept: LRUCache[tuple[int, float], FineQuery] = LRUCache(KEPT)
        self._lock = threading.Lock()

    def suiting(self, match: Match) -> FineQuery:
        """Return a fine query that is as fine as the query and the scan both allow."""
        return self._of(match.coarse, None if match.pieces[0].image.born_digital else scan_zoom(match))

    def warm_up(self) -> tuple[object, ...]:
        """Work out what an upright printing will need, in the order in which it will."""
        coarse = self.query.artwork()
        return coarse.tiles, coarse.weights, self._of(coarse).lines

    def _of(self, coarse: CoarseQuery, scan: float | None = None) -> FineQuery:
        finest = min(1 / coarse.scale, math.sqrt(MAX_AREA / coarse.box.area))
        if not self.query.born_digital and not coarse.on_ground and not self.query.coloured:
            finest = min(finest, MAX_SCANNED_GLYPH / coarse.glyph)
        steps = max(0, round(ZOOM_STEPS * math.log2(finest / (scan or finest))))
        zoom = finest / 2 ** (steps / ZOOM_STEPS)
        with self._lock:
            finer = self._kept.setdefault((id(coarse), finest), FineQuery(self.query, coarse, finest))
            return self._kept.setdefault((id(coarse), zoom), FineQuery(self.query, coarse, zoom, finer))


def scan_zoom(match: Match) -> float:
    """Return pixels of the page's stored copy to one of the artwork."""
    first = match.pieces[0]
    return first.image.scale * stretch(first.to_page, np.median(first.anchors, axis=0))
