"""Tell the leaf of paper from the scanner's bed and whatever else lies on it."""

from dataclasses import dataclass

import cv2
import numpy as np

from tearsheet.index.geometry import Box, union
from tearsheet.index.imaging.clean import THUMBNAIL_SIDE, shrunk

# The bed is darker than this share of the paper; the shadow of a binding, with type in it, is lighter.
BED_SHADE = 0.5
# A bed is even, where a dark photograph that runs off the page is not.
EVENNESS = 10  # grey levels between neighbours on the thumbnail
# The two leaves of an opening are alike in size; a colour chart, a ruler or a strip of the facing page is smaller.
MIN_LEAF_SHARE = 0.3  # of the largest piece of paper
SMALLEST_LEAF = 0.1  # of the scan
# A colour chart is a row of even, equal patches near a side of the scan.
FEWEST_PATCHES = 5
PATCH_SIDES = 3, 40  # thumbnail px
CHART_BAND = 0.16  # of the long side
# Paper shades gently, so a patch or a photograph stands out from the histogram's peak by more than this share.
MIN_TONE = 0.12
# A window wider than any stroke of type, and the narrowest photograph.
STROKE, NARROWEST_PLATE = 5, 15  # thumbnail px
# A photograph that runs off the page covers this much of the scan, and no more than this much of it is even.
SMALLEST_BLEED, MAX_EVEN_SHARE = 0.2, 0.6
SQUARE = np.ones((3, 3), "u1")


@dataclass(frozen=True)
class Leaf:
    box: Box
    outside: np.ndarray  # uint8, 1 off the paper; of the size of the image
    plates: list[Box]  # areas of continuous tone, which may hold no sharp ink at all


def background(grey: np.ndarray) -> int:
    """Return the grey level at the histogram's peak, which is the paper's."""
    counts = np.convolve(cv2.calcHist([grey], [0], None, [256], [0, 256]).ravel(), np.ones(5), "same")
    # A wide bed makes a taller peak than the paper does, but a darker one.
    darkest = int(np.searchsorted(np.cumsum(counts), 0.95 * counts.sum())) // 2
    return darkest + int(counts[darkest:].argmax())


def find_leaf(grey: np.ndarray) -> Leaf:
    small = shrunk(grey, THUMBNAIL_SIDE)
    paper = background(small)
    dark = (small < BED_SHADE * paper).view("u1")
    even = (cv2.morphologyEx(small, cv2.MORPH_GRADIENT, SQUARE) <= EVENNESS).view("u1")
    toned = (small < (1 - MIN_TONE) * paper).view("u1")
    bed = cv2.dilate(_hanging_on_the_edge(dark & even), SQUARE, iterations=2) & dark
    outside = _beside_the_paper(bed)
    for chart in _charts(even & toned & (1 - outside)):
        outside[chart.slices] = 1
    plates = [plate.scaled(len(grey) / len(small)) for plate in _plates(small, toned & (1 - outside), even)]
    outside = cv2.resize(outside, grey.shape[::-1], interpolation=cv2.INTER_NEAREST_EXACT)
    return Leaf(Box(*cv2.boundingRect(1 - outside)), outside, plates)


def _hanging_on_the_edge(mask: np.ndarray) -> np.ndarray:
    count, labels = cv2.connectedComponents(mask)
    hanging = np.zeros(count, "u1")
    hanging[np.concatenate([labels[0], labels[-1], labels[:, 0], labels[:, -1]])] = 1
    hanging[0] = 0
    return hanging[labels]


def _beside_the_paper(bed: np.ndarray) -> np.ndarray:
    """Return the bed and the small things on it.

    A dark plate that fills the scan leaves too little paper to tell by.
    """
    # Opening parts the leaf from things that only just touch it.
    _, labels, stats, _ = cv2.connectedComponentsWithStats(cv2.morphologyEx(1 - bed, cv2.MORPH_OPEN, SQUARE), None, 4)
    areas = stats[:, cv2.CC_STAT_AREA]
    areas[0] = 0
    if areas.max() < SMALLEST_LEAF * bed.size:
        return np.zeros_like(bed)
    return (areas < MIN_LEAF_SHARE * areas.max()).view("u1")[labels]


def _charts(even: np.ndarray) -> list[Box]:
    stats = cv2.connectedComponentsWithStats(even, None, 4)[2][1:]
    sides = stats[:, 2:4]
    stats = stats[(sides.min(axis=1) >= PATCH_SIDES[0]) & (sides.max(axis=1) <= PATCH_SIDES[1])]
    patches = [Box(*row[:4].tolist()) for row in stats if row[4] >= 0.75 * row[2] * row[3]]
    middle = Box.of(even).grown(-round(CHART_BAND * max(even.shape)))
    patches = [patch for patch in patches if not patch.overlap(middle).area]
    charts = set()
    for patch in patches:
        alike = [other for other in patches if other.moved(patch.x - other.x, patch.y - other.y).iou(patch) > 0.6]
        row = [other for other in alike if abs(other.y - patch.y) < patch.h]
        column = [other for other in alike if abs(other.x - patch.x) < patch.w]
        # The lightest patch, the labels and the scale lie within a patch's width of the rest.
        charts |= {union(line).grown(max(patch.w, patch.h)) for line in (row, column) if len(line) >= FEWEST_PATCHES}
    return list(charts)


def _plates(small: np.ndarray, toned: np.ndarray, even: np.ndarray) -> list[Box]:
    """Return wide areas of tone.

    One that hangs on the scan's edge is a shadow or a bed, unless it is full of detail.
    """
    wide = cv2.morphologyEx(toned, cv2.MORPH_OPEN, np.ones((NARROWEST_PLATE,) * 2, "u1"))
    _, labels, stats, _ = cv2.connectedComponentsWithStats(wide)
    # Small type blurs to a tone too, but there the lines and the gaps between them alternate.
    ripple = cv2.morphologyEx(small, cv2.MORPH_BLACKHAT, np.ones((STROKE, 1), "u1"))
    ripples, evens = (np.bincount(labels.ravel(), image.ravel(), len(stats)) for image in (ripple, even))
    plates = []
    for (*sides, area), rippled, flat in zip(stats[1:].tolist(), ripples[1:], evens[1:], strict=True):
        box = Box(*sides)
        is_free = box.overlap(Box.of(small).grown(-2)) == box
        bleeds = area >= SMALLEST_BLEED * small.size and flat <= MAX_EVEN_SHARE * area
        if rippled <= EVENNESS * area and (is_free or bleeds):
            plates.append(box)
    return plates
