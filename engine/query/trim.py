"""Where the advert lies in a picture that has more: crop marks, a slug line, or the rest of a sheet of paper."""

from itertools import combinations

import cv2
import numpy as np

from tearsheet.index.geometry import Box

BLANK = 244  # grey level: a sheet that was never printed is lighter, JPEG's ringing included
# Crop marks, in shares of the picture's longer side.
MIN_MARK, MAX_MARK = 0.008, 0.15
MIN_MARK_ASPECT = 6
MIN_TRIM_SHARE = 0.08  # of each side of the picture
MAX_LINES = 400  # more lone strokes than this are hatching
MAX_MARKED = 8  # lines in one direction, the longest: trim, bleed, folds and centre
MAX_FILLED = 0.6  # of a sheet that the advert was placed on
MIN_RULED = 0.8  # of each side of the print, for it to have a border or a ground of its own
SPARE = 0.03  # of the longer side, left around print that has neither


def inside_crop_marks(grey: np.ndarray) -> Box | None:
    """Return the rectangle that crop marks enclose: each of its sides is carried on, at both ends, by a short lone
    line.
    """
    if np.mean(np.r_[grey[0], grey[-1], grey[:, 0], grey[:, -1]] >= BLANK) < 0.9:
        return None
    stats = cv2.connectedComponentsWithStats((grey < 215).view("u1"), connectivity=8)[2][1:, :4]
    longest = max(grey.shape)
    sides, ends = _marked_lines(stats, longest), _marked_lines(stats[:, [1, 0, 3, 2]], longest)
    boxes = [
        Box.between(left[0], top[0], right[0], bottom[0])
        for left, right in combinations(sides, 2)
        for top, bottom in combinations(ends, 2)
        if all(_spans(side, top[0], bottom[0]) for side in (left, right))
        and all(_spans(end, left[0], right[0]) for end in (top, bottom))
    ]
    boxes = [box for box in boxes if min(box.w / grey.shape[1], box.h / len(grey)) >= MIN_TRIM_SHARE]
    if not boxes:
        return None
    # Fold marks give much smaller rectangles, and bleed marks a slightly larger one.
    widest, tallest = max(box.w for box in boxes), max(box.h for box in boxes)
    whole = [box for box in boxes if box.w > 0.75 * widest and box.h > 0.75 * tallest]
    return min(whole, key=lambda box: box.area, default=None)


def _marked_lines(stats: np.ndarray, longest: int) -> list[tuple[float, float, float]]:
    """Find upright lines with a mark of one length at each end.

    Return where each is, and where its gap starts and ends.
    """
    x, y, width, height = stats.T
    marks = (height >= np.maximum(MIN_MARK_ASPECT * width, MIN_MARK * longest)) & (height <= MAX_MARK * longest)
    if np.count_nonzero(marks) > MAX_LINES:
        return []
    x, y, height = (x + width / 2)[marks], y[marks], height[marks]
    lines = {}
    for place in x:
        own = np.flatnonzero(np.abs(x - place) <= 1)
        first, last = own[y[own].argmin()], own[y[own].argmax()]
        if y[last] > y[first] + 2 * height[first] and abs(height[first] - height[last]) <= 0.25 * height[first]:
            lines[first] = float(x[first]), float(y[first] + height[first]), float(y[last])
    return sorted(sorted(lines.values(), key=lambda line: line[1] - line[2])[:MAX_MARKED])


def _spans(line: tuple[float, float, float], start: float, end: float) -> bool:
    """Return whether the line's marks stop short of both corners, and by as much."""
    before, after = start - line[1], line[2] - end
    return min(before, after) >= -2 and abs(before - after) <= 3 + 0.1 * before and before < (end - start) / 2


def on_sheet(grey: np.ndarray) -> tuple[Box, bool] | None:
    """Return the box of the print on a mostly blank sheet, and whether it runs along the print's own border."""
    printed = (grey < BLANK).view("u1")
    box, whole = Box(*cv2.boundingRect(printed)), Box.of(grey)
    if not box.area or box.area > MAX_FILLED * whole.area:
        return None
    part, depth = printed[box.slices], 3
    rims = part[:depth].any(0), part[-depth:].any(0), part[:, :depth].any(1), part[:, -depth:].any(1)
    if min(rim.mean() for rim in rims) >= MIN_RULED:
        return box, True
    return box.grown(max(8, round(SPARE * max(box.w, box.h)))).overlap(whole), False
