"""Boxes and plane transforms."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np


class Box(NamedTuple):
    """An upright rectangle in pixels; `right` and `bottom` lie just outside it."""

    x: int
    y: int
    w: int
    h: int

    @classmethod
    def between(cls, left: float, top: float, right: float, bottom: float) -> "Box":
        x, y = round(float(left)), round(float(top))
        return cls(x, y, max(0, round(float(right)) - x), max(0, round(float(bottom)) - y))

    @classmethod
    def around(cls, points: np.ndarray) -> "Box":
        return cls.between(*points.min(axis=0), *points.max(axis=0))

    @classmethod
    def of(cls, image: np.ndarray) -> "Box":
        return cls(0, 0, image.shape[1], image.shape[0])

    @property
    def right(self) -> int:
        return self.x + self.w

    @property
    def bottom(self) -> int:
        return self.y + self.h

    @property
    def area(self) -> int:
        return self.w * self.h

    @property
    def slices(self) -> tuple[slice, slice]:
        """For `image[box.slices]`; a box that runs off the image is cut to it."""
        return slice(max(0, self.y), max(0, self.bottom)), slice(max(0, self.x), max(0, self.right))

    @property
    def corners(self) -> np.ndarray:
        return np.array(
            [[self.x, self.y], [self.right, self.y], [self.right, self.bottom], [self.x, self.bottom]], "f8"
        )

    def overlap(self, other: "Box") -> "Box":
        """Return the part in both boxes; it has no area when they do not meet."""
        left, top = max(self.x, other.x), max(self.y, other.y)
        return Box.between(left, top, min(self.right, other.right), min(self.bottom, other.bottom))

    def iou(self, other: "Box") -> float:
        shared = self.overlap(other).area
        return shared / max(1, self.area + other.area - shared)

    def grown(self, margin: int) -> "Box":
        return Box.between(self.x - margin, self.y - margin, self.right + margin, self.bottom + margin)

    def moved(self, dx: int, dy: int) -> "Box":
        return Box(self.x + dx, self.y + dy, self.w, self.h)

    def scaled(self, factor: float) -> "Box":
        return Box.between(self.x * factor, self.y * factor, self.right * factor, self.bottom * factor)

    def through(self, transform: np.ndarray) -> "Box":
        """Return the upright box around this one after a 3×3 transform."""
        return Box.around(project(transform, self.corners))


def union(boxes: Iterable[Box]) -> Box:
    """Return the smallest box that holds all these boxes."""
    left, top, right, bottom = zip(*((box.x, box.y, box.right, box.bottom) for box in boxes), strict=True)
    return Box.between(min(left), min(top), max(right), max(bottom))


def project(transform: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Send N×2 points through a 3×3 transform."""
    moved = points @ transform[:, :2].T + transform[:, 2]
    return moved[:, :2] / moved[:, 2:]


def stretch(transform: np.ndarray, at: np.ndarray) -> float:
    """Return the factor by which a transform scales lengths around a point."""
    origin, right, down = project(transform, at + np.array([[0, 0], [1, 0], [0, 1]]))
    return float(np.sqrt(np.abs(np.linalg.det([right - origin, down - origin]))))


def scaling(x: float, y: float | None = None) -> np.ndarray:
    return np.array([[x, 0, 0], [0, x if y is None else y, 0], [0, 0, 1]], "f8")


def shifting(dx: float, dy: float) -> np.ndarray:
    return np.array([[1, 0, dx], [0, 1, dy], [0, 0, 1]], "f8")


def turning(degrees: float, about: tuple[float, float] = (0, 0)) -> np.ndarray:
    """Return the transform of a turn that looks clockwise on the page, where y runs down."""
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return shifting(*about) @ np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]]) @ shifting(-about[0], -about[1])
