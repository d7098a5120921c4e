"""Grey comic pages in every manner of dividing them: gutters, bare lines, no line, bleeds, steps and overlaps.

page = inked_page(seed=3)     # page.pixels, page.outlines
"""

from dataclasses import dataclass

import cv2
import numpy as np

from data.comics import ComicPage
from data.inking import PAPER, Artist, Rng, clouds, fill, stroke
from tearsheet.index.geometry import Box, project, turning
from tearsheet.index.layout.comic.outlines import clipped, halves, stencil

WIDTH = 680  # px, at which panels are cut
BEYOND = 8  # px by which a bleeding panel runs off the page


@dataclass(frozen=True)
class _Manner:
    """Lengths are pixels, and the other numbers chances."""

    ground: float
    margin: float
    gutters: tuple[float, float]  # between tiers, and between neighbours
    frame: int  # 0 for pictures that end without a line
    frame_tone: float
    bare: float  # that two panels share one line
    slant: float
    bleed: float
    frameless: float
    stagger: float  # that a panel is shorter than its room, or laps over the next
    crossing: float  # that a figure stands over the edges


def _manner(rng: Rng, artist: Artist) -> _Manner:
    free = rng.random() < 0.5
    gutter = rng.uniform(3, 8) if rng.random() < 0.6 else rng.uniform(8, 18)
    return _Manner(
        ground=rng.choice([PAPER, 10, rng.uniform(90, 220)], p=[0.83, 0.14, 0.03]),
        margin=rng.uniform(12, 70),
        gutters=(gutter * rng.uniform(1, 3), gutter),
        frame=0 if artist.painted and rng.random() < 0.4 else int(rng.choice([1, 1, 1, 2, 2, 3])),
        frame_tone=rng.uniform(0, min(70, artist.pen + 10)),
        bare=rng.choice([0.1, 0.4, 0.9], p=[0.35, 0.45, 0.2]) * free,
        slant=rng.choice([0, 0.15, 0.4]),
        bleed=rng.choice([0.3, 0.8, 1]) if free else rng.choice([0, 0, 0.3]),
        frameless=rng.choice([0, 0.1, 0.25]),
        stagger=rng.choice([0, 0.15, 0.35]),
        crossing=rng.choice([0, 0.1, 0.25]),
    )


def inked_page(seed: int) -> ComicPage:
    """The outlines are in no particular order, and there is no list of the lettering."""
    rng = np.random.default_rng([seed, 2])
    artist = Artist(rng)
    manner = _manner(rng, artist)
    page = Box(0, 0, WIDTH, int(rng.uniform(930, 1040)))
    canvas = np.full((page.h, page.w), manner.ground, "u1")
    if manner.ground == PAPER and rng.random() < 0.1:  # a flashback: part of the page is black
        canvas[np.s_[: page.h // 2] if rng.random() < 0.5 else np.s_[page.h // 2 :]] = 10
    outlines = []
    titled = rng.random() < 0.08
    space = Box.between(-BEYOND, rng.uniform(90, 260) if titled else -BEYOND, page.w + BEYOND, page.h + BEYOND)
    rooms = [space.corners] if rng.random() < 0.05 else _rooms(rng, space.corners, manner, depth=0)
    bare = [rng.random() < manner.frameless and len(rooms) > 1 for _ in rooms]
    for frameless, room in sorted(zip(bare, rooms, strict=True), key=lambda pair: not pair[0]):
        outline = clipped(room, _extent(rng, room, page, manner))
        if len(outline) < 3 or min(Box.around(outline).overlap(page)[2:]) < 60:
            continue
        if not frameless and rng.random() < manner.stagger / 2:
            outline = outline + rng.uniform(-26, 26, 2) * (rng.choice([1, 2.2]), 1)
        outlines.append(_draw_panel(canvas, artist, outline, manner, frameless and manner.ground == PAPER))
    _draw_over(canvas, artist, [Box.around(outline).overlap(page) for outline in outlines], manner)
    return _printed(canvas, [clipped(outline, page) for outline in outlines], rng)


def _rooms(rng: Rng, room: np.ndarray, manner: _Manner, depth: int) -> list[np.ndarray]:
    """Tiers, then neighbours, then stacks; now and then a tall panel is cut off first."""
    box = Box.around(room)
    upright = depth % 2 == 1
    length = box.w if upright else box.h
    by_depth: list[list[float]] = [[0.07, 0.25, 0.42, 0.2, 0.06], [0.33, 0.5, 0.17], [0.6, 0.33, 0.07], [0.8, 0.2], [1]]
    chances = by_depth[depth]
    count = min(1 + rng.choice(len(chances), p=chances), max(1, length // 150))
    if count == 1 and (depth or rng.random() < 0.4):
        return [room]
    shares = rng.uniform(1, 2.8, count).cumsum()
    rooms = []
    for share in shares[:-1] / shares[-1]:
        slope = rng.normal(0, 0.13) * (rng.random() < manner.slant) * min(1, length / count / 250)
        middle = np.array(
            [box.x + box.w * share, box.y + box.h / 2] if upright else [box.x + box.w / 2, box.y + box.h * share]
        )
        along, across = np.array([(slope, 1), (1, 0)] if upright else [(-1, slope), (0, 1)])
        half = 0 if rng.random() < manner.bare else manner.gutters[upright] / 2 * rng.choice([1, 3], p=[0.93, 0.07])
        line = np.array([middle, middle + along])
        rooms.append(halves(room, line - half * across)[1])
        room = halves(room, line + half * across)[0]
    return [part for room in (*rooms, room) if len(room) > 2 for part in _rooms(rng, room, manner, depth + 1)]


def _extent(rng: Rng, room: np.ndarray, page: Box, manner: _Manner) -> Box:
    """How far a panel may reach: to the margins or off the page, and sometimes short of its room."""
    inner, outer = page.grown(-round(manner.margin)), page.grown(BEYOND)
    sides = np.where(
        rng.random(4) < manner.bleed, (*outer[:2], outer.right, outer.bottom), (*inner[:2], inner.right, inner.bottom)
    )
    if rng.random() < manner.stagger:
        box, side = Box.around(room), rng.integers(4)
        step = rng.uniform(0.1, 0.3) * box[2 + side % 2]
        sides[side] = (box.x + step, box.y + step, box.right - step, box.bottom - step)[side]
    return Box.between(*sides)


def _draw_panel(canvas: np.ndarray, artist: Artist, outline: np.ndarray, manner: _Manner, bare: bool) -> np.ndarray:
    box = Box.around(outline).overlap(Box.of(canvas))
    if bare and artist.rng.random() < 0.5:
        artist.vignette(canvas, *box)
        return outline
    np.copyto(canvas[box.slices], artist.scene(box.w, box.h), where=stencil(outline, box) > 0)
    if manner.frame and not (bare and canvas[box.slices].mean() < 180):
        stroke(canvas, outline, manner.frame_tone, manner.frame, closed=True)
    return outline


def _draw_over(canvas: np.ndarray, artist: Artist, boxes: list[Box], manner: _Manner) -> None:
    """What may lie across the edges: figures, balloons, sound effects; and what stands in the margins."""
    rng = artist.rng
    for box in boxes:
        if rng.random() < manner.crossing:
            head = rng.uniform(0.12, 0.25) * min(box.w, box.h)
            centre = np.array([box.x + box.w * rng.uniform(0.25, 0.75), box.y + head * rng.uniform(-0.6, 0.7)])
            artist.figure(canvas, centre, head, reach=box.h * rng.uniform(0.6, 0.9) - head)
    for box in boxes:
        inset = np.minimum(rng.choice([15, 60, 60]), np.divide(box[2:], 2))
        for centre in box[:2] + inset + rng.random((rng.integers(0, 3), 2)) * (box[2:] - 2 * inset):
            (artist.noise if rng.random() < 0.15 else artist.balloon)(canvas, centre)
    top, foot = min(box.y for box in boxes), max(box.bottom for box in boxes)
    tone = 20 if manner.ground > 128 else 230
    if top > 30 and rng.random() < top / 150:
        size = top / rng.uniform(45, 90)
        artist.letter(canvas, np.array([rng.uniform(30, 150), 0.75 * top]), min(20, int(26 / size)), size, tone)
    if rng.random() < 0.6:
        artist.letter(canvas, np.array([rng.uniform(30, 640), max(foot + 18, len(canvas) - 30)]), 2, 0.4, tone)


def _printed(canvas: np.ndarray, outlines: list[np.ndarray], rng: Rng) -> ComicPage:
    if rng.random() < 0.3:  # scanned
        turn = turning(rng.normal(0, 0.6), (WIDTH / 2, len(canvas) / 2))
        canvas = cv2.warpAffine(canvas, turn[:2], canvas.shape[::-1], borderMode=cv2.BORDER_REPLICATE)
        outlines = [project(turn, outline) for outline in outlines]
        light = rng.uniform(0.75, 0.9) + 0.012 * clouds(rng, canvas.shape, 400)
        canvas = (canvas * light + 20 + clouds(rng, canvas.shape, 1.3) * rng.uniform(1, 5)).clip(0, 255).astype("u1")
        if rng.random() < 0.2:  # the scanner's bed shows beside the page
            fill(canvas, Box(0, 0, int(rng.integers(3, 12)), len(canvas)).corners, 25)
    canvas = cv2.GaussianBlur(canvas, (3, 3), rng.uniform(0.25, 0.65))
    return ComicPage(canvas, outlines, [])
