"""What the two sides say at a place that the pixels suspect."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from difflib import SequenceMatcher

import cv2
import numpy as np

from tearsheet.engine.proof.line_strip import BASELINE, CAPITAL, LineStrip
from tearsheet.engine.proof.lines import TextLine
from tearsheet.engine.proof.reader import Letter, read_line
from tearsheet.engine.proof.strips import AlignedStrips, Strip

# Lengths are in a line strip's pixels.
NEAR = 8  # a letter that is read this close to a suspect is part of it
MAX_LENGTH = 900  # of what is read at once
# No type tells these apart for certain, so neither does a reading.
TWINS = str.maketrans("liı|!o", "111110")
COMMA = re.compile(r",(?=\d{4}|[^\W\d])")  # that ends a word, though the reader saw no space after it
SIGNS = "%&@+"


@dataclass(frozen=True)
class OcrSettings:
    """How a suspect is read."""

    context: tuple[int, int]  # the least and the most of the line on each side
    squeeze: float  # the reader's time goes with the width


QUICK, CAREFUL = OcrSettings((14, 40), 0.7), OcrSettings((36, 150), 1.0)


@dataclass(frozen=True)
class TextDiff:
    expected: str  # the whole words at the suspect
    printed: str
    lost: str  # the characters among them that differ
    gained: str
    our_confidence: float  # in those that differ, or if none does, in those at the suspect
    their_confidence: float

    @property
    def differs(self) -> bool:
        return bool(self.lost or self.gained)

    @property
    def confidence(self) -> float:
        return min(self.our_confidence, self.their_confidence)

    @property
    def has_digits(self) -> bool:
        return any(map(str.isdigit, self.expected + self.printed))

    @property
    def in_digits(self) -> bool:
        """Whether one number has become another."""
        both = all(any(map(str.isdigit, words)) for words in (self.expected, self.printed))
        changed = [part.replace(",", "").replace(".", "") for part in (self.lost, self.gained)]
        return both and "".join(changed).isdigit() and changed[0] != changed[1]


@dataclass(frozen=True)
class OcrSpan:
    """A suspect with some of its line."""

    overlay: AlignedStrips
    start: int
    end: int
    glance: OcrSettings

    def has_digits(self) -> bool:
        """Whether the artwork has one at the suspect."""
        letters = _read(self.overlay.ours, *self._span(), self.glance.squeeze)
        return any(letter.text.isdigit() and self.start - NEAR <= letter.x <= self.end + NEAR for letter in letters)

    def wording(self) -> TextDiff:
        ours = _read(self.overlay.ours, *self._span(), self.glance.squeeze)
        (left, right), across = self._span(), self.overlay.local_offsets[0]
        first, last = self._line()
        span = max(first, left + round(across[left])), min(last, right + round(across[right - 1]))
        slip = float(across[self.start : self.end].mean())
        theirs = [one._replace(x=one.x - slip) for one in _read(self.overlay.theirs, *span, self.glance.squeeze)]
        return compare(ours, theirs, self.start - NEAR, self.end + NEAR)

    def _line(self) -> list[int]:
        line_strip = self.overlay.ours.line_strip
        return line_strip.starts[line_strip.owners[self.start] :][:2].tolist()

    def _span(self) -> tuple[int, int]:
        """From a gap to a gap, so that no letter is cut in two."""
        (first, last), (least, most) = self._line(), self.glance.context
        end, body = min(self.end, self.start + MAX_LENGTH), np.s_[BASELINE - CAPITAL : BASELINE, first:last]
        ink = np.maximum(self.overlay.ours.soft[body], self.overlay.laid[body]).max(axis=0)
        ink = cv2.blur(ink[None], (7, 1))[0].clip(0.15)
        ink[[0, -1]] = 0.15
        before = np.arange(self.start - least, self.start - most, -1).clip(first)
        after = np.arange(end + least, end + most).clip(None, last - 1)
        return int(before[ink[before - first].argmin()]), int(after[ink[after - first].argmin()]) + 1


def compare(ours: list[Letter], theirs: list[Letter], start: float, end: float) -> TextDiff:
    """The differences of two readings that lie between two places."""
    sides = ours, theirs
    kept = [[n for n in range(len(side)) if _counts(side, n)] for side in sides]
    keys = [[_key(side[n].text) for n in numbers] for side, numbers in zip(sides, kept, strict=True)]
    changed: tuple[list[int], list[int]] = [], []
    for edit, *spans in SequenceMatcher(None, keys[0], keys[1], autojunk=False).get_opcodes():
        lost, gained = kept[0][spans[0] : spans[1]], kept[1][spans[2] : spans[3]]
        places = [ours[n].x for n in lost] + [theirs[n].x for n in gained]
        if edit != "equal" and any(start <= x <= end for x in places):
            changed[0].extend(lost)
            changed[1].extend(gained)
    places = [side[n].x for side, numbers in zip(sides, changed, strict=True) for n in numbers]
    if places:
        start, end = min(places) - NEAR, max(places) + NEAR
    near = [[n for n in numbers if start <= side[n].x <= end] for side, numbers in zip(sides, kept, strict=True)]
    chosen = [differing or others for differing, others in zip(changed, near, strict=True)]
    expected, printed = (_words(side, numbers) for side, numbers in zip(sides, chosen, strict=True))
    lost_text, gained_text = ("".join(side[n].text for n in ns) for side, ns in zip(sides, changed, strict=True))
    sure = [_confidence(side, ns or every) for side, ns, every in zip(sides, chosen, kept, strict=True)]
    return TextDiff(expected, printed, lost_text, gained_text, *sure)


def read_lines(strip: Strip, numbers: Iterable[int]) -> Iterator[list[Letter]]:
    """Some lines of a strip, each from end to end."""
    for number in numbers:
        start, end = strip.line_strip.starts[number : number + 2].tolist()
        yield _read(strip, start, end, QUICK.squeeze)


def read_whole(line: TextLine, picture: np.ndarray) -> tuple[str, float]:
    """The words of a line, and the reader's confidence in them."""
    strip = Strip.of_artwork(LineStrip([line]), picture)
    letters = _read(strip, 0, MAX_LENGTH, 1)
    return "".join(letter.text for letter in letters).strip(), _confidence(letters, list(range(len(letters))))


def _read(strip: Strip, start: int, end: int, squeeze: float) -> list[Letter]:
    if (key := (start, end, squeeze)) not in strip.readings:
        strip.readings[key] = [one._replace(x=start + one.x) for one in read_line(strip.grey(start, end), squeeze)]
    return strip.readings[key]


def _counts(letters: list[Letter], number: int) -> bool:
    """A speck is read as punctuation, so that counts only within a number."""
    sign = letters[number].text
    if sign in ".," and 0 < number < len(letters) - 1:
        return letters[number - 1].text.isdigit() and letters[number + 1].text.isdigit()
    return sign.isalnum() or sign in SIGNS or unicodedata.category(sign) == "Sc"


def _key(sign: str) -> str:
    return "." if sign == "," else unicodedata.normalize("NFKD", sign.lower())[0].translate(TWINS)


def _words(letters: list[Letter], numbers: list[int]) -> str:
    if not numbers:
        return ""
    text = COMMA.sub(" ", "".join(letter.text for letter in letters))
    return text[text.rfind(" ", 0, numbers[0]) + 1 : (text + " ").find(" ", numbers[-1])].strip(" .,;:")


def _confidence(letters: list[Letter], numbers: list[int]) -> float:
    """That of the least sure letter; of many, a quarter may be less so."""
    return sorted(letters[n].confidence for n in numbers)[len(numbers) // 4] if numbers else 0.0
