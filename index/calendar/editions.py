"""The days on which a title is expected to appear, judged by the editions that an archive holds of it."""

import datetime
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from statistics import median

from tearsheet.index.calendar.periods import Period

# Papers change their days, so a week is judged by this many of the weeks held before it, and as many after it.
WEEKS_AROUND = 26
# A weekday is usual if it is more than this share as common as the commonest. A special edition's is not.
USUAL_SHARE = 1 / 3
MIN_MONTHLY_GAP = 26  # days between the editions of a title that comes out once a month


class PublishingPattern:
    """When one title appears. `days` are the dates of its editions, and `months` those dated by their month alone."""

    def __init__(self, days: Iterable[datetime.date], months: Iterable[datetime.date] = ()) -> None:
        self._days, self._undated_months = set(days), {_month_number(first) for first in months}
        self._months = Counter(map(_month_number, self._days)) | Counter(self._undated_months)
        self._weekdays: dict[int, set[int]] = defaultdict(set)
        for day in self._days:
            self._weekdays[_week_number(day)].add(day.weekday())
        self._weeks = sorted(self._weekdays)
        dates = sorted({*self._days, *map(_first_of_month, self._undated_months)})
        steps = [(later - earlier).days for earlier, later in pairwise(dates)]
        self._is_sparse = bool(steps) and median(steps) >= MIN_MONTHLY_GAP

    @property
    def rhythm(self) -> str | None:
        """Whether it appears "weekly" (or more often) or "monthly". None if too few editions are held to tell."""
        return "weekly" if _is_regular(self._weeks) else "monthly" if _is_regular(sorted(self._months)) else None

    def gaps(self) -> set[datetime.date]:
        """Return the days within the run that surely lack an edition; of a monthly, the first days of such months."""
        if self.rhythm == "monthly":
            return set(map(_first_of_month, set(range(min(self._months), max(self._months))) - self._months.keys()))
        if self.rhythm is None:
            return set()
        found = set()
        for week in range(self._weeks[0], self._weeks[-1] + 1):
            usual = set(range(7)).intersection(*(self._usual_weekdays(side) for side in self._sides(week) if side))
            found |= {datetime.date.fromordinal(7 * week + weekday + 1) for weekday in usual}
        first, last = min(self._days), max(self._days)
        return {day for day in found if first < day < last and not self._has_edition(day)}

    def first_lacking(self, period: Period) -> Period | None:
        """Return the first day or month of the period in which an edition may have appeared that is not held.

        An advert must not be called missing from such a period, so this asks for less evidence than `gaps`.
        """
        months = range(_month_number(period.first), _month_number(period.last) + 1)
        if self._is_sparse and all(self._months[month] < 2 for month in months):
            lacking = (Period.around(_first_of_month(month), "month") for month in months if not self._months[month])
            return next((month for month in lacking if period.holds(month)), None)
        usual: dict[int, set[int]] = {}
        for day in period.days:
            if (week := _week_number(day)) not in usual:
                before, after = self._sides(week)
                usual[week] = self._usual_weekdays([*before, week, *after])
            if day.weekday() in usual[week] and not self._has_edition(day):
                return Period(day, day)
        return None

    def _has_edition(self, day: datetime.date) -> bool:
        return day in self._days or _month_number(day) in self._undated_months

    def _sides(self, week: int) -> tuple[list[int], list[int]]:
        """Return the weeks held before and after one. Empty weeks are skipped, so that a hole of years still shows."""
        before, after = bisect_left(self._weeks, week), bisect_right(self._weeks, week)
        return self._weeks[max(0, before - WEEKS_AROUND) : before], self._weeks[after : after + WEEKS_AROUND]

    def _usual_weekdays(self, weeks: Iterable[int]) -> set[int]:
        counts = Counter(weekday for week in weeks for weekday in self._weekdays.get(week, ()))
        return {weekday for weekday, count in counts.items() if count > USUAL_SHARE * max(counts.values())}


def _week_number(day: datetime.date) -> int:
    return (day.toordinal() - 1) // 7


def _month_number(day: datetime.date) -> int:
    return 12 * day.year + day.month - 1


def _first_of_month(number: int) -> datetime.date:
    return datetime.date(number // 12, number % 12 + 1, 1)


def _is_regular(numbers: Sequence[int]) -> bool:
    """Return whether at least a quarter of these weeks or months are followed by the very next."""
    return 4 * sum(after == before + 1 for before, after in pairwise(numbers)) >= max(1, len(numbers) - 1)
