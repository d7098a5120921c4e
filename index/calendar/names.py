"""The names of months and weekdays, in lower case and without accents.

The languages are English, French, German, Spanish, Italian, Dutch, Portuguese and those of Scandinavia.
"""

from collections.abc import Mapping

_MONTH_NAMES = (
    "january janvier januar janner enero gennaio januari janeiro janv jan",
    "february fevrier februar febrero febbraio februari fevereiro fevr febr feb",
    "march mars marz maerz marzo maart marco marts mrz mrt mar",
    "april avril abril aprile avr abr apr",
    "may mai mayo maggio mei maio maj",
    "june juin juni junio giugno junho jun",
    "july juillet juli julio luglio julho juil jul",
    "august aout agosto augustus augusti aug",
    "september septembre septiembre settembre setembro sept sep",
    "october octobre oktober octubre ottobre outubro okt oct",
    "november novembre noviembre novembro nov",
    "december decembre dezember diciembre dicembre dezembro desember dez dic dec",
)
_WEEKDAY_NAMES = (
    "monday lundi montag lunes lunedi maandag segunda-feira mandag",
    "tuesday mardi dienstag martes martedi dinsdag terca-feira tisdag tirsdag",
    "wednesday mercredi mittwoch miercoles mercoledi woensdag quarta-feira onsdag",
    "thursday jeudi donnerstag jueves giovedi donderdag quinta-feira torsdag",
    "friday vendredi freitag viernes venerdi vrijdag sexta-feira fredag",
    "saturday samedi samstag sonnabend sabado sabato zaterdag lordag lørdag",
    "sunday dimanche sonntag domingo domenica zondag sondag søndag",
)
_ENGLISH_SHORT_WEEKDAYS = "mon", "tue tues", "wed weds", "thu thur thurs", "fri", "sat", "sun"
# These are also words of titles, so in a file's name they count only where the date falls on that day.
DOUBTFUL_WEEKDAYS = "mo lun", "di mar", "mi mer", "do jeu", "fr ven", "sa sam", "so dim"
# Ordinary words with which a name happens to begin.
_NO_ABBREVIATIONS = {"des", "man"}


def _numbered(rows: tuple[str, ...], first: int) -> dict[str, int]:
    return {name: number for number, names in enumerate(rows, first) for name in names.split()}


MONTHS = _numbered(_MONTH_NAMES, 1)
FULL_WEEKDAYS = _numbered(_WEEKDAY_NAMES, 0)  # from 0 for Monday
WEEKDAYS = FULL_WEEKDAYS | _numbered(_ENGLISH_SHORT_WEEKDAYS, 0)
_TYPED_WEEKDAYS = WEEKDAYS | {f"{name}s": day for name, day in FULL_WEEKDAYS.items()}  # Saturdays, samstags


def month_named(word: str) -> int | None:
    """Return the month that a typed word names, in full or by three letters or more."""
    return _abbreviated(word, MONTHS)


def weekday_named(word: str) -> int | None:
    """Return the weekday, from 0 for Monday, that a typed word names in full or by three letters or more."""
    return _abbreviated(word, _TYPED_WEEKDAYS)


def _abbreviated(word: str, names: Mapping[str, int]) -> int | None:
    found = {number for name, number in names.items() if name.startswith(word)}
    return found.pop() if len(found) == 1 and len(word) > 2 and word not in _NO_ABBREVIATIONS else None
