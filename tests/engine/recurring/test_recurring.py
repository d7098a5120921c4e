import csv

import cv2
import numpy as np
import pytest

from data.adverts import make_advert
from data.newspaper import make_page
from data.wear import folded, scanned, worn
from tearsheet import Archive
from tearsheet.engine.recurring.spaces import find_spaces
from tearsheet.index.formats.scan import Scan
from tearsheet.index.geometry import Box, union
from tearsheet.index.imaging.sheet import prepare
from tearsheet.index.layout.page import column_pitch, find_print
from tests.demo_run import demo_folder, rows, run, sheet_texts  # noqa: F401

SMALL = 175, 280  # mm: three columns


def spaces_of(pixels):
    sheet = prepare(Scan(pixels, pixels.shape[::-1]), deskew=False)
    printed = find_print(sheet, "newspaper")
    blocks, has_columns = [block.box for block in printed.blocks], column_pitch(printed.blocks) is not None
    return find_spaces(sheet.clean, sheet.glyph, printed.frame, blocks, has_columns)


def test_the_three_campaigns_are_listed_and_no_masthead_or_stock_phrase(demo, tmp_path):
    outputs = "--draw", tmp_path, "--pdf", tmp_path / "out.pdf", "--csv", tmp_path / "out.csv"
    adverts = rows(run("recurring", "--archive", demo / "archive", "--from", "1921-03-12", "--json", *outputs))
    pages = sorted([printing["number"] for printing in advert["printings"]] for advert in adverts)
    assert pages == [[1, 2], [2, 1], [2, 2]]
    assert {(advert["first"], advert["last"]) for advert in adverts} == {("1921-03-12", "1921-03-19")}
    assert len(list(tmp_path.glob("advert-*.jpg"))) == 3
    assert sheet_texts(tmp_path / "out.pdf")[0].count("2 printings") == 3
    assert len(list(csv.DictReader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines()))) == 6


def test_nothing_recurs_within_one_edition(demo):
    result = run("recurring", "--archive", demo / "archive", "--to", "1921-03-05")
    assert (result.exit_code, result.stdout) == (0, "No advert was found more than once.\n")


@pytest.mark.parametrize("style", ["text", "border", "emblem"])
def test_an_advert_is_one_space_even_with_a_fold_through_its_white(style):
    advert = make_advert(3, style)
    page = make_page(4, [advert], size=SMALL, fillers=1)
    box = page.printings[0].box
    pixels = scanned(folded(page.pixels, 1, row=box.y + advert.artwork().cuts[1] - 4), 1)
    assert max(box.iou(space) for space in spaces_of(pixels)) > 0.85


def test_a_full_page_advert_is_one_space():
    page = np.full((1200, 850), 255, "u1")
    lines = ("FELLSIDE BIKES", (90, 160), 2.4), ("Spring sale", (90, 600), 1), ("Call 960 183", (500, 1100), 1)
    for text, place, scale in lines:
        cv2.putText(page, text, place, cv2.FONT_HERSHEY_SIMPLEX, scale, 0, 2)
    (space,) = spaces_of(page)
    assert space.y < 160 and space.bottom >= 1100


def test_a_rule_lost_on_one_page_is_supplied_by_another(tmp_path):
    advert, boxes = make_advert(8, "text"), []
    for day in (1, 2):
        page = make_page(day, [advert], size=SMALL, fillers=0, number=2)
        boxes.append(box := page.printings[0].box)
        if day == 1:
            for y in (box.y - 11, box.bottom + 8):
                page.pixels[Box(box.x, y, box.w, 6).slices] = 255
            assert max(box.iou(space) for space in spaces_of(page.pixels)) < 0.7
        page.save(tmp_path / f"scans/courier-1921-03-0{day}.jpg", worn(page.pixels, day, 0.5))
    with Archive(tmp_path / "archive", create=True) as archive:
        archive.index(tmp_path / "scans", workers=1)
        [found] = archive.recurring()
    assert all(union(printing.boxes).iou(box) > 0.8 for printing, box in zip(found.printings, boxes, strict=True))
