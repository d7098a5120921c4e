"""From one piece to the whole printing: look for the parts that lie elsewhere, and give each word its piece."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import cv2
import numpy as np

from tearsheet.engine.spot.align import Piece, align
from tearsheet.engine.spot.artwork import Artwork, around, redrawn
from tearsheet.engine.spot.lazy import lazy
from tearsheet.engine.spot.texture import texture
from tearsheet.index.geometry import Box, project, scaling, shifting, stretch, union

MIN_WORD_SCORE = 0.36
MAX_PIECES = 10
MAX_FAILED_SEARCHES = 3
# Areas are those of the words' boxes, in square glyph heights; a line of a narrow column has about 30.
# An advert of a few large words has a smaller unit.
MIN_NEAR_AREA = 8
MIN_PIECE_AREA = 25
MIN_FAR_AREA = 45
MIN_NEAR_SCORE = 0.5
MIN_FAR_SCORE = 0.52
MIN_FAR_LINE_SCORE = 0.62  # a whole page holds many lines that are somewhat like any one
# A weaker start is a chance likeness, and a smaller one a stock phrase. Neither is worth searching the page for.
MIN_SEARCH_CORRELATION, MIN_SEARCH_COVERAGE = 0.6, 0.2
MAX_SIZE_ERROR = 0.15  # between the scales of two pieces of one printing
NEAR = 7  # glyph heights that a part may be shifted by a line put in or left out
TEMPLATE = 40, 9  # glyph heights: the most of a lost part that is looked for at once
SEARCH_ZOOM = 0.6  # of the artwork's scale, when the whole page is searched
MAX_SEARCH_AREA = 1.6e6  # px
# Pieces that are no further out of place than this were only spaced anew.
SAME_PLACE = 2.5  # glyph heights


@dataclass(frozen=True)
class Match:
    """The artwork as it lies on one page."""

    pieces: tuple[Piece, ...]

    @property
    def art(self) -> Artwork:
        return self.pieces[0].art

    @lazy
    def scores(self) -> np.ndarray:
        return np.array([piece.scores for piece in self.pieces])

    @lazy
    def owners(self) -> np.ndarray:
        """The piece in which each word is found, or -1."""
        # A later piece must do clearly better to take a word, and no word is found alone far from its piece's others.
        best = (self.scores - 0.04 * np.arange(len(self.pieces))[:, None].clip(0, 1)).argmax(axis=0)
        owners = np.where(self.scores.max(axis=0) >= MIN_WORD_SCORE, best, -1)
        kept = np.full_like(owners, -1)
        for number in range(len(self.pieces)):
            groups = clusters(self.art, owners == number)
            for group in groups:
                area, sure = word_area(self.art, group), self.scores[number, group].mean() >= MIN_NEAR_SCORE
                if group is groups[0] or area >= MIN_FAR_AREA or (sure and area >= MIN_NEAR_AREA / 2):
                    kept[group] = number
        return kept

    @lazy
    def coverage(self) -> float:
        return float(self.art.weights[self.owners >= 0].sum())

    @lazy
    def correlation(self) -> float:
        """Of the words that were found."""
        found = self.owners >= 0
        return (
            float(np.average(self.scores.max(axis=0)[found], weights=self.art.weights[found])) if found.any() else 0.0
        )

    @property
    def area(self) -> float:
        return word_area(self.art, self.owners >= 0)

    @lazy
    def extents(self) -> dict[int, Box]:
        """The part of the artwork that each piece accounts for."""
        return {
            n: around(self.art.words[self.owners == n]) for n in range(len(self.pieces)) if (self.owners == n).any()
        }

    @lazy
    def territories(self) -> np.ndarray:
        """For each pixel of the artwork, the piece that holds the nearest word."""
        distances = np.full((len(self.pieces), *self.art.grey.shape), np.inf, "f4")
        for number in self.extents:
            away = np.ones_like(self.art.grey)
            for left, top, right, bottom in self.art.words[self.owners == number].tolist():
                away[top:bottom, left:right] = 0
            # Lines stay together, so distance along them counts for a quarter.
            along = cv2.erode(away[:, ::4], np.ones((1, 2), "u1"))
            distances[number] = cv2.resize(cv2.distanceTransform(along, cv2.DIST_L2, 3), away.shape[::-1])
        return distances.argmin(axis=0).astype("u1")

    @lazy
    def groups(self) -> list[list[int]]:
        """The pieces that lie together as they do in the artwork, in the artwork's order."""
        groups: list[list[int]] = []
        for number in sorted(self.extents, key=lambda n: (self.extents[n].y, self.extents[n].x)):
            joined = [g for g in groups if any(np.abs(self.shift(n, number)).max() <= SAME_PLACE for n in g)]
            groups = [group for group in groups if group not in joined]
            groups.append([n for group in joined for n in group] + [number])
        return groups

    def shift(self, first: int, second: int) -> np.ndarray:
        """How far the second piece lies from where the first would put it, in glyph heights, where they meet."""
        ours, theirs = sorted((self.extents[first], self.extents[second]), key=lambda box: -box.area)
        meeting = np.clip(ours.corners.mean(axis=0), theirs[:2], (theirs.right, theirs.bottom))[None]
        back = np.linalg.inv(self.pieces[first].to_page) @ self.pieces[second].to_page
        return (project(back, meeting) - meeting)[0] / self.art.glyph

    def view(self, zoom: float, colour: bool = False) -> np.ndarray:
        """The printing at `zoom` times the artwork's scale, with each piece brought back to its place there."""
        printing = self.pieces[0].view(self.art.box, zoom, colour)
        if len(self.pieces) == 1:
            return printing
        territories = cv2.resize(self.territories, printing.shape[1::-1], interpolation=cv2.INTER_NEAREST)
        for number, piece in enumerate(self.pieces[1:], 1):
            box = Box(*cv2.boundingRect((self.territories == number).view("u1")))
            if box.area:
                seen = piece.view(box, zoom, colour)
                there = Box(round(box.x * zoom), round(box.y * zoom), *seen.shape[1::-1]).overlap(Box.of(printing))
                own = territories[there.slices] == number
                np.copyto(printing[there.slices], seen[: there.h, : there.w], where=own[..., None] if colour else own)
        return printing

    @property
    def main(self) -> Piece:
        """The piece that accounts for the most."""
        return self.pieces[max(self.extents, key=lambda n: self.art.weights[self.owners == n].sum(), default=0)]

    @property
    def boxes(self) -> list[Box]:
        """On the page, one for each group."""
        return [union(self.extents[n].through(self.pieces[n].to_page) for n in group) for group in self.groups]


def assemble(match: Match, others: Sequence[Piece], taken: Sequence[Box]) -> Match:
    """`others` are pieces known to be on the page; `taken` are the boxes of printings that this may not borrow from."""
    art = match.art
    middle = union(match.boxes).corners.mean(axis=0)
    # The nearest go first: a further one may belong to a twin.
    for piece in sorted(others, key=lambda p: np.abs(project(p.to_page, p.anchors).mean(axis=0) - middle).sum()):
        if piece.art is art and len(match.pieces) < MAX_PIECES and _same_size(piece, match.pieces[0]):
            match = _extended(match, piece, MIN_PIECE_AREA, MIN_FAR_SCORE, taken) or match
    tried = np.zeros(len(art.words), bool)
    failures, page = 0, _PageSearch(match.pieces[0])
    while match.extents and len(match.pieces) < MAX_PIECES and failures < MAX_FAILED_SEARCHES:
        lost = [words for words in clusters(art, (match.owners < 0) & ~tried) if word_area(art, words) >= MIN_NEAR_AREA]
        if not lost:
            break
        sample = _sample(art, lost[0])
        if grown := _recover(match, lost[0], around(art.words[sample]), page, taken):
            match = grown
        else:
            failures += 1 if match.coverage >= MIN_SEARCH_COVERAGE else MAX_FAILED_SEARCHES
        tried[sample] = True
    return match


def clusters(art: Artwork, chosen: np.ndarray, space: int = 3) -> list[np.ndarray]:
    """The chosen words in groups, the weightiest first. `space` is the widest gap in a line, in glyph heights."""
    numbers = np.flatnonzero(chosen)
    if not len(numbers):
        return []
    cell = art.glyph / 2
    edges = (art.words[numbers] / cell).astype(int)
    canvas = np.zeros((int(art.box.h / cell) + 2, int(art.box.w / cell) + 2), "u1")
    for left, top, right, bottom in edges.tolist():
        canvas[top : bottom + 1, left : right + 1] = 1
    labels = cv2.connectedComponents(cv2.dilate(canvas, np.ones((3, 2 * space + 1), "u1")))[1][edges[:, 1], edges[:, 0]]
    return sorted((numbers[labels == label] for label in np.unique(labels)), key=lambda n: -art.weights[n].sum())


def word_area(art: Artwork, chosen: np.ndarray) -> float:
    left, top, right, bottom = art.words[chosen].T
    return float(((right - left) * (bottom - top)).sum()) / art.area_unit


def _sample(art: Artwork, lost: np.ndarray) -> np.ndarray:
    """The lost words around a middle one, few enough to be likely to have stayed together."""
    centres = (art.words[lost, :2] + art.words[lost, 2:]) / 2
    middle = centres[np.abs(centres - np.median(centres, axis=0)).sum(axis=1).argmin()]
    return lost[(np.abs(centres - middle) <= np.multiply(TEMPLATE, art.glyph / 2)).all(axis=1)]


def _recover(match: Match, lost: np.ndarray, sample: Box, page: "_PageSearch", taken: Sequence[Box]) -> Match | None:
    art = match.art
    beside = min(
        match.extents, key=lambda n: np.abs(match.pieces[n].anchors - sample.corners.mean(axis=0)).sum(axis=1).min()
    )
    searches: list[tuple[Callable[[Piece, Box], np.ndarray | None], float, float]]
    searches = [(_nearby, MIN_NEAR_AREA, MIN_NEAR_SCORE)]
    promising = match.correlation >= MIN_SEARCH_CORRELATION and match.coverage >= MIN_SEARCH_COVERAGE
    if promising and (area := word_area(art, lost)) >= MIN_PIECE_AREA:
        anywhere = partial(page.find, taken=[*taken, *match.boxes])
        if area >= 2 * MIN_FAR_AREA:
            searches.append((anywhere, MIN_FAR_AREA, MIN_FAR_SCORE))
        else:
            searches.append((anywhere, 0.8 * MIN_PIECE_AREA, MIN_FAR_LINE_SCORE))
    for search, least_area, least_score in searches:
        if (guess := search(match.pieces[beside], sample)) is None:
            continue
        image = match.pieces[0].image
        piece = align(art, image, guess, sample.corners, within=around(art.words[lost]))
        piece = piece or Piece(art, image, guess, sample.corners.mean(axis=0)[None], np.zeros((1, 2)))
        if grown := _extended(match, piece, least_area, least_score, taken):
            return grown
    return None


def _beside(match: Match) -> bool:
    """Whether the last piece lies nearly where another does, as a line that has slipped."""
    return any(len(group) > 1 and len(match.pieces) - 1 in group for group in match.groups)


def _same_size(first: Piece, second: Piece) -> bool:
    ours, theirs = (stretch(piece.to_page, np.median(piece.anchors, axis=0)) for piece in (first, second))
    return abs(ours / theirs - 1) < MAX_SIZE_ERROR


def _extended(match: Match, piece: Piece, least_area: float, least_score: float, taken: Sequence[Box]) -> Match | None:
    """The match with one more piece, if that accounts for enough of what was lost."""
    grown = Match((*match.pieces, piece))
    own = grown.owners == len(match.pieces)
    gained = word_area(match.art, own & (match.owners < 0))
    # A piece that mostly repeats what is found already is another printing.
    repeated = word_area(match.art, (piece.scores >= MIN_FAR_SCORE) & (match.scores.max(axis=0) >= MIN_FAR_SCORE))
    if gained < least_area or (repeated > 2 * gained and not _beside(grown)) or piece.scores[own].mean() < least_score:
        return None
    return None if _lies_on_others(grown, own, taken) else grown


def _lies_on_others(match: Match, own: np.ndarray, taken: Sequence[Box]) -> bool:
    """An advert that repeats a line must not have both found in one place."""
    words, last = match.art.words, match.pieces[-1]
    there = project(last.to_page, (words[own, :2] + words[own, 2:]) / 2)
    clash = np.zeros(len(there), bool)
    for box in taken:
        clash |= ((there >= box[:2]) & (there < (box.right, box.bottom))).all(axis=1)
    for number, piece in enumerate(match.pieces[:-1]):
        here, theirs = project(np.linalg.inv(piece.to_page), there)[:, None], words[match.owners == number]
        clash |= ((here >= theirs[:, :2]) & (here < theirs[:, 2:])).all(axis=2).any(axis=1)
    return bool(clash.mean() > 0.3)


def _nearby(piece: Piece, sample: Box) -> np.ndarray | None:
    window = sample.grown(round(NEAR * piece.art.glyph))
    there = texture(piece.image.view(piece.to_page @ shifting(window.x, window.y), window[2:]))
    _, best, _, (x, y) = cv2.minMaxLoc(_correlations(there, piece.art.texture[sample.slices]))
    return piece.to_page @ shifting(window.x + x - sample.x, window.y + y - sample.y) if best > MIN_WORD_SCORE else None


def _correlations(image: np.ndarray, template: np.ndarray) -> np.ndarray:
    own = float((template * template).sum())
    shared = cv2.matchTemplate(image, template, cv2.TM_CCORR)
    other = cv2.boxFilter(image * image, -1, template.shape[::-1], anchor=(0, 0), normalize=False)
    return shared / np.sqrt(own * np.maximum(other[: len(shared), : shared.shape[1]], own / 2) + 1e-6)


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
        drawn = redrawn(piece.art.grey, shifting(-padded.x, -padded.y) @ to_search, padded[2:])
        scores = _correlations(self._texture, texture(drawn)[8:-8, 8:-8])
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
