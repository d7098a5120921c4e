"""Recursive cuts: straight lines propose them, and the network takes the best until none is good."""

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from tearsheet.index.geometry import Box
from tearsheet.index.layout.comic.evidence import FRAME, MIN_PANEL_SIDE, Cell, Cuts, PageEvidence
from tearsheet.index.layout.comic.ground import FRAMED, MIN_ISLAND, PAGE_AREA
from tearsheet.index.layout.comic.lines import MAX_SKEW, ends_of
from tearsheet.index.layout.comic.network import GutterNetwork
from tearsheet.index.layout.comic.outlines import area, clipped, halves, inset, stencil

# Log odds.
MIN_LINE_ODDS, MIN_GAP_ODDS, MIN_PANEL_ODDS = 0.0, 2.0, 0.0
GUTTER_ODDS = 3.0  # added for a white gutter, which real drawings imitate less often than generated ones
RULED_ODDS = 3.0  # likewise for a ruled line that nothing covers, unless the page has shown a real gutter
SURE_ODDS = 8.0
CLOSED_ODDS = 1.0  # more, to cut within one closed frame
GUTTERED_ODDS = 2.5  # more, on a page all of framed panels and gutters: its artist seldom parts two with a bare line
MIN_PAGE_ODDS = 3.0  # the walls and horizons of a splash page make weak cuts; a page of panels has one clear cut
MIN_PANEL_AREA = 0.006 * PAGE_AREA
MAX_GUTTER = 30  # px; more blank than this inside a cell is the panel's own
MIN_STEP, FULL = 0.06, 0.88  # shares of a box: that parting two panels saves, and that each fills
MIN_STEPPED_SIDE = 120  # px; a smaller rectangle that stands out from a panel is its caption
CONVEX = 0.97  # share of its hull
STEPS_TRIED = 20


@dataclass(frozen=True)
class CutNode:
    """A node of the tree of cuts; the leaves are panels."""

    outline: np.ndarray
    parts: tuple["CutNode", ...] = ()
    odds: float = -np.inf  # of the cut between the parts

    @property
    def best_odds(self) -> float:
        return max([self.odds, *(part.best_odds for part in self.parts)])

    @property
    def panels(self) -> list[np.ndarray]:
        return [panel for part in self.parts for panel in part.panels] or [self.outline]


class _ProposedCut(NamedTuple):
    line: np.ndarray
    odds: float


def cut_page(grey: np.ndarray, network: GutterNetwork) -> CutNode:
    """Return the tree of cuts of a page at working scale. A page of one panel has all its art in it, titles too."""
    cell = Cell(PageEvidence.of(grey), Box.of(grey).corners)
    tree = _divide(cell, network)
    if tree and tree.best_odds >= MIN_PAGE_ODDS:
        return tree
    return CutNode(cell.outline if cell.is_small else cell.hull)


def _divide(cell: Cell, network: GutterNetwork, ruled_odds: float = RULED_ODDS) -> CutNode | None:
    """Cut a cell recursively. Return None for a margin or a gutter."""
    if cell.is_small:
        return None
    ruled = _ranked(cell.along_lines(), network, ruled_odds)
    least = MIN_LINE_ODDS + GUTTERED_ODDS * cell.page.artwork.guttered
    cut = next((cut for cut in ruled if cut.odds > least), None)
    if cut and cut.odds < least + CLOSED_ODDS and _is_closed(cell):
        cut = None
    if cut and cut.odds < MIN_PAGE_ODDS:
        cut = _step(cell, _pieces(cell), ruled) or cut
    if not cut:
        pieces = _pieces(cell)
        if islands := _islands(cell, pieces):
            return CutNode(cell.hull, tuple(map(CutNode, islands)), MIN_PAGE_ODDS)
        cut = _step(cell, pieces, ruled)
    cut = cut or next((gap for gap in _ranked(cell.along_gaps(), network) if gap.odds > MIN_GAP_ODDS), None)
    if not cut:
        outline = _tightened(cell)
        is_panel = area(outline) >= MIN_PANEL_AREA and network.panels(cell.measures[None])[0] > MIN_PANEL_ODDS
        return CutNode(outline) if is_panel else None
    ruled_odds = 0 if cut.odds >= SURE_ODDS else ruled_odds
    divided = (_divide(Cell(cell.page, half), network, ruled_odds) for half in halves(cell.outline, ends_of(cut.line)))
    parts = tuple(part for part in divided if part)
    return CutNode(cell.hull, parts, cut.odds) if len(parts) > 1 else next(iter(parts), None)


def _ranked(cuts: Cuts | None, network: GutterNetwork, ruled_odds: float = 0) -> list[_ProposedCut]:
    if not cuts:
        return []
    odds = (
        (network.cuts(cuts.inputs()) + network.cuts(cuts.inputs(flipped=True))) / 2
        + GUTTER_ODDS * cuts.gutter
        + ruled_odds * cuts.ruled
    )
    return [_ProposedCut(cuts.lines[n], float(odds[n])) for n in np.argsort(-odds)]


def _tightened(cell: Cell) -> np.ndarray:
    """Return the cell without what is left of the gutters around it."""
    loose, tight = Box.around(cell.hull), cell.drawn
    sides = np.array([(box.x, box.y, box.right, box.bottom) for box in (loose, tight)])
    slack = np.abs(sides[0] - sides[1])
    return clipped(cell.outline, Box.between(*np.where((slack > FRAME + 1) & (slack < MAX_GUTTER), *sides[::-1])))


def _pieces(cell: Cell) -> list[np.ndarray]:
    """Return the outlines of the cell's large, separate pieces of art."""
    box = cell.drawn.grown(FRAME).overlap(Box.of(cell.page.artwork.art))
    art = cell.page.artwork.art[box.slices] & stencil(inset(cell.outline, -FRAME), box)
    pieces = cv2.findContours(art, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE, offset=box[:2])[0]
    return [piece for piece in pieces if area(piece) >= MIN_ISLAND]


def _is_closed(cell: Cell) -> bool:
    """Tell whether the cell's art is one piece with a convex outline, clear of the page's edge."""
    pieces, page = _pieces(cell), Box.of(cell.page.artwork.art).grown(-FRAME)
    inside = cell.drawn.overlap(page) == cell.drawn
    return inside and len(pieces) == 1 and _is_convex(pieces[0])


def _is_convex(piece: np.ndarray) -> bool:
    return area(piece) >= CONVEX * area(cv2.convexHull(piece))


def _islands(cell: Cell, pieces: list[np.ndarray]) -> list[np.ndarray]:
    """Return framed panels that no straight cut parts: a pinwheel, or one set in the corner of another."""
    sizes = [(area(piece), *cv2.minAreaRect(piece)[1]) for piece in pieces]
    irregular = sum(size < FRAMED * w * h or min(w, h) < MIN_PANEL_SIDE for size, w, h in sizes)
    if len(pieces) < 2 or irregular > 1 or sum(map(area, pieces)) < FRAMED * area(cell.hull):
        return []
    return [clipped(cell.outline, Box(*cv2.boundingRect(piece))) for piece in pieces]


def _step(cell: Cell, pieces: list[np.ndarray], ruled: list[_ProposedCut]) -> _ProposedCut | None:
    """Find a cut between two overlapping panels: at the step in their outline, it leaves two full rectangles."""
    if len(pieces) != 1 or _is_convex(pieces[0]):
        return None
    whole = Box(*cv2.boundingRect(pieces[0]))
    if not 0.5 <= area(pieces[0]) / whole.area <= 1 - MIN_STEP:
        return None
    filled = cv2.drawContours(np.zeros((whole.h, whole.w), "u1"), pieces, 0, 1, -1, offset=(-whole.x, -whole.y))
    for cut in ruled[:STEPS_TRIED]:
        upright, intercept, slope = cut.line
        rows, (across, along) = (filled.T, whole[:2]) if upright else (filled, whole[1::-1])
        at = round(intercept + slope * (along + rows.shape[1] / 2)) - across
        if abs(slope) < MAX_SKEW and MIN_STEPPED_SIDE <= at <= len(rows) - MIN_STEPPED_SIDE:
            parts = rows[: at - 2 * FRAME], rows[at + 2 * FRAME :]
            boxes = [Box(*cv2.boundingRect(np.ascontiguousarray(part))) for part in parts]
            full = all(part.sum() >= FULL * box.area for part, box in zip(parts, boxes, strict=True))
            saved = 1 - sum(box.area for box in boxes) / sum(part.size for part in parts)
            if full and saved >= MIN_STEP and min(box.w for box in boxes) >= MIN_STEPPED_SIDE:
                return _ProposedCut(cut.line, MIN_PAGE_ODDS)
    return None
