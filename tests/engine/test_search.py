"""Finding adverts and judging them, on generated pages with a printer's wear."""

import dataclasses
import datetime
import json

import cv2
import numpy as np
import pytest

from benchmarks.answers import queries
from benchmarks.spotting import strip
from data import wear
from data.adverts import make_advert
from data.newspaper import Insertion, make_page
from tearsheet import Archive, Box, TearsheetError
from tearsheet.engine.measure.size import measure
from tearsheet.index.geometry import union
from tearsheet.index.store.tables.pages import list_pages
from tests.small_archive import command

DPI = 160
PAGE = "chicopee_1856-05-24.pdf", 4
LAMPS, TEAS, BOOTS = make_advert(11, "text"), make_advert(12, "border"), make_advert(13, "emblem")
TWICE, ABSENT = make_advert(14, "text"), make_advert(15, "text")
ORDERS = {
    1: [LAMPS, TEAS, BOOTS],
    2: [Insertion(LAMPS, "shuffled"), TWICE, TWICE],
    3: [Insertion(LAMPS, "broken"), TEAS.misprinted("price"), BOOTS.misprinted("phone")],
    4: [Insertion(LAMPS, "side-by-side"), Insertion(TEAS, scale=0.8)],
}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder, pages = tmp_path_factory.mktemp("spotting"), {}
    for day, adverts in ORDERS.items():
        pages[day] = make_page(day, adverts, date=datetime.date(1921, 3, day), number=2, fillers=1, dpi=DPI)
        pages[day].save(folder / f"scans/Courier 1921-03-0{day} p2.png", wear.worn(pages[day].pixels, day, 0.8))
    with Archive(folder / "archive", create=True) as archive:
        assert archive.index(folder / "scans").pages == len(ORDERS)
        yield archive, pages


def printings(archive, query, **options):
    return [hit for hit in archive.find(query, **options) if hit.verdict != "partial"]


def on_day(archive, query, day, **options):
    (hit,) = printings(archive, query, since=f"1921-03-0{day}", until=f"1921-03-0{day}", **options)
    return hit


@pytest.mark.parametrize("dpi", [90, 160, 600])
def test_a_clipping_is_found_at_any_scale(run, dpi):
    archive, pages = run
    assert on_day(archive, BOOTS.picture(dpi), 1).boxes[0].iou(pages[1].printings[2].box) > 0.75


@pytest.mark.parametrize("degrees", [12, 97, 200])
def test_a_turned_tilted_and_shaded_photo_is_found_and_its_table_is_no_change(run, degrees):
    archive, pages = run
    hit = on_day(archive, wear.photographed(TEAS.picture(200), 1, degrees), 1)
    assert hit.boxes[0].iou(pages[1].printings[1].box) > 0.75
    assert hit.verdict == "same"


@pytest.mark.parametrize("method", ["entropy", "features"])
def test_either_source_of_candidates_works_alone(run, method):
    hit = on_day(run[0], LAMPS.picture(200), 1, method=method)
    assert hit.evidence["candidate"]["source"] == method


@pytest.mark.parametrize("day", [2, 3, 4], ids=["shuffled", "broken over two columns", "side by side"])
def test_an_advert_laid_out_anew_is_one_rearranged_hit(run, day):
    archive, pages = run
    hit, true = on_day(archive, LAMPS.picture(200), day), pages[day].printings[0].boxes
    assert (hit.verdict, len(hit.boxes)) == ("rearranged", len(true))
    assert all(box.overlap(part).area > 0.85 * box.area for box, part in zip(hit.boxes, true, strict=True))


def test_two_printings_on_one_page_are_two_hits(run):
    archive, pages = run
    hits, true = printings(archive, TWICE.picture(200)), sorted(p.box for p in pages[2].printings[1:])
    assert [hit.verdict for hit in hits] == ["same", "same"]
    assert all(any(hit.boxes[0].iou(box) > 0.7 for hit in hits) for box in true)


def test_an_advert_that_never_ran_gives_no_printing(run):
    assert printings(run[0], ABSENT.picture(200)) == []


@pytest.mark.parametrize("advert", [LAMPS, TEAS, BOOTS], ids=lambda advert: advert.style)
def test_wear_is_not_a_change(run, advert):
    hit = on_day(run[0], advert.picture(300), 1)
    assert (hit.verdict, hit.changes, hit.notes) == ("same", [], [])


@pytest.mark.parametrize(("advert", "place", "figure"), [(TEAS, 1, "price"), (BOOTS, 2, "phone")])
def test_one_wrong_digit_is_boxed(run, advert, place, figure):
    archive, pages = run
    hit, digit = on_day(archive, advert.picture(300), 3), pages[3].printings[place].digits[figure]
    assert hit.verdict == "altered"
    assert union(hit.changes).overlap(digit).area
    assert union(hit.changes).area < 6 * digit.area


def test_a_digit_too_thin_to_be_part_of_a_word_is_proofread_too(run):
    hit = on_day(run[0], dataclasses.replace(TEAS, price=TEAS.price[:-2] + "11").picture(300), 1)
    assert hit.verdict == "altered"


def with_gap(picture):
    """The row, near the middle, with the most white around it."""
    middle = len(picture) // 3
    return middle + int(cv2.blur(picture, (1, 5))[middle : 2 * middle].min(axis=1).argmax())


def test_a_line_that_was_dropped_makes_the_printing_altered(run):
    picture, other = LAMPS.picture(200), ABSENT.picture(200)
    extra = other[with_gap(other) :][:60]
    hit = on_day(run[0], np.vstack([picture[: with_gap(picture)], extra, picture[with_gap(picture) :]]), 1)
    assert (hit.verdict, len(hit.boxes)) == ("altered", 1)


def test_lines_that_were_added_make_the_printing_altered(run):
    archive, pages = run
    artwork = LAMPS.artwork(200)
    hit = on_day(archive, np.delete(artwork.pixels, np.s_[artwork.cuts[0] : artwork.cuts[1]], axis=0), 1)
    assert (hit.verdict, len(hit.boxes)) == ("altered", 1)
    assert pages[1].printings[0].box.grown(8).overlap(union(hit.changes)) == union(hit.changes)


def test_new_spacing_between_blocks_is_not_a_change(run):
    artwork = LAMPS.artwork(200)
    spaced = np.insert(artwork.pixels, [artwork.cuts[0]] * 24, 255, axis=0)
    assert on_day(run[0], spaced, 1).verdict == "same"


def test_another_advert_with_the_same_top_is_partial(run):
    artwork, others = BOOTS.artwork(200), (make_advert(seed, "text").picture(200)[:280] for seed in (15, 16))
    hits = run[0].find(np.vstack([artwork.pixels[: artwork.cuts[0]], *others]), until="1921-03-01")
    assert {hit.verdict for hit in hits} == {"partial"}


def test_a_query_too_coarse_for_digits_says_so(run):
    assert "too coarse" in on_day(run[0], BOOTS.picture(85), 1).notes[0]


def test_the_size_is_measured_with_the_border(run):
    archive, _ = run
    _, _, width, height = cv2.boundingRect((TEAS.picture(254) < 128).view("u1"))
    whole, reduced = (on_day(archive, TEAS.picture(200), day).measure for day in (1, 4))
    assert (whole.width_mm, whole.height_mm) == pytest.approx((width / 10, height / 10), abs=1.5)
    assert (whole.columns, whole.column_inches) == (1, pytest.approx(whole.height_in, abs=0.01))
    assert reduced.height_mm == pytest.approx(0.8 * whole.height_mm, abs=1.5)


@pytest.mark.parametrize(("dpi", "why"), [(None, "no resolution"), (72, "screen"), (2400, "would make")])
def test_an_unknown_or_absurd_resolution_gives_the_share_of_the_page(run, dpi, why):
    archive, _ = run
    page = list_pages(archive._store)[0]
    page = dataclasses.replace(page, stored=dataclasses.replace(page.stored, dpi=dpi))
    quarter = [Box(0, 0, page.size[0] // 2, page.size[1] // 2)]
    size = measure(page, archive.layout(page.page_id), quarter)
    assert (size.width_mm, size.share, size.position) == (None, pytest.approx(0.25, abs=0.005), "top left")
    assert why in size.note and "--page-size" in size.note
    page = dataclasses.replace(page, stored=dataclasses.replace(page.stored, paper=(280, 400)))
    assert measure(page, archive.layout(page.page_id), quarter).height_mm == pytest.approx(200, abs=2)


def test_a_region_of_a_page_can_be_the_query(run, tmp_path):
    archive, pages = run
    region = ",".join(map(str, pages[1].printings[2].box))
    source = archive.pages()[0].file
    code, (row,), _ = command("find", source, "--region", region, "--draw", tmp_path, "--archive", archive.folder)
    assert [hit["date"] for hit in row["hits"] if hit["verdict"] != "partial"] == ["1921-03-01", "1921-03-03"]
    assert (code, len(list(tmp_path.glob("*.jpg")))) == (0, len({hit["page_id"] for hit in row["hits"]}))


@pytest.mark.parametrize(
    ("query", "options", "cause"),
    [
        (np.full((200, 200), 240, "u1"), {}, "blank"),
        (np.zeros((200, 200), "u1"), {}, "blank"),
        (np.zeros((3, 900), "u1"), {}, "too small"),
        (np.zeros((50, 50), "f4"), {}, "uint8"),
        (np.eye(50, dtype="u1"), {"region": (60, 60, 9, 9)}, "outside"),
        (LAMPS.picture(), {"since": "3 May"}, "not a date"),
        (LAMPS.picture(), {"method": "ocr"}, "not a method"),
    ],
)
def test_a_query_that_cannot_be_answered_is_refused_with_the_cause(run, query, options, cause):
    with pytest.raises(TearsheetError, match=cause):
        run[0].find(query, **options)


@pytest.mark.parametrize("shape", [(13, 13), (14, 3000), (3000, 14), (400, 400)])
def test_noise_of_any_shape_finds_nothing(run, shape):
    assert run[0].find(np.random.default_rng(1).integers(0, 255, shape, "u1")) == []


def test_a_real_advert_broken_over_two_columns_is_one_hit(corpus, tmp_path):
    query = next(q for q in json.loads((corpus / "answers/reprints.json").read_text()) if "farm-within" in q["image"])
    printing = next(place for place in query["printings"] if "note" in place)
    with Archive(tmp_path / "archive", create=True) as archive:
        archive.index(corpus / printing["file"])
        (hit,) = printings(archive, corpus / query["image"])
    assert (hit.page, len(hit.boxes)) == (printing["page"], 2)
    assert hit.verdict != "same"


def test_four_lines_of_small_real_type_are_found(corpus, tmp_path):
    asked = [q for q in queries(corpus, "reprints") if any(place == PAGE for place, _ in q.printings)]
    with Archive(tmp_path / "archive", create=True) as archive:
        archive.index(corpus / "newspapers/chicopee" / PAGE[0])
        found = [any(hit.page == PAGE[1] for hit in printings(archive, strip(query))) for query in asked]
    assert sum(found) >= 0.85 * len(found) >= 8
