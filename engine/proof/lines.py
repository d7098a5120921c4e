"""The lines of type in an artwork."""

from dataclasses import dataclass, replace

import numpy as np

from tearsheet.engine.proof.glyphs import Glyphs, find_marks, plane_of
from tearsheet.index.geometry import Box, turning

# Between neighbours in a line. Lengths are in heights of the taller.
MAX_GAP = 1.6
MIN_SHARED_HEIGHT = 0.6  # of the lower of the two
MAX_HEIGHT_RATIO = 1.8
MAX_OVERSIZE = 1.45  # of a line's height: a larger mark in it, such as a price, is also a line of its own
MAX_SLOPE = 0.12
MIN_SIDEWAYS_ROW = 6
MIN_ROW = 4  # marks on one baseline are type whatever lies behind them
# Fewer must be in one ink on one ground, or they are part of a picture. Shades are shares of their contrast.
MAX_GROUND_SPREAD, MAX_INK_SPREAD = 0.08, 0.12
THICK = 40  # px of height, from which a mark has a core that its edges do not blur
MIN_LONE_HEIGHT = 0.75  # of the smallest type's: a lower mark on its own is a point, an accent or dirt
MIN_ROW_HEIGHT, MAX_SPECK = 0.5, 7  # of the usual type's, and px: a row that is lower than both is dirt or a border
TURNS = {upward: np.rint(turning(-90 * upward)) for upward in (-1, 0, 1)}
CHUNK = 128  # marks whose neighbours are looked for at once


@dataclass(frozen=True)
class TextLine:
    """Letters on one baseline, or one mark that stands alone. Lengths are in pixels, in the line's own direction."""

    left: float
    right: float
    baseline: float  # at `left`
    slope: float
    height: float  # of its capitals and digits
    light: bool
    channel: int
    marks: int
    upward: int = 0  # 1 if it is read up the page, and -1 if down

    @property
    def to_picture(self) -> np.ndarray:
        return TURNS[self.upward]

    def scaled(self, factor: float) -> "TextLine":
        lengths = {name: getattr(self, name) * factor for name in ("left", "right", "baseline", "height")}
        return replace(self, **lengths)

    def box(self, left: float | None = None, right: float | None = None) -> Box:
        """Return the box around the line with its descenders, or around the stretch between two places."""
        left, right = self.left if left is None else left, self.right if right is None else right
        ends = [self.baseline + self.slope * (x - self.left) for x in (left, right)]
        box = Box.between(left, min(ends) - 1.1 * self.height, right, max(ends) + 0.25 * self.height)
        return box.through(self.to_picture) if self.upward else box


def find_lines(picture: np.ndarray, dark_only: bool = False) -> list[TextLine]:
    """Find the lines of type in a picture, which is grey or RGB, and upright to a few degrees."""
    marks = find_marks(picture, dark_only)
    groups = _groups(marks)
    fitted = [_line(marks.only(group)) if len(group) >= MIN_ROW else None for group in groups]
    rows = [(fit[0], group) for fit, group in zip(fitted, groups, strict=True) if fit and fit[1]]
    usual = usual_height([row for row, _ in rows])
    lines = [row for row, _ in rows if row.height >= min(MIN_ROW_HEIGHT * usual, MAX_SPECK)]

    heights = marks.edges[:, 3] - marks.edges[:, 1]
    rest = [group for fit, group in zip(fitted, groups, strict=True) if not (fit and fit[1])]
    sideways = _sideways(marks.only(np.concatenate([groups[0][:0], *rest])), picture) if groups else []
    rest += [large for row, group in rows if len(large := group[heights[group] > MAX_OVERSIZE * row.height])]
    smallest = min((row.height for row in lines if row.marks >= 2 * MIN_ROW), default=usual)
    least = MIN_LONE_HEIGHT * max(smallest, min(usual, 2 * MAX_SPECK))
    others = (_line(marks.only(group))[0] for group in rest if heights[group].max() >= least)
    taken = [line.box() for line in sideways]
    lines += [
        line for line in others if not any(line.box().overlap(box).area for box in taken) and _is_flat(line, picture)
    ]
    return sorted(_without_fragments(_joined(lines)), key=lambda line: line.baseline) + sideways


def _without_fragments(lines: list[TextLine]) -> list[TextLine]:
    """Leave out the broken strokes, dots and accents that lie within a taller line, and are compared with it."""
    rows = [(line.height, line.box()) for line in lines if line.marks >= MIN_ROW]

    def is_fragment(line: TextLine, own: Box) -> bool:
        return any(height > line.height and 4 * box.overlap(own).area > 3 * own.area for height, box in rows)

    return [line for line in lines if line.marks >= MIN_ROW or not is_fragment(line, line.box())]


def _groups(marks: Glyphs) -> list[np.ndarray]:
    """Return the numbers of the marks that follow one another from left to right."""
    downward = np.argsort(marks.edges[:, 1], kind="stable")
    ends = _line_ends(marks.only(downward))
    order = np.argsort(ends, kind="stable")
    return np.split(downward[order], np.flatnonzero(np.diff(ends[order])) + 1) if len(order) else []


def _sideways(marks: Glyphs, picture: np.ndarray) -> list[TextLine]:
    """Return small print that runs up or down an edge. Its feet are in a straighter line than its heads."""
    left, top, right, bottom = marks.edges.T
    turned = {1: (-bottom, left, -top, right), -1: (top, -right, bottom, -left)}
    ways = {upward: marks._replace(edges=np.column_stack(edges)) for upward, edges in turned.items()}
    lines = []
    for group in (group for group in _groups(ways[1]) if len(group) >= MIN_SIDEWAYS_ROW):
        feet = {upward: way.edges[group, 3] for upward, way in ways.items()}
        upward = min(ways, key=lambda way: np.abs(feet[way] - np.median(feet[way])).mean())
        line, straight = _line(ways[upward].only(group))
        line = replace(line, upward=upward)
        if straight and line.height > MAX_SPECK and _is_flat(line, picture):
            lines.append(line)
    return lines


def usual_height(lines: list[TextLine]) -> float:
    """Return the median height of the type, weighting each line by its length."""
    ranked = sorted((line for line in lines if line.marks > 1), key=lambda line: line.height)
    lengths = np.cumsum([line.right - line.left for line in ranked])
    return ranked[np.searchsorted(lengths, lengths[-1] / 2)].height if ranked else 0.0


def _line_ends(marks: Glyphs) -> np.ndarray:
    """Return for each mark the last of its line, by stepping to the nearest neighbour on the right."""
    left, top, right, bottom = marks.edges.T.astype("f4")
    height, middle = bottom - top, (left + right) / 2
    following = np.arange(len(left))
    for start in range(0, len(left), CHUNK):
        own = np.s_[start : start + CHUNK, None]
        near = np.flatnonzero((bottom > top[start]) & (top < bottom[own].max()))
        taller, lower = np.maximum(height[own], height[near]), np.minimum(height[own], height[near])
        shared = np.minimum(bottom[own], bottom[near]) - np.maximum(top[own], top[near])
        gap = left[near] - right[own]
        fits = (middle[near] > middle[own]) & (gap <= MAX_GAP * taller) & (shared >= MIN_SHARED_HEIGHT * lower)
        fits &= (taller <= MAX_HEIGHT_RATIO * lower) & (marks.light[own] == marks.light[near])
        nearest = near[np.where(fits, gap, np.inf).argmin(axis=1)]
        following[own[0]] = np.where(fits.any(axis=1), nearest, following[own[0]])
    while not np.array_equal(further := following[following], following):
        following = further
    return following


def _line(marks: Glyphs) -> tuple[TextLine, bool]:
    """Return the line through the marks, and whether most of them stand on it."""
    if len(marks.edges) == 1:
        x0, y0, x1, y1 = marks.edges[0].tolist()
        return TextLine(x0, x1, y1, 0, y1 - y0, bool(marks.light[0]), int(marks.channel[0]), 1), True
    left, top, right, bottom = marks.edges.T.astype("f8")
    x, slope = (left + right) / 2 - left.min(), 0.0
    if len(x) >= 2 * MIN_ROW:
        # Theil and Sen's slope, from pairs half a line apart: descenders do not tilt it.
        order = np.argsort(x)
        first, second = order[: len(x) // 2], order[-(len(x) // 2) :]
        slopes = (bottom[second] - bottom[first]) / np.maximum(x[second] - x[first], 1)
        slope = min(max(_quantile(slopes, 0.5), -MAX_SLOPE), MAX_SLOPE)
    feet = bottom - slope * x
    baseline = _quantile(feet, 0.4 if len(x) >= MIN_ROW else 1)
    height = max(_quantile(baseline + slope * x - top, 0.85), 1)
    channel = int(np.bincount(marks.channel).argmax())
    line = TextLine(
        float(left.min()), float(right.max()), baseline, slope, height, bool(marks.light[0]), channel, len(x)
    )
    return line, bool((np.abs(feet - baseline) <= max(1.0, 0.12 * height)).mean() >= 0.6)


def _is_flat(line: TextLine, picture: np.ndarray) -> bool:
    own = Box.between(line.left, line.baseline - line.height, line.right, line.baseline)
    own = own.through(line.to_picture) if line.upward else own
    step = max(1, int(line.height // THICK))
    around, within = (
        np.sort(plane_of(np.ascontiguousarray(picture[box.slices][::step, ::step]), line.channel), axis=None).astype(
            int
        )
        for box in (own.grown(round(line.height / 2)), own)
    )
    around, within = (around[::-1], within[::-1]) if line.light else (around, within)
    if not len(within):
        return False
    ground, palest = around[[len(around) * 11 // 20, len(around) * 19 // 20]]
    ink = within[len(within) // 50]
    inked = within[np.abs(within - ink) < abs(ground - ink) * 0.7]
    even = line.height < THICK or (
        len(inked) and abs(inked[len(inked) // 2] - ink) <= MAX_INK_SPREAD * abs(ground - ink)
    )
    return bool(even and abs(palest - ground) <= MAX_GROUND_SPREAD * abs(ground - ink))


def _quantile(values: np.ndarray, share: float) -> float:
    return float(np.sort(values)[round(share * (len(values) - 1))])


def _joined(lines: list[TextLine]) -> list[TextLine]:
    """Merge lines that a broken letter or a comma has parted. The longer takes the other in."""
    joined: list[TextLine] = []
    for line in sorted(lines, key=lambda line: -line.marks):
        for number, row in enumerate(joined):
            if abs(row.baseline - line.baseline) > 4 * row.height or row.light != line.light:
                continue
            drop = (line.baseline - row.baseline - row.slope * (line.left - row.left)) / row.height
            gap = max(line.left - row.right, row.left - line.right) / row.height
            inside = row.left <= line.left and line.right <= row.right and -0.6 <= drop <= 0.4
            beside = gap <= MAX_GAP and abs(drop) <= 0.3
            if (inside or beside) and 0.6 <= line.height / row.height <= 1.4:
                left = min(row.left, line.left)
                baseline, right = row.baseline + row.slope * (left - row.left), max(row.right, line.right)
                joined[number] = replace(row, left=left, right=right, baseline=baseline, marks=row.marks + line.marks)
                break
        else:
            joined.append(line)
    return joined
