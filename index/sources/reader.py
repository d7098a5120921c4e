"""One way in for every kind of file."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import IO

from tearsheet.index.errors import UnreadableFile
from tearsheet.index.sources.formats import HEAD_BYTES, Format, sniff
from tearsheet.index.sources.images import count_frames, read_frame
from tearsheet.index.sources.pdf import count_pdf_pages, read_pdf_page
from tearsheet.index.sources.scan import DEFAULT_LIMITS, Limits, Refused, Scan, check_page, without_idle_colour
from tearsheet.index.sources.zips import is_office_document, open_zip, page_members, read_member

NOT_PAGES: dict[Format | None, str] = {
    "rar": "a CBR or RAR file cannot be read. Unpack it with unrar or 7-Zip and use the folder, or zip that as a CBZ.",
    "7z": "a CB7 or 7z file cannot be read. Unpack it with 7-Zip and use the folder, or zip that as a CBZ.",
    "zip": "a ZIP inside a ZIP is not opened. Unpack the outer one and use the folder.",
    "xml": "this is XML or a web page, not a scan. Give the scans, or the folder that holds them.",
    None: "this is not a picture, a PDF or a CBZ, or its start is damaged. Save it as TIFF, JPEG, PNG or PDF.",
}


def count_pages(file: Path, limits: Limits = DEFAULT_LIMITS) -> int:
    with opened(file) as stream:
        return len(_contents(file, limits)) if format_of(stream) == "zip" else _count(stream)


def read_page(
    file: Path, page: int = 1, *, longest: int | None = None, colour: bool = False, limits: Limits = DEFAULT_LIMITS
) -> Scan:
    """Page `page` (from 1), reduced so that no side passes `longest`; RGB only if `colour` and the page has any."""
    with page_stream(file, page, limits) as (stream, index):
        read = read_pdf_page if _page_format(stream) == "pdf" else read_frame
        return without_idle_colour(read(stream, index, longest, colour, limits))


@contextmanager
def page_stream(file: Path, page: int, limits: Limits = DEFAULT_LIMITS) -> Iterator[tuple[IO[bytes], int]]:
    """The bytes that hold a page, which are the file or one of its members, and the page's index in them."""
    with opened(file) as stream:
        if format_of(stream) != "zip":
            yield stream, page - 1
            return
        contents = _contents(file, limits)
        check_page(page - 1, len(contents))
        position, index = contents[page - 1]
        with open_zip(stream) as bundle:
            member = bundle.infolist()[position]
            try:
                with _explained():
                    yield read_member(bundle, member, limits), index
            except Refused as error:
                raise Refused(f"member {member.filename!r}: {error}") from error


@contextmanager
def opened(file: Path) -> Iterator[IO[bytes]]:
    """The file's bytes. Whatever goes wrong in decoding them is raised as an UnreadableFile."""
    try:
        with _explained():
            if not stat.S_ISREG(mode := file.stat().st_mode):
                what = "a folder" if stat.S_ISDIR(mode) else "a pipe or a device"
                raise Refused(f"this is {what}. Give a picture, a PDF or a CBZ file.")
            with file.open("rb") as stream:
                yield stream
    except Refused as error:
        raise UnreadableFile(file, str(error)) from error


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


def _count(stream: IO[bytes]) -> int:
    return count_pdf_pages(stream) if _page_format(stream) == "pdf" else count_frames(stream)


def _contents(file: Path, limits: Limits) -> list[tuple[int, int]]:
    state = file.stat()
    return _list_contents(file, (state.st_ino, state.st_size, state.st_mtime_ns), limits)


@lru_cache(maxsize=8)
def _list_contents(file: Path, version: tuple[int, ...], limits: Limits) -> list[tuple[int, int]]:
    """For each page of a ZIP, its member's position and its index there. `version` keeps the cache fresh."""
    contents: list[tuple[int, int]] = []
    with file.open("rb") as stream, open_zip(stream) as bundle:
        if is_office_document(bundle):
            raise Refused("this is an office document or an e-book. Export it as a PDF and use that.")
        positions = {id(member): position for position, member in enumerate(bundle.infolist())}
        for member, found in page_members(bundle):
            try:
                with _explained():
                    count = _count(read_member(bundle, member, limits)) if found in ("tiff", "pdf") else 1
            except Refused:
                count = 1  # it keeps a page's place, and fails by name when that is read
            contents += [(positions[id(member)], index) for index in range(count)]
    if not contents:
        raise Refused("the ZIP holds no pictures or PDFs. Check that it is the right file.")
    return contents


@contextmanager
def _explained() -> Iterator[None]:
    """Turn the failures of the system and the decoders into reasons."""
    try:
        yield
    except (Refused, UnreadableFile):
        raise
    except (FileNotFoundError, NotADirectoryError) as error:
        raise Refused("there is no such file. Check the path, and that its drive is plugged in.") from error
    except PermissionError as error:
        raise Refused("permission to read it is denied, or another program has it locked. Allow reading.") from error
    except MemoryError as error:
        raise Refused("there is not enough memory to decode it. Use fewer workers or a smaller scan.") from error
    except Exception as error:  # on damaged data, decoders raise almost anything
        if isinstance(error, OSError) and error.errno and error.filename:
            raise Refused(f"it cannot be read: {os.strerror(error.errno)}. Check the path and the drive.") from error
        raise Refused("it is damaged or cut short. Fetch or scan it again.") from error
