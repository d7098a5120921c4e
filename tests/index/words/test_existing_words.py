"""Text that pages bring with them: ALTO and PDF text layers."""

import itertools

import cv2
import numpy as np
import pypdfium2 as pdfium
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from reportlab.pdfgen.canvas import Canvas

from tearsheet.index.discovery.discover import discover
from tearsheet.index.discovery.source import Source
from tearsheet.index.formats.reader import read_page
from tearsheet.index.geometry import Box
from tearsheet.index.words.alto import alto_dpi
from tearsheet.index.words.existing import existing_words
from tearsheet.index.words.word import Word

SIZE = 600, 900  # px, at 300 dpi
UNITS = {"pixel": 1, "inch1200": 4, "mm10": 254 / 300}  # in one pixel


def alto(lines, unit="pixel", page='WIDTH="600" HEIGHT="900"'):
    body = "".join(f"<TextLine>{line}</TextLine>" for line in lines)
    return (
        f'<alto xmlns="http://www.loc.gov/standards/alto/ns-v4#"><MeasurementUnit>{unit}</MeasurementUnit>'
        f"<Page {page}>{body}</Page></alto>"
    )


def string(text, box=(1, 2, 3, 4), more=""):
    return '<String CONTENT="{}" HPOS="{}" VPOS="{}" WIDTH="{}" HEIGHT="{}" {}/>'.format(text, *box, more)


def read(folder, xml):
    Image.new("L", SIZE).save(folder / "p.tif", dpi=(300, 300))
    (folder / "p.xml").write_text(xml)
    warnings = []
    return existing_words(next(discover([folder], "book", print)), 1, SIZE, warnings.append), warnings


@pytest.mark.parametrize(
    ("unit", "page"), [*itertools.product(UNITS, ["in the unit", "not given"]), ("inch1200", "in pixels")]
)
def test_every_unit_gives_page_pixels(tmp_path, unit, page):
    per_pixel = UNITS[unit]
    box = Box(300, 750, 150, 30)
    factor = {"in the unit": per_pixel, "in pixels": 1}.get(page)
    size = f'WIDTH="{600 * factor}" HEIGHT="{900 * factor}"' if factor else ""
    assert read(tmp_path, alto([string("tea", np.multiply(box, per_pixel))], unit, size)) == ([Word("tea", box)], [])
    stated = page == "in the unit" and unit != "pixel"
    assert alto_dpi(tmp_path / "p.xml", SIZE) == (pytest.approx(300) if stated else None)


def test_broken_words_come_whole_and_once(tmp_path):
    whole = 'SUBS_CONTENT="stockholders" SUBS_TYPE='
    lines = [
        string("stock", more=whole + '"HypPart1"') + "<HYP/>",
        string("holders", more=whole + '"HypPart2"') + string("meet") + "<HYP/>",
        string("ing") + string("to-"),
        string("day") + string("Anglo-"),
        string("Egyptian"),
    ]
    words, _ = read(tmp_path, alto(lines))
    assert [word.text for word in words] == ["stockholders", "meeting", "today", "Anglo-", "Egyptian"]


def test_an_outside_file_is_never_read(tmp_path):
    (tmp_path / "other.txt").write_text("outside")
    entity = f'<!DOCTYPE alto [<!ENTITY e SYSTEM "{(tmp_path / "other.txt").as_uri()}">]>'
    words, [warning] = read(tmp_path, entity + alto([string("tea") + "&e;"]))
    assert (words, "p.xml" in warning, "never resolved" in warning) == ([], True, True)


NUMBERS = st.sampled_from(["5", "-7", "0", "1e308", "1e-320", "nan", "inf", "", "x", "700"])


@given(st.tuples(*[NUMBERS] * 4), NUMBERS, NUMBERS, st.sampled_from(["pixel", "mm10", "furlong"]))
def test_any_numbers_give_boxes_on_the_page(tmp_path_factory, box, width, height, unit):
    xml = alto([string("a", box) + string("b")], unit, f'WIDTH="{width}" HEIGHT="{height}"')
    words, _ = read(tmp_path_factory.mktemp("alto"), xml)
    assert words[-1].text == "b"
    assert all(word.box.overlap(Box(0, 0, *SIZE)) == word.box for word in words)


def write_pdf(file, *lines):
    canvas = Canvas(str(file), pagesize=(300, 200))
    for x, y, text in lines:
        canvas.drawString(x, y, text)
    canvas.save()
    return file


@pytest.mark.parametrize("rotation", [0, 90, 180, 270])
def test_pdf_words_lie_on_their_ink_after_cropping_and_rotation(tmp_path, rotation):
    document = pdfium.PdfDocument(write_pdf(tmp_path / "a.pdf", (60, 150, "Typography"), (5, 5, "cropped")))
    document[0].set_cropbox(40, 30, 280, 190)
    document[0].set_rotation(rotation)
    document.save(file := tmp_path / "b.pdf")
    scan = read_page(file)
    [word] = existing_words(Source(file, ""), 1, scan.size, print)
    assert word.text == "Typography"
    assert word.box.iou(Box(*cv2.boundingRect((scan.pixels < 128).view("u1")))) > 0.7


def test_a_master_without_alto_takes_the_text_of_its_pdf_copy(tmp_path):
    write_pdf(tmp_path / "0001.pdf", (20, 150, "the stock-"), (20, 136, "holders ¬ met"))
    Image.new("L", (300, 200)).save(tmp_path / "0001.tif")
    [source] = discover([tmp_path], "newspaper", print)
    assert source.file.suffix == ".tif"
    assert [word.text for word in existing_words(source, 1, (300, 200), print)] == ["the", "stockholders", "met"]


@pytest.mark.parametrize("title", ["omaha", "beaver"])
def test_the_words_of_real_pages_cover_their_print(corpus, title):
    source = next(discover([corpus / "newspapers" / title], "newspaper", lambda _: None))
    scan = read_page(source.file, longest=2000)
    covered = np.zeros(scan.pixels.shape, bool)
    for word in existing_words(source, 1, scan.size, print):
        covered[word.box.scaled(covered.shape[1] / scan.size[0]).slices] = True
    darkness = [255 - scan.pixels[np.roll(covered, shift, axis=0)].mean() for shift in (-5, 0, 5)]
    assert np.argmax(darkness) == 1
