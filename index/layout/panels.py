"""The panels of a comic page."""

from dataclasses import dataclass

import cv2
import numpy as np

from index.geometry import Box
from index.imaging.sheet import Sheet


@dataclass(frozen=True)
class Panel:
    outline: np.ndarray  # N×2 corners, clockwise

    @property
    def box(self) -> Box:
        return Box.around(self.outline)


def find_panels(sheet: Sheet, rtl: bool = False) -> list[Panel]:
    """The panels in reading order; there is always at least one."""
    contours = cv2.findContours((sheet.grey < 220).view("u1"), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    boxes = [box for box in (Box(*cv2.boundingRect(c)) for c in contours) if box.area > sheet.box.area / 100]
    boxes.sort(key=lambda box: (20 * box.y // sheet.box.h, -box.x if rtl else box.x))
    return [Panel(box.corners) for box in boxes or [sheet.box]]
