"""The panels of a comic page, in reading order."""

from dataclasses import dataclass

import cv2
import numpy as np

from tearsheet.index.geometry import Box
from tearsheet.index.imaging.clean import resized
from tearsheet.index.imaging.sheet import Sheet
from tearsheet.index.layout.comic.cuts import FRAMED, ONE_FRAME, Region, cut_page
from tearsheet.index.layout.comic.ground import RIM, without_fold, working_scale
from tearsheet.index.layout.comic.network import Network, shipped_network
from tearsheet.index.layout.comic.order import page_order
from tearsheet.index.layout.comic.outlines import Patch, area, stencil
from tearsheet.index.layout.comic.profiles import MIN_PANEL_SIDE

# A box drawn round a whole strip, or the edge of a page on a scanner's bed, is thinner than this.
BOX_LINE = 6  # px at working scale
# What is found inside one frame counts as panels if it adds this many and fills this share of the frame.
# One line across a picture is more often a horizon than a division.
MIN_BOXED_GAIN, MIN_BOXED_SHARE = 2, 0.5
MIN_RULED_SIDE = 130  # px; a narrower strip between two lines is a door or a post
GUTTERLESS = 0.96  # artwork that fills this share of its hull has no gutter open to the margin
MAX_FRAMED_SHARE = 0.98  # of the page; a picture that fills more runs off it and has no frame


@dataclass(frozen=True)
class Panel:
    outline: np.ndarray  # N×2 corners of a convex polygon, clockwise

    @property
    def box(self) -> Box:
        return Box.around(self.outline)


def find_panels(sheet: Sheet, rtl: bool = False) -> list[Panel]:
    """There is always at least one: a cover, a splash or a blank page is a single panel."""
    return panels_of(sheet.grey, rtl)


def panels_of(grey: np.ndarray, rtl: bool = False) -> list[Panel]:
    outlines = cut_tree(grey, shipped_network()).panels
    return [Panel(outlines[n]) for n in page_order(outlines, Box.of(grey), rtl)]


def cut_tree(grey: np.ndarray, network: Network | None) -> Region:
    """The page's cuts, in the pixels of `grey`."""
    small = resized(grey, working_scale(*grey.shape[::-1]))
    if min(small.shape) < MIN_PANEL_SIDE:
        return Region(Box.of(grey).corners)
    small = without_fold(small)
    tree, art = cut_page(small, network)
    # The walls and horizons of a splash page make weak cuts; a page of panels has at least one clear one.
    if max(tree.clarities, default=0) < ONE_FRAME:
        drawn = Box.around(art.hull).grown(1) if art.breadth >= MIN_PANEL_SIDE else Box.of(small)
        tree = Region(drawn.overlap(Box.of(small)).corners)
    boxed = _inside_one_frame(small, art, network, len(tree.panels))
    return _scaled(boxed or tree, np.divide(grey.shape, small.shape)[::-1])


def _inside_one_frame(grey: np.ndarray, art: Patch, network: Network | None, found: int) -> Region | None:
    """Panels that share one outer frame: either it boxes in their gutters, or bare lines divide it."""
    if art.solidity < GUTTERLESS or art.squareness < FRAMED or art.breadth < 2 * MIN_PANEL_SIDE:
        return None
    framed = stencil(art.hull, Box.of(grey))
    depth = cv2.distanceTransform(np.pad(framed, 1), cv2.DIST_C, 3)[1:-1, 1:-1]

    def cut_inside(inset: int, tone: float) -> Region | None:
        tree, inner = cut_page(np.where(depth <= inset, np.uint8(tone), grey), network)
        covered, drawn = sum(map(area, tree.panels)), inner.solidity * inner.area
        filled = min(covered, drawn) >= MIN_BOXED_SHARE * art.area
        return tree if filled and len(tree.panels) >= found + MIN_BOXED_GAIN else None

    boxed = cut_inside(BOX_LINE, np.median(grey[(depth > BOX_LINE) & (depth <= RIM)]))
    if boxed and max(boxed.clarities) >= FRAMED:
        return boxed
    if found > 1 or art.area > MAX_FRAMED_SHARE * grey.size:
        return None
    # With the margin painted like the frame, the lines become the gutters of a black page.
    ruled = cut_inside(1, np.percentile(grey[(depth > 0) & (depth <= BOX_LINE)], 10))
    if (
        ruled
        and min(ruled.clarities) >= FRAMED
        and min(np.ptp(p, axis=0).min() for p in ruled.panels) >= MIN_RULED_SIDE
    ):
        return ruled
    return None


def _scaled(region: Region, factors: np.ndarray) -> Region:
    return Region(region.outline * factors, tuple(_scaled(part, factors) for part in region.parts), region.clarity)
