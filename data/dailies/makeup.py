"""Making up a page: adverts are piled from the foot, and items fill the columns from the top, the highest first."""

import random
from dataclasses import replace

import numpy as np

from data.dailies import heads, stories
from data.dailies.adverts import advert, notice
from data.dailies.forme import Forme
from data.dailies.founts import Founts
from data.dailies.house import PITCH, House
from data.dailies.stories import StorySlot
from tearsheet.index.geometry import Box
from tearsheet.index.layout.articles.network import Matter

MIN_ITEM = 5 * PITCH
KINDS = "story", "brief", "run on", "table", "box", "picture", "advert", "read out", "twins", "notice"


def make_up(seed: int, founts: Founts) -> Forme:
    rng = random.Random(f"daily {seed}")
    house = House.random(rng, founts)
    left, top, right, foot = (round(PITCH * rng.triangular(0.3, 14, 2)) for _ in range(4))
    foot += round(house.depth * rng.uniform(0, 0.2)) * (rng.random() < 0.06)
    area = Box(left, top, house.columns * house.column, house.depth)
    forme = Forme(house, founts, rng, np.zeros((area.bottom + foot, area.right + right), "u1"))
    forme.words.seed(seed)
    if forme.chance(0.12 if house.period == "modern" else 0.015):
        advert(forme, Box.of(forme.ink) if house.period == "modern" and forme.chance(0.6) else area)
        return forme
    top = heads.page_head(forme, area) if forme.chance(0.85 if house.columns > 4 else 0.45) else top
    if house.period == "mid-century" and forme.chance(0.2):
        top = heads.banner(forme, area._replace(y=top))
    bottom = area.bottom
    if house.period == "old" and forme.chance(0.15):  # a serial has the foot of the page
        bottom -= round(area.h * rng.uniform(0.2, 0.35))
        _Desk(forme, left, bottom, area.bottom, ruled_off=True).fill()
    desk = _Desk(forme, left, top, bottom)
    desk.pile_adverts(rng.choices([0, rng.uniform(0.1, 0.45), rng.uniform(0.45, 0.8), 1], (2.5, 4.5, 2.5, 0.5))[0])
    desk.fill()
    _rule_columns(forme, area)
    if foot > 2 * PITCH and forme.chance(0.2):
        folio = house.italic.line(rng, forme.px(2, 9))
        forme.stamp(folio, left + rng.choice([0, 0.5, 1]) * (area.w - folio.shape[1]), area.bottom + forme.px(0.2, 1))
    return forme


class _Desk:
    def __init__(self, forme: Forme, left: int, top: int, bottom: int, ruled_off: bool = False) -> None:
        self.forme, self.house, self.rng = forme, forme.house, forme.rng
        self.left, self.top, self.ruled_off = left, top, ruled_off
        count = self.house.columns
        self.tops, self.feet = [top] * count, [bottom] * count
        self.over = [(0, count)] * count  # the columns of what stands over each
        self.ended = ["head"] * count  # and how that ended
        self.appetite = {kind: self.rng.choice([0.4, 1, 1, 2.5]) for kind in KINDS}
        self.appetite["table"] *= self.rng.choice([0.3, 1, 4])

    def pile_adverts(self, share: float) -> None:
        rng, count, depth = self.rng, self.house.columns, self.feet[0] - self.top
        from_right, wanted = self.forme.chance(0.7), share * count * depth
        for _ in range(40):
            if sum(self.top + depth - foot for foot in self.feet) >= wanted:
                break
            free = [n for n in range(count) if self.feet[n] > self.top]
            first = rng.choices(free, [(n + 1 if from_right else count - n) ** 2 for n in free])[0]
            run = self._level(self.feet, first)
            span = min(len(run), rng.choice([1, 1, 1, 2, 2, 2, 3, 3, 4, 5, count]))
            own = run[-span:] if from_right else run[:span]
            foot = self.feet[first]
            most = (14 + 19 * span) * (0.45 if self.forme.chance(0.3) else 1)
            top = foot - min(self.forme.px(4 + 2 * span, most), round(1.3 * wanted / span) + MIN_ITEM)
            top = self._snapped(top, [self.feet[n] for n in (own[0] - 1, own[-1] + 1) if 0 <= n < count], foot)
            top = self.top if top < self.top + 2 * MIN_ITEM else top
            advert(self.forme, Box(self._x(own[0]), top, span * self.house.column, foot - top))
            self.feet[own[0] : own[-1] + 1] = [top] * span

    def fill(self) -> None:
        while free := [n for n in range(self.house.columns) if self.tops[n] < self.feet[n]]:
            first = min(free, key=lambda n: self.tops[n])
            run = [first]
            while (n := run[-1] + 1) in free and self.tops[n] == self.tops[first] <= self.feet[n] - 2 * MIN_ITEM:
                run.append(n)
            self._set(run if self.feet[first] - self.tops[first] >= 2 * MIN_ITEM else run[:1])

    def _span(self, kind: str, run: list[int]) -> int:
        house, first = self.house, run[0]
        spans = {"old": (12, 2, 0.6, 0.2, 0.1), "mid-century": (4.5, 4, 2, 1, 0.9), "modern": (2, 3, 3, 2, 2)}
        (span,) = self.rng.choices([1, 2, 3, 4, len(run)], spans["old" if house.runs_on else house.period])
        wide = self.over[first] == (first, first + 2) if self.ended[first] == "wide" else self.forme.chance(0.08)
        own = {"brief": 1 + wide, "notice": 1, "twins": 2, "run on": min(2, span), "read out": span + 1}
        return min(len(run), own.get(kind, span + (kind == "picture" and self.forme.chance(0.5))))

    def _is_cut_off(self, kind: str, own: list[int]) -> bool:
        """Whether a full rule goes over an item."""
        house, chance, ended = self.house, self.forme.chance, self.ended[own[0]]
        if ended == "head":
            return self.ruled_off
        if ended == "notice" or (ended == "banner" and chance(0.8)):
            return True
        if kind == "run on" and chance(0.3 if house.period == "modern" else 0.85):
            return True
        changes = ended == "solid" or any(self.over[n] != (own[0], own[-1] + 1) for n in own)
        return chance(house.cut_offs if changes else 0.08 * house.cut_offs)

    def _set(self, run: list[int]) -> None:
        forme, house, rng, first = self.forme, self.house, self.rng, run[0]
        top, kind = self.tops[first], self._kind(run)
        own = run[: (span := self._span(kind, run))]
        feet, cut_off = self._feet(own, kind), self._is_cut_off(kind, own)
        slot = StorySlot(
            self._x(first), top, tuple(feet), house.column, cut_off, cut_off or self.ended[first] != "white"
        )
        dashed = feet[-1] < self.feet[own[-1]] and forme.chance(house.dashes)
        ended = ["white"] * (span - 1) + ["dash" if dashed else "white"]
        forme.item += 1
        if kind == "brief" and span > 1:  # paragraphs of opinion, set to twice the measure
            feet, ended = [min(feet)] * span, ["wide" if dashed else "white"] * span
            stories.brief(forme, replace(slot, feet=(feet[0],), column=span * house.column), dashed)
        elif kind == "notice":
            notice(forme, slot.box)
            ended = ["notice"]
        elif kind == "twins":
            stories.twins(forme, slot, dashed)
            ended = ended[-1:] * span
        elif kind == "read out":
            number = rng.choice([0, span - 1, span - 1])
            under = stories.read_out(forme, slot, number, dashed)
            feet = [foot if n == number else under for n, foot in enumerate(feet)]
            ended = [ended[-1] if n == number else "banner" for n in range(span)]
        elif kind in ("box", "picture", "advert"):
            ended = ["solid"] * span
            if kind == "advert":
                advert(forme, slot.box)
            else:
                (stories.boxed if kind == "box" else stories.lone_picture)(forme, slot)
        else:
            setters = {"story": stories.story, "brief": stories.brief, "run on": stories.run_on}
            setters.get(kind, stories.tabular)(forme, slot, dashed)
        for n, foot, how in zip(own, feet, ended, strict=True):
            self.tops[n], self.ended[n] = foot, how
            self.over[n] = (first, first + span) if how in ("solid", "wide") else (n, n + 1)

    def _kind(self, run: list[int]) -> str:
        first, period = run[0], "old" if self.house.runs_on else self.house.period
        room, ended = self.feet[first] - self.tops[first], self.ended[first]
        if room < 2 * MIN_ITEM or (ended == "wide" and self.forme.chance(0.7)):
            return "notice" if ended == "notice" else "brief"
        modern, at_head = self.house.period == "modern", ended == "head"
        roomy = len(run) > 1 and room > 30 * PITCH
        weights = {
            "story": 5,
            "brief": 0.2 + 2 * self.house.runs_on if at_head else {"old": 9, "mid-century": 2, "modern": 0.6}[period],
            "run on": {"old": 6, "mid-century": 1.6, "modern": 0.2}[period] if at_head or ended == "solid" else 0.05,
            "table": 0.6,
            "box": 0.45,
            "picture": (0.3 if modern else 0.8) * (room > 16 * PITCH),
            "advert": 0.8 if period == "old" or modern else 0.08,
            "read out": (roomy and period == "mid-century") * (4 if at_head else 0.3),
            "notice": (self.house.period == "old" and self.house.column_rules) * (90 if ended == "notice" else 0.8),
            "twins": (roomy and period != "modern") * 0.6,
        }
        return self.rng.choices(KINDS, [weights[kind] * self.appetite[kind] for kind in KINDS])[0]

    def _feet(self, own: list[int], kind: str) -> list[int]:
        """Where an item's columns end: often level with a neighbour, so that a wider item can follow."""
        forme, top, span = self.forme, self.tops[own[0]], len(own)
        lines = {
            "brief": (4, 16), "box": (9, 28), "advert": (7, 25), "picture": (11 + 2 * span, 16 + 11 * span),
            "run on": (5, 60), "table": (10, 45), "read out": (30, 90), "twins": (28, 70),
            "notice": (3.5, 20),
        }.get(kind, (14, 65 if span == 1 else 48))  # fmt: skip
        depth = forme.px(*lines) * (self.rng.randint(2, 4) if kind == "brief" and forme.chance(0.2) else 1)
        if kind == "brief" and self.ended[own[0]] in ("dash", "wide") and forme.chance(0.14):
            depth = forme.px(2, 3.4)
        beside = [self.tops[n] for n in (own[0] - 1, own[-1] + 1) if 0 <= n < self.house.columns]
        level = [y for y in beside if top + max(0.5 * depth, 0.8 * lines[0] * PITCH) < y < top + 1.8 * depth]
        foot = self.rng.choice(level) if level and forme.chance(0.35 if self.house.period == "old" else 0.8) else None
        feet = [foot or top + depth] * span
        if kind == "story" and span > 1 and self.house.period != "modern" and forme.chance(0.4):
            feet[self.rng.choice([0, 0, -1])] += forme.px(6, 50)
        if kind in ("box", "picture", "advert"):
            floor = min(self.feet[n] for n in own)
            return [floor if feet[0] > floor - MIN_ITEM else feet[0]] * span
        return [self.feet[n] if y > self.feet[n] - MIN_ITEM else y for n, y in zip(own, feet, strict=True)]

    def _snapped(self, y: int, others: list[int], foot: int) -> int:
        near = [other for other in others if other < foot - MIN_ITEM and abs(other - y) < (foot - y) / 2]
        return near[0] if near and self.forme.chance(0.6) else y

    def _level(self, rows: list[int], column: int) -> list[int]:
        """The unbroken run of columns that are level with one."""
        first = last = column
        while first and rows[first - 1] == rows[column]:
            first -= 1
        while last + 1 < len(rows) and rows[last + 1] == rows[column]:
            last += 1
        return list(range(first, last + 1))

    def _x(self, column: int) -> int:
        return self.left + column * self.house.column


def _rule_columns(forme: Forme, area: Box) -> None:
    house = forme.house
    lefts = {zone.item: min(own.box.x for own in forme.zones if own.item == zone.item) for zone in forme.zones}
    adverts = [zone.box for zone in forme.zones if zone.matter is Matter.ADVERT]
    beside_adverts = house.period != "modern" and forme.chance(0.7)
    for zone in forme.zones:
        box = zone.box
        ruled = house.rules_in_stories if box.x > lefts[zone.item] else house.column_rules
        edging = zone.matter is Matter.ADVERT or any(a.right == box.x and a.y <= box.y < a.bottom for a in adverts)
        if box.x > area.x and (ruled or (edging and beside_adverts)):
            forme.stamp(np.full((box.h, 1 + house.depth % 2), house.rule_ink, "u1"), box.x, box.y)
