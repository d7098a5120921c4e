"""Names for newspaper files. Neighbours show whether an unmarked number is a page, an issue or a mere count."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import PurePath
from typing import TypeVar

from tearsheet.index.calendar.names import MONTHS
from tearsheet.index.messages import Message
from tearsheet.index.naming.dates import folded, puts_day_first
from tearsheet.index.naming.derivatives import stem, without_derivative_label
from tearsheet.index.naming.path_dates import ISSUE
from tearsheet.index.naming.paths import MAX_EDITION, PageMetadata, ParsedPath, read_path

MAX_LONE_PAGE = 48  # a higher bare number on an edition's only file is likelier the issue's
MAX_FIRST_PAGE = 200  # an edition's files that begin higher are numbered along the reel
MIN_RUN = 3  # editions whose numbers rise by one, before these are taken for issue numbers
ISSUE_DIGITS = 3  # a shorter number at the end of a title may be part of it

File = TypeVar("File", bound=PurePath)
Readings = dict[File, ParsedPath]
_DAY_OR_ISSUE = re.compile(r"(?<!\d)(\d{1,3})[-_ ]+([a-z]+)[-_ ]+(\d{4})(?!\d)")


def name_newspaper(file: PurePath) -> PageMetadata:
    """Read names such as `gazette_1905-03-02_p3.tif` and `Gazette/1905/03/02/003.jp2`, taking the file for one page."""
    return name_together([file], lambda _: 1)[file]


def name_together(files: Sequence[File], pages: Callable[[File], int]) -> dict[File, PageMetadata]:
    """Name the files of one delivery by comparing their paths.

    `pages` counts a file's pages, and is called only where that matters.
    """
    readings: Readings[File] = {}
    for folder in _grouped(files, lambda file: file.parent):
        readings |= _read_folder(folder)
    _settle_fronts(readings)
    _settle_sundays(readings)
    editions = _grouped(readings, lambda file: _edition(file, readings[file].naming))
    named = {file: naming for edition in editions for file, naming in _settle(edition, readings, pages).items()}
    guessed = [[file for file in edition if readings[file].bare and named[file].number] for edition in editions]
    dated = (edition for edition in guessed if edition and named[edition[0]].date)
    for series in _grouped(dated, lambda edition: named[edition[0]].title):
        _settle_running(sorted(series, key=lambda edition: str(named[edition[0]].date)), named)
    return named


Item = TypeVar("Item")


def _grouped(items: Iterable[Item], key: Callable[[Item], Hashable]) -> list[list[Item]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return list(groups.values())


def _edition(file: PurePath, naming: PageMetadata) -> Hashable:
    return file.parent, naming.title, naming.date, naming.edition, naming.issue


def _read_folder(files: list[File]) -> Readings[File]:
    """Parse the names in one folder. One name such as 25-03-1905 shows how to read the rest."""
    habits = {puts_day_first(stem(file)) for file in files} - {None}
    day_first = habits.pop() if len(habits) == 1 else None
    issues = _monthly_issues(files)
    return {file: read_path(issues.get(file, file), day_first) for file in files}


def _monthly_issues(files: list[File]) -> dict[File, File]:
    """Recognise issue numbers that look like days, as in "11 February 2019, 12 March 2019, 13 April 2019"."""
    marks = {file: _DAY_OR_ISSUE.search(folded(file.name)) for file in files}
    found = {file: mark for file, mark in marks.items() if mark and mark[2] in MONTHS and not ISSUE.search(file.name)}
    issues = {(int(mark[1]), 12 * int(mark[3]) + MONTHS[mark[2]]) for mark in found.values()}
    enough = len(issues) >= MIN_RUN or any(number > 31 for number, _ in issues)
    if not enough or len({number - month for number, month in issues}) != 1:
        return {}
    return {
        file: file.with_name(f"{file.name[: mark.start()]}{file.name[mark.start(2) : mark.end()]} #{mark[1]}"
                             f"{file.name[mark.end() :]}")
        for file, mark in found.items()
    }  # fmt: skip


def _settle_fronts(readings: Readings[File]) -> None:
    """Decide what a number between title and date is.

    It is part of the title if it never changes, and otherwise a page's or an issue's number.
    """
    fronted = (file for file, reading in readings.items() if reading.front)
    for series in _grouped(fronted, lambda file: readings[file].short_title):
        numbers = {readings[file].front for file in series}
        dates = _grouped(series, lambda file: readings[file].naming.date)
        for files in dates:
            varies = len({readings[file].front for file in files}) > 1
            for file in files:
                naming, front, title = readings[file].naming, readings[file].front, readings[file].short_title
                telling = len(front) >= ISSUE_DIGITS or naming.precision != "day" or title == naming.title
                if len(numbers) == 1 and (len(dates) > 1 or not telling):
                    continue
                if varies and naming.precision == "day" and naming.number is None and not readings[file].bare:
                    readings[file] = ParsedPath(replace(naming, title=title), front)
                elif not varies or naming.precision != "day":
                    naming = replace(naming, title=title, issue=naming.issue or int(front) or None)
                    readings[file] = ParsedPath(naming, readings[file].bare)


def _settle_sundays(readings: Readings[File]) -> None:
    """Remove "Sun" from a title where it only names the weekday.

    The "Courier Sun" of a Sunday is the Courier, if that is there on other days and the Courier Sun is not.
    """
    on_weekdays = {one.naming.title for one in readings.values() if one.naming.date and one.naming.date.weekday() != 6}
    for file, reading in readings.items():
        title = reading.naming.title or ""
        if title[-4:].lower() in (" sun", "-sun") and title not in on_weekdays and title[:-4] in on_weekdays:
            readings[file] = replace(reading, naming=replace(reading.naming, title=title[:-4]))


def _settle(files: list[File], readings: Readings[File], pages: Callable[[File], int]) -> dict[File, PageMetadata]:
    """Number the files of one edition in one folder."""
    named = {file: readings[file].naming for file in files}
    bare = {file: readings[file].bare for file in files if readings[file].bare}
    alone = len({without_derivative_label(stem(file)) for file in files}) == 1
    for file in [file for file in bare if pages(file) > 1]:
        named[file] = _of_many_pages(named[file], bare.pop(file), alone)
    bare = _without_constant_end(bare)
    fields = {file: [int(number) for number in re.findall(r"\d+", text)[-2:]] for file, text in bare.items()}
    for file, naming in _of_one_page(named, bare, fields).items():
        named[file] = naming
    numbers = [number for file in fields if (number := named[file].number) is not None]
    if numbers and (why := _no_pages(min(numbers), alone, named[files[0]], bare)) is not None:
        for file in fields:
            issue = named[file].issue or (named[file].number if alone and why == "issue" else None)
            text = f"{named[file].number} is taken for the {why} number, and the pages are counted"
            doubt = Message(f"{why}-number", text) if why else None
            named[file] = replace(named[file], number=None, facing=None, issue=issue, doubt=named[file].doubt or doubt)
    if any(naming.number == 0 for naming in named.values()):
        named = {file: _counted_from_one(naming, alone) for file, naming in named.items()}
    return named


def _of_many_pages(naming: PageMetadata, bare: str, alone: bool) -> PageMetadata:
    """Interpret a bare number on a file of several pages.

    It is never a page's: it is an issue's, an edition's or a part's.
    """
    numbers = re.findall(r"\d+", bare)
    if not naming.date or len(numbers) > 1 or (naming.precision == "day" and not alone) or bare.startswith("."):
        return replace(naming, rest=f"{naming.rest} {bare}".strip())
    if naming.precision == "day" and int(bare) <= MAX_EDITION and bare.startswith("0"):
        return replace(naming, edition=naming.edition or int(bare) or None)
    return replace(naming, issue=naming.issue or _storable(int(bare)))


def _without_constant_end(bare: dict[File, str]) -> dict[File, str]:
    """Drop a last number that all the names share.

    Some libraries end every name in a code for the picture's size, as in `0002.3.jpg`.
    """
    ends = {mark[0] if (mark := re.search(r"\.\d$", text)) else None for text in bare.values()}
    if len(ends) != 1 or None in ends:
        return bare
    return {file: text[:-2] for file, text in bare.items() if text[:-2]}


def _of_one_page(
    named: dict[File, PageMetadata], bare: dict[File, str], fields: dict[File, list[int]]
) -> dict[File, PageMetadata]:
    pairs = {tuple(numbers) for numbers in fields.values() if len(numbers) == 2}
    firsts, seconds = ({pair[place] for pair in pairs} for place in (0, 1))
    result = {}
    for file, numbers in fields.items():
        naming, first, last = named[file], numbers[0], numbers[-1]
        if len(numbers) == 1:
            result[file] = replace(naming, number=last)
        elif (
            _is_spread(bare[file], first, last)
            and len(firsts) == len(pairs)
            and ("_" not in bare[file] or len(fields) > 1 or bare[file].startswith("00"))
        ):
            result[file] = replace(naming, number=first, facing=last)
        elif len(seconds) == 1 and len(firsts) > 1:
            result[file] = replace(naming, number=first)
        elif first <= MAX_EDITION:
            result[file] = replace(naming, number=last, edition=naming.edition or first or None)
        elif len(firsts) == 1:
            result[file] = replace(naming, number=last, issue=naming.issue or _storable(first))
        else:
            result[file] = replace(naming, number=last, rest=f"{naming.rest} {first}".strip())
    return result


def _is_spread(bare: str, first: int, last: int) -> bool:
    widths = [len(number) for number in re.findall(r"\d+", bare)]
    return last == first + 1 and first % 2 == 0 and len(widths) == 2 and widths[0] == widths[1]


def _no_pages(least: int, alone: bool, naming: PageMetadata, bare: dict[File, str]) -> str | None:
    """Return what the edition's bare numbers are, if not its pages'; empty where that needs no telling."""
    padded = all(re.search(r"(?<!\d)0\d+$", text) for text in bare.values())
    if not naming.date:
        return None if least <= 1 or (alone and padded and least <= MAX_LONE_PAGE) else ""
    if alone and not padded and not naming.issue and MAX_LONE_PAGE < least == _storable(least):
        return "issue"
    return None if least <= MAX_FIRST_PAGE else "scanner's running" if _storable(least) else ""


def _counted_from_one(naming: PageMetadata, alone: bool) -> PageMetadata:
    if naming.number is None or alone:
        return replace(naming, number=None)
    return replace(naming, number=naming.number + 1, facing=naming.facing and naming.facing + 1)


def _settle_running(editions: list[list[File]], named: dict[File, PageMetadata]) -> None:
    """Recognise numbers that run on from each edition to the next, as issue numbers or a count along the reel."""
    numbers = [sorted({named[file].number or 0 for file in edition}) for edition in editions]
    lone = all(len(held) == 1 for held in numbers)
    if len(editions) < (MIN_RUN if lone else 2) or any(one[-1] + 1 != other[0] for one, other in pairwise(numbers)):
        return
    if lone and numbers[0] == [1] and len(editions) == MIN_RUN:
        return  # as likely three tearsheets
    for file in (file for edition in editions for file in edition):
        what = "issue numbers" if lone else "a running count"
        text = f"the numbers rise from each edition to the next, so they are taken for {what}; pages are counted"
        doubt = Message("rising-numbers", text)
        issue = named[file].issue or (named[file].number if lone else None)
        named[file] = replace(named[file], number=None, issue=issue, doubt=doubt)


def _storable(issue: int) -> int | None:
    """Keep a number only if it is short enough to be an issue number. A longer one is an identifier."""
    return issue if 0 < issue < 100_000 else None
