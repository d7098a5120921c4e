"""CBZ and ZIP files. Members are read into memory: their names never become paths."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO

from tearsheet.index.sources.formats import HEAD_BYTES, Format, has_page_ending, is_hidden, natural_key, sniff
from tearsheet.index.sources.scan import Limits, Refused

ENCRYPTED = 0x1  # flag bit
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
    """The members that are pages, or claim to be, in natural order, each with its format."""
    for member in sorted(bundle.infolist(), key=lambda member: [natural_key(part) for part in _parts(member)]):
        if member.filename.endswith("/") or any(map(is_hidden, _parts(member))):
            continue
        try:
            found = sniff(_unpack(bundle, member, HEAD_BYTES))
        except Refused:
            found = None
        if found in ("picture", "tiff", "pdf") or has_page_ending(member.filename):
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


def _parts(member: zipfile.ZipInfo) -> list[str]:
    return member.filename.replace("\\", "/").split("/")
