"""Whether the page has the advert's border where a piece puts it, and so an advert of that very size."""

import cv2
import numpy as np

from tearsheet.engine.registration.align import Piece
from tearsheet.index.geometry import Box

DEPTH = 6  # px of the coarse query, on each side of its edge
MIN_EDGE = 30  # grey levels across a border
MIN_ALIKE = 0.8  # the correlation of the two sides' profiles across it


def has_border(piece: Piece) -> bool | None:
    """Return True if all four sides are there, and False if at most one is. None if the query has no border."""
    coarse = piece.coarse
    if len(coarse.hull) < 3 or min((box := Box.around(coarse.hull))[2:]) < 8 * DEPTH:
        return None
    ours = _profiles(coarse.grey, box)
    if min(np.ptp(side) for side in ours) < MIN_EDGE:
        return None
    theirs = _profiles(piece.view(coarse.box), box)
    alike = sum(
        np.ptp(b) >= MIN_EDGE / 2 and cv2.matchTemplate(b[None], a[None, 1:-1], cv2.TM_CCOEFF_NORMED).max() >= MIN_ALIKE
        for a, b in zip(ours, theirs, strict=True)
    )
    return True if alike == 4 else False if alike <= 1 else None


def _profiles(grey: np.ndarray, box: Box) -> list[np.ndarray]:
    """Return the shades across each side of a box. The median along a side passes over letters, and keeps a rule."""
    inside = np.pad(grey, DEPTH, "edge")[box.moved(DEPTH, DEPTH).grown(DEPTH // 2).slices]
    return [np.median(np.rot90(inside, turns)[: 2 * DEPTH], axis=1).astype("f4") for turns in range(4)]
