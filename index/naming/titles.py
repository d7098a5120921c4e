"""A paper's title, out of the words that stand beside a date in a name."""

import datetime
import re

from tearsheet.index.calendar.names import DOUBTFUL_WEEKDAYS, WEEKDAYS
from tearsheet.index.naming.dates import find_dates, find_month, folded
from tearsheet.index.naming.derivatives import is_derivative_label

SEPARATORS = " -_.,–()[]"
# Names of folders and files that say what is in them, not which paper it is.
NO_TITLE = re.compile(
    r"(scans?|images?|img|pages?|pdfs?|tiffs?|jpe?gs?|jp2|masters?|data|files|issues?|editions?|newspapers?|archives?"
    r"|downloads|documents|desktop|te?mp|uploads?|reel|roll|)[\W\d_]*",
    re.IGNORECASE,
)

_LAST_WORD = re.compile(r"(?<![^\W\d_])([^\W\d_]+(?:-feira)?)([-_.,() ]*)(?:(?:den|le|the|el)[-_ ]*)?$")
_FIRST_WORD = re.compile(r"[-_.,( ]*([^\W\d_]+(?:-feira)?)\)?(?![^\W\d_])")
# The Mail on Sunday, Welt am Sonntag, Le Journal du Dimanche.
_PART_OF_TITLE = re.compile(r"(?<![^\W\d_])(on|am|zum|du|de|del|della|di|op|the|le|la|il|el)[-_ ]+$")
_BEFORE_A_DATE = re.compile(r"[-_ ](vom|du|del|van|of|for|dated)[-_ ]*$")
_LIBRARY_PREFIX = re.compile(r"^\d+[_ ](newspaper|serial|periodical)[_ ]", re.IGNORECASE)
_YEARS_AT_END = re.compile(r"[-_, (]+(1[6-9]|20)\d\d([-–_]\d{2,4})?\)?$")


def without_weekday(before: str, after: str, date: datetime.date) -> tuple[str, str, int | None]:
    """Return the texts on either side of a date without the weekday that goes with it, and that day,
    from 0 for Monday.
    """
    before = _BEFORE_A_DATE.sub("", before)
    plain = folded(before)
    if (word := _LAST_WORD.search(plain)) and (day := _weekday(word[1], date)) is not None:
        head = plain[: word.start()]
        # The Baltimore Sun keeps its name, unless the word is set off as in "The_Courier_Sun__Mar_6__1921".
        set_off = word[2].startswith((",", "__", ".")) or head.rstrip(" _").endswith(("sun", ",", " -", "("))
        if not _PART_OF_TITLE.search(head) and (word[1] != "sun" or (set_off and day == date.weekday())):
            return before[: word.start()], after, day
    if (word := _FIRST_WORD.match(folded(after))) and (day := _weekday(word[1], date)) is not None:
        # "1921-03-06 Sunday Times" has its title here.
        goes_on = word[1] == "sun" or re.match(r"[_ ](?!(?i:page|seite))[^\W\d_]{3}", after[word.end() :])
        if as_title(before) or not goes_on:
            return before, after[word.end() :], day
    return before, after, None


def as_title(text: str) -> str | None:
    text = " ".join(_LIBRARY_PREFIX.sub("", text).replace("_", " ").split()).strip(SEPARATORS)
    if NO_TITLE.fullmatch(text) or is_derivative_label(text) or re.fullmatch(r"([a-z][- ])?[a-zA-Z]?[-.+&\d ]*", text):
        return None
    return text + ")" * (text.count("(") > text.count(")"))


def folder_title(name: str) -> str | None:
    """Return a folder is often named for the title and the time that it covers."""
    if found := [*find_dates(name)] or [*filter(None, [find_month(name)])]:
        first, last = min(found, key=lambda one: one.start), max(found, key=lambda one: one.end)
        before, after, _ = without_weekday(name[: first.start], name[last.end :], first.date)
        return as_title(before) or as_title(after)
    return None if folded(name) in WEEKDAYS.keys() - {"sun"} else as_title(_YEARS_AT_END.sub("", name))


def _weekday(word: str, date: datetime.date) -> int | None:
    return date.weekday() if word in DOUBTFUL_WEEKDAYS[date.weekday()].split() else WEEKDAYS.get(word)
