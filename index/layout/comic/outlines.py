"""Convex outlines."""

import cv2
import numpy as np

from tearsheet.index.geometry import Box


def area(outline: np.ndarray) -> float:
    return cv2.contourArea(outline.astype("f4")) if len(outline) else 0


def stencil(outline: np.ndarray, box: Box) -> np.ndarray:
    """Return a mask with 1 for the pixels of `box` that lie in a convex outline."""
    return cv2.fillConvexPoly(np.zeros((box.h, box.w), "u1"), np.rint(outline - box[:2]).astype("i4"), 1)


def distances(points: np.ndarray, line: np.ndarray) -> np.ndarray:
    """Return how far each point is from the line through two others; the sign tells the side."""
    dx, dy = line[1] - line[0]
    return (points - line[0]) @ (dy, -dx) / np.hypot(dx, dy)


def halves(outline: np.ndarray, line: np.ndarray) -> list[np.ndarray]:
    """Return the parts of a convex outline on either side of a line."""
    side = distances(outline, line)
    after = np.arange(1 - len(outline), 1)
    following, next_side = outline[after], side[after]
    crosses = (side < 0) != (next_side < 0)
    meeting = outline + (following - outline) * (side / np.where(crosses, side - next_side, 1))[:, None]
    points = np.stack([outline, meeting], axis=1)
    return [points[np.column_stack([kept, crosses])] for kept in (side >= 0, side < 0)]


def clipped(outline: np.ndarray, box: Box) -> np.ndarray:
    """Return the part of a convex outline inside a box."""
    if len(outline) < 3:
        return outline
    (left, top), (right, bottom) = outline.min(axis=0), outline.max(axis=0)
    for side, crosses in enumerate((left < box.x, top < box.y, right > box.right, bottom > box.bottom)):
        if crosses or not box.area:
            outline = halves(outline, box.corners[[side, side - 1]])[0] if box.area else outline[:0]
    return outline


def inset(outline: np.ndarray, margin: float) -> np.ndarray:
    """Return an outline shrunk about its middle, so that its box loses `margin` on every side."""
    if len(outline) < 3:
        return outline
    low, high = outline.min(axis=0), outline.max(axis=0)
    middle = (low + high) / 2
    return middle + (outline - middle) * np.maximum(0, 1 - 2 * margin / np.maximum(high - low, 1))
