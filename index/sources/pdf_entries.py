"""What PDFium does not tell of a page, read from its dictionary: its unit of length, and the sizes of its masks."""

import io
import logging
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, Any, NamedTuple

import pypdfium2 as pdfium

USER_UNITS = (0.01, 75_000)  # points; the upper end is the format's own
MAX_DEPTH = 32  # of the tree of pages

Size = tuple[int, int]

logging.getLogger("pypdf").setLevel(logging.CRITICAL)  # remarks on flaws that it gets round, which name no file


class Entries(NamedTuple):
    unit: float  # points to one unit of the page
    masks: dict[Size, Size]  # the size of a picture's mask, by the size of the picture


def page_entries(stream: IO[bytes], document: pdfium.PdfDocument, index: int) -> Entries:
    """A file that is enciphered or too damaged for pypdf is asked again as PDFium writes the page out."""
    with suppress(Exception):  # on damaged data the parser raises almost anything
        return _entries(stream, index)
    with suppress(Exception), pdfium.PdfDocument.new() as single:
        single.import_pages(document, [index])
        single.save(copy := io.BytesIO())
        return _entries(copy, 0)
    return Entries(1.0, {})


def _entries(stream: IO[bytes], index: int) -> Entries:
    from pypdf import PdfReader

    node: Any = PdfReader(stream).root_object["/Pages"]
    resources = None
    for _ in range(MAX_DEPTH):
        resources = _entry(node, "/Resources") or resources
        if "/Kids" not in node:
            break
        node, index = _branch(node, index)
    unit = float(_entry(node, "/UserUnit") or 1)
    masks: dict[Size, Size] = {}
    for picture, mask in _masked(resources, set()):
        masks[picture] = max(mask, masks.get(picture, mask))
    return Entries(unit if USER_UNITS[0] <= unit <= USER_UNITS[1] else 1.0, masks)


def _branch(node: Any, index: int) -> tuple[Any, int]:
    """The child that holds the node's page `index`, and the page's index there. No other page is parsed."""
    kids = node["/Kids"]
    if len(kids) == node["/Count"]:
        return kids[index].get_object(), 0
    for kid in (kid.get_object() for kid in kids):
        if index < (count := kid["/Count"] if "/Kids" in kid else 1):
            return kid, index
        index -= count
    raise IndexError(index)


def _masked(resources: Any, seen: set[int]) -> Iterator[tuple[Size, Size]]:
    for reference in (_entry(resources, "/XObject") or {}).values():
        if id(thing := reference.get_object()) in seen:
            continue
        seen.add(id(thing))
        if _entry(thing, "/Subtype") == "/Form":
            yield from _masked(_entry(thing, "/Resources"), seen)
        elif _entry(mask := _entry(thing, "/SMask") or _entry(thing, "/Mask"), "/Width"):
            yield (int(thing["/Width"]), int(thing["/Height"])), (int(mask["/Width"]), int(mask["/Height"]))


def _entry(holder: Any, key: str) -> Any:
    return holder[key] if isinstance(holder, dict) and key in holder else None
