"""Reading pages and documents from the catalogue."""

import datetime
import json
import os
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from tearsheet.index.calendar.editions import PublishingPattern
from tearsheet.index.calendar.periods import Precision, date_text
from tearsheet.index.errors import TearsheetError
from tearsheet.index.features.entropy import SIGNATURE
from tearsheet.index.geometry import Box
from tearsheet.index.imaging.sheet import sheet_to_page
from tearsheet.index.layout.parts import Layout
from tearsheet.index.messages import with_hint
from tearsheet.index.records import compact_json, storable
from tearsheet.index.store.images.working_copy import PageImage
from tearsheet.index.store.store import Store

# For comparing as text, in which any month may end on the 31st.
_LAST_DAY = (
    "CASE documents.date_precision WHEN 'month' THEN substr(documents.date, 1, 8) || '31' "
    "WHEN 'year' THEN substr(documents.date, 1, 5) || '12-31' ELSE documents.date END"
)


class NotInArchive(TearsheetError):
    """A page or a document that the archive does not hold."""

    _general_code = "not-in-archive"


@dataclass(frozen=True)
class Scope:
    """The part of an archive that a question is about. A date bound leaves out undated pages.

    A document dated by its month or year is in scope if any day of that period is.
    """

    title: str | None = None  # any part of the title, in any letter case
    since: datetime.date | None = None
    until: datetime.date | None = None
    kind: str | None = None
    document: int | None = None
    documents: tuple[int, ...] | None = None  # any of these

    def where(self) -> tuple[str, list[Any]]:
        """Return an SQL condition on the table `documents`, and its values."""
        tests = {
            "instr(casefold(documents.title), ?)": self.title and _comparable(self.title),
            "documents.date >= ?": self.since and self.since.replace(month=1, day=1).isoformat(),  # uses the index
            f"{_LAST_DAY} >= ?": self.since and self.since.isoformat(),
            "documents.date <= ?": self.until and self.until.isoformat(),
            "documents.kind = ?": self.kind,
            "documents.id = ?": self.document,
            "documents.id IN (SELECT value FROM json_each(?))": None
            if self.documents is None
            else str([*self.documents]),
        }
        used = {test: value for test, value in tests.items() if value not in (None, "")}
        return " AND ".join(used) or "1", list(used.values())


EVERYTHING = Scope()


@dataclass(frozen=True)
class Stored:
    """What the engine needs to know about a page, beyond what users see."""

    image: PageImage
    sheet_size: tuple[int, int]
    angle: float
    glyph: float  # sheet px
    dpi: float | None
    paper: tuple[float, float] | None  # mm
    label: str | None = None  # as printed on a page of a section, such as B2
    numbered: bool = True  # False if nothing stated the page's number, so that it was counted

    @property
    def sheet_to_page(self) -> np.ndarray:
        return sheet_to_page(self.sheet_size, self.angle, self.image.page_size)


@dataclass(frozen=True)
class Page:
    """A page of an archive."""

    file: Path
    page: int  # from 1, within the file
    size: tuple[int, int]
    page_id: int
    document: int
    kind: str
    title: str | None
    date: datetime.date | None
    number: int  # within its document
    date_precision: Precision = field(default="day", kw_only=True)  # `date` is the first day of this period

    @property
    def date_text(self) -> str | None:
        """As much of the date as is known: 1921-03-05, 2019-03 or 1802."""
        return date_text(self.date, self.date_precision)


@dataclass(frozen=True)
class StoredPage(Page):
    """A page as the engine sees it."""

    stored: Stored = field(repr=False, compare=False)


def page_fields(page: Page) -> dict[str, Any]:
    """Return a page's public fields, for building a result that extends `Page`."""
    return {name: getattr(page, name) for name in Page.__dataclass_fields__}


@dataclass(frozen=True)
class Document:
    """An edition of a newspaper, a book or a comic."""

    document: int
    kind: str
    title: str | None
    date: datetime.date | None
    edition: int | None
    pages: int
    date_precision: Precision = field(default="day", kw_only=True)  # `date` is the first day of this period
    issue: int | None = field(default=None, kw_only=True)

    @property
    def date_text(self) -> str | None:
        """As much of the date as is known: 1921-03-05, 2019-03 or 1802."""
        return date_text(self.date, self.date_precision)


@dataclass(frozen=True)
class Failure:
    """A file, or one page of it, that could not be indexed."""

    file: Path
    page: int | None
    reason: str

    def __str__(self) -> str:
        return f"{self.file}{f', page {self.page}' if self.page and self.page > 1 else ''}: {self.reason}"


_PAGES = """
    SELECT path, page, width, height, pages.id, document, documents.kind, title, date, number,
        date_precision, label, numbered,
        image, image_width, image_height, sheet_width, sheet_height, angle, glyph, dpi, paper_width, paper_height
    FROM pages JOIN files ON files.id = file JOIN documents ON documents.id = document
"""
_DOCUMENT_ORDER = "date IS NULL, date, title, edition, key"


def list_pages(store: Store, scope: Scope = EVERYTHING, limit: int | None = None, offset: int = 0) -> list[StoredPage]:
    where, values = scope.where()
    sql = f"{_PAGES} WHERE {where} ORDER BY {_DOCUMENT_ORDER}, number, path, page LIMIT ? OFFSET ?"
    return [_page(store, row) for row in store.db.execute(sql, [*values, -1 if limit is None else limit, offset])]


def pages_by_id(store: Store, ids: Iterable[int]) -> dict[int, StoredPage]:
    """Return these pages by id, without those that have been removed."""
    sql = f"{_PAGES} WHERE pages.id IN (SELECT value FROM json_each(?))"
    pages = (_page(store, row) for row in store.db.execute(sql, [compact_json([int(page) for page in ids])]))
    return {page.page_id: page for page in pages}


def get_page(store: Store, page_id: int) -> StoredPage:
    if page := pages_by_id(store, [page_id]).get(page_id):
        return page
    raise NotInArchive(f"The archive has no page {page_id}.")


def image_of(store: Store, page: Page) -> PageImage:
    return get_page(store, page.page_id).stored.image


def list_documents(
    store: Store, scope: Scope = EVERYTHING, limit: int | None = None, offset: int = 0
) -> list[Document]:
    where, values = scope.where()
    rows = store.db.execute(
        "SELECT id, kind, title, date, edition, (SELECT count(*) FROM pages WHERE document = documents.id), "
        f"date_precision, issue FROM documents WHERE {where} ORDER BY {_DOCUMENT_ORDER} LIMIT ? OFFSET ?",
        [*values, -1 if limit is None else limit, offset],
    )
    return [
        Document(key, kind, title, _date(date), edition, pages, date_precision=precision, issue=issue)
        for key, kind, title, date, edition, pages, precision, issue in rows
    ]


def list_failures(store: Store) -> list[Failure]:
    rows = store.db.execute("SELECT path, page, reason FROM failures ORDER BY path, page")
    return [Failure(Path(os.fsdecode(path)), page or None, reason) for path, page, reason in rows]


def get_layout(store: Store, page_id: int) -> Layout:
    if row := store.db.execute("SELECT layout FROM layouts WHERE page = ?", [page_id]).fetchone():
        return Layout.from_plain(json.loads(row[0]))
    raise NotInArchive(f"The archive has no page {page_id}.")


def get_signatures(store: Store, page_id: int) -> np.ndarray:
    row = store.db.execute("SELECT records FROM signatures WHERE page = ?", [page_id]).fetchone()
    return np.frombuffer(row[0] if row else b"", SIGNATURE)


def get_figures(store: Store, page_id: int) -> dict[int, Box]:
    """Return the page's figures by their ids."""
    rows = store.db.execute("SELECT id, x, y, w, h FROM figures WHERE page = ? ORDER BY id", [page_id])
    return {figure: Box(*box) for figure, *box in rows}


def _page(store: Store, row: tuple) -> StoredPage:
    path, page, width, height, page_id, document, kind, title, date, number, precision, label, numbered, *rest = row
    image, image_width, image_height, sheet_width, sheet_height, angle, glyph, dpi, paper_width, paper_height = rest
    stored = Stored(
        PageImage(store.image_path(image), (width, height), (image_width, image_height)),
        (sheet_width, sheet_height), angle, glyph, dpi, paper_width and (paper_width, paper_height),
        label, bool(numbered),
    )  # fmt: skip
    return StoredPage(
        Path(os.fsdecode(path)), page, (width, height), page_id, document, kind, title, _date(date), number,
        date_precision=precision, stored=stored,
    )  # fmt: skip


def _comparable(title: str) -> str:
    return unicodedata.normalize("NFC", storable(title).strip()).casefold()


def _date(text: str | None) -> datetime.date | None:
    return datetime.date.fromisoformat(text) if text else None


def last_page_id(store: Store) -> int:
    """Return the highest id of any page, or 0. Ids only rise, so it marks how far a search has come."""
    return store.db.execute("SELECT coalesce(max(id), 0) FROM pages").fetchone()[0]


def page_ids(store: Store, scope: Scope) -> list[int]:
    where, values = scope.where()
    sql = f"SELECT pages.id FROM pages JOIN documents ON documents.id = document WHERE {where}"
    return [page for (page,) in store.db.execute(sql, values)]


def document_ids(store: Store, scope: Scope) -> list[int]:
    where, values = scope.where()
    return [document for (document,) in store.db.execute(f"SELECT id FROM documents WHERE {where}", values)]


def get_document(store: Store, document: int) -> Document:
    if found := list_documents(store, Scope(document=document)):
        return found[0]
    raise NotInArchive(
        with_hint("no-document", f"The archive has no document {document}.", "`tearsheet list` shows their numbers.")
    )


def documents_with_pages(store: Store, after: int, through: int) -> list[int]:
    """Return the documents that have a page whose id lies in this range."""
    sql = "SELECT DISTINCT document FROM pages WHERE id > ? AND id <= ?"
    return [document for (document,) in store.db.execute(sql, [after, through])]


def document_files(store: Store) -> list[tuple[int, Path]]:
    """Return each document with each file that it has a page from."""
    rows = store.db.execute("SELECT DISTINCT document, path FROM pages JOIN files ON files.id = file")
    return [(document, Path(os.fsdecode(path))) for document, path in rows]


def documents_from(store: Store, files: Iterable[Path]) -> list[int]:
    """Return the documents that have a page from any of these files, in the order of the files."""
    sql = "SELECT document FROM pages JOIN files ON files.id = file WHERE path = ?"
    return list(dict.fromkeys(key for file in files for (key,) in store.db.execute(sql, [os.fsencode(file)])))


def get_labels(store: Store, document: int) -> dict[int, str]:
    return dict(store.db.execute("SELECT id, label FROM pages WHERE document = ? AND label != ''", [document]))


def file_digest(store: Store, page_id: int) -> str:
    """Return the SHA-256 of the file that a page came from."""
    sql = "SELECT sha256 FROM files JOIN pages ON files.id = file WHERE pages.id = ?"
    return store.db.execute(sql, [page_id]).fetchone()[0]


def page_by_digest(store: Store, start: str, page: int) -> int | None:
    """Return the id of that page of the file whose SHA-256 starts so."""
    found = store.db.execute(
        "SELECT pages.id FROM files JOIN pages ON files.id = file "
        "WHERE sha256 >= ?1 AND sha256 < ?1 || 'g' AND page = ?2 ORDER BY pages.id",
        [start, page],
    ).fetchone()
    return found and found[0]


def pattern_of(editions: Iterable[Document]) -> PublishingPattern:
    """Return when a title appears. An edition that is dated by its year alone says nothing about that."""
    dates = defaultdict(list)
    for edition in editions:
        if edition.date:
            dates[edition.date_precision].append(edition.date)
    return PublishingPattern(dates["day"], dates["month"])
