"""Tell a comic page's ground (its margins and gutters) from its artwork."""

from dataclasses import dataclass

import cv2
import numpy as np

# Every length in this package is in pixels of a page reduced to this width, where a narrow gutter still has four.
PAGE_WIDTH = 680
# A spread or a strip is fitted into this instead.
WIDE_PAGE = (1400, 950)
MAX_HEIGHT = 4800  # of a scroll drawn for phones

RIM = 10  # px along the page's edge, from which the ground's tone is read
TONE_TOLERANCE = 28  # grey levels: the grain of paper, and JPEG's ringing beside a frame
# A black or tinted ground shows on this share of the rim, and frames something: its straight sides
# add up to this many page widths. Night sky that runs off the page does the first but not the second.
MIN_RIM_SHARE = 0.2
MIN_FRAMING = 1.5
MIN_SIDE_LENGTH = 50  # px; anything shorter may be a letter or a stroke
SIDE_WOBBLE = 2.0  # px, of a ruled line after scanning
FOLD_REACH = 70  # px on each side of the middle
DEEPEST_SHADOW = 0.2  # of the paper's tone; anything darker is a black margin
# Dust, folios and signatures in the margin are smaller than this both ways.
SPECK = 24  # px
LETTER_GAP = 5  # px; marks this close are measured together, so that words are not specks


@dataclass(frozen=True)
class Ground:
    """One tone of ground. A page has its paper, and may have a black or a tint as well."""

    ink: np.ndarray  # uint8, 1 where the page has any other tone
    outside: np.ndarray  # uint8, 1 for ground that can be reached from the page's edge
    sides: np.ndarray  # N×2×2: the two ends of each long straight side of `outside`


def working_scale(width: int, height: int) -> float:
    if width > height:
        return min(WIDE_PAGE[0] / width, WIDE_PAGE[1] / height)
    return min(PAGE_WIDTH / width, MAX_HEIGHT / height)


def without_fold(grey: np.ndarray) -> np.ndarray:
    """A spread with the shadow of its fold divided out, which would otherwise bar every gutter that reaches it."""
    height, width = grey.shape
    if width <= height:
        return grey
    fold = slice(width // 2 - FOLD_REACH, width // 2 + FOLD_REACH)
    lightest = np.percentile(grey[:, fold], 98, axis=0)
    paper = min(lightest[0], lightest[-1])
    lit = grey.copy()
    gain = np.where(lightest >= DEEPEST_SHADOW * paper, np.maximum(1, paper / np.maximum(lightest, 1)), 1)
    lit[:, fold] = np.minimum(grey[:, fold] * gain, 255)
    return lit


def find_grounds(grey: np.ndarray) -> list[Ground]:
    rim = np.ones(grey.shape, bool)
    rim[RIM:-RIM, RIM:-RIM] = False
    ys, xs = (along[::5] for along in np.nonzero(rim))
    tones = grey[ys, xs].astype("f4")
    white = float(np.percentile(grey[::4, ::4], 98))
    paper = _shading(xs, ys, tones, white, grey.shape)
    grounds = [_ground(grey < paper - TONE_TOLERANCE)]
    others = tones[tones < paper[ys, xs] - TONE_TOLERANCE]
    counts = np.convolve(np.bincount(others.astype(int), minlength=256), np.bartlett(2 * TONE_TOLERANCE + 1), "same")
    if counts.max() >= MIN_RIM_SHARE * len(tones):
        tint = _shading(xs, ys, tones, float(counts.argmax()), grey.shape)
        tinted = _ground(np.abs(grey - tint) > TONE_TOLERANCE)
        if np.linalg.norm(tinted.sides[:, 1] - tinted.sides[:, 0], axis=1).sum() >= MIN_FRAMING * PAGE_WIDTH:
            grounds.append(tinted)
    return grounds


def artwork(grounds: list[Ground]) -> np.ndarray:
    """1 for all that is not the outside ground, less the specks."""
    art = 1 - np.bitwise_or.reduce([ground.outside for ground in grounds])
    if len(grounds) > 1:  # where two grounds meet, the blur between them is not a line
        paper, tint = (cv2.dilate(ground.outside, np.ones((5, 5), "u1")) for ground in grounds)
        art &= ~(paper & tint)
    _, labels, stats, _ = cv2.connectedComponentsWithStats(cv2.dilate(art, np.ones((LETTER_GAP, LETTER_GAP), "u1")))
    kept = stats[:, 2:4].max(axis=1) >= SPECK + LETTER_GAP
    return art & kept.view("u1").take(labels)


def _shading(xs: np.ndarray, ys: np.ndarray, tones: np.ndarray, level: float, shape: tuple[int, ...]) -> np.ndarray:
    """The ground's tone all over the page: a plane through the rim's pixels near `level`, as scans are lit unevenly."""
    terms = np.column_stack([np.ones_like(xs), xs, ys])
    plane = np.array([level, 0, 0])
    for tolerance in (TONE_TOLERANCE, TONE_TOLERANCE / 2, TONE_TOLERANCE / 2):
        near = np.abs(tones - terms @ plane) <= tolerance
        if near.mean() >= 2 * MIN_RIM_SHARE:
            plane = np.linalg.lstsq(terms[near], tones[near])[0]
    base, across, down = plane.astype("f4")
    return base + across * np.arange(shape[1], dtype="f4") + down * np.arange(shape[0], dtype="f4")[:, None]


def _ground(ink: np.ndarray) -> Ground:
    # The flood starts a little way in too, past the line that a scanner or a trimmer leaves round the page.
    flooded = ink.astype("u1")
    inset = RIM // 3
    flooded[:inset] = flooded[-inset:] = flooded[:, :inset] = flooded[:, -inset:] = 0
    cv2.floodFill(flooded, None, (0, 0), 2)
    outside = (flooded == 2).view("u1")
    return Ground(ink.view("u1"), outside, _straight_sides(outside))


def _straight_sides(outside: np.ndarray) -> np.ndarray:
    sides = []
    for contour in cv2.findContours(1 - outside, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[0]:
        if len(contour) < 2 * MIN_SIDE_LENGTH:
            continue
        corners = cv2.approxPolyDP(contour, SIDE_WOBBLE, True)[:, 0]
        ends = np.stack([corners, np.roll(corners, -1, axis=0)], axis=1)
        for side in ends[np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1) >= MIN_SIDE_LENGTH]:
            middle = side.mean(axis=0)
            if middle.min() > RIM and (outside.shape[::-1] - middle).min() > RIM:
                sides.append(_fitted(side, contour[:, 0]))
    return np.array(sides).reshape(-1, 2, 2)


def _fitted(side: np.ndarray, contour: np.ndarray) -> np.ndarray:
    """The side moved onto the contour's points along it, for its ends lie on rounded corners."""
    start, stop = (int(((contour[:, 0] == x) & (contour[:, 1] == y)).argmax()) for x, y in side)
    points = contour[start : stop + 1] if start <= stop else np.vstack([contour[start:], contour[: stop + 1]])
    direction, centre = cv2.fitLine(points.astype("f4"), cv2.DIST_HUBER, 0, 0.01, 0.01).reshape(2, 2)
    return centre + np.outer((side - centre) @ direction, direction)
