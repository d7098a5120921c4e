"""More ways to ask the keys, for a query whose printings have so few pairs in common that some have none."""

import cv2
import numpy as np

from tearsheet.engine.spot.seed import Seed
from tearsheet.engine.spot.votes import PROBES, Ballot
from tearsheet.index.features.codebook import codebook, keypoints
from tearsheet.index.features.sift import Features
from tearsheet.index.store.shards import page_entries
from tearsheet.index.store.store import Store

SMALL_QUERY = 1500  # squared median feature sizes, which is about ten lines of a narrow column
NEAR_ZOOMS = 0.85, 1.18  # small type gives other features at a slightly other size
WEAK_PRINTING = 30  # inliers; where one printing has so few, others may have too few for the keys
BORROWED_FROM = 3  # printings
MAX_BORROWED = 400  # features of each, the largest


def is_small(features: Features) -> bool:
    if len(features) < 3:
        return True
    area = cv2.contourArea(cv2.convexHull(np.ascontiguousarray(features.points, "f4")))
    return area < SMALL_QUERY * float(np.median(features.sizes)) ** 2


def borrowed(store: Store, seeds: list[Seed], paper: np.ndarray) -> list[Ballot]:
    """The stored features of the strongest of these printings, as they lie in the query, whose mask is `paper`."""
    seeds = sorted(seeds, key=lambda seed: -seed.strength)[:BORROWED_FROM]
    stored = page_entries(store, [seed.page for seed in seeds])
    return [_carried_over(stored[seed.page][0], seed, paper) for seed in seeds if seed.page in stored]


def _carried_over(packed: bytes, seed: Seed, paper: np.ndarray) -> Ballot:
    quantiser = codebook().features
    entries = np.frombuffer(packed, quantiser.entry)
    points, octaves, turns = keypoints(entries["id"])
    factor, shift = complex(*seed.to_sheet[:2, 0]), complex(*seed.to_sheet[:2, 2])
    points = ((points - shift) / factor).astype("c8").view("f4").reshape(-1, 2)
    own = np.flatnonzero(((points >= 0) & (points < paper.shape[::-1])).all(axis=1))
    own = own[paper[tuple(points[own].astype(int).T[::-1])] > 0]
    own = own[np.argsort(-octaves[own])[:MAX_BORROWED]]
    sizes, angles = np.exp2(octaves[own]) / abs(factor), (360 * turns[own] - np.angle(factor, deg=True)) % 360
    features = Features(points[own], sizes.astype("f4"), angles.astype("f4"), np.zeros((len(own), 128), "u1"))
    vectors = quantiser.decode(entries[own])
    distances, cells = quantiser.nearest_cells(vectors, PROBES)
    return Ballot(features, vectors, cells, distances)
