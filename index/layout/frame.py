"""The page frame: the rectangle that holds what was printed on the page (Zhou and Liu, 2009).

What lies outside it is never indexed or reprinted, so a doubtful mark is kept.
"""

import numpy as np

from index.geometry import Box, union
from index.imaging.clean import binarise, resized
from index.imaging.sheet import Sheet
from index.layout.groups import on_this_page
from index.layout.leaf import Leaf, find_leaf
from index.layout.marks import LINE, PICTURE, RULE, Marks, find_marks
from index.layout.typestyle import confident, is_type

# A sheet with a longer side than this is halved: a page number still shows, and a broadsheet's lines still do.
LONGEST_SIDE = 1600  # px
# The edges of the paper, of the book block and of the binding lie within this band along the leaf's outline.
EDGE_BAND = 0.06  # of the leaf's long side
# The rest are in letter heights.
REACH = 2.5  # a rule or an ornament this near to the print belongs to it
TOUCH = 0.5  # and so does any mark this near
LONE_WIDTH = 1.5  # a mark that stands alone at the side is dirt unless it is this wide
# Room for accents, stops and hairlines too slight to count as marks.
PADDING = 0.01  # of the long side of the print


def find_frame(sheet: Sheet) -> Box:
    """The frame in sheet pixels; on a blank page, the paper without its edges."""
    return printed_area(sheet) or _inner(find_leaf(sheet.grey).box)


def printed_area(sheet: Sheet) -> Box | None:
    """The frame in sheet pixels, or None if the page is blank."""
    factor = 2 if max(sheet.grey.shape) > LONGEST_SIDE else 1
    clean = resized(sheet.clean, 1 / factor)
    leaf = find_leaf(resized(sheet.grey, 1 / factor))
    marks, glyph = find_marks(sheet.ink if factor == 1 else binarise(clean), clean, leaf)
    content = marks[_is_content(marks, leaf, glyph)]
    if not len(content):
        return None
    folds = marks[(marks.kind == RULE) & (marks.height > marks.width)]
    frame = content[on_this_page(content, folds, glyph)].box
    frame = _with_neighbours(frame, marks, glyph)
    return frame.grown(round(PADDING * max(frame.w, frame.h))).scaled(factor).overlap(sheet.box)


def _inner(leaf: Box) -> Box:
    return leaf.grown(-int(min(EDGE_BAND * max(leaf.w, leaf.h), min(leaf.w, leaf.h) / 4)))


def _is_content(marks: Marks, leaf: Leaf, glyph: float) -> np.ndarray:
    inner = _inner(leaf.box)
    inland = marks.beyond(inner) <= 0
    reaches_inland = np.maximum(*marks.gaps(inner)) < 0
    sure = confident(marks, glyph) & (reaches_inland | ~marks.at_rim)
    typed = is_type(marks, sure)
    pictures = (marks.kind == PICTURE) & reaches_inland & (~marks.at_rim | (np.maximum(*marks.gaps(_inner(inner))) < 0))
    core = (sure & typed) | pictures
    if not core.any():
        return core
    across, down = marks.gaps(marks[core].box)
    typed &= ~marks.at_rim | (down < 0) & (marks.width >= LONE_WIDTH * glyph)
    typed &= (across < 0) | (marks.width >= LONE_WIDTH * glyph)
    return core | typed | (marks.kind == RULE) & inland & (across < 0) & (marks.width > marks.height)


def _with_neighbours(frame: Box, marks: Marks, glyph: float) -> Box:
    gap = np.maximum(*marks.gaps(frame))
    near = ~marks.at_rim & np.where(marks.kind == LINE, gap <= TOUCH * glyph, gap <= REACH * glyph)
    near &= marks.beyond(frame) <= 2 * REACH * glyph
    return union([frame, marks[near].box]) if near.any() else frame
