"""PDF pages, through PDFium."""

import math
import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import IO

import cv2
import numpy as np
import pypdfium2 as pdfium

from tearsheet.index.sources.scan import PIXEL_ASPECTS, Limits, Refused, Scan, check_page, check_size, reduced_size

# PDFium is not thread-safe, even across documents: hold this around every call into it.
PDFIUM_LOCK = threading.RLock()
POINTS_PER_INCH = 72
BORN_DIGITAL_DPI = 300
PIXEL_BUDGET = 100e6
MIN_SCAN_SHARE = 0.4  # of the page; a smaller picture is an illustration
COARSEST_SCAN_DPI = 150  # under this, type set over a picture would be lost at the picture's resolution
TEXTS_SAMPLED = 20


@contextmanager
def open_pdf(source: Path | IO[bytes]) -> Iterator[pdfium.PdfDocument]:
    with PDFIUM_LOCK:
        try:
            document = pdfium.PdfDocument(source)
        except pdfium.PdfiumError as error:
            if "password" in str(error).lower():
                raise Refused("the PDF needs a password. Save a copy without one and use that.") from error
            raise Refused("the PDF is damaged or cut short. Fetch it again.") from error
        try:
            yield document
        finally:
            document.close()


def count_pdf_pages(source: Path | IO[bytes]) -> int:
    with open_pdf(source) as document:
        if not len(document):
            raise Refused("the PDF has no pages. Fetch it again.")
        return len(document)


def read_pdf_page(source: Path | IO[bytes], index: int, longest: int | None, colour: bool, limits: Limits) -> Scan:
    with open_pdf(source) as document:
        check_page(index, len(document))
        page = document[index]
        width, height = page.get_size()
        scale = min(_scan_scale(page, limits), math.sqrt(min(PIXEL_BUDGET, limits.megapixels * 1e6) / (width * height)))
        size = max(1, round(width * scale)), max(1, round(height * scale))
        wanted = reduced_size(size, longest)
        bitmap = page.render(scale=(wanted[0] - 0.01) / width, grayscale=not colour, rev_byteorder=True)
        pixels = np.array(bitmap.to_numpy())
    if pixels.shape[1::-1] != wanted:
        pixels = cv2.resize(pixels, wanted, interpolation=cv2.INTER_AREA)
    return Scan(pixels, size, scale * POINTS_PER_INCH)


def _scan_scale(page: pdfium.PdfPage, limits: Limits) -> float:
    """Pixels per point of the scan on the page, which may come in strips or layers; print's usual where it has none."""
    area = math.prod(page.get_size())
    shares: dict[float, float] = defaultdict(float)  # of the page, by the scale of the pictures that cover it
    for image in page.get_objects(filter=[pdfium.raw.FPDF_PAGEOBJ_IMAGE]):
        check_size(pixels := image.get_px_size(), limits)
        if (covered := _area_on_page(image)) > 0 and min(pixels) > 0:
            # Where pixels are not square, the finer direction counts.
            scale = math.sqrt(math.prod(pixels) / covered * _stretch(image, pixels))
            shares[next((known for known in shares if math.isclose(known, scale, rel_tol=0.01)), scale)] += (
                covered / area
            )
    scan = max((scale for scale, share in shares.items() if share >= MIN_SCAN_SHARE), default=None)
    if scan is None or (scan < COARSEST_SCAN_DPI / POINTS_PER_INCH and _has_visible_text(page)):
        return BORN_DIGITAL_DPI / POINTS_PER_INCH
    return scan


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


def _has_visible_text(page: pdfium.PdfPage) -> bool:
    """True for type set over a background picture, and false for a scan with the invisible text of OCR."""
    texts = islice(page.get_objects(filter=[pdfium.raw.FPDF_PAGEOBJ_TEXT]), TEXTS_SAMPLED)
    modes = [pdfium.raw.FPDFTextObj_GetTextRenderMode(text.raw) for text in texts]
    return 2 * modes.count(pdfium.raw.FPDF_TEXTRENDERMODE_INVISIBLE) < len(modes)
