"""Dates that are known to the day, to the month or only to the year."""

import calendar
import datetime
from typing import Literal, NamedTuple

Precision = Literal["day", "month", "year"]

_LETTERS = {"day": 10, "month": 7, "year": 4}  # of an ISO date


class Period(NamedTuple):
    first: datetime.date
    precision: Precision = "day"

    @classmethod
    def around(cls, day: datetime.date, precision: Precision) -> "Period":
        first = day.replace(day=1, month=1 if precision == "year" else day.month)
        return cls(day if precision == "day" else first, precision)

    @property
    def last(self) -> datetime.date:
        if self.precision == "day":
            return self.first
        month = 12 if self.precision == "year" else self.first.month
        return self.first.replace(month=month, day=calendar.monthrange(self.first.year, month)[1])

    def __str__(self) -> str:
        return self.first.isoformat()[: _LETTERS[self.precision]]


def date_text(date: datetime.date | None, precision: Precision) -> str | None:
    """As much of the date as is known: 1921-03-05, 2019-03 or 1802."""
    return str(Period(date, precision)) if date else None
