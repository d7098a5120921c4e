"""Find the files of pages under the paths a person gives."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from tearsheet.index.discovery.batch import ScanBatch
from tearsheet.index.discovery.folders import Folder, read_folder, scan_file_at
from tearsheet.index.discovery.listings import some
from tearsheet.index.discovery.mets import absent_from_batch
from tearsheet.index.discovery.scan_files import ScanFile
from tearsheet.index.discovery.source import Source
from tearsheet.index.errors import UnreadableFile
from tearsheet.index.formats.scan import Refused
from tearsheet.index.naming.derivatives import is_derivative_label

ARCHIVE_MARK = "catalogue.sqlite"


def discover(
    paths: Sequence[Path],
    kind: str,
    warn: Callable[[str], None],
    skip: Path | None = None,
    *,
    held: Callable[[Path], bool] = lambda _: False,
    cancelled: Callable[[], bool] = lambda: False,
) -> Iterator[Source]:
    """Return each file of pages once, in natural order. A missing path is refused before anything is yielded.

    `held` tells whether a file is in the archive already, so that a copy of it is not added.
    """
    given = [absolute(path) for path in paths]
    for path in given:
        try:
            path.lstat()
        except OSError as error:
            reason = f"{error.strerror}. Check the path, and that its drive is plugged in."
            raise UnreadableFile(path, reason[0].lower() + reason[1:]) from error
    return _FolderWalk(ScanBatch(kind, warn, held=held), cancelled, {absolute(skip)} if skip else set()).run(given)


def absolute(path: Path) -> Path:
    """Return the path under which a file is known.

    Links to folders are followed; a link to a file keeps its own name.
    """
    return Path(os.path.realpath(path)) if _is_folder(path) else Path(os.path.realpath(path.parent), path.name)


@dataclass
class _FolderWalk:
    delivery: ScanBatch
    cancelled: Callable[[], bool]
    walked: set[Path]  # folders, and the folder or file that is to be skipped
    folders: dict[Path, Folder] = field(default_factory=dict)  # those whose scans have been looked at
    glanced: set[tuple[Path, bool]] = field(default_factory=set)
    scans: dict[Path, ScanFile] = field(default_factory=dict)
    wanted: dict[Path, ScanFile] = field(default_factory=dict)

    def run(self, given: list[Path]) -> Iterator[Source]:
        files = [path for path in given if not _is_folder(path)]
        for path in given:
            if _is_folder(path):
                self._walk(path)
            else:
                self._read(path.parent)
                self.wanted.setdefault(path, self.scans.get(path) or scan_file_at(path))
        # A shell's `*` names the XML of a page along with it.
        with_scans = {path.parent for path in files if path in self.scans} | {path.parent for path in self.walked}
        for path in (path for path in files if path in self.delivery.xml and path.parent in with_scans):
            self.wanted.pop(path, None)
        for top in dict.fromkeys(path if _is_folder(path) else path.parent for path in given):
            self._look_around(top)
        if not self.cancelled():
            self.delivery.wanted = list(self.wanted.values())
            self.delivery.neighbours = [scan for path, scan in self.scans.items() if path not in self.wanted]
            yield from self.delivery.sources(self.walked)

    def _walk(self, top: Path) -> None:
        waiting = [top]
        while waiting and not self.cancelled():
            path = absolute(waiting.pop())
            if path in self.walked or os.path.lexists(path / ARCHIVE_MARK):
                continue
            self.walked.add(path)
            self._check_batch(folder := self._read(path))
            self.wanted |= {scan.path: scan for scan in folder.scans if scan.path in self.scans}
            waiting += reversed(folder.folders)

    def _look_around(self, top: Path) -> None:
        """Read the folders near a page's own, since its METS, ALTO and copies may lie above, beside or below it."""
        copies = is_derivative_label(top.name)
        above = self._glance(top.parent, copies)
        for path in (*self.folders.get(top, Folder(top)).folders, *above):
            if is_derivative_label(path.name) and absolute(path) not in self.folders:
                self._glance(path, copies)

    def _glance(self, path: Path, with_scans: bool) -> list[Path]:
        """Take note of a folder that was not asked for; return its subfolders, unless they were returned before."""
        if (path, with_scans) in self.glanced:
            return []
        self.glanced.add((path, with_scans))
        with suppress(OSError):
            self._take(folder := self.folders.get(path) or read_folder(path, scans=with_scans), with_scans)
            return folder.folders
        return []

    def _read(self, path: Path) -> Folder:
        try:
            if path not in self.folders:
                self._take(read_folder(path), True)
        except OSError as error:
            self.delivery.warn(
                f"{path}: the folder cannot be listed ({error.strerror}). Allow reading it and run again."
            )
            self.folders[path] = Folder(path)
        return self.folders[path]

    def _take(self, folder: Folder, with_scans: bool) -> None:
        self.delivery.xml |= folder.xml
        if with_scans:
            self.folders[folder.path] = folder
            self.scans |= {scan.path: scan for scan in folder.scans if scan.path not in self.walked}

    def _check_batch(self, folder: Folder) -> None:
        """Warn of what a batch lists but lacks."""
        for batch in (file for file in folder.xml if file.name.lower() == "batch.xml"):
            try:
                if absent := absent_from_batch(batch):
                    self.delivery.warn(f"{batch}: lists files that are not there: {some(absent)}. The rest is read.")
            except Refused as error:
                self.delivery.warn(f"{batch}: {error}. The batch is read without checking that it is complete.")


def _is_folder(path: Path) -> bool:
    return os.path.isdir(path)  # noqa: PTH112 (Path.is_dir raises where permission is lacking)
