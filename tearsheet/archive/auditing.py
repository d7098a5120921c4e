"""Questions about campaigns: bookings and recurring adverts."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tearsheet.archive.finding import FindingMixin, HitList
from tearsheet.arguments import Day, FileName, as_scope
from tearsheet.index.errors import TearsheetError
from tearsheet.index.store.tables.pages import Document, Scope, list_documents

if TYPE_CHECKING:
    from tearsheet.engine.audit.outcomes import Outcome
    from tearsheet.engine.hits.hit import Hit
    from tearsheet.engine.recurring.adverts import RecurringAdvert


class AuditingMixin(FindingMixin):
    def audit(
        self, bookings: FileName, *, day_first: bool | None = None, progress: Callable[[int, int], None] | None = None
    ) -> list[Outcome]:
        """Return what became of each booking in a CSV or XLSX table, in order, then the printings that were not booked.

        `day_first` says how to read dates such as 03/05/1856. `progress` is given the adverts done and their number.
        """
        from tearsheet.engine.audit.bookings import read_bookings
        from tearsheet.engine.audit.outcomes import audit

        return audit(read_bookings(Path(bookings), day_first), self._store, self._shards, progress)

    def recurring(
        self,
        *,
        title: str | None = None,
        since: Day | None = None,
        until: Day | None = None,
        update: bool = True,
        keep: bool = True,
        progress: Callable[[int, int], None] | None = None,
    ) -> list[RecurringAdvert]:
        """Return the adverts that ran more than once in the newspapers, most printings first.

        The archive keeps them, so only pages that are new to it take time. Those are left out unless `update`, and what
        is found on them is not saved unless `keep`. `progress` is given the pages done and their number.
        """
        from tearsheet.engine.recurring.adverts import listed
        from tearsheet.index.store.tables.recurring_store import RecurringStore

        scope, ledger = as_scope(title, since, until, "newspaper"), None
        if update and self.recurring_backlog(title=title, since=since, until=until):
            from tearsheet.engine.recurring.update import survey

            ledger = survey(self._store, scope, progress or (lambda done, total: None), keep)
        return listed(self._store, scope, ledger or RecurringStore(self._store))

    def recurring_advert(self, advert: int) -> RecurringAdvert:
        """Return a kept advert by its `id`, with all its printings."""
        from tearsheet.engine.recurring.adverts import get_advert

        return get_advert(self._store, advert)

    def recurring_backlog(self, *, title: str | None = None, since: Day | None = None, until: Day | None = None) -> int:
        """Return the number of pages that `recurring` has yet to look through."""
        from tearsheet.index.store.tables.recurring import count_new

        return count_new(self._store, as_scope(title, since, until, "newspaper"))

    def write_hits(
        self,
        hits: Mapping[str, Sequence[Hit]],
        *,
        pdf: FileName | None = None,
        csv: FileName | None = None,
        filters: Mapping[str, Any] | None = None,
    ) -> None:
        """Write the hits of `find`, under their adverts' names, as a tearsheet, a spreadsheet or both.

        The tearsheet names the filters and the pages searched. The lists that `find` returns know them. For others
        give `filters`: the search's `title`, `since` and `until`, and `verdict` if only that one was kept.
        """
        from tearsheet.engine.report.hits import write_csv, write_tearsheet
        from tearsheet.engine.report.searched import Searched

        if csv:
            write_csv(list(hits.items()), Path(csv))
        if not pdf:
            return
        if filters is None:
            scopes = {found.scope if isinstance(found, HitList) else None for found in hits.values()}
            if len(scopes) > 1 and any(s and not self._documents_in(s, 1) for s in scopes):
                raise TearsheetError("One of these searches had filters that leave no page. Write it on its own.")
            scope, verdict = scopes.pop() if len(scopes) == 1 else None, None
        else:
            if unknown := set(filters) - {"title", "since", "until", "verdict"}:
                raise TearsheetError(f"'{min(unknown)}' is not a filter. Use title, since, until or verdict.")
            scope, verdict = as_scope(*map(filters.get, ("title", "since", "until"))), filters.get("verdict")
        searched = Searched(scope, self._documents_in(scope), verdict) if scope else None
        write_tearsheet(list(hits.items()), Path(pdf), searched)

    def _documents_in(self, scope: Scope, limit: int | None = None) -> list[Document]:
        with self._store.snapshot():
            return list_documents(self._store, scope, limit, 0)

    def write_audit(
        self, outcomes: Sequence[Outcome], *, pdf: FileName | None = None, csv: FileName | None = None
    ) -> None:
        """Write the result of `audit` as one PDF with a tearsheet for each printing, a spreadsheet or both."""
        from tearsheet.engine.report.audit import write_audit_csv, write_audit_pdf

        if csv:
            write_audit_csv(outcomes, Path(csv))
        if pdf:
            write_audit_pdf(outcomes, Path(pdf))

    def write_recurring(
        self, adverts: Sequence[RecurringAdvert], *, pdf: FileName | None = None, csv: FileName | None = None
    ) -> None:
        """Write the result of `recurring` as an illustrated list, a spreadsheet or both."""
        from tearsheet.engine.report.recurring import write_recurring_csv, write_recurring_pdf

        if csv:
            write_recurring_csv(adverts, Path(csv))
        if pdf:
            write_recurring_pdf(self._store, adverts, Path(pdf))
