"""Query expansion: asking the keys again with the features of printings that were found."""

import cv2
import numpy as np

from tearsheet.engine.retrieval.candidate import Candidate
from tearsheet.engine.retrieval.hough import PROBES, QueryFeatures
from tearsheet.index.features.codebook import codebook, keypoints
from tearsheet.index.features.sift import Features
from tearsheet.index.store.search.shards import page_entries
from tearsheet.index.store.store import Store

SMALL_QUERY = 1500  # squared median feature sizes, which is about ten lines of a narrow column
NEAR_ZOOMS = 0.85, 1.18  # small type gives other features at a slightly other size
WEAK_PRINTING = 30  # inliers; where one printing has so few, others may have too few for the keys
EXPANDED_FROM = 3  # printings
MAX_EXPANSION_FEATURES = 400  # features of each, the largest


def is_small(features: Features) -> bool:
    if len(features) < 3:
        return True
    area = cv2.contourArea(cv2.convexHull(np.ascontiguousarray(features.points, "f4")))
    return area < SMALL_QUERY * float(np.median(features.sizes)) ** 2


def expansion_features(store: Store, candidates: list[Candidate], paper: np.ndarray) -> list[QueryFeatures]:
    """Give the stored features of the strongest of these printings, projected into the query, whose mask is `paper`."""
    candidates = sorted(candidates, key=lambda candidate: -candidate.strength)[:EXPANDED_FROM]
    stored = page_entries(store, [candidate.page for candidate in candidates])
    return [
        _projected_features(stored[candidate.page][0], candidate, paper)
        for candidate in candidates
        if candidate.page in stored
    ]


def _projected_features(packed: bytes, candidate: Candidate, paper: np.ndarray) -> QueryFeatures:
    quantiser = codebook().features
    entries = np.frombuffer(packed, quantiser.entry)
    points, octaves, turns = keypoints(entries["id"])
    factor, shift = complex(*candidate.to_sheet[:2, 0]), complex(*candidate.to_sheet[:2, 2])
    points = ((points - shift) / factor).astype("c8").view("f4").reshape(-1, 2)
    own = np.flatnonzero(((points >= 0) & (points < paper.shape[::-1])).all(axis=1))
    own = own[paper[tuple(points[own].astype(int).T[::-1])] > 0]
    own = own[np.argsort(-octaves[own])[:MAX_EXPANSION_FEATURES]]
    sizes, angles = np.exp2(octaves[own]) / abs(factor), (360 * turns[own] - np.angle(factor, deg=True)) % 360
    features = Features(points[own], sizes.astype("f4"), angles.astype("f4"), np.zeros((len(own), 128), "u1"))
    vectors = quantiser.decode(entries[own])
    distances, cells = quantiser.nearest_cells(vectors, PROBES)
    return QueryFeatures(features, vectors, cells, distances)
