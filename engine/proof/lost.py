"""Lines and paragraphs of the artwork that the search did not find on the page."""

import numpy as np

from tearsheet.engine.query.coarse import around, box_sums
from tearsheet.engine.registration.match import Match, clusters, word_area
from tearsheet.index.geometry import Box, project, union

# Lengths are in glyph heights.
MIN_LINE_LENGTH = 9
MIN_LINE_ASPECT = 5
MAX_SPACE = 6  # between the words of a line of display type
MIN_LOST_LINE = 12  # area
MIN_LOST_PATCH = 45  # area: a smaller patch that is not a line is where the press missed
EDGE = 0.35  # words this near the query's edge may be cut through, or be a neighbour's


def unfound_stretches(match: Match) -> list[Box]:
    """Boxes of the match's artwork in which no word was found, and which are too large for a flaw of the press."""
    coarse, on_page, lost = match.coarse, words_on_page(match), []
    judged = on_page & ~_cut_through(match)
    for words in clusters(coarse, (match.owners < 0) & on_page, MAX_SPACE):
        area, box = word_area(coarse, words), around(coarse.words[words])
        is_line = box.w >= max(MIN_LINE_LENGTH * coarse.glyph, MIN_LINE_ASPECT * box.h)
        only_scraps = 2 * word_area(coarse, words[judged[words]]) < area
        if not only_scraps and area >= (MIN_LOST_LINE if is_line else MIN_LOST_PATCH):
            lost.append(box)
    return lost


def words_on_page(match: Match) -> np.ndarray:
    """The words that lie within the scan, or that were found."""
    words, piece = match.coarse.words, match.pieces[0]
    if len(match.groups) > 1:
        return np.ones(len(words), bool)  # one part does not say where another should be
    there = project(piece.to_page, words.reshape(-1, 2))
    return ((there >= 0) & (there <= piece.image.page_size)).reshape(-1, 4).all(axis=1) | (match.owners > 0)


def _cut_through(match: Match) -> np.ndarray:
    """Scraps of words at the query's edge, and where its parts were cut apart."""
    coarse = match.coarse
    margin = round(EDGE * coarse.glyph)
    left, top, right, bottom = coarse.words.T
    low = bottom - top < 0.85 * min(np.median(bottom - top), 1.2 * coarse.glyph)
    reaches = (0, -margin, 0, margin), (-margin, 0, margin, 0)
    at_end, at_side = (box_sums(1 - coarse.paper, coarse.words + reach) > 0 for reach in reaches)
    scraps = (at_end & low) | (at_side & (right - left < 3 * coarse.glyph))
    for group in match.groups if len(match.groups) > 1 else []:
        extent = union(match.extents[n] for n in group)
        scraps |= low & (np.minimum(np.abs(bottom - extent.y), np.abs(top - extent.bottom)) < coarse.glyph)
    return scraps
