"""Checking, compacting and merging archives."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing
from typing import TYPE_CHECKING

from tearsheet.archive.base import Base
from tearsheet.arguments import FileName, as_paths
from tearsheet.index.store.store import Store

if TYPE_CHECKING:
    from tearsheet.index.store.maintenance.check import Checked
    from tearsheet.index.store.maintenance.compact import Compacted
    from tearsheet.index.store.maintenance.merge import Merged


class UpkeepMixin(Base):
    def check(self, *, repair: bool = False, progress: Callable[[int, int], object] | None = None) -> Checked:
        """Verify the catalogue, the shards and the page images. `progress` is told the steps done and their total.

        `repair` rebuilds page images from the originals and shards from the page images, and deletes leftovers.
        """
        if not repair:
            from tearsheet.index.store.maintenance.check import check

            return check(self._store, progress or _quiet)
        from tearsheet.index.run.repair import repair as check_and_repair
        from tearsheet.index.run.workers import DEFAULT_TIMEOUT, WorkerPool, cores

        width = self._cluster.width if self._cluster else cores()
        with self._cluster.pool(DEFAULT_TIMEOUT) if self._cluster else WorkerPool(width) as pool:
            return check_and_repair(self._store, pool, width, progress or _quiet)

    def compact(self, *, progress: Callable[[int, int], object] | None = None) -> Compacted:
        """Give back the space of removed pages, and put small shards and waiting pages into full shards."""
        from tearsheet.index.store.maintenance.compact import compact

        return compact(self._store, progress or _quiet)

    def merge(
        self, others: FileName | Iterable[FileName], *, progress: Callable[[int, int], object] | None = None
    ) -> Merged:
        """Add the pages of the archives in these folders, which are left as they are. No original is needed."""
        from tearsheet.index.store.maintenance.merge import merge

        with ExitStack() as stack:
            stores = [stack.enter_context(closing(Store(folder, migrate=False))) for folder in as_paths(others)]
            return merge(self._store, stores, progress or _quiet)


def _quiet(done: int, total: int) -> None:
    pass
