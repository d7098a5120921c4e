"""SIFT features of a page or a query."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import cv2
import numpy as np

from tearsheet.index.imaging.clean import resized
from tearsheet.index.imaging.sheet import Sheet

# Long side at which a page is described. At 720 px a quarter of small adverts have too few features.
PAGE_SIDE = {"newspaper": 1440, "book": 1100, "comic": 1100}  # px
# SIFT takes 235 bytes a pixel. A page squarer than any broadsheet is reduced further, so that it needs no more memory.
MAX_PAGE_AREA = 1440 * 1120  # px
# A broadsheet has about 28,000, at 20,000 places; keeping 8,000 loses small adverts.
MAX_PAGE_FEATURES = 12_000
MAX_NEWSPAPER_FEATURES = 13_000
NEIGHBOURHOOD = 64  # px
FAINTEST = 0.5  # of the usual response: a fainter neighbourhood is bare paper, and gets no more help
# Half of SIFT's 1.6, and a little for the doubling's own blur. Descriptors then move less than a rescan moves them.
UNDOUBLED_BLUR = 0.82  # px
_OCTAVE = 0xFF  # the bits of OpenCV's `octave` that hold it; all are set for the doubled image

# From keypoints' places, sizes and responses: the numbers of those worth keeping, best first.
Ranking = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Features:
    points: np.ndarray  # N×2 float32: x and y
    sizes: np.ndarray  # N float32: diameter, in the same pixels
    angles: np.ndarray  # N float32: degrees clockwise
    descriptors: np.ndarray  # N×128 uint8: plain SIFT

    @classmethod
    def joined(cls, parts: Sequence["Features"]) -> "Features":
        return cls(*(np.concatenate(arrays) for arrays in zip(*(vars(part).values() for part in parts), strict=True)))

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, chosen: np.ndarray | slice) -> "Features":
        return Features(self.points[chosen], self.sizes[chosen], self.angles[chosen], self.descriptors[chosen])


def page_scale(size: tuple[int, ...], kind: str) -> float:
    """Return the factor by which a page of this size is reduced before it is described."""
    return min(1.0, PAGE_SIDE[kind] / max(size), math.sqrt(MAX_PAGE_AREA / math.prod(size)))


def page_features(sheet: Sheet, kind: str) -> Features:
    """Return the page's best features, in sheet pixels."""
    scale = page_scale(sheet.clean.shape, kind)
    if kind == "newspaper":
        return describe(sheet.clean, scale, MAX_NEWSPAPER_FEATURES, _ranked_for_small_print, quickly=True)
    return describe(sheet.clean, scale, MAX_PAGE_FEATURES)


def _ranked(points: np.ndarray, sizes: np.ndarray, responses: np.ndarray) -> np.ndarray:
    """Rank keypoints by size times response, relative to their neighbours, so that a faint paragraph
    keeps its share.
    """
    x, y = (points // NEIGHBOURHOOD).T
    cell = np.unique(x * 4096 + y, return_inverse=True)[1]
    usual = np.bincount(cell, responses) / np.bincount(cell)
    return np.argsort(-sizes * responses / np.maximum(usual[cell], FAINTEST * np.median(responses)), kind="stable")


def _ranked_for_small_print(points: np.ndarray, sizes: np.ndarray, responses: np.ndarray) -> np.ndarray:
    """Rank keypoints with less weight on size, as only small features fit in a few lines.

    Each place keeps one angle, since queries have all of them.
    """
    order = _ranked(points, np.sqrt(sizes), responses)
    return order[np.sort(np.unique(points[order].view("i8"), return_index=True)[1])]


def describe(grey: np.ndarray, scale: float, most: int, rank: Ranking = _ranked, quickly: bool = False) -> Features:
    """Return up to `most` features, best first, found at `scale` and placed in the pixels of `grey`."""
    image = resized(grey, scale)
    sift = cv2.SIFT_create(0, 3, 0.04, 10, 1.6, cv2.CV_8U, True)
    found = sift.detect(image, None) if min(image.shape) >= 8 else ()
    if not found:
        return Features(np.empty((0, 2), "f4"), np.empty(0, "f4"), np.empty(0, "f4"), np.empty((0, 128), "u1"))
    order = rank(cv2.KeyPoint_convert(found), _each(found, "size"), _each(found, "response"))
    # Describing costs more than detecting does, so only the features that are kept are described.
    keypoints = [found[number] for number in order[:most].tolist()]
    descriptors = _quick_descriptors(sift, image, keypoints) if quickly else sift.compute(image, keypoints)[1]
    back = np.array([grey.shape[1] / image.shape[1], grey.shape[0] / image.shape[0]], "f4")
    points = (cv2.KeyPoint_convert(keypoints) + 0.5) * back
    return Features(points, _each(keypoints, "size") * back.mean(), _each(keypoints, "angle"), descriptors)


def _quick_descriptors(sift: cv2.SIFT, image: np.ndarray, keypoints: list[cv2.KeyPoint]) -> np.ndarray:
    """Compute descriptors on the image at its own size.

    Most features are found at twice that size, where describing them takes four times as long.
    """
    doubled = np.array([keypoint.octave & _OCTAVE == _OCTAVE for keypoint in keypoints])
    for number in np.flatnonzero(doubled).tolist():
        keypoints[number].octave &= ~_OCTAVE
    descriptors = np.empty((len(keypoints), 128), "u1")
    for chosen, describer in ((doubled, cv2.SIFT_create(0, 3, 0.04, 10, UNDOUBLED_BLUR, cv2.CV_8U)), (~doubled, sift)):
        if chosen.any():
            descriptors[chosen] = describer.compute(image, [keypoints[n] for n in np.flatnonzero(chosen).tolist()])[1]
    return descriptors


def _each(keypoints: Sequence[Any], field: str) -> np.ndarray:
    return np.fromiter(map(attrgetter(field), keypoints), "f4", len(keypoints))


def root_sift(descriptors: np.ndarray) -> np.ndarray:
    """Return unit vectors whose Euclidean distance is the descriptors' Hellinger distance."""
    values = descriptors.astype("f4")
    return np.sqrt(values / np.maximum(values.sum(axis=1, keepdims=True), 1))
