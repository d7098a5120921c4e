"""The page frame: the rectangle that holds what was printed on the page."""

import cv2

from index.geometry import Box
from index.imaging.sheet import Sheet


def find_frame(sheet: Sheet) -> Box:
    """The box around the ink that does not hang on the edge of the scan."""
    x, y, w, h, _ = cv2.connectedComponentsWithStats(sheet.ink)[2][1:].T
    free = (x > 0) & (y > 0) & (x + w < sheet.box.w) & (y + h < sheet.box.h)
    if not free.any():
        return sheet.box
    return Box.between(x[free].min(), y[free].min(), (x + w)[free].max(), (y + h)[free].max())
