"""Dates as they stand in file names and datelines."""

import datetime
import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from tearsheet.index.calendar.names import MONTHS
from tearsheet.index.calendar.periods import Precision

YEARS = range(1600, 2100)  # from the first newspapers on

_GAP = r"[-_.,/ ]{0,3}"
_YEAR = r"(?P<year>\d{4})"
_ORDINAL = r"(?:st|nd|rd|th|d|er)?"
_DAY = rf"(?P<day>\d{{1,2}}){_ORDINAL}"
_NAME = rf"(?:{'|'.join(MONTHS)})(?![a-z])"
_MONTH = rf"(?<![a-z])(?P<month>{_NAME})"


def _compiled(*patterns: str) -> list[re.Pattern[str]]:
    return [re.compile(rf"(?<!\d){pattern}(?!\d)", re.ASCII) for pattern in patterns]


_DAYS = _compiled(
    rf"{_YEAR}(?P<gap>[-_./ –])(?P<month>\d\d?)(?P=gap)(?P<day>\d\d?)",
    rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)(?:0\d)?",
    rf"{_YEAR}/(?P<month>\d\d)[-_]?(?P<day>\d\d)",
    rf"{_YEAR}年(?P<month>\d\d?)月(?P<day>\d\d?)日?",
    rf"{_MONTH}{_GAP}{_DAY}(?!\d){_GAP}{_YEAR}",
    rf"{_MONTH}[_. ]{{0,2}}{_DAY} ?[-–] ?\d\d?{_ORDINAL}[_, ]{{1,2}}{_YEAR}",  # a weekly's days: the first counts
    rf"{_DAY}{_GAP}(?:de |of )?{_MONTH}{_GAP}(?:de )?{_YEAR}",
    rf"{_YEAR}{_GAP}{_MONTH}{_GAP}{_DAY}",
    rf"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?{_YEAR}",
)
# With other separators, day and month can be told apart only when the day is over 12.
_EITHER_WAY = _compiled(
    rf"(?P<first>\d\d?)(?P<gap>[-_ ])(?P<second>\d\d?)(?P=gap){_YEAR}", rf"(?P<first>\d\d)(?P<second>\d\d){_YEAR}"
)
_MONTHS = _compiled(
    rf"{_MONTH}(?:[-_–+& ]{{1,3}}{_NAME})?{_GAP}(?:de )?{_YEAR}",
    rf"{_YEAR}(?:[-_/ ]\d\d)?{_GAP}{_MONTH}",
    rf"{_YEAR}年(?P<month>\d\d?)月号?",
    rf"(?<!\d[-_.]){_YEAR}(?P<gap>[-_./])(?P<month>\d\d)(?!(?P=gap)\d\d?(?!\d))",
    rf"(?<!\d[-_. ])(?P<month>\d\d)[-_.]{_YEAR}",
    r"(?<=[a-z][-_ ])(?P<year>(?:19|20)\d\d)(?P<month>\d\d)",
)
_BARE_YEAR = re.compile(r"(?<![^\W_])[12]\d{3}(?![^\W_])", re.ASCII)
_LIKE_A_DAY = re.compile(r"(?<!\d)(\d\d?[-_. ]\d\d?[-_. ]\d{4}|\d{4}[-_. ]\d\d?[-_. ]\d\d?)(?!\d)", re.ASCII)


class FoundDate(NamedTuple):
    date: datetime.date
    start: int
    end: int
    precision: Precision = "day"


def find_date(text: str, day_first: bool | None = None) -> FoundDate | None:
    """Return a whole, real and unambiguous date in the text, and where it stands. `day_first` settles 02-03-1905."""
    return next(find_dates(text, day_first), None)


def find_dates(text: str, day_first: bool | None = None) -> Iterator[FoundDate]:
    """Find every date in the text, those in the most reliable forms first."""
    plain = folded(text)
    if not re.search(r"\d{4}", plain):
        return
    for pattern in (*_DAYS, *_EITHER_WAY):
        for match in pattern.finditer(plain):
            if date := _day(match, day_first):
                plain = plain[: match.start()] + "\0" * len(match[0]) + plain[match.end() :]
                yield FoundDate(date, *match.span())


def puts_day_first(text: str) -> bool | None:
    """Tell whether a date such as 25-03-1905 shows that its writer puts the day first."""
    for match in filter(None, (pattern.search(text) for pattern in _EITHER_WAY)):
        if len(ways := _ways(match)) == 1 and not find_date(text[: match.start()] + text[match.end() :]):
            return next(iter(ways))
    return None


def looks_dated(text: str) -> bool:
    """Return whether the text seems to give a day, be it one that is ambiguous or does not exist."""
    return bool(_LIKE_A_DAY.search(text))


def find_month(text: str) -> FoundDate | None:
    plain = folded(text)
    for match in (match for pattern in _MONTHS for match in pattern.finditer(plain)):
        if (first := _real(match["year"], match["month"], "1")) and first.year <= _next_year():
            return FoundDate(first, *match.span(), "month")
    return None


def find_years(text: str, earliest: int = YEARS.start) -> list[FoundDate]:
    years = (match for match in _BARE_YEAR.finditer(text) if earliest <= int(match[0]) <= _next_year())
    return [FoundDate(datetime.date(int(match[0]), 1, 1), *match.span(), "year") for match in years]


def folded(text: str) -> str:
    """Return the text in lower case and without accents, letter for letter."""
    if text.isascii():
        return text.lower()
    return "".join(unicodedata.normalize("NFD", letter.lower())[0] for letter in text)


def _day(match: re.Match[str], day_first: bool | None) -> datetime.date | None:
    if "day" in match.re.groupindex:
        return _real(match["year"], match["month"], match["day"])
    ways = _ways(match)
    return next(iter(ways.values())) if len(set(ways.values())) == 1 else ways.get(day_first)


def _ways(match: re.Match[str]) -> dict[bool | None, datetime.date]:
    """Return the dates that it can be, by whether the day comes first."""
    year, first, second = match["year"], match["first"], match["second"]
    both = {True: _real(year, second, first), False: _real(year, first, second)}
    return {day_first: date for day_first, date in both.items() if date}


def _real(year: str, month: str, day: str) -> datetime.date | None:
    try:
        return datetime.date(int(year), MONTHS.get(month) or int(month), int(day)) if int(year) in YEARS else None
    except ValueError:
        return None


def _next_year() -> int:
    """Return the latest year that a date may have. Magazines are dated ahead."""
    return datetime.date.today().year + 1
