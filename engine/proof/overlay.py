"""A printing brought onto the pixels of its artwork."""

import math

import cv2
import numpy as np

from tearsheet.engine.proof.reference import Reference
from tearsheet.engine.spot.assemble import Match
from tearsheet.index.geometry import Box
from tearsheet.index.imaging.clean import flatten


def overlay(reference: Reference, match: Match) -> np.ndarray:
    """Each piece is brought back to its place in the artwork."""
    zoom = reference.zoom
    printing = match.pieces[0].view(match.art.box, zoom)
    if len(match.pieces) > 1:
        territories = cv2.resize(match.territories, reference.size, interpolation=cv2.INTER_NEAREST)
        for number, piece in enumerate(match.pieces[1:], 1):
            box = Box(*cv2.boundingRect((match.territories == number).view("u1")))
            if box.area:
                seen = piece.view(box, zoom)
                there = Box(round(box.x * zoom), round(box.y * zoom), *seen.shape[::-1]).overlap(Box.of(printing))
                np.copyto(printing[there.slices], seen[: there.h, : there.w], where=territories[there.slices] == number)
    printing = flatten(printing, window=max(24, math.sqrt(printing.size) / 5))
    # Where the query was cut off the page is too: its neighbours would blur into the words at the edge.
    return printing | reference.surround
