"""The list of recurring adverts, each with all its printings."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from tearsheet.engine.recurring.standing import is_standing
from tearsheet.index.geometry import Box, union
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables.pages import (
    NotInArchive,
    Page,
    Scope,
    StoredPage,
    image_of,
    page_fields,
    page_ids,
    pages_by_id,
)
from tearsheet.index.store.tables.recurring import current_id
from tearsheet.index.store.tables.recurring_store import RecurringStore, StoredPrinting, best_printing


@dataclass(frozen=True)
class Printing(Page):
    """One place where a recurring advert ran."""

    boxes: list[Box]


@dataclass(frozen=True)
class RecurringAdvert:
    printings: list[Printing]  # in date order
    first: datetime.date | None
    last: datetime.date | None
    sample: int  # which of the printings shows it best; it is in one box, if any is
    id: int = 0  # stays the same as the archive grows
    standing: bool = False  # it looks like the paper's own matter, such as a heading


def listed(store: Store, scope: Scope, kept: RecurringStore) -> list[RecurringAdvert]:
    """Return the adverts that have two printings in the scope, with only those printings.

    The most printed come first.
    """
    with store.snapshot():
        keys = page_ids(store, scope)
        adverts = _adverts(store, kept, kept.adverts_on(keys), set(keys))
    repeated = (advert for advert in adverts if len(advert.printings) > 1)
    return sorted(repeated, key=lambda advert: (-len(advert.printings), _place(advert.printings[0]), advert.id))


def get_advert(store: Store, key: int) -> RecurringAdvert:
    """Return an advert by its id, or by the id of one that was merged into it."""
    with store.snapshot():
        if (current := current_id(store, key)) and (found := _adverts(store, RecurringStore(store), [current], None)):
            return found[0]
    raise NotInArchive(f"The archive has no recurring advert {key}.")


def picture(store: Store, advert: RecurringAdvert) -> np.ndarray:
    sample = advert.printings[advert.sample]
    return image_of(store, sample).crop(union(sample.boxes), colour=True)


def period(advert: RecurringAdvert) -> str:
    dates = [printing.date_text for printing in advert.printings if printing.date_text]
    return " to ".join(dict.fromkeys(dates[:1] + dates[-1:])) or "Undated"


def titles(advert: RecurringAdvert) -> str:
    return ", ".join(dict.fromkeys(printing.title for printing in advert.printings if printing.title))


def _adverts(store: Store, kept: RecurringStore, keys: Iterable[int], scope: set[int] | None) -> list[RecurringAdvert]:
    printings = {key: kept.printings(key) for key in keys}
    pages = pages_by_id(store, {printing.page for own in printings.values() for printing in own})
    adverts = []
    for key, own in printings.items():
        own = [printing for printing in own if printing.page in pages]
        shown = [
            (printing, _printing(pages[printing.page], printing))
            for printing in own
            if scope is None or printing.page in scope
        ]
        if shown:
            stored, ordered = zip(*sorted(shown, key=lambda pair: _place(pair[1])), strict=True)
            dates = [printing.date for printing in ordered if printing.date]
            first, last, sample = (
                min(dates, default=None),
                max(dates, default=None),
                stored.index(best_printing(stored)),
            )
            standing = is_standing(own, pages, lambda page: sum(printing.area for _, printing in kept.on(page)))
            adverts.append(RecurringAdvert(list(ordered), first, last, sample, key, standing))
    return adverts


def _printing(page: StoredPage, printing: StoredPrinting) -> Printing:
    to_page, whole = page.stored.sheet_to_page, Box(0, 0, *page.size)
    return Printing(**page_fields(page), boxes=[box.through(to_page).overlap(whole) for box in printing.boxes])


def _place(printing: Printing) -> tuple[datetime.date, str, int, int, Box]:
    date = printing.date or datetime.date.max
    return date, printing.title or "", printing.document, printing.number, printing.boxes[0]
