"""Setting a line of text, unit by unit, on a canvas twice the size of a line strip."""

import random
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
from fontTools.ttLib import TTFont
from PIL import Image, ImageDraw, ImageFont

from tearsheet.engine.proof.line_strip import BASELINE, CAPITAL, ROWS
from training.lines.wording import BLOCKS, Text, characters

ZOOM = 2
HEIGHTS = 17, 18.5, 20, 20, 20, 20, 21.5, 24, 29  # of a capital in the strip: a line's height is only estimated
BLANK = "\t"  # before a unit that keeps its room and is not printed
UNLIKE_LETTERS = "math", "symbol", "dingbat", "initials", "keyboard", "_k", "_i.", "sc", "hairline", "thin"


@cache
def _covered(file: Path) -> frozenset[int]:
    with TTFont(file, lazy=True) as font:
        return frozenset(font.getBestCmap() or ())


@cache
def families(folders: tuple[Path, ...], script: str) -> list[list[Path]]:
    """Return the font files that have a script, grouped by folder so that no large family outweighs the rest."""
    needed = characters(*BLOCKS[script][0])[:9] if script in BLOCKS else "aZ5£" if script == "latin" else "жЯ"
    found: dict[tuple[Path, str], list[Path]] = {}
    for file in sorted(file for folder in folders for file in folder.rglob("*.[ot]tf")):
        usable = script in BLOCKS or not any(word in file.name.lower() for word in UNLIKE_LETTERS)
        if usable and sum(ord(sign) in _covered(file) for sign in needed) >= (0.5 if script in BLOCKS else 1) * len(
            needed
        ):
            name = file.stem.partition("-")[0]
            found.setdefault((file.parent, name if "gyre" in name or "Liberation" in name else ""), []).append(file)
    return list(found.values())


@lru_cache(4000)
def _font(file: Path, capital: float, script: str) -> ImageFont.FreeTypeFont:
    sample = _syllable_of(script)
    layout = ImageFont.Layout.RAQM if script in BLOCKS else ImageFont.Layout.BASIC  # which is quicker
    tall = -ImageFont.truetype(file, 100).getbbox(sample, anchor="ls")[1]
    return ImageFont.truetype(file, 100 * ZOOM * capital / max(tall, 55), layout_engine=layout)


def _syllable_of(script: str) -> str:
    return "".join(characters(*BLOCKS[script][0])[:9]) if script in BLOCKS else "H"


@lru_cache(400_000)
def _glyph(font: ImageFont.FreeTypeFont, unit: str) -> tuple[np.ndarray, int, int, float]:
    """Return a unit's coverage, its left and top from the pen, and its advance."""
    left, top, right, bottom = map(int, font.getbbox(unit, anchor="ls"))
    picture = Image.new("L", (max(1, right - left), max(1, bottom - top)))
    ImageDraw.Draw(picture).text((-left, -top), unit, 255, font, anchor="ls")
    return np.asarray(picture), left, top, font.getlength(unit)


@dataclass(frozen=True)
class Face:
    font: ImageFont.FreeTypeFont
    covered: frozenset[int]
    tracking: float  # px between letters
    space: float  # px between words

    @classmethod
    def any(cls, folders: Sequence[Path], script: str, rng: random.Random) -> "Face":
        file = rng.choice(rng.choice(families(tuple(folders), script)))
        joined = script in ("arabic", "devanagari", "bengali")
        tracking = 0 if joined else rng.choices([0, rng.uniform(-1.5, 3), rng.uniform(3, 14)], [6, 3.5, 0.5])[0]
        space = rng.choices([rng.uniform(0.28, 0.6), rng.uniform(0.6, 1.3)], [4, 1])[0] * ZOOM * CAPITAL
        return cls(_font(file, rng.choice(HEIGHTS), script), _covered(file), tracking, space + tracking)

    def own(self, text: Text) -> Text:
        """Return the text without what the font lacks."""
        return [unit for unit in text if unit == " " or ord(unit[-1]) in self.covered]

    def advances(self, text: Text) -> np.ndarray:
        widths = (self.space if u == " " else _glyph(self.font, u.lstrip(BLANK))[3] + self.tracking for u in text)
        return np.fromiter(widths, "f4", len(text))

    def draw(self, canvas: np.ndarray, text: Text, xs: np.ndarray, drops: np.ndarray) -> None:
        """Draw each unit with its pen at `xs`, and `drops` below the baseline."""
        for unit, x, drop in zip(text, np.rint(xs).astype(int).tolist(), drops.astype(int).tolist(), strict=False):
            if unit == " " or unit[0] == BLANK:
                continue
            ink, left, top, _ = _glyph(self.font, unit)
            x, y = x + left, ZOOM * BASELINE + top + drop
            there = canvas[max(0, y) : max(0, y + len(ink)), max(0, x) : max(0, x + ink.shape[1])]
            if there.size:
                np.maximum(there, ink[max(0, -y) :, max(0, -x) :][: len(there), : there.shape[1]], out=there)


def canvas_of(columns: int) -> np.ndarray:
    return np.zeros((ZOOM * ROWS, ZOOM * columns), "u1")
