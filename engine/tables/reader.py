"""The one reader for bookings and campaigns: finds the header, and reads cells as dates, lengths and paths."""

import datetime
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

from tearsheet.engine.tables.dates import read_date
from tearsheet.engine.tables.grids import Grid, readings
from tearsheet.engine.tables.lengths import Length, is_unit, read_length
from tearsheet.index.errors import UnreadableFile
from tearsheet.index.messages import composed, with_hint

Columns = Mapping[str, Sequence[str]]  # each column's name, and the other headings it may go by, the likeliest first
T = TypeVar("T")

# Titles and notes above the header take no more rows than this.
HEADER_WITHIN = 50
# What people type in an optional cell to say that it is empty.
BLANKS = {"-", "--", "–", "—", "?", "n/a", "#n/a", "na", "none", "null", "nan", "tbc", "tbd"}
TOTALS = {"total", "totals", "subtotal", "subtotals", "sum", "summe", "gesamt", "totale", "totaal", "合計", "小計"}
# Words that a heading may have or lack and mean the same.
FILLERS = {"name", "the", "of", "booked", "requested", "ordered", "no", "nr", "number", "s"}


@dataclass(frozen=True)
class Row:
    file: Path
    line: int
    cells: Mapping[str, str]
    units: Mapping[str, str]  # from headings such as "Width (cm)"
    own: Mapping[str, str]  # every cell, under the table's own heading
    headings: Mapping[str, str]  # the table's heading for each known column

    def __getitem__(self, column: str) -> str:
        """Return the trimmed text; empty if the cell is, or if the table lacks the column."""
        return self.cells.get(column, "")

    def refusal(self, column: str, reason: str) -> UnreadableFile:
        """Return the error for a bad cell; `reason` carries on from its value, as in "is not a date."."""
        return UnreadableFile(
            self.file, composed("line {}: the {} {!r} {}", self.line, column, self[column][:60], reason)
        )

    def length(self, column: str) -> Length | None:
        try:
            return read_length(self[column], self.units.get(column, "")) if self[column] else None
        except ValueError as error:
            raise self.refusal(column, str(error)) from None

    def millimetres(self, column: str) -> float | None:
        length = self.length(column)
        if length and length.unit != "mm":
            raise self.refusal(column, "cannot be counted in columns. Use mm, cm or in.")
        return length.amount if length else None

    def path(self, column: str) -> Path:
        """Return a file named relative to the table, as Windows or macOS would find it. It may not exist."""
        path = self.file.absolute().parent
        for part in Path(self[column].replace("\\", "/")).parts:
            path = _entry(path, part)
        return path


def read_table(
    file: Path, required: Columns, optional: Columns, *, one_of: Sequence[str] = (),
    is_record: Callable[[Row], bool] | None = None,
) -> list[Row]:  # fmt: skip
    """Return the rows under the first header that has every required column, and `one_of` the optional ones.

    Totals and notes are left out; `is_record` tells them from records where the usual signs will not do.
    """
    nearest: dict[str, list[int]] = {}
    for grid in readings(file):
        for position, (_, cells) in enumerate(grid[:HEADER_WITHIN]):
            places = _header(cells, {**required, **optional})
            if required.keys() <= places.keys() and (not one_of or places.keys() & set(one_of)):
                _check_once(file, grid[position], places)
                return _rows(file, grid[position:], places, required, is_record)
            nearest = max(nearest, places, key=len)
    needed = [*required, *one_of[:1]]
    lacking = " or ".join(name for name in needed if name not in nearest)
    raise UnreadableFile(file, f"there is no column headed {lacking}. The table needs {', '.join(needed)}.")


def read_dates(rows: Sequence[Row], column: str, day_first: bool | None = None) -> list[datetime.date]:
    """Return a column's dates. Unless told, one such as 17/05/1856 settles the order for all the rest."""

    def date(row: Row, first: bool) -> datetime.date:
        try:
            return read_date(row[column]).meant(first)
        except ValueError as error:
            raise row.refusal(column, str(error)) from None

    return in_one_order(rows, date, lambda _: column, day_first)


def in_one_order(
    rows: Sequence[Row], read: Callable[[Row, bool], T], column: Callable[[Row], str], day_first: bool | None
) -> list[T]:
    """Return each row as `read` gives it with the day first, or each with the month first: whichever
    alone is possible.
    """

    def tried(row: Row, first: bool) -> T | None:
        try:
            return read(row, first)
        except UnreadableFile:
            return None

    if day_first is None:
        both = [(row, tried(row, True), tried(row, False)) for row in rows]
        day_first = next((other is None for _, one, other in both if (one is None) != (other is None)), None)
        for row, one, other in both if day_first is None else ():
            if one != other:
                advice = "Give --day-first or --month-first.", "Say in the form what 03/05/1921 means."
                raise row.refusal(column(row), with_hint("ambiguous-date", f"could be {one} or {other}.", *advice))
    return [read(row, day_first is not False) for row in rows]


def is_blank(cell: str) -> bool:
    return not cell or cell.casefold() in BLANKS


def is_file_name(cell: str) -> bool:
    return bool(re.search(r"[^\s.]\.(?:[a-z][a-z0-9]{1,3})$", cell, re.IGNORECASE))


def is_footnote(row: Row) -> bool:
    first = next((cell for cell in row.own.values() if cell), "")
    return bool(re.match(r"[#*†‡※]|\(\d\) |(notes?|n\.?b\.?|source)\b", first, re.IGNORECASE))


def is_total(row: Row) -> bool:
    return any(TOTALS & set(folded(cell).split()[:3]) for cell in row.own.values())


def folded(text: str) -> str:
    """Return text to compare by: without case, accents on Latin letters, or punctuation."""
    letters = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text).casefold())
    return " ".join("".join(c if unicodedata.category(c)[0] in "LMN" else " " for c in letters).split())


def _heading(cell: str) -> tuple[list[str], str]:
    """Return what a heading may be known by, the most exact first, and the unit that it gives."""
    words = folded(cell).split()
    unit = words.pop() if len(words) > 1 and is_unit(words[-1]) else ""
    words = words[:-1] if unit and words[-1] == "in" else words
    asides = " ".join(re.findall(r"[(\[].*", cell))
    unit = unit or next((word for word in folded(asides).split() if is_unit(word)), "")
    bare = [word for word in folded(re.sub(r"[(\[].*", "", cell)).split() if word not in FILLERS and word != unit]
    return [folded(cell).replace(" ", ""), "".join(words), "".join(bare)], unit


def _header(cells: list[str], columns: Columns) -> dict[str, list[int]]:
    """Return where each known column may stand, the likeliest place first.

    A heading serves the column that it names best.
    """
    known: dict[str, tuple[str, int]] = {}
    for name, others in columns.items():
        for rank, heading in enumerate(others if name in others else (name, *others)):
            known.setdefault(folded(heading).replace(" ", ""), (name, rank))
    found = []
    for place, cell in enumerate(cells):
        keys = _heading(cell)[0]
        if key := next((key for key in keys if key in known), None):
            found.append((known[key][1], keys.index(key), place, known[key][0]))
    places: dict[str, list[int]] = {}
    for *_, place, name in sorted(found):
        places.setdefault(name, []).append(place)
    return places


def _check_once(file: Path, header: tuple[int, list[str]], places: dict[str, list[int]]) -> None:
    line, cells = header
    for name, (first, *others) in places.items():
        if any(cells[other].casefold() == cells[first].casefold() for other in others):
            raise UnreadableFile(file, f"line {line}: two columns are headed {name}. Rename the one not meant.")


def _own_headings(header: list[str]) -> list[str]:
    headings: list[str] = []
    for number, cell in enumerate(header, 1):
        text = " ".join(cell.split())
        headings.append(text if text and text not in headings else f"{text or 'Column'} ({number})")
    return headings


def _rows(
    file: Path, grid: Grid, places: dict[str, list[int]], required: Columns, is_record: Callable[[Row], bool] | None
) -> list[Row]:
    header, rows = grid[0][1], []
    headings = _own_headings(header)
    body = [(line, cells + [""] * (len(header) - len(cells))) for line, cells in grid[1:] if cells != header]
    # Of two columns that could hold the files, as "Advert" and "Artwork", the one that does is meant.
    chosen = {
        name: max(rivals, key=lambda place: any(is_file_name(cells[place]) for _, cells in body))
        for name, rivals in places.items()
    }
    units = {name: _heading(header[place])[1] for name, place in chosen.items()}
    named = {name: headings[place] for name, place in chosen.items()}
    blank = Row(file, 0, {}, units, {}, named)
    for line, cells in body:
        known = {name: cells[at] for name, at in chosen.items() if name in required or not is_blank(cells[at])}
        own = {heading: cell for heading, cell, typed in zip(headings, cells, header, strict=False) if typed or cell}
        row = replace(blank, line=line, cells=known, own=own)
        if not (is_record(row) if is_record else _is_record(row, required)):
            continue
        if any(cells[len(header) :]):
            raise UnreadableFile(
                file, f"line {line} has more cells than the header. Put quotes around values that hold a comma."
            )
        rows.append(row)
    return rows


def _is_record(row: Row, required: Columns) -> bool:
    filled = [name for name in required if row[name]]
    is_note = is_footnote(row) or is_total(row)
    return bool(filled) and (len(filled) == len(required) or not is_note)


def _entry(folder: Path, name: str) -> Path:
    """Return `folder/name`, or the one entry that differs from it only in letter case or Unicode form."""

    def key(text: str) -> str:
        return unicodedata.normalize("NFC", text).casefold()

    try:
        alike = [] if (folder / name).exists() else [path for path in folder.iterdir() if key(path.name) == key(name)]
    except (OSError, ValueError):
        alike = []
    return alike[0] if len(alike) == 1 else folder / name
