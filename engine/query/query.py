"""The picture to look for, made ready."""

import math
import threading
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import cv2
import numpy as np

from tearsheet.engine.query.coarse import CoarseQuery, QuerySource
from tearsheet.engine.query.cutting import find_paper
from tearsheet.engine.query.frame import inside_frame
from tearsheet.engine.query.grounds import print_on_grounds
from tearsheet.engine.query.query_file import QueryFile, read_query_file
from tearsheet.engine.query.trim import inside_crop_marks, on_sheet
from tearsheet.index.errors import UnreadableFile
from tearsheet.index.features.sift import Features, describe
from tearsheet.index.formats.scan import DEFAULT_LIMITS, Limits
from tearsheet.index.geometry import Box
from tearsheet.index.imaging.clean import binarise, flatten, glyph_height
from tearsheet.index.words.word import Word

QUERY_SIDE = 4800  # px
MAX_QUERY_AREA = 5e6  # px
MIN_QUERY_SIDE = 12  # px
MIN_INK = 40  # px
LARGE_QUERY, LARGE_GLYPH = 400e3, 18  # px

# Letters are about this tall on a page when its features are found, so the query is described likewise.
FEATURE_GLYPH = 4.0  # px
FEATURE_AREA = 5e3, 160e3  # px: least and most; pictures have no letters to go by
MAX_QUERY_FEATURES = 500
# Small type gives other features at a slightly other size, so a query that has few is described again.
ENOUGH_FEATURES = 400
VIEWS = 1.0, 0.88, 1.15, 0.78

# The size of letters at which a printing is located: words have their shapes, and flaws are blurred away.
COARSE_GLYPH = 6.0  # px
COARSE_AREA = 16e3, 260e3  # px
MIN_CHROMA, MIN_COLOURED = 80, 0.002  # levels between the channels of a coloured ink; its share of the picture
TURN_STEP = 5  # degrees: printings that are turned alike share one artwork


class BlankQuery(UnreadableFile):
    """A query with nothing in it to look for."""

    _general_code = "blank-query"


@dataclass
class Query:
    """The picture to search for, with its paper whitened and its letters measured."""

    pixels: np.ndarray  # in its true colours, grey or RGB; cut to the advert, and reduced if it was large
    clean: np.ndarray  # the same size; paper white, and so is whatever lay around it
    paper: np.ndarray  # 1 on the cutting itself
    glyph: float  # px
    alpha: np.ndarray | None = None  # 0 to 255, if the ground is transparent; `pixels` then show a stand-in for it
    pixel_mm: float | None = None  # as the file states it
    words: list[Word] = field(default_factory=list)  # a PDF's own text
    trimmed: bool = False  # its edges are the advert's own, so nothing there is cut through or a neighbour's
    born_digital: bool = False  # it was typeset, and not scanned
    # The print as dark on white, where some of it is light or lies on a picture. Else None, and `clean` shows it.
    marks: np.ndarray | None = None
    doubts: list[str] = field(default_factory=list)  # why some of its text is not drawn as it will print
    framed: bool = False  # `paper` ends at the advert's own frame, and what the picture shows around it was let go
    mirrored: bool = False  # it is the mirror image of what was asked for
    _artworks: dict[tuple[int, float], CoarseQuery] = field(default_factory=dict)
    _lock: threading.Lock = field(default_factory=threading.Lock)

    @property
    def size_mm(self) -> tuple[float, float] | None:
        """The width and height of `pixels`, where the file states them."""
        return (self.pixels.shape[1] * self.pixel_mm, len(self.pixels) * self.pixel_mm) if self.pixel_mm else None

    @property
    def is_artwork(self) -> bool:
        """Whether the file shows that it was made as artwork, and was not scanned or photographed."""
        return self.trimmed or self.born_digital or self.alpha is not None

    @cached_property
    def coloured(self) -> bool:
        """Whether it has coloured ink, which yellowed paper is not."""
        sample = self.pixels[::4, ::4][self.paper[::4, ::4] > 0]
        return self.pixels.ndim == 3 and bool(np.mean(np.ptp(sample, axis=1) > MIN_CHROMA) > MIN_COLOURED)

    @cached_property
    def _source(self) -> QuerySource:
        tones = self.clean
        if self.marks is not None:  # dividing by the paper's shade would put a halo around light print
            tones = np.where(self.paper > 0, _grey(self.pixels), np.percentile(self.pixels[::4, ::4], 95).astype("u1"))
        transparent, coloured = self.alpha is not None, self.pixels.ndim == 3
        return QuerySource(tones, self.marks, self.paper, self.glyph, transparent, self.trimmed, coloured)

    def mirror_image(self) -> "Query":
        pixels, clean, paper, alpha, marks = (
            None if one is None else np.ascontiguousarray(one[:, ::-1])
            for one in (self.pixels, self.clean, self.paper, self.alpha, self.marks)
        )
        return replace(
            self, pixels=pixels, clean=clean, paper=paper, alpha=alpha, marks=marks, words=[],  # type: ignore[arg-type]
            mirrored=not self.mirrored, _artworks={},
        )  # fmt: skip

    def scale_for(self, glyph: float, area: tuple[float, float]) -> float:
        """Return the scale at which letters are `glyph` tall, as far as that keeps the cutting within `area`."""
        least, most = (math.sqrt(bound / cv2.countNonZero(self.paper)) for bound in area)
        return min(max(glyph / self.glyph, least), most)

    def features(self) -> Features:
        views: list[Features] = []
        while (count := sum(map(len, views))) < ENOUGH_FEATURES and len(views) < len(VIEWS):
            views.append(self.features_at(VIEWS[len(views)], MAX_QUERY_FEATURES - count))
        return Features.joined(views)

    def features_at(self, zoom: float, most: int = MAX_QUERY_FEATURES) -> Features:
        return describe(self.clean, min(zoom * self.scale_for(FEATURE_GLYPH, FEATURE_AREA), 2.0), most)

    def artwork(self, turn: float = 0, finest: float | None = None) -> CoarseQuery:
        """Return the coarse query, turned by about `turn` degrees.

        It is reduced by half-octaves until it is no finer than `finest`.
        """
        scale = self.scale_for(COARSE_GLYPH, COARSE_AREA)
        scale /= 2 ** (max(0, round(2 * math.log2(scale / (finest or scale)))) / 2)
        turn = round(turn / TURN_STEP) * TURN_STEP % 360
        with self._lock:
            if (turn, scale) not in self._artworks:
                self._artworks[turn, scale] = CoarseQuery.of(self._source, turn, scale)
            return self._artworks[turn, scale]


def read_query(file: Path, page: int = 1, region: Box | None = None, limits: Limits = DEFAULT_LIMITS) -> Query:
    query_file, zoom, trim = read_query_file(file, page, 2 * QUERY_SIDE if region else QUERY_SIDE, limits)
    if trim and not region:
        query_file = query_file.cut(trim, trimmed=True)
    return _prepared(query_file, str(file), region and region.scaled(zoom))


def make_query(pixels: np.ndarray, name: str = "the query", region: Box | None = None) -> Query:
    """Prepare a query from uint8 pixels, grey or RGB. `name` stands for it in messages."""
    return _prepared(QueryFile(pixels), name, region)


def _prepared(query_file: QueryFile, name: str, region: Box | None) -> Query:
    if region:
        if not region.overlap(Box.of(query_file.pixels)).area:
            raise BlankQuery(name, "the region lies outside the picture. Give X,Y,W,H in its pixels.")
        query_file = query_file.cut(region)
    if min(query_file.pixels.shape[:2]) >= MIN_QUERY_SIDE:
        query_file = _advert_alone(query_file, whole=not region)
        query_file = query_file.scaled(min(1.0, math.sqrt(MAX_QUERY_AREA / Box.of(query_file.pixels).area)))
    pixels = query_file.pixels
    if min(pixels.shape[:2]) < MIN_QUERY_SIDE:
        raise BlankQuery(name, "the picture is too small to search for. Use a larger one.")
    # The brightest channel sees through hand-colouring, but loses coloured ink; plain grey serves both well enough.
    grey = _grey(pixels)
    is_artwork = query_file.trimmed or query_file.born_digital or query_file.alpha is not None
    paper = np.ones_like(grey) if is_artwork else find_paper(grey)
    frame = None if is_artwork or not paper.all() else inside_frame(pixels)
    paper = paper if frame is None else frame
    clean = flatten(grey, window=max(24, math.sqrt(cv2.countNonZero(paper)) / 5))
    clean[paper == 0] = 255
    marks = print_on_grounds(grey, clean, paper)
    ink = binarise(clean if marks is None else marks)
    if not MIN_INK <= cv2.countNonZero(ink) <= ink.size - MIN_INK:
        raise BlankQuery(name, "the picture is blank, so there is nothing to search for.")
    return Query(
        pixels, clean, paper, _glyph(ink), query_file.alpha, query_file.pixel_mm, query_file.words, query_file.trimmed,
        query_file.born_digital, marks, framed=frame is not None, doubts=query_file.doubts,
    )  # fmt: skip


def _grey(pixels: np.ndarray) -> np.ndarray:
    return pixels if pixels.ndim == 2 else cv2.cvtColor(np.ascontiguousarray(pixels), cv2.COLOR_RGB2GRAY)


def _advert_alone(query_file: QueryFile, whole: bool) -> QueryFile:
    """Cut away what a studio puts around an advert: crop marks, or the rest of a blank sheet."""
    grey = _grey(query_file.pixels)
    if box := inside_crop_marks(grey):
        return query_file.cut(box, trimmed=True)
    placed = on_sheet(grey) if not query_file.trimmed else None
    if placed and min(placed[0][2:]) >= MIN_QUERY_SIDE:
        return query_file.cut(*placed)
    return replace(query_file, trimmed=True) if whole and query_file.born_digital else query_file


def _glyph(ink: np.ndarray) -> float:
    """Return the height of the letters. Large ones are measured on a quarter of the pixels, which is as good."""
    if ink.size > LARGE_QUERY and (rough := 2 * glyph_height(np.ascontiguousarray(ink[::2, ::2]))) >= LARGE_GLYPH:
        return rough
    return glyph_height(ink)
