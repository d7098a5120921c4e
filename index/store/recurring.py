"""The tables of recurring adverts. engine/recurring fills them."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tearsheet.index.store.store import Store

SCHEMA = """
CREATE TABLE recurring_pages (
    page INTEGER PRIMARY KEY REFERENCES pages ON DELETE CASCADE,
    spaces TEXT NOT NULL,  -- JSON: boxes on the sheet
    compared INTEGER NOT NULL  -- 1 once its repeats have been looked for
);
CREATE TABLE recurring_adverts (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    key TEXT NOT NULL UNIQUE,  -- random: tells the same advert in another archive
    became INTEGER  -- the advert that it turned out to be, or to be a part of
);
CREATE TABLE recurring_printings (
    advert INTEGER NOT NULL REFERENCES recurring_adverts,
    page INTEGER NOT NULL REFERENCES pages ON DELETE CASCADE,
    boxes TEXT NOT NULL,  -- JSON, on the sheet
    score REAL NOT NULL  -- the share of the sample that it shows; 2 for the sample itself
);
CREATE INDEX recurring_printings_by_advert ON recurring_printings (advert, page);
CREATE INDEX recurring_printings_by_page ON recurring_printings (page);
"""
TABLES = "recurring_pages", "recurring_adverts", "recurring_printings"


def merge(source: Store, target: Store, pages: dict[int, int]) -> None:
    """An advert keeps its id if that is free. The pages are compared again if the target has others to compare with."""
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
