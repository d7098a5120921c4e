"""What a run of the indexer is asked to do."""

import datetime
from dataclasses import dataclass, replace
from pathlib import Path

from tearsheet.index.calendar.periods import Precision
from tearsheet.index.discovery.source import Source
from tearsheet.index.errors import TearsheetError
from tearsheet.index.formats.scan import DEFAULT_LIMITS, Limits
from tearsheet.index.words.tesseract import data_folder

KINDS = ("newspaper", "book", "comic")


@dataclass(frozen=True)
class IndexOptions:
    kind: str = "newspaper"
    title: str | None = None
    date: datetime.date | None = None
    page_size: tuple[float, float] | None = None  # mm
    ocr: str | None = None  # a Tesseract language
    microfilm: bool = False
    front_page: Path | None = None
    rtl: bool | None = None  # None leaves it to ComicInfo.xml
    limits: Limits = DEFAULT_LIMITS
    precision: Precision = "day"  # of `date`
    as_scanned: bool = False  # no page is turned, inverted or split

    def __post_init__(self) -> None:
        check_kind(self.kind)
        if self.ocr is not None:
            data_folder(self.ocr)
        if self.front_page and self.kind != "newspaper":
            raise TearsheetError("--front-page binds newspapers into editions. Leave it out, or leave out --kind.")
        if self.page_size and not all(0 < side < 10_000 for side in self.page_size):
            raise TearsheetError(f"{self.page_size} is no page size. Give the width and the height in mm.")

    def named(self, source: Source) -> Source:
        """Return the source with the title and date that the user gave, which outrank those of its path."""
        named = replace(source, title=self.title or source.title)
        if not self.date:
            return named
        named = replace(named, date=self.date, precision=self.precision)
        # Loose pages given one day are one edition. So are those given a month, unless their names tell issues apart.
        gathered = self.kind == "newspaper" and (self.precision == "day" or not (source.date or source.issue))
        return as_edition(named) if gathered else named


def as_edition(source: Source) -> Source:
    return replace(source, document=f"{source.file.parent}|{source.title}|{source.date}|{source.edition}")


def check_kind(kind: str) -> None:
    if kind not in KINDS:
        raise TearsheetError(f"'{kind}' is not a kind of page. Use one of: {', '.join(KINDS)}.")
