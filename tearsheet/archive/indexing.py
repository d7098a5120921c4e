"""Putting pages into an archive."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from tearsheet.archive.base import Base
from tearsheet.arguments import Day, FileName, as_limits, as_paths, as_stated_date
from tearsheet.index.store.tables.pages import Scope

if TYPE_CHECKING:
    from tearsheet.index.run.dry_run import IndexPlan
    from tearsheet.index.run.indexer import IndexReport, Progress


class IndexingMixin(Base):
    def index(
        self,
        paths: FileName | Iterable[FileName],
        *,
        kind: str = "newspaper",
        title: str | None = None,
        date: Day | None = None,
        page_size: tuple[float, float] | None = None,
        ocr: str | None = None,
        microfilm: bool = False,
        front_page: FileName | None = None,
        rtl: bool | None = None,
        as_scanned: bool = False,
        iiif: bool = True,
        max_megapixels: float | None = None,
        max_member_megabytes: float | None = None,
        workers: int | None = None,
        timeout: float | None = None,
        progress: Callable[[Progress], None] | None = None,
        cancelled: Callable[[], bool] | None = None,
    ) -> IndexReport:
        """Add the new and changed files among `paths`. A file that fails is in the report, and the run goes on.

        `page_size` is in mm, `ocr` a Tesseract language and `timeout` the seconds allowed for one page.
        `ocr` also reads pages indexed before that have no text: those of `paths`, or all if `paths` is empty.
        `date` may be a month or a year: "2019-03", "1802". `as_scanned` turns, inverts and splits no page.
        A path may be a IIIF manifest or collection, as a file or an address. With `iiif=False` nothing is fetched.
        The run stops, keeping its finished pages, once `cancelled` returns True.
        """
        from tearsheet.archive.manifests import Manifests
        from tearsheet.engine.links.thumbnails import make_thumbnails
        from tearsheet.index.run.indexer import Indexer, IndexReport
        from tearsheet.index.run.options import IndexOptions
        from tearsheet.index.run.workers import DEFAULT_TIMEOUT, WorkerPool, cores

        day, precision = as_stated_date(date)
        options = IndexOptions(
            kind, title, day, page_size, ocr, microfilm, Path(front_page).absolute() if front_page else None,
            rtl, as_limits(max_megapixels, max_member_megabytes), precision, as_scanned,
        )  # fmt: skip
        progress, cancelled = progress or (lambda _: None), cancelled or (lambda: False)
        manifests = Manifests(self._store, paths, iiif)
        if not manifests.fetch(options, progress, cancelled):
            return manifests.finish(IndexReport(cancelled=cancelled()), options)
        timeout = timeout or DEFAULT_TIMEOUT
        width = workers or (self._cluster.width if self._cluster else cores())
        with self._cluster.pool(timeout) if self._cluster else WorkerPool(width, timeout) as pool:
            run = Indexer(self._store, options)
            report = run.index(manifests.paths, pool, width, progress, cancelled)
        if report.pages and kind == "book" and not report.cancelled:
            make_thumbnails(self._store, Scope(kind="book"))  # by which `find` knows a faint print or a copy
        return manifests.finish(report, options)

    @staticmethod
    def plan_index(
        paths: FileName | Iterable[FileName],
        *,
        kind: str = "newspaper",
        title: str | None = None,
        date: Day | None = None,
        as_scanned: bool = False,
        max_megapixels: float | None = None,
        max_member_megabytes: float | None = None,
    ) -> IndexPlan:
        """Return the title, date, page and document that `index` would give each file.

        It needs and changes no archive.
        """
        from tearsheet.index.run.dry_run import dry_run
        from tearsheet.index.run.options import IndexOptions

        day, precision = as_stated_date(date)
        limits = as_limits(max_megapixels, max_member_megabytes)
        options = IndexOptions(kind, title, day, limits=limits, precision=precision, as_scanned=as_scanned)
        return dry_run(as_paths(paths), options)
