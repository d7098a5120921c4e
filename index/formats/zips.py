"""CBZ and ZIP files. Members are read into memory: nothing is ever written under their names."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO

from tearsheet.index.formats.scan import Limits, Refused
from tearsheet.index.formats.sniffing import (
    HEAD_BYTES,
    PAGE_FORMATS,
    Format,
    has_page_ending,
    is_hidden,
    natural_key,
    sniff,
)

ENCRYPTED, UTF8_NAME = 0x1, 0x800  # flag bits
MEGABYTE = 2**20
# Word, Excel, OpenDocument and EPUB files are ZIPs too, and hold pictures that are not pages.
DOCUMENT_MARKS = frozenset({"[Content_Types].xml", "mimetype"})
# Other methods unpack without a bound on one step's output, whatever size the header states.
METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)


def open_zip(stream: IO[bytes]) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(stream)
    except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
        raise Refused("the ZIP is damaged or cut short. Fetch it again.") from error


def is_office_document(bundle: zipfile.ZipFile) -> bool:
    return not DOCUMENT_MARKS.isdisjoint(bundle.namelist())


def page_members(bundle: zipfile.ZipFile) -> Iterator[tuple[zipfile.ZipInfo, Format | None]]:
    """Yield the members that are pages, or claim to be, in natural order, each with its format."""
    for member in sorted(bundle.infolist(), key=lambda member: [natural_key(part) for part in _parts(member)]):
        if member.filename.endswith("/") or any(map(is_hidden, _parts(member))):
            continue
        try:
            found = sniff(_unpack(bundle, member, HEAD_BYTES))
        except Refused:
            found = None
        if found in PAGE_FORMATS or has_page_ending(member.filename):
            yield member, found


def read_member(bundle: zipfile.ZipFile, member: zipfile.ZipInfo, limits: Limits) -> IO[bytes]:
    if member.file_size > limits.member_megabytes * MEGABYTE:
        raise Refused(
            f"it unpacks to {member.file_size / MEGABYTE:.0f} MB, over the limit of {limits.member_megabytes:g}. "
            "Raise it with --max-member-megabytes, or unpack the ZIP."
        )
    return io.BytesIO(_unpack(bundle, member, member.file_size + 1))


def _unpack(bundle: zipfile.ZipFile, member: zipfile.ZipInfo, most: int) -> bytes:
    if member.flag_bits & ENCRYPTED:
        raise Refused("it needs a password. Unpack the ZIP and use the folder.")
    if member.compress_type not in METHODS:
        raise Refused("it is packed by a method other than Deflate. Unpack the ZIP and use the folder.")
    try:
        with bundle.open(member) as stream:
            return stream.read(most)
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, NotImplementedError, ValueError) as error:
        raise Refused("it is damaged. Fetch the ZIP again.") from error


def listed_pages(file: Path) -> list[tuple[tuple[str, ...], int]]:
    """Return the name and size of each member that has a page's ending, from the directory alone; none if it is
    damaged.
    """
    with suppress(OSError, Refused), file.open("rb") as stream, open_zip(stream) as bundle:
        named = [(parts_of(member), member.file_size) for member in bundle.infolist() if not member.is_dir()]
        return [(parts, size) for parts, size in named if has_page_ending(parts[-1]) and not any(map(is_hidden, parts))]
    return []


def xml_members(bundle: zipfile.ZipFile, most: int) -> Iterator[tuple[tuple[str, ...], bytes]]:
    """Return the name and the first bytes of each XML member."""
    for member in bundle.infolist():
        if member.filename.lower().endswith(".xml") and not any(map(is_hidden, parts_of(member))):
            with suppress(Refused):
                yield parts_of(member), _unpack(bundle, member, most)


def read_through(path: Path, most: int) -> bytes:
    """Return the first bytes of a member, by a path that leads through its ZIP."""
    file = next(parent for parent in path.parents if parent.exists())
    with file.open("rb") as stream, open_zip(stream) as bundle:
        for member in bundle.infolist():
            if parts_of(member) == path.parts[len(file.parts) :]:
                return _unpack(bundle, member, most)
    raise Refused("it is no longer in the ZIP")


def parts_of(member: zipfile.ZipInfo) -> tuple[str, ...]:
    """Split a member's path into its folders and its name, none of which leads up or to another drive."""
    name = member.filename
    if not member.flag_bits & UTF8_NAME:
        with suppress(UnicodeError):  # macOS and Linux write UTF-8 and do not say so
            name = name.encode("cp437").decode()
    return tuple(part for part in name.replace("\\", "/").replace(":", "_").split("/") if part.strip(".")) or ("_",)


def _parts(member: zipfile.ZipInfo) -> list[str]:
    return member.filename.replace("\\", "/").split("/")
