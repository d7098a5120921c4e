"""The column counts that users have stated for their titles."""

from __future__ import annotations

import datetime
import json
from typing import TYPE_CHECKING

from tearsheet.index.geometry import Box

if TYPE_CHECKING:
    from sqlite_utils import Database

    from tearsheet.index.store.store import Store

ALWAYS = ""  # sorts before every date


def put_columns(db: Database, title: str, since: datetime.date | None, columns: int | None) -> None:
    """Record a title's columns from a date on, in place of any for later dates. None only takes those back."""
    key = title.casefold(), since.isoformat() if since else ALWAYS
    db.execute("DELETE FROM grids WHERE title = ? AND since >= ?", key)
    if columns is not None:
        db.execute("INSERT INTO grids VALUES (?, ?, ?)", [*key, columns])
    db.execute("UPDATE changes SET count = count + 1")


def stated_columns(db: Database, title: str | None, date: datetime.date | None) -> int | None:
    row = db.execute(
        "SELECT columns FROM grids WHERE title = ? AND since <= ? ORDER BY since DESC",
        [title and title.casefold(), date.isoformat() if date else ALWAYS],
    ).fetchone()
    return row and row[0]


def merge_grids(source: Store, target: Store, pages: dict[int, int]) -> None:
    """Copy another archive's stated columns. Where both state them from the same day, the target's stand."""
    for row in source.db.execute("SELECT title, since, columns FROM grids").fetchall():
        target.db.execute("INSERT OR IGNORE INTO grids VALUES (?, ?, ?)", row)


def column_widths_near(
    db: Database, document: int, title: str | None, date: datetime.date | None, reach: int
) -> list[tuple[int, int, tuple[int, int], float | None, Box]]:
    """Return the id, document, size, column width and frame of an edition's pages and of its neighbours in time.

    `reach` is the number of the title's pages that are taken on each side.
    """
    pages = (
        "SELECT pages.id, document, width, height, json_extract(layout, '$.column_width', '$.frame') "
        "FROM documents CROSS JOIN pages ON document = documents.id JOIN layouts ON layouts.page = pages.id "
        "WHERE documents.kind = 'newspaper' AND"
    )
    rows = db.execute(f"{pages} documents.id = ? LIMIT ?", [document, 2 * reach]).fetchall()
    sides = ("(date IS NULL) = 0 AND date <= ?", "date DESC"), ("(date IS NULL) = 0 AND date > ?", "date")
    for side, order in sides if date else [("(date IS NULL) = 1 AND date IS ?", "date")]:
        sql = f"{pages} title = ? AND documents.id != ? AND {side} ORDER BY {order} LIMIT ?"
        rows += db.execute(sql, [title, document, date and date.isoformat(), reach]) if title else []
    return [
        (page, edition, (width, height), pitch, Box(*frame))
        for page, edition, width, height, stored in rows
        for pitch, frame in [json.loads(stored)]
    ]
