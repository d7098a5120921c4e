"""H-dome cleaning and OCR."""

import cv2
import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from data.newspaper import make_page
from data.wear import skewed
from tearsheet import Archive
from tearsheet.cli import cli
from tearsheet.index.errors import TearsheetError
from tearsheet.index.formats.scan import Scan
from tearsheet.index.imaging.hdome import INK_LEVELS, clean_hdome, h_domes, reconstruct
from tearsheet.index.words import ocr, tesseract

needs_ocr = pytest.mark.skipif(not tesseract.is_installed("eng"), reason="needs the ocr extra")


@pytest.fixture(scope="module")
def page():
    return make_page(3, fillers=0, size=(130, 110), dpi=200)


@given(arrays("u1", (7, 9)), st.integers(0, 255))
def test_reconstruction_equals_dilating_under_the_mask_until_nothing_changes(mask, height):
    seed = expected = np.maximum(mask, height) - np.uint8(height)
    for _ in range(mask.size):
        expected = np.minimum(cv2.dilate(expected, cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))), mask)
    assert np.array_equal(reconstruct(seed, mask, rounds=mask.size), expected)


def test_a_dome_is_the_top_of_a_peak_above_its_own_surroundings():
    assert h_domes(np.array([[10, 90, 10, 30, 10]], "u1"), 50).tolist() == [[0, 50, 0, 20, 0]]


def test_cleaning_leaves_white_paper_and_four_inks_under_uneven_light(page):
    lit = (page.pixels * 0.7 + 60) * np.linspace(0.5, 1, page.pixels.shape[1])
    clean = clean_hdome((lit + np.random.default_rng(0).normal(0, 3, lit.shape)).astype("u1"))
    assert set(np.unique(clean)) == {*INK_LEVELS, 255}
    assert np.mean(clean[page.pixels == 255] == 255) > 0.999
    assert np.mean(clean[page.pixels < 64] < 255) > 0.98


@pytest.mark.parametrize("shape", [(1, 1), (2, 300), (200, 200)])
def test_a_blank_page_is_cleaned_to_white(shape):
    assert (clean_hdome(np.full(shape, 180, "u1")) == 255).all()


@needs_ocr
def test_words_are_placed_on_the_skewed_page_as_it_was_scanned(page):
    pixels, transform = skewed(page.pixels, 2)
    words = ocr.read_words(Scan(pixels, (2 * pixels.shape[1], 2 * pixels.shape[0])), "eng")
    story = page.stories[0]
    boxes = [box.through(transform).scaled(2).grown(6) for box in story.boxes]
    inside = {word.text for word in words if any(box.overlap(word.box) == word.box for box in boxes)}
    printed = set(story.text.split())
    assert len(printed & inside) > 0.8 * len(printed)


@needs_ocr
def test_the_second_pass_reads_a_banner_that_the_first_left_and_puts_it_first(page):
    sheet = np.vstack([np.full((300, page.pixels.shape[1]), 255, "u1"), page.pixels[300:450]])
    lines = tesseract.recognise(sheet, "eng", "page")
    cv2.putText(sheet, "FLOOD", (60, 230), cv2.FONT_HERSHEY_DUPLEX, 7, 0, 3)
    both = ocr.with_headlines(lines, sheet, "eng")
    assert [word.text for word in both[0]] == ["FLOOD"]
    assert sum(word.confidence >= ocr.SURE for line in both[1:] for word in line) == sum(
        word.confidence >= ocr.SURE for line in lines for word in line
    )


@needs_ocr
def test_a_blank_page_has_no_words():
    assert ocr.read_words(Scan(np.full((300, 200), 255, "u1"), (200, 300)), "eng") == []


@needs_ocr
@pytest.mark.parametrize(("language", "remedy"), [("xyz", "xyz.traineddata"), ("../eng", "such as eng")])
def test_a_missing_language_says_what_to_install_and_makes_no_archive(tmp_path, language, remedy):
    result = CliRunner().invoke(cli, ["index", str(tmp_path), "--ocr", language, "--archive", str(tmp_path / "a")])
    assert (result.exit_code, remedy in result.stderr, (tmp_path / "a").exists()) == (2, True, False)


def test_a_missing_extra_says_what_to_install(monkeypatch):
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    with pytest.raises(TearsheetError, match=r"tearsheet\[ocr\]"):
        ocr.check_language("eng")


@needs_ocr
def test_ocr_can_be_run_later_even_without_the_original_and_keeps_a_pages_own_text(page, tmp_path):
    word = max(page.stories[0].headline.split(), key=len)
    plain, with_text = (page.save(tmp_path / "scans" / name, page.pixels[:600]) for name in ("a.png", "b.png"))
    with_text.with_suffix(".xml").write_text(
        '<alto><Page WIDTH="100" HEIGHT="100"><TextLine>'
        '<String CONTENT="zeppelin" HPOS="10" VPOS="60" WIDTH="10" HEIGHT="3"/></TextLine></Page></alto>'
    )
    with Archive(tmp_path / "archive", create=True) as archive:
        archive.index(plain.parent, workers=1)
        assert not archive.search(word)
        plain.unlink()
        report = archive.index([], ocr="eng", workers=1)
        assert (report.pages, report.reread) == (0, 2)
        assert {found.file for found in archive.search(word)} == {plain, with_text}
        assert {found.file for found in archive.search("zeppelin")} == {with_text}
        assert archive.index(plain.parent, ocr="eng", workers=1).reread == 0
