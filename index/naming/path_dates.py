"""Which of the dates in a path is the edition's, and not the scanner's or the delivery's."""

import datetime
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from tearsheet.index.calendar.periods import Period
from tearsheet.index.naming.dates import FoundDate, find_dates, find_month, find_years, looks_dated
from tearsheet.index.naming.derivatives import is_derivative_label

# A date further up than this belongs to the delivery or the backup: title/1887/03/03/ed-1/seq-1/page.jp2.
DATED_FOLDERS = 3
MONTH_FOLDERS = 2  # likewise for a month
FIRST_DIGITAL_YEAR = 1990  # no scanner stamped a file before
# A later date in an untitled name is taken for the day of scanning only if the other is older by this much.
MIN_AGE_WHEN_SCANNED = datetime.timedelta(366)
WEEK = datetime.timedelta(7)

# What scanners, cameras and apps put before the time at which they made a file.
DEVICE = re.compile(
    r"(?:(?<![^\W\d_])(?:(?:adobe|cam|genius|office|swift|tiny|whatsapp|microsoft|hp)[-_ ]?)?"
    r"(?:scan(?:s|ned|ner|nable|bot|snap)?|gescannt|num[eé]ris(?:é|ation)|digiti[sz]ed|export(?:ed)?|download(?:ed)?|"
    r"backup|delivery|copier|img)|"
    # These may also end a title.
    r"^(?:(?:office|whatsapp|microsoft|new)[-_ ]?)?(?:image|photo|pxl|dsc[nf]?|dji|lens|screen ?shot|bildschirmfoto|"
    r"capture|doc(?:ument)?|fax|ccf?|skm\w*?|epson|xerox|canon|brother|ricoh|fujitsu|kyocera|konica|toshiba))"
    r"(?:[-_ ](?:documents?|image|on|am|from))*[-_ ]*$",
    re.IGNORECASE,
)
TIME = re.compile(
    r"[-_ T,]{1,3}(?:(?:at|um|à) )?(?!0000)"
    r"(?:(?:[01]\d|2[0-3])[0-5]\d[0-5]\d(?:\d{3})?|[012]?\d(?:[.:h][0-5]\d(?:[.:m][0-5]\d)?|([-_])[0-5]\d\1[0-5]\d))"
    r"(?!\d)(?: ?[AP]M)?"
)
ISSUE = re.compile(
    r"(?:(?<![^\W\d_])(?:no|nos|nr|nro|num|n[uú]m[eé]ro|number|nummer|issue|iss|heft|ausgabe|n[°º])|(?<=\d[-_ ])n|[#№])"
    r"[-_. ]{0,2}(\d{1,6})(?!\d)",
    re.IGNORECASE,
)
# Between the numbers of "5-11 March 1921", of which the last was found as the date.
_FIRST_OF_WEEK = re.compile(r"(?<![^ _])(\d\d?)(?:st|nd|rd|th|\.)? ?[-–] ?$")


@dataclass(frozen=True)
class PathDate:
    """A date in a path, whose names are counted from the file's own upwards."""

    period: Period
    before: str  # the text on either side of it
    after: str
    depth: int  # of the name in which it ends
    above: int  # the depth of the first name above it
    device: bool = False  # a scanner's or a camera's word stands before it
    timed: bool = False  # a time of day follows it
    until: datetime.date | None = None  # the end of a run of editions

    @property
    def is_untitled(self) -> bool:
        return self.device or not re.search(r"[^\W\d_]{3}", self.before + self.after)

    @property
    def is_stamp(self) -> bool:
        return self.device or (self.timed and self.is_untitled)

    def may_be_scan_of(self, other: "PathDate") -> bool:
        """Return whether this can be the day on which the pages of the other date were scanned."""
        age = self.period.first - other.period.first
        if self.period.first.year < FIRST_DIGITAL_YEAR or age < datetime.timedelta(0) or other.is_stamp:
            return False
        if self.is_stamp or (
            other.period.precision == "day" and (other.until or other.period.first).year < FIRST_DIGITAL_YEAR
        ):
            return True
        is_much_later = self.period.first - (other.until or other.period.last) > MIN_AGE_WHEN_SCANNED
        if other.period.precision != "day" or other.until:
            return self.is_untitled and is_much_later
        return age.days > 0 and (self.timed or (self.is_untitled and is_much_later))


def find_dating(names: list[str], day_first: bool | None) -> tuple[PathDate | None, list[PathDate]]:
    """Return the edition's date, and the dates in nearer names that were passed over as times of scanning."""
    days = [found for depth in _depths(names, DATED_FOLDERS) if (found := _day_at(names, depth, day_first))]
    unread = not (days and days[0].depth == 0) and looks_dated(names[0])
    dated = {depth for day in days for depth in range(day.depth, day.above)}
    coarse = [] if unread else [found for found in _coarse(names) if found.depth not in dated]
    for place, day in enumerate(days):
        if not any(day.may_be_scan_of(other) for other in (*days[place + 1 :], *coarse)):
            if day.is_stamp or day.until:
                return next((one for one in coarse if one.depth < day.depth), day), days[:place]
            nearer = [one for one in coarse if one.depth < day.depth and one.period.precision == "month"]
            # "Delivered 2024-01-15/Monthly March 2019.pdf"; but not "1921-03-05/1921_03.jpg".
            if nearer and not nearer[0].is_untitled and Period.around(day.period.first, "month") != nearer[0].period:
                return nearer[0], days[:place]
            return day, days[:place]
    return next(iter(coarse), None), days


def _depths(names: list[str], most: int) -> Iterator[int]:
    """Return how far up the path each name is. Folders such as `images` do not count towards the limit."""
    for depth, name in enumerate(names):
        if depth == 0 or not is_derivative_label(name):
            yield depth
            if (most := most - 1) < 0:
                return


def _spans(names: list[str], depth: int) -> Iterator[tuple[str, int]]:
    for above in range(depth + 1, min(len(names), depth + 3) + 1):
        yield "/".join(reversed(names[depth:above])), above


def _day_at(names: list[str], depth: int, day_first: bool | None) -> PathDate | None:
    for text, above in _spans(names, depth):
        spanning = (one for one in find_dates(text, day_first) if "/" not in text[: one.start] + text[one.end :])
        if found := sorted(spanning, key=lambda one: one.date):
            return _among(text, found, depth, above, day_first)
    if depth and re.fullmatch(r"[0-3][0-9]", names[depth]):  # a folder for each day, in one for the month
        for text, above in _spans(names, depth + 1):
            month = None if looks_dated(text) else find_month(text)
            if (
                month
                and month.end == len(text)
                and 0 < int(names[depth]) <= Period.around(month.date, "month").last.day
            ):
                return PathDate(
                    Period.around(month.date.replace(day=int(names[depth]))), text[: month.start], "", depth, above
                )
    return None


def _among(text: str, found: list[FoundDate], depth: int, above: int, day_first: bool | None) -> PathDate:
    """Choose the edition's date among those in one name.

    Of two, the later is the day of scanning, the end of a week, or the last of many editions.
    """
    first, last = _dating(text, found[0], depth, above), found[-1]
    if len(found) == 1:
        week = _FIRST_OF_WEEK.search(first.before) if text[last.start].isdigit() else None
        if (
            week
            and 0 < last.date.day - int(week[1]) < WEEK.days
            and re.search(r"[^\W\d_]", text[last.start : last.end])
        ):
            day = last.date.replace(day=max(1, int(week[1])))
            return replace(first, period=Period.around(day), before=first.before[: week.start()])
        return first
    later = _dating(text, last, depth, above)
    joined = re.fullmatch(r"[-_– ]*(to|bis|au|al?|tot|thru|through)?[-_– ]*", text[found[0].end : last.start] or "x")
    rest = f"{later.before if not joined else text[: found[0].end]} {later.after}"
    gap = last.date - found[0].date
    was_scanned = last.date.year >= FIRST_DIGITAL_YEAR and not (joined and joined[1])
    was_scanned &= found[0].date.year < FIRST_DIGITAL_YEAR or (not joined and gap > MIN_AGE_WHEN_SCANNED)
    until = None if gap < WEEK or later.device or later.timed or was_scanned else last.date
    if not (remaining := sorted(find_dates(rest, day_first), key=lambda one: one.date)):
        return replace(first, until=until)
    kept = _among(rest, remaining, depth, above, day_first)
    return replace(kept, until=until or kept.until)


def _dating(text: str, found: FoundDate, depth: int, above: int) -> PathDate:
    before, after = text[: found.start], text[found.end :]
    device = time = None
    if found.date.year >= FIRST_DIGITAL_YEAR:
        device, time = DEVICE.search(before), TIME.match(after)
    return PathDate(
        Period.around(found.date, found.precision), before[: device.start()] if device else before,
        after[time.end() :] if time else after, depth, above, bool(device), bool(time),
    )  # fmt: skip


def _coarse(names: list[str]) -> Iterator[PathDate]:
    """Find a month, or failing that a year.

    A folder named for a year is often the year of filing, so a year needs an issue number.
    """
    depths = list(_depths(names, MONTH_FOLDERS))
    for depth in depths:
        for text, above in _spans(names, depth):
            found = None if looks_dated(text) else find_month(text)
            if found and "/" not in text[: found.start] + text[found.end :]:
                # In "1921/03.jpg" the number is as likely a page or an issue.
                if not (dating := _dating(text, found, depth, above)).device and (depth or above == 1):
                    yield dating
                break
    for depth in depths:
        if len(years := find_years(ISSUE.sub(lambda mark: " " * len(mark[0]), names[depth]))) == 1:
            dating = _dating(names[depth], years[0], depth, depth + 1)
            has_issue = any(ISSUE.search(name) for name in names[: depth + 1])
            if not DEVICE.search(dating.before) and not dating.device and (has_issue or not depth):
                yield dating
