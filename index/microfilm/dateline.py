"""Read an edition's date from the head of its front page. No date is better than a wrong one."""

import datetime
import difflib
import re
from collections import Counter
from collections.abc import Iterator

import cv2
import numpy as np

from tearsheet.index.calendar.names import FULL_WEEKDAYS, MONTHS
from tearsheet.index.formats.scan import Scan
from tearsheet.index.geometry import Box
from tearsheet.index.imaging.clean import flatten, resized
from tearsheet.index.microfilm.masthead import top_of_print
from tearsheet.index.naming.dates import find_date, folded
from tearsheet.index.words.ocr import legible
from tearsheet.index.words.tesseract import OcrResult, recognise

HEAD_HEIGHT = 0.27  # page widths below the top of the print
MAX_DATELINE_WORDS = 20  # a row across columns of news has more
# Datelines are set larger than body type, by a varying amount.
SCALES = (0.7, 1.0, 0.5)
SCRATCH_LENGTH, SCRATCH_WIDTH = 151, 9  # px, at least and at most, where body type is 20 px tall
SCRATCH_SHADE = 200  # grey level
MIN_SPELLING = 0.75  # likeness of a misread month or weekday to the true word
WEEKDAY_REACH = 3  # words before the date: `Saturday Morning, May 3`


def read_dateline(scan: Scan, language: str) -> datetime.date | None:
    """Return the date, if it falls on the weekday printed beside it, or if no weekday is printed and two readings
    agree.
    """
    head = _head(scan)
    unchecked: Counter[datetime.date] = Counter()
    weekday_printed = False
    for scale in SCALES:
        texts = list(_likely_rows(resized(head, scale), language))
        dated = [found for text in texts if (found := date_in(text))]
        for date, weekday in dated:
            if weekday == date.weekday():
                return date
        weekday_printed |= any(word in FULL_WEEKDAYS for text in texts for word in _words(text))
        unchecked.update(date for date, _ in dated[:1])
    return None if weekday_printed else next((date for date, count in unchecked.items() if count > 1), None)


def _head(scan: Scan) -> np.ndarray:
    page = legible(scan)[0]
    head = flatten(page[: page.shape[1] // 2])
    top = top_of_print(head)
    return without_scratches(head[top : top + round(HEAD_HEIGHT * head.shape[1])])


def without_scratches(head: np.ndarray) -> np.ndarray:
    """Take out long, thin, level lines, and keep the strokes of the letters that they cross."""
    along = cv2.morphologyEx(head, cv2.MORPH_CLOSE, np.ones((1, SCRATCH_LENGTH), "u1"))
    scratched = cv2.erode(along, np.ones((3, 1), "u1")) < SCRATCH_SHADE
    return np.where(scratched, cv2.morphologyEx(head, cv2.MORPH_CLOSE, np.ones((SCRATCH_WIDTH, 1), "u1")), head)


def _likely_rows(head: np.ndarray, language: str) -> Iterator[str]:
    """Yield readings of the short rows that name a month or a weekday: as first read, then alone and without specks."""
    for row in _rows(recognise(head, language, "scattered")):
        text = " ".join(word.text for word in row)
        words = _words(text)
        named = [word.box for word in row if any(part in MONTHS or part in FULL_WEEKDAYS for part in _words(word.text))]
        if named and sum(len(word) > 2 for word in words) <= MAX_DATELINE_WORDS:
            yield text
            anchor = min(named, key=lambda box: box.h)
            strip = head[Box(anchor.x - 15 * anchor.h, anchor.y, 60 * anchor.h, anchor.h).grown(anchor.h // 3).slices]
            strip = np.pad(cv2.medianBlur(strip, 3), anchor.h, constant_values=255)
            yield " ".join(word.text for line in recognise(strip, language, "line") for word in line)


def date_in(text: str) -> tuple[datetime.date, int | None] | None:
    """Return the date in a line that OCR read, and the weekday named before it."""
    plain = " ".join(_words(text))
    if not (found := find_date(plain)) or not re.search("[a-z]{3}", plain[found.start : found.end]):
        return None
    before = reversed(plain[: found.start].split()[-WEEKDAY_REACH:])
    return found.date, next((FULL_WEEKDAYS[word] for word in before if word in FULL_WEEKDAYS), None)


def _words(text: str) -> list[str]:
    return [_respelt(word) for word in re.findall(r"\d+(?:st|nd|rd|th|d|er)\b|\d+|[a-z]+", folded(text))]


def _respelt(word: str) -> str:
    close = difflib.get_close_matches(word, [*MONTHS, *FULL_WEEKDAYS], 1, MIN_SPELLING) if len(word) > 4 else []
    return close[0] if close else word


def _rows(lines: list[list[OcrResult]]) -> Iterator[list[OcrResult]]:
    """Yield the words of each row across the page, from the top; a dateline's words stand too far apart
    to be one line.
    """
    words = sorted((word for line in lines for word in line), key=lambda word: word.box.y + word.box.h / 2)
    if not words:
        return
    middles, heights = np.array([(word.box.y + word.box.h / 2, word.box.h) for word in words]).T
    breaks = np.flatnonzero(np.diff(middles) > np.minimum(heights[1:], heights[:-1]) / 2) + 1
    for row in np.split(np.arange(len(words)), breaks):
        yield sorted((words[index] for index in row), key=lambda word: word.box.x)
