"""Runs of days, and dates that are known to the day, to the month or only to the year."""

import calendar
import datetime
from typing import Literal, NamedTuple

Precision = Literal["day", "month", "year"]
DAY = datetime.timedelta(days=1)
_LETTERS = {"day": 10, "month": 7, "year": 4}  # of an ISO date


class Period(NamedTuple):
    """The days from `first` to `last`, both included."""

    first: datetime.date
    last: datetime.date

    @classmethod
    def around(cls, day: datetime.date, precision: Precision = "day") -> "Period":
        """Return the day itself, or its whole month or year."""
        if precision == "year":
            return cls(day.replace(month=1, day=1), day.replace(month=12, day=31))
        return cls.month(day.year, day.month) if precision == "month" else cls(day, day)

    @classmethod
    def month(cls, year: int, month: int) -> "Period":
        return cls(datetime.date(year, month, 1), datetime.date(year, month, calendar.monthrange(year, month)[1]))

    @property
    def precision(self) -> Precision:
        """The calendar month or year that the period fills; for any other, "day"."""
        if self == Period.around(self.first, "year"):
            return "year"
        return "month" if self == Period.around(self.first, "month") else "day"

    @property
    def days(self) -> list[datetime.date]:
        return [self.first + DAY * number for number in range((self.last - self.first).days + 1)]

    def meets(self, other: "Period") -> bool:
        return self.first <= other.last and other.first <= self.last

    def holds(self, other: "Period") -> bool:
        return self.first <= other.first and other.last <= self.last

    def __str__(self) -> str:
        # A decision on a booking is stored with a hash of this text, so other words would undo the decision.
        if self.precision == "month":
            return date_in_words(self.first, "month")
        return str(self.first) if self.first == self.last else f"{self.first} to {self.last}"


def date_text(date: datetime.date | None, precision: Precision) -> str | None:
    """Return as much of the date as is known: 1921-03-05, 2019-03 or 1802."""
    return date.isoformat()[: _LETTERS[precision]] if date else None


def date_in_words(date: datetime.date, precision: Precision = "day") -> str:
    """Return as much of the date as is known: 5 March 1921, March 2019 or 1802."""
    parts = str(date.day), f"{date:%B}", str(date.year)
    return " ".join(parts[list(_LETTERS).index(precision) :])
