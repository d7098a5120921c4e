"""Whether a printing stands the right way up. The query may be a photo taken at any angle, so its type must tell."""

import cv2
import numpy as np

from tearsheet.engine.proof.findings import Finding
from tearsheet.engine.proof.line_strip import LineStrip
from tearsheet.engine.proof.lines import MIN_ROW, find_lines
from tearsheet.engine.proof.pair import AlignedPair
from tearsheet.engine.proof.quotes import SURE
from tearsheet.engine.proof.reader import read_line
from tearsheet.engine.proof.strips import Strip
from tearsheet.index.geometry import Box, union
from tearsheet.index.messages import Message

SIDEWAYS = Message("turned", "It was printed sideways.")
UPSIDE_DOWN = Message("turned", "It was printed upside down.")
MIRRORED = Message("mirrored", "It was printed as a mirror image.")
SAMPLE_LINES = 8


def turned(pair: AlignedPair) -> list[Finding] | None:
    """Return a finding if the printing is turned against the rest of its page, or None where that cannot be told."""
    query, whole = pair.fine_query.query, Box(*cv2.boundingRect(pair.fine_query.paper))
    if query.mirrored:
        return [Finding("turned", whole, MIRRORED)]
    to_page = pair.to_page @ pair.fine_query.from_query
    turns = round(np.arctan2(to_page[1, 0], to_page[0, 0]) / (np.pi / 2)) % 4
    if not turns:
        return []
    turned_by = turns if query.is_artwork else _way_up(pair.artwork, turns)
    page = 0 if not turned_by or pair.page_is_exact else _way_up(_rest_of_page(pair), turns)
    if turned_by is None:
        return None
    summary = UPSIDE_DOWN if turns == 2 else SIDEWAYS
    return [Finding("turned", whole, summary)] if turned_by and turned_by != page else []


def _way_up(picture: np.ndarray, turns: int) -> int | None:
    """Return 0 if the type reads as it stands, and `turns` if it reads when it is turned back by so many quarters."""
    standing, back = (_readable(np.ascontiguousarray(np.rot90(picture, way))) for way in (0, turns))
    return 0 if standing > 1.3 * back + MIN_ROW else turns if back > 1.3 * standing + MIN_ROW else None


def _readable(picture: np.ndarray) -> int:
    """Count the letters and digits that are surely read in the longest lines."""
    lines = sorted((line for line in find_lines(picture) if not line.upward), key=lambda line: -line.marks)
    if not lines:
        return 0
    letters = read_line(Strip.of_artwork(LineStrip(lines[:SAMPLE_LINES]), picture).darkness)
    return sum(letter.confidence >= SURE and letter.text.isalnum() for letter in letters)


def _rest_of_page(pair: AlignedPair) -> np.ndarray:
    """Return the page around the printing, which is painted out. A whole page may have been scanned upside down."""
    own = union(pair.match.boxes)
    around = own.grown(round(700 / pair.image.scale)).overlap(Box(0, 0, *pair.image.page_size))
    picture = pair.image.crop(around, round(max(around[2:]) * pair.image.scale), colour=False).copy()
    picture[own.moved(-around.x, -around.y).scaled(picture.shape[1] / around.w).slices] = np.median(picture)
    return picture
