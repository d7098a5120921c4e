"""Seeded newspaper pages, with the true place of every advert and article on them.

advert = make_advert(1)
page = make_page(7, [advert, Insertion(advert.misprinted("phone"), "broken")])
page.save(folder / "courier-1921-03-05-p1.png", worn(page.pixels, 7))
"""

import datetime
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Literal

import numpy as np
from PIL import Image

from data import prose
from data.adverts import BODY_TYPE, COLUMN, DPI, GUTTER, Advert, make_advert, pixels
from data.typesetting import Type, blank, centred, paragraph, stamp, wrapped
from tearsheet.index.geometry import Box, union
from tearsheet.index.imaging.clean import resized

TABLOID, BROADSHEET = (280.0, 400.0), (440.0, 600.0)  # mm: five and eight columns
MARGIN = 9.0  # mm
TITLE, DATE = "The Alderwick Courier", datetime.date(1921, 3, 5)
FIRST_FILLER_SEED = 1_000_000

Arrangement = Literal["whole", "shuffled", "side-by-side", "broken"]


@dataclass(frozen=True)
class Insertion:
    """An order to print an advert."""

    advert: Advert
    arrangement: Arrangement = "whole"
    scale: float = 1.0


@dataclass(frozen=True)
class PrintedAdvert:
    advert: Advert
    arrangement: Arrangement
    boxes: list[Box]  # in the artwork's order
    digits: dict[str, Box]  # as in `Artwork`, on the page

    @property
    def box(self) -> Box:
        return union(self.boxes)


@dataclass
class Story:
    headline: str
    text: str = ""
    boxes: list[Box] = field(default_factory=list)  # one for each column it runs in, headline included


@dataclass(frozen=True)
class NewspaperPage:
    pixels: np.ndarray  # uint8, black on white
    dpi: float
    printings: list[PrintedAdvert]  # one for each advert asked for, in that order
    fillers: list[PrintedAdvert]  # adverts that appear on this page alone
    stories: list[Story]

    def save(self, file: Path, pixels: np.ndarray | None = None) -> Path:
        """Write the page, or a worn copy of it, with its resolution; the ending picks the format."""
        file.parent.mkdir(parents=True, exist_ok=True)
        Image.fromarray(self.pixels if pixels is None else pixels).save(file, dpi=(self.dpi, self.dpi))
        return file


def make_page(
    seed: int,
    adverts: Sequence[Advert | Insertion] = (),
    *,
    title: str = TITLE,
    date: datetime.date = DATE,
    number: int = 1,
    fillers: int = 3,
    size: tuple[float, float] = TABLOID,
    dpi: float = DPI,
) -> NewspaperPage:
    """A clean, straight page of `size` millimetres: 1400×2000 px by default. Page 1 has the masthead."""
    rng = random.Random(f"page {seed}")
    forme = _PageMakeUp(size, dpi, rng)
    forme.set_masthead(title, date, number)
    orders = [advert if isinstance(advert, Insertion) else Insertion(advert) for advert in adverts]
    # Broken adverts need the foot and head of a column, and wide ones a clear run, so they choose first.
    urgency = {"broken": 0, "side-by-side": 1}
    placed = {}
    for index, order in sorted(
        enumerate(orders), key=lambda o: (urgency.get(o[1].arrangement, 2), -o[1].advert.columns)
    ):
        if (printing := forme.set_advert(order)) is None:
            raise ValueError(f"no room on the page for advert {order.advert.seed}; use fewer, or size=BROADSHEET")
        placed[index] = printing
    extras = [forme.set_advert(Insertion(make_advert(FIRST_FILLER_SEED + rng.getrandbits(40)))) for _ in range(fillers)]
    stories = forme.set_news()
    return NewspaperPage(forme.paper, dpi, [placed[n] for n in range(len(orders))], [p for p in extras if p], stories)


class _PageMakeUp:
    """A page being made up: adverts take their room first, and news fills what is left."""

    def __init__(self, size: tuple[float, float], dpi: float, rng: random.Random) -> None:
        self.dpi, self.rng = dpi, rng
        self.paper = blank(self.px(size[0]), self.px(size[1]))
        count = int((size[0] - 2 * MARGIN + GUTTER) // (COLUMN + GUTTER))
        margin = (size[0] - count * (COLUMN + GUTTER) + GUTTER) / 2
        self.lefts = [self.px(margin + column * (COLUMN + GUTTER)) for column in range(count)]
        self.measure, self.gap, self.hairline = self.px(COLUMN), self.px(GUTTER / 2), self.px(0.3)
        self.top, self.foot = self.px(MARGIN), self.px(size[1] - MARGIN)
        self.taken: list[Box] = []

    def px(self, millimetres: float) -> int:
        return pixels(millimetres, self.dpi)

    def rule(self, x: int, y: int, width: int) -> None:
        self.paper[y : y + self.hairline, x : x + width] = 0

    def set_masthead(self, title: str, date: datetime.date, number: int) -> None:
        left, width = self.lefts[0], self.lefts[-1] + self.measure - self.lefts[0]
        dateline = f"{date:%A}, {date.day} {date:%B %Y}        Page {number}".upper()
        lines = [(title, Type("bold", self.px(20))), (f"{dateline}        TWO CENTS", Type("roman", self.px(4)))]
        for text, type_ in lines if number == 1 else [(f"{title.upper()}        {dateline}", lines[1][1])]:
            self.top = stamp(self.paper, centred(text, type_.fitted(text, width), width), left, self.top).bottom
            self.rule(left, self.top + self.gap // 2, width)
            self.top += self.gap
        self.top += self.gap
        for x in self.lefts[1:]:
            self.paper[self.top : self.foot, x - self.gap : x - self.gap + self.hairline] = 0

    def set_advert(self, order: Insertion) -> PrintedAdvert | None:
        artwork = order.advert.artwork(self.dpi)
        picture = resized(artwork.pixels, order.scale)
        height, width = picture.shape
        first, second = (round(cut * order.scale) for cut in artwork.cuts)
        pitch = self.lefts[1] - self.lefts[0]
        span = -(-width // pitch)
        cuts = [0, first, second, height]
        if order.arrangement == "whole":
            cuts = [0, height]
        elif order.arrangement == "broken" or (order.arrangement == "side-by-side" and 3 * span > len(self.lefts)):
            cuts = [0, second, height]
        parts = [Box(0, top, width, bottom - top) for top, bottom in pairwise(cuts)]
        for boxes in self._positions(parts, order.arrangement, span):
            rooms = [Box(box.x, box.y, span * pitch - 2 * self.gap, box.h) for box in boxes]
            rooms = rooms if order.arrangement == "broken" else [union(rooms)]
            if not any(room.grown(self.gap - 1).overlap(other).area for room in rooms for other in self.taken):
                break
        else:
            return None
        for room in rooms:
            self._clear(room)
        digits = {}
        for part, box in zip(parts, boxes, strict=True):
            stamp(self.paper, picture[part.slices], box.x, box.y)
            for name, digit in artwork.digits.items():
                if part.overlap(digit := digit.scaled(order.scale)).area > digit.area / 2:
                    digits[name] = digit.moved(box.x, box.y - part.y)
        return PrintedAdvert(order.advert, order.arrangement, boxes, digits)

    def _positions(self, parts: list[Box], arrangement: Arrangement, span: int) -> Iterator[list[Box]]:
        """Where the parts could go, from the foot of the page upwards."""
        beside = len(parts) if arrangement in ("broken", "side-by-side") else 1
        columns = list(range(len(self.lefts) - beside * span + 1))
        self.rng.shuffle(columns)
        if arrangement == "broken":
            for column in columns:
                head, tail = parts
                left, right = self.lefts[column], self.lefts[column + span]
                yield [Box(left, self.foot - head.h, head.w, head.h), Box(right, self.top, tail.w, tail.h)]
            return
        drops = [0] * len(parts)
        if arrangement == "shuffled":
            drops = [parts[2].h + parts[1].h + 2 * self.gap, parts[2].h + self.gap, 0]
        height = max(drop + part.h for drop, part in zip(drops, parts, strict=True))
        for column in columns:
            lefts = [self.lefts[column + (n * span if beside > 1 else 0)] for n in range(len(parts))]
            lowest = self.foot - height - self.rng.choice([0, self.px(self.rng.uniform(40, 160))])
            for y in range(lowest, self.top, -self.gap):
                yield [Box(x, y + drop, part.w, part.h) for x, drop, part in zip(lefts, drops, parts, strict=True)]

    def _clear(self, room: Box) -> None:
        """Take the column rules out of an advert's room, and rule it off above and below."""
        self.paper[room.y - self.gap : room.bottom + self.gap, room.x : room.right] = 255
        if room.y > self.top:
            self.rule(room.x, room.y - self.gap, room.w)
        if room.bottom < self.foot:
            self.rule(room.x, room.bottom + self.gap, room.w)
        self.taken.append(Box(room.x, room.y - self.gap, room.w, room.h + 2 * self.gap))

    def set_news(self) -> list[Story]:
        stories: list[Story] = []
        lines: list[tuple[str, np.ndarray]] = []
        for x, y, bottom in self._holes():
            start = y
            while True:
                if not lines:
                    headline, picture = self._headline()
                    if y + len(picture) + self.px(4 * BODY_TYPE) > bottom:
                        break
                    if y > start:
                        self.rule(x, y + self.gap, self.measure)
                        y += 2 * self.gap
                    stories.append(Story(headline, boxes=[stamp(self.paper, picture, x, y)]))
                    y += len(picture)
                    body = Type("roman", self.px(BODY_TYPE))
                    texts = [prose.news(self.rng) for _ in range(self.rng.randint(2, 5))]
                    lines = [line for text in texts for line in paragraph(text, body, self.measure)]
                if y + len(lines[0][1]) > bottom:
                    break
                story, (text, picture) = stories[-1], lines.pop(0)
                box = stamp(self.paper, picture, x, y)
                story.boxes.append(box if y == start else union([story.boxes.pop(), box]))
                story.text = f"{story.text} {text}".lstrip()
                y = box.bottom
        return stories

    def _headline(self) -> tuple[str, np.ndarray]:
        text = prose.compose(prose.HEADLINES, self.rng).upper()
        type_ = Type("bold" if self.rng.random() < 0.6 else "sans", self.px(self.rng.choice([4.4, 5.0, 5.6])))
        lines = [centred(" ".join(words), type_, self.measure) for words in wrapped(text, type_, self.measure - 8)]
        return text, np.vstack([*lines, blank(self.measure, self.gap // 2)])

    def _holes(self) -> Iterator[tuple[int, int, int]]:
        """Left, top and bottom of each free stretch of column, in reading order."""
        for x in self.lefts:
            y = self.top
            for room in sorted((room for room in self.taken if room.x <= x < room.right), key=lambda room: room.y):
                yield x, y, room.y - self.gap // 2
                y = room.bottom + self.gap
            yield x, y, self.foot
