"""The space that a printing takes up beyond its ink: a tinted ground, or the white margins of trimmed artwork."""

import cv2
import numpy as np

from tearsheet.engine.spot.match import Match
from tearsheet.index.geometry import Box, project, scaling, shifting, union

ZOOM = 2  # of the artwork's scale
MIN_TINT = 9  # levels by which a ground is darker than the paper beside it, in some channel
EDGE = 3  # px over which the edge of a ground is blurred
MIN_EDGES = 3  # of the four; the last may lie against another advert
SPARE = 1.5  # glyph heights that an edge is looked for beyond the artwork's own
MIN_MOVED_MARGIN = 6  # glyph heights that are allowed for around parts that were moved
MIN_INK_DEPTH = 60  # levels
MAX_MARGIN_INK = 0.004  # of a margin that counts as blank


def with_ground(match: Match, boxes: list[Box]) -> list[Box]:
    """The boxes on the page, or one box out to the edges of the ground on which they all lie."""
    art, piece = match.art, match.main
    if not art.original or not boxes:
        return boxes
    to_page = piece.to_page @ scaling(1 / ZOOM)
    inner = union(_from_page(box, to_page) for box in boxes)
    paper, words = Box(*cv2.boundingRect(art.paper)).scaled(ZOOM), union(match.extents.values()).scaled(ZOOM)
    in_place = len(match.groups) == 1
    held = inner if in_place else words
    margins = np.array([held.x - paper.x, held.y - paper.y, paper.right - held.right, paper.bottom - held.bottom]).clip(
        0
    )
    if not in_place:
        margins[:] = max(1.5 * margins.max(), MIN_MOVED_MARGIN * art.glyph * ZOOM)
    if not margins.any() or inner.area > 4 * paper.area:
        return boxes
    reach = margins + round(SPARE * art.glyph * ZOOM) + 2 * EDGE
    outer = Box.between(inner.x - reach[0], inner.y - reach[1], inner.right + reach[2], inner.bottom + reach[3])
    seen = piece.image.view(to_page @ shifting(outer.x, outer.y), outer[2:], colour=art.original.coloured)
    seen = seen.reshape(outer.h, outer.w, -1)
    x, y = reach[:2]
    rows, columns = seen[y : y + inner.h : 2], seen[:, x : x + inner.w : 2].swapaxes(0, 1)
    outwards = rows[:, x::-1], columns[:, y::-1], rows[:, x + inner.w :], columns[:, y + inner.h :]
    edges = [_edge(np.median(strip, axis=0)) for strip in outwards]
    if sum(edge is not None for edge in edges) >= MIN_EDGES:
        grown = [
            (margin if in_place else 0) if edge is None else edge for edge, margin in zip(edges, margins, strict=True)
        ]
    elif in_place and art.original.trimmed and all(map(_is_blank, outwards, margins)):
        grown = margins.tolist()
    else:
        return boxes
    space = Box.between(inner.x - grown[0], inner.y - grown[1], inner.right + grown[2], inner.bottom + grown[3])
    return [union([space.through(to_page), *boxes])]


def _from_page(box: Box, to_page: np.ndarray) -> Box:
    """By the middles of its sides: a box around something skewed is already too large at its corners."""
    sides = (box.corners + np.roll(box.corners, 1, axis=0)) / 2
    turned = project(np.linalg.inv(to_page), sides)
    outer, inner = box.through(np.linalg.inv(to_page)), Box.around(turned)
    slack = np.subtract(outer[2:], inner[2:]).clip(0, np.divide(inner[2:], 4)) / 2
    return Box.between(*(inner[:2] + slack), *((inner.right, inner.bottom) - slack))


def _edge(profile: np.ndarray) -> int | None:
    """Where an even ground gives way to lighter paper, in a run of shades that leads away from the print."""
    if len(profile) <= 3 * EDGE:
        return None
    steps = profile[EDGE:] - profile[:-EDGE]
    rises = steps.max(axis=1)
    # The first pixels may still be the print's own.
    changes = np.flatnonzero(np.abs(steps[EDGE:]).max(axis=1) >= MIN_TINT) + EDGE
    if not len(changes):
        return None
    # JPEG rings before an edge, so the first change may go the wrong way.
    first = int(changes[0])
    steepest = first + int(rises[first : first + 2 * EDGE].argmax())
    lighter = (profile[steepest + EDGE] - np.median(profile[EDGE : first + 1], axis=0)).max() >= MIN_TINT
    return steepest + (EDGE + 1) // 2 if lighter else None


def _is_blank(strip: np.ndarray, depth: int) -> bool:
    """Whether nothing is printed in the margin, short of its ends, where the advert's rules may stand."""
    margin = strip[:, EDGE : max(EDGE, depth - EDGE)].min(axis=2)
    return not margin.size or bool(np.mean(margin < np.percentile(margin, 90) - MIN_INK_DEPTH) <= MAX_MARGIN_INK)
