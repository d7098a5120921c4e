"""The space that a printing takes up beyond its ink: a tinted ground, or the white margins of trimmed artwork."""

import cv2
import numpy as np

from tearsheet.engine.registration.match import Match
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
    """Return the boxes on the page, or one box out to the edges of the ground on which they all lie."""
    coarse, piece = match.coarse, match.main
    if not coarse.source or not boxes:
        return boxes
    to_page = piece.to_page @ scaling(1 / ZOOM)
    inner = union(_from_page(box, to_page) for box in boxes)
    paper, words = Box(*cv2.boundingRect(coarse.paper)).scaled(ZOOM), union(match.extents.values()).scaled(ZOOM)
    in_place = len(match.groups) == 1
    held = inner if in_place else words
    margins = np.array([held.x - paper.x, held.y - paper.y, paper.right - held.right, paper.bottom - held.bottom]).clip(
        0
    )
    if not in_place:
        margins[:] = max(1.5 * margins.max(), MIN_MOVED_MARGIN * coarse.glyph * ZOOM)
    if not margins.any() or inner.area > 4 * paper.area:
        return boxes
    reach = margins + round(SPARE * coarse.glyph * ZOOM) + 2 * EDGE
    outer = Box.between(inner.x - reach[0], inner.y - reach[1], inner.right + reach[2], inner.bottom + reach[3])
    seen = piece.image.view(to_page @ shifting(outer.x, outer.y), outer[2:], colour=coarse.source.coloured)
    seen = seen.reshape(outer.h, outer.w, -1)
    x, y = reach[:2]
    rows, columns = seen[y : y + inner.h : 2], seen[:, x : x + inner.w : 2].swapaxes(0, 1)
    outwards = rows[:, x::-1], columns[:, y::-1], rows[:, x + inner.w :], columns[:, y + inner.h :]
    ground = np.median(rows[:, x : x + inner.w : 2], axis=(0, 1))
    edges = [_edge(np.median(strip, axis=0), ground) for strip in outwards]
    found = [edge for edge in edges if edge is not None]
    # Dense type on paper is darker than its margins too, but only a ground reaches beyond the type.
    if len(found) >= MIN_EDGES and sum(edge > 2 * EDGE for edge in found) >= 2:
        grown = [
            (margin if in_place else 0) if edge is None else edge for edge, margin in zip(edges, margins, strict=True)
        ]
    elif in_place and coarse.source.trimmed and all(map(_is_blank, outwards, margins)):
        grown = margins.tolist()
    else:
        return boxes
    space = Box.between(inner.x - grown[0], inner.y - grown[1], inner.right + grown[2], inner.bottom + grown[3])
    return [union([space.through(to_page), *boxes])]


def _from_page(box: Box, to_page: np.ndarray) -> Box:
    """Bring a box back from the page by the middles of its sides. A skewed box is already too large at its corners."""
    sides = (box.corners + np.roll(box.corners, 1, axis=0)) / 2
    turned = project(np.linalg.inv(to_page), sides)
    outer, inner = box.through(np.linalg.inv(to_page)), Box.around(turned)
    slack = np.subtract(outer[2:], inner[2:]).clip(0, np.divide(inner[2:], 4)) / 2
    return Box.between(*(inner[:2] + slack), *((inner.right, inner.bottom) - slack))


def _edge(profile: np.ndarray, ground: np.ndarray) -> int | None:
    """Return where the ground gives way to something lighter, in a run of shades that leads away from the print."""
    if len(profile) <= 3 * EDGE:
        return None
    # Light type may end just here, and JPEG rings before an edge, so a change counts only if it lasts.
    lighter = np.lib.stride_tricks.sliding_window_view((profile - ground).max(axis=1), EDGE + 1).min(axis=1)
    if not (lighter >= MIN_TINT).any():
        return None
    first = int((lighter >= MIN_TINT).argmax())
    edge = first + int((lighter[first:] >= lighter[first : first + 2 * EDGE].max() / 2).argmax())
    between = profile[EDGE : max(EDGE, edge - EDGE)]
    return edge if not len(between) or np.abs(between - ground).max(axis=1).mean() < MIN_TINT else None


def less_cuts(boxes: list[Box], cuts: list[Box]) -> list[Box]:
    """Return a printing's box without the strips along its sides that were cropped off."""
    for cut in cuts if len(boxes) == 1 else []:
        (box,) = boxes
        rests = (
            Box.between(cut.right, box.y, box.right, box.bottom), Box.between(box.x, box.y, cut.x, box.bottom),
            Box.between(box.x, cut.bottom, box.right, box.bottom), Box.between(box.x, box.y, box.right, cut.y),
        )  # fmt: skip
        rest = max((rest.overlap(box) for rest in rests), key=lambda rest: rest.area)
        boxes = [rest if rest.area else box]
    return boxes


def _is_blank(strip: np.ndarray, depth: int) -> bool:
    """Return whether nothing is printed in the margin, short of its ends, where the advert's rules may stand."""
    margin = strip[:, EDGE : max(EDGE, depth - EDGE)].min(axis=2)
    return not margin.size or bool(np.mean(margin < np.percentile(margin, 90) - MIN_INK_DEPTH) <= MAX_MARGIN_INK)
