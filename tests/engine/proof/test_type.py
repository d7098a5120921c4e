"""Finding the lines of an artwork, and reading what differs in them."""

import io

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reportlab.pdfgen.canvas import Canvas

from data import wear
from tearsheet import Archive, TearsheetError
from tearsheet.engine.proof import reader
from tearsheet.engine.proof.glyphs import GREY
from tearsheet.engine.proof.line_strip import CAPITAL, MARGIN, LineStrip
from tearsheet.engine.proof.lines import TextLine
from tearsheet.engine.proof.networks import OnnxModel
from tearsheet.engine.query.query import make_query
from tests.engine.proof.pairs import judge, on_paper, rendered, target_of

COPY = [
    "Harbour lamps burn brighter",
    "through every winter night",
    "and outlast common lanterns",
    "Ask for them by name",
]


def notice(draw=lambda canvas: None, copy=COPY, size=(220, 150)):
    stream = io.BytesIO()
    canvas = Canvas(stream, size, invariant=True)
    canvas.rect(1, 1, 218, 148)
    canvas.setFont("Times-Roman", 12)
    for number, line in enumerate(copy):
        canvas.drawString(30, 125 - 15 * number, line)
    draw(canvas)
    canvas.save()
    return stream.getvalue()


def sideways(degrees):
    def draw(canvas, digit):
        canvas.translate(14, 75)
        canvas.rotate(degrees)
        canvas.setFont("Helvetica", 6)
        canvas.drawCentredString(0, 0, f"Offer ends 2{digit} March while stocks last")

    return draw


def larger_price(canvas, digit):
    canvas.drawString(30, 30, "Dinner for two persons with wine")
    canvas.setFont("Helvetica-Bold", 18)
    canvas.drawString(194, 30, digit)


def raised_pence(canvas, digit):
    canvas.setFont("Helvetica-Bold", 40)
    canvas.drawString(30, 20, "£129")
    canvas.setFont("Helvetica-Bold", 14)
    canvas.drawString(121, 38, f"9{digit}")


def yellow_on_white(canvas, digit):
    canvas.setFillColorRGB(1, 1, 0)
    canvas.setFont("Helvetica-Bold", 16)
    canvas.drawString(30, 30, f"Ring 440{digit}2")


@pytest.mark.parametrize("draw", [sideways(90), sideways(-90), larger_price, raised_pence, yellow_on_white])
def test_a_digit_is_proofread_wherever_a_studio_puts_it(draw):
    true, wrong = (notice(lambda canvas, digit=digit: draw(canvas, digit)) for digit in "86")
    target = target_of(true)
    assert judge(target, on_paper(rendered(true, 280))).verdict == "same"
    (finding,) = judge(target, on_paper(rendered(wrong, 280))).findings
    assert "8" in finding.expected and "6" in finding.printed


def set_in(font, text):
    return notice(lambda canvas: (canvas.setFont(font, 12), canvas.drawString(30, 40, text)))


def test_a_changed_letter_that_the_reader_cannot_name_is_found_and_not_quoted():
    proof = judge(
        target_of(set_in("Symbol", "φωτα λιμενοσ")), on_paper(rendered(set_in("Symbol", "φωτα λιμεξοσ"), 300))
    )
    assert [(finding.kind, finding.printed) for finding in proof.findings] == [("text", None)]


def test_dust_on_a_clean_scan_is_no_change():
    page = rendered(notice(), 300)
    for x in range(150, 600, 140):
        cv2.circle(page, (x, 150), 2, (0, 0, 0), -1)
    assert judge(target_of(notice()), on_paper(page)).verdict == "same"


def battered(copy, seed):
    """Worse than `wear.worn` leaves it: strokes break and clog as in old letterpress."""
    grey = cv2.cvtColor(rendered(notice(copy=copy), 150), cv2.COLOR_RGB2GRAY)
    grain = cv2.GaussianBlur(np.random.default_rng(seed).normal(0, 150, grey.shape), (0, 0), 1.1)
    soft = cv2.GaussianBlur(grey, (0, 0), 0.8)
    return wear.scanned(np.where((soft < 235) & (soft + grain < 170), 0, 255).astype("u1"), seed)


@pytest.mark.parametrize(
    ("last", "quoted"),
    [("Chicopee, May 10, 1856", None), ("Chicopee, May 24, 1856", "24"), ("Hartford, May 10, 1856", "")],
)
def test_in_worn_print_a_change_is_found_and_digits_are_not_vouched_for(last, quoted):
    query = make_query(battered([*COPY, "Chicopee, May 10, 1856", *COPY[:2]], 1))
    proof = judge(query, on_paper(battered([*COPY, last, *COPY[:2]], 2)))
    assert [quoted in (finding.printed or "") for finding in proof.findings] == ([] if quoted is None else [True])
    assert "digits" not in proof.checked
    assert "too worn" in proof.notes[0]


def test_the_text_of_two_pdfs_is_compared_where_the_type_is_too_small_to_see(tmp_path):
    def terms(rate, size=(220, 150)):
        return notice(
            lambda c: (c.setFont("Helvetica", 1.4), c.drawString(30, 60, f"Credit at {rate}% a year")), size=size
        )

    (tmp_path / "artwork.pdf").write_bytes(terms(18))
    (tmp_path / "Courier 2026-03-01.pdf").write_bytes(terms(16, (300, 400)))
    with Archive(tmp_path / "archive", create=True) as archive:
        archive.index(tmp_path / "Courier 2026-03-01.pdf")
        (hit,) = archive.find(tmp_path / "artwork.pdf")
    assert [(finding.expected, finding.printed) for finding in hit.findings] == [("18%", "16%")]
    assert hit.changes == [hit.findings[0].box]


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [("Sitka, Alaska", "Sitka, Aaska"), ("Only £3.49 each", "Only £349 each"), ("See lamps.co.uk", "See lamps.co uk")],
)
def test_a_lost_letter_or_point_is_found_from_either_side(ours, theirs):
    for first, second in (ours, theirs), (theirs, ours):
        page = on_paper(rendered(notice(copy=[*COPY, second]), 300))
        # On a scan, a point in the place of a space cannot be told from a speck.
        proof = judge(target_of(notice(copy=[*COPY, first])), page, born_digital=first.endswith("co uk"))
        assert [finding.kind for finding in proof.findings] == ["text"]


def test_two_prices_that_changed_places_are_not_taken_for_lines_that_moved():
    def prices(*amounts):
        return notice(lambda c: [c.drawString(180, 125 - 15 * n, amount) for n, amount in enumerate(amounts)])

    assert (
        judge(target_of(prices("£125", "£480")), on_paper(rendered(prices("£480", "£125"), 300))).verdict == "altered"
    )


@pytest.mark.parametrize(("between", "verdict"), [("", "same"), ("Sold", "altered")])
def test_a_short_line_may_move_down_but_not_to_make_way_for_another(between, verdict):
    ours, theirs = (notice(copy=[*COPY, *end]) for end in (["Sitka"], [between, "Sitka"]))
    assert judge(make_query(rendered(ours, 200)), on_paper(rendered(theirs, 200))).verdict == verdict


def test_the_last_digit_of_a_tight_cut_out_is_proofread():
    ours, theirs = (rendered(notice(copy=[*COPY[:3], f"Ask for them on 62-418{digit}"]), 200) for digit in "07")
    right = np.flatnonzero((ours[160:215, :-20] < 128).any(axis=(0, 2)))[-1] + 4
    ours, theirs = (np.ascontiguousarray(side[20:220, 60:right]) for side in (ours, theirs))
    assert judge(make_query(ours), on_paper(theirs)).verdict == "altered"


def test_a_last_line_that_touches_the_edge_of_a_cut_out_is_proofread():
    ours, theirs = (rendered(notice(copy=[*COPY[:3], last]), 200)[20:, 60:-20] for last in ("GIVE US A CALL", ""))
    foot = np.flatnonzero((ours[:250] < 128).any(axis=(1, 2)))[-1] + 1
    assert judge(make_query(np.ascontiguousarray(ours[:foot])), on_paper(theirs[:foot])).verdict == "altered"


def test_a_thick_frame_and_a_row_of_ornaments_are_no_lines_that_could_be_lost():
    def borders(canvas):
        canvas.setLineWidth(7)
        canvas.rect(8, 8, 204, 134)
        canvas.setFont("ZapfDingbats", 9)
        canvas.drawString(20, 22, "❖" * 25)

    pdf = notice(borders)
    proof = judge(target_of(pdf), on_paper(rendered(pdf, 170)))
    assert (proof.verdict, "digits" in proof.checked) == ("same", True)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.floats(6, 60), st.floats(-0.1, 0.1), st.sampled_from([0, 1, -1]), st.floats(0.1, 0.9))
def test_a_place_in_a_line_strip_is_boxed_where_it_is_in_the_picture(height, slope, upward, share):
    left, baseline = {0: (100, 200), 1: (-300, 200), -1: (100, -200)}[upward]
    strip = LineStrip([TextLine(left, left + 200, baseline, slope, height, False, GREY, 9, upward)])
    column = MARGIN + int(share * (strip.inner.sum() - 8))
    x = left + (column - MARGIN) * height / CAPITAL
    box = strip.lines[0].box(x - height / 5, x + height / 4)
    picture = np.full((400, 400), 255, "u1")
    picture[box.slices] = 0
    assert strip.set(picture)[15, column] < 64


def test_a_missing_model_is_named_with_the_remedy(tmp_path):
    with pytest.raises(TearsheetError, match=r"gone\.onnx.*Install it again"):
        OnnxModel(tmp_path / "gone.onnx")(np.zeros((1, 32, 60), "f4"))


def test_a_reader_that_the_user_names_is_used_with_the_alphabet_beside_it(monkeypatch, tmp_path):
    monkeypatch.setenv("TEARSHEET_READER", str(tmp_path))
    with pytest.raises(TearsheetError, match=r"one \.onnx file"):
        reader.read_line(np.zeros((32, 60), "f4"))
    (tmp_path / "model.onnx").write_bytes(b"no model")
    with pytest.raises(TearsheetError, match="alphabet is missing"):
        reader.read_line(np.zeros((32, 60), "f4"))
    (tmp_path / "signs.txt").write_bytes("\ufeffж\r\nя\r\n".encode())
    with pytest.raises(TearsheetError, match=r"model\.onnx.*damaged"):
        reader.read_line(np.zeros((32, 60), "f4"))
    monkeypatch.setattr(OnnxModel, "__call__", lambda _, picture: np.eye(4, dtype="f4")[[1, 1, 0, 3, 2]])
    assert [letter.text for letter in reader.read_line(np.zeros((32, 60), "f4"))] == ["ж", " ", "я"]


def test_foxing_on_a_clipping_is_not_a_colour_that_the_page_lost():
    clipping = (rendered(notice(), 200) * np.array([0.92, 0.86, 0.72])).astype("u1")
    stain = cv2.GaussianBlur(cv2.circle(np.zeros(clipping.shape[:2], "f4"), (300, 130), 70, 1, -1), (0, 0), 15)
    clipping = (clipping * (1 - stain[..., None] * np.array([0.05, 0.14, 0.3]))).astype("u1")
    page = (on_paper(rendered(notice(), 200)) * np.array([0.95, 0.93, 0.88])).astype("u1")
    assert judge(make_query(cv2.GaussianBlur(clipping, (0, 0), 1.2)), page).verdict == "same"


def test_against_clean_artwork_every_number_of_a_worn_printing_is_read():
    copy = [*COPY, "Chicopee, May 10, 1856", *COPY[:2]]
    proof = judge(target_of(notice(copy=copy)), on_paper(battered(copy, 2)))
    assert (proof.verdict, "digits" in proof.checked) == ("same", True)
