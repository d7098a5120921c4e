"""Find the files of pages under the paths a person gives."""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from tearsheet.index.errors import UnreadableFile
from tearsheet.index.sources.folders import Folder, Source, read_folder
from tearsheet.index.sources.mets import absent_from_batch
from tearsheet.index.sources.scan import Refused

__all__ = ["Source", "absolute", "discover"]

ARCHIVE_MARK = "catalogue.sqlite"
NAMES_SHOWN = 3  # in one warning


def discover(
    paths: Sequence[Path], kind: str, warn: Callable[[str], None], skip: Path | None = None
) -> Iterator[Source]:
    """Each file of pages once, in natural order. A missing path is refused before anything is yielded."""
    given = [absolute(path) for path in paths]
    for path in given:
        try:
            path.lstat()
        except OSError as error:
            reason = f"{error.strerror}. Check the path, and that its drive is plugged in."
            raise UnreadableFile(path, reason[0].lower() + reason[1:]) from error
    return _Search(kind, warn, set(given), {absolute(skip)} if skip else set()).run(given)


def absolute(path: Path) -> Path:
    """The path under which a file is known. Links to folders are followed; a link to a file keeps its own name."""
    return Path(os.path.realpath(path)) if _is_folder(path) else Path(os.path.realpath(path.parent), path.name)


@dataclass
class _Search:
    kind: str
    warn: Callable[[str], None]
    named: set[Path]
    done: set[Path]  # folders walked and files yielded
    absent_copies: list[Path] = field(default_factory=list)

    def run(self, given: list[Path]) -> Iterator[Source]:
        neighbours: dict[Path, Folder] = {}
        for path in given:
            if _is_folder(path):
                yield from self._walk(path)
            elif path not in self.done:
                if path.parent not in neighbours:
                    neighbours[path.parent] = self._read(path.parent) or Folder(path.parent, self.kind)
                if not self._comes_with_another(path, neighbours[path.parent]):
                    self.done.add(path)
                    yield neighbours[path.parent].source(path)
        if self.absent_copies:
            names = _some([file.name for file in self.absent_copies])
            self.warn(
                f"{os.path.commonpath([file.parent for file in self.absent_copies])}: METS lists files that are "
                f"not there: {names}. Their pages are read from the other copies."
            )

    def _comes_with_another(self, file: Path, folder: Folder) -> bool:
        """A shell's `*` names the copies and XML of a page along with it."""
        if file in folder.xml:
            return not self.named.isdisjoint(folder.scans)
        return folder.better_copy.get(file) in self.named

    def _walk(self, top: Path) -> Iterator[Source]:
        waiting = [top]
        while waiting:
            path = absolute(waiting.pop())
            if path in self.done or os.path.lexists(path / ARCHIVE_MARK):
                continue
            self.done.add(path)
            if folder := self._read(path):
                self._check_delivery(folder)
                for file in folder.scans:
                    if file not in folder.better_copy and file not in self.done:
                        self.done.add(file)
                        yield folder.source(file)
                waiting += reversed(folder.folders)

    def _read(self, path: Path) -> Folder | None:
        try:
            return read_folder(path, self.kind, self.warn)
        except OSError as error:
            self.warn(f"{path}: the folder cannot be listed ({error.strerror}). Allow reading it and run again.")
            return None

    def _check_delivery(self, folder: Folder) -> None:
        """Warn of what a batch lists but lacks."""
        lost = []
        for page in folder.issue:
            absent = [name for name in (*page.scans, page.alto) if name and name.lower() not in folder.by_name]
            if set(page.scans) <= set(absent):
                lost.append(f"page {page.naming.number} ({page.scans[0]})")
            else:
                self.absent_copies += [folder.path / name for name in absent]
        if lost:
            self.warn(f"{folder.mets}: lists pages that are not there: {_some(lost)}. Ask for them again.")
        batch = folder.by_name.get("batch.xml")
        if batch in folder.xml:
            try:
                if absent := absent_from_batch(batch):
                    self.warn(f"{batch}: lists files that are not there: {_some(absent)}. The rest is read.")
            except Refused as error:
                self.warn(f"{batch}: {error}. The batch is read without checking that it is complete.")


def _is_folder(path: Path) -> bool:
    return os.path.isdir(path)  # noqa: PTH112 (Path.is_dir raises where permission is lacking)


def _some(names: list[str]) -> str:
    more = len(names) - NAMES_SHOWN
    return ", ".join(names[:NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")
