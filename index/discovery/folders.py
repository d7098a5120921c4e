"""What the files of one folder are: scans, XML, or neither."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from tearsheet.index.discovery.scan_files import ScanFile
from tearsheet.index.errors import UnreadableFile
from tearsheet.index.formats.markup import root_name
from tearsheet.index.formats.reader import format_of, opened
from tearsheet.index.formats.sniffing import PAGE_FORMATS, has_page_ending, is_hidden, natural_key


@dataclass
class Folder:
    path: Path
    folders: list[Path] = field(default_factory=list)
    scans: list[ScanFile] = field(default_factory=list)
    xml: dict[Path, str | None] = field(default_factory=dict)  # each with its root element's name


def read_folder(path: Path, *, scans: bool = True) -> Folder:
    """Sort a folder's files into scans and XML. Raise OSError if it cannot be listed.

    Without `scans`, no file but the XML is opened.
    """
    folder = Folder(path)
    for file in sorted((f for f in path.iterdir() if not is_hidden(f.name)), key=lambda f: natural_key(f.name)):
        if os.path.isdir(file):  # noqa: PTH112 (Path.is_dir raises where permission is lacking)
            folder.folders.append(file)
        elif scans and _is_scan(found := scan_file_at(file)):
            folder.scans.append(found)
        elif file.suffix.lower() in (".xml", ".mets", ".alto") and os.path.isfile(file):  # noqa: PTH113
            folder.xml[file] = root_name(file)
    return folder


def scan_file_at(file: Path) -> ScanFile:
    try:
        with opened(file) as stream:
            state = os.fstat(stream.fileno())
            return ScanFile(
                file, format_of(stream), state.st_size, (state.st_dev, state.st_ino) if state.st_ino else None
            )
    except UnreadableFile:
        return ScanFile(file, None, 0)


def _is_scan(found: ScanFile) -> bool:
    return (
        has_page_ending(found.path.name) or found.format in PAGE_FORMATS or (found.format == "zip" and found.pages > 0)
    )
