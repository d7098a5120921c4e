"""A report being written: landscape A4 sheets with a heading, tables and pictures."""

import io
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image
from reportlab import rl_config
from reportlab.lib.utils import ImageReader
from reportlab.pdfgen.canvas import Canvas

from tearsheet.engine.report.typeset import BLACK, Colour, draw_text, text_width, wrapped
from tearsheet.index.files import write_whole
from tearsheet.index.records import storable

# All lengths are in points, from the top left.
WIDTH, HEIGHT, MARGIN = 842, 595, 34
LEFT, RIGHT, TOP, FOOT = MARGIN, WIDTH - MARGIN, 92, HEIGHT - MARGIN - 6
BODY, SMALL, LINE = 9, 7.5, 12.5
GAP = 12
MOST_CELL_LINES = 6
JPEG_QUALITY = 80

GREY: Colour = (0.42, 0.42, 0.42)
RULE: Colour = (0.8, 0.8, 0.8)
GREEN: Colour = (0, 0.47, 0.24)
AMBER: Colour = (0.72, 0.42, 0)
RED: Colour = (0.8, 0.1, 0.11)
WHITE: Colour = (1, 1, 1)
BLUE: Colour = (0, 0.35, 0.78)

rl_config.useA85 = False  # it would make every picture a quarter larger


class SheetArea(NamedTuple):
    x: float
    y: float
    w: float
    h: float


class TableCell(NamedTuple):
    text: str
    colour: Colour


class Paper:
    def __init__(self, name: str) -> None:
        self._stream = io.BytesIO()
        self._canvas = Canvas(self._stream, (WIDTH, HEIGHT))
        self._canvas.setTitle(storable(name))
        self._canvas.setCreator("Tearsheet")
        self._canvas.setAuthor("")
        self._canvas.setSubject("")
        self._sheets = 0

    def begin(self, heading: str, subheading: str, badge: TableCell | None = None) -> None:
        """Start a sheet."""
        if self._sheets:
            self._canvas.showPage()
        self._sheets += 1
        self._canvas.bookmarkPage(str(self._sheets))
        self._canvas.addOutlineEntry(storable(f"{heading}: {subheading}"), str(self._sheets))
        room = float(RIGHT - LEFT)
        if badge:
            width = text_width(badge.text, 13) + 2 * GAP
            self._canvas.setFillColorRGB(*badge.colour)
            self._canvas.roundRect(RIGHT - width, HEIGHT - 66, width, 28, 4, stroke=0, fill=1)
            self.text(RIGHT - width + GAP, 57, badge.text, 13, WHITE, bold=True)
            room -= width + GAP
        self.text(LEFT, 52, heading, 19, bold=True, within=room)
        self.text(LEFT, 70, subheading, 11, GREY, within=room)
        self.rule(LEFT, 80, RIGHT - LEFT)
        self.text(RIGHT - text_width(str(self._sheets), SMALL), HEIGHT - 22, str(self._sheets), SMALL, GREY)

    def text(
        self, x: float, y: float, text: str, size: float = BODY, colour: Colour = BLACK, *, bold: bool = False,
        within: float | None = None,
    ) -> None:  # fmt: skip
        draw_text(self._canvas, x, HEIGHT - y, text, size, colour=colour, bold=bold, within=within)

    def rule(self, x: float, y: float, width: float) -> None:
        self._canvas.setStrokeColorRGB(*RULE)
        self._canvas.setLineWidth(0.5)
        self._canvas.line(x, HEIGHT - y, x + width, HEIGHT - y)

    def picture(self, pixels: np.ndarray, area: SheetArea, caption: str = "") -> SheetArea:
        """Draw a picture as large as fits, at the area's top left and under its caption. Return the area covered."""
        if caption:
            self.text(area.x, area.y + SMALL, caption, SMALL, GREY, within=area.w)
            area = SheetArea(area.x, area.y + LINE, area.w, area.h - LINE)
        scale = fit(pixels, area)
        covered = SheetArea(area.x, area.y, pixels.shape[1] * scale, pixels.shape[0] * scale)
        Image.fromarray(pixels).save(jpeg := io.BytesIO(), "JPEG", quality=JPEG_QUALITY)
        place = covered.x, HEIGHT - covered.y - covered.h, covered.w, covered.h
        self._canvas.drawImage(ImageReader(jpeg), *place)
        self._canvas.setStrokeColorRGB(*RULE)
        self._canvas.setLineWidth(0.5)
        self._canvas.rect(*place)
        return covered

    def table(
        self, heading: str, subheading: str, columns: dict[str, float], rows: Iterable[Sequence[object]],
        preface: Sequence[str] = (),
    ) -> None:  # fmt: skip
        """Draw a table on as many new sheets as it takes.

        `columns` gives each column's share of the width; `preface` stands above the table.
        """
        widths = np.array(list(columns.values())) * (RIGHT - LEFT) / sum(columns.values())
        lefts = LEFT + widths.cumsum() - widths

        def head(above: Sequence[str] = ()) -> float:
            self.begin(heading, subheading)
            top: float = TOP
            for line in (line for text in above for line in lines_of(text, RIGHT - LEFT)):
                self.text(LEFT, top + 4, line, within=RIGHT - LEFT)
                top += LINE
            top += GAP * bool(above)
            for x, name in zip(lefts, columns, strict=True):
                self.text(x, top + 4, name.upper(), SMALL, GREY)
            return top + 10

        y = head(preface)
        for row in rows:
            cells = [
                cell if isinstance(cell, TableCell) else TableCell("" if cell is None else str(cell), BLACK)
                for cell in row
            ]
            lines = [lines_of(cell.text, width - GAP / 2) for cell, width in zip(cells, widths, strict=True)]
            height = LINE * max(1, *map(len, lines)) + 7
            y = head() if y + height > FOOT else y
            self.rule(LEFT, y, RIGHT - LEFT)
            for x, width, cell, texts in zip(lefts, widths, cells, lines, strict=True):
                for number, text in enumerate(texts, 1):
                    stressed = cell.colour != BLACK
                    self.text(x, y + number * LINE, text, BODY, cell.colour, bold=stressed, within=width - GAP / 2)
            y += height

    def save(self, out: Path) -> None:
        self._canvas.save()
        write_whole(out, self._stream.getvalue())


def fit(pixels: np.ndarray, area: SheetArea) -> float:
    """Return the points per pixel at which the picture fills the area one way."""
    return min(area.w / pixels.shape[1], area.h / pixels.shape[0])


def lines_of(text: str, width: float) -> list[str]:
    """Break body text into a few lines. What does not fit is left in the last, to be cut short there."""
    lines = wrapped(text, BODY, width)
    rest = " ".join(lines[MOST_CELL_LINES - 1 :])
    return lines[: MOST_CELL_LINES - 1] + ([rest] if rest else [])
