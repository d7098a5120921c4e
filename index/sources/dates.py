"""Dates as they stand in file names and datelines."""

import datetime
import re
import unicodedata
from typing import NamedTuple

YEARS = range(1600, 2100)  # from the first newspapers on
# English, French, German, Spanish, Italian, Dutch and Portuguese, without accents.
MONTH_NAMES = (
    "january janvier januar janner enero gennaio januari janeiro jan",
    "february fevrier februar febrero febbraio februari fevereiro feb",
    "march mars marz marzo maart marco mar",
    "april avril abril aprile apr",
    "may mai mayo maggio mei maio",
    "june juin juni junio giugno junho jun",
    "july juillet juli julio luglio julho jul",
    "august aout agosto augustus aug",
    "september septembre septiembre settembre setembro sept sep",
    "october octobre oktober octubre ottobre outubro oct",
    "november novembre noviembre novembro nov",
    "december decembre dezember diciembre dicembre dezembro dec",
)
MONTHS = {name: month for month, names in enumerate(MONTH_NAMES, 1) for name in names.split()}

_GAP = r"[-_.,/ ]{0,3}"
_YEAR = r"(?P<year>\d{4})"
_DAY = r"(?P<day>\d{1,2})(?:st|nd|rd|th|d|er)?"
_MONTH = rf"(?<![a-z])(?P<month>{'|'.join(MONTHS)})(?![a-z])"
_PATTERNS = [
    re.compile(rf"(?<!\d){pattern}(?!\d)", re.ASCII)
    for pattern in (
        rf"{_YEAR}(?P<gap>[-_./ ])(?P<month>\d\d?)(?P=gap)(?P<day>\d\d?)",
        rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)(?:0\d)?",
        rf"{_YEAR}/(?P<month>\d\d)[-_]?(?P<day>\d\d)",
        rf"{_MONTH}{_GAP}{_DAY}(?!\d){_GAP}{_YEAR}",
        rf"{_DAY}{_GAP}(?:de )?{_MONTH}{_GAP}(?:de )?{_YEAR}",
        rf"{_YEAR}{_GAP}{_MONTH}{_GAP}{_DAY}",
        rf"(?P<day>\d\d?)\.(?P<month>\d\d?)\.{_YEAR}",
        # With other separators, day and month can be told apart only when the day is over 12.
        rf"(?P<day>1[3-9]|[23]\d)[-_](?P<month>\d\d?)[-_]{_YEAR}",
        rf"(?P<month>\d\d?)[-_](?P<day>1[3-9]|[23]\d)[-_]{_YEAR}",
    )
]


class FoundDate(NamedTuple):
    date: datetime.date
    start: int
    end: int


def find_date(text: str) -> FoundDate | None:
    """A whole, real and unambiguous date in the text, and where it stands."""
    plain = folded(text)
    for pattern in _PATTERNS:
        for match in pattern.finditer(plain):
            year, month = int(match["year"]), MONTHS.get(match["month"]) or int(match["month"])
            try:
                date = datetime.date(year, month, int(match["day"]))
            except ValueError:
                continue
            if year in YEARS:
                return FoundDate(date, *match.span())
    return None


def folded(text: str) -> str:
    """In lower case and without accents, letter for letter."""
    return "".join(unicodedata.normalize("NFD", letter.lower())[0] for letter in text)
