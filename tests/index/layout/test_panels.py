import json
from dataclasses import replace

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageDraw

from data.cartoons import BLACK, balloon
from data.comics import CAPTION_YELLOW, PLAIN, Style, comic_page
from data.inked_pages import inked_page
from tearsheet.index.formats.reader import read_page
from tearsheet.index.formats.scan import Scan
from tearsheet.index.geometry import Box
from tearsheet.index.imaging.sheet import prepare
from tearsheet.index.layout.comic.balloons import by_panel, find_balloons
from tearsheet.index.layout.comic.network import shipped_network
from tearsheet.index.layout.comic.order import page_order, reading_order
from tearsheet.index.layout.comic.outlines import area, clipped, halves
from tearsheet.index.layout.comic.panels import cut_tree, find_panels, panels_of
from tearsheet.index.layout.page import find_print, lay_out
from training.panels import examples, train


def grey_of(page):
    return cv2.cvtColor(page.pixels, cv2.COLOR_RGB2GRAY)


def assert_panels(grey, expected, rtl=False, least=0.8):
    found = [panel.box for panel in panels_of(grey, rtl)]
    assert len(found) == len(expected)
    assert min(box.iou(wanted) for box, wanted in zip(found, expected, strict=True)) >= least


def framed(boxes, size=(900, 1300)):
    page = np.full(size[::-1], 255, "u1")
    for number, box in enumerate(boxes):
        page[box.slices] = 0
        page[box.grown(-3).slices] = 130 + 20 * (number % 4)
    return page


STYLES = {
    "plain": PLAIN,
    "line art": Style(coloured=False, gutter=(7, 24)),
    "slanted": Style(slant=0.3),
    "black page": Style(ground=BLACK),
    "tinted page": Style(ground=(150, 175, 205), coloured=False),
    "off the page": Style(bleed=1),
    "no frames": Style(frameless=0.3),
    "crossed gutters": Style(crossing=0.6),
    "worn scan": Style(wear=1, ground=(238, 226, 196)),
    "right to left": Style(rtl=True),
}


@pytest.mark.parametrize("name", STYLES)
def test_panels_are_found_in_reading_order(name):
    page = comic_page(2, STYLES[name], tiers=(2, 3, 2))
    assert_panels(grey_of(page), page.panels, STYLES[name].rtl, least=0.7)


def test_a_slanted_panel_keeps_its_slanted_outline():
    page = comic_page(4, Style(slant=0.4), tiers=(1, 1))
    for panel, drawn in zip(panels_of(grey_of(page)), page.outlines, strict=True):
        assert area(panel.outline) == pytest.approx(area(drawn), rel=0.04)
        assert area(panel.outline) < 0.95 * panel.box.area


def test_a_newspaper_strip_is_cut():
    page = comic_page(1, Style(coloured=False, margin=20), tiers=(4,), size=(1800, 520))
    assert_panels(grey_of(page), page.panels)


@pytest.mark.parametrize("style", [PLAIN, Style(bleed=1), Style(bleed=1, coloured=False)])
@pytest.mark.parametrize("seed", range(3))
def test_a_splash_page_is_one_panel(seed, style):
    assert len(panels_of(grey_of(comic_page(seed, style, tiers=(1,))))) == 1


def test_a_cover_is_one_panel_with_its_title():
    cover = framed([Box(60, 330, 780, 900)])
    cv2.putText(cover, "G A L E S", (90, 230), cv2.FONT_HERSHEY_SIMPLEX, 5, 0, 12)
    (panel,) = panels_of(cover)
    assert panel.box.y < 200


@pytest.mark.parametrize("shape", [(1, 1), (3, 2000), (2000, 3), (50, 400), (600, 400)])
@pytest.mark.parametrize("tone", [0, 255])
def test_a_blank_or_tiny_page_is_one_panel(shape, tone):
    page = np.full(shape, tone, "u1")
    assert [panel.box for panel in panels_of(page)] == [Box.of(page)]
    assert find_balloons(page) == []


def test_a_pinwheel_has_no_straight_cut_and_is_still_parted():
    boxes = [Box(50, 50, 520, 380), Box(590, 50, 260, 780), Box(50, 450, 260, 800), Box(330, 450, 240, 380)]
    boxes.append(Box(330, 850, 520, 400))
    found = [panel.box for panel in panels_of(framed(boxes))]
    assert len(found) == len(boxes)
    assert all(max(box.iou(other) for other in found) > 0.9 for box in boxes)


def test_overlapping_panels_are_parted_at_the_step_in_their_outline():
    boxes = [Box(50, 200, 420, 300), Box(450, 80, 400, 540)]
    assert_panels(framed(boxes), boxes)


def test_panels_divided_by_bare_lines_are_found():
    boxes = [Box(50 + 398 * column, 50 + 398 * row, 400, 400) for row in range(3) for column in range(2)]
    assert_panels(framed(boxes), boxes)


def test_a_page_on_a_black_scanner_bed_is_cut_at_its_own_gutters():
    page = comic_page(3, tiers=(2, 2, 1))
    assert_panels(np.pad(grey_of(page), 40, constant_values=15), [box.moved(40, 40) for box in page.panels])


def test_a_running_head_is_not_part_of_a_panel():
    boxes = [Box(50, 120, 800, 300), Box(50, 440, 800, 800)]
    page = framed(boxes)
    cv2.putText(page, "THE WEEKLY FUNNIES", (280, 50), cv2.FONT_HERSHEY_SIMPLEX, 1, 0, 2)
    assert_panels(page, boxes, least=0.95)


@pytest.mark.parametrize("rtl", [False, True])
def test_a_spread_is_read_page_by_page_through_the_shadow_of_its_fold(rtl):
    style = replace(PLAIN, rtl=rtl)
    left, right = (comic_page(5, style, tiers=(2, 2, 2)) for _ in range(2))
    shadow = 1 - 0.7 * np.exp(-(((np.arange(1800) - 900) / 15) ** 2))
    spread = (np.hstack([grey_of(left), grey_of(right)]) * shadow).astype("u1")
    pages = [left.panels, [box.moved(900, 0) for box in right.panels]][:: -1 if rtl else 1]
    assert_panels(spread, pages[0] + pages[1], rtl)


def test_a_sunday_page_shaped_like_a_spread_is_read_tier_by_tier():
    boxes = [Box(20 + 340 * column, 20 + 310 * row, 325, 295) for row in range(3) for column in range(4)]
    assert page_order([box.corners for box in boxes], Box(0, 0, 1385, 955), False) == list(range(12))


def test_four_panel_manga_is_read_column_by_column():
    boxes = [Box(x, 50 + 300 * row, 370, 285) for x in (480, 50) for row in range(4)]
    assert page_order([box.corners for box in boxes], Box(0, 0, 900, 1300), True) == list(range(8))


@given(
    st.lists(st.lists(st.integers(40, 300), min_size=1, max_size=4), min_size=1, max_size=4),
    st.randoms(),
    st.booleans(),
)
def test_tiers_are_read_in_order_however_they_are_listed(tiers, random, rtl):
    boxes = [Box(sum(row[:n]), 200 * y, width - 10, 190) for y, row in enumerate(tiers) for n, width in enumerate(row)]
    shuffled = random.sample(boxes, len(boxes))
    order = reading_order([box.corners * (-1 if rtl else 1, 1) for box in shuffled], rtl)
    assert [shuffled[n] for n in order] == boxes


boxes = st.builds(Box, st.integers(-50, 50), st.integers(-50, 50), st.integers(1, 100), st.integers(1, 100))


@given(boxes, boxes)
def test_cutting_and_clipping_lose_no_area(box, other):
    assert sum(map(area, halves(box.corners, other.corners[[0, 2]]))) == pytest.approx(box.area, abs=0.01)
    assert area(clipped(box.corners, other)) == pytest.approx(box.overlap(other).area, abs=0.01)


def test_the_network_decides_the_cuts():
    network, grey = shipped_network(), grey_of(comic_page(0, tiers=(2, 2)))
    cv2.circle(grey, (450, 650), 330, 0, 5)  # across every gutter, so that only a cut can part the panels
    refusing = replace(network, cuts=lambda inputs: network.cuts(inputs) - 1e3)
    assert (len(cut_tree(grey, network).panels), len(cut_tree(grey, refusing).panels)) == (4, 1)


def test_training_is_repeatable_and_tells_true_cuts_from_false():
    seen, unseen = examples(range(1, 4)), examples([4])
    first, second = train(seen, seed=1), train(seen, seed=1)
    assert np.array_equal(first.cuts.layers[0], second.cuts.layers[0])
    inputs, parting = np.vstack(unseen.cuts), np.concatenate(unseen.parting) == 1
    for network in (first, shipped_network()):
        assert network.cuts(inputs[parting]).mean() > network.cuts(inputs[~parting]).mean() + 1


def test_pages_with_bare_lines_bleeds_and_overlaps_are_cut():
    right = total = 0
    for page in map(inked_page, range(10)):
        found = [panel.box for panel in panels_of(page.pixels)]
        right += sum(any(box.iou(drawn) >= 0.7 for box in found) for drawn in page.panels)
        total += len(found) + len(page.panels)
    assert 2 * right / total >= 0.8


@pytest.mark.parametrize("style", [PLAIN, Style(rtl=True, coloured=False), Style(ground=BLACK, wear=0.4)])
def test_lettering_is_found_in_reading_order(style):
    page = comic_page(6, style, tiers=(1, 2))
    found = [b.text for own in by_panel(find_balloons(grey_of(page))[::-1], page.outlines, style.rtl) for b in own]
    assert len(found) == len(page.lettering) >= 3
    assert min(box.iou(text) for box, text in zip(found, page.lettering, strict=True)) > 0.7


def test_a_caption_across_a_gutter_is_whole_in_the_view_of_its_panel():
    page = Image.fromarray(framed([Box(50, 50, 800, 500), Box(50, 570, 800, 680)])).convert("RGB")
    text = balloon(ImageDraw.Draw(page), np.random.default_rng(1), np.array([300, 585]), 18, False, CAPTION_YELLOW)
    sheet = prepare(Scan(np.asarray(page), page.size), deskew=False)
    _, lower = lay_out(sheet, "comic", find_print(sheet, "comic"), None).panels
    assert lower.box.overlap(text) != text == lower.view.overlap(text)


def test_faces_and_windows_are_not_lettering():
    page = comic_page(0, Style(letter=100, coloured=False))  # no panel has room for a balloon
    assert page.lettering == find_balloons(grey_of(page)) == []


@pytest.mark.parametrize(("answers", "step", "bar"), [("panels", 1, 0.9), ("manga", 3, 0.85)])
def test_real_comics_meet_their_bar(corpus, answers, step, bar):
    right = total = 0
    for page in json.loads((corpus / f"answers/{answers}.json").read_text())[::step]:
        sheet = prepare(read_page(corpus / page["file"]), deskew=False)
        found = [sheet.to_page(panel.box) for panel in find_panels(sheet)]
        labels = [Box.between(*np.tile(sheet.size, 2) * item[0]) for item in page["items"]]
        right += sum(any(box.iou(label) >= 0.7 for box in found) for label in labels)
        total += len(found) + len(labels)
    assert 2 * right / total >= bar
