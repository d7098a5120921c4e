"""Lettering, found without OCR as the holes in a balloon's or a caption's light ground."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from tearsheet.index.geometry import Box, union
from tearsheet.index.imaging.clean import resized
from tearsheet.index.layout.comic.ground import working_scale
from tearsheet.index.layout.comic.order import reading_order
from tearsheet.index.layout.comic.outlines import area, stencil

ZOOM = 2  # times the scale at which panels are cut, so that small letters stay apart; lengths below are at this
STROKE = 13  # px, wider than the boldest letter's
INK_LEVEL = 0.68  # of the ground beside it
DARKEST_GROUND = 115  # grey levels; a caption's orange is about 160
LETTER_HEIGHTS = (7, 90)  # px
MIN_LETTERS = 3
# In letter heights: marks closer than the first are one text, and the ground is clear for the second all round it.
MAX_GAP, CLEARANCE = 1.1, 0.3
MIN_CLEAR_SHARE = 0.8
# Type covers its block evenly, which the eyes and mouth of a face, or a few strokes of shading, do not.
MIN_BOXED_SHARE, INK_SHARES = 0.33, (0.1, 0.62)
LETTER_FILLS = (0.27, 0.73)  # of the usual letter's box; a lone stroke fills less, a window or a dot more
# As shares of the ground's tone: a balloon is flat and its letters are black, where skin and cloth are shaded.
MIN_EVENNESS, MAX_INK_TONE = 0.88, 0.62
# Marks under this share of the page's usual letter are texture, unless there are enough for a sentence.
WHISPER, SENTENCE = 0.7, 15
MAX_BALLOON_AREA = 6  # times its text's
MIN_ROUNDNESS = 0.65  # of its convex hull, which a balloon fills even with a long tail
# Outside a balloon, lettering has at least this many marks, and ink this dark beside its ground.
PHRASE, BLACK = 8, 0.35
MIN_SHOWN = 0.25  # share of a text; less is the edge of a neighbour's balloon


@dataclass(frozen=True)
class Balloon:
    text: Box
    box: Box  # of the whole balloon
    letter: float  # the height of its letters
    ground: np.ndarray  # N×2: a convex outline that holds the text and little else but ground


def find_balloons(grey: np.ndarray) -> list[Balloon]:
    """Return the page's balloons and captions, in the pixels of `grey`."""
    scale = ZOOM * working_scale(*grey.shape[::-1])
    page = resized(grey, scale)
    beside = cv2.morphologyEx(page, cv2.MORPH_CLOSE, np.ones((STROKE, STROKE), "u1"))
    light = ((page > cv2.convertScaleAbs(beside, alpha=INK_LEVEL)) & (page >= DARKEST_GROUND)).view("u1")
    contours, hierarchy = cv2.findContours(light, cv2.RETR_CCOMP, cv2.CHAIN_APPROX_SIMPLE)
    holes: dict[int, list[np.ndarray]] = {}
    for contour, parent in zip(contours, hierarchy[0, :, 3].tolist() if contours else [], strict=True):
        if parent >= 0:
            holes.setdefault(parent, []).append(contour)
    blocks = [
        (marks, contours[parent])
        for parent, inside in holes.items()
        if len(inside) >= MIN_LETTERS
        for marks in _blocks(inside)
        if _is_lettering(marks, contours[parent], page, light)
    ]
    if not blocks:
        return []
    usual = _letter_height(_boxes([mark for marks, _ in blocks for mark in marks]))
    found = [_balloon(*block) for block in blocks]
    found = [
        b for b, (marks, _) in zip(found, blocks, strict=True) if b.letter >= WHISPER * usual or len(marks) >= SENTENCE
    ]
    return [
        Balloon(b.text.scaled(1 / scale), b.box.scaled(1 / scale), b.letter / scale, b.ground / scale)
        for b in _joined(found)
    ]


def with_lettering(panel: Box, balloons: Sequence[Balloon]) -> Box:
    """Return the box grown so that it shows whole every text of which it would show a good part."""
    return union([panel, *(b.box for b in balloons if b.text.overlap(panel).area >= MIN_SHOWN * b.text.area)])


def by_panel(balloons: Sequence[Balloon], outlines: Sequence[np.ndarray], rtl: bool) -> list[list[Balloon]]:
    """Return each panel's balloons in reading order. One that crosses a gutter goes where the middle of its text is."""
    owned: list[list[Balloon]] = [[] for _ in outlines]
    for balloon in balloons:
        middle = balloon.text.corners.mean(axis=0).tolist()
        owned[np.argmax([cv2.pointPolygonTest(o.astype("f4"), middle, True) for o in outlines])].append(balloon)
    return [[own[n] for n in reading_order([balloon.text.corners for balloon in own], rtl)] for own in owned]


def _letter_height(boxes: np.ndarray) -> float:
    """Estimate the height of the letters.

    It is taken above the median, as commas, accents and the strokes of a kanji are marks of their own.
    """
    heights = np.sort(boxes[:, 3])
    weight = np.cumsum(heights)
    return float(heights[np.searchsorted(weight, 0.65 * weight[-1])])


def _boxes(marks: Sequence[np.ndarray]) -> np.ndarray:
    return np.array([cv2.boundingRect(mark) for mark in marks]) + np.array(
        [1, 1, -2, -2]
    )  # a hole's contour is outside it


def _blocks(holes: list[np.ndarray]) -> Iterator[list[np.ndarray]]:
    """Yield the holes of one ground, gathered into blocks of text."""
    boxes = _boxes(holes)
    small = (boxes[:, 3] <= LETTER_HEIGHTS[1]) & (boxes[:, 2] <= 2 * LETTER_HEIGHTS[1])
    kept = np.flatnonzero(small & (boxes[:, 2:].max(axis=1) >= LETTER_HEIGHTS[0] / 2))
    if len(kept) < MIN_LETTERS or (letter := _letter_height(boxes[kept])) < LETTER_HEIGHTS[0]:
        return
    reach = round(MAX_GAP * letter / 2)
    grown = [Box(*box).grown(reach) for box in boxes[kept].tolist()]
    whole = union(grown)
    canvas = np.zeros((whole.h, whole.w), "u1")
    for box in grown:
        canvas[box.moved(-whole.x, -whole.y).slices] = 1
    labels = cv2.connectedComponents(canvas)[1][boxes[kept, 1] - whole.y, boxes[kept, 0] - whole.x]
    for label in np.flatnonzero(np.bincount(labels) >= MIN_LETTERS):
        yield [holes[n] for n in kept[labels == label]]


def _is_lettering(marks: list[np.ndarray], ground: np.ndarray, page: np.ndarray, light: np.ndarray) -> bool:
    boxes = _boxes(marks)
    letter = _letter_height(boxes)
    letters = boxes[(boxes[:, 3] >= 0.6 * letter) & (boxes[:, 3] <= 1.6 * letter) & (boxes[:, 2] >= 0.4 * boxes[:, 3])]
    if len(marks) == MIN_LETTERS:  # two eyes and a mouth are not a word
        letters = letters[letters[:, 2] <= 2 * letters[:, 3]]
    if letter < LETTER_HEIGHTS[0] or len(letters) < MIN_LETTERS:
        return False
    hull, margin = cv2.convexHull(np.vstack(marks))[:, 0], max(2, round(CLEARANCE * letter))
    box = Box.around(hull).grown(margin + 1).overlap(Box.of(light))
    block = stencil(hull, box)
    around = cv2.dilate(block, np.ones((2 * margin + 1, 2 * margin + 1), "u1")) > block
    ink = 1 - light[box.slices][block > 0].mean()
    clear = around & (light[box.slices] > 0)
    if clear.sum() <= MIN_CLEAR_SHARE * around.sum():
        return False
    shade, tone = np.percentile(page[box.slices][clear], [20, 80])
    darkest = np.percentile(page[box.slices][block > 0], 3) / tone
    return bool(
        shade >= MIN_EVENNESS * tone
        and darkest <= MAX_INK_TONE
        and ((len(marks) >= PHRASE and darkest <= BLACK) or _is_balloon(marks, ground))
        and INK_SHARES[0] <= ink <= INK_SHARES[1]
        and boxes[:, 2:].prod(axis=1).sum() >= MIN_BOXED_SHARE * area(hull)
        and LETTER_FILLS[0] <= np.median([1 - light[Box(*place).slices].mean() for place in letters]) <= LETTER_FILLS[1]
    )


def _is_balloon(marks: list[np.ndarray], ground: np.ndarray) -> bool:
    """Return whether the ground is the text's own, and not a sky or a wall that the text lies on."""
    text = Box(*cv2.boundingRect(np.vstack(marks))).grown(round(_letter_height(_boxes(marks))))
    hull = area(cv2.convexHull(ground))
    return hull <= MAX_BALLOON_AREA * text.area and area(ground) >= MIN_ROUNDNESS * hull


def _balloon(marks: list[np.ndarray], ground: np.ndarray) -> Balloon:
    boxes = _boxes(marks)
    text, letter = union(Box(*box) for box in boxes.tolist()), _letter_height(boxes)
    if _is_balloon(marks, ground):
        hull = cv2.convexHull(ground)[:, 0].astype("f8")
        return Balloon(text, Box.around(hull).grown(STROKE // 3), letter, hull)
    return Balloon(text, text.grown(round(2 * letter)), letter, text.grown(round(letter / 2)).corners)


def _joined(balloons: list[Balloon]) -> list[Balloon]:
    """Merge texts that touch, though a letter that met the outline parted their ground."""
    joined: list[Balloon] = []
    for new in sorted(balloons, key=lambda balloon: -balloon.text.area):
        for n, old in enumerate(joined):
            if old.text.grown(round(old.letter / 2)).overlap(new.text).area:
                ground = cv2.convexHull(np.vstack([old.ground, new.ground]).astype("f4"))[:, 0].astype("f8")
                joined[n] = Balloon(union([old.text, new.text]), union([old.box, new.box]), old.letter, ground)
                break
        else:
            joined.append(new)
    return joined
