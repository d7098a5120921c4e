"""Files that the catalogue does not name. A run writes each file before it records it, so a kill can leave some."""

import re
from collections.abc import Iterator
from pathlib import Path

from tearsheet.index.files import UNFINISHED_SUFFIX, delete
from tearsheet.index.store.images import streams
from tearsheet.index.store.search import pair_index
from tearsheet.index.store.store import SCRATCH, Store

# Only what Tearsheet itself would have named is ever deleted.
_FINISHED = re.compile(r"[0-9a-f]{32}\.(zip|keys)|" + streams.NAME.pattern)
_UNFINISHED = re.compile(r"\.[0-9a-f]{32}" + re.escape(UNFINISHED_SUFFIX) + "(-journal|-wal|-shm)?")


def leftovers(store: Store) -> Iterator[Path]:
    yield from (file for file in store.folder.iterdir() if _UNFINISHED.fullmatch(file.name))
    yield from (file for file in (store.folder / SCRATCH).rglob("*") if file.is_file())
    for pattern, sql in (
        ("shards/*", "SELECT 1 FROM shards WHERE name = ?"),
        (f"{pair_index.FOLDER}/*", "SELECT 1 FROM key_tables WHERE name = ?"),
        ("pages/*/*", "SELECT 1 FROM pages WHERE image = ?"),
        (f"{streams.FOLDER}/*/*", "SELECT 1 FROM parts WHERE name = ?"),
    ):
        for file in store.folder.glob(pattern):
            if _UNFINISHED.fullmatch(file.name) or (
                _FINISHED.fullmatch(file.name) and not store.db.execute(sql, [file.stem]).fetchone()
            ):
                yield file


def sweep(store: Store) -> tuple[int, int]:
    """Delete the leftovers; return their number and their bytes. The caller holds `Store.writing`."""
    count = size = 0
    for file in leftovers(store):
        count, size = count + 1, size + delete(file)
    return count, size
