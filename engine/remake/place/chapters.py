"""The pages on which chapters open."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tearsheet.engine.remake.book.outline import Bookmark
from tearsheet.engine.tables.reader import folded
from tearsheet.index.layout.frames.frame import Contents

NOT_A_CHAPTER = re.compile(
    r"((front |back )?cover|(half )?title( page)?|copyright( page)?|dedication|(table of )?contents|index|(page|p) \d+)"
)
# Lines of running text are at least this share of the page's long ones; a heading or a running head is shorter.
FULL_LINE = 0.6
FEWEST_LINES = 3
# Shares of the leaf's height: how much lower a chapter starts than other pages, and how much sooner it may end.
SINK, SHORTFALL = 0.08, 0.15


class _TypeExtent(NamedTuple):
    """Where the type begins and ends on a page, as shares of the leaf's height."""

    top: float  # of the running text, less the height of any pictures above it
    bottom: float  # of the text and the pictures


def chapter_breaks(bookmarks: Sequence[Bookmark], pages: Sequence[Contents]) -> tuple[list[int], str]:
    """Return the pages (from 1) before which a leaf may go, and what they were found from."""
    starts, source = _from_outline(bookmarks), "the outline"
    if not any(start > 1 for start in starts):
        starts, source = _from_layout(pages), "the layout"
    # What comes before the first chapter is the front matter.
    return starts[1:] or [start for start in starts if start > 1], source


def _from_outline(bookmarks: Sequence[Bookmark]) -> list[int]:
    """Find chapters in the PDF's outline, at the highest level that divides the book."""
    chapters = [mark for mark in bookmarks if not NOT_A_CHAPTER.fullmatch(folded(mark.title))]
    starts: list[int] = []
    for level in sorted({mark.level for mark in chapters}):
        starts = sorted({mark.page for mark in chapters if mark.level == level})
        if len(starts) > 1:
            break
    return starts


def _from_layout(pages: Sequence[Contents]) -> list[int]:
    """Find chapters by layout: one opens low on its page, or after a page that ends short or is blank."""
    texts = [_text(page) for page in pages]
    if not any(texts):
        return []
    usual_top = np.percentile([text.top for text in texts if text], 25)
    usual_bottom = np.percentile([text.bottom for text in texts if text], 75)
    starts, has_ended = [], True
    for number, (page, text) in enumerate(zip(pages, texts, strict=True), 1):
        if text and (has_ended or text.top > usual_top + SINK):
            starts.append(number)
        # A plate, and the blank back of one, may stand in the middle of a chapter.
        if text:
            has_ended = text.bottom < usual_bottom - SHORTFALL
        elif not page.pictures and not (number > 1 and pages[number - 2].pictures and not texts[number - 2]):
            has_ended = True
    return starts


def _text(page: Contents) -> _TypeExtent | None:
    if len(page.lines) < FEWEST_LINES:
        return None
    long = np.percentile([line.w for line in page.lines], 75)
    lines = sorted((line for line in page.lines if line.w >= FULL_LINE * long), key=lambda line: line.y)
    if len(lines) < FEWEST_LINES:
        return None
    # The outermost lines may be a running head and an imprint.
    top, bottom = lines[1].y, max([lines[-2].bottom, *(picture.bottom for picture in page.pictures)])
    pictured = np.zeros(top, bool)
    for picture in page.pictures:
        pictured[picture.y : picture.bottom] = True
    return _TypeExtent((top - int(pictured.sum()) - page.leaf.y) / page.leaf.h, (bottom - page.leaf.y) / page.leaf.h)
