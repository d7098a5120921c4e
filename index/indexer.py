"""A run of the indexer: decide what is new, hand it to workers, and record what they give back."""

import dataclasses
import hashlib
import os
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from index.errors import TearsheetError, UnreadableFile
from index.options import IndexOptions
from index.process import PageJob, process
from index.sources.discover import Source, discover
from index.sources.reader import count_pages
from index.store import catalogue
from index.store.catalogue import IndexedPage, KnownFile, Survey
from index.store.pages import Failure
from index.store.shards import seal
from index.store.store import Store
from index.workers import WorkerLost

POLL_SECONDS = 0.25


@dataclass(frozen=True)
class Progress:
    """How far a run has come."""

    fraction: float
    pages: int
    seconds_left: float | None
    failed: list[Failure]


@dataclass
class IndexReport:
    """What a run did."""

    files: int = 0  # that were found
    pages: int = 0  # that were added
    unchanged: int = 0  # files
    moved: int = 0  # files
    failed: list[Failure] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    cancelled: bool = False
    seconds: float = 0.0


@dataclass(frozen=True)
class Task:
    """A call for a worker, and what the writer does with its answer."""

    source: Source
    page: int  # 0 for the whole file
    weight: float  # bytes of the file that it stands for
    call: tuple[Any, ...]
    record: Callable[[Any], None]


def survey(file: Path, options: IndexOptions) -> Survey:
    try:
        with file.open("rb") as stream:
            stat = os.fstat(stream.fileno())
            digest = hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError as error:
        raise UnreadableFile(file, f"it cannot be read: {error.strerror}.") from error
    return Survey(stat.st_size, stat.st_mtime_ns, digest, count_pages(file, options.limits))


class Run:
    """The one writer. Each page is its own transaction, so stopping at any moment loses no finished page."""

    def __init__(self, store: Store, options: IndexOptions) -> None:
        self.store, self.options = store, options
        self.report = IndexReport()
        self._ready: deque[Task] = deque()
        self._documents: set[int] = set()
        self._total = self._done = 0.0
        self._started = time.monotonic()

    def index(
        self,
        paths: Sequence[Path],
        pool: Executor,
        width: int,
        progress: Callable[[Progress], None],
        cancelled: Callable[[], bool],
    ) -> IndexReport:
        """`width` is the number of workers in `pool`."""
        with self.store.writing():
            found = discover(paths, self.options.kind, self.report.warnings.append, self.store.folder)
            surveys = iter([task for source in found for task in self._plan(self._named(source))])
            try:
                self._work(surveys, pool, width, progress, cancelled)
            finally:
                catalogue.renumber(self.store, self._documents)
                catalogue.drop_empty_documents(self.store)
        self.report.seconds = round(time.monotonic() - self._started, 1)
        return self.report

    def _work(
        self, surveys: Iterator[Task], pool: Executor, width: int,
        progress: Callable[[Progress], None], cancelled: Callable[[], bool],
    ) -> None:  # fmt: skip
        running: dict[Future[Any], Task] = {}
        while not cancelled():
            # One job in hand for each worker and one behind it: more would only hold finished pages in memory.
            while len(running) < 2 * width and (task := self._ready.popleft() if self._ready else next(surveys, None)):
                running[pool.submit(*task.call)] = task
            progress(self._progress())
            if not running:
                return
            for future in wait(running, POLL_SECONDS, FIRST_COMPLETED).done:
                self._finish(running.pop(future), future)
        self.report.cancelled = True

    def _named(self, source: Source) -> Source:
        """What the person said outranks what the path says."""
        title, date = self.options.title or source.title, self.options.date or source.date
        named = dataclasses.replace(source, title=title, date=date)
        if self.options.date and self.options.kind == "newspaper":
            # Loose pages given one date are one edition.
            return dataclasses.replace(named, document=f"{source.file.parent}|{title}|{date}|{source.edition}")
        return named

    def _plan(self, source: Source) -> Iterator[Task]:
        self.report.files += 1
        known = next(iter(catalogue.known_files(self.store, path=source.file)), None)
        try:
            stat = source.file.stat()
        except OSError as error:
            self._fail(source, 0, f"it cannot be read: {error.strerror}.")
            return
        if (
            known
            and (known.kind, known.survey.bytes, known.survey.modified)
            == (self.options.kind, stat.st_size, stat.st_mtime_ns)
            and len(known.done) == known.survey.pages
        ):
            self.report.unchanged += 1
            self._refresh(source, known.id)
            return
        self._total += stat.st_size
        call = survey, source.file, self.options
        yield Task(source, 0, stat.st_size, call, lambda found: self._admit(source, known, found))

    def _admit(self, source: Source, known: KnownFile | None, found: Survey) -> None:
        """Queue the pages of a surveyed file that the archive lacks."""
        kind = self.options.kind
        catalogue.clear_failures(self.store, source.file)
        if known and (known.kind, known.survey.sha256) != (kind, found.sha256):
            catalogue.drop_file(self.store, known.id)
            known = None
        if known is None:
            twins = catalogue.known_files(self.store, sha256=found.sha256)
            known = next((twin for twin in twins if twin.kind == kind and not os.path.lexists(twin.path)), None)
        file = catalogue.put_file(self.store, source.file, kind, found, known.id if known else None)
        missing = [page for page in range(1, found.pages + 1) if not known or page not in known.done]
        if known and known.path != source.file:
            self.report.moved += 1
            catalogue.clear_failures(self.store, known.path)
            catalogue.follow_move(self.store, file, source, kind)
        elif not missing:
            self.report.unchanged += 1
        if known:
            self._refresh(source, file)
        self._done -= found.bytes * len(missing) / max(1, found.pages)
        self._ready.extend(self._page_task(source, file, page, found.bytes / found.pages) for page in missing)

    def _page_task(self, source: Source, file: int, page: int, weight: float) -> Task:
        def record(indexed: IndexedPage) -> None:
            catalogue.put_page(self.store, file, page, source, self.options.kind, indexed, self.options.page_size)
            self._documents.update(catalogue.documents_of(self.store, file))
            self.report.pages += 1
            self.report.warnings += indexed.warnings
            seal(self.store)

        return Task(source, page, weight, (process, PageJob(source, page, self.options)), record)

    def _refresh(self, source: Source, file: int) -> None:
        """Apply this run's options to pages that need no indexing."""
        documents = catalogue.documents_of(self.store, file)
        self._documents.update(documents)  # a killed run may have left their pages uncounted
        if self.options.title or self.options.date:
            for document in documents:
                catalogue.edit_document(self.store, document, self.options.title, self.options.date)
        if self.options.page_size:
            catalogue.set_paper(self.store, file, self.options.page_size)

    def _finish(self, task: Task, future: Future[Any]) -> None:
        self._done += task.weight
        try:
            answer = future.result()
        except UnreadableFile as error:
            self._fail(task.source, task.page, error.reason)
        except (WorkerLost, TearsheetError) as error:
            self._fail(task.source, task.page, str(error))
        except Exception as error:  # one strange page must not end a run of days
            self._fail(task.source, task.page, f"it could not be processed ({type(error).__name__}: {error}).")
        else:
            task.record(answer)

    def _fail(self, source: Source, page: int, reason: str) -> None:
        catalogue.put_failure(self.store, source.file, page, reason)
        self.report.failed.append(Failure(source.file, page or None, reason))

    def _progress(self) -> Progress:
        fraction = min(1.0, max(0.0, self._done / self._total)) if self._total else 1.0
        left = (
            (time.monotonic() - self._started) * (1 - fraction) / fraction if self.report.pages and fraction else None
        )
        return Progress(fraction, self.report.pages, left, list(self.report.failed))
