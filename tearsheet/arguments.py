"""From the forms that callers find handy to the ones used inside."""

import datetime
import os
import re
from collections.abc import Iterable
from pathlib import Path

from tearsheet.index.calendar.periods import Period, Precision
from tearsheet.index.errors import TearsheetError
from tearsheet.index.formats.scan import DEFAULT_LIMITS, Limits
from tearsheet.index.store.tables.pages import Scope

FileName = str | os.PathLike[str]
Day = datetime.date | str


def as_paths(paths: FileName | Iterable[FileName]) -> list[Path]:
    return [Path(paths)] if isinstance(paths, str | os.PathLike) else [Path(path) for path in paths]


def as_date(day: Day | None) -> datetime.date | None:
    if isinstance(day, datetime.datetime):
        return day.date()
    if not isinstance(day, str):
        return day
    try:
        return datetime.date.fromisoformat(day.strip()) if day.strip() else None
    except ValueError:
        raise TearsheetError(f"'{day}' is not a date. Write it as year-month-day, such as 1856-05-03.") from None


def as_period(day: Day | None) -> Period | None:
    """Return a day, or a month or a year written as 2019-03 or 1802."""
    match = re.fullmatch(r"\s*((?!0000)[0-9]{4})(?:-(0?[1-9]|1[0-2]))?\s*", day) if isinstance(day, str) else None
    if match:
        return Period.around(datetime.date(int(match[1]), int(match[2] or 1), 1), "month" if match[2] else "year")
    return Period.around(date) if (date := as_date(day)) else None


def as_scope(
    title: str | None, since: Day | None, until: Day | None, kind: str | None = None, document: int | None = None
) -> Scope:
    start, end = as_period(since), as_period(until)
    first, last = start.first if start else None, end.last if end else None
    if first and last and first > last:
        raise TearsheetError(f"The first date, {first}, is after the last, {last}.")
    return Scope(title, first, last, kind, document)


def as_limits(megapixels: float | None, member_megabytes: float | None = None) -> Limits:
    return Limits(megapixels or DEFAULT_LIMITS.megapixels, member_megabytes or DEFAULT_LIMITS.member_megabytes)


def as_stated_date(day: Day | None) -> tuple[datetime.date | None, Precision]:
    """Return the first day of a day, month or year, and which of the three was given."""
    return (period.first, period.precision) if (period := as_period(day)) else (None, "day")
