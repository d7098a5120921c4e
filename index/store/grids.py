"""The column counts that users have stated for their titles."""

from __future__ import annotations

import datetime
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sqlite_utils import Database

    from tearsheet.index.store.store import Store

ALWAYS = ""  # sorts before every date

SCHEMA = """
CREATE TABLE grids (
    title TEXT NOT NULL,  -- case-folded
    since TEXT NOT NULL,  -- the first day on which it holds, or '' for all time
    columns INTEGER NOT NULL,  -- 0 for a title that is not sold by the column
    PRIMARY KEY (title, since)
);
"""


def put_columns(db: Database, title: str, since: datetime.date | None, columns: int | None) -> None:
    """The statement replaces any for later dates. None only takes those back."""
    key = title.casefold(), since.isoformat() if since else ALWAYS
    db.execute("DELETE FROM grids WHERE title = ? AND since >= ?", key)
    if columns is not None:
        db.execute("INSERT INTO grids VALUES (?, ?, ?)", [*key, columns])


def stated_columns(db: Database, title: str | None, date: datetime.date | None) -> int | None:
    row = db.execute(
        "SELECT columns FROM grids WHERE title = ? AND since <= ? ORDER BY since DESC",
        [title and title.casefold(), date.isoformat() if date else ALWAYS],
    ).fetchone()
    return row and row[0]


def merge_grids(source: Store, target: Store, pages: dict[int, int]) -> None:
    """Where both archives state a title's columns from the same day, the target's word stands."""
    for row in source.db.execute("SELECT title, since, columns FROM grids").fetchall():
        target.db.execute("INSERT OR IGNORE INTO grids VALUES (?, ?, ?)", row)
