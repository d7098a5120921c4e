"""The artwork as it lies on one page, and which piece holds each of its words."""

from dataclasses import dataclass

import cv2
import numpy as np

from tearsheet.engine.lazy import lazy
from tearsheet.engine.query.coarse import CoarseQuery, around
from tearsheet.engine.registration.align import Piece
from tearsheet.engine.registration.border import has_border
from tearsheet.index.geometry import Box, project, union

MIN_WORD_SCORE = 0.36
# The coverage and the correlation from which a match is a printing.
LEAST_OF_ADVERT, LEAST_OF_LOGO = (0.5, 0.48), (0.88, 0.62)
BORDER_DECIDES = 0.12, 0.95  # between these coverages
# Areas are those of the words' boxes, in square glyph heights; a line of a narrow column has about 30.
# An advert of a few large words has a smaller unit.
MIN_NEAR_AREA = 8
MIN_FAR_AREA = 45
MIN_NEAR_SCORE = 0.5
# Pieces that are no further out of place than this were only spaced anew.
SAME_PLACE = 2.5  # glyph heights


@dataclass(frozen=True)
class Match:
    """The artwork as it lies on one page."""

    pieces: tuple[Piece, ...]

    @property
    def coarse(self) -> CoarseQuery:
        return self.pieces[0].coarse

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
            groups = clusters(self.coarse, owners == number)
            for group in groups:
                area, sure = word_area(self.coarse, group), self.scores[number, group].mean() >= MIN_NEAR_SCORE
                if group is groups[0] or area >= MIN_FAR_AREA or (sure and area >= MIN_NEAR_AREA / 2):
                    kept[group] = number
        return kept

    @lazy
    def coverage(self) -> float:
        return float(self.coarse.weights[self.owners >= 0].sum())

    @lazy
    def correlation(self) -> float:
        """Of the words that were found."""
        found = self.owners >= 0
        return (
            float(np.average(self.scores.max(axis=0)[found], weights=self.coarse.weights[found]))
            if found.any()
            else 0.0
        )

    @lazy
    def is_printing(self) -> bool:
        """Whether this is the advert, and not just a part of it.

        Half of a logo is one ordinary word, and headings are full of those. Where the share that was found leaves room
        for doubt, the border decides: a logo in a news story lacks it, and the advert with another photo has it.
        """
        coverage, correlation = LEAST_OF_LOGO if self.coarse.is_logo else LEAST_OF_ADVERT
        enough = self.coverage >= coverage and self.correlation >= correlation
        least, most = BORDER_DECIDES
        if not least <= self.coverage <= most or self.correlation < LEAST_OF_LOGO[1] or len(self.groups) > 1:
            return enough
        if not enough:
            return self._lacks_only_a_picture and bool(has_border(self.main))
        return 3 * union(self.extents.values()).area > self.coarse.box.area or has_border(self.main) is not False

    @property
    def _lacks_only_a_picture(self) -> bool:
        """Whether most of what was not found is toned all over. Between letters the ground shows."""
        lost = clusters(self.coarse, (self.owners < 0) & self.coarse.findable)
        if not lost or self.coarse.weights[lost[0]].sum() < 0.6 * (1 - self.coverage):
            return False
        shades = self.coarse.grey[around(self.coarse.words[lost[0]]).slices]
        return bool(np.bincount(shades.ravel() // 8).max() < 0.3 * shades.size)

    @property
    def area(self) -> float:
        return word_area(self.coarse, self.owners >= 0)

    @lazy
    def extents(self) -> dict[int, Box]:
        """The part of the artwork that each piece accounts for."""
        return {
            n: around(self.coarse.words[self.owners == n]) for n in range(len(self.pieces)) if (self.owners == n).any()
        }

    @lazy
    def territories(self) -> np.ndarray:
        """For each pixel of the artwork, the piece that holds the nearest word."""
        distances = np.full((len(self.pieces), *self.coarse.grey.shape), np.inf, "f4")
        for number in self.extents:
            away = np.ones_like(self.coarse.grey)
            for left, top, right, bottom in self.coarse.words[self.owners == number].tolist():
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

    def piece_at(self, box: Box) -> Piece:
        """Return the piece that holds most of a box of the artwork."""
        if len(self.pieces) == 1:
            return self.pieces[0]
        return self.pieces[np.bincount(self.territories[box.slices].ravel(), minlength=1).argmax()]

    def shift(self, first: int, second: int) -> np.ndarray:
        """Return how far the second piece lies from where the first would put it, in glyph heights, where they meet."""
        ours, theirs = sorted((self.extents[first], self.extents[second]), key=lambda box: -box.area)
        meeting = np.clip(ours.corners.mean(axis=0), theirs[:2], (theirs.right, theirs.bottom))[None]
        back = np.linalg.inv(self.pieces[first].to_page) @ self.pieces[second].to_page
        return (project(back, meeting) - meeting)[0] / self.coarse.glyph

    def view(self, zoom: float, colour: bool = False) -> np.ndarray:
        """Return the printing at `zoom` times the artwork's scale, with each piece brought back to its place there."""
        printing = self.pieces[0].view(self.coarse.box, zoom, colour)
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
        return self.pieces[max(self.extents, key=lambda n: self.coarse.weights[self.owners == n].sum(), default=0)]

    @property
    def boxes(self) -> list[Box]:
        """On the page, one for each group."""
        return [union(self.extents[n].through(self.pieces[n].to_page) for n in group) for group in self.groups]


def clusters(coarse: CoarseQuery, chosen: np.ndarray, space: int = 3) -> list[np.ndarray]:
    """Return the chosen words in groups, the weightiest first.

    `space` is the widest gap in a line, in glyph heights.
    """
    numbers = np.flatnonzero(chosen)
    if not len(numbers):
        return []
    cell = coarse.glyph / 2
    edges = (coarse.words[numbers] / cell).astype(int)
    canvas = np.zeros((int(coarse.box.h / cell) + 2, int(coarse.box.w / cell) + 2), "u1")
    for left, top, right, bottom in edges.tolist():
        canvas[top : bottom + 1, left : right + 1] = 1
    labels = cv2.connectedComponents(cv2.dilate(canvas, np.ones((3, 2 * space + 1), "u1")))[1][edges[:, 1], edges[:, 0]]
    return sorted((numbers[labels == label] for label in np.unique(labels)), key=lambda n: -coarse.weights[n].sum())


def word_area(coarse: CoarseQuery, chosen: np.ndarray) -> float:
    left, top, right, bottom = coarse.words[chosen].T
    return float(((right - left) * (bottom - top)).sum()) / coarse.area_unit
