"""Fourier transforms of many small squares. At this size, matrix products are several times as fast as an FFT."""

from functools import cache

import numpy as np


def spectra(squares: np.ndarray, period: int) -> np.ndarray:
    """Compute `np.fft.rfft2(squares, (period, period))`, for N×side×side float32 and an even period."""
    count, side = squares.shape[:2]
    across, down = _forward(side, period)
    rows = (squares.reshape(-1, side) @ across).view("c8")
    return down @ rows.reshape(count, side, period // 2 + 1)


def corners_of(transformed: np.ndarray, side: int) -> np.ndarray:
    """Return the top left side×side of each square that has these spectra."""
    count, period = transformed.shape[:2]
    down, across = _backward(side, period)
    return ((down @ transformed).view("f4").reshape(-1, period + 2) @ across).reshape(count, side, side)


def _waves(side: int, period: int) -> np.ndarray:
    return np.exp(-2j * np.pi / period * np.outer(np.arange(side), np.arange(period))).astype("c8")


@cache
def _forward(side: int, period: int) -> tuple[np.ndarray, np.ndarray]:
    waves = _waves(side, period)
    return waves[:, : period // 2 + 1].copy().view("f4"), waves.T.copy()


@cache
def _backward(side: int, period: int) -> tuple[np.ndarray, np.ndarray]:
    waves = _waves(side, period) / np.float32(period)
    half = waves[:, : period // 2 + 1].copy()
    half[:, 1:-1] *= 2  # each stands for its mirror image too
    return waves.conj(), half.view("f4").T.copy()
