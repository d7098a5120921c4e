"""Rolls: cutting, flips, binding and dates, stage by stage and through the indexer."""

import datetime

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from data.adverts import make_advert
from data.film import make_roll
from data.newspaper import make_page
from tearsheet import Archive
from tearsheet.index.errors import TearsheetError, UnreadableFile
from tearsheet.index.formats.images import oriented
from tearsheet.index.formats.scan import DEFAULT_LIMITS, Limits
from tearsheet.index.geometry import Box
from tearsheet.index.microfilm import film
from tearsheet.index.microfilm.binding import FrontPage, editions
from tearsheet.index.microfilm.dateline import date_in, without_scratches
from tearsheet.index.microfilm.masthead import masthead_of, sight
from tearsheet.index.microfilm.pages import read_cut
from tearsheet.index.microfilm.roll import find_cuts
from tearsheet.index.orientation.flips import find_orientation, upright_box
from tearsheet.index.store.tables.cuts import get_cut
from tearsheet.index.store.tables.pages import image_of
from tearsheet.index.words.tesseract import is_installed

DATES = datetime.date(1921, 3, 5), datetime.date(1921, 3, 12)
ORIENTATIONS = 6, 2, 7, 3
needs_ocr = pytest.mark.skipif(not is_installed("eng"), reason="needs the ocr extra")


@pytest.fixture(scope="module")
def pages():
    """Two editions of two pages, with an advert on the last."""
    return [
        make_page(n, [make_advert(1)] * (n == 3), date=DATES[n // 2], number=n % 2 + 1, fillers=1, size=(230, 300))
        for n in range(4)
    ]


@pytest.fixture(scope="module")
def roll(pages):
    return make_roll([page.pixels for page in pages], ORIENTATIONS, pages[0].pixels.shape[::-1])


@pytest.fixture
def streamed(monkeypatch):
    monkeypatch.setattr(film, "STREAMED_PIXELS", 0)
    monkeypatch.setattr(film, "BAND_PIXELS", 500_000)


def saved(pixels, file, **options):
    file.parent.mkdir(exist_ok=True)
    Image.fromarray(pixels).save(file, **options)
    return file


def likeness(a, b):
    a, b = (cv2.resize(picture, (60, 80), interpolation=cv2.INTER_AREA).astype("f4") for picture in (a, b))
    return np.corrcoef(*((picture - cv2.blur(picture, (9, 9)))[3:-3, 3:-3].ravel() for picture in (a, b)))[0, 1]


@pytest.mark.parametrize(
    ("name", "options"),
    [("a.tif", {"compression": "packbits"}), ("a.png", {"compress_level": 0}), ("a.jpg", {}), ("a.bmp", {})],
)
def test_a_roll_read_in_bands_is_cut_at_its_strips_without_the_scrap(roll, tmp_path, streamed, name, options):
    pixels, boxes = roll
    cuts = find_cuts(file := saved(pixels, tmp_path / name, **options), DEFAULT_LIMITS)
    assert [cut.box.iou(box) > 0.98 for cut, box in zip(cuts, boxes, strict=True)] == [True] * 4
    page = read_cut(file, cuts[2], 800).pixels
    truth = np.asarray(Image.fromarray(pixels[cuts[2].box.slices]).reduce(2))
    assert np.abs(page.astype(int) - truth).mean() < (4 if name == "a.jpg" else 0.01)


def test_the_page_limit_holds_for_a_rolls_pages_and_not_for_the_roll(roll, tmp_path):
    file = saved(roll[0], tmp_path / "roll.tif")
    assert len(find_cuts(file, Limits(megapixels=2))) == 4
    with pytest.raises(UnreadableFile, match="--max-megapixels"):
        find_cuts(file, Limits(megapixels=1))
    with pytest.raises(UnreadableFile, match="Save the roll as TIFF"):
        find_cuts(saved(roll[0], tmp_path / "roll.bmp"), Limits(megapixels=2))


def test_a_roll_that_is_cut_short_is_called_damaged(roll, tmp_path, streamed):
    file = saved(roll[0], tmp_path / "roll.png", compress_level=0)
    file.write_bytes(file.read_bytes()[:5_000_000])
    with pytest.raises(UnreadableFile, match="cut short"):
        find_cuts(file, DEFAULT_LIMITS)


def test_a_negative_that_runs_downwards_gives_positives_in_order(roll, tmp_path):
    pixels, boxes = roll
    cuts = find_cuts(file := saved(255 - pixels.T, tmp_path / "roll.tif"), DEFAULT_LIMITS)
    assert [round(cut.box.y / box.x, 1) for cut, box in zip(cuts, boxes, strict=True)] == [1] * 4
    assert np.array_equal(read_cut(file, cuts[0], 9999).pixels, pixels.T[cuts[0].box.slices])


@pytest.mark.parametrize("level", [0, 20, 128, 245])
def test_a_roll_without_pages_says_what_to_do(tmp_path, level):
    blank = (np.random.default_rng(0).integers(0, 10, (600, 4000)) + level).astype("u1")
    with pytest.raises(UnreadableFile, match=r"no page was found.*do not add it as microfilm"):
        find_cuts(saved(blank, tmp_path / "roll.tif"), DEFAULT_LIMITS)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_the_shape_of_the_print_stands_a_page_upright_without_ocr(pages, orientation):
    page = pages[1].pixels
    lying = oriented(page, orientation)
    assert np.array_equal(oriented(lying, find_orientation(lying, None).number), page)


def test_print_that_ocr_cannot_read_is_not_mirrored_on_a_guess(pages):
    assert find_orientation(oriented(pages[1].pixels, 2), lambda block: (0, 500)) == (1, False)


@given(st.integers(1, 8), st.builds(Box, *[st.integers(1, 9)] * 4))
def test_boxes_follow_their_pixels_when_a_page_is_turned(orientation, box):
    page = np.zeros((20, 30), "u1")
    page[box.slices] = 1
    assert upright_box(box, (30, 20), orientation) == cv2.boundingRect(oriented(page, orientation))


def test_a_masthead_is_found_on_front_pages_of_its_own_title_alone(pages):
    other = make_page(9, title="Evening Star and Post", fillers=0, size=(230, 300)).pixels
    for sample in (pages[0].pixels, pages[0].pixels[:170]):
        found = [sight(masthead_of(sample), page).is_front_page for page in (pages[2].pixels, pages[3].pixels, other)]
        assert found == [True, False, False]


def test_a_second_section_and_a_misread_year_do_not_make_wrong_editions():
    first, second = map(FrontPage, DATES)
    misread = FrontPage(datetime.date(1821, 3, 19))
    found = editions([None, first, None, first, second, misread, None, FrontPage(None)])
    assert [(list(edition.pages), edition.date) for edition in found] == [
        ([1, 2, 3], DATES[0]), ([4], DATES[1]), ([5, 6], None), ([7], None),
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('Volume:3 MASS.;"SATURDAY;" MAY"10," 1856 Number 49', (datetime.date(1856, 5, 10), 5)),
        ("FRIDAV MORNING, SEPTEMBFR 2d, 1887", (datetime.date(1887, 9, 2), 4)),
        ("Mardi 3 Décembre 1901", (datetime.date(1901, 12, 3), 1)),
        ("February 30, 1901", None),
        ("No. 1856 5 10", None),
    ],
)
def test_datelines_are_read_through_the_slips_of_ocr(text, expected):
    assert date_in(text) == expected


def test_a_scratch_is_taken_out_of_a_dateline_and_the_stems_it_crosses_stay():
    stems = np.full((60, 400), 255, "u1")
    stems[15:45, np.arange(400) % 20 < 4] = 0
    scratched = stems.copy()
    scratched[28:32] = 0
    assert np.array_equal(without_scratches(scratched), stems)


@needs_ocr
def test_a_roll_becomes_dated_editions_of_upright_pages(pages, roll, tmp_path, monkeypatch):
    monkeypatch.setattr("tearsheet.index.run.indexer.PAGES_UNROLLED", 3)
    file = saved(roll[0], tmp_path / "scans" / "roll.tif")
    stranger = saved(make_page(9, title="Evening Star and Post", fillers=0).pixels[:180], tmp_path / "other.png")
    sample = saved(roll[0][roll[1][0].slices], tmp_path / "sample.png")  # as it lies on the film
    with Archive(tmp_path / "archive", create=True) as archive:
        seen = []
        archive.index(
            file, microfilm=True, workers=1, progress=seen.append, cancelled=lambda: any(p.pages for p in seen)
        )
        assert 0 < len(archive.pages()) < 4
        report = archive.index(file, front_page=stranger, title="Courier", workers=1)
        assert "--front-page" in report.failed[0].reason
        assert len({page.document for page in archive.pages()}) == 1

        assert archive.index(file, microfilm=True, front_page=sample, workers=1).pages == 0
        found = archive.pages()
        assert [(page.page, page.title, page.date, page.number) for page in found] == [
            (n + 1, "Courier", DATES[n // 2], n % 2 + 1) for n in range(4)
        ]
        for page, truth in zip(found, pages, strict=True):
            assert likeness(image_of(archive._store, page).crop(), truth.pixels) > 0.8
        assert likeness(read_cut(file, get_cut(archive._store.db, found[2].page_id), 800).pixels, pages[2].pixels) > 0.8
        assert not (tmp_path / "archive" / "scratch").exists()

        printed = pages[3].printings[0].box
        hit = archive.find(saved(pages[3].pixels[printed.slices], tmp_path / "advert.png"))[0]
        assert (hit.page, hit.boxes[0].iou(printed) > 0.8) == (4, True)

        archive.edit(found[0].document, date="1921-03-04")
        archive.index(file.rename(file.with_name("moved.tif")), microfilm=True, front_page=sample, workers=1)
        assert [page.date for page in archive.pages()] == [datetime.date(1921, 3, 4)] * 2 + [DATES[1]] * 2


def test_a_folder_of_frames_is_bound_and_its_blank_frame_passed_over(pages, tmp_path):
    for number, page in enumerate(pages[1:], 9):
        saved(np.pad(page.pixels, 70, constant_values=20), tmp_path / "frames" / f"f{number}.tif")
    saved(np.full((1600, 1300), 20, "u1"), tmp_path / "frames" / "f1.tif")
    sample = saved(pages[0].pixels, tmp_path / "sample.png")
    with Archive(tmp_path / "archive", create=True) as archive:
        report = archive.index(tmp_path / "frames", microfilm=True, front_page=sample, workers=1)
        found = {page.file.name: page for page in archive.pages()}
    assert not report.failed
    assert [any(text in warning for warning in report.warnings) for text in ("f1.tif", "1 of 3 pages")] == [True] * 2
    assert found["f9.tif"].document != found["f10.tif"].document == found["f11.tif"].document
    assert found["f11.tif"].number == 2
    assert found["f11.tif"].size == pytest.approx(pages[3].pixels.shape[::-1], abs=6)


def test_a_blank_sample_is_refused_before_any_page_is_read(tmp_path):
    blank = saved(np.full((900, 600), 255, "u1"), tmp_path / "blank.png")
    with Archive(tmp_path / "archive", create=True) as archive, pytest.raises(TearsheetError, match="no masthead"):
        archive.index(blank, front_page=blank)
