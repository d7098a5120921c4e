"""Running text, lists and tables. Each fills a box that is already without its gutters."""

from dataclasses import replace

import cv2

from data.dailies.forme import Forme
from data.dailies.founts import TypeStyle
from data.dailies.house import PITCH
from data.dailies.pictures import picture
from tearsheet.index.geometry import Box


def paragraphs(
    forme: Forme, box: Box, type_: TypeStyle, step: float, *, resumes: bool = False, breaks_off: bool = False,
    justified: bool = True, indent: int = PITCH, longest: int = 11,
) -> None:  # fmt: skip
    rng, count = forme.rng, int(box.h / step + 0.2)
    left = rng.randint(1, 7) if resumes else 0
    for n in range(count):
        start = 0 if left else min(indent, box.w // 4)
        left = (left or rng.randint(longest // 3, longest)) - 1
        last = not breaks_off if n == count - 1 else not left
        share = rng.uniform(0.2, 0.98) if last else 1.0 if justified else rng.uniform(0.78, 1)
        forme.stamp(type_.line(rng, (box.w - start) * share), box.x + start, box.y + n * step - 1)


def running_text(forme: Forme, box: Box, resumes: bool, breaks_off: bool, interrupted: float = 0.3) -> None:
    """With what breaks up a long story and does not end it: crossheads, stars, portraits and lists."""
    house, rng, y = forme.house, forme.rng, box.y
    step = PITCH * (rng.choice([0.88, 1.12, 1.2]) if forme.chance(0.12) else 1)
    longest = rng.choice([11, 11, 11, 20, 4 if house.period == "old" else 7])  # lines of a paragraph; talk has few
    notes = rng.choice(["white", "dash"]) if forme.chance(0.14 if house.period == "old" else 0.04) else ""
    while (room := box.bottom - y) >= 0.8 * step:
        lines = rng.randint(3, 12)
        last = room < (lines + 5) * step
        part = Box(box.x, y, box.w, room if last else round(lines * step))
        type_ = rng.choices([house.body, house.bold, house.italic], (12, 1, 0.4))[0]
        if type_ is not house.body and forme.chance(0.6):
            part = Box(part.x + PITCH // 2, y, part.w - rng.choice([PITCH // 2, PITCH]), part.h)
        elif part.h > 7 * PITCH and forme.chance(0.03):
            side = min(part.w // 2, 7 * PITCH)
            on_left = forme.chance(0.5)
            forme.stamp(
                picture(rng, side - 6, part.h - PITCH, 0.8), part.x if on_left else part.right - side + 6, y + 3
            )
            part = Box(part.x + side * on_left, y, part.w - side, part.h)
        if y > box.y and not last and forme.chance(0.025):
            table(forme, part)
        elif y > box.y and not last and house.period == "modern" and forme.chance(0.03):  # a quotation, pulled out
            forme.lines(replace(house.displays[0], size=1.4 * PITCH), part.grown(-6), 8, house.alignment, 1.2)
        else:
            paragraphs(
                forme, part, type_, step, resumes=resumes and y == box.y, breaks_off=breaks_off and last,
                justified=house.justified, indent=house.indent, longest=longest,
            )  # fmt: skip
        y = part.bottom + house.paragraph_space
        if not last and notes:
            if notes == "dash":
                forme.rule(box, y + PITCH // 2, house.dash * 0.35)
            y += forme.px(0.8, 1.3)
        elif not last and forme.chance(interrupted):
            y = _interruption(forme, Box(box.x, y, box.w, 3 * PITCH))


def _interruption(forme: Forme, box: Box) -> int:
    house = forme.house
    kind = 0.8 if box.w > 1.4 * house.column and forme.chance(0.4) else forme.rng.random()
    y = box.y + forme.px(0.1, 0.6)
    if kind < 0.7:
        type_ = replace(house.bold, case="capitals" if house.depth % 2 else "title")
        if house.period != "old" and forme.chance(0.15):
            type_ = replace(type_, size=type_.size * 1.15)
        line = type_.line(forme.rng, box.w * forme.rng.uniform(0.4, 0.85))
        forme.stamp(line, box.x + (box.w - line.shape[1]) / 2 * (house.period != "modern"), y)
        return y + forme.px(1.05, 1.35)
    if kind < 0.86:
        count = forme.rng.choice([1, 3, 3])
        for n in range(count):
            centre = box.x + box.w // 2 + (n - count // 2) * 2 * PITCH, y + 5
            cv2.circle(forme.ink, centre, forme.rng.randint(2, 3) + (count == 1), 255, -1)
        if house.period != "old" and box.w > 1.4 * house.column and forme.chance(0.8):  # a columnist's next topic
            type_ = replace(house.displays[-1], size=PITCH * forme.rng.uniform(1.1, 1.6))
            y = forme.lines(type_, box._replace(y=y + PITCH, w=box.w * 4 // 5), 1, "left") - PITCH // 3
    elif kind < 0.94 and house.dashes:
        forme.rule(box, y + 5, min(0.16, house.dash / 2.5))
        if house.period == "mid-century" and forme.chance(0.5):  # another agency's account follows
            y = forme.lines(replace(house.body, size=0.7 * PITCH), box._replace(y=y + PITCH).grown(-3), 1, "centre") - 8
    return y + forme.px(0.5, 1.1)


def table(forme: Forme, box: Box, type_: TypeStyle | None = None) -> None:
    """Scores, prices or notices in small type, in parts with headings and rules of their own."""
    rng, house, y = forme.rng, forme.house, float(box.y)
    type_ = type_ or replace(house.body, size=PITCH * rng.uniform(0.52, 0.8))
    step, figures = type_.size * rng.uniform(1.0, 1.25), replace(type_, case="figures")
    heading = replace(house.bold, size=type_.size * rng.uniform(1, 1.3), case="capitals")
    while box.bottom - y >= step:
        if y > box.y and box.bottom - y > 4 * step:
            y += step * rng.uniform(0, 0.6)
            y = (
                forme.lines(
                    replace(heading, size=heading.size * rng.choice([1, 1, 1.4])),
                    Box(box.x + box.w // 6, round(y), box.w * 2 // 3, 2 * PITCH),
                    1,
                    "centre",
                )
                + 2
            )
        rows, kind = min(rng.randint(4, 22), int((box.bottom - y) / step)), rng.random()
        if kind < 0.25:
            paragraphs(forme, Box(box.x, round(y), box.w, round(rows * step)), type_, step, indent=PITCH // 2)
        else:
            halves = max(1, round(box.w / PITCH / rng.uniform(7, 24)))
            for half in range(halves):
                part = Box(box.x + half * box.w // halves, round(y), box.w // halves - 5 * (halves > 1), 0)
                _rows(forme, part, rows, step, type_, figures)
        y += max(1, rows) * step
        if box.bottom - y > 3 * step and forme.chance(0.2):
            forme.rule(box, round(y) + 2, rng.choice([0.15, 0.3, 1.0]))
            y += 5


def _rows(forme: Forme, box: Box, rows: int, step: float, words: TypeStyle, figures: TypeStyle) -> None:
    rng = forme.rng
    cell = words.size * rng.uniform(1.3, 3.2)
    cells = max(1, int(box.w * rng.uniform(0.15, 0.65) / cell))
    stub, leaders = box.w - cells * cell, forme.chance(0.5)
    numbers = [figures.line(rng, cell * rng.uniform(0.4, 0.8)) for _ in range(5)]
    for row in range(rows):
        y = round(box.y + row * step)
        name = words.line(rng, stub * rng.uniform(0.4, 0.98))
        forme.stamp(name, box.x, y)
        if leaders:
            forme.ink[y + round(0.7 * words.size) :, box.x + name.shape[1] : round(box.x + stub) : 5][:2] = 200
        for n in range(cells):
            number = rng.choice(numbers)
            forme.stamp(number, box.right - n * cell - number.shape[1], y)
