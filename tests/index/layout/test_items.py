"""From the network's maps to items, on maps that are drawn for the purpose."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from data.dailies.filming import filmed
from data.dailies.forme import Zone
from data.dailies.founts import Founts
from data.dailies.makeup import make_up
from tearsheet.index.geometry import Box
from tearsheet.index.layout.articles.network import CELL, Maps, Matter, folded
from tearsheet.index.layout.articles.order import in_reading_order
from tearsheet.index.layout.articles.patches import find_patches
from tearsheet.index.layout.articles.placed import overrule
from tearsheet.index.layout.articles.stories import find_items
from tearsheet.index.layout.stated import Stated, TextRun
from training.article_samples import SURE, UNKNOWN, answers

FOUNTS = Founts.within()
COLUMN, EDGE = 28, 4  # cells
TEXT, HEADLINE, PICTURE, ADVERT = Matter.TEXT, Matter.HEADLINE, Matter.PICTURE, Matter.ADVERT


def zone(matter, item, column, top, bottom, span=1, **ends):
    return Zone(Box(EDGE + column * COLUMN, EDGE + top, span * COLUMN, bottom - top).scaled(CELL), matter, item, **ends)


def maps_of(zones):
    size = max(z.box.bottom for z in zones) // CELL + EDGE, max(z.box.right for z in zones) // CELL + EDGE
    numbers = np.zeros(np.multiply(size, CELL), "u2")
    for number, own in enumerate(zones, 1):
        numbers[own.box.slices] = number
    matter, *signs = answers(numbers, zones)
    chances = (np.where(sign == UNKNOWN, 0, sign / SURE).astype("f4") for sign in signs)
    return Maps(np.stack([matter == own for own in Matter]).astype("f4"), *chances)


def items_of(zones, maps=None):
    """For each zone, the number of the item that holds its middle."""
    maps = maps or maps_of(zones)
    items = in_reading_order(find_items(find_patches(maps), maps))
    middles = (
        Box(z.box.x + z.box.w // 2, z.box.y + z.box.h // 2, 0, 0).scaled(1 / CELL)._replace(w=1, h=1) for z in zones
    )
    return [
        next((n for n, item in enumerate(items) if any(p.box.overlap(m).area for p in item)), None) for m in middles
    ]


def test_text_goes_on_from_the_column_that_breaks_off():
    zones = [
        zone(HEADLINE, 1, 0, 0, 8), zone(TEXT, 1, 0, 8, 50),
        zone(HEADLINE, 2, 0, 50, 56), zone(TEXT, 2, 0, 56, 120, breaks_off=True),
        zone(TEXT, 3, 1, 0, 120, resumes=True, breaks_off=True),
        zone(TEXT, 4, 2, 0, 60, resumes=True), zone(TEXT, 5, 2, 60, 70), zone(ADVERT, 6, 2, 70, 120),
    ]  # fmt: skip
    assert items_of(zones) == [0, 0, 1, 1, 1, 1, 2, 3]


def test_text_goes_on_under_an_advert_that_is_set_into_it():
    zones = [
        zone(HEADLINE, 1, 0, 0, 8), zone(TEXT, 1, 0, 8, 40, breaks_off=True),
        zone(ADVERT, 2, 0, 40, 70), zone(TEXT, 3, 0, 70, 120, resumes=True),
    ]  # fmt: skip
    assert items_of(zones) == [0, 0, 1, 0]


def test_a_headline_without_text_leads_to_the_outer_story_under_it():
    zones = [zone(HEADLINE, 1, 0, 0, 12, span=2), zone(HEADLINE, 4, 2, 0, 12), zone(TEXT, 4, 2, 12, 90)]
    for column in (0, 1):
        zones += [zone(HEADLINE, 2 + column, column, 12, 24), zone(TEXT, 2 + column, column, 24, 90)]
    assert items_of(zones) == [0, 2, 2, 0, 0, 1, 1]


def test_an_advert_that_is_placed_as_a_picture_takes_in_no_body_type():
    zones = [zone(ADVERT, 1, 0, 0, 60), zone(TEXT, 1, 0, 60, 120)]
    maps = maps_of(zones)
    assert items_of(zones, maps) == [0, 0]
    lines = [TextRun(Box(EDGE, EDGE + y, COLUMN, 2), "Times", 9) for y in range(61, 118, 2)]
    overrule(maps, Stated(pictures=[Box(EDGE, EDGE, COLUMN, 60)], runs=lines))
    assert items_of(zones, maps) == [0, 1]


def test_a_picture_that_lies_under_the_whole_page_joins_nothing():
    zones = [zone(matter, n, n, *rows) for n in (0, 1) for matter, rows in ((HEADLINE, (0, 8)), (TEXT, (8, 120)))]
    overrule(maps := maps_of(zones), Stated(pictures=[Box.of(maps.wall)]))
    assert items_of(zones, maps) == [0, 0, 1, 1]


def test_a_gap_in_a_gutter_does_not_join_two_stories():
    zones = [zone(matter, n, n, *rows) for n in (0, 1) for matter, rows in ((HEADLINE, (0, 8)), (TEXT, (8, 120)))]
    maps = maps_of(zones)
    maps.wall[50:75, EDGE + COLUMN - 5 : EDGE + COLUMN + 5] = 0
    assert items_of(zones, maps) == [0, 0, 1, 1]


@settings(max_examples=6, deadline=None, derandomize=True)
@given(st.integers(0, 10**6))
def test_the_zones_of_a_generated_page_do_not_overlap_and_true_maps_give_its_stories_back(seed):
    forme = make_up(seed, FOUNTS)
    grey, numbers = filmed(forme)
    assert grey.shape == numbers.shape and numbers.max() <= len(forme.zones)
    assert all(a.box.overlap(b.box).area == 0 for n, a in enumerate(forme.zones) for b in forme.zones[:n])
    zones = [Zone(z.box.scaled(0.5), z.matter, z.item, z.resumes, z.breaks_off) for z in forme.zones]
    found = {}
    for own, item in zip(zones, items_of(zones), strict=True):
        found.setdefault(own.item, set()).add(item)
    assert np.mean([len(items) == 1 and None not in items for items in found.values()]) >= 0.9


@pytest.mark.parametrize("shape", [(1, 1), (64, 64), (65, 130)])
def test_folding_keeps_every_pixel(shape):
    page = np.random.default_rng(0).random(shape, "f4") + 1
    cells = folded(page)
    assert np.array_equal(np.sort(cells[cells > 0]), np.sort(page.ravel()))
    assert cells[CELL**2 // 2 + CELL // 2, 0, 0] == page[0, 0]
