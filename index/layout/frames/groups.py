"""Column groups from the projection profile of lines, and the dropping of those that belong to another page."""

import numpy as np

from tearsheet.index.geometry import Box, union
from tearsheet.index.layout.frames.marks import RULE, FrameComponents

# A peak of the profile reaches as far as the profile stays above this share of its top.
PEAK_SHARE = 0.3
WIDEST = 3  # lines whose mean width stands for a group's
MIN_SIMILARITY = 0.7  # ratio of two such widths
# The gutter between columns is narrower than this; the two inner margins of an opening are wider.
GUTTER = 2  # letter heights
# A smaller group is kept, but does not count as a column: dirt along the fold must not bridge it.
FEWEST_LINES = 5
# The facing page runs off the scan, so at least this share of its lines touch the edge.
MIN_CUT_SHARE = 0.4


def column_groups(marks: FrameComponents) -> list[np.ndarray]:
    """Return the rows of each group.

    The profile counts marks, not pixels; a mark joins the peak that holds half of it.
    """
    groups = []
    waiting = np.arange(len(marks))
    while waiting.size:
        left, right = marks.left[waiting].astype(int), marks.right[waiting].astype(int)
        length = right.max() + 1
        profile = np.cumsum(np.bincount(left, minlength=length) - np.bincount(right, minlength=length))
        top = profile.argmax()
        low = np.flatnonzero(profile <= PEAK_SHARE * profile[top])
        start, end = low[low < top].max(initial=-1) + 1, low[low > top].min()
        inside = (np.minimum(right, end) - np.maximum(left, start)) / (right - left)
        members = inside >= min(0.5, inside.max())
        groups.append(waiting[members])
        waiting = waiting[~members]
    return groups


def on_this_page(marks: FrameComponents, chosen: np.ndarray, glyph: float) -> np.ndarray:
    """Tell which of the chosen marks belong to this page and not to the facing one.

    Zhou and Liu drop every column group that is unlike the widest. That would lose side notes and the figures of a
    table, so a group must also stand apart and either run off the scan or lie beyond the fold.
    """
    folds = marks[(marks.kind == RULE) & (marks.height > marks.width)]
    groups = [np.flatnonzero(chosen)[rows] for rows in column_groups(marks[chosen])]
    widths = np.array([np.sort(marks.width[rows])[-WIDEST:].mean() for rows in groups])
    boxes = [marks[rows].box for rows in groups]
    alike = widths >= MIN_SIMILARITY * widths.max()
    body = union(box for box, like in zip(boxes, alike, strict=True) if like)
    kept = np.zeros(len(marks), bool)
    for number in sorted(range(len(groups)), key=lambda number: _gap(boxes[number], body)):
        box, rows = boxes[number], groups[number]
        is_cut = marks.at_rim[rows].mean() >= MIN_CUT_SHARE
        if _gap(box, body) <= GUTTER * glyph or not (is_cut or _parted(box, body, folds, glyph)):
            kept[rows] = True
            body = union([body, box]) if len(rows) >= FEWEST_LINES else body
    return kept


def _gap(one: Box, other: Box) -> int:
    return max(one.x - other.right, other.x - one.right)


def _parted(box: Box, body: Box, folds: FrameComponents, glyph: float) -> bool:
    """Tell whether a fold runs between two groups. A printed rule would stand closer to the body."""
    middle = (folds.left + folds.right) / 2
    clear = GUTTER * glyph
    on_the_left = (box.right - glyph < middle) & (middle < body.x - clear)
    on_the_right = (body.right + clear < middle) & (middle < box.x + glyph)
    return bool(folds.height[on_the_left | on_the_right].sum() > body.h / 2)
