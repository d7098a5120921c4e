"""What the files of one folder are: pages, copies of a page in another format, or side files."""

import os
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from tearsheet.index.errors import UnreadableFile
from tearsheet.index.sources.formats import Format, has_page_ending, is_hidden, natural_key
from tearsheet.index.sources.markup import root_name
from tearsheet.index.sources.mets import ListedPage, read_issue
from tearsheet.index.sources.naming import Naming, name_book, name_newspaper, number_leaves, stem
from tearsheet.index.sources.reader import count_pages, format_of, opened
from tearsheet.index.sources.scan import Refused
from tearsheet.index.sources.source import Source

# Libraries deliver one page in these forms, best first: the master, the service copy, and a reduced PDF.
COPY_ENDINGS = (".tif", ".tiff", ".jp2", ".pdf")
ALTO_FOLDERS = ("alto", "ALTO", "ocr")


@dataclass
class Folder:
    """One folder's listing. A file is always judged with its neighbours, however it was reached."""

    path: Path
    kind: str
    folders: list[Path] = field(default_factory=list)
    scans: list[Path] = field(default_factory=list)
    xml: dict[Path, str | None] = field(default_factory=dict)  # each with its root element's name
    by_name: dict[str, Path] = field(default_factory=dict)  # every file, by its name in lower case
    mets: Path | None = None
    issue: list[ListedPage] = field(default_factory=list)
    listed: dict[str, ListedPage] = field(default_factory=dict)  # by each scan's name in lower case
    better_copy: dict[Path, Path] = field(default_factory=dict)
    leaves: dict[Path, int | None] = field(default_factory=dict)  # a book's single pictures, with their numbers

    def source(self, file: Path) -> Source:
        listed = self.listed.get(file.name.lower())
        naming = self._naming(file, listed)
        if self.kind != "newspaper":
            document = _key(self.path if self.better_copy.get(file, file) in self.leaves else file)
        elif naming.date:
            document = f"{_key(self.path)}|{naming.title or ''}|{naming.date}|{naming.edition or 1}"
        else:
            document = _key(self.path if listed else file)
        return Source(
            file, document, naming.title, naming.date, naming.number, naming.edition, self._alto(file, listed)
        )

    def _naming(self, file: Path, listed: ListedPage | None) -> Naming:
        if self.kind == "newspaper":
            own = name_newspaper(file)
        elif (leaf := self.better_copy.get(file, file)) in self.leaves:
            own = Naming(name_book(self.path), number=self.leaves[leaf])
        else:
            own = Naming(name_book(file))
        if listed is None:
            return own
        stated = listed.naming
        return Naming(stated.title or own.title, stated.date or own.date, stated.number, stated.edition or own.edition)

    def _alto(self, file: Path, listed: ListedPage | None) -> Path | None:
        names = [f"{file.stem}{ending}" for ending in (".alto.xml", "_alto.xml", ".xml")]
        if listed and listed.alto:
            names.insert(0, listed.alto)
        for name in names:
            # XML too broken to show its root is taken, so that reading it gives a warning.
            if (beside := self.by_name.get(name.lower())) in self.xml and self.xml[beside] in ("alto", None):
                return beside
        apart = (above / name / f"{file.stem}.xml" for above in (self.path, self.path.parent) for name in ALTO_FOLDERS)
        return next((path for path in apart if os.path.isfile(path) and root_name(path) == "alto"), None)  # noqa: PTH113


def read_folder(path: Path, kind: str, warn: Callable[[str], None]) -> Folder:
    """Raises OSError if the folder cannot be listed."""
    folder = Folder(path, kind)
    formats: dict[Path, Format | None] = {}
    for file in sorted((f for f in path.iterdir() if not is_hidden(f.name)), key=lambda f: natural_key(f.name)):
        if os.path.isdir(file):  # noqa: PTH112 (Path.is_dir raises where permission is lacking)
            folder.folders.append(file)
            continue
        folder.by_name[file.name.lower()] = file
        formats[file] = _format(file)
        if has_page_ending(file.name) or _holds_pages(file, formats[file]):
            folder.scans.append(file)
        elif file.suffix.lower() == ".xml" and file.is_file():
            folder.xml[file] = root_name(file)
    _read_mets(folder, warn)
    _choose_copies(folder, warn)
    if kind != "newspaper":
        singles = [f for f in folder.scans if f not in folder.better_copy and _is_leaf(f, formats[f])]
        numbers = number_leaves(list(singles))
        folder.leaves = {file: numbers.get(file) for file in singles}
    return folder


def pdf_copy(file: Path) -> Path | None:
    """The PDF that was passed over for this picture. It may hold the text that the picture lacks."""
    copy = file.with_suffix(".PDF" if file.suffix.isupper() else ".pdf")
    return copy if copy != file and _may_have_copies(file) and _pages(copy) == _pages(file) > 0 else None


def _may_have_copies(file: Path) -> bool:
    return file.suffix.lower() in COPY_ENDINGS and (stem(file)[-1:].isdigit() or bool(name_newspaper(file).date))


def _format(file: Path) -> Format | None:
    try:
        with opened(file) as stream:
            return format_of(stream)
    except UnreadableFile:
        return None


def _pages(file: Path) -> int:
    try:
        return count_pages(file)
    except UnreadableFile:
        return 0


def _holds_pages(file: Path, found: Format | None) -> bool:
    return found in ("picture", "tiff", "pdf") or (found == "zip" and _pages(file) > 0)


def _is_leaf(file: Path, found: Format | None) -> bool:
    """True for one page of a book, and false for a whole one."""
    if found is None:
        return file.suffix.lower() not in (".pdf", ".zip", ".cbz", ".cbr", ".cb7")
    return found == "picture" or (found == "tiff" and _pages(file) <= 1)


def _read_mets(folder: Folder, warn: Callable[[str], None]) -> None:
    for file, root in folder.xml.items():
        if not folder.issue and (root == "mets" or (root is None and file.stem == folder.path.name)):
            try:
                folder.mets, folder.issue = file, read_issue(file)
            except Refused as error:
                warn(f"{file}: {error}. Its pages are read without the title, date and numbers it gives.")
    scans = [(name.lower(), page) for page in folder.issue for name in page.scans]
    # A copy that METS does not list is still a copy.
    folder.listed = {name.rpartition(".")[0] + end: page for name, page in scans for end in COPY_ENDINGS} | dict(scans)


def _choose_copies(folder: Folder, warn: Callable[[str], None]) -> None:
    """Files are copies of one page if METS says so, or if they share a name that is numbered or dated."""
    groups: dict[object, list[Path]] = defaultdict(list)
    for file in folder.scans:
        if listed := folder.listed.get(file.name.lower()):
            groups[listed].append(file)
        elif _may_have_copies(file):
            groups[file.stem].append(file)
    for copies in (group for group in groups.values() if len(group) > 1):
        copies.sort(key=lambda file: [*COPY_ENDINGS, file.suffix.lower()].index(file.suffix.lower()))
        counts = {file: _pages(file) for file in copies}
        best = max(copies, key=counts.__getitem__)
        if not counts[best]:
            continue
        folder.better_copy |= {file: best for file in copies if file != best}
        for file in (file for file in copies if not counts[file]):
            warn(f"{file}: it is damaged or cannot be read. {best.name} is used for that page.")


def _key(path: Path) -> str:
    return os.fsencode(path).decode(errors="backslashreplace")
