"""Display adverts: a ground or a border, and any jumble of type and pictures within."""

from dataclasses import replace

import cv2
import numpy as np

from data.dailies.forme import Forme
from data.dailies.founts import Case, TypeStyle
from data.dailies.house import PITCH, Alignment
from data.dailies.pictures import photograph, picture
from data.dailies.text import paragraphs, table
from tearsheet.index.geometry import Box
from tearsheet.index.layout.articles.network import Matter

LOOKS = "border", "open", "dark", "tint", "photo"


def advert(forme: Forme, zone: Box) -> None:
    house, rng = forme.house, forme.rng
    modern = house.period == "modern"
    forme.item += 1
    forme.note(zone, Matter.ADVERT)
    (look,) = rng.choices(
        LOOKS, (4, 3.5, 1.5, 1.5, 2) if modern else (6, 7 if house.period == "old" else 3, 0.5, 0.15, 0.15)
    )
    box = forme.measure(zone)._replace(y=zone.y + 3, h=zone.h - 3 - forme.px(0.1, 1.0 if modern else 0.5))
    if forme.chance((0.5 if modern else 0.97) if look == "open" else 0.4 * house.column_rules):
        forme.rule(box, box.y, weight=rng.choice([0, 1, 2, 3]))
        box = box._replace(y=box.y + 6, h=box.h - 6)
    if min(box.w, box.h) < 2 * PITCH:
        return
    breadth = forme.border(box, fancy=0.4) if look == "border" else 0
    inner = box.grown(-breadth - forme.px(0.1 if look == "open" and not modern else 0.3, 0.9))
    if min(inner.w, inner.h) > 20 * PITCH and look != "open":
        inner = inner.grown(-forme.px(0, 2.5))
    copy = _Copy(forme, rng.choice([0.1, 0.2, 0.4, 0.8, 1.6, 1.6 + modern]), rng.choice(["centre", "centre", "left"]))
    copy.rules = (0.1, 0.75) if look == "open" and not modern else (rng.choice([0.1, 0.1, 0.8]), 1.0)
    copy.fill(inner, whole=True)
    ink = forme.ink[box.slices]
    if look == "dark":
        ink[:] = cv2.convertScaleAbs(255 - ink, alpha=rng.uniform(0.6, 1))
    elif look == "tint":
        np.maximum(ink, rng.randint(25, 90), out=ink)
    elif look == "photo":
        ground = photograph(rng, box.w, box.h)
        ink[:] = cv2.subtract(ground // 2 + 110, ink) if forme.chance(0.7) else cv2.max(ground // 2, ink)


def notice(forme: Forme, zone: Box) -> None:
    """An advert in small type under a hairline, as they stand by the dozen in the columns of old papers."""
    rng, box = forme.rng, forme.measure(zone)
    forme.rule(box, zone.y + 2)
    body = replace(forme.house.body, size=PITCH * (0.52 + forme.house.depth % 5 * 0.07))
    y, foot, headed = zone.y + forme.px(0.35, 0.7), zone.bottom - 2, 0
    while foot - y >= body.size:
        if not headed or (foot - y > 3 * PITCH and forme.chance(0.3)):
            for _ in range(rng.choice([1, 1, 2, 4])):
                size = PITCH * (rng.uniform(0.7, 1.7) if not headed or forme.chance(0.3) else rng.uniform(0.5, 0.9))
                type_ = TypeStyle(
                    rng.choice(forme.founts.bold + forme.founts.roman), size, rng.choice(["title", "capitals"])
                )
                y = forme.lines(
                    type_, Box(box.x, y, box.w, max(0, foot - y - PITCH)), 1, "centre", rng.uniform(1.1, 1.4)
                )
                headed = headed or y
        depth = min(foot - y, forme.px(2, 9))
        paragraphs(forme, Box(box.x, y, box.w, depth), body, body.size * 1.1, indent=PITCH // 2)
        y += depth
    forme.note(zone._replace(h=headed - zone.y), Matter.HEADLINE)
    forme.note(Box.between(zone.x, max(zone.y, headed), zone.right, zone.bottom), Matter.TEXT)


class _Copy:
    def __init__(self, forme: Forme, air: float, alignment: Alignment) -> None:
        self.forme, self.rng, self.air, self.alignment = forme, forme.rng, air, alignment
        founts = forme.founts
        self.faces = [self.rng.choice(files) for files in (founts.bold, founts.every, founts.every)]
        self.squared = 0.7 if forme.house.period == "modern" else 0.22
        self.rules = 0.0, 0.0  # the chance of one between two parts, and the longest as a share of the measure
        self.wordy = self.rng.choice([1, 1, 3])
        self.body = TypeStyle(self.rng.choice(founts.roman + founts.bold[::3]), PITCH * self.rng.uniform(0.65, 1.4))
        self.body = replace(self.body, tight=forme.chance(0.6))

    def fill(self, box: Box, whole: bool = False) -> None:
        """A whole advert mostly starts with display type or a picture, and ends with the firm's name."""
        forme, rng = self.forme, self.rng
        if min(box.w, box.h) < PITCH:
            return
        if box.w > 1.4 * box.h and box.w > 16 * PITCH and forme.chance(0.7 if box.w > 2.5 * box.h else 0.3):
            return self.side_by_side(box)
        scale = min(3.0, max(0.8, (box.w * box.h) ** 0.5 / (17 * PITCH)))
        y, bottom = box.y, box.bottom
        if whole and box.h > 6 * PITCH and forme.chance(0.85):
            bottom -= (depth := min(box.h // 4, round(forme.px(2, 4.2) * scale**0.7)))
            self.signature(Box(box.x, bottom + 3, box.w, depth - 3))
        while (room := bottom - y) >= PITCH:
            first = whole and y == box.y
            steps = self.display, self.words, self.picture, self.side_by_side, self.prices, self.panel
            wide, deep = box.w > 15 * PITCH and room > 7 * PITCH, room > 5 * PITCH
            weights = (
                9 if first else 4,
                0.3 if first else 3.5 * self.wordy,
                2 * deep,
                3 * wide,
                0.6 * deep * (not first),
                0.7,
            )
            (step,) = rng.choices(steps, weights)
            lines = (1.3, 3.6) if step == self.display else (2, 7) if step in (self.words, self.panel) else (5, 17)
            depth = round(forme.px(*lines) * scale)
            step(part := Box(box.x, y, box.w, room if room - depth < 1.5 * PITCH else depth))
            space = round(forme.px(0.1, 1.3) * self.air * scale)
            if bottom - part.bottom > space + PITCH and forme.chance(self.rules[0]):
                forme.rule(
                    box, part.bottom + space // 2, rng.choice([0.2, 0.5, 1, 1]) * self.rules[1], rng.randint(1, 3)
                )
                space += 4
            y = part.bottom + space

    def type(self, size: float) -> TypeStyle:
        cases: list[Case] = ["capitals", "title", "figures"]
        (case,) = self.rng.choices(cases, (5, 5, 1))
        face, fat = self.rng.choice(self.faces), self.rng.choice([0, 0, 0.03, 0.05])
        return TypeStyle(face, max(7, size), case, self.rng.uniform(0.65, 1.25), fat, self.body.tight)

    def display(self, box: Box) -> None:
        count = max(self.rng.choice([1, 1, 2]) if box.h > 3 * PITCH else 1, round(4 * box.h / box.w))
        alignment = "full" if self.forme.chance(0.3) else self.alignment
        self.forme.lines(self.type(box.h / count / 1.12), box, count, alignment)

    def signature(self, box: Box) -> None:
        name = box._replace(h=box.h * 2 // 3) if box.h > 2 * PITCH else box
        self.display(name)
        self.forme.lines(self.body, Box(box.x, name.bottom, box.w, box.h - name.h), 2, "centre")
        if self.forme.chance(0.12):
            self.forme.ink[box.slices] = 255 - self.forme.ink[box.slices]

    def words(self, box: Box) -> None:
        rng = self.rng
        type_ = replace(self.body, size=self.body.size * rng.uniform(0.85, 1.3))
        leading = rng.uniform(1.05, 1.35) + self.air * rng.uniform(0, 0.5)
        if self.forme.chance(0.4):
            self.forme.lines(type_, box, 30, self.alignment, leading)
            return
        columns = max(1, round(box.w / type_.size / rng.uniform(16, 45)))
        inset = round(box.w * rng.uniform(0, 0.12) * min(1, self.air))
        pitch = (box.w - 2 * inset + PITCH) // columns
        for n in range(columns):
            own = Box(box.x + inset + n * pitch, box.y, pitch - PITCH, box.h)
            paragraphs(self.forme, own, type_, type_.size * leading, justified=self.forme.chance(0.7))

    def picture(self, box: Box) -> None:
        width = min(box.w, round(box.h * self.rng.uniform(0.7, 3)))
        place = self.rng.choice([0, 0.5, 0.5, 1])
        self.forme.stamp(picture(self.rng, width, box.h, self.squared), box.x + place * (box.w - width), box.y)

    def prices(self, box: Box) -> None:
        table(self.forme, box, self.body)

    def panel(self, box: Box) -> None:
        """A box or a black bar of the advert's own."""
        if self.forme.chance(0.5) and box.h > 3 * PITCH:
            self.fill(box.grown(-self.forme.border(box, fancy=0.2) - 6))
        else:
            self.display(box.grown(-3))
            self.forme.ink[box.slices] = 255 - self.forme.ink[box.slices]

    def side_by_side(self, box: Box) -> None:
        rng = self.rng
        count = rng.randint(2, max(2, min(4, box.w // (11 * PITCH))))
        shares = [rng.uniform(0.6, 1.4) for _ in range(count)]
        edges = (box.x + np.cumsum([0, *shares]) / sum(shares) * (box.w + PITCH)).astype(int).tolist()
        pictured, ruled = rng.randrange(count + 1), self.forme.chance(0.12)
        for n in range(count):
            part = Box.between(edges[n], box.y, edges[n + 1] - PITCH, box.bottom)
            if n == pictured:
                self.forme.stamp(picture(rng, part.w, part.h, self.squared), part.x, part.y)
            elif self.forme.chance(0.1) and min(part.w, part.h) > 4 * PITCH:
                self.fill(part.grown(-self.forme.border(part) - 6))
            else:
                self.fill(part, whole=count == 2 and pictured < count)
            if ruled and n:
                self.forme.ink[box.y : box.bottom, part.x - PITCH // 2] = 255
