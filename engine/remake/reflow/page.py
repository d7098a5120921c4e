"""One page of a comic, remade as screens."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tearsheet.engine.remake.reflow.screens import lift, set_screens
from tearsheet.engine.remake.reflow.shots import Shot, frame_shots, picture
from tearsheet.engine.remake.reflow.splitting import split
from tearsheet.index.formats.scan import Scan
from tearsheet.index.geometry import Box
from tearsheet.index.layout.comic.balloons import by_panel, find_balloons
from tearsheet.index.layout.comic.panels import panels_of

# A page of one panel is a cover or a splash, and is kept whole, unless it is this long: a strip or a scroll.
LONG_PAGE = 2.0  # times its short side
# Whatever its shape, a panel shorter than this is already much enlarged on a screen of its own.
SHORT_PANEL = 0.6  # of the page's short side


@dataclass(frozen=True)
class PanelView:
    """What a reader sees at one time: a panel, or a piece of a long one."""

    panel: int  # from 1
    box: Box  # in the scan's pixels
    screens: list[np.ndarray]


def reflow_page(scan: Scan, screen: tuple[int, int], rtl: bool) -> Iterator[PanelView]:
    pixels, grey = scan.pixels, scan.grey
    outlines = [panel.outline for panel in panels_of(grey, rtl)]
    shots = frame_shots(pixels, outlines, by_panel(find_balloons(grey), outlines, rtl))
    ground = _ground_colour(pixels, shots)
    whole = len(shots) == 1 and max(grey.shape) < LONG_PAGE * min(grey.shape)
    for number, shot in enumerate(shots, 1):
        shown = picture(pixels, shot, [other for other in shots if other is not shot], ground)
        balloons = [balloon.box.moved(-shot.box.x, -shot.box.y) for balloon in shot.balloons]
        short = max(shot.box.w, shot.box.h) < SHORT_PANEL * min(grey.shape)
        for piece in [Box.of(shown)] if whole or short else split(shown, balloons, screen, rtl):
            box = piece.moved(shot.box.x, shot.box.y)
            lettering = [lift(pixels, balloon, rtl) for balloon in shot.balloons if box.overlap(balloon.text).area]
            yield PanelView(number, box, list(set_screens(shown[piece.slices], lettering, screen, ground, rtl)))


def _ground_colour(pixels: np.ndarray, shots: list[Shot]) -> np.ndarray:
    """Return the usual colour outside the panels and along the page's edge."""
    outside = np.ones(pixels.shape[:2], bool)
    for shot in shots:
        outside[shot.box.slices] = False
    outside[[0, -1]] = outside[:, [0, -1]] = True
    return np.asarray(np.median(pixels[outside][::7], axis=0), "u1")
