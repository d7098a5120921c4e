"""How the parts of a printing stand on the page: as in the artwork, or laid out anew."""

from itertools import permutations
from typing import NamedTuple

import cv2
import numpy as np

from tearsheet.engine.proof.space import with_ground
from tearsheet.engine.registration.match import Match
from tearsheet.engine.registration.wordwise.match import WordwiseMatch
from tearsheet.index.geometry import Box, project, shifting, union
from tearsheet.index.imaging.clean import binarise, flatten
from tearsheet.index.messages import Message

# Lengths are in glyph heights.
HAIRLINES = 0.35  # words' boxes leave these out
BUSY_STRETCH = 9  # of a row: a word or two
MIN_INSERTION = 1.4  # a gap that has opened by less holds no line
MAX_SIDESTEP = 2.5  # between parts that still stand in one column
# Parts that are further apart than both of these were placed apart.
MAX_GAP = 25
MAX_GAP_SHARE = 0.6  # of the artwork's height
MIN_GAP_STROKES = 0.6  # of those in a usual row of the artwork
MIN_NEW_ROWS = 0.6
SET_AGAIN = Message("set-again", "The text was set again, with other line breaks.")


class Arrangement(NamedTuple):
    boxes: list[Box]  # of the printing, on the page
    insertions: list[Box]  # print that was put in between its lines, on the page
    rearranged: bool


def arrangement(match: Match, whole: bool) -> Arrangement:
    """Work out how the printing's parts stand. `whole` is whether every line of the artwork was printed."""
    if isinstance(match, WordwiseMatch):
        return Arrangement(with_ground(match, match.boxes), match.additions, True)
    stacks, insertions = _stacks(match)
    margin = round(HAIRLINES * match.coarse.glyph) if len(stacks) > 1 or not whole else 0
    boxes = [union(match.extents[n].grown(margin).through(match.pieces[n].to_page) for n in stack) for stack in stacks]
    # Lines that changed places within a column need no box of their own.
    boxes = [b for b in boxes if not any(o.area > b.area and o.overlap(b).area > 0.8 * b.area for o in boxes)]
    if len(stacks) == 1 and whole:
        boxes = [_with_border(match, boxes[0])]
    return Arrangement(with_ground(match, boxes), insertions, len(stacks) > 1)


def remarks(match: Match) -> list[str]:
    """Return notes on how the printing was found, which bear on its verdict."""
    reset = [SET_AGAIN] if isinstance(match, WordwiseMatch) and match.rebroken else []
    left_out = "The strip at the {} of the query was taken for a neighbour's print, and was not checked."
    return [*reset, *(Message("neighbour-left-out", left_out.format(side)) for side in match.coarse.left_out)]


def _stacks(match: Match) -> tuple[list[list[int]], list[Box]]:
    """Return the pieces that follow one another down a column in the artwork's order, and the print put in between
    them.
    """
    coarse, extents = match.coarse, match.extents
    stacks, insertions = [list(group) for group in match.groups], []
    for upper, lower in permutations(extents, 2):
        above, below = extents[upper], extents[lower]
        between = below.y - above.bottom
        if between < -2 * coarse.glyph or any(above.bottom <= e.y + e.h / 2 <= below.y for e in extents.values()):
            continue
        across, down = match.shift(upper, lower)
        opened = down * coarse.glyph
        in_order = -between - 2 * coarse.glyph <= opened <= max(MAX_GAP_SHARE * coarse.box.h, MAX_GAP * coarse.glyph)
        left, right = max(above.x, below.x), min(above.right, below.right)
        if abs(across) > MAX_SIDESTEP or not in_order or right <= left:
            continue
        joined = [stack for stack in stacks if upper in stack or lower in stack]
        stacks = [stack for stack in stacks if stack not in joined] + [[n for stack in joined for n in stack]]
        gap = Box.between(min(above.x, below.x), above.bottom, max(above.right, below.right), below.y + opened)
        if down >= MIN_INSERTION and _holds_new_print(match, upper, gap, between):
            insertions.append(gap.through(match.pieces[upper].to_page))
    return sorted(stacks, key=lambda stack: min(extents[n][1::-1] for n in stack)), insertions


def _holds_new_print(match: Match, number: int, gap: Box, before: int) -> bool:
    """Return whether the page has a line more in the gap than the artwork has in the `before` pixels
    that it grew from.
    """
    piece, coarse = match.pieces[number], match.coarse
    if not gap.area:
        return False
    there = binarise(flatten(piece.image.view(piece.to_page @ shifting(gap.x, gap.y), gap[2:]), 6 * coarse.glyph))
    here = coarse.ink[Box(gap.x, gap.y, gap.w, max(1, before)).slices]
    # Rows of type, told from specks and show-through by how many strokes they cross.
    theirs, ours, whole = (_strokes(ink, coarse.glyph) for ink in (there, here, coarse.ink))
    least = MIN_GAP_STROKES * np.percentile(whole, 75)
    return int((theirs >= least).sum()) - int((ours >= least).sum()) >= MIN_NEW_ROWS * coarse.glyph


def _strokes(ink: np.ndarray, glyph: float) -> np.ndarray:
    """Return for each row the strokes per pixel in its busiest stretch of a word or two."""
    rises = np.diff(ink.astype("i1"), axis=1, prepend=1) == 1
    return cv2.blur(rises.astype("f4"), (round(BUSY_STRETCH * glyph), 1)).max(axis=1) if ink.size else np.zeros(1)


def _with_border(match: Match, box: Box) -> Box:
    """Grow a complete printing's box as far as the artwork's ink, with its rules and its worn edges."""
    if not len(match.coarse.hull):
        return box
    largest = max(match.extents, key=lambda n: match.extents[n].area)
    shifted = any(np.abs(match.shift(largest, n)).max() > 1 for n in match.extents)
    return box if shifted else union([box, Box.around(project(match.pieces[largest].to_page, match.coarse.hull))])
