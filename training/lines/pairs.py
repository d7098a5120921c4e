"""Generated pairs of one line in two printings, about half of them with one edit."""

import random
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import cv2
import numpy as np

from tearsheet.engine.proof.line_alignment import align_lines
from tearsheet.engine.proof.line_strip import CELL, MARGIN
from training.lines.printing import darkness, packed, printed, texture
from training.lines.setting import BLANK, ZOOM, Face, canvas_of
from training.lines.wording import Text, any_script, dotted_word, line_of, slip

SAME, CHANGED, IGNORED = 0, 1, 2
NO_TYPE, TYPE = 0, 1
MEDIA = {
    ("file", "file"): 18, ("file", "press"): 25, ("press", "press"): 12, ("file", "letterpress"): 5,
    ("letterpress", "letterpress"): 40,
}  # fmt: skip


@dataclass
class Pair:
    """Arrays of two hold one row, or one strip, for each side."""

    strips: np.ndarray
    changes: np.ndarray  # for each column: SAME, CHANGED or IGNORED
    types: np.ndarray  # NO_TYPE, TYPE or IGNORED
    about: dict[str, str | float]
    offsets: np.ndarray | None = None  # before alignment: how far each column of the first side lies on the second


def aligned(pairs: Sequence[Pair]) -> list[Pair]:
    """Align pairs as the proofreader does, and pack them. Their labels then have one row."""
    starts = np.cumsum([0, *(pair.strips.shape[2] for pair in pairs)])
    first, second = np.concatenate([pair.strips for pair in pairs], axis=2)
    lines = align_lines(first, second, starts)
    ours, theirs = np.concatenate([pair.changes for pair in pairs], axis=1)
    sides = np.array([ours[lines.our_columns], theirs[lines.their_columns]])
    offsets = np.concatenate([np.full(len(p.types), np.nan) if p.offsets is None else p.offsets for p in pairs])
    astray = np.abs(lines.their_columns - lines.our_columns - offsets[lines.our_columns]) > 4
    astray = cv2.erode(astray.view("u1")[None], np.ones((1, 25), "u1"))
    near = cv2.dilate(sides.max(axis=0)[None] | astray, np.ones((1, 37), "u1"))[0] > 0
    changes = np.where((sides == CHANGED).any(axis=0), CHANGED, IGNORED * near).astype("u1")
    types = np.concatenate([pair.types for pair in pairs])[lines.our_columns]
    strips = packed(np.array([lines.ours, lines.theirs]))
    return [
        Pair(strips[:, :, start:end].copy(), changes[start:end].copy(), types[start:end].copy(), pair.about)
        for pair, (start, end) in zip(pairs, pairwise(lines.our_columns.searchsorted(starts)), strict=True)
    ]


def _surroundings(face: Face, script: str, columns: int, rng: random.Random) -> np.ndarray:
    """Return the lines above and below, an underline, or the side of a frame."""
    canvas = canvas_of(columns)
    for side in (side for side in (-1, 1) if rng.random() < 0.35):
        text = face.own(line_of(script, 40, rng))
        face.draw(canvas, text, face.advances(text).cumsum(), np.full(len(text), side * rng.uniform(50, 66)))
    if rng.random() < 0.08:
        canvas[(y := rng.choice([0, 2, 54, 56, 58, 60])) : y + rng.randint(2, 5), rng.randrange(200) :] = 255
    if rng.random() < 0.2:
        x = ZOOM * (MARGIN - rng.choice([rng.randint(3, 12), rng.randint(8, 30)]))
        rng.choice([canvas, canvas[:, ::-1]])[:, max(0, x - rng.choice([2, 3, 4, 6, 14, 80])) : x] = 255
    return canvas


def _distorted(canvas: np.ndarray, rng: random.Random) -> np.ndarray:
    """Make a line a little taller and tilt it, as happens when new line spacing pulls the page's transform."""
    taller, slant, slope = 1 + rng.gauss(0, 0.06), rng.gauss(0, 0.03), rng.gauss(0, 0.008)
    linear, middle = np.array([[1, slant], [slope, taller]]), np.array(canvas.shape[::-1]) / 2
    return cv2.warpAffine(canvas, np.column_stack([linear, middle - linear @ middle]), canvas.shape[::-1])


def _places(face: Face, text: Text, left: float, loose: float, rng: random.Random) -> np.ndarray:
    """Return the pen's place before each unit and after the last. `loose` is how much each space may change."""
    advances = face.advances(text)
    if loose:
        advances += [max(rng.gauss(0, loose), -0.6 * face.space) if unit == " " else 0 for unit in text]
        advances += [rng.uniform(5, 40) if unit in ".," and rng.random() < 0.2 else 0 for unit in text]
    return left + np.append(0, advances.cumsum())


def _edit(text: Text, face: Face, script: str, worn: bool, rng: random.Random) -> tuple[int, int, Text, int, str]:
    """Choose what differs. Return its start and end, the new units, its label and its name."""
    kind = rng.random()
    if kind < 0.35 or not text:
        return 0, 0, [], SAME, "none"
    if kind < 0.39:
        other = face.own(line_of(script, len(text), rng))[: len(text)]
        return 0, len(text), rng.choice([other, [BLANK + unit for unit in text]]), CHANGED, "word"
    if kind < 0.44 and not worn:
        start = rng.choice([n for n, unit in enumerate(text) if unit[0].isalnum()] or [0])
        end = min(len(text), start + rng.randint(1, 4))
        return start, end, text[start:end], CHANGED if text[start][0].isalnum() else IGNORED, "erased"
    start, end, new = slip(text, len(text), rng)
    new, old, end = face.own(new), text[start:end], min(end, len(text))
    touched = "".join([*old, *new]).strip()
    if new == old or not touched:
        return 0, 0, [], SAME, "none"
    if not any(map(str.isalnum, touched)) and script != "ornaments":  # in letterpress a point is lost among specks
        return start, end, new, SAME if worn else CHANGED, "point"
    blanked = len(new) <= 2 and BLANK in "".join(new)
    name = "word" if max(len(old), len(new)) > 1 else "digit" if touched.isdigit() else "letter"
    return start, end, new, IGNORED if blanked and worn else CHANGED, name


def generated_pair(fonts: Sequence[Path], rng: random.Random) -> Pair:
    script, media = any_script(rng), rng.choices(list(MEDIA), list(MEDIA.values()))[0]
    face, worn = Face.any(fonts, script, rng), "letterpress" in media
    text = face.own(line_of(script, 40, rng))
    if script == "latin" and not worn and rng.random() < 0.25:
        text[:0] = face.own(dotted_word(rng))
    text = text[: 1 + np.searchsorted(face.advances(text).cumsum(), ZOOM * min(260, rng.uniform(5, 600)))]
    junk = rng.random() < 0.09
    start, end, new, label, name = _edit([] if junk else text, face, script, worn, rng)
    texts = text, text[:start] + new + text[end:]
    loose = rng.choice([0, 0, 2, 6, 14]) if worn else rng.choice([0] * 6 + [1, 5])
    places = [_places(face, one, ZOOM * MARGIN, loose * side, rng) for side, one in enumerate(texts)]
    grown = places[1][start + len(new)] - places[1][start] - (places[0][end] - places[0][start])
    if len(new) == end - start and abs(grown) < 9 and rng.random() < 0.5:  # the rest of the line keeps its place
        places[1][start + len(new) :] -= grown
    places[1] += np.clip(rng.choice([0, 0, -grown / 2, -grown]) + rng.gauss(0, 1 + 1.5 * loose), -70, 70)
    columns = -(-round(places[0][-1] / ZOOM + MARGIN) // CELL) * CELL
    around, drop = _surroundings(face, script, columns, rng), rng.gauss(0, 1.5)
    drops = [rng.gauss(0, 0.8 * worn) for _ in range(len(text) + len(new))]
    ground = rng.choices([0, rng.uniform(0.05, 0.3), None], [7, 2, 1])[0] if not worn else 0
    backdrop = rng.uniform(0.1, 0.5) * texture(around, rng) if ground is None else np.float32(ground)
    picture = texture(around, rng) * (not worn or rng.random() < 0.5) if junk else None
    reset = rng.random() < 0.35  # other sorts of the same fount, or another program's rounding
    capital, greys = 6 * 5 ** rng.random(), []
    for side, (units, xs, medium) in enumerate(zip(texts, places, media, strict=True)):
        if side and rng.random() < 0.3:
            around = _surroundings(face, script, columns, rng)
        canvas, own = around.copy(), np.array(drops[: start + len(new)] + drops[end:] if side else drops)
        own = np.array([rng.gauss(0, 0.8 * worn) for _ in units]) if reset else own
        xs = xs + [rng.gauss(0, 0.7 * reset) for _ in xs]
        face.draw(canvas, units, xs, np.rint(own[: len(units)] + drop + side * rng.gauss(0, 1 + 2 * worn)))
        if side and name == "erased":  # covered up, so that the tips of tall letters may still show
            canvas[rng.randint(0, 20) : rng.randint(50, 64), max(0, round(xs[start])) : round(xs[end])] = 0
        if side and rng.random() < 0.25:
            canvas = _distorted(canvas, rng)
        ink = backdrop + (1 - backdrop) * (canvas / np.float32(255)) if picture is None else picture
        resolution = min(32, capital * rng.choice([1, 1, rng.uniform(1, 2)])) if side == 0 else capital
        greys.append(printed(ink.astype("f4"), medium, resolution, rng))
    inner = np.s_[MARGIN:-MARGIN]
    ours, contrast = darkness(greys[0], 8 if not junk else 40, inner)
    changes, types = np.zeros((2, columns), "u1"), np.full(columns, IGNORED, "u1")
    for row, xs, last in zip(changes, places, (end, start + len(new)), strict=True):
        row[max(0, round(xs[start] / ZOOM)) : round(xs[last] / ZOOM) + 1] = label
    types[inner] = NO_TYPE if junk or script == "ornaments" else TYPE
    kept = [*range(start), *range(end, len(text) + 1)], [*range(start), *range(start + len(new), len(texts[1]) + 1)]
    offsets = np.interp(np.arange(columns) * ZOOM, places[0][kept[0]], places[1][kept[1]] - places[0][kept[0]]) / ZOOM
    about: dict[str, str | float] = {"script": script, "media": media[1], "edit": name, "capital": capital}
    strips = np.array([ours, darkness(greys[1], 0.35 * contrast, inner)[0]])
    return Pair(strips, changes, types, about, None if junk else offsets)
