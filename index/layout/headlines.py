"""Read a column as a sequence of headlines, body lines, rules and pictures."""

from dataclasses import dataclass
from enum import Enum, auto
from itertools import pairwise

import cv2
import numpy as np

from index.geometry import Box
from index.layout.blocks import find_lines
from index.layout.columns import Column
from index.layout.gutters import runs
from index.layout.separators import Marks, bar


class Kind(Enum):
    BODY = auto()
    HEADING = auto()  # centred or bold, in type of about the body's size
    HEADLINE = auto()
    PICTURE = auto()
    RULE = auto()


@dataclass
class Line:
    """In the pixels of its column."""

    kind: Kind
    top: int
    bottom: int
    indent: float  # blank at the left, in line pitches
    short: float  # blank at the right, in line pitches
    size: float = 0  # height of the letters, px
    weight: float = 0  # area of the letters over their perimeter, px


def read_columns(columns: list[Column], marks: Marks) -> list[list[Line]]:
    """The lines of each column, top to bottom."""
    measured = [_measure(column, marks) for column in columns]
    every = [line for lines in measured for line in lines]
    full = [line for line in every if line.indent + line.short < 2] or every
    if not full:
        return measured
    size, weight = np.median([(line.size, line.weight) for line in full], axis=0)
    for column, lines in zip(columns, measured, strict=True):
        _classify(lines, column, marks, size, weight)
    return [_with_rules(lines, column, marks) for column, lines in zip(columns, measured, strict=True)]


def _measure(column: Column, marks: Marks) -> list[Line]:
    ink = column.cut(marks.type)
    boxes = find_lines(ink, Box.of(ink), marks.pitch / 2)
    if not boxes:
        return []
    tops, bottoms = np.array([(box.y, box.bottom) for box in boxes]).T
    sums = cv2.integral(ink)
    mass = sums[bottoms] - sums[tops]  # for each line, its ink to the left of each point
    speck = np.minimum(0.06 * marks.pitch**2, mass[:, -1:] / 4)
    indents = (mass <= speck).sum(axis=1) / marks.pitch
    shorts = (mass >= mass[:, -1:] - speck).sum(axis=1) / marks.pitch
    indents, shorts = _from_margin(indents), _from_margin(shorts)
    strokes = np.count_nonzero(ink[:, 1:] > ink[:, :-1], axis=1)
    edges = np.count_nonzero(np.diff(ink, axis=0, prepend=np.uint8(0)), axis=1) + 2 * strokes
    lines = []
    for top, bottom, indent, short, area in zip(
        *(v.tolist() for v in (tops, bottoms, indents, shorts, mass[:, -1])), strict=True
    ):
        own = strokes[top:bottom]
        size = float(own.sum() / own.max())
        if area >= 0.15 * marks.pitch**2:
            lines.append(Line(Kind.BODY, top, bottom, indent, short, size, area / edges[top:bottom].sum()))
    return lines


def _from_margin(blanks: np.ndarray) -> np.ndarray:
    """Blanks counted from where the lines nearby end, which follows a column that bends or tapers."""
    nearby = np.lib.stride_tricks.sliding_window_view(np.pad(blanks, 6, mode="reflect"), 13)
    return np.maximum(0, blanks - np.minimum(np.sort(nearby, axis=1)[:, 2], 1.0))


def _classify(lines: list[Line], column: Column, marks: Marks, size: float, weight: float) -> None:
    box = column.box
    pictures = [p.moved(0, -column.top) for p in marks.pictures if 2 * p.overlap(box).w > p.w]
    for line in lines:
        middle = (line.top + line.bottom) / 2
        centred = min(line.indent, line.short) > 0.7 and abs(line.indent - line.short) < 0.9 + 0.1 * line.short
        width = column.width / marks.pitch - line.indent - line.short
        if line.bottom - line.top > 5 * marks.pitch or any(p.y <= middle < p.bottom for p in pictures):
            line.kind = Kind.PICTURE
        elif line.size > 1.6 * size and line.weight > 1.15 * weight and width > 3:
            line.kind = Kind.HEADLINE
        elif (
            abs(line.indent - line.short) < 2 and line.size < 0.6 * size and line.bottom - line.top < 0.6 * marks.pitch
        ):
            line.kind = Kind.RULE
        elif centred:
            line.kind = Kind.HEADING


def _with_rules(lines: list[Line], column: Column, marks: Marks) -> list[Line]:
    box = column.box
    rules: list[Line] = []
    for rule in sorted(marks.cross_rules, key=lambda rule: rule.y):
        row = rule.y + rule.h // 2 - column.top
        if 0 <= row < box.h and rule.overlap(box).w >= marks.pitch:
            left = int(column.lefts[row])
            indent, short = max(0, rule.x - left) / marks.pitch, max(0, left + column.width - rule.right) / marks.pitch
            if rules and row - rules[-1].bottom < 0.5 * marks.pitch:
                last = rules.pop()
                rules.append(Line(Kind.RULE, last.top, row + 1, min(indent, last.indent), min(short, last.short)))
            else:
                rules.append(Line(Kind.RULE, row, row + 1, indent, short))
    solid = [line for line in lines if line.size > 0.35 * marks.pitch and line.kind is not Kind.RULE]
    rules = [
        rule
        for rule in rules
        if abs(rule.indent - rule.short) < 0.25 * column.width / marks.pitch
        and not any(abs(rule.top + rule.bottom - line.top - line.bottom) < line.size for line in solid)
    ]
    lines = [
        l
        for l in lines
        if not (
            l.size < 0.45 * marks.pitch
            and any(
                l.top - 2 <= r.bottom
                and r.top <= l.bottom + 2
                and l.indent > r.indent - 1
                and l.short > r.short - 1
                and l.bottom - l.top < 0.7 * marks.pitch
                for r in rules
            )
        )
    ]
    lines = sorted(lines + rules, key=lambda line: line.top + line.bottom)
    worn = []
    for above, below in pairwise(lines):
        if Kind.RULE not in (above.kind, below.kind) and below.top - above.bottom >= 0.6 * marks.pitch:
            worn += _worn_rule(column, above.bottom + 1, below.top - 1, marks)
    return sorted(lines + worn, key=lambda line: line.top + line.bottom)


def _worn_rule(column: Column, top: int, bottom: int, marks: Marks) -> list[Line]:
    """A rule that is dotted, wavy or half printed, if one lies in these rows between two lines."""
    dark = Column(column.top + top, column.lefts[top:bottom], column.width).cut(marks.dark)
    marked = cv2.dilate((dark > np.median(dark) + 28).view("u1"), bar(3, 1))
    middle, reach = column.width // 2, marks.px(1.5)
    row = int(marked[:, max(0, middle - reach) : middle + reach].sum(axis=1).argmax())
    for start, end in runs(cv2.morphologyEx(marked[row : row + 1], cv2.MORPH_CLOSE, bar(1, 0.6 * marks.pitch))[0] > 0):
        if start <= middle - marks.px(0.6) and end >= middle + marks.px(0.6) and marked[row, start:end].mean() > 0.6:
            return [Line(Kind.RULE, top + row, top + row + 1, start / marks.pitch, (column.width - end) / marks.pitch)]
    return []
