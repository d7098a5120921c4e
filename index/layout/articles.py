"""Cut a newspaper page into articles, without reading it."""

from dataclasses import dataclass

from index.geometry import Box, union
from index.imaging.sheet import Sheet
from index.layout.columns import find_columns
from index.layout.gutters import find_gutters
from index.layout.headlines import Kind, read_columns
from index.layout.linking import link
from index.layout.passages import Passage, find_passages
from index.layout.separators import find_marks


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
    columns = find_columns(marks, gutters)
    passages = [
        passage
        for column, lines in zip(columns, read_columns(columns, marks), strict=True)
        for passage in find_passages(column, lines, marks.pitch)
    ]
    return [_article(group, frame, marks.px(0.2)) for group in link(passages, gutters.column, marks.pitch)]


def _article(passages: list[Passage], frame: Box, margin: int) -> Article:
    boxes: list[Box] = []
    for before, passage in zip([None, *passages], passages):
        if before and before.column is passage.column:
            boxes[-1] = union((boxes[-1], passage.box))
        else:
            boxes.append(passage.box)
    first = passages[0]
    headline = first.column.on_page(first.head[0].top, first.head[-1].bottom) if first.head else None
    place = lambda box: box.grown(margin).moved(frame.x, frame.y).overlap(frame)
    return Article([place(box) for box in boxes], headline and place(headline))
