"""Tell the leaf of paper from the scanner's bed and whatever else lies on it."""

from dataclasses import dataclass

import cv2
import numpy as np

from index.geometry import Box
from index.imaging.clean import THUMBNAIL_SIDE, shrunk

# The bed is darker than this share of the paper; the shadow of a binding, with type in it, is lighter.
BED_SHADE = 0.5
# A bed is even, where a dark photograph that runs off the page is not.
BED_EVENNESS = 10  # grey levels between neighbours on the thumbnail
# The two leaves of an opening are alike in size; a colour chart, a ruler or a strip of the facing page is smaller.
MIN_LEAF_SHARE = 0.3  # of the largest piece of paper
# The histogram's peak ends where it has fallen to this share of its height.
PEAK_FOOT = 0.02
SQUARE = np.ones((3, 3), "u1")


@dataclass(frozen=True)
class Leaf:
    box: Box
    outside: np.ndarray  # uint8, 1 off the paper; of the size of the image


def background(grey: np.ndarray) -> tuple[int, int]:
    """The grey level at the histogram's peak, which is the paper's, and the level at the peak's dark foot."""
    counts = cv2.calcHist([grey], [0], None, [256], [0, 256]).ravel()
    counts = np.convolve(counts, np.ones(5), "same")
    # A wide bed makes a taller peak than the paper does, but a darker one.
    darkest = int(np.searchsorted(np.cumsum(counts), 0.95 * counts.sum())) // 2
    peak = darkest + int(counts[darkest:].argmax())
    return peak, int(np.flatnonzero(counts[: peak + 1] < PEAK_FOOT * counts[peak]).max(initial=0))


def find_leaf(grey: np.ndarray) -> Leaf:
    small = shrunk(grey, THUMBNAIL_SIDE)
    dark = (small < BED_SHADE * background(small)[0]).view("u1")
    even = dark & (cv2.morphologyEx(small, cv2.MORPH_GRADIENT, SQUARE) <= BED_EVENNESS)
    bed = cv2.dilate(_hanging_on_the_edge(even), SQUARE, iterations=2) & dark
    # Opening parts the leaf from things that only just touch it.
    _, labels, stats, _ = cv2.connectedComponentsWithStats(cv2.morphologyEx(1 - bed, cv2.MORPH_OPEN, SQUARE), None, 4)
    areas = stats[:, cv2.CC_STAT_AREA]
    areas[0] = 0
    if not areas.any():
        return Leaf(Box.of(grey), np.zeros_like(grey))
    outside = (areas < MIN_LEAF_SHARE * areas.max()).view("u1")[labels]
    outside = cv2.resize(outside, grey.shape[::-1], interpolation=cv2.INTER_NEAREST_EXACT)
    return Leaf(Box(*cv2.boundingRect(1 - outside)), outside)


def _hanging_on_the_edge(mask: np.ndarray) -> np.ndarray:
    count, labels = cv2.connectedComponents(mask)
    hanging = np.zeros(count, "u1")
    hanging[np.concatenate([labels[0], labels[-1], labels[:, 0], labels[:, -1]])] = 1
    hanging[0] = 0
    return hanging[labels]
