"""The panels of a comic page, in reading order."""

from dataclasses import dataclass

import numpy as np

from tearsheet.index.geometry import Box
from tearsheet.index.imaging.clean import resized
from tearsheet.index.imaging.sheet import Sheet
from tearsheet.index.layout.comic.cuts import CutNode, cut_page
from tearsheet.index.layout.comic.evidence import MIN_PANEL_SIDE
from tearsheet.index.layout.comic.ground import working_scale
from tearsheet.index.layout.comic.network import GutterNetwork, shipped_network
from tearsheet.index.layout.comic.order import page_order


@dataclass(frozen=True)
class SheetPanel:
    outline: np.ndarray  # N×2 corners of a convex polygon, clockwise

    @property
    def box(self) -> Box:
        return Box.around(self.outline)


def find_panels(sheet: Sheet, rtl: bool = False) -> list[SheetPanel]:
    """Find the page's panels. There is always at least one: a cover, a splash or a blank page is a single panel."""
    return panels_of(sheet.grey, rtl)


def panels_of(grey: np.ndarray, rtl: bool = False) -> list[SheetPanel]:
    outlines = cut_tree(grey, shipped_network()).panels
    return [SheetPanel(outlines[n]) for n in page_order(outlines, Box.of(grey), rtl)]


def cut_tree(grey: np.ndarray, network: GutterNetwork) -> CutNode:
    """Return the page's cuts, in the pixels of `grey`."""
    small = resized(grey, working_scale(*grey.shape[::-1]))
    if min(small.shape) < MIN_PANEL_SIDE:
        return CutNode(Box.of(grey).corners)
    return _scaled(cut_page(small, network), np.divide(grey.shape, small.shape)[::-1])


def _scaled(region: CutNode, factors: np.ndarray) -> CutNode:
    return CutNode(region.outline * factors, tuple(_scaled(part, factors) for part in region.parts))
