"""Grow figures from the features of pictures and the ink they lie on."""

import cv2
import numpy as np

from tearsheet.index.features.sift import Features
from tearsheet.index.geometry import Box, union
from tearsheet.index.imaging.sheet import Sheet
from tearsheet.index.layout.components import Components
from tearsheet.index.layout.figures.cores import cores
from tearsheet.index.layout.figures.ink import MAX_LETTERING, MAX_TYPE, POSSIBLE, SortedInk, sort_ink
from tearsheet.index.layout.figures.strays import is_stray

# These are in glyphs.
HATCHING_GAP = 0.35  # strokes this near are one piece
MIN_PIECE = 1.0  # anything smaller is a speck
JOINING_GAP = 1.5  # a lesser piece this near belongs to a figure
MIN_SIDES = {"book": (2.5, 4.5), "newspaper": (5.0, 7.0)}  # short and long; newsprint is full of smaller blots
MIN_STANDING = 7.0  # the height of a cut that may stand beside another
MAX_INITIAL = 16.0  # the height of a decorated capital
INITIAL_GAP = 2.0  # between it and the text
RIM = 2.5  # the binding, the book's edges and the scanner's bed reach this near the edge of the scan

MIN_FEATURES = 8
MIN_SCORE = {"book": 0.55, "newspaper": 0.62}  # the mean over a figure's features
MIN_LOW_SCORE = 0.75  # and over one no higher than display type
# Cuts that stand side by side are each at least this wide for their height, and the shorter this share of the taller.
MIN_STANDING_WIDTH, MIN_STANDING_SHARE = 0.25, 0.6
# Two blocks locked up together leave a straight white joint, which may lean and be crossed by a little stray ink.
JOINT_SLOPES = (0, -0.02, 0.02, -0.04, 0.04)
MAX_JOINT_INK = 0.004  # of its length
# Unlike a crack in one block, a joint runs through open paper for this share of its length.
MIN_JOINT_OPEN = 0.5
SPECKS = 0.001  # the share of a cut's ink, on each side, that may be dirt
# The depth of the strips along the scan's sides, where the fore-edge shows, and along its head and foot.
MAX_SIDE_STRIP, MAX_END_STRIP = 0.25, 0.07  # of its width and of its height
# A figure that reaches the rim has at least this share of ink; the outline of a leaf has less.
MIN_RIM_INK = 0.12
# An initial's width over its height, and the share of its rows that have text beside them.
INITIAL_ASPECTS, MIN_INITIAL_TEXT = (0.5, 1.5), 0.3
# Anything slimmer is a fold or the edge of a leaf.
MAX_UPRIGHT_ASPECT = 9


def find_figures(sheet: Sheet, frame: Box, features: Features, kind: str) -> list[Box]:
    """Return woodcuts, engravings, diagrams and photographs, from the top of the page down."""
    frame = frame.overlap(sheet.box)
    if not frame.area or len(features) < MIN_FEATURES:
        return []
    ink = sort_ink(sheet, frame, features, kind)
    pieces = _pieces(ink)
    if kind == "book":
        pieces = [core for piece in pieces for core in cores(piece, ink)]
    pieces = [piece for piece in pieces if not _is_edge(piece, ink, sheet.box)]
    wholes = [box for whole in _joined(pieces, ink) for box in _figures_in(whole, pieces, ink, kind)]
    wholes = [box for box in wholes if not _is_edge(box, ink, sheet.box)]
    glyph = ink.glyph * ink.step
    cuts = [cut for box in wholes for cut in _parted(ink.to_sheet(box).overlap(frame), sheet.ink, glyph)]
    if kind == "book":
        cuts = [cut for cut in cuts if not is_stray(cut, sheet, frame, ink)]
    return sorted(cuts, key=lambda box: (box.y, box.x))


def _pieces(ink: SortedInk) -> list[Box]:
    gap = round(HATCHING_GAP * ink.glyph) + 1
    pieces = Components(cv2.dilate(ink.picture, np.ones((gap, gap), "u1")))
    edges = np.column_stack([pieces.left, pieces.top, pieces.right, pieces.bottom])
    return [
        Box.between(*edge) for edge in edges[np.maximum(pieces.width, pieces.height) >= MIN_PIECE * ink.glyph + gap]
    ]


def _is_edge(box: Box, ink: SortedInk, sheet: Box) -> bool:
    """Tell whether a piece is a strip or a bare corner that runs into the rim of the scan."""
    placed, rim = ink.to_sheet(box), RIM * ink.glyph * ink.step
    at_side = min(placed.x, sheet.w - placed.right) < rim
    at_end = min(placed.y, sheet.h - placed.bottom) < rim
    if at_side and placed.w < MAX_SIDE_STRIP * sheet.w and (at_end or box.h > 2 * box.w):
        return True
    if at_end and placed.h < MAX_END_STRIP * sheet.h:
        return True
    return (at_side or at_end) and 3 * placed.area < sheet.area and ink.picture[box.slices].mean() < MIN_RIM_INK


def _joined(pieces: list[Box], ink: SortedInk) -> list[Box]:
    """Merge each piece into the nearest larger one that it belongs with, until nothing more merges."""
    gap = JOINING_GAP * ink.glyph
    while True:
        wholes: list[Box] = []
        edges = np.empty((len(pieces), 4))
        for piece in sorted(pieces, key=lambda box: -box.area):
            left, top, right, bottom = edges[: len(wholes)].T
            gaps = np.maximum.reduce([left - piece.right, top - piece.bottom, piece.x - right, piece.y - bottom])
            near = sorted(np.flatnonzero(gaps < gap), key=lambda number: gaps[number])
            number = next((number for number in near if _belongs(piece, wholes[number], ink)), len(wholes))
            whole = union([piece, *wholes[number : number + 1]])
            wholes[number : number + 1] = [whole]
            edges[number] = whole.x, whole.y, whole.right, whole.bottom
        if len(wholes) == len(pieces):
            return wholes
        pieces = wholes


def _belongs(piece: Box, whole: Box, ink: SortedInk) -> bool:
    """Return whether two near pieces are one figure: not two cuts abreast, nor with text in the box around both."""
    shared = piece.overlap(whole)
    if 2 * shared.area >= piece.area:
        return True
    if ink.is_framed(whole) and not ink.is_framed(piece):
        return False  # it is complete, and what lies beside it is a border, a stamp or a note
    if 3 * shared.w < min(piece.w, whole.w) and _abreast(piece, whole, ink.glyph):
        return False
    both, in_piece, in_whole, twice = (
        np.count_nonzero(ink.text[box.slices]) for box in (union([piece, whole]), piece, whole, shared)
    )
    return bool(2 * (both - in_piece - in_whole + twice) <= np.count_nonzero(ink.picture[piece.slices]))


def _abreast(one: Box, other: Box, glyph: float) -> bool:
    shorter, taller = sorted((one.h, other.h))
    wide = all(box.w >= MIN_STANDING_WIDTH * box.h for box in (one, other))
    return wide and shorter >= max(MIN_STANDING * glyph, MIN_STANDING_SHARE * taller)


def _figures_in(whole: Box, pieces: list[Box], ink: SortedInk, kind: str) -> list[Box]:
    """Return the whole if it is a figure.

    Else it may have joined figures to a heading or a border, so try its large parts.
    """
    if _is_figure(whole, ink, kind):
        return [whole]
    large = MAX_TYPE * ink.glyph
    if min(whole.w, whole.h) <= large or (kind == "book" and _is_initial(whole, ink)):
        return []
    parts = [piece for piece in pieces if min(piece.w, piece.h) > large and piece.overlap(whole) == piece]
    return _joined([part for part in parts if _is_figure(part, ink, kind)], ink)


def _is_figure(box: Box, ink: SortedInk, kind: str) -> bool:
    short, long = sorted((box.w / ink.glyph, box.h / ink.glyph))
    if short < MIN_SIDES[kind][0] or long < MIN_SIDES[kind][1] or box.h > MAX_UPRIGHT_ASPECT * box.w:
        return False
    scores = ink.scores_in(box)
    if len(scores) < MIN_FEATURES or (kind == "book" and _is_initial(box, ink)):
        return False
    if box.h <= MAX_TYPE * ink.glyph and (kind == "book" or box.w > 3 * box.h):
        return bool(scores.mean() >= MIN_LOW_SCORE)
    # The plain lines and corners of a diagram score little better than type, but it is large and mostly paper.
    text, picture = ink.text[box.slices].mean(), ink.picture[box.slices].mean()
    if kind == "book" and short > MAX_TYPE and text < MAX_LETTERING:
        return bool(scores.mean() >= POSSIBLE)
    return bool(scores.mean() >= MIN_SCORE[kind] and picture > 2 * text)


def _is_initial(box: Box, ink: SortedInk) -> bool:
    """Tell whether a piece is a decorated capital: small, squarish, and with text running on from its right side."""
    if box.h > MAX_INITIAL * ink.glyph or not INITIAL_ASPECTS[0] < box.w / box.h < INITIAL_ASPECTS[1]:
        return False
    beside = ink.text[Box(box.right, box.y, round(INITIAL_GAP * ink.glyph), box.h).slices]
    return beside.size > 0 and beside.any(axis=1).mean() > MIN_INITIAL_TEXT


def _parted(box: Box, ink: np.ndarray, glyph: float) -> list[Box]:
    """Return the cuts in a box that holds several, set so close that they all but touch."""
    narrowest = round(MIN_STANDING_WIDTH * box.h)
    if box.h < MIN_STANDING * glyph or box.w <= 2 * narrowest:
        return [box]
    crop = ink[box.slices]
    crowded = cv2.dilate(crop, np.ones((1, round(glyph) | 1), "u1")).mean(axis=0)
    open_ = np.flatnonzero(crowded[narrowest:-narrowest] <= 1 - MIN_JOINT_OPEN) + narrowest
    for slope in JOINT_SLOPES if len(open_) else ():
        lean = np.array([[1, slope, -slope * box.h / 2], [0, 1, 0]])
        crossed = cv2.warpAffine(crop, lean, (box.w, box.h), flags=cv2.INTER_NEAREST)[:, open_].mean(axis=0)
        joints = open_[crossed <= MAX_JOINT_INK]
        if len(joints):
            joint = box.x + joints[crowded[joints].argmin()]
            halves = Box.between(box.x, box.y, joint, box.bottom), Box.between(joint, box.y, box.right, box.bottom)
            left, right = (_inked(half, ink) for half in halves)
            if _abreast(left, right, glyph):
                return _parted(left, ink, glyph) + _parted(right, ink, glyph)
    return [box]


def _inked(box: Box, ink: np.ndarray) -> Box:
    """Return the box drawn in to the ink that it holds."""
    totals = (ink[box.slices].sum(axis=axis).cumsum() for axis in (0, 1))
    (left, right), (top, bottom) = (total.searchsorted(total[-1] * np.array([SPECKS, 1 - SPECKS])) for total in totals)
    return Box.between(left, top, right + 1, bottom + 1).moved(box.x, box.y)
