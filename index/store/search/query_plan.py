"""How a scope is searched: by the tables of keys, and feature by feature where pages have no keys or are few."""

import threading
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from tearsheet.index.store.caches import FileCache
from tearsheet.index.store.search.keytable import KeyTable
from tearsheet.index.store.search.pair_index import key_path
from tearsheet.index.store.search.segments import REMEMBERED_SCOPES, Segment, segments
from tearsheet.index.store.search.shards import build_shard, page_entries
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables.pages import Scope

# Reading this many pages whole takes about as long as asking the keys, and misses less.
FEW_PAGES = 48

_mapped: FileCache[KeyTable] = FileCache(1024)  # more tables than any archive has


@dataclass(frozen=True)
class ScopedTable:
    """A table of keys as one scope sees it."""

    pages: np.ndarray  # the page in each slot; 0 where it is removed or out of scope
    source: Path

    def load(self) -> KeyTable:
        """Return the mapped table. It stays mapped, because mapping it afresh would cost more than the search."""
        if _mapped.get(self.source) is None:
            _mapped.drop(lambda path: not path.exists())
        return _mapped.read(self.source, partial(KeyTable.open, self.source, len(self.pages)))


@dataclass(frozen=True)
class QueryPlan:
    tables: list[ScopedTable]
    segments: list[Segment]


@dataclass
class _KeyScopes:
    lock: threading.Lock = field(default_factory=threading.Lock)
    edits: int = -1
    tables: dict[Scope, dict[str, ScopedTable]] = field(default_factory=dict)
    few: tuple[object, Segment] | None = None  # the last small scope, with the count of changes at which it was read


def plan_query(store: Store, scope: Scope) -> QueryPlan:
    """Return the tables of keys and the segments that a search of this scope must ask."""
    memory = store.cached(_KeyScopes)
    with memory.lock, store.snapshot() as db:
        if not (listed := db.execute("SELECT id, name, slots FROM key_tables ORDER BY slots DESC").fetchall()):
            return QueryPlan([], segments(store, scope))
        changes, edits = db.execute("SELECT count, edits FROM changes").fetchone()
        if memory.edits != edits or len(memory.tables) > REMEMBERED_SCOPES:
            memory.edits, memory.tables = edits, {}
        if len(pages := _first_pages(store, scope)) <= FEW_PAGES:
            if not memory.few or memory.few[0] != (scope, changes):
                memory.few = (scope, changes), temporary_segment(store, pages)
            return QueryPlan([], [memory.few[1]] if pages else [])
        known = memory.tables.get(scope, {})
        memory.tables[scope] = tables = {row[1]: known.get(row[1]) or _keyed(store, scope, *row) for row in listed}
        return QueryPlan(
            [table for table in tables.values() if table.pages.any()], segments(store, scope, unkeyed=True)
        )


def temporary_segment(store: Store, pages: list[int]) -> Segment:
    """Build an index of a few pages from anywhere in the archive, to be searched feature by feature."""
    entries = page_entries(store, pages)
    return Segment(np.array(list(entries), "i8"), build_shard(entries.values()))


def _first_pages(store: Store, scope: Scope) -> list[int]:
    where, values = scope.where()
    sql = f"SELECT pages.id FROM documents CROSS JOIN pages ON documents.id = document WHERE {where} LIMIT ?"
    return [page for (page,) in store.db.execute(sql, [*values, FEW_PAGES + 1])]


def _keyed(store: Store, scope: Scope, table: int, name: str, slots: int) -> ScopedTable:
    where, values = scope.where()
    joined = "CROSS JOIN pages ON pages.id = keyed.page CROSS JOIN documents ON documents.id = document" * bool(values)
    # As two texts, which is several times as fast as 65,000 rows.
    lists = store.db.execute(
        f"SELECT group_concat(keyed.slot), group_concat(keyed.page) FROM keyed {joined} "
        f"WHERE key_table = ? AND keyed.slot BETWEEN 0 AND ? AND {where}",
        [table, slots - 1, *values],
    ).fetchone()
    pages = np.zeros(slots, "i8")
    if lists[0]:
        pages[np.fromstring(lists[0], "i8", sep=",")] = np.fromstring(lists[1], "i8", sep=",")
    return ScopedTable(pages, key_path(store, name))


def index_files(store: Store) -> list[str]:
    """Return the names of all shards and tables of keys. They differ once a writer has replaced any."""
    with store.snapshot() as db:
        return [name for (name,) in db.execute("SELECT name FROM shards UNION ALL SELECT name FROM key_tables")]
