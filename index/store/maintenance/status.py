"""An archive's size and state."""

import contextlib
from dataclasses import dataclass
from pathlib import Path

from tearsheet.index.store.search import pair_index
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables.pages import Failure, list_failures
from tearsheet.index.store.tables.streams import stream_bytes


@dataclass(frozen=True)
class Status:
    format: int
    documents: int
    pages: int
    figures: int
    index_bytes: int  # the catalogue, the shards and the keys
    image_bytes: int
    failed: list[Failure]


def status(store: Store) -> Status:
    with store.snapshot() as db:
        version, pages, page_size = (
            db.execute(f"PRAGMA {name}").fetchone()[0] for name in ("user_version", "page_count", "page_size")
        )
        counts = [db.table(name).count for name in ("documents", "pages", "figures")]
        image_bytes = db.execute("SELECT total(image_bytes) FROM pages").fetchone()[0] + stream_bytes(db)
        failed = list_failures(store)
    index_bytes = (
        pages * page_size
        + _bytes(store.folder / "shards", ".zip")
        + _bytes(store.folder / pair_index.FOLDER, pair_index.SUFFIX)
    )
    return Status(version, counts[0], counts[1], counts[2], index_bytes, int(image_bytes), failed)


def _bytes(folder: Path, suffix: str) -> int:
    total = 0
    for file in folder.rglob(f"*{suffix}"):
        with contextlib.suppress(FileNotFoundError):  # a writer may be removing it
            total += file.stat().st_size
    return total
