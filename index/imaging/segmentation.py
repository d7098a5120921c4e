"""Tight segmentation: blocks between rules and gutters, their paragraphs, and runs of a few lines."""

from dataclasses import dataclass
from enum import IntEnum
from itertools import pairwise

import cv2
import numpy as np

from tearsheet.index.geometry import Box, union

# Lengths are in glyph heights, so that they follow the page's own type.
MIN_RULE_LENGTH = 9
MAX_RULE_WIDTH = 0.8
GUTTERS = ((1.3, 20), (0.3, 50))  # width and length: the narrower, the longer it must be to outrun a river
MIN_COLUMN_LENGTH = 50
GUTTER_BAND, MAX_GUTTER_LEAN = 20, 1.5  # a gutter is sought anew in bands this tall, so far from its mean place
MAX_WORD_GAP = 5
MAX_LINE_GAP = 3
MIN_INDENT = 0.9

MAX_GUTTER_INK = 0.012  # share of the pixels; specks and the stumps of rules stay under it
# Strokes per glyph height beside a gutter. White between the letters of display type has fewer.
MIN_FLANK_STROKES = 0.25
# A row with less than this share of the strokes of the rows around it lies between two lines.
VALLEY = 0.5
GUTTER_VALLEY = 0.15  # the same for a column of pixels between two columns of print
# The share of a region's ink that may fall outside each edge, so that a speck does not move the edge.
STRAY_INK = 0.015
MAX_SUBPARAGRAPH_LINES = 5


class Level(IntEnum):
    BLOCK = 0
    PARAGRAPH = 1
    SUBPARAGRAPH = 2


@dataclass(frozen=True)
class Block:
    box: Box
    lines: list[Box]


@dataclass(frozen=True)
class Region:
    box: Box
    level: Level


def split_rules(ink: np.ndarray, glyph: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the ink without its rules, and the rules."""
    length, width = round(MIN_RULE_LENGTH * glyph), max(3, round(MAX_RULE_WIDTH * glyph)) + 2
    rules = np.zeros_like(ink)
    for across, along, thick in (((1, 3), (length, 1), (1, width)), ((3, 1), (1, length), (width, 1))):
        long = _opened(cv2.dilate(ink, np.ones(across, "u1")), along)
        rules |= long & ~_opened(long, thick)
    return ink & ~rules, rules


def find_blocks(text: np.ndarray, rules: np.ndarray, glyph: float) -> list[Block]:
    """Return stretches of print that no rule, gutter or wide gap divides, column by column."""
    if not text[:, 1:].size:
        return []  # a picture one pixel wide has no strokes to count
    # The work is done at half size, where a rule or gutter is still a pixel wide.
    joined = np.ascontiguousarray(cv2.dilate(text, np.ones((2, 2), "u1"))[::2, ::2])
    walls = np.ascontiguousarray(rules[::2, ::2])
    rows = text[::2] * np.uint8(255)
    strokes = cv2.subtract(rows[:, 1:], rows[:, :-1])
    for width, length in GUTTERS:
        tall = round(length * glyph / 2) | 1
        blank = cv2.blur(rows, (max(2, round(width * glyph)), tall)) <= 255 * MAX_GUTTER_INK
        blank[:, 1:] &= cv2.blur(strokes, (round(8 * glyph), tall)) * np.float32(glyph) >= 255 * MIN_FLANK_STROKES
        walls |= cv2.dilate(blank.view("u1"), np.ones((tall, 2), "u1"))[:, ::2] & ~joined
    for shape in ((1, round(MAX_WORD_GAP * glyph / 2) | 1), (round(MAX_LINE_GAP * glyph / 2) | 1, 1)):
        joined = cv2.morphologyEx(joined, cv2.MORPH_CLOSE, np.ones(shape, "u1")) & ~walls
    _, labels, stats, _ = cv2.connectedComponentsWithStats(joined, connectivity=4)
    blocks = []
    for label, (x, y, w, h, area) in enumerate(stats[1:].tolist(), 1):
        if min(w, h) >= glyph / 3 and area >= 2 * glyph**2:
            # Columns that lean have boxes that overlap, so each is measured on its own ink.
            half = Box(x, y, w, h).grown(1).overlap(Box.of(joined))
            own = cv2.resize(
                (labels[half.slices] == label).view("u1"), None, fx=2, fy=2, interpolation=cv2.INTER_NEAREST
            )
            ink = text[half.scaled(2).slices]
            ink = ink & cv2.dilate(own, np.ones((3, 3), "u1"))[: len(ink), : ink.shape[1]]
            for column, left in _columns(ink, glyph):
                lines = find_lines(column, Box.of(column), glyph)
                lines = [line.moved(2 * half.x + left, 2 * half.y) for line in lines]
                blocks += [Block(union(lines), lines)] if lines else []
    return sorted(blocks, key=lambda block: (round(block.box.x / (8 * glyph)), block.box.y))


def _columns(ink: np.ndarray, glyph: float) -> list[tuple[np.ndarray, int]]:
    """Return a block's ink, or that of each column that leaked into it through a blot in a gutter; each with its left
    edge.
    """
    height, width = ink.shape
    if height < MIN_COLUMN_LENGTH * glyph:
        return [(ink, 0)]
    bands = np.array_split(ink, int(height / (GUTTER_BAND * glyph)))
    profiles = np.array([cv2.reduce(band, 0, cv2.REDUCE_SUM, dtype=cv2.CV_32S)[0] for band in bands], "f4")
    reach = round(MAX_GUTTER_LEAN * glyph)
    valleys = _valleys(profiles.sum(axis=0), round(8 * glyph), GUTTER_VALLEY)
    cuts = [np.zeros(len(bands), int)]
    for x in valleys:
        if x <= max(10 * glyph, cuts[-1].max() + reach) or x >= width - 10 * glyph:
            continue
        near = profiles[:, x - reach : x + reach + 1] + np.abs(np.arange(-reach, reach + 1)) / reach
        cuts.append(x - reach + near.argmin(axis=1))
    cuts.append(np.full(len(bands), width))
    columns = []
    for lefts, rights in pairwise(cuts):
        xs = np.arange(lefts.min(), rights.max())
        within = ((xs >= lefts[:, None]) & (xs < rights[:, None])).repeat([len(band) for band in bands], axis=0)
        columns.append((ink[:, xs[0] : xs[-1] + 1] & within, int(xs[0])))
    return columns


def find_lines(text: np.ndarray, box: Box, glyph: float) -> list[Box]:
    """Return the lines of print in a box, top to bottom. A picture counts as one tall line."""
    ink = text[box.slices]
    strokes = (ink[:, 1:] > ink[:, :-1]).sum(axis=1, dtype="i4")
    lines = []
    for top, bottom in pairwise([0, *_valleys(strokes, round(glyph), VALLEY), box.h]):
        x, y, w, h = cv2.boundingRect(ink[top:bottom]) if bottom > top else (0, 0, 0, 0)
        if h >= glyph / 2 and strokes[top:bottom].max() >= 3:
            lines.append(Box(box.x + x, box.y + top + y, w, h))
    return lines


def tightened(text: np.ndarray, box: Box) -> Box:
    """Return the box drawn in to its ink, leaving out stray specks."""
    ink = text[box.slices]
    edges = []
    for axis in (0, 1):
        mass = cv2.reduce(ink, axis, cv2.REDUCE_SUM, dtype=cv2.CV_32S).ravel().cumsum()
        edges.append(mass.searchsorted((STRAY_INK * mass[-1] + 0.5, (1 - STRAY_INK) * mass[-1])))
    (left, right), (top, bottom) = edges
    return Box.between(box.x + left, box.y + top, box.x + right + 1, box.y + bottom + 1)


def hierarchy(text: np.ndarray, blocks: list[Block], glyph: float) -> list[Region]:
    """Give blocks, paragraphs and sub-paragraphs; a region that is all of its parent is listed once, as the parent."""
    gaps = [below.y - above.bottom for block in blocks for above, below in pairwise(block.lines)]
    # Most blank runs are leading. One clearly longer than those parts two paragraphs.
    paragraph_gap = np.percentile(gaps, 75) + glyph / 2 if gaps else np.inf
    levels: dict[Box, Level] = {}
    for block in blocks:
        levels.setdefault(block.box, Level.BLOCK)
        for paragraph in _paragraphs(block.lines, paragraph_gap, glyph):
            levels.setdefault(union(paragraph), Level.PARAGRAPH)
            parts = -(-len(paragraph) // MAX_SUBPARAGRAPH_LINES)
            for start, end in pairwise(len(paragraph) * part // parts for part in range(parts + 1)):
                levels.setdefault(union(paragraph[start:end]), Level.SUBPARAGRAPH)
    # A word or two has too little shape to be told from the others on the page.
    return [Region(tightened(text, box), level) for box, level in levels.items() if box.area >= 30 * glyph**2]


def _paragraphs(lines: list[Box], gap: float, glyph: float) -> list[list[Box]]:
    paragraphs = [lines[:1]]
    for above, line in pairwise(lines):
        indented = line.x - above.x >= MIN_INDENT * glyph and line.right - above.right >= 2 * glyph
        if (line.y - above.bottom > gap or indented) and len(paragraphs[-1]) > 1:
            paragraphs.append([])
        paragraphs[-1].append(line)
    return paragraphs


def _valleys(profile: np.ndarray, reach: int, depth: float) -> list[int]:
    """Return the lowest point of each stretch that falls under `depth` times the peaks on both its sides."""
    row = profile.astype("f4")[None]
    peaks = cv2.morphologyEx(row, cv2.MORPH_CLOSE, np.ones((1, 2 * reach + 1), "u1"))
    low = np.concatenate(([False], (row <= depth * peaks)[0], [False]))
    starts, ends = np.flatnonzero(low[1:] != low[:-1]).reshape(-1, 2).T.tolist()
    return [start + int(profile[start:end].argmin()) for start, end in zip(starts, ends, strict=True)]


def _opened(mask: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    return cv2.morphologyEx(mask, cv2.MORPH_OPEN, np.ones((shape[0] | 1, shape[1] | 1), "u1"), borderValue=0)
