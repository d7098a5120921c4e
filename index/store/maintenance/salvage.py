"""Rebuilding a damaged catalogue from the rows that can still be read."""

import contextlib
import shutil
import sqlite3
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tearsheet.index.files import UNFINISHED_SUFFIX, replacing
from tearsheet.index.store.images import streams
from tearsheet.index.store.images.working_copy import parts_of
from tearsheet.index.store.maintenance.check import is_corruption
from tearsheet.index.store.schema import upgrade
from tearsheet.index.store.schema.core import DERIVED, EXTENSIONS, TABLES_STEP
from tearsheet.index.store.store import CATALOGUE, Store

# A table is given up after this many unreadable rows in a row; one page of SQLite's holds some hundreds at most.
MAX_GAP = 200_000


def salvage(store: Store) -> tuple[Path, int]:
    """Return where the damaged catalogue is kept, and how many page images the new one has no page for.

    The caller holds `Store.writing`.
    """
    kept = store.folder / f"damaged-{uuid.uuid4().hex[:8]}"
    for name in (CATALOGUE, f"{CATALOGUE}-wal"):
        if (store.folder / name).exists():
            with replacing(kept / name) as copy:
                shutil.copyfile(store.folder / name, copy)
    scratch = store.folder / f".{uuid.uuid4().hex}{UNFINISHED_SUFFIX}"
    try:
        with store.translate_errors(), contextlib.closing(sqlite3.connect(scratch)) as fresh:
            _fill(fresh, store.db.conn)
            astray = _set_images_aside(store, fresh, kept)
            # One transaction on the file that readers have open: a rename would leave them with the old one's log.
            fresh.backup(store.db.conn)
    finally:
        scratch.unlink(missing_ok=True)
    store.disconnect()
    return kept, astray


def _fill(fresh: sqlite3.Connection, damaged: sqlite3.Connection) -> None:
    upgrade.create(fresh)
    listed = fresh.execute("SELECT name, sql LIKE 'CREATE VIRTUAL%' FROM sqlite_schema WHERE type = 'table'").fetchall()
    # SQLite fills its own tables, and triggers fill a full-text index as the texts go in.
    own = ("sqlite_", *(name for name, is_virtual in listed if is_virtual))
    # The old count goes in first and only rises, so that every reader sees that its caches are stale.
    for table in sorted((name for name, _ in listed), key=lambda name: name != "changes"):
        if not table.startswith(own) and table not in DERIVED:
            _copy_table(fresh, damaged, table)
    fresh.execute("INSERT OR IGNORE INTO migrations VALUES (?)", [TABLES_STEP])
    fresh.executemany("DELETE FROM migrations WHERE name = ?", [(a.name,) for a in EXTENSIONS if a.derived])
    for _, table, last_id in _readable_rows(damaged, "sqlite_sequence"):  # readers cache by id: none may come again
        fresh.execute("DELETE FROM sqlite_sequence WHERE name = ? AND seq < ?", [table, last_id])
        if not fresh.execute("SELECT 1 FROM sqlite_sequence WHERE name = ?", [table]).fetchone():
            fresh.execute("INSERT INTO sqlite_sequence VALUES (?, ?)", [table, last_id])
    fresh.execute("UPDATE pages SET shard = NULL, slot = NULL WHERE shard NOT IN (SELECT id FROM shards)")
    while astray := fresh.execute("PRAGMA foreign_key_check").fetchall():
        for table, rowid, *_ in astray:
            fresh.execute(f"DELETE FROM {table} WHERE rowid = ?", [rowid])
    fresh.execute("UPDATE documents SET title = title")  # counts as an edit
    fresh.commit()


def _copy_table(fresh: sqlite3.Connection, damaged: sqlite3.Connection, table: str) -> None:
    """Copy a table's readable rows by the names of its columns, since the damaged catalogue may be of
    an older format.
    """
    old = upgrade.columns_of(damaged, table)
    shared = [f'"{name}"' for name in upgrade.columns_of(fresh, table) if name in old]
    columns = ", ".join(shared)
    insert = f"INSERT INTO {table} (rowid, {columns}) VALUES (?{', ?' * len(shared)})"
    for number, row in enumerate(_readable_rows(damaged, table, columns)):
        if not number:
            fresh.execute(f"DELETE FROM {table}")  # the rows that a new catalogue starts with
        with contextlib.suppress(sqlite3.IntegrityError):
            fresh.execute(insert, row)


def _readable_rows(damaged: sqlite3.Connection, table: str, columns: str = "*") -> Iterator[tuple[Any, ...]]:
    """Yield the rows that can be read. Each takes its own query, because a scan ends at the first damaged page."""
    if not damaged.execute("SELECT 1 FROM sqlite_schema WHERE name = ?", [table]).fetchone():
        return
    last, gap, sql = 0, 0, f"SELECT rowid, {columns} FROM main.{table} WHERE rowid >= ? ORDER BY rowid LIMIT 1"
    while gap < MAX_GAP:
        try:
            row = damaged.execute(sql, [last + 1]).fetchone()
            if row is None:
                return
        except sqlite3.DatabaseError as error:
            if not (is_corruption(error) or "decode" in str(error)):
                raise
            row = None
        if row and row[0] > last:
            yield row
            last, gap = row[0], 0
        else:
            last, gap = last + 1, gap + 1


def _set_images_aside(store: Store, fresh: sqlite3.Connection, kept: Path) -> int:
    """Copy the page images that have lost their rows to `kept`, and return their number.

    They may be the only copies of their pages, and must not be swept as leftovers.
    """
    count = 0
    fresh.execute("DELETE FROM parts")  # a row that was lost would let its part be swept, so all are listed again
    for image in store.folder.glob("pages/*/*.zip"):
        shared = _parts_used(store, image)
        if page := fresh.execute("SELECT id FROM pages WHERE image = ?", [image.stem]).fetchone():
            rows = [(*page, part.name, part.stat().st_size) for part in shared]
            fresh.executemany("INSERT INTO parts VALUES (?, ?, ?)", rows)
            continue
        for file in (image, *shared):
            with replacing(kept / file.name) as copy:
                shutil.copyfile(file, copy)
        count += 1
    fresh.commit()
    return count


def _parts_used(store: Store, image: Path) -> set[Path]:
    try:
        return {path for name in parts_of(image) if (path := streams.path_of(store.folder, name)).is_file()}
    except Exception:  # on damaged headers zipfile raises almost anything; the check that follows reports the image
        return set()
