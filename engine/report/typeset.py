"""Text in any script on a ReportLab canvas.

Latin, Greek and Cyrillic are set in an embedded font. Other scripts are ordered, shaped by HarfBuzz and drawn as
outlines, over an invisible copy of their characters, so that they too can be searched and copied.
"""

import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import groupby
from pathlib import Path

import uharfbuzz as hb
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import FILL_NON_ZERO, Canvas

from tearsheet.engine.report.direction import left_to_right, levels
from tearsheet.engine.report.fonts import font_for, has, loaded, main_font

Colour = tuple[float, float, float]
BLACK: Colour = (0, 0, 0)
BOLD_STROKE = 0.035  # ems
# Text too wide for its place is set smaller, down to this share of its size, and then cut short.
LEAST_SHRINK = 0.7
# Bounds the work on a name that no line could hold.
MOST_CHARACTERS = 400
LAST_MAPPABLE = "\uffff"  # ReportLab's map back to Unicode has four hexadecimal digits
_FILLED, _STROKED_TOO, _INVISIBLE = 0, 2, 3  # PDF's text rendering modes


@dataclass(frozen=True)
class ShapedRun:
    """Characters that share a font and a direction."""

    text: str
    font: Path
    right_to_left: bool
    width: float  # ems
    glyphs: tuple[tuple[int, float, float], ...]  # number, x and y in ems, from the left; none if set as plain text


def draw_text(
    canvas: Canvas,
    x: float,
    y: float,
    text: str,
    size: float,
    *,
    colour: Colour = BLACK,
    bold: bool = False,
    within: float | None = None,
) -> None:
    """Draw one line with its left end at `x` and its baseline at `y`, no wider than `within` points."""
    text = text[:MOST_CHARACTERS]
    if within is not None and text_width(text, size) > within:
        size = max(size * LEAST_SHRINK, within / text_width(text, 1))
        while len(text) > 1 and (width := text_width(text, size)) > within + 0.01:
            text = text[: min(len(text) - 2, int(len(text) * within / width))] + "…"
    canvas.saveState()
    canvas.setFillColorRGB(*colour)
    canvas.setStrokeColorRGB(*colour)
    canvas.setLineWidth(size * BOLD_STROKE)
    canvas.setLineJoin(1)
    for run in shaped(text):
        if run.glyphs:
            _draw_outlines(canvas, x, y, run, size, bold)
            _draw_hidden_copy(canvas, x, y, run, size)
        else:
            _draw_characters(canvas, x, y, run.text, size, _STROKED_TOO if bold else _FILLED)
        x += run.width * size
    canvas.restoreState()


def text_width(text: str, size: float) -> float:
    return size * sum(run.width for run in shaped(text))


def wrapped(text: str, size: float, width: float) -> list[str]:
    """Return lines of at most `width` points, broken at spaces."""
    lines: list[str] = []
    for word in text.split():
        if lines and text_width(f"{lines[-1]} {word}", size) <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines


@lru_cache(maxsize=1024)
def shaped(text: str) -> tuple[ShapedRun, ...]:
    """Return the runs of one line, from left to right."""
    # Control characters, and the stand-ins for bytes of a file name that are not text, have no shape.
    text = "".join(" " if unicodedata.category(c) in ("Cc", "Cs") else c for c in unicodedata.normalize("NFC", text))
    runs = [
        (level, _shape("".join(character for character, *_ in group), font, bool(level % 2)))
        for (level, font), group in groupby(zip(text, levels(text), _fonts(text), strict=True), lambda c: c[1:])
    ]
    return tuple(run for _, run in left_to_right(runs))


def _fonts(text: str) -> list[Path]:
    """Choose a font for each character.

    Marks, joiners and spaces stay with the letter before them, so that they are shaped with it.
    """
    fonts: list[Path] = []
    for character in text:
        category = unicodedata.category(character)
        follows = fonts and (category == "Cf" or (category[0] in "MZ" and has(fonts[-1], character)))
        fonts.append(fonts[-1] if follows else main_font() if category == "Cf" else font_for(character))
    return fonts


def _shape(text: str, file: Path, right_to_left: bool) -> ShapedRun:
    plain = all(unicodedata.category(c) not in ("Mn", "Cf") and has(file, c) for c in text)
    if file == main_font() and plain and not right_to_left:
        return ShapedRun(text, file, right_to_left, pdfmetrics.stringWidth(text, _embedded_font(), 1), ())
    font, buffer = loaded(file), hb.Buffer()
    buffer.add_str(text)
    buffer.direction = "rtl" if right_to_left else "ltr"
    buffer.guess_segment_properties()
    hb.shape(font, buffer)
    glyphs, x, em = [], 0, font.face.upem
    for glyph, position in zip(buffer.glyph_infos, buffer.glyph_positions, strict=True):
        glyphs.append((glyph.codepoint, (x + position.x_offset) / em, position.y_offset / em))
        x += position.x_advance
    return ShapedRun(text, file, right_to_left, x / em, tuple(glyphs))


def _draw_outlines(canvas: Canvas, x: float, y: float, run: ShapedRun, size: float, bold: bool) -> None:
    font, path = loaded(run.font), canvas.beginPath()
    scale = size / font.face.upem
    pen = hb.DrawFuncs()
    last = [0.0, 0.0]

    def through(origin: tuple[float, float], *points: float) -> list[float]:
        last[:] = points[-2:]
        return [origin[n % 2] + value * scale for n, value in enumerate(points)]

    def quadratic(cx: float, cy: float, ex: float, ey: float, origin: tuple[float, float]) -> None:
        controls = (last[0] + 2 * cx) / 3, (last[1] + 2 * cy) / 3, (ex + 2 * cx) / 3, (ey + 2 * cy) / 3
        path.curveTo(*through(origin, *controls, ex, ey))

    pen.set_move_to_func(lambda px, py, origin: path.moveTo(*through(origin, px, py)))
    pen.set_line_to_func(lambda px, py, origin: path.lineTo(*through(origin, px, py)))
    pen.set_cubic_to_func(lambda *points: path.curveTo(*through(points[-1], *points[:-1])))
    pen.set_quadratic_to_func(quadratic)
    pen.set_close_path_func(lambda _: path.close())
    for glyph, across, up in run.glyphs:
        font.draw_glyph(glyph, pen, (x + across * size, y + up * size))
    if path.getCode():
        canvas.drawPath(path, stroke=int(bold), fill=1, fillMode=FILL_NON_ZERO)


def _draw_characters(canvas: Canvas, x: float, y: float, text: str, size: float, mode: int, stretch: float = 1) -> None:
    canvas.saveState()
    line = canvas.beginText(x, y)
    line.setFont(_embedded_font(), size)
    line.setTextRenderMode(mode)
    line.setHorizScale(100 * stretch)
    line.textOut(text)
    canvas.drawText(line)
    canvas.restoreState()


def _draw_hidden_copy(canvas: Canvas, x: float, y: float, run: ShapedRun, size: float) -> None:
    """Draw the characters invisibly, as wide as their outlines. Those that the embedded font lacks borrow its "x"."""
    text = "".join(c for c in (run.text[::-1] if run.right_to_left else run.text) if c <= LAST_MAPPABLE)
    face = pdfmetrics.getFont(_embedded_font()).face
    for code in map(ord, text):
        face.charToGlyph.setdefault(code, face.charToGlyph[ord("x")])
        face.charWidths.setdefault(code, face.charWidths[ord("x")])
    if width := pdfmetrics.stringWidth(text, _embedded_font(), 1):
        _draw_characters(canvas, x, y, text, size, _INVISIBLE, run.width / width)


@cache
def _embedded_font() -> str:
    pdfmetrics.registerFont(TTFont("Main", str(main_font())))
    return "Main"
