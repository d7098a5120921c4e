"""Flip correction: which of the eight turns and mirrorings makes a page upright. They are numbered as in EXIF."""

from collections.abc import Callable
from typing import NamedTuple

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tearsheet.index.formats.images import oriented
from tearsheet.index.formats.scan import Scan
from tearsheet.index.geometry import Box, scaling, shifting, union
from tearsheet.index.imaging.clean import flatten, resized, shrunk
from tearsheet.index.imaging.segmentation import find_blocks, split_rules
from tearsheet.index.imaging.sheet import SHEET_SIDE, Sheet, prepare, sheet_to_page, warp

AS_IT_IS, MIRRORED, HALF_TURNED, UPSIDE_DOWN = FLIPS = (1, 2, 3, 4)
TRANSPOSED = 4  # added to a flip, when rows and columns change places first

# Lengths are in glyph heights.
LINE_HEIGHTS = (0.9, 3.2)
MIN_LINE_LENGTH = 6
FLUSH, RAGGED = 1.0, 5.0  # a line's distance from its block's edge
WIDTH_TOLERANCE = 0.08  # columns of one measure differ by less than this share
NEIGHBOURS = 4  # lines on each side
BLOCKS_READ = 3
SAMPLE_SIZE = (45, 20)  # about eight lines of one column
MIN_EVIDENCE = 1.0  # standard deviations
SAMPLE_LETTER = 20  # px
# Type read the wrong way gives stray dictionary words; the right way gives most of its letters in them.
SURE_SHARE, MIN_SHARE, MIN_LETTERS = 0.3, 0.12, 30

# Gives the letters that OCR finds in dictionary words, and all the letters it finds.
WordCounter = Callable[[np.ndarray], tuple[int, int]]


class Orientation(NamedTuple):
    number: int
    read: bool  # settled by dictionary words, and not only by the shape of the print


class ShapeEvidence(NamedTuple):
    """What the shape of the print says, in standard deviations. A lying page is transposed first."""

    lying: bool
    rising: float  # that it is the right way up
    rightwards: float
    fill: float  # how evenly ink fills a line from head to foot, up to 1: low where letters have ascenders


class _Columns(NamedTuple):
    sheet: Sheet
    text: np.ndarray  # the ink without rules
    blocks: list[list[Box]]  # the lines of the blocks at the peak of the width histogram, tallest first
    peak: float  # the length of their lines, in px


def upright(scan: Scan, orientation: int) -> Scan:
    size = (scan.size[1], scan.size[0]) if orientation > TRANSPOSED else scan.size
    return Scan(oriented(scan.pixels, orientation), size, scan.dpi)


def upright_box(box: Box, size: tuple[int, int], orientation: int) -> Box:
    """Return where a box on a page of `size` comes to lie when the page is stood upright."""
    if orientation > TRANSPOSED:
        box, size, orientation = Box(box.y, box.x, box.h, box.w), (size[1], size[0]), orientation - TRANSPOSED
    x = size[0] - box.right if orientation in (MIRRORED, HALF_TURNED) else box.x
    y = size[1] - box.bottom if orientation in (UPSIDE_DOWN, HALF_TURNED) else box.y
    return Box(x, y, box.w, box.h)


def evidence_of(grey: np.ndarray, may_lie: bool) -> ShapeEvidence:
    columns, turn = _standing_or_lying(grey) if may_lie else (_columns(shrunk(grey, SHEET_SIDE)), 0)
    profiles = [columns.text[line.slices].sum(axis=1, dtype="i4") for lines in columns.blocks for line in lines]
    fills = [profile.mean() / max(1, np.percentile(profile, 85)) for profile in profiles]
    return ShapeEvidence(bool(turn), *_shape(columns), float(np.median(fills)) if fills else 1.0)


def _standing_or_lying(grey: np.ndarray) -> tuple[_Columns, int]:
    small = shrunk(grey, SHEET_SIDE)
    standing, lying = _columns(small), _columns(cv2.transpose(small))
    return (lying, TRANSPOSED) if lying.peak > standing.peak else (standing, 0)


def find_orientation(grey: np.ndarray, count_words: WordCounter | None) -> Orientation:
    columns, turn = _standing_or_lying(grey)
    if not columns.blocks:
        return Orientation(AS_IT_IS, False)
    rising, rightwards = _shape(columns)
    right_way_up = rising >= 0
    # Transposing mirrors a page. Most film is not mirrored, so weak evidence leaves it as a plain turn would.
    plain_turn_reads_rightwards = right_way_up != bool(turn)
    likeliest = _flip(right_way_up, rightwards > 0 if abs(rightwards) >= MIN_EVIDENCE else plain_turn_reads_rightwards)
    if count_words is None:
        return Orientation(turn + likeliest, False)
    samples = _samples(cv2.transpose(grey) if turn else grey, columns)
    if flip := _by_words(samples, [likeliest, *(flip for flip in FLIPS if flip != likeliest)], count_words):
        return Orientation(turn + flip, True)
    # Print that reads in no direction may be in another script, of which the shape of Latin type says nothing.
    return Orientation(turn + _flip(right_way_up, plain_turn_reads_rightwards) if turn else AS_IT_IS, False)


def _flip(right_way_up: bool, rightwards: bool) -> int:
    if right_way_up:
        return AS_IT_IS if rightwards else MIRRORED
    return UPSIDE_DOWN if rightwards else HALF_TURNED


def _columns(grey: np.ndarray) -> _Columns:
    """Return the peak of the histogram of block widths, in which a block counts by the lines of type it holds."""
    sheet = prepare(Scan(grey, (grey.shape[1], grey.shape[0])))
    text, rules = split_rules(sheet.ink, sheet.glyph)
    low, high = (height * sheet.glyph for height in LINE_HEIGHTS)
    blocks = []
    for block in find_blocks(text, rules, sheet.glyph):
        lines = [line for line in block.lines if low <= line.h <= high and line.w >= MIN_LINE_LENGTH * sheet.glyph]
        if len(lines) >= 3:
            blocks.append(lines)
    if not blocks:
        return _Columns(sheet, text, [], 0)
    widths = np.array([np.percentile([line.w for line in lines], 75) for lines in blocks])
    alike = np.abs(widths[:, None] - widths) <= WIDTH_TOLERANCE * widths[:, None]
    histogram = alike @ [sum(line.w for line in lines) for lines in blocks]
    peak = [lines for lines, counted in zip(blocks, alike[histogram.argmax()], strict=True) if counted]
    return _Columns(sheet, text, sorted(peak, key=len, reverse=True), float(histogram.max()))


def _shape(columns: _Columns) -> tuple[float, float]:
    """Return the evidence in standard deviations that the print is the right way up, and that it runs to the right.

    Latin type has more ascenders than descenders. Its paragraphs start indented and end short.
    """
    rising, votes = 0, np.zeros(2)
    for lines in columns.blocks:
        for line in lines:
            profile = columns.text[line.slices].sum(axis=1, dtype="i4")
            body = np.flatnonzero(profile >= profile.max() / 2)
            rising += np.sign(profile[: max(0, body[0] - 1)].sum() - profile[body[-1] + 2 :].sum())
        ends = np.array([_ends(columns.text, line, columns.sheet.glyph) for line in lines]) / columns.sheet.glyph
        # Columns bend, so each line is held against its neighbours.
        near = sliding_window_view(np.pad(ends, ((NEIGHBOURS,), (0,)), "reflect"), 2 * NEIGHBOURS + 1, axis=0)
        left, right = (ends - np.median(near, axis=2)).T
        votes += [_paragraph_marks(left, right), _paragraph_marks(right, left)]
    count = sum(map(len, columns.blocks))
    return float(rising / np.sqrt(max(1, count))), float((votes[0] - votes[1]) / np.sqrt(max(1, votes.sum())))


def _ends(text: np.ndarray, line: Box, glyph: float) -> tuple[int, int]:
    """Give where a line's words begin, and the negative of where they end; specks and stumps of rules do not count."""
    mass = cv2.blur(text[line.slices].sum(axis=0, dtype="f4")[None], (round(2 * glyph), 1))[0]
    inked = np.flatnonzero(mass >= 0.4 * np.percentile(mass, 90))
    return line.x + int(inked[0]), -line.x - int(inked[-1])


def _paragraph_marks(start: np.ndarray, end: np.ndarray) -> int:
    """Return how many lines look like the last or the first of a paragraph, given their margins."""
    last = (abs(start) < FLUSH) & (end > RAGGED)
    first = (start > FLUSH) & (start < RAGGED) & (abs(end) < FLUSH)
    return int(last.sum() + first.sum())


def _samples(grey: np.ndarray, columns: _Columns) -> list[np.ndarray]:
    """Return a few lines from the middle of each of the tallest blocks, straight and at a size for OCR."""
    sheet = columns.sheet
    zoom = grey.shape[1] / sheet.box.w
    samples = []
    for lines in columns.blocks[:BLOCKS_READ]:
        block, (width, height) = union(lines), (round(side * sheet.glyph) for side in SAMPLE_SIZE)
        box = Box(block.x, lines[len(lines) // 2].y - height // 2, width, height).overlap(block).grown(1).scaled(zoom)
        to_scan = sheet_to_page((sheet.box.w, sheet.box.h), sheet.angle, grey.shape[::-1]) @ scaling(1 / zoom)
        patch = warp(grey, np.linalg.inv(to_scan @ shifting(box.x, box.y)), (box.w, box.h), border=None)
        patch = flatten(resized(patch, SAMPLE_LETTER / (sheet.glyph * zoom)), 3 * SAMPLE_LETTER)
        samples.append(np.pad(patch, SAMPLE_LETTER, constant_values=255))
    return samples


def _by_words(samples: list[np.ndarray], flips: list[int], count_words: WordCounter) -> int | None:
    """Return the flip that OCR reads clearly best. OCR is slow, so the first that reads well ends the search."""
    scores = []
    for flip in flips:
        known, letters = np.sum([count_words(oriented(sample, flip)) for sample in samples], axis=0)
        if known >= max(MIN_LETTERS, SURE_SHARE * letters):
            return flip
        scores.append((known, letters, flip))
    (known, letters, best), (second, _, _), *_ = sorted(scores, reverse=True)
    return best if known >= max(MIN_LETTERS, MIN_SHARE * letters, 2 * second) else None
