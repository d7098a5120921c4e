"""What a page's words say about where a passage starts and ends."""

from collections.abc import Sequence

import numpy as np

from tearsheet.index.layout.articles.lines import Kind, Line
from tearsheet.index.layout.articles.passages import MIN_PARAGRAPH_LINES, Passage
from tearsheet.index.words.word import Word

STOPS = ".!?…:"
CLOSERS = "\"'’”»)]"
MIN_LETTERS = 2  # of a word that is believed; OCR makes single letters of dirt and of initials
MAX_EDGE = 2.0  # line pitches from a line's end to its word; further in, a word was missed


def read_ends(passages: list[Passage], words: Sequence[Word], to_marks: np.ndarray, pitch: float) -> None:
    """Note which passages start in the middle of a sentence, and which stop in one."""
    if not words:
        return
    boxes = np.array([word.box for word in words], "f8")
    xs, ys = to_marks[:2, :2] @ (boxes[:, :2] + boxes[:, 2:] / 2).T + to_marks[:2, 2:]
    half = boxes[:, 2] * np.hypot(*to_marks[:2, 0]) / 2

    def word_at(passage: Passage, line: Line, last: bool) -> str:
        box = passage.column.on_page(line.top, line.bottom)
        inside = np.flatnonzero((ys >= box.y) & (ys <= box.bottom) & (xs >= box.x) & (xs <= box.right))
        if line.kind is not Kind.BODY or not len(inside):
            return ""
        n = inside[(xs[inside] if last else -xs[inside]).argmax()]
        blank = (
            (box.right - xs[n] - half[n]) / pitch - line.short
            if last
            else (xs[n] - half[n] - box.x) / pitch - line.indent
        )
        return words[n].text if blank <= MAX_EDGE else ""

    for passage in passages:
        if sum(line.kind is Kind.BODY for line in passage.lines) >= MIN_PARAGRAPH_LINES - 1:
            first = word_at(passage, passage.lines[0], last=False)
            passage.carries_on = len(first) >= MIN_LETTERS and first[:MIN_LETTERS].isalpha() and first.islower()
            last = word_at(passage, passage.lines[-1], last=True).rstrip(CLOSERS)
            passage.breaks_off = last[-1] not in STOPS if len(last) >= MIN_LETTERS else None
