"""What each screen shows of a page: the panels, grown until no artwork lies outside them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import cv2
import numpy as np

from tearsheet.index.geometry import Box, union
from tearsheet.index.imaging.clean import resized
from tearsheet.index.layout.comic.balloons import Balloon
from tearsheet.index.layout.comic.ground import working_scale
from tearsheet.index.layout.comic.outlines import stencil

# Lengths are in pixels at the scale at which panels are cut.
PADDING = 3
MIN_MARK_CONTRAST = 16  # levels in any channel; the grain of paper is fainter
DUST = 4
STRAY_GAP = 15  # marks this close belong together, as the letters of a title do
HAIRLINE, MIN_RULE_LENGTH = 8, 150  # a mark this thin and long is a rule or the paper's edge
# Stray artwork joins the nearest panel unless that would shrink the panel on the screen by much.
MAX_GROWTH = 1.3  # in area
MIN_OWN_SCREEN = 40  # but a folio or a signature, shorter than this, joins it regardless
FADE = 0.25  # of its contrast that a neighbour keeps, where it reaches into the picture


@dataclass(frozen=True)
class Shot:
    """A part of a page that is shown together."""

    box: Box
    outline: np.ndarray
    balloons: Sequence[Balloon] = field(default_factory=list)


def frame_shots(pixels: np.ndarray, outlines: Sequence[np.ndarray], balloons: Sequence[list[Balloon]]) -> list[Shot]:
    """Return a shot for each panel, and one for each title or drawing that stands apart from them all."""
    page = Box.of(pixels)
    if len(outlines) == 1:
        return [Shot(page, page.corners, balloons[0])]
    scale = working_scale(page.w, page.h)
    balloons = [[b for b in own if _belongs(b, Box.around(o))] for o, own in zip(outlines, balloons, strict=True)]
    shots = [
        Shot(union([Box.around(outline), *(b.box for b in own)]).grown(round(PADDING / scale)), outline, own)
        for outline, own in zip(outlines, balloons, strict=True)
    ]
    for stray in _strays(resized(pixels, scale), [shot.box.scaled(scale) for shot in shots]):
        _take_in(shots, stray.grown(PADDING).scaled(1 / scale), large=max(stray.w, stray.h) >= MIN_OWN_SCREEN)
    return [replace(shot, box=shot.box.overlap(page)) for shot in shots]


def picture(pixels: np.ndarray, shot: Shot, others: Sequence[Shot], ground: np.ndarray) -> np.ndarray:
    """Return the shot's pixels, with the corners of its neighbours faded into the ground."""
    box = shot.box
    foreign = np.zeros((box.h, box.w), "u1")
    for other in others:
        foreign |= stencil(other.outline, box)
    for own in (shot.outline, *(balloon.ground for balloon in shot.balloons)):
        foreign &= ~stencil(own, box)
    shown = pixels[box.slices].copy()
    shown[foreign > 0] = FADE * shown[foreign > 0] + (1 - FADE) * ground
    return shown


def _belongs(balloon: Balloon, panel: Box) -> bool:
    """Tell whether a stray mark belongs to a panel. A caption under its picture does, and the page's title does not."""
    return bool(panel.overlap(balloon.text).area) or union([panel, balloon.text]).area <= MAX_GROWTH * panel.area


def _strays(small: np.ndarray, shown: list[Box]) -> list[Box]:
    """Return boxes round the marks that lie outside every shot."""
    contrast = cv2.morphologyEx(cv2.blur(small, (2, 2)), cv2.MORPH_GRADIENT, np.ones((3, 3), "u1"))
    marks = (np.maximum.reduce(cv2.split(contrast)) >= MIN_MARK_CONTRAST).view("u1")
    for box in shown:
        marks[box.slices] = 0
    drawn = np.zeros_like(marks)
    for mark in cv2.findContours(marks, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        breadth, length = sorted(cv2.minAreaRect(mark)[1])
        if length > DUST and not (breadth <= HAIRLINE and length >= MIN_RULE_LENGTH):
            cv2.drawContours(drawn, [mark], 0, 1)
    groups = cv2.dilate(np.pad(drawn, STRAY_GAP), np.ones((STRAY_GAP, STRAY_GAP), "u1"))
    contours = cv2.findContours(groups, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE, offset=(-STRAY_GAP, -STRAY_GAP))[0]
    strays = [Box(*cv2.boundingRect(contour)).grown(-(STRAY_GAP // 2)) for contour in contours]
    return sorted(strays, key=lambda box: -box.area)


def _take_in(shots: list[Shot], stray: Box, large: bool) -> None:
    nearest = min(range(len(shots)), key=lambda n: union([shots[n].box, stray]).area - shots[n].box.area)
    grown = union([shots[nearest].box, stray])
    if not large or grown.area <= MAX_GROWTH * shots[nearest].box.area:
        shots[nearest] = replace(shots[nearest], box=grown)
    else:
        above = [n + 1 for n, shot in enumerate(shots) if shot.box.y + shot.box.h / 2 < stray.y]
        shots.insert(max(above, default=0), Shot(stray, stray.corners))
