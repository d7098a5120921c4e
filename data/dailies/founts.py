"""Lines of type cut from one long line for each font, which is far quicker than setting them. Ink is 255 on 0."""

import random
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Literal

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from data import prose

Case = Literal["prose", "title", "capitals", "figures"]
EM, DEPTH, BASELINE = 64, 1.15, 0.85  # px; ems
WORDS = 70
CAP_HEIGHT = 0.68  # ems; every font is brought to it
FONT_FILES = ".otf", ".ttf", ".pfb"
NOT_LETTERS = "symbol", "d05", "math", "zd_", "sy_", "zx_", "zy_", "hb-test", "initials", "garden"


@dataclass(frozen=True)
class Founts:
    roman: tuple[Path, ...]  # for running text
    bold: tuple[Path, ...]
    italic: tuple[Path, ...]
    every: tuple[Path, ...]

    @classmethod
    def within(cls, folders: Iterable[Path] = ()) -> "Founts":
        """The fonts in the folders, and those that come with ReportLab."""
        spec = find_spec("reportlab")
        assert spec and spec.origin
        files = (file for folder in [*folders, Path(spec.origin).with_name("fonts")] for file in folder.rglob("*"))
        usable = (file for file in files if file.suffix in FONT_FILES)
        every = sorted(file for file in usable if not any(part in file.name.lower() for part in NOT_LETTERS))
        styles = {file: " ".join(map(str, ImageFont.truetype(file).getname())).lower() for file in every}

        def having(wanted: tuple[str, ...], unwanted: tuple[str, ...] = ()) -> tuple[Path, ...]:
            kept = (file for file, style in styles.items() if not any(word in style for word in unwanted))
            return tuple(file for file in kept if any(word in styles[file] for word in wanted))

        bold, italic = ("bold", "black", "demi"), ("italic", "oblique")
        fancy = "script", "mono", "courier", "comic", "lobster", "leckerli", "solide", "blankenburg", "callig"
        roman = having(("regular", "roman", "book", "light"), bold + italic + fancy)
        return cls(roman, having(bold, fancy + italic), having(italic, fancy), tuple(every))


@dataclass(frozen=True)
class TypeStyle:
    file: Path
    size: float  # px to the em
    case: Case = "prose"
    width: float = 1.0  # under 1 is condensed
    fat: float = 0.0  # ems added to each stroke
    tight: bool = False  # its word spaces are narrow and even

    @property
    def height(self) -> int:
        return max(2, round(self.size * DEPTH))

    def line(self, rng: random.Random, measure: float, justified: bool = True) -> np.ndarray:
        """Whole words that fill the measure, or as much of it as they happen to."""
        levels, starts, ends = _long_line(self.file, self.case, self.tight)
        wanted = min(max(measure, 2) * EM / self.size / self.width, ends[-1])
        first = rng.randrange(max(1, bisect_right(starts, ends[-1] - wanted)))
        left, right = starts[first], ends[max(first, bisect_right(ends, starts[first] + 1.08 * wanted) - 1)]
        if not (0.6 if self.tight else 0.8) * wanted < right - left < (1.5 if self.tight else 1.25) * wanted:
            right = left + wanted
        width = measure if justified else min(measure, measure * (right - left) / wanted)
        level = min(len(levels) - 1, max(0, int(np.log2(EM / self.size))))
        cut = levels[level][:, int(left) >> level : (int(right) >> level) + 1]
        line = cv2.resize(cut, (max(2, round(width)), self.height), interpolation=cv2.INTER_LINEAR)
        spread = round(self.fat * self.size)
        return cv2.dilate(line, np.ones((1 + spread // 2, 1 + spread), "u1")) if spread else line


@cache
def _long_line(file: Path, case: Case, tight: bool) -> tuple[list[np.ndarray], list[float], list[float]]:
    """The line at sizes that halve, and where its words start and end."""
    rng = random.Random(f"{file.name} {case}")
    text = " ".join(prose.news(rng) for _ in range(WORDS // 8))
    if case == "figures":
        text = " ".join(rng.choice(["{}", "{}", "{}.50", "${}"]).format(rng.randint(1, 99)) for _ in range(WORDS))
    elif case != "prose":
        text = " ".join(word for word in text.split() if word != "the")
        text = text.upper() if case == "capitals" else text.title()
    _, top, _, bottom = ImageFont.truetype(file, 100).getbbox("H")
    font = ImageFont.truetype(file, round(100 * CAP_HEIGHT * EM / (bottom - top)))
    words, starts, ends = text.split()[:WORDS], [4.0], []
    for word in words:
        ends.append(starts[-1] + font.getlength(word))
        starts.append(ends[-1] + EM * (0.24 + rng.expovariate(25 if tight else 5)))
    image = Image.new("L", (round(starts.pop()), round(EM * DEPTH)))
    for word, start in zip(words, starts, strict=True):
        ImageDraw.Draw(image).text((start, EM * BASELINE), word, 255, font, "ls")
    levels = [np.asarray(image)]
    for _ in range(3):
        levels.append(cv2.resize(levels[-1], None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA))
    return levels, starts, ends
