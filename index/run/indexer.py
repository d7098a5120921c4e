"""A run of the indexer: decide what is new, hand it to workers, and record what they give back."""

import dataclasses
import os
import shutil
import uuid
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from tearsheet.index.discovery.discover import discover
from tearsheet.index.discovery.source import Source
from tearsheet.index.files import discard
from tearsheet.index.formats.scan import Cut
from tearsheet.index.layout.parts import runs_leftwards
from tearsheet.index.microfilm.roll import MAX_PAGES_IN_FRAME, NO_PAGE
from tearsheet.index.run.binder import Binder
from tearsheet.index.run.ocr_later import OcrLater
from tearsheet.index.run.options import IndexOptions, as_edition
from tearsheet.index.run.page_plan import PlannedPage
from tearsheet.index.run.process import PageJob, process, survey, unroll_pages
from tearsheet.index.run.remarks import Remarks
from tearsheet.index.run.tasks import Task, TaskQueue
from tearsheet.index.store.search.shards import seal
from tearsheet.index.store.store import SCRATCH, Store
from tearsheet.index.store.tables import catalogue
from tearsheet.index.store.tables.catalogue import FileSummary, IndexedPage, KnownFile
from tearsheet.index.store.tables.cuts import is_film
from tearsheet.index.store.tables.pages import Failure, Scope, get_layout, list_pages
from tearsheet.index.store.tables.poses import is_posed
from tearsheet.index.store.tables.words import put_ocr_language
from tearsheet.index.words.tesseract import reading_language

PAGES_UNROLLED = 100  # in one pass over a roll; each waits on the disk as up to 23 MB, or 92 MB for OCR
NO_MATCH = (
    "no page has this masthead, so nothing was bound. Give --front-page a front page from these scans, or its title "
    "cut out; the pages are kept and are not indexed again."
)
OTHER_DIRECTION = (
    "it was indexed to be read the other way, and stays so. To change that, `tearsheet remove --document {}` and index "
    "it again."
)
UNCHECKED_FLIPS = (
    "Without OCR, pages were stood upright by the shape of their print, which can leave one mirrored. To have "
    "words settle it: pip install 'tearsheet[ocr]', then remove these pages and index them again."
)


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
    reread: int = 0  # pages that were in the archive already and got their words, or more, from OCR
    failed: list[Failure] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    cancelled: bool = False
    seconds: float = 0.0
    copies: int = 0  # files passed over, because others show the same pages
    undated: int = 0  # newspaper pages of the files that were found


@dataclass
class _PendingFile:
    """A file whose pages are on their way."""

    source: Source
    survey: FileSummary
    id: int | None  # None until its first page is in hand
    replaces: int | None

    @property
    def page_weight(self) -> float:
        return self.survey.bytes / self.survey.pages


class Indexer:
    """The one writer. Each page is its own transaction, so stopping at any moment loses no finished page."""

    def __init__(self, store: Store, options: IndexOptions) -> None:
        self.store, self.options = store, options
        self.report = IndexReport()
        self._schedule, self._remarks = TaskQueue(self._fail), Remarks()
        self._documents: set[int] = set()
        self._indexed_before: set[int] = set()  # documents

    def index(
        self,
        paths: Sequence[Path],
        pool: Executor,
        width: int,
        progress: Callable[[Progress], None],
        cancelled: Callable[[], bool],
    ) -> IndexReport:
        """Index the paths, and report what was done.

        `width` is the number of workers in `pool`. With OCR and no paths, the whole archive is read.
        """

        def going_on() -> bool:
            progress(self._progress())
            return not cancelled()

        sample = self.options.front_page
        binder = Binder(self.store, sample, self.options) if sample else None
        with self.store.writing():
            try:
                sources = self._plan(paths, cancelled)
                finished = self._schedule.run(pool, width, going_on)
                self._drop_copies(sources)
                if finished and binder and sample:
                    for task in binder.tasks(sources):
                        self._schedule.add(task)
                    finished = self._schedule.run(pool, width, going_on)
                    if finished and not binder.bind(self.report.warnings.append):
                        self.report.failed.append(Failure(sample, None, NO_MATCH))
            finally:
                shutil.rmtree(self.store.folder / SCRATCH, ignore_errors=True)
                catalogue.renumber(self.store, self._documents)
                catalogue.drop_empty_documents(self.store)
        self.report.warnings += self._remarks.warnings()
        self.report.copies = len({copy for source in sources for copy in source.copies})
        self.report.undated = catalogue.count_undated(self.store, (source.file for source in sources))
        if self.options.microfilm and self.report.pages and not reading_language(self.options.ocr):
            self.report.warnings.append(UNCHECKED_FLIPS)
        if self.options.kind == "comic" and self.options.rtl is not None:
            self._check_direction()
        self.report.cancelled, self.report.seconds = not finished, round(self._schedule.seconds, 1)
        return self.report

    def _plan(self, paths: Sequence[Path], cancelled: Callable[[], bool]) -> list[Source]:
        if not paths and self.options.ocr:
            for known in catalogue.all_files(self.store):
                self._reread(Source(known.path, ""), known)
        sources = []
        warn, kind = self.report.warnings.append, self.options.kind
        for found in discover(paths, kind, warn, self.store.folder, held=self._is_whole, cancelled=cancelled):
            if cancelled():
                break
            sources.append(self.options.named(found))
            self._plan_file(sources[-1])
        return sources

    def _is_whole(self, file: Path) -> bool:
        return any(len(known.done) == known.survey.pages for known in catalogue.known_files(self.store, path=file))

    def _drop_copies(self, sources: list[Source]) -> None:
        """Remove copies that an earlier run indexed, once the better files that replace them are in the archive."""
        waiting = {
            copy for source in sources if source.copies and not self._is_whole(source.file) for copy in source.copies
        }
        for copy in sorted({copy for source in sources for copy in source.copies} - waiting):
            catalogue.clear_failures(self.store, copy)
            for known in catalogue.known_files(self.store, path=copy):
                catalogue.drop_file(self.store, known.id)
                self.report.warnings.append(f"{copy}: taken out of the archive for a better copy.")

    def _plan_file(self, source: Source) -> None:
        self.report.files += 1
        known = next(iter(catalogue.known_files(self.store, path=source.file)), None)
        try:
            stat = source.file.stat()
        except OSError as error:
            self._fail(source.file, 0, f"it cannot be read: {error.strerror}.")
            return
        if known and self._serves(known) and known.is_like(stat) and len(known.done) == known.survey.pages:
            self.report.unchanged += 1
            catalogue.clear_failures(self.store, source.file)
            self._refresh(source, known)
            return
        # A roll that was begun is finished as a roll, even if --microfilm is not given again.
        film = self.options.microfilm or bool(known and is_film(self.store.db, known.id))
        call = survey, source, film, self.options
        self._schedule.add(
            Task(source.file, 0, stat.st_size, call, lambda found: self._queue_pages(source, known, *found))
        )

    def _serves(self, known: KnownFile) -> bool:
        """Return whether the file was read the way that this run asks for."""
        if self.options.as_scanned and is_posed(self.store.db, known.id):
            return False
        return known.kind == self.options.kind and (not self.options.microfilm or is_film(self.store.db, known.id))

    def _queue_pages(
        self,
        source: Source,
        known: KnownFile | None,
        found: FileSummary,
        cuts: list[Cut] | None,
        planned_pages: list[PlannedPage],
        warnings: list[str],
    ) -> None:
        """Queue the pages of a surveyed file that the archive lacks."""
        catalogue.clear_failures(self.store, source.file)
        self.report.warnings += warnings
        if cuts == []:
            if self.report.files == 1:
                self._fail(source.file, 0, NO_PAGE)
            else:
                self.report.warnings.append(f"{source.file}: this frame shows no page and is passed over.")
            return
        source = _as_film(source, len(cuts)) if cuts else source
        same = self._same_file(source, found)
        pending = _PendingFile(source, found, same.id if same else None, known.id if known and not same else None)
        missing = [page for page in range(1, found.pages + 1) if not same or page not in same.done]
        if same:
            if known and known.id != same.id:
                catalogue.drop_file(self.store, known.id)
            self._keep(source, same, found)
            self.report.unchanged += same.path == source.file and not missing
        if cuts:
            self._unroll(pending, [(page, cuts[page - 1]) for page in missing])
        else:
            jobs = (
                PageJob(planned_pages[page - 1].source, page, self.options, planned=planned_pages[page - 1])
                for page in missing
            )
            self._schedule.follow(self._page_task(pending, job) for job in jobs)

    def _same_file(self, source: Source, found: FileSummary) -> KnownFile | None:
        """Return the record of a file with these very bytes, at this path or at one that no longer exists."""
        twins = catalogue.known_files(self.store, sha256=found.sha256)
        twins = [twin for twin in twins if twin.survey.pages == found.pages and self._serves(twin)]
        here = next((twin for twin in twins if twin.path == source.file), None)
        return here or next((twin for twin in twins if not os.path.lexists(twin.path)), None)

    def _keep(self, source: Source, known: KnownFile, found: FileSummary) -> None:
        with self.store.transaction():
            catalogue.put_file(self.store, source.file, known.kind, found, known.id)
            if known.path != source.file:
                self.report.moved += 1
                catalogue.clear_failures(self.store, known.path)
                catalogue.follow_move(self.store, known.id, source, known.kind)
        self._refresh(source, dataclasses.replace(known, path=source.file, survey=found))

    def _unroll(self, pending: _PendingFile, cuts: list[tuple[int, Cut]]) -> None:
        """Queue a batch of a roll's pages. One worker writes them to the disk, and then all can work on them."""
        scratch = self.store.folder / SCRATCH
        batch, rest = cuts[:PAGES_UNROLLED], cuts[PAGES_UNROLLED:]
        jobs = [PageJob(pending.source, page, self.options, (cut, scratch / uuid.uuid4().hex)) for page, cut in batch]

        def hand_out(_: None) -> None:
            self._schedule.follow(self._page_task(pending, job) for job in jobs)
            self._unroll(pending, rest)

        if jobs:
            weight = pending.page_weight * len(cuts)
            self._schedule.follow([Task(pending.source.file, 0, weight, (unroll_pages, jobs), hand_out)])

    def _page_task(self, pending: _PendingFile, job: PageJob) -> Task:
        return Task(job.source.file, job.page, pending.page_weight, (process, job), partial(self._record, pending, job))

    def _record(self, pending: _PendingFile, job: PageJob, indexed: IndexedPage) -> None:
        options = self.options
        if pending.id is None:
            # An older version goes only now: a half-copied file must not cost the pages that were good.
            if pending.replaces:
                catalogue.drop_file(self.store, pending.replaces)
            pending.id = catalogue.put_file(self.store, job.source.file, options.kind, pending.survey)
        page = catalogue.put_page(
            self.store, pending.id, job.page, job.source, options.kind, indexed, options.page_size
        )
        if options.ocr:
            with self.store.transaction() as db:
                put_ocr_language(db, page, options.ocr)
        self._touch([catalogue.document_of(self.store, page)])
        if job.unrolled:
            discard(job.unrolled[1])
        self.report.pages += 1
        self.report.warnings += indexed.warnings
        self._remarks.add(job.source, indexed.pose.picture if indexed.pose else job.page, indexed.remarks)
        seal(self.store)

    def _refresh(self, source: Source, known: KnownFile) -> None:
        """Apply this run's options to pages that need no indexing."""
        if self.options.date and known.kind == "newspaper" and not is_film(self.store.db, known.id):
            self._gather(source, known)
        documents = catalogue.documents_of(self.store, known.id)
        self._indexed_before.update(documents)
        self._touch(documents)  # a killed run may have left their pages uncounted
        if self.options.page_size:
            catalogue.set_paper(self.store, catalogue.pages_of(self.store, known.id), self.options.page_size)
        if self.options.ocr:
            self._reread(source, known)

    def _gather(self, source: Source, known: KnownFile) -> None:
        """Put a file that was undated, and so a document of its own, into the edition of the date now given."""
        pages = catalogue.pages_of(self.store, known.id)
        if pages and (pages[0].date is None or (pages[0].date_precision != "day" == self.options.precision)):
            titled = dataclasses.replace(source, title=self.options.title or pages[0].title)
            catalogue.follow_move(self.store, known.id, as_edition(titled), known.kind)

    def _check_direction(self) -> None:
        """Warn of comics that were indexed to be read the other way. The order of panels is settled at indexing."""
        for document in sorted(self._indexed_before):
            pages = list_pages(self.store, Scope(document=document))
            panels = [[panel.box for panel in get_layout(self.store, page.page_id).panels] for page in pages]
            if runs_leftwards(panels) not in (None, self.options.rtl):
                self.report.warnings.append(f"{pages[0].title}: {OTHER_DIRECTION.format(document)}")

    def _touch(self, documents: list[int]) -> None:
        for document in set(documents) - self._documents:
            self._documents.add(document)
            catalogue.edit_document(self.store, document, self.options.title, self.options.date, self.options.precision)

    def _reread(self, source: Source, known: KnownFile) -> None:
        def done(changed: bool, warnings: list[str]) -> None:
            self.report.reread += changed
            self.report.warnings += warnings

        for task in OcrLater(self.store, self.options, done).tasks(source, known):
            self._schedule.add(task)

    def _fail(self, file: Path, page: int, reason: str) -> None:
        catalogue.put_failure(self.store, file, page, reason)
        self.report.failed.append(Failure(file, page or None, reason))

    def _progress(self) -> Progress:
        fraction, pages = self._schedule.fraction, self.report.pages + self.report.reread
        left = self._schedule.seconds * (1 - fraction) / fraction if pages and fraction else None
        return Progress(fraction, pages, left, list(self.report.failed))


def _as_film(source: Source, pages: int) -> Source:
    """Return the source as film. Until they are bound, a roll is one document, and so is a folder of undated frames."""
    has_day = source.date is not None and source.precision == "day"
    if pages <= MAX_PAGES_IN_FRAME and not has_day:
        source = dataclasses.replace(source, document=f"{source.file.parent}|frames")
    return source if pages == 1 and has_day else dataclasses.replace(source, number=None, label=None)
