"""How a scope is searched: by the tables of keys, and feature by feature where pages have no keys or are few."""

import threading
import weakref
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from tearsheet.index.store.keys import key_path
from tearsheet.index.store.keytable import KeyTable
from tearsheet.index.store.pages import Scope
from tearsheet.index.store.segments import REMEMBERED_SCOPES, Segment, segments
from tearsheet.index.store.shards import build_shard, page_entries
from tearsheet.index.store.store import Store

# Reading this many pages whole takes about as long as asking the keys, and misses less.
FEW_PAGES = 48

_MAPPED: dict[Path, KeyTable] = {}
_MAPPING = threading.Lock()


@dataclass(frozen=True)
class Keyed:
    """A table of keys as one scope sees it."""

    pages: np.ndarray  # the page in each slot; 0 where it is removed or out of scope
    source: Path

    def load(self) -> KeyTable:
        """A table stays mapped, because mapping its parts afresh would cost more than the search."""
        with _MAPPING:
            if self.source not in _MAPPED:
                for gone in [known for known in _MAPPED if not known.exists()]:
                    del _MAPPED[gone]
                _MAPPED[self.source] = KeyTable.open(self.source, len(self.pages))
            return _MAPPED[self.source]


@dataclass(frozen=True)
class Plan:
    tables: list[Keyed]
    segments: list[Segment]


@dataclass
class _Memory:
    lock: threading.Lock = field(default_factory=threading.Lock)
    edits: int = -1
    tables: dict[Scope, dict[str, Keyed]] = field(default_factory=dict)
    few: tuple[object, Segment] | None = None  # the last small scope, with the count of changes at which it was read


_MEMORIES: weakref.WeakKeyDictionary[Store, _Memory] = weakref.WeakKeyDictionary()


def plan(store: Store, scope: Scope) -> Plan:
    """As the catalogue stands now."""
    memory = _MEMORIES.setdefault(store, _Memory())
    with memory.lock, store.snapshot() as db:
        if not (listed := db.execute("SELECT id, name, slots FROM key_tables ORDER BY slots DESC").fetchall()):
            return Plan([], segments(store, scope))
        changes, edits = db.execute("SELECT count, edits FROM changes").fetchone()
        if memory.edits != edits or len(memory.tables) > REMEMBERED_SCOPES:
            memory.edits, memory.tables = edits, {}
        if len(pages := _first_pages(store, scope)) <= FEW_PAGES:
            if not memory.few or memory.few[0] != (scope, changes):
                memory.few = (scope, changes), gathered(store, pages)
            return Plan([], [memory.few[1]] if pages else [])
        known = memory.tables.get(scope, {})
        memory.tables[scope] = tables = {row[1]: known.get(row[1]) or _keyed(store, scope, *row) for row in listed}
        return Plan([table for table in tables.values() if table.pages.any()], segments(store, scope, unkeyed=True))


def gathered(store: Store, pages: list[int]) -> Segment:
    """A few pages from anywhere in the archive, to be searched feature by feature."""
    entries = page_entries(store, pages)
    return Segment(np.array(list(entries), "i8"), build_shard(entries.values()))


def _first_pages(store: Store, scope: Scope) -> list[int]:
    where, values = scope.where()
    sql = f"SELECT pages.id FROM documents CROSS JOIN pages ON documents.id = document WHERE {where} LIMIT ?"
    return [page for (page,) in store.db.execute(sql, [*values, FEW_PAGES + 1])]


def _keyed(store: Store, scope: Scope, table: int, name: str, slots: int) -> Keyed:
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
    return Keyed(pages, key_path(store, name))
