"""Passages: the runs of lines, between rules and headlines, of which articles are made."""

from dataclasses import dataclass
from functools import cached_property

from index.geometry import Box
from index.layout.columns import Column
from index.layout.headlines import Kind, Line

FULL_RULE = 0.75  # share of its column's width
MIN_INDENT = 0.55  # line pitches
MAX_DECK_LINES = 6


@dataclass(eq=False)
class Passage:
    column: Column
    lines: list[Line]
    rule_above: float = 0  # px long; 0 for none
    rule_below: float = 0

    @cached_property
    def box(self) -> Box:
        return self.column.on_page(self.lines[0].top, self.lines[-1].bottom)

    def count(self, *kinds: Kind) -> int:
        return sum(line.kind in kinds for line in self.lines)

    @property
    def head(self) -> list[Line]:
        """The lines of headline that it starts with. The first line of a centred deck may fill the column."""
        first, *rest = self.lines
        deck = rest and rest[0].kind in (Kind.HEADING, Kind.HEADLINE) and first.indent < MIN_INDENT
        if first.kind is Kind.PICTURE or (first.kind is Kind.BODY and not deck):
            return []
        return self.lines[: next((n for n, l in enumerate(rest, 1) if l.kind in (Kind.BODY, Kind.PICTURE)), None)]

    @cached_property
    def has_body(self) -> bool:
        body = self.count(Kind.BODY)
        if len(self.lines) <= MAX_DECK_LINES and self.lines[-1].kind in (Kind.HEADING, Kind.HEADLINE):
            return body > 2
        return body > self.count(Kind.HEADLINE)

    @property
    def starts_midway(self) -> bool:
        """Whether its first line is the middle of a paragraph."""
        return self.lines[0].kind is Kind.BODY and self.lines[0].indent < MIN_INDENT and not self.head

    @property
    def ends_midway(self) -> bool:
        return self.lines[-1].kind is Kind.BODY and self.lines[-1].short < MIN_INDENT

    def is_full(self, rule: float) -> bool:
        return rule >= FULL_RULE * self.column.width


def find_passages(column: Column, lines: list[Line], pitch: float) -> list[Passage]:
    passages: list[Passage] = []
    rule = 0.0
    for line in lines:
        if line.kind is Kind.RULE:
            rule = max(rule, column.width - (line.indent + line.short) * pitch)
            if passages:
                passages[-1].rule_below = rule
            continue
        if rule or not passages or (line.kind is Kind.HEADLINE and passages[-1].lines[-1].kind is Kind.BODY):
            passages.append(Passage(column, [], rule))
        passages[-1].lines.append(line)
        rule = 0
    return passages
