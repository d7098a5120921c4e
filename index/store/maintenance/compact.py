"""Giving back the space of removed pages, and gathering small shards and waiting pages into full ones."""

from collections.abc import Iterator
from dataclasses import dataclass

from tearsheet.index.store.maintenance.check import Tick
from tearsheet.index.store.maintenance.leftovers import sweep
from tearsheet.index.store.search import shards
from tearsheet.index.store.search.pair_index import compact_keys, key_bytes
from tearsheet.index.store.search.shards import Entries, drop_empty_shards, pending_entries, put_shard, stored_entries
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables.catalogue import drop_empty_documents

# SQLite's pages for each step of merging the index of words, so that no transaction grows with the archive.
MERGE_STEP = 2000


@dataclass(frozen=True)
class Compacted:
    """What a compaction did."""

    shards_before: int
    shards: int
    sealed: int  # pages that were waiting for a shard
    freed_bytes: int  # can be negative: a shard has a fixed cost, which waiting pages do not


def compact(store: Store, progress: Tick) -> Compacted:
    """Delete what is no longer used, and refill the shards.

    Each new shard takes its pages over in one transaction, so this can be stopped at any moment.
    """
    with store.writing(), store.translate_errors():
        before, size, waiting = store.db.table("shards").count, _index_bytes(store), store.db.table("pending").count
        # What needs no room comes first: the disk may be full.
        _, swept = sweep(store)
        drop_empty_shards(store)
        drop_empty_documents(store)
        _refill(store, progress)
        compact_keys(store)
        _merge_words(store)
        store.db.conn.executescript("PRAGMA incremental_vacuum; PRAGMA wal_checkpoint(PASSIVE)")
        return Compacted(before, store.db.table("shards").count, waiting, size - _index_bytes(store) + swept)


def _refill(store: Store, progress: Tick) -> None:
    """Rewrite small shards, and those with removed pages, as full ones.

    It holds one old and one new shard in memory.
    """
    sources = _worth_rewriting(store)
    total = sum(live for *_, live in sources) + store.db.table("pending").count
    batch: dict[int, Entries] = {}
    size = 0
    for done, (page, entries) in enumerate(_live_entries(store, sources), 1):
        batch[page] = entries
        size += sum(map(len, entries))
        if size >= shards.SHARD_BYTES or len(batch) >= shards.MAX_SLOTS or done == total:
            put_shard(store, list(batch), batch.values())
            drop_empty_shards(store)
            batch, size = {}, 0
            progress(done, total)


def _worth_rewriting(store: Store) -> list[tuple[int, str, int, int]]:
    """Return the id, name, slots and live pages of each shard that has dead slots, or is one of several small ones."""
    rows = store.db.execute(
        "SELECT id, name, slots, (SELECT count(*) FROM pages WHERE shard = shards.id) FROM shards ORDER BY id"
    )
    chosen = [
        (shard, name, slots, live)
        for shard, name, slots, live in rows
        if live < slots or (2 * slots < shards.MAX_SLOTS and 2 * _shard_bytes(store, name) < shards.SHARD_BYTES)
    ]
    alone = len(chosen) == 1 and chosen[0][2] == chosen[0][3] and not store.db.table("pending").count
    return [] if alone else chosen


def _live_entries(store: Store, sources: list[tuple[int, str, int, int]]) -> Iterator[tuple[int, Entries]]:
    """Yield each page's entries in the order of indexing, which keeps titles and dates together so that a filter can
    skip shards.
    """
    for shard, name, slots, _ in sources:
        entries = stored_entries(store.shard_path(name), slots)
        rows = store.db.execute("SELECT id, slot FROM pages WHERE shard = ? ORDER BY slot", [shard]).fetchall()
        yield from ((page, entries[slot]) for page, slot in rows)
    waiting = [page for (page,) in store.db.execute("SELECT page FROM pending ORDER BY page")]
    yield from zip(waiting, pending_entries(store, waiting), strict=True)


def _merge_words(store: Store) -> None:
    """Merge FTS5's segments, which drops the words of removed pages. A negative step starts a merge of them all."""
    step = -MERGE_STEP
    while True:
        with store.transaction() as db:
            before = db.conn.total_changes
            db.execute("INSERT INTO text_index (text_index, rank) VALUES ('merge', ?)", [step])
            if db.conn.total_changes - before < 2:
                return
        step = MERGE_STEP


def _index_bytes(store: Store) -> int:
    (catalogue,) = store.db.execute("SELECT page_count * page_size FROM pragma_page_count, pragma_page_size").fetchone()
    names = store.db.execute("SELECT name FROM shards")
    return catalogue + sum(_shard_bytes(store, name) for (name,) in names) + key_bytes(store)


def _shard_bytes(store: Store, name: str) -> int:
    path = store.shard_path(name)
    return path.stat().st_size if path.exists() else 0
