"""The baseline for masthead matching: Gabor jets as in Chaudhury and others (2009), with the same RANSAC."""

import cv2
import numpy as np

from tearsheet.index.microfilm.masthead import MOST_FEATURES, Masthead, MastheadMatch, consensus, head_of, matches

WAVELENGTHS = (4, 6, 9, 14, 20)  # px
DIRECTIONS = 8


def jets(picture: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
    """Points where all directions answer strongly, and the unit vectors of the wavelets' amplitudes there."""
    image = picture.astype("f4")
    amplitudes = []
    for wavelength in WAVELENGTHS:
        for direction in np.arange(DIRECTIONS) * np.pi / DIRECTIONS:
            shape = (4 * wavelength + 1,) * 2
            pair = [cv2.getGaborKernel(shape, 0.56 * wavelength, direction, wavelength, 1, p) for p in (0, np.pi / 2)]
            amplitudes.append(np.hypot(*(cv2.filter2D(image, -1, k - k.mean()) for k in pair)) / wavelength**2)
    stack = np.stack(amplitudes, axis=-1)
    strength = np.sqrt(stack[..., DIRECTIONS : 3 * DIRECTIONS]).sum(axis=-1)
    ys, xs = np.nonzero((strength == cv2.dilate(strength, np.ones((5, 5), "u1"))) & (strength > strength.max() / 4))
    best = np.argsort(-strength[ys, xs])[:most]
    vectors = stack[ys[best], xs[best]]
    return np.stack([xs[best], ys[best]], axis=1).astype("f4"), vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def sight_by_gabor(masthead: Masthead, page: np.ndarray) -> MastheadMatch:
    head = head_of(page)
    (our_points, our_jets), (points, found) = jets(masthead.picture, MOST_FEATURES), jets(head, 2 * MOST_FEATURES)
    ours, theirs = matches(our_jets, found)
    return consensus(masthead, head, our_points[ours], points[theirs])
