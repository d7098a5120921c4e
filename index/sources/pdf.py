"""PDF pages, through PDFium."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import cv2
import numpy as np
import pypdfium2 as pdfium

from index.sources.scan import Limits, Refused, Scan, check_page, check_size, reduced_size

# PDFium is not thread-safe, even across documents: hold this around every call into it.
PDFIUM_LOCK = threading.RLock()
POINTS_PER_INCH = 72
BORN_DIGITAL_DPI = 300
PIXEL_BUDGET = 100e6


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
    """Pixels per point of the scan that fills the page."""
    scales = []
    for image in page.get_objects(filter=[pdfium.raw.FPDF_PAGEOBJ_IMAGE]):
        check_size(image.get_px_size(), limits)
        left, bottom, right, top = image.get_bounds()
        if (area := (right - left) * (top - bottom)) > math.prod(page.get_size()) / 2:
            scales.append(math.sqrt(math.prod(image.get_px_size()) / area))
    return max(scales, default=BORN_DIGITAL_DPI / POINTS_PER_INCH)
