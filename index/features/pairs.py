"""Pairs of neighbouring features as exact keys, which hold under any scale and turn.

A feature alone is one of 4,096 cells, and every page has them all. A pair is both cells, the direction in which the
partner lies and the partner's turn, and about one page in ten thousand has a given one. All of this is part of the
archive format.
"""

import numpy as np

from tearsheet.index.features.codebook import SLOT_SHIFT, keypoints

# Nearer pairs are pairs of letters, which every page in that type has. Further ones lie outside a small advert.
RING = 4.0, 7.0  # in the feature's own sizes
# The partner is the one in the ring that is nearest this many times as large, which repeats better than the strongest.
PARTNER_SIZE = 1.2
SMALLER_PARTNER = 0.5  # octaves below the feature's own whole octave
NEIGHBOURS = 24  # that are considered; the ring mostly ends before they do
DIRECTIONS, TURNS = 18, 12
KEY_BITS = 30
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # 2⁶⁴ over the golden ratio, which spreads like keys evenly

# A place, from the top: x (6 bits), y (6), size (4) and angle (4). It is as coarse as a vote can bear.
PLACE_BITS = 20
PLACE_STEP = 38  # sheet px
SMALLEST_OCTAVE, SIZES_PER_OCTAVE = 1.25, 3.5
ANGLES = 16


def page_keys(ids: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the key and the place of each feature that has a partner, from the ids of a page's entries."""
    points, octaves, turns = keypoints(ids)
    first, second = partners(points, octaves)
    cells = ids >> SLOT_SHIFT
    direction, turn = bearings(points, turns, first, second)
    keys = pair_keys(cells[first], cells[second], np.rint(direction).astype("i8"), np.rint(turn).astype("i8"))
    return keys, places(points[first], octaves[first], turns[first])


def partners(points: np.ndarray, octaves: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the numbers of the features that have a partner, and of their partners."""
    from scipy.spatial import KDTree  # slow to import, and searches do without it

    plane, partner = np.column_stack([points.real, points.imag]), np.full(len(points), -1)
    # Octave by octave, so that a large feature's nearest neighbours are not all small ones.
    for octave in np.unique(np.floor(octaves)).tolist():
        own, others = np.flatnonzero(np.floor(octaves) == octave), np.flatnonzero(octaves >= octave - SMALLER_PARTNER)
        tree, reach = KDTree(plane[others], balanced_tree=False), RING[1] * 2 ** (octave + 1)
        distances, near = tree.query(plane[own], NEIGHBOURS, distance_upper_bound=reach)
        apart, near = distances / np.exp2(octaves[own, None]), others[near % len(others)]
        misfit = size_misfit(octaves[own, None], octaves[near])
        misfit[(apart < RING[0]) | (apart > RING[1])] = np.inf
        each, best = np.arange(len(own)), misfit.argmin(axis=1)
        partner[own] = np.where(np.isfinite(misfit[each, best]), near[each, best], -1)
    return np.flatnonzero(partner >= 0), partner[partner >= 0]


def size_misfit(own: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Return how far a partner's size is from the ideal, in octaves."""
    return np.abs(other - own - np.float32(np.log2(PARTNER_SIZE)))


def bearings(
    points: np.ndarray, turns: np.ndarray, first: np.ndarray, second: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the direction to the second and its turn, from the first's angle, in bins that are centred on whole
    numbers.
    """
    direction = np.angle(points[second] - points[first]) / np.float32(2 * np.pi) - turns[first]
    return direction * DIRECTIONS, (turns[second] - turns[first]) * TURNS


def pair_keys(first: np.ndarray, second: np.ndarray, direction: np.ndarray, turn: np.ndarray) -> np.ndarray:
    """Pack the two cells and the two bins into one key."""
    plain = ((first << 12 | second) * DIRECTIONS + direction % DIRECTIONS) * TURNS + turn % TURNS
    return (plain.astype("u8") * _MIXER >> np.uint64(64 - KEY_BITS)).astype("u4")


def places(points: np.ndarray, octaves: np.ndarray, turns: np.ndarray) -> np.ndarray:
    x, y = ((side / PLACE_STEP).clip(0, 63).astype("u4") for side in (points.real, points.imag))
    size = np.rint((octaves - SMALLEST_OCTAVE) * SIZES_PER_OCTAVE).clip(0, 15).astype("u4")
    return x << 14 | y << 8 | size << 4 | np.rint(turns * ANGLES).astype("u4") % ANGLES


def place_values(packed: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Decode what `places` packed, to the precision that it kept."""
    points = ((packed >> 14 & 63) + 0.5 + 1j * ((packed >> 8 & 63) + 0.5)) * PLACE_STEP
    octaves = (packed >> 4 & 15) / SIZES_PER_OCTAVE + SMALLEST_OCTAVE
    return points.astype("c8"), octaves.astype("f4"), ((packed & 15) / ANGLES).astype("f4")
