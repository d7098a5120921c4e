"""An artwork and one printing of it, pixel on pixel. Whatever is done to one is done to the other."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from tearsheet.engine.lazy import lazy
from tearsheet.engine.proof.fine_query import FineQuery
from tearsheet.engine.proof.lines import TextLine
from tearsheet.engine.registration.match import Match
from tearsheet.index.geometry import Box, project, scaling, union
from tearsheet.index.imaging.clean import resized
from tearsheet.index.imaging.sheet import warp
from tearsheet.index.store.images.working_copy import PageImage

MIN_BLOCK = 4  # glyph heights: a lower piece is a line
MAX_BLEED = 0.15  # of an advert's area, that may run off the edge of its page
OPAQUE = 250  # of 255


@dataclass(frozen=True)
class ReducedPair:
    artwork: np.ndarray
    printing: np.ndarray
    known: np.ndarray  # 1 where both sides say what is there
    scale: float  # of the pair's pixels
    glyph: float  # px

    @lazy
    def greys(self) -> tuple[np.ndarray, np.ndarray]:
        return grey(self.artwork), grey(self.printing)

    def correlation(self, box: Box) -> float:
        """Correlate what varies along the rows in a box of the pair."""
        ours, theirs = (side[box.scaled(self.scale).slices].astype("f4") for side in self.greys)
        ours, theirs = (side - side.mean(axis=1, keepdims=True) for side in (ours, theirs))
        return float((ours * theirs).sum() / np.sqrt((ours**2).sum() * (theirs**2).sum() + 1))


@dataclass(frozen=True)
class AlignedPair:
    fine_query: FineQuery
    match: Match

    @property
    def artwork(self) -> np.ndarray:
        return self.fine_query.picture

    @lazy
    def printing(self) -> np.ndarray:
        """Each piece brought back to its place in the artwork; RGB unless the query is a grey scan."""
        return self.match.view(
            self.fine_query.zoom, colour=self.artwork.ndim == 3 or self.fine_query.query.born_digital
        )

    @property
    def image(self) -> PageImage:
        return self.match.pieces[0].image

    @property
    def page_is_exact(self) -> bool:
        return self.image.born_digital

    @property
    def born_digital(self) -> bool:
        """Whether neither side has been near a press."""
        return self.fine_query.query.born_digital and self.page_is_exact

    @property
    def in_parts(self) -> bool:
        return len(self.match.groups) > 1

    @property
    def _largest(self) -> int:
        return max(self.match.extents, key=lambda number: self.match.extents[number].area)

    @lazy
    def to_page(self) -> np.ndarray:
        """The transform of the largest piece."""
        return self.match.pieces[self._largest].to_page @ scaling(1 / self.fine_query.zoom)

    def to_page_at(self, box: Box) -> np.ndarray:
        """Return the transform of the piece that holds most of a box."""
        zoom = self.fine_query.zoom
        return self.match.piece_at(box.scaled(1 / zoom)).to_page @ scaling(1 / zoom)

    def is_on_page(self, lines: Sequence[TextLine]) -> bool:
        """Tell whether the scan has all these lines, and all the rest but a bleed."""
        paper = self.fine_query.paper
        if self.seen is paper:
            return True
        lacking = paper & ~self.seen
        cut = (lacking[line.box().grown(-round(line.height / 3)).slices].any() for line in lines if line.marks > 1)
        return cv2.countNonZero(lacking) <= MAX_BLEED * cv2.countNonZero(paper) and not any(cut)

    def no_type(self, lines: Sequence[TextLine]) -> np.ndarray:
        """Return a mask of the reduced pair, which is 1 but for these lines."""
        mask = np.ones_like(self.reduced.known)
        for line in lines:
            spare = line.height / 2
            mask[line.box(line.left - spare, line.right + spare).scaled(self.reduced.scale).grown(2).slices] = 0
        return mask

    @lazy
    def seen(self) -> np.ndarray:
        """A mask with 1 on the artwork, as far as it lies within the scan."""
        paper, page = self.fine_query.paper, Box(0, 0, *self.match.pieces[0].image.page_size)
        there = Box.of(paper).through(self.to_page)
        if self.in_parts or there.overlap(page) == there:
            return paper
        corners = project(np.linalg.inv(self.to_page), there.grown(8).overlap(page).corners)
        return paper & cv2.fillConvexPoly(np.zeros_like(paper), np.rint(corners).astype("i4"), 1)

    @lazy
    def reduced(self) -> ReducedPair:
        fine_query, scale = self.fine_query, self.fine_query.coarse_scale
        artwork, printing = fine_query.coarse_picture, resized(self.printing, scale)
        size = artwork.shape[1::-1]
        known = cv2.resize(self.seen, size, interpolation=cv2.INTER_NEAREST_EXACT)
        if (alpha := fine_query.query.alpha) is not None:
            known &= warp(alpha, scaling(scale) @ fine_query.from_query, size, border=0) >= OPAQUE
        if self.in_parts:  # what lies between the parts is the page's own business
            parts = np.zeros_like(known)
            for group in self.match.groups:
                parts[union(self.match.extents[n] for n in group).scaled(fine_query.zoom * scale).slices] = 1
            known &= parts
        elif len(self.match.extents) > 1:  # a line that has slipped does not take the picture beside it along
            placed = cv2.resize(self.match.territories, size, interpolation=cv2.INTER_NEAREST_EXACT) == self._largest
            for extent in self.match.extents.values():
                placed[extent.scaled(fine_query.zoom * scale).slices] |= extent.h > MIN_BLOCK * self.match.coarse.glyph
            known &= placed
        return ReducedPair(artwork, printing, known, scale, fine_query.glyph * scale)


def grey(picture: np.ndarray) -> np.ndarray:
    return picture if picture.ndim == 2 else cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY)
