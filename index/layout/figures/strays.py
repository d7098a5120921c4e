"""Marks on a book's page that look like pictures, though no block printed them."""

import cv2
import numpy as np

from tearsheet.index.geometry import Box
from tearsheet.index.imaging.sheet import Sheet
from tearsheet.index.layout.figures.ink import MAX_TYPE, SortedInk

# The plainest tailpiece has lines of this length in all. A blot, a hole or a pencilled number has half of it.
MIN_LINE_LENGTH = 35  # glyphs
# Show-through and set-off are paler than this share of the page's own ink; the faintest print keeps 0.8.
MIN_DARKNESS = 0.7
DARKEST = 10  # the percentile of the ink's greys at which darkness is judged

# A stamp, a shelfmark or a crease is small and mostly paper.
MAX_STAMP = 22  # glyphs
MAX_LOOSE_INK, MAX_OVAL_INK = 0.2, 0.28  # of its box
# The lines of so small a cut hang together, where those of lettering do not.
MIN_COHESION = 0.5  # the share of the ink in the largest mark
# Joined-up writing hangs together too, but it is low, and a pen leaves no solid black wider than this.
MAX_PEN = 0.4  # glyphs
# A stamp's ring may hold it together. It fills its ellipse this well, and its features score as lettering does.
MIN_OVAL_FILL, MAX_OVAL_SCORE = 0.95, 0.68


def is_stray(box: Box, sheet: Sheet, frame: Box, sorted_ink: SortedInk) -> bool:
    """Tell whether a mark is a blot, a hole, show-through, handwriting or a library's stamp."""
    glyph, reduced = sorted_ink.glyph * sorted_ink.step, sorted_ink.from_sheet(box)
    ink = np.ascontiguousarray(sheet.ink[box.slices])
    crossings = np.count_nonzero(ink[:, 1:] > ink[:, :-1]) + np.count_nonzero(ink[1:] > ink[:-1])
    if crossings < MIN_LINE_LENGTH * glyph or _darkness(sheet, box) < MIN_DARKNESS * _darkness(sheet, frame):
        return True
    if max(box.w, box.h) > MAX_STAMP * glyph or sorted_ink.is_framed(reduced):
        return False
    marks = cv2.connectedComponentsWithStats(ink)[2][1:, cv2.CC_STAT_AREA]
    pen = np.ones((round(MAX_PEN * glyph) + 1,) * 2, "u1")
    is_written = box.h <= MAX_TYPE * glyph and not cv2.erode(ink, pen, borderValue=0).any()
    if ink.mean() < MAX_LOOSE_INK and (is_written or marks.max() < MIN_COHESION * marks.sum()):
        return True
    scores = sorted_ink.scores_in(reduced)
    return bool(ink.mean() < MAX_OVAL_INK and scores.sum() < MAX_OVAL_SCORE * len(scores) and _is_oval(ink))


def _darkness(sheet: Sheet, box: Box) -> float:
    greys = sheet.clean[box.slices][::2, ::2][sheet.ink[box.slices][::2, ::2] > 0]
    return 255 - float(np.percentile(greys, DARKEST)) if greys.size else 0.0


def _is_oval(ink: np.ndarray) -> bool:
    hull = cv2.convexHull(cv2.findNonZero(ink))
    if len(hull) < 5:  # too few to fit an ellipse to
        return False
    fill = cv2.contourArea(hull) / max(1, np.pi / 4 * np.prod(cv2.fitEllipse(hull)[1]))
    return bool(MIN_OVAL_FILL <= fill <= 1 / MIN_OVAL_FILL)
