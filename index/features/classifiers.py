"""The two kinds of classifier that tell a picture's SIFT features from those of text, and their file format."""

import dataclasses
import io
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from tearsheet.index.errors import UnreadableFile
from tearsheet.index.files import write_whole

# Keeps a ratio finite when a bin is empty; RootSIFT entries are about 0.07.
EPSILON = np.float32(1e-3)
# Descriptors are classified in batches small enough to stay in the processor's cache.
BATCH = 256

# How a weak classifier compares the sums of its two bins, given the number of entries in each.
COMPARISONS: tuple[Callable[[np.ndarray, np.ndarray, np.ndarray, np.ndarray], np.ndarray], ...] = (
    lambda a, b, in_a, in_b: np.abs(a - b),
    lambda a, b, in_a, in_b: np.abs(a - b) / (a + b + EPSILON),
    lambda a, b, in_a, in_b: a / (b + EPSILON),
    lambda a, b, in_a, in_b: a * (in_b / in_a) / (b + EPSILON),
    lambda a, b, in_a, in_b: a / in_a - b / in_b,
)


def bins(masks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Turn allocation masks (1 for bin A, -1 for bin B, 0 for neither) into two matrices that sum the bins."""
    return (masks > 0).astype("f4"), (masks < 0).astype("f4")


def entries(summing: np.ndarray) -> np.ndarray:
    """Return how many entries each bin has, as a column; an empty bin counts as one."""
    return np.maximum(summing.sum(axis=-1, keepdims=True), 1)


@dataclass(frozen=True)
class Committee:
    """Strong AdaBoost classifiers that vote (Baluja and Covell). Arrays are strong × weak."""

    masks: np.ndarray  # int8, × 128
    comparisons: np.ndarray  # index into COMPARISONS
    thresholds: np.ndarray
    weights: np.ndarray  # log(1/β); negative where the side under the threshold is the picture's

    @cached_property
    def _planes(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The weak classifiers as tests `normal @ vector > offset`, and what each test adds to each strong one.

        Multiplied out, a comparison is one such test, or for an absolute value, two that exclude each other.
        """
        a, b = bins(self.masks.reshape(-1, 128))
        in_a, in_b, limit, kind = entries(a), entries(b), self.thresholds.reshape(-1, 1), self.comparisons.ravel()
        sides = [  # a comparison's number, then the normals and offsets that all weak classifiers would have with it
            (0, a - b, limit),
            (0, b - a, limit),
            (1, a - b - limit * (a + b), limit * EPSILON),
            (1, b - a - limit * (a + b), limit * EPSILON),
            (2, a - limit * b, limit * EPSILON),
            (3, a * in_b / in_a - limit * b, limit * EPSILON),
            (4, a / in_a - b / in_b, limit),
        ]
        ballots = np.eye(len(self.weights), dtype="f4").repeat(self.weights.shape[1], axis=1) * self.weights.ravel()
        return (
            np.vstack([normals[kind == number] for number, normals, _ in sides]),
            np.vstack([offsets[kind == number] for number, _, offsets in sides]),
            np.hstack([ballots[:, kind == number] for number, _, _ in sides]),
        )

    def shares(self, vectors: np.ndarray) -> np.ndarray:
        """Return a strong × N array: the weighted share of each strong classifier's weak ones that say "picture"."""
        normals, offsets, ballots = self._planes
        shares = np.tile(np.maximum(-self.weights, 0).sum(axis=1, keepdims=True), len(vectors))
        for start in range(0, len(vectors), BATCH):
            values = normals @ vectors[start : start + BATCH].T
            shares[:, start : start + BATCH] += ballots @ np.greater(values, offsets, out=values)
        return shares / np.abs(self.weights).sum(axis=1, keepdims=True)

    def scores(self, vectors: np.ndarray) -> np.ndarray:
        """Return the median share, which passes a threshold exactly when most strong classifiers do."""
        return np.sort(self.shares(vectors), axis=0)[(len(self.weights) - 1) // 2]

    def probabilities(self, vectors: np.ndarray) -> np.ndarray:
        """Return the probability of "picture", taking AdaBoost's weighted margin as the log-odds."""
        return _logistic((2 * self.scores(vectors) - 1) * np.abs(self.weights).sum(axis=1).mean())


@dataclass(frozen=True)
class Network:
    """A perceptron with two hidden layers of rectified units. The last row of each matrix is its bias."""

    first: np.ndarray
    second: np.ndarray
    output: np.ndarray

    def probabilities(self, vectors: np.ndarray) -> np.ndarray:
        """Return the probability that each RootSIFT vector is a picture's."""
        for layer in (self.first, self.second):
            vectors = vectors @ layer[:-1]
            vectors += layer[-1]
            np.maximum(vectors, 0, out=vectors)
        return _logistic((vectors @ self.output[:-1] + self.output[-1])[:, 0])

    scores = probabilities


Classifier = Committee | Network


def _logistic(log_odds: np.ndarray) -> np.ndarray:
    return 0.5 + 0.5 * np.tanh(log_odds / 2)


def save(classifier: Classifier, file: Path) -> None:
    packed = io.BytesIO()
    np.savez_compressed(packed, **dataclasses.asdict(classifier))
    write_whole(file, packed.getvalue())


def load(file: Path) -> Classifier:
    """Read plain arrays; nothing in the file is ever run."""
    try:
        with np.load(file, allow_pickle=False) as arrays:
            classifier = (Committee if "masks" in arrays else Network)(**arrays)
        if not np.isfinite(classifier.scores(np.full((2, 128), 128**-0.5, "f4"))).all():
            raise ValueError("its scores are not numbers")
    except OSError as error:
        raise UnreadableFile(file, f"the text/image filter cannot be read: {error.strerror or error}.") from error
    except (ValueError, TypeError, IndexError, EOFError, zipfile.BadZipFile) as error:
        reason = "this is not a text/image filter. Make one with `python -m training.figure_filter`."
        raise UnreadableFile(file, reason) from error
    return classifier
