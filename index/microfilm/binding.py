"""Binding: every page from one front page up to the next is one edition."""

import datetime
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from tearsheet.index.errors import UnreadableFile
from tearsheet.index.formats.reader import read_page
from tearsheet.index.formats.scan import Limits, Scan
from tearsheet.index.microfilm.dateline import read_dateline
from tearsheet.index.microfilm.masthead import HEAD_WIDTH, MIN_INLIERS, Masthead, is_cutting, masthead_of, sight
from tearsheet.index.microfilm.pages import orientation_of
from tearsheet.index.orientation.flips import AS_IT_IS, upright
from tearsheet.index.store.images.working_copy import WORKING_SIDE, PageImage

# A roll holds a few years of a weekly at most, so a date further than this from the rest is misread.
MAX_DAYS_APART = 5 * 365
MIN_DATES_TO_COMPARE = 3


@dataclass(frozen=True)
class FrontPage:
    date: datetime.date | None


@dataclass(frozen=True)
class Edition:
    pages: range  # places in the sequence that was bound
    date: datetime.date | None


def read_sample(file: Path, language: str | None, limits: Limits) -> list[Masthead]:
    """Return the sample's masthead as it lies, and also stood upright: it may be a frame from the same roll."""
    scan = read_page(file, longest=WORKING_SIDE, limits=limits)
    orientation = AS_IT_IS if is_cutting(scan.grey) else orientation_of(scan, language).number
    mastheads = [masthead_of(upright(scan, number).grey) for number in {AS_IT_IS, orientation}]
    if all(len(masthead.features) < MIN_INLIERS for masthead in mastheads):
        raise UnreadableFile(file, "it shows no masthead. Give --front-page a front page, or its title cut out.")
    return mastheads


def as_front_page(image: PageImage, mastheads: list[Masthead], language: str | None) -> FrontPage | None:
    """Match a page with the known mastheads. Return None for an inner page."""
    glimpse = image.crop(longest=round(HEAD_WIDTH * max(image.page_size) / image.page_size[0]))
    if not any(sight(masthead, glimpse).is_front_page for masthead in mastheads):
        return None
    return FrontPage(read_dateline(Scan(image.crop(), image.page_size), language) if language else None)


def editions(pages: Sequence[FrontPage | None]) -> list[Edition]:
    """Group the pages into editions.

    Pages before the first front page are in none. A masthead that repeats the last date opens only a section.
    """
    fronts = {place: page.date for place, page in enumerate(pages) if page}
    days = [date.toordinal() for date in fronts.values() if date]
    usual = statistics.median(days) if len(days) >= MIN_DATES_TO_COMPARE else None
    starts: list[tuple[int, datetime.date | None]] = []
    for place, date in fronts.items():
        if date and usual and abs(date.toordinal() - usual) > MAX_DAYS_APART:
            date = None
        if not (date and starts and starts[-1][1] == date):
            starts.append((place, date))
    ends = [*(place for place, _ in starts[1:]), len(pages)]
    return [Edition(range(start, end), date) for (start, date), end in zip(starts, ends, strict=False)]
