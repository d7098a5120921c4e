"""Cut a newspaper page into articles, without reading it."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from tearsheet.index.geometry import Box
from tearsheet.index.imaging.sheet import Sheet
from tearsheet.index.layout.articles.columns import Column, find_columns
from tearsheet.index.layout.articles.cross_rules import with_rules
from tearsheet.index.layout.articles.gutters import find_gutters
from tearsheet.index.layout.articles.headlines import body_type, classify
from tearsheet.index.layout.articles.joining import MIN_SECTION_RULE, Story, link
from tearsheet.index.layout.articles.lines import Line, measure_lines
from tearsheet.index.layout.articles.passages import Passage, find_passages
from tearsheet.index.layout.articles.rules import Marks, find_marks

# In line pitches.
MARGIN = 0.3  # around the lines, for accents and for the ends of long lines
MAX_RULE_DROP = 1.5  # the rule that closes an article is part of it
MAX_LEAN = 1.0  # within one box; more would take in the next column's words


@dataclass(frozen=True)
class Article:
    boxes: list[Box]  # in reading order, the headline included
    headline: Box | None


def find_articles(sheet: Sheet, frame: Box) -> list[Article]:
    """The articles, adverts and mastheads within the frame, in reading order."""
    frame = frame.overlap(sheet.box)
    if not frame.area:
        return []
    marks = find_marks(sheet.clean[frame.slices], sheet.glyph)
    gutters = find_gutters(marks)
    passages = _passages(find_columns(marks, gutters), marks)
    stories = link(passages, gutters.column, marks)
    return [_article(story, marks, frame) for story in _in_reading_order(stories, gutters.column, marks)]


def _passages(columns: list[Column], marks: Marks) -> list[Passage]:
    measured = [measure_lines(column, marks) for column in columns]
    body = body_type([line for lines in measured for line in lines])
    passages = []
    for column, lines in zip(columns, measured, strict=True):
        ruled = with_rules(classify(lines, column, body, marks), column, marks)
        passages += find_passages(column, ruled, marks)
    return passages


def _in_reading_order(stories: list[Story], column: float, marks: Marks) -> list[Story]:
    """Section by section, and in each down one column and then down the next."""
    lefts = np.sort([passage.box.x for story in stories for passage in story])
    column_starts = lefts[1:][np.diff(lefts) > column / 3]
    sections = [rule.y for rule in marks.cross_rules if rule.w > MIN_SECTION_RULE * marks.type.shape[1]]

    def place(passage: Passage) -> tuple[int, int]:
        return int(column_starts.searchsorted(passage.box.x, "right")), passage.box.y

    ordered = [[story[0], *sorted(story[1:], key=place)] for story in stories]
    return sorted(ordered, key=lambda story: (sum(y < story[0].box.y for y in sections), place(story[0])))


def _article(story: Story, marks: Marks, frame: Box) -> Article:
    def on_sheet(column: Column, lines: list[Line], foot: int = 0) -> Box:
        bottom = max(line.bottom for line in lines)
        bottom = max(bottom, foot) if foot - bottom <= marks.px(MAX_RULE_DROP) else bottom
        box = column.on_page(min(line.top for line in lines), bottom)
        return box.grown(marks.px(MARGIN)).moved(frame.x, frame.y).overlap(frame)

    boxes = []
    # Passages that follow one another in a column share a box.
    for _, numbered in groupby(enumerate(story), key=lambda pair: (id(pair[1].column), pair[1].number - pair[0])):
        run = [passage for _, passage in numbered]
        column, lines = run[0].column, [line for passage in run for line in passage.lines]
        boxes += [
            on_sheet(column, part, run[-1].foot if run[-1].dashed else 0)
            for part in _upright_parts(column, lines, marks.px(MAX_LEAN))
        ]
    first = story[0]
    return Article(boxes, on_sheet(first.column, first.head) if first.head else None)


def _upright_parts(column: Column, lines: list[Line], lean: int) -> list[list[Line]]:
    parts = [lines[:1]]
    for line in lines[1:]:
        if abs(column.lefts[line.top] - column.lefts[parts[-1][0].top]) > lean:
            parts.append([])
        parts[-1].append(line)
    return parts
