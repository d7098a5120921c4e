"""The artwork and one printing of it in the same pixels, as fine as both allow."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from engine.spot.artwork import redrawn
from engine.spot.assemble import Match
from engine.spot.target import Target
from index.geometry import Box, scaling, stretch
from index.imaging.clean import flatten
from index.imaging.sheet import warp

# More pixels than this to a letter show only the grain of the ink.
MAX_GLYPH = 20  # px
MAX_AREA = 1.6e6  # px


@dataclass(frozen=True)
class Overlay:
    artwork: np.ndarray
    printing: np.ndarray  # each piece brought back to its place in the artwork
    zoom: float  # of the match's artwork
    glyph: float  # px
    coarser: str  # "scan" or "query": the one that sets the scale


def overlay(target: Target, match: Match) -> Overlay:
    art, first = match.art, match.pieces[0]
    scan = first.image.scale * stretch(first.to_page, np.median(first.anchors, axis=0))
    zoom = min(scan, 1 / art.scale, MAX_GLYPH / art.glyph, math.sqrt(MAX_AREA / art.box.area))
    size = art.box.scaled(zoom)[2:]
    printing = first.view(art.box, zoom)
    if len(match.pieces) > 1:
        territories = cv2.resize(match.territories, size, interpolation=cv2.INTER_NEAREST)
        for number, piece in enumerate(match.pieces[1:], 1):
            box = Box(*cv2.boundingRect((match.territories == number).view("u1")))
            if box.area:
                seen = piece.view(box, zoom)
                there = Box(round(box.x * zoom), round(box.y * zoom), *seen.shape[::-1]).overlap(Box.of(printing))
                np.copyto(printing[there.slices], seen[: there.h, : there.w], where=territories[there.slices] == number)
    to_overlay = scaling(zoom) @ art.from_query
    artwork = redrawn(target.clean, to_overlay, size)
    printing = flatten(printing, window=max(24, math.sqrt(printing.size) / 5))
    # The query was cut off here, so the page is too: its neighbours would blur into the words at the edge.
    printing[warp(target.paper, to_overlay, size, border=0) == 0] = 255
    return Overlay(artwork, printing, zoom, art.glyph * zoom, "scan" if scan < 1 / art.scale else "query")
