"""What the files of one folder are: scans, XML, or neither."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from tearsheet.index.errors import UnreadableFile
from tearsheet.index.sources.formats import PAGE_FORMATS, has_page_ending, is_hidden, natural_key
from tearsheet.index.sources.found import Found
from tearsheet.index.sources.markup import root_name
from tearsheet.index.sources.reader import format_of, opened
from tearsheet.index.sources.source import Source

__all__ = ["Folder", "Source", "found_at", "read_folder"]


@dataclass
class Folder:
    path: Path
    folders: list[Path] = field(default_factory=list)
    scans: list[Found] = field(default_factory=list)
    xml: dict[Path, str | None] = field(default_factory=dict)  # each with its root element's name


def read_folder(path: Path, *, scans: bool = True) -> Folder:
    """Raises OSError if the folder cannot be listed. Without `scans`, no file but the XML is opened."""
    folder = Folder(path)
    for file in sorted((f for f in path.iterdir() if not is_hidden(f.name)), key=lambda f: natural_key(f.name)):
        if os.path.isdir(file):  # noqa: PTH112 (Path.is_dir raises where permission is lacking)
            folder.folders.append(file)
        elif scans and _is_scan(found := found_at(file)):
            folder.scans.append(found)
        elif file.suffix.lower() in (".xml", ".mets", ".alto") and os.path.isfile(file):  # noqa: PTH113
            folder.xml[file] = root_name(file)
    return folder


def found_at(file: Path) -> Found:
    try:
        with opened(file) as stream:
            state = os.fstat(stream.fileno())
            return Found(file, format_of(stream), state.st_size, (state.st_dev, state.st_ino) if state.st_ino else None)
    except UnreadableFile:
        return Found(file, None, 0)


def _is_scan(found: Found) -> bool:
    return (
        has_page_ending(found.path.name) or found.format in PAGE_FORMATS or (found.format == "zip" and found.pages > 0)
    )
