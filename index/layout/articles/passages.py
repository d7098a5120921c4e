"""Passages: the runs of lines, between rules and headlines, of which articles are made."""

from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile
from statistics import median

from tearsheet.index.geometry import Box
from tearsheet.index.layout.articles.columns import Column
from tearsheet.index.layout.articles.lines import MIN_INDENT, Kind, Line
from tearsheet.index.layout.articles.rules import Marks

FULL_RULE = 0.75  # share of its column's width
MAX_HEADING_DASH = 0.2  # likewise; a lone line over so short a rule is a heading
BOLD = 1.15  # times the weight of the lines below
MIN_SPACE_OVER = {Kind.HEADLINE: 0.4, Kind.HEADING: 1.3}  # line pitches, where no rule is; a crosshead has less
MIN_LAST_LINE_BLANK = 0.8  # line pitches
MAX_DECK_LINES = 6
MIN_PARAGRAPH_LINES = 3
MIN_FIGURE_SHARE = 0.2  # of the height between two rules; labels and blank paper make up the rest
TITLES = Kind.HEADING, Kind.HEADLINE


@dataclass(eq=False)
class Passage:
    column: Column
    number: int  # within its column
    lines: list[Line]
    rule_above: float = 0  # px long; 0 for none
    rule_below: float = 0
    foot: int = 0  # the row of its column under that rule
    carries_on: bool = False  # its first word is from the middle of a sentence
    breaks_off: bool | None = None  # its last word is; None if that was not read

    @cached_property
    def box(self) -> Box:
        return self.column.on_page(self.lines[0].top, self.lines[-1].bottom)

    def count(self, kind: Kind) -> int:
        return sum(line.kind is kind for line in self.lines)

    @cached_property
    def head(self) -> list[Line]:
        """The lines of headline that it starts with. The first line of a centred deck may fill the column."""
        if self.carries_on:
            return []
        first, *rest = self.lines
        titles = list(takewhile(lambda line: line.kind in TITLES, rest))
        if first.kind is Kind.BODY and abs(first.indent - first.short) < MIN_LAST_LINE_BLANK:
            if not rest:
                return [first] if 0 < self.rule_below < MAX_HEADING_DASH * self.column.width else []
            bold = first.weight > BOLD * median(line.weight for line in rest)
            return [first, *titles] if titles and (bold or len(self.lines) <= MAX_DECK_LINES) else []
        return [first, *titles] if first.kind in TITLES else []

    @cached_property
    def body(self) -> int:
        """How many lines of body type it has; a deck, whose last line is centred, has none."""
        body = sum(line.kind is Kind.BODY for line in self.lines[len(self.head) :])
        deck = len(self.lines) <= MAX_DECK_LINES and self.lines[-1].kind in TITLES and body < MIN_PARAGRAPH_LINES
        return 0 if deck else body

    @property
    def is_headlined(self) -> bool:
        """Large type near its top counts even after an ornament, a portrait or a line that was taken for text."""
        texts = [n for n, line in enumerate(self.lines[:MAX_DECK_LINES]) if line.kind is Kind.BODY]
        top = self.lines[: texts[1] if len(texts) > 1 else MAX_DECK_LINES]
        return not self.carries_on and any(line.kind is Kind.HEADLINE for line in top)

    @property
    def starts_midway(self) -> bool:
        """Whether its first line is from the middle of a paragraph."""
        first = self.lines[0]
        return self.carries_on or (first.kind is Kind.BODY and first.indent < MIN_INDENT and not self.head)

    @property
    def ends_midway(self) -> bool:
        last = self.lines[-1]
        full = last.kind is Kind.BODY and last.short < MIN_LAST_LINE_BLANK
        return (full or bool(self.breaks_off)) and self.body >= MIN_PARAGRAPH_LINES

    @property
    def dashed(self) -> bool:
        return bool(self.rule_below) and not self.is_full(self.rule_below)

    def is_full(self, rule: float) -> bool:
        return rule >= FULL_RULE * self.column.width


def find_passages(column: Column, lines: list[Line], marks: Marks) -> list[Passage]:
    pitch = marks.pitch
    passages: list[Passage] = []
    rule = 0.0
    for line in _with_whole_figures(lines, column.width / pitch):
        if line.kind is Kind.RULE:
            rule = max(rule, column.width - (line.indent + line.short) * pitch)
            if passages:
                passages[-1].rule_below = rule
                passages[-1].foot = line.bottom
            continue
        if rule or not passages or _starts_a_story(line, passages[-1].lines, marks):
            passages.append(Passage(column, len(passages), [], rule))
        passages[-1].lines.append(line)
        rule = 0
    return passages


def _starts_a_story(line: Line, before: list[Line], marks: Marks) -> bool:
    """In an advert large type follows small type all the time, but seldom a whole paragraph of it."""
    titles = (Kind.HEADLINE,) if marks.is_ruled else TITLES  # a ruled page would have a rule over a small heading
    if line.kind not in titles or line.top - before[-1].bottom < MIN_SPACE_OVER[line.kind] * marks.pitch:
        return False
    last = before[-MIN_PARAGRAPH_LINES - 1 :]
    return len(last) > MIN_PARAGRAPH_LINES and all(line.kind is Kind.BODY for line in last)


def _with_whole_figures(lines: list[Line], measure: float) -> list[Line]:
    """The lines, with each framed drawing as one picture, whatever labels and strokes it was cut into."""
    slack = (1 - FULL_RULE) * measure
    frames = [n for n, line in enumerate(lines) if line.kind is Kind.RULE and line.indent + line.short < slack]
    figures: dict[int, int] = {}
    for n, start in enumerate(frames):
        if start < max(figures.values(), default=0):
            continue
        for end in frames[n + 1 :]:
            inside = lines[start + 1 : end]
            if sum(map(_is_justified, inside)) >= MIN_PARAGRAPH_LINES:
                break
            drawn = sum(line.height for line in inside if line.kind is Kind.PICTURE)
            height = lines[end].top - lines[start].bottom
            pictured = end == frames[n + 1] and drawn > MIN_FIGURE_SHARE * height
            if inside and height > 0 and (pictured or _interrupts(lines[:start], lines[end + 1 :])):
                figures[start] = end
    lines = lines.copy()
    for start, end in reversed(figures.items()):
        lines[start + 1 : end] = [Line(Kind.PICTURE, lines[start].bottom, lines[end].top, 0, 0)]
    return lines


def _is_justified(line: Line) -> bool:
    return line.kind is Kind.BODY and max(line.indent, line.short) < MIN_LAST_LINE_BLANK


def _interrupts(before: list[Line], after: list[Line]) -> bool:
    """Whether a paragraph breaks off and takes up again."""
    around = before[-1:] + after[:2]
    return len(around) == 3 and all(map(_is_justified, around))
