"""A query file as a studio delivers it: with a trim box, a transparent ground, a size and live text."""

import io
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import IO

import cv2
import numpy as np
from PIL import Image, ImageOps

from tearsheet.index.formats.images import FORMATS
from tearsheet.index.formats.pdf import open_pdf, read_pdf_page
from tearsheet.index.formats.pdf_press import as_printed
from tearsheet.index.formats.reader import format_of, page_stream, read_page
from tearsheet.index.formats.scan import Limits
from tearsheet.index.formats.size_guard import own_size_limit
from tearsheet.index.geometry import Box
from tearsheet.index.imaging.clean import resized
from tearsheet.index.page_size import MM_PER_INCH, SCREEN_DPI
from tearsheet.index.words.pdf import pdf_words
from tearsheet.index.words.word import Word

MIN_CLEAR_SHARE = 0.02  # of a picture: less is a rounded corner, and no ground
# Print meant for a dark ground is lighter than this where it meets the clear ground, for most of its outline.
LIGHT_PRINT = 190  # grey level
MIN_LIGHT_OUTLINE = 0.5
STAND_IN_GROUND = 40  # grey level laid under such print
GLANCE_SIDE = 900  # px at which a PDF is first looked at for such print


@dataclass(frozen=True)
class QueryFile:
    """A picture, and what its file says about it. Everything is in the coordinates of `pixels`."""

    pixels: np.ndarray  # uint8, grey or RGB
    alpha: np.ndarray | None = None  # 0 to 255, if the ground is transparent
    pixel_mm: float | None = None
    words: list[Word] = field(default_factory=list)
    trimmed: bool = False  # the picture's edges are the advert's own
    born_digital: bool = False
    doubts: list[str] = field(default_factory=list)  # why some of its text is not drawn as it will print

    def cut(self, box: Box, trimmed: bool = False) -> "QueryFile":
        box = box.overlap(Box.of(self.pixels))
        words = [
            Word(word.text, word.box.overlap(box).moved(-box.x, -box.y))
            for word in self.words
            if 4 * word.box.overlap(box).area > 3 * word.box.area
        ]
        alpha = None if self.alpha is None else np.ascontiguousarray(self.alpha[box.slices])
        pixels = np.ascontiguousarray(self.pixels[box.slices])
        return replace(self, pixels=pixels, alpha=alpha, words=words, trimmed=trimmed)

    def scaled(self, factor: float) -> "QueryFile":
        pixels = resized(np.ascontiguousarray(self.pixels), factor)
        factor = pixels.shape[1] / self.pixels.shape[1]
        return QueryFile(
            pixels,
            None if self.alpha is None else cv2.resize(self.alpha, pixels.shape[1::-1], interpolation=cv2.INTER_AREA),
            self.pixel_mm and self.pixel_mm / factor,
            [Word(word.text, word.box.scaled(factor)) for word in self.words],
            self.trimmed,
            self.born_digital,
            self.doubts,
        )


def read_query_file(file: Path, page: int, longest: int | None, limits: Limits) -> tuple[QueryFile, float, Box | None]:
    """Read a page of a file.

    Also return the scale at which it was read, and its trim box if that lies inside the page.
    """
    scan = read_page(file, page, longest=longest, colour=True, limits=limits)
    words: list[Word] = []
    doubts: list[str] = []
    trim = None
    with page_stream(file, page, limits) as (stream, index):
        if is_pdf := format_of(stream) == "pdf":
            printed, doubts = as_printed(stream, index)
            stream = io.BytesIO(printed) if printed else stream
            scan = read_pdf_page(stream, index, longest, True, limits) if printed else scan
        size = scan.pixels.shape[1], scan.pixels.shape[0]
        if is_pdf:
            words, trim = pdf_words(stream, index, size), _trim_box(stream, index, size)
            alpha = _pdf_opacity(stream, index, scan.pixels)
        else:
            alpha = _picture_opacity(stream, size) if index == 0 else None
    zoom = size[0] / scan.size[0]
    stated = scan.dpi if scan.dpi and (scan.born_digital or round(scan.dpi) not in SCREEN_DPI) else None
    query_file = QueryFile(
        scan.pixels,
        alpha,
        stated and MM_PER_INCH / (stated * zoom),
        words,
        born_digital=scan.born_digital,
        doubts=doubts,
    )
    if alpha is not None and _is_light_print(scan.pixels, alpha):
        query_file = replace(query_file, pixels=_on_dark(scan.pixels, alpha))
    return query_file, zoom, trim


def _trim_box(stream: IO[bytes], index: int, size: tuple[int, int]) -> Box | None:
    with open_pdf(stream) as document:
        page = document[index]
        left, bottom, right, top = page.get_bbox()
        stated, turns = page.get_trimbox(fallback_ok=False), page.get_rotation() // 90
    if not stated or right <= left or top <= bottom:
        return None
    x, y = (np.array(stated[::2]) - left) / (right - left), (top - np.array(stated[1::2])) / (top - bottom)
    for _ in range(turns):
        x, y = 1 - y, x
    whole = Box(0, 0, *size)
    trim = Box.around(np.nan_to_num(np.column_stack([x, y])).clip(0, 1) * size)
    return trim if trim.area and trim != whole else None


@own_size_limit()
def _picture_opacity(stream: IO[bytes], size: tuple[int, int]) -> np.ndarray | None:
    with Image.open(stream, formats=FORMATS) as image:
        if not image.has_transparency_data or image.mode.startswith(("I", "F")):
            return None
        alpha = np.asarray(ImageOps.exif_transpose(image).convert("RGBA").getchannel("A"))
    alpha = cv2.resize(alpha, size, interpolation=cv2.INTER_AREA)
    return alpha if np.mean(alpha < 128) >= MIN_CLEAR_SHARE else None


def _pdf_opacity(stream: IO[bytes], index: int, pixels: np.ndarray) -> np.ndarray | None:
    """Return a PDF's opacity if its print is too light to show on paper.

    Otherwise the unpainted ground is taken for paper.
    """

    def drawn(like: np.ndarray) -> np.ndarray:
        with open_pdf(stream) as document:
            page = document[index]
            scale = (like.shape[1] - 0.01) / page.get_width()
            bitmap = page.render(scale=scale, fill_color=(255, 255, 255, 0), draw_annots=False)
            return cv2.resize(np.array(bitmap.to_numpy()[..., 3]), like.shape[1::-1], interpolation=cv2.INTER_AREA)

    glance = resized(pixels, min(1.0, GLANCE_SIDE / max(pixels.shape)))
    alpha = drawn(glance)
    return drawn(pixels) if np.mean(alpha < 128) >= MIN_CLEAR_SHARE and _is_light_print(glance, alpha) else None


def _is_light_print(on_white: np.ndarray, alpha: np.ndarray) -> bool:
    """Return whether the print would be lost on white. A white panel that carries dark type would not."""
    grey = on_white if on_white.ndim == 2 else cv2.cvtColor(on_white, cv2.COLOR_RGB2GRAY)
    solid = (alpha >= 128).view("u1")
    outline = cv2.morphologyEx(solid, cv2.MORPH_GRADIENT, np.ones((3, 3), "u1")) & solid > 0
    light = 255 - grey[outline].astype("f4") < (255 - LIGHT_PRINT) / 255 * alpha[outline]
    seen = cv2.morphologyEx((grey < LIGHT_PRINT).view("u1"), cv2.MORPH_GRADIENT, np.ones((3, 3), "u1"))
    # The gradient is two pixels wide, and the outline one.
    enough = light.sum() > MIN_LIGHT_OUTLINE * cv2.countNonZero(seen) / 2
    return bool(light.size and light.mean() > MIN_LIGHT_OUTLINE and enough)


def _on_dark(on_white: np.ndarray, alpha: np.ndarray) -> np.ndarray:
    clear = cv2.convertScaleAbs(255 - alpha, alpha=(255 - STAND_IN_GROUND) / 255)
    return cv2.subtract(on_white, clear if on_white.ndim == 2 else cv2.merge([clear] * 3))
