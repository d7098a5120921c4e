"""The one reader for bookings and campaigns: finds the header, and reads cells as dates, lengths and paths."""

import datetime
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from tearsheet.engine.tables.dates import Readings, read_date
from tearsheet.engine.tables.grids import Grid, readings
from tearsheet.engine.tables.lengths import Length, is_unit, read_length
from tearsheet.index.errors import UnreadableFile

Columns = Mapping[str, Sequence[str]]  # each column's name, and the other headings it may go by

# Titles and notes above the header take no more rows than this.
HEADER_WITHIN = 50
# What people type in an optional cell to say that it is empty.
BLANKS = {"-", "--", "–", "—", "?", "n/a", "#n/a", "na", "none", "null", "nan", "tbc", "tbd"}
_TOTAL = re.compile(r"((grand |sub-?)?totals?|sum):?", re.IGNORECASE)


@dataclass(frozen=True)
class Row:
    file: Path
    line: int
    cells: Mapping[str, str]
    units: Mapping[str, str]  # from headings such as "Width (cm)"

    def __getitem__(self, column: str) -> str:
        """The trimmed text; empty if the cell is, or if the table lacks the column."""
        return self.cells.get(column, "")

    def refusal(self, column: str, reason: str) -> UnreadableFile:
        """The error for a bad cell; `reason` carries on from its value, as in "is not a date."."""
        return UnreadableFile(self.file, f"line {self.line}: the {column} {self[column][:60]!r} {reason}")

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
        """A file named relative to the table, as Windows or macOS would find it. It may not exist."""
        path = self.file.absolute().parent
        for part in Path(self[column].replace("\\", "/")).parts:
            path = _entry(path, part)
        return path


def read_table(file: Path, required: Columns, optional: Columns) -> list[Row]:
    """The rows under the first header that has every required column. Other columns are passed over."""
    nearest: dict[str, int] = {}
    for grid in readings(file):
        for position, (_, cells) in enumerate(grid[:HEADER_WITHIN]):
            places, units = _header(cells, {**required, **optional})
            if required.keys() <= places.keys():
                _check_once(file, grid[position], places)
                return _rows(file, grid[position:], places, units, required)
            nearest = max(nearest, places, key=len)
    lacking = " or ".join(name for name in required if name not in nearest)
    raise UnreadableFile(file, f"there is no column headed {lacking}. The table needs {', '.join(required)}.")


def read_dates(rows: Sequence[Row], column: str, day_first: bool | None = None) -> list[datetime.date]:
    """A column's dates. Unless told, one such as 17/05/1856 settles the order for all the rest."""
    both = [_readings(row, column) for row in rows]
    if day_first is None:
        day_first = _order(rows, column, both)
    dates = []
    for row, reading in zip(rows, both, strict=True):
        if (date := reading.day_first if day_first else reading.month_first) is None:
            first = "day" if day_first else "month"
            raise row.refusal(column, f"cannot be read with the {first} first. Write every date the same way.")
        dates.append(date)
    return dates


def folded(text: str) -> str:
    """Text to compare by: without case, accents on Latin letters, or punctuation."""
    letters = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text).casefold())
    return " ".join("".join(c if unicodedata.category(c)[0] in "LMN" else " " for c in letters).split())


def _header(cells: list[str], columns: Columns) -> tuple[dict[str, int], dict[str, str]]:
    """Where each known column stands, and the units that the headings give."""
    headings, heading_units = [], []
    for cell in cells:
        words = folded(cell).split()
        unit = words.pop() if len(words) > 1 and is_unit(words[-1]) else ""
        headings.append("".join(words[:-1] if unit and words[-1] == "in" else words))
        heading_units.append(unit)
    places = {}
    for name, others in columns.items():
        for heading in (folded(heading).replace(" ", "") for heading in (name, *others)):
            if heading in headings:
                places[name] = headings.index(heading)
                break
    return places, {name: heading_units[place] for name, place in places.items()}


def _check_once(file: Path, header: tuple[int, list[str]], places: dict[str, int]) -> None:
    line, cells = header
    for name, place in places.items():
        if sum(folded(cell) == folded(cells[place]) for cell in cells) > 1:
            raise UnreadableFile(file, f"line {line}: two columns are headed {name}. Rename the one not meant.")


def _rows(file: Path, grid: Grid, places: dict[str, int], units: dict[str, str], required: Columns) -> list[Row]:
    header, rows = grid[0][1], []
    for line, cells in grid[1:]:
        named = {name: cells[place] for name, place in places.items() if place < len(cells)}
        named = {name: text for name, text in named.items() if name in required or text.casefold() not in BLANKS}
        filled = [named[name] for name in required if named.get(name)]
        first = next(cell for cell in cells if cell)
        is_note = len(filled) < len(required) and (first.startswith("#") or _TOTAL.fullmatch(first))
        if cells == header or not filled or is_note:
            continue
        if any(cells[len(header) :]):
            raise UnreadableFile(
                file, f"line {line} has more cells than the header. Put quotes around values that hold a comma."
            )
        rows.append(Row(file, line, named, units))
    return rows


def _readings(row: Row, column: str) -> Readings:
    try:
        return read_date(row[column])
    except ValueError as error:
        raise row.refusal(column, str(error)) from None


def _order(rows: Sequence[Row], column: str, both: list[Readings]) -> bool:
    """Whether the day comes first."""
    for reading in both:
        if not all(reading):
            return reading.day_first is not None
    for row, (one, other) in zip(rows, both, strict=True):
        if one != other:
            raise row.refusal(column, f"could be {one} or {other}. Give --day-first or --month-first.")
    return True


def _entry(folder: Path, name: str) -> Path:
    """`folder/name`, or the one entry that differs from it only in letter case or Unicode form."""

    def key(text: str) -> str:
        return unicodedata.normalize("NFC", text).casefold()

    try:
        alike = [] if (folder / name).exists() else [path for path in folder.iterdir() if key(path.name) == key(name)]
    except (OSError, ValueError):
        alike = []
    return alike[0] if len(alike) == 1 else folder / name
