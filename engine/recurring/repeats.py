"""Which parts of a page were printed elsewhere too, by the votes of their features."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from engine.recurring.spaces import find_spaces
from engine.spot.seed import Seed
from engine.spot.votes import SURE_INLIERS, Ballot, by_features
from index.features.sift import Features
from index.geometry import Box, project, union
from index.imaging.clean import binarise, flatten
from index.imaging.sheet import Sheet
from index.layout.blocks import tightened
from index.store.pages import Page
from index.store.segments import Segment

# Lengths are in glyph heights.
SAME_EDGE = 4.0  # the edges on both sides of one rule lie this close
END_REACH = 8.0  # the features that agree may stop this short of the edge of what repeats
COLUMN_END = 8.0  # an edge this near the head or foot of the page may be a break, and not an advert's end
# Faint rules are often missed and seldom invented, so one printing in this many is enough to show one.
PRINTINGS_PER_CUT = 5


@dataclass(frozen=True)
class Ruling:
    """A page's spaces, in the pixels of its sheet."""

    spaces: list[Box]
    edges: np.ndarray  # N×2: the middles of the spaces' upper and lower edges, but for the ends of the columns

    @classmethod
    def of(cls, sheet: Sheet) -> "Ruling":
        spaces = find_spaces(sheet)
        edges = np.array([(box.x + box.w / 2, y) for box in spaces for y in (box.y, box.bottom)]).reshape(-1, 2)
        if spaces:
            inner = union(spaces).grown(-round(COLUMN_END * sheet.glyph))
            edges = edges[(edges[:, 1] > inner.y) & (edges[:, 1] < inner.bottom)]
        return cls(spaces, edges)


def sheet_of(page: Page) -> Sheet:
    """The sheet that the page was indexed from, drawn again from the archive's copy."""
    stored = page._stored
    grey = stored.image.view(stored.sheet_to_page, stored.sheet_size)
    clean = flatten(grey)
    return Sheet(grey, clean, binarise(clean), stored.angle, page.size)


def repeated_parts(
    page: Page, sheet: Sheet, space: Box, features: Features, searched: list[Segment], ruling: Callable[[int], Ruling]
) -> Iterator[Box]:
    """The parts of a space that seem to be printed again, cut wherever their other printings are ruled off."""
    inside = features[((features.points >= space[:2]) & (features.points < (space.right, space.bottom))).all(axis=1)]
    if len(inside) < SURE_INLIERS:
        return
    ballot = Ballot.of(inside)
    seeds = [
        seed
        for segment in searched
        for seed in by_features(ballot, segment)
        if seed.strength >= SURE_INLIERS
        if seed.page != page.page_id or 2 * space.through(seed.to_sheet).overlap(space).area < space.area
    ]
    for top, bottom in pairwise([space.y, *_cuts(space, seeds, sheet.glyph, ruling), space.bottom]):
        if any(((seed.points[:, 1] > top) & (seed.points[:, 1] < bottom)).sum() >= SURE_INLIERS for seed in seeds):
            yield tightened(sheet.ink, Box.between(space.x, top, space.right, bottom))


def _cuts(space: Box, seeds: list[Seed], glyph: float, ruling: Callable[[int], Ruling]) -> list[float]:
    rows: list[tuple[float, int]] = []
    spans = np.array([np.percentile(seed.points[:, 1], (1, 99)) for seed in seeds]).reshape(-1, 2)
    spans += (-END_REACH * glyph, END_REACH * glyph)
    for seed, (top, bottom) in zip(seeds, spans, strict=True):
        x, y = project(np.linalg.inv(seed.to_sheet), ruling(seed.page).edges).T
        within = (y > max(top, space.y + SAME_EDGE * glyph)) & (y < min(bottom, space.bottom - SAME_EDGE * glyph))
        rows += [(row, seed.page) for row in y[within & (np.abs(x - space.x - space.w / 2) < space.w / 4)]]
    if not rows:
        return []
    ordered = np.array(sorted(rows))
    cuts = []
    for group in np.split(ordered, np.flatnonzero(np.diff(ordered[:, 0]) > SAME_EDGE * glyph) + 1):
        row = float(group[:, 0].mean())
        witnesses = {seed.page for seed, (top, bottom) in zip(seeds, spans, strict=True) if top < row < bottom}
        if PRINTINGS_PER_CUT * len(set(group[:, 1])) >= len(witnesses):
            cuts.append(row)
    return cuts
