"""Tell the rules of a newspaper page from its type."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from tearsheet.index.geometry import Box
from tearsheet.index.layout.articles.pitch import line_pitch
from tearsheet.index.layout.components import Components

# Lengths are in line pitches, so that they follow the page's own type.
MIN_COLUMN_RULE = 4.0  # the stems of all but poster type are shorter
MIN_CROSS_RULE = 1.3  # an em dash is shorter
MAX_RULE_WIDTH = 0.5
MIN_HATCHING = 2.5  # level lines that run together over this height are the shading of a drawing
MIN_PICTURE = 4.5  # each side; few letters are as large

MAX_SLOPE = 0.02  # of a rule on a page that does not lie flat
MIN_RULED = 0.5  # share of the page's height
MIN_PICTURE_INK = 0.13  # share of its box; a border or a tear fills less
# Hairlines print much fainter than type, and are lost to the page's threshold.
MIN_RULE_CONTRAST = 22  # grey levels
MIN_TYPE_CONTRAST = 48  # grey levels under the paper nearby
# Lengths of a rule, and how much it may change from pixel to pixel at each, as a share of its darkness.
RULE_ROUGHNESS = (2, 6), (0.17, 0.26)


@dataclass(frozen=True)
class RuleMasks:
    """What is printed on a page. The masks are uint8, with 1 for a mark."""

    dark: np.ndarray  # uint8, 0 for white paper
    type: np.ndarray  # letters and pictures
    column_rules: np.ndarray
    cross_rules: list[Box]  # from the top down
    pitch: float  # px from one line of body type to the next

    @cached_property
    def is_ruled(self) -> bool:
        """Whether the page parts its columns with rules, or with white space alone."""
        return bool(self.column_rules.any(axis=1).mean() > MIN_RULED)

    def px(self, pitches: float) -> int:
        return max(1, round(pitches * self.pitch))


def find_rule_masks(clean: np.ndarray, glyph: float) -> RuleMasks:
    dark = cv2.bitwise_not(clean)
    strokes = cv2.morphologyEx(dark, cv2.MORPH_GRADIENT, np.ones((1, 2), "u1"))
    pitch = line_pitch(clean, glyph)
    paper = cv2.erode(dark, bar(1.5 * pitch, 1.5 * pitch))
    ink = _ink(dark, paper, pitch)
    upright = _ridges(dark, pitch, MIN_COLUMN_RULE, upright=True)
    ink &= ~upright
    level = _ridges(dark, pitch, MIN_CROSS_RULE, upright=False)
    cross_rules = _cross_rules(level, cv2.subtract(dark, paper), strokes, pitch)
    for rule in cross_rules:
        ink[rule.slices] &= ~level[rule.slices]
    pictures = _pictures(ink, pitch)
    pictures += [rule for rule in cross_rules if rule.h > MIN_HATCHING * pitch + MAX_SLOPE * rule.w]
    for picture in pictures:
        upright[picture.grown(-round(pitch / 2)).slices] = 0
        level_with = (rule for rule in cross_rules if rule.y < picture.bottom and picture.y < rule.bottom)
        drawn = {rule for rule in level_with if 2 * rule.overlap(picture).area >= rule.area}
        cross_rules = [rule for rule in cross_rules if rule not in drawn]
    return RuleMasks(dark, ink, upright, cross_rules, pitch)


def bar(height: float, width: float) -> np.ndarray:
    """Return a structuring element; odd sides keep openings and closings from shifting the image."""
    return np.ones((int(height) | 1, int(width) | 1), "u1")


def _ink(dark: np.ndarray, paper: np.ndarray, pitch: float) -> np.ndarray:
    """Binarise by a local threshold, which keeps faint columns and leaves out stains."""
    darkest = cv2.dilate(dark, bar(1.5 * pitch, 1.5 * pitch))
    level = cv2.max(cv2.addWeighted(paper, 0.58, darkest, 0.42, 0), cv2.add(paper, MIN_TYPE_CONTRAST))
    return (dark > cv2.min(level, 190)).view("u1")


def _ridges(dark: np.ndarray, pitch: float, length: float, upright: bool) -> np.ndarray:
    """Return a mask of the thin, unbroken lines that run one way."""

    def along(long: float, wide: float) -> np.ndarray:
        return bar(long, wide) if upright else bar(wide, long)

    thin = cv2.morphologyEx(dark, cv2.MORPH_TOPHAT, along(1, MAX_RULE_WIDTH * pitch + 1))
    marked = (thin > MIN_RULE_CONTRAST).view("u1")
    lines = cv2.morphologyEx(marked, cv2.MORPH_OPEN, along(length * pitch, 1), borderValue=0)
    return cv2.dilate(lines, bar(3, 3))


def _cross_rules(level: np.ndarray, dark: np.ndarray, strokes: np.ndarray, pitch: float) -> list[Box]:
    """Return the level lines that are rules. The others are words whose letters have run together."""
    outlines = cv2.findContours(level, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]
    boxes = np.array([cv2.boundingRect(outline) for outline in outlines], int).reshape(-1, 4)
    boxes = boxes[boxes[:, 2] >= MIN_CROSS_RULE * pitch]
    x, y, w, h = boxes.T
    weight, change = cv2.integral(dark), cv2.integral(strokes)

    def total(sums: np.ndarray, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        left, right = np.clip((left, right), 0, level.shape[1])
        top, bottom = np.clip((y - 1, y + h + 1), 0, level.shape[0])
        return sums[bottom, right] - sums[top, right] - sums[bottom, left] + sums[top, left]

    roughness = total(change, x + 2, x + w - 2) / (total(weight, x + 2, x + w - 2) + 1)
    # The longer a line, the less likely it is to be a word, and the more wear it may show.
    allowed = np.interp(w / pitch, *RULE_ROUGHNESS)
    return sorted((Box(*box) for box in boxes[roughness <= allowed].tolist()), key=lambda box: 2 * box.y + box.h)


def _pictures(ink: np.ndarray, pitch: float) -> list[Box]:
    marks = Components(ink)
    stats = np.column_stack([marks.left, marks.top, marks.width, marks.height])
    large = np.flatnonzero(np.minimum(marks.width, marks.height) >= MIN_PICTURE * pitch).tolist()
    return [Box(*stats[n].tolist()) for n in large if cv2.mean(marks.cut_out(n)[1])[0] >= MIN_PICTURE_INK]
