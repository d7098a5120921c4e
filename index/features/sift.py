"""SIFT features of a page or a query."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np

from index.imaging.clean import resized
from index.imaging.sheet import Sheet

# Long side at which a page is described. At 720 px a quarter of small adverts have too few features.
PAGE_SIDE = {"newspaper": 1440, "book": 1100, "comic": 1100}  # px
# A broadsheet has about 28,000; keeping 8,000 loses small adverts.
MAX_PAGE_FEATURES = 12_000
NEIGHBOURHOOD = 64  # px
FAINTEST = 0.5  # of the usual response: a fainter neighbourhood is bare paper, and gets no more help


@dataclass(frozen=True)
class Features:
    points: np.ndarray  # N×2 float32: x and y
    sizes: np.ndarray  # N float32: diameter, in the same pixels
    angles: np.ndarray  # N float32: degrees clockwise
    descriptors: np.ndarray  # N×128 uint8: plain SIFT

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, chosen: np.ndarray | slice) -> "Features":
        return Features(self.points[chosen], self.sizes[chosen], self.angles[chosen], self.descriptors[chosen])


def page_features(sheet: Sheet, kind: str) -> Features:
    """The page's best features, in sheet pixels."""
    return describe(sheet.clean, min(1.0, PAGE_SIDE[kind] / max(sheet.clean.shape)), MAX_PAGE_FEATURES)


def describe(grey: np.ndarray, scale: float, most: int) -> Features:
    """Up to `most` features, best first, found at `scale` and placed in the pixels of `grey`."""
    image = resized(grey, scale)
    sift = cv2.SIFT_create(0, 3, 0.04, 10, 1.6, cv2.CV_8U, True)
    found = sift.detect(image, None) if min(image.shape) >= 8 else ()
    # Describing costs twice what detecting does, so only the features that are kept are described.
    best = [found[number] for number in np.argsort(-_merits(found), kind="stable")[:most]] if found else []
    if not best:
        return Features(np.empty((0, 2), "f4"), np.empty(0, "f4"), np.empty(0, "f4"), np.empty((0, 128), "u1"))
    keypoints, descriptors = sift.compute(image, best)
    sizes, angles = np.array([(keypoint.size, keypoint.angle) for keypoint in keypoints], "f4").T
    back = np.array([grey.shape[1] / image.shape[1], grey.shape[0] / image.shape[0]], "f4")
    return Features((cv2.KeyPoint_convert(keypoints) + 0.5) * back, sizes * back.mean(), angles, descriptors)


def _merits(keypoints: Sequence[Any]) -> np.ndarray:
    """Size times response, judged against the neighbours, so that a faint paragraph keeps its share."""
    x, y, size, response = np.array([(*k.pt, k.size, k.response) for k in keypoints], "f4").T
    cell = np.unique(x // NEIGHBOURHOOD * 4096 + y // NEIGHBOURHOOD, return_inverse=True)[1]
    usual = np.bincount(cell, response) / np.bincount(cell)
    return size * response / np.maximum(usual[cell], FAINTEST * np.median(response))


def root_sift(descriptors: np.ndarray) -> np.ndarray:
    """Unit vectors whose Euclidean distance is the descriptors' Hellinger distance."""
    values = descriptors.astype("f4")
    return np.sqrt(values / np.maximum(values.sum(axis=1, keepdims=True), 1))
