"""Verdicts on today's adverts: as a PDF page shows them, and printed in four colours and scanned."""

from dataclasses import replace
from functools import cache

import cv2
import numpy as np
import pytest

from data import press
from data.colour_adverts import make_colour_advert
from tearsheet.engine.proof.findings import CHECKS
from tearsheet.engine.proof.fine_query import FineQueries
from tearsheet.engine.query.query import make_query
from tests.engine.proof.pairs import judge, on_paper, target_of

WHITE, DARK, TINT, BRIGHT, BAND, PHOTO = range(24, 30)  # seeds


@cache
def artwork(seed):
    return FineQueries(target_of(make_colour_advert(seed).pdf()))


def advert(seed, fault=None):
    return make_colour_advert(seed).faulty(fault) if fault else make_colour_advert(seed)


def digital(seed, fault=None):
    return judge(artwork(seed), on_paper(advert(seed, fault).picture(300)), born_digital=True)


@cache
def scan(seed, fault=None, paper=press.NEWSPRINT):
    return press.scanned(press.printed(on_paper(advert(seed, fault).picture(450), 90), seed, paper), seed, 200)


def kinds(proof):
    return [finding.kind for finding in proof.findings]


@pytest.mark.parametrize("seed", [WHITE, DARK, TINT, BRIGHT, BAND, PHOTO])
def test_a_faultless_printing_is_the_same_in_every_respect(seed):
    proof = digital(seed)
    assert (proof.verdict, proof.notes, proof.checked) == ("same", [], list(CHECKS))


@pytest.mark.parametrize(("seed", "paper"), [(WHITE, press.YELLOWED), (BAND, press.NEWSPRINT)])
def test_a_screen_a_slipped_plate_and_the_papers_tint_are_no_faults(seed, paper):
    proof = judge(artwork(seed), scan(seed, None, paper))
    assert proof.verdict == "same"
    assert {"digits", "colour", "pictures"} <= set(proof.checked)


@pytest.mark.parametrize("digit", "0569")
def test_an_eight_is_told_from_its_look_alikes_and_both_are_quoted(digit):
    true = replace(advert(DARK), lines=advert(DARK).lines | {"phone": "Call 62-4180"})
    wrong = replace(true, lines=true.lines | {"phone": f"Call 62-41{digit}0"})
    (finding,) = judge(target_of(true.pdf()), on_paper(wrong.picture(300))).findings
    assert (finding.kind, finding.expected, finding.printed) == ("text", "62-4180", f"62-41{digit}0")
    assert finding.summary == f'Printed "62-41{digit}0", artwork "62-4180".'


@pytest.mark.parametrize(
    ("seed", "fault", "kind"),
    [
        (BAND, "phone", "text"), (PHOTO, "terms", "text"), (TINT, "word", "text"), (BRIGHT, "lost line", "text"),
        (WHITE, "added line", "text"), (WHITE, "grey", "colour"), (DARK, "hue", "colour"), (BRIGHT, "plate", "colour"),
        (BRIGHT, "no photo", "picture"), (WHITE, "other photo", "picture"), (DARK, "no logo", "picture"),
        (TINT, "stretch", "stretch"), (WHITE, "crop", "cropped"), (DARK, "crop", "cropped"),
    ],
)  # fmt: skip
def test_a_fault_is_reported_as_what_it_is(seed, fault, kind):
    proof = digital(seed, fault)
    assert (proof.verdict, set(kinds(proof)), proof.grey) == ("altered", {kind}, fault == "grey")


@pytest.mark.parametrize(("fault", "kind"), [("date", "text"), ("grey", "colour"), ("no photo", "picture")])
def test_a_fault_shows_through_the_press_and_the_scanner(fault, kind):
    assert kinds(judge(artwork(BRIGHT), scan(BRIGHT, fault))) == [kind]


def test_a_grey_scan_leaves_colour_unchecked_and_still_shows_a_wrong_digit():
    true, wrong = (judge(artwork(BRIGHT), cv2.cvtColor(scan(BRIGHT, f), cv2.COLOR_RGB2GRAY)) for f in (None, "date"))
    assert (true.verdict, "colour" in true.checked, true.grey) == ("same", False, False)
    assert true.notes == ["The scan is grey, so the colours were not checked."]
    assert kinds(wrong) == ["text"]


def test_a_yellowed_halftone_clipping_under_a_warm_lamp_is_its_own_artwork():
    clipping = (scan(WHITE, None, press.YELLOWED) * np.array([1, 0.93, 0.8])).astype("u1")
    proof = judge(make_query(clipping), on_paper(advert(WHITE).picture(200), 80), born_digital=True)
    assert (proof.verdict, "colour" in proof.checked) == ("same", True)


def test_a_query_cut_from_a_dark_photographic_page_is_the_same_as_that_page():
    page = advert(PHOTO).picture(200)
    assert judge(make_query(page[40:-40, 40:-40]), page).verdict == "same"


def test_an_enlarged_picture_of_the_advert_does_not_vouch_for_digits():
    blurred = cv2.GaussianBlur(advert(WHITE).picture(300), (0, 0), 3)
    proof = judge(artwork(WHITE), on_paper(blurred), born_digital=True)
    assert "digits" not in proof.checked
    assert proof.notes


def test_a_stretch_of_three_in_a_hundred_is_none():
    slight = replace(advert(DARK), stretch=(1.03, 1))
    assert judge(artwork(DARK), on_paper(slight.picture(300)), born_digital=True).verdict == "same"
