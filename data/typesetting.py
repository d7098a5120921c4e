"""Lines of type as grey arrays, in the faces that come with ReportLab."""

from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from tearsheet.index.geometry import Box

Face = Literal["roman", "bold", "italic", "sans", "black"]
FILES = {
    "roman": "_er_____.pfb",
    "bold": "_eb_____.pfb",
    "italic": "_ei_____.pfb",
    "sans": "_ab_____.pfb",
    "black": "VeraBd.ttf",
}
LEADING, BASELINE = 1.16, 0.88  # ems
# A line that would need wider spaces than this to fill its measure is left ragged.
WIDEST_SPACE = 1.1  # ems


class Type(NamedTuple):
    face: Face
    em: int  # px

    @property
    def height(self) -> int:
        return round(self.em * LEADING)

    def width(self, text: str) -> int:
        return round(_font(self).getlength(text))

    def fitted(self, text: str, measure: int) -> "Type":
        """This type, made smaller if the text would overrun the measure."""
        return self._replace(em=min(self.em, int(self.em * 0.97 * measure / max(1, self.width(text)))))


def blank(width: int, height: int) -> np.ndarray:
    return np.full((height, width), 255, "u1")


def stamp(paper: np.ndarray, ink: np.ndarray, x: int, y: int) -> Box:
    """Print `ink` over what is there."""
    under = paper[y : y + ink.shape[0], x : x + ink.shape[1]]
    np.minimum(under, ink[: under.shape[0], : under.shape[1]], out=under)
    return Box.of(under).moved(x, y)


def centred(text: str, type_: Type, measure: int) -> np.ndarray:
    line = blank(measure, type_.height)
    stamp(line, _word(text, type_), max(0, (measure - type_.width(text)) // 2), 0)
    return line


def wrapped(text: str, type_: Type, measure: int, indent: int = 0) -> list[list[str]]:
    """The words of each line."""
    lines: list[list[str]] = [[]]
    used = indent
    for word in text.split():
        width = _word(word, type_).shape[1]
        if lines[-1] and used + width > measure:
            lines.append([])
            used = 0
        lines[-1].append(word)
        used += width + type_.em // 4
    return lines


def paragraph(text: str, type_: Type, measure: int) -> list[tuple[str, np.ndarray]]:
    """The text and the picture of each line, justified, with the first indented."""
    lines = wrapped(text, type_, measure, indent=type_.em)
    return [
        (" ".join(words), _justified(words, type_, measure, 0 if number else type_.em, number == len(lines) - 1))
        for number, words in enumerate(lines)
    ]


def _justified(words: list[str], type_: Type, measure: int, indent: int, last: bool) -> np.ndarray:
    line = blank(measure, type_.height)
    pictures = [_word(word, type_) for word in words]
    space = (measure - indent - sum(picture.shape[1] for picture in pictures)) / max(1, len(words) - 1)
    space = type_.em // 4 if last else min(space, WIDEST_SPACE * type_.em)
    x = float(indent)
    for picture in pictures:
        stamp(line, picture, int(x), 0)
        x += picture.shape[1] + space
    return line


@lru_cache(maxsize=4096)
def _word(text: str, type_: Type) -> np.ndarray:
    image = Image.new("L", (type_.width(text) + 1, type_.height), 255)
    ImageDraw.Draw(image).text((0, round(type_.em * BASELINE)), text, fill=0, font=_font(type_), anchor="ls")
    return np.asarray(image)


@cache
def _font(type_: Type) -> ImageFont.FreeTypeFont:
    reportlab = find_spec("reportlab")
    assert reportlab and reportlab.origin, "ReportLab is a dependency of the project"
    file = Path(reportlab.origin).with_name("fonts") / FILES[type_.face]
    # The basic engine gives the same pixels whether or not the machine has FriBiDi.
    return ImageFont.truetype(file, type_.em, layout_engine=ImageFont.Layout.BASIC)
