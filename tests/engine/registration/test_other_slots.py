"""Adverts that were set again, logos, tinted grounds and boxes drawn too wide, on one generated page."""

import csv
import dataclasses

import cv2
import numpy as np
import pytest
from PIL import Image

from data.adverts import make_advert, pixels
from data.newspaper import make_page
from data.slots import Slot, set_in
from data.typesetting import Type, centred, paragraph
from tearsheet import Archive, Box, TearsheetError
from tearsheet.engine.hits.wording import caveat, in_words, label
from tearsheet.engine.report.pictures import compare
from tests.demo_run import sheet_texts

DPI = 200
RESET, TINTED, PLAIN = make_advert(302), make_advert(41), make_advert(42, "text")
TINT = Slot(60, "tint")
NAME = Type("sans", pixels(8, DPI))


def logo(text, emblem=True):
    name = centred(text, NAME, NAME.width(text) + 8)
    mark = np.full((len(name), len(name) + 10), 255, "u1")
    if emblem:
        cv2.fillPoly(mark, [np.array([(4, 66), (20, 6), (38, 44), (66, 10), (58, 66)])], 0)
    return np.pad(np.hstack([mark, name]), 14, constant_values=255)


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    folder, page = tmp_path_factory.mktemp("slots"), make_page(3, number=2, fillers=0, dpi=DPI)
    sheet = cv2.cvtColor(page.pixels, cv2.COLOR_GRAY2RGB)
    for x, y, picture in (
        (12, 30, set_in(RESET, Slot(54, "dark", heading=0.85), DPI)), (150, 30, set_in(TINTED, TINT, DPI)),
        (115, 200, PLAIN.picture(DPI)), (12, 340, logo("Waterside Inn")), (150, 340, logo("Waterside Fire", False)),
    ):  # fmt: skip
        box = Box.of(picture).moved(pixels(x, DPI), pixels(y, DPI))
        sheet[box.grown(pixels(2, DPI)).slices] = 255
        sheet[box.slices] = np.atleast_3d(picture)
    page.save(folder / "scans/Courier 1921-03-05 p2.png", sheet)
    with Archive(folder / "archive", create=True) as opened:
        opened.index(folder / "scans", workers=1)
        yield opened


def printing(archive, query):
    (hit,) = (hit for hit in archive.find(query) if hit.verdict != "partial")
    return hit


def test_an_advert_set_again_for_a_narrower_slot_is_rearranged_and_says_so(archive):
    hit = printing(archive, set_in(RESET, Slot(80, "dark"), 300))
    assert (hit.verdict, hit.notes[0]) == ("rearranged", "The text was set again, with other line breaks.")
    assert hit.measure.width_mm == pytest.approx(54, abs=1)


def test_faults_show_in_an_advert_that_was_set_again(archive):
    first, _, rest = RESET.copy[1].split(" ", 2)
    artwork = dataclasses.replace(RESET.misprinted("phone"), copy=(RESET.copy[0], f"{first} {rest}"))
    hit = printing(archive, set_in(artwork, Slot(80, "dark"), 300))
    said = " ".join(in_words(hit))
    assert label(hit) == "altered: text"
    assert RESET.phone in said
    assert "put in" in said


@pytest.fixture(scope="module")
def tinted(archive, tmp_path_factory):
    """From artwork that was drawn at twice the printed size."""
    file = tmp_path_factory.mktemp("artwork") / "tinted.png"
    Image.fromarray(set_in(TINTED, TINT, 300)).save(file, dpi=(150, 150))
    return printing(archive, file)


def test_a_tinted_ground_is_measured_and_the_scale_is_given(tinted):
    assert tinted.measure.width_mm == pytest.approx(TINT.width, abs=1)
    assert tinted.measure.scale == pytest.approx(0.5, abs=0.01)
    assert str(tinted.measure).endswith("at 50%")


def test_the_comparison_is_in_true_colours(tinted):
    comparison = compare(tinted)
    for picture in comparison.artwork, comparison.printing:
        assert np.median(picture, axis=(0, 1)) == pytest.approx((255, 240, 200), abs=4)


def test_a_logo_is_not_found_in_a_heading_that_has_one_of_its_words(archive):
    assert printing(archive, logo("Waterside Inn")).boxes[0].x < pixels(30, DPI)


def test_an_emblem_that_was_left_out_is_not_found_in_a_blot(archive):
    artwork = set_in(TINTED, TINT, 300)
    foot = len(artwork) - 125
    cv2.fillPoly(artwork, [np.array([(35, foot), (70, foot - 70), (105, foot)])], (40, 30, 20))
    hit = printing(archive, artwork)
    assert hit.verdict == "altered"
    assert len(hit.match.groups) == 1


@pytest.mark.parametrize("ruled", [False, True])
def test_a_sliver_of_the_next_column_is_no_change(archive, ruled):
    advert = PLAIN.picture(DPI)
    lines = paragraph(" ".join(TINTED.copy * 4), Type("roman", pixels(3.4, DPI)), advert.shape[1])
    sliver = np.vstack([line for _, line in lines])[: len(advert), : pixels(9, DPI)]
    gutter = np.full((len(advert), pixels(4, DPI)), 255, "u1")
    gutter[:, 14:16] = 0 if ruled else 255
    hit = printing(archive, np.hstack([advert, gutter, sliver]))
    assert hit.verdict == "same"
    assert "strip at the right" in hit.notes[0]
    assert hit.measure.width_mm == pytest.approx(49, abs=3)


def test_same_with_digits_unchecked_reads_differently_everywhere(archive, tinted, tmp_path):
    doubted = dataclasses.replace(tinted, checked=["words", "colour"])
    assert (label(tinted), caveat(tinted), label(doubted)) == ("same", None, "same, digits not checked")
    archive.write_hits({"a.png": [doubted]}, pdf=tmp_path / "a.pdf", csv=tmp_path / "a.csv")
    assert all("digits not checked" in " ".join(sheet.split()) for sheet in sheet_texts(tmp_path / "a.pdf"))
    (row,) = csv.DictReader((tmp_path / "a.csv").read_text("utf-8-sig").splitlines())
    assert (row["verdict"], row["not_checked"]) == ("same", "digits, pictures, shape")


def test_a_tearsheet_says_what_was_searched_and_never_not_found_of_nothing(archive, tmp_path):
    def summary(hits, **more):
        archive.write_hits({"a.png": hits}, pdf=tmp_path / "a.pdf", **more)
        return " ".join(sheet_texts(tmp_path / "a.pdf")[0].split())

    nowhere = archive.find(logo("Waterside Inn"), title="Curier")
    for text in summary(nowhere), summary([], filters={"title": "Curier"}):
        assert "Nothing was searched" in text
        assert "Curier" in text
        assert "found" not in text
    assert "Not found" not in summary([], filters={"verdict": "altered"})
    text = summary([], filters={"since": "1921-03-01"})
    assert all(fact in text for fact in ("from 1921-03-01", "1 page of Courier", "Not found"))
    with pytest.raises(TearsheetError, match="leave no page"):
        archive.write_hits({"a.png": nowhere, "b.png": []}, pdf=tmp_path / "a.pdf")
