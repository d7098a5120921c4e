"""A CSV file or a workbook as rows of text."""

import csv
import datetime
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tearsheet.engine.tables.encodings import decoded
from tearsheet.index.errors import UnreadableFile, is_our_fault

Grid = list[tuple[int, list[str]]]  # each row that is not empty, with its line in the file

# A plan of 100,000 bookings is about 10 MB; anything much larger is some other file.
MAX_MEGABYTES = 50
MAX_SHEET_ROWS, MAX_SHEET_COLUMNS = 100_000, 100
SEPARATORS = ",;\t|"
SAVE_AS = "Save it as CSV or XLSX."
_OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u202a\u202c\u2060\x1a"))


def readings(file: Path) -> Iterator[Grid]:
    """Yield each way the file can be read: one for each sheet of a workbook, or for each separator of a text file."""
    try:
        with file.open("rb") as stream:
            content = stream.read(MAX_MEGABYTES * 2**20 + 1)
    except OSError as error:
        raise UnreadableFile(file, f"the table cannot be read: {error.strerror}.") from error
    _check_size(file, len(content))
    if content.startswith(_OLE_SIGNATURE):
        raise UnreadableFile(file, f"this is an old XLS workbook, or one with a password. {SAVE_AS}")
    if content.startswith(b"PK\x03\x04"):
        yield from _sheets(file, content)
    else:
        text = decoded(file, content)
        for separator in SEPARATORS:
            yield _split(file, text, separator)


def _check_size(file: Path, size: int) -> None:
    if size > MAX_MEGABYTES * 2**20:
        raise UnreadableFile(file, f"the table is over {MAX_MEGABYTES} MB. Split it into smaller ones.")


def _split(file: Path, text: str, separator: str) -> Grid:
    # An added last line comes back as a row of its own, unless a quote left open has swallowed it.
    reader = csv.reader(io.StringIO(f"{text}\nend", newline=""), delimiter=separator, skipinitialspace=True)
    grid, line = [], 1
    try:
        for cells in reader:
            if any(row := [_text(cell) for cell in cells]):
                grid.append((line, row))
            line = reader.line_num + 1
    except csv.Error as error:
        raise UnreadableFile(file, f"line {line} is not CSV ({error}). Look for a quote left open.") from error
    line, last = grid.pop()
    if last != ["end"]:
        raise UnreadableFile(file, f"line {line} has a quote that is never closed.")
    return grid


def _sheets(file: Path, content: bytes) -> list[Grid]:
    import openpyxl

    try:
        _check_size(file, sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist()))
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions that do not matter here
            book = openpyxl.load_workbook(io.BytesIO(content), data_only=True)
    except UnreadableFile:
        raise
    except Exception as error:  # openpyxl lets through whatever its ZIP and XML readers raise
        if is_our_fault(error):
            raise
        raise UnreadableFile(file, f"this is a damaged workbook, or not an XLSX one. {SAVE_AS}") from error
    return [_sheet_grid(file, sheet) for sheet in book.worksheets if sheet.sheet_state == "visible"]


def _sheet_grid(file: Path, sheet: Any) -> Grid:
    if sheet.max_row > MAX_SHEET_ROWS:
        raise UnreadableFile(file, f"sheet {sheet.title} has over {MAX_SHEET_ROWS:,} rows. Save it as CSV.")
    width = min(sheet.max_column, MAX_SHEET_COLUMNS)
    rows = [[_shown(cell) for cell in row] for row in sheet.iter_rows(max_col=width)]
    # A cell merged down over several rows belongs to each of them.
    for merged in sheet.merged_cells.ranges:
        if merged.min_col <= width:
            for row in rows[merged.min_row : merged.max_row]:
                row[merged.min_col - 1] = rows[merged.min_row - 1][merged.min_col - 1]
    return [(line, row) for line, row in enumerate(rows, 1) if any(row)]


def _shown(cell: Any) -> str:
    """Return a cell as the spreadsheet shows it.

    A typed "March 2026" is stored as its first day, and only the cell's format tells that the month is meant.
    """
    if isinstance(cell.value, datetime.datetime) and cell.value.day == 1:
        pattern = re.sub(r'\[.*?]|".*?"', "", cell.number_format.lower())
        if "y" in pattern and "m" in pattern and "d" not in pattern:
            return f"{cell.value.year:04}-{cell.value.month:02}"
    return _text(cell.value)


def _text(value: object) -> str:
    if isinstance(value, datetime.datetime):
        value = value.date()
    elif isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else unicodedata.normalize("NFC", str(value)).translate(_INVISIBLE).strip()
