"""The searchable parts of an archive: its shards, and the pages that wait for one."""

import os
import threading
from collections import OrderedDict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import faiss
import numpy as np

from tearsheet.index.store.caches import on_close
from tearsheet.index.store.search.pair_index import UNKEYED
from tearsheet.index.store.search.shards import (
    Shard,
    build_shard,
    index_bytes,
    pending_entries,
    read_shard,
    read_signature_index,
)
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables.pages import Scope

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

    def signatures(self) -> faiss.IndexIVFPQFastScan:
        """Return the index of signatures alone, which is far quicker than `load`."""
        return _SHARDS.signatures(self.source) if isinstance(self.source, Path) else self.source.signatures


class ShardCache:
    """Keeps shards in memory up to TEARSHEET_CACHE_MB; the others are read for each search."""

    def __init__(self) -> None:
        self._shards: OrderedDict[tuple[Path, str], tuple[Any, int]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, path: Path) -> Shard:
        if kept := self._shards.get((path, "whole")):
            return kept[0]
        shard = read_shard(path)
        self._keep(path, "whole", shard, shard.bytes)
        return shard

    def signatures(self, path: Path) -> faiss.IndexIVFPQFastScan:
        if kept := self._shards.get((path, "whole")):
            return kept[0].signatures
        if kept := self._shards.get((path, "signatures")):
            return kept[0]
        index = read_signature_index(path)
        self._keep(path, "signatures", index, index_bytes(index))
        return index

    def forget(self, folder: Path) -> None:
        with self._lock:
            for own in [known for known in self._shards if known[0].is_relative_to(folder)]:
                del self._shards[own]

    def _keep(self, path: Path, part: str, content: object, size: int) -> None:
        setting = os.environ.get("TEARSHEET_CACHE_MB", "")
        budget = (int(setting) if setting.isdecimal() else DEFAULT_CACHE_MEGABYTES) << 20
        with self._lock:
            for gone in [known for known in self._shards if not known[0].exists()]:
                del self._shards[gone]
            # Searches sweep the shards in order, where dropping the least recently used would miss every time.
            # So the newest gives way, and the others stay.
            while self._shards and sum(kept for _, kept in self._shards.values()) + size > budget:
                self._shards.popitem()
            if size <= budget:
                self._shards[path, part] = content, size


@dataclass
class _View:
    """One scope's segments, as the catalogue stood at a count of changes."""

    changes: int = -1
    sealed: dict[str, Segment] = field(default_factory=dict)
    searched: list[Segment] = field(default_factory=list)


@dataclass
class _SegmentScopes:
    lock: threading.Lock = field(default_factory=threading.Lock)
    edits: int = -1
    views: dict[tuple[Scope, bool], _View] = field(default_factory=dict)
    waiting: list[tuple[list[int], Shard]] = field(default_factory=list)


_SHARDS = ShardCache()
on_close(_SHARDS.forget)


def segments(store: Store, scope: Scope, unkeyed: bool = False) -> list[Segment]:
    """Return the segments that have a page in scope. With `unkeyed`, shards that keys cover are left out."""
    memory = store.cached(_SegmentScopes)
    with memory.lock, store.snapshot() as db:
        changes, edits = db.execute("SELECT count, edits FROM changes").fetchone()
        if memory.edits != edits or len(memory.views) > REMEMBERED_SCOPES:
            memory.edits, memory.views = edits, {}
        view = memory.views.setdefault((scope, unkeyed), _View())
        if view.changes != changes:
            # While pages are only added, just the new shards and the waiting pages need reading.
            shards = db.execute(f"SELECT id, name, slots FROM shards WHERE {UNKEYED if unkeyed else 1}").fetchall()
            view.sealed = {row[1]: view.sealed.get(row[1]) or _sealed(store, scope, *row) for row in shards}
            wanted = [page for _, page in _members(store, scope, None)]
            waiting = _waiting(store, memory) if wanted else []
            every = [*view.sealed.values(), *(Segment(np.where(np.isin(p, wanted), p, 0), s) for p, s in waiting)]
            view.changes, view.searched = changes, [segment for segment in every if segment.pages.any()]
        return view.searched


def _members(store: Store, scope: Scope, shard: int | None) -> list[tuple[int, int]]:
    where, values = scope.where()
    rows = "SELECT slot, pages.id FROM pages CROSS JOIN documents ON documents.id = document"
    return store.db.execute(f"{rows} WHERE shard IS ? AND {where}", [shard, *values]).fetchall()


def _sealed(store: Store, scope: Scope, shard: int, name: str, slots: int) -> Segment:
    pages, members = np.zeros(slots, "i8"), np.array(_members(store, scope, shard), "i8").reshape(-1, 2)
    pages[members[:, 0]] = members[:, 1]
    return Segment(pages, store.shard_path(name))


def _waiting(store: Store, memory: _SegmentScopes) -> list[tuple[list[int], Shard]]:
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
