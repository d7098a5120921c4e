"""Bringing the kept adverts up to date with the pages that have not been compared."""

import contextlib
import itertools
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import partial

import filelock
import numpy as np

from tearsheet.engine.recurring.bands import REDUCTION, small_of
from tearsheet.engine.recurring.page_cache import PageCache
from tearsheet.engine.recurring.partners import PageSequence
from tearsheet.engine.recurring.spaces import find_spaces
from tearsheet.engine.recurring.survey import Survey
from tearsheet.index.errors import ArchiveError
from tearsheet.index.geometry import Box, project
from tearsheet.index.imaging.clean import flatten, resized
from tearsheet.index.layout.parts import Layout
from tearsheet.index.run.workers import WorkerLost, WorkerPool, cores
from tearsheet.index.store.store import Store, translate_write_errors
from tearsheet.index.store.tables.pages import NotInArchive, Scope, StoredPage, get_layout, pages_by_id
from tearsheet.index.store.tables.recurring import count_new
from tearsheet.index.store.tables.recurring_store import RecurringStore

LOCK = "recurring.lock"
WAIT = 1  # s between two reports of progress, while another survey is waited for
MAX_RESTARTS = 20
AHEAD = 8  # pages that may be ruled before they are needed
# Threads hold up the comparing, which needs the interpreter too, but a few pages do not repay starting processes.
MIN_FOR_WORKERS, MAX_WORKERS = 24, 4

Progress = Callable[[int, int], object]


def survey(store: Store, scope: Scope, progress: Progress, keep: bool) -> RecurringStore:
    """Compare the pages that are new. Each page's work is saved as it is done, unless the archive is read-only."""
    lasting = keep and not store.is_read_only
    with _turn(store, partial(progress, 0, count_new(store, scope))) if lasting else contextlib.nullcontext():
        for restarts in itertools.count():
            kept, before = RecurringStore(store, lasting), store.changes
            try:
                _compare(store, scope, kept, progress)
                break
            except (NotInArchive, ArchiveError):  # a page was removed meanwhile, or a shard replaced
                if store.changes == before or restarts == MAX_RESTARTS:
                    raise
    return kept


def _compare(store: Store, scope: Scope, kept: RecurringStore, progress: Progress) -> None:
    run, reader = PageSequence(store, scope), PageCache(store, kept)
    work = Survey(run, kept, reader)
    unruled = [page for page in run.new if kept.spaces(page) is None]
    apart = len(unruled) >= MIN_FOR_WORKERS and cores() > 1
    with WorkerPool(min(cores(), MAX_WORKERS)) if apart else ThreadPoolExecutor(cores(), "recurring") as pool:
        ruled = _ruled(store, unruled, pool)
        for done, page in enumerate(run.new):
            progress(done, len(run.new))
            partners = run.neighbours(page)
            lacking = {other for other in partners.near + partners.other if kept.spaces(other) is None}
            while lacking and (ready := next(ruled, None)):
                key, spaces, reader.pictures[ready[0]] = ready
                kept.put_spaces(key, spaces)
                lacking.discard(key)
                progress(done, len(run.new))
            work.compare(page)
            kept.save()
    progress(len(run.new), max(1, len(run.new)))


def _ruled(store: Store, keys: list[int], pool: Executor) -> Iterator[tuple[int, list[Box], np.ndarray]]:
    """Yield each page with its spaces and its small picture."""
    jobs: deque[tuple[int, Future[tuple[list[Box], np.ndarray]]]] = deque()
    waiting = deque(keys)
    while jobs or waiting:
        while waiting and len(jobs) < AHEAD:
            pages = pages_by_id(store, [waiting.popleft()])
            jobs += [(key, pool.submit(_rule, page, get_layout(store, key))) for key, page in pages.items()]
        if jobs:
            key, job = jobs.popleft()
            try:
                yield key, *job.result()
            except WorkerLost as error:
                raise ArchiveError(f"{store.folder}: page {key} could not be compared: {error}") from None


def _rule(page: StoredPage, layout: Layout) -> tuple[list[Box], np.ndarray]:
    """Return a page's spaces and its small picture, from its working copy."""
    stored = page.stored
    clean = flatten(stored.image.view(stored.sheet_to_page, stored.sheet_size))
    frame, *blocks = (_on_sheet(box, page) for box in [layout.frame, *(block.box for block in layout.blocks)])
    even = clean[: len(clean) // REDUCTION * REDUCTION or None, : clean.shape[1] // REDUCTION * REDUCTION or None]
    spaces = find_spaces(clean, stored.glyph, frame, blocks, layout.column_width is not None) if frame.area else []
    return spaces, small_of(resized(even, 1 / REDUCTION))


def _on_sheet(box: Box, page: StoredPage) -> Box:
    """Return a layout's box on the deskewed sheet.

    The layout holds the upright box around a turned rectangle. This recovers the rectangle, as turning the box back
    would grow it again.
    """
    stored, turn = page.stored, np.radians(abs(page.stored.angle))
    around = np.array([box.w, box.h]) * stored.sheet_size / page.size
    half = np.linalg.solve([[np.cos(turn), np.sin(turn)], [np.sin(turn), np.cos(turn)]], around).clip(0) / 2
    (middle,) = project(np.linalg.inv(stored.sheet_to_page), box.corners.mean(axis=0)[None])
    return Box.between(*middle - half, *middle + half).overlap(Box(0, 0, *stored.sheet_size))


@contextlib.contextmanager
def _turn(store: Store, waiting: Callable[[], object]) -> Iterator[None]:
    """Wait to be the one survey of the archive. Indexing may go on meanwhile."""
    with store.transaction():
        pass  # gives an older archive its tables, before any is read
    lock = filelock.FileLock(store.folder / LOCK)
    try:
        while not lock.is_locked:
            with translate_write_errors(store.folder), contextlib.suppress(filelock.Timeout):
                lock.acquire(timeout=WAIT)
            waiting()
        yield
    finally:
        lock.release()
