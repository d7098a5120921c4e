import cv2
import numpy as np
import pytest

from data.woodcuts import woodcut, worn
from tearsheet import Box, TearsheetError
from tearsheet.engine.links import thumbnails, update, wear
from tearsheet.engine.links.compare import compare_prints
from tearsheet.engine.links.impression import FigureImage
from tearsheet.index.geometry import shifting
from tearsheet.index.store.images.working_copy import PageImage, pack
from tearsheet.index.store.tables import corrections
from tearsheet.index.store.tables.figures import get_thumbnails
from tests.engine.links.conftest import CASTLE, KNIGHT, SHIP
from tests.engine.links.test_links import books_of


def relation(one, other, tmp_path):
    (tmp_path / "page.zip").write_bytes(pack(page := np.pad(other, 30, constant_values=255)))
    image = PageImage(tmp_path / "page.zip", page.shape[::-1], page.shape[::-1])
    judgement = compare_prints(FigureImage(one, np.eye(3)), image, shifting(34, 27))
    return judgement and judgement.relation


def relink(archive):
    archive._store.db.executescript("DELETE FROM pairs; DELETE FROM linked")
    return archive.links()


def test_a_clogged_print_is_unsure_and_never_a_recutting(tmp_path):
    tone = cv2.GaussianBlur(KNIGHT, (0, 0), 4).astype("f4")
    grain = cv2.GaussianBlur(np.random.default_rng(1).normal(0, 150, tone.shape), (0, 0), 1.2)
    assert relation(KNIGHT, np.clip(tone + grain, 0, 255).astype("u1"), tmp_path) == "unsure"


def test_a_print_on_a_leaf_that_curves_into_the_gutter_is_of_the_same_block(tmp_path):
    y, x = np.indices(KNIGHT.shape, "f4")
    curved = cv2.remap(worn(KNIGHT), x + 9 * (x / 240) ** 2, y + 6 * (x / 240) ** 2, cv2.INTER_LINEAR, borderValue=255)
    assert relation(KNIGHT, curved, tmp_path) == "same"


def test_two_cuts_in_like_frames_are_not_one_block(tmp_path):
    one, other = (np.pad(np.pad(160 + cut // 3, 5), 6, constant_values=255) for cut in (KNIGHT, CASTLE))
    assert relation(one, other, tmp_path) != "same"


def test_thumbnails_alone_bring_in_a_worn_print_a_copy_and_a_mirror_image(archive, monkeypatch):
    monkeypatch.setattr(update, "guesses", lambda *_: [])
    monkeypatch.setattr(thumbnails, "MANY", 1)  # the index for large archives
    groups = relink(archive)
    assert ["first", "second"] in [books_of(group.figures) for group in groups]
    assert sorted(figure.relation for group in groups for figure in group.related) == ["mirrored", "recut"]


@pytest.mark.parametrize("fault", ["takes in bare paper", "is cut short", "is missing"])
def test_a_partner_corrects_a_box_that(archive, fault):
    good = next(one for one in archive.links()[0].figures if one.file.parent.name == "second")
    x, y, w, h = good.box
    with archive._store.transaction() as db:
        if fault == "is missing":
            db.execute("DELETE FROM figures WHERE page = ?", [good.page_id])
        else:
            bad = Box(x, y, w, h * 2 // 5) if fault == "is cut short" else good.box.grown(70)
            corrections.move_figure(db, good.page_id, good.figure_id, bad)
    group = relink(archive)[0]
    assert books_of(group.figures) == ["first", "second", "third"]
    mended = next(one.box for one in group.figures if one.page_id == good.page_id)
    assert mended.iou(good.box) > 0.85
    assert mended in [area.box for area in archive.layout(good.page_id).figures]
    assert len(get_thumbnails(archive._store)) == archive.status().figures


def test_find_calls_worn_prints_the_same_block_without_a_word_of_changes(archive):
    hits = archive.find(worn(KNIGHT, 3))
    assert [(hit.block, hit.verdict, hit.changes, hit.notes) for hit in hits] == [("same", "same", [], [])] * 3


def test_find_never_calls_a_copy_the_same(archive):
    told = {hit.file.parent.name: (hit.block, hit.verdict) for hit in archive.find(SHIP)}
    assert told == {"first": ("same", "same"), "third": ("recut", "altered")}


def test_find_shows_a_part_that_was_cut_anew_in_a_clean_print(archive):
    plugged = CASTLE.copy()
    plugged[120:190, 80:150] = woodcut(30)[120:190, 80:150]
    (hit,) = archive.find(plugged)
    assert (hit.block, hit.verdict) == ("same", "altered")


@pytest.mark.parametrize("query", [CASTLE[:, ::-1], np.rot90(CASTLE[40:270, ::-1])], ids=["whole", "turned detail"])
def test_a_mirrored_query_finds_its_block(archive, query):
    (hit,) = archive.find(query.copy())
    assert (hit.file.parent.name, hit.number, hit.block, hit.verdict) == ("first", 1, "mirrored", "altered")
    assert archive.find(query.copy(), title="second") == []


def test_the_overlay_marks_what_a_later_print_has_lost(archive):
    first, cracked, turned = (one.figure_id for one in archive.links()[0].figures)
    worn_out, backwards, alike = (
        archive.overlay(*pair) for pair in ((first, cracked), (cracked, first), (first, turned))
    )
    assert worn_out.lost > 0.03 > 0.01 > max(worn_out.new, alike.lost, alike.new, backwards.lost)
    assert (worn_out.marked == wear.LOST).all(axis=2).sum() > 500
    assert worn_out.earlier.shape == worn_out.later.shape == worn_out.marked.shape[:2]
    with pytest.raises(TearsheetError, match="too unlike"):
        archive.overlay(first, archive.figures()[-1].figure_id)
