"""The spaces of a newspaper page: stretches of print that rules or a border set apart, as they do an advert."""

from itertools import combinations

import cv2
import numpy as np

from tearsheet.engine.recurring.rules import RuleMasks, bar, find_rule_masks
from tearsheet.index.geometry import Box, union
from tearsheet.index.imaging.clean import binarise

# A rule that crosses this share of a space ends it. The dashes within an advert are shorter.
CUT_OFF = 0.62
MIN_ROW_INK = 0.03  # share of a row or column of pixels; specks have less
BORDER_INKED = 0.85  # share of each side
MAX_BORDERED = 0.5  # share of the frame; the page's own rules make larger boxes
RULED = 0.4  # share of a space's height that a broken column rule still shows in
HEAD_DEPTH, ACROSS_PAGE = 0.2, 0.8  # shares of the frame's height and width
CREASE = 12, 90  # grey levels under white: darker than the paper's grain, and paler than ink
# Lengths are in line pitches.
MAX_RULE_BREAK = 4.0
MAX_WHITE = 5.0  # between the lines of a displayed advert
MIN_WIDTH, MIN_HEIGHT = 6.0, 2.0
MIN_RULED_HEIGHT = 20.0  # in a lower space, the stem of a poster letter could pass for a column rule


def find_spaces(clean: np.ndarray, glyph: float, frame: Box, blocks: list[Box], has_columns: bool = True) -> list[Box]:
    """Return the boxes that rules or borders set apart on a sheet, given its frame and blocks and whether it has
    columns.
    """
    ink, marks = binarise(clean), find_rule_masks(clean, glyph)
    rules = [rule for rule in _mended(marks) if not _is_crease(rule, frame, marks)]
    bordered = _bordered(ink, frame, marks)
    if not (has_columns or marks.is_ruled or len(bordered) > 1 or _crossing(frame.grown(-marks.px(MAX_WHITE)), rules)):
        return [frame]  # a displayed page, however far apart its lines and pictures stand
    pieces = [piece for block in blocks for piece in _cut(block, rules, marks)]
    pieces = [piece for piece in pieces if all(2 * piece.overlap(box).area < piece.area for box in bordered)]
    head = _head_line(ink, frame, marks)
    spaces = bordered + _joined([piece for piece in pieces if piece.bottom > head], rules, marks)
    return [space for space in spaces if space.w >= marks.px(MIN_WIDTH) and space.h >= marks.px(MIN_HEIGHT)]


def trimmed(ink: np.ndarray, box: Box) -> Box:
    """Shrink a box to its ink, row by row.

    Dropping a share of a long advert's ink instead would lose its whole heading.
    """
    columns, rows = (np.flatnonzero(ink[box.slices].mean(axis=axis) >= MIN_ROW_INK) for axis in (0, 1))
    if not len(columns) or not len(rows):
        return box
    return Box.between(columns[0], rows[0], columns[-1] + 1, rows[-1] + 1).moved(box.x, box.y)


def _mended(marks: RuleMasks) -> list[Box]:
    """Return the cross rules, each in one piece however often the print of it fails."""
    rules: list[Box] = []
    reach, drift = marks.px(MAX_RULE_BREAK), marks.px(0.15)
    for part in sorted(marks.cross_rules):
        onward = Box(part.x - reach, part.y - drift, part.w + reach, part.h + 2 * drift)
        before = next((n for n, rule in enumerate(rules) if _continues(rule, part, onward, marks)), None)
        rules.append(part if before is None else union([part, rules.pop(before)]))
    return rules


def _continues(rule: Box, part: Box, onward: Box, marks: RuleMasks) -> bool:
    if not rule.overlap(onward).area:
        return False
    between = Box.between(rule.right, part.y, part.x, part.bottom).grown(marks.px(0.3))
    return not marks.column_rules[between.slices].any()


def _is_crease(rule: Box, frame: Box, marks: RuleMasks) -> bool:
    """Return whether a rule is really a fold's shadow, which is pale and runs on across the page."""
    band = marks.dark[Box(frame.x, rule.y, frame.w, rule.h).grown(marks.px(0.3)).slices]
    shadow = cv2.morphologyEx(band, cv2.MORPH_OPEN, bar(1, marks.px(2))).max(axis=0)
    pale = np.median(marks.dark[rule.slices].max(axis=0)) < CREASE[1]
    return bool(pale and (shadow >= CREASE[0]).mean() >= ACROSS_PAGE)


def _bordered(ink: np.ndarray, frame: Box, marks: RuleMasks) -> list[Box]:
    """Return the outermost boxes that one line or chain of ornaments runs all round."""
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
    x, y, w, h = box
    level = (rule for rule in rules if rule.w >= CUT_OFF * w and y - rule.h < rule.y < y + h)
    return [rule for rule in level if min(rule.right, x + w) - max(rule.x, x) >= CUT_OFF * w]


def _cut(block: Box, rules: list[Box], marks: RuleMasks) -> list[Box]:
    """Part a block at its cross rules, and at column rules too faint to have parted it already."""
    if block.h < marks.px(0.5) or not marks.type[block.slices].any():
        return []
    block = trimmed(marks.type, block)
    if crossing := _crossing(block, rules):
        parts = (
            block._replace(h=crossing[0].y - block.y),
            Box.between(block.x, crossing[0].bottom, block.right, block.bottom),
        )
    elif x := _column_rule(block, marks):
        parts = (
            Box.between(block.x, block.y, x - 1, block.bottom),
            Box.between(x + 2, block.y, block.right, block.bottom),
        )
    else:
        return [block]
    return [piece for part in parts for piece in _cut(part, rules, marks)]


def _column_rule(box: Box, marks: RuleMasks) -> int | None:
    """Return where a rule runs down the inside of a box, if one does."""
    side = marks.px(MIN_WIDTH)
    inner = Box(box.x + side, box.y, box.w - 2 * side, box.h)
    if inner.w <= 0 or inner.h < marks.px(MIN_RULED_HEIGHT):
        return None
    ruled = cv2.dilate(marks.column_rules[inner.slices], bar(1, 5)).mean(axis=0)
    return inner.x + round(np.median(np.flatnonzero(ruled == ruled.max()))) if ruled.max() >= RULED else None


def _joined(pieces: list[Box], rules: list[Box], marks: RuleMasks) -> list[Box]:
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


def _is_divided(box: Box, rules: list[Box], marks: RuleMasks) -> bool:
    return bool(_crossing(box.grown(-marks.px(0.3)), rules) or _column_rule(box, marks))


def _head_line(ink: np.ndarray, frame: Box, marks: RuleMasks) -> int:
    """Return the row of the last rule across the top of the page. The masthead above it repeats, but is no advert."""
    head = ink[frame._replace(h=round(HEAD_DEPTH * frame.h) + 1).slices]
    lines = cv2.morphologyEx(cv2.dilate(head, bar(3, 1)), cv2.MORPH_OPEN, bar(1, marks.px(MIN_WIDTH)))
    rows = np.flatnonzero(cv2.dilate(lines, bar(marks.px(1.5), 1)).mean(axis=1) >= ACROSS_PAGE)
    return frame.y + int(rows.max(initial=0))
