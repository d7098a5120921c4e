"""Finding the whole layout of one page."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tearsheet.index.features.sift import Features
from tearsheet.index.geometry import Box, project
from tearsheet.index.imaging.segmentation import Block, find_blocks, split_rules
from tearsheet.index.imaging.sheet import Sheet
from tearsheet.index.layout.articles.cut import find_articles
from tearsheet.index.layout.comic.balloons import find_balloons, with_lettering
from tearsheet.index.layout.comic.panels import find_panels
from tearsheet.index.layout.figures.grow import find_figures
from tearsheet.index.layout.frames.frame import find_frame
from tearsheet.index.layout.parts import Area, Article, Layout, Panel
from tearsheet.index.layout.stated import NOTHING, Stated

# A block with this many lines is running text, and so about one column wide.
MIN_COLUMN_LINES = 8


@dataclass(frozen=True)
class FramedType:
    """The type inside a sheet's frame, in sheet pixels."""

    frame: Box
    text: np.ndarray  # the ink without rules
    blocks: list[Block]


def find_print(sheet: Sheet, kind: str) -> FramedType:
    if kind == "comic":
        return FramedType(sheet.box, sheet.ink, [])
    frame = find_frame(sheet)
    inside = frame.grown(round(sheet.glyph / 2)).slices
    ink = np.zeros_like(sheet.ink)
    ink[inside] = sheet.ink[inside]
    text, rules = split_rules(ink, sheet.glyph)
    return FramedType(frame, text, find_blocks(text, rules, sheet.glyph))


def lay_out(
    sheet: Sheet, kind: str, printed: FramedType, features: Features | None, rtl: bool = False, stated: Stated = NOTHING
) -> Layout:
    """Find a page's frame, blocks, figures and articles. Comics need no `features`: their figures are their panels."""
    panels = _panels(sheet, rtl) if kind == "comic" else []
    if kind == "comic" or features is None:
        figures = [panel.box for panel in panels]
    else:
        figures = [sheet.to_page(box) for box in find_figures(sheet, printed.frame, features, kind)]
    items = find_articles(sheet, printed.frame, stated) if kind == "newspaper" else None
    articles = [
        Article([*map(sheet.to_page, item.boxes)], item.headline and sheet.to_page(item.headline), item.advert)
        for item in (items.articles if items else [])
    ]
    pitch = items.column_pitch if items else column_pitch(printed.blocks)
    return Layout(
        sheet.to_page(printed.frame),
        round(pitch * sheet.size[0] / sheet.box.w) if pitch else None,
        [Area(sheet.to_page(block.box)) for block in printed.blocks],
        [Area(box) for box in figures],
        articles,
        panels,
    )


def _panels(sheet: Sheet, rtl: bool) -> list[Panel]:
    panels = find_panels(sheet, rtl)
    balloons = find_balloons(sheet.grey) if len(panels) > 1 else []
    return [
        Panel(
            sheet.to_page(panel.box),
            [(round(x), round(y)) for x, y in project(sheet.transform, panel.outline)],
            sheet.to_page(with_lettering(panel.box, balloons)),
        )
        for panel in panels
    ]


def column_pitch(blocks: list[Block]) -> int | None:
    """Return the width of a column and its gutter, where a book's page has running text."""
    running = [block for block in blocks if len(block.lines) >= MIN_COLUMN_LINES]
    if not running:
        return None
    width = np.median([line.w for block in running for line in block.lines])
    starts = sorted(np.median([line.x for line in block.lines]) for block in running)
    steps = [b - a for a, b in pairwise(starts) if 0.98 * width <= b - a <= 1.25 * width]
    return round(float(np.median(steps) if steps else width))
