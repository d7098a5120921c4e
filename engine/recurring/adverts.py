"""From the parts of pages that repeat to a list of adverts, each with all its printings."""

import datetime
from collections import defaultdict
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cache

import numpy as np

from engine.recurring.repeats import Ruling, repeated_parts, sheet_of
from engine.spot.search import sightings
from engine.spot.target import BlankQuery, make_target
from index.features.sift import page_features
from index.geometry import Box, shifting, union
from index.imaging.sheet import Sheet
from index.store.pages import Page, Scope, get_page, list_pages, page_fields
from index.store.segments import segments
from index.store.store import Store

# A space this much taken up by known printings has nothing new in it.
EXPLAINED = 0.88


@dataclass(frozen=True)
class Printing(Page):
    """One place where a recurring advert ran."""

    boxes: list[Box]


@dataclass(frozen=True)
class RecurringAdvert:
    printings: list[Printing]  # in date order
    first: datetime.date | None
    last: datetime.date | None
    sample: int  # which of the printings the others were matched with; it is in one box


def recurring(
    store: Store, scope: Scope, shards: Executor | None = None, progress: Callable[[int, int], None] | None = None
) -> list[RecurringAdvert]:
    """Most printings first. Each page asks the index once, and each advert is searched for once."""
    pages = list_pages(store, scope)
    order = {page.page_id: position for position, page in enumerate(pages)}
    ruling = cache(lambda page_id: Ruling.of(sheet_of(get_page(store, page_id))))
    found: list[list[Printing]] = []
    known = _Taken()
    for done, page in enumerate(pages, 1):
        sheet = sheet_of(page)
        spaces = [box for box in ruling(page.page_id).spaces if known.share(page, [sheet.to_page(box)]) < EXPLAINED]
        features = page_features(sheet, page.kind)
        for space in spaces:
            for part in repeated_parts(page, sheet, space, features, segments(store, scope), ruling):
                if known.share(page, [sheet.to_page(part)]) < EXPLAINED:
                    printings = _printings(page, sheet, part, store, scope, shards)
                    if len(printings) > 1:
                        found.append(printings)
                        known.add(printings)
        if progress:
            progress(done, len(pages))
    adverts = [_advert(printings, order) for printings in _distinct(found)]
    return sorted(adverts, key=lambda advert: (-len(advert.printings), _place(advert.printings[0], order)))


def picture(advert: RecurringAdvert, longest: int | None = None) -> np.ndarray:
    sample = advert.printings[advert.sample]
    return sample._stored.image.crop(union(sample.boxes), longest, colour=True)


def period(advert: RecurringAdvert) -> str:
    return f"{advert.first} to {advert.last}" if advert.first != advert.last else str(advert.first or "Undated")


def titles(advert: RecurringAdvert) -> str:
    return ", ".join(dict.fromkeys(printing.title for printing in advert.printings if printing.title))


class _Taken:
    """The parts of pages that belong to an advert already."""

    def __init__(self) -> None:
        self._boxes: dict[int, list[Box]] = defaultdict(list)

    def add(self, printings: Iterable[Printing]) -> None:
        for printing in printings:
            self._boxes[printing.page_id] += printing.boxes

    def share(self, page: Page, boxes: list[Box]) -> float:
        taken = sum(box.overlap(other).area for box in boxes for other in self._boxes[page.page_id])
        return taken / max(1, sum(box.area for box in boxes))


def _printings(
    page: Page, sheet: Sheet, part: Box, store: Store, scope: Scope, shards: Executor | None
) -> list[Printing]:
    """The part itself, then the other places where the pixels agree with it."""
    own = sheet.to_page(part)
    try:
        target = make_target(page._stored.image.view(sheet.transform @ shifting(part.x, part.y), part[2:]))
    except BlankQuery:
        return []
    printings = [Printing(**page_fields(page), boxes=[own])]
    for sighting in sightings(target, store, scope, "features", shards):
        boxes = [box.overlap(Box(0, 0, *sighting.page.size)) for box in sighting.match.boxes]
        itself = sighting.page.page_id == page.page_id and 2 * union(boxes).overlap(own).area > own.area
        if sighting.whole and not itself:
            printings.append(Printing(**page_fields(sighting.page), boxes=boxes))
    return printings


def _distinct(found: list[list[Printing]]) -> Iterable[list[Printing]]:
    """Where an advert was first met broken or cut short, its parts give way to the whole."""
    taken = _Taken()
    for printings in sorted(found, key=lambda printings: -printings[0].boxes[0].area / printings[0].size[0] ** 2):
        free = [printing for printing in printings if taken.share(printing, printing.boxes) < 0.5]
        if len(free) > 1:
            taken.add(free)
            yield free


def _advert(printings: list[Printing], order: dict[int, int]) -> RecurringAdvert:
    ordered = sorted(printings, key=lambda printing: _place(printing, order))
    dates = [printing.date for printing in ordered if printing.date]
    return RecurringAdvert(ordered, min(dates, default=None), max(dates, default=None), ordered.index(printings[0]))


def _place(printing: Printing, order: dict[int, int]) -> tuple[int, Box]:
    return order.get(printing.page_id, len(order)), printing.boxes[0]
