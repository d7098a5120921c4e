"""Free a cut from what its ink touches: a gutter's shadow, the leaf's edge, a border or a scribble.

Such limbs run on past lines of type, and a cut does not. So where a box holds type, the cut is the rectangle in it
with most of a picture's ink and least type.
"""

import cv2
import numpy as np

from tearsheet.index.geometry import Box
from tearsheet.index.layout.figures.ink import LARGE, SortedInk

# These are in glyphs.
CELL = 0.5  # the grid on which the rectangle is sought
MAX_LIMB = 3.0  # the width of a shadow or a border of flowers
MIN_LIMB = 3.0  # how far it runs on beyond the cut
MIN_TYPE_AREA = 8.0  # square glyphs: about two words

# What a cell counts against a rectangle, where one with a picture's ink counts 1 for it.
TYPE_COST, PAPER_COST = 4.0, 0.35
# What is cut away is bare of a picture's ink but for this share. With more, it is a drawing that has lettering.
MAX_LIMB_INK = 0.45
# A column of cells belongs to a limb if this share of it is inked, beyond the cut.
MIN_LIMB_FILL = 0.6
MAX_CORES = 4  # in one box
MIN_LESSER_CORE = 0.25  # of the worth of the first; less is a corner of the border


def cores(box: Box, ink: SortedInk) -> list[Box]:
    """Return the cuts inside a box that holds lines of type, or else the box itself."""
    if min(box.w, box.h) < LARGE * ink.glyph or ink.lines[box.slices].sum() < MIN_TYPE_AREA * ink.glyph**2:
        return [box]
    cell = max(1, round(CELL * ink.glyph))
    drawn, lettered = (_cells(mask[box.slices], cell) for mask in (ink.picture, ink.lines))
    worth = np.where(lettered, -TYPE_COST, np.where(drawn, 1, -PAPER_COST))
    found: list[Box] = []
    left_over, least = np.ones_like(drawn), 0.0
    for _ in range(MAX_CORES):
        best = best_rectangle(worth)
        if min(best.w, best.h) <= MAX_LIMB / CELL or worth[best.slices].sum() < least:
            break
        least = max(least, MIN_LESSER_CORE * worth[best.slices].sum())
        worth[best.slices], left_over[best.slices] = -worth.size, False
        found.append(_without_limbs(best, drawn))
    inside = lettered & left_over
    if inside.sum() * CELL**2 < MIN_TYPE_AREA or drawn[left_over].mean() > MAX_LIMB_INK:
        return [box]
    return [_drawn_in(core.scaled(cell).moved(box.x, box.y), ink.picture) for core in found if core.area] or [box]


def best_rectangle(worth: np.ndarray) -> Box:
    """Return the rectangle of the greatest sum: Kadane's method along the rows, for every run of columns."""
    totals = np.pad(worth, ((1, 0), (1, 0))).cumsum(axis=0).cumsum(axis=1)
    most, best = 0.0, Box(0, 0, 0, 0)
    for left in range(worth.shape[1]):
        down = totals[:, left + 1 :] - totals[:, left, None]
        gains = down - np.minimum.accumulate(down)
        bottom, width = np.unravel_index(gains.argmax(), gains.shape)
        if gains[bottom, width] > most:
            most = gains[bottom, width]
            best = Box.between(left, down[:bottom, width].argmin(), left + width + 1, bottom)
    return best


def _cells(mask: np.ndarray, cell: int) -> np.ndarray:
    return cv2.dilate(mask, np.ones((cell, cell), "u1"), anchor=(0, 0))[::cell, ::cell] > 0


def _without_limbs(core: Box, drawn: np.ndarray) -> Box:
    """Trim off a border or shadow that passes beside the cut. It is known by running on above or below."""
    run, widest = round(2 * MIN_LIMB / CELL), round(2 * MAX_LIMB / CELL)
    beyond = drawn[max(0, core.y - run) : core.y], drawn[core.bottom : core.bottom + run]
    fills = [part[:, core.x : core.right].sum(axis=0) / run for part in beyond]
    limbs = np.flatnonzero(np.maximum(*fills) >= MIN_LIMB_FILL)
    reach = min(widest, core.w // 4)
    left = limbs[limbs < reach].max(initial=-1) + 1
    right = limbs[limbs >= core.w - reach].min(initial=core.w)
    return Box.between(core.x + left, core.y, core.x + right, core.bottom)


def _drawn_in(box: Box, picture: np.ndarray) -> Box:
    return Box(*cv2.boundingRect(picture[box.slices])).moved(box.x, box.y)
