import io
import zipfile

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tearsheet import Archive
from tearsheet.index.errors import ArchiveError
from tearsheet.index.formats.reader import read_page
from tearsheet.index.geometry import Box, scaling, shifting
from tearsheet.index.store.images import streams, tiles
from tearsheet.index.store.images.working_copy import PageImage, pack, working_copy
from tearsheet.index.store.maintenance.salvage import salvage
from tearsheet.index.store.tables.catalogue import drop_pages
from tearsheet.index.store.tables.pages import image_of
from tests.magazine import RED, write_magazine


def stored(folder, pixels):
    (path := folder / f"{hash(pixels.tobytes())}.zip").write_bytes(pack(pixels))
    return PageImage(path, pixels.shape[1::-1], pixels.shape[1::-1])


@pytest.fixture(scope="module")
def magazine(tmp_path_factory):
    folder = tmp_path_factory.mktemp("magazine")
    with Archive(folder / "archive", create=True) as archive:
        archive.index(write_magazine(folder / "Monthly 2026-03-01.pdf"), workers=1)
    return folder


@pytest.fixture
def archive(magazine, tmp_path):
    with Archive(tmp_path / "merged", create=True) as archive:
        archive.merge(magazine / "archive")
        yield archive


def part_files(archive):
    return list(archive.folder.glob("parts/*/*"))


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(1, 1100), st.integers(1, 1100))
def test_five_greys_come_back_exactly_and_halve_as_the_page_does(tmp_path_factory, width, height):
    pixels = np.random.default_rng(width).choice(np.array([0, 64, 128, 191, 255], "u1"), (height, width))
    image = stored(tmp_path_factory.getbasetemp(), pixels)
    assert np.array_equal(image.crop(), pixels)
    assert np.array_equal(image.crop(colour=True), np.dstack([pixels] * 3))
    if max(width, height) > 2 * tiles.TILE:
        half = tiles.halved(pixels)
        assert np.array_equal(image.view(scaling(2), half.shape[::-1]), half)


def test_a_page_over_the_budget_loses_quality_but_not_its_tints(tmp_path, monkeypatch):
    pixels = cv2.resize(np.random.default_rng(0).integers(0, 2, (700, 700), "u1") * 255, (512, 512))
    pixels[100:200, 100:200] = 235
    roomy = len(pack(pixels))
    monkeypatch.setattr(tiles, "FINEST_BYTES", roomy // 2)
    assert len(pack(pixels)) < 0.75 * roomy
    assert abs(stored(tmp_path, pixels).crop(Box(120, 120, 60, 60)).mean() - 235) < 2


def test_born_digital_pages_share_their_picture_and_need_no_original(archive, magazine):
    assert len(part_files(archive)) == 1
    assert 0.8 < archive.status().image_bytes / next(magazine.glob("*.pdf")).stat().st_size < 1.2
    for page in archive.pages():
        image = image_of(archive._store, page)
        assert image.born_digital
        assert (image.crop(RED.grown(-2), colour=True) == (255, 0, 0)).all()
        assert np.array_equal(image.crop(colour=True), read_page(page.file, page.page, colour=True).pixels)


def test_a_born_digital_page_is_sharp_beyond_its_own_resolution(archive):
    image = image_of(archive._store, archive.pages()[0])
    across_the_edge = image.view(shifting(RED.x - 4, RED.y + 9) @ scaling(1 / 4), (32, 4), colour=True)[0, :, 1]
    assert set(across_the_edge.tolist()) == {0, 255}


def test_a_part_goes_with_its_last_page(archive):
    first, *others = (page.page_id for page in archive.pages())
    drop_pages(archive._store, others)
    archive.compact()
    assert archive.check().problems == []
    drop_pages(archive._store, [first])
    assert part_files(archive) == []


def test_a_damaged_part_is_reported_and_repaired(archive):
    part_files(archive)[0].write_bytes(b"torn")
    with pytest.raises(ArchiveError, match="check --repair"):
        image_of(archive._store, archive.pages()[0]).crop()
    assert [problem.part for problem in archive.check(repair=True).problems] == ["image"] * 3
    assert archive.check().problems == []


def test_a_salvage_lists_the_parts_whose_rows_were_lost(archive):
    archive._store.db.execute("DELETE FROM parts")
    salvage(archive._store)
    archive.compact()
    assert len(part_files(archive)) == 1


@pytest.mark.parametrize("change", ["turned", "hidden layer"])
def test_a_page_that_would_look_different_on_its_own_is_kept_as_tiles(tmp_path, change):
    file = write_magazine(tmp_path / "in.pdf", 1)
    if change == "hidden layer":
        content = b"BT /F 9 Tf 9 50 Td (Price) Tj ET /OC /L BDC 50 48 9 9 re f EMC"
        file.write_bytes(
            b"%PDF-1.5\n1 0 obj<</Type/Catalog/Pages 2 0 R/OCProperties<</OCGs[5 0 R]/D<</OFF[5 0 R]>>>>>>endobj\n"
            b"2 0 obj<</Type/Pages/Count 1/Kids[3 0 R]>>endobj\n3 0 obj<</Type/Page/Parent 2 0 R/MediaBox[0 0 99 99]"
            b"/Contents 4 0 R/Resources<</Properties<</L 5 0 R>>>>>>endobj\n4 0 obj<<>>stream\n" + content +
            b"\nendstream endobj\n5 0 obj<</Type/OCG/Name(notes)>>endobj\ntrailer<</Root 1 0 R>>"
        )  # fmt: skip
    scan = read_page(file, colour=True)
    if change == "turned":
        scan.pixels[:] = scan.pixels[::-1, ::-1].copy()
    names = zipfile.ZipFile(io.BytesIO(working_copy(scan, file, 1).packed)).namelist()
    assert streams.PLAN in names and streams.SKELETON not in names


def test_the_same_page_gives_the_same_bytes(magazine):
    file = next(magazine.glob("*.pdf"))
    assert working_copy(read_page(file), file, 1) == working_copy(read_page(file), file, 1)


@given(st.lists(st.sampled_from([b">>stream\n", b"endstream", b"x" * streams.MIN_PART, b">>"]), max_size=9))
@settings(max_examples=40, deadline=None, derandomize=True)
def test_any_bytes_are_put_together_as_they_were_cut(tmp_path_factory, pieces):
    skeleton, plan, shared = streams.cut(pdf := b"".join(pieces))
    streams.write(folder := tmp_path_factory.getbasetemp(), shared)
    assert streams.joined(folder, skeleton, plan) == pdf
