"""The page frame: the rectangle that holds what was printed on the page (Zhou and Liu, 2009).

What lies outside it is never indexed or reprinted, so a doubtful mark is kept.
"""

from dataclasses import dataclass

import numpy as np

from tearsheet.index.geometry import Box, union
from tearsheet.index.imaging.clean import binarise, resized
from tearsheet.index.imaging.sheet import Sheet
from tearsheet.index.layout.frames.groups import on_this_page
from tearsheet.index.layout.frames.leaf import find_leaf
from tearsheet.index.layout.frames.marks import LINE, PICTURE, RULE, FrameComponents, find_marks
from tearsheet.index.layout.frames.typestyle import confident, strangeness

# A sheet with a longer side than this is halved: a page number still shows, and a broadsheet's lines still do.
LONGEST_SIDE = 1600  # px
# The edges of the paper, of the book block and of the binding lie within this band along the leaf's outline.
EDGE_BAND = 0.06  # of the leaf's long side
# How unlike the page's type a line may be: as a rule; at the very edge; and just above or below the text.
MAX_STRANGENESS, STRICT, LENIENT = 3, 2, 4  # spreads
# These are in letter heights.
REACH = 2.5  # a rule or an ornament this near to the print belongs to it
THICKEST_RULE = 0.6  # a thicker bar that stands apart is the cover of the book
TOUCH = 0.5  # and so does any mark this near
LONE_WIDTH = 1.5  # a mark that stands alone at the side is dirt unless it is this wide
HEAD_REACH = 6  # how far a page number or a cropped running head may stand from the text
# Room for accents, stops and hairlines too slight to count as marks.
PADDING = 0.013  # of the long side of the print


@dataclass(frozen=True)
class Contents:
    """What stands on a sheet, in sheet pixels."""

    leaf: Box
    frame: Box | None  # None on a blank page
    lines: list[Box]  # the confident lines of text
    pictures: list[Box]


def find_frame(sheet: Sheet) -> Box:
    """Return the frame in sheet pixels; on a blank page, the paper without its edges."""
    contents = find_contents(sheet)
    return contents.frame or _inset(contents.leaf)


def find_contents(sheet: Sheet) -> Contents:
    factor = 2 if max(sheet.grey.shape) > LONGEST_SIDE else 1
    clean = resized(sheet.clean, 1 / factor)
    leaf = find_leaf(resized(sheet.grey, 1 / factor))
    marks, glyph = find_marks(sheet.ink if factor == 1 else binarise(clean), clean, leaf)
    content = marks[_is_content(marks, leaf.box, glyph)]
    parts = [*leaf.plates, content.box] if len(content) else leaf.plates
    if not parts:
        return Contents(leaf.box.scaled(factor), None, [], [])
    frame = _with_neighbours(union(parts), marks, glyph)
    frame = frame.grown(round(PADDING * max(frame.w, frame.h))).scaled(factor).overlap(sheet.box)
    lines = content[confident(content, glyph)].boxes(factor)
    pictures = [plate.scaled(factor) for plate in leaf.plates] + content[content.kind == PICTURE].boxes(factor)
    return Contents(leaf.box.scaled(factor), frame, lines, pictures)


def _inset(leaf: Box, bands: float = 1) -> Box:
    return leaf.grown(-int(min(bands * EDGE_BAND * max(leaf.w, leaf.h), min(leaf.w, leaf.h) / 3)))


def _is_content(marks: FrameComponents, leaf: Box, glyph: float) -> np.ndarray:
    """Tell which marks are the page's content.

    Confident lines and pictures make the body; doubtful lines, and printed rules, are judged against it.
    """
    clear = (marks.beyond(_inset(leaf, 0.5)) <= 0) & ~marks.at_rim
    enters, enters_far = (np.maximum(*marks.gaps(_inset(leaf, bands))) < 0 for bands in (1, 2))
    sure = confident(marks, glyph) & (enters | clear)
    strange = strangeness(marks, sure, glyph)
    # The edges of the paper run out to its corners. An upright line may be the fold, unless it is all there is.
    is_rule = (marks.kind == RULE) & clear
    level_rules = is_rule & (marks.width > marks.height) & (marks.ink < THICKEST_RULE * glyph * marks.width)
    core = sure & (strange <= MAX_STRANGENESS) | (marks.kind == PICTURE) & np.where(marks.at_rim, enters_far, enters)
    if not core.any():
        inland = marks.beyond(_inset(leaf)) <= 0
        return level_rules | inland & (strange <= MAX_STRANGENESS) | is_rule & (marks.beyond(_inset(leaf, 2)) <= 0)
    body = marks[on_this_page(marks, core, glyph)].box
    return level_rules | on_this_page(marks, core | _belongs(marks, strange, clear, body, glyph), glyph)


def _belongs(marks: FrameComponents, strange: np.ndarray, clear: np.ndarray, body: Box, glyph: float) -> np.ndarray:
    """Tell whether a mark is a running head, page number, catchword or side note.

    `clear` marks keep away from the edge of the leaf.
    """
    across, down = marks.gaps(body)
    is_word = marks.width >= LONE_WIDTH * np.minimum(glyph, marks.height)
    is_within = (marks.left >= body.x) & (marks.right <= body.right)
    is_next = (across < 0) & (down < np.where(is_within, HEAD_REACH, REACH) * glyph)
    is_corner = ((marks.top < body.y + glyph) | (marks.bottom > body.bottom - glyph)) & (across < HEAD_REACH * glyph)
    is_placed = np.where(
        clear, is_word | (across < 0) | is_corner, is_next | (down < 0) & is_word & (across < REACH * glyph)
    )
    limit = np.select([marks.at_rim, clear & is_next & is_word], [STRICT, LENIENT], MAX_STRANGENESS)
    return is_placed & (strange <= limit) | (marks.kind == PICTURE) & ~marks.at_rim & is_next


def _with_neighbours(frame: Box, marks: FrameComponents, glyph: float) -> Box:
    gap = np.maximum(*marks.gaps(frame))
    near = ~marks.at_rim & np.where(marks.kind == LINE, gap <= TOUCH * glyph, gap <= REACH * glyph)
    near &= marks.beyond(frame) <= np.where(marks.kind == RULE, 1, 2) * REACH * glyph
    return union([frame, marks[near].box]) if near.any() else frame
