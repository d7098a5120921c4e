"""The single entry point for reading pages from any supported kind of file."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import IO

from tearsheet.index.errors import UnreadableFile, is_our_fault
from tearsheet.index.formats.djvu import djvu_page_sizes, read_djvu_page
from tearsheet.index.formats.images import frame_sizes, read_frame
from tearsheet.index.formats.pdf import pdf_page_sizes, read_pdf_page
from tearsheet.index.formats.scan import DEFAULT_LIMITS, Limits, Refused, Scan, check_page, without_idle_colour
from tearsheet.index.formats.sniffing import HEAD_BYTES, MANY_PAGES, Format, sniff
from tearsheet.index.formats.zips import is_office_document, open_zip, page_members, parts_of, read_member
from tearsheet.index.messages import Message, composed

NOT_PAGES: dict[Format | None, str] = {
    "rar": "a CBR or RAR file cannot be read. Unpack it with unrar or 7-Zip and use the folder, or zip that as a CBZ.",
    "7z": "a CB7 or 7z file cannot be read. Unpack it with 7-Zip and use the folder, or zip that as a CBZ.",
    "tar": "a TAR or CBT file cannot be read. Unpack it and use the folder, or zip that as a CBZ.",
    "zip": "a ZIP inside a ZIP is not opened. Unpack the outer one and use the folder.",
    "xml": "this is XML or a web page, not a scan. Give the scans, or the folder that holds them.",
    None: "this is not a picture, PDF or CBZ of a kind that is read, or its start is damaged. Save it as TIFF or PDF.",
}


Size = tuple[float, float]
NO_SUCH_FILE = Message("no-such-file", "there is no such file. Check the path, and that its drive is plugged in.")
NO_PERMISSION = Message(
    "no-permission", "permission to read it is denied, or another program has it locked. Allow reading."
)
NO_MEMORY = Message("no-memory", "there is not enough memory to decode it. Use fewer workers or a smaller scan.")
DAMAGED = Message("damaged-file", "it is damaged or cut short. Fetch or scan it again.")


@dataclass(frozen=True)
class Member:
    """A file of pages in a ZIP."""

    position: int
    parts: tuple[str, ...]  # its folders and its name
    format: Format | None
    size: int  # bytes
    checksum: int
    first_page: int  # from 1, among the ZIP's
    pages: int
    readable: bool  # if not, it keeps a page's place, and fails by name when that is read


def count_pages(file: Path, limits: Limits = DEFAULT_LIMITS) -> int:
    with opened(file) as stream:
        if format_of(stream) == "zip":
            return sum(member.pages for member in members_of(file, limits))
        return len(_sizes(stream))


def page_sizes(file: Path, limits: Limits = DEFAULT_LIMITS) -> list[Size]:
    """Return each page's width and height as a viewer shows it, in any unit, from headers alone.

    A damaged page has zeros.
    """
    with opened(file) as stream:
        if format_of(stream) != "zip":
            return _sizes(stream)
        sizes: list[Size] = []
        with open_zip(stream) as bundle:
            for member in members_of(file, limits):
                try:
                    with _explained():
                        own = _sizes(read_member(bundle, bundle.infolist()[member.position], limits))
                except Refused:
                    own = []
                sizes += own if len(own) == member.pages else [(0, 0)] * member.pages
        return sizes


def members_of(file: Path, limits: Limits = DEFAULT_LIMITS) -> list[Member]:
    """Return the members of a ZIP that are pages or are named like pages, in natural order."""
    state = file.stat()
    return _list_members(file, (state.st_ino, state.st_size, state.st_mtime_ns), limits)


def read_page(
    file: Path, page: int = 1, *, longest: int | None = None, colour: bool = False, limits: Limits = DEFAULT_LIMITS
) -> Scan:
    """Return page `page` (from 1), reduced so that no side passes `longest`; RGB only if `colour` and
    the page has any.
    """
    with page_stream(file, page, limits) as (stream, index):
        found = _page_format(stream)
        read = read_pdf_page if found == "pdf" else read_djvu_page if found == "djvu" else read_frame
        return without_idle_colour(read(stream, index, longest, colour, limits))


@contextmanager
def page_stream(file: Path, page: int, limits: Limits = DEFAULT_LIMITS) -> Iterator[tuple[IO[bytes], int]]:
    """Yield the bytes that hold a page, which are the file or one of its members, and the page's index in them."""
    with opened(file) as stream:
        if format_of(stream) != "zip":
            yield stream, page - 1
            return
        members = members_of(file, limits)
        check_page(page - 1, sum(member.pages for member in members))
        holder = next(member for member in members if page < member.first_page + member.pages)
        with open_zip(stream) as bundle:
            member = bundle.infolist()[holder.position]
            try:
                with _explained():
                    yield read_member(bundle, member, limits), page - holder.first_page
            except Refused as error:
                raise Refused(composed("member {!r}: {}", member.filename, error.reason)) from error


@contextmanager
def opened(file: Path) -> Iterator[IO[bytes]]:
    """Open the file's bytes. A failure to decode them is raised as an UnreadableFile."""
    try:
        with _explained():
            if not stat.S_ISREG(mode := file.stat().st_mode):
                what = "a folder" if stat.S_ISDIR(mode) else "a pipe or a device"
                raise Refused(f"this is {what}. Give a picture, a PDF or a CBZ file.")
            with file.open("rb") as stream:
                yield stream
    except Refused as error:
        raise UnreadableFile(file, error.reason) from error


def format_of(stream: IO[bytes]) -> Format | None:
    stream.seek(0)
    head = stream.read(HEAD_BYTES)
    stream.seek(0)
    if not head:
        raise Refused("the file is empty. Fetch or scan it again.")
    return sniff(head)


def _page_format(stream: IO[bytes]) -> Format | None:
    if (found := format_of(stream)) in NOT_PAGES:
        raise Refused(NOT_PAGES[found])
    return found


def _sizes(stream: IO[bytes]) -> list[Size]:
    found = _page_format(stream)
    return (
        pdf_page_sizes(stream)
        if found == "pdf"
        else djvu_page_sizes(stream)
        if found == "djvu"
        else frame_sizes(stream)
    )


@lru_cache(maxsize=8)
def _list_members(file: Path, version: tuple[int, ...], limits: Limits) -> list[Member]:
    """List the pages in a ZIP. `version` changes with the file, so that the cache is never stale."""
    members, first = [], 1
    with file.open("rb") as stream, open_zip(stream) as bundle:
        if is_office_document(bundle):
            raise Refused("this is an office document or an e-book. Export it as a PDF and use that.")
        positions = {id(member): position for position, member in enumerate(bundle.infolist())}
        for member, found in page_members(bundle):
            try:
                with _explained():
                    many = found in MANY_PAGES
                    count = len(_sizes(read_member(bundle, member, limits))) if many else int(found == "picture")
            except Refused:
                count = 0
            place = positions[id(member)], parts_of(member)
            members.append(Member(*place, found, member.file_size, member.CRC, first, count or 1, count > 0))
            first += count or 1
    if not members:
        raise Refused("the ZIP holds no pictures or PDFs. Check that it is the right file.")
    return members


@contextmanager
def _explained() -> Iterator[None]:
    """Turn the failures of the system and the decoders into reasons."""
    try:
        yield
    except (Refused, UnreadableFile):
        raise
    except (FileNotFoundError, NotADirectoryError) as error:
        raise Refused(NO_SUCH_FILE) from error
    except PermissionError as error:
        raise Refused(NO_PERMISSION) from error
    except MemoryError as error:
        raise Refused(NO_MEMORY) from error
    except Exception as error:  # on damaged data, decoders raise almost anything
        if is_our_fault(error):
            raise
        if isinstance(error, OSError) and error.errno and error.filename:
            raise Refused(f"it cannot be read: {os.strerror(error.errno)}. Check the path and the drive.") from error
        raise Refused(DAMAGED) from error
