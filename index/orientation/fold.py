"""Where two facing pages meet in one picture."""

from typing import NamedTuple

import cv2
import numpy as np

from tearsheet.index.imaging.clean import shrunk
from tearsheet.index.orientation.line_direction import line_direction

SIDE = 1400  # px
BANDS = 8  # the fold is looked for in each, so that it may lean
PRINT_CONTRAST = 16  # grey levels from one row to the next; rules and shadows that run down the page have none
MAX_PRINTED = 0.12  # of a band's rows, in a blank column: creases stay under it, and type has 0.3 and more
SEAM = 21  # px; the binding or a torn edge fills less than half of this
CROSSING, MAX_CROSSED = 0.85, 0.007  # a rule fills this much of the fold in a row; of all rows, creases fill this many
# Shares of the picture's width.
REACH = 0.07  # from the middle
MIN_WIDTH, SURE_WIDTH = 0.018, 0.05  # of two inner margins together; a gutter between columns is narrower
MAX_WANDER = 0.025
MIN_WIDER_THAN_GUTTERS = 1.7
MIN_LINED_SHARE = 0.25  # of the cells; a cutting's type is too large for its lines to show in them


class Fold(NamedTuple):
    place: float  # as a share of the width
    clear: bool  # no print crosses it
    evident: bool  # it shows by itself that these are two pages
    dense: bool  # the picture holds as many lines of type as whole pages do


def find_fold(grey: np.ndarray) -> Fold:
    """Find the fold in an upright, positive picture."""
    lines = line_direction(shrunk(grey, 2 * SIDE))
    dense = lines.across >= max(MIN_LINED_SHARE, 2 * lines.down)
    small = shrunk(grey, SIDE)
    height, width = small.shape
    if min(height, width) < 4 * BANDS:
        return Fold(0.5, False, False, False)
    printed = cv2.absdiff(small[2:], small[:-2]) > PRINT_CONTRAST
    shares = np.array([band.mean(axis=0) for band in np.array_split(printed, BANDS)], "f4")
    blank = shares <= MAX_PRINTED
    room = _room(cv2.blur(blank.astype("f4"), (SEAM, 1)) > 0.5)
    # The place where most bands have most room.
    near = np.arange(round((0.5 - REACH) * width), round((0.5 + REACH) * width))
    merit = np.sqrt(room[:, near]).mean(axis=0) - np.abs(near / width - 0.5)
    at, wander = int(near[merit.argmax()]), round(MAX_WANDER * width / 2)
    widths = 2 * room[:, at - wander : at + wander + 1].max(axis=1) / width
    if np.median(widths) < MIN_WIDTH:
        return Fold(0.5, False, False, dense)
    core = printed[:, at - round(0.01 * width) : at + round(0.01 * width) + 1]
    crossed = np.mean(core.mean(axis=1) > CROSSING) > MAX_CROSSED
    clear = bool(np.sort(widths)[1] >= MIN_WIDTH and widths.min() > 0 and not crossed)
    return Fold(at / width, clear, dense and clear and _is_no_gutter(_room(blank), at, float(np.median(widths))), dense)


def _room(blank: np.ndarray) -> np.ndarray:
    """Return for each band and column the distance to the nearest print."""
    room = np.array([cv2.distanceTransform(band.view("u1")[None], cv2.DIST_L1, 3)[0] for band in blank])
    return np.minimum(room, SURE_WIDTH * blank.shape[1])


def _is_no_gutter(room: np.ndarray, at: int, fold: float) -> bool:
    """Tell a fold from a gutter: each side has columns with narrower gutters, or it is too wide to be one."""
    width = room.shape[1]
    gutters = 2 * np.percentile(room, 25, axis=0) / width
    sides = (
        gutters[round(0.15 * width) : at - round(0.1 * width)],
        gutters[at + round(0.1 * width) : round(0.85 * width)],
    )
    widest = min(side.max() for side in sides)
    margin = min(np.argmax(edge == 0) for edge in (gutters, gutters[::-1])) / width
    return bool(fold >= MIN_WIDER_THAN_GUTTERS * widest and (widest > 0 or fold >= min(SURE_WIDTH, margin)))
