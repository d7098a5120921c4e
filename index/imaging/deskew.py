"""Measure how far the lines of print slope."""

import numpy as np

MAX_SKEW = 6.0  # degrees
STRIPS = 24
# The best angle must sharpen the profile by this factor over the middling one, or the page has no lines to go by.
MIN_GAIN = 1.3


def skew(ink: np.ndarray, limit: float = MAX_SKEW) -> float:
    """Measure the degrees by which the print is turned clockwise, by Postl's differential projection profile."""
    height, width = ink.shape
    strips = min(STRIPS, width)
    step = width // strips
    profiles = ink[:, : step * strips].reshape(height, strips, step).sum(axis=2, dtype="i4").T
    edges = np.diff(profiles, axis=1).astype("f4")
    # One long edge, such as the scanner's bed, must not outweigh many lines of type.
    edges = np.sign(edges) * np.sqrt(np.abs(edges))
    offsets = (np.arange(strips) - (strips - 1) / 2) * step
    length = height + 2 * int(width * np.tan(np.radians(limit + 1)) / 2 + 1)
    spectra = np.fft.rfft(edges, length).astype("c8")
    frequencies = np.fft.rfftfreq(length).astype("f4")

    def sharpness(angle: float) -> float:
        phase = np.outer((offsets * 2 * np.pi * np.tan(np.radians(angle))).astype("f4"), frequencies)
        return float((np.abs((spectra * (np.cos(phase) + 1j * np.sin(phase))).sum(axis=0)) ** 2).sum())

    coarse = np.arange(-limit, limit + 0.01, 0.25)
    scores = np.array([sharpness(angle) for angle in coarse])
    if scores.max() <= MIN_GAIN * np.median(scores):
        return 0.0
    return round(float(max(coarse[scores.argmax()] + np.linspace(-0.2, 0.2, 9), key=sharpness)), 2)
