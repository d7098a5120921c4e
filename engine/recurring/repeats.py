"""Which parts of a page were printed elsewhere too, by the votes of their features."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import cv2
import numpy as np

from tearsheet.engine.recurring.spaces import find_spaces, trimmed
from tearsheet.engine.spot.seed import Seed
from tearsheet.engine.spot.votes import MIN_INLIERS, PROBES, SURE_INLIERS, Ballot, by_features
from tearsheet.index.features.codebook import codebook, keypoints
from tearsheet.index.features.sift import Features
from tearsheet.index.geometry import Box, shifting, union
from tearsheet.index.imaging.clean import binarise, flatten
from tearsheet.index.imaging.sheet import Sheet
from tearsheet.index.store.pages import StoredPage
from tearsheet.index.store.segments import Segment
from tearsheet.index.store.shards import shard_entries

# Lengths are in glyph heights.
SAME_EDGE = 4.0  # the edges on both sides of one rule lie this close
END_REACH = 8.0  # the features that agree may stop this short of the edge of what repeats
COLUMN_END = 8.0  # an edge this near the head or foot of the page may be a break, and not an advert's end
RULE_ROOM = 1.0
MIN_SHARED = 14.0
MARGIN = 0.3  # gives back the edges of the outermost letters
MAX_GAP_STROKES = 0.25  # of those in a line of type; specks and the stumps of the rule make a few
MIN_AGREEING = 0.6  # of a space; two adverts that share a phrase say nothing about each other's ends
MIN_DENSITY = 0.25  # of the agreeing features, to the best printing's; adverts set to one pattern have fewer
# A shared phrase wins votes too, but fewer than a reprint, which seldom has under a tenth.
MIN_VOTE = 0.08  # of a part's features
# Faint rules are often missed and seldom invented, so one printing in this many is enough to show one.
PRINTINGS_PER_CUT = 5


@dataclass(frozen=True)
class Ruling:
    """A page's spaces, in the pixels of its sheet."""

    spaces: list[Box]
    glyph: float  # px
    inner: Box  # the print without the heads and feet of its columns

    @classmethod
    def of(cls, sheet: Sheet) -> "Ruling":
        spaces = find_spaces(sheet)
        return cls(spaces, sheet.glyph, union(spaces or [sheet.box]).grown(-round(COLUMN_END * sheet.glyph)))

    def at_column_end(self, box: Box) -> bool:
        return box.y <= self.inner.y or box.bottom >= self.inner.bottom

    def edges(self, to_sheet: np.ndarray, space: Box, agreeing: Box) -> Iterator[int]:
        """The rows of another page's `space` at which spaces here begin or end, if most of them is in `agreeing`."""
        back = np.linalg.inv(to_sheet)
        for own in self.spaces:
            there = own.through(back)
            shared = there.overlap(space)
            # A few lines at the end of a long space are more likely a shared phrase than an advert of their own.
            judged = shared if shared.h >= MIN_SHARED * self.glyph else there
            if 2 * shared.w > space.w and shared.overlap(agreeing).area > MIN_AGREEING * judged.area:
                yield from [there.y] * (own.y > self.inner.y) + [there.bottom] * (own.bottom < self.inner.bottom)


def sheet_of(page: StoredPage) -> Sheet:
    """The sheet that the page was indexed from, drawn again from the archive's copy."""
    stored = page.stored
    grey = stored.image.view(stored.sheet_to_page, stored.sheet_size)
    clean = flatten(grey)
    return Sheet(grey, clean, binarise(clean), stored.angle, page.size)


def stored_ballots(segment: Segment) -> Iterator[tuple[int, Ballot]]:
    """Each page of a segment, with its features as the index keeps them. Finding them again would take far longer."""
    quantiser = codebook().features
    for page, (packed, _) in zip(segment.pages, shard_entries(segment.load(), len(segment.pages)), strict=True):
        if page:
            entries = np.frombuffer(packed, quantiser.entry)
            points, octaves, turns = keypoints(entries["id"])
            vectors = quantiser.decode(entries)
            no_descriptors = np.empty((len(points), 0), "u1")
            features = Features(np.column_stack([points.real, points.imag]), 2**octaves, 360 * turns, no_descriptors)
            distances, cells = quantiser.cells.search(vectors, PROBES)
            yield int(page), Ballot(features, vectors, cells, distances)


def elsewhere(page: StoredPage, space: Box, ballot: Ballot, searched: list[Segment]) -> list[Seed]:
    """Where the features in a space are seen again."""
    own = _within(ballot, space)
    ballot = Ballot(ballot.features[own], ballot.vectors[own], ballot.cells[own], ballot.cell_distances[own])
    return [
        seed
        for segment in searched
        for seed in by_features(ballot, segment)
        if seed.page != page.page_id or 2 * space.through(seed.to_sheet).overlap(space).area < space.area
    ]


def repeated_parts(
    sheet: Sheet, space: Box, ballot: Ballot, seeds: list[Seed], ruling: Callable[[int], Ruling]
) -> Iterator[tuple[Box, list[Seed]]]:
    """A space cut wherever its other printings are ruled off; each part that repeats, with seeds in its own pixels."""
    sure = [seed for seed in seeds if seed.strength >= SURE_INLIERS]
    for top, bottom in pairwise([space.y, *_cuts(sheet, space, sure, ruling), space.bottom]):
        inked = trimmed(sheet.ink, Box.between(space.x, top, space.right, bottom))
        part, own = inked.grown(round(MARGIN * sheet.glyph)).overlap(sheet.box), []
        for seed in seeds:
            points = seed.points[(seed.points[:, 1] > top) & (seed.points[:, 1] < bottom)] - part[:2]
            if len(points) >= MIN_INLIERS:
                to_sheet = seed.to_sheet @ shifting(part.x, part.y)
                own.append(replace(seed, to_sheet=to_sheet, points=points, strength=min(len(points), seed.strength)))
        own.sort(key=lambda seed: -seed.strength)
        if own and own[0].strength >= max(SURE_INLIERS, MIN_VOTE * _within(ballot, part).sum()):
            yield part, own


def _within(ballot: Ballot, box: Box) -> np.ndarray:
    x, y = ballot.features.points.T
    return (x >= box.x) & (x < box.right) & (y >= box.y) & (y < box.bottom)


def _cuts(sheet: Sheet, space: Box, seeds: list[Seed], ruling: Callable[[int], Ruling]) -> list[int]:
    slack, reach = SAME_EDGE * sheet.glyph, END_REACH * sheet.glyph
    ends = (np.percentile(seed.points[:, 1], (1, 99)) for seed in seeds)
    spans = [(seed, top - reach, bottom + reach) for seed, (top, bottom) in zip(seeds, ends, strict=True)]
    densities = [seed.strength / (bottom - top) for seed, top, bottom in spans]
    spans = [span for span, own in zip(spans, densities, strict=True) if own >= MIN_DENSITY * max(densities)]
    rows = sorted(
        (row, seed.page)
        for seed, top, bottom in spans
        for row in ruling(seed.page).edges(seed.to_sheet, space, Box.between(space.x, top, space.right, bottom))
        if max(top, space.y + slack) < row < min(bottom, space.bottom - slack)
    )
    if not rows:
        return []
    ordered, cuts, gaps = np.array(rows), set(), _gaps(sheet, space)
    for group in np.split(ordered, np.flatnonzero(np.diff(ordered[:, 0]) > slack) + 1):
        row = group[:, 0].mean()
        witnesses = {seed.page for seed, top, bottom in spans if top < row < bottom}
        near = gaps[np.abs(gaps - row) <= slack / 2]
        if len(near) and PRINTINGS_PER_CUT * len(set(group[:, 1])) >= len(witnesses):
            cuts.add(int(near[np.abs(near - row).argmin()]))
    return sorted(cuts)


def _gaps(sheet: Sheet, space: Box) -> np.ndarray:
    """The rows of a space with room for a rule: no letters stand in or near them."""
    ink = sheet.ink[space.slices]
    strokes = (ink[:, 1:] > ink[:, :-1]).sum(axis=1).astype("f4")
    around = cv2.blur(strokes[None], (round(RULE_ROOM * sheet.glyph) | 1, 1))[0]
    return space.y + np.flatnonzero(around <= MAX_GAP_STROKES * np.percentile(strokes, 80))
