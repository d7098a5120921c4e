"""Set the rules that cross a column among its lines."""

from dataclasses import replace
from itertools import groupby, pairwise

import cv2

from tearsheet.index.layout.articles.columns import Column
from tearsheet.index.layout.articles.lines import MIN_INDENT, Kind, Line
from tearsheet.index.layout.articles.rules import MIN_CROSS_RULE, Marks, bar, runs

# In line pitches.
MIN_ROOM = 0.7  # between the lines on either side of a faint rule; less is mere leading
MAX_DOUBLE_RULE = 0.5  # between the strokes of one rule
MAX_RULE_BREAK = 0.6
MAX_CRUMB_HEIGHT = 0.7
MAX_CRUMB_SIZE = 0.35  # the smallest letters fill more rows

MAX_OFF_CENTRE = 0.25  # share of the column's width; a rule farther off underlines a word or a sum
TOUCH = 2  # px
MIN_WORN_CONTRAST = 28  # grey levels
MIN_WORN_INK = 0.6  # share of the rule's length


def with_rules(lines: list[Line], column: Column, marks: Marks) -> list[Line]:
    """The column's lines and rules, top to bottom."""
    rules = []
    for rule in _clear_rules(column, marks):
        touching = [line for line in lines if line.top - TOUCH <= rule.bottom and rule.top <= line.bottom + TOUCH]
        if not any(_strikes(rule, line, marks) for line in touching):
            rules.append(rule)
            if crumbs := [line for line in touching if _is_crumb(line, rule, marks)]:
                lines = [line for line in lines if line not in crumbs]
    lines = sorted(lines + rules, key=lambda line: line.middle)
    for above, below in pairwise(lines.copy()):
        if Kind.RULE not in (above.kind, below.kind) and below.top - above.bottom >= marks.px(MIN_ROOM) + 1:
            lines += _worn_rule(column, above.bottom, below.top, marks)
    return _without_blots(sorted(lines, key=lambda line: line.middle), marks.pitch)


def _without_blots(lines: list[Line], pitch: float) -> list[Line]:
    """No rule stands in the middle of a paragraph: that is a crease, or small type that has run together."""
    groups = [list(group) for _, group in groupby(lines, key=lambda line: line.kind is Kind.RULE)]
    for before, rules, after in zip(groups, groups[1:], groups[2:], strict=False):
        if rules[0].kind is Kind.RULE and before[-1].kind is after[0].kind is Kind.BODY:
            above, below = before[-1], after[0]
            tight = max(b.top - a.bottom for a, b in pairwise([above, *rules, below])) < MIN_ROOM * pitch
            if tight and max(above.short, below.indent) < MIN_INDENT:
                rules[:] = [replace(rule, kind=Kind.BODY) for rule in rules]
    return [line for group in groups for line in group]


def _clear_rules(column: Column, marks: Marks) -> list[Line]:
    box = column.box
    rules: list[Line] = []
    for rule in marks.cross_rules:
        row = rule.y + rule.h // 2 - box.y
        if 0 <= row < box.h and rule.overlap(box).w >= marks.pitch:
            left = int(column.lefts[row])
            indent, short = max(0, rule.x - left) / marks.pitch, max(0, left + column.width - rule.right) / marks.pitch
            top = row
            if rules and row - rules[-1].bottom < MAX_DOUBLE_RULE * marks.pitch:
                other = rules.pop()
                top, indent, short = other.top, min(indent, other.indent), min(short, other.short)
            rules.append(Line(Kind.RULE, top, row + 1, indent, short))
    return [rule for rule in rules if abs(rule.indent - rule.short) * marks.pitch < MAX_OFF_CENTRE * column.width]


def _strikes(rule: Line, line: Line, marks: Marks) -> bool:
    """Whether the rule runs through the line, and so is a stroke of its letters or of a drawing."""
    if line.kind is Kind.PICTURE:
        return line.top + marks.pitch < rule.middle < line.bottom - marks.pitch
    if line.kind is Kind.HEADLINE:
        return line.top <= rule.middle <= line.bottom and rule.indent + rule.short > line.indent + line.short + 1
    return (
        line.kind is not Kind.RULE
        and line.size > MAX_CRUMB_SIZE * marks.pitch
        and abs(rule.middle - line.middle) < line.size / 2
    )


def _is_crumb(line: Line, rule: Line, marks: Marks) -> bool:
    """Whether the line is only what is left of the rule's ornament or of its worn parts."""
    within = line.indent > rule.indent - 1 and line.short > rule.short - 1
    slight = line.size < MAX_CRUMB_SIZE * marks.pitch or min(line.indent, line.short) > rule.indent + 1
    return within and slight and line.height < MAX_CRUMB_HEIGHT * marks.pitch


def _worn_rule(column: Column, top: int, bottom: int, marks: Marks) -> list[Line]:
    """A rule that is dotted or half printed, if one crosses the middle of these rows."""
    dark = Column(column.top + top, column.lefts[top:bottom], column.width).cut(marks.dark)
    thin = cv2.morphologyEx(dark, cv2.MORPH_TOPHAT, bar(marks.pitch / 2, 1))[1:-1]
    marked = cv2.dilate((thin > MIN_WORN_CONTRAST).view("u1"), bar(3, 1))
    middle, reach = column.width // 2, marks.px(MIN_CROSS_RULE / 2)
    row = int(marked[:, max(0, middle - 2 * reach) : middle + 2 * reach].sum(axis=1).argmax())
    mended = cv2.morphologyEx(marked[row : row + 1], cv2.MORPH_CLOSE, bar(1, MAX_RULE_BREAK * marks.pitch))
    return [
        Line(Kind.RULE, top + row + 1, top + row + 2, start / marks.pitch, (column.width - end) / marks.pitch)
        for start, end in runs(mended[0] > 0)
        if start <= middle - reach and end >= middle + reach and marked[row, start:end].mean() > MIN_WORN_INK
    ]
