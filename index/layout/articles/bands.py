"""A page in bands half a line high, marked with what shows a gutter and with what stands in a gutter's way."""

from dataclasses import dataclass

import cv2
import numpy as np

from tearsheet.index.layout.articles.rules import Marks, bar

BANDS_PER_LINE = 2

# In line pitches.
MIN_HEADLINE_STEM = 1.0
MAX_WORD_GAP = 0.85, 0.5  # without column rules, where gutters are wide, and with them
MIN_HEADLINE_LENGTH = 4.4
# The widest gaps in a headline, between its stems and between its tall letters. Where the columns have no rules,
# only the gap tells two headlines side by side from one.
RULED_WORD_GAPS = 2.2, 3
UNRULED_WORD_GAPS = 1.3, 1.1

MIN_LETTER_INK = 24  # of 255: one pixel in the band
TRACE_DARKNESS = 10, 110  # grey levels: the last of a worn rule is darker than paper, and lighter than a letter


@dataclass(frozen=True)
class Bands:
    """Each array has a row for a band and a column for a pixel."""

    height: int  # px
    ink: np.ndarray  # uint8: the share that is type, from 0 to 255
    ruled: np.ndarray  # a column rule passes
    barred: np.ndarray  # a cross rule, a picture or a headline lies here
    large_type: np.ndarray  # or the gap between two of its words
    small_type: np.ndarray
    open: np.ndarray  # a gutter that has come this far may go on


def find_bands(marks: Marks) -> Bands:
    height = marks.px(1 / BANDS_PER_LINE)
    ink, ruled = _banded(marks.type, height), _banded(marks.column_rules, height) > 127
    # A rule, or the trace of one, shows that the words on its two sides are of different headlines.
    parted = ruled | _traces(marks, height, ink.shape)
    gap, spaced_gap = RULED_WORD_GAPS if marks.is_ruled else UNRULED_WORD_GAPS
    headlines = _headlines(marks, height, gap)
    barred = headlines & ~parted
    for picture in marks.pictures:
        inside = picture.grown(-marks.px(0.5))
        area = np.s_[inside.y // height : inside.bottom // height, inside.x : inside.right]
        barred[area] = ~ruled[area]
    end = marks.px(1)  # of a cross rule, which may touch a gutter without crossing it
    for rule in marks.cross_rules:
        barred[(rule.y + rule.h // 2) // height, rule.x + end : max(0, rule.right - end)] = True
    large = _closed(_tall_letters(marks, height, ink.shape), spaced_gap * marks.pitch)
    tall = large & ~parted
    lettered = ink > MIN_LETTER_INK
    words = _closed(lettered, MAX_WORD_GAP[marks.is_ruled] * marks.pitch)
    return Bands(
        height, ink, ruled, barred, headlines | large, lettered & ~barred & ~tall, (~words & ~tall | ruled) & ~barred
    )


def _banded(mask: np.ndarray, height: int) -> np.ndarray:
    whole = cv2.copyMakeBorder(mask, 0, -len(mask) % height, 0, 0, cv2.BORDER_CONSTANT, value=0)
    return whole.reshape(-1, height, mask.shape[1]).sum(axis=1, dtype="u1") * np.uint8(255 // height)


def _closed(marked: np.ndarray, gap: float) -> np.ndarray:
    return cv2.morphologyEx(marked.view("u1"), cv2.MORPH_CLOSE, bar(1, gap)) > 0


def _traces(marks: Marks, height: int, shape: tuple[int, ...]) -> np.ndarray:
    upright = cv2.erode(marks.dark, bar(marks.pitch, 1))
    upright = upright[np.minimum(np.arange(shape[0]) * height + height // 2, len(upright) - 1)]
    thin = cv2.morphologyEx(upright, cv2.MORPH_TOPHAT, bar(1, 5))
    beside_letter = cv2.dilate(upright, bar(3, 5)) > TRACE_DARKNESS[1]
    return cv2.dilate(((thin > TRACE_DARKNESS[0]) & ~beside_letter).view("u1"), bar(3, marks.pitch / 2)) > 0


def _headlines(marks: Marks, height: int, gap: float) -> np.ndarray:
    """Rows of long stems, with the gaps between their words."""
    stems = cv2.morphologyEx(marks.type, cv2.MORPH_OPEN, bar(MIN_HEADLINE_STEM * marks.pitch + 1, 1))
    words = _closed(_banded(stems, height) > 0, gap * marks.pitch)
    return cv2.morphologyEx(words.view("u1"), cv2.MORPH_OPEN, bar(1, MIN_HEADLINE_LENGTH * marks.pitch)) > 0


def _tall_letters(marks: Marks, height: int, shape: tuple[int, ...]) -> np.ndarray:
    """Large letters of any style. Stains pass for such letters too."""
    letters = np.zeros(shape, bool)
    for letter in marks.tall_letters:
        letters[letter.y // height : letter.bottom // height + 1, letter.x : letter.right] = True
    return letters
