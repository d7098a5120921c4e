"""A PDF page as a press would print it, which is not always what a screen shows."""

import io
import re
from collections.abc import Iterator
from typing import IO, Any, NamedTuple

import pypdfium2 as pdfium

from tearsheet.index.errors import ignoring_bad_data
from tearsheet.index.formats.pdf import open_pdf
from tearsheet.index.formats.pdf_entries import dictionaries, entry, number
from tearsheet.index.messages import Message

# The annotations that people use to put copy on a page. Notes, highlights and scribbles are a reader's marks.
COPY = "/Widget", "/FreeText", "/Stamp", "/Square", "/Watermark"
HIDDEN, PRINTED = 2, 4  # an annotation's flags
SYMBOLIC = 4  # a font's flag
_WHITE_INK = re.compile(rb"(?<![\d.])(?:0(?:\.0*)?\s+){4}(?:k|scn?)\b")
UNDRAWN_FIELD = Message(
    "field-not-drawn", "The artwork has a form field that cannot be drawn, so its text was not checked."
)


class PressPage(NamedTuple):
    pdf: bytes | None  # the whole document with that page changed, or None if the screen shows it truly
    doubts: list[str]  # why some of its text cannot be drawn as it will print


def as_printed(stream: IO[bytes], index: int) -> PressPage:
    """Apply the layers' print state, overprinting, filled fields and printing annotations to a page of artwork."""
    from pypdf import PdfReader, PdfWriter

    with ignoring_bad_data():
        reader = PdfReader(stream)
        page = reader.pages[index]
        doubts: list[str] = [
            Message("font-missing", f"The artwork lacks its font {name}, so its text was not checked. Embed the font.")
            for name in sorted(set(_missing_fonts(page)))
        ]
        copy = [one for one in _annotations(page) if _is_copy(one)]
        doubts += [UNDRAWN_FIELD] * any(_field_value(one) and not entry(one, "/AP") for one in copy)
        if not (copy or _print_states(reader.root_object) or _overprints_white(page)):
            return PressPage(None, doubts)
        writer = PdfWriter(clone_from=reader)
        _show_as_printed(writer, index)
        writer.write(saved := io.BytesIO())
        return PressPage(_flattened(saved, index) if copy else saved.getvalue(), doubts)
    return PressPage(None, [])


def with_overprint(pdf: bytes) -> bytes:
    """Return a PDF of one page, changed so that white which overprints draws nothing."""
    from pypdf import PdfReader, PdfWriter

    with ignoring_bad_data():
        if _overprints_white((reader := PdfReader(io.BytesIO(pdf))).pages[0]):
            writer = PdfWriter(clone_from=reader)
            _darken_overprints(writer.pages[0])
            writer.write(saved := io.BytesIO())
            return saved.getvalue()
    return pdf


def _show_as_printed(writer: Any, index: int) -> None:
    from pypdf.generic import ArrayObject, DictionaryObject, NameObject

    page = writer.pages[index]
    if _overprints_white(page):
        _darken_overprints(page)
    for layer, state in _print_states(writer.root_object):
        layer["/Usage"][NameObject("/View")] = DictionaryObject({NameObject("/ViewState"): NameObject(state)})
    copy = (getattr(one, "indirect_reference", None) or one for one in _annotations(page) if _is_copy(one))
    page[NameObject("/Annots")] = ArrayObject(copy)


def _flattened(stream: IO[bytes], index: int) -> bytes:
    with open_pdf(stream) as document:
        page = document[index]
        pdfium.raw.FPDFPage_Flatten(page.raw, pdfium.raw.FLAT_PRINT)
        document.save(saved := io.BytesIO())
    return saved.getvalue()


def _annotations(page: Any) -> list[Any]:
    return list(dictionaries(page, "/Annots").values())


def _is_copy(annotation: Any) -> bool:
    return entry(annotation, "/Subtype") in COPY and number(annotation, "/F") & (HIDDEN | PRINTED) == PRINTED


def _field_value(annotation: Any) -> Any:
    return entry(annotation, "/V") or entry(entry(annotation, "/Parent"), "/V") or entry(annotation, "/Contents")


def _print_states(root: Any) -> list[tuple[Any, str]]:
    """Return the layers that say whether they print, each with "/ON" or "/OFF"."""
    layers = dictionaries(entry(root, "/OCProperties"), "/OCGs").values()
    states = ((one, entry(entry(entry(one, "/Usage"), "/Print"), "/PrintState")) for one in layers)
    return [(one, state) for one, state in states if state in ("/ON", "/OFF")]


def _holders(holder: Any, seen: set[int] | None = None) -> Iterator[Any]:
    """Yield a page and the forms that it draws, however deeply they are nested."""
    seen = set() if seen is None else seen
    yield holder
    for thing in _resources(holder, "/XObject").values():
        if entry(thing, "/Subtype") == "/Form" and id(thing) not in seen:
            seen.add(id(thing))
            yield from _holders(thing, seen)


def _resources(holder: Any, kind: str) -> dict[str, Any]:
    return dictionaries(entry(holder, "/Resources"), kind)


def _content(holder: Any) -> bytes:
    stream = holder.get_contents() if hasattr(holder, "get_contents") else holder
    return stream.get_data() if hasattr(stream, "get_data") else b""


def _overprint(state: Any) -> bool | None:
    """Return whether a graphics state switches the overprinting of fills on or off, or None if it does neither."""
    value = entry(state, "/op" if "/op" in state else "/OP")
    return getattr(value, "value", None)


def _overprints_white(page: Any) -> bool:
    return any(
        any(map(_overprint, _resources(holder, "/ExtGState").values())) and _WHITE_INK.search(_content(holder))
        for holder in _holders(page)
    )


def _darken_overprints(page: Any) -> None:
    """Stand in for overprinting, which PDFium ignores: ink that overprints only ever darkens what is under it."""
    from pypdf.generic import NameObject

    for state in (state for holder in _holders(page) for state in _resources(holder, "/ExtGState").values()):
        if (overprints := _overprint(state)) is not None and entry(state, "/BM") in (None, "/Normal"):
            state[NameObject("/BM")] = NameObject("/Darken" if overprints else "/Normal")


def _missing_fonts(page: Any) -> Iterator[str]:
    """Yield the fonts that are used and not embedded, and for which no Latin font can stand in."""
    for holder in _holders(page):
        for name, font in _resources(holder, "/Font").items():
            descendants = list(dictionaries(font, "/DescendantFonts").values())
            descriptor = entry(descendants[0] if descendants else font, "/FontDescriptor")
            embedded = any(entry(descriptor, f"/FontFile{n}") is not None for n in ("", 2, 3))
            unusual = descendants or (number(descriptor, "/Flags") & SYMBOLIC and not entry(font, "/Encoding"))
            if unusual and not embedded and re.search(re.escape(str(name).encode()) + rb"\s", _content(holder)):
                yield str(entry(font, "/BaseFont")).lstrip("/")
