"""From coarse patches to boxes that fit the print. Boxes are in sheet pixels."""

import cv2
import numpy as np

from tearsheet.index.geometry import Box, union
from tearsheet.index.imaging.sheet import Sheet

# In line pitches.
REACH = 0.45  # from a patch's edge to the white between two lines, or two columns
MARGIN = 0.15  # for accents, and the soft edges of letters
SAME_SIDE, MAX_GAP = 1.0, 1.5  # between two boxes that become one

MIN_ROW_INK = 0.006  # share of a row or column of pixels; specks have less
TINT = 22  # grey levels under the paper


class Fitter:
    def __init__(self, sheet: Sheet, pitch: float) -> None:
        self._sheet, self._pitch, self.page = sheet, pitch, sheet.box
        self._paper = np.percentile(sheet.grey[::16, ::16], 90)

    def fitted(self, box: Box, tinted: bool = False) -> Box:
        """Fit a box to the print in it; it has no area if there is none. `tinted` counts a pale ground as print."""
        reach, page = round(REACH * self._pitch), self.page
        box = box.overlap(page)
        around = box.grown(reach).overlap(page)
        ink = self._sheet.ink[around.slices]
        if tinted:
            ink = ink | (self._sheet.grey[around.slices] < self._paper - TINT)
        inner = box.moved(-around.x, -around.y)
        if not inner.area:
            return inner
        top, bottom = _ends(_shares(ink[:, inner.slices[1]], 1), inner.y, inner.bottom, reach)
        if top == bottom:
            return box._replace(h=0)
        left, right = _ends(_shares(ink[top:bottom], 0), inner.x, inner.right, reach)
        found = Box.between(left, top, right, bottom).moved(around.x, around.y)
        return found.grown(round(MARGIN * self._pitch)).overlap(page) if found.area else found

    def stacked(self, boxes: list[Box]) -> list[Box]:
        """Merge the boxes that follow one another down a column."""
        joined = boxes[:1]
        for box in boxes[1:]:
            last = joined[-1]
            in_line = max(abs(box.x - last.x), abs(box.right - last.right)) <= SAME_SIDE * self._pitch
            if in_line and abs(box.y - last.bottom) <= MAX_GAP * self._pitch:
                joined[-1] = union([last, box])
            else:
                joined.append(box)
        return joined


def _shares(ink: np.ndarray, axis: int) -> np.ndarray:
    return cv2.reduce(ink, axis, cv2.REDUCE_SUM, dtype=cv2.CV_32S).ravel() / ink.shape[axis]


def _ends(profile: np.ndarray, start: int, end: int, reach: int) -> tuple[int, int]:
    """Move each end to the whitest place within reach, and then in to the ink."""

    def whitest(at: int) -> int:
        places = np.arange(max(0, at - reach), min(len(profile), at + reach + 1))
        return int(places[(profile[places] + 0.01 * np.abs(places - at) / (reach + 1)).argmin()]) if len(places) else at

    start, end = whitest(start), whitest(end - 1) + 1
    inked = np.flatnonzero(profile[start:end] >= MIN_ROW_INK)
    return (start + int(inked[0]), start + int(inked[-1]) + 1) if len(inked) else (start, start)
