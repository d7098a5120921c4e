"""The kinds of editorial item. Each is set in the columns that start at `lefts`, from `top` down to their `feet`."""

from dataclasses import dataclass, replace

from data.dailies import heads
from data.dailies.forme import Forme
from data.dailies.house import PITCH
from data.dailies.pictures import drawing, picture
from data.dailies.text import paragraphs, running_text, table
from tearsheet.index.geometry import Box
from tearsheet.index.layout.articles.network import Matter

LEAD_IN = 3  # px of a zone above its first ink


@dataclass(frozen=True)
class StorySlot:
    """Neighbouring columns that start level, and may end at different depths."""

    left: int
    top: int
    feet: tuple[int, ...]
    column: int
    cut_off: bool = False  # a full rule goes over it
    marked_off: bool = False  # some rule stands over it, or the head of the page

    @property
    def box(self) -> Box:
        """What all its columns have."""
        return Box(self.left, self.top, len(self.feet) * self.column, min(self.feet) - self.top)

    def leg(self, number: int, top: int) -> Box:
        return Box(self.left + number * self.column, top, self.column, self.feet[number] - top)


def story(forme: Forme, slot: StorySlot, dashed: bool) -> None:
    """A headline over columns of text, which may hold a photograph or start with a wide paragraph."""
    rng, span, period = forme.rng, len(slot.feet), forme.house.period
    if period == "modern" and span > 1 and slot.box.h > 24 * PITCH and forme.chance(0.3):
        slot = replace(slot, top=_photograph(forme, slot.box._replace(h=round(slot.box.h * rng.uniform(0.3, 0.5)))))
        slot = replace(slot, cut_off=False)
    if period != "modern" and span == 2 and slot.box.h > 22 * PITCH and forme.chance(0.15 if period == "old" else 0.03):
        _set_around_head(forme, slot, dashed)
        return
    tops = [top := _head(forme, slot, standing=forme.chance(0.2 if span > 1 and period != "modern" else 0.05))] * span
    room = min(slot.feet) - top
    if span > 1 and room > 14 * PITCH and forme.chance(0.5 if period == "modern" else 0.2):
        wide = rng.randint(1, span - 1)
        first = rng.randint(0, span - wide)
        depth = room if room < 30 * PITCH and forme.chance(0.4) else min(room - 5 * PITCH, forme.px(10, 14 * wide + 6))
        foot = _photograph(forme, slot.leg(first, top)._replace(w=wide * slot.column, h=depth))
        tops[first : first + wide] = [foot] * wide
    elif span > 1 and room > 40 * PITCH and forme.chance(0.2):
        for number in range(span):
            _leg(forme, slot.leg(number, top)._replace(h=room // 3), bool(number), True, False)
        tops = [_photograph(forme, slot.box._replace(y=top + room // 3, h=room * 2 // 5))] * span
    elif span > 1 and room > 16 * PITCH and period != "old" and forme.chance(0.12):
        lead = slot.leg(0, top)._replace(w=2 * slot.column, h=forme.px(4, 10))
        type_ = replace(forme.house.body, size=forme.house.body.size * 1.15)
        paragraphs(forme, _inside(forme, lead), type_, 1.2 * PITCH)
        forme.note(lead, Matter.TEXT)
        tops[:2] = [lead.bottom] * 2
    elif span > 1 and len(set(slot.feet)) == 1 and forme.chance(0.2):
        count = rng.choice([max(1, span // 2), max(1, span - 1)])
        slot, tops = replace(slot, feet=slot.feet[:1] * count, column=slot.box.w // count), [top] * count
    legs = [leg for n, own in enumerate(tops) if (leg := slot.leg(n, own)).h > 0]
    for n, leg in enumerate(legs):
        last = n == len(legs) - 1
        _leg(forme, leg, bool(n), not last or (not dashed and forme.chance(0.25)), dashed and last, opens=not n)


def _set_around_head(forme: Forme, slot: StorySlot, dashed: bool) -> None:
    """Text of twice the measure that starts beside a boxed title."""
    wide = replace(slot, feet=(min(slot.feet),), column=2 * slot.column)
    room = _opened(forme, wide)
    title = room._replace(w=round(room.w * forme.rng.uniform(0.5, 0.65)), h=forme.px(5, 8))
    inner = title.grown(-forme.border(title, fancy=0.7) - PITCH // 2)
    forme.lines(replace(forme.house.displays[0], size=forme.px(1.3, 1.8)), inner, 3, "centre")
    paragraphs(forme, Box.between(title.right + 8, room.y, room.right, title.bottom + PITCH), forme.house.body, PITCH)
    top = room.y + round(title.h / PITCH + 1) * PITCH - LEAD_IN
    forme.note(wide.box._replace(h=top - wide.top), Matter.HEADLINE)
    _leg(forme, wide.leg(0, top), False, False, dashed)
    for number, foot in enumerate(slot.feet):
        if foot > wide.feet[0]:
            _leg(forme, slot.leg(number, wide.feet[0]), False, False, dashed)


def read_out(forme: Forme, slot: StorySlot, number: int, dashed: bool) -> int:
    """A banner whose text runs down one of its columns. Returns the row where the other columns are free again."""
    top = _head(forme, slot, standing=False, decked=False)
    leg = slot.leg(number, top)
    if leg.h > 16 * PITCH and forme.chance(0.85):
        room = _inside(forme, leg)._replace(h=min(leg.h // 2, 20 * PITCH))
        end = heads.headline(forme, room, 1) if forme.chance(0.6) else heads.decks(forme, room, 1.8 * PITCH)
        forme.note(leg._replace(h=end - top), Matter.HEADLINE)
        leg = slot.leg(number, end)
    _leg(forme, leg, False, not dashed and forme.chance(0.3), dashed, opens=True)
    return top


def twins(forme: Forme, slot: StorySlot, dashed: bool) -> None:
    """Two stories side by side under headlines of one pattern, which look much like one wide headline."""
    pattern, words = forme.rng.getstate(), forme.rng.getrandbits(32)
    for number in range(len(slot.feet)):
        forme.item += number
        forme.rng.setstate(pattern)
        forme.words.seed(words + number)
        own = replace(slot, left=slot.left + number * slot.column, feet=slot.feet[number : number + 1])
        top = _head(forme, own, standing=False)
        forme.rng.seed(words + number)
        _leg(forme, own.leg(0, top), False, False, dashed, opens=True)


def brief(forme: Forme, slot: StorySlot, dashed: bool) -> None:
    """A few lines under a small heading or, after a rule, under none."""
    box, top = slot.box, slot.top
    room = _opened(forme, slot)
    shift = room.y - LEAD_IN - top
    if not slot.marked_off or (
        box.h > 3.5 * PITCH and not forme.chance(0.1 if box.w < 1.5 * forme.house.column else 0.6)
    ):
        shift = 0
        top = heads.small_heading(forme, room._replace(h=room.h - 2 * PITCH), slot.marked_off)
        forme.note(box._replace(h=top - box.y), Matter.HEADLINE)
    _leg(forme, slot.leg(0, top), False, not dashed and forme.chance(0.15), dashed, top > slot.top, shift)


def run_on(forme: Forme, slot: StorySlot, dashed: bool) -> None:
    """The rest of a story from another column."""
    shift = _opened(forme, slot).y - LEAD_IN - slot.top
    for number in range(len(slot.feet)):
        last = number == len(slot.feet) - 1
        _leg(forme, slot.leg(number, slot.top), True, not (last and (dashed or forme.chance(0.4))), dashed, shift=shift)


def tabular(forme: Forme, slot: StorySlot, dashed: bool) -> None:
    """Results, prices or a list, under a heading."""
    room = _opened(forme, slot)
    small = forme.chance(0.6) or room.h < 12 * PITCH
    top = heads.small_heading(forme, room, False) if small else heads.headline(forme, room._replace(h=5 * PITCH), 1)
    forme.note(slot.box._replace(h=top - slot.top), Matter.HEADLINE)
    legs = [slot.leg(number, top) for number in range(len(slot.feet))]
    if len(set(slot.feet)) == 1 and forme.chance(0.5):
        legs = [legs[0]._replace(w=slot.box.w)]
    for leg in legs:
        table(forme, _closed(forme, leg, dashed))
        forme.note(leg, Matter.TABLE)


def boxed(forme: Forme, slot: StorySlot) -> None:
    """A short story or a table in a frame of its own."""
    zone, rng = slot.box, forme.rng
    frame = _inside(forme, zone)._replace(h=zone.h - LEAD_IN - forme.px(0.3, 0.7))
    inner = frame.grown(-forme.border(frame, fancy=0.25) - forme.px(0.35, 0.7))
    room = inner._replace(h=inner.h // 3)
    top = heads.headline(forme, room, 1) if room.h > 4 * PITCH else heads.small_heading(forme, room, True)
    forme.note(zone._replace(h=top - zone.y), Matter.HEADLINE)
    count, listed = rng.choice([1, len(slot.feet)]) if len(slot.feet) < 3 else len(slot.feet) - 1, forme.chance(0.3)
    for n in range(count):
        pitch = (inner.w + forme.house.gutter) // count
        own = Box.between(
            inner.x + n * pitch, top + LEAD_IN, inner.x + (n + 1) * pitch - forme.house.gutter, inner.bottom
        )
        table(forme, own) if listed else running_text(forme, own, bool(n), n < count - 1, 0.15)
        left = own.x - forme.house.gutter // 2 if n else zone.x
        right = own.right + (forme.house.gutter + 1) // 2 if n < count - 1 else zone.right
        forme.note(Box.between(left, top, right, zone.bottom), Matter.TABLE if listed else Matter.TEXT, bool(n))
    if forme.house.period == "modern" and forme.chance(0.5):
        forme.ink[frame.slices] = forme.ink[frame.slices].clip(rng.randint(20, 60))


def lone_picture(forme: Forme, slot: StorySlot) -> None:
    """A photograph or a cartoon with its caption, and perhaps a line over it."""
    box, top = slot.box, slot.top
    room = _opened(forme, slot)
    if forme.chance(0.5):
        type_ = replace(forme.rng.choice(forme.house.displays), size=forme.px(1.1, 2.2))
        if framed := forme.chance(0.25):
            forme.border(room._replace(h=round(type_.size) + 22))
        top = forme.lines(type_, room.grown(-11 * framed), 1, "centre") + forme.px(0.2, 0.5) + 11 * framed
        forme.note(box._replace(h=top - box.y), Matter.HEADLINE)
    _photograph(forme, Box.between(box.x, top, box.right, box.bottom), max(0, room.y - LEAD_IN - top), alone=True)


def _head(forme: Forme, slot: StorySlot, standing: bool, decked: bool = True) -> int:
    room = _opened(forme, slot)
    room = room._replace(h=max(round(1.6 * PITCH), min(room.h - 4 * PITCH, room.h * 2 // 3)))
    standing = standing and room.h > 4 * PITCH
    top = heads.standing_head(forme, room) if standing else heads.headline(forme, room, len(slot.feet), decked)
    if standing and room.bottom - top > 4 * PITCH and forme.chance(0.3):
        top = heads.headline(forme, Box.between(room.x, top, room.right, room.bottom), 1)
    top = min(top, min(slot.feet))
    forme.note(slot.box._replace(h=top - slot.top), Matter.HEADLINE)
    return top


def _leg(
    forme: Forme, zone: Box, resumes: bool, breaks_off: bool, dashed: bool, opens: bool = False, shift: int = 0
) -> None:
    house = forme.house
    if zone.h > 34 * PITCH and forme.chance(0.12):
        upper = zone._replace(h=forme.px(5, zone.h / PITCH - 24))
        _leg(forme, upper, resumes, forme.chance(0.7), False, opens, shift)
        top = _photograph(forme, Box(zone.x, upper.bottom, zone.w, forme.px(10, 17)))
        return _leg(forme, Box.between(zone.x, top, zone.right, zone.bottom), forme.chance(0.7), breaks_off, dashed)
    box = _closed(forme, zone, dashed and not breaks_off, not breaks_off and zone.h > 4 * PITCH)
    y = box.y + shift
    if opens and house.period != "old" and box.h > 6 * PITCH and forme.chance(0.35):
        y = heads.byline(forme, box)
    bottom = box.bottom
    if not breaks_off and box.h > 10 * PITCH and house.period == "mid-century" and forme.chance(0.2):
        bottom -= PITCH + 3  # a line says on which page the story goes on
        if forme.chance(0.5):
            forme.rule(box, bottom + 1)
        forme.lines(replace(house.bold, case="title"), Box(box.x, bottom + 5, box.w, PITCH + 3), 1, "full")
    elif not breaks_off and box.h > 12 * PITCH and house.period == "old" and forme.chance(0.12):
        bottom -= 3 * PITCH  # a notice is signed and dated
        forme.lines(house.body, Box(box.x + box.w // 3, bottom, box.w * 2 // 3, PITCH + 2), 1, "stepped")
        forme.lines(house.body, Box(box.x, bottom + PITCH + 3, box.w * 2 // 3, 2 * PITCH), 2, "left", 1.0)
    elif not breaks_off and house.period == "modern" and forme.chance(0.3):
        bottom -= min(box.h // 3, forme.px(0, 6))
    text = Box.between(box.x, y, box.right, bottom)
    running_text(forme, text, resumes and forme.chance(0.85), breaks_off and forme.chance(0.9))
    forme.note(zone, Matter.TEXT, resumes, breaks_off)


def _photograph(forme: Forme, zone: Box, shift: int = 0, alone: bool = False) -> int:
    """With its caption."""
    house, rng, box = forme.house, forme.rng, _inside(forme, zone)
    lines = min(rng.choice([0, 1, 1, 2, 2, 3, 4, 5]) + alone, zone.h // (4 * PITCH))
    titled = alone and lines > 1 and forme.chance(0.3)
    split = zone.bottom - (lines + 2 * titled) * PITCH - round(forme.px(0.5, 0.9) * max(0.8, house.air))
    face = Box.between(box.x, box.y + shift, box.right, split - 2)
    if alone and face.w > 2.4 * face.h and forme.chance(0.6):
        for n in range(count := rng.randint(3, 4)):
            panel = Box(face.x + n * face.w // count, face.y, face.w // count - 5, face.h)
            forme.stamp(drawing(rng, max(8, panel.w), max(8, panel.h)), panel.x, panel.y)
            forme.lines(replace(house.body, case="capitals"), panel.grown(-8), 2, "centre")
            forme.border(panel)
    else:
        forme.stamp(picture(rng, face.w, face.h, 0.5 if house.period == "old" else 0.8), face.x, face.y)
        if forme.chance(0.45 if house.period == "old" else 0.2):
            forme.border(face)
    forme.note(zone._replace(h=split - zone.y) if lines else zone, Matter.PICTURE)
    if lines:
        y = split + 4
        if titled:
            y = forme.lines(replace(house.displays[0], size=1.5 * PITCH), Box(box.x, y, box.w, 2 * PITCH), 1, "centre")
        type_ = rng.choice([house.body, house.body, house.bold, house.italic])
        columns = 2 if lines > 1 and box.w > 35 * PITCH and forme.chance(0.4) else 1
        for n in range(columns):
            own = Box(box.x + n * (box.w + PITCH) // 2, y, (box.w + PITCH) // columns - PITCH, lines * PITCH)
            paragraphs(forme, own, type_, PITCH, indent=rng.choice([0, PITCH]))
        forme.note(Box.between(zone.x, split, zone.right, zone.bottom), Matter.CAPTION)
    return zone.bottom


def _inside(forme: Forme, zone: Box) -> Box:
    return forme.measure(zone)._replace(y=zone.y + LEAD_IN, h=zone.h - LEAD_IN)


def _opened(forme: Forme, slot: StorySlot) -> Box:
    """The room under the slot's cut-off rule."""
    box = _inside(forme, slot.box)
    if not slot.cut_off:
        return box
    forme.rule(box, box.y, weight=forme.rng.choice([0, 0, 0, 2]))
    space = forme.px(0.4, 0.8)
    return box._replace(y=box.y + space, h=box.h - space)


def _closed(forme: Forme, zone: Box, dashed: bool, ends: bool = True) -> Box:
    """The room over the dash, or the white, that ends a story. Only whole lines fill it."""
    box = _inside(forme, zone)
    space = forme.px(0.5, 1.6) if dashed else round(forme.px(0, 0.6) * forme.house.air) + ends * forme.house.white
    if dashed:
        forme.dash(box, zone.bottom - space // 2)
    return box._replace(h=box.h - space)
