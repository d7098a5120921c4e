"""Cut a newspaper page into articles and adverts."""

from itertools import takewhile
from typing import NamedTuple

import numpy as np

from tearsheet.index.geometry import Box, scaling
from tearsheet.index.imaging.clean import resized
from tearsheet.index.imaging.sheet import SHEET_SIDE, Sheet
from tearsheet.index.layout.articles.items import Item, bounds, is_advert
from tearsheet.index.layout.articles.network import CELL, PITCH, Matter, read_maps
from tearsheet.index.layout.articles.order import in_reading_order
from tearsheet.index.layout.articles.outlines import Fitter
from tearsheet.index.layout.articles.patches import find_patches
from tearsheet.index.layout.articles.pitch import column_pitch, line_pitch
from tearsheet.index.layout.articles.placed import overrule
from tearsheet.index.layout.articles.sentences import read_ends
from tearsheet.index.layout.articles.stories import find_items
from tearsheet.index.layout.parts import Article
from tearsheet.index.layout.stated import NOTHING, Stated

LINES_DOWN = 45, 230  # of a full-sized sheet; outside these, what was measured is not the body type
MIN_FRAMED = 0.25  # share of a patch; with less it is of the next leaf, or of the scanner's bed
MIN_ADVERT = 2.5  # cells each way; less is a stray border
SAME_BOX = 0.8  # the IoU at which an advert is a placed document or picture, and takes its exact box


class ArticleLayout(NamedTuple):
    articles: list[Article]  # with the adverts and the masthead, in reading order
    column_pitch: float | None


def find_articles(sheet: Sheet, frame: Box, stated: Stated = NOTHING) -> ArticleLayout:
    """Find the page's articles and adverts, in sheet pixels. `stated` is in page pixels."""
    frame = frame.overlap(sheet.box)
    if not frame.area or not sheet.ink[frame.slices].any():
        return ArticleLayout([], None)
    pitch = float(np.clip(line_pitch(sheet.clean[frame.slices], sheet.glyph), *_pitch_limits(sheet)))
    cell = CELL * pitch / PITCH  # sheet px
    to_cells = scaling(1 / cell) @ np.linalg.inv(sheet.transform)
    maps = read_maps(resized(sheet.grey, PITCH / pitch))
    overrule(maps, stated.moved(lambda box: box.through(to_cells)))
    framed = frame.scaled(1 / cell)
    patches = [patch for patch in find_patches(maps) if patch.box.overlap(framed).area >= MIN_FRAMED * patch.box.area]
    read_ends(patches, stated.words, to_cells)
    fitter, placed = Fitter(sheet, pitch), [sheet.from_page(box) for box in (*stated.forms, *stated.pictures)]
    articles = [
        _advert(item, cell, fitter, placed) if is_advert(item) else _story(item, cell, fitter)
        for item in in_reading_order(find_items(patches, maps))
    ]
    columns = [fitter.fitted(patch.box.scaled(cell)) for patch in patches if patch.matter is Matter.TEXT]
    return ArticleLayout([article for article in articles if article.boxes], column_pitch(columns, pitch))


def _pitch_limits(sheet: Sheet) -> tuple[float, float]:
    return max(PITCH, max(sheet.grey.shape) / LINES_DOWN[1]), SHEET_SIDE / LINES_DOWN[0]


def _advert(item: Item, cell: float, fitter: Fitter, placed: list[Box]) -> Article:
    whole = bounds(item).scaled(cell)
    box = fitter.fitted(whole.grown(round(cell / 3)), tinted=True)
    born_digital = next((own for own in placed if max(own.iou(whole), own.iou(box)) >= SAME_BOX), box)
    return Article([born_digital.overlap(fitter.page)] if min(box.w, box.h) >= MIN_ADVERT * cell else [], None, True)


def _story(item: Item, cell: float, fitter: Fitter) -> Article:
    if item[0].matter is Matter.PAGE_HEAD:
        boxes = [bounds(item).scaled(cell)]
    else:
        boxes = fitter.stacked([patch.box.scaled(cell) for patch in item])
    over_text = takewhile(lambda patch: patch.matter is not Matter.TEXT, item)
    heads = (fitter.fitted(patch.box.scaled(cell)) for patch in over_text if patch.matter is Matter.HEADLINE)
    return Article(
        [box for box in map(fitter.fitted, boxes) if box.area], next((b for b in heads if b.area), None), False
    )
