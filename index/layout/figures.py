"""Grow figures from the features of pictures and the ink they lie on."""

import cv2
import numpy as np

from index.features.filter import THRESHOLD, picture_scores
from index.features.sift import Features
from index.geometry import Box
from index.imaging.sheet import Sheet


def find_figures(sheet: Sheet, frame: Box, features: Features, kind: str) -> list[Box]:
    detected = picture_scores(features) > THRESHOLD
    stats = cv2.connectedComponentsWithStats(cv2.dilate(sheet.ink, np.ones((3, 3), "u1")))[2]
    figures = []
    for row in stats[1:][stats[1:, 2:4].min(axis=1) > 4 * sheet.glyph].tolist():
        box = Box(*row[:4])
        held = ((features.points >= box[:2]) & (features.points < (box.right, box.bottom))).all(axis=1)
        if held.sum() > 20 and detected[held].mean() > 0.6:
            figures.append(box)
    return [box for box in figures if not any(box != other and box.overlap(other) == box for other in figures)]
