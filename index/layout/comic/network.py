"""Two small perceptrons: one says whether a line parts panels, and one whether what is left is a panel."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

WEIGHTS = Path(__file__).with_name("gutters.npz")


@dataclass(frozen=True)
class Perceptron:
    layers: list[np.ndarray]  # each has a row for an input, and a last one for the bias

    def __call__(self, inputs: np.ndarray) -> np.ndarray:
        """Return the log odds for each row."""
        *hidden, last = self.layers
        for layer in hidden:
            inputs = np.maximum(inputs @ layer[:-1] + layer[-1], 0)
        return (inputs @ last[:-1] + last[-1])[:, 0]


@dataclass(frozen=True)
class GutterNetwork:
    cuts: Perceptron
    panels: Perceptron

    def arrays(self) -> dict[str, np.ndarray]:
        return {f"{name}{n}": layer for name, part in vars(self).items() for n, layer in enumerate(part.layers)}


@cache
def shipped_network() -> GutterNetwork:
    with np.load(WEIGHTS, allow_pickle=False) as arrays:
        names = sorted(arrays)
        return GutterNetwork(
            *(Perceptron([arrays[n] for n in names if n.startswith(part)]) for part in ("cuts", "panels"))
        )
