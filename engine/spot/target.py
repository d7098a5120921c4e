"""The picture to look for, made ready."""

import math
import threading
from dataclasses import dataclass, field, replace
from pathlib import Path

import cv2
import numpy as np

from tearsheet.engine.spot.artwork import Artwork
from tearsheet.engine.spot.delivery import Delivery, read_delivery
from tearsheet.engine.spot.trim import inside_crop_marks, on_sheet
from tearsheet.index.errors import TearsheetError
from tearsheet.index.features.sift import Features, describe
from tearsheet.index.geometry import Box
from tearsheet.index.imaging.clean import binarise, flatten, glyph_height, shrunk
from tearsheet.index.sources.scan import DEFAULT_LIMITS, Limits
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
TURN_STEP = 5  # degrees: printings that are turned alike share one artwork

# What lies around a photographed cutting differs from its paper by at least this share of its brightness.
MIN_SURROUND_CONTRAST = 0.12
MAX_BORDER = 0.08  # of the shorter side


class BlankQuery(TearsheetError):
    """A query with nothing in it to look for."""


@dataclass
class Target:
    pixels: np.ndarray  # in its true colours, grey or RGB; cut to the advert, and reduced if it was large
    clean: np.ndarray  # the same size; paper white, and so is whatever lay around it
    paper: np.ndarray  # 1 on the cutting itself
    glyph: float  # px
    alpha: np.ndarray | None = None  # 0 to 255, if the ground is transparent; `pixels` then show a stand-in for it
    pixel_mm: float | None = None  # as the file states it
    words: list[Word] = field(default_factory=list)  # a PDF's own text
    trimmed: bool = False  # its edges are the advert's own, so nothing there is cut through or a neighbour's
    _artworks: dict[tuple[int, float], Artwork] = field(default_factory=dict)
    _lock: threading.Lock = field(default_factory=threading.Lock)

    @property
    def size_mm(self) -> tuple[float, float] | None:
        """The width and height of `pixels`, where the file states them."""
        return (self.pixels.shape[1] * self.pixel_mm, len(self.pixels) * self.pixel_mm) if self.pixel_mm else None

    def scale_for(self, glyph: float, area: tuple[float, float]) -> float:
        """The scale at which letters are `glyph` tall, as far as that keeps the cutting within `area`."""
        least, most = (math.sqrt(bound / cv2.countNonZero(self.paper)) for bound in area)
        return min(max(glyph / self.glyph, least), most)

    def features(self) -> Features:
        views: list[Features] = []
        while (count := sum(map(len, views))) < ENOUGH_FEATURES and len(views) < len(VIEWS):
            views.append(self.features_at(VIEWS[len(views)], MAX_QUERY_FEATURES - count))
        return Features.joined(views)

    def features_at(self, zoom: float, most: int = MAX_QUERY_FEATURES) -> Features:
        return describe(self.clean, min(zoom * self.scale_for(FEATURE_GLYPH, FEATURE_AREA), 2.0), most)

    def artwork(self, turn: float = 0, finest: float | None = None) -> Artwork:
        """The query turned by about `turn` degrees, at the coarse scale or, by half-octaves, no finer than `finest`."""
        scale = self.scale_for(COARSE_GLYPH, COARSE_AREA)
        scale /= 2 ** (max(0, round(2 * math.log2(scale / (finest or scale)))) / 2)
        turn = round(turn / TURN_STEP) * TURN_STEP % 360
        with self._lock:
            if (turn, scale) not in self._artworks:
                self._artworks[turn, scale] = Artwork.of(self.clean, self.paper, self.glyph, turn, scale)
            return self._artworks[turn, scale]


def read_target(file: Path, page: int = 1, region: Box | None = None, limits: Limits = DEFAULT_LIMITS) -> Target:
    delivery, zoom, trim = read_delivery(file, page, 2 * QUERY_SIDE if region else QUERY_SIDE, limits)
    if trim and not region:
        delivery = delivery.cut(trim, trimmed=True)
    return _prepared(delivery, str(file), region and region.scaled(zoom))


def make_target(pixels: np.ndarray, name: str = "the query", region: Box | None = None) -> Target:
    """`pixels` are uint8, grey or RGB; `name` is for messages."""
    return _prepared(Delivery(pixels), name, region)


def _prepared(delivery: Delivery, name: str, region: Box | None) -> Target:
    if region:
        if not region.overlap(Box.of(delivery.pixels)).area:
            raise BlankQuery(f"{name}: the region lies outside the picture. Give X,Y,W,H in its pixels.")
        delivery = delivery.cut(region)
    if min(delivery.pixels.shape[:2]) >= MIN_QUERY_SIDE:
        delivery = _advert_alone(delivery, whole=not region)
        delivery = delivery.scaled(min(1.0, math.sqrt(MAX_QUERY_AREA / Box.of(delivery.pixels).area)))
    pixels = delivery.pixels
    if min(pixels.shape[:2]) < MIN_QUERY_SIDE:
        raise BlankQuery(f"{name}: the picture is too small to search for. Use a larger one.")
    # The brightest channel sees through hand-colouring, but loses coloured ink; plain grey serves both well enough.
    grey = _grey(pixels)
    paper = np.ones_like(grey) if delivery.trimmed or delivery.alpha is not None else _cutting(grey)
    clean = flatten(grey, window=max(24, math.sqrt(cv2.countNonZero(paper)) / 5))
    clean[paper == 0] = 255
    ink = binarise(clean)
    if not MIN_INK <= cv2.countNonZero(ink) <= ink.size - MIN_INK:
        raise BlankQuery(f"{name}: the picture is blank, so there is nothing to search for.")
    return Target(
        pixels, clean, paper, _glyph(ink), delivery.alpha, delivery.pixel_mm, delivery.words, delivery.trimmed
    )


def _grey(pixels: np.ndarray) -> np.ndarray:
    return pixels if pixels.ndim == 2 else cv2.cvtColor(np.ascontiguousarray(pixels), cv2.COLOR_RGB2GRAY)


def _advert_alone(delivery: Delivery, whole: bool) -> Delivery:
    """Without what a studio puts around it."""
    grey = _grey(delivery.pixels)
    if box := inside_crop_marks(grey):
        return delivery.cut(box, trimmed=True)
    placed = on_sheet(grey) if not delivery.trimmed else None
    if placed and min(placed[0][2:]) >= MIN_QUERY_SIDE:
        return delivery.cut(*placed)
    return replace(delivery, trimmed=True) if whole and delivery.words else delivery


def _glyph(ink: np.ndarray) -> float:
    """Large letters are measured as well on a quarter of the pixels."""
    if ink.size > LARGE_QUERY and (rough := 2 * glyph_height(np.ascontiguousarray(ink[::2, ::2]))) >= LARGE_GLYPH:
        return rough
    return glyph_height(ink)


def _is_printed_border(hull: np.ndarray, ground: np.ndarray, rim: np.ndarray) -> bool:
    """An advert cut out along its heavy black rule: no hand holds a camera so square and so close."""
    x, y, width, height = cv2.boundingRect(hull)
    margins = x, y, ground.shape[1] - x - width, len(ground) - y - height
    square = cv2.contourArea(hull) > 0.97 * (width - 1) * (height - 1)
    return square and max(margins) < MAX_BORDER * min(ground.shape) and np.median(ground[rim]) < np.median(ground) / 2


def _cutting(grey: np.ndarray) -> np.ndarray:
    """Where the paper is, in a photo that shows it lying on something; everywhere in any other picture."""
    whole = np.ones_like(grey)
    small = shrunk(grey, 480)
    if min(small.shape) < 24:
        return whole
    ground = cv2.morphologyEx(small, cv2.MORPH_CLOSE, np.ones((9, 9), "u1"))
    light = np.log(cv2.medianBlur(ground, 3).astype("f4") + 8)
    y, x = np.indices(light.shape, "f4")
    rim = np.ones(light.shape, bool)
    rim[3:-3, 3:-3] = False
    plane = np.linalg.lstsq(np.column_stack([x[rim], y[rim], np.ones(rim.sum())]), light[rim], rcond=None)[0]
    apart = np.abs(light - (plane[0] * x + plane[1] * y + plane[2]))
    level = max(MIN_SURROUND_CONTRAST, float(np.percentile(apart, 92)) / 2)
    outlines = cv2.findContours((apart > level).view("u1"), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    if not outlines:
        return whole
    hull = cv2.convexHull(max(outlines, key=cv2.contourArea))
    inside = cv2.fillConvexPoly(np.zeros_like(small), hull, 1)
    if not 0.05 < inside.mean() < 0.97 or inside[rim].mean() > 0.4 or (apart[inside > 0] > level).mean() < 0.7:
        return whole
    if _is_printed_border(hull, ground, rim):
        return whole
    marks = (cv2.subtract(ground, small) > 0.15 * ground) & (ground > 40)
    around = cv2.dilate(inside, np.ones((5, 5), "u1")) == 0
    # Print outside the shape means that it is a tint or a picture within the advert.
    if not around.any() or marks[around].mean() >= 0.15 * marks[inside > 0].mean():
        return whole
    mask = cv2.resize(cv2.erode(inside * np.uint8(255), np.ones((3, 3), "u1")), grey.shape[::-1])
    return (mask > 100).view("u1")
