"""Colour and columns as booked terms."""

import dataclasses

import pytest

from tearsheet import Box, Finding, Hit, Measure
from tearsheet.engine.audit.bookings import read_bookings
from tearsheet.engine.audit.sizes import Extent, read_size
from tearsheet.engine.audit.terms import AuditHit, TermsCheck, _judge_content

BOX = Box(0, 0, 9, 9)
SIZE = Measure(48, 76, 1.9, 3, None, None, 0.03, "top left", None)


def offer(kinds, checked, grey):
    blank = {field.name: None for field in dataclasses.fields(Hit)}
    findings = [Finding(kind, BOX, f"Wrong {kind}.") for kind in kinds]
    hit = Hit(**blank | {"verdict": "altered" if kinds else "same", "findings": findings, "checked": checked})
    return AuditHit(hit, (1, 1), 0.9, coloured=True, grey=grey)


@pytest.mark.parametrize(
    ("booked", "kinds", "checked", "grey", "status", "unchecked"),
    [
        ("Mono", ["colour"], ["colour"], True, "ran", []),
        ("B/W", ["colour", "text"], ["colour"], True, "altered", []),
        ("Mono", ["colour"], ["colour"], False, "altered", []),
        ("4C", ["colour"], ["colour"], True, "altered", []),
        ("", ["colour"], ["colour"], True, "altered", []),
        ("Full colour", [], ["colour"], False, "ran", []),
        ("Full colour", [], ["words"], False, "ran", ["Color"]),
    ],
)
def test_only_a_mono_booking_may_run_grey(tmp_path, booked, kinds, checked, grey, status, unchecked):
    (tmp_path / "plan.csv").write_text(f"advert,date,Color\na.png,2026-03-01,{booked}")
    _judge_content(judgement := TermsCheck(), read_bookings(tmp_path / "plan.csv")[0], offer(kinds, checked, grey))
    assert (judgement.status, list(judgement.unchecked)) == (status, unchecked)


@pytest.mark.parametrize(("booked", "right"), [("2 col", None), ("4 col", False)])
def test_without_the_papers_grid_only_an_impossible_width_is_wrong(booked, right):
    assert read_size(booked).readings[0].checks(Extent(SIZE, (1, 1), 0.9))[0][1] is right
