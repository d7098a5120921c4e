"""Correcting which pages make a document. Callers hold `Store.writing`.

The numbers that are set here count as stated, so that a later run of the indexer leaves them alone.
"""

import uuid
from collections.abc import Sequence

from tearsheet.index.errors import TearsheetError
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables.pages import Scope, StoredPage, list_pages


def join(store: Store, documents: Sequence[int]) -> None:
    """Join documents into the first, which takes a title, date or fact that it lacks.

    Pages with taken numbers are numbered on.
    """
    first, *others = documents
    with store.transaction() as db:
        held = list_pages(store, Scope(document=first))
        _place(store, held, first, 0)
        taken = {page.number for page in held}
        for other in others:
            pages = list_pages(store, Scope(document=other))
            if kinds := {page.kind for page in pages} - {page.kind for page in held}:
                raise TearsheetError(f"A {kinds.pop()} cannot be joined to a {held[0].kind}. Give them one kind first.")
            numbers = {page.number for page in pages}
            shift = max(taken) + 1 - min(numbers) if numbers & taken else 0
            _place(store, pages, first, shift)
            taken |= {number + shift for number in numbers}
            for columns in ("title", "date, date_precision"):
                db.execute(
                    f"UPDATE documents SET ({columns}) = (SELECT {columns} FROM documents WHERE id = ?) "
                    f"WHERE id = ? AND {columns.partition(',')[0]} IS NULL",
                    [other, first],
                )
            _share_facts(store, other, first)
            db.execute("DELETE FROM documents WHERE id = ?", [other])


def split(store: Store, page: StoredPage) -> int:
    """Move the page and those after it into a new document like the old one, numbered from 1, and return its id."""
    with store.transaction() as db:
        pages = list_pages(store, Scope(document=page.document))
        if not (at := [one.page_id for one in pages].index(page.page_id)):
            raise TearsheetError(f"Page {page.number} is the first of its document. Split before a later one.")
        (row,) = db.query("SELECT * FROM documents WHERE id = ?", [page.document])
        document = (
            db.table("documents").insert(row | {"id": None, "key": f"{row['key']}|{uuid.uuid4().hex}"}).last_rowid
        )
        assert document is not None
        _share_facts(store, page.document, document)
        _place(store, pages[:at], page.document, 0)
        _place(store, pages[at:], document, 1 - page.number)
    return document


def set_kind(store: Store, page: StoredPage, kind: str) -> None:
    """Set the kind of a page's document and file. The key changes too, or new scans of the old kind would join it."""
    with store.transaction() as db:
        db.execute(
            "UPDATE documents SET kind = ?1, key = ?1 || ':' || key || '|' || id WHERE id = ?2 AND kind != ?1",
            [kind, page.document],
        )
        db.execute(
            "UPDATE files SET kind = ?1 WHERE id = (SELECT file FROM pages WHERE id = ?2) AND NOT EXISTS (SELECT 1 "
            "FROM pages JOIN documents ON documents.id = document WHERE file = files.id AND documents.kind != ?1)",
            [kind, page.page_id],
        )


def _share_facts(store: Store, giver: int, taker: int) -> None:
    sql = "INSERT OR IGNORE INTO facts (document, name, value) SELECT ?, name, value FROM facts WHERE document = ?"
    store.db.execute(sql, [taker, giver])


def _place(store: Store, pages: Sequence[StoredPage], document: int, shift: int) -> None:
    store.db.conn.executemany(
        "UPDATE pages SET document = ?, number = number + ?, numbered = 1 WHERE id = ?",
        [(document, shift, page.page_id) for page in pages],
    )
