"""Tell a front page by its masthead: features of a sample that agree on one affine transform (RANSAC)."""

from dataclasses import dataclass

import cv2
import numpy as np

from tearsheet.index.features.sift import Features, describe, root_sift
from tearsheet.index.imaging.clean import binarise, flatten, resized
from tearsheet.index.imaging.sheet import warp

# Pages are compared at this width, where display type is sharp and body type is a blur.
HEAD_WIDTH = 900  # px
# Heights below the top of the print, in page widths: what counts as the sample's masthead, and where one is sought.
MASTHEAD_HEIGHT, HEAD_HEIGHT = 0.18, 0.4
CUTTING_ASPECT = 2.0  # a sample wider than this is the masthead alone
# The masthead's size on a page against the sample's. Inner pages repeat the title, but smaller.
PAGE_SCALES, CUTTING_SCALES = (0.75, 1.33), (0.3, 1.15)
MIN_PRINT_STROKES = 8  # in a row; the torn edge of a page has fewer
MOST_FEATURES = 2000
RATIO = 0.85
TOLERANCE = 4  # px
MIN_INLIERS = 12
STEM_BLUR = 2.5  # px
MIN_LIKENESS = 0.4  # correlation of the aligned pictures


@dataclass(frozen=True)
class Masthead:
    picture: np.ndarray
    features: Features
    scales: tuple[float, float]


@dataclass(frozen=True)
class MastheadMatch:
    inliers: int = 0
    likeness: float = 0.0

    @property
    def is_front_page(self) -> bool:
        return self.inliers >= MIN_INLIERS and self.likeness >= MIN_LIKENESS


def is_cutting(sample: np.ndarray) -> bool:
    return sample.shape[1] > CUTTING_ASPECT * sample.shape[0]


def masthead_of(sample: np.ndarray) -> Masthead:
    """Describe the masthead of an upright front page, or a masthead that was cut out."""
    picture = head_of(sample, HEAD_HEIGHT if is_cutting(sample) else MASTHEAD_HEIGHT)
    return Masthead(picture, describe(picture, 1, MOST_FEATURES), CUTTING_SCALES if is_cutting(sample) else PAGE_SCALES)


def head_of(page: np.ndarray, height: float = HEAD_HEIGHT) -> np.ndarray:
    """Return the top of the page's print, evenly lit, `HEAD_WIDTH` wide and `height` widths tall."""
    top = page[: page.shape[1]]
    clean = flatten(resized(top, HEAD_WIDTH / page.shape[1]), window=HEAD_WIDTH / 20)
    return clean[top_of_print(clean) :][: round(height * HEAD_WIDTH)]


def top_of_print(clean: np.ndarray) -> int:
    """Return a row a little above the first one with letters in it."""
    ink = binarise(resized(clean, HEAD_WIDTH / clean.shape[1]))
    strokes = (ink[:, 1:] > ink[:, :-1]).sum(axis=1)
    first = int(np.argmax(strokes >= MIN_PRINT_STROKES)) - HEAD_WIDTH // 50
    return max(0, first * clean.shape[1] // HEAD_WIDTH)


def sight(masthead: Masthead, page: np.ndarray) -> MastheadMatch:
    head = head_of(page)
    found = describe(head, 1, 2 * MOST_FEATURES)
    if min(len(found), len(masthead.features)) < MIN_INLIERS:
        return MastheadMatch()
    ours, theirs = matches(root_sift(masthead.features.descriptors), root_sift(found.descriptors))
    return consensus(masthead, head, masthead.features.points[ours], found.points[theirs])


def matches(ours: np.ndarray, theirs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return indices of the unit descriptors that are each other's nearest, and clearly so."""
    distances = np.sqrt(np.maximum(2 - 2 * ours @ theirs.T, 0))
    nearest, (best, second) = distances.argmin(axis=1), np.partition(distances, 1, axis=1)[:, :2].T
    kept = np.flatnonzero((best < RATIO * second) & (distances.argmin(axis=0)[nearest] == np.arange(len(ours))))
    return kept, nearest[kept]


def consensus(masthead: Masthead, head: np.ndarray, ours: np.ndarray, theirs: np.ndarray) -> MastheadMatch:
    """Return how many matched points share one affine transform, and how alike it makes the two pictures."""
    if len(ours) < 3:
        return MastheadMatch()
    affine, inliers = cv2.estimateAffine2D(ours, theirs, ransacReprojThreshold=TOLERANCE)
    if affine is None or affine[0, 0] <= 0 or affine[1, 1] <= 0:
        return MastheadMatch()
    least, most = masthead.scales
    if not all(least <= scale <= most for scale in np.linalg.svd(affine[:, :2], compute_uv=False)):
        return MastheadMatch()
    aligned = warp(head, np.linalg.inv(np.vstack([affine, (0, 0, 1)])), masthead.picture.shape[::-1])
    likeness = cv2.matchTemplate(_stems(masthead.picture), _stems(aligned), cv2.TM_CCOEFF_NORMED)[0, 0]
    return MastheadMatch(int(inliers.sum()), float(likeness))


def _stems(picture: np.ndarray) -> np.ndarray:
    """Return the upright strokes of large letters.

    Rules and running heads, which inner pages share, count for little.
    """
    inside = picture[:, HEAD_WIDTH // 20 : -HEAD_WIDTH // 20]  # the film's edge is not print
    return cv2.Sobel(cv2.GaussianBlur(inside.astype("f4"), (0, 0), STEM_BLUR), cv2.CV_32F, 1, 0)
