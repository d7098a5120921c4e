"""Scans on their way in. They come file by file and piece by piece, so an upload can stop anywhere and go on."""

import hashlib
import json
import os
import shutil
import threading
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import count
from pathlib import Path, PurePosixPath
from typing import Any

from werkzeug.datastructures import FileStorage
from werkzeug.exceptions import Conflict, NotFound

from tearsheet import Archive, TearsheetError, UnreadableFile
from tearsheet.frontend import count_pages, write_whole
from tearsheet.webui.form_files import safe_name
from tearsheet.webui.settings import MEGABYTE

MAX_FILES = 50_000
PIECE_BYTES = 8 * MEGABYTE  # the most that a broken connection costs
MAX_DEPTH = 12  # folders; an NDNP batch has five
SPARE_BYTES = 200 * MEGABYTE  # left free on the disk, so that the catalogue can still be written
NOTE, DRAFT = "delivery.json", "draft.json"

_writing = threading.Lock()


@dataclass(frozen=True)
class Upload:
    """The scans that one visitor sent or picked.

    The folders around them have names that the indexer will not take for a title.
    """

    home: Path
    name: str
    files: tuple[tuple[str, int], ...]  # each one's path under `root`, and its bytes
    fingerprint: str  # of the list that the browser sent
    imported: str | None  # a folder on the server, in place of uploads

    @property
    def number(self) -> int:
        return int(self.home.name.removeprefix("scans-"))

    @property
    def job_id(self) -> str:
        return f"{self.number}-{self.fingerprint[:16]}"

    @property
    def root(self) -> Path:
        return Path(self.imported) if self.imported else self.home / "files"

    @property
    def paths(self) -> list[Path]:
        return [self.root / name for name, _ in self.files]

    def received(self, index: int) -> int | None:
        """Return the bytes of a file that have come; None once it is whole."""
        if (self.root / self.files[index][0]).is_file():
            return None
        try:
            return self._part(index).stat().st_size
        except FileNotFoundError:
            return 0

    def lacking(self) -> dict[int, int]:
        """Return the bytes that have come of each file that is not whole."""
        return {index: got for index in range(len(self.files)) if (got := self.received(index)) is not None}

    def receive(self, index: int, offset: int, piece: bytes) -> int | None:
        """Add a piece to a file, and return as `received`. One that is sent twice, or too soon, is passed over."""
        if index >= len(self.files):
            raise NotFound("This upload has no such file.")
        (name, size), part = self.files[index], self._part(index)
        if offset + len(piece) > size:
            raise Conflict(f"{name}: it is longer than was announced. Send the folder again.")
        with _writing, _translate_errors(name):
            if self.received(index) == offset:
                part.parent.mkdir(exist_ok=True)
                with part.open("ab") as file:
                    file.write(piece)
                    file.flush()
                    os.fsync(file.fileno())
                if part.stat().st_size == size:
                    (self.root / name).parent.mkdir(parents=True, exist_ok=True)
                    part.replace(self.root / name)
            return self.received(index)

    def close(self, unwanted: Sequence[Path] = ()) -> None:
        """Forget the upload, and delete these of its uploaded files. The others stay, as originals."""
        with _writing:
            for file in (self.home / NOTE, self.home / DRAFT, *(() if self.imported else unwanted)):
                file.unlink(missing_ok=True)
            shutil.rmtree(self.home / "parts", ignore_errors=True)
            for folder, _, _ in os.walk(self.home, topdown=False):
                with suppress(OSError):
                    Path(folder).rmdir()

    def discard(self, archive: Archive) -> None:
        """Delete the upload, except for the files that have given pages to the archive."""
        self.close([file for file in self.paths if not archive.pages_of(file)])

    def _part(self, index: int) -> Path:
        return self.home / "parts" / str(index)


class Uploads:
    def __init__(self, shelf: Path) -> None:
        self._folder = shelf / "scans"

    def all(self) -> list[Upload]:
        found = []
        for note in self._folder.glob(f"scans-*/{NOTE}"):
            with suppress(NotFound):
                found.append(_read(note))
        return sorted(found, key=lambda upload: upload.number)

    def __getitem__(self, number: int) -> Upload:
        return _read(self._folder / f"scans-{number}" / NOTE)

    def announce(self, listed: Any) -> Upload:
        """Open an upload for a list of `path`, `size` and `modified`.

        The same list gives the same upload until that is closed.
        """
        if not isinstance(listed, list) or not all(map(_is_entry, listed)) or not 0 < len(listed) <= MAX_FILES:
            raise TearsheetError(f"Send between 1 and {MAX_FILES:,} files, each with its 'path' and 'size'.")
        files = list(zip(places([one["path"] for one in listed]), (one["size"] for one in listed), strict=True))
        tops = list(dict.fromkeys(name.partition("/")[0] for name, _ in files))
        name = " and ".join(tops) if len(tops) < 3 else f"{tops[0]} and {len(tops) - 1:,} more"
        return self._open(name, files, listed, None)

    def take(self, files: Sequence[FileStorage]) -> Upload:
        """Return a whole upload of the files that came in one form. It is refused unless one of them is a scan."""
        listed = [{"path": safe_name(file.filename or ""), "size": file.stream.seek(0, os.SEEK_END)} for file in files]
        # Two forms may send other files under the same names and sizes.
        upload = self.announce([entry | {"modified": uuid.uuid4().hex} for entry in listed])
        try:
            for index, file in enumerate(files):
                file.stream.seek(offset := 0)
                while (received := upload.receive(index, offset, file.stream.read(PIECE_BYTES))) is not None:
                    offset = received
            _need_a_scan(upload.paths)
        except BaseException:
            upload.close(upload.paths)
            raise
        return upload

    def offer(self, folder: Path) -> Upload:
        return self._open(folder.name, [], str(folder), str(folder))

    def _open(self, name: str, files: list[tuple[str, int]], identity: object, imported: str | None) -> Upload:
        fingerprint = hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()
        with _writing, _translate_errors(name):
            if known := next((one for one in self.all() if one.fingerprint == fingerprint), None):
                return known
            self._folder.mkdir(parents=True, exist_ok=True)
            needed, free = sum(size for _, size in files), shutil.disk_usage(self._folder).free - SPARE_BYTES
            if files and needed > free:
                raise TearsheetError(
                    f"{name}: this is {needed / MEGABYTE:,.0f} MB, and the archive's disk has room for "
                    f"{max(0, free) / MEGABYTE:,.0f} MB. Free some space, or send less."
                )
            home = next(home for number in count(1) if not (home := self._folder / f"scans-{number}").exists())
            note = {"name": name, "files": files, "fingerprint": fingerprint, "imported": imported}
            write_whole(home / NOTE, json.dumps(note).encode())
        return _read(home / NOTE)


def places(paths: Sequence[str]) -> list[str]:
    """Return where the files go: in their own folders, under names that every system takes and tells apart."""
    files: set[str] = set()
    folders: set[str] = set()

    def free(first: PurePosixPath, *taken: set[str]) -> PurePosixPath:
        names = (first.with_stem(f"{first.stem} ({n})") if n > 1 else first for n in count(1))
        return next(name for name in names if not any(str(name).casefold() in some for some in taken))

    found = []
    for path in paths:
        *above, name = [part for part in path.replace("\\", "/").split("/") if part.strip(" .")] or ["upload"]
        folder = PurePosixPath()
        for part in above[-MAX_DEPTH:]:
            folders.add(str(folder := free(folder / safe_name(part), files)).casefold())
        found.append(str(free(folder / safe_name(name), files, folders)))
        files.add(found[-1].casefold())
    return found


def _need_a_scan(files: Sequence[Path]) -> None:
    refusals = []
    for file in files:
        try:
            count_pages(file)
        except UnreadableFile as error:
            refusals.append(UnreadableFile(file.name, error.reason))
        else:
            return
    raise refusals[0]


def _is_entry(one: Any) -> bool:
    match one:
        case {"path": str(), "size": int(size)}:
            return 0 <= size < 2**50
    return False


def _read(note: Path) -> Upload:
    try:
        stat = note.stat()
        return _parsed(note, stat.st_mtime_ns, stat.st_size)
    except (OSError, ValueError):
        raise NotFound("These scans are no longer waiting: they were added or discarded.") from None


@lru_cache(4)
def _parsed(note: Path, *_version: int) -> Upload:
    said = json.loads(note.read_bytes())
    return Upload(note.parent, said["name"], tuple(map(tuple, said["files"])), said["fingerprint"], said["imported"])


@contextmanager
def _translate_errors(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise TearsheetError(f"{name}: it cannot be stored: {error.strerror}.") from error
