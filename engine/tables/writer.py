"""CSV that a spreadsheet opens as text, in any script."""

import csv
import io
import unicodedata
from collections.abc import Iterable, Sequence


def csv_bytes(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """Encode rows as CSV in UTF-8, with the byte-order mark that Excel needs to recognise it."""
    text = io.StringIO()
    # Quoting all text keeps it in one cell where a spreadsheet splits on semicolons or tabs too.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows([_cell(value) for value in row] for row in (columns, *rows))
    return text.getvalue().encode("utf-8-sig", errors="backslashreplace")


def _cell(value: object) -> object:
    if isinstance(value, int | float):
        return value
    text = "" if value is None else str(value).replace("\0", "")
    starts_formula = unicodedata.normalize("NFKC", text).lstrip().startswith(("=", "+", "-", "@"))
    return f"'{text}" if starts_formula or text.startswith(("\t", "\r", "\n")) else text
