"""Entropy signatures of a region of ink (Nagabhushan and Gowda), as docs/methods/search.md reads the formulas."""

from collections.abc import Sequence
from functools import lru_cache

import cv2
import numpy as np

from tearsheet.index.geometry import Box
from tearsheet.index.imaging.segmentation import Region

BINS = 10
ROW_SAMPLES, COLUMN_SAMPLES = 16, 48
PROFILE_LENGTH = ROW_SAMPLES + COLUMN_SAMPLES
# Rows of one type look alike whatever they say, while the columns follow the gaps between the words.
ROW_WEIGHT = 0.45
COLUMN_TREND = 0.2  # the slow trend is much the same in every paragraph with a short last line
PROFILE_UNIT = 200  # stored integer per 1.0

SIGNATURE = np.dtype(
    [
        ("level", "u1"),
        ("x", "<u2"), ("y", "<u2"), ("distance", "<u2"), ("inclination", "<f2"),
        ("width", "<u2"), ("height", "<u2"), ("area", "<u4"), ("density", "<f2"), ("sparsity", "<f2"),
        ("ceq", "<f2", (2, 2)),  # rows and columns; slope and intercept
        ("seq", "<f2", (4, 2)),  # rising and falling along rows, then along columns
        ("profile", "i1", (PROFILE_LENGTH,)),
    ]
)  # fmt: skip

# Least squares through BINS values spread evenly over [0, 1].
_FIT = np.linalg.pinv(np.column_stack([np.linspace(0, 1, BINS), np.ones(BINS)]))


def signatures(text: np.ndarray, regions: Sequence[Region]) -> np.ndarray:
    records = np.zeros(len(regions), SIGNATURE)
    for number, region in enumerate(regions):
        x, y, w, h = region.box
        ink = text[region.box.slices]
        density = cv2.countNonZero(ink) / (w * h)
        rows, columns = ceq(ink), ceq(cv2.transpose(ink))
        shape = np.rint(profile(rows, columns) * PROFILE_UNIT).clip(-127, 127)
        records[number] = (
            region.level, x, y, round(np.hypot(x, y)), np.arctan2(y, x), w, h, w * h, density, 1 - density,
            [ceq_line(rows), ceq_line(columns)], seq_lines(ink), shape,
        )  # fmt: skip
    return records


def box_of(signature: np.void) -> Box:
    return Box(int(signature["x"]), int(signature["y"]), int(signature["width"]), int(signature["height"]))


def profiles_of(records: np.ndarray) -> np.ndarray:
    return records["profile"].astype("f4") / PROFILE_UNIT


def ceq(ink: np.ndarray) -> np.ndarray:
    """Return E⁺ + E⁻ of each row, with E = p·log(1/p) + (1 − p)·log(1/(1 − p)) and p the transitions per pixel.

    Paper surrounds the region, so every rise has its fall and the two terms are equal.
    """
    rises = cv2.reduce(cv2.subtract(ink, _shifted(ink)), 1, cv2.REDUCE_SUM, dtype=cv2.CV_32S)[:, 0]
    return 2 * _binary_entropy(ink.shape[1])[rises]


def seq(rows: int, columns: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the two factors of a transition's spatial entropy: one for its row r, one for its position p, both from 1.

    E = (r/m) · ((p/n)·log(n/p) + (m − p/n)·log(n/(m·n − p))), in a region of m rows and n columns.
    """
    m, n = rows, columns
    p = np.arange(1, n + 1)
    return np.arange(1, m + 1) / m, p / n * np.log(n / p) + (m - p / n) * np.log(n / np.maximum(m * n - p, 1))


def ceq_line(entropy: np.ndarray) -> np.ndarray:
    """Return the regression line through the normalised cumulative histogram of the rows' entropy."""
    bins = np.minimum(entropy * (BINS / max(entropy.max(), 1e-9)), BINS - 1).astype("i4")
    return _FIT @ np.bincount(bins, minlength=BINS).cumsum() / len(entropy)


def seq_lines(ink: np.ndarray) -> np.ndarray:
    """Return regression lines through the normalised spatial histograms of the rising and the falling transitions."""
    histograms = []
    for image in (ink, cv2.transpose(ink)):
        by_row, by_position = seq(*image.shape)
        bins = np.arange(image.shape[1]) * BINS // image.shape[1]
        before, by_row = _shifted(image), by_row.astype("f4")
        for transitions in (cv2.subtract(image, before), cv2.subtract(before, image)):
            histograms.append(np.bincount(bins, by_row @ transitions.astype("f4") * by_position, BINS))
    sizes = np.abs(histograms)
    return sizes / np.maximum(sizes.max(axis=1, keepdims=True), 1e-9) @ _FIT.T


def line_distance(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the area between two lines (slope, intercept) over [0, 1]: a trapezium, or two triangles
    where they cross.
    """
    difference = first.astype("f8") - second
    start, end = difference[..., 1], difference.sum(axis=-1)
    span = np.abs(start) + np.abs(end)
    return np.where(start * end >= 0, span / 2, (start**2 + end**2) / np.maximum(2 * span, 1e-12))


def profile(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Return the entropy of the rows and of the columns as one unit vector, the same at any scale."""
    return np.concatenate(
        [
            ROW_WEIGHT * _unit(_sampler(len(rows), ROW_SAMPLES, 1.0) @ rows),
            (1 - ROW_WEIGHT**2) ** 0.5 * _unit(_sampler(len(columns), COLUMN_SAMPLES, COLUMN_TREND) @ columns),
        ],
        dtype="f4",
    )


def _shifted(ink: np.ndarray) -> np.ndarray:
    """Return each pixel's left neighbour."""
    return cv2.copyMakeBorder(ink, 0, 0, 1, 0, cv2.BORDER_CONSTANT, value=0)[:, :-1]


def drop_tables() -> None:
    """Free the cached tables. Kept from page to page, they fragment the heap, which then grows by a fifth."""
    _binary_entropy.cache_clear()
    _sampler.cache_clear()


@lru_cache(maxsize=1024)
def _binary_entropy(length: int) -> np.ndarray:
    p = np.arange(length + 1) / length
    return -(p * np.log(np.maximum(p, 1e-12)) + (1 - p) * np.log(np.maximum(1 - p, 1e-12)))


@lru_cache(maxsize=512)
def _sampler(length: int, samples: int, trend: float) -> np.ndarray:
    """Return a matrix that smooths `length` values down to `samples`, keeping the share `trend` of their slow trend."""
    apart = (np.arange(length, dtype="f4") + 0.5) * (samples / length) - np.arange(0.5, samples, dtype="f4")[:, None]
    fine, slow = (np.exp(-np.minimum((apart / width) ** 2 / 2, 30)) for width in (0.45, 2.6))
    return fine / fine.sum(axis=1, keepdims=True) - (1 - trend) * slow / slow.sum(axis=1, keepdims=True)


def _unit(values: np.ndarray) -> np.ndarray:
    centred = values - values.sum() / len(values)
    return centred / max(float(centred @ centred) ** 0.5, 1e-9)
