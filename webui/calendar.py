"""The days or months in which a title came out, and those in which it should have."""

import datetime
from calendar import Calendar
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from tearsheet import Document
from tearsheet.frontend import pattern_of

Month = tuple[datetime.date, list[datetime.date | None]]  # its first day, and its places in whole weeks from Monday


@dataclass(frozen=True)
class TitleCalendar:
    days: dict[datetime.date, list[Document]]
    monthly: dict[datetime.date, list[Document]]  # the editions that are dated by a month, under its first day
    gaps: set[datetime.date]  # days; or the first days of months, if the `rhythm` is monthly
    rhythm: str | None  # weekly or monthly; None if the editions are too few or too scattered to tell

    @cached_property
    def dates(self) -> list[datetime.date]:
        return sorted({*self.days, *self.monthly})

    @cached_property
    def years(self) -> dict[int, tuple[int, int]]:
        """The dates held and the gaps in each year that has either."""
        held, lacking = (Counter(day.year for day in days) for days in (self.dates, self.gaps))
        return {year: (held[year], lacking[year]) for year in sorted(held | lacking)}

    def months(self, year: int) -> list[Month]:
        """Return the months of a year that lie within the title's run."""
        firsts = (datetime.date(year, month, 1) for month in range(1, 13))
        return [
            (first, [first.replace(day=day) if day else None for day in Calendar().itermonthdays(year, first.month)])
            for first in firsts
            if self.dates and self.dates[0].replace(day=1) <= first <= self.dates[-1]
        ]


def title_calendar(documents: Sequence[Document]) -> TitleCalendar:
    """Return the calendar of a title's editions. Those that are dated only by a year are left out."""
    dated: dict[str, dict[datetime.date, list[Document]]] = defaultdict(dict)
    for document in documents:
        if document.date:
            dated[document.date_precision].setdefault(document.date, []).append(document)
    pattern = pattern_of(documents)
    return TitleCalendar(dated["day"], dated["month"], pattern.gaps(), pattern.rhythm)
