"""A printing that was found word by word, as a match in which each word is a piece."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from tearsheet.engine.lazy import lazy
from tearsheet.engine.registration.align import Piece
from tearsheet.engine.registration.match import Match
from tearsheet.engine.registration.wordwise.parts import WordOrPicture
from tearsheet.engine.registration.wordwise.word_search import WordPlace, WordSearch
from tearsheet.index.geometry import Box, scaling, shifting, union

MIN_FOUND = 0.5  # correlation of a word
# In heights of the letters.
FRINGE = 0.22  # around a word's ink, that goes with it
BLOCK_GAP = 5.0  # words that follow one another and are no further apart stand in one block
OVERHANG = 0.9  # beside a block, where a letter may have been added
ADDED_LETTER = 0.65, 2.2  # least and most height; a hyphen is lower


@dataclass(frozen=True)
class WordwiseMatch(Match):
    page: WordSearch
    placed: list[tuple[WordOrPicture, WordPlace]]  # one for each piece
    rebroken: bool  # its lines end at other words

    @classmethod
    def of(cls, page: WordSearch, places: Mapping[int, Sequence[WordPlace]], rebroken: bool) -> "WordwiseMatch":
        placed = [(page.parts.parts[number], place) for number in sorted(places) for place in places[number]]
        zoom = page.parts.zoom
        pieces = (
            Piece(
                page.coarse, page.image, page.to_page @ place.transform @ scaling(zoom),
                place.box.corners.mean(axis=0)[None] / zoom, np.zeros((1, 2)),
            )
            for _, place in placed
        )  # fmt: skip
        return cls(tuple(pieces), page, placed, rebroken)

    @lazy
    def extents(self) -> dict[int, Box]:
        return {n: place.box.scaled(1 / self.page.parts.zoom) for n, (_, place) in enumerate(self.placed)}

    @lazy
    def scores(self) -> np.ndarray:
        """A piece's score for the artwork's words that lie mostly in pieces, and most in that one."""
        words = self.coarse.words
        edges = np.array([(box.x, box.y, box.right, box.bottom) for box in self.extents.values()])[:, None]
        shared = (np.minimum(edges[..., 2:], words[:, 2:]) - np.maximum(edges[..., :2], words[:, :2])).clip(0).prod(2)
        held = (shared == shared.max(axis=0)) & (3 * shared.sum(axis=0) > (words[:, 2:] - words[:, :2]).prod(axis=1))
        return held * np.array([place.score for _, place in self.placed])[:, None]

    @lazy
    def owners(self) -> np.ndarray:
        return np.where(self.scores.max(axis=0) >= MIN_FOUND, self.scores.argmax(axis=0), -1)

    @lazy
    def groups(self) -> list[list[int]]:
        return [[number] for number in self.extents]

    @lazy
    def territories(self) -> np.ndarray:
        numbers = np.full(self.coarse.grey.shape, -1, "i2")
        for number, box in self.extents.items():
            numbers[box.slices] = number
        away = (numbers < 0).view("u1")
        nearest = cv2.distanceTransformWithLabels(away, cv2.DIST_L2, 3, labelType=cv2.DIST_LABEL_PIXEL)[1]
        return numbers[away == 0][nearest - 1]

    def view(self, zoom: float, colour: bool = False) -> np.ndarray:
        """Return the words and pictures back in their places, each on its own ground.

        What lay around them is left out.
        """
        whole, factor = self.coarse.box.scaled(zoom), zoom / self.page.parts.zoom
        boxes = [place.box.grown(round(FRINGE * part.height)).scaled(factor) for part, place in self.placed]
        views = [
            self.page.image.view(
                piece.to_page @ scaling(1 / zoom) @ shifting(*box.grown(2)[:2]), box.grown(2)[2:], colour
            )
            for piece, box in zip(self.pieces, boxes, strict=True)
        ]
        grounds = np.array([np.median(np.concatenate([v[0], v[-1], v[:, 0], v[:, -1]]), axis=0) for v in views], "u1")
        territories = cv2.resize(self.territories, whole[2:], interpolation=cv2.INTER_NEAREST_EXACT)
        printing = grounds[territories]
        for number, (box, seen) in enumerate(zip(boxes, views, strict=True)):
            there = box.overlap(whole)
            own = territories[there.slices] == number
            # Territories are coarse, and would take a thin letter off the end of a word in small type.
            own[self.placed[number][1].box.scaled(factor).moved(-there.x, -there.y).slices] = True
            printing[there.slices][own] = seen[there.moved(2 - box.x, 2 - box.y).slices][own]
        return printing

    @lazy
    def _blocks(self) -> list[list[tuple[WordOrPicture, WordPlace]]]:
        """The runs of a paragraph's words that stand together on the page."""
        blocks: list[list[tuple[WordOrPicture, WordPlace]]] = []
        for part, place in (pair for pair in self.placed if pair[1].score >= MIN_FOUND):
            reach = place.there.grown(round(BLOCK_GAP * part.height * place.scale))
            if blocks and blocks[-1][0][0].paragraph == part.paragraph and _around(blocks[-1]).overlap(reach).area:
                blocks[-1].append((part, place))
            else:
                blocks.append([(part, place)])
        return blocks

    @property
    def boxes(self) -> list[Box]:
        """Blocks that lie close together are one box."""
        gap = round(BLOCK_GAP * self.coarse.glyph * self.page.parts.zoom)
        boxes: list[Box] = []
        waiting = [_around(block) for block in self._blocks]
        while waiting:
            box = waiting.pop(0)
            if near := [other for other in (*boxes, *waiting) if other.overlap(box.grown(gap)).area]:
                boxes, waiting = ([other for other in some if other not in near] for some in (boxes, waiting))
                waiting.insert(0, union([box, *near]))
            else:
                boxes.append(box)
        return [box.through(self.page.to_page) for box in boxes]

    @lazy
    def additions(self) -> list[Box]:
        """On the page: print among the words that is none of them."""
        return [box for block in self._blocks if block[0][0].height for box in self._added_to(block)]

    def _added_to(self, block: list[tuple[WordOrPicture, WordPlace]]) -> list[Box]:
        height = float(np.median([part.height * place.scale for part, place in block]))
        inner, overhang = _around(block), round(OVERHANG * height)
        outer = inner.grown(round(2.5 * height))
        seen = self.page.image.view(self.page.to_page @ shifting(outer.x, outer.y), outer[2:])
        words = np.zeros_like(seen)
        for part, place in self.placed:
            words[place.there.grown(round(FRINGE * part.height / 2) + 1).moved(-outer.x, -outer.y).slices] = 1
        own = np.concatenate([seen[place.there.moved(-outer.x, -outer.y).slices].ravel() for _, place in block])
        ground = np.median(seen[inner.grown(2).moved(-outer.x, -outer.y).slices])
        depth = np.abs(seen - ground)
        ink = (depth > np.percentile(np.abs(own - ground), 95) / 2).view("u1")
        _, labels, stats, _ = cv2.connectedComponentsWithStats(ink)
        unexplained = np.bincount(labels[words == 0], minlength=len(stats))
        lines = defaultdict(list)
        beside = Box(inner.x - overhang, inner.y, inner.w + 2 * overhang, inner.h)
        for (x, y, w, h, area), loose in zip(stats[1:].tolist(), unexplained[1:].tolist(), strict=True):
            box = Box(x, y, w, h).moved(outer.x, outer.y)
            is_letter = ADDED_LETTER[0] <= h / height <= ADDED_LETTER[1] and loose >= max(0.6 * area, 0.1 * height**2)
            if is_letter and 2 * box.overlap(beside).h > box.h and box.overlap(beside).w:
                lines[round((box.bottom - inner.y) / (2 * height))].append(box)
        return [union(letters).through(self.page.to_page) for letters in lines.values()]


def _around(block: list[tuple[WordOrPicture, WordPlace]]) -> Box:
    return union(place.there for _, place in block)
