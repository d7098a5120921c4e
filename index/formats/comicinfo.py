"""ComicInfo.xml, in which comic libraries keep a book's title and reading direction."""

import zipfile
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from defusedxml import ElementTree

from tearsheet.index.errors import ignoring_bad_data

NAME = "comicinfo.xml"
# Real ones hold a few kilobytes; a longer one is cut here and so fails to parse.
MAX_BYTES = 1 << 20


@dataclass(frozen=True)
class ComicInfo:
    title: str | None = None
    language: str | None = None
    rtl: bool = False


def reads_right_to_left(file: Path) -> bool:
    return read_comic_info(file).rtl


def read_comic_info(file: Path) -> ComicInfo:
    """Return what the ComicInfo.xml in a CBZ, in a folder or beside a page says.

    A missing or damaged one says nothing.
    """
    # zipfile, its decompressors and the XML parser share no error class, and none of them should cost the pages.
    with ignoring_bad_data():
        fields = {child.tag: (child.text or "").strip() for child in ElementTree.fromstring(_content(file))}
        title = " ".join(filter(None, (fields.get(tag) for tag in ("Series", "Number", "Title"))))
        rtl = fields.get("Manga", "").lower() == "yesandrighttoleft"
        return ComicInfo(title or None, fields.get("LanguageISO") or None, rtl)
    return ComicInfo()


def _content(file: Path) -> bytes:
    if file.is_file() and zipfile.is_zipfile(file):
        with zipfile.ZipFile(file) as comic:
            if names := [name for name in comic.namelist() if PurePosixPath(name).name.lower() == NAME]:
                with comic.open(min(names, key=len)) as member:
                    return member.read(MAX_BYTES)
    for beside in (file if file.is_dir() else file.parent).iterdir():
        if beside.name.lower() == NAME and beside.is_file():
            with beside.open("rb") as stream:
                return stream.read(MAX_BYTES)
    return b""
