"""The searchable parts of an archive: its shards, and the pages that wait for one."""

import os
import threading
import weakref
from collections import OrderedDict
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path

import numpy as np

from index.store.pages import Scope
from index.store.shards import Shard, build_shard, pending_entries, read_shard
from index.store.store import Store

DEFAULT_CACHE_MEGABYTES = 2048
# While a run adds pages, the newest are searched apart, so that each does not rebuild the index of all that wait.
MAX_NEWEST = 24
REMEMBERED_SCOPES = 8


@dataclass(frozen=True)
class Segment:
    pages: np.ndarray  # the page in each slot; 0 where it is removed or out of scope
    source: Path | Shard  # a shard's file, or the waiting pages' index

    @property
    def on_disk(self) -> bool:
        return isinstance(self.source, Path)

    def load(self) -> Shard:
        return _SHARDS.get(self.source) if isinstance(self.source, Path) else self.source


class ShardCache:
    """Keeps shards in memory up to TEARSHEET_CACHE_MB; the others are read for each search."""

    def __init__(self) -> None:
        self._shards: OrderedDict[Path, Shard] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, path: Path) -> Shard:
        if shard := self._shards.get(path):
            return shard
        shard = read_shard(path)
        setting = os.environ.get("TEARSHEET_CACHE_MB", "")
        budget = (int(setting) if setting.isdecimal() else DEFAULT_CACHE_MEGABYTES) << 20
        with self._lock:
            for gone in [known for known in self._shards if not known.exists()]:
                del self._shards[gone]
            # Searches sweep the shards in order, where dropping the least recently used would miss every time.
            # So the newest gives way, and the others stay.
            while self._shards and sum(kept.bytes for kept in self._shards.values()) + shard.bytes > budget:
                self._shards.popitem()
            if shard.bytes <= budget:
                self._shards[path] = shard
        return shard


@dataclass
class _Memory:
    lock: threading.Lock = field(default_factory=threading.Lock)
    changes: int = -1
    by_scope: dict[Scope, list[Segment]] = field(default_factory=dict)
    waiting: list[tuple[list[int], Shard]] = field(default_factory=list)


_SHARDS = ShardCache()
_MEMORIES: weakref.WeakKeyDictionary[Store, _Memory] = weakref.WeakKeyDictionary()


def segments(store: Store, scope: Scope) -> list[Segment]:
    """Those with a page in scope, as the catalogue stands now."""
    memory = _MEMORIES.setdefault(store, _Memory())
    with memory.lock, store.snapshot():
        if memory.changes != (changes := store.changes) or len(memory.by_scope) > REMEMBERED_SCOPES:
            memory.changes, memory.by_scope = changes, {}
        if scope not in memory.by_scope:
            memory.by_scope[scope] = _segments(store, scope, memory)
        return memory.by_scope[scope]


def _segments(store: Store, scope: Scope, memory: _Memory) -> list[Segment]:
    where, values = scope.where()
    shards = {key: (name, slots) for key, name, slots in store.db.execute("SELECT id, name, slots FROM shards")}
    rows = store.db.execute(
        f"SELECT shard, slot, pages.id FROM pages JOIN documents ON documents.id = document WHERE {where} ORDER BY shard",
        values,
    )
    found = []
    for shard, members in groupby(rows, key=lambda row: row[0]):
        _, slots, ids = zip(*members, strict=True)
        if shard is None:
            for waiting, index in _waiting(store, memory):
                found.append(Segment(np.where(np.isin(waiting, ids), waiting, 0), index))
        else:
            pages = np.zeros(shards[shard][1], "i8")
            pages[list(slots)] = ids
            found.append(Segment(pages, store.shard_path(shards[shard][0])))
    return [segment for segment in found if segment.pages.any()]


def _waiting(store: Store, memory: _Memory) -> list[tuple[list[int], Shard]]:
    pages = [page for (page,) in store.db.execute("SELECT page FROM pending ORDER BY page")]
    older = memory.waiting[0][0] if memory.waiting else []
    split = len(older) if pages[: len(older)] == older and len(pages) - len(older) <= MAX_NEWEST else 0
    built = {tuple(ids): index for ids, index in memory.waiting}
    memory.waiting = [
        (ids, built.get(tuple(ids)) or build_shard(pending_entries(store, ids)))
        for ids in (pages[:split], pages[split:])
        if ids
    ]
    return memory.waiting
