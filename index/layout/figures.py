"""Grow figures from the features of pictures and the ink they lie on."""

import cv2
import numpy as np

from index.features.sift import Features
from index.geometry import Box, union
from index.imaging.sheet import Sheet
from index.layout.components import Components
from index.layout.figure_ink import SortedInk, sort_ink

# These are in glyphs.
HATCHING_GAP = 0.35  # strokes this near are one piece
JOINING_GAP = 1.5  # a smaller piece this near belongs to a figure
MIN_PIECE = 1.0
MIN_SIDE, MIN_LONG_SIDE = 2.5, 4.5  # of a figure
MIN_STANDING = 7.0  # the height of a cut that may stand beside another
MAX_INITIAL = 16.0

MIN_FEATURES = 8
MIN_SCORE = 0.55


def find_figures(sheet: Sheet, frame: Box, features: Features, kind: str) -> list[Box]:
    """Woodcuts, engravings, diagrams and photographs, top to bottom and left to right."""
    frame = frame.overlap(sheet.box)
    if not frame.area or len(features) < MIN_FEATURES:
        return []
    ink = sort_ink(sheet, frame, features, kind)
    boxes = [box for box in _joined(_pieces(ink), ink) if _is_figure(box, ink, kind)]
    return [box.scaled(ink.step).moved(frame.x, frame.y).overlap(frame) for box in sorted(boxes, key=lambda b: (b.y, b.x))]


def _pieces(ink: SortedInk) -> list[Box]:
    gap = np.ones((round(HATCHING_GAP * ink.glyph) + 1,) * 2, "u1")
    pieces = Components(cv2.dilate(ink.picture, gap))
    edges = np.column_stack([pieces.left, pieces.top, pieces.right, pieces.bottom])
    edges = edges[np.maximum(pieces.width, pieces.height) >= MIN_PIECE * ink.glyph + len(gap)]
    return [Box.between(*edge) for edge in edges]


def _joined(pieces: list[Box], ink: SortedInk) -> list[Box]:
    """Each piece joins the nearest larger one that it belongs with, until nothing more joins."""
    while True:
        wholes: list[Box] = []
        for piece in sorted(pieces, key=lambda box: -box.area):
            reach = piece.grown(round(JOINING_GAP * ink.glyph))
            near = [n for n, whole in enumerate(wholes) if whole.overlap(reach).area and _belongs(piece, whole, ink)]
            if near:
                nearest = max(near, key=lambda n: wholes[n].overlap(reach).area)
                wholes[nearest] = union([wholes[nearest], piece])
            else:
                wholes.append(piece)
        if len(wholes) == len(pieces):
            return wholes
        pieces = wholes


def _belongs(piece: Box, whole: Box, ink: SortedInk) -> bool:
    shared = piece.overlap(whole)
    if shared.area >= 0.5 * piece.area:
        return True
    if min(piece.h, whole.h) >= max(MIN_STANDING * ink.glyph, 0.6 * max(piece.h, whole.h)) and shared.w < 0.3 * min(piece.w, whole.w) and min(piece.w, whole.w) > 0.2 * piece.h:
        return False
    both = union([piece, whole])
    text = [cv2.countNonZero(ink.text[box.slices]) if box.area else 0 for box in (both, piece, whole, shared)]
    taken = text[0] - text[1] - text[2] + text[3]
    return taken <= 0.5 * cv2.countNonZero(ink.picture[piece.slices])


def _is_figure(box: Box, ink: SortedInk, kind: str) -> bool:
    scores = ink.scores_in(box)
    if min(box.w, box.h) < MIN_SIDE * ink.glyph or max(box.w, box.h) < MIN_LONG_SIDE * ink.glyph:
        return False
    return len(scores) >= MIN_FEATURES and scores.mean() >= MIN_SCORE and not (kind == "book" and _is_initial(box, ink))


def _is_initial(box: Box, ink: SortedInk) -> bool:
    """A decorated capital: small, square, and with the text running on from its right side."""
    if box.h > MAX_INITIAL * ink.glyph or not 0.6 < box.w / box.h < 1.4:
        return False
    beside = ink.text[Box(box.right, box.y, round(1.5 * ink.glyph), box.h).slices]
    return beside.size > 0 and beside.any(axis=1).mean() > 0.3
