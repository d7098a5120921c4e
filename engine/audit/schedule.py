"""When a booking is to run, from what planners type: days, weeks, months, spans and frequencies."""

import datetime
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from tearsheet.engine.tables.dates import NOT_A_DATE, read_date, unaccented
from tearsheet.index.calendar.names import MONTHS, month_named, weekday_named
from tearsheet.index.calendar.periods import DAY, Period

RHYTHMS = {
    "daily": r"\b(daily|(every|each) day)\b",
    "weekly": r"\b(weekly|(every|each|once a|once per) week)\b",
    "fortnightly": r"\b(fortnightly|(every|each) (other|second|2nd) week|(every|each) fortnight|alternate weeks)\b",
    "monthly": r"\b(monthly|(every|each|once a|once per) month)\b",
    "editions": r"\b(every|each|all) (issue|edition)s?\b",
}
_WEEK_FROM = r"\b(w/?c|w\.c|w/b|w/o|(week|wk) (commencing|beginning|starting|of)|semaine du|woche (vom|ab))\b\.?"
_WEEK_TO = r"\b(w/?e|(week|wk) ending)\b\.?"
_SPAN = r"\s-+\s|\s*(?:[–—~〜]|\.\.)\s*|\s(?:to|till|until|thru|through|bis|au|al)\s"
_LIST = r"\s*(?:[;&+\n]|\s(?:and|und|et)\s)\s*"
# Words that leave a date as it is, and words that make it mean some other day.
_IDLE = {
    "st", "nd", "rd", "th", "er", "d", "de", "del", "of", "the", "on", "in", "le", "el", "den", "am", "feira", "issue",
    "edition", "from", "between", "every", "each",
}  # fmt: skip
_TURNING = r"\b(before|after|by|not|except|excl\w*|or|until|till|other|alternate|last|first|around)\b"
LONGEST_SPAN = 50 * 366  # days


class Frequency(NamedTuple):
    weekdays: frozenset[int] = frozenset()
    rhythm: str = ""  # a key of RHYTHMS

    def __bool__(self) -> bool:
        return any(self)


@dataclass(frozen=True)
class Schedule:
    periods: tuple[Period, ...] = ()  # each is one insertion, unless there is a frequency
    frequency: Frequency = field(default_factory=Frequency)
    is_span: bool = False  # a start and an end, which do not say how many insertions lie between
    is_open: bool = False  # it has no end
    unread: bool = False  # the cell has more words, which mean nothing here

    def __str__(self) -> str:
        return ", ".join(map(str, self.periods))

    def insertions(self, editions: Collection[datetime.date]) -> Iterator[Period]:
        """Yield when each insertion is due. The title's `editions` stand in for a start or an end that is not given."""
        periods = self.periods
        if self.frequency and (self.is_open or not periods):
            first = periods[0].first if periods else min(editions, default=None)
            periods = (Period(first, max([first, *editions])),) if first else ()
        for period in periods:
            yield from _repeated(period, self.frequency, editions) if self.frequency else [period]


def read_schedule(text: str, day_first: bool) -> Schedule:
    """Read a cell that says when an advert runs. Raise ValueError, whose message carries on from the cell's value."""
    plain = unaccented(text).strip()
    frequency, plain = _leading_frequency(_with_months_spelled_out(plain))
    is_open = bool(re.search(r"^(from|starting)\b|\b(onwards?|ongoing|tfn|tf)$", plain))
    plain = re.sub(r"^(from|starting( on| from)?)\b|\b(onwards?|ongoing|tfn|tf)$", "", plain).strip(" ,")
    if frequency and not plain:
        return Schedule((), frequency)
    plain = re.sub(r"^between (.*) and ", r"\1 to ", plain)
    words = set(re.findall(r"[a-z]+", re.sub(f"{_WEEK_FROM}|{_WEEK_TO}|{_SPAN}|{_LIST}", " ", plain)))
    if any(re.fullmatch(_TURNING, word) for word in words):
        raise ValueError("does not name a day or a period. Write it as 1856-05-03 or 3 to 17 May 1856.")
    unread = any(
        not (month_named(word) or weekday_named(word) is not None) for word in words - _IDLE - {"w", "kw", "week"}
    )
    if len(ends := _split(plain, _SPAN, "-")) == 2:
        start, end = _periods(ends, day_first)
        return Schedule((spanned(start, end),), frequency, is_span=True, unread=unread)
    periods = _periods(_split(plain, _LIST, ","), day_first)
    if len(periods) == 1 and periods[0].first == periods[0].last and frequency:
        is_open = True
    return Schedule(tuple(periods), frequency, is_open=is_open, unread=unread)


def spanned(start: Period, end: Period) -> Period:
    if not 0 <= (end.last - start.first).days <= LONGEST_SPAN:
        raise ValueError("ends before it starts, or over 50 years later.")
    return Period(start.first, end.last)


def read_frequency(text: str) -> Frequency | None:
    """Read a frequency such as `every Saturday`, `Mon-Fri` or `weekly`. Return None unless all of it is understood."""
    plain, rhythm = unaccented(text), ""
    for name, pattern in RHYTHMS.items():
        plain, count = re.subn(pattern, " ", plain)
        rhythm = name if count else rhythm
    plain = re.sub(r"\bweekends?\b", "sat-sun", re.sub(r"\bweekdays?\b", "mon-fri", plain))
    days: list[int] = []
    through = False
    for word in re.findall(r"\w+|[-–]", plain):
        if (day := weekday_named(word)) is not None:
            steps = range(1, (day - days[-1]) % 7) if through and days else ()
            days += [*((days[-1] + step) % 7 for step in steps), day]
            through = False
        elif word in ("-", "–", "to", "thru", "through"):
            through = True
        elif word not in ("every", "each", "on", "and", "only", "jeden", "chaque", "cada", "feira"):
            return None
    return Frequency(frozenset(days), rhythm) or None


def _with_months_spelled_out(plain: str) -> str:
    """Spell out each short word that could be a month or a weekday, such as `mar`, where it stands for the month.

    It does when it follows a number, or leads to a day or a month that has no other month's name to go by.
    """

    def spelled_out(match: re.Match[str]) -> str:
        word, before, after = match[0], plain[: match.start()], plain[match.end() :]
        if (month := month_named(word)) is None or weekday_named(word) is None:
            return word
        day = re.match(r"\.?\s*\d+(?:st|nd|rd|th)?\.?\s*(?:de\s+)?([a-z]*)", after)
        span = re.match(rf"\.?(?:[-/]|{_SPAN})([a-z]+)", after)
        leads_a_date = (day and not month_named(day[1])) or (span and month_named(span[1]))
        follows_a_day = re.search(r"(?<!\d)\d\d?(?:st|nd|rd|th)?[-. ]*(?:de )?$", before)
        return next(name for name in MONTHS if MONTHS[name] == month) if leads_a_date or follows_a_day else word

    return re.sub("[a-z]+", spelled_out, plain)


def _leading_frequency(plain: str) -> tuple[Frequency, str]:
    """Split off a frequency before or after the dates. The weekday in `Saturday 5 March` is not one."""
    words = re.split(r"(?<=[\s,(])", plain)
    parts = [(words[:at], words[at:]) for at in range(len(words), 0, -1)]
    for said, rest in parts + [(words[at:], words[:at]) for at in range(1, len(words))]:
        text = "".join(said)
        recurs = re.search(r"\b(every|each|all|alternate|once|jeden|chaque|cada)\b|days\b|ends\b|[dtk]\w*ly\b", text)
        if recurs and (frequency := read_frequency(text)):
            return frequency, "".join(rest).strip(" ,(")
    return Frequency(), plain


def _split(plain: str, between: str, mark: str) -> list[str]:
    """Split a cell into its dates. `mark` parts them only where it cannot belong to a date."""
    if mark == "-":
        # 3-10 May 1856; May 3-10, 1856; 3 May-7 June 1856; 3/5/1856-17/5/1856
        hyphen = plain.count("-") == 1 and (re.search(r"[a-z]{3}", plain) or len(re.findall(r"\d+", plain)) > 4)
        if hyphen and not re.fullmatch(r"[a-z]+-\d+|\d+-[a-z]+(?: \d{4})?|\d{4}-w\d+", plain):
            plain = plain.replace("-", " - ")
        plain = re.sub(r"^([a-z]{3,})/(?=[a-z]{3})", r"\1 - ", plain)
    else:
        plain = re.sub(
            r"(\d(?:st|nd|rd|th)?),\s*(?=\d{1,2}\b|\d{1,2}(?:st|nd|rd|th)|\d{4}-|[a-z]{3,}\.? \d)", r"\1;", plain
        )
    return re.split(between, plain)


def _periods(parts: list[str], day_first: bool) -> list[Period]:
    """Read each part as a period.

    In `3, 10 and 17 May 1856`, a part borrows the month and year that it lacks from its neighbours.
    """
    if len(parts) == 1:
        return [_period(parts[0], day_first)]
    months = [next((word for word in re.findall(r"[a-z]{3,}", part) if month_named(word)), "") for part in parts]
    month_leads = bool(months[0]) and not re.match(r"\D*\d.*" + months[0], parts[0])
    periods: list[Period] = []
    for at in reversed(range(len(parts))):
        part = parts[at]
        if not months[at] and len(re.findall(r"\d+", re.sub(r"\d{4}", "", part))) == 1 and any(months):
            part += " " + next(filter(None, months[at::-1] + months if month_leads else months[at:] + months))
        borrows = bool(periods) and not re.search(r"\d{4}", part)
        period = _period(f"{part} {periods[0].first.year}" if borrows else part, day_first)
        if borrows and period.first.month > periods[0].last.month:  # 28 December to 4 January 1857
            period = _period(f"{part} {periods[0].first.year - 1}", day_first)
        periods.insert(0, period)
    return periods


def _period(plain: str, day_first: bool) -> Period:
    try:
        for pattern, before in ((_WEEK_FROM, 0), (_WEEK_TO, 6)):
            if (rest := re.sub(pattern, "", plain)) != plain:
                first = read_date(rest).meant(day_first) - before * DAY
                return Period(first, first + 6 * DAY)
        numbers = sorted(re.findall(r"\d+", plain), key=len)
        months = [month for word in re.findall(r"[a-z]{3,}", plain) if (month := month_named(word))]
        if len(numbers) + len(months) == 2 and numbers and len(numbers[-1]) == 4:
            return _week_or_month(plain, int(numbers[-1]), months[0] if months else int(numbers[0]))
    except OverflowError:
        raise ValueError(NOT_A_DATE) from None
    date = read_date(plain).meant(day_first)
    return Period(date, date)


def _week_or_month(plain: str, year: int, number: int) -> Period:
    try:
        if re.search(r"(?<![a-z])(w|kw|wk|week) ?\d", plain):
            return Period(*(datetime.date.fromisocalendar(year, number, day) for day in (1, 7)))
        if not any(month_named(word) is None for word in set(re.findall(r"[a-z]+", plain)) - _IDLE):
            return Period.month(year, number)
    except ValueError:
        pass
    raise ValueError(NOT_A_DATE)


def _repeated(period: Period, frequency: Frequency, editions: Collection[datetime.date]) -> list[Period]:
    days = [day for day in period.days if not frequency.weekdays or day.weekday() in frequency.weekdays]
    if frequency.rhythm == "editions":
        days = [day for day in days if day in editions]
    elif frequency.rhythm == "monthly":
        groups = [list(group) for _, group in groupby(days, lambda day: day.month)]
        return [Period(group[0], group[-1]) for group in groups]
    elif frequency.rhythm in ("weekly", "fortnightly"):
        step = 7 if frequency.rhythm == "weekly" else 14
        if not frequency.weekdays:
            return [Period(week[0], week[-1]) for week in (days[at : at + 7] for at in range(0, len(days), step))]
        days = [day for day in days if (day - days[0]).days % step < 7]
    return [Period(day, day) for day in days]
