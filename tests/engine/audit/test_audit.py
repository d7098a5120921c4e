import csv
import datetime
import shutil

import cv2
import numpy as np
import pytest
from PIL import Image

from data.small_run import ADVERT
from tearsheet import Archive
from tests.demo_run import demo_folder, rows, run, sheet_texts  # noqa: F401
from tests.worded import add_page


@pytest.fixture
def plan(demo, tmp_path):
    """Writes bookings beside the sample artwork."""
    for name in ("lamps.png", "teas.png"):
        shutil.copy(demo / "samples/queries" / name, tmp_path)

    def plan(*lines):
        (tmp_path / "plan.csv").write_text("\n".join(["advert,date,title,page,width,height", *lines]), "utf-8")
        return tmp_path / "plan.csv"

    return plan


@pytest.fixture
def archive(demo, tmp_path):
    with Archive(shutil.copytree(demo / "archive", tmp_path / "archive")) as archive:
        yield archive


def booked(outcomes):
    return [outcome.status for outcome in outcomes if outcome.status != "unbooked"]


def test_the_sample_plan_gets_its_statuses_in_every_form(demo, tmp_path):
    pdf, sheet = tmp_path / "audit.pdf", tmp_path / "audit.csv"
    result = run(
        "audit", demo / "samples/bookings.csv", "--archive", demo / "archive", "--json", "--pdf", pdf, "--csv", sheet
    )
    statuses = ["ran", "altered", "ran", "no-edition", "wrong-page", "wrong-size", "unbooked"]
    assert result.exit_code == 1
    assert [row["status"] for row in rows(result)] == statuses
    assert [row["hit"] and row["hit"]["number"] for row in rows(result)] == [1, 2, 2, None, 2, 2, 1]
    assert [row["status"] for row in csv.DictReader(sheet.read_text("utf-8-sig").splitlines())] == statuses
    summary, *proofs = sheet_texts(pdf)
    assert "2 of 5 checked bookings ran; 1 not checked" in summary
    assert len(proofs) == 6
    assert "It is on page 2, not 1." in proofs[3]


def test_a_plan_that_was_kept_exits_with_0_whatever_else_ran(plan, archive):
    result = run("audit", plan("teas.png,5 March 1921,ALDERWICK courier,p. 2,4 in,"), "--archive", archive.folder)
    assert result.exit_code == 0
    assert "1 of 1 checked booking ran; 2 unbooked." in result.stdout


def test_one_printing_serves_the_one_booking_it_fits_best(plan, archive):
    outcomes = archive.audit(plan("teas.png,1921-03-05,,1", "teas.png,1921-03-05,,2"))
    assert booked(outcomes) == ["missing", "ran"]


def test_a_printing_of_one_version_does_not_count_against_the_other(plan, archive, tmp_path):
    other = cv2.imread(str(tmp_path / "teas.png"), 0)
    other[130:250, 60:600] = other[130:250, 60:600][::-1, ::-1]
    cv2.imwrite(str(tmp_path / "other.png"), other)
    outcomes = archive.audit(plan("other.png,1921-03-05", "teas.png,1921-03-05", "other.png,1921-03-12"))
    assert [(o.advert, o.status) for o in outcomes] == [
        ("other.png", "missing"), ("teas.png", "ran"), ("other.png", "altered"), ("teas.png", "unbooked"),
    ]  # fmt: skip


def test_missing_artwork_is_reported_and_the_other_rows_are_checked(plan, archive, tmp_path):
    cv2.imwrite(str(tmp_path / "blank.png"), np.full((200, 200), 255, "u1"))
    outcomes = archive.audit(plan("gone.png,1921-03-05", "blank.png,1921-03-05", ",1921-03-05", "teas.png,1921-03-05"))
    assert booked(outcomes) == ["no-artwork"] * 3 + ["ran"]
    assert outcomes[0].reason.startswith("gone.png: ")


def test_an_advert_is_missing_only_from_pages_that_are_there(plan, archive):
    archive.remove([page.file for page in archive.pages(since="1921-03-12", until="1921-03-12") if page.number == 1])
    outcomes = archive.audit(
        plan(
            "teas.png,1921-03-12,Courier",
            "teas.png,1921-03-12,Courier,1",
            "teas.png,1921-03-05,The Sunday Alderwick Courier",
            "teas.png,1921-03-12,Courier,2",
        )
    )
    assert booked(outcomes) == ["no-edition"] * 3 + ["missing"]
    assert "lacks page 1" in outcomes[0].reason
    assert "For that day it has The Alderwick Courier" in outcomes[2].reason
    assert "The advert is in The Alderwick Courier" in outcomes[2].reason
    assert "1921-03-05" not in [str(outcome.date) for outcome in outcomes[4:]]


def test_an_edition_with_a_file_that_failed_is_not_called_complete(plan, archive, demo, tmp_path):
    bookings = plan(f"{demo / 'samples/queries/woodcut.jpg'},1921-03-05")
    assert booked(archive.audit(bookings)) == ["missing"]
    (damaged := tmp_path / "The Alderwick Courier 1921-03-05 p3.pdf").write_bytes(b"%PDF-1.4 cut short")
    archive.index(damaged, workers=1)
    assert booked(archive.audit(bookings)) == ["no-edition"]


def test_an_edition_whose_indexing_was_interrupted_is_not_called_complete(plan, archive, tmp_path):
    leaf = Image.new("L", (200, 300), 255)
    leaf.save(edition := tmp_path / "Post 1921-04-02.tif", save_all=True, append_images=[leaf] * 7)
    archive.index(edition, workers=1, cancelled=lambda: bool(archive.pages(title="Post")))
    (outcome, *_) = archive.audit(bookings := plan("teas.png,1921-04-02"))
    assert (outcome.status, "indexed only up to" in outcome.reason) == ("no-edition", True)
    archive.index(edition, workers=1)
    assert booked(archive.audit(bookings)) == ["missing"]


def test_a_failed_file_counts_against_the_edition_that_it_was_given_to(plan, archive, tmp_path):
    (scans := tmp_path / "scans").mkdir()
    Image.new("L", (200, 300), 255).save(scans / "p1.png")
    (scans / "p2.png").touch()
    archive.index(scans, title="Post", date="1921-04-02", workers=1)
    outcomes = archive.audit(plan("teas.png,1921-04-02,Post", "teas.png,1921-03-05", "teas.png,1921-03-05"))
    assert booked(outcomes) == ["no-edition", "ran", "missing"]


def test_white_margins_in_the_artwork_count_towards_its_size(plan, archive, tmp_path):
    cv2.imwrite(
        str(tmp_path / "roomy.png"), np.pad(cv2.imread(str(tmp_path / "teas.png"), 0), 100, constant_values=255)
    )
    assert booked(archive.audit(plan("roomy.png,1921-03-05,,,122 mm", "roomy.png,1921-03-12,,,140 mm"))) == [
        "ran",
        "wrong-size",
    ]


def test_a_broken_printing_is_as_high_as_its_artwork(plan, archive):
    assert booked(archive.audit(plan("lamps.png,1921-03-19,,,49 mm,78 mm"))) == ["ran"]


def test_what_could_not_be_checked_is_said(plan, archive):
    archive._store.db.execute("UPDATE pages SET dpi = NULL")
    outcome = archive.audit(plan("teas.png,1921-03-05,,early right,20 mm"))[0]
    assert outcome.status == "ran"
    assert "size was not checked" in outcome.reason
    assert "'early right' was not checked" in outcome.reason


def test_dates_that_read_either_way_need_an_option(plan, archive):
    arguments = "audit", plan("teas.png,05/03/1921"), "--archive", archive.folder
    refused = run(*arguments)
    assert refused.exit_code == 2
    assert "--day-first or --month-first" in refused.stderr
    assert run(*arguments, "--day-first").exit_code == 0


@pytest.mark.parametrize("name", ["plan.csv", "teas.png"])
def test_the_plan_and_its_artwork_are_never_written_over(plan, archive, tmp_path, name):
    bookings = plan("teas.png,1921-03-05")
    before = (tmp_path / name).read_bytes()
    assert run("audit", bookings, "--archive", archive.folder, "--csv", tmp_path / name).exit_code == 2
    assert (tmp_path / name).read_bytes() == before


def test_agency_terms_are_checked_or_listed(plan, archive, tmp_path):
    lines = {
        "5 March 1921,2 col x 5 in,,": ("wrong-size", []),
        "12 March 1921,,Page 3,": ("wrong-page", []),
        "w/c 14 March 1921,DPS,facing matter,Spot red": ("ran", ["Ad size", "Position", "Colour"]),
        "w/c 21 March 1921,,Page 1,": ("no-edition", ["Position"]),
    }
    table = plan()
    table.write_text("Artwork,Date,Ad size,Position,Colour,Cost\n" + "".join(f"teas.png,{n},=10\n" for n in lines))
    outcomes = archive.audit(table)
    expected = [(status, [*terms, "Cost"]) for status, terms in lines.values()]
    assert [(outcome.status, outcome.unchecked) for outcome in outcomes] == expected
    assert str(outcomes[2].date) == "1921-03-19"
    archive.write_audit(outcomes, pdf=tmp_path / "a.pdf", csv=tmp_path / "a.csv")
    text = (tmp_path / "a.csv").read_text("utf-8-sig")
    row = list(csv.DictReader(text.splitlines()))[2]
    assert (row["Cost"], row["unchecked"]) == ("'=10", "Ad size; Position; Colour; Cost")
    assert str(outcomes[2].hit.file.parent) not in text
    assert "Cost: =10" in sheet_texts(tmp_path / "a.pdf")[1]


def test_a_line_may_order_several_insertions(plan, archive):
    assert booked(archive.audit(plan("lamps.png,Saturdays in March 1921"))) == ["ran", "altered", "ran", "no-edition"]
    flight = archive.audit(plan("lamps.png,1 to 20 March 1921"))
    assert [outcome.status for outcome in flight] == ["ran", "altered", "ran"]
    assert "in 3 of the 3 editions" in flight[0].reason


def test_an_advert_is_missing_from_a_period_only_if_all_its_editions_are_held(plan, archive, demo):
    cut = demo / "samples/queries/woodcut.jpg"
    assert booked(archive.audit(plan(f"{cut},March 1921", f"{cut},1-20 March 1921"))) == ["no-edition", "missing"]


def test_fractions_of_a_page_are_told_apart(plan, archive):
    share = archive.find(plan().with_name("teas.png"))[0].measure.share
    table, right = plan(), round(0.8 / share)
    table.write_text(f"advert,date,size\nteas.png,1921-03-05,1/{right} page\nteas.png,1921-03-12,1/{right // 2} page")
    assert booked(archive.audit(table)) == ["ran", "wrong-size"]


@pytest.mark.parametrize(
    ("heading", "cells", "unchecked"),
    [
        ("date,cover month", "Issue 57,March 1921", ["date"]),
        ("date,week commencing", "No. 57,28 February 1921", ["date"]),
        ("issue,cover month", "57,March 1921", ["issue"]),
    ],
)
def test_an_issues_number_beside_a_period_is_left_unchecked_where_it_was_typed(
    plan, archive, heading, cells, unchecked
):
    (table := plan()).write_text(f"advert,{heading}\nteas.png,{cells}\n")
    outcome, *_ = archive.audit(table)
    assert (outcome.status, outcome.unchecked) == ("ran", unchecked)


def test_a_special_edition_does_not_hide_a_missing_advert(plan, archive, tmp_path):
    add_page(archive, [], title="The Alderwick Courier", date=datetime.date(1921, 11, 8))
    Image.fromarray(ADVERT.picture(127)).save(tmp_path / "other.png")
    assert booked(archive.audit(plan("other.png,w/c 7 March 1921,The Alderwick Courier"))) == ["missing"]
