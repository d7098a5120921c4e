"""Rebuilding what a check found damaged: page images from the originals, and all else from the page images."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from pathlib import Path

import cv2

from tearsheet.index.errors import UnreadableFile
from tearsheet.index.files import sha256_of
from tearsheet.index.formats.scan import Cut, Limits, Scan, reduced_size
from tearsheet.index.microfilm.pages import read_cut
from tearsheet.index.orientation.apply import read_posed
from tearsheet.index.orientation.pose import Pose
from tearsheet.index.run.process import describe
from tearsheet.index.run.tasks import Task, TaskQueue
from tearsheet.index.store.images.working_copy import WORKING_SIDE, WorkingCopy, working_copy
from tearsheet.index.store.maintenance.check import (
    Checked,
    Damage,
    Problem,
    Tick,
    catalogue_problems,
    check,
)
from tearsheet.index.store.maintenance.leftovers import sweep
from tearsheet.index.store.maintenance.restore import (
    count_shards,
    drop_shards,
    drop_unsound_entries,
    pages_in_shard,
    put_description,
    put_image,
    rebuild_word_index,
)
from tearsheet.index.store.maintenance.salvage import salvage
from tearsheet.index.store.search.pair_index import add_keys, drop_tables, key_tables
from tearsheet.index.store.search.shards import seal
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables.catalogue import Description
from tearsheet.index.store.tables.cuts import get_cut
from tearsheet.index.store.tables.pages import StoredPage, file_digest, get_page, pages_by_id
from tearsheet.index.store.tables.poses import get_pose

# The file is the very one that was indexed, so it has passed the limits that were set then.
NO_LIMITS = Limits(float("inf"), float("inf"))


def repair(store: Store, pool: Executor, width: int, progress: Tick) -> Checked:
    """Check an archive, and rebuild what is damaged.

    Every page is mended in its own transaction, so a repair that is stopped goes on where it was.
    """
    with store.writing(migrate=False), store.translate_errors():
        mended = [_salvaged(store, problem) for problem in list(catalogue_problems(store))]
        store.add_tables()
        found = check(store, progress)
        if any(problem.part == "catalogue" for problem in found.problems):
            return found
        sweep(store)
        keys = {
            part: [problem.key for problem in found.problems if isinstance(problem, Damage) and problem.part == part]
            for part in ("image", "shard", "keys", "page")
        }
        if any(problem.part == "words" for problem in found.problems):
            rebuild_word_index(store)
        drop_tables(store, [table for table in key_tables(store) if table.id in keys["keys"]])
        drop_unsound_entries(store, keys["page"])
        mend = partial(_mend, store, pool, width, progress)
        unseen = mend(keys["image"], _image_task)
        wanted = sorted({*keys["page"], *(page for shard in keys["shard"] for page in pages_in_shard(store, shard))})
        undescribed = mend([page for page in wanted if page not in unseen], _description_task)
        undescribed |= {page: "It needs its page image first." for page in wanted if page in unseen}
        # A shard that stayed for the sake of one page would fail every search.
        stranded = drop_shards(store, keys["shard"])
        if wanted:
            seal(store, everything=True)  # a reader's index of the waiting pages may hold their old entries
        add_keys(store, progress)
        problems = [
            _outcome(problem, {"image": unseen, "page": undescribed}.get(problem.part, {}))
            for problem in found.problems
        ]
        for page in (get_page(store, key) for key in stranded if key not in keys["page"]):
            reason = f"the catalogue has lost its search entries. {undescribed[page.page_id]}"
            problems.append(Problem("page", page.file, page.page, reason))
        store.migrate()  # the damage may have stopped it
        return replace(found, shards=count_shards(store), problems=mended + problems)


def describe_again(store: Store, pool: Executor, width: int, progress: Tick, pages: list[StoredPage]) -> dict[int, str]:
    """Make the pages' layouts and search entries anew, as of the kind that each is given with. Returns as `_mend`."""
    given = {page.page_id: page for page in pages}

    def record(page: StoredPage, found: Description) -> None:
        put_description(store, page, found, new_layout=True)

    def task(store: Store, page: StoredPage) -> Task:
        return replace(_description_task(store, given[page.page_id]), record=partial(record, page))

    return _mend(store, pool, width, progress, list(given), task)


def _mend(
    store: Store, pool: Executor, width: int, progress: Tick, keys: list[int], task: Callable[[Store, StoredPage], Task]
) -> dict[int, str]:
    """Run the task for each page; return why it failed, for each page where it did."""
    pages = {(page.file, page.page): page for page in pages_by_id(store, keys).values()}
    failed = {}

    def fail(file: Path, number: int, reason: str) -> None:
        failed[pages[file, number].page_id] = f"It cannot be rebuilt: {reason}"

    def going_on() -> bool:
        progress(round(schedule.fraction * len(pages)), len(pages))
        return True

    schedule = TaskQueue(fail)
    for page in pages.values():
        schedule.add(task(store, page))
    if pages:
        schedule.run(pool, width, going_on)
    return failed


def _image_task(store: Store, page: StoredPage) -> Task:
    sha256 = file_digest(store, page.page_id)
    call = _working_copy, page, sha256, get_cut(store.db, page.page_id), get_pose(store.db, page.page_id, page.page)
    return Task(page.file, page.page, 1, call, partial(put_image, store, page))


def _description_task(store: Store, page: StoredPage) -> Task:
    return Task(page.file, page.page, 1, (_description, page), partial(put_description, store, page))


def _working_copy(page: StoredPage, sha256: str, cut: Cut | None, pose: Pose) -> WorkingCopy:
    file = page.file
    if not file.is_file():
        raise UnreadableFile(
            file,
            "the original is not there. Plug in its drive or index it at its new place, and repair again; "
            "or take it out with `tearsheet remove`.",
        )
    if sha256_of(file) != sha256:
        raise UnreadableFile(file, "the original has changed or cannot be read. Index it again.")
    if cut:
        scan = read_cut(file, cut, WORKING_SIDE, NO_LIMITS)
    else:
        scan = read_posed(file, pose, WORKING_SIDE, True, NO_LIMITS)
    if scan.size != page.size and math.isclose(scan.size[0] * page.size[1], scan.size[1] * page.size[0], rel_tol=0.002):
        # Earlier releases rendered some PDFs at another resolution.
        wanted = reduced_size(page.size, WORKING_SIDE)
        scan = Scan(cv2.resize(scan.pixels, wanted, interpolation=cv2.INTER_AREA), page.size, page.stored.dpi)
    if scan.size != page.size:
        raise UnreadableFile(file, "the original no longer gives a page of this size. Remove it and index it again.")
    return working_copy(scan, file, pose.picture)


def _description(page: StoredPage) -> Description:
    image = page.stored.image
    return describe(Scan(image.crop(), page.size, page.stored.dpi, image.born_digital), page.kind)


def _salvaged(store: Store, problem: Problem) -> Problem:
    kept, lost = salvage(store)
    reason = f"{problem.reason} It was rebuilt from the rows that could be read; the old one is in {kept.name}."
    if lost:
        reason += f" Pages that it no longer lists: {lost}. Run `tearsheet index` on the scans again to add them."
    return replace(problem, reason=reason, repaired=not lost)


def _outcome(problem: Problem, failed: dict[int, str]) -> Problem:
    if isinstance(problem, Damage) and problem.key in failed:
        return replace(problem, reason=f"{problem.reason} {failed[problem.key]}")
    return replace(problem, repaired=True)
