"""Leaving out the slivers of neighbouring print that a box drawn by hand takes in.

They differ from edition to edition.
"""

from dataclasses import replace
from functools import partial

import cv2
import numpy as np

from tearsheet.engine.query.coarse import MARGIN, CoarseQuery
from tearsheet.engine.registration.match import Match
from tearsheet.index.geometry import Box
from tearsheet.index.imaging.segmentation import split_rules
from tearsheet.index.imaging.sheet import warp

SIDES = "left", "right", "top", "bottom"
# A sliver is no deeper than both of these: glyph heights, and a share of the query.
MAX_DEPTH = {"left": (14, 0.3), "right": (14, 0.3), "top": (3.5, 0.2), "bottom": (3.5, 0.2)}
MIN_GUTTER = 0.6  # glyph heights of white that part it from the advert, where no rule does
MAX_GUTTER_INK = 0.025  # of its length: specks, and the ends of rules
MIN_RULE = 0.6  # of the side
# The box's edge goes through a neighbour's letters, and at most touches the advert's own.
MIN_CUT = 0.06  # of the side, in ink
MIN_SPREAD = 0.5  # of the side, from the first cut letter to the last
MAX_FOUND = 0.4  # of a sliver's words: with more it is printed here too, and is proofread like the rest
MIN_SURE_SCORE = 0.5


def without_neighbours(match: Match) -> Match:
    """Return the match with those slivers at the query's edges taken off which this page does not have."""
    coarse = match.coarse
    if not coarse.source or coarse.source.trimmed or coarse.source.transparent:
        return match
    centres = (coarse.words[:, :2] + coarse.words[:, 2:]) / 2
    found = match.scores.max(axis=0) >= MIN_SURE_SCORE
    strangers = {}
    for side, box in coarse.kept("slivers", partial(_slivers, coarse)).items():
        own = ((centres >= box[:2]) & (centres < (box.right, box.bottom))).all(axis=1)
        if own.any() and np.average(found[own], weights=coarse.weights[own]) <= MAX_FOUND:
            strangers[side] = box
    if not strangers:
        return match
    bare = coarse.kept(tuple(strangers), partial(_without, coarse, strangers))
    narrowed = Match(tuple(replace(piece, coarse=bare) for piece in match.pieces))
    return narrowed if narrowed.extents else match


def _slivers(coarse: CoarseQuery) -> dict[str, Box]:
    """Return, by side, the strips of the query that its edge cuts through and that stand apart from the rest."""
    inside = Box(*cv2.boundingRect(coarse.paper))
    if cv2.countNonZero(coarse.paper) < 0.98 * inside.area:  # a photographed cutting
        return {}
    text, rules = (layer[inside.slices] for layer in split_rules(coarse.ink, coarse.glyph))
    width, height, slivers = coarse.box.w, coarse.box.h, {}
    turned = [(layer, layer[:, ::-1], layer.T, layer[::-1].T) for layer in (text, rules)]
    for side, side_text, side_rules in zip(SIDES, *turned, strict=True):
        if depth := _depth(side_text, side_rules, coarse.glyph, side):
            depth += MARGIN
            slivers[side] = {
                "left": Box(0, 0, depth, height), "right": Box(width - depth, 0, depth, height),
                "top": Box(0, 0, width, depth), "bottom": Box(0, height - depth, width, depth),
            }[side]  # fmt: skip
    return slivers


def _depth(text: np.ndarray, rules: np.ndarray, glyph: float, side: str) -> int:
    """Return how far a sliver reaches in from the left of these pictures."""
    length, across = text.shape
    most = round(min(MAX_DEPTH[side][0] * glyph, MAX_DEPTH[side][1] * across))
    cut = np.flatnonzero(text[:, :2].any(axis=1))
    # A rule leans a little, so each is widened before it is measured.
    ruled = cv2.dilate(np.ascontiguousarray(rules[:, : most + 4]), np.ones((1, 5), "u1")).mean(axis=0) >= MIN_RULE
    inked = text[:, : most + 4].mean(axis=0)
    if most < 3 or len(cut) < MIN_CUT * length:
        return 0
    if (lines := np.flatnonzero(ruled[2:most]) + 2).size:
        return int(lines[0] + ruled[lines[0] :].argmin())
    if np.ptp(cut) < MIN_SPREAD * length or side in ("top", "bottom"):
        return 0
    width = max(2, round(MIN_GUTTER * glyph))
    clear = np.convolve(inked <= MAX_GUTTER_INK, np.ones(width), "valid") == width
    return int(clear.argmax()) + width // 2 if clear.any() else 0


def _without(coarse: CoarseQuery, slivers: dict[str, Box]) -> CoarseQuery:
    assert coarse.source
    paper, grey = coarse.paper.copy(), coarse.grey.copy()
    for box in slivers.values():
        paper[box.slices], grey[box.slices] = 0, np.median(coarse.grey) if coarse.on_ground else 255
    gone = (
        warp(coarse.paper - paper, np.linalg.inv(coarse.from_query), coarse.source.paper.shape[::-1], border=None) > 0
    )
    own, marks = np.where(gone, 0, coarse.source.paper), coarse.source.marks
    if marks is None:
        source = replace(coarse.source, paper=own, tones=np.where(gone, 255, coarse.source.tones))
    else:
        source = replace(coarse.source, paper=own, marks=np.where(gone, 255, marks))
    return replace(coarse, grey=grey, paper=paper, source=source, left_out=tuple(slivers))
