"""Where a space holds several adverts. Faint rules often fail to print, so its other printings are asked too."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np

from tearsheet.engine.recurring.feature_matches import FeatureMatch
from tearsheet.engine.recurring.spaces import trimmed
from tearsheet.index.geometry import Box, shifting, union
from tearsheet.index.imaging.clean import PAPER_WINDOW, THUMBNAIL_SIDE, binarise, flatten
from tearsheet.index.store.tables.pages import StoredPage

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
# Faint rules are often missed and seldom invented, so one printing in this many is enough to show one.
PRINTINGS_PER_CUT = 5


@dataclass(frozen=True)
class AdvertRegions:
    """A page's spaces, in the pixels of its sheet."""

    spaces: list[Box]
    glyph: float  # px
    inner: Box  # the print without the heads and feet of its columns

    @classmethod
    def of(cls, page: StoredPage, spaces: list[Box]) -> "AdvertRegions":
        glyph, sheet = page.stored.glyph, Box(0, 0, *page.stored.sheet_size)
        return cls(spaces, glyph, union(spaces or [sheet]).grown(-round(COLUMN_END * glyph)))

    def at_column_end(self, box: Box) -> bool:
        return box.y <= self.inner.y or box.bottom >= self.inner.bottom

    def edges(self, to_sheet: np.ndarray, space: Box, agreeing: Box) -> Iterator[int]:
        """Yield the rows of another page's `space` at which this page's spaces begin or end, if they lie mostly in
        `agreeing`.
        """
        back, here = np.linalg.inv(to_sheet), space.through(to_sheet)
        for own in (own for own in self.spaces if own.x < here.right and here.x < own.right):
            there = own.through(back)
            shared = there.overlap(space)
            # A few lines at the end of a long space are more likely a shared phrase than an advert of their own.
            judged = shared if shared.h >= MIN_SHARED * self.glyph else there
            if 2 * shared.w > space.w and shared.overlap(agreeing).area > MIN_AGREEING * judged.area:
                yield from [there.y] * (own.y > self.inner.y) + [there.bottom] * (own.bottom < self.inner.bottom)


OtherPrinting = tuple[FeatureMatch, AdvertRegions]  # another printing of some of a space, and the ruling of its page


def split_region(page: StoredPage, space: Box, other_printings: list[OtherPrinting]) -> list[Box]:
    """Return the space, cut wherever its other printings are ruled off."""
    glyph, sheet = page.stored.glyph, Box(0, 0, *page.stored.sheet_size)
    boxes = [space]
    if rows := _ruled_rows(space, glyph, other_printings):
        ink = _ink(page, space)
        gaps = _gaps(ink, glyph)
        near = (gaps[np.abs(gaps + space.y - row) <= SAME_EDGE * glyph / 2] for row in rows)
        cuts = {int(own[np.abs(own + space.y - row).argmin()]) for own, row in zip(near, rows, strict=True) if len(own)}
        bands = (Box.between(0, top, space.w, bottom) for top, bottom in pairwise([0, *sorted(cuts), space.h]))
        boxes = [trimmed(ink, band).moved(space.x, space.y) for band in bands if band.area] if cuts else boxes
    return [box.grown(round(MARGIN * glyph)).overlap(sheet) for box in boxes]


def _ruled_rows(space: Box, glyph: float, other_printings: list[OtherPrinting]) -> list[float]:
    slack, reach = SAME_EDGE * glyph, END_REACH * glyph
    ends = (
        np.sort(seen.points[:, 1])[[len(seen.points) // 50, -1 - len(seen.points) // 50]] for seen, _ in other_printings
    )
    spans = [(*pair, top - reach, bottom + reach) for pair, (top, bottom) in zip(other_printings, ends, strict=True)]
    densities = [len(seen.points) / (bottom - top) for seen, _, top, bottom in spans]
    spans = [span for span, own in zip(spans, densities, strict=True) if own >= MIN_DENSITY * max(densities)]
    rows = sorted(
        (row, id(regions))
        for seen, regions, top, bottom in spans
        for row in regions.edges(seen.to_sheet, space, Box.between(space.x, top, space.right, bottom))
        if max(top, space.y + slack) < row < min(bottom, space.bottom - slack)
    )
    if not rows:
        return []
    ordered, ruled = np.array(rows), []
    for group in np.split(ordered, np.flatnonzero(np.diff(ordered[:, 0]) > slack) + 1):
        row = group[:, 0].mean()
        showing = {id(regions) for _, regions, top, bottom in spans if top < row < bottom}
        if PRINTINGS_PER_CUT * len(set(group[:, 1])) >= len(showing):
            ruled.append(row)
    return ruled


def _ink(page: StoredPage, space: Box) -> np.ndarray:
    stored = page.stored
    grey = stored.image.view(stored.sheet_to_page @ shifting(space.x, space.y), (space.w, space.h))
    return binarise(flatten(grey, PAPER_WINDOW * max(stored.sheet_size) / THUMBNAIL_SIDE))


def _gaps(ink: np.ndarray, glyph: float) -> np.ndarray:
    """Return the rows of a space with room for a rule: no letters stand in or near them."""
    strokes = (ink[:, 1:] > ink[:, :-1]).sum(axis=1).astype("f4")
    around = cv2.blur(strokes[None], (round(RULE_ROOM * glyph) | 1, 1))[0]
    return np.flatnonzero(around <= MAX_GAP_STROKES * np.percentile(strokes, 80))
