"""The letters and emblems of an artwork, of any size and colour, dark on light or light on dark."""

from typing import NamedTuple

import cv2
import numpy as np

WINDOW = 13  # px within which ink is told from ground; a wider stroke is found by its rim
MIN_CONTRAST = 40  # grey levels; less on a faint query
MIN_HEIGHT = 4  # px
MIN_OUTLINED = 0.9  # of a mark's outline, that must be an edge: the ground around a word has none outside
MAX_ASPECT = 14  # a longer mark is a rule
# A panel is a button, a roundel or a frame with type on it. A letter has two counters at most, and they are convex.
MIN_PANEL_SOLIDITY, MAX_LETTER_SOLIDITY = 0.92, 0.8
MAX_COUNTERS = 2
MIN_PANEL_SIZE = 6  # times the height of what stands on it, whatever its shape
GREY = 3  # the channel after red, green and blue


class Glyphs(NamedTuple):
    edges: np.ndarray  # N×4: left, top, right, bottom
    light: np.ndarray  # whether each is lighter than its ground
    channel: np.ndarray  # in which it stands out

    def only(self, chosen: np.ndarray) -> "Glyphs":
        return Glyphs(*(values[chosen] for values in self))


def find_marks(picture: np.ndarray, dark_only: bool = False) -> Glyphs:
    """Find the letters and emblems. Yellow on white or red on green is found in a colour channel of its own."""
    if picture.ndim == 2:
        return _marks(picture, GREY, dark_only)[0]
    marks, contrast = _marks(cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY), GREY)
    for channel in (2, 0):
        plane = cv2.extractChannel(picture, channel)
        # Both are spans within WINDOW, so this is quick to rule out.
        if cv2.countNonZero((_span(plane)[1] // 3 > np.maximum(contrast, MIN_CONTRAST // 2)).view("u1")) > WINDOW**2:
            more = _marks(plane, channel)[0]
            shared = np.minimum(more.edges[:, None, 2:], marks.edges[:, 2:])
            shared -= np.maximum(more.edges[:, None, :2], marks.edges[:, :2])
            areas = (marks.edges[:, 2:] - marks.edges[:, :2]).prod(axis=1)
            known = (2 * shared.clip(0).prod(axis=2) > areas).any(axis=1)
            marks = Glyphs(*map(np.concatenate, zip(marks, more.only(~known), strict=True)))
    return marks


def plane_of(picture: np.ndarray, channel: int) -> np.ndarray:
    if picture.ndim == 2:
        return picture
    return cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY) if channel == GREY else cv2.extractChannel(picture, channel)


def _span(plane: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the darkest value near each pixel, and how far the lightest is above it."""
    square = np.ones((WINDOW, WINDOW), "u1")
    darkest = cv2.erode(plane, square)
    return darkest, cv2.dilate(plane, square) - darkest


def _marks(plane: np.ndarray, channel: int, dark_only: bool = False) -> tuple[Glyphs, np.ndarray]:
    darkest, contrast = _span(plane)
    edged = contrast >= min(MIN_CONTRAST, max(12, 0.4 * np.percentile(contrast[::4, ::4], 99)))
    below = plane <= darkest + contrast // 2
    masks = (edged & below).view("u1"), (edged & ~below).view("u1")
    marks, dark_outlines = _outlined(*masks, False, channel)
    if not dark_only:
        dark, (light, light_outlines) = marks, _outlined(*masks[::-1], True, channel)
        dark_panels, light_counters = _nested(dark, dark_outlines, light, light_outlines)
        light_panels, dark_counters = _nested(light, light_outlines, dark, dark_outlines)
        both = dark.only(~dark_panels & ~dark_counters), light.only(~light_panels & ~light_counters)
        marks = Glyphs(*map(np.concatenate, zip(*both, strict=True)))
    sides = marks.edges[:, 2:] - marks.edges[:, :2]
    return marks.only(sides.max(axis=1) <= MAX_ASPECT * sides.min(axis=1).clip(2)), contrast


def _outlined(own: np.ndarray, other: np.ndarray, light: bool, channel: int) -> tuple[Glyphs, list[np.ndarray]]:
    """Return the shapes in `own` that have `other` all around them."""
    found, tree = cv2.findContours(own, cv2.RETR_CCOMP, cv2.CHAIN_APPROX_NONE)
    outer = np.flatnonzero(tree[0, :, 3] < 0).tolist() if found else []
    outlines = [found[n] for n in outer if len(found[n]) >= 2 * MIN_HEIGHT]
    if not outlines:
        return Glyphs(np.zeros((0, 4), int), np.zeros(0, bool), np.zeros(0, int)), []
    lengths = np.array([len(outline) for outline in outlines])
    starts, points = lengths.cumsum() - lengths, np.concatenate(outlines)[:, 0]
    edges = np.hstack([np.minimum.reduceat(points, starts), np.maximum.reduceat(points, starts) + 1]).astype(int)
    outlined = np.add.reduceat(cv2.dilate(other, None)[points[:, 1], points[:, 0]].astype("i4"), starts) / lengths
    kept = (outlined >= MIN_OUTLINED) & (edges[:, 3] - edges[:, 1] >= MIN_HEIGHT)
    marks = Glyphs(edges, np.full(len(edges), light), np.full(len(edges), channel))
    return marks.only(kept), [outlines[n] for n in np.flatnonzero(kept)]


def _nested(
    outer: Glyphs, outer_outlines: list[np.ndarray], inner: Glyphs, inner_outlines: list[np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Return which of the outer marks are panels, and which of the inner ones are only the counters of letters."""
    around, within = outer.edges.T.astype("i4")[:, :, None], inner.edges.T.astype("i4")
    holds = (around[0] < within[0]) & (around[1] < within[1]) & (around[2] > within[2]) & (around[3] > within[3])
    heights, counts = within[3] - within[1], holds.sum(axis=1)
    panels = np.zeros(len(holds), bool)
    for n in np.flatnonzero(counts):
        held, many = np.flatnonzero(holds[n]), counts[n] > MAX_COUNTERS
        if many and around[3, n, 0] - around[1, n, 0] > MIN_PANEL_SIZE * heights[held].mean():
            panels[n] = True
        elif heights[held].max() >= 2 * MIN_HEIGHT and _solidity(outer_outlines[n]) > MIN_PANEL_SOLIDITY:
            panels[n] = many or any(_solidity(inner_outlines[k]) < MAX_LETTER_SOLIDITY for k in held)
    return panels, holds[~panels].any(axis=0)


def _solidity(outline: np.ndarray) -> float:
    return cv2.contourArea(outline) / max(cv2.contourArea(cv2.convexHull(outline)), 1)
