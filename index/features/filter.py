"""Tell the SIFT features of pictures from those of text."""

import os
from functools import lru_cache
from pathlib import Path

import cv2
import numpy as np

from tearsheet.index.features.classifiers import Classifier, load
from tearsheet.index.features.sift import Features, root_sift

# Names a shipped model, or the file of one made by `python -m training.figure_filter`.
MODEL_VARIABLE = "TEARSHEET_FIGURE_FILTER"
SHIPPED = {name: Path(__file__).with_name(f"filter_{name}.npz") for name in ("network", "adaboost")}

# The next three are Baluja and Covell's. A threshold over a half gives up a few true features for many false ones.
THRESHOLD = 0.59
MIN_DETECTIONS = 3
RADIUS = 0.04  # of the page's width
# Neighbours are counted on a grid this fine, which needs no search.
CELLS_PER_RADIUS = 6


def in_figures(features: Features, page_width: int) -> np.ndarray:
    """Return which features are a picture's: over the threshold, and not alone in that."""
    detected = current_model().scores(root_sift(features.descriptors)) > THRESHOLD
    return supported(features.points, detected, page_width)


def picture_scores(features: Features) -> np.ndarray:
    """Return the probability that each feature is a picture's, judging its descriptor by itself."""
    return current_model().probabilities(root_sift(features.descriptors))


def supported(points: np.ndarray, detected: np.ndarray, page_width: int) -> np.ndarray:
    """Return the detections that have enough others near them."""
    if not detected.any():
        return detected
    columns, rows = (np.maximum(points, 0) * (CELLS_PER_RADIUS / (RADIUS * page_width))).astype(int).T
    counts = np.zeros((rows.max() + 1, columns.max() + 1), "f4")
    np.add.at(counts, (rows[detected], columns[detected]), 1)
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * CELLS_PER_RADIUS + 1,) * 2).astype("f4")
    near = cv2.filter2D(counts, -1, disc, borderType=cv2.BORDER_CONSTANT)
    return detected & (np.rint(near[rows, columns]) >= MIN_DETECTIONS)


def current_model() -> Classifier:
    """Return the classifier that the environment names, else the shipped network."""
    return _model(os.environ.get(MODEL_VARIABLE) or "network")


@lru_cache(maxsize=2)
def _model(name: str) -> Classifier:
    return load(SHIPPED.get(name) or Path(name).expanduser())
