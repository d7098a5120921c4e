"""Giving documents another kind. Layout and search entries depend on it, so they are made again."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace

from tearsheet.index.errors import TearsheetError
from tearsheet.index.run.repair import describe_again
from tearsheet.index.run.workers import cores
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables.pages import Scope, list_pages
from tearsheet.index.store.tables.regroup import set_kind


def change_kind(
    store: Store, documents: Sequence[int], kind: str, pool: Executor, progress: Callable[[int, int], object]
) -> None:
    """Index documents again as another kind.

    A document's kind changes after its pages, so a stopped run can be repeated.
    """
    listed = (list_pages(store, Scope(document=document)) for document in documents)
    waiting = [pages for pages in listed if pages and pages[0].kind != kind]
    before, total = 0, sum(map(len, waiting))

    def tick(done: int, _: int) -> None:
        progress(before + done, total)

    for pages in waiting:
        if failed := describe_again(store, pool, cores(), tick, [replace(p, kind=kind) for p in pages]):
            key, reason = failed.popitem()
            raise TearsheetError(f"Page {key} of the archive: {reason} Run `tearsheet check --repair`, and try again.")
        with store.transaction():
            for page in pages:
                set_kind(store, page, kind)
        before += len(pages)
