"""The rectangles of a page: borders, and the edges of photographs, tints and dark grounds."""

import cv2
import numpy as np

from tearsheet.index.geometry import Box
from tearsheet.index.layout.articles.rules import bar

ZOOM = 2  # the work is done at half size
MIN_STEP = 14  # grey levels across an edge; a light tint has about 25
# In line pitches.
MIN_EDGE = 2.0  # straight and unbroken
MAX_BREAK = 0.45  # where a border is worn
MAX_DASH_GAP = 0.36
MIN_SIDE = 3.8
CORNER = 1.6  # by which an edge may stop short of a rounded or worn corner
RUN_ON = 1.5, 3.5  # a side that is still there this far beyond its corner is a column rule
MIN_COVER = 0.8  # of a side
WOBBLE = 0.006  # of a side's length: what is left of the skew, and the curl of the paper
MAX_EDGES = 300  # of each kind; the longest are kept


def find_rectangles(grey: np.ndarray, pitch: float, dashed: bool) -> list[Box]:
    """The largest first. Two facing edges of one length propose a rectangle, and the other two sides confirm it.

    Where a border may be `dashed`, each line of type has edges too, which on a broadsheet would take too long.
    """
    if min(grey.shape) < 4 * ZOOM:
        return []
    small = cv2.resize(grey, (grey.shape[1] // ZOOM, len(grey) // ZOOM), interpolation=cv2.INTER_LINEAR)
    pitch /= ZOOM
    level, upright = _edges(small, pitch, dashed), _edges(cv2.transpose(small), pitch, dashed)
    found = _closed(level, upright, pitch) + [Box(b.y, b.x, b.h, b.w) for b in _closed(upright, level, pitch)]
    kept: list[Box] = []
    for box in sorted(found, key=lambda box: -box.area):
        if not any(box.iou(other) > 0.9 for other in kept):
            kept.append(box)
    return [box.scaled(ZOOM) for box in kept]


def _edges(grey: np.ndarray, pitch: float, dashed: bool) -> tuple[np.ndarray, np.ndarray]:
    """Level edges with the paper over them, and those with the paper under them."""
    padded = cv2.copyMakeBorder(grey, 1, 1, 0, 0, cv2.BORDER_CONSTANT, value=int(grey[::8, ::8].max()))
    above, below = padded[:-2], padded[2:]
    rough = cv2.morphologyEx(grey, cv2.MORPH_GRADIENT, np.ones((1, 2), "u1"))
    masks = []
    for step in (cv2.subtract(above, below), cv2.subtract(below, above)):
        edge = cv2.threshold(step if dashed else cv2.subtract(step, rough), MIN_STEP, 1, cv2.THRESH_BINARY)[1]
        if dashed:
            edge = cv2.morphologyEx(edge, cv2.MORPH_CLOSE, bar(1, MAX_DASH_GAP * pitch))
        straight = cv2.morphologyEx(edge, cv2.MORPH_OPEN, bar(1, MIN_EDGE * pitch), borderValue=0)
        masks.append(cv2.morphologyEx(straight, cv2.MORPH_CLOSE, bar(1, MAX_BREAK * pitch)))
    return masks[0], masks[1]


def _spans(edges: np.ndarray, pitch: float) -> np.ndarray:
    """Left, right and height of each long edge."""
    outlines = cv2.findContours(edges, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    x, y, w, h = np.array([cv2.boundingRect(outline) for outline in outlines], int).reshape(-1, 4).T
    longest = np.argsort(-w)[:MAX_EDGES]
    return np.column_stack([x, x + w, y + h // 2])[longest[w[longest] >= MIN_SIDE * pitch]]


def _closed(level: tuple[np.ndarray, np.ndarray], upright: tuple[np.ndarray, np.ndarray], pitch: float) -> list[Box]:
    """`upright` is transposed."""
    tops, feet = (_spans(edges, pitch) for edges in level)
    reach = round(CORNER * pitch)
    facing = (np.abs(tops[:, None, :2] - feet[:, :2]) <= reach).all(axis=2)
    facing &= feet[:, 2] - tops[:, None, 2] >= MIN_SIDE * pitch
    upper, lower = (spans[chosen] for spans, chosen in zip((tops, feet), np.nonzero(facing), strict=True))
    left, right = np.minimum(upper[:, 0], lower[:, 0]), np.maximum(upper[:, 1], lower[:, 1])
    proposed = np.column_stack([left, right, upper[:, 2], lower[:, 2]])
    for side, edges in enumerate(upright):  # most pairs have nothing like a side
        sums, (at, top, foot) = cv2.integral(edges), proposed[:, [side, 2, 3]].T
        first, last = np.clip((at - 2 * reach, at + 2 * reach), 0, len(edges))
        proposed = proposed[sums[last, foot] - sums[first, foot] - sums[last, top] + sums[first, top] >= foot - top]
    boxes = []
    for left, right, top, foot in proposed.tolist():
        start = _side(upright[0], left, -reach, top, foot, pitch)
        if start is not None and (stop := _side(upright[1], right, reach, top, foot, pitch)) is not None:
            boxes.append(Box.between(start, top, stop + 1, foot + 1))
    return boxes


def _side(edges: np.ndarray, at: int, outwards: int, top: int, foot: int, pitch: float) -> int | None:
    """The nearest edge that runs from `top` to `foot` and no further."""
    slack, corner = 1 + round(WOBBLE * (foot - top)), round(pitch / 2)
    first = max(0, min(at, at + outwards) - slack - 2)
    rows = edges[first : max(at, at + outwards) + slack + 2]
    between = rows[:, top + corner : foot - corner]
    if not between.size or np.count_nonzero(between.max(axis=0)) < MIN_COVER * between.shape[1]:
        return None
    cover = cv2.dilate(between, bar(2 * slack, 1)).mean(axis=1)
    near, far = (round(length * pitch) for length in RUN_ON)
    sharp = between.mean(axis=1)
    for row in sorted(
        np.flatnonzero((cover >= MIN_COVER) & (sharp >= 0.3)).tolist(), key=lambda n: abs(first + n - at)
    ):
        line = rows[max(0, row - 1) : row + 2].max(axis=0)
        beyond = line[max(0, top - far) : max(0, top + corner)], line[foot - corner : foot + far]
        if not any(len(part) > near + corner and part.mean() > MIN_COVER for part in beyond):
            return first + row
    return None
