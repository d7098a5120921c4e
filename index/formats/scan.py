"""A decoded page, and the limits on decoding one."""

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np

from tearsheet.index.geometry import Box
from tearsheet.index.messages import Message
from tearsheet.index.page_size import MM_PER_INCH

# A whole-number reduction is several times faster, and is taken while it keeps this share of the wanted size.
MIN_SHARE_OF_WANTED = 0.58
# A page has colour when this share of it has channels further apart than JPEG noise puts them.
MIN_CHROMA = 12  # levels
MIN_COLOURED_SHARE = 0.0005
COLOUR_SAMPLE_SIDE = 500  # px
# Fax modes go up to 4:1. Outside this range the stated resolutions are rounding or nonsense.
PIXEL_ASPECTS = (1.02, 4.2)
TOO_MANY_PIXELS = "too-many-pixels"  # a code
OVERSIZE_REMEDY = "Raise it with --max-megapixels, or, if this is a roll, add it as microfilm (--microfilm)."


@dataclass(frozen=True)
class Limits:
    """The largest file and page that may be decoded. They are checked from the headers."""

    megapixels: float = 400
    member_megabytes: float = 1024


DEFAULT_LIMITS = Limits()


@dataclass(frozen=True)
class Scan:
    """One page as a viewer shows it."""

    pixels: np.ndarray  # uint8, grey (H×W) or RGB (H×W×3); may be smaller than `size`
    size: tuple[int, int]  # width and height at full resolution: the units of every reported box
    dpi: float | None = None  # of `size`, as the file states it, which may be wrong
    born_digital: bool = False  # the page was born digital, so `dpi` is beyond doubt

    @property
    def paper(self) -> tuple[float, float] | None:
        """The width and height in mm, where they are certain."""
        if not (self.born_digital and self.dpi):
            return None
        return self.size[0] * MM_PER_INCH / self.dpi, self.size[1] * MM_PER_INCH / self.dpi

    @property
    def grey(self) -> np.ndarray:
        return self.pixels if self.pixels.ndim == 2 else cv2.cvtColor(self.pixels, cv2.COLOR_RGB2GRAY)


@dataclass(frozen=True)
class Cut:
    """Where a page lies in a file of film."""

    picture: int  # from 1; a file of single frames has several
    film_size: tuple[int, int]
    box: Box
    negative: bool
    dpi: float | None
    orientation: int = 1  # as in EXIF: what stands the page upright, once that is known


class Refused(Exception):
    """Why a page cannot be read; the reader adds the file's name."""

    @property
    def reason(self) -> str:
        return self.args[0]


def reduced_size(size: tuple[int, int], longest: int | None) -> tuple[int, int]:
    """Return the size to decode at, so that no side passes `longest`."""
    if longest is None or max(size) <= longest:
        return size
    factor: float = math.ceil(max(size) / longest)
    if max(size) / factor < MIN_SHARE_OF_WANTED * longest:
        factor = max(size) / longest
    return max(1, math.ceil(size[0] / factor - 1e-6)), max(1, math.ceil(size[1] / factor - 1e-6))


def reduced(scan: Scan, longest: int) -> Scan:
    wanted = reduced_size(scan.size, longest)
    if max(scan.pixels.shape[:2]) <= longest:
        return scan
    return replace(scan, pixels=cv2.resize(scan.pixels, wanted, interpolation=cv2.INTER_AREA))


def check_size(size: tuple[int, int], limits: Limits, remedy: str = OVERSIZE_REMEDY) -> None:
    megapixels = size[0] * size[1] / 1e6
    if megapixels > limits.megapixels:
        size_text = f"the page has {megapixels:.4g} megapixels, over the limit of {limits.megapixels:g}."
        raise Refused(Message(TOO_MANY_PIXELS, f"{size_text} {remedy}"))


def check_page(index: int, count: int) -> None:
    if not 0 <= index < count:
        raise Refused(f"there is no page {index + 1}: the file has {count}.")


def without_idle_colour(scan: Scan) -> Scan:
    """Return the scan in grey if its three channels say the same, apart from the noise of compression."""
    if scan.pixels.ndim == 2:
        return scan
    step = max(1, max(scan.pixels.shape) // COLOUR_SAMPLE_SIDE)
    channels = cv2.split(np.ascontiguousarray(scan.pixels[::step, ::step]))
    chroma = np.maximum.reduce(channels) - np.minimum.reduce(channels)
    return scan if np.mean(chroma > MIN_CHROMA) > MIN_COLOURED_SHARE else replace(scan, pixels=scan.grey)
