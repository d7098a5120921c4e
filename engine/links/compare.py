"""Judge by their pixels whether two prints come from one block.

A copyist keeps the design but cuts every line anew. So the prints are matched twice, tile by tile: reduced until only
the design shows, and then at the size of the lines. Wear takes lines away, but only a copyist moves them.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from tearsheet.engine.links.impression import LINES, FigureImage, band
from tearsheet.engine.links.register import Registration, by_design, by_lines
from tearsheet.index.geometry import Box
from tearsheet.index.store.images.working_copy import PageImage
from tearsheet.index.store.tables.figures import MIRRORED, RECUT, SAME, UNSURE

# Different figures in one pose correlate at up to 0.43 in their design, and free copies from 0.53. Between the two
# numbers it is a copy if its tiles agree on where they lie, which a stranger's do not.
SURE_DESIGN, MIN_DESIGN = 0.55, 0.47
MIN_DESIGN_STEADY, DESIGN_SLACK = 0.45, 4.0  # share of the tiles; px
# A rough guess that does worse than this is not worth a second fitting, and one that does better than that needs none.
HOPELESS_DESIGN, FITTED_DESIGN = 0.3, 0.75

# In their lines, prints of one block correlate at 0.3 to 0.9 and keep 0.6 of their tiles in place.
# Copies correlate at up to 0.3, and keep a third.
SURE_LINES, MIN_LINES, MIN_STEADY = 0.65, 0.3, 0.52
# A tile on a straight line slides along it, so a cut of long strokes keeps fewer in place, and must correlate better.
GOOD_LINES, MIN_GOOD_STEADY = 0.5, 0.42
MAX_RECUT_LINES, MAX_RECUT_STEADY = 0.45, 0.4
LINE_SLACK = 1.2  # px
# Any two ruled frames agree, so what lies this near the edge may add only so much to the correlation.
FRAME, FRAME_GAIN = 0.1, 0.03  # of the shorter side; correlation
# Lines that differ prove a recutting only if both prints show lines. Grain and clogged ink run in no one direction.
MIN_CLARITY = 0.44
CLARITY_REACH = 4  # px
MIN_RECUT_TILES = 16
CELL = 32  # px: lines are correlated in cells of this side, each with its own strength of ink


@dataclass(frozen=True)
class BlockComparison:
    relation: str  # same, recut, mirrored or unsure
    design: float  # the correlations at the two levels
    lines: float
    agrees: bool  # whether the lines are one block's, though perhaps reversed
    registration: Registration

    @property
    def score(self) -> float:
        return round(self.lines if self.relation == SAME else self.design, 3)


def compare_prints(impression: FigureImage, image: PageImage, to_page: np.ndarray) -> BlockComparison | None:
    """Compare a figure with the print on which `to_page` roughly lays it. Return None if that has another design."""
    design = by_design(impression, image, to_page)
    if HOPELESS_DESIGN < design.correlation < FITTED_DESIGN:
        design = max(
            design, by_design(impression, image, design.to_page), key=lambda registration: registration.correlation
        )
    if design.correlation < MIN_DESIGN:
        return None
    registration = by_lines(impression, image, design.to_page)
    ours, theirs = impression.bands[LINES], band(registration.seen, LINES)
    middle = Box.of(ours).grown(-int(FRAME * min(ours.shape))).slices
    lines = min(line_correlation(ours, theirs), line_correlation(ours[middle], theirs[middle]) + FRAME_GAIN)
    steady = registration.steady(LINE_SLACK)
    agrees = lines >= SURE_LINES or (
        lines >= MIN_LINES and steady >= (MIN_GOOD_STEADY if lines >= GOOD_LINES else MIN_STEADY)
    )
    if not agrees and design.correlation < SURE_DESIGN and design.steady(DESIGN_SLACK) < MIN_DESIGN_STEADY:
        return None
    if np.linalg.det(to_page[:2, :2]) < 0:
        relation = MIRRORED
    elif agrees:
        relation = SAME
    else:
        differ = (
            lines < MAX_RECUT_LINES and steady < MAX_RECUT_STEADY and len(registration.tiles.centres) >= MIN_RECUT_TILES
        )
        relation = (
            RECUT if differ and min(clarity(impression.grey), clarity(registration.seen)) >= MIN_CLARITY else UNSURE
        )
    return BlockComparison(relation, design.correlation, lines, agrees, registration)


def closeness(comparison: BlockComparison) -> tuple[bool, bool, float]:
    """Return a key for choosing among comparisons. A symmetrical ornament counts as itself before its mirror image."""
    return comparison.relation == SAME, comparison.agrees, comparison.design


def line_correlation(ours: np.ndarray, theirs: np.ndarray) -> float:
    """Correlate two aligned bands. A cell that took no ink in either print is left out."""
    cells = max(1, ours.shape[1] // CELL), max(1, ours.shape[0] // CELL)
    shared, own, other = (
        cv2.resize(product, cells, interpolation=cv2.INTER_AREA)
        for product in (ours * theirs, ours * ours, theirs * theirs)
    )
    return float(shared.sum() / (np.sqrt(own * other).sum() + 1e-6))


def clarity(grey: np.ndarray) -> float:
    """Return the coherence of the structure tensor: 1 where all edges belong to lines, and about 0.25 for grain."""
    values = band(grey, LINES)
    across, down = cv2.Sobel(values, cv2.CV_32F, 1, 0), cv2.Sobel(values, cv2.CV_32F, 0, 1)
    xx, yy, xy = (cv2.GaussianBlur(part, (0, 0), CLARITY_REACH) for part in (across**2, down**2, across * down))
    return float(np.hypot(xx - yy, 2 * xy).sum() / ((xx + yy).sum() + 1e-6))
