import json

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from data import books
from data.books import aged, on_the_bed, plate, printed, text_page
from data.typesetting import Type, blank, centred, stamp
from data.woodcuts import diagram, photograph, woodcut
from tearsheet.index.formats.reader import read_page
from tearsheet.index.formats.scan import Scan
from tearsheet.index.geometry import Box
from tearsheet.index.imaging.sheet import prepare
from tearsheet.index.layout.components import Components
from tearsheet.index.layout.frames.frame import find_contents, find_frame
from tearsheet.index.layout.frames.leaf import background
from tearsheet.index.layout.frames.marks import cut_t_shape
from tearsheet.index.layout.page import find_print


def sheet_of(pixels):
    return prepare(Scan(pixels, pixels.shape[::-1]))


def assert_framed(page, slack=45):
    """All of the print is inside, and little else."""
    sheet = sheet_of(page.pixels)
    frame = sheet.to_page(find_frame(sheet))
    assert page.frame.overlap(frame.grown(2)) == page.frame
    assert frame.overlap(page.frame.grown(slack)) == frame


def with_type(*lines, on=None):
    pixels = blank(*books.PAGE_SIZE) if on is None else on.pixels.copy()
    for text, em, x, y in lines:
        type_ = Type("bold", em)
        stamp(pixels, centred(text, type_, type_.width(text) + 2), x, y)
    return printed(pixels)


def table():
    grid = blank(602, 802)
    grid[::100] = grid[1::100] = grid[:, ::100] = grid[:, 1::100] = 0
    return plate(grid, "Table 1")


def boxed():
    return printed(cv2.rectangle(text_page(5).pixels.copy(), (50, 50), (660, 1300), 0, 3))


PAGES = {
    "woodcut with a caption": lambda: plate(woodcut(1, (600, 800)), "The Mill"),
    "thin diagram": lambda: plate(diagram(1, (600, 800))),
    "photograph": lambda: plate(photograph(1, (700, 1000)), "I"),
    "pale photograph": lambda: plate(255 - (255 - photograph(2, (600, 800))) // 3),
    "empty table": table,
    "part number": lambda: with_type(("II", 90, 400, 500)),
    "title page": lambda: with_type(("ANNALS", 150, 130, 200), ("THE VALLEY", 100, 120, 600), ("1871", 20, 430, 1200)),
    "dedication": lambda: with_type(("To my mother", 22, 380, 400)),
    "ruled border": boxed,
    "side note": lambda: with_type(("1642.", 20, 730, 600), on=text_page(5)),
    "page number out in the margin": lambda: with_type(("7", 24, 650, 100), on=text_page(5)),
    "page number between dashes": lambda: with_type(("— 6 —", 22, 320, 70), on=text_page(5)),
    "chapter opening": lambda: text_page(7, chapter="CHAPTER 2"),
}


@pytest.mark.parametrize("name", PAGES)
def test_nothing_printed_is_cut_away(name):
    assert_framed(on_the_bed(aged(PAGES[name](), 1), degrees=1))


@pytest.mark.parametrize("bed", [25, 130, 235])
def test_the_bed_the_facing_page_and_a_colour_chart_fall_outside(bed):
    facing = aged(text_page(2), 2)
    assert_framed(on_the_bed(aged(text_page(3), 3), bed=bed, facing=facing, chart=True, degrees=-1.5))


def test_border_noise_yields_no_blocks():
    page = on_the_bed(aged(text_page(3), 3), facing=aged(text_page(2), 2), chart=True)
    blocks = find_print(sheet_of(page.pixels), "book").blocks
    assert blocks
    assert all(block.box.overlap(page.frame.grown(20)) == block.box for block in blocks)


@pytest.mark.parametrize("darkening", [1, 2])
def test_a_photograph_that_fills_the_scan_is_all_frame(darkening):
    assert_framed(plate(photograph(3, books.PAGE_SIZE) // darkening))


def test_a_scan_cropped_to_the_print_keeps_its_head_and_page_number():
    page = text_page(3)
    assert_framed(printed(page.pixels[page.frame.slices]))


def test_both_pages_of_an_opening_are_kept():
    assert_framed(on_the_bed(aged(printed(np.hstack([text_page(2).pixels, text_page(3).pixels])), 1)))


def test_a_dusty_blank_page_has_no_frame_and_its_border_is_still_left_out():
    page = on_the_bed(aged(printed(blank(*books.PAGE_SIZE)), 1))
    sheet = sheet_of(page.pixels)
    assert find_contents(sheet).frame is None
    assert sheet.grey[find_frame(sheet).slices].mean() > 220


def test_the_background_is_the_paper_even_on_a_wider_bed():
    scan = np.full((100, 100), 20, "u1")
    scan[20:70, 20:70] = 180
    assert abs(background(scan) - 180) <= 2


def test_a_t_shape_is_cut_and_a_plain_line_is_not():
    shape = np.zeros((80, 200), "u1")
    shape[:10] = 1
    assert (cut_t_shape(shape[:10]) == 1).all()
    shape[:, 95:105] = 1
    pieces = Components(cut_t_shape(shape))
    assert sorted(pieces.height) == [10, 10, 80]


@given(arrays(bool, st.tuples(st.integers(1, 20), st.integers(1, 20))))
def test_components_have_the_boxes_that_opencv_gives(mask):
    mask = mask.astype("u1")
    pieces = Components(mask)
    boxes = np.column_stack([pieces.left, pieces.top, pieces.width, pieces.height])
    assert sorted(boxes.tolist()) == sorted(cv2.connectedComponentsWithStats(mask)[2][1:, :4].tolist())


@given(arrays("u1", st.tuples(st.integers(1, 12), st.integers(1, 12))), st.sampled_from([1, 3, 20]))
def test_any_picture_has_a_frame_on_it(pixels, zoom):
    sheet = sheet_of(pixels.repeat(zoom, axis=0).repeat(zoom, axis=1))
    frame = find_frame(sheet)
    assert frame.area and frame.overlap(sheet.box) == frame


def test_real_frames_overlap_the_print_space(corpus):
    overlaps = []
    for answer in json.loads((corpus / "answers/frames.json").read_text()):
        sheet = prepare(read_page(corpus / answer["file"]))
        true, found = Box.between(*np.multiply(answer["items"][0][0], sheet.size * 2)), sheet.to_page(find_frame(sheet))
        overlaps.append(2 * true.overlap(found).area / (true.area + found.area))
    assert np.mean(overlaps) >= 0.96
