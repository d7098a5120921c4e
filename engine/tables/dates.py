"""Dates as people type them."""

import datetime
import re
import unicodedata
from typing import NamedTuple

from tearsheet.index.calendar.names import month_named

_TIME_OF_DAY = re.compile(r"[t\s,]+\d{1,2}:\d\d[\d:.]*\s*(?:[ap]\.?m\.?)?\s*(?:z|utc|gmt|[+-]\d\d:?\d\d(?!-))?")
NOT_A_DATE = "is not a date. Write it as 1856-05-03 or 3 May 1856."


class Readings(NamedTuple):
    """The day meant, by each convention; None where that convention gives no real day."""

    day_first: datetime.date | None
    month_first: datetime.date | None

    def meant(self, day_first: bool) -> datetime.date:
        if date := self.day_first if day_first else self.month_first:
            return date
        raise ValueError(
            f"cannot be read with the {'day' if day_first else 'month'} first. Write every date the same way."
        )


def unaccented(text: str) -> str:
    """Return the text in lower case, without accents and without the time of day."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))
    return _TIME_OF_DAY.sub("", plain)


def read_date(text: str) -> Readings:
    """Read a date by both conventions, or raise ValueError.

    The readings differ only when day and month are both figures before the year.
    """
    plain = unaccented(text)
    numbers = re.findall(r"\d+", plain)
    months = [month for word in re.findall(r"[a-z]{3,}", plain) if (month := month_named(word))]
    if not months and [len(number) for number in numbers] == [8]:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    if len(numbers) != (2 if months else 3) or any(len(number) > 4 for number in numbers):
        raise ValueError(NOT_A_DATE)
    if max(len(numbers[0]), len(numbers[-1])) < 4:
        raise ValueError("does not say its century. Write the year with four digits.")
    values = [int(number) for number in numbers]
    if months:
        # A weekday can pass for a month (the Spanish "mar."), and comes before it.
        year, day = values if len(numbers[0]) == 4 else values[::-1]
        readings = Readings(*[_day(year, months[-1], day)] * 2)
    elif len(numbers[0]) == 4:
        readings = Readings(*[_day(*values)] * 2)
    else:
        first, second, year = values
        readings = Readings(_day(year, second, first), _day(year, first, second))
    if not any(readings):
        raise ValueError("is not a day in the calendar.")
    return readings


def _day(year: int, month: int, day: int) -> datetime.date | None:
    try:
        return datetime.date(year, month, day)
    except ValueError:
        return None
