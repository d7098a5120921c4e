import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tearsheet.engine.query.coarse import CoarseQuery, box_sums
from tearsheet.engine.query.query import Query
from tearsheet.engine.registration.align import Piece
from tearsheet.index.features import sift
from tearsheet.index.features.codebook import SLOT_SHIFT, codebook, keypoints
from tearsheet.index.features.sift import Features, describe, page_features
from tearsheet.index.geometry import Box, project, scaling, shifting, stretch, turning, union
from tearsheet.index.imaging.fourier import corners_of, spectra
from tearsheet.index.imaging.sheet import Sheet
from tearsheet.index.store.images.working_copy import PageImage, pack
from tearsheet.index.store.search.shards import build_shard, shard_entries

boxes = st.builds(Box, st.integers(-50, 50), st.integers(-50, 50), st.integers(1, 60), st.integers(1, 60))


def cells(box):
    return {(x, y) for x in range(box.x, box.right) for y in range(box.y, box.bottom)}


@given(boxes, boxes)
def test_overlap_and_iou_count_the_shared_pixels(first, second):
    shared = cells(first) & cells(second)
    assert cells(first.overlap(second)) == shared
    assert first.iou(second) == pytest.approx(len(shared) / len(cells(first) | cells(second)))


@given(st.lists(boxes, min_size=1, max_size=5))
def test_the_union_holds_every_box_and_no_more(some):
    whole = union(some)
    assert all(whole.overlap(box) == box for box in some)
    assert (whole.x, whole.bottom) == (min(box.x for box in some), max(box.bottom for box in some))


@given(boxes)
def test_slices_never_wrap_around_the_image(box):
    assert np.ones((40, 40))[box.slices].size == box.overlap(Box(0, 0, 40, 40)).area


@given(st.floats(-180, 180), st.floats(0.2, 5))
def test_a_turn_keeps_its_centre_and_its_lengths(degrees, factor):
    assert project(turning(degrees, (7, 9)), np.array([[7, 9]]))[0] == pytest.approx([7, 9])
    assert stretch(shifting(3, 4) @ turning(degrees) @ scaling(factor), np.zeros(2)) == pytest.approx(factor)


@given(st.floats(0, 2400), st.floats(0, 2400), st.floats(1.5, 900), st.floats(0, 359))
def test_a_features_place_survives_in_its_id(x, y, size, angle):
    one = Features(np.array([[x, y]], "f4"), np.array([size], "f4"), np.array([angle], "f4"), np.ones((1, 128), "u1"))
    point, octaves, turns = keypoints(np.frombuffer(codebook().encode_features(one), codebook().features.entry)["id"])
    assert abs(point[0] - complex(x, y)) < 0.2
    assert 2 ** octaves[0] == pytest.approx(size, rel=0.02)
    assert abs((turns[0] * 360 - angle + 180) % 360 - 180) < 1


def test_a_shard_gives_back_the_entries_it_was_built_from():
    noise = np.random.default_rng(1).integers(0, 255, (3, 90, 90), "u1")
    pages = [(codebook().encode_features(describe(image, 1, 100)), b"") for image in noise]
    for (before, _), (after, _) in zip(pages, shard_entries(build_shard(pages), 3), strict=True):
        assert before
        assert sorted(np.frombuffer(before, "S16")) == sorted(np.frombuffer(after, "S16"))


def test_entries_decode_to_their_cell_plus_their_product_codes():
    quantiser = codebook().features
    entries = np.frombuffer(quantiser.encode(quantiser.centres[:500] * 1.1, np.arange(500)), quantiser.entry)
    codes = np.stack([entries["code"] & 15, entries["code"] >> 4], axis=-1).reshape(500, -1)
    residuals = quantiser.products[np.arange(codes.shape[1]), codes].reshape(500, -1)
    assert quantiser.decode(entries) == pytest.approx(quantiser.centres[entries["id"] >> SLOT_SHIFT] + residuals)


def test_the_nearest_cells_are_those_that_faiss_finds():
    quantiser = codebook().features
    vectors = quantiser.centres[:300] + np.random.default_rng(1).normal(0, 0.03, (300, 64)).astype("f4")
    (distances, cells), (expected, expected_cells) = (
        quantiser.nearest_cells(vectors, 5),
        quantiser.cells.search(vectors, 5),
    )
    assert (cells == expected_cells).all()
    assert distances == pytest.approx(expected, abs=1e-5)


def test_a_faint_half_of_a_picture_keeps_its_share_of_the_features():
    blots = cv2.GaussianBlur(np.random.default_rng(1).normal(0, 1, (256, 512)), (0, 0), 1.5)
    picture = (128 + blots / blots.std() * np.repeat([50, 25], 256)).clip(0, 255).astype("u1")
    assert (describe(picture, 1, 400).points[:, 0] > 256).mean() > 0.3


def blotted(height, width):
    blots = cv2.GaussianBlur(np.random.default_rng(1).normal(0, 1, (height, width)), (0, 0), 1.5)
    return (128 + 50 * blots / blots.std()).clip(0, 255).astype("u1")


def test_a_newspaper_keeps_one_feature_to_a_place():
    picture = blotted(200, 150)
    sheet = Sheet(picture, picture, picture, 0, (150, 200))
    kept, every = (page_features(sheet, kind).points for kind in ("newspaper", "book"))
    assert len(kept) == len(np.unique(every, axis=0)) < len(every)


def test_a_square_page_is_described_in_no_more_pixels_than_a_broadsheet(monkeypatch):
    monkeypatch.setattr(sift, "describe", lambda grey, scale, *_, **__: grey.size * scale**2)
    square, broadsheet = (np.empty((2400, width), "u1") for width in (2400, 1870))
    areas = [page_features(Sheet(page, page, page, 0, page.shape[::-1]), "newspaper") for page in (square, broadsheet)]
    assert areas[0] == pytest.approx(areas[1], rel=0.01)


def test_a_small_query_is_described_at_several_sizes_and_a_large_one_once():
    small, large = (Query(p, p, np.ones_like(p), 4) for p in (blotted(60, 90), blotted(300, 300)))
    assert 2 * len(small.features_at(1)) < len(small.features()) <= len(large.features())
    assert np.array_equal(large.features().points, large.features_at(1).points)


@given(st.integers(1, 5), st.integers(1, 24), st.data())
def test_spectra_are_those_of_the_fft_and_lead_back(count, half, data):
    side = data.draw(st.integers(1, 2 * half))
    squares = np.random.default_rng(side).random((count, side, side), "f4")
    transformed = spectra(squares, 2 * half)
    assert np.allclose(transformed, np.fft.rfft2(squares, (2 * half,) * 2), atol=2e-3)
    assert np.allclose(corners_of(transformed, side), squares, atol=1e-4)


@given(st.lists(boxes, max_size=4))
def test_box_sums_add_up_what_lies_on_the_picture(asked):
    picture = np.random.default_rng(1).random((30, 45), "f4")
    edges = np.array([(box.x, box.y, box.right, box.bottom) for box in asked], int).reshape(-1, 4)
    assert box_sums(picture, edges) == pytest.approx([picture[box.slices].sum() for box in asked], abs=1e-3)


def test_a_blank_picture_has_no_features():
    assert len(describe(np.full((300, 200), 255, "u1"), 1, 100)) == 0


@pytest.fixture(scope="module")
def slope(tmp_path_factory):
    """Stored at half size; its grey level tells the place."""
    y, x = np.indices((701, 1103))
    path = tmp_path_factory.mktemp("tiles") / "page.zip"
    path.write_bytes(pack((x / 9 + y / 6).astype("u1")))
    return PageImage(path, (2206, 1402), (1103, 701))


@given(st.integers(0, 1500), st.integers(0, 800), st.integers(40, 700), st.integers(40, 600), st.integers(8, 400))
def test_any_crop_at_any_scale_shows_the_right_place(slope, x, y, w, h, longest):
    crop = slope.crop(Box(x, y, w, h), longest)
    assert max(crop.shape) <= longest
    assert crop.mean() == pytest.approx((x + w / 2) / 18 + (y + h / 2) / 12, abs=3)


@given(st.integers(0, 90), st.integers(0, 90), st.floats(0.5, 3), st.floats(-30, 30), st.floats(-4, 4))
def test_a_bent_view_shows_the_right_place(slope, x, y, zoom, degrees, drift):
    grey = np.zeros((150, 200), "u1")
    to_page = shifting(800, 500) @ turning(degrees) @ scaling(4)
    anchors = np.indices((7, 5)).T.reshape(-1, 2) * 30.0 + 10
    piece = Piece(CoarseQuery(grey, grey, np.eye(3), 1, 6), slope, to_page, anchors, np.full(anchors.shape, drift))
    view = piece.view(Box(x, y, 60, 50), zoom)
    there = project(to_page, (np.indices(view.shape[::-1]).T.reshape(-1, 2) + 0.5) / zoom + (x, y) + drift)
    errors = view.ravel() - there @ (1 / 18, 1 / 12) + 0.5
    assert abs(errors.mean()) < 0.35
    assert np.abs(errors).max() < 4
