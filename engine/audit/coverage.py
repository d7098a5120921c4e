"""What an archive holds of a booked edition. An advert can be called missing only from pages that are there."""

import datetime
from collections import defaultdict
from dataclasses import dataclass
from functools import cache

from tearsheet.engine.audit.bookings import Booking
from tearsheet.engine.tables.reader import folded
from tearsheet.index.calendar.editions import PublishingPattern
from tearsheet.index.calendar.periods import Period
from tearsheet.index.messages import with_hint
from tearsheet.index.naming.neighbours import name_newspaper
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables.catalogue import known_files
from tearsheet.index.store.tables.pages import (
    Document,
    Failure,
    Scope,
    StoredPage,
    list_documents,
    list_failures,
    list_pages,
    pattern_of,
)


@dataclass(frozen=True)
class EditionCoverage:
    editions: list[Document]
    pages: list[StoredPage]
    gap: str | None  # why the advert may have run without being in `pages`


class ArchiveCoverage:
    """What the archive holds of booked editions, within one snapshot.

    Pages with an id over `through` have not been searched, and count as lacking.
    """

    def __init__(self, store: Store, through: int | None = None) -> None:
        self._store, self._through = store, through
        self._titles: dict[str, list[Document]] = defaultdict(list)
        self._all = list_documents(store)
        key = cache(_key)
        for document in self._all:
            self._titles[key(document.title)].append(document)
        self._failures = [(failure, name_newspaper(failure.file)) for failure in list_failures(store)]
        self._patterns: dict[str | None, PublishingPattern] = {}
        self._pages = cache(lambda document: list_pages(store, Scope(document=document)))

    def dates(self, booking: Booking) -> set[datetime.date]:
        """Return the dates of all the editions of the booked title."""
        return {document.date for document in self.run(booking) if document.date}

    def of(self, booking: Booking, period: Period | None) -> EditionCoverage:
        """Return the editions and pages held for a booking.

        Without a period, the booking names its edition by number.
        """
        run = self.run(booking)
        editions = [d for d in run if (_falls_in(d, period) if period else booking.issue and d.issue == booking.issue)]
        editions = [d for d in editions if booking.issue and d.issue == booking.issue] or editions
        pages = [page for edition in editions for page in self._pages(edition.document)]
        searched = [page for page in pages if self._through is None or page.page_id <= self._through]
        if len(searched) < len(pages):
            return EditionCoverage(editions, searched, "Some of its pages are new, and wait to be searched.")
        gaps = (self._gap(booking, period, held) for held in [self._pages(d.document) for d in editions] or [[]])
        gap = next(filter(None, gaps), None)
        if period and not gap and not booking.issue and (lacking := self._pattern(booking).first_lacking(period)):
            gap = f"It is not in the editions held for {period}, but the archive has none of {lacking}."
        return EditionCoverage(editions, pages, gap)

    def run(self, booking: Booking) -> list[Document]:
        """Return the editions of the booked title, or else of the only title that contains it as whole words."""
        if booking.title is None:
            return self._all
        key = _key(booking.title)
        longer = [known for known in self._titles if f" {key} " in f" {known} "]
        return self._titles.get(longer[0] if len(longer) == 1 else key, [])

    def _pattern(self, booking: Booking) -> PublishingPattern:
        if booking.title not in self._patterns:
            self._patterns[booking.title] = pattern_of(self.run(booking))
        return self._patterns[booking.title]

    def _gap(self, booking: Booking, period: Period | None, pages: list[StoredPage]) -> str | None:
        """Return why one edition may be incomplete, or None if it is whole."""
        numbers = {page.number for page in pages}
        if booking.page_number in numbers:
            return None
        own = {_key(document.title) for document in pages or self.run(booking)}
        others = {d.title or "an untitled paper" for d in self._all if period and _falls_in(d, period)}
        others = {title for title in others if booking.title and _key(title) not in own}
        if failed := self._failed(period, pages, {_key(title) for title in others}):
            text, advice = (
                f"{failed.file.name} could not be indexed in full;",
                "see the files that failed, under Add scans.",
            )
            return with_hint("file-failed", text, "see `tearsheet status`.", advice)
        if not pages and period:
            when = "that day" if period.first == period.last else "that period"
            return "The archive has no such edition." + (
                f" For {when} it has {', '.join(sorted(others))}." * bool(others)
            )
        if not pages:
            return f"The archive has no {f'issue {booking.issue}' if booking.issue else 'such edition'} of this title."
        if lacking := booking.page_number or next((n for n in range(1, len(numbers) + 1) if n not in numbers), None):
            return f"The archive lacks page {lacking} of this edition."
        if last := self._cut_short(pages):
            text = f"{last.file.name} is indexed only up to its page {last.page}."
            return with_hint("file-unfinished", text, "Run `tearsheet index` on it again.", "Add it again.")
        return None

    def _failed(self, period: Period | None, pages: list[StoredPage], other_titles: set[str]) -> Failure | None:
        """Return a file that failed and may hold a page of this edition.

        Where the date came from `--date` or METS, an undated file beside the edition's pages may be one of them.
        """
        files = {page.file for page in pages} if self._failures else set()
        folders = {file.parent for file in files if not name_newspaper(file).date}
        for failure, named in self._failures:
            if named.date:
                is_near = bool(period and period.meets(Period.around(named.date)))
            else:
                is_near = failure.file.parent in folders
            if failure.file in files or (is_near and _key(named.title) not in other_titles):
                return failure
        return None

    def _cut_short(self, pages: list[StoredPage]) -> StoredPage | None:
        """Return a page whose file goes on with one that the archive lacks, as after an interrupted run."""
        for last in {page.file: page for page in pages}.values():
            for known in known_files(self._store, path=last.file):
                if last.page < known.survey.pages and last.page + 1 not in known.done:
                    return last
        return None


def is_monthly(document: Document) -> bool:
    return document.date_precision == "month"


def _key(title: str | None) -> str:
    return folded(title or "").removeprefix("the ") or title or ""


def _falls_in(document: Document, period: Period) -> bool:
    """Return whether an edition's date meets the period.

    One that is dated by its year alone is evidence for no day of it.
    """
    if not (date := document.date) or document.date_precision == "year":
        return False
    return period.meets(Period.around(date, document.date_precision))
