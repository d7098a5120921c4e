"""A media plan, read from its table."""

import contextlib
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from tearsheet.engine.audit.headings import OPTIONAL, PLAIN_DATES, REQUIRED, WHEN
from tearsheet.engine.audit.positions import Position, read_position
from tearsheet.engine.audit.schedule import Schedule, read_frequency, read_schedule, spanned
from tearsheet.engine.audit.sizes import BookedSize, Size, read_size
from tearsheet.engine.tables.lengths import Length, read_length
from tearsheet.engine.tables.reader import (
    Row,
    folded,
    in_one_order,
    is_blank,
    is_file_name,
    is_footnote,
    is_total,
    read_table,
)
from tearsheet.index.calendar.periods import Period
from tearsheet.index.errors import UnreadableFile

MOST_INSERTIONS = 10_000  # on one line
_MONO = r"mono(chrome)?|b ?w|b and w|black( and)?( white)?( only)?|gr[ea]y ?scale|1 ?c(ol(ou?r)?)?|no|n|false|s ?w|k"
_COLOUR = r"((full|four|4|process) ?)?(colou?r(ed)?|col|c)( process)?|cmyk|f ?c|4 ?cp|yes|y|true|farbe|quadri|couleur"
_ISSUE = r"(?:(?:issue|no|nr|number|n|ausgabe|heft) ?)*(\d{1,6})"


@dataclass(frozen=True)
class Booking:
    """One line of a plan, which may order several insertions. Its terms are under the table's own headings."""

    line: int
    advert: str  # as typed
    artwork: Path
    title: str | None
    schedule: Schedule
    issue: int | None
    count: int | None  # of insertions
    positions: Mapping[str, Position]
    sizes: Mapping[str, BookedSize]
    in_colour: bool | None
    order: str  # its number; may be empty
    row: Mapping[str, str]
    headings: Mapping[str, str]  # the heading of each known column
    dated_by: str  # the heading that the schedule comes from
    unread: tuple[str, ...]  # the headings of terms that were not understood
    passed_over: tuple[str, ...]  # the headings of other cells, such as the cost

    @property
    def page_number(self) -> int | None:
        return next(filter(None, (position.page_number for position in self.positions.values())), None)

    def __str__(self) -> str:
        """Return the page, size and colour that it asks for."""
        places = [
            f"page {position.page_number}" if self.row[heading].isdecimal() and position.pages else self.row[heading]
            for heading, position in self.positions.items()
        ]
        sizes = [
            str(size.readings[0]) if size.readings and size.is_sure else self.row[heading]
            for heading, size in self.sizes.items()
        ]
        colour = [] if self.in_colour is None else ["colour" if self.in_colour else "mono"]
        return ", ".join([*places, *sizes, *colour])


@dataclass(frozen=True)
class _When:
    schedule: Schedule
    used: frozenset[str]  # the columns that it accounts for
    column: str  # the one that it was read from; empty if only an issue's number or a frequency is given

    def __str__(self) -> str:
        return str(self.schedule)


def read_bookings(file: Path, day_first: bool | None = None) -> list[Booking]:
    rows = read_table(file, REQUIRED, OPTIONAL, one_of=list(WHEN), is_record=_is_booking)
    if not rows:
        raise UnreadableFile(file, "there are no bookings under the header.")
    whens = in_one_order(rows, _when, _dated_by, day_first)
    return [_booking(row, when) for row, when in zip(rows, whens, strict=True)]


def _is_booking(row: Row) -> bool:
    """Return whether a row is a booking.

    Totals and footnotes have neither a file nor a date, or lack one and say what they are.
    """
    has_file, has_date = is_file_name(row["advert"]), any(_is_dated(row, first) for first in (True, False))
    if has_file and has_date:
        return True
    if is_total(row) or is_footnote(row):
        return False
    filled = [cell for cell in row.own.values() if cell]
    if has_file or has_date:
        return len(filled) > 1 or len(filled[0].split()) <= 4  # a sentence is a note, whatever it names
    typed = row.own.get(row.headings.get(_dated_by(row), ""), "")
    return bool(row["advert"] and typed) and (is_blank(typed) or bool(re.search(r"\d+\W+\w+\W+\d", typed)))


def _is_dated(row: Row, day_first: bool) -> bool:
    with contextlib.suppress(UnreadableFile):
        return bool(_when(row, day_first))
    return False


def _dated_by(row: Row) -> str:
    return next((name for name in WHEN if row[name]), next(name for name in WHEN if name in row.headings))


def _issue(row: Row) -> int | None:
    typed = folded(row["issue"]) or (date if (date := folded(row["date"]))[:1].isalpha() else "")
    match = re.fullmatch(_ISSUE, typed)
    return int(match[1]) if match else None


def _when(row: Row, day_first: bool) -> _When:
    """Read when a row is to run.

    A plain date that lies outside the week, month or span beside it is taken for some other day.
    """
    read: dict[str, Schedule] = {}
    refusals = []
    for name in WHEN:
        try:
            if row[name]:
                read[name] = _schedule(row, name, day_first)
        except UnreadableFile as refusal:
            refusals.append((name, refusal))
    if refusals and (not read or refusals[0][0] in ("date", "start")) and not (_issue(row) and len(refusals) == 1):
        raise refusals[0][1]
    if refusals and refusals[0][0] != "issue" and row["issue"] and not read:
        raise refusals[0][1]
    name = next(iter(read), "")
    if name == "date" and folded(row.headings[name]) in PLAIN_DATES:
        name = next((other for other in read if not _lies_in(read["date"], read[other])), name)
    schedule = read[name] if name else Schedule()
    used = {other for other in read if _lies_in(schedule, read[other]) and not read[other].unread}
    if row["end"] and name in ("start", "date") and "start" not in read.keys() - {name}:
        schedule, used = _until_end(row, schedule, day_first), used | {"end"}
    elif "start" in used:
        used.add("end")
    if frequency := read_frequency(row["frequency"]):
        single = bool(schedule.periods) and all(period.first == period.last for period in schedule.periods)
        if not single or (name == "start" and not row["end"]):
            schedule, used = replace(schedule, frequency=frequency), used | {"frequency"}
        elif not frequency.rhythm and all(period.first.weekday() in frequency.weekdays for period in schedule.periods):
            used.add("frequency")
    if not (schedule.periods or schedule.frequency or _issue(row)):
        raise row.refusal(_dated_by(row), "is empty. Give the day, or take the line out.")
    return _When(schedule, frozenset(used), name)


def _schedule(row: Row, name: str, day_first: bool) -> Schedule:
    text = row[name]
    try:
        if name in ("week", "week ending"):
            with contextlib.suppress(ValueError):
                return read_schedule(f"{'w/c' if name == 'week' else 'w/e'} {text}", day_first)
        schedule = read_schedule(text, day_first)
    except ValueError as error:
        raise row.refusal(name, str(error)) from None
    if name == "month":
        return replace(schedule, periods=tuple(Period.month(*p.first.timetuple()[:2]) for p in schedule.periods))
    if name == "start" and row["end"]:
        return _until_end(row, schedule, day_first)
    return replace(schedule, is_open=True) if name == "start" else schedule


def _until_end(row: Row, start: Schedule, day_first: bool) -> Schedule:
    end = _schedule(row, "end", day_first)
    try:
        if not (start.periods and end.periods):
            raise ValueError("needs a start and an end that are dates.")
        return replace(start, periods=(spanned(start.periods[0], end.periods[-1]),), is_span=True, is_open=False)
    except ValueError as error:
        raise row.refusal("end", str(error)) from None


def _lies_in(inner: Schedule, outer: Schedule) -> bool:
    return all(any(around.holds(period) for around in outer.periods) for period in inner.periods)


def _booking(row: Row, when: _When) -> Booking:
    issue, colour = _issue(row), folded(row["colour"])
    times = re.fullmatch(r"(?:x ?)?(\d{1,5})(?:[.,]0+)? ?(?:x|times|insertions?)?", row["insertions"].casefold())
    count = int(times[1]) if times and 0 < int(times[1]) <= MOST_INSERTIONS else None
    in_colour = True if re.fullmatch(_COLOUR, colour) else False if re.fullmatch(_MONO, colour) else None
    understood = when.used | {"advert", "title", "page", "position", "section", "order"}
    understood |= {"size", "width", "height", "columns", "column inches"}
    understood |= {name for name, value in (("insertions", count), ("colour", in_colour)) if value is not None}
    headings = dict(row.headings)
    if issue:
        understood |= {holder := "issue" if row["issue"] else "date"}
        headings["issue"] = row.headings[holder]
    terms = {heading for name, heading in row.headings.items() if name != "order"}
    return Booking(
        row.line, row["advert"], row.path("advert"), row["title"] or None, when.schedule, issue, count,
        _positions(row), _sizes(row), in_colour, row["order"], row.own, headings,
        row.headings[when.column or _dated_by(row)],
        tuple(heading for name, heading in row.headings.items() if row[name] and name not in understood),
        tuple(heading for heading, cell in row.own.items() if not is_blank(cell) and heading not in terms),
    )  # fmt: skip


def _positions(row: Row) -> dict[str, Position]:
    typed = {name: row[name] for name in ("page", "position", "section") if row[name]}
    if letter := re.fullmatch(r"(?:section )?([a-z])", folded(row["section"])):
        typed["section"] = f"section {letter[1]}"
    elif row["section"].isdecimal():
        typed["section"] = f"section {row['section']}"
    read = {name: read_position(text) for name, text in typed.items()}
    if letter:
        read = {
            name: replace(position, section=position.section or letter[1].upper()) if position.pages else position
            for name, position in read.items()
        }
        if letter[1] == "a" and any(position.pages for position in read.values()):
            del read["section"]  # the page says it all
    return {row.headings[name]: position for name, position in read.items() if position != Position()}


def _sizes(row: Row) -> dict[str, BookedSize]:
    sizes = {}
    if row["size"]:
        sizes["size"] = read_size(row["size"], row.headings["size"], row.units["size"])
    if width := row.length("width"):
        sizes["width"] = BookedSize((Size(width=width),))
    if row["columns"]:
        sizes["columns"] = BookedSize(())
        with contextlib.suppress(ValueError):
            sizes["columns"] = BookedSize((Size(width=read_length(row["columns"], "col")),))
    if height := row.millimetres("height"):
        sizes["height"] = BookedSize((Size(height=Length(height)),))
    if row["column inches"]:
        sizes["column inches"] = read_size(f"{row['column inches']} column inches")
    return {row.headings[name]: size for name, size in sizes.items()}
