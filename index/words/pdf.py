"""Words from a PDF's text layer."""

import ctypes
import re
import unicodedata
from typing import IO

import numpy as np
import pypdfium2 as pdfium

from tearsheet.index.formats.pdf import open_pdf
from tearsheet.index.geometry import Box
from tearsheet.index.words.word import Word, join_lines

# PDFium puts one of these for a hyphen that ends a line, and leaves out the line break.
LINE_END_HYPHENS = "\x02\ufffe"
BREAK_MARK = "¬"  # OCR vendors leave this behind a broken word that they have made whole
WORD = re.compile(r"[^\s\x00-\x1f\ufffe\uffff]+[\x02\ufffe]?")
LIGATURES = re.compile("[\ufb00-\ufb06]")


def pdf_words(stream: IO[bytes], index: int, size: tuple[int, int]) -> list[Word]:
    with open_pdf(stream) as document:
        page = document[index]
        layer = page.get_textpage()
        text = _characters(layer)
        spans = [match.span() for match in WORD.finditer(text)]
        if not spans:
            return []
        corners = _as_shown(_corners(layer, spans), page) * size
    edges = np.hstack([corners.min(axis=1), corners.max(axis=1)])
    edges = np.clip(np.nan_to_num(edges), 0, size * 2).round().astype(int)
    lines: list[list[Word]] = [[]]
    for (start, end), (x, y, right, bottom) in zip(spans, edges.tolist(), strict=True):
        broken = text[end - 1] in LINE_END_HYPHENS
        word = text[start : end - 1] + "-" if broken else text[start:end]
        if right > x and bottom > y and word != BREAK_MARK:  # words outside the crop box have no area left
            lines[-1].append(Word(word if word.isascii() else _plain(word), Box(x, y, right - x, bottom - y)))
        if broken or "\n" in text[end : end + 3]:
            lines.append([])
    return join_lines(lines)


def _characters(layer: pdfium.PdfTextPage) -> str:
    """Return the text with one character for each of PDFium's, so that positions in it are PDFium's indices."""
    count, handle = layer.count_chars(), layer.raw
    units = (ctypes.c_ushort * (2 * count + 1))()
    if pdfium.raw.FPDFText_GetText(handle, 0, count, units) == count + 1:
        return "".join(map(chr, units[:count]))
    codes = (pdfium.raw.FPDFText_GetUnicode(handle, index) for index in range(count))
    return "".join(chr(code) if code <= 0x10FFFF else " " for code in codes)


def _plain(word: str) -> str:
    """Return the text with surrogate pairs joined and ligatures spelt out."""
    word = word.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return LIGATURES.sub(lambda match: unicodedata.normalize("NFKC", match[0]), word)


def _corners(layer: pdfium.PdfTextPage, spans: list[tuple[int, int]]) -> np.ndarray:
    """Return n×4×2 points in PDF space: two corners each of a word's first and last letters."""
    letters = [index for start, end in spans for index in (start, end - 1)]
    boxes = (pdfium.raw.FS_RECTF * len(letters))()
    measure, handle = pdfium.raw.FPDFText_GetLooseCharBox, layer.raw
    for index, box in zip(letters, boxes, strict=True):
        measure(handle, index, box)
    return np.frombuffer(boxes, "f4").reshape(-1, 4, 2).astype("f8")


def _as_shown(points: np.ndarray, page: pdfium.PdfPage) -> np.ndarray:
    """Convert points to shares of the page's width and height after cropping and rotation."""
    left, bottom, right, top = page.get_bbox()
    x, y = (points[..., 0] - left) / (right - left), (top - points[..., 1]) / (top - bottom)
    for _ in range(page.get_rotation() // 90):
        x, y = 1 - y, x
    return np.stack([x, y], axis=-1)
