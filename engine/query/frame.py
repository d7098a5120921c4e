"""The advert's own frame or ground in a photo or a loose clipping, which also shows some of the page around it."""

import cv2
import numpy as np

from tearsheet.index.geometry import Box
from tearsheet.index.imaging.clean import resized

AREA = 280e3  # px at which the frame is looked for
MIN_EDGE = 24  # levels over three pixels
MIN_SHARE = 0.45  # of the picture: a smaller frame is a box within the advert
MIN_FIT = 0.95  # of a frame's area to that of its four-sided outline; its corners may be rounded
GAPS = 1, 3, 7  # px that are bridged, for a frame of dots or ornaments
MARGINS = 0.012, 0.25  # of the picture, that the page takes on every side of the frame
MIN_PAPER = 0.65  # of the lightest shade: anything darker around a frame is the advert's own ground
# Signs that what lies outside a frame is not the advert's own margin.
MIN_CUT = 0.02  # of the picture's rim, where it cuts through print
MIN_TILT = 0.012  # of a side's length, by which the opposite side is not parallel to it


def inside_frame(pixels: np.ndarray) -> np.ndarray | None:
    """Return a mask of the framed advert, or None if the picture shows no frame with surroundings.

    Print outside a frame may be the advert's own, so it is let go only if the picture was taken by hand: its rim cuts
    through print, or the frame is foreshortened.
    """
    small = resized(np.ascontiguousarray(pixels), min(1, (AREA / Box.of(pixels).area) ** 0.5))
    slopes = cv2.morphologyEx(cv2.blur(small, (2, 2)), cv2.MORPH_GRADIENT, np.ones((3, 3), "u1"))
    edges = (np.atleast_3d(slopes).max(axis=2) >= MIN_EDGE).view("u1")
    corners = next((found for gap in GAPS if (found := _largest_frame(edges, gap)) is not None), None)
    if corners is None:
        return None
    middles = (corners + np.roll(corners, 1, axis=0)) / 2
    margins = np.minimum(middles, edges.shape[::-1] - middles) / edges.shape[::-1]
    if not ((MARGINS[0] <= margins.min(axis=1)) & (margins.min(axis=1) <= MARGINS[1])).all():
        return None
    inside = cv2.fillConvexPoly(np.zeros_like(edges), np.rint(corners).astype("i4"), 1)
    beyond = cv2.dilate(inside, np.ones((7, 7), "u1")) == 0
    outside, palest = edges & beyond, np.atleast_3d(small).min(axis=2)
    if not beyond.any() or np.quantile(palest[beyond], 0.7) < MIN_PAPER * np.quantile(palest, 0.99):
        return None
    cut = np.concatenate([outside[0], outside[-1], outside[:, 0], outside[:, -1]]).mean()
    sides = np.roll(corners, -1, axis=0) - corners
    tilt = max(np.linalg.norm(sides[n] + sides[n + 2]) / np.linalg.norm(sides[n]) for n in (0, 1))
    if outside.sum() < 0.001 * outside.size or (cut < MIN_CUT and tilt < MIN_TILT):
        return None
    return cv2.resize(cv2.dilate(inside, np.ones((3, 3), "u1")), pixels.shape[1::-1], interpolation=cv2.INTER_NEAREST)


def _largest_frame(edges: np.ndarray, gap: int) -> np.ndarray | None:
    """Return the four corners of the largest closed outline, if it is a frame."""
    closed = cv2.morphologyEx(edges, cv2.MORPH_CLOSE, np.ones((gap, gap), "u1"))
    outlines = cv2.findContours(closed, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    filled = cv2.drawContours(np.zeros_like(edges), outlines, -1, 1, cv2.FILLED)
    # An opening takes off the letters that touch the frame.
    side = min(edges.shape) // 12 | 1
    filled = cv2.morphologyEx(filled, cv2.MORPH_OPEN, np.ones((side, side), "u1"), borderValue=0)
    outlines = cv2.findContours(filled, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    outline = max(outlines, key=cv2.contourArea, default=None)
    if outline is None or (area := cv2.contourArea(outline)) < MIN_SHARE * edges.size:
        return None
    corners = cv2.approxPolyN(cv2.convexHull(outline), 4).reshape(-1, 2).astype("f4")
    # Dense type closes up into a block too, but only a frame has an edge all along its outline.
    drawn = cv2.dilate(edges, np.ones((5, 5), "u1"))
    along = np.linspace(corners, np.roll(corners, -1, axis=0), 60)[6:-6]
    along += 0.004 * (corners.mean(axis=0) - along)
    x, y = np.rint(along).astype(int).clip(0, np.subtract(edges.shape[::-1], 1)).T
    is_frame = len(corners) == 4 and area >= MIN_FIT * cv2.contourArea(corners) and drawn[y, x].mean(axis=1).min() > 0.8
    return corners if is_frame else None
