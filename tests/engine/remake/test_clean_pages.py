import json

import cv2
import numpy as np
import pypdfium2 as pdfium
import pytest
from click.testing import CliRunner
from PIL import Image

from data import books
from data.typesetting import blank
from data.woodcuts import photograph
from tearsheet import TearsheetError, clean_pages
from tearsheet.cli import cli
from tearsheet.engine.remake.book.outline import Bookmark
from tearsheet.engine.remake.book.pdf import PdfWriter
from tearsheet.engine.remake.book.setting import read_page_size
from tearsheet.index.formats.reader import read_page
from tearsheet.index.geometry import Box, union
from tearsheet.index.imaging.clean import binarise
from tearsheet.index.imaging.deskew import skew
from tearsheet.index.imaging.hdome import clean_hdome
from tearsheet.index.imaging.whiten import whitened


def ink_box(pixels):
    """Around the print, without the specks."""
    stats = cv2.connectedComponentsWithStats((pixels < 180).view("u1"))[2][1:]
    return union(Box(*row[:4]) for row in stats.tolist() if row[3] >= 8)


@pytest.fixture(scope="module")
def scans(tmp_path_factory):
    """Two full pages, a blank one and a chapter's first, each lying differently."""
    folder = tmp_path_factory.mktemp("scans")
    plain = [books.text_page(1), books.text_page(2), books.printed(blank(*books.PAGE_SIZE))]
    for number, page in enumerate([*plain, books.text_page(4, chapter="CHAPTER 2")], 1):
        scan = books.on_the_bed(books.aged(page, number), chart=number == 2, degrees=1.5 * (-1) ** number)
        Image.fromarray(scan.pixels).save(folder / f"{number}.png", dpi=(150, 150), compress_level=1)
    return folder


def test_a_book_comes_out_upright_on_white_and_aligned_alike(scans, tmp_path):
    done = clean_pages(scans, out=tmp_path / "out", kind="book")
    first, second, empty, opening = pages = [read_page(file).pixels for file in done.files]
    assert len({page.shape for page in pages}) == 1
    assert np.abs(np.subtract(ink_box(first), ink_box(second))).max() <= 5
    assert empty.min() == 255
    assert abs(ink_box(opening).y - ink_box(first).y - books.CHAPTER_SINK) <= 15
    for page in first, second:
        assert abs(skew(binarise(page))) <= 0.1
        assert np.median(page[ink_box(page).slices]) == 255
        page = page.copy()
        page[ink_box(page).grown(30).slices] = 255
        assert page.min() == 255


def test_a_smaller_page_size_reduces_the_print_and_says_so(scans, tmp_path):
    done = clean_pages(scans / "1.png", out=tmp_path / "small.pdf", kind="book", page_size="4x6in")
    assert pdfium.PdfDocument(done.files[0])[0].get_size() == (288, 432)
    assert "reduced to" in done.warnings[0]
    page = read_page(done.files[0]).pixels
    true = books.text_page(1).frame
    assert ink_box(page).w / ink_box(page).h == pytest.approx(true.w / true.h, rel=0.02)


def test_a_screen_resolution_is_not_believed(scans, tmp_path):
    Image.open(scans / "1.png").save(tmp_path / "page.jpg", dpi=(96, 96))
    done = clean_pages(tmp_path / "page.jpg", out=tmp_path / "out.pdf", kind="book")
    assert pdfium.PdfDocument(done.files[0])[0].get_height() == pytest.approx(9 * 72, abs=1)
    assert "no usable resolution" in done.warnings[0]


def test_a_photograph_keeps_its_tones_and_colours_while_yellowed_paper_turns_white(tmp_path):
    picture = photograph(1, (600, 800))
    page = np.dstack([books.plate(picture).pixels] * 3)
    page[500:700, 300:500] = 220, 40, 40
    Image.fromarray((page * [0.92, 0.86, 0.7]).astype("u1")).save(tmp_path / "plate.png", dpi=(150, 150))
    out = read_page(
        clean_pages(tmp_path / "plate.png", out=tmp_path / "o.png", kind="book").files[0], colour=True
    ).pixels
    red = (out[..., 0] > 200) & (out[..., 1] < 60)
    assert red.sum() == pytest.approx(200 * 200, rel=0.05)
    y, x = np.argwhere(red).min(axis=0)
    assert np.abs(out[y - 200 : y - 20, x - 100 : x + 400, 2].astype(int) - picture[25:205, 50:550]).mean() < 12
    assert out[:200].min() >= 250


def test_line_work_gets_no_grey_patch_behind_it():
    page = np.full((900, 600), 200, "u1") + np.random.default_rng(1).integers(0, 20, (900, 600), "u1")
    page[300:600:20, 150:450] = 40
    assert (whitened(page, [Box(150, 300, 300, 300)])[305:315, 150:450] == 255).all()


def test_a_newspaper_is_cleaned_by_h_domes_and_a_bad_file_is_named(scans, tmp_path):
    (tmp_path / "torn.png").write_bytes((scans / "1.png").read_bytes()[:5000])
    files = [str(scans / "1.png"), str(tmp_path / "torn.png")]
    result = CliRunner().invoke(cli, ["clean", *files, "--out", str(tmp_path / "out"), "--json"])
    assert result.exit_code == 1 and "torn.png" in result.stderr
    assert json.loads(result.stdout)["pages"] == 1
    assert np.array_equal(read_page(tmp_path / "out/1.png").pixels, clean_hdome(read_page(scans / "1.png").grey))


@pytest.mark.parametrize("kind", ["book", "newspaper"])
def test_nothing_is_written_when_nothing_can_be_read(tmp_path, kind):
    (tmp_path / "bad.png").write_bytes(b"no picture")
    with pytest.raises(TearsheetError, match=r"bad\.png"):
        clean_pages(tmp_path / "bad.png", out=tmp_path / "out.pdf", kind=kind)
    assert [file.name for file in tmp_path.iterdir()] == ["bad.png"]


def test_an_input_is_never_overwritten(scans):
    before = (scans / "1.png").read_bytes()
    for given, out in (scans / "1.png", scans / "1.png"), (scans / "1.png", scans), (scans, scans):
        with pytest.raises(TearsheetError, match="also an input"):
            clean_pages(given, out=out)
    assert (scans / "1.png").read_bytes() == before


def test_a_resolution_of_one_does_not_make_a_page_of_many_metres(tmp_path):
    Image.fromarray(blank(300, 600)).save(tmp_path / "page.tif", dpi=(1, 1))
    done = clean_pages(tmp_path / "page.tif", out=tmp_path / "out.pdf")
    assert pdfium.PdfDocument(done.files[0])[0].get_size() == (72, 144)


def test_several_pages_do_not_go_into_one_picture(scans, tmp_path):
    with pytest.raises(TearsheetError, match="Name a PDF or a folder"):
        clean_pages(scans, out=tmp_path / "one.png")


@pytest.mark.parametrize("text", ["6x9in", "6 X 9 in", '6" × 9"', "152.4x228.6", "15,24 x 22,86 cm"])
def test_page_sizes_are_read_as_people_write_them(text):
    assert read_page_size(text) == (1800, 2700)


@pytest.mark.parametrize("text", ["6x9", "large", "6x9x2in", "1x1in", "2x3col"])
def test_other_page_sizes_are_refused(text):
    with pytest.raises(TearsheetError, match="6x9in"):
        read_page_size(text)


def test_nested_bookmarks_in_any_script_survive(tmp_path):
    marks = [Bookmark("Part (I) \\", 0, 1), Bookmark("第一章", 1, 2), Bookmark("Két", 1, 2), Bookmark("End", 0, 3)]
    with (tmp_path / "out.pdf").open("wb") as stream:
        pdf = PdfWriter(stream)
        for _ in range(3):
            pdf.add_page((300, 300), [])
        pdf.finish(marks)
    toc = pdfium.PdfDocument(tmp_path / "out.pdf").get_toc()
    assert [(entry.get_title(), entry.level, entry.get_dest().get_index() + 1) for entry in toc] == marks
