"""Tell a comic page's ground (its margins and gutters) from its artwork."""

from dataclasses import dataclass

import cv2
import numpy as np

from tearsheet.index.geometry import Box
from tearsheet.index.layout.comic.outlines import stencil

# Every length in this package is in pixels of a page reduced to this width, where a narrow gutter still has four.
PAGE_WIDTH = 680
PAGE_AREA = 1.4 * PAGE_WIDTH**2
# A spread or a strip is fitted into this instead.
WIDE_PAGE = (1400, 950)
MAX_HEIGHT = 4800  # of a scroll drawn for phones

RIM = 10  # px along the page's edge, from which the ground's tone is read
TONE_TOLERANCE = 28  # grey levels: the grain of paper, and JPEG's ringing beside a frame
MIN_RIM_SHARE = 0.7  # that a black or tinted ground fills; night sky that runs off the page fills less
DARKEST_PAPER = 140  # grey level
MIN_TINT = 70  # grey level; a darker ground cannot be told from the frames on it
MIN_ISLAND = 0.02 * PAGE_AREA
FRAMED = 0.85  # the share of its hull that a framed panel fills, and of a cell that its panels do
FOLD_REACH = 70  # px on each side of the middle
DEEPEST_SHADOW = 0.2  # of the paper's tone; anything darker is a black margin
# Dust, folios and signatures in the margin are smaller than this both ways.
SPECK = 24  # px
LETTER_GAP = 5  # px; marks this close are measured together, so that words are not specks


@dataclass(frozen=True)
class ComicArtwork:
    grey: np.ndarray  # with the paper made white
    art: np.ndarray  # uint8, 1 for all that is not of the ground's tone, less the specks
    detail: np.ndarray  # uint8, 1 where the art changes tone
    bleed: float  # the share of the rim that is art
    guttered: float  # the share of the page in framed pieces with ground around them; its artist uses gutters

    def box_in(self, outline: np.ndarray, of: np.ndarray | None = None) -> Box:
        """Return the box around the art inside a convex outline; it has no area if there is none."""
        box = Box.around(outline).overlap(Box.of(self.art)) if len(outline) > 2 else Box(0, 0, 0, 0)
        if not box.area:
            return box
        inside = stencil(outline, box) & (self.art if of is None else of)[box.slices]
        return Box(*cv2.boundingRect(inside)).moved(box.x, box.y)


def working_scale(width: int, height: int) -> float:
    if width > height:
        return min(WIDE_PAGE[0] / width, WIDE_PAGE[1] / height)
    return min(PAGE_WIDTH / width, MAX_HEIGHT / height)


def find_artwork(grey: np.ndarray) -> ComicArtwork:
    """Separate art from ground on a page at working scale."""
    grey = _without_bed(_whitened(_without_fold(grey)))
    rim = _rim(grey)
    usual = float(np.median(rim))
    tinted = usual < 255 - TONE_TOLERANCE and np.mean(np.abs(rim - usual) <= TONE_TOLERANCE / 2) >= MIN_RIM_SHARE
    art = (cv2.absdiff(grey, np.full_like(grey, usual if tinted else 255)) > TONE_TOLERANCE).view("u1")
    words = cv2.dilate(art, np.ones((LETTER_GAP, LETTER_GAP), "u1"))
    for outline in cv2.findContours(words, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        if max((box := Box(*cv2.boundingRect(outline)))[2:]) < SPECK + LETTER_GAP:
            art[box.slices] = 0
    if tinted and usual >= MIN_TINT:
        grey = _with_white_gutters(grey, art)
    changes = cv2.morphologyEx(grey, cv2.MORPH_GRADIENT, np.ones((3, 3), "u1")) > TONE_TOLERANCE
    return ComicArtwork(grey, art, art & changes, float(_rim(art).mean()), _guttered(art))


def _with_white_gutters(grey: np.ndarray, art: np.ndarray) -> np.ndarray:
    """Whiten tinted gutters. They have the tone of a wall or a sky, but they reach the margin."""
    ground = cv2.connectedComponents(1 - art, connectivity=4)[1]
    outer = np.unique(_rim(ground))
    return np.where(np.isin(ground, outer[outer > 0]), np.uint8(255), grey)


def _guttered(art: np.ndarray) -> float:
    pieces = cv2.findContours(art, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    large = [(size, piece) for piece in pieces if MIN_ISLAND <= (size := cv2.contourArea(piece)) < art.size / 2]
    return sum(size for size, piece in large if size >= FRAMED * cv2.contourArea(cv2.convexHull(piece))) / art.size


def _rim(image: np.ndarray) -> np.ndarray:
    inset = RIM // 2  # past the line that a scanner or a trimmer leaves round the page
    return np.concatenate([image[inset], image[-inset], image[:, inset], image[:, -inset]])


def _without_bed(grey: np.ndarray) -> np.ndarray:
    """Whiten the scanner's dark bed around a page that has white margins all round."""
    if np.mean(_rim(grey) < DARKEST_PAPER) < MIN_RIM_SHARE:
        return grey
    leaf = Box(*cv2.boundingRect((grey > 255 - TONE_TOLERANCE).view("u1"))).grown(-2)
    if 2 * leaf.area < grey.size or np.mean(_rim(grey[leaf.slices]) > 255 - TONE_TOLERANCE) < FRAMED:
        return grey
    white = np.full_like(grey, 255)
    white[leaf.slices] = grey[leaf.slices]
    return white


def _whitened(grey: np.ndarray) -> np.ndarray:
    """Divide out the paper's tone, fitted as a plane through the lightest pixels, as scans are lit unevenly."""
    step = 12
    sample = grey[::step, ::step]
    ys, xs = (step * along.ravel() for along in np.indices(sample.shape))
    tones, terms = sample.ravel(), np.column_stack([np.ones_like(xs), xs, ys])
    plane = np.array([np.percentile(tones, 98), 0, 0])
    if not DARKEST_PAPER <= plane[0] < 254:
        return grey
    for tolerance in (TONE_TOLERANCE, TONE_TOLERANCE / 2, TONE_TOLERANCE / 2):
        near = np.abs(tones - terms @ plane) <= tolerance
        if near.mean() >= 0.1:
            plane = np.linalg.lstsq(terms[near], tones[near])[0]
    base, across, down = plane.astype("f4")
    paper = base + across * np.arange(grey.shape[1], dtype="f4") + down * np.arange(len(grey), dtype="f4")[:, None]
    return cv2.divide(grey, paper.clip(DARKEST_PAPER, 255).astype("u1"), scale=255)


def _without_fold(grey: np.ndarray) -> np.ndarray:
    """Give a spread with the shadow of its fold divided out, which would otherwise bar every gutter that reaches it."""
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
