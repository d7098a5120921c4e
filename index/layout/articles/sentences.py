"""What a page's words say about where a column of text starts and ends."""

from collections.abc import Sequence

import numpy as np

from tearsheet.index.layout.articles.network import CELL, PITCH, Matter
from tearsheet.index.layout.articles.patches import Patch
from tearsheet.index.words.word import Word

STOPS = ".!?…:"
CLOSERS = "\"'’”»)]"
MIN_LETTERS = 2  # of a word that is believed; OCR makes single letters of dirt and of initials
LINE = PITCH / CELL  # cells
MAX_EDGE = 2.2 * LINE  # from a patch's corner to its word; further in, a word was missed
AT_A_PARAGRAPH = 0.6  # of the chance that text runs on, which it may do between two paragraphs as well


def read_ends(patches: list[Patch], words: Sequence[Word], to_cells: np.ndarray) -> None:
    """Mark which patches start in the middle of a sentence, and which stop in one."""
    if not words:
        return
    boxes = np.array([word.box for word in words], "f8")
    xs, ys = to_cells[:2, :2] @ (boxes[:, :2] + boxes[:, 2:] / 2).T + to_cells[:2, 2:]
    half = boxes[:, 2] * np.hypot(*to_cells[:2, 0]) / 2
    for patch in patches:
        box = patch.box
        inside = np.flatnonzero((ys >= box.y) & (ys < box.bottom) & (xs >= box.x) & (xs < box.right))
        if patch.matter is not Matter.TEXT or not len(inside):
            continue
        top, foot = inside[ys[inside] < ys[inside].min() + LINE / 2], inside[ys[inside] > ys[inside].max() - LINE / 2]
        first, last = top[xs[top].argmin()], foot[xs[foot].argmax()]
        opening, closing = words[first].text, words[last].text.rstrip(CLOSERS)
        indent = xs[first] - half[first] - box.x
        if max(ys[first] - box.y, indent) <= MAX_EDGE:
            if _is_midway(opening):
                patch.resumes = 1.0
            elif opening[:1].isupper() and indent > LINE:
                patch.resumes *= AT_A_PARAGRAPH
        if box.bottom - ys[last] <= MAX_EDGE and len(closing) >= MIN_LETTERS:
            if closing[-1] in STOPS:
                patch.breaks_off *= AT_A_PARAGRAPH
            elif _is_midway(closing):
                patch.breaks_off = 1.0


def _is_midway(word: str) -> bool:
    return len(word) >= MIN_LETTERS and word[:MIN_LETTERS].isalpha() and word.islower()
