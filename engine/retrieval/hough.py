"""Candidates by Hough voting: SIFT matches vote on page, scale, angle and position, and RANSAC confirms
the best cells.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from tearsheet.engine.retrieval.candidate import Candidate
from tearsheet.index.features.codebook import SLOT_SHIFT, codebook, keypoints
from tearsheet.index.features.sift import Features
from tearsheet.index.store.search.segments import Segment

PROBES = 5
NEIGHBOURS = 20  # of each feature in each shard, at first
MAX_NEIGHBOURS = 1280

# The query votes in parts of about this many of its features' diameters, so that an error of a few degrees in one
# feature does not throw its vote far, and so that parts that were moved still win their own cells.
PART_SIZE = 48
OCTAVES_PER_CELL = 0.7
TURN_CELLS = 12
MIN_VOTES = 3
HALF_VOTE_RANK = 4  # a neighbour this far down a feature's list counts half in ordering the cells
MIN_INLIERS = 4
LIKELY_INLIERS = 7
SURE_INLIERS = 9
SIMILARITY_SLACK = 0.4  # between two estimates of scale and turn, as a share of either
INLIER_DISTANCE = 4.5  # sheet px
MAX_CONSECUTIVE_MISSES = 10  # in a row, before the weaker ones are given up


@dataclass(frozen=True)
class QueryFeatures:
    """A query's features with their cells in the codebook, which are the same for every shard."""

    features: Features
    vectors: np.ndarray
    cells: np.ndarray
    cell_distances: np.ndarray

    @classmethod
    def of(cls, features: Features) -> "QueryFeatures":
        vectors = codebook().vectors(features)
        distances, cells = codebook().features.nearest_cells(vectors, PROBES)
        return cls(features, vectors, cells, distances)

    @classmethod
    def joined(cls, views: Sequence["QueryFeatures"]) -> "QueryFeatures":
        arrays = zip(*((view.vectors, view.cells, view.cell_distances) for view in views), strict=True)
        return cls(Features.joined([view.features for view in views]), *map(np.concatenate, arrays))


def by_features(view: QueryFeatures, segment: Segment) -> list[Candidate]:
    if len(view.features) < MIN_INLIERS:
        return []
    index, neighbours = segment.load().features, NEIGHBOURS
    index.nprobe = PROBES
    while True:
        ids = index.search_preassigned(view.vectors, neighbours, view.cells, view.cell_distances)[1]
        candidates = hough_vote(view.features, ids, segment.pages)
        # Printings compete for each feature's neighbours, so many printings need more of them.
        crowd = len({candidate.page for candidate in candidates if candidate.strength >= SURE_INLIERS})
        if 3 * crowd < neighbours or neighbours >= MAX_NEIGHBOURS:
            return [candidate for candidate in candidates if candidate.page > 0]
        neighbours *= 4


def hough_vote(features: Features, ids: np.ndarray, pages: np.ndarray) -> list[Candidate]:
    """Return the candidates that the features' nearest neighbours vote for.

    Pages that are removed or out of scope get negative numbers. They are kept because they crowd the neighbours too.
    """
    asked, rank = np.nonzero(ids >= 0)
    ids = ids[asked, rank]
    slots = ids >> SLOT_SHIFT
    there, octaves, turns = keypoints(ids)
    here = np.ascontiguousarray(features.points).view("c8")[:, 0]
    part = PART_SIZE * float(np.median(features.sizes))
    to_centre = (_part_centres(features.points, part) - here)[asked]
    here = here[asked]
    octaves -= np.log2(features.sizes)[asked]
    turns = (turns - features.angles[asked] / 360) % 1
    radians = turns * np.float32(2 * np.pi)
    similarity = np.exp2(octaves) * (np.cos(radians) + 1j * np.sin(radians))
    centres = there + similarity * to_centre

    candidates: list[Candidate] = []
    spent = np.zeros(len(ids), bool)
    misses = 0
    for voters in _best_cells(slots, octaves, turns, centres / (part / 2), asked, 1 / (HALF_VOTE_RANK + rank)):
        if 3 * np.count_nonzero(spent[voters]) > len(voters):
            continue
        slot = int(slots[voters[0]])
        misses += 1
        if guess := _ransac(here[voters], there[voters], _mean(similarity[voters])):
            rivals = np.flatnonzero(slots == slot)
            rivals = rivals[(np.abs(similarity[rivals] / guess[0] - 1) < SIMILARITY_SLACK) & ~spent[rivals]]
            to_sheet, agreeing = _refined(here[rivals], there[rivals], guess, _mean(here[voters]), part)
            inliers = rivals[agreeing]
            strength = min(len(set(side[inliers].tolist())) for side in (here, there))
            if strength >= MIN_INLIERS:
                spent[inliers] = True
                evidence: dict[str, float | str] = {"source": "features", "votes": len(voters), "inliers": strength}
                candidates.append(
                    Candidate(int(pages[slot]) or -1 - slot, to_sheet, _points(here[inliers]), strength, evidence)
                )
                misses = 0 if strength >= LIKELY_INLIERS else misses
        if misses >= MAX_CONSECUTIVE_MISSES:
            break
    return candidates


def _part_centres(points: np.ndarray, part: float) -> np.ndarray:
    low, extent = points.min(axis=0), np.ptp(points, axis=0) + 1
    step = extent / np.maximum(1, np.rint(extent / part))
    return np.ascontiguousarray(low + ((points - low) // step + 0.5) * step, "f4").view("c8")[:, 0]


def _best_cells(
    slots: np.ndarray,
    octaves: np.ndarray,
    turns: np.ndarray,
    centres: np.ndarray,
    asked: np.ndarray,
    weights: np.ndarray,
) -> Iterator[np.ndarray]:
    """Yield the matches in each Hough cell, best cell first.

    Two grids half a cell apart keep a border from splitting a vote.
    """
    keys = []
    for grid in (0, 1):
        size = np.floor(octaves / OCTAVES_PER_CELL + grid / 2)
        place = centres * np.exp2(-(size + 0.5 - grid / 2) * OCTAVES_PER_CELL) + grid / 2 * (1 + 1j)
        turn = (turns * TURN_CELLS + 0.5 - grid * 0.3).astype("i8") % TURN_CELLS
        key = (slots << 1 | grid) << 4 | turn
        for coordinate, bits in ((size, 5), (np.floor(place.real), 10), (np.floor(place.imag), 10)):
            key = key << bits | coordinate.astype("i8") & (1 << bits) - 1
        keys.append(key << 21 | np.arange(len(key)) & (1 << 21) - 1)
    ordered = np.sort(np.concatenate(keys))
    cells, matches = ordered >> 21, ordered & (1 << 21) - 1
    fresh = np.r_[True, cells[1:] != cells[:-1]][: len(cells)]
    starts = np.flatnonzero(fresh)
    if not len(starts):
        return iter(())
    # One feature has one vote in a cell, however many of its neighbours lie there.
    counted = fresh | (np.diff(asked[matches], prepend=-1) != 0)
    votes = np.add.reduceat(counted, starts, dtype="i4")
    support = np.add.reduceat(counted * weights[matches], starts)
    ends = np.r_[starts[1:], len(cells)]
    best = np.flatnonzero(votes >= MIN_VOTES)
    return (matches[starts[cell] : ends[cell]] for cell in best[np.argsort(-support[best], kind="stable")])


def _ransac(here: np.ndarray, there: np.ndarray, expected: complex) -> tuple[complex, complex] | None:
    """Return the factor and shift on which a cell's voters agree, if their own sizes and angles bear it out."""
    matrix, inliers = cv2.estimateAffinePartial2D(
        _points(here), _points(there), ransacReprojThreshold=INLIER_DISTANCE, maxIters=60, refineIters=0
    )
    if matrix is None or np.count_nonzero(inliers) < MIN_VOTES:
        return None
    factor = complex(*matrix[:, 0])
    return (factor, complex(*matrix[:, 2])) if abs(factor / expected - 1) < SIMILARITY_SLACK else None


def _refined(
    here: np.ndarray, there: np.ndarray, guess: tuple[complex, complex], middle: complex, part: float
) -> tuple[np.ndarray, np.ndarray]:
    """Fit the similarity transform to all the matches that the guess explains.

    Return it, and a mask of those matches.
    """
    factor, shift = guess
    # Perspective and warp let the true place drift from the similarity with the distance from the voters.
    slack = INLIER_DISTANCE + 0.02 * abs(factor) * np.minimum(np.abs(here - middle), 2 * part)
    for _ in range(2):
        agreeing = np.abs(factor * here + shift - there) < slack
        ours, theirs = here[agreeing], there[agreeing]
        if len(ours) < MIN_INLIERS:
            break
        spread = ours - _mean(ours)
        fitted = complex(np.vdot(spread, theirs - _mean(theirs)) / (np.vdot(spread, spread).real + 1e-6))
        factor = fitted if abs(fitted / factor - 1) < SIMILARITY_SLACK else factor
        shift = _mean(theirs) - factor * _mean(ours)
    matrix = [[factor.real, -factor.imag, shift.real], [factor.imag, factor.real, shift.imag], [0, 0, 1]]
    return np.array(matrix), agreeing


def _mean(values: np.ndarray) -> complex:
    return complex(values.sum()) / len(values)


def _points(values: np.ndarray) -> np.ndarray:
    return values.astype("c8").view("f4").reshape(-1, 2)
