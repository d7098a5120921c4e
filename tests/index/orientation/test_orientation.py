"""Pages stand upright and positive, spreads are cut, and pages that were right are left alone."""

from functools import cache
from pathlib import Path

import cv2
import noto_cjk_sans_jp_regular
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageDraw, ImageFont

from tearsheet import Archive
from tearsheet.index.formats.images import oriented
from tearsheet.index.formats.scan import Scan
from tearsheet.index.geometry import Box
from tearsheet.index.orientation import detect
from tearsheet.index.orientation.apply import picture_size, posed, posed_words
from tearsheet.index.orientation.pose import Pose
from tearsheet.index.words.tesseract import is_installed
from tearsheet.index.words.word import Word

SAMPLES = Path(__file__).parents[3] / "data/samples"
DAY = "Post 1921-03-05"


@cache
def page(number=0):
    return np.asarray(Image.open(sorted((SAMPLES / "newspapers").iterdir())[number]).convert("L"))


@pytest.fixture(autouse=True)
def without_ocr(monkeypatch):
    monkeypatch.setattr(detect, "reading_language", lambda _: None)


def judged(pixels, kind="newspaper", born_digital=False):
    remarks = []
    pose = detect.detect_pose(Scan(pixels, pixels.shape[1::-1], 127, born_digital), Pose(1), kind, None, remarks.append)
    return pose.negative, pose.orientation, remarks


@pytest.mark.parametrize(("turn", "back", "negative"), [(6, 8, False), (8, 6, True)])
def test_a_turned_page_is_turned_back(turn, back, negative):
    assert judged(oriented(255 - page() if negative else page(), turn))[:2] == (negative, back)


def test_only_words_can_turn_a_page_by_a_half(monkeypatch):
    upside_down = oriented(page(), 3)
    assert judged(upside_down) == (False, 1, [detect.MAYBE_UPSIDE_DOWN])
    if is_installed("eng"):
        monkeypatch.undo()
        assert judged(upside_down) == (False, 3, [detect.TURNED])


def test_japanese_set_in_upright_lines_is_not_turned():
    font = ImageFont.truetype(next(Path(noto_cjk_sans_jp_regular.__file__).parent.glob("*.otf")), 14)
    glyphs = [Image.new("L", (22, 15), 225) for _ in range(24)]
    for glyph, character in zip(glyphs, "火曜日の夜市議会は海岸堤防の建設について農家から", strict=True):
        ImageDraw.Draw(glyph).text((0, 13), character, 30, font, anchor="ls")
    pixels = np.array(glyphs)[np.random.default_rng(0).integers(24, size=(80, 80))]
    pixels[::16] = 225
    assert judged(cv2.blur(np.hstack(np.hstack(pixels)), (2, 2))) == (False, 1, [detect.MAYBE_SIDEWAYS])


def test_what_was_printed_so_is_left_alone():
    advert = np.asarray(Image.open(SAMPLES / "queries/lamps.png").convert("L"))
    poster = Image.new("L", (1400, 2000), 10)
    for row in range(5):
        ImageDraw.Draw(poster).text((90, 300 + 260 * row), "Storm Lamps", 250, ImageFont.load_default(200))
    for pixels in (
        page(),
        page()[:1000],
        cv2.resize(page()[600:800, 100:500], None, fx=4, fy=4),
        advert,
        np.asarray(poster),
    ):
        assert judged(pixels)[:2] == (False, 1)
    assert judged(255 - page(), born_digital=True) == judged(255 - page(), "comic") == (False, 1, [])
    assert judged(oriented(page(), 6), "book") == (False, 1, [])


def test_an_upright_sheet_printed_sideways_is_pointed_out_and_not_turned():
    assert judged(oriented(page()[:1000], 6)) == (False, 1, [detect.MAYBE_SIDEWAYS])


@given(st.integers(1, 8), st.sampled_from([(0, 1), (0, 0.47), (0.47, 1)]), st.integers(0, 70), st.integers(0, 40))
def test_words_move_with_their_ink(orientation, edges, x, y):
    pixels, box = np.zeros((50, 80), "u1"), Box(x, y, 1, 1)
    pixels[box.slices] = 255
    pose = Pose(1, False, orientation, *edges)
    scan = posed(Scan(pixels, (80, 50)), pose, 100)
    inked = [Word("a", Box(*cv2.boundingRect(scan.pixels)))] if scan.pixels.any() else []
    assert posed_words([Word("a", box)], (80, 50), pose) == inked
    assert picture_size(scan.size, pose) == pytest.approx((80, 50), abs=1)


def save(folder, name, first, *others):
    more = {"save_all": True, "append_images": map(Image.fromarray, others)} if others else {}
    Image.fromarray(first).save(folder / name, dpi=(127, 127), **more)


def spread():
    return np.hstack([page(1), page(0)])


@pytest.mark.parametrize(
    ("files", "pages"),
    [
        ({"p2-3.tif": ["spread"]}, [(2, 2)]),
        ({"p3.tif": ["spread"]}, [(2, 2)]),
        ({"p1-4.tif": ["spread"]}, [(4, 1), (1, 1)]),
        ({"a.tif": ["page", "spread", "page"]}, [(1, 4)]),
        ({"001.tif": ["page"], "002.tif": ["spread"], "003.tif": ["page"]}, [(1, 1), (2, 2), (4, 1)]),
        ({"p1-2.tif": ["page"]}, [(1, 1)]),
        ({"p1.tif": ["half"]}, [(1, 1)]),
    ],
)
def test_a_spread_is_two_pages_and_half_a_page_is_one(tmp_path, files, pages):
    pictures = {"page": page(), "spread": spread(), "half": page()[1000:]}
    for name, shown in files.items():
        save(tmp_path, f"{DAY} {name}", *map(pictures.get, shown))
    assert [(one.number, one.pages) for one in Archive.plan_index(tmp_path).files] == pages


def test_repair_repeats_what_was_done_to_a_page(tmp_path):
    top = slice(0, 1500)
    save(tmp_path, f"{DAY} 001.tif", 255 - spread()[top])
    save(tmp_path, f"{DAY} 002.tif", page()[:200, :150])
    with Archive(tmp_path / "archive", create=True) as archive:
        warnings = archive.index(tmp_path, workers=1).warnings
        assert [word for word in ("negative", "spreads", "--as-scanned") if word not in " ".join(warnings)] == []
        pages = archive.pages()
        assert [one.number for one in pages] == [1, 2, 3]
        before = archive.picture(pages[1].page_id, colour=False)
        assert np.abs(before[:, -1300:].astype(int) - page()[top, -1300:]).mean() < 6
        next(archive.folder.glob(f"pages/*/{_image(archive, pages[1])}.zip")).unlink()
        assert all(problem.repaired for problem in archive.check(repair=True).problems)
        assert np.array_equal(archive.picture(pages[1].page_id, colour=False), before)
        plan = Archive.plan_index(tmp_path, as_scanned=True)
        assert ([one.pages for one in plan.files], plan.warnings) == ([1, 1], [])


def test_as_scanned_undoes_an_earlier_run(tmp_path):
    save(tmp_path, f"{DAY} p2-3.tif", spread()[:200, 1200:1600])
    with Archive(tmp_path / "archive", create=True) as archive:
        for as_scanned, numbers in ((False, [2, 3]), (True, [2])):
            archive.index(tmp_path, workers=1, as_scanned=as_scanned)
            assert [one.number for one in archive.pages()] == numbers


def _image(archive, page):
    return archive._store.db.execute("SELECT image FROM pages WHERE id = ?", [page.page_id]).fetchone()[0]


@pytest.mark.parametrize("stated", [(560, 400), (280, 400)], ids=["the spread's size", "a page's size"])
def test_a_page_size_that_is_set_later_measures_a_spread_as_one_given_at_indexing(tmp_path, stated):
    save(tmp_path, f"{DAY} p2-3.tif", spread())
    query = page()[300:900, 100:700]
    with Archive(tmp_path / "archive", create=True) as archive:
        archive.index(tmp_path, workers=1)
        archive.set_page_size([one.document for one in archive.documents()], stated)
        hit = max(archive.find(query), key=lambda hit: hit.score)
    assert hit.measure.height_mm == pytest.approx(400 * hit.boxes[0].h / hit.size[1], rel=0.03)
