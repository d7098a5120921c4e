"""The list of recurring adverts, each with all its printings."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from tearsheet.engine.recurring.ledger import Held, Ledger, best
from tearsheet.engine.recurring.standing import is_standing
from tearsheet.index.geometry import Box, union
from tearsheet.index.store.pages import NotInArchive, Page, Scope, StoredPage, image_of, page_fields, pages_by_id
from tearsheet.index.store.store import Store

_IN_SCOPE = "pages JOIN documents ON documents.id = document"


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


def listed(store: Store, scope: Scope, ledger: Ledger) -> list[RecurringAdvert]:
    """Those with two printings in the scope, and only those printings. Most printings first."""
    where, values = scope.where()
    with store.snapshot() as db:
        keys = [key for (key,) in db.execute(f"SELECT pages.id FROM {_IN_SCOPE} WHERE {where}", values)]
        adverts = _adverts(store, ledger, ledger.adverts_on(keys), set(keys))
    repeated = (advert for advert in adverts if len(advert.printings) > 1)
    return sorted(repeated, key=lambda advert: (-len(advert.printings), _place(advert.printings[0]), advert.id))


def get_advert(store: Store, key: int) -> RecurringAdvert:
    """By its id, or by that of one which turned out to be it."""
    with store.snapshot() as db:
        row = db.execute("SELECT coalesce(became, id) FROM recurring_adverts WHERE id = ?", [key]).fetchone()
        if found := row and _adverts(store, Ledger(store), row, None):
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


def _adverts(store: Store, ledger: Ledger, keys: Iterable[int], scope: set[int] | None) -> list[RecurringAdvert]:
    printings = {key: ledger.printings(key) for key in keys}
    pages = pages_by_id(store, {held.page for own in printings.values() for held in own})
    adverts = []
    for key, own in printings.items():
        own = [held for held in own if held.page in pages]
        shown = [(held, _printing(pages[held.page], held)) for held in own if scope is None or held.page in scope]
        if shown:
            helds, ordered = zip(*sorted(shown, key=lambda pair: _place(pair[1])), strict=True)
            dates = [printing.date for printing in ordered if printing.date]
            first, last, sample = min(dates, default=None), max(dates, default=None), helds.index(best(helds))
            standing = is_standing(own, pages, lambda page: sum(held.area for _, held in ledger.on(page)))
            adverts.append(RecurringAdvert(list(ordered), first, last, sample, key, standing))
    return adverts


def _printing(page: StoredPage, held: Held) -> Printing:
    to_page, whole = page.stored.sheet_to_page, Box(0, 0, *page.size)
    return Printing(**page_fields(page), boxes=[box.through(to_page).overlap(whole) for box in held.boxes])


def _place(printing: Printing) -> tuple[datetime.date, str, int, int, Box]:
    date = printing.date or datetime.date.max
    return date, printing.title or "", printing.document, printing.number, printing.boxes[0]
