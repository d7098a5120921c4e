"""Telling print from its ground where that is not paper: white type on a colour, or any type on a photograph."""

import cv2
import numpy as np

from tearsheet.index.imaging.clean import resized

WORKING_AREA = 400e3  # px
MAX_SLOPE = 22  # grey levels over three pixels: a ground changes more slowly, and the edge of a letter faster
MIN_GROUND = 0.015  # of the picture
MIN_CARRIED = 3  # marks on a ground; a giant letter has two counters at most
MAX_MARK = 0.1  # of the picture: anything larger is a panel
MIN_MARK_AREA = 30  # px, with the slope around it: less is a flaw in the ink
MIN_CONTRAST = 40  # grey levels between a ground and light print on it
MIN_REVERSED = 0.002  # of the picture, in light print
# A picture with this share of smooth tones under `DARK` is not mostly paper.
MIN_TONED, DARK = 0.2, 170
MIN_DEPTH = 60  # grey levels: fainter print is not stretched to black


def print_on_grounds(grey: np.ndarray, clean: np.ndarray, paper: np.ndarray) -> np.ndarray | None:
    """Return the print, light or dark, as dark on white. Return None if `clean` shows it so already."""
    scale = min(1.0, (WORKING_AREA / grey.size) ** 0.5)
    small = resized(grey, scale)
    inside = cv2.resize(paper, small.shape[::-1], interpolation=cv2.INTER_NEAREST)
    slope = cv2.morphologyEx(cv2.blur(small, (2, 2)), cv2.MORPH_GRADIENT, np.ones((3, 3), "u1"))
    smooth = (slope < MAX_SLOPE).view("u1") & inside
    dark = smooth & (resized(clean, scale) < DARK)
    area = cv2.countNonZero(inside)
    if cv2.countNonZero(smooth & (small < np.percentile(small[::2, ::2], 99.5) - MIN_CONTRAST)) < MIN_GROUND * area:
        return None
    grounds, carried = _grounds(smooth, area)
    if not grounds.any():
        return None
    level = _spread(small, grounds)
    light = carried & (cv2.subtract(small, level) > MIN_CONTRAST)
    if cv2.countNonZero(light) < MIN_REVERSED * area and cv2.countNonZero(dark) < MIN_TONED * area:
        return None
    depth = cv2.absdiff(grey, cv2.resize(level, grey.shape[::-1]))
    depth[paper == 0] = 0
    deepest = max(MIN_DEPTH, float(np.percentile(depth[::3, ::3], 99)))
    return 255 - cv2.convertScaleAbs(depth, alpha=255 / deepest)


def _grounds(smooth: np.ndarray, area: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the smooth expanses that carry marks, and those marks. The largest expanse is a ground in any case."""
    _, labels, stats, _ = cv2.connectedComponentsWithStats(smooth, connectivity=4)
    grounds, carried = np.zeros_like(smooth), np.zeros_like(smooth)
    sizes = stats[1:, cv2.CC_STAT_AREA]
    for label in np.flatnonzero(sizes >= MIN_GROUND * area) + 1:
        own = (labels == label).view("u1")
        outlines, tree = cv2.findContours(own, cv2.RETR_CCOMP, cv2.CHAIN_APPROX_SIMPLE)
        holes = [outline for outline, parent in zip(outlines, tree[0, :, 3], strict=True) if parent >= 0]
        # A line or a paragraph whose letters run together is one hole, with a long outline.
        marks = [
            hole
            for hole in holes
            if (size := cv2.contourArea(hole)) >= MIN_MARK_AREA
            and (size <= MAX_MARK * area or cv2.arcLength(hole, True) ** 2 > 60 * size)
        ]
        if len(marks) >= MIN_CARRIED or sizes[label - 1] == sizes.max():
            grounds |= own
            cv2.drawContours(carried, marks, -1, 1, cv2.FILLED)
    return grounds, carried


def _spread(grey: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Give each pixel the shade of the nearest known one."""
    nearest = cv2.distanceTransformWithLabels(1 - known, cv2.DIST_L2, 3, labelType=cv2.DIST_LABEL_PIXEL)[1]
    return cv2.medianBlur(grey[known > 0][nearest - 1], 5)
