"""Relate two figures by the picture that they share, and let a print of the same block put a bad box right."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tearsheet.engine.links.compare import SURE_LINES, BlockComparison, closeness, compare_prints
from tearsheet.engine.links.impression import FigureImage
from tearsheet.index.features.filter import picture_scores
from tearsheet.index.features.sift import describe
from tearsheet.index.geometry import Box, project
from tearsheet.index.imaging.clean import flatten
from tearsheet.index.store.tables.figures import PART, SAME, UNSURE, StoredFigure

# A repeating pattern matches in many ways; this many are tried.
MAX_TRANSFORMS = 4
SAME_TRANSFORM = 0.025  # of the figure's diagonal: two guesses that differ by less are one
# Paper shrinks, and a leaf curves into its gutter, but no further than this in one direction alone.
MAX_SQUEEZE = 1.25
# Boxes that overlap less than this are compared where they meet, and one of them may need correcting.
GOOD_OVERLAP = 0.7  # intersection over union
# Over a half, so that a box around two cuts cannot join the groups of both.
MIN_SAME_OVERLAP = 0.55
# What the larger box holds beyond the shared picture is a picture too if its features score this on average, and if
# it has this share of the sure ones. Type, a shadow and bare paper have not.
MIN_REST_SCORE, SURE_SCORE, MIN_REST_SHARE = 0.65, 0.8, 0.25
REST_FEATURES, WIDEST_INK = 1500, 60  # and px at working size


@dataclass(frozen=True)
class FigureCandidate:
    figure: StoredFigure
    transforms: list[
        np.ndarray
    ]  # from the asking figure's page to this one's, the likeliest first; a mirroring reflects


@dataclass(frozen=True)
class Relation:
    name: str
    score: float
    correction: tuple[StoredFigure, Box] | None = None
    # A box that grows must not take in a neighbour. If it would, the smaller figure is a part of the larger.
    is_part_if_refused: bool = False


def relate(figure: StoredFigure, impression: FigureImage, candidate: FigureCandidate) -> Relation | None:
    """Return the closest relation that the pixels bear out."""
    other = candidate.figure
    if not (best := best_transform(figure, impression, candidate)):
        return None
    shared, comparison = best
    to_other = comparison.registration.to_page @ np.linalg.inv(shared.to_page)
    overlap = figure.box.iou(other.box.through(np.linalg.inv(to_other)))
    widest, narrowest = np.linalg.svd(to_other[:2, :2], compute_uv=False)
    if comparison.relation == SAME and widest > MAX_SQUEEZE * narrowest and comparison.lines < SURE_LINES:
        return Relation(UNSURE, round(comparison.design, 3))
    if comparison.relation != SAME or overlap >= GOOD_OVERLAP:
        return Relation(comparison.relation, comparison.score) if overlap >= MIN_SAME_OVERLAP else None
    if figure.box.through(to_other).area > other.box.area:
        correction = _correction(figure, other, to_other)
    else:
        correction = _correction(other, figure, np.linalg.inv(to_other))
    if not correction:
        return Relation(SAME if overlap >= MIN_SAME_OVERLAP else PART, comparison.score)
    return Relation(SAME, comparison.score, correction, overlap < MIN_SAME_OVERLAP)


def best_transform(
    figure: StoredFigure, impression: FigureImage, candidate: FigureCandidate
) -> tuple[FigureImage, BlockComparison] | None:
    """Try a candidate's transforms. Return the part of the figure that the best one compared, and the comparison."""
    found = []
    for to_other in _distinct(candidate.transforms, figure.box)[:MAX_TRANSFORMS]:
        there = candidate.figure.box.through(np.linalg.inv(to_other))
        if not figure.box.overlap(there).area:
            continue
        is_whole = figure.box.iou(there) >= GOOD_OVERLAP
        shared = impression if is_whole else FigureImage.of(figure, figure.box.overlap(there))
        if comparison := compare_prints(shared, candidate.figure.page.stored.image, to_other @ shared.to_page):
            found.append((shared, comparison))
            if comparison.relation == SAME:
                break
    return max(found, key=lambda transform: closeness(transform[1]), default=None)


def _distinct(transforms: Sequence[np.ndarray], box: Box) -> list[np.ndarray]:
    """Drop the transforms that a first fitting would bring to the place of an earlier one."""
    kept: list[np.ndarray] = []
    for transform in transforms:
        corners = project(transform, box.corners)
        near = SAME_TRANSFORM * np.linalg.norm(corners[2] - corners[0])
        if all(np.abs(project(other, box.corners) - corners).max() > near for other in kept):
            kept.append(transform)
    return kept


def _correction(large: StoredFigure, small: StoredFigure, to_small: np.ndarray) -> tuple[StoredFigure, Box] | None:
    """Return the figure whose box is wrong, with the right box.

    The larger box shrinks if the rest of it is no picture. The smaller grows if its page prints that rest too.
    """
    impression, inner = FigureImage.of(large), small.box.through(np.linalg.inv(to_small))
    if not _holds_another_picture(impression, inner.through(np.linalg.inv(impression.to_page))):
        return large, inner.overlap(Box(0, 0, *large.page.size))
    rest = impression.grey.copy()
    rest[inner.through(np.linalg.inv(impression.to_page)).slices] = np.median(rest)
    comparison = compare_prints(
        FigureImage(rest, impression.to_page), small.page.stored.image, to_small @ impression.to_page
    )
    if comparison and comparison.relation == SAME:
        return small, large.box.through(to_small).overlap(Box(0, 0, *small.page.size))
    return None


def _holds_another_picture(impression: FigureImage, inner: Box) -> bool:
    features = describe(flatten(impression.grey, WIDEST_INK), 1.0, REST_FEATURES)
    if not len(features):
        return False
    x, y = features.points.T
    scores, outside = picture_scores(features), (x < inner.x) | (x > inner.right) | (y < inner.y) | (y > inner.bottom)
    sure = scores > SURE_SCORE
    return bool(sure[outside].sum() > MIN_REST_SHARE * sure.sum() and scores[outside].mean() >= MIN_REST_SCORE)
