"""Pictures that Pillow does not decode, or not in full depth: JPEG XL, JPEG XR, and samples of 10 to 16 bits."""

import io
import re
import struct
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import IO

import cv2
import numpy as np
from PIL import Image
from PIL.TiffImagePlugin import ImageFileDirectory_v2

from tearsheet.index.errors import ignoring_bad_data
from tearsheet.index.formats import tiffs
from tearsheet.index.formats.sniffing import JPEG_XL, JPEG_XR

MAX_EXIF_BYTES = 1 << 20
MAX_REBUILT_PIXELS = 400e6  # headers are read before any limit is checked
JXL_SIDE_BITS = (9, 13, 18, 30)
JXL_SHAPES = {1: (1, 1), 2: (12, 10), 3: (4, 3), 4: (3, 2), 5: (16, 9), 6: (5, 4), 7: (2, 1)}  # width to height
JXR_WIDTH, JXR_HEIGHT, JXR_DPI = 0xBC80, 0xBC81, 0xBC82


@dataclass(frozen=True)
class UndecodedPicture:
    """A picture of which only the header has been read."""

    stored_size: tuple[int, int]
    dpi: float | None
    orientation: int  # as in EXIF; `decode` does not apply it
    decode: Callable[[], np.ndarray]  # H×W, or H×W×channels with any alpha last

    @property
    def size(self) -> tuple[int, int]:
        return (self.stored_size[1], self.stored_size[0]) if self.orientation > 4 else self.stored_size


def open_with_imagecodecs(stream: IO[bytes]) -> UndecodedPicture | None:
    """Return the picture, if it is JPEG XL, JPEG XR or a JPEG of 12 bits."""
    stream.seek(0)
    head = stream.read(16)
    stream.seek(0)
    if re.match(JPEG_XL, head):
        return _jpeg_xl(stream.read())
    if re.match(JPEG_XR, head):
        return _jpeg_xr(stream.read())
    return _deep_jpeg(stream) if head.startswith(b"\xff\xd8") else None


def deep_tiff(stream: IO[bytes], frame: tiffs.Frame) -> UndecodedPicture:
    def decode() -> np.ndarray:
        import imagecodecs

        stream.seek(0)
        samples = imagecodecs.tiff_decode(stream.read(), frame.place or 0)
        return (
            np.moveaxis(samples, 0, -1)
            if samples.ndim == 3 and frame.tags.get(tiffs.PLANAR) == tiffs.IN_PLANES
            else samples
        )

    return UndecodedPicture(frame.stored_size, _resolution(frame.dpi[0]), frame.orientation, decode)


def deep_samples(stream: IO[bytes]) -> np.ndarray | None:
    """Return a PNG, JPEG 2000 or PPM with all its bits, if it has 16 and is in colour."""
    stream.seek(0)
    flags = cv2.IMREAD_ANYDEPTH | cv2.IMREAD_ANYCOLOR | cv2.IMREAD_IGNORE_ORIENTATION
    samples = cv2.imdecode(np.frombuffer(stream.read(), "u1"), flags)
    return samples[..., ::-1] if samples is not None and samples.dtype == "u2" and samples.ndim == 3 else None


def _jpeg_xl(content: bytes) -> UndecodedPicture:
    import imagecodecs

    boxes: dict[bytes, bytes] = {}
    for kind, body in _boxes(content) if content[0] == 0 else [(b"jxlc", content)]:
        boxes.setdefault(kind, body)
    size, orientation = _jxl_header(boxes.get(b"jxlc") or boxes[b"jxlp"][4:])
    return UndecodedPicture(
        size, _jxl_dpi(content, boxes, size), orientation,
        lambda: imagecodecs.jpegxl_decode(content, 0, keeporientation=True, numthreads=1),
    )  # fmt: skip


def _boxes(content: bytes) -> Iterator[tuple[bytes, bytes]]:
    at = 0
    while at + 8 <= len(content):
        (length, kind), start = struct.unpack_from(">L4s", content, at), at + 8
        if length == 1:
            (length,), start = struct.unpack_from(">Q", content, start), start + 8
        end = at + length if length >= 8 else len(content)
        body = content[start : min(end, start + MAX_EXIF_BYTES)]
        yield (b"brob" + body[:4], body[4:]) if kind == b"brob" else (kind, body)
        at = end


def _jxl_header(codestream: bytes) -> tuple[tuple[int, int], int]:
    """Return the size and the orientation, which open the codestream as a row of bit fields."""
    bits = int.from_bytes(codestream[2:16], "little")

    def take(count: int) -> int:
        nonlocal bits
        bits, value = divmod(bits, 1 << count)
        return value

    in_eighths = take(1)

    def side() -> int:
        return 8 * (take(5) + 1) if in_eighths else take(JXL_SIDE_BITS[take(2)]) + 1

    height = side()
    shape = JXL_SHAPES.get(take(3))
    width = height * shape[0] // shape[1] if shape else side()
    has_orientation = not take(1) and take(1)
    return (width, height), take(3) + 1 if has_orientation else 1


def _jxl_dpi(content: bytes, boxes: dict[bytes, bytes], size: tuple[int, int]) -> float | None:
    """Return the resolution of a JPEG XL file.

    The format has no field for it, but keeps EXIF, and the headers of a JPEG that it was made from.
    """
    import imagecodecs

    with ignoring_bad_data():  # damaged side data does not spoil the picture
        if exif := boxes.get(b"Exif") or (
            b"brobExif" in boxes and bytes(imagecodecs.brotli_decode(boxes[b"brobExif"], out=MAX_EXIF_BYTES))
        ):
            (tags := Image.Exif()).load(exif[4 + int.from_bytes(exif[:4]) :])
            if dpi := _resolution(tiffs.Frame(0, 0, tags).dpi[0]):
                return dpi
        if b"jbrd" in boxes and size[0] * size[1] <= MAX_REBUILT_PIXELS:
            with Image.open(io.BytesIO(imagecodecs.jpegxl_decode_jpeg(content, numthreads=1))) as original:
                return _resolution(float(original.info["dpi"][0]))
    return None


def _jpeg_xr(content: bytes) -> UndecodedPicture:
    """Read the header of a JPEG XR file, which is a TIFF directory with another signature."""
    import imagecodecs

    tags = ImageFileDirectory_v2(b"II*\0" + content[4:8])
    (stream := io.BytesIO(content)).seek(tags.next or 0)
    tags.load(stream)
    size = int(tags[JXR_WIDTH]), int(tags[JXR_HEIGHT])
    return UndecodedPicture(
        size, _resolution(float(tags.get(JXR_DPI, 0))), 1, lambda: imagecodecs.jpegxr_decode(content)
    )


def _deep_jpeg(stream: IO[bytes]) -> UndecodedPicture | None:
    stream.seek(2)
    dpi = None
    while len(head := stream.read(4)) == 4 and head[0] == 0xFF and (length := int.from_bytes(head[2:])) >= 2:
        body = stream.read(length - 2)
        if head[1] == 0xE0 and body.startswith(b"JFIF\0") and len(body) >= 10:
            dpi = _resolution(int.from_bytes(body[8:10]) * tiffs.UNITS_TO_THE_INCH.get(body[7] + 1, 0))
        if head[1] in (0xC0, 0xC1, 0xC2):  # the start of the frame
            if body[0] != 12:
                return None
            import imagecodecs

            stream.seek(0)
            height, width = struct.unpack(">HH", body[1:5])
            return UndecodedPicture((width, height), dpi, 1, partial(imagecodecs.jpeg8_decode, stream.read()))
    return None


def _resolution(dpi: float) -> float | None:
    return dpi if 1 < dpi < float("inf") else None
