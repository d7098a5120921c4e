"""Citing a page, by a key that outlasts the archive's own numbers."""

import re
from dataclasses import dataclass

from tearsheet.index.calendar.periods import date_in_words
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables.pages import (
    NotInArchive,
    Page,
    file_digest,
    get_document,
    get_page,
    page_by_digest,
)

DIGITS = 16  # of the file's SHA-256: two of ten million files share them once in 300,000 archives
RIS_TYPES = {"newspaper": "NEWS", "book": "BOOK", "comic": "BOOK"}


@dataclass(frozen=True)
class Citation:
    """How to refer to a page."""

    text: str
    key: str  # made of the scan's content, so it holds when the file is moved, merged or indexed again
    ris: str  # a record for reference managers


def cite(store: Store, page_id: int, link: str | None = None) -> Citation:
    """Return a page's citation. `link` is an address in which `{key}` stands for the key."""
    with store.snapshot():
        page = get_page(store, page_id)
        document, digest = get_document(store, page.document), file_digest(store, page_id)
    key = f"{digest[:DIGITS]}-{page.page}"
    address = link and link.replace("{key}", key)
    title = " ".join((page.title or page.file.name).split())
    edition = document.edition if (document.edition or 1) > 1 else None
    number = page.stored.label or page.number
    parts = (
        title,
        page.date and date_in_words(page.date, page.date_precision),
        edition and f"edition {edition}",
        f"p. {number}",
    )
    text = ", ".join(str(part) for part in parts if part) + (f". {address}" if address else ".")
    fields = {
        "TY": RIS_TYPES[page.kind], "T2" if page.kind == "newspaper" else "TI": title,
        "PY": page.date and page.date.year, "DA": "/".join(f"{part:02d}" for part in _known_of_date(page)),
        "ET": edition, "SP": number, "UR": address,
    }  # fmt: skip
    ris = "".join(f"{tag}  - {value}\r\n" for tag, value in fields.items() if value) + "ER  - \r\n"
    return Citation(text, key, ris)


def cited(store: Store, key: str) -> int:
    """Return the id of the page that a key stands for."""
    parts = re.fullmatch(f"([0-9a-f]{{{DIGITS}}})-([0-9]{{1,9}})", key)
    if found := parts and page_by_digest(store, parts[1], int(parts[2])):
        return found
    raise NotInArchive("The archive does not hold the scan that this citation refers to.")


def _known_of_date(page: Page) -> tuple[int, ...]:
    known = ("year", "month", "day").index(page.date_precision) + 1
    return page.date.timetuple()[:known] if page.date else ()
