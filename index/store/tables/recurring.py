"""Counting, listing and merging what the archive keeps of recurring adverts."""

from __future__ import annotations

from typing import TYPE_CHECKING

from tearsheet.index.store.tables.pages import Scope

if TYPE_CHECKING:
    from tearsheet.index.store.store import Store


def current_id(store: Store, advert: int) -> int | None:
    """Return an advert's id, or that of the advert which it was merged into."""
    row = store.db.execute("SELECT coalesce(became, id) FROM recurring_adverts WHERE id = ?", [advert]).fetchone()
    return row and row[0]


def pages_to_compare(store: Store, scope: Scope) -> list[tuple[int, str | None, int, bool, bool]]:
    """Return the newspaper pages that are in scope or were looked at before, in date order.

    Each comes with its title and document, whether it is due, and whether it has been compared.
    """
    where, values = scope.where()
    return store.db.execute(
        f"SELECT pages.id, title, document, ({where}) AND NOT coalesce(compared, 0), coalesce(compared, 0) "
        "FROM pages JOIN documents ON documents.id = document "
        "LEFT JOIN recurring_pages ON recurring_pages.page = pages.id "
        f"WHERE documents.kind = 'newspaper' AND (compared IS NOT NULL OR {where}) "
        "ORDER BY date IS NULL, date, title, edition, key, number, pages.id",
        values * 2,
    ).fetchall()


def merge(source: Store, target: Store, pages: dict[int, int]) -> None:
    """Copy another archive's recurring adverts.

    An advert keeps its id if that is free. The pages are compared again if the target has others to compare with.
    """
    db = target.db
    known = {page for (page,) in db.execute("SELECT page FROM recurring_pages")}
    apart = not known <= set(pages.values())
    new = {old: page for page, old in {page: old for old, page in pages.items()}.items() if page not in known}
    ids: dict[int, int] = {}
    adverts = source.db.execute("SELECT id, key, became FROM recurring_adverts ORDER BY id").fetchall()
    for old, key, _ in adverts:
        free = None if db.execute("SELECT 1 FROM recurring_adverts WHERE id = ?", [old]).fetchone() else old
        db.execute("INSERT OR IGNORE INTO recurring_adverts (id, key) VALUES (?, ?)", [free, key])
        ids[old] = db.execute("SELECT coalesce(became, id) FROM recurring_adverts WHERE key = ?", [key]).fetchone()[0]
    for old, spaces, compared in source.db.execute("SELECT page, spaces, compared FROM recurring_pages"):
        if old in new:
            db.execute("INSERT INTO recurring_pages VALUES (?, ?, ?)", [new[old], spaces, compared and not apart])
    for advert, old, boxes, score in source.db.execute("SELECT advert, page, boxes, score FROM recurring_printings"):
        if old in new and advert in ids:
            db.execute("INSERT INTO recurring_printings VALUES (?, ?, ?, ?)", [ids[advert], new[old], boxes, score])
    db.conn.executemany(
        "UPDATE recurring_adverts SET became = ?2 WHERE id = ?1 AND ?1 != ?2 "
        "AND NOT EXISTS (SELECT 1 FROM recurring_printings WHERE advert = ?1)",
        [(ids[old], ids[became]) for old, _, became in adverts if became in ids],
    )


def count_new(store: Store, scope: Scope) -> int:
    where, values = scope.where()
    return store.db.execute(
        f"SELECT count(*) FROM pages JOIN documents ON documents.id = document WHERE {where} "
        "AND pages.id NOT IN (SELECT page FROM recurring_pages WHERE compared)",
        values,
    ).fetchone()[0]
