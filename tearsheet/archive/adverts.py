"""Questions about campaigns: bookings and recurring adverts."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from tearsheet.archive.finding import Spotting
from tearsheet.arguments import Day, FileName, as_scope

if TYPE_CHECKING:
    from tearsheet.engine.audit.outcomes import Outcome
    from tearsheet.engine.hits import Hit
    from tearsheet.engine.recurring.adverts import RecurringAdvert


class Adverts(Spotting):
    def audit(
        self, bookings: FileName, *, day_first: bool | None = None, progress: Callable[[int, int], None] | None = None
    ) -> list[Outcome]:
        """What became of each booking in a CSV or XLSX table, in order, then the printings that were not booked.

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
        progress: Callable[[int, int], None] | None = None,
    ) -> list[RecurringAdvert]:
        """The adverts that ran more than once in the newspapers, most printings first.

        It takes a second or two a page. `progress` is given the pages done and their number.
        """
        from tearsheet.engine.recurring.adverts import recurring

        return recurring(self._store, as_scope(title, since, until, "newspaper"), progress)

    def write_hits(
        self, hits: Mapping[str, Sequence[Hit]], *, pdf: FileName | None = None, csv: FileName | None = None
    ) -> None:
        """Write the hits of `find`, under their adverts' names, as a tearsheet, a spreadsheet or both."""
        from tearsheet.engine.report.hits import write_csv, write_tearsheet

        if csv:
            write_csv(list(hits.items()), Path(csv))
        if pdf:
            write_tearsheet(list(hits.items()), Path(pdf))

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
