"""Discrete AdaBoost over allocation masks, after Baluja and Covell."""

from collections.abc import Callable

import numpy as np

from tearsheet.index.features.classifiers import COMPARISONS, Committee, bins, entries

WEAK_CLASSIFIERS = 150  # to a strong one
CANDIDATES = 7500  # weak classifiers tried in each round
# Drawn anew, by weight, in each round. With fewer, a mask of 128 entries fits the sample's noise.
SAMPLE = 6000  # features
# Candidates judged in one array operation.
BATCH = 20
# Thresholds tried for each candidate, evenly spaced over its values.
LEVELS = 64

# Given 128 × N vectors, their labels, a number of candidates and a generator: the best mask and comparison.
Search = Callable[[np.ndarray, np.ndarray, int, np.random.Generator], tuple[np.ndarray, int]]


def hill_climb(
    vectors: np.ndarray, pictured: np.ndarray, candidates: int, rng: np.random.Generator
) -> tuple[np.ndarray, int]:
    """Stochastic hill-climbing: a change that does no worse is kept.

    Moving one entry changes each bin's sum by at most one row of `vectors`, so no candidate is summed afresh.
    """
    mask, comparison = rng.integers(-1, 2, 128).astype("i1"), int(rng.integers(len(COMPARISONS)))
    a, b = (summing @ vectors for summing in bins(mask))
    best = 0.0
    for _ in range(candidates // (BATCH + 1)):
        moved = rng.choice(128, BATCH, replace=False)
        masks = np.tile(mask, (BATCH, 1))
        masks[np.arange(BATCH), moved] = (mask[moved] + 1 + rng.integers(1, 3, BATCH)) % 3 - 1
        (to_a, to_b), (from_a, from_b), rows = bins(masks), bins(mask), vectors[moved]
        new_a = a + (to_a - from_a).sum(axis=1, keepdims=True) * rows
        new_b = b + (to_b - from_b).sum(axis=1, keepdims=True) * rows
        edges = _edges(COMPARISONS[comparison](new_a, new_b, entries(to_a), entries(to_b)), pictured)
        if edges[winner := edges.argmax()] >= best:
            best, mask, a, b = edges[winner], masks[winner], new_a[winner], new_b[winner]
        other = int(rng.integers(len(COMPARISONS)))
        if (edge := _edges(COMPARISONS[other](a[None], b[None], *map(entries, bins(mask))), pictured)[0]) >= best:
            best, comparison = edge, other
    return mask, comparison


def explore(
    vectors: np.ndarray, pictured: np.ndarray, candidates: int, rng: np.random.Generator
) -> tuple[np.ndarray, int]:
    """The best of as many masks drawn at random: the baseline that hill-climbing has to beat."""
    masks = rng.integers(-1, 2, (candidates // BATCH, BATCH, 128)).astype("i1")
    comparisons = rng.integers(len(COMPARISONS), size=len(masks))
    edges = [_edges(_values(*batch, vectors), pictured) for batch in zip(masks, comparisons, strict=True)]
    batch, winner = divmod(int(np.argmax(edges)), BATCH)
    return masks[batch, winner], int(comparisons[batch])


def boost(
    vectors: np.ndarray,
    pictured: np.ndarray,
    rng: np.random.Generator,
    *,
    strong: int = 5,
    weak: int = WEAK_CLASSIFIERS,
    candidates: int = CANDIDATES,
    search: Search = hill_climb,
) -> Committee:
    """Train on N × 128 RootSIFT vectors; `pictured` is true for those from pictures."""
    rounds = [_strong_classifier(vectors, pictured, rng, weak, candidates, search) for _ in range(strong)]
    masks, comparisons, thresholds, weights = (
        np.array([[chosen[field] for chosen in classifier] for classifier in rounds], dtype)
        for field, dtype in enumerate(("i1", "i1", "f4", "f4"))
    )
    return Committee(masks, comparisons, thresholds, weights)


def _strong_classifier(
    vectors: np.ndarray, pictured: np.ndarray, rng: np.random.Generator, weak: int, candidates: int, search: Search
) -> list[tuple[np.ndarray, int, float, float]]:
    weights = np.where(pictured, 0.5 / pictured.sum(), 0.5 / (~pictured).sum())
    chosen = []
    for _ in range(weak):
        weights /= weights.sum()
        sample = rng.choice(len(vectors), SAMPLE, p=weights)
        mask, comparison = search(np.ascontiguousarray(vectors[sample].T), pictured[sample], candidates, rng)
        values = _values(mask[None], comparison, vectors.T)[0]
        threshold = best_threshold(values, np.where(pictured, weights, -weights))
        right = (values > threshold) == pictured
        error = np.clip(weights[~right].sum(), 1e-6, 1 - 1e-6)
        # An error over a half makes β > 1 and the vote negative, which is the same classifier turned round.
        beta = error / (1 - error)
        weights[right] *= beta
        chosen.append((mask, comparison, threshold, -np.log(beta)))
    return chosen


def best_threshold(values: np.ndarray, signed_weights: np.ndarray) -> float:
    """The cut with the least weighted error, whichever side is called a picture; text weighs negative."""
    order = np.argsort(values)
    ranked, under = values[order], np.cumsum(signed_weights[order])
    between = np.append(ranked[:-1] < ranked[1:], True)
    return float(ranked[(np.abs(under[-1] - 2 * under) * between).argmax()])


def _values(masks: np.ndarray, comparison: int, vectors: np.ndarray) -> np.ndarray:
    to_a, to_b = bins(masks)
    return COMPARISONS[comparison](to_a @ vectors, to_b @ vectors, entries(to_a), entries(to_b))


def _edges(values: np.ndarray, pictured: np.ndarray) -> np.ndarray:
    """For each row of values, right answers less wrong ones at its best threshold. A histogram saves sorting."""
    low, high = values.min(axis=1, keepdims=True), values.max(axis=1, keepdims=True)
    values -= low
    values *= (LEVELS - 1) / np.maximum(high - low, 1e-9)
    cells = values.astype("i2")
    cells += pictured * np.int16(LEVELS)
    cells += np.arange(len(values), dtype="i2")[:, None] * np.int16(2 * LEVELS)
    counts = np.bincount(cells.ravel(), minlength=2 * LEVELS * len(values)).reshape(-1, 2, LEVELS)
    under = np.cumsum(counts[:, 1] - counts[:, 0], axis=1)
    return np.abs(under[:, -1:] - 2 * under).max(axis=1)
