"""Artwork as studios send it: what is taken for the advert, and what is kept about it."""

import io

import cv2
import numpy as np
import pypdfium2
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas

from data import press
from data.adverts import make_advert
from data.slots import Slot, set_in
from data.typesetting import Type, centred
from tearsheet import Box
from tearsheet.engine.query.query import make_query, read_query
from tearsheet.engine.query.trim import inside_crop_marks

WIDTH, HEIGHT = 60, 40  # mm


def studio_pdf(file, left=15, bottom=25, sheet=(95, 80), trim_box=True, marks=True, ground=True, turn=0):
    stream = io.BytesIO()
    canvas = Canvas(stream, (sheet[0] * mm, sheet[1] * mm))
    canvas.translate(left * mm, bottom * mm)
    bleed = 3 * mm * marks
    canvas.setFillColorRGB(0.1, 0.15, 0.4)
    canvas.rect(-bleed, -bleed, WIDTH * mm + 2 * bleed, HEIGHT * mm + 2 * bleed, stroke=0, fill=ground)
    canvas.setFillGray(1)
    canvas.setFont("Helvetica-Bold", 16)
    canvas.drawString(5 * mm, 26 * mm, "Harbour Kitchen")
    canvas.drawString(5 * mm, 10 * mm, "Tables 62-4180")
    if marks:
        canvas.setLineWidth(0.3)
        for x, across in (0, -1), (WIDTH, 1):
            for y, up in (0, -1), (HEIGHT, 1):
                canvas.line((x + 4 * across) * mm, y * mm, (x + 10 * across) * mm, y * mm)
                canvas.line(x * mm, (y + 4 * up) * mm, x * mm, (y + 10 * up) * mm)
        canvas.setFillGray(0)
        canvas.setFont("Helvetica", 6)
        canvas.drawString(2 * mm, -9 * mm, "kitchen_final.indd")
    canvas.save()
    document = pypdfium2.PdfDocument(stream.getvalue())
    if trim_box:
        document[0].set_trimbox(left * mm, bottom * mm, (left + WIDTH) * mm, (bottom + HEIGHT) * mm)
    document[0].set_rotation(turn)
    document.save(file)
    return file


@pytest.mark.parametrize(
    "form",
    [{}, {"turn": 90}, {"trim_box": False}, {"trim_box": False, "marks": False, "sheet": (148, 210)}],
    ids=["trim box", "turned", "crop marks alone", "on a sheet"],
)
def test_a_pdf_is_cut_to_the_advert_and_keeps_its_size_and_words(tmp_path, form):
    target = read_query(studio_pdf(tmp_path / "advert.pdf", **form))
    assert sorted(target.size_mm) == pytest.approx([HEIGHT, WIDTH], abs=0.3)
    assert target.trimmed
    assert {word.text for word in target.words} == {"Harbour", "Kitchen", "Tables", "62-4180"}
    assert all(target.pixels[word.box.slices].min(axis=2).max() == 255 for word in target.words)


def test_a_region_is_in_the_pixels_of_the_untrimmed_page(tmp_path):
    target = read_query(studio_pdf(tmp_path / "advert.pdf"), region=Box(177, 177, 709, 236))
    assert [word.text for word in target.words] == ["Harbour", "Kitchen"]


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.integers(40, 90), st.integers(40, 90), st.integers(100, 300), st.integers(100, 300), st.integers(1, 12))
def test_crop_marks_give_their_rectangle(x, y, width, height, offset):
    sheet = np.full((y + height + 60, x + width + 50), 255, "u1")
    sheet[y + 20 : y + 60, x + 20 : x + 80] = 0
    assert inside_crop_marks(sheet) is None
    for column, across in (x, -1), (x + width, 1):
        for row, down in (y, -1), (y + height, 1):
            cv2.line(sheet, (column + across * (offset + 1), row), (column + across * (offset + 20), row), 0)
            cv2.line(sheet, (column, row + down * (offset + 1)), (column, row + down * (offset + 20)), 0)
    assert np.abs(np.subtract(inside_crop_marks(sheet), (x, y, width, height))).max() <= 1


def test_white_type_on_no_ground_is_seen(tmp_path):
    type_ = centred("Harbour Kitchen", Type("sans", 60), 520)
    Image.fromarray(np.dstack([np.full_like(type_, 255), 255 - type_])).save(tmp_path / "logo.png")
    pdf = studio_pdf(tmp_path / "logo.pdf", marks=False, ground=False)
    for file, letter in (tmp_path / "logo.png", make_query(type_).glyph), (pdf, 42):
        target = read_query(file)
        assert target.alpha is not None
        assert target.glyph == pytest.approx(letter, rel=0.2)


@pytest.mark.parametrize("ground", [0, 90, 160])
def test_light_type_has_the_letters_of_dark_type_and_is_no_cutting(ground):
    dark = np.pad(centred("Beacon Mobile", Type("sans", 70), 560), 25, constant_values=255)
    target = make_query((255 - dark * ((255 - ground) / 255)).astype("u1"))
    assert target.paper.all()
    assert target.glyph == pytest.approx(make_query(dark).glyph, abs=2)


def test_a_cutting_as_dark_as_its_table_is_told_from_it():
    advert = set_in(make_advert(5), Slot(70, "dark"), 150)
    cutting = np.pad(np.maximum(advert, np.uint8((85, 85, 110))), ((9, 9), (9, 9), (0, 0)), constant_values=235)
    assert cv2.countNonZero(make_query(press.snapped(cutting, 1)).paper) == pytest.approx(cutting.size / 3, rel=0.1)
