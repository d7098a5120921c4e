"""A CSV file or a workbook as rows of text."""

import codecs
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

from tearsheet.index.errors import UnreadableFile

Grid = list[tuple[int, list[str]]]  # each row that is not empty, with its line in the file

# A plan of 100,000 bookings is about 10 MB; anything much larger is some other file.
MAX_MEGABYTES = 50
MAX_SHEET_ROWS, MAX_SHEET_COLUMNS = 100_000, 100
SEPARATORS = ",;\t|"
SAVE_AS = "Save it as CSV or XLSX."
SAVE_AS_UNICODE = "Save it as CSV (UTF-8) or XLSX."
# Western words never have so many accented letters and signs in a row, and Cyrillic or Chinese read as them has.
_OTHER_SCRIPT = re.compile(r"[^\0-\x7f\xa0«»“”‘’…–—•]{4}")
_OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u202a\u202c\u2060\x1a"))


def readings(file: Path) -> Iterator[Grid]:
    """Each way the file can be read: one for each sheet of a workbook, or for each separator of a text file."""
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
        text = _decoded(file, content)
        for separator in SEPARATORS:
            yield _split(file, text, separator)


def _check_size(file: Path, size: int) -> None:
    if size > MAX_MEGABYTES * 2**20:
        raise UnreadableFile(file, f"the table is over {MAX_MEGABYTES} MB. Split it into smaller ones.")


def _decoded(file: Path, content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in content.rstrip(b"\0"):
        # Without a mark, UTF-16 shows by the zero byte beside each ASCII character.
        encodings = ["utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"]
    else:
        _check_unmixed(file, content)
        encodings = ["utf-8", "cp1252"]
    for encoding in encodings:
        try:
            text = content.decode(encoding).rstrip("\0").lstrip("\ufeff")
        except UnicodeDecodeError:
            continue
        if encoding == "cp1252" and (garbled := _OTHER_SCRIPT.search(text)):
            line = text.count("\n", 0, garbled.start()) + 1
            raise UnreadableFile(file, f"line {line} is in an encoding other than Windows-1252. {SAVE_AS_UNICODE}")
        if "\0" not in text:
            return text
    raise UnreadableFile(file, f"this is not text in UTF-8, UTF-16 or Windows-1252. {SAVE_AS_UNICODE}")


def _check_unmixed(file: Path, content: bytes) -> None:
    """UTF-8 with a stray byte would pass for Windows-1252, with every accent garbled."""
    text = content.decode("utf-8", errors="replace")
    stray = text.count("\ufffd")
    if 0 < 2 * stray < len(text) - len(text.encode("ascii", errors="ignore")):
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise UnreadableFile(file, f"line {line} is not UTF-8, unlike the rest. Retype it, or save the table again.")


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
        raise UnreadableFile(file, f"this is a damaged workbook, or not an XLSX one. {SAVE_AS}") from error
    return [_sheet_grid(file, sheet) for sheet in book.worksheets if sheet.sheet_state == "visible"]


def _sheet_grid(file: Path, sheet: Any) -> Grid:
    if sheet.max_row > MAX_SHEET_ROWS:
        raise UnreadableFile(file, f"sheet {sheet.title} has over {MAX_SHEET_ROWS:,} rows. Save it as CSV.")
    width = min(sheet.max_column, MAX_SHEET_COLUMNS)
    rows = [[_text(value) for value in row] for row in sheet.iter_rows(max_col=width, values_only=True)]
    # A cell merged down over several rows belongs to each of them.
    for merged in sheet.merged_cells.ranges:
        if merged.min_col <= width:
            for row in rows[merged.min_row : merged.max_row]:
                row[merged.min_col - 1] = rows[merged.min_row - 1][merged.min_col - 1]
    return [(line, row) for line, row in enumerate(rows, 1) if any(row)]


def _text(value: object) -> str:
    if isinstance(value, datetime.datetime):
        value = value.date()
    elif isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else unicodedata.normalize("NFC", str(value)).translate(_INVISIBLE).strip()
