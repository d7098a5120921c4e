"""PDF pages, through PDFium."""

import math
import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, NamedTuple

import cv2
import numpy as np
import pypdfium2 as pdfium

from tearsheet.index.formats.pdf_entries import Size, mask_sizes, user_unit
from tearsheet.index.formats.scan import PIXEL_ASPECTS, Limits, Refused, Scan, check_page, check_size, reduced_size
from tearsheet.index.messages import Message

# PDFium is not thread-safe, even across documents: hold this around every call into it.
PDFIUM_LOCK = threading.RLock()
POINTS_PER_INCH = 72
BORN_DIGITAL_DPI = 300
PIXEL_BUDGET = 100e6
MIN_SCAN_SHARE = 0.4  # of the page; a smaller picture is an illustration
COARSEST_SCAN_DPI = 150  # under this, type set over a picture would be lost at the picture's resolution
COARSEST_LONE_LAYER_DPI = 200  # a lone picture that is finer is not asked for its mask
MIN_STENCIL_SHARE = 0.03  # of the page; a layered scan may hold its type as many small one-bit pictures
COVERING_SHARE = 0.9  # of the page
MIN_TYPESET_PIECES = 12  # runs of text, or drawn shapes
SMALL_PAGE = 780  # points; the size of a larger page is believed in any case
NEIGHBOURS = 2  # pages on each side


@contextmanager
def open_pdf(source: Path | IO[bytes]) -> Iterator[pdfium.PdfDocument]:
    with PDFIUM_LOCK:
        try:
            document = pdfium.PdfDocument(source)
        except pdfium.PdfiumError as error:
            if error.err_code == pdfium.raw.FPDF_ERR_PASSWORD:
                reason = Message("needs-password", "the PDF needs a password. Save a copy without one and use that.")
                raise Refused(reason) from error
            raise Refused(Message("damaged-file", "the PDF is damaged or cut short. Fetch it again.")) from error
        try:
            yield document
        finally:
            document.close()


def pdf_page_sizes(stream: IO[bytes]) -> list[tuple[float, float]]:
    """Return each page's size as a viewer shows it, in the page's own units. No page is parsed."""
    with open_pdf(stream) as document:
        if not len(document):
            raise Refused("the PDF has no pages. Fetch it again.")
        return [_size(document, index) for index in range(len(document))]


def _size(document: pdfium.PdfDocument, index: int) -> tuple[float, float]:
    try:
        return document.get_page_size(index)
    except pdfium.PdfiumError:
        return 0, 0  # a broken page fails alone, when it is read


def read_pdf_page(stream: IO[bytes], index: int, longest: int | None, colour: bool, limits: Limits) -> Scan:
    with open_pdf(stream) as document:
        check_page(index, len(document))
        page, unit = document[index], user_unit(stream, document, index)
        width, height = page.get_size()
        content = _content(page, limits)
        if content.may_be_layered(unit):
            content = content.with_masks(mask_sizes(document, index), limits)
        budget = min(PIXEL_BUDGET, limits.megapixels * 1e6)
        scale = min(content.scale(unit), math.sqrt(budget / (width * height)))
        size = max(1, round(width * scale)), max(1, round(height * scale))
        wanted = reduced_size(size, longest)
        # Annotations are a reader's marks and were never printed, unless they are all that the page has.
        marks = not pdfium.raw.FPDFPage_CountObjects(page.raw)
        bitmap = page.render(
            scale=(wanted[0] - 0.01) / width, grayscale=not colour, rev_byteorder=True, draw_annots=marks
        )
        pixels = np.array(bitmap.to_numpy())
        born_digital = content.is_born_digital or _is_among_born_digital(document, index, unit, limits)
    if pixels.shape[1::-1] != wanted:
        pixels = cv2.resize(pixels, wanted, interpolation=cv2.INTER_AREA)
    return Scan(pixels, size, scale * POINTS_PER_INCH / unit, born_digital)


class _PlacedPicture(NamedTuple):
    pixels: Size
    scale: float  # pixels to a unit
    share: float  # of the page
    stencil: bool  # it is a shape for ink, such as the type of a layered scan


@dataclass(frozen=True)
class _PageObjects:
    """What a page is drawn from."""

    pictures: list[_PlacedPicture]
    texts: int  # pieces of visible text
    texts_on_top: int  # of those, as some OCR programs hide theirs under the scan
    paths: int

    @property
    def scan(self) -> float | None:
        """Pixels to a unit in the picture that fills the page, which may come in strips or layers."""
        shares: dict[float, float] = defaultdict(float)  # of the page, by the scale of the pictures that cover it
        stencils: dict[float, float] = defaultdict(float)
        for picture in self.pictures:
            scale = next((known for known in shares if math.isclose(known, picture.scale, rel_tol=0.01)), picture.scale)
            shares[scale] += picture.share
            stencils[scale] += picture.share * picture.stencil
        if not (filling := [scale for scale, share in shares.items() if share >= MIN_SCAN_SHARE]):
            return None
        return max(filling + [scale for scale, share in stencils.items() if share >= MIN_STENCIL_SHARE])

    @property
    def is_born_digital(self) -> bool:
        """Whether the page was typeset and not scanned. A library's stamp on a scan does not count."""
        if self.scan:
            return self.texts_on_top >= MIN_TYPESET_PIECES
        return self.texts > 0 or self.paths >= MIN_TYPESET_PIECES

    def may_be_layered(self, unit: float) -> bool:
        if not (scan := self.scan) or self.is_born_digital:
            return False
        return len(self.pictures) > 1 or scan * POINTS_PER_INCH / unit < COARSEST_LONE_LAYER_DPI

    def with_masks(self, masks: dict[Size, Size], limits: Limits) -> "_PageObjects":
        pictures = []
        for picture in self.pictures:
            check_size(mask := masks.get(picture.pixels, picture.pixels), limits)
            finer = math.sqrt(math.prod(mask) / math.prod(picture.pixels))
            pictures.append(_PlacedPicture(mask, picture.scale * finer, picture.share, True) if finer > 1 else picture)
        return replace(self, pictures=pictures)

    def scale(self, unit: float) -> float:
        """Return the pixels per unit at which rendering loses nothing on the page."""
        usual, coarsest = (dpi * unit / POINTS_PER_INCH for dpi in (BORN_DIGITAL_DPI, COARSEST_SCAN_DPI))
        if (scan := self.scan) is None or (scan < coarsest and self.texts):
            return usual
        return max(scan, usual) if self.is_born_digital else scan


def _content(page: pdfium.PdfPage, limits: Limits) -> _PageObjects:
    area, pictures = math.prod(page.get_size()), []
    texts = covered = invisible = paths = 0
    for thing in page.get_objects():
        if thing.type == pdfium.raw.FPDF_PAGEOBJ_TEXT:
            hidden = pdfium.raw.FPDFTextObj_GetTextRenderMode(thing.raw) == pdfium.raw.FPDF_TEXTRENDERMODE_INVISIBLE
            texts, invisible = texts + (not hidden), invisible + hidden
        elif thing.type == pdfium.raw.FPDF_PAGEOBJ_PATH:
            paths += 1
        elif thing.type == pdfium.raw.FPDF_PAGEOBJ_IMAGE:
            check_size(pixels := thing.get_px_size(), limits)
            if (share := _area_on_page(thing) / area) > 0 and min(pixels) > 0:
                # Where pixels are not square, the finer direction counts.
                scale = math.sqrt(math.prod(pixels) / (share * area) * _stretch(thing, pixels))
                pictures.append(_PlacedPicture(pixels, scale, share, share < MIN_SCAN_SHARE and _is_bilevel(thing)))
                covered = texts if share > COVERING_SHARE else covered
    return _PageObjects(pictures, *((texts, texts - covered) if texts > invisible else (0, 0)), paths)


def _is_bilevel(image: pdfium.PdfImage) -> bool:
    """Tell whether a picture is black and white only.

    The filters are asked first, as PDFium decodes a picture to tell its depth.
    """
    if {"JBIG2Decode", "CCITTFaxDecode"} & set(filters := image.get_filters()):
        return True
    return not {"DCTDecode", "JPXDecode"} & set(filters) and image.get_metadata().bits_per_pixel == 1


def _is_among_born_digital(document: pdfium.PdfDocument, index: int, unit: float, limits: Limits) -> bool:
    """Tell whether a page that is all one picture has the size of typeset pages near it."""
    size = document.get_page_size(index)
    if max(size) * unit >= SMALL_PAGE:
        return False
    near = range(max(0, index - NEIGHBOURS), min(len(document), index + NEIGHBOURS + 1))
    alike = (other for other in near if other != index and _size(document, other) == size)
    with suppress(Refused, pdfium.PdfiumError):
        return any(_content(document[other], limits).is_born_digital for other in alike)
    return False


def _area_on_page(image: pdfium.PdfObject) -> float:
    area, holder = 1.0, image
    while holder is not None:
        matrix = holder.get_matrix()
        area, holder = area * abs(matrix.a * matrix.d - matrix.b * matrix.c), holder.container
    return area


def _stretch(image: pdfium.PdfObject, pixels: tuple[int, int]) -> float:
    matrix = image.get_matrix()
    ratio = math.hypot(matrix.a, matrix.b) / pixels[0] / (math.hypot(matrix.c, matrix.d) / pixels[1])
    ratio = max(ratio, 1 / ratio)
    return ratio if PIXEL_ASPECTS[0] < ratio < PIXEL_ASPECTS[1] else 1
