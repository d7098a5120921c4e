"""OCR for the print that a page's own text leaves out, such as an advert placed in a PDF as a picture."""

from collections.abc import Callable, Sequence

import cv2
import numpy as np

from tearsheet.index.formats.scan import Scan
from tearsheet.index.geometry import Box
from tearsheet.index.imaging.clean import shrunk
from tearsheet.index.words.gibberish import is_gibberish
from tearsheet.index.words.ocr import SURE, read_words
from tearsheet.index.words.word import Word

SURVEY_SIDE = 1600  # px
EDGE_CONTRAST = 60  # grey levels within three pixels
# In heights of the usual word. Beside known words lie their accents and the ends of those broken over a line.
KNOWN_REACH, JOINING, LEAST_SIDE = 1.2, 4, 1.5
MIN_MARKS = 6  # that might be letters; fewer are a rule or an ornament
MAX_REGIONS = 40  # the largest


def with_ocr(words: list[Word], scan: Scan, fine: Callable[[], Scan], language: str) -> list[Word]:
    """Return all the page's words: its own, if they are any good, and those that OCR finds.

    `fine` gives its best pixels.
    """
    if not words or is_gibberish(words):
        return read_words(fine(), language) or words
    if not (regions := unread_regions(scan, words)):
        return words
    best = fine()
    found = [word for region in regions for word in _read_region(best, region, words, language)]
    return words + found


def unread_regions(scan: Scan, words: Sequence[Word]) -> list[Box]:
    """Return where the page has marks like letters, and no words."""
    small = shrunk(scan.grey, SURVEY_SIDE)
    scale = small.shape[1] / scan.size[0]
    unit = min(max(3.0, float(np.median([word.box.h for word in words])) * scale), SURVEY_SIDE / 100)
    edges = (cv2.morphologyEx(small, cv2.MORPH_GRADIENT, np.ones((3, 3), "u1")) > EDGE_CONTRAST).view("u1")
    for length in ((round(8 * unit), 1), (1, round(8 * unit))):
        edges[cv2.morphologyEx(edges, cv2.MORPH_OPEN, np.ones(length, "u1")) > 0] = 0  # rules would join all to all
    for word in words:
        edges[word.box.scaled(scale).grown(round(KNOWN_REACH * unit)).overlap(Box.of(small)).slices] = 0
    _, _, marks, middles = cv2.connectedComponentsWithStats(edges)
    middles = middles[1:][marks[1:, cv2.CC_STAT_HEIGHT] >= unit / 2].astype(int)
    joined = cv2.dilate(edges, np.ones((round(JOINING * unit) | 1,) * 2, "u1"))
    count, labels, regions, _ = cv2.connectedComponentsWithStats(joined)
    held = np.bincount(labels[middles[:, 1], middles[:, 0]], minlength=count)
    boxes = [Box(*regions[n, :4].tolist()) for n in range(1, count) if held[n] >= MIN_MARKS]
    boxes = [box for box in boxes if min(box.w, box.h) >= (JOINING + LEAST_SIDE / 2) * unit]
    boxes = [box for box in boxes if not any(other != box and other.overlap(box) == box for other in boxes)]
    largest = sorted(boxes, key=lambda box: -box.area)[:MAX_REGIONS]
    return [box.scaled(1 / scale).overlap(Box(0, 0, *scan.size)) for box in sorted(largest, key=lambda b: (b.y, b.x))]


def _read_region(scan: Scan, region: Box, known: Sequence[Word], language: str) -> list[Word]:
    scale = scan.pixels.shape[1] / scan.size[0]
    patch = scan.pixels[region.scaled(scale).slices]
    patch = patch.copy() if patch.ndim == 2 else cv2.cvtColor(patch, cv2.COLOR_RGB2GRAY)
    low, ground, high = np.percentile(patch[::2, ::2], (2, 50, 98))
    if reversed_out := high - ground > ground - low:
        patch = cv2.bitwise_not(patch)
    near = [word.box for word in known if word.box.overlap(region).area]
    for box in near:
        blot = box.moved(-region.x, -region.y).scaled(scale).overlap(Box.of(patch))
        patch[blot.slices] = 255 - ground if reversed_out else ground
    words = read_words(Scan(patch, (region.w, region.h)), language, SURE)
    placed = (Word(word.text, word.box.moved(region.x, region.y)) for word in words)
    return [word for word in placed if not any(2 * word.box.overlap(box).area > word.box.area for box in near)]
