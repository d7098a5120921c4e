"""What PDFium does not tell of a page, read from its dictionary: its unit of length, and the sizes of its masks."""

import io
import logging
import os
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, Any

import pypdfium2 as pdfium
from cachetools import LRUCache

from tearsheet.index.errors import ignoring_bad_data

USER_UNITS = (0.01, 75_000)  # points; the upper end is the format's own
FILES_REMEMBERED = 8

Size = tuple[int, int]

logging.getLogger("pypdf").setLevel(logging.CRITICAL)  # remarks on flaws that it gets round, which name no file


_units: LRUCache[tuple[int, ...], list[float]] = LRUCache(FILES_REMEMBERED)  # guarded by the lock on PDFium


def user_unit(stream: IO[bytes], document: pdfium.PdfDocument, index: int) -> float:
    """Return the length of the page's unit in points. A long file is parsed once, and not once for each page."""
    with ignoring_bad_data():  # on damaged data the parser raises almost anything
        if (units := _units.get(version := _version(stream))) is None:
            units = [_unit(page) for page in _pages(stream)]
            if version:
                _units[version] = units
        if len(units) == len(document):
            return units[index]
    with ignoring_bad_data():
        return _unit(_alone(document, index))
    return 1.0


def mask_sizes(document: pdfium.PdfDocument, index: int) -> dict[Size, Size]:
    """Return the size of each picture's mask, by the size of the picture."""
    with ignoring_bad_data():
        return dict(sorted(_masked(entry(_alone(document, index), "/Resources"), set())))
    return {}


def _version(stream: IO[bytes]) -> tuple[int, ...]:
    """Empty for a member of a ZIP, and on a file system that cannot tell its files apart."""
    with suppress(OSError):
        if (state := os.fstat(stream.fileno())).st_ino:
            return state.st_dev, state.st_ino, state.st_size, state.st_mtime_ns
    return ()


def _pages(stream: IO[bytes]) -> Any:
    from pypdf import PdfReader

    return PdfReader(stream).pages


def _alone(document: pdfium.PdfDocument, index: int) -> Any:
    """Return the page as PDFium writes it out, which is neither enciphered nor damaged."""
    with pdfium.PdfDocument.new() as single:
        single.import_pages(document, [index])
        single.save(copy := io.BytesIO())
    return _pages(copy)[0]


def _unit(page: Any) -> float:
    unit = entry(page, "/UserUnit")
    return float(unit) if isinstance(unit, int | float) and USER_UNITS[0] <= unit <= USER_UNITS[1] else 1.0


def _masked(resources: Any, seen: set[int]) -> Iterator[tuple[Size, Size]]:
    for thing in dictionaries(resources, "/XObject").values():
        if id(thing) in seen:
            continue
        seen.add(id(thing))
        if entry(thing, "/Subtype") == "/Form":
            yield from _masked(entry(thing, "/Resources"), seen)
        elif number(mask := entry(thing, "/SMask") or entry(thing, "/Mask"), "/Width"):
            yield (number(thing, "/Width"), number(thing, "/Height")), (number(mask, "/Width"), number(mask, "/Height"))


def entry(holder: Any, key: str) -> Any:
    return holder[key] if isinstance(holder, dict) and key in holder else None


def dictionaries(holder: Any, key: str) -> dict[Any, Any]:
    """Return the dictionaries in an entry that is a dictionary or an array. A damaged file may have anything there."""
    value = entry(holder, key)
    things = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    return {name: thing.get_object() for name, thing in things if isinstance(thing.get_object(), dict)}


def number(holder: Any, key: str) -> int:
    return int(value) if isinstance(value := entry(holder, key), int | float) else 0
