"""The pair keys to ask for: of all that the query's features might have on a page, the likeliest."""

from dataclasses import dataclass

import numpy as np

from tearsheet.index.features.codebook import codebook
from tearsheet.index.features.pairs import RING, bearings, pair_keys, size_misfit
from tearsheet.index.features.sift import Features

LOOKUPS = 100_000  # a query with few features spends them on less likely cells
MAX_FEATURES = 2000
CELLS = 10  # of each feature, nearest first
RING_SLACK = 1.12  # sizes differ by about this between printings

# Cost is minus the logarithm of a key's odds of being a printing's. The terms come from a logistic regression on
# true printings, and lean towards the keys that other pages seldom have.
COST_OF_RANK = 1.1  # for the logarithm of the cell's rank
COST_OF_GAP = 20.0  # for the squared distance by which the cell lies beyond the nearest
COST_OF_DISTANCE = 4.5  # for the nearest cell's squared distance
COST_OF_MISFIT = 2.2  # for each octave by which the partner's size is off
COST_OF_RIM = 8.0  # for the logarithm of how far it lies beyond the ring, less the slack
COST_OF_NEXT_BIN = 0.6, 1.1  # of the direction and of the turn, for a value on the border
COST_OF_BIN_DISTANCE = 5.0  # for each bin's width from that border
SAMPLED_PAIRS = 600  # from which the cost is estimated at which the look-ups run out
SAME_PLACE = 2.0  # median feature sizes


@dataclass(frozen=True)
class Lookups:
    """The pair keys to look up, in sorted order."""

    keys: np.ndarray
    features: np.ndarray  # the number of each pair's first feature
    margins: np.ndarray  # by how much each is less doubtful than the last that was taken

    @classmethod
    def of(cls, features: Features, vectors: np.ndarray, most: int = LOOKUPS) -> "Lookups":
        features, vectors = features[:MAX_FEATURES], vectors[:MAX_FEATURES]
        points = np.ascontiguousarray(features.points, "f4").view("c8")[:, 0]
        first, second, direction, turn, cost = _pairs(points, features)
        if not len(first):
            return cls(np.empty(0, "u4"), np.empty(0, "i8"), np.empty(0, "f4"))
        cells, cell_cost = _cells(vectors)
        limit = _limit(cost, cell_cost[first], cell_cost[second], most)
        # Each step keeps only what can still end under the limit.
        pair = np.flatnonzero(cost + cell_cost[first, 0] + cell_cost[second, 0] <= limit)
        cost = cost[pair, None] + cell_cost[first[pair]]
        row, own = np.nonzero(cost + cell_cost[second[pair], :1] <= limit)
        pair, cost = pair[row], cost[row, own, None] + cell_cost[second[pair[row]]]
        row, other = np.nonzero(cost <= limit)
        pair, own, cost = pair[row], own[row], cost[row, other]
        keys = pair_keys(cells[first[pair], own], cells[second[pair], other], direction[pair], turn[pair])
        chosen = _once_a_place(keys, points[first[pair]] / (SAME_PLACE * np.median(features.sizes)), limit - cost)
        return cls(keys[chosen], first[pair[chosen]], limit - cost[chosen])


def _pairs(points: np.ndarray, features: Features) -> tuple[np.ndarray, ...]:
    """Pair each feature with every other in its ring, in the nearest bins and the next.

    Return both features, both bins and the cost.
    """
    x, y = points.real.copy(), points.imag.copy()
    apart = ((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2) / features.sizes[:, None] ** 2
    first, second = np.nonzero((apart > (RING[0] / RING_SLACK**2) ** 2) & (apart < (RING[1] * RING_SLACK**2) ** 2))
    apart, octaves = np.log(apart[first, second]) / 2, np.log2(features.sizes)
    beyond = np.maximum(np.log(RING[0] * RING_SLACK) - apart, apart - np.log(RING[1] / RING_SLACK)).clip(0)
    cost = COST_OF_MISFIT * size_misfit(octaves[first], octaves[second]) + COST_OF_RIM * beyond
    bins, costs = [], []
    values = bearings(points, features.angles / 360, first, second)
    for value, on_border in zip(values, COST_OF_NEXT_BIN, strict=True):
        nearest = np.rint(value)
        bins.append(np.array([nearest, nearest + np.copysign(1, value - nearest)]).astype("i8"))
        costs.append(np.outer((0, 1), on_border + COST_OF_BIN_DISTANCE * (0.5 - np.abs(value - nearest))))
    cost = (cost + costs[0][:, None] + costs[1]).astype("f4")
    return tuple(side.ravel() for side in np.broadcast_arrays(first, second, bins[0][:, None], bins[1], cost))


def _cells(vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    distances, cells = codebook().features.nearest_cells(vectors, CELLS)
    nearest = distances[:, :1]
    cost = COST_OF_RANK * np.log1p(np.arange(CELLS)) + COST_OF_GAP * (distances - nearest)
    return cells, (cost + COST_OF_DISTANCE * nearest).astype("f4")


def _limit(cost: np.ndarray, first: np.ndarray, second: np.ndarray, most: int) -> np.float32:
    """Return the cost under which about `most` of the combinations lie."""
    sample = np.random.default_rng(0).permutation(len(cost))[: 4 * SAMPLED_PAIRS]
    every = (cost[sample, None, None] + first[sample, :, None] + second[sample, None]).ravel()
    rank = min(most * len(sample) // len(cost), len(every) - 1)
    return np.partition(every, rank)[rank]


def _once_a_place(keys: np.ndarray, places: np.ndarray, margins: np.ndarray) -> np.ndarray:
    """Return the look-ups to keep, one for each key and place.

    A query described at several sizes has some features twice.
    """
    cell = places.real.astype("i8") % 8 << 3 | places.imag.astype("i8") % 8
    cost = 255 - (16 * margins).clip(0, 255).astype("i8")
    ordered = np.sort(((keys.astype("i8") << 6 | cell) << 8 | cost) << 19 | np.arange(len(keys)) % (1 << 19))
    return ordered[np.diff(ordered >> 27, prepend=-1) != 0] % (1 << 19)
