"""Read the words of a page, in two passes."""

import numpy as np

from tearsheet.index.formats.scan import Scan
from tearsheet.index.geometry import Box, scaling, turning, union
from tearsheet.index.imaging.clean import resized
from tearsheet.index.imaging.hdome import whiten_paper
from tearsheet.index.imaging.sheet import prepare, sheet_to_page, warp
from tearsheet.index.words.tesseract import OcrResult, data_folder, recognise
from tearsheet.index.words.word import Word, join_lines

# Tesseract reads best, for its time, when the usual letter is about this tall.
LETTER_HEIGHT = 20  # px
SCAN_SIDE = 9600  # px; a scan is worth decoding for OCR up to this
MAX_ENLARGEMENT = 3
MAX_SIDE = 9000  # px; keeps a worker under a gigabyte
# The second pass brings display type down to the size of body text.
HEADLINE_REDUCTION = 3
# Under this, a word is not erased for the second pass, nor believed when it comes from there.
SURE = 60  # of Tesseract's 100
ERASE_MARGIN = 3  # px
MIN_TELLING_WORD = 3  # letters; any marks can be read as shorter ones

Lines = list[list[OcrResult]]


def check_language(language: str) -> None:
    """Raise a TearsheetError that says what to install, unless OCR can read this language."""
    data_folder(language)


def read_words(scan: Scan, language: str, least_confidence: float = 0) -> list[Word]:
    """Return the page's words in reading order, in page pixels. Give the scan at full resolution, up to `SCAN_SIDE`."""
    grey, to_page = legible(scan)
    clean = whiten_paper(grey)
    lines = with_headlines(recognise(clean, language, "page"), clean, language)
    lines = [[word for word in line if word.confidence >= least_confidence] for line in lines]
    return as_words(lines, to_page, scan.size)


def count_dictionary_letters(block: np.ndarray, language: str) -> tuple[int, int]:
    """Return the letters that stand in dictionary words in a block of text, and all its letters."""
    words = [word for line in recognise(block, language, "block") for word in line]
    letters = [sum(map(str.isalpha, word.text)) for word in words]
    known = (
        count for word, count in zip(words, letters, strict=True) if word.in_dictionary and word.confidence >= SURE
    )
    return sum(count for count in known if count >= MIN_TELLING_WORD), sum(letters)


def legible(scan: Scan) -> tuple[np.ndarray, np.ndarray]:
    """Return the page straight and with letters of the size Tesseract likes, and the transform back to page pixels."""
    sheet = prepare(scan)
    letter = sheet.glyph * scan.pixels.shape[1] / sheet.box.w
    grey = resized(scan.grey, min(LETTER_HEIGHT / letter, MAX_ENLARGEMENT, MAX_SIDE / max(scan.pixels.shape)))
    height, width = grey.shape
    if sheet.angle:
        grey = warp(grey, turning(-sheet.angle, (width / 2, height / 2)), (width, height), border=None)
    return grey, sheet_to_page((width, height), sheet.angle, scan.size)


def with_headlines(lines: Lines, page: np.ndarray, language: str) -> Lines:
    """Add the large type that the first pass took for pictures: erase what it read, reduce, and read again."""
    rest = page.copy()
    for word in (word for line in lines for word in line if word.confidence >= SURE):
        rest[word.box.grown(ERASE_MARGIN).slices] = 255
    small = resized(rest, 1 / HEADLINE_REDUCTION)
    back = scaling(page.shape[1] / small.shape[1], page.shape[0] / small.shape[0])
    for line in recognise(small, language, "scattered"):
        found = [word._replace(box=word.box.through(back)) for word in line if _is_headline_word(word)]
        if found:
            lines = _inserted(found, lines)
    return lines


def as_words(lines: Lines, to_page: np.ndarray, size: tuple[int, int]) -> list[Word]:
    page = Box(0, 0, *size)
    return join_lines(
        [Word(word.text, word.box.through(to_page).overlap(page)) for word in line if any(map(str.isalnum, word.text))]
        for line in lines
    )


def _is_headline_word(word: OcrResult) -> bool:
    large = word.box.h * HEADLINE_REDUCTION >= 2 * LETTER_HEIGHT
    return large and word.confidence >= SURE and sum(map(str.isalnum, word.text)) >= 2


def _inserted(headline: list[OcrResult], lines: Lines) -> Lines:
    """Return the lines with a headline put before the nearest one under it, and without the misreadings it replaces."""
    box = union(word.box for word in headline)
    kept: Lines = []
    below: list[tuple[int, int]] = []
    for line in lines:
        if line[0].box.y < box.bottom + box.h and line[0].box.bottom > box.y - box.h:
            line = [word for word in line if word.confidence >= SURE or 2 * word.box.overlap(box).area < word.box.area]
        if line:
            if line[0].box.bottom > box.y and line[0].box.x < box.right and line[-1].box.right > box.x:
                below.append((line[0].box.y, len(kept)))
            kept.append(line)
    kept.insert(min(below)[1] if below else len(kept), headline)
    return kept
