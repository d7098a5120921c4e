"""Writing files so that a crash leaves the old state or the new one, never half."""

import hashlib
import os
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tearsheet.index.errors import ArchiveError, TearsheetError

UNFINISHED_SUFFIX = ".part"
# Windows' codes for a file that some program has open or mapped: access denied, sharing, lock and mapping.
IN_USE = (5, 32, 33, 1224)
REPLACE_WAITS = (0.05, 0.2, 0.75, 2.0)  # s; a virus scanner or a reader of one tile lets go within these


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a scratch path to write; it takes `path`'s place, synced, only if the block ends well."""
    scratch = path.with_name(f".{uuid.uuid4().hex}{UNFINISHED_SUFFIX}")
    try:
        new_folders = [folder for folder in path.parents if not folder.exists()]
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            with scratch.open("rb+") as written:
                os.fsync(written.fileno())
            _put_in_place(scratch, path)
        finally:
            discard(scratch)
        for entry in (path, *new_folders):
            _sync_folder(entry.parent)
    except OSError as error:
        raise TearsheetError(f"{path}: cannot be written: {error.strerror or error}.") from error


def write_whole(path: Path, content: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def discard(file: Path) -> bool:
    """Delete a file that nothing refers to. False if it is open, which on Windows leaves it for a later sweep."""
    try:
        file.unlink(missing_ok=True)
    except OSError as error:
        if not _is_in_use(error):
            raise
        return False
    return True


def _put_in_place(scratch: Path, path: Path) -> None:
    for wait in REPLACE_WAITS:
        try:
            scratch.replace(path)
        except OSError as error:
            if not _is_in_use(error):
                raise
            time.sleep(wait)
        else:
            return
    scratch.replace(path)


def _is_in_use(error: OSError) -> bool:
    return getattr(error, "winerror", None) in IN_USE


def _sync_folder(folder: Path) -> None:
    if os.name == "posix":
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def delete(file: Path) -> int:
    """Delete a file, and return the bytes that were freed."""
    try:
        size = file.lstat().st_size
        return size if discard(file) else 0
    except FileNotFoundError:
        return 0
    except OSError as error:
        raise ArchiveError(f"{file}: cannot be deleted: {error.strerror}. Check the permissions.") from error


def sha256_of(file: Path) -> str | None:
    """Return a file's SHA-256, or None if it cannot be read."""
    try:
        with file.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return None
