"""A quick look at a page's lines of type: which way they run, which way up they are, and whether they are light.

It works on profiles: the page averaged along its rows, or its columns, in strips one cell wide.
"""

from typing import NamedTuple

import cv2
import numpy as np

CELLS = 40  # along the page's long side: narrow enough for a skewed line, and tall enough for two or three
MIN_CELL = 24  # px
MIN_RIPPLE = 3.0  # grey levels by which lines of type ripple a profile; paper and halftones stay under it
LINED = 1.6  # a cell is lined one way when it ripples this many times as much as the other way
POLARITY_STEP = 4  # rows


class LineDirection(NamedTuple):
    across: float  # share of the cells that hold level lines
    down: float  # and upright ones
    # Latin type has more ascenders than descenders, so the foot of a line is a sharper edge than its head. This is the
    # evidence, in standard deviations, that the sharp edge is below, or to the right if the lines run down.
    footing: float
    lined: np.ndarray  # for each cell, whether it holds lines of the commoner direction
    cell: int  # px


def line_direction(grey: np.ndarray, along: int = CELLS) -> LineDirection:
    cell = max(MIN_CELL, max(grey.shape) // along)
    rows, columns = grey.shape[0] // cell, grey.shape[1] // cell
    if min(rows, columns) < 2:
        return LineDirection(0, 0, 0, np.zeros((rows, columns), bool), cell)
    cells = grey[: rows * cell, : columns * cell]
    level = cv2.resize(cells, (columns, rows * cell), interpolation=cv2.INTER_AREA).astype("f4")
    upright = cv2.resize(cells, (columns * cell, rows), interpolation=cv2.INTER_AREA).astype("f4")
    profiles = level.reshape(rows, cell, columns).transpose(0, 2, 1), upright.reshape(rows, columns, cell)
    across, down = map(_ripple, profiles)
    lined = [(one > MIN_RIPPLE) & (one > LINED * other) for one, other in ((across, down), (down, across))]
    way = int(lined[1].sum() > lined[0].sum())
    slopes = np.diff(profiles[way][lined[way]], axis=-1)
    footing = float(np.sign((slopes * slopes * slopes).sum(axis=-1)).sum() / np.sqrt(max(1, len(slopes))))
    return LineDirection(float(lined[0].mean()), float(lined[1].mean()), footing, lined[way], cell)


def light_type(grey: np.ndarray, found: LineDirection) -> float:
    """Give the share of the lined cells whose type is lighter than its ground, which covers more than the type does."""
    (rows, columns), cell = found.lined.shape, found.cell
    if not found.lined.any():
        return 0.0
    cells = grey[: rows * cell, : columns * cell].reshape(rows, cell, columns, cell)[:, ::POLARITY_STEP]
    samples = cells.transpose(0, 2, 1, 3)[found.lined].reshape(found.lined.sum(), -1).astype("f4")
    samples -= samples.mean(axis=1, keepdims=True)
    return float(np.mean((samples * samples * samples).sum(axis=1) > 0))


def _ripple(profiles: np.ndarray) -> np.ndarray:
    """Measure how strongly lines of type show in a profile. Quartiles keep a rule or a margin from counting."""
    size = profiles.shape[-1]
    flat = profiles.reshape(-1, size)
    detail = np.abs(flat - cv2.blur(flat, (size // 2 | 1, 1), borderType=cv2.BORDER_REFLECT))
    return np.partition(detail, size // 3, axis=-1)[:, size // 3].reshape(profiles.shape[:2]) * 1.5
