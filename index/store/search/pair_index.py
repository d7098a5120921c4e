"""Giving the shards' pages their pair keys, and keeping the tables of keys few. Callers hold `Store.writing`.

Keys are worked out from the shards, so a table that is lost or damaged costs only time. Until a page has keys, its
shard is searched feature by feature.
"""

import contextlib
import hashlib
import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tearsheet.index.errors import ArchiveError
from tearsheet.index.features.codebook import codebook
from tearsheet.index.features.pairs import page_keys
from tearsheet.index.records import Tick
from tearsheet.index.store.search import keytable
from tearsheet.index.store.search.shardfile import is_format_1, read_entries
from tearsheet.index.store.store import Store

FOLDER, SUFFIX = "keys", ".keys"
# A condition on `shards`: it holds a page without keys.
UNKEYED = "id IN (SELECT shard FROM pages LEFT JOIN keyed ON keyed.page = pages.id WHERE keyed.page IS NULL)"
# An archive with less in its shards than this, which the second full one passes, is searched as quickly without keys.
KEYED_FROM = 80_000_000  # bytes
# A query pays for each table, and a key is written again in each joining. So a table is joined with all the smaller
# ones once they come to this share of it, which leaves about three tables besides the full ones.
JOINING_SHARE = 0.25


@dataclass(frozen=True)
class TableRecord:
    """A table of keys as the catalogue has it."""

    id: int
    path: Path
    slots: int
    sha256: str
    live: int  # slots whose pages are still in the archive

    def is_sound(self) -> bool:
        with contextlib.suppress(OSError), self.path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest() == self.sha256
        return False


def key_path(store: Store, name: str) -> Path:
    return store.folder / FOLDER / f"{name}{SUFFIX}"


def key_tables(store: Store) -> list[TableRecord]:
    rows = store.db.execute(
        "SELECT id, name, slots, sha256, (SELECT count(*) FROM keyed WHERE key_table = key_tables.id) "
        "FROM key_tables ORDER BY id"
    )
    return [TableRecord(key, key_path(store, name), *rest) for key, name, *rest in rows]


def key_bytes(store: Store) -> int:
    return sum(_size(file) for file in (store.folder / FOLDER).glob(f"*{SUFFIX}"))


def newest_lacks_keys(store: Store) -> bool:
    """Return whether the last shard has a page without keys, which is quick enough to ask after every page."""
    sql = "SELECT 1 FROM pages WHERE shard = (SELECT max(id) FROM shards) AND id NOT IN (SELECT page FROM keyed)"
    return bool(store.db.execute(sql).fetchone())


def add_keys(store: Store, progress: Tick = lambda done, total: None) -> None:
    """Make the keys of all shards that lack them.

    Each shard has its own transaction, so this can be stopped at any moment.
    """
    names = store.db.execute("SELECT name FROM shards").fetchall()
    if not store.db.table("key_tables").count and sum(_size(store.shard_path(*name)) for name in names) < KEYED_FROM:
        return
    waiting = store.db.execute(f"SELECT id, name FROM shards WHERE {UNKEYED} ORDER BY id").fetchall()
    for done, (shard, name) in enumerate(waiting, 1):
        _key_shard(store, shard, store.shard_path(name))
        tables = sorted(key_tables(store), key=lambda table: -table.live)
        if count := due_for_joining([table.live for table in tables]):
            join_tables(store, tables[-count:])
        progress(done, len(waiting))


def compact_keys(store: Store) -> None:
    """Join the tables of keys into as few as will hold the pages, and drop the keys of removed pages."""
    drop_tables(store, [table for table in key_tables(store) if not table.live])
    add_keys(store)
    groups: list[list[TableRecord]] = [[]]
    for table in key_tables(store):
        if sum(member.live for member in (*groups[-1], table)) > keytable.MAX_SLOTS:
            groups.append([])
        groups[-1].append(table)
    for group in groups:
        if len(group) > 1 or any(table.live < table.slots for table in group):
            join_tables(store, group)
    add_keys(store)  # for the pages of any table that turned out to be damaged


def put_table(store: Store, pages: Sequence[int], write: Callable[[Path], str]) -> None:
    """Write a table, and then move the pages to it in one transaction."""
    name = uuid.uuid4().hex
    digest = write(key_path(store, name))
    with store.transaction() as db:
        sql = "INSERT INTO key_tables (name, slots, sha256) VALUES (?, ?, ?) RETURNING id"
        (table,) = db.execute(sql, [name, len(pages), digest]).fetchone()
        db.conn.executemany("REPLACE INTO keyed VALUES (?, ?, ?)", [(p, table, slot) for slot, p in enumerate(pages)])


def join_tables(store: Store, group: Sequence[TableRecord]) -> None:
    """Rewrite several tables as one. A damaged table is dropped instead, so that its damage gets no new checksum."""
    if useless := [table for table in group if not (table.live and table.is_sound())]:
        drop_tables(store, useless)
        return
    members = [_members(store, table) for table in group]
    masks = [np.isin(np.arange(table.slots), slots) for table, (slots, _) in zip(group, members, strict=True)]

    def write(path: Path) -> str:
        opened = [keytable.KeyTable.open(table.path, table.slots) for table in group]
        return keytable.write_joined(path, list(zip(opened, masks, strict=True)))

    put_table(store, [page for _, pages in members for page in pages], write)
    drop_tables(store, group)


def drop_tables(store: Store, tables: Sequence[TableRecord]) -> None:
    if tables:
        with store.transaction() as db:
            db.conn.executemany("DELETE FROM key_tables WHERE id = ?", [(table.id,) for table in tables])
    for table in tables:
        with contextlib.suppress(OSError):  # Windows keeps a file that a reader has mapped; it is swept later
            table.path.unlink()


def _key_shard(store: Store, shard: int, path: Path) -> None:
    try:
        entries = [] if is_format_1(path) else read_entries(path)  # the migration comes back to one of format 1
    except ArchiveError:
        return  # searches and `check` report it, and indexing need not stop for it
    sql = "SELECT id, slot FROM pages WHERE shard = ? AND id NOT IN (SELECT page FROM keyed) ORDER BY slot"
    pages = {page: slot for page, slot in store.db.execute(sql, [shard]) if 0 <= slot < len(entries)}
    if pages:
        keys = [page_keys(np.frombuffer(entries[slot][0], codebook().features.entry)["id"]) for slot in pages.values()]
        put_table(store, list(pages), lambda path: keytable.write_pages(path, keys))


def due_for_joining(sizes: Sequence[int]) -> int:
    """Return how many of the last tables should be joined, given their numbers of pages with the largest first."""
    for number, size in enumerate(sizes):
        if JOINING_SHARE * size < sum(sizes[number + 1 :]) <= keytable.MAX_SLOTS - size:
            return len(sizes) - number
    return 0


def _members(store: Store, table: TableRecord) -> tuple[list[int], list[int]]:
    rows = store.db.execute("SELECT slot, page FROM keyed WHERE key_table = ? ORDER BY slot", [table.id]).fetchall()
    return [slot for slot, _ in rows], [page for _, page in rows]


def _size(file: Path) -> int:
    with contextlib.suppress(FileNotFoundError):
        return file.stat().st_size
    return 0
