"""From the parts of pages that repeat to a list of adverts, each with all its printings."""

import datetime
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from itertools import chain

import numpy as np

from tearsheet.engine.recurring.repeats import Ruling, elsewhere, repeated_parts, sheet_of, stored_ballots
from tearsheet.engine.spot.seed import Seed
from tearsheet.engine.spot.sightings import MAX_BARREN_PAGES, Sighting, verify
from tearsheet.engine.spot.target import BlankQuery, make_target
from tearsheet.index.geometry import Box, union
from tearsheet.index.imaging.sheet import Sheet
from tearsheet.index.store.pages import Page, Scope, image_of, list_pages, page_fields
from tearsheet.index.store.segments import segments
from tearsheet.index.store.store import Store

# A space this much taken up by known printings has nothing new in it.
EXPLAINED = 0.88
# One other printing must show this much of it. Notices that share only a heading or a stock phrase show less.
REPRINTED = 0.8
# The few pages whose seeds are nearly as strong as the best are tried first; if they fail, the others are not.
LEADING, MOST_LEADING = 0.7, 2
# A few lines can be pieced together from any page, so a printing may have one break for this much of its height.
MIN_BROKEN_PART = 16  # glyph heights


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


def recurring(store: Store, scope: Scope, progress: Callable[[int, int], None] | None = None) -> list[RecurringAdvert]:
    """Most printings first. A space asks the index only if no advert found so far accounts for it."""
    with store.snapshot():
        pages = {page.page_id: page for page in list_pages(store, scope)}
        searched = segments(store, scope)
    ruling = cache(lambda page_id: Ruling.of(sheet_of(pages[page_id])))
    found: list[list[Printing]] = []
    known = _Taken()
    for done, (page_id, ballot) in enumerate(chain.from_iterable(map(stored_ballots, searched)), 1):
        page = pages[page_id]
        sheet = sheet_of(page)
        for space in ruling(page_id).spaces:
            if known.explains(page, sheet.to_page(space)):
                continue
            votes = elsewhere(page, space, ballot, searched)
            for part, seeds in repeated_parts(sheet, space, ballot, votes, ruling):
                if not known.explains(page, sheet.to_page(part)) and (
                    others := _others(page, sheet, part, seeds, store)
                ):
                    found.append([Printing(**page_fields(page), boxes=[sheet.to_page(part)]), *others])
                    known.add(found[-1], maybe_broken=ruling(page_id).at_column_end(part))
        if progress:
            progress(done, len(pages))
    order = {page_id: position for position, page_id in enumerate(pages)}
    adverts = [_advert(printings, order) for printings in _distinct(found)]
    return sorted(adverts, key=lambda advert: (-len(advert.printings), _place(advert.printings[0], order)))


def picture(store: Store, advert: RecurringAdvert) -> np.ndarray:
    sample = advert.printings[advert.sample]
    return image_of(store, sample).crop(union(sample.boxes), colour=True)


def period(advert: RecurringAdvert) -> str:
    return f"{advert.first} to {advert.last}" if advert.first != advert.last else str(advert.first or "Undated")


def titles(advert: RecurringAdvert) -> str:
    return ", ".join(dict.fromkeys(printing.title for printing in advert.printings if printing.title))


class _Taken:
    """The parts of pages that belong to an advert already."""

    def __init__(self) -> None:
        self._boxes: dict[int, list[Box]] = defaultdict(list)
        self._pieces: dict[int, list[Box]] = defaultdict(list)

    def add(self, printings: Iterable[Printing], maybe_broken: bool = False) -> None:
        for printing in printings:
            (self._pieces if maybe_broken else self._boxes)[printing.page_id] += printing.boxes

    def explains(self, page: Page, box: Box) -> bool:
        """What was met at a column's end may be half an advert, so two of those do not explain the space they fill."""
        piece = max((box.overlap(other).area for other in self._pieces[page.page_id]), default=0)
        return self.share(page, [box]) + piece / max(1, box.area) >= EXPLAINED

    def share(self, page: Page, boxes: list[Box]) -> float:
        taken = sum(box.overlap(other).area for box in boxes for other in self._boxes[page.page_id])
        return taken / max(1, sum(box.area for box in boxes))


def _others(page: Page, sheet: Sheet, part: Box, seeds: list[Seed], store: Store) -> list[Printing]:
    """The other places where the pixels agree with a part of a page."""
    try:
        target = make_target(sheet.grey[part.slices])
    except BlankQuery:
        return []
    taken = defaultdict(list, {page.page_id: [sheet.to_page(part)]})

    def confirmed(tried: list[Seed]) -> list[Sighting]:
        most_boxes = 1 + part.h // (MIN_BROKEN_PART * sheet.glyph)
        sighted = verify(target, store, tried, taken, MAX_BARREN_PAGES["features"])
        return [seen for seen in sighted if seen.whole and len(seen.match.boxes) <= most_boxes]

    leading = {seed.page for seed in seeds[:MOST_LEADING] if seed.strength >= LEADING * seeds[0].strength}
    first = confirmed([seed for seed in seeds if seed.page in leading])
    if not any(seen.match.coverage >= REPRINTED for seen in first):
        return []
    return [
        Printing(**page_fields(seen.page), boxes=[box.overlap(Box(0, 0, *seen.page.size)) for box in seen.match.boxes])
        for seen in first + confirmed([seed for seed in seeds if seed.page not in leading])
    ]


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
    return order[printing.page_id], printing.boxes[0]
