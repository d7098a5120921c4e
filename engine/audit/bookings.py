"""A media plan, read from its table."""

import datetime
import re
from dataclasses import dataclass
from pathlib import Path

from tearsheet.engine.tables.lengths import Length
from tearsheet.engine.tables.reader import folded, read_dates, read_table
from tearsheet.index.errors import UnreadableFile

REQUIRED = {
    "advert": ["artwork", "ad", "advertisement", "creative", "image", "picture", "file"],
    "date": ["insertion date", "publication date", "issue date", "run date"],
}
OPTIONAL = {
    "title": ["publication", "newspaper", "paper"],
    "page": ["page number", "page no", "pg"],
    "width": [],
    "height": ["depth"],
}
# What planners write when the paper may choose the page.
ANY_PAGE = ("", "any", "rop", "run of paper")


@dataclass(frozen=True)
class Booking:
    line: int
    advert: str  # as typed
    artwork: Path
    title: str | None
    date: datetime.date
    page: str | None  # as typed; None for any
    width: Length | None
    height: Length | None

    @property
    def page_number(self) -> int | None:
        """None also for a position in words, such as "early right-hand"."""
        if re.fullmatch(r"\d+([.,]\d+)?([eE][+-]?\d\d?)?", typed := self.page or ""):  # as a spreadsheet shows numbers
            number = float(typed.replace(",", "."))
            return int(number) if number.is_integer() and number < 10_000 else None
        page = re.sub(r"^(front|first)( page)?$", "1", folded(typed))
        match = re.fullmatch(r"(?:p|pg|page)? ?(\d{1,4})", page)
        return int(match[1]) if match else None


def read_bookings(file: Path, day_first: bool | None = None) -> list[Booking]:
    rows = read_table(file, REQUIRED, OPTIONAL)
    if not rows:
        raise UnreadableFile(file, "there are no bookings under the header.")
    return [
        Booking(
            row.line,
            row["advert"],
            row.path("advert"),
            row["title"] or None,
            date,
            None if folded(row["page"]) in ANY_PAGE else row["page"],
            row.length("width"),
            Length(height) if (height := row.millimetres("height")) else None,
        )
        for row, date in zip(rows, read_dates(rows, "date", day_first), strict=True)
    ]
