"""The measures by which the networks judge a cut across a cell of the page, and a cell that is cut no further."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from tearsheet.index.geometry import Box
from tearsheet.index.layout.comic.ground import PAGE_AREA, PAGE_WIDTH, ComicArtwork, find_artwork
from tearsheet.index.layout.comic.lines import find_lines, offsets_from
from tearsheet.index.layout.comic.outlines import area, clipped, inset, stencil
from tearsheet.index.layout.comic.strips import BLACK_PLANE, SIDE_BANDS, STEP, WHITE_PLANE, Strips, tally

# Lengths are px at the working scale.
MIN_PANEL_SIDE = 40
MIN_OFFCUT = 7  # a cut that takes off less is the other edge of the last one
FRAME = 3  # of a cell's rim, which may hold its own frame or its neighbour's
SIDE = 7  # the depth in which a side of the art is searched for a frame
GRID = 14  # between the points at which the two parts are compared
END = 3  # steps at each end of a cut
MIN_RULED = 0.2  # share of a cut along a line; the paper's loose threshold
MAX_GAP_INK = 0.3  # share of a cut between frameless drawings, which may lap over one another
MIN_OPEN, MAX_FLANK_WHITE = 0.6, 0.25  # shares of a gutter's length that are white, in it and beside it
UNBROKEN = 0.96
MIN_RULED_SIDE = 130  # a narrower strip beside a line is a door or a post
GAPS_PER_AXIS = 2


@dataclass(frozen=True)
class PageEvidence:
    artwork: ComicArtwork
    strips: Strips | None  # None if it has no straight line

    @classmethod
    def of(cls, grey: np.ndarray) -> "PageEvidence":
        """Measure a page at working scale."""
        artwork = find_artwork(grey)
        lines = find_lines(artwork.grey, max(1, grey.size / PAGE_AREA))
        return cls(artwork, tally(artwork.grey, lines) if len(lines) else None)

    @cached_property
    def samples(self) -> tuple[np.ndarray, np.ndarray]:
        """A grid of points, and around each the share of art, the share of detail and the tone."""
        artwork = self.artwork
        planes = (artwork.art * np.uint8(255), artwork.detail * np.uint8(255), artwork.grey)
        values = np.dstack([cv2.blur(plane, (GRID, GRID))[GRID // 2 :: GRID, GRID // 2 :: GRID] for plane in planes])
        points = np.indices(values.shape[:2])[::-1].reshape(2, -1).T * GRID + GRID // 2
        return points.astype("f4"), values.reshape(-1, 3).astype("f4") / 255


@dataclass(frozen=True)
class Cuts:
    lines: np.ndarray
    shared: np.ndarray  # the measures that are the same from either side
    after: np.ndarray  # those of the side below or to the right
    before: np.ndarray
    gutter: np.ndarray  # bool: a narrow white band between two toned pictures
    ruled: np.ndarray  # bool: one black line, unbroken from end to end, between lighter sides

    def inputs(self, flipped: bool = False) -> np.ndarray:
        return np.hstack([self.shared, *(self.before, self.after)[:: 1 if flipped else -1]], dtype="f4")


class Cell:
    """A convex part of the page."""

    def __init__(self, page: PageEvidence, outline: np.ndarray) -> None:
        self.page, self.outline = page, outline
        self.drawn = page.artwork.box_in(inset(outline, FRAME))
        self.is_small = min(self.drawn[2:]) < MIN_PANEL_SIDE / 2 or _breadth(outline) < MIN_PANEL_SIDE

    @cached_property
    def hull(self) -> np.ndarray:
        """The cell drawn in to its art, frames included."""
        return clipped(self.outline, self.page.artwork.box_in(inset(self.outline, -FRAME)))

    @cached_property
    def samples(self) -> tuple[np.ndarray, np.ndarray]:
        points, values = self.page.samples
        inside = (_depths(points, self.hull) > FRAME).all(axis=0)
        return points[inside], values[inside]

    @cached_property
    def measures(self) -> np.ndarray:
        """What tells a panel from a margin with a title in it, or from a wide gutter under a balloon."""
        artwork, box = self.page.artwork, Box.around(self.hull)
        whole, values = Box.around(self.outline), self.samples[1]
        rims = _rims(artwork.art, box.grown(FRAME))
        on_edge = [
            box.x < SIDE,
            box.right > artwork.art.shape[1] - SIDE,
            box.y < SIDE,
            box.bottom > len(artwork.art) - SIDE,
        ]
        return np.array([
            *(np.log(np.maximum([*box[2:], *self.drawn[2:], _breadth(self.outline)], 8) / PAGE_WIDTH) / 2),
            self.drawn.area / max(1, box.area), box.area / max(1, whole.area), area(self.hull) / max(1, box.area),
            *(values.mean(axis=0) if len(values) else (0, 0, 1)), np.mean(values[:, 1] > 0.05) if len(values) else 0,
            *sorted(rims[:2]), *sorted(rims[2:]), sum(on_edge[:2]) / 2, sum(on_edge[2:]) / 2, artwork.bleed,
            artwork.guttered, whole.area / artwork.art.size,
        ], "f4")  # fmt: skip

    def along_lines(self) -> Cuts | None:
        return self._weigh(self.page.strips, MIN_RULED) if self.page.strips else None

    def along_gaps(self) -> Cuts | None:
        """Propose cuts between drawings without frames, along rows or columns with little art in them."""
        box, lines = self.drawn, []
        art = self.page.artwork.art[box.slices] & stencil(self.outline, box)
        for upright in (0, 1):
            filled = cv2.blur(art.mean(axis=1 - upright, dtype="f4")[None], (2 * SIDE + 1, 1))[0]
            filled[: MIN_PANEL_SIDE // 4] = filled[-MIN_PANEL_SIDE // 4 :] = 1
            sides = np.minimum(np.maximum.accumulate(filled % 1), np.maximum.accumulate(filled[::-1] % 1)[::-1])
            filled[filled > sides / 2] = 1
            for _ in range(GAPS_PER_AXIS):
                if filled[at := int(filled.argmin())] <= MAX_GAP_INK:
                    at += int(np.argmax(filled[at:] > filled[at] + 0.002)) // 2
                    lines.append((upright, at + box[1 - upright], 0.0))
                    filled[max(0, at - 2 * MIN_PANEL_SIDE) : at + 2 * MIN_PANEL_SIDE] = 1
        return self._weigh(tally(self.page.artwork.grey, np.array(lines)), 0) if lines else None

    def _weigh(self, strips: Strips, min_ruled: float) -> Cuts | None:
        if len(self.hull) < 3 or not len(self.samples[0]):
            return None
        lines, steps = strips.lines, np.arange(strips.ruled.shape[1])
        start, stop = _chords(lines, self.hull)
        first, last = (np.rint(end / STEP).clip(0, len(steps)).astype(int) for end in (start + 1, stop - 1))
        offsets = offsets_from(lines, self.hull)
        depths = np.column_stack([offsets.max(axis=1), -offsets.min(axis=1)])
        within = (steps >= first[:, None]) & (steps < last[:, None])
        length = np.maximum(last - first, 1)
        share = (strips.ruled * within).sum(axis=1) / length
        kept = np.flatnonzero(
            (length * STEP >= MIN_PANEL_SIDE) & (depths.min(axis=1) >= MIN_OFFCUT) & (share >= min_ruled)
        )
        if not len(kept):
            return None
        lines, first, last, depths, share, length = (of[kept] for of in (lines, first, last, depths, share, length))
        bands = (strips.bands[kept, last] - strips.bands[kept, first]) / length[:, None, None]
        course = _course(strips.ruled[kept], strips.marks[kept], within[kept], first, last)
        parts = self._parts(lines, depths)
        # A blind or a shelf has many lines side by side.
        parallel = (lines[:, None, 0] == lines[:, 0]) & (np.abs(lines[:, None, 2] - lines[:, 2]) < 0.05)
        apart = np.abs(depths[:, None, 0] - depths[:, 0])
        rivals = [parallel & (near < apart) & (apart <= far) for near, far in ((3, 20), (20, 70), (70, np.inf))]
        geometry = [
            lines[:, 0], np.sqrt(np.abs(lines[:, 2])), np.log(length * STEP / PAGE_WIDTH) / 2, share,
            np.full(len(lines), min_ruled > 0),
            *((rival * share).max(axis=1) for rival in rivals), *(np.log1p(rival @ share**2) / 2 for rival in rivals),
        ]  # fmt: skip
        shared = np.column_stack([*geometry, course, bands[..., 0], np.tile(self.measures, (len(lines), 1))])
        after, before = (
            np.hstack([bands[..., 1 + side * SIDE_BANDS :][..., :SIDE_BANDS].reshape(len(lines), -1), parts[side]])
            for side in (0, 1)
        )
        white, black = bands[:, WHITE_PLANE], bands[:, BLACK_PLANE]
        sides = np.maximum(black[:, SIDE_BANDS - 2], black[:, -3])
        ruled = (share >= UNBROKEN) & (black.max(axis=1) >= UNBROKEN) & (sides <= MAX_FLANK_WHITE)
        ruled &= depths.min(axis=1) >= MIN_RULED_SIDE
        flanks = np.maximum(white[:, SIDE_BANDS], white[:, -1])
        return Cuts(lines, shared, after, before, (white.max(axis=1) >= MIN_OPEN) & (flanks <= MAX_FLANK_WHITE), ruled)

    def _parts(self, lines: np.ndarray, depths: np.ndarray) -> list[np.ndarray]:
        """Measure each side of each cut: its size, and what it holds in all and near the cut."""
        points, values = self.samples
        offsets = offsets_from(lines, points)
        counted = np.column_stack([values, np.ones(len(values), "f4")])
        parts = []
        for side, depth in zip((offsets, -offsets), depths.T, strict=True):
            whole = side > GRID / 2
            totals = [mask.astype("f4") @ counted for mask in (whole, whole & (side < 4 * GRID))]
            count = totals[0][:, -1]
            held = [total[:, :-1] / np.maximum(1, total[:, -1:]) for total in totals]
            sizes = np.log(depth / PAGE_WIDTH) / 2, np.log((count + 4) * GRID**2 / PAGE_AREA) / 3, count / len(points)
            parts.append(np.column_stack([*sizes, depth < MIN_PANEL_SIDE, *held]))
        return parts


def _course(
    ruled: np.ndarray, marks: np.ndarray, within: np.ndarray, first: np.ndarray, last: np.ndarray
) -> np.ndarray:
    """Return how a cut's line holds: at its ends and beyond them, where it shows, and where something covers it."""
    steps = np.arange(ruled.shape[1])
    shown, covered = within * ruled, within * (1 - ruled)

    def mean(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return (weights[:, None].astype("f4") @ values)[:, 0] / (weights.sum(axis=1)[:, None] + 0.5)

    def at_ends(values: np.ndarray, inner: int, outer: int) -> np.ndarray:
        """Return the lesser and the greater of the two ends."""
        spans = (first + outer, first + inner), (last - inner, last - outer)
        ends = [mean(values, (steps >= start[:, None]) & (steps < stop[:, None])) for start, stop in spans]
        return np.hstack([np.minimum(*ends), np.maximum(*ends)])

    broken = within & (ruled < 0.5)
    gap = (steps - np.maximum.accumulate(np.where(broken, -1, steps), axis=1)).max(axis=1)
    run = (steps - np.maximum.accumulate(np.where(within & ~broken, -1, steps), axis=1)).max(axis=1)
    breaks = (broken[:, 1:] > broken[:, :-1]).sum(axis=1)
    length = np.maximum(last - first, 1)
    both = np.dstack([ruled, marks])
    return np.column_stack([
        gap / length, run / length, np.log1p(gap) / 3, np.log1p(breaks) / 2, mean(marks, shown), mean(marks, covered),
        at_ends(both, END, 0), at_ends(both[..., :6], 1, -1), at_ends(both[..., [0, -3, -1]], 3 * END, 0),
        at_ends(ruled[..., None], -1, -1 - END),
    ])  # fmt: skip


def _chords(lines: np.ndarray, outline: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return where along its own axis each line enters and leaves a convex outline."""
    here = offsets_from(lines, outline)
    along = np.where(lines[:, :1], outline[:, 1], outline[:, 0])
    following, further = (of[:, np.arange(1 - len(outline), 1)] for of in (here, along))
    crosses = (here < 0) != (following < 0)
    meeting = along + (further - along) * here / np.where(crosses, here - following, 1)
    return np.where(crosses, meeting, np.inf).min(axis=1), np.where(crosses, meeting, -np.inf).max(axis=1)


def _depths(points: np.ndarray, outline: np.ndarray) -> np.ndarray:
    """Return how far each point lies inside each side of a clockwise outline."""
    sides = outline[np.arange(1 - len(outline), 1)] - outline
    lengths = np.hypot(*sides.T)
    real = lengths > 1e-6
    if real.sum() < 3:
        return np.zeros((1, len(points)))
    normals = sides[real, ::-1] * (-1, 1) / lengths[real, None]
    return normals @ points.T - (normals * outline[real]).sum(axis=1)[:, None]


def _rims(art: np.ndarray, box: Box) -> list[float]:
    """Return how much of the left, right, top and bottom of a box has art along it."""
    part = art[box.slices]
    if not part.size:
        return [0.0] * 4
    sides = part[:, :SIDE].T, part[:, -SIDE:].T, part[:SIDE], part[-SIDE:]
    return [float(side.max(axis=0).mean()) for side in sides]


def _breadth(outline: np.ndarray) -> float:
    return min(cv2.minAreaRect(outline.astype("f4"))[1]) if len(outline) > 2 else 0
