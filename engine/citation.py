"""Citing a page, by a key that outlasts the archive's own numbers."""

import re
from dataclasses import dataclass

from tearsheet.index.store.pages import NotInArchive, Page, Scope, get_page, list_documents
from tearsheet.index.store.store import Store

DIGITS = 16  # of the file's SHA-256: two of ten million files share them once in 300,000 archives
RIS_TYPES = {"newspaper": "NEWS", "book": "BOOK", "comic": "BOOK"}


@dataclass(frozen=True)
class Citation:
    """How to refer to a page."""

    text: str
    key: str  # made of the scan's content, so it holds when the file is moved, merged or indexed again
    ris: str  # a record for reference managers


def cite(store: Store, page_id: int, link: str | None = None) -> Citation:
    """`link` is an address in which `{key}` stands for the key."""
    with store.snapshot() as db:
        page = get_page(store, page_id)
        (document,) = list_documents(store, Scope(document=page.document))
        (digest,) = db.execute("SELECT sha256 FROM files JOIN pages ON files.id = file WHERE pages.id = ?", [page_id])
    key = f"{digest[0][:DIGITS]}-{page.page}"
    address = link and link.replace("{key}", key)
    title = " ".join((page.title or page.file.name).split())
    edition = document.edition if (document.edition or 1) > 1 else None
    number = page.stored.label or page.number
    parts = title, _in_words(page), edition and f"edition {edition}", f"p. {number}"
    text = ", ".join(str(part) for part in parts if part) + (f". {address}" if address else ".")
    fields = {
        "TY": RIS_TYPES[page.kind], "T2" if page.kind == "newspaper" else "TI": title,
        "PY": page.date and page.date.year, "DA": "/".join(f"{part:02d}" for part in _known_of_date(page)),
        "ET": edition, "SP": number, "UR": address,
    }  # fmt: skip
    ris = "".join(f"{tag}  - {value}\r\n" for tag, value in fields.items() if value) + "ER  - \r\n"
    return Citation(text, key, ris)


def cited(store: Store, key: str) -> int:
    """The id of the page that a key stands for."""
    if parts := re.fullmatch(f"([0-9a-f]{{{DIGITS}}})-([0-9]{{1,9}})", key):
        found = store.db.execute(
            "SELECT pages.id FROM files JOIN pages ON files.id = file "
            "WHERE sha256 >= ?1 AND sha256 < ?1 || 'g' AND page = ?2 ORDER BY pages.id",
            [parts[1], int(parts[2])],
        ).fetchone()
        if found:
            return found[0]
    raise NotInArchive("The archive does not hold the scan that this citation refers to.")


def _known_of_date(page: Page) -> tuple[int, ...]:
    known = ("year", "month", "day").index(page.date_precision) + 1
    return page.date.timetuple()[:known] if page.date else ()


def _in_words(page: Page) -> str:
    date = page.date
    return " ".join((str(date.day), f"{date:%B}", str(date.year))[-len(_known_of_date(page)) :]) if date else ""
