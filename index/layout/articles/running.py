"""Running text: line after line of body type, flush left. News is made of it, and display adverts are not."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tearsheet.index.geometry import Box, union
from tearsheet.index.layout.articles.rules import Marks
from tearsheet.index.layout.stated import Run

CELL = 4  # px
MIN_LINES = 4
# In line pitches.
LINE_STEP = 0.55, 1.45  # from agate to leaded type
MAX_INDENT = 1.6
FLUSH = 0.35
MEASURE = 6, 45  # a longer line is several columns run together, or a table
MIN_FULL = 0.7  # of the longest line, that most lines reach even if they are ragged
PITCH_OVER_MEASURE = 0.95, 1.3
MIN_BODY_SHARE = 0.35  # of a page's text, for one font and size to be its body type
MIN_IN_BODY_TYPE = 0.3  # of a stretch's area


@dataclass(frozen=True)
class Running:
    stretches: list[Box]  # they may overlap
    mask: np.ndarray  # bool, in cells

    def share_of(self, box: Box) -> float:
        cells = self.mask[box.scaled(1 / CELL).slices]
        return np.count_nonzero(cells) / max(1, cells.size)


def column_pitch(running: Running, marks: Marks) -> float | None:
    """The commonest step from one column of running text to the next; None if none stand side by side."""
    left, top, right, bottom = _sides([_inked(box, marks) for box in running.stretches]).T
    step, width = left - left[:, None], (right - left)[:, None]
    beside = np.minimum(bottom, bottom[:, None]) - np.maximum(top, top[:, None])
    paired = (beside > 0) & (step >= PITCH_OVER_MEASURE[0] * width) & (step <= PITCH_OVER_MEASURE[1] * width)
    steps, heights = step[paired], beside[paired]
    if heights.sum() < MIN_LINES * marks.pitch:
        return None
    alike = np.abs(steps[:, None] - steps) <= marks.pitch / 2
    commonest = alike[(alike @ heights).argmax()]
    return float(np.average(steps[commonest], weights=heights[commonest]))


def _inked(box: Box, marks: Marks) -> Box:
    """A column's lines are measured from its gutter, and start a little further in."""
    margin = marks.type[box._replace(w=marks.px(MAX_INDENT), h=min(box.h, marks.px(3 * MIN_LINES))).slices].sum(axis=0)
    start = int(np.argmax(4 * margin > margin.max())) if margin.size else 0
    return Box(box.x + start, box.y, box.w - start, box.h)


def find_running(columns: Sequence[list[Box]], marks: Marks, runs: Sequence[Run]) -> Running:
    """From the lines of each block or column. Where the page names its fonts, only the commonest counts."""
    stretches = [stretch for lines in columns for stretch in _stretches(lines, marks.pitch)]
    if len(body := _body_runs(runs)):
        stretches = [box for box in stretches if _shared(body, box).sum() >= MIN_IN_BODY_TYPE * box.area]
    mask = np.zeros(marks.type[::CELL, ::CELL].shape, bool)
    for box in stretches:
        mask[box.scaled(1 / CELL).slices] = True
    return Running(stretches, mask)


def _stretches(lines: list[Box], pitch: float) -> list[Box]:
    if len(lines) < MIN_LINES:
        return []
    groups = [lines[:1]]
    for line in lines[1:]:
        above = groups[-1][-1]
        step = (line.y + line.bottom - above.y - above.bottom) / 2 / pitch
        if not (LINE_STEP[0] <= step <= LINE_STEP[1] and abs(line.x - above.x) <= MAX_INDENT * pitch):
            groups.append([])
        groups[-1].append(line)
    return [union(group) for group in groups if len(group) >= MIN_LINES and _is_flush(group, pitch)]


def _is_flush(lines: list[Box], pitch: float) -> bool:
    longest = max(line.w for line in lines)
    level = sum(abs(a.x - b.x) <= FLUSH * pitch for a, b in pairwise(lines))
    full = sum(line.w >= MIN_FULL * longest for line in lines)
    return MEASURE[0] <= longest / pitch <= MEASURE[1] and 3 * level >= len(lines) and 2 * full > len(lines)


def _body_runs(runs: Sequence[Run]) -> np.ndarray:
    lengths: Counter[tuple[str, float]] = Counter()
    for run in runs:
        lengths[run.font, run.size] += run.box.w
    for body, length in lengths.most_common(1):
        if length >= MIN_BODY_SHARE * lengths.total():
            return _sides([run.box for run in runs if (run.font, run.size) == body])
    return _sides([])


def _sides(boxes: Sequence[Box]) -> np.ndarray:
    return np.array([(box.x, box.y, box.right, box.bottom) for box in boxes]).reshape(-1, 4)


def _shared(sides: np.ndarray, box: Box) -> np.ndarray:
    extent = np.minimum(sides[:, 2:], (box.right, box.bottom)) - np.maximum(sides[:, :2], box[:2])
    return extent.clip(0).prod(axis=1)
