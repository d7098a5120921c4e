"""Candidates from SIFT: neighbours vote on page, scale, angle and position, and RANSAC confirms the best cells."""

from dataclasses import dataclass

import cv2
import numpy as np

from engine.spot.seed import Seed
from index.features.codebook import SLOT_SHIFT, codebook, keypoints
from index.features.sift import Features
from index.store.segments import Segment

PROBES = 6
NEIGHBOURS = 24  # of each feature in each shard, at first
MAX_NEIGHBOURS = 1536

# The query votes in parts of about this many of its features' diameters, so that an error of a few degrees in one
# feature does not throw its vote far, and so that parts that were moved still win their own cells.
PART_SIZE = 48
OCTAVES_PER_CELL = 0.7
TURN_CELLS = 12
MIN_VOTES = 3
MIN_INLIERS = 4
SURE_INLIERS = 9
INLIER_DISTANCE = 4.5  # sheet px
MAX_BARREN_CELLS = 16  # in a row, before the weaker ones are given up


@dataclass(frozen=True)
class Ballot:
    """A query's features with their cells in the codebook, which are the same for every shard."""

    features: Features
    vectors: np.ndarray
    cells: np.ndarray
    cell_distances: np.ndarray

    @classmethod
    def of(cls, features: Features) -> "Ballot":
        vectors = codebook().vectors(features)
        distances, cells = codebook().features.cells.search(vectors, PROBES)
        return cls(features, vectors, cells, distances)


def by_features(ballot: Ballot, segment: Segment) -> list[Seed]:
    if len(ballot.features) < MIN_INLIERS:
        return []
    index, neighbours = segment.load().features, NEIGHBOURS
    index.nprobe = PROBES
    while True:
        ids = index.search_preassigned(ballot.vectors, neighbours, ballot.cells, ballot.cell_distances)[1]
        seeds = _elect(ballot.features, ids, segment.pages)
        # Printings compete for each feature's neighbours, so many printings need more of them.
        crowd = len({seed.page for seed in seeds if seed.strength >= SURE_INLIERS})
        if 3 * crowd < neighbours or neighbours >= MAX_NEIGHBOURS:
            return [seed for seed in seeds if seed.page > 0]
        neighbours *= 4


def _elect(features: Features, ids: np.ndarray, pages: np.ndarray) -> list[Seed]:
    """Pages that are removed or out of scope take part under negative numbers: they crowd the neighbours too."""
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

    seeds: list[Seed] = []
    spent = np.zeros(len(ids), bool)
    barren = 0
    for voters in _best_cells(slots, octaves, turns, centres / (part / 2), asked):
        if spent[voters].mean() > 0.3:
            continue
        first = voters[0]
        rivals = np.flatnonzero(slots == slots[first])
        rivals = rivals[(np.abs(similarity[rivals] / similarity[voters].mean() - 1) < 0.45) & ~spent[rivals]]
        found = _confirm(here, there, voters, rivals, similarity[voters].mean(), part)
        strength = min(len(np.unique(side[found[1]])) for side in (here, there)) if found else 0
        barren = 0 if strength >= SURE_INLIERS - 2 else barren + 1
        if found and strength >= MIN_INLIERS:
            spent[found[1]] = True
            page = int(pages[slots[first]]) or -1 - int(slots[first])
            evidence: dict[str, float | str] = {"source": "features", "votes": len(voters), "inliers": strength}
            seeds.append(Seed(page, found[0], _points(here[found[1]]), strength, evidence))
        if barren >= MAX_BARREN_CELLS:
            break
    return seeds


def _part_centres(points: np.ndarray, part: float) -> np.ndarray:
    low, extent = points.min(axis=0), np.ptp(points, axis=0) + 1
    step = extent / np.maximum(1, np.rint(extent / part))
    return np.ascontiguousarray(low + ((points - low) // step + 0.5) * step, "f4").view("c8")[:, 0]


def _best_cells(
    slots: np.ndarray, octaves: np.ndarray, turns: np.ndarray, centres: np.ndarray, asked: np.ndarray
) -> list[np.ndarray]:
    """The matches in each cell, best cell first. Two grids half a cell apart keep a border from splitting a vote."""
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
        return []
    # One feature has one vote in a cell, however many of its neighbours lie there.
    votes = np.add.reduceat(fresh | (np.diff(asked[matches], prepend=-1) != 0), starts, dtype="i4")
    ends = np.r_[starts[1:], len(cells)]
    best = np.flatnonzero(votes >= MIN_VOTES)
    return [matches[starts[cell] : ends[cell]] for cell in best[np.argsort(-votes[best], kind="stable")]]


def _confirm(
    here: np.ndarray, there: np.ndarray, voters: np.ndarray, rivals: np.ndarray, similarity: complex, part: float
) -> tuple[np.ndarray, np.ndarray] | None:
    """The similarity transform that the voters agree on, and all the matches that it explains."""
    matrix = cv2.estimateAffinePartial2D(
        _points(here[voters]), _points(there[voters]), ransacReprojThreshold=INLIER_DISTANCE, maxIters=60, refineIters=0
    )[0]
    if matrix is None:
        return None
    factor, shift = complex(*matrix[:, 0]), complex(*matrix[:, 2])
    middle = here[voters].mean()
    for _ in range(2):
        # Perspective and warp let the true place drift from the similarity with the distance from the voters.
        slack = INLIER_DISTANCE + 0.02 * abs(factor) * np.minimum(np.abs(here[rivals] - middle), 2 * part)
        inliers = rivals[np.abs(factor * here[rivals] + shift - there[rivals]) < slack]
        if len(inliers) < MIN_INLIERS or abs(factor / similarity - 1) > 0.35:
            return None
        spread = here[inliers] - here[inliers].mean()
        factor = complex(
            np.vdot(spread, there[inliers] - there[inliers].mean()) / (np.vdot(spread, spread).real + 1e-6)
        )
        shift = complex(there[inliers].mean() - factor * here[inliers].mean())
    if abs(factor / similarity - 1) > 0.35:
        return None
    return np.array(
        [[factor.real, -factor.imag, shift.real], [factor.imag, factor.real, shift.imag], [0, 0, 1]]
    ), inliers


def _points(values: np.ndarray) -> np.ndarray:
    return values.astype("c8").view("f4").reshape(-1, 2)
