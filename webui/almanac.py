"""The days or months in which a title came out, and those in which it should have."""

import datetime
from bisect import bisect_left, bisect_right
from calendar import Calendar
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from tearsheet import Document

# Papers change their days, so a day is judged by the same weekday in the half year before it, and in that after it.
WEEKS_AROUND = 26

Month = tuple[datetime.date, list[datetime.date | None]]  # its first day, and its places in whole weeks from Monday


@dataclass(frozen=True)
class Almanac:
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
        """Those of a year that lie within the run."""
        firsts = (datetime.date(year, month, 1) for month in range(1, 13))
        return [
            (first, [first.replace(day=day) if day else None for day in Calendar().itermonthdays(year, first.month)])
            for first in firsts
            if self.dates and self.dates[0].replace(day=1) <= first <= self.dates[-1]
        ]


def almanac(documents: Sequence[Document]) -> Almanac:
    """Editions that are dated only by a year are left out."""
    dated: dict[str, dict[datetime.date, list[Document]]] = defaultdict(dict)
    for document in documents:
        if document.date:
            dated[document.date_precision].setdefault(document.date, []).append(document)
    days, monthly = dated["day"], dated["month"]
    if (found := gaps(sorted(days))) is not None:
        return Almanac(days, monthly, {day for day in found if day.replace(day=1) not in monthly}, "weekly")
    months = {12 * day.year + day.month - 1 for day in (*days, *monthly)}
    if not _is_regular(sorted(months)):
        return Almanac(days, monthly, set(), None)
    lacking = set(range(min(months), max(months))) - months
    return Almanac(days, monthly, {datetime.date(month // 12, month % 12 + 1, 1) for month in lacking}, "monthly")


def gaps(days: Sequence[datetime.date]) -> set[datetime.date] | None:
    """The days between the first and the last that lack an edition, on a weekday when the paper used to appear.

    Only weeks that have some edition are asked, so that a hole of years still shows. None if it did not appear weekly.
    """
    weeks: dict[int, set[int]] = defaultdict(set)
    for day in days:
        weeks[(day.toordinal() - 1) // 7].add(day.weekday())
    if not _is_regular(held := sorted(weeks)):
        return None
    found = set()
    for week in range(held[0], held[-1] + 1):
        before, after = bisect_left(held, week), bisect_right(held, week)
        sides = held[max(0, before - WEEKS_AROUND) : before], held[after : after + WEEKS_AROUND]
        for weekday in set(range(7)) - weeks.get(week, set()):
            if all(2 * sum(weekday in weeks[other] for other in side) >= len(side) for side in sides):
                found.add(7 * week + weekday + 1)
    return {datetime.date.fromordinal(day) for day in found if days[0].toordinal() < day < days[-1].toordinal()}


def _is_regular(periods: Sequence[int]) -> bool:
    """Whether at least a quarter of these weeks or months are followed by the very next."""
    return 4 * sum(after == before + 1 for before, after in pairwise(periods)) >= max(1, len(periods) - 1)
