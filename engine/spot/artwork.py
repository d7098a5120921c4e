"""The query stood upright at a coarse scale, and cut into the words that are looked for one by one."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product

import cv2
import numpy as np

from tearsheet.engine.spot.texture import Tiles, texture
from tearsheet.index.geometry import Box, scaling, shifting, stretch, turning
from tearsheet.index.imaging.clean import binarise, resized
from tearsheet.index.imaging.sheet import warp
from tearsheet.index.layout.blocks.segment import split_rules

MARGIN = 8  # px of white around the artwork
# In glyph heights. Longer or taller stretches of ink are cut up, so that a picture is judged part by part.
MAX_WORD = 7.0, 3.0
MIN_AREA_UNITS = 200
MIN_WORD_INK = 0.5  # square glyph heights


@dataclass(frozen=True)
class Artwork:
    grey: np.ndarray
    paper: np.ndarray  # 1 where the query says what should be there
    from_query: np.ndarray
    scale: float
    glyph: float  # px

    @classmethod
    def of(cls, clean: np.ndarray, paper: np.ndarray, glyph: float, turn: float, scale: float) -> "Artwork":
        upright = turning(turn) @ scaling(scale)
        outline = max(cv2.findContours(paper, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0], key=len)
        extent = Box.around(cv2.perspectiveTransform(outline.astype("f4") + 0.5, upright)[:, 0]).grown(MARGIN)
        from_query = shifting(-extent.x, -extent.y) @ upright
        size = extent.w, extent.h
        mask = warp(paper, from_query, size, border=0)
        return cls(redrawn(clean, from_query, size), mask, from_query, scale, min(max(glyph * scale, 4.0), 12.0))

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
        return binarise(self.grey)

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
        return np.array(words or [(0, 0, self.box.w, self.box.h)])

    @cached_property
    def hull(self) -> np.ndarray:
        """N×2: the corners of the ink's convex hull."""
        rows = np.flatnonzero(self.ink.any(axis=1))
        firsts, lasts = self.ink[rows].argmax(axis=1), self.box.w - 1 - self.ink[rows, ::-1].argmax(axis=1)
        ends = np.column_stack([np.r_[firsts, lasts], np.r_[rows, rows]]).astype("i4")
        return (cv2.convexHull(ends).reshape(-1, 2) if len(ends) else ends) + 0.5

    @cached_property
    def area_unit(self) -> float:
        """In square pixels: a square glyph height, or less where there are few words."""
        return min(self.glyph**2, float((self.words[:, 2:] - self.words[:, :2]).prod(axis=1).sum()) / MIN_AREA_UNITS)

    @cached_property
    def weights(self) -> np.ndarray:
        """Each word's share of the artwork, by its texture: solid black and plain white say nothing."""
        energy = box_sums(np.abs(self.texture), self.words) + 1e-3
        return energy / energy.sum()


def redrawn(image: np.ndarray, transform: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    """`warp` without aliasing, for a transform that scales about equally everywhere."""
    small = resized(image, min(1.0, stretch(transform, np.divide(image.shape[1::-1], 2))))
    return warp(small, transform @ scaling(image.shape[1] / small.shape[1], image.shape[0] / small.shape[0]), size)


def box_sums(image: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """The sum over each of N boxes given as left, top, right and bottom."""
    return each_box_sums([image], edges)[0]


def each_box_sums(images: Iterable[np.ndarray], edges: np.ndarray) -> list[np.ndarray]:
    """`box_sums` of several images of one size."""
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
