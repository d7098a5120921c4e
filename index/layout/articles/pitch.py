"""The steps of a newspaper page's grid: from line to line, and from column to column."""

import cv2
import numpy as np

from tearsheet.index.geometry import Box

STRIPS = 32
MIN_PITCH = 6  # px; closer lines run together
USUAL_PITCH, MAX_PITCH = 2.0, 3.6  # glyph heights; the second is that of leaded type
MIN_LINES = 4  # that must stand side by side to show a column's width
STEP_OVER_MEASURE = 0.95, 1.3


def line_pitch(clean: np.ndarray, glyph: float) -> float:
    """Return the period of the lines of type: the first strong peak in the autocorrelation of upright strips."""
    height, width = clean.shape
    most = round(MAX_PITCH * glyph)
    if height <= 2 * most or width < STRIPS:
        return USUAL_PITCH * glyph
    strokes = cv2.morphologyEx(clean, cv2.MORPH_GRADIENT, np.ones((1, 2), "u1"))
    strips = cv2.resize(strokes[:, : width // STRIPS * STRIPS], (STRIPS, height), interpolation=cv2.INTER_AREA)
    slopes = np.diff(strips.astype("f4"), axis=0)
    echo = np.array([(slopes[lag:] * slopes[: len(slopes) - lag]).sum() for lag in range(most + 2)])
    peaks = np.flatnonzero((echo[1:-1] > echo[:-2]) & (echo[1:-1] >= echo[2:]) & (echo[1:-1] > 0)) + 1
    peaks = peaks[peaks >= MIN_PITCH]
    if not peaks.size:
        return USUAL_PITCH * glyph
    peak = next(peak for peak in peaks if 2 * echo[peak] >= echo[peaks].max())
    before, at, after = echo[peak - 1 : peak + 2]
    return float(peak + (after - before) / (2 * (2 * at - before - after)))


def column_pitch(columns: list[Box], line: float) -> float | None:
    """Return the commonest step from one column of text to the next; None if none stand side by side."""
    left, top, width, height = np.reshape(columns, (-1, 4)).T
    step, measure, bottom = left - left[:, None], width[:, None], top + height
    beside = np.minimum(bottom, bottom[:, None]) - np.maximum(top, top[:, None])
    paired = (beside > 0) & (step >= STEP_OVER_MEASURE[0] * measure) & (step <= STEP_OVER_MEASURE[1] * measure)
    steps, heights = step[paired], beside[paired]
    if heights.sum() < MIN_LINES * line:
        return None
    alike = np.abs(steps[:, None] - steps) <= 0.75 * line
    commonest = alike[(alike @ heights).argmax()]
    return float(np.average(steps[commonest], weights=heights[commonest]))
