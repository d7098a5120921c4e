"""Tell headlines and pictures from body type, by the size and the weight of their strokes."""

from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from tearsheet.index.layout.articles.columns import Column
from tearsheet.index.layout.articles.lines import Kind, Line
from tearsheet.index.layout.articles.rules import Marks

# Multiples of the body type's. Body lines that have run together are as large as a headline, but not as heavy.
HEADLINE_SIZE = 1.6
HEADLINE_WEIGHT = 1.15
BOLD_SIZE = 1.25
CAPITALS_SIZE = 1.35
SAME_DENSITY = 0.8  # larger letters are wider, so fewer of their strokes fit a line
MAX_DIRT_COVER = 0.4
MAX_DIRT_WEIGHT = 0.8
MAX_THIN_SIZE = 0.68  # a wavy or dotted rule

# In line pitches.
MAX_BODY_BLANK = 2  # at both ends of a full line together
MIN_CENTRED_BLANK = 0.7
MAX_OFF_CENTRE = 0.9
MIN_HEADLINE_LENGTH = 3
MIN_RUN_TOGETHER = 1.6  # the height of two body lines
MAX_TYPE_HEIGHT = 5
MIN_DRAWING_HEIGHT = 2
MAX_THIN_HEIGHT = 0.55
MIN_WAVY_RULE = 22  # longer than a line of one column
MAX_HEADER_HEIGHT = 8

MIN_HEADER_LETTERS, BASELINE_SLACK = 4, 1  # large letters in a row, and the px by which their feet may differ

MIN_FADED_LINES = 3  # so many faint lines together are faded type, and fewer are dirt
# The strokes of type fill most of a line's height; those of a drawing crowd into a few of its rows.
MAX_DRAWING_FILL = 0.4
MIN_CAPITALS_FILL = 0.7


class BodyType(NamedTuple):
    size: float  # px
    weight: float  # px
    cover: float  # px
    density: float


def body_type(lines: list[Line]) -> BodyType:
    """The usual type of the page's full lines."""
    full = list(filter(_is_full, lines)) or lines
    measures = [(line.size, line.weight, line.cover, line.density) for line in full] or [(1, 1, 1, 1)]
    return BodyType(*np.median(measures, axis=0).tolist())


def classify(lines: list[Line], column: Column, body: BodyType, marks: Marks) -> list[Line]:
    """The lines with their kinds, less those that are only show-through, specks or the tips of letters."""
    box = column.box
    pictures = [picture.moved(0, -box.y) for picture in marks.pictures if 2 * picture.overlap(box).w > picture.w]
    for line in lines:
        pictured = any(picture.y <= line.middle < picture.bottom for picture in pictures)
        line.kind = Kind.PICTURE if pictured else _kind(line, column.width / marks.pitch, body, marks.pitch)
    touching = [(above, below) for above, below in pairwise(lines) if below.top <= above.bottom]
    touching += [(below, above) for above, below in reversed(touching)]
    for line, neighbour in touching:
        if line.kind is Kind.PICTURE and not _is_full(neighbour):
            neighbour.kind = Kind.PICTURE
    _find_headlines_in_pictures(lines, column, marks)
    tips = [line for line, neighbour in touching if line.kind is Kind.RULE and neighbour.kind is not Kind.RULE]
    kept = []
    for faint, group in groupby((line for line in lines if line not in tips), lambda line: _is_faint(line, body)):
        run = list(group)
        if not faint or len(run) >= MIN_FADED_LINES:
            kept += run
    return kept


def _find_headlines_in_pictures(lines: list[Line], column: Column, marks: Marks) -> None:
    """A headline beside a portrait, or in a box, is measured with it as one tall line, but has large letters."""
    for line in lines:
        if line.kind is Kind.PICTURE and line.height <= MAX_HEADER_HEIGHT * marks.pitch:
            box = column.on_page(line.top, line.bottom)
            pictures = [picture for picture in marks.pictures if picture.overlap(box).area]
            letters = [
                letter
                for letter in marks.tall_letters
                if box.y <= letter.y + letter.h // 2 < box.bottom
                and box.x <= letter.x < box.right
                and not any(picture.overlap(letter).area for picture in pictures)
            ]
            feet = np.array([letter.bottom for letter in letters])
            if len(feet) and (np.abs(feet[:, None] - feet) <= BASELINE_SLACK).sum(axis=1).max() >= MIN_HEADER_LETTERS:
                line.kind = Kind.HEADLINE


def _kind(line: Line, measure: float, body: BodyType, pitch: float) -> Kind:
    height, size, fill = line.height / pitch, line.size / body.size, line.size / line.height
    off_centre = abs(line.indent - line.short) - line.short / 10
    if (
        height < MAX_THIN_HEIGHT
        and measure - line.indent - line.short > MIN_WAVY_RULE
        and line.density < SAME_DENSITY * body.density
    ):
        return Kind.RULE
    if height > MIN_RUN_TOGETHER and _is_full(line) and line.density > SAME_DENSITY * body.density and 2 * fill > 1:
        return Kind.BODY
    if height > MAX_TYPE_HEIGHT or (height > MIN_DRAWING_HEIGHT and fill < MAX_DRAWING_FILL):
        return Kind.PICTURE
    if measure - line.indent - line.short > MIN_HEADLINE_LENGTH:
        heavy = line.weight > HEADLINE_WEIGHT * body.weight
        if size > HEADLINE_SIZE and heavy:
            return Kind.HEADLINE
        if (size > BOLD_SIZE and heavy) or (size > CAPITALS_SIZE and fill > MIN_CAPITALS_FILL):
            return Kind.HEADING
    if size < MAX_THIN_SIZE and height < MAX_THIN_HEIGHT and off_centre < 2 * MAX_OFF_CENTRE:
        faded = 2 * (line.indent + line.short) < measure and _is_faint(line, body)
        return Kind.BODY if faded else Kind.RULE
    if min(line.indent, line.short) > MIN_CENTRED_BLANK and off_centre < MAX_OFF_CENTRE:
        return Kind.HEADING
    return Kind.BODY


def _is_full(line: Line) -> bool:
    return line.indent + line.short < MAX_BODY_BLANK


def _is_faint(line: Line, body: BodyType) -> bool:
    faint = line.cover < MAX_DIRT_COVER * body.cover and line.weight < MAX_DIRT_WEIGHT * body.weight
    return faint and line.kind not in (Kind.PICTURE, Kind.RULE)
