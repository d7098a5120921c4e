"""Give words to the boxes of a layout, and set them in lines."""

from collections.abc import Sequence

import numpy as np

from tearsheet.index.geometry import Box
from tearsheet.index.words.word import Word

NOWHERE = -1
MAX_OVERHANG = 1.5  # word heights by which a word's middle may lie outside its box


def places(words: Sequence[Word], boxes: Sequence[Box]) -> list[int]:
    """Return for each word the box that it lies deepest in, or NOWHERE. Boxes overlap on a leaning page."""
    x, y, w, h = np.array([word.box for word in words], "f4").reshape(-1, 4).T
    x, y = x + w / 2, y + h / 2
    place, best = np.full(len(words), NOWHERE), MAX_OVERHANG * h + 1
    for number, box in enumerate(boxes):
        outside = np.maximum(np.maximum(box.x - x, x - box.right), np.maximum(box.y - y, y - box.bottom))
        place[outside < best] = number
        best = np.minimum(best, outside)
    return place.tolist()


def in_lines(words: Sequence[Word]) -> list[list[Word]]:
    """Return words in reading order, cut wherever one is not level with the one before it."""
    lines: list[list[Word]] = []
    for word in words:
        if not lines or not _level(lines[-1][-1].box, word.box):
            lines.append([])
        lines[-1].append(word)
    return lines


def _level(one: Box, other: Box) -> bool:
    return 2 * (min(one.bottom, other.bottom) - max(one.y, other.y)) >= min(one.h, other.h)
