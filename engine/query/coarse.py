"""The query stood upright at a coarse scale, and cut into the words that are looked for one by one."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise, product
from typing import Any, TypeVar

import cv2
import numpy as np

from tearsheet.index.geometry import Box, scaling, shifting, stretch, turning
from tearsheet.index.imaging.clean import binarise, resized
from tearsheet.index.imaging.segmentation import split_rules
from tearsheet.index.imaging.sheet import warp
from tearsheet.index.imaging.texture import MIN_TILE_ENERGY, Tiles, texture

MARGIN = 8  # px of white around the artwork
# In glyph heights. Longer or taller stretches of ink are cut up, so that a picture is judged part by part.
MAX_WORD = 7.0, 3.0
MIN_AREA_UNITS = 200
SOFT_PART = 3  # glyph heights
MIN_SOFT_SLOPE = 4  # grey levels over three pixels
MAX_GROUND = 0.75  # of the lightest shade: paper is not so dark, even in shadow
MAX_LOGO = 26  # letters, of which those that have run together are counted by their width
MIN_WORD_INK = 0.5  # square glyph heights

Made = TypeVar("Made")


@dataclass(frozen=True)
class QuerySource:
    """The query at its own size, from which its coarse and fine forms are drawn."""

    tones: np.ndarray  # grey, light where the printing is light
    marks: np.ndarray | None  # the print as dark on white, if `tones` does not show it so
    paper: np.ndarray
    glyph: float  # px
    transparent: bool = False
    trimmed: bool = False
    coloured: bool = False  # given in RGB

    def drawn(self, transform: np.ndarray, size: tuple[int, int]) -> np.ndarray:
        """Return the query's tones through a transform.

        A coloured ground runs on past the edge, where nothing is known.
        """
        return redrawn(self.tones, transform, size, 255 if self.marks is None else None)

    def print_drawn(self, transform: np.ndarray, size: tuple[int, int]) -> np.ndarray:
        return redrawn(self.tones if self.marks is None else self.marks, transform, size)


@dataclass(frozen=True)
class CoarseQuery:
    """The query at the scale at which a printing is located, where words keep their shapes and flaws
    are blurred away.
    """

    grey: np.ndarray
    paper: np.ndarray  # 1 where the query says what should be there
    from_query: np.ndarray
    scale: float
    glyph: float  # px
    source: QuerySource | None = None
    left_out: tuple[str, ...] = ()  # the sides from which a neighbour's print was taken off
    _made: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False, compare=False)

    @classmethod
    def of(cls, source: QuerySource, turn: float, scale: float) -> "CoarseQuery":
        upright, paper = turning(turn) @ scaling(scale), source.paper
        outline = max(cv2.findContours(paper, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0], key=len)
        extent = Box.around(cv2.perspectiveTransform(outline.astype("f4") + 0.5, upright)[:, 0]).grown(MARGIN)
        from_query = shifting(-extent.x, -extent.y) @ upright
        size = extent.w, extent.h
        mask = warp(paper, from_query, size, border=0)
        glyph = min(max(source.glyph * scale, 4.0), 12.0)
        return cls(source.drawn(from_query, size), mask, from_query, scale, glyph, source)

    @property
    def on_ground(self) -> bool:
        """Whether some of the print is light, or lies on a picture."""
        return self.source is not None and self.source.marks is not None

    @cached_property
    def marks(self) -> np.ndarray:
        """The print as dark on white."""
        return self.source.print_drawn(self.from_query, self.box[2:]) if self.source and self.on_ground else self.grey

    def kept(self, key: Hashable, make: Callable[[], Made]) -> Made:
        """Return what `make` works out from this query, which is done once and shared by all its printings."""
        if key not in self._made:
            self._made.setdefault(key, make())
        return self._made[key]

    @property
    def box(self) -> Box:
        return Box.of(self.grey)

    @cached_property
    def texture(self) -> np.ndarray:
        return texture(self.grey)

    @cached_property
    def tiles(self) -> Tiles:
        return Tiles.of(self.texture)

    @cached_property
    def ink(self) -> np.ndarray:
        return binarise(self.marks)

    @cached_property
    def words(self) -> np.ndarray:
        """N×4: the left, top, right and bottom of each word, or of each part of a picture. Rules are left out."""
        text = split_rules(self.ink, self.glyph)[0]
        joined = cv2.morphologyEx(text, cv2.MORPH_CLOSE, np.ones((1, 3), "u1"))
        # Ascenders that touch the line above would chain the lines together.
        joined = cv2.morphologyEx(joined, cv2.MORPH_OPEN, np.ones((1, 3), "u1"))
        _, labels, stats, _ = cv2.connectedComponentsWithStats(joined, connectivity=4)
        least = MIN_WORD_INK * self.glyph**2
        kept = np.flatnonzero(stats[1:, 4] >= least) + 1
        parts = np.ceil(stats[kept, 2:4] / np.multiply(MAX_WORD, self.glyph)).astype(int)
        words = []
        for label, (x, y, w, h), (across, down) in zip(kept, stats[kept, :4].tolist(), parts.tolist(), strict=True):
            if across == down == 1:
                words.append((x, y, x + w, y + h))
                continue
            rows = pairwise(round(y + h * row / down) for row in range(down + 1))
            columns = pairwise(round(x + w * column / across) for column in range(across + 1))
            for (top, bottom), (left, right) in product(rows, columns):
                own = (labels[top:bottom, left:right] == int(label)).view("u1")
                if np.count_nonzero(own) >= least:
                    part = Box(*cv2.boundingRect(own)).moved(left, top)
                    words.append((part.x, part.y, part.right, part.bottom))
        if self.on_ground:
            words += self._soft_parts(words)
        return np.array(words or [(0, 0, self.box.w, self.box.h)])

    def _soft_parts(self, words: list[tuple[int, int, int, int]]) -> list[tuple[int, int, int, int]]:
        """Return squares of a picture that is smooth enough to pass for a ground, but still has a pattern to match."""
        side = round(SOFT_PART * self.glyph)
        free = cv2.erode(self.paper, np.ones((5, 5), "u1"))
        for left, top, right, bottom in words:
            free[Box.between(left, top, right, bottom).grown(round(self.glyph / 2)).slices] = 0
        corners = np.mgrid[MARGIN : self.box.w : side, MARGIN : self.box.h : side].reshape(2, -1).T
        squares = np.hstack([corners, corners + side])
        # Filters spread a letter's texture over the flat ground around it, so the shades themselves must vary.
        varied = cv2.morphologyEx(self.grey, cv2.MORPH_GRADIENT, np.ones((3, 3), "u1")) >= MIN_SOFT_SLOPE
        room, sloped, energy = each_box_sums((free, free & varied, self.texture**2 * free), squares)
        kept = (room >= 0.75 * side**2) & (sloped >= room / 2) & (energy >= MIN_TILE_ENERGY * room)
        return list(map(tuple, squares[kept].tolist()))

    @cached_property
    def support(self) -> np.ndarray:
        """1 where the artwork has anything to compare."""
        support = cv2.dilate(self.ink, np.ones((3, 5), "u1"))
        for left, top, right, bottom in self.words.tolist() if self.on_ground else ():
            support[top:bottom, left:right] = 1
        return support

    @cached_property
    def hull(self) -> np.ndarray:
        """N×2: the corners of the convex hull of the ink, and of any dark ground."""
        printed = self.ink
        if self.source and self.on_ground and not self.source.transparent:
            printed = printed | self.paper & (self.grey < MAX_GROUND * np.percentile(self.grey, 99.5))
        rows = np.flatnonzero(printed.any(axis=1))
        firsts, lasts = printed[rows].argmax(axis=1), self.box.w - 1 - printed[rows, ::-1].argmax(axis=1)
        ends = np.column_stack([np.r_[firsts, lasts], np.r_[rows, rows]]).astype("i4")
        return (cv2.convexHull(ends).reshape(-1, 2) if len(ends) else ends) + 0.5

    @cached_property
    def area_unit(self) -> float:
        """In square pixels: a square glyph height, or less where there are few words."""
        return min(self.glyph**2, float((self.words[:, 2:] - self.words[:, :2]).prod(axis=1).sum()) / MIN_AREA_UNITS)

    @cached_property
    def is_logo(self) -> bool:
        """Whether it is no more than a few words and an emblem."""
        glyph = self.source.glyph * self.scale if self.source else self.glyph
        stats = cv2.connectedComponentsWithStats(self.ink)[2][1:]
        width, height = stats[stats[:, 3] >= 0.6 * glyph, 2:4].T
        return bool(np.maximum(width / height, 1).sum() <= MAX_LOGO)

    @cached_property
    def findable(self) -> np.ndarray:
        """Which words have any texture. A stretch of a thick frame has none, and is neither found nor lost."""
        areas = (self.words[:, 2:] - self.words[:, :2]).prod(axis=1)
        return box_sums(self.texture**2, self.words) >= MIN_TILE_ENERGY * areas

    @cached_property
    def weights(self) -> np.ndarray:
        """Each word's share of the artwork, by its texture: solid black and plain white say nothing."""
        energy = box_sums(np.abs(self.texture), self.words) + 1e-3
        return energy / energy.sum()


def redrawn(image: np.ndarray, transform: np.ndarray, size: tuple[int, int], border: float | None = 255) -> np.ndarray:
    """Warp an image without aliasing, for a transform that scales about equally everywhere."""
    small = resized(image, min(1.0, stretch(transform, np.divide(image.shape[1::-1], 2))))
    return warp(
        small, transform @ scaling(image.shape[1] / small.shape[1], image.shape[0] / small.shape[0]), size, border
    )


def box_sums(image: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Return the sum over each of N boxes given as left, top, right and bottom."""
    return each_box_sums([image], edges)[0]


def each_box_sums(images: Iterable[np.ndarray], edges: np.ndarray) -> list[np.ndarray]:
    """Return `box_sums` for several images of one size."""
    sums, table, corners = [], None, None
    for image in images:
        table = cv2.integral(image, table, cv2.CV_64F)
        if corners is None:
            x, y = np.minimum(np.maximum(edges, 0), image.shape[::-1] * 2).T.reshape(2, 2, -1).swapaxes(0, 1)
            corners = (y[:, None] * table.shape[1] + x).reshape(4, -1)
        top_left, top_right, bottom_left, bottom_right = table.take(corners)
        sums.append(bottom_right - top_right - bottom_left + top_left)
    return sums


def around(edges: np.ndarray) -> Box:
    return Box.between(*edges[:, :2].min(axis=0), *edges[:, 2:].max(axis=0))
