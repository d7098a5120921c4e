"""A scan of film, read in bands of rows so that its size does not matter."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np

from tearsheet.index.errors import UnreadableFile
from tearsheet.index.formats.images import square_size, white_level
from tearsheet.index.formats.reader import opened, read_page
from tearsheet.index.formats.scan import TOO_MANY_PIXELS, Limits, check_page
from tearsheet.index.formats.sniffing import HEAD_BYTES, sniff
from tearsheet.index.formats.tiffs import PACKED_DEPTHS, PHOTOMETRIC, page_frames
from tearsheet.index.geometry import Box
from tearsheet.index.messages import Message
from tearsheet.index.page_size import MM_PER_INCH

BAND_PIXELS = 8_000_000
STREAMED_PIXELS = 100_000_000  # smaller pictures go through the ordinary reader, which knows more kinds
LUMA = [0.299, 0.587, 0.114]  # as in Pillow
UNSTATED_DPI = 72  # what libvips reports for a file that states none, at most


@dataclass(frozen=True)
class Film:
    """One picture in a file: a whole roll, or a single frame. It can be read through once."""

    size: tuple[int, int]
    dpi: float | None
    _picture: Any  # a libvips image that is decoded as it is read, or an array

    def bands(self, box: Box, step: int) -> Iterator[tuple[int, np.ndarray]]:
        """Yield the top row and grey pixels of each band of `box`. All but the last are a multiple of `step` high."""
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
    """Open a scan of film. Large TIFF, PNG and JPEG files are streamed; others are read whole, within `limits`."""
    with opened(file) as stream:
        yield _streamed(stream, page, limits) or _whole(file, page, limits)


def _whole(file: Path, page: int, limits: Limits) -> Film:
    try:
        scan = read_page(file, page, limits=limits)
    except UnreadableFile as error:
        if error.code != TOO_MANY_PIXELS:
            raise
        reason = (
            f"the roll is over the limit of {limits.megapixels:g} megapixels. Save the roll as TIFF or PNG, which are "
            "read in strips, or raise it with --max-megapixels."
        )
        raise UnreadableFile(file, Message(TOO_MANY_PIXELS, reason)) from error
    return Film(scan.size, scan.dpi, scan.pixels)


def _streamed(stream: IO[bytes], page: int, limits: Limits) -> Film | None:
    """Stream the file with libvips, giving the same pixels as the ordinary reader.

    Return None where the ordinary reader must be used, as for some compressions.
    """
    import pyvips

    pyvips.cache_set_max(0)  # a cached image that has been read through cannot be read again
    head = stream.read(HEAD_BYTES)
    frame = None
    options: dict[str, object] = {"fail_on": "error", "unlimited": True}
    if sniff(head) == "tiff":
        check_page(page - 1, len(frames := page_frames(stream)))
        frame, loader = frames[page - 1], pyvips.Image.tiffload_source
        options["page"] = frame.place
    elif head.startswith((b"\x89PNG", b"\xff\xd8")):
        loader = pyvips.Image.pngload_source if head[1:4] == b"PNG" else pyvips.Image.jpegload_source
    else:
        return None

    def load(access: str = "sequential") -> Any:
        os.lseek(stream.fileno(), 0, os.SEEK_SET)
        return loader(pyvips.Source.new_from_descriptor(stream.fileno()), access=access, **options)

    if frame and (frame.place is None or frame.bits in PACKED_DEPTHS):
        return None
    try:
        image = load()
        if image.width * image.height <= min(STREAMED_PIXELS, limits.megapixels * 1e6):
            return None
        pyvips.Region.new(image).fetch(0, 0, 1, 1)
    except pyvips.Error:
        return None
    orientation = image.get("orientation") if image.get_typeof("orientation") else 1
    white_is_zero = bool(frame and frame.tags.get(PHOTOMETRIC) == 0)
    white = None if image.format == "uchar" else _white(load(), white_is_zero)
    # Turning needs rows out of their order, for which libvips unpacks the picture into a temporary file.
    image = _grey(load("sequential" if orientation == 1 else "random"), white, white_is_zero)
    stored, dpi = (image.width, image.height), image.xres * MM_PER_INCH
    size, stated = square_size(stored, frame.dpi) if frame else (stored, dpi if dpi > UNSTATED_DPI + 1 else None)
    if size != stored:
        image = image.resize(size[0] / stored[0], vscale=size[1] / stored[1], kernel="nearest")
    image = image.autorot()
    return Film((image.width, image.height), stated, image)


def _white(image: Any, white_is_zero: bool) -> float:
    return white_level(_as_stored(image, white_is_zero).max(), image.format in ("float", "double"))


def _as_stored(image: Any, white_is_zero: bool) -> Any:
    """Undo the inversion of white-is-zero samples, which libvips makes against all 16 bits though fewer
    may be in use.
    """
    return image.invert() if white_is_zero and image.format == "ushort" else image


def _grey(image: Any, white: float | None, white_is_zero: bool) -> Any:
    if image.interpretation in ("cmyk", "lab", "labq", "labs"):
        image = image.colourspace("srgb")
    elif white:
        inverted = white_is_zero and image.format == "ushort"
        image = (_as_stored(image, white_is_zero) * (255 / white) + 0.5).cast("uchar")
        image = (image.invert() if inverted else image).copy(interpretation="srgb" if image.bands > 2 else "b-w")
    if image.hasalpha():
        image = image.flatten(background=255)
    return (image[:3].recomb([LUMA]) + 0.5 if image.bands > 2 else image[0]).cast("uchar")
