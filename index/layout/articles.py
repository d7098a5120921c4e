"""Cut a newspaper page into articles, without reading it."""

from dataclasses import dataclass

import cv2
import numpy as np

from index.geometry import Box
from index.imaging.sheet import Sheet


@dataclass(frozen=True)
class Article:
    boxes: list[Box]  # in reading order, the headline included
    headline: Box | None


def find_articles(sheet: Sheet, frame: Box) -> list[Article]:
    """Print that no gutter divides is one article."""
    reach = max(1, round(sheet.glyph))
    joined = cv2.morphologyEx(sheet.ink[frame.slices], cv2.MORPH_CLOSE, np.ones((2 * reach, reach), "u1"))
    boxes = (Box(*map(int, row[:4])) for row in cv2.connectedComponentsWithStats(joined)[2][1:])
    return [Article([box.moved(frame.x, frame.y)], None) for box in boxes if min(box.w, box.h) > 3 * reach]
