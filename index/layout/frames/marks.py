"""The first segmentation of a page: text lines, pictures and rules, by morphology."""

from dataclasses import dataclass, fields

import cv2
import numpy as np

from tearsheet.index.geometry import Box
from tearsheet.index.layout.components import Components
from tearsheet.index.layout.frames.leaf import Leaf

LINE, PICTURE, RULE = range(3)

# A straight run of ink this long is a rule or the edge of the paper, never a letter.
RULE_LENGTH = 0.1  # of the long side
# On a title page most letters are display type, and the small ones must not pass for dust beside them.
LARGEST_TEXT = 0.018  # letter height, of the long side
# The rest are in letter heights.
WORD_SPACE = 1.5  # letters nearer than this belong to one line
TALLEST_LINE = 3.5  # with ascenders, descenders and a little slope
THINNEST_PICTURE = 2.5  # or half its height; a letter of a masthead counts as a picture
SPECK = 0.3  # dust is smaller than this both ways
# The paper's test for a T: a peak of the profile under a third of its length and four times the height of the rest.
PEAK_WIDTH, PEAK_HEIGHT = 1 / 3, 4
RIM = 3  # px; ink this near to the end of the paper touches it


@dataclass(frozen=True)
class FrameComponents:
    """One row for each line, picture or rule."""

    kind: np.ndarray
    left: np.ndarray
    top: np.ndarray
    right: np.ndarray
    bottom: np.ndarray
    ink: np.ndarray  # pixels
    stems: np.ndarray  # ink pixels with paper on their left: type has many, a dash or a blot few
    darkness: np.ndarray  # mean grey levels below white
    at_rim: np.ndarray  # touches the end of the paper or of the scan

    def __len__(self) -> int:
        return len(self.kind)

    def __getitem__(self, rows: np.ndarray) -> "FrameComponents":
        return FrameComponents(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def width(self) -> np.ndarray:
        return self.right - self.left

    @property
    def height(self) -> np.ndarray:
        return self.bottom - self.top

    @property
    def box(self) -> Box:
        return Box.between(self.left.min(), self.top.min(), self.right.max(), self.bottom.max())

    def boxes(self, factor: int) -> list[Box]:
        sides = np.column_stack([self.left, self.top, self.width, self.height]).astype(int) * factor
        return [Box(*row) for row in sides.tolist()]

    def gaps(self, box: Box) -> tuple[np.ndarray, np.ndarray]:
        """Return the space between each mark and the box, across and down; negative where they overlap."""
        return np.maximum(box.x - self.right, self.left - box.right), np.maximum(
            box.y - self.bottom, self.top - box.bottom
        )

    def beyond(self, box: Box) -> np.ndarray:
        """Return how far each mark sticks out of the box."""
        return np.max([box.x - self.left, box.y - self.top, self.right - box.right, self.bottom - box.bottom], axis=0)


def find_marks(ink: np.ndarray, clean: np.ndarray, leaf: Leaf) -> tuple[FrameComponents, float]:
    """Return the marks on the leaf, and the usual height of its letters."""
    ink = ink & (1 - leaf.outside)
    flat, upright, between = _split_off_rules(ink)
    pieces = Components(between)
    glyph = _letter_height(pieces.width, pieces.height, max(ink.shape))
    is_dust = np.maximum(pieces.width, pieces.height) < SPECK * glyph
    is_large = pieces.height > TALLEST_LINE * glyph
    letters = pieces.mask(~is_large & ~is_dust)
    lines = _text_lines(letters, glyph)
    loose = pieces.mask(is_large) | (letters & (1 - lines))

    rim = cv2.dilate(leaf.outside, _bar(2 * RIM + 1, 2 * RIM + 1))
    rim[:RIM] = rim[-RIM:] = rim[:, :RIM] = rim[:, -RIM:] = 1
    spots = np.flatnonzero(ink.view(bool))
    weights = [1 - ink.ravel()[spots - 1], 255 - clean.ravel()[spots], rim.ravel()[spots]]
    tables = [Components(mask).table(spots, weights) for mask in (lines, loose, flat, upright)]
    left, top, right, bottom, count, stems, depth, on_rim = np.concatenate(tables).T
    tall = np.where(right - left >= np.minimum(THINNEST_PICTURE * glyph, (bottom - top) / 2), PICTURE, RULE)
    kind = np.where(bottom - top > TALLEST_LINE * glyph, tall, LINE)
    kind[len(tables[0]) + len(tables[1]) :] = RULE
    marks = FrameComponents(kind, left, top, right, bottom, count, stems, depth / np.maximum(count, 1), on_rim > 0)
    return marks[count > 0], glyph


def _bar(width: float, height: float) -> np.ndarray:
    """Return a kernel with odd sides, so that opening and closing do not shift the image."""
    return np.ones((int(height) | 1, int(width) | 1), "u1")


def _split_off_rules(ink: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return level rules, upright rules, and the ink that is left: print that ran into a border comes free of it."""
    length = RULE_LENGTH * max(ink.shape)
    pieces = Components(ink)
    long = pieces.mask(np.maximum(pieces.width, pieces.height) >= length)
    flat = cv2.morphologyEx(cv2.dilate(long, _bar(1, 3)), cv2.MORPH_OPEN, _bar(length, 1), borderValue=0)
    upright = cv2.morphologyEx(cv2.dilate(long, _bar(3, 1)), cv2.MORPH_OPEN, _bar(1, length), borderValue=0)
    # What is straight and also thick is the dark part of a picture.
    thick = cv2.morphologyEx(long, cv2.MORPH_OPEN, _bar(length / 3, length / 3), borderValue=0)
    flat, upright = flat & (1 - thick), upright & (1 - thick)
    return flat, upright, ink & (1 - (cv2.dilate(flat | upright, _bar(3, 3)) & long & (1 - thick)))


def _letter_height(width: np.ndarray, height: np.ndarray, side: int) -> float:
    """Return the median height of the letter-like components; weighting by width keeps dust from outvoting the type."""
    letters = (height >= 3) & (height < 4 * width) & (width < 8 * height) & (height < side / 20)
    if not letters.any():
        return max(3.0, side / 100)
    median = np.quantile(height[letters], 0.5, weights=width[letters], method="inverted_cdf")
    return min(float(median), max(3.0, LARGEST_TEXT * side))


def _text_lines(letters: np.ndarray, glyph: float) -> np.ndarray:
    # Padding keeps the closing from drawing a line out to the edge of the scan.
    pad = int(WORD_SPACE * glyph)
    padded = cv2.copyMakeBorder(letters, 0, 0, pad, pad, cv2.BORDER_CONSTANT, value=0)
    lines = np.ascontiguousarray(cv2.morphologyEx(padded, cv2.MORPH_CLOSE, _bar(pad, 1))[:, pad:-pad])
    pieces = Components(lines)
    for number in np.flatnonzero(pieces.height > TALLEST_LINE * glyph).tolist():
        window, joined = pieces.cut_out(number)
        # Opening parts lines that hang together by a descender.
        parted = cv2.morphologyEx(joined, cv2.MORPH_OPEN, _bar(glyph, 1), borderValue=0)
        lines[window] -= joined - cut_t_shape(parted)
    return lines


def cut_t_shape(mask: np.ndarray) -> np.ndarray:
    """Part a level line from an upright one that it runs into, by clearing both sides of a sharp peak."""
    cut = mask.copy()
    for view in (cut, cut.T):
        profile = view.sum(axis=0)
        peak = profile > profile.max() / 2
        if 0 < peak.mean() < PEAK_WIDTH and profile.max() >= PEAK_HEIGHT * profile[~peak].mean():
            view[:, (np.convolve(peak, np.ones(3))[1:-1] > 0) & ~peak] = 0
            break
    return cut
