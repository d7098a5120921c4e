"""Laying one line strip on another, a few letters at a time: paper bends, and loose type local offsets."""

from itertools import combinations_with_replacement

import cv2
import numpy as np

from tearsheet.engine.proof.line_strip import CELL, ROWS

SLIP = 10, 4  # px of a line strip that a word may lie from its place, along its line and across it
SLIP_CELLS = 9  # the stretch over which a slip is taken to be even


def local_offsets(ours: np.ndarray, theirs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each column: to two pixels by trying every slip on pictures of half the size, then by Lucas and Kanade."""
    small, other = (cv2.resize(side, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA) for side in (ours, theirs))
    small, other = (side - cv2.blur(side, (13, 1)) for side in (small, other))
    (rows, columns), (reach, rise) = small.shape, (slip // 2 for slip in SLIP)
    padded = np.pad(other, ((rise, rise), (reach, reach)))
    shifted = np.lib.stride_tricks.sliding_window_view(padded, (rows, columns))
    shared = np.einsum("abyx,yx->abx", shifted, small).reshape(-1, columns)
    fits = cv2.boxFilter(shared, -1, (SLIP_CELLS * CELL // 2 + 1, 1))[:, CELL // 4 :: CELL // 2]
    tried = np.indices(shifted.shape[:2]).reshape(2, -1).T[:, ::-1] - (reach, rise)
    # Letters are much alike, so a far slip must fit clearly better than a near one.
    best = (fits * (1 - 0.04 * np.abs(tried).sum(axis=1, dtype="f4"))[:, None]).argmax(axis=0)
    across, down = (cv2.medianBlur(2 * tried[best, axis].astype("f4")[None], 5)[0] for axis in (0, 1))
    across, down = np.repeat(across, CELL), np.repeat(down, CELL)
    laid = moved(theirs, across, down)
    gradients = [cv2.Sobel(ours + laid, -1, *order, ksize=1, scale=0.25) for order in ((1, 0), (0, 1))]
    more = fit(gradients, ours - laid, SLIP_CELLS - 4).clip(-1.5, 1.5)
    return across + per_column(more[:, 0]), down + per_column(more[:, 1])


def moved(strip: np.ndarray, across: np.ndarray, down: np.ndarray) -> np.ndarray:
    result = np.empty_like(strip)
    most, spare = 30000, 2 * SLIP[0]  # OpenCV remaps no more than 32,767 columns at once
    for start in range(0, strip.shape[1], most):
        part, first = np.s_[start : start + most], max(0, start - spare)
        xs = np.tile(np.arange(len(across[part]), dtype="f4") + (start - first) + across[part], (ROWS, 1))
        ys = np.arange(ROWS, dtype="f4")[:, None] + down[part]
        source = strip[:, first : start + most + spare]
        result[:, part] = cv2.remap(source, xs, ys, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    return result


def fit(terms: list[np.ndarray], difference: np.ndarray, cells: int) -> np.ndarray:
    """For each cell, the amounts of the terms that best make up the difference over the cells around it."""
    body = [picture[2 : ROWS - 4 : 2] for picture in (*terms, difference)]
    sums = np.empty((difference.shape[1] // CELL, len(body), len(body)), "f4")
    for first, second in combinations_with_replacement(range(len(body)), 2):
        products = _around(_cells(np.einsum("yx,yx->x", body[first], body[second])), cells)
        sums[:, first, second] = sums[:, second, first] = products
    steadied = sums[:, :-1, :-1] + np.float32(0.005 * cells) * np.eye(len(terms), dtype="f4")
    return np.linalg.solve(steadied, sums[:, :-1, -1:])[..., 0]


def _cells(columns: np.ndarray) -> np.ndarray:
    return columns.reshape(-1, CELL).sum(axis=1)


def _around(values: np.ndarray, cells: int) -> np.ndarray:
    return cv2.boxFilter(values[None], -1, (cells, 1), normalize=False)[0]


def per_column(cells: np.ndarray) -> np.ndarray:
    return cv2.resize(np.ascontiguousarray(cells)[None], (len(cells) * CELL, 1))[0]
