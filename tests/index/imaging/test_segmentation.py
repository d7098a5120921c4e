import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from data import wear
from data.newspaper import make_page
from tearsheet.index.formats.scan import Scan
from tearsheet.index.geometry import Box
from tearsheet.index.imaging.clean import binarise, flatten
from tearsheet.index.imaging.segmentation import (
    MAX_SUBPARAGRAPH_LINES,
    Level,
    _columns,
    find_blocks,
    find_lines,
    hierarchy,
    split_rules,
)
from tearsheet.index.imaging.sheet import prepare
from tearsheet.index.layout.page import column_pitch

GLYPH = 8


def type_set(lines, width=200, x=10, y=10, page=None):
    """Lines of upright strokes, 8 px tall and 12 px apart."""
    page = np.zeros((400, 460), "u1") if page is None else page
    for line in range(lines):
        page[y + 12 * line : y + 12 * line + GLYPH, x + line % 3 : x + width : 3] = 1
    return page


def blocks_of(ink):
    text, rules = split_rules(ink, GLYPH)
    return text, find_blocks(text, rules, GLYPH)


def test_a_picture_one_pixel_wide_has_no_blocks():
    assert blocks_of(np.ones((40, 1), "u1"))[1] == []


@pytest.fixture(scope="module")
def page():
    return make_page(1, number=2, fillers=0)


@pytest.mark.parametrize("degrees", [-3.2, 0.4, 1.5])
def test_a_skewed_page_is_levelled_and_boxes_lead_back_to_it(page, degrees):
    turned, transform = wear.skewed(page.pixels, degrees)
    sheet = prepare(Scan(turned, turned.shape[::-1]))
    assert sheet.angle == pytest.approx(degrees, abs=0.15)
    box = Box(300, 400, 200, 100)
    assert sheet.to_page(box).iou(box.through(transform)) > 0.95


def test_a_shadow_does_not_become_ink(page):
    shaded = (page.pixels * np.linspace(0.5, 1, page.pixels.shape[1])).astype("u1")
    assert (binarise(flatten(shaded)) != binarise(page.pixels)).mean() < 0.01


def test_a_rule_parts_two_columns_that_almost_touch():
    ink = type_set(20, x=218, page=type_set(20))
    cv2.line(ink, (213, 0), (213, 300), 1)
    assert [len(block.lines) for block in blocks_of(ink)[1]] == [20, 20]


def test_print_that_reaches_the_edge_of_the_picture_keeps_its_width():
    (block,) = blocks_of(type_set(6, x=0, y=0, page=np.zeros((70, 200), "u1")))[1]
    assert block.box.w >= 198


def test_a_wider_gap_than_the_pages_leading_starts_a_paragraph():
    text, blocks = blocks_of(type_set(4, y=162, page=type_set(12)))
    regions = hierarchy(text, blocks, GLYPH)
    lines = {level: [len(find_lines(text, r.box, GLYPH)) for r in regions if r.level == level] for level in Level}
    assert (lines[Level.BLOCK], lines[Level.PARAGRAPH]) == ([16], [12, 4])
    assert sum(lines[Level.SUBPARAGRAPH]) == 12
    assert max(lines[Level.SUBPARAGRAPH]) <= MAX_SUBPARAGRAPH_LINES


def test_the_column_pitch_runs_from_one_columns_start_to_the_next():
    assert column_pitch(blocks_of(type_set(30, x=230, page=type_set(30)))[1]) == 220


@pytest.mark.parametrize("blot", [False, True])
def test_the_lines_of_columns_that_lean_keep_to_their_own_column(blot):
    ink = np.zeros((1000, 480), "u1")
    for x in (10, 225):
        type_set(80, x=x, page=ink)
    cv2.line(ink, (217, 0), (217, 1000), 1)
    if blot:
        ink[500:530, 205:230] = 1
    ink = cv2.warpAffine(ink, np.array([[1, 0.02, 0], [0, 1, 0]]), (480, 1000), flags=cv2.INTER_NEAREST)
    lines = [line for block in blocks_of(ink)[1] for line in block.lines]
    assert len(lines) >= 150
    assert sum(abs(line.w - 200) > 4 for line in lines) <= 10


@given(st.lists(st.tuples(st.integers(0, 399), st.integers(1, 5)), max_size=12))
def test_a_column_is_cut_at_any_gutters_without_losing_ink(gutters):
    ink = np.ones((500, 400), "u1")
    for x, width in gutters:
        ink[:, x : x + width] = 0
    assert sum(column.sum() for column, _ in _columns(ink, GLYPH)) == ink.sum()
