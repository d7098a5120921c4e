"""The days on which a title came out, and those on which it should have."""

import datetime
from bisect import bisect_left, bisect_right
from calendar import Calendar
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from tearsheet import Document

# Papers change their days, so a day is judged by the same weekday in the half year before it, and in that after it.
WEEKS_AROUND = 26


@dataclass(frozen=True)
class Almanac:
    editions: dict[datetime.date, list[Document]]
    gaps: set[datetime.date]

    @property
    def years(self) -> dict[int, tuple[int, int]]:
        """The days held and the gaps in each year that has either."""
        held, lacking = (Counter(day.year for day in days) for days in (self.editions, self.gaps))
        return {year: (held[year], lacking[year]) for year in sorted(held | lacking)}


def almanac(documents: Sequence[Document]) -> Almanac:
    """Editions that are dated only to a month or a year are left out."""
    editions = defaultdict(list)
    for document in documents:
        if document.date and document.date_precision == "day":
            editions[document.date].append(document)
    return Almanac(dict(editions), gaps(sorted(editions)))


def gaps(days: Sequence[datetime.date]) -> set[datetime.date]:
    """The days between the first and the last that lack an edition, on a weekday when the paper used to appear.

    Only weeks that have some edition are asked, so that a hole of years still shows.
    """
    weeks: dict[int, set[int]] = defaultdict(set)
    for day in days:
        weeks[(day.toordinal() - 1) // 7].add(day.weekday())
    held = sorted(weeks)
    steps = sorted(after - before for before, after in pairwise(held))
    if not steps or steps[len(steps) // 4] > 1:
        return set()  # a fortnightly, a monthly or a few samples: no week can be said to lack an edition
    found = set()
    for week in range(held[0], held[-1] + 1):
        before, after = bisect_left(held, week), bisect_right(held, week)
        sides = [
            side for side in (held[max(0, before - WEEKS_AROUND) : before], held[after : after + WEEKS_AROUND]) if side
        ]
        for weekday in set(range(7)) - weeks.get(week, set()):
            if all(2 * sum(weekday in weeks[other] for other in side) >= len(side) for side in sides):
                found.add(7 * week + weekday + 1)
    return {datetime.date.fromordinal(day) for day in found if days[0].toordinal() < day < days[-1].toordinal()}


def months(year: int) -> list[tuple[datetime.date, list[datetime.date | None]]]:
    """Each month's first day and its places in whole weeks from Monday."""
    return [
        (
            datetime.date(year, month, 1),
            [datetime.date(year, month, day) if day else None for day in Calendar().itermonthdays(year, month)],
        )
        for month in range(1, 13)
    ]
