"""Seeded modern pages as PDF: stories in modules, photographs with captions, display adverts, and no column rules.

page = modern_page(3)                 # page.pdf, page.adverts, page.stories
pixels = page.scanned()
"""

import io
import random
from dataclasses import dataclass, field

import numpy as np
import pypdfium2 as pdfium
from reportlab.lib.utils import simpleSplit
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.pdfgen.canvas import Canvas

from data import prose
from data.modern_adverts import DELIVERIES, LOOKS, photograph, place_advert
from data.wear import worn
from tearsheet.index.geometry import Box

# Lengths are points.
FORMATS = (595, 842, 3), (595, 842, 4), (820, 1130, 5), (820, 1130, 6)  # width, height and columns
MARGIN, GUTTER, SPACE = 34, 12, 14
SCAN_HEIGHT = 2200  # px


@dataclass(frozen=True)
class Display:
    box: Box
    look: str
    delivery: str


@dataclass
class ModernPage:
    seed: int
    size: tuple[int, int]
    columns: int
    pdf: bytes = b""
    adverts: list[Display] = field(default_factory=list)
    stories: list[Box] = field(default_factory=list)

    def scanned(self) -> np.ndarray:
        page = pdfium.PdfDocument(self.pdf)[0]
        return worn(page.render(scale=SCAN_HEIGHT / self.size[1], grayscale=True).to_numpy(), self.seed, 0.6)


def modern_page(seed: int) -> ModernPage:
    rng = random.Random(f"modern {seed}")
    width, height, columns = rng.choice(FORMATS)
    page = ModernPage(seed, (width, height), columns)
    canvas = Canvas(stream := io.BytesIO(), page.size, invariant=True)
    _ModularPage(page, canvas, rng).make_up()
    canvas.save()
    page.pdf = stream.getvalue()
    return page


class _ModularPage:
    """Cuts the page into modules, each a whole number of columns wide, and fills them."""

    def __init__(self, page: ModernPage, canvas: Canvas, rng: random.Random) -> None:
        self.page, self.canvas, self.rng = page, canvas, rng
        self.pitch = (page.size[0] - 2 * MARGIN + GUTTER) / page.columns
        self.face, self.size = rng.choice(["Times-Roman", "Times-Roman", "Helvetica"]), rng.uniform(8.5, 10)
        self.leading = self.size * rng.uniform(1.12, 1.3)
        self.display = rng.choice(["Helvetica-Bold", "Times-Bold"])
        self.justified, self.cut_offs = rng.random() < 0.6, rng.random() < 0.6

    def make_up(self) -> None:
        width, height = self.page.size
        self.write(f"{self.rng.randint(2, 40)}    THE ALDERWICK POST", self.display, 9, MARGIN, MARGIN)
        self.rule(MARGIN, MARGIN + 4, width - 2 * MARGIN)
        self.divide(0, self.page.columns, MARGIN + 4 + SPACE, height - MARGIN, depth=0)

    def divide(self, first: int, span: int, top: int, bottom: int, depth: int) -> None:
        rng, height = self.rng, bottom - top
        if depth < 1 or (depth < 3 and rng.random() < 0.8 - 0.2 * depth):
            if depth % 2 == 0 and height > 330:
                middle = top + round(height * rng.uniform(0.38, 0.62))
                self.divide(first, span, top, middle - SPACE // 2, depth + 1)
                return self.divide(first, span, middle + SPACE // 2, bottom, depth + 1)
            if span > 1:
                left = rng.randint(1, span - 1)
                self.divide(first, left, top, bottom, depth + 1)
                return self.divide(first + left, span - left, top, bottom, depth + 1)
        box = Box.between(MARGIN + first * self.pitch, top, MARGIN + (first + span) * self.pitch - GUTTER, bottom)
        is_advert = bool(self.page.stories) and rng.random() < 0.25 + 0.5 * bottom / self.page.size[1]
        if self.cut_offs and top > MARGIN + 2 * SPACE:
            self.rule(box.x, top - SPACE / 2, box.w)
        if is_advert:
            advert = Display(box, rng.choice(LOOKS), rng.choice(DELIVERIES))
            place_advert(self.canvas, rng, box, self.page.size[1] - bottom, advert.look, advert.delivery)
            return self.page.adverts.append(advert)
        self.set_story(box, span)
        return self.page.stories.append(box)

    def set_story(self, box: Box, span: int) -> None:
        rng, top = self.rng, float(box.y)
        size = min(15 + 6 * span, box.h / 9) * rng.uniform(0.9, 1.2)
        pictured = box.h > 260 and rng.random() < 0.7
        if pictured and span > 1 and rng.random() < 0.3:
            top, pictured = self.set_photograph(box.x, top, box.w, 0.35 * box.h), False
        headline = f"{prose.compose(prose.HEADLINES, rng)} {prose.compose('{time}', rng).lower()}"
        for line in simpleSplit(headline, self.display, size, box.w)[:3]:
            self.write(line, self.display, size, box.x, top + 0.8 * size)
            top += 1.08 * size
        tops = [top + 6] * span
        if pictured:
            wide = rng.randint(1, max(1, span - 1))
            start = rng.randint(min(1, span - wide), span - wide)
            depth = min(0.45 * (box.bottom - top), wide * self.pitch)
            foot = self.set_photograph(box.x + start * self.pitch, top + 6, wide * self.pitch - GUTTER, depth)
            tops[start : start + wide] = [foot] * wide
        lines: list[tuple[str, float, bool]] = []
        measure = self.pitch - GUTTER
        for column, start_y in enumerate(tops):
            for y in np.arange(start_y + self.size, box.bottom, self.leading):
                lines = lines or self.paragraph(measure)
                text, indent, last = lines.pop(0)
                if column == span - 1 and y + self.leading >= box.bottom and not last:
                    text, last = " ".join(text.split()[:2]).rstrip(",;.") + ".", True
                slack = measure - indent - stringWidth(text, self.face, self.size)
                spacing = slack / max(1, text.count(" ")) if self.justified and not last else 0
                self.write(text, self.face, self.size, box.x + column * self.pitch + indent, y, min(spacing, self.size))

    def paragraph(self, measure: float) -> list[tuple[str, float, bool]]:
        """Each line's text and indent, and whether it is the last."""
        text = prose.news(self.rng)
        first = simpleSplit(text, self.face, self.size, measure - self.size)[0]
        lines = [first, *simpleSplit(text[len(first) :], self.face, self.size, measure)]
        return [(line, 0 if n else self.size, n == len(lines) - 1) for n, line in enumerate(lines)]

    def set_photograph(self, x: float, top: float, width: float, depth: float) -> float:
        """With its caption; returns where the next thing may start."""
        foot = top + depth
        self.canvas.drawImage(photograph(self.rng, width, depth), x, self.page.size[1] - foot, width, depth)
        for line in simpleSplit(prose.news(self.rng), "Helvetica-Oblique", 8, width)[: self.rng.randint(1, 2)]:
            foot += 10
            self.write(line, "Helvetica-Oblique", 8, x, foot)
        return foot + 9

    def write(self, text: str, face: str, size: float, x: float, baseline: float, spacing: float = 0) -> None:
        self.canvas.setFont(face, size)
        self.canvas.drawString(x, self.page.size[1] - baseline, text, wordSpace=spacing or None)

    def rule(self, x: float, y: float, width: float) -> None:
        self.canvas.setLineWidth(0.5)
        self.canvas.line(x, self.page.size[1] - y, x + width, self.page.size[1] - y)
