"""The panels of a comic page, in reading order."""

from dataclasses import dataclass

import cv2
import numpy as np

from index.geometry import Box
from index.imaging.clean import resized
from index.imaging.sheet import Sheet
from index.layout.comic.cuts import FRAMED, Region, cut_page
from index.layout.comic.ground import RIM, working_scale
from index.layout.comic.network import Network, shipped_network
from index.layout.comic.order import page_order
from index.layout.comic.outlines import Patch, area, stencil
from index.layout.comic.profiles import MIN_PANEL_SIDE

# A box drawn round a whole strip, or the edge of a page on a scanner's bed, is thinner than this.
BOX_LINE = 6  # px at working scale
# What is found inside one frame counts as panels if they are rectangles, this many, and fill this share of it.
# One line across a picture is more often a horizon than a division.
MIN_BOXED_PANELS, MIN_BOXED_SHARE = 3, 0.6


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
    tree, art = cut_page(small, network)
    if not tree.parts:
        whole = Box.around(art.hull).grown(1).overlap(Box.of(small)) if art.breadth >= MIN_PANEL_SIDE else Box.of(small)
        tree = _inside_one_frame(small, art, network) or Region(whole.corners)
    return _scaled(tree, np.divide(grey.shape, small.shape)[::-1])


def _inside_one_frame(grey: np.ndarray, art: Patch, network: Network | None) -> Region | None:
    """Panels that share one outer frame: either it boxes in their gutters, or bare lines divide it."""
    if art.solidity * art.squareness < FRAMED or art.breadth < 2 * MIN_PANEL_SIDE:
        return None
    framed = stencil(art.hull, Box.of(grey))
    depth = cv2.distanceTransform(np.pad(framed, 1), cv2.DIST_C, 3)[1:-1, 1:-1]
    margin = np.median(grey[(depth > BOX_LINE) & (depth <= RIM)])
    line = np.percentile(grey[(depth > 0) & (depth <= BOX_LINE)], 10)
    for painted, tone in ((depth <= BOX_LINE, margin), (depth <= 2, line)):
        tree, _ = cut_page(np.where(painted, np.uint8(tone), grey), network)
        panels = [Patch.of([np.rint(outline).astype("i4")]) for outline in tree.panels]
        filled = sum(map(area, tree.panels)) >= MIN_BOXED_SHARE * art.area
        if len(panels) >= MIN_BOXED_PANELS and filled and all(panel.squareness >= FRAMED for panel in panels):
            return tree
    return None


def _scaled(region: Region, factors: np.ndarray) -> Region:
    cut = None if region.cut is None else region.cut * factors
    return Region(region.outline * factors, cut, tuple(_scaled(part, factors) for part in region.parts))
