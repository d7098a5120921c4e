"""Comparing the text of two PDFs, where both were set and not scanned."""

import unicodedata
from collections.abc import Sequence
from difflib import SequenceMatcher

import numpy as np

from tearsheet.engine.proof.findings import Finding, misprint
from tearsheet.engine.proof.pair import AlignedPair, grey
from tearsheet.index.geometry import Box, project, union
from tearsheet.index.words.word import Word

MIN_ALIKE = 0.6  # of the words: if fewer agree, one side's type is outlines or its encoding is its own
MIN_VISIBLE = 24  # grey levels between the two sides, somewhere in a word: text may lie hidden behind a picture


def compare_text_layers(pair: AlignedPair, page_words: Sequence[Word]) -> list[Finding]:
    """Return the words that differ between the two PDFs' own text. Boxes are in the pair's pixels."""
    fine_query = pair.fine_query
    if not pair.born_digital or pair.in_parts or not fine_query.query.words or not page_words:
        return []
    ours = [Word(word.text, word.box.through(fine_query.from_query)) for word in fine_query.query.words]
    whole, back = Box.of(pair.artwork).through(pair.to_page), np.linalg.inv(pair.to_page)
    theirs = [Word(w.text, Box.around(project(back, w.box.corners))) for w in page_words if w.box.overlap(whole).area]
    if sum(any(_meet(a, b) and _plain(a.text) == _plain(b.text) for b in theirs) for a in ours) < MIN_ALIKE * len(ours):
        return []
    findings = []
    for line in _lines(ours):
        span = Word("", union(word.box for word in line))
        there = sorted((word for word in theirs if _meet(span, word)), key=lambda word: word.box.x)
        texts = [[_plain(word.text) for word in side] for side in (line, there)]
        for edit, *spans in SequenceMatcher(None, texts[0], texts[1], autojunk=False).get_opcodes():
            lost, gained = line[spans[0] : spans[1]], there[spans[2] : spans[3]]
            expected, printed = (" ".join(word.text for word in side) for side in (lost, gained))
            box = union(word.box for word in lost + gained)
            # Kerning parts words in one file and not in another; and a word on one side alone may be outlines.
            if edit == "replace" and _plain(expected) != _plain(printed) and _shows(pair, box):
                findings.append(misprint(box, expected, printed))
    return findings


def _plain(text: str) -> str:
    return "".join(unicodedata.normalize("NFKC", text).split())


def _meet(first: Word, second: Word) -> bool:
    shared = first.box.overlap(second.box)
    return shared.w > 0 and 2 * shared.h > max(first.box.h, second.box.h)


def _lines(words: list[Word]) -> list[list[Word]]:
    lines: list[list[Word]] = []
    for word in sorted(words, key=lambda word: word.box.x):
        reach = Word("", word.box._replace(x=word.box.x - 2 * word.box.h, w=2 * word.box.h + 1))
        if (line := next((line for line in lines if _meet(line[-1], reach)), None)) is None:
            lines.append([word])
        else:
            line.append(word)
    return lines


def _shows(pair: AlignedPair, box: Box) -> bool:
    if not box.overlap(Box.of(pair.artwork)).area:
        return False
    ours, theirs = (grey(side[box.slices]).astype(int) for side in (pair.artwork, pair.printing))
    return bool(np.ptp(ours) >= MIN_VISIBLE and np.abs(ours - theirs).max() >= MIN_VISIBLE)
