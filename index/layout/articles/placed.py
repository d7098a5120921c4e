"""What a born-digital page states about itself overrules what the network makes of its looks. Boxes are in cells."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from tearsheet.index.geometry import Box
from tearsheet.index.layout.articles.network import Maps, Matter
from tearsheet.index.layout.stated import Stated, TextRun

MIN_WIDTH, MIN_HEIGHT = 10, 7  # a smaller thing is an emblem or a portrait
MIN_BODY_SHARE = 0.35  # of a page's text, for one font and size to be its body type
MAX_IN_BODY_TYPE = 0.2  # share of an advert; a form with more is a story
RIM = 2  # within which the network's own edge may lie


def overrule(maps: Maps, stated: Stated) -> None:
    """Correct the maps by what the PDF states.

    Body type is no advert, a picture is all of a piece, and a placed document is an advert.
    """
    page, body = Box.of(maps.wall), np.zeros(maps.wall.shape, bool)
    for run in _body_runs(stated.runs, maps):
        body[run.box.slices] = True
    maps.matter[Matter.TEXT][body] += maps.matter[Matter.ADVERT][body]
    maps.matter[Matter.ADVERT][body] = 0
    for box in sorted(_large(stated.pictures, page), key=lambda box: box.area):
        is_ground = 2 * box.area > page.area and maps.matter[Matter.TEXT][box.slices].mean() > MAX_IN_BODY_TYPE
        if not is_ground and not body[box.slices].any():
            picture, advert = (maps.matter[matter][box.slices].sum() for matter in (Matter.PICTURE, Matter.ADVERT))
            _make_whole(maps, box, Matter.ADVERT if advert > picture else Matter.PICTURE)
            if advert > picture:
                _part_from_body_type(maps, box, body)
    for box in sorted(_large(stated.forms, page), key=lambda box: box.area):
        masthead = maps.matter[Matter.PAGE_HEAD][box.slices].mean() > 0.5
        around = maps.matter[Matter.ADVERT][box.grown(2 * RIM).slices]
        drawn = maps.matter[Matter.PICTURE][box.slices].mean() > 0.8 and not _has_type(box, stated.runs)
        if body[box.slices].mean() <= MAX_IN_BODY_TYPE and not masthead and not drawn:
            # A logo that is placed within an advert has advertising all round it, and no edge.
            is_part = around.mean() > 0.9 and _edge_around(maps, box) < 0.3
            _make_whole(maps, box, Matter.ADVERT)
            if not is_part:
                _set_apart(maps, box)


def _large(boxes: Sequence[Box], page: Box) -> list[Box]:
    return [box for box in (box.overlap(page) for box in boxes) if box.w >= MIN_WIDTH and box.h >= MIN_HEIGHT]


def _has_type(box: Box, runs: Sequence[TextRun]) -> bool:
    return any(2 * run.box.overlap(box).area > run.box.area for run in runs)


def _body_runs(runs: Sequence[TextRun], maps: Maps) -> list[TextRun]:
    """Return the text runs in the commonest font and size of what looks like running text."""
    lengths, text = Counter[tuple[str, float]](), maps.matter[Matter.TEXT] > 0.5
    for run in runs:
        lengths[run.font, run.size] += run.box.w * bool(text[run.box.slices].any())
    for body, length in lengths.most_common(1):
        if length >= MIN_BODY_SHARE * sum(run.box.w for run in runs) > 0:
            return [run for run in runs if (run.font, run.size) == body]
    return []


def _make_whole(maps: Maps, box: Box, matter: Matter) -> None:
    for number, chances in enumerate(maps.matter):
        chances[box.slices] = number == matter
    for edges in (maps.wall, maps.floor, maps.parted_across, maps.parted_down):
        edges[box.grown(-RIM).slices] = 0


def _sides(box: Box) -> tuple[list[Box], list[Box]]:
    """Return strips along a box's left and right edges, and along its top and bottom."""
    upright = [Box(x - 1, box.y, 2, box.h) for x in (box.x, box.right)]
    return upright, [Box(box.x, y - 1, box.w, 2) for y in (box.y, box.bottom)]


def _edge_around(maps: Maps, box: Box) -> float:
    """Return the mean probability that a box's top and bottom are an item's edges."""
    strips = (maps.parted_down[Box(side.x, side.y - RIM, side.w, 3 * RIM).slices] for side in _sides(box)[1])
    return float(np.mean([strip.max(axis=0).mean() for strip in strips]))


def _set_apart(maps: Maps, box: Box) -> None:
    upright, level = _sides(box)
    for side in upright:
        maps.wall[side.slices] = maps.parted_across[side.slices] = 1
    for side in level:
        maps.floor[side.slices] = maps.parted_down[side.slices] = 1


def _part_from_body_type(maps: Maps, advert: Box, body: np.ndarray) -> None:
    for side in _sides(advert)[1]:
        if body[Box(side.x, side.y - 2 * RIM, side.w, side.h + 4 * RIM).slices].any():
            maps.floor[side.slices] = maps.parted_down[side.slices] = 1
