"""Whether a picture must be turned or inverted. A cheap look passes ordinary pages; a second must confirm a change."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import cv2
import numpy as np

from tearsheet.index.formats.scan import Scan
from tearsheet.index.imaging.clean import resized
from tearsheet.index.messages import Message
from tearsheet.index.orientation.flips import AS_IT_IS, TRANSPOSED, ShapeEvidence, evidence_of, find_orientation
from tearsheet.index.orientation.line_direction import CELLS, LineDirection, light_type, line_direction
from tearsheet.index.orientation.pose import Pose
from tearsheet.index.words.ocr import count_dictionary_letters
from tearsheet.index.words.tesseract import reading_language

CLOCKWISE, ANTICLOCKWISE = 6, 8  # as in EXIF
JUDGED_SIDE = 3000  # px; a larger picture is halved
LANDSCAPE = 1.05  # width to height
# A negative has light type in nearly all its lined cells. A positive's reversed adverts reach about half.
MIN_LIGHT_SHARE = 0.85
# Of all cells. A page with less type may be one advert, printed white on black.
MIN_LINED_SHARE = {"newspaper": 0.4, "book": 0.25}
DOUBTFUL_LINED_SHARE = 0.15
MAX_TINT, MAX_OFF_TINT = 70, 24  # levels: the colour of film's base, and how far anything on it strays from that
# In cells smaller than a line, the stems of letters look like upright lines. Larger cells show the true ones.
COARSER_CELLS = (18, 8)
MIN_DOMINANCE = 2  # of the cells lined one way over those lined the other
MIN_SIDEWAYS_SHARE, PLAINLY_SIDEWAYS_SHARE = 0.15, 0.6
MAX_FILL = 0.77  # Chinese and Japanese characters fill their lines evenly, and may well run down the page
# In standard deviations: for a closer look, and for trusting the shape of the print.
SUSPECT_FOOTING, SURE = -2.0, 2.0

INVERTED = Message("inverted", "inverted from the negative")
TURNED = Message("turned", "turned upright")
MAYBE_NEGATIVE = Message("maybe-negative", "left as scanned, though light type on a dark ground may mean a negative")
MAYBE_SIDEWAYS = Message("maybe-sideways", "left as scanned, though the lines seem to run down the page")
MAYBE_UPSIDE_DOWN = Message(
    "maybe-upside-down", "left as scanned, though the type may be upside down (with the `ocr` extra, words settle that)"
)
MAYBE_UPSIDE_DOWN_NOW = Message("turned-unsure", "turned by a quarter, with little to show that it was the right way")

Remark = Callable[[str], None]


def detect_pose(scan: Scan, pose: Pose, kind: str, ocr: str | None, remark: Remark, *, spread: bool = False) -> Pose:
    """Return the pose that stands the scan upright and positive. `spread` says that it shows two pages.

    A book's plates and tables are often printed sideways, so it is never turned. A comic is left as it is.
    """
    if kind == "comic":
        return pose
    grey = small = scan.grey
    while max(small.shape) > JUDGED_SIDE:
        small = resized(small, 0.5)
    found = line_direction(small)
    if not scan.born_digital and light_type(small, found) >= MIN_LIGHT_SHARE and _is_of_one_tint(scan.pixels):
        if found.across + found.down >= MIN_LINED_SHARE[kind]:
            pose, grey, small = replace(pose, negative=True), cv2.bitwise_not(grey), cv2.bitwise_not(small)
            found = found._replace(footing=-found.footing)
            remark(INVERTED)
        elif found.across + found.down >= DOUBTFUL_LINED_SHARE:
            remark(MAYBE_NEGATIVE)
    if kind == "newspaper":
        may_lie = scan.size[0] > LANDSCAPE * scan.size[1] or spread
        turn = _turn(grey, small, found, may_lie, pose.negative, scan.born_digital, ocr, remark)
        if turn != AS_IT_IS:
            pose = replace(pose, orientation=turn)
            remark(TURNED)
    return pose


def _is_of_one_tint(pixels: np.ndarray) -> bool:
    if pixels.ndim == 2:
        return True
    step = max(1, max(pixels.shape) // 200)
    colours = pixels[::step, ::step].reshape(-1, 3).astype("f4")
    centred = colours - colours.mean(axis=0)
    off_axis = np.linalg.norm(centred @ np.linalg.eigh(centred.T @ centred)[1][:, :2], axis=1)
    return bool(np.ptp(np.median(colours, axis=0)) < MAX_TINT and np.percentile(off_axis, 99) < MAX_OFF_TINT)


def _turn(
    grey: np.ndarray, small: np.ndarray, found: LineDirection, may_lie: bool, negative: bool, born_digital: bool,
    ocr: str | None, remark: Remark,
) -> int:  # fmt: skip
    sideways = _lines_down(small, found)
    if sideways and not may_lie:
        # An upright sheet with such lines is printed sideways, or in a vertical script.
        if abs(sideways.footing) > 2 * SURE and not born_digital:
            remark(MAYBE_SIDEWAYS)
        return AS_IT_IS
    upside_down = not sideways and found.across > found.down and found.footing < SUSPECT_FOOTING and not born_digital
    if not (sideways or upside_down or negative):  # film is as often copied from the back as from the front
        return AS_IT_IS
    shape = evidence_of(grey if sideways else grey[len(grey) // 4 : -len(grey) // 4], bool(sideways))
    if sideways and not shape.lying and found.down > max(PLAINLY_SIDEWAYS_SHARE, 3 * MIN_DOMINANCE * found.across):
        shape = evidence_of(cv2.transpose(grey), False)._replace(lying=True)  # worn type makes blocks either way
    if sideways and not shape.lying:
        if sideways.down > 2 * MIN_SIDEWAYS_SHARE and abs(sideways.footing) > SURE:
            remark(MAYBE_SIDEWAYS)
        return AS_IT_IS
    if not sideways and shape.rightwards > SURE:
        return AS_IT_IS  # Cyrillic, Greek and Devanagari have the footing of Latin on its head, but not its paragraphs
    if language := reading_language(ocr):
        by_words = find_orientation(grey, partial(count_dictionary_letters, language=language))
        if by_words.read and (by_words.number > TRANSPOSED) == bool(sideways):
            return by_words.number
    if sideways:
        return _quarter_turn(sideways, shape, remark)
    if upside_down and not language and shape.rising < -SURE:
        remark(MAYBE_UPSIDE_DOWN)  # by shape alone, upright Hebrew is just the same
    return AS_IT_IS


def _quarter_turn(lines: LineDirection, shape: ShapeEvidence, remark: Remark) -> int:
    """Choose the quarter turn for a lying page by the shape of its print.

    Transposing mirrors a page: if it is upright after that, it runs to the left.
    """
    if shape.fill > MAX_FILL:
        remark(MAYBE_SIDEWAYS)
        return AS_IT_IS
    letters = float(np.clip([lines.footing, shape.rising], -2 * SURE, 2 * SURE).mean())
    paragraphs = -shape.rightwards
    if abs(letters + paragraphs) < SURE or (letters * paragraphs < 0 and abs(paragraphs) > SURE):
        remark(MAYBE_UPSIDE_DOWN_NOW)
    return CLOCKWISE if (paragraphs if abs(paragraphs) > 2 * SURE else letters + paragraphs) > 0 else ANTICLOCKWISE


def _lines_down(grey: np.ndarray, finest: LineDirection) -> LineDirection | None:
    """Return the most telling view in which the lines run down the page; None if any shows them to run across."""
    views = [finest]
    for cells in (CELLS, *COARSER_CELLS):
        if cells != CELLS:
            views.append(line_direction(grey, cells))
        if views[-1].across >= max(views[-1].down, MIN_SIDEWAYS_SHARE):
            return None
    clear = (view for view in views if view.down >= max(MIN_SIDEWAYS_SHARE, MIN_DOMINANCE * view.across))
    return max(clear, key=lambda view: abs(view.footing), default=None)
