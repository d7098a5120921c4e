from itertools import combinations, product

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis.extra.numpy import arrays
from hypothesis.strategies import integers

from data import wear
from data.woodcuts import book_page, diagram, photograph, plate, woodcut
from tearsheet.index.features.sift import page_features
from tearsheet.index.formats.scan import Scan
from tearsheet.index.geometry import Box
from tearsheet.index.imaging.sheet import prepare
from tearsheet.index.layout.figures.cores import best_rectangle
from tearsheet.index.layout.figures.grow import find_figures


def figures_on(pixels, kind="book"):
    """The whole sheet is the frame, so that nothing else keeps the scanner's border out."""
    sheet = prepare(Scan(pixels, pixels.shape[::-1]), deskew=False)
    return find_figures(sheet, sheet.box, page_features(sheet, kind), kind)


def assert_boxes(found, true):
    assert len(found) == len(true), found
    assert all(max(box.iou(other) for other in found) > 0.75 for box in true), found


@pytest.mark.parametrize("gap", [30, 2])
def test_three_cuts_side_by_side_get_a_box_each(gap):
    page = book_page(1, [woodcut(seed) for seed in (1, 2, 3)], gap=gap)
    assert_boxes(figures_on(page.pixels), page.figures)


def test_diagrams_and_photographs_are_figures():
    page = book_page(2, [diagram(1, (380, 320)), photograph(1, (380, 320))], gap=60)
    assert_boxes(figures_on(page.pixels), page.figures)


def test_a_crack_through_the_ink_does_not_part_a_block():
    cut = woodcut(5, (700, 320))
    cut[:, 350:353] = 255
    page = book_page(3, [cut])
    assert_boxes(figures_on(page.pixels), page.figures)


def test_a_plate_without_text_is_one_figure():
    page = plate(1, [woodcut(5, (600, 800))], across=1)
    assert_boxes(figures_on(page.pixels), page.figures)


def test_stains_show_through_large_type_rules_and_the_scanners_border_are_not_figures():
    page = book_page(4).pixels
    page[900:] = page[0, 0]
    behind = np.full(page.shape, 255, "u1")
    behind[950:1270, 100:340] = woodcut(6)
    page = (page * (0.9 + 0.1 * cv2.GaussianBlur(behind, (0, 0), 1.5) / 255)).astype("u1")
    stain = cv2.GaussianBlur(cv2.circle(np.ones(page.shape, "f4"), (700, 600), 120, 0.65, -1), (0, 0), 8)
    page = (page * stain).astype("u1")
    cv2.putText(page, "FINIS", (420, 1150), cv2.FONT_HERSHEY_DUPLEX, 4.5, 30, 12)
    for y in (920, 930, 1300):
        cv2.line(page, (80, y), (920, y), 30, 3)
    cv2.rectangle(page, (60, 55), (940, 1330), 30, 3)
    page[:, 965:] = page[:30] = 20
    assert figures_on(wear.specks(page, 1)) == []


def test_a_decorated_initial_is_not_a_figure():
    page = book_page(5, heading=False).pixels
    page[400:560, 70:230] = np.minimum(woodcut(7, (160, 160)), page[0, 0])
    assert figures_on(page) == []


def test_a_cut_that_touches_a_column_rule_is_found_on_a_newspaper():
    page = np.block(
        [[book_page(6 + row + column, heading=False).pixels[70:-70, 70:-70] for column in range(3)] for row in (0, 3)]
    )
    page = cv2.resize(page, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    cut = Box(430, 300, 430, 320)
    page[cut.slices] = np.minimum(woodcut(8, cut[2:]), 225)
    page[:, 429:431] = page[:, 859:861] = 30
    assert_boxes(figures_on(page, "newspaper"), [cut])


@pytest.mark.parametrize("pixels", [np.full((300, 200), 255, "u1"), np.zeros((300, 200), "u1"), np.zeros((1, 1), "u1")])
def test_a_blank_page_has_no_figures(pixels):
    assert figures_on(pixels) == []


def title_page(cut):
    """A cut with lines of type close above and below it."""
    page, box = book_page(9, heading=False).pixels, Box(300, 500, *cut.shape[::-1])
    page[box.y - 25 : box.bottom + 25] = page[0, 0]
    page[box.slices] = np.minimum(cut, page[0, 0])
    return page, box


def test_a_border_of_flowers_that_touches_the_cut_is_no_part_of_it():
    page, box = title_page(woodcut(5, (640, 380)))
    border = np.ones(page.shape, bool)
    border[:25] = border[-25:] = border[:, :25] = border[:, -25:] = border[65:-65, 65:-65] = False
    page[border] = np.minimum(np.tile(woodcut(3, (200, 200)), (7, 5)), page[0, 0])[border]
    assert_boxes(figures_on(page), [box])


def test_a_gutters_shadow_that_touches_the_cut_is_no_part_of_it():
    page, box = title_page(woodcut(5, (660, 380)))
    page[:, 945:975] = np.minimum(np.tile(woodcut(4, (200, 200))[:, 85:115], (7, 1)), page[0, 0])
    assert_boxes(figures_on(page), [box])


def test_a_stamp_a_scribble_and_a_cut_that_shows_through_are_not_figures():
    page = book_page(4).pixels
    page[750:] = page[0, 0]
    behind = Box(100, 850, 240, 320).slices
    page[behind] = page[behind] * (0.5 + 0.5 * cv2.GaussianBlur(woodcut(6), (0, 0), 0.8) / 255)
    cv2.ellipse(page, (650, 900), (140, 85), 12, 0, 360, 70, 3)
    for words, place in (("CITY", (590, 885)), ("LIBRARY", (555, 935))):
        cv2.putText(page, words, place, cv2.FONT_HERSHEY_COMPLEX, 1.3, 70, 2)
    loops = np.linspace(0, 20, 200)
    scribble = np.column_stack([550 + 7 * loops + 25 * np.cos(loops), 1200 + 45 * np.sin(loops)])
    cv2.polylines(page, [scribble.astype("i4")], False, 60, 2)
    assert figures_on(page) == []


@settings(max_examples=40, derandomize=True, deadline=None)
@given(arrays("i1", (4, 5), elements=integers(-3, 3)))
def test_no_rectangle_is_worth_more_than_the_best(worth):
    rows, columns = (combinations(range(side + 1), 2) for side in worth.shape)
    sums = [worth[slice(*down), slice(*across)].sum() for down, across in product(rows, columns)]
    assert worth[best_rectangle(worth).slices].sum() == max(0, *sums)
