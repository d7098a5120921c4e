"""What every part of Archive stands on."""

from __future__ import annotations

from concurrent.futures import Executor
from pathlib import Path
from typing import Self

from tearsheet.arguments import FileName
from tearsheet.index.store.migration_notice import MigrationNotice
from tearsheet.index.store.store import Store


class Base:
    def __init__(
        self, folder: FileName, *, create: bool = False, scheduler: str | None = None, migrate: bool = True
    ) -> None:
        self._store = Store(Path(folder), create, migrate=migrate, progress=MigrationNotice(Path(folder)))
        self._cluster = None
        if scheduler:
            from tearsheet.index.run.cluster import Cluster

            self._cluster = Cluster(scheduler)

    @property
    def folder(self) -> Path:
        return self._store.folder

    def close(self) -> None:
        """Let go of the archive's files, of the memory that caches them, and of the cluster."""
        self._store.close()
        if self._cluster:
            self._cluster.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def _shards(self) -> Executor | None:
        return self._cluster.searcher if self._cluster else None
