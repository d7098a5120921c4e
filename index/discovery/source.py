"""A file of pages, and what is known of it before it is read."""

import datetime
from dataclasses import dataclass
from pathlib import Path

from tearsheet.index.calendar.periods import Precision


@dataclass(frozen=True)
class Source:
    file: Path
    document: str  # a key shared by the files of one edition or book
    title: str | None = None
    date: datetime.date | None = None
    number: int | None = None  # of the file's page `first_page`
    edition: int | None = None
    alto: Path | None = None
    precision: Precision = "day"
    issue: int | None = None
    label: str | None = None  # as printed on a page of a section, such as B2
    facing: int | None = None  # the number of the second page, if the name gives two
    alone: bool = False  # no other file gives pages to its document
    first_page: int = 1
    first_picture: int = 1  # the file's page with which `alto` and `text_copy` begin: in a ZIP, the member's first
    copies: tuple[Path, ...] = ()  # files that show the same pages, and are passed over
    text_copy: tuple[Path, int] | None = None  # a copy that may have a text layer, and this file's first page in it
