"""The spaces of a newspaper page: stretches of print that rules or a border set apart, as they do an advert."""

from itertools import combinations, pairwise

import cv2
import numpy as np

from index.geometry import Box, union
from index.imaging.sheet import Sheet
from index.layout.blocks import tightened
from index.layout.page import find_print
from index.layout.separators import Marks, bar, find_marks

# A rule that crosses this share of a space ends it. The dashes within an advert are shorter.
CUT_OFF = 0.62
BORDER_INKED = 0.85  # share of each side
MAX_BORDERED = 0.5  # share of the frame; the page's own rules make larger boxes
# The masthead and running heads repeat too: they lie within this share of the frame's top, and are this wide.
HEAD_DEPTH, HEAD_WIDTH = 0.2, 0.45
# Lengths are in line pitches.
MAX_RULE_BREAK = 4.0
MAX_WHITE = 5.0  # between the lines of a displayed advert
MIN_WIDTH, MIN_HEIGHT = 6.0, 2.0


def find_spaces(sheet: Sheet) -> list[Box]:
    printed, marks = find_print(sheet, "newspaper"), find_marks(sheet.clean, sheet.glyph)
    frame, rules = printed.frame, _mended(marks)
    bordered = _bordered(sheet.ink, frame, marks)
    pieces = [piece for block in printed.blocks for piece in _cut(block.box, rules, marks)]
    pieces = [piece for piece in pieces if all(2 * piece.overlap(box).area < piece.area for box in bordered)]
    return [
        space
        for space in bordered + _joined(pieces, rules, marks)
        if space.w >= marks.px(MIN_WIDTH) and space.h >= marks.px(MIN_HEIGHT)
        if space.bottom > frame.y + HEAD_DEPTH * frame.h or space.w < HEAD_WIDTH * frame.w
    ]


def _mended(marks: Marks) -> list[Box]:
    """The cross rules, each in one piece however often the print of it fails."""
    rules: list[Box] = []
    reach, drift = marks.px(MAX_RULE_BREAK), marks.px(0.15)
    for part in sorted(marks.cross_rules):
        onward = Box(part.x - reach, part.y - drift, part.w + reach, part.h + 2 * drift)
        before = next((n for n, rule in enumerate(rules) if _continues(rule, part, onward, marks)), None)
        rules.append(part if before is None else union([part, rules.pop(before)]))
    return rules


def _continues(rule: Box, part: Box, onward: Box, marks: Marks) -> bool:
    if not rule.overlap(onward).area:
        return False
    between = Box.between(rule.right, part.y, part.x, part.bottom).grown(marks.px(0.3))
    return not marks.column_rules[between.slices].any()


def _bordered(ink: np.ndarray, frame: Box, marks: Marks) -> list[Box]:
    """Outermost boxes that one line or chain of ornaments runs all round."""
    _, labels, stats, _ = cv2.connectedComponentsWithStats(cv2.dilate(ink, bar(3, 3)))
    depth, boxes = marks.px(0.6), []
    for label in np.flatnonzero(stats[1:, 2:4].min(axis=1) >= marks.px(MIN_WIDTH)) + 1:
        box = Box(*stats[label, :4].tolist())
        if box.area < MAX_BORDERED * frame.area:
            own = labels[box.slices] == label
            sides = own[:depth], own[-depth:], own.T[:depth], own.T[-depth:]
            if all(side.any(axis=0).mean() >= BORDER_INKED for side in sides):
                boxes.append(box)
    return [box for box in boxes if not any(other != box and other.overlap(box) == box for other in boxes)]


def _crossing(box: Box, rules: list[Box]) -> list[Box]:
    return [rule for rule in rules if rule.overlap(box).area and rule.overlap(box).w >= CUT_OFF * box.w]


def _cut(block: Box, rules: list[Box], marks: Marks) -> list[Box]:
    edges = [Box(0, block.y, 0, 0), *sorted(_crossing(block, rules), key=lambda r: r.y), Box(0, block.bottom, 0, 0)]
    parts = (Box.between(block.x, above.bottom, block.right, below.y) for above, below in pairwise(edges))
    return [tightened(marks.type, part) for part in parts if part.h >= marks.px(0.5) and marks.type[part.slices].any()]


def _joined(pieces: list[Box], rules: list[Box], marks: Marks) -> list[Box]:
    """Put together pieces that stand one over the other, the nearest first, unless that would take in a rule."""
    pairs = [
        (gap, a, b)
        for a, b in combinations(pieces, 2)
        if min(a.right, b.right) - max(a.x, b.x) > min(a.w, b.w) / 2
        if (gap := max(a.y, b.y) - min(a.bottom, b.bottom)) <= marks.px(MAX_WHITE)
    ]
    home = {piece: piece for piece in pieces}
    for _, a, b in sorted(pairs):
        if home[a] == home[b]:
            continue
        whole = union([home[a], home[b]])
        members = {space for space in home.values() if 3 * space.overlap(whole).area > space.area}
        if not _is_divided(whole := union(members), rules, marks):
            home = {piece: whole if space in members else space for piece, space in home.items()}
    return sorted(set(home.values()))


def _is_divided(box: Box, rules: list[Box], marks: Marks) -> bool:
    if _crossing(box.grown(-marks.px(0.3)), rules):
        return True
    inner = marks.column_rules[box.grown(-marks.px(1.5)).slices]
    return bool(inner.size) and cv2.dilate(inner, bar(1, 5)).mean(axis=0).max() >= CUT_OFF / 2
