"""Two prints laid over each other, with the lines that one has and the other lacks. A crack that grows dates a book."""

from dataclasses import dataclass, field

import cv2
import numpy as np

from tearsheet.engine.links.impression import FigureImage
from tearsheet.engine.links.pairs import WIDEST_INK, FigureCandidate, best_transform
from tearsheet.engine.links.register import by_lines
from tearsheet.index.errors import TearsheetError
from tearsheet.index.features.sift import describe
from tearsheet.index.geometry import Box, scaling, shifting
from tearsheet.index.imaging.clean import flatten
from tearsheet.index.store.tables.figures import StoredFigure

SHOWN_AREA = 640**2  # px
FEATURES, MAX_RATIO, MIN_MATCHES = 600, 0.85, 6
# Darkness is judged against the blackest ink this near, so that a pale patch of a print keeps its lines.
INKING_REACH = 25  # px
MIN_LOCAL_INK = 0.5  # of the print's blackest: under this, there is only paper and show-through
# A line is gone where one print is darker than the first number, and the other nowhere near is as dark as the second.
INK, PAPER = 0.55, 0.3
MIN_MARK = 10  # px: less is the grain of the paper
# Orange and blue stay apart for the colour-blind.
LOST, NEW, SHARED_GREY = (222, 72, 0), (0, 98, 220), 130


@dataclass(frozen=True)
class Overlay:
    """Two prints of a block laid over each other.

    The pictures have one size, and the later is bent onto the earlier.
    """

    relation: str  # same, recut, mirrored or unsure
    score: float
    lost: float  # the share of the earlier print's ink that the later lacks
    new: float  # the share of the later print's ink that the earlier lacks
    earlier: np.ndarray = field(repr=False, compare=False)  # grey
    later: np.ndarray = field(repr=False, compare=False)
    marked: np.ndarray = field(repr=False, compare=False)  # RGB: lost lines are orange, and new ones blue


def overlay(earlier: StoredFigure, later: StoredFigure) -> Overlay:
    impression = FigureImage.of(earlier)
    transforms = [
        *_by_features(impression, FigureImage.of(later)),
        *(_box_to_box(earlier.box, later.box, x) for x in (1, -1)),
    ]
    if not (best := best_transform(earlier, impression, FigureCandidate(later, transforms))):
        raise TearsheetError(f"Figures {earlier.id} and {later.id} are too unlike to be laid over each other.")
    shared, comparison = best
    shown = FigureImage.of(earlier, area=SHOWN_AREA)
    to_page = comparison.registration.to_page @ np.linalg.inv(shared.to_page) @ shown.to_page
    pictures = [
        flatten(grey, 2 * WIDEST_INK) for grey in (shown.grey, by_lines(shown, later.page.stored.image, to_page).seen)
    ]
    before, after = map(_darkness, pictures)
    lost, new = _lacking(before, after), _lacking(after, before)
    ground = 255 - (255 - SHARED_GREY) * np.minimum(before, after).clip(0, 1)
    marked = cv2.cvtColor(ground.astype("u1"), cv2.COLOR_GRAY2RGB)
    marked[lost], marked[new] = LOST, NEW
    shares = (round(float(mask.sum() / max(1, (ink > INK).sum())), 3) for mask, ink in ((lost, before), (new, after)))
    return Overlay(comparison.relation, comparison.score, next(shares), next(shares), pictures[0], pictures[1], marked)


def _by_features(one: FigureImage, other: FigureImage) -> list[np.ndarray]:
    """Find the transform between two prints by their features, which serves when they are turned or
    boxed differently.
    """
    ours, theirs = (describe(flatten(picture.grey, WIDEST_INK), 1.0, FEATURES) for picture in (one, other))
    if min(len(ours), len(theirs)) < MIN_MATCHES:
        return []
    nearest = cv2.BFMatcher().knnMatch(ours.descriptors, theirs.descriptors, 2)
    pairs = np.array([(a.queryIdx, a.trainIdx) for a, b in nearest if a.distance < MAX_RATIO * b.distance])
    if len(pairs) < MIN_MATCHES:
        return []
    fit, inliers = cv2.estimateAffinePartial2D(ours.points[pairs[:, 0]], theirs.points[pairs[:, 1]])
    if fit is None or inliers.sum() < MIN_MATCHES or np.linalg.det(fit[:, :2]) < 1e-2:
        return []
    return [other.to_page @ np.vstack([fit, [0, 0, 1]]) @ np.linalg.inv(one.to_page)]


def _box_to_box(one: Box, other: Box, across: int) -> np.ndarray:
    here, there = one.corners.mean(axis=0), other.corners.mean(axis=0)
    return shifting(*there) @ scaling(across * other.w / one.w, other.h / one.h) @ shifting(*-here)


def _darkness(clean: np.ndarray) -> np.ndarray:
    """Return the darkness of each pixel, from 0 for paper to about 1 for the ink nearby."""
    dark = cv2.GaussianBlur(255 - clean.astype("f4"), (0, 0), 0.7)
    dark = (dark - np.percentile(dark, 15)).clip(0)
    nearby = cv2.blur(cv2.dilate(dark, np.ones((INKING_REACH,) * 2, "u1")), (INKING_REACH,) * 2)
    return dark / np.maximum(nearby, max(1, MIN_LOCAL_INK * np.percentile(dark, 99)))


def _lacking(has: np.ndarray, lacks: np.ndarray) -> np.ndarray:
    """Return where one print lacks the other's lines.

    A line that is merely thinner is not lacking, so ink is sought a pixel around.
    """
    bare = cv2.dilate(lacks, cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))) < PAPER
    _, labels, stats, _ = cv2.connectedComponentsWithStats(((has > INK) & bare).view("u1"))
    return (labels > 0) & (stats[:, cv2.CC_STAT_AREA] >= MIN_MARK)[labels]
