"""A scan of film, read in bands of rows so that its size does not matter."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from tearsheet.index.errors import UnreadableFile
from tearsheet.index.geometry import Box
from tearsheet.index.sources.formats import HEAD_BYTES, sniff
from tearsheet.index.sources.reader import opened, read_page
from tearsheet.index.sources.scan import OVERSIZE_REMEDY, Limits

BAND_PIXELS = 8_000_000
STREAMED_PIXELS = 100_000_000  # smaller pictures go through the ordinary reader, which knows more kinds
MM_PER_INCH = 25.4
UNSTATED_DPI = 72  # what libvips reports for a file that states none, at most


@dataclass(frozen=True)
class Film:
    """One picture in a file: a whole roll, or a single frame. It can be read through once."""

    size: tuple[int, int]
    dpi: float | None
    _picture: Any  # a libvips image that is decoded as it is read, or an array

    def bands(self, box: Box, step: int) -> Iterator[tuple[int, np.ndarray]]:
        """The top row and grey pixels of each band of `box`. All but the last are a multiple of `step` high."""
        if isinstance(self._picture, np.ndarray):
            yield box.y, self._picture[box.slices]
            return
        import pyvips

        region = pyvips.Region.new(self._picture)
        rows = step * max(1, BAND_PIXELS // (box.w * step))
        for top in range(box.y, box.bottom, rows):
            band = region.fetch(box.x, top, box.w, min(rows, box.bottom - top))
            yield top, np.frombuffer(band, "u1").reshape(-1, box.w)


@contextmanager
def open_film(file: Path, page: int, limits: Limits) -> Iterator[Film]:
    """Large TIFF, PNG and JPEG files are streamed, whatever their size. Others are read whole, within `limits`."""
    with opened(file) as stream:
        head = os.read(stream.fileno(), HEAD_BYTES)
        os.lseek(stream.fileno(), 0, os.SEEK_SET)
        yield _streamed(stream.fileno(), head, page, limits) or _whole(file, page, limits)


def _whole(file: Path, page: int, limits: Limits) -> Film:
    try:
        scan = read_page(file, page, limits=limits)
    except UnreadableFile as error:
        remedy = "Save the roll as TIFF or PNG, which are read in strips, or raise it with --max-megapixels."
        raise UnreadableFile(file, error.reason.replace(OVERSIZE_REMEDY, remedy)) from error
    return Film(scan.size, scan.dpi, scan.pixels)


def _streamed(descriptor: int, head: bytes, page: int, limits: Limits) -> Film | None:
    import pyvips

    pyvips.cache_set_max(0)  # a cached image that has been read through cannot be read again
    load = None
    options: dict[str, object] = {"access": "sequential", "fail_on": "error"}
    if sniff(head) == "tiff":
        load, options = pyvips.Image.tiffload_source, {**options, "page": page - 1}
    elif head.startswith(b"\x89PNG"):
        load = pyvips.Image.pngload_source
    elif head.startswith(b"\xff\xd8"):
        load = pyvips.Image.jpegload_source
    if load is None:
        return None
    image = load(pyvips.Source.new_from_descriptor(descriptor), unlimited=True, **options)
    if image.width * image.height <= min(STREAMED_PIXELS, limits.megapixels * 1e6):
        return None
    dpi = image.xres * MM_PER_INCH
    image = image.colourspace("b-w")
    grey = image.flatten(background=255) if image.hasalpha() else image
    return Film((image.width, image.height), dpi if dpi > UNSTATED_DPI + 1 else None, grey[0].cast("uchar"))
