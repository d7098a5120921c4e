"""Headlines, and the head of the page. Each is set from the top of a box, and returns the row where it ends."""

from dataclasses import replace
from itertools import pairwise

import cv2

from data.dailies.forme import Forme
from data.dailies.founts import TypeStyle
from data.dailies.house import PITCH, Alignment
from data.dailies.pictures import drawing, picture
from tearsheet.index.geometry import Box
from tearsheet.index.layout.articles.network import Matter


def headline(forme: Forme, box: Box, span: float, decked: bool = True) -> int:
    """Over `span` columns; it may have a kicker, decks and a byline."""
    house, rng, y = forme.house, forme.rng, box.y
    size = min(PITCH * rng.uniform(1.2, 2.7) * span ** rng.uniform(0.1, 0.6), box.h / 1.3)
    type_ = replace(rng.choice(house.displays), size=max(PITCH, size))
    alignment: Alignment = house.alignment if forme.chance(0.8) else "centre"
    if house.period != "old" and box.h > 3 * size and forme.chance(0.17):
        kicker = replace(rng.choice(house.displays), size=max(PITCH, size * rng.uniform(0.45, 0.7)))
        short = box._replace(w=round(box.w * rng.uniform(0.35, 0.75)))
        y = forme.lines(kicker, short, 1, "full")
        if forme.chance(0.6):
            forme.rule(short, y)
        y += forme.px(0.3, 0.8)
    count = rng.choice([1, 1, 1, 2, 2, 3, 3] if span < 1.5 else [1, 1, 2, 2, 3] if span < 3.5 else [1, 1, 2])
    y = forme.lines(type_, _under(box, y), count, alignment, rng.triangular(0.85, 1.4, 1.0))
    share = {"old": 0.5, "mid-century": 0.45 if house.dashes else 0.15, "modern": 0.3}[house.period]
    if decked and forme.chance(share if span < 2.5 or house.period == "modern" else 0.1):
        y = decks(forme, _under(box, y), size * 0.7)
    return y + round(forme.px(0, 0.5) * house.air) - forme.rng.choice([0, 0, 3, 5])


def banner(forme: Forme, box: Box) -> int:
    """A line across the page. A rule under it leaves open which story it is of, so it is an item by itself."""
    inner = forme.measure(box)._replace(y=box.y + 3)
    type_ = replace(
        forme.rng.choice(forme.house.displays), size=forme.px(3.5, 9.5), width=forme.rng.uniform(0.6, 1.3), tight=False
    )
    y = forme.lines(type_, inner, 1, "full" if forme.chance(0.8) else "centre", forme.rng.uniform(0.9, 1.15))
    if forme.chance(0.85):
        forme.rule(inner, y, weight=forme.rng.choice([0, 0, 2]))
    y += forme.px(0.2, 0.6)
    forme.item += 1
    forme.note(box._replace(h=y - box.y), Matter.HEADLINE)
    return y


def decks(forme: Forme, box: Box, size: float) -> int:
    house, rng, y = forme.house, forme.rng, box.y
    for _ in range(rng.choice([1, 1, 2, 3, 3]) if house.dashes else 1):
        if box.bottom - y < 5 * PITCH:
            break
        y = _deck_dash(forme, box, y)
        size = max(0.9 * PITCH, min(size, 2 * PITCH) * rng.uniform(0.7, 1))
        type_ = replace(rng.choice([*house.displays, house.bold, house.body]), size=size)
        alignment: Alignment = "left" if house.alignment == "left" else "centre"
        y = forme.lines(type_, _under(box, y), rng.randint(1, 3), alignment, rng.uniform(1.1, 1.4))
    return _deck_dash(forme, box, y) if box.bottom - y > 2 * PITCH else y


def _deck_dash(forme: Forme, box: Box, y: int) -> int:
    space = round(forme.px(0.3, 0.6) * forme.house.air)
    if not forme.house.dashes:
        return y + space
    forme.rule(box, y + space, min(0.3, forme.house.dash * 0.7) * min(1, forme.house.column / box.w))
    return y + 2 * space + 3


def small_heading(forme: Forme, box: Box, marked_off: bool) -> int:
    """Over a brief. Only a rule before it tells one in body size from a crosshead."""
    house, rng = forme.house, forme.rng
    if house.period == "modern" and house.runs_on and not marked_off:
        type_ = replace(house.bold, case="capitals", size=house.bold.size * rng.uniform(1, 1.3))
    elif (marked_off or house.white) and forme.chance(0.55):
        type_ = replace(house.bold if forme.chance(0.8) else house.body, case=rng.choice(["title", "capitals"]))
    else:
        type_ = replace(rng.choice(house.displays), size=PITCH * rng.uniform(1.05 if marked_off else 1.2, 1.6))
    alignment: Alignment = "left" if house.alignment == "left" and forme.chance(0.7) else "centre"
    return forme.lines(type_, box, rng.choice([1, 1, 1, 2]), alignment, 1.15) + forme.px(0, 0.45)


def byline(forme: Forme, box: Box) -> int:
    y = box.y
    place = forme.rng.choice([0, 0, 1]) if forme.house.period == "modern" else 0.5
    for type_ in [replace(forme.house.bold, case="capitals"), replace(forme.house.italic, size=0.65 * PITCH)]:
        line = type_.line(forme.rng, min(box.w, forme.house.column) * forme.rng.uniform(0.5, 0.85))
        forme.stamp(line, box.x + (box.w - line.shape[1]) * place, y)
        y += PITCH
        if forme.chance(0.5):
            break
    return y + forme.px(0.1, 0.5)


def standing_head(forme: Forme, box: Box) -> int:
    """A columnist's or a department's: boxed or hooded, often with a portrait."""
    rng = forme.rng
    box = box._replace(h=min(box.h, forme.px(3.5, 9)))
    inner, kind = box.grown(-forme.px(0.4, 0.8)), rng.random()
    if kind < 0.4:
        forme.border(box, fancy=0.6)
    elif kind < 0.7:
        hood = [(box.x, box.bottom - PITCH), box[:2], (box.right, box.y), (box.right, box.bottom - PITCH)]
        for start, end in pairwise(hood):
            cv2.line(forme.ink, start, end, 255, rng.randint(1, 3))
    if inner.h > 0 and forme.chance(0.12):
        forme.stamp(drawing(rng, max(8, inner.w), max(8, inner.h)) // 2, inner.x, inner.y)
    elif inner.w > 2.2 * inner.h > 0 and forme.chance(0.65):
        side, on_left = round(inner.h * rng.uniform(0.7, 1)), forme.chance(0.35)
        forme.stamp(picture(rng, side, inner.h, 0.4), inner.x if on_left else inner.right - side, inner.y)
        spare = round((inner.w - side) * rng.uniform(0.03, 0.4))
        inner = Box(inner.x + (side + 6) * on_left, inner.y, inner.w - side - spare, inner.h)
    shares = rng.choice([[0.75], [0.35, 0.55], [0.25, 0.35, 0.35], [0.55, 0.25]])
    y = inner.y + round(inner.h * (1 - sum(shares)) / 2)
    for share in shares:
        size = max(0.8 * PITCH, min(4 * PITCH, 0.9 * share * inner.h))
        type_ = TypeStyle(rng.choice(forme.founts.every), size, rng.choice(["title", "title", "capitals"]))
        y = forme.lines(type_, _under(inner, y), 1, rng.choice(["left", "centre"]))
    return box.bottom + forme.px(0.2, 0.7)


def page_head(forme: Forme, box: Box) -> int:
    """A masthead with its ears and dateline, or the line that heads an inside page."""
    rng, inner, y = forme.rng, forme.measure(box), box.y
    front, dated_over = forme.chance(0.3), forme.chance(0.25)
    if front and dated_over:
        y = _dateline(forme, inner, front) + forme.px(0.3, 1)
    if front:
        y = _masthead(forme, inner._replace(y=y))
        if dated_over or forme.chance(0.8):
            forme.rule(inner, y, weight=rng.randint(1, 4))
            y += forme.px(0.4, 0.7)
    if not (front and dated_over):
        y = _dateline(forme, inner._replace(y=y), front)
    forme.note(box._replace(h=y - box.y), Matter.PAGE_HEAD)
    return y


def _dateline(forme: Forme, box: Box, front: bool) -> int:
    rng, y = forme.rng, box.y
    if forme.chance(0.12):
        forme.rule(box, y, weight=rng.randint(1, 4))
        y += forme.px(0.4, 0.7)
    type_ = replace(rng.choice([forme.house.bold, forme.house.body]), size=PITCH * rng.uniform(0.7, 1.5))
    for place in (0.0, 0.5, 1.0) if front else rng.sample([0.0, 0.2, 0.5, 0.8, 1.0], rng.randint(1, 3)):
        line = replace(type_, case="capitals").line(rng, box.w * rng.uniform(0.03, 0.35 if place == 0.5 else 0.2))
        forme.stamp(line, box.x + place * (box.w - line.shape[1]), y)
    y += type_.height + forme.px(0.1, 0.5)
    for _ in range(rng.choice([1, 1, 2] if front else [0, 0, 1, 1, 1, 2])):
        forme.rule(box, y, weight=rng.randint(0, 3))
        y += 5
    return y + forme.px(0.1, 0.7)


def _masthead(forme: Forme, box: Box) -> int:
    rng = forme.rng
    depth, ear = forme.px(6, 14), round(box.w * rng.uniform(0.1, 0.16)) * forme.chance(0.65)
    for x in (box.x, box.right - ear) if ear else ():
        own = Box(x, box.y + rng.randint(0, depth // 4), ear, depth * 3 // 4)
        if forme.chance(0.7):
            forme.border(own)
        type_ = replace(forme.house.bold, size=PITCH * rng.uniform(0.7, 1.6))
        forme.lines(type_, own.grown(-6), 8, "centre")
    name = Box(box.x + ear + PITCH, box.y, box.w - 2 * ear - 2 * PITCH, depth)
    shares = rng.choice([[0.9], [0.9], [0.3, 0.62], [0.7, 0.18], [0.55, 0.22, 0.13]])
    y = box.y
    for share in shares:
        type_ = TypeStyle(rng.choice(forme.founts.every), share * depth, rng.choice(["title", "capitals"]), fat=0.02)
        y = forme.lines(type_, _under(name, y), 1, "full" if share > 0.5 and forme.chance(0.6) else "centre")
        if share > 0.5 and forme.chance(0.15):
            plate = Box.between(name.x, y - 1.15 * type_.size, name.right, y - 0.1 * type_.size)
            forme.ink[plate.slices] = 255 - forme.ink[plate.slices]
    return box.y + depth + forme.px(0.2, 1.5)


def _under(box: Box, y: int) -> Box:
    return Box(box.x, y, box.w, max(0, box.bottom - y))
