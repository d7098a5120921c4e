"""Recursive x-y cuts: the profile proposes, the network judges and the profile verifies."""

from dataclasses import dataclass

import numpy as np

from tearsheet.index.geometry import Box
from tearsheet.index.layout.comic.ground import PAGE_WIDTH, Ground, artwork, find_grounds
from tearsheet.index.layout.comic.network import Network
from tearsheet.index.layout.comic.outlines import Patch, area, clipped, distances, halves, patch_within
from tearsheet.index.layout.comic.profiles import MIN_EDGE_SHARE, MIN_PANEL_SIDE, candidates
from tearsheet.index.layout.comic.verify import Evidence, ruled_share, weigh

PAGE_AREA = 1.4 * PAGE_WIDTH**2
MIN_PANEL_AREA = 0.006 * PAGE_AREA
MIN_VOTE = 0.15  # of a cut's length that the network must take for a gutter
# Half of a gutter may be hidden by balloons. But captions and props are small and have straight edges too,
# so the strength needed rises as the smaller part shrinks below a usual panel.
MIN_STRENGTH, SMALL_PART_STRENGTH = 0.33, 0.9
USUAL_PANEL_AREA = 0.06 * PAGE_AREA
# A title or a line of credits is many pieces, of which none spreads over this share of the whole.
MAX_LETTER_SHARE = 0.15
BANNER_HEIGHT, BANNER_SHAPE = 130, 3  # px, and how many times as wide
MIN_DRAWN_SHARE = 0.05  # of a hull
ONE_FRAME = 0.4  # the least clarity of a cut that follows a frame nearly all its way
FRAMED = 0.85  # of a side's length, or of a hull's area
CLEAR = 0.97  # of a cut's length
# Two panels that overlap leave a step in their outline; parting them takes at least this share off the hull.
MIN_STEP = 0.04


@dataclass(frozen=True)
class Region:
    """A node of the tree of cuts; the leaves are panels."""

    outline: np.ndarray  # the box round its artwork, less what slanted cuts took off
    parts: tuple["Region", ...] = ()
    clarity: float = 1  # of the cut between the parts: 1 if open and framed all along both sides, 0.5 along one

    @property
    def clarities(self) -> list[float]:
        """Of every cut in the tree."""
        return [self.clarity, *(below for part in self.parts for below in part.clarities)] if self.parts else []

    @property
    def panels(self) -> list[np.ndarray]:
        return [panel for part in self.parts for panel in part.panels] or [self.outline]


@dataclass(frozen=True)
class _Page:
    grey: np.ndarray
    grounds: list[Ground]
    art: np.ndarray
    network: Network | None


@dataclass(frozen=True)
class _Cut:
    line: np.ndarray  # its two ends
    parts: list[Patch]
    clarity: float


def cut_page(grey: np.ndarray, network: Network | None) -> tuple[Region, Patch]:
    """The tree of cuts of a page at working scale, and all its artwork. Without a network the profile decides alone."""
    grounds = find_grounds(grey)
    page, cell = _Page(grey, grounds, artwork(grounds), network), Box.of(grey).corners
    patch = patch_within(cell, page.art)
    return (_divide(page, cell, patch) if _is_large(patch) else Region(cell)), patch


def _divide(page: _Page, cell: np.ndarray, patch: Patch) -> Region:
    outline = _outline(cell, patch)
    found = (weigh(candidate, page.network) for candidate in candidates(patch.hull, page.grounds))
    weighed = sorted(filter(None, found), key=lambda evidence: -evidence.strength)
    cut = _gutter(page, patch, weighed)
    if not cut and (islands := _islands(patch)):
        return Region(outline, tuple(Region(_outline(cell, island)) for island in islands))
    if cut := cut or _step(page, patch, weighed):
        sides = zip(halves(cell, cut.line), cut.parts, strict=True)
        return Region(outline, tuple(_divide(page, *side) for side in sides), cut.clarity)
    framed = _without_marginalia(page, patch, weighed)
    return _divide(page, cell, framed) if framed else Region(outline)


def _outline(cell: np.ndarray, patch: Patch) -> np.ndarray:
    box = Box.around(patch.hull)
    return clipped(cell, Box(box.x, box.y, box.w + 1, box.h + 1))


def _parts(page: _Page, patch: Patch, line: np.ndarray) -> list[Patch]:
    return [patch_within(half, page.art, line) for half in halves(patch.hull, line)]


def _gutter(page: _Page, patch: Patch, weighed: list[Evidence]) -> _Cut | None:
    """The strongest cut that the network accepts and that leaves a panel on both sides."""
    for evidence in weighed:
        if evidence.strength < MIN_STRENGTH or (evidence.vote is not None and evidence.vote < MIN_VOTE):
            continue
        line = evidence.candidate.line
        parts = _parts(page, patch, line)
        smallness = 1 - min(part.area for part in parts) / USUAL_PANEL_AREA
        needed = MIN_STRENGTH + (SMALL_PART_STRENGTH - MIN_STRENGTH) * smallness
        if evidence.strength >= needed and all(_is_panel(part, evidence) for part in parts):
            return _Cut(line, parts, (evidence.framed + min(evidence.framed, evidence.between)) / 2)
    return None


def _islands(patch: Patch) -> list[Patch]:
    """Framed panels that no straight cut parts: a pinwheel, or one set in the corner of another."""
    islands = [Patch.of([piece]) for piece in patch.pieces if area(piece) >= USUAL_PANEL_AREA / 3]
    irregular = sum(island.solidity * island.squareness < FRAMED for island in islands)
    return islands if len(islands) >= 2 and irregular <= 1 and patch.solidity >= FRAMED else []


def _step(page: _Page, patch: Patch, weighed: list[Evidence]) -> _Cut | None:
    """A cut between panels that touch or overlap, carried on from the side of one that stands out past the other."""
    if patch.solidity > 1 - MIN_STEP:
        return None
    stepped = [evidence.candidate for evidence in weighed if evidence.framed >= MIN_EDGE_SHARE]
    stepped = [c for c in stepped if min(map(area, halves(patch.hull, c.line))) >= USUAL_PANEL_AREA]
    for candidate in sorted(stepped, key=lambda candidate: -ruled_share(candidate, page.grey)):
        parts = _parts(page, patch, candidate.line)
        whole = all(
            part.area >= USUAL_PANEL_AREA
            and part.breadth >= 3 * MIN_PANEL_SIDE
            and part.solidity * part.squareness >= FRAMED
            for part in parts
        )
        if whole and sum(part.area for part in parts) <= (1 - MIN_STEP) * patch.area:
            return _Cut(candidate.line, parts, ONE_FRAME)
    return None


def _without_marginalia(page: _Page, patch: Patch, weighed: list[Evidence]) -> Patch | None:
    """A framed panel without the running head, signature or shadow of the fold that lies clear of one side."""
    for evidence in weighed:
        if evidence.outside >= CLEAR and evidence.edged >= FRAMED:
            line = evidence.candidate.line
            stray, panel = sorted(_parts(page, patch, line), key=lambda part: part.area)
            beside = panel.pieces and np.abs(distances(panel.hull, line)).min() < MIN_PANEL_SIDE
            if (
                beside
                and stray.pieces
                and not _is_panel(stray, evidence)
                and _is_large(panel)
                and panel.solidity >= FRAMED
            ):
                return panel
    return None


def _is_large(patch: Patch) -> bool:
    return patch.breadth >= MIN_PANEL_SIDE and patch.area >= MIN_PANEL_AREA


def _is_panel(patch: Patch, beside: Evidence) -> bool:
    """Without a frame to vouch for it, it must look like a drawing: not a title, a line of credits or a few strokes."""
    if not _is_large(patch):
        return False
    if beside.between >= FRAMED or patch.solidity * patch.squareness >= FRAMED:
        return True
    banner = patch.breadth < BANNER_HEIGHT and Box.around(patch.hull).w > BANNER_SHAPE * patch.breadth
    widest = max(Box.around(piece).area for piece in patch.pieces)
    return not banner and widest >= MAX_LETTER_SHARE * patch.area and patch.solidity >= MIN_DRAWN_SHARE
