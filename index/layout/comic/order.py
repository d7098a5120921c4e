"""The order in which panels and balloons are read."""

from collections.abc import Sequence

import numpy as np

from tearsheet.index.geometry import Box

# Neighbours may reach into each other's tier by these shares of their size; the least that parts them is taken.
OVERLAPS = (0.08, 0.2, 0.35)
MAX_TIER_SLOPE = 0.6
# Two pages side by side are this much wider than tall; a strip is wider still.
SPREAD_SHAPES = (1.1, 1.8)
# A gutter this many times wider than the others parts pages, or the columns of a four-panel manga.
WIDE_GUTTER = 1.6

Gap = tuple[float, list[int], list[int]]  # its width, and what lies before and after it


def reading_order(outlines: Sequence[np.ndarray], rtl: bool) -> list[int]:
    """Return indices of convex outlines: tier by tier, and along each tier; a stack within a tier is read downwards."""
    shapes = [outline * (-1, 1) if rtl else outline for outline in outlines]
    return _ordered(shapes, list(range(len(shapes))))


def page_order(outlines: Sequence[np.ndarray], page: Box, rtl: bool) -> list[int]:
    """Order panels as `reading_order` does, but read the halves of a spread, or two columns of strips, in turn."""
    halves = _halves(outlines, page) or [list(range(len(outlines)))]
    return [half[n] for half in halves[:: -1 if rtl else 1] for n in reading_order([outlines[m] for m in half], rtl)]


def _halves(outlines: Sequence[np.ndarray], page: Box) -> list[list[int]] | None:
    everything = list(range(len(outlines)))
    middle = page.w / 2
    for width, left, right in _gaps(outlines, everything, np.array([1, 0]), OVERLAPS[0]):
        if max(outlines[n][:, 0].mean() for n in left) < middle < min(outlines[n][:, 0].mean() for n in right):
            tiers = [_gaps(outlines, half, np.array([0, 1]), OVERLAPS[0]) for half in (left, right)]
            between = [gap[0] for gaps in tiers for gap in gaps]
            wide = bool(between) and width > WIDE_GUTTER * max(1.0, float(np.median(between)))
            if SPREAD_SHAPES[0] <= page.w / page.h <= SPREAD_SHAPES[1]:
                # A Sunday page has this shape too, but its tiers run right across.
                shared = len(_gaps(outlines, everything, np.array([0, 1]), OVERLAPS[0]))
                return [left, right] if wide or shared < max(map(len, tiers)) else None
            stacks = all(len(gaps) + 1 == len(half) >= 4 for gaps, half in zip(tiers, (left, right), strict=True))
            return [left, right] if wide and stacks else None
    return None


def _ordered(shapes: Sequence[np.ndarray], group: list[int]) -> list[int]:
    if len(group) < 2:
        return group
    downwards = [np.array([-slope, 1]) for slope in _slopes([shapes[n] for n in group])]
    onwards = [np.array([1, -slope]) for slope in _slopes([shapes[n][:, ::-1] for n in group])]
    for overlap in OVERLAPS:
        for direction in (*downwards, *onwards):
            if gaps := _gaps(shapes, group, direction, overlap):
                _, before, after = gaps[0]
                return _ordered(shapes, before) + _ordered(shapes, after)
    # A pinwheel or an inset has no gutter right across: begin at the corner where reading starts.
    first = min(group, key=lambda n: (shapes[n] @ (1, 2)).min())
    return [first, *_ordered(shapes, [n for n in group if n != first])]


def _slopes(shapes: Sequence[np.ndarray]) -> list[float]:
    """Return the slopes along which tiers may part: level, and those of the shapes' long upper and lower sides."""
    slopes = {0.0}
    for shape in shapes:
        run, rise = (np.roll(shape, -1, axis=0) - shape).T
        long = (np.abs(run) > np.ptp(shape[:, 0]) / 2) & (np.abs(rise) <= MAX_TIER_SLOPE * np.abs(run))
        slopes |= set((rise[long] / run[long]).round(2).tolist())
    return sorted(slopes, key=abs)


def _gaps(shapes: Sequence[np.ndarray], group: list[int], direction: np.ndarray, overlap: float) -> list[Gap]:
    """Return each place along `direction` at which the group falls in two."""
    spans = np.array([[(along := shapes[n] @ direction).min(), along.max()] for n in group])
    cores = spans + np.diff(spans) * (overlap, -overlap)
    order = np.argsort(cores[:, 0], kind="stable")
    members = [group[n] for n in order]
    return [
        (float(spans[order[at:], 0].min() - spans[order[:at], 1].max()), members[:at], members[at:])
        for at in range(1, len(group))
        if cores[order[:at], 1].max() <= cores[order[at], 0]
    ]
