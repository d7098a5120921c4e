"""Cut a newspaper page into articles and adverts."""

from collections.abc import Callable, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from tearsheet.index.geometry import Box, shifting
from tearsheet.index.imaging.sheet import Sheet
from tearsheet.index.layout.articles.columns import Column, find_columns
from tearsheet.index.layout.articles.cross_rules import with_rules
from tearsheet.index.layout.articles.displays import find_displays, without_adverts
from tearsheet.index.layout.articles.gutters import Gutters, around_solids, find_gutters
from tearsheet.index.layout.articles.headlines import body_type, classify
from tearsheet.index.layout.articles.joining import MIN_SECTION_RULE, Story
from tearsheet.index.layout.articles.lines import Line, measure_lines
from tearsheet.index.layout.articles.masthead import find_masthead
from tearsheet.index.layout.articles.modules import gather, looks_like_advert
from tearsheet.index.layout.articles.passages import Passage, find_passages
from tearsheet.index.layout.articles.rules import Marks, find_marks
from tearsheet.index.layout.articles.running import column_pitch, find_running
from tearsheet.index.layout.articles.sentences import read_ends
from tearsheet.index.layout.blocks.segment import Block
from tearsheet.index.layout.parts import Article
from tearsheet.index.layout.stated import NOTHING, Stated

# In line pitches.
MARGIN = 0.3  # around the lines, for accents and for the ends of long lines
MAX_RULE_DROP = 1.5  # the rule that closes an article is part of it
MAX_LEAN = 1.0  # within one box; more would take in the next column's words


Measured = list[tuple[Column, list[Line]]]


class Items(NamedTuple):
    articles: list[Article]  # with the adverts and the masthead, in reading order
    column_pitch: float | None


def find_articles(sheet: Sheet, frame: Box, blocks: Sequence[Block], stated: Stated = NOTHING) -> Items:
    """In sheet pixels; `stated` is in the page's."""
    frame = frame.overlap(sheet.box)
    if not frame.area:
        return Items([], None)
    to_marks = shifting(-frame.x, -frame.y) @ np.linalg.inv(sheet.transform)
    placed = stated.moved(lambda box: box.through(to_marks))
    marks = find_marks(sheet.clean[frame.slices], sheet.glyph)
    gutters = find_gutters(marks)
    measured = [(column, measure_lines(column, marks)) for column in find_columns(marks, gutters)]
    lines = [_line_boxes(column, own, marks.pitch) for column, own in measured]
    if not marks.is_broadsheet:  # without column rules, blocks also find text that has no gutter beside it
        lines += [[line.moved(-frame.x, -frame.y) for line in block.lines] for block in blocks]
    running = find_running(lines, marks, placed.runs)
    masthead = find_masthead(marks, running)
    displays = find_displays(sheet.grey[frame.slices], marks, running, placed, masthead)
    if solids := [*displays.adverts, *displays.headers, *displays.photos]:
        marks = without_adverts(marks, displays)
        measured = _measured_again(measured, solids, gutters, marks)
    passages = _passages(measured, marks)
    read_ends(passages, stated.words, to_marks, marks.pitch)
    stories = gather(passages, [masthead, *displays.stories], running, gutters.column, marks)
    place = _reading_order(passages, gutters.column, marks)
    articles = [Article([box], None, True) for box in displays.adverts]
    for first, *rest in stories:
        story = [first, *sorted(rest, key=lambda passage: place(passage.box)[1:])]
        articles.append(_article(story, looks_like_advert(story, running, marks), marks))
    articles.sort(key=lambda article: place(article.boxes[0]))
    return Items([_moved(article, frame) for article in articles], column_pitch(running, marks))


def _measured_again(measured: Measured, solids: list[Box], gutters: Gutters, marks: Marks) -> Measured:
    """The columns as they run around the solids. Most are as they were."""

    def key(column: Column) -> tuple[int, int, bytes]:
        return column.top, column.width, column.lefts.tobytes()

    known = {key(column): lines for column, lines in measured if not any(column.box.overlap(s).area for s in solids)}
    columns = find_columns(marks, around_solids(gutters, solids, marks))
    return [(column, known.get(key(column)) or measure_lines(column, marks)) for column in columns]


def _line_boxes(column: Column, lines: list[Line], pitch: float) -> list[Box]:
    lefts = column.lefts.tolist()
    return [
        Box(
            lefts[line.top] + round(line.indent * pitch), column.top + line.top,
            round(column.width - (line.indent + line.short) * pitch), line.height,
        )
        for line in lines
    ]  # fmt: skip


def _passages(measured: Measured, marks: Marks) -> list[Passage]:
    body = body_type([line for _, lines in measured for line in lines])
    passages = []
    for column, lines in measured:
        ruled = with_rules(classify(lines, column, body, marks), column, marks)
        passages += find_passages(column, ruled, marks)
    return passages


def _reading_order(passages: list[Passage], column: float, marks: Marks) -> Callable[[Box], tuple[int, int, int]]:
    """Section by section, and in each down one column and then down the next."""
    lefts = np.sort([passage.box.x for passage in passages])
    column_starts = lefts[1:][np.diff(lefts) > column / 3] - marks.pitch
    sections = [rule.y for rule in marks.cross_rules if rule.w > MIN_SECTION_RULE * marks.type.shape[1]]
    return lambda box: (
        sum(y < box.y + marks.pitch for y in sections),
        int(column_starts.searchsorted(box.x, "right")),
        box.y,
    )


def _moved(article: Article, frame: Box) -> Article:
    def on_sheet(box: Box) -> Box:
        return box.moved(frame.x, frame.y).overlap(frame)

    return Article([*map(on_sheet, article.boxes)], article.headline and on_sheet(article.headline), article.advert)


def _article(story: Story, advert: bool, marks: Marks) -> Article:
    def around(column: Column, lines: list[Line], foot: int = 0) -> Box:
        bottom = max(line.bottom for line in lines)
        bottom = max(bottom, foot) if foot - bottom <= marks.px(MAX_RULE_DROP) else bottom
        box = column.on_page(min(line.top for line in lines), bottom)
        return box.grown(marks.px(MARGIN))

    boxes = []
    # Passages that follow one another in a column share a box.
    for _, numbered in groupby(enumerate(story), key=lambda pair: (id(pair[1].column), pair[1].number - pair[0])):
        run = [passage for _, passage in numbered]
        column, lines = run[0].column, [line for passage in run for line in passage.lines]
        boxes += [
            around(column, part, run[-1].foot if run[-1].dashed else 0)
            for part in _upright_parts(column, lines, marks.px(MAX_LEAN))
        ]
    first = story[0]
    return Article(boxes, around(first.column, first.head) if first.head else None, advert)


def _upright_parts(column: Column, lines: list[Line], lean: int) -> list[list[Line]]:
    parts = [lines[:1]]
    for line in lines[1:]:
        if abs(column.lefts[line.top] - column.lefts[parts[-1][0].top]) > lean:
            parts.append([])
        parts[-1].append(line)
    return parts
