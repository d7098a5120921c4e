"""From one piece to the whole printing: look for the parts that lie elsewhere, and give each word its piece."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import cv2
import numpy as np

from tearsheet.engine.lazy import lazy
from tearsheet.engine.query.coarse import CoarseQuery, around, redrawn
from tearsheet.engine.registration.align import MIN_LARGE, Piece, align
from tearsheet.engine.registration.match import (
    MIN_FAR_AREA,
    MIN_NEAR_AREA,
    MIN_NEAR_SCORE,
    MIN_WORD_SCORE,
    Match,
    clusters,
    word_area,
)
from tearsheet.engine.registration.neighbours import without_neighbours
from tearsheet.engine.registration.wordwise.placing import match_by_words
from tearsheet.index.geometry import Box, project, scaling, shifting, stretch, union
from tearsheet.index.imaging.texture import correlations, texture

MAX_PIECES = 10
MAX_FAILED_SEARCHES = 3
MIN_PIECE_AREA = 25  # as `word_area` counts
MIN_FAR_SCORE = 0.52
MIN_EMBLEM_SCORE = 0.75  # a simple shape is somewhat like any corner or blot
MIN_FAR_LINE_SCORE = 0.62  # a whole page holds many lines that are somewhat like any one
# A weaker start is a chance likeness, and a smaller one a stock phrase. Neither is worth searching the page for.
MIN_SEARCH_CORRELATION, MIN_SEARCH_COVERAGE = 0.6, 0.2
MAX_SIZE_ERROR = 0.15  # between the scales of two pieces of one printing
NEAR = 7  # glyph heights that a part may be shifted by a line put in or left out
TEMPLATE = 40, 9  # glyph heights: the most of a lost part that is looked for at once
SEARCH_ZOOM = 0.6  # of the artwork's scale, when the whole page is searched
MAX_SEARCH_AREA = 1.6e6  # px


def assemble(match: Match, others: Sequence[Piece], taken: Sequence[Box]) -> Match:
    """Extend a match by the parts of the query that lie elsewhere on the page.

    `others` are pieces known to be on the page. `taken` are the boxes of other printings, which this one may not use.
    """
    whole, match = match.coarse, without_neighbours(match)
    coarse = match.coarse
    others = [piece if coarse is whole else replace(piece, coarse=coarse) for piece in others if piece.coarse is whole]
    middle = union(match.boxes).corners.mean(axis=0)
    # The nearest go first: a further one may belong to a twin.
    for piece in sorted(others, key=lambda p: np.abs(project(p.to_page, p.anchors).mean(axis=0) - middle).sum()):
        if len(match.pieces) < MAX_PIECES and _same_size(piece, match.pieces[0]):
            match = _extended(match, piece, MIN_PIECE_AREA, MIN_FAR_SCORE, taken) or match
    tried = np.zeros(len(coarse.words), bool)
    failures, page = 0, _PageSearch(match.pieces[0])
    while match.extents and len(match.pieces) < MAX_PIECES and failures < MAX_FAILED_SEARCHES:
        lost = [
            words
            for words in clusters(coarse, (match.owners < 0) & coarse.findable & ~tried)
            if word_area(coarse, words) >= MIN_NEAR_AREA
        ]
        if not lost:
            break
        sample = _sample(coarse, lost[0])
        if grown := _recover(match, lost[0], around(coarse.words[sample]), page, taken):
            match = grown
        else:
            failures += 1 if match.coverage >= MIN_SEARCH_COVERAGE else MAX_FAILED_SEARCHES
        tried[sample] = True
    return match_by_words(match, taken) or match


def _sample(coarse: CoarseQuery, lost: np.ndarray) -> np.ndarray:
    """Return the lost words around a middle one, few enough to be likely to have stayed together."""
    centres = (coarse.words[lost, :2] + coarse.words[lost, 2:]) / 2
    middle = centres[np.abs(centres - np.median(centres, axis=0)).sum(axis=1).argmin()]
    return lost[(np.abs(centres - middle) <= np.multiply(TEMPLATE, coarse.glyph / 2)).all(axis=1)]


def _recover(match: Match, lost: np.ndarray, sample: Box, page: "_PageSearch", taken: Sequence[Box]) -> Match | None:
    coarse = match.coarse
    beside = min(
        match.extents, key=lambda n: np.abs(match.pieces[n].anchors - sample.corners.mean(axis=0)).sum(axis=1).min()
    )
    searches: list[tuple[Callable[[Piece, Box], np.ndarray | None], float, float]]
    searches = [(_nearby, MIN_NEAR_AREA, MIN_NEAR_SCORE)]
    promising = match.correlation >= MIN_SEARCH_CORRELATION and match.coverage >= MIN_SEARCH_COVERAGE
    if promising and (area := word_area(coarse, lost)) >= MIN_PIECE_AREA:
        anywhere = partial(page.find, taken=[*taken, *match.boxes])
        if area >= 2 * MIN_FAR_AREA:
            searches.append((anywhere, MIN_FAR_AREA, MIN_FAR_SCORE))
        else:
            searches.append((anywhere, 0.8 * MIN_PIECE_AREA, MIN_FAR_LINE_SCORE))
    for search, least_area, least_score in searches:
        if (guess := search(match.pieces[beside], sample)) is None:
            continue
        image = match.pieces[0].image
        piece = align(coarse, image, guess, sample.corners, within=around(coarse.words[lost]))
        piece = piece or Piece(coarse, image, guess, sample.corners.mean(axis=0)[None], np.zeros((1, 2)))
        if grown := _extended(match, piece, least_area, least_score, taken):
            return grown
    return None


def _beside(match: Match) -> bool:
    """Return whether the last piece lies nearly where another does, as a line that has slipped."""
    return any(len(group) > 1 and len(match.pieces) - 1 in group for group in match.groups)


def _same_size(first: Piece, second: Piece) -> bool:
    ours, theirs = (stretch(piece.to_page, np.median(piece.anchors, axis=0)) for piece in (first, second))
    return abs(ours / theirs - 1) < MAX_SIZE_ERROR


def _extended(match: Match, piece: Piece, least_area: float, least_score: float, taken: Sequence[Box]) -> Match | None:
    """Return the match with one more piece, if that accounts for enough of what was lost."""
    grown = Match((*match.pieces, piece))
    own = grown.owners == len(match.pieces)
    gained = word_area(match.coarse, own & (match.owners < 0))
    # A piece that mostly repeats what is found already is another printing.
    repeated = word_area(match.coarse, (piece.scores >= MIN_FAR_SCORE) & (match.scores.max(axis=0) >= MIN_FAR_SCORE))
    heights = match.coarse.words[own, 3] - match.coarse.words[own, 1]
    if len(heights) <= 2 and (heights >= MIN_LARGE * match.coarse.glyph).all():
        least_score = max(least_score, MIN_EMBLEM_SCORE)
    if gained < least_area or (repeated > 2 * gained and not _beside(grown)) or piece.scores[own].mean() < least_score:
        return None
    return None if _lies_on_others(grown, own, taken) else grown


def _lies_on_others(match: Match, own: np.ndarray, taken: Sequence[Box]) -> bool:
    """Return whether the new piece covers print that is matched already, as it can when an advert repeats a line."""
    words, last = match.coarse.words, match.pieces[-1]
    there = project(last.to_page, (words[own, :2] + words[own, 2:]) / 2)
    clash = np.zeros(len(there), bool)
    for box in taken:
        clash |= ((there >= box[:2]) & (there < (box.right, box.bottom))).all(axis=1)
    for number, piece in enumerate(match.pieces[:-1]):
        here, theirs = project(np.linalg.inv(piece.to_page), there)[:, None], words[match.owners == number]
        clash |= ((here >= theirs[:, :2]) & (here < theirs[:, 2:])).all(axis=2).any(axis=1)
    return bool(clash.mean() > 0.3)


def _nearby(piece: Piece, sample: Box) -> np.ndarray | None:
    window = sample.grown(round(NEAR * piece.coarse.glyph))
    there = texture(piece.image.view(piece.to_page @ shifting(window.x, window.y), window[2:]))
    _, best, _, (x, y) = cv2.minMaxLoc(correlations(there, piece.coarse.texture[sample.slices]))
    return piece.to_page @ shifting(window.x + x - sample.x, window.y + y - sample.y) if best > MIN_WORD_SCORE else None


class _PageSearch:
    """Finds a part of the artwork anywhere on the page, at the size of the part already found."""

    def __init__(self, piece: Piece) -> None:
        self._image = piece.image
        width, height = piece.image.page_size
        found_at = stretch(piece.to_page, np.median(piece.anchors, axis=0))
        self._scale = min(SEARCH_ZOOM / found_at, (MAX_SEARCH_AREA / (width * height)) ** 0.5)  # per page px

    @lazy
    def _texture(self) -> np.ndarray:
        size = tuple(max(1, round(side * self._scale)) for side in self._image.page_size)
        return texture(self._image.view(scaling(1 / self._scale), size))

    def find(self, piece: Piece, sample: Box, taken: Sequence[Box]) -> np.ndarray | None:
        to_search = scaling(self._scale) @ piece.to_page
        expected = sample.through(to_search)
        if min(expected[2:]) < 3 or expected.w >= self._texture.shape[1] or expected.h >= len(self._texture):
            return None
        padded = expected.grown(8)
        drawn = redrawn(piece.coarse.grey, shifting(-padded.x, -padded.y) @ to_search, padded[2:])
        scores = correlations(self._texture, texture(drawn)[8:-8, 8:-8])
        for box in taken:
            scores[box.scaled(self._scale).moved(-expected.w // 2, -expected.h // 2).slices] = 0
        if (best := scores.max()) < MIN_WORD_SCORE:
            return None
        # Of places that are about as good, the nearest is this printing's and the others are its twins'.
        places = np.argwhere(scores >= 0.85 * best)[:, ::-1]
        x, y = places[np.abs(places - expected[:2]).sum(axis=1).argmin()]
        peak = Box(x, y, 1, 1).grown(3).overlap(Box.of(scores))
        x, y = np.add(cv2.minMaxLoc(scores[peak.slices])[3], peak[:2])
        return shifting((x - expected.x) / self._scale, (y - expected.y) / self._scale) @ piece.to_page
