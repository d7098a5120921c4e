"""Scanned books with known frames, chapters and words."""

import io
import random
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
from PIL import Image
from reportlab import rl_config
from reportlab.lib.utils import ImageReader
from reportlab.pdfgen.canvas import Canvas

from data import wear
from data.prose import news
from data.typesetting import Type, blank, centred, paragraph, stamp
from tearsheet.index.geometry import Box
from tearsheet.index.imaging.clean import resized

DPI = 150
PAGE_SIZE = 900, 1350  # px: 6 by 9 inches
INNER_MARGIN, TOP_MARGIN, BOTTOM_MARGIN = 100, 100, 150  # px
WIDE_MARGIN, NARROW_MARGIN = 290, 80  # px, at the outer side
TEXT, RUNNING_HEAD, CHAPTER_HEAD = Type("roman", 24), Type("italic", 20), Type("bold", 40)
CHAPTER_SINK = 260  # px by which a chapter starts lower than other pages
BED = 25  # grey level


@dataclass(frozen=True)
class TextPage:
    pixels: np.ndarray  # uint8, grey
    frame: Box  # around everything printed
    lines: tuple[tuple[str, Box], ...] = ()  # the text, line by line


def printed(pixels: np.ndarray, lines: Sequence[tuple[str, Box]] = ()) -> TextPage:
    """A page of black on pure white, with its frame measured."""
    rows, columns = np.nonzero(pixels < 250)
    frame = Box.between(columns.min(), rows.min(), columns.max() + 1, rows.max() + 1) if rows.size else Box(0, 0, 0, 0)
    return TextPage(pixels, frame, tuple(lines))


def text_page(
    number: int, *, chapter: str = "", mention: str = "", fill: float = 1.0, margin: int = WIDE_MARGIN
) -> TextPage:
    """Page `number`, on the right if odd. `mention` is a word that stands halfway down the text."""
    rng = random.Random(f"book page {number}")
    pixels, lines = blank(*PAGE_SIZE), []
    measure = PAGE_SIZE[0] - INNER_MARGIN - margin
    x, y, foot = INNER_MARGIN if number % 2 else margin, TOP_MARGIN, PAGE_SIZE[1] - BOTTOM_MARGIN
    if chapter:
        lines.append((chapter, stamp(pixels, centred(chapter, CHAPTER_HEAD, measure), x, y + CHAPTER_SINK)))
        y += CHAPTER_SINK + 2 * CHAPTER_HEAD.height
    else:
        stamp(pixels, centred("Annals of the Valley", RUNNING_HEAD, measure), x, y)
        y += 2 * TEXT.height
    end = y + fill * (foot - y)
    middle = (y + end) / 2
    while y + TEXT.height <= end:
        text = news(rng)
        if mention and y + 3 * TEXT.height >= middle:
            text, mention = f"The {mention} came next. {text}", ""
        for words, picture in paragraph(text, TEXT, measure):
            if y + TEXT.height <= end:
                lines.append((words, stamp(pixels, picture, x, y)))
            y += TEXT.height + 4
    stamp(pixels, centred(str(number), TEXT, measure), x, foot + TEXT.height)
    return printed(pixels, lines)


def plate(picture: np.ndarray, caption: str = "") -> TextPage:
    pixels = blank(*PAGE_SIZE)
    box = stamp(pixels, picture, (PAGE_SIZE[0] - picture.shape[1]) // 2, (PAGE_SIZE[1] - picture.shape[0]) // 2)
    if caption:
        stamp(pixels, centred(caption, RUNNING_HEAD, PAGE_SIZE[0]), 0, box.bottom + 60)
    return printed(pixels)


def book(
    count: int, chapters: Sequence[int] = (), mentions: Mapping[int, str] = {}, margin: int = WIDE_MARGIN
) -> list[TextPage]:
    """Worn pages; `chapters` are the pages on which one opens, and the page before each ends short."""
    pages = []
    for number in range(1, count + 1):
        chapter = f"CHAPTER {chapters.index(number) + 1}" if number in chapters else ""
        fill = 0.5 if number + 1 in chapters else 1.0
        pages.append(
            aged(text_page(number, chapter=chapter, mention=mentions.get(number, ""), fill=fill, margin=margin), number)
        )
    return pages


def aged(page: TextPage, seed: int) -> TextPage:
    return replace(page, pixels=wear.scanned(wear.show_through(wear.specks(page.pixels, seed, 0.2), seed), seed))


def on_the_bed(
    page: TextPage, *, bed: int = BED, facing: TextPage | None = None, chart: bool = False, degrees: float = 0
) -> TextPage:
    """The page as an overhead camera sees it: on a bed, right of a strip of the facing page, above a colour chart."""
    height, width = page.pixels.shape
    left, top, spare = 210 if facing else 50, 40, 170 if chart else 50
    scan = np.full((top + height + spare, left + width + 60), bed, "u1")
    scan[top : top + height, left : left + width] = page.pixels
    if facing:
        scan[top : top + height, :left] = facing.pixels[:, -left:]
        shadow = 1 - 0.6 * np.exp(-(((np.arange(scan.shape[1]) - left) / 9) ** 2))
        scan[top : top + height] = scan[top : top + height] * shadow
    if chart:
        patches = np.array([[225, 60, 150, 95, 185, 40, 120, 170, 75]], "u1").repeat(70, axis=0).repeat(70, axis=1)
        card = np.vstack([centred("Colour Control Patches", RUNNING_HEAD, patches.shape[1]), patches])
        scan[-130 : len(card) - 130, left + 100 : left + 100 + card.shape[1]] = card
    scan, turn = wear.skewed(scan, degrees)
    lines = tuple((text, box.moved(left, top).through(turn)) for text, box in page.lines)
    return TextPage(scan, page.frame.moved(left, top).through(turn), lines)


def enlarged(page: TextPage, factor: int) -> TextPage:
    """As if scanned at a finer resolution."""
    lines = tuple((text, box.scaled(factor)) for text, box in page.lines)
    return TextPage(resized(page.pixels, factor), page.frame.scaled(factor), lines)


@patch.object(rl_config, "useA85", 0)  # ASCII85, in pure Python, would take most of the time
def write_pdf(
    file: Path, pages: Iterable[TextPage], *, dpi: int = DPI, text_layer: bool = True, outline: Mapping[int, str] = {}
) -> Path:
    """The scans as a PDF, with the words hidden behind them as OCR leaves them, and bookmarks by page number."""
    canvas, points = Canvas(str(file)), 72 / dpi
    for number, page in enumerate(pages, 1):
        height, width = (side * points for side in page.pixels.shape)
        canvas.setPageSize((width, height))
        jpeg = io.BytesIO()
        Image.fromarray(page.pixels).save(jpeg, "JPEG", quality=88)
        canvas.drawImage(ImageReader(jpeg), 0, 0, width, height)
        for words, box in page.lines if text_layer else ():
            text = canvas.beginText(box.x * points, height - (box.y + 0.75 * box.h) * points)
            text.setFont("Times-Roman", TEXT.em * 72 / DPI)
            text.setTextRenderMode(3)
            text.textOut(words)
            canvas.drawText(text)
        if number in outline:
            canvas.bookmarkPage(str(number))
            canvas.addOutlineEntry(outline[number], str(number))
        canvas.showPage()
    canvas.save()
    return file
