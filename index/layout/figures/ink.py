"""Sort a page's ink into that of pictures and that of type, by the features that lie on it."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from tearsheet.index.features.filter import picture_scores
from tearsheet.index.features.sift import Features
from tearsheet.index.geometry import Box
from tearsheet.index.imaging.segmentation import split_rules
from tearsheet.index.imaging.sheet import Sheet
from tearsheet.index.layout.components import Components

# A plate has no letters to measure, so the glyph is held between these shares of the page's long side.
GLYPH_RANGE = {"book": (1 / 130, 1 / 55), "newspaper": (1 / 330, 1 / 130)}
# The ink is reduced by a whole factor for as long as a glyph keeps this height.
MIN_WORKING_GLYPH = 6  # px

# These are in glyphs.
EVIDENCE_REACH = 1.0  # the spread over which features' scores are averaged
LARGE = 3.0  # a mark this wide and high is no letter of the text
MAX_TYPE = 7.0  # the height of the largest display type
RULE_LENGTH = 12.0  # a mark this long may hold rules
WORD_GAP, MIN_LINE = 1.5, (0.4, 4.0)  # letters this near make a line of type, if it is this high and wide
FRAME_DEPTH = 1.0  # how far inside its box the rule round a cut may run, since it leans and bends
LONG_RULE = 30.0  # a thin mark this long is one, and no line of hatching

# Mean scores at which ink is a picture's. A large mark needs less, since it is seldom anything else.
SURE, LIKELY, POSSIBLE = 0.6, 0.45, 0.3
# A drawing's own lettering covers less of it than this.
MAX_LETTERING = 0.04
# Letters in a row are type unless they score as high as a band of printer's flowers.
FLOWERS = 0.8
MIN_LETTERS = 4
MIN_FRAME = 0.75  # the share of each side along which a frame has printed
# Where no features are near, the evidence falls to a half, as if there were this many undecided ones per square glyph.
PRIOR_DENSITY = 0.05


@dataclass(frozen=True)
class SortedInk:
    """A page's frame, `step` times smaller than on the sheet."""

    picture: np.ndarray  # 1 for the ink of pictures
    text: np.ndarray  # 1 for all other ink
    glyph: float
    points: np.ndarray  # N×2: the features
    scores: np.ndarray  # N: from 0 for text to 1 for a picture
    step: int
    origin: tuple[int, int]  # of the frame on the sheet

    @cached_property
    def lines(self) -> np.ndarray:
        """A mask with 1 on lines of type, and between their letters."""
        joined = cv2.morphologyEx(self.text, cv2.MORPH_CLOSE, np.ones((1, round(WORD_GAP * self.glyph) | 1), "u1"))
        return cv2.morphologyEx(joined, cv2.MORPH_OPEN, np.ones([round(n * self.glyph) | 1 for n in MIN_LINE], "u1"))

    def to_sheet(self, box: Box) -> Box:
        return box.scaled(self.step).moved(*self.origin)

    def from_sheet(self, box: Box) -> Box:
        return box.moved(-self.origin[0], -self.origin[1]).scaled(1 / self.step)

    def is_framed(self, box: Box) -> bool:
        """Return whether a picture's ink runs along all four sides."""
        drawn, depth = self.picture[box.slices], round(FRAME_DEPTH * self.glyph)
        sides = drawn[:depth], drawn[-depth:], drawn.T[:depth], drawn.T[-depth:]
        is_large = min(drawn.shape) >= MAX_TYPE * self.glyph
        return is_large and all(side.any(axis=0).mean() >= MIN_FRAME for side in sides)

    def scores_in(self, box: Box) -> np.ndarray:
        x, y = self.points.T
        return self.scores[(x >= box.x) & (x < box.right) & (y >= box.y) & (y < box.bottom)]


def sort_ink(sheet: Sheet, frame: Box, features: Features, kind: str) -> SortedInk:
    glyph = float(np.clip(sheet.glyph, *np.multiply(GLYPH_RANGE[kind], max(sheet.ink.shape))))
    step = max(1, int(glyph / MIN_WORKING_GLYPH))
    glyph /= step
    ink = cv2.dilate(sheet.ink[frame.slices], np.ones((step, step), "u1"), anchor=(0, 0))
    ink = np.ascontiguousarray(ink[::step, ::step])
    points, scores = (features.points - np.array(frame[:2], "f4")) / step, picture_scores(features)
    evidence = _evidence(points, scores, ink.shape, glyph)
    picture = _picture_ink(ink, evidence, glyph)
    return SortedInk(picture, ink & ~picture, glyph, points, scores, step, (frame.x, frame.y))


def _evidence(points: np.ndarray, scores: np.ndarray, shape: tuple[int, ...], glyph: float) -> np.ndarray:
    """Return the local mean of the features' scores, from 0 to 255."""
    cell = glyph * EVIDENCE_REACH
    grid = np.zeros((int(shape[0] / cell) + 1, int(shape[1] / cell) + 1, 2), "f4")
    within = ((points >= 0) & (points < shape[::-1])).all(axis=1)
    columns, rows = (points[within] * (np.array(grid.shape[1::-1]) / shape[::-1])).astype(int).T
    np.add.at(grid, (rows, columns), np.column_stack([scores[within], np.ones(len(rows), "f4")]))
    total, count = cv2.split(cv2.GaussianBlur(grid, (0, 0), 0.9))
    mean = (total + PRIOR_DENSITY / 2) / (count + PRIOR_DENSITY)
    return cv2.resize((mean * 255).astype("u1"), shape[::-1], interpolation=cv2.INTER_LINEAR)


def _picture_ink(ink: np.ndarray, evidence: np.ndarray, glyph: float) -> np.ndarray:
    marks = Components(ink)
    # A border or a mesh of rules may touch a picture. Such a mark is known by the text that its box holds.
    long = np.flatnonzero(np.maximum(marks.width, marks.height) > RULE_LENGTH * glyph)
    windows = [(slice(marks.top[n], marks.bottom[n]), slice(marks.left[n], marks.right[n])) for n in long]
    borders = np.zeros(len(marks.left), bool)
    borders[long] = [_holds_text(ink[window], evidence[window]) for window in windows]
    if borders.any():
        rules = split_rules(border := marks.mask(borders), glyph)[1]
        ink = ink & ~(border & (rules | (evidence < 255 * SURE).view("u1")))
        marks = Components(ink)
    spots = np.flatnonzero(ink.view(bool))
    area, total = marks.table(spots, [evidence.ravel()[spots]])[:, 4:].T
    score = total / np.maximum(area, 1) / 255
    thickness = np.minimum(marks.width, marks.height)
    needed = np.select([thickness > MAX_TYPE * glyph, thickness >= LARGE * glyph], [POSSIBLE, LIKELY], SURE)
    chosen = (score >= needed) & ((thickness >= glyph) | (np.maximum(marks.width, marks.height) < LONG_RULE * glyph))
    return marks.mask(chosen & ~_in_lines(marks, score, chosen, glyph))


def _holds_text(ink: np.ndarray, evidence: np.ndarray) -> bool:
    textual = ink[::2, ::2] & (evidence[::2, ::2] < 255 * POSSIBLE)
    return bool(np.count_nonzero(textual) > max(MAX_LETTERING * textual.size, np.count_nonzero(ink[::2, ::2]) / 4))


def _in_lines(marks: Components, score: np.ndarray, chosen: np.ndarray, glyph: float) -> np.ndarray:
    """Return which chosen marks are letters: they stand on one line with neighbours of their own height."""
    sized = (marks.height >= 0.9 * glyph) & (marks.height <= MAX_TYPE * glyph) & (marks.width <= 6 * marks.height)
    letters = np.flatnonzero(sized)
    letters = letters[np.argsort(marks.bottom[letters])]
    asked = np.flatnonzero(sized & chosen)
    slack = np.maximum(1, 0.15 * marks.height[asked])
    first = np.searchsorted(marks.bottom[letters], marks.bottom[asked] - slack)
    counts = np.searchsorted(marks.bottom[letters], marks.bottom[asked] + slack, "right") - first
    own = np.repeat(asked, counts)
    other = letters[np.arange(counts.sum()) + np.repeat(first - np.cumsum(counts) + counts, counts)]
    height = marks.height[own]
    gap = np.maximum(marks.left[own] - marks.right[other], marks.left[other] - marks.right[own])
    mates = (np.abs(marks.height[other] - height) <= 0.25 * height) & (gap <= 4 * height)
    count = np.bincount(own[mates], minlength=len(score))
    mean = np.bincount(own[mates], score[other[mates]], len(score)) / np.maximum(count, 1)
    return (count >= MIN_LETTERS) & (mean < FLOWERS)
