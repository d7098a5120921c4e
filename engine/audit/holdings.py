"""What an archive holds of a booked edition. An advert can be called missing only from pages that are there."""

import datetime
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from tearsheet.engine.audit.bookings import Booking
from tearsheet.engine.tables.reader import folded
from tearsheet.index.sources.naming import name_newspaper
from tearsheet.index.store.catalogue import known_files
from tearsheet.index.store.pages import Failure, Scope, StoredPage, list_documents, list_failures, list_pages
from tearsheet.index.store.store import Store


@dataclass(frozen=True)
class Holding:
    pages: list[StoredPage]
    gap: str | None  # why the advert may have run without being in `pages`


def holdings(store: Store, bookings: Sequence[Booking]) -> list[Holding]:
    """One for each booking."""
    with store.snapshot():
        titles = {_key(document.title) for document in list_documents(store) if document.title}
        days = {date: list_pages(store, Scope(since=date, until=date)) for date in {b.date for b in bookings}}
        failed = [(failure, name_newspaper(failure.file).date) for failure in list_failures(store)]
        failures = {date: _failures_of(date, pages, failed) for date, pages in days.items()}
        cut_short = _cut_short(store, [page for pages in days.values() for page in pages])
    meant = {title: _meant(title, titles) for title in {booking.title for booking in bookings} if title}
    return [_holding(b, meant.get(b.title or ""), days[b.date], failures[b.date], cut_short) for b in bookings]


def _failures_of(
    date: datetime.date, pages: list[StoredPage], failed: list[tuple[Failure, datetime.date | None]]
) -> list[Failure]:
    """Where the day's date came from `--date` or METS, an undated file beside its pages may be one of them."""
    files = {page.file for page in pages}
    folders = {file.parent for file in files if not name_newspaper(file).date}
    return [
        failure
        for failure, named in failed
        if failure.file in files or (named == date if named else failure.file.parent in folders)
    ]


def _cut_short(store: Store, pages: list[StoredPage]) -> set[int]:
    """The pages whose file goes on with one that the archive lacks, as after an interrupted run."""
    files = {known.path: known for file in {page.file for page in pages} for known in known_files(store, path=file)}
    return {
        page.page_id
        for page in pages
        if page.page < files[page.file].survey.pages and page.page + 1 not in files[page.file].done
    }


def _key(title: str | None) -> str:
    return folded(title or "").removeprefix("the ") or title or ""


def _meant(title: str, titles: set[str]) -> str:
    """The archive's title that a plan's stands for: the same one, else the only one that has it as whole words."""
    key = _key(title)
    longer = [known for known in titles if f" {key} " in f" {known} "]
    return longer[0] if len(longer) == 1 else key


def _holding(
    booking: Booking, title: str | None, that_day: list[StoredPage], failures: list[Failure], cut_short: set[int]
) -> Holding:
    pages = [page for page in that_day if title is None or _key(page.title) == title]
    others = {page.title or "an untitled paper" for page in that_day if title and _key(page.title) != title}
    named = [(failure, name_newspaper(failure.file).title) for failure in failures]
    failed = [failure for failure, name in named if _key(name) not in {_key(other) for other in others}]
    numbers = {page.number for page in pages}
    gap = None
    if booking.page_number in numbers:
        return Holding(pages, None)
    if failed:
        gap = f"{failed[0].file.name} could not be indexed in full; see `tearsheet status`."
    elif not pages:
        gap = "The archive has no such edition." + (
            f" For that day it has {', '.join(sorted(others))}." if others else ""
        )
    elif booking.page_number:
        gap = f"The archive lacks page {booking.page_number} of this edition."
    elif lacking := _first_lacking(pages):
        gap = f"The archive lacks page {lacking} of this edition."
    elif last := next((page for page in pages if page.page_id in cut_short), None):
        gap = f"{last.file.name} is indexed only up to its page {last.page}. Run `tearsheet index` on it again."
    return Holding(pages, gap)


def _first_lacking(pages: list[StoredPage]) -> int | None:
    numbers: dict[int, set[int]] = defaultdict(set)
    for page in pages:
        numbers[page.document].add(page.number)
    return min((n for held in numbers.values() for n in range(1, len(held) + 1) if n not in held), default=None)
