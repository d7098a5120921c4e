"""The placed pictures, forms and fonts of a born-digital PDF page."""

import ctypes
import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO

import numpy as np
import pypdfium2 as pdfium
from pypdfium2 import raw

from tearsheet.index.formats.pdf import open_pdf
from tearsheet.index.formats.reader import format_of, page_stream
from tearsheet.index.formats.scan import Scan
from tearsheet.index.geometry import Box, project, scaling, union
from tearsheet.index.layout.stated import NOTHING, Stated, TextRun
from tearsheet.index.orientation.pose import Pose
from tearsheet.index.words.word import Word

MAX_OBJECTS = 30_000  # a map has more, and they say nothing about the layout
MAX_DEPTH = 8  # of forms within forms
MAX_CLIP_POINTS = 64  # a longer path is a cut-out, which its picture's box holds closely enough
MAX_FORM_SHARE = 0.85  # of the page; a larger form is the page itself, imposed or stamped


def stated_by(file: Path, pose: Pose, scan: Scan, words: list[Word]) -> Stated:
    """Return what a page states about itself. A scan's pictures and fonts say nothing of its layout."""
    if not scan.born_digital or pose.orientation != 1:
        return Stated(words)
    width = round(scan.size[0] / (pose.right - pose.left))  # of the spread, if the page is half of one
    with page_stream(file, pose.picture) as (stream, index):
        whole = pdf_structure(stream, index, (width, scan.size[1])) if format_of(stream) == "pdf" else NOTHING
    return replace(whole.moved(lambda box: box.moved(-round(pose.left * width), 0)), words=words)


def pdf_structure(stream: IO[bytes], index: int, size: tuple[int, int]) -> Stated:
    """Read the placed parts and fonts of a PDF page, in the pixels of a page of `size`."""
    with open_pdf(stream) as document:
        page = document[index]
        reader = _StructureReader(Box(0, 0, *size))
        things = (raw.FPDFPage_GetObject(page.raw, n) for n in range(raw.FPDFPage_CountObjects(page.raw)))
        reader.read(things, scaling(*size) @ _as_shown(page), reader.page, depth=0)
    return Stated((), reader.pictures, reader.forms, reader.runs)


class _StructureReader:
    def __init__(self, page: Box) -> None:
        self.page, self.left = page, MAX_OBJECTS
        self.pictures: list[Box] = []
        self.forms: list[Box] = []
        self.runs: list[TextRun] = []

    def read(self, things: Iterator[raw.FPDF_PAGEOBJECT], to_page: np.ndarray, shown: Box, depth: int) -> None:
        for thing in things:
            self.left -= 1
            if self.left < 0:
                return
            kind = raw.FPDFPageObj_GetType(thing)
            if kind not in (raw.FPDF_PAGEOBJ_TEXT, raw.FPDF_PAGEOBJ_IMAGE, raw.FPDF_PAGEOBJ_FORM):
                continue
            if not (box := _bounds(thing, to_page).overlap(shown)).area:
                continue
            if kind == raw.FPDF_PAGEOBJ_TEXT:
                self.runs.append(TextRun(box, *_font(thing)))
            elif not (box := _clipped(thing, to_page, box)).area:
                continue
            elif kind == raw.FPDF_PAGEOBJ_IMAGE:
                self._add_picture(box)
            elif depth < MAX_DEPTH:
                if box.area < MAX_FORM_SHARE * self.page.area:
                    self.forms.append(box)
                inner = (raw.FPDFFormObj_GetObject(thing, n) for n in range(raw.FPDFFormObj_CountObjects(thing)))
                self.read(inner, to_page @ _matrix(thing), box, depth + 1)

    def _add_picture(self, box: Box) -> None:
        """Add a picture, joining it to the last if both are strips of one, as some programs write them."""
        if self.pictures:
            last = self.pictures[-1]
            if max(abs(last.x - box.x), abs(last.w - box.w)) <= 1 and last.grown(1).overlap(box).area:
                box = union([self.pictures.pop(), box])
        self.pictures.append(box)


def _as_shown(page: pdfium.PdfPage) -> np.ndarray:
    """Return the transform from PDF space to shares of the page after cropping and rotation."""
    left, bottom, right, top = page.get_bbox()
    upright = scaling(1 / (right - left), 1 / (top - bottom)) @ np.array([[1, 0, -left], [0, -1, top], [0, 0, 1]])
    return np.linalg.matrix_power(np.array([[0, -1, 1], [1, 0, 0], [0, 0, 1]]), page.get_rotation() // 90) @ upright


def _matrix(thing: raw.FPDF_PAGEOBJECT) -> np.ndarray:
    m = raw.FS_MATRIX()
    raw.FPDFPageObj_GetMatrix(thing, m)
    return np.array([[m.a, m.c, m.e], [m.b, m.d, m.f], [0, 0, 1]])


def _around(points: np.ndarray, to_page: np.ndarray) -> Box:
    return Box.around(np.nan_to_num(project(to_page, points)).clip(-1e6, 1e6))


def _bounds(thing: raw.FPDF_PAGEOBJECT, to_page: np.ndarray) -> Box:
    sides = [ctypes.c_float() for _ in range(4)]
    raw.FPDFPageObj_GetBounds(thing, *sides)
    left, bottom, right, top = (side.value for side in sides)
    return _around(np.array([[left, bottom], [right, bottom], [right, top], [left, top]]), to_page)


def _clipped(thing: raw.FPDF_PAGEOBJECT, to_page: np.ndarray, box: Box) -> Box:
    """Trim a picture's box to its clipping path, which is usually smaller than the picture."""
    clip, x, y = raw.FPDFPageObj_GetClipPath(thing), ctypes.c_float(), ctypes.c_float()
    for path in range(raw.FPDFClipPath_CountPaths(clip) if clip else 0):
        if 0 < (count := raw.FPDFClipPath_CountPathSegments(clip, path)) <= MAX_CLIP_POINTS:
            points = []
            for n in range(count):
                raw.FPDFPathSegment_GetPoint(raw.FPDFClipPath_GetPathSegment(clip, path, n), x, y)
                points.append((x.value, y.value))
            box = box.overlap(_around(np.array(points), to_page))
    return box


def _font(text: raw.FPDF_PAGEOBJECT) -> tuple[str, float]:
    name, size, m = ctypes.create_string_buffer(128), ctypes.c_float(), raw.FS_MATRIX()
    raw.FPDFFont_GetBaseFontName(raw.FPDFTextObj_GetFont(text), name, len(name))
    raw.FPDFTextObj_GetFontSize(text, size)
    raw.FPDFPageObj_GetMatrix(text, m)
    # The name of a subset starts with six letters of its own and a plus sign.
    return name.value.decode("latin-1").rpartition("+")[2], round(size.value * math.hypot(m.c, m.d), 1)
