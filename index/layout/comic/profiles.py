"""Candidate cuts, from loose projection profiles taken straight and along each slanted frame."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from tearsheet.index.geometry import Box
from tearsheet.index.layout.comic.ground import Ground
from tearsheet.index.layout.comic.outlines import stencil

MAX_SLOPE = 1.0  # steeper than this, a cut belongs to the other axis
MAX_SLOPES = 5  # tried on each axis of a region, besides the level one
SLOPE_DRIFT = 2.0  # px over the region's length within which two slopes are one
MIN_STRAIGHT = 21  # px for which an edge must run level to count as a frame's
MIN_EDGE_SHARE = 0.2  # of the cut's length: the loose threshold
MAX_GUTTER = 48  # px between two frames that face each other
LONE_GUTTER = 4  # px of ground taken beside a frame that faces none
MIN_PANEL_SIDE = 40  # px
CONTEXT = 24  # px kept round a region, so that a window at its edge sees the page

INK, OUTSIDE, WITHIN = 1, 2, 4  # the bits of `View.bits`


@dataclass(frozen=True)
class View:
    """A region of the page, transposed and sheared so that the cuts sought lie along its rows."""

    bits: np.ndarray
    to_page: np.ndarray  # 2×3

    @cached_property
    def within(self) -> np.ndarray:
        return self.bits >> 2

    @cached_property
    def ink(self) -> np.ndarray:
        return self.bits & INK

    @cached_property
    def outside(self) -> np.ndarray:
        return (self.bits >= OUTSIDE | WITHIN).view("u1")

    @cached_property
    def edges(self) -> tuple[np.ndarray, np.ndarray]:
        """Where ground has a straight edge of ink just over it, and where it has one just under it."""
        clear = (self.bits & (INK | WITHIN) == WITHIN).view("u1")
        level = np.ones((1, MIN_STRAIGHT), "u1")
        over, under = (
            cv2.morphologyEx(
                cv2.dilate(clear & np.roll(self.ink, shift, axis=0), np.ones((3, 1), "u1")), cv2.MORPH_OPEN, level
            )
            for shift in (1, -1)
        )
        return over, under


@dataclass(frozen=True)
class Candidate:
    """A band of a view's rows that may be a gutter."""

    view: View
    top: int
    bottom: int  # the last row in it

    @property
    def row(self) -> int:
        return (self.top + self.bottom) // 2

    @cached_property
    def span(self) -> slice:
        columns = np.flatnonzero(self.view.within[self.row])
        return slice(columns[0], columns[-1] + 1)

    @property
    def line(self) -> np.ndarray:
        """The cut's two ends on the page."""
        middle = (self.top + self.bottom) / 2
        return np.array([[self.span.start, middle, 1], [self.span.stop, middle, 1]]) @ self.view.to_page.T


def candidates(outline: np.ndarray, grounds: list[Ground]) -> Iterator[Candidate]:
    """Every band across the convex `outline` that looks at all like a gutter."""
    box = Box.around(outline).grown(CONTEXT).overlap(Box.of(grounds[0].ink))
    within = stencil(outline, box) * np.uint8(WITHIN)
    for ground in grounds:
        bits = ground.ink[box.slices] | ground.outside[box.slices] * np.uint8(OUTSIDE) | within
        inner = [cv2.pointPolygonTest(outline.astype("f4"), side.mean(axis=0).tolist(), True) for side in ground.sides]
        sides = ground.sides[np.array(inner) > MIN_PANEL_SIDE / 4]
        for upright in (False, True):
            rows = cv2.transpose(bits) if upright else bits
            for slope in _slopes(sides[..., ::-1] if upright else sides, rows.shape[1]):
                yield from _bands(_view(rows, slope, upright, box))


def _slopes(sides: np.ndarray, length: int) -> list[float]:
    """Level, and the slopes of the longest straight sides."""
    run, rise = (sides[:, 1] - sides[:, 0]).T
    slopes = [0.0]
    for side in np.argsort(-np.abs(run)):
        if abs(run[side]) >= max(abs(rise[side]) / MAX_SLOPE, 0.6 * MIN_EDGE_SHARE * length):
            slope = rise[side] / run[side]
            if np.abs(np.subtract(slopes, slope)).min() * length > SLOPE_DRIFT:
                slopes.append(slope)
    return slopes[: MAX_SLOPES + 1]


def _view(rows: np.ndarray, slope: float, upright: bool, box: Box) -> View:
    height, width = rows.shape
    rise = slope * width
    shear = np.array([[1, 0, 0], [slope, 1, -max(0.0, rise)]])
    if slope:
        size = width, height + int(abs(rise)) + 1
        rows = cv2.warpAffine(rows, shear, size, flags=cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP)
    return View(rows, (shear[::-1] if upright else shear) + np.array([[0, 0, box.x], [0, 0, box.y]]))


def _bands(view: View) -> Iterator[Candidate]:
    length = _profile(view.within)
    usable = length >= MIN_PANEL_SIDE
    if not usable.any():
        return
    length = np.maximum(length, 1)
    clear = 1 - _profile(view.ink & view.within) / length
    roofs, floors = (_peaks(np.where(usable, _profile(edge) / length, 0)) for edge in view.edges)
    bands = set()
    for roof in roofs:
        facing = [floor for floor in floors if roof - 1 <= floor <= roof + MAX_GUTTER]
        facing = [floor for floor in facing if _stays_clear(clear, roof, floor)]
        bands.add((min(roof, facing[-1]), max(roof, facing[-1])) if facing else (roof, roof + LONE_GUTTER - 1))
    paired = {bottom for _, bottom in bands}
    bands |= {(floor - LONE_GUTTER + 1, floor) for floor in floors if floor not in paired}
    # Between two panels without frames there is no edge, only ground from end to end.
    empty = np.flatnonzero(np.diff(usable & (_profile(view.outside) >= length), prepend=False, append=False))
    bands |= {(start, stop - 1) for start, stop in empty.reshape(-1, 2).tolist()}
    first, last = np.flatnonzero(usable)[[0, -1]]
    for top, bottom in sorted(bands):
        if first + 2 < top and bottom < last - 2:
            yield Candidate(view, top, bottom)


def _stays_clear(clear: np.ndarray, roof: int, floor: int) -> bool:
    between = clear[roof + 1 : floor]
    return not between.size or between.min() >= between.max() - MIN_EDGE_SHARE


def _profile(mask: np.ndarray) -> np.ndarray:
    return cv2.reduce(mask, 1, cv2.REDUCE_SUM, dtype=cv2.CV_32S)[:, 0]


def _peaks(shares: np.ndarray) -> list[int]:
    smooth = np.convolve(shares, [0.3, 0.4, 0.3], "same")
    highest = np.lib.stride_tricks.sliding_window_view(np.pad(smooth, 2), 5).argmax(axis=1) == 2
    return np.flatnonzero(highest & (shares >= MIN_EDGE_SHARE)).tolist()
