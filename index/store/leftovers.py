"""Files that the catalogue does not name. A run writes each file before it records it, so a kill can leave some."""

import re
from collections.abc import Iterator
from pathlib import Path

from tearsheet.index.errors import ArchiveError
from tearsheet.index.files import UNFINISHED_SUFFIX, discard
from tearsheet.index.store import keyed, parts
from tearsheet.index.store.store import SCRATCH, Store

# Only what Tearsheet itself would have named is ever deleted.
_FINISHED = re.compile(r"[0-9a-f]{32}\.(zip|keys)|" + parts.NAME.pattern)
_UNFINISHED = re.compile(r"\.[0-9a-f]{32}" + re.escape(UNFINISHED_SUFFIX) + "(-journal|-wal|-shm)?")


def leftovers(store: Store) -> Iterator[Path]:
    yield from (file for file in store.folder.iterdir() if _UNFINISHED.fullmatch(file.name))
    yield from (file for file in (store.folder / SCRATCH).rglob("*") if file.is_file())
    for pattern, sql in (
        ("shards/*", "SELECT 1 FROM shards WHERE name = ?"),
        (f"{keyed.FOLDER}/*", "SELECT 1 FROM key_tables WHERE name = ?"),
        ("pages/*/*", "SELECT 1 FROM pages WHERE image = ?"),
        (f"{parts.FOLDER}/*/*", "SELECT 1 FROM parts WHERE name = ?"),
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


def drop_empty_shards(store: Store) -> int:
    """Delete the shards that no page is in; return their bytes. The caller holds `Store.writing`."""
    with store.transaction() as db:
        names = db.execute(
            "DELETE FROM shards WHERE NOT EXISTS (SELECT 1 FROM pages WHERE shard = shards.id) RETURNING name"
        ).fetchall()
    return sum(delete(store.shard_path(name)) for (name,) in names)


def delete(file: Path) -> int:
    """Returns the bytes that were freed."""
    try:
        size = file.lstat().st_size
        return size if discard(file) else 0
    except FileNotFoundError:
        return 0
    except OSError as error:
        raise ArchiveError(f"{file}: cannot be deleted: {error.strerror}. Check the permissions.") from error
