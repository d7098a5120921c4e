"""A page as it is made up: its ink, and the blocks that it is known to hold."""

import random
from dataclasses import dataclass, field

import cv2
import numpy as np

from data.dailies.founts import Founts, TypeStyle
from data.dailies.house import PITCH, Alignment, House
from tearsheet.index.geometry import Box
from tearsheet.index.layout.articles.network import Matter


@dataclass(frozen=True)
class Zone:
    """Zones tile the print: each reaches to the middle of its gutters, and down to the next one's first ink."""

    box: Box
    matter: Matter
    item: int
    resumes: bool = False  # its text comes from another column
    breaks_off: bool = False  # its text goes on in another column


@dataclass
class Forme:
    house: House
    founts: Founts
    rng: random.Random
    ink: np.ndarray  # uint8, 255 for black
    zones: list[Zone] = field(default_factory=list)
    words: random.Random = field(default_factory=lambda: random.Random(0))  # picks those of display lines
    item: int = 0  # the one that is being set

    def chance(self, share: float) -> bool:
        return self.rng.random() < share

    def px(self, least: float, most: float) -> int:
        """A length between two numbers of line pitches."""
        return round(PITCH * self.rng.uniform(least, most))

    def note(self, box: Box, matter: Matter, resumes: bool = False, breaks_off: bool = False) -> None:
        if box.w > 0 and box.h > 0:
            self.zones.append(Zone(box, matter, self.item, resumes, breaks_off))

    def measure(self, box: Box) -> Box:
        """A zone without its share of the gutters."""
        return Box(box.x + self.house.gutter // 2, box.y, box.w - self.house.gutter, box.h)

    def stamp(self, ink: np.ndarray, x: float, y: float) -> None:
        x, y = max(0, round(x)), max(0, round(y))
        under = self.ink[y : y + ink.shape[0], x : x + ink.shape[1]]
        np.maximum(under, ink[: under.shape[0], : under.shape[1]], out=under)

    def lines(self, type_: TypeStyle, box: Box, count: int, alignment: Alignment, leading: float = 1.08) -> int:
        """Display lines from the top of the box, as many of `count` as fit. Returns the row under the last."""
        y, step = box.y, round(type_.size * leading)
        for n in range(count := min(count, box.h // max(1, step))):
            share = 1.0 if alignment == "full" else self.rng.uniform(0.78, 1.0)
            if alignment == "centre" and (n or count == 1):
                share = self.rng.uniform(0.4, 1.0)
            line = type_.line(self.words, box.w * share, alignment == "full")
            place = 0.0 if alignment == "left" else n / (count - 1) if alignment == "stepped" and count > 1 else 0.5
            self.stamp(line, box.x + place * (box.w - line.shape[1]), y - 0.12 * type_.size)
            y += step
        return y

    def rule(self, box: Box, y: int, share: float = 1.0, weight: int = 0) -> None:
        """Across the middle of the box. Without a weight it is the house's hairline."""
        ink = 255 if weight else min(255, round(self.house.rule_ink * self.rng.uniform(0.8, 1.6)))
        width = max(2, round(box.w * share))
        self.stamp(np.full((weight or self.rng.choice([1, 2]), width), ink, "u1"), box.x + (box.w - width) / 2, y)

    def dash(self, box: Box, y: int) -> None:
        """The house's sign that a story has ended."""
        self.rule(box, y, self.house.dash * (0.55 if self.house.depth % 6 == 0 else 1))
        if self.house.depth % 7 == 0:
            self.rule(box, y + 3, self.house.dash)
        elif self.house.depth % 3 == 0:
            cv2.ellipse(
                self.ink,
                (box.x + box.w // 2, y),
                (self.house.depth % 11 * 4 + 2, 2 + self.house.depth % 2),
                0,
                0,
                360,
                255,
                -1,
            )

    def border(self, box: Box, fancy: float = 0.0) -> int:
        """Returns its breadth. `fancy` is the chance of something other than a plain line."""
        weight = self.rng.choice([1, 1, 2, 2, 3, 5] + [4, 8] * (fancy > 0.3))
        style = self.rng.choice(["double", "chain", "dashed", "round", "wavy", "bars"]) if self.chance(fancy) else ""
        if min(box.w, box.h) < 4 * PITCH:
            style = ""
        if style in ("chain", "dashed", "wavy"):
            return self._ornaments(box, style)
        x, y, right, bottom = box.x + weight // 2, box.y + weight // 2, box.right - weight, box.bottom - weight
        if style == "bars":
            for row in (y, bottom):
                self.rule(box, row, weight=weight + 1)
        elif style == "round":
            radius, turns = min(self.px(0.7, 2.5), box.w // 3, box.h // 3), np.linspace(0, np.pi / 2, 6)
            xs, ys = (
                (right - radius, x + radius, x + radius, right - radius),
                (bottom - radius,) * 2 + (y + radius,) * 2,
            )
            arcs = [complex(xs[n], ys[n]) + radius * np.exp(1j * (turns + n * np.pi / 2)) for n in range(4)]
            cv2.polylines(self.ink, [np.concatenate(arcs).view("f8").reshape(-1, 2).astype("i4")], True, 255, weight)
        else:
            cv2.rectangle(self.ink, (x, y), (right, bottom), self.rng.randint(120, 255) if weight < 2 else 255, weight)
            if style == "double":
                cv2.rectangle(
                    self.ink, (x + weight + 3, y + weight + 3), (right - weight - 3, bottom - weight - 3), 255
                )
                return weight + 5
        return weight

    def _ornaments(self, box: Box, style: str) -> int:
        size = self.rng.randint(7, 18)
        tile = np.zeros((size if style == "chain" else 4, size), "u1")
        if style == "dashed":
            tile[: self.rng.randint(2, 4), : size * 2 // 3] = 255
        elif style == "wavy":
            cv2.polylines(tile, [np.array([(0, 0), (size // 2, 3), (size, 0)])], False, 255, 2)
        else:
            for _ in range(self.rng.randint(2, 5)):
                centre = self.rng.randrange(size), self.rng.randrange(size)
                cv2.circle(tile, centre, self.rng.randint(2, size // 2), 255, self.rng.choice([-1, 1, 2]))
        band, breadth = np.tile(tile, max(box.w, box.h) // size + 1), len(tile)
        for y in (box.y, box.bottom - breadth):
            self.stamp(band[:, : box.w], box.x, y)
        for x in (box.x, box.right - breadth):
            self.stamp(band[:, : box.h].T, x, box.y)
        return breadth
