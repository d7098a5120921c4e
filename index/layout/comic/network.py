"""Han et al.'s perceptron, which says whether a window on a candidate cut shows a gutter."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from tearsheet.index.layout.comic.profiles import Candidate

WEIGHTS = Path(__file__).with_name("gutters.npz")
ALONG, ACROSS, CELL = 30, 40, 5  # px: the window, and the mesh laid over it
STRIDE = ALONG // 2  # px from one window to the next
INPUTS, HIDDEN = ALONG * ACROSS // CELL**2, 40
# The window is normalised: however wide the gutter, it fills the two middle rows of the mesh.
FLANK = (ACROSS - 2 * CELL) // 2


@dataclass(frozen=True)
class Network:
    hidden_weights: np.ndarray  # INPUTS×HIDDEN
    hidden_bias: np.ndarray
    output_weights: np.ndarray  # HIDDEN
    output_bias: np.ndarray

    def __call__(self, meshes: np.ndarray) -> np.ndarray:
        """For each mesh, the chance that it shows a gutter."""
        hidden = np.maximum(meshes @ self.hidden_weights + self.hidden_bias, 0)
        return (1 + np.tanh((hidden @ self.output_weights + self.output_bias) / 2)) / 2


@cache
def shipped_network() -> Network:
    with np.load(WEIGHTS, allow_pickle=False) as arrays:
        return Network(**arrays)


def meshes(candidate: Candidate) -> np.ndarray:
    """The share of ink in each cell, in column-major order, for windows that overlap by half along the cut."""
    top, bottom, ink = candidate.top, candidate.bottom, candidate.view.ink
    gutter = np.rint(np.linspace(top, bottom, 2 * CELL)).astype(int)
    rows = np.concatenate([np.arange(top - FLANK, top), gutter, np.arange(bottom + 1, bottom + 1 + FLANK)])
    strip = ink[rows.clip(0, len(ink) - 1), candidate.span]
    columns = strip.shape[1] // CELL
    cells = strip[:, : columns * CELL].reshape(-1, CELL, columns, CELL).sum(axis=(1, 3), dtype="f4") / CELL**2
    windows = np.lib.stride_tricks.sliding_window_view(cells, ALONG // CELL, axis=1)[:, :: STRIDE // CELL]
    return windows.transpose(1, 2, 0).reshape(-1, INPUTS)
