"""The program that `benchmarks.kills` kills. It makes small shards, and says what it is doing."""

import contextlib
import functools
import io
import pickle
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any
from unittest.mock import patch

from tearsheet.cli import main as program
from tearsheet.index.run import indexer, process, workers
from tearsheet.index.store.maintenance import compact, migrate_text
from tearsheet.index.store.schema import upgrade
from tearsheet.index.store.search import pair_index, shards
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables import catalogue

SHARD_PAGES = 3
STAGES: dict[str, list[tuple[object, str]]] = {
    "run": [(indexer.Indexer, "index")],
    "recording": [(catalogue, "put_page")],
    "sealing": [(shards, "put_shard"), (compact, "put_shard")],
    "keying": [(pair_index, "put_table")],
    "compacting": [(compact, "compact")],
    "migrating": [(Store, "migrate")],
    "tables": [(upgrade, "complete")],
    "words": [(migrate_text, "migrate_text")],
    "shards": [(shards, "migrate")],
}


def victim(arguments: list[str], memory: Path, watcher: Connection) -> None:
    """The program, telling the watcher when it enters and leaves each stage."""

    def announced(stage: str, function: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(function)
        def call(*given: Any, **named: Any) -> Any:
            watcher.send(("enter", stage, None))
            result = function(*given, **named)
            watcher.send(("leave", stage, given[3].file.name if stage == "recording" else None))
            return result

        return call

    def remembered(job: process.PageJob) -> Any:
        if not (file := memory / f"{job.source.file.name}.pickle").exists():
            file.write_bytes(pickle.dumps(process.process(job)))
        return pickle.loads(file.read_bytes())

    for stage, places in STAGES.items():
        for owner, name in places:
            patch.object(owner, name, announced(stage, getattr(owner, name))).start()
    patch.object(indexer, "process", remembered).start()
    patch.object(workers, "WorkerPool", lambda *_: ThreadPoolExecutor(1)).start()
    use_small_parts()
    sys.argv[1:] = arguments
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        program()


def use_small_parts() -> None:
    shards.MAX_SLOTS, pair_index.KEYED_FROM, migrate_text.BATCH = SHARD_PAGES, 0, 1
