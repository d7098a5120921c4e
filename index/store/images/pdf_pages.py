"""Taking one born-digital page out of its PDF, and drawing it at whatever scale is asked for."""

import ctypes
import io
import re
from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np
import pypdfium2 as pdfium
from cachetools import LRUCache

from tearsheet.index.formats.pdf import PDFIUM_LOCK, open_pdf
from tearsheet.index.formats.pdf_press import with_overprint
from tearsheet.index.formats.reader import page_stream
from tearsheet.index.formats.scan import Limits
from tearsheet.index.geometry import Box
from tearsheet.index.imaging.clean import shrunk
from tearsheet.index.store.caches import on_close

# A page with more would be slow to draw for every view of it, and is smaller as tiles.
MAX_PDF = 24 << 20  # bytes
MAX_OBJECTS = 30_000
OPEN_PAGES, OPEN_BYTES = 12, 48 << 20  # that are kept parsed
COMPARED_SIDE = 700  # px: the copy and its original are drawn so large, and must be alike
THUMBNAIL_SIDE, MIN_CORRELATION = 96, 0.9  # px; between the copy and the pixels that were indexed

_STAMPS = re.compile(rb"/CreationDate\(D:\d+\)|/ID\[<\w+><\w+>\](?=[^\[]*startxref)")
_NO_LIMITS = Limits(float("inf"), float("inf"))  # the page has just been read

_open: LRUCache[Path, tuple[pdfium.PdfDocument, pdfium.PdfPage, int]] = LRUCache(OPEN_BYTES, lambda kept: kept[2])


def one_page(file: Path, page: int, pixels: np.ndarray) -> bytes | None:
    """Return that page as a PDF of its own, or None unless it is quick to draw and looks like `pixels`."""
    with page_stream(file, page, _NO_LIMITS) as (stream, index), open_pdf(stream) as document:
        try:
            pdf = _extracted(document, index)
            with pdfium.PdfDocument(pdf) as copy:
                fit = len(pdf) <= MAX_PDF and pdfium.raw.FPDFPage_CountObjects((kept := copy[0]).raw) <= MAX_OBJECTS
                return pdf if fit and _is_true(kept, document[index], pixels) else None
        except pdfium.PdfiumError:
            return None


def draw(name: Path, read: Callable[[], bytes], size: tuple[int, int], box: Box) -> np.ndarray:
    """Return a box of the page as it is when drawn at `size`, in RGB. `read` gives the PDF unless
    `name` is still open.
    """
    with PDFIUM_LOCK:
        if name not in _open:
            document = pdfium.PdfDocument(pdf := with_overprint(read()))
            weight = min(OPEN_BYTES, max(len(pdf), OPEN_BYTES // OPEN_PAGES))
            while _open.currsize + weight > OPEN_BYTES:
                _open.popitem()[1][0].close()  # here, under the lock, and not by the collector in any thread
            _open[name] = document, document[0], weight
        return _drawn(_open[name][1], size, box)


@on_close
def _close_pages(folder: Path) -> None:
    with PDFIUM_LOCK:
        for name in [name for name in _open if name.is_relative_to(folder)]:
            _open.pop(name)[0].close()


def _extracted(document: pdfium.PdfDocument, index: int) -> bytes:
    with pdfium.PdfDocument.new() as single:
        single.import_pages(document, [index])
        single.save(saved := io.BytesIO())
    # PDFium stamps the time and a random id, which would make two runs' copies differ.
    return _STAMPS.sub(lambda stamp: b" " * len(stamp[0]), saved.getvalue())


def _drawn(page: pdfium.PdfPage, size: tuple[int, int], box: Box) -> np.ndarray:
    """Render a box of the page without its annotations, which were never printed."""
    pixels, raw = np.full((box.h, box.w, 3), 255, "u1"), pdfium.raw
    memory = pixels.ctypes.data_as(ctypes.c_void_p)
    bitmap = raw.FPDFBitmap_CreateEx(box.w, box.h, raw.FPDFBitmap_BGR, memory, pixels.strides[0])
    raw.FPDF_RenderPageBitmap(bitmap, page.raw, -box.x, -box.y, *size, 0, raw.FPDF_REVERSE_BYTE_ORDER)
    raw.FPDFBitmap_Destroy(bitmap)
    return pixels


def _is_true(copy: pdfium.PdfPage, original: pdfium.PdfPage, pixels: np.ndarray) -> bool:
    """Return whether the extracted page looks like the original and like the indexed pixels.

    A page on its own loses the switches of its document's layers, and the pixels may have been turned or cut.
    """
    small = shrunk(pixels, COMPARED_SIDE)
    ours, theirs = (_drawn(page, (small.shape[1], len(small)), Box.of(small)) for page in (copy, original))
    if not np.array_equal(ours, theirs):
        return False
    greys = [cv2.cvtColor(image, cv2.COLOR_RGB2GRAY) if image.ndim == 3 else image for image in (ours, small)]
    first, second = (shrunk(grey, THUMBNAIL_SIDE) for grey in greys)
    return bool(cv2.matchTemplate(first, second, cv2.TM_CCOEFF_NORMED)[0, 0] >= MIN_CORRELATION)
