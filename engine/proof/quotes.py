"""What the two sides say where they differ. A wrong quotation is worse than none, so only a sure one is given."""

from collections.abc import Sequence
from difflib import SequenceMatcher
from itertools import groupby
from typing import NamedTuple

import numpy as np

from tearsheet.engine.proof.line_comparison import ComparedLine
from tearsheet.engine.proof.line_strip import BASELINE, CAPITAL
from tearsheet.engine.proof.lines import MIN_ROW
from tearsheet.engine.proof.networks import UNKNOWN
from tearsheet.engine.proof.reader import Letter, read_line
from tearsheet.index.words.word import Word

SURE = 0.9  # the reader's confidence in every character that is quoted
POINTS = ".,;:"  # that end a word are not quoted, as they are easily misread
CONTEXT = 16 * CAPITAL  # columns that are read on each side of the place


class _ReadWord(NamedTuple):
    text: str
    start: float  # columns of the aligned line
    end: float
    sure: bool


def quote(compared: ComparedLine, start: int, end: int, stated: Sequence[Word] = ()) -> tuple[str, str] | None:
    """Return the artwork's words and the printing's between two columns. `stated` is the artwork's own text."""
    sides = [_words(compared, side, start - CONTEXT, end + CONTEXT) for side in (0, 1)]
    reach = float(start), float(end)
    for _ in sides:  # a word on one side may be two on the other
        chosen = [[word for word in side if word.start < reach[1] and reach[0] < word.end] for side in sides]
        words = chosen[0] + chosen[1]
        reach = min([reach[0], *(word.start for word in words)]), max([reach[1], *(word.end for word in words)])
    while chosen[0] and chosen[1] and (alike := [n for n in (0, -1) if chosen[0][n].text == chosen[1][n].text]):
        for side in chosen:
            del side[alike[0]]
    expected, printed = (" ".join(word.text for word in side) for side in chosen)
    sure = [all(word.sure for word in side) for side in chosen]
    if not sure[0] and (known := _stated(compared, chosen[0], stated)):
        expected, sure[0] = known, True
    inks = compared.strips[:, BASELINE - CAPITAL + 4 : BASELINE - 2, start:end].clip(0).mean(axis=(1, 2))
    unread = any(not text and ink > inks.max() / 3 for text, ink in zip((expected, printed), inks, strict=True))
    expected, printed = expected.rstrip(POINTS), printed.rstrip(POINTS)
    return (expected, printed) if all(sure) and not unread and expected != printed else None


def numbers_read_alike(compared: ComparedLine, settled: np.ndarray) -> bool:
    """Tell whether every number of a line was surely read the same on both sides, but for the `settled` columns."""
    ours = [word for word in _words(compared, 0, 0, len(settled)) if not settled[int(word.start) : int(word.end)].any()]
    if compared.line.marks >= MIN_ROW and any(UNKNOWN in word.text for word in ours):  # a script with other digits
        return False
    numbers = [word for word in ours if _digits(word)]
    theirs = _words(compared, 1, 0, len(settled)) if numbers else []
    alike = [(_digits(word), word.start, word.end) for word in theirs if word.sure]
    return all(any(text == _digits(one) and a < one.end and one.start < b for text, a, b in alike) for one in numbers)


def _digits(word: _ReadWord) -> str:
    return "".join(filter(str.isdigit, word.text))


def _words(compared: ComparedLine, side: int, start: int, end: int) -> list[_ReadWord]:
    """Read one side of a stretch, without the gaps that the alignment put into it."""
    columns = np.flatnonzero(np.diff(compared.columns[side], append=np.inf))
    columns = columns[(start <= columns) & (columns < end)]
    if not len(columns):
        return []
    strip, words = compared.strips[side][:, columns], []
    if compared.line.marks == 1:  # a large figure, beside which the strip shows smaller type of another line
        strip = strip * np.convolve(compared.inner, np.ones(7), "same")[columns].clip(0, 1).astype("f4")
    for is_space, run in groupby(read_line(strip), lambda letter: letter.text == " "):
        letters: list[Letter] = list(run)
        if not is_space:
            left, right = letters[0].x - CAPITAL / 4, letters[-1].x + CAPITAL / 4
            whole = left > CAPITAL / 2 and right < len(columns) - CAPITAL / 2
            counted = letters[:-1] if letters[-1].text in POINTS else letters
            sure = whole and all(letter.confidence >= SURE and letter.text != UNKNOWN for letter in counted)
            ends = columns[np.clip([round(left), round(right)], 0, len(columns) - 1)]
            words.append(_ReadWord("".join(letter.text for letter in letters), ends[0], ends[1], sure))
    return words


def _stated(compared: ComparedLine, read: list[_ReadWord], stated: Sequence[Word]) -> str:
    """Return the PDF's own words in the place of those that were read, if they are much like them."""
    if not read:
        return ""
    box = compared.line.box(*compared.places[[int(read[0].start), int(read[-1].end)]])
    there = sorted((word for word in stated if 2 * word.box.overlap(box).area > word.box.area), key=lambda w: w.box.x)
    text = " ".join(word.text for word in there)
    return text if SequenceMatcher(None, text, " ".join(word.text for word in read)).ratio() >= 0.7 else ""
