"""The parts of an artwork that a compositor moves as wholes: its words, in reading order, and its pictures."""

import math
from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np

from tearsheet.engine.query.coarse import CoarseQuery
from tearsheet.index.geometry import Box, scaling, union
from tearsheet.index.imaging.clean import binarise
from tearsheet.index.imaging.segmentation import split_rules

FINE_GLYPH = 16  # px at which the spaces between words are told from those between letters
MAX_AREA = 1.5e6  # px
MAX_MARKS = 2500  # more is a column of text, which is never set again for one insertion
# In glyph heights.
SOLID = 1.8  # no stroke of type is so wide
MIN_PICTURE = 4
# In heights of the letters.
WORD_SPACE = 0.2, 0.36  # least and most; between them, twice the usual gap between letters
MAX_WORD_HEIGHT = 2.1  # with ascenders and descenders; an emblem beside a name is taller
MAX_SPACE = 2.6  # in a justified line
MAX_LEADING = 3.4  # from one line of a paragraph to the next
MAX_STEP = 1.9  # between the heights of neighbours in a line
MAX_SIZE_STEP = 1.45  # between the lines of a paragraph; capitals count as larger
MAX_FRAME = 0.6  # of the artwork: a larger mark is its border, and a larger picture its ground


@dataclass(frozen=True)
class WordOrPicture:
    box: Box
    height: float  # of a word's usual letter; 0 for a picture
    foot: float  # the baseline under it
    line: int
    paragraph: int


@dataclass(frozen=True)
class QueryWords:
    """The query's words and pictures. Lengths are in pixels at `zoom` times the coarse scale."""

    parts: list[WordOrPicture]
    zoom: float
    ink: np.ndarray

    @classmethod
    def of(cls, coarse: CoarseQuery) -> "QueryWords":
        assert coarse.source
        zoom = min(FINE_GLYPH / coarse.glyph, max(1.0, 1 / coarse.scale), math.sqrt(MAX_AREA / coarse.box.area))
        marks = coarse.source.print_drawn(scaling(zoom) @ coarse.from_query, coarse.box.scaled(zoom)[2:])
        glyph = coarse.glyph * zoom
        ink = split_rules(binarise(marks), glyph)[0]
        pictures = _pictures(coarse, marks, zoom)
        type_ = ink.copy()
        for box in pictures:
            type_[box.grown(2).slices] = 0
        stats = cv2.connectedComponentsWithStats(type_, connectivity=8)[2][1:]
        stats = stats[(stats[:, 4] >= 3) & (stats[:, 2] * stats[:, 3] < MAX_FRAME * ink.size)]
        lines = _lines([Box(*row) for row in stats[:, :4].tolist()], glyph) if len(stats) <= MAX_MARKS else []
        parts = [
            WordOrPicture(word, _height(lines[number]), _foot(lines[number], word), number, paragraph)
            for paragraph, numbers in enumerate(_paragraphs(lines))
            for number in numbers
            for word in _words(lines[number])
        ]
        pictures += [part.box for part in parts if part.box.h > MAX_WORD_HEIGHT * part.height]
        parts = [part for part in parts if part.box.h <= MAX_WORD_HEIGHT * part.height]
        parts += [
            WordOrPicture(box, 0, box.bottom, -number, -number)
            for number, box in enumerate(pictures if lines else [], 1)
        ]
        return cls(parts, zoom, ink)


def _pictures(coarse: CoarseQuery, marks: np.ndarray, zoom: float) -> list[Box]:
    """Return areas that are toned all over: no ground shows in them, as it does between letters."""
    assert coarse.source
    side = round(SOLID * coarse.glyph * zoom) | 1
    toned = marks < 238
    if coarse.on_ground:
        tones = coarse.source.drawn(scaling(zoom) @ coarse.from_query, marks.shape[::-1])
        toned |= cv2.morphologyEx(tones, cv2.MORPH_GRADIENT, np.ones((3, 3), "u1")) >= 2
    solid = cv2.medianBlur(toned.view("u1"), 5)
    solid = cv2.morphologyEx(solid, cv2.MORPH_OPEN, np.ones((side, side), "u1"), borderValue=0)
    stats = cv2.connectedComponentsWithStats(cv2.morphologyEx(solid, cv2.MORPH_CLOSE, np.ones((side, side), "u1")))[2]
    least = MIN_PICTURE * coarse.glyph * zoom
    boxes = (Box(*row[:4]) for row in stats[1:].tolist() if min(row[2:4]) >= least and row[4] >= 0.6 * row[2] * row[3])
    return [box for box in boxes if box.area < MAX_FRAME * marks.size]


def _lines(marks: list[Box], glyph: float) -> list[list[Box]]:
    """Group marks into lines, each joining the line that ends nearest on its left.

    Points, accents and enclosed marks follow.
    """
    edges = np.array([(box.x, box.y, box.right, box.bottom) for box in marks]).reshape(-1, 4)
    enclosed = np.zeros(len(marks), bool)
    for large in edges[edges[:, 3] - edges[:, 1] > MIN_PICTURE * glyph]:
        enclosed |= (edges[:, :2] > large[:2]).all(axis=1) & (edges[:, 2:] < large[2:]).all(axis=1)
    lines: list[list[Box]] = []
    ends = np.empty((0, 3))
    for box in sorted(box for box, inner in zip(marks, enclosed, strict=True) if not inner and box.h >= 0.3 * glyph):
        right, top, bottom = ends.T
        lower, taller = np.minimum(bottom - top, box.h), np.maximum(bottom - top, box.h)
        fits = np.minimum(bottom, box.bottom) - np.maximum(top, box.y) >= 0.6 * lower
        fits &= (taller <= MAX_STEP * lower) & (box.x - right <= MAX_SPACE * lower)
        if fits.any():
            number = int(np.where(fits, right, -np.inf).argmax())
            lines[number].append(box)
            ends[number] = box.right, box.y, box.bottom
        else:
            lines.append([box])
            ends = np.vstack([ends, (box.right, box.y, box.bottom)])
    lines += [[box] for box, inner in zip(marks, enclosed, strict=True) if not inner and box.h < 0.3 * glyph]
    return _with_points(lines, glyph)


def _with_points(lines: list[list[Box]], glyph: float) -> list[list[Box]]:
    """Merge each row of commas or dots into the line of larger marks along which it lies."""
    kept: list[list[Box]] = []
    bands = np.empty((0, 5))
    for line in sorted(lines, key=lambda line: -_height(line) * len(line) ** 0.25):
        box, height = union(line), _height(line)
        left, top, right, bottom, size = bands.T
        middle = box.y + box.h / 2
        along = (middle > top - 0.3 * size) & (middle < bottom + 0.15 * size) & (height < 1.3 * size)
        along &= (box.right > left - size) & (box.x < right + size)
        if along.any():
            number = int(np.where(along, np.abs((top + bottom) / 2 - middle), np.inf).argmin())
            kept[number] += line
            bands[number, [0, 2]] = min(left[number], box.x), max(right[number], box.right)
        elif height >= (0.3 if len(line) > 3 else 0.7) * glyph:
            kept.append(line)
            bands = np.vstack([bands, (box.x, box.y, box.right, box.bottom, height)])
    return sorted(kept, key=lambda line: union(line).y)


def _height(line: list[Box]) -> float:
    heights = sorted(box.h for box in line)
    return float(heights[len(heights) * 3 // 5])


def _foot(line: list[Box], word: Box) -> float:
    """Return the baseline near a word: most letters stand on it, and a line may lean."""
    height = _height(line)
    letters = sorted((box for box in line if box.h > 0.6 * height), key=lambda box: abs(box.x - word.x - word.w / 2))
    return float(np.median([box.bottom for box in letters[:9]]))


def _words(line: list[Box]) -> list[Box]:
    usual = np.median([second.x - first.right for first, second in pairwise(sorted(line))] or [0])
    space, words = np.clip(2 * usual, *np.multiply(WORD_SPACE, _height(line))), [min(line)]
    for box in sorted(line):
        if box.x - words[-1].right < space or box.h < space:
            words[-1] = union([words[-1], box])
        else:
            words.append(box)
    return words


def _paragraphs(lines: list[list[Box]]) -> list[list[int]]:
    """Return the numbers of the lines that stand one under the other, in one size."""
    boxes, heights = [union(line) for line in lines], [_height(line) for line in lines]
    paragraphs: list[list[int]] = []
    for number, (box, height) in enumerate(zip(boxes, heights, strict=True)):
        for paragraph in reversed(paragraphs):
            above, size = boxes[paragraph[-1]], heights[paragraph[-1]]
            under = 0.5 * size < box.y - above.y <= MAX_LEADING * size and box.x < above.right and above.x < box.right
            if under and max(size, height) <= MAX_SIZE_STEP * min(size, height):
                paragraph.append(number)
                break
        else:
            paragraphs.append([number])
    return paragraphs
