"""Convex outlines, and the artwork inside them."""

from dataclasses import dataclass
from itertools import compress

import cv2
import numpy as np

from tearsheet.index.geometry import Box

# What a cut shaves off the neighbour (a bit of frame, the top of a balloon) touches it and is no deeper than this.
SHAVING = 14  # px


@dataclass(frozen=True)
class Patch:
    """Some of a page's artwork: the contour of each of its pieces, and the convex hull of them all."""

    pieces: list[np.ndarray]
    hull: np.ndarray  # N×2; no corners if there are no pieces

    @classmethod
    def of(cls, pieces: list[np.ndarray]) -> "Patch":
        return cls(pieces, cv2.convexHull(np.vstack(pieces))[:, 0].astype("f8") if pieces else np.empty((0, 2)))

    @property
    def area(self) -> float:
        return area(self.hull)

    @property
    def breadth(self) -> float:
        return min(cv2.minAreaRect(self.hull.astype("f4"))[1]) if self.pieces else 0

    @property
    def solidity(self) -> float:
        """The share of the hull that is filled: near 1 for a framed panel."""
        return sum(map(area, self.pieces)) / max(1, self.area)

    @property
    def squareness(self) -> float:
        """The share of the smallest rectangle round it that the hull fills."""
        return self.area / max(1, np.prod(cv2.minAreaRect(self.hull.astype("f4"))[1])) if self.pieces else 0


def area(outline: np.ndarray) -> float:
    return cv2.contourArea(outline.astype("f4")) if len(outline) else 0


def stencil(outline: np.ndarray, box: Box) -> np.ndarray:
    """1 for the pixels of `box` that lie in a convex outline."""
    return cv2.fillConvexPoly(np.zeros((box.h, box.w), "u1"), np.rint(outline - box[:2]).astype("i4"), 1)


def patch_within(outline: np.ndarray, art: np.ndarray, cut: np.ndarray | None = None) -> Patch:
    """The artwork inside an outline, less any shavings along the `cut` that made it."""
    if len(outline) < 3 or not (box := Box.around(outline).grown(1).overlap(Box.of(art))).area:
        return Patch.of([])
    inside = stencil(outline, box) & art[box.slices]
    pieces = [c[:, 0] for c in cv2.findContours(inside, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE, offset=box[:2])[0]]
    if cut is not None and pieces:
        depths, starts = np.abs(distances(np.vstack(pieces), cut)), np.cumsum([0, *map(len, pieces[:-1])])
        kept = (np.minimum.reduceat(depths, starts) > 1) | (np.maximum.reduceat(depths, starts) > SHAVING)
        pieces = list(compress(pieces, kept))
    return Patch.of(pieces)


def distances(points: np.ndarray, line: np.ndarray) -> np.ndarray:
    """How far each point is from the line through two others; the sign tells the side."""
    dx, dy = line[1] - line[0]
    return (points - line[0]) @ (dy, -dx) / np.hypot(dx, dy)


def halves(outline: np.ndarray, line: np.ndarray) -> list[np.ndarray]:
    """The parts of a convex outline on either side of a line."""
    side = distances(outline, line)
    following, next_side = np.roll(outline, -1, axis=0), np.roll(side, -1)
    crosses = (side < 0) != (next_side < 0)
    meeting = outline + (following - outline) * (side / np.where(crosses, side - next_side, 1))[:, None]
    points = np.stack([outline, meeting], axis=1)
    return [points[np.column_stack([kept, crosses])] for kept in (side >= 0, side < 0)]


def clipped(outline: np.ndarray, box: Box) -> np.ndarray:
    """The part of a convex outline inside a box."""
    for side in range(4):
        outline = halves(outline, box.corners[[side, side - 1]])[0]
    return outline
