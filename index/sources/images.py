"""Picture files, through Pillow."""

from pathlib import Path
from typing import IO

import cv2
import numpy as np
import pi_heif
from PIL import Image, ImageOps

from index.sources.scan import Limits, Scan, check_size, reduced_size

pi_heif.register_heif_opener()
Image.MAX_IMAGE_PIXELS = None  # `Limits` takes the place of Pillow's guard

FORMATS = ("JPEG", "PNG", "TIFF", "JPEG2000", "WEBP", "HEIF", "AVIF", "GIF", "BMP", "PPM")
ORIENTATION_TAG = 274


def count_frames(source: Path | IO[bytes]) -> int:
    with Image.open(source, formats=FORMATS) as image:
        return getattr(image, "n_frames", 1) if image.format == "TIFF" else 1


def read_frame(source: Path | IO[bytes], frame: int, longest: int | None, colour: bool, limits: Limits) -> Scan:
    with Image.open(source, formats=FORMATS) as image:
        if frame:
            image.seek(frame)
        check_size(image.size, limits)
        dpi = float(image.info.get("dpi", (0, 0))[0]) or None
        ImageOps.exif_transpose(image, in_place=True)
        size = image.size
        pixels = _eight_bit(image, colour)
    wanted = reduced_size(size, longest)
    if wanted != size:
        pixels = cv2.resize(pixels, wanted, interpolation=cv2.INTER_AREA)
    return Scan(pixels, size, dpi)


def _eight_bit(image: Image.Image, colour: bool) -> np.ndarray:
    if image.mode.startswith(("I", "F")):
        deep = np.asarray(image)
        return cv2.convertScaleAbs(deep.astype("f4"), alpha=255 / max(1, float(deep.max())))
    grey = not colour or image.mode in ("1", "L", "LA")
    if image.has_transparency_data:
        image = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA"))
    if image.mode == "LAB":
        image = image.convert("RGB")
    return np.asarray(image.convert("L" if grey else "RGB"))
