"""What the press, the years and the camera do to a clean page. Each function is seeded and returns a new image."""

import cv2
import numpy as np

from tearsheet.index.geometry import Box, project, shifting, turning
from tearsheet.index.imaging.sheet import warp

PAPER, INK = 232, 38  # grey levels of a typical scan


def worn(page: np.ndarray, seed: int, amount: float = 1.0) -> np.ndarray:
    """A believable scan: every kind of wear but skew, so boxes stay true to about two pixels."""
    page = broken_type(ink_spread(page, seed, amount), seed, amount)
    page = show_through(specks(page, seed, amount), seed, amount)
    return scanned(warped(folded(page, seed, amount), seed, amount), seed)


def ink_spread(page: np.ndarray, seed: int, amount: float = 1.0) -> np.ndarray:
    """Strokes grow fat where the roller was wet and thin where it was dry."""
    wetness = _waves(page, np.random.default_rng([seed, 1]), 220)
    soft = cv2.GaussianBlur(page, (0, 0), 0.65).astype("f4")
    return _grey(255 - (255 - soft) * (1.3 + amount * (0.1 + 0.16 * wetness)))


def broken_type(page: np.ndarray, seed: int, amount: float = 1.0) -> np.ndarray:
    """Nicks of a pixel or two where the type took no ink."""
    nicks = _dots(page, np.random.default_rng([seed, 2]), amount / 250, 0.8)
    return cv2.max(page, nicks)


def specks(page: np.ndarray, seed: int, amount: float = 1.0) -> np.ndarray:
    """Dirt no larger than a full stop."""
    return cv2.min(page, 255 - _dots(page, np.random.default_rng([seed, 3]), amount / 5000, 0.9))


def show_through(page: np.ndarray, seed: int, amount: float = 1.0) -> np.ndarray:
    """Faint, mirrored print from the back of the sheet."""
    back = np.roll(page[:, ::-1], int(np.random.default_rng([seed, 4]).integers(len(page))), axis=0)
    return cv2.subtract(page, cv2.convertScaleAbs(255 - cv2.GaussianBlur(back, (0, 0), 1.4), alpha=0.12 * amount))


def folded(page: np.ndarray, seed: int, amount: float = 1.0, row: int | None = None) -> np.ndarray:
    """A crease across the page, near its middle or at `row`: a shadow beside a line of rubbed ink."""
    middle = len(page) * np.random.default_rng([seed, 5]).uniform(0.47, 0.53) if row is None else row
    distance = (np.arange(len(page), dtype="f4") - np.float32(middle))[:, None]
    rubbed = min(1.0, 0.6 * amount) * np.exp(-((distance / 1.2) ** 2))
    shadow = 1 - 0.2 * amount * np.exp(-(((distance - 4) / 4) ** 2))
    return _grey((page + (255 - page) * rubbed) * shadow)


def warped(page: np.ndarray, seed: int, amount: float = 1.0) -> np.ndarray:
    """Paper that does not lie flat: slow shifts of about `amount` pixels."""
    rng = np.random.default_rng([seed, 6])
    across = np.arange(page.shape[1], dtype="f4") + amount * 0.8 * _waves(page, rng, 300)
    down = np.arange(page.shape[0], dtype="f4")[:, None] + amount * 0.8 * _waves(page, rng, 300)
    return cv2.remap(page, across, down, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)


def scanned(page: np.ndarray, seed: int) -> np.ndarray:
    """Grey ink on unevenly toned paper."""
    tone = 1 + 0.015 * _waves(page, np.random.default_rng([seed, 7]), 500)
    return _grey((INK + page * np.float32((PAPER - INK) / 255)) * tone)


def skewed(page: np.ndarray, degrees: float) -> tuple[np.ndarray, np.ndarray]:
    """The page turned clockwise, and the transform for `Box.through` that carries its boxes along."""
    transform = turning(degrees, (page.shape[1] / 2, page.shape[0] / 2))
    return warp(page, transform, page.shape[::-1], border=None), transform


def photographed(picture: np.ndarray, seed: int, degrees: float | None = None) -> np.ndarray:
    """A cutting on a table, as a hand-held phone sees it: enlarged, turned, tilted, shaded and grainy."""
    rng = np.random.default_rng([seed, 8])
    cutting = np.pad(picture, 12, constant_values=int(np.percentile(picture, 90)))
    corners = Box.of(cutting).corners
    tilted = (corners + rng.uniform(-0.04, 0.04, (4, 2)) * min(cutting.shape)) * rng.uniform(1.5, 2.2)
    seen = project(turning(rng.uniform(-14, 14) if degrees is None else degrees), tilted)
    frame = Box.around(seen).grown(40)
    transform = shifting(-frame.x, -frame.y) @ cv2.getPerspectiveTransform(corners.astype("f4"), seen.astype("f4"))
    photo = cv2.GaussianBlur(warp(cutting, transform, (frame.w, frame.h), border=120), (0, 0), 1.1)
    light = np.linspace(1, rng.uniform(0.65, 0.8), frame.w) * np.linspace(rng.uniform(0.85, 1), 1, frame.h)[:, None]
    return _grey((40 + 0.75 * photo) * light + rng.normal(0, 4, photo.shape))


def _waves(page: np.ndarray, rng: np.random.Generator, length: int) -> np.ndarray:
    """Smooth noise of about unit size that changes over `length` pixels."""
    coarse = rng.standard_normal((page.shape[0] // length + 2, page.shape[1] // length + 2), "f4").clip(-2, 2)
    return cv2.resize(coarse, page.shape[::-1], interpolation=cv2.INTER_CUBIC)


def _dots(page: np.ndarray, rng: np.random.Generator, per_pixel: float, radius: float) -> np.ndarray:
    """Soft white dots on black."""
    dots = np.zeros(page.shape, "f4")
    count = round(page.size * per_pixel)
    dots.flat[rng.integers(page.size, size=count)] = rng.uniform(0.4, 1.2, count) * 255 * 2 * np.pi * radius**2
    return _grey(cv2.GaussianBlur(dots, (5, 5), radius))


def _grey(values: np.ndarray) -> np.ndarray:
    return values.clip(0, 255).astype("u1")
