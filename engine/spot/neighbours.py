"""A box drawn by hand takes in a sliver of what stood beside the advert, and in other editions other things do."""

from dataclasses import replace
from functools import partial

import cv2
import numpy as np

from tearsheet.engine.spot.artwork import MARGIN, Artwork
from tearsheet.engine.spot.match import Match
from tearsheet.index.geometry import Box
from tearsheet.index.imaging.sheet import warp
from tearsheet.index.layout.blocks.segment import split_rules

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
    """The match of an artwork from which the slivers that this page does not have are taken off."""
    art = match.art
    if not art.original or art.original.trimmed or art.original.transparent:
        return match
    centres = (art.words[:, :2] + art.words[:, 2:]) / 2
    found = match.scores.max(axis=0) >= MIN_SURE_SCORE
    strangers = {}
    for side, box in art.kept("slivers", partial(_slivers, art)).items():
        own = ((centres >= box[:2]) & (centres < (box.right, box.bottom))).all(axis=1)
        if own.any() and np.average(found[own], weights=art.weights[own]) <= MAX_FOUND:
            strangers[side] = box
    if not strangers:
        return match
    bare = art.kept(tuple(strangers), partial(_without, art, strangers))
    narrowed = Match(tuple(replace(piece, art=bare) for piece in match.pieces))
    return narrowed if narrowed.extents else match


def _slivers(art: Artwork) -> dict[str, Box]:
    """By side, the strips that are cut through by the edge and stand apart from the rest."""
    inside = Box(*cv2.boundingRect(art.paper))
    if cv2.countNonZero(art.paper) < 0.98 * inside.area:  # a photographed cutting
        return {}
    text, rules = (layer[inside.slices] for layer in split_rules(art.ink, art.glyph))
    width, height, slivers = art.box.w, art.box.h, {}
    turned = [(layer, layer[:, ::-1], layer.T, layer[::-1].T) for layer in (text, rules)]
    for side, side_text, side_rules in zip(SIDES, *turned, strict=True):
        if depth := _depth(side_text, side_rules, art.glyph, side):
            depth += MARGIN
            slivers[side] = {
                "left": Box(0, 0, depth, height), "right": Box(width - depth, 0, depth, height),
                "top": Box(0, 0, width, depth), "bottom": Box(0, height - depth, width, depth),
            }[side]  # fmt: skip
    return slivers


def _depth(text: np.ndarray, rules: np.ndarray, glyph: float, side: str) -> int:
    """How far a sliver reaches in from the left of these pictures."""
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


def _without(art: Artwork, slivers: dict[str, Box]) -> Artwork:
    assert art.original
    paper, grey = art.paper.copy(), art.grey.copy()
    for box in slivers.values():
        paper[box.slices], grey[box.slices] = 0, np.median(art.grey) if art.on_ground else 255
    gone = warp(art.paper - paper, np.linalg.inv(art.from_query), art.original.paper.shape[::-1], border=None) > 0
    own, marks = np.where(gone, 0, art.original.paper), art.original.marks
    if marks is None:
        original = replace(art.original, paper=own, tones=np.where(gone, 255, art.original.tones))
    else:
        original = replace(art.original, paper=own, marks=np.where(gone, 255, marks))
    return replace(art, grey=grey, paper=paper, original=original, left_out=tuple(slivers))
