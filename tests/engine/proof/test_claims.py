"""Faults that a client would claim for, and their harmless look-alikes, through the whole search."""

import io
import random

import cv2
import numpy as np
import pytest
from PIL import Image
from reportlab.graphics import renderPDF
from reportlab.graphics.barcode import createBarcodeDrawing
from reportlab.lib.utils import ImageReader
from reportlab.pdfgen.canvas import Canvas

from data.prose import news
from tearsheet import Archive
from tearsheet.engine.query.query import make_query
from tests.engine.proof.pairs import judge, on_paper, rendered, target_of

COPY = "Harbour lamps burn brighter", "through every winter night", "Ask for them by name", "Telephone 62-4180"
DPI = 200


def photo(seed):
    rng = np.random.default_rng(seed)
    detail = sum(cv2.resize(rng.normal(0, 26, (side, side, 3)), (360, 360)) for side in (5, 20, 70))
    return (128 + detail).clip(0, 255).astype("u1")


def advert(picture=None, code=None, leading=18, size=(220, 260), height=90):
    stream = io.BytesIO()
    canvas = Canvas(stream, size, invariant=True)
    canvas.setLineWidth(2)
    canvas.rect(4, 4, size[0] - 8, size[1] - 8)
    canvas.setFont("Helvetica-Bold", 20)
    canvas.setFillColorRGB(0.8, 0.1, 0.1)
    canvas.drawString(20, size[1] - 32, "Quill & Sprague")
    canvas.setFillGray(0)
    canvas.setFont("Times-Roman", 13)
    for number, line in enumerate(COPY):
        canvas.drawString(20, size[1] - 56 - leading * number, line)
    if picture is not None:
        canvas.drawImage(ImageReader(Image.fromarray(picture)), 20, 20, 180, height)
    if code:
        renderPDF.draw(createBarcodeDrawing(code[0], value=code[1], width=120, height=100), canvas, 40, 20)
    canvas.save()
    return stream.getvalue()


def news_page(printing, seed=1):
    """A scan of running text, with room made for the printing."""
    page = np.full((1500, 1100, 3), 255, "u1")
    rng = random.Random(seed)
    words = " ".join(news(rng) for _ in range(90)).split()
    for line in range(44):
        text = " ".join(words[14 * line : 14 * line + 14])
        cv2.putText(page, text, (40, 60 + 32 * line), cv2.FONT_HERSHEY_COMPLEX, 0.75, (0, 0, 0), 1, cv2.LINE_AA)
    printing = on_paper(printing, 15)
    page[300 : 300 + len(printing), 200 : 200 + printing.shape[1]] = printing
    return page


def found(tmp_path, page, *queries):
    Image.fromarray(np.ascontiguousarray(page)).save(tmp_path / "Courier 2026-03-07.png", dpi=(DPI, DPI))
    with Archive(tmp_path / "archive", create=True) as archive:
        archive.index(tmp_path / "Courier 2026-03-07.png", as_scanned=True)
        return [archive.find(query) for query in queries]


def summaries(hit):
    return [(finding.kind, finding.summary) for finding in hit.findings]


@pytest.mark.parametrize(
    ("turn", "said"),
    [(np.s_[::-1, ::-1], "upside down"), ("sideways", "sideways"), (np.s_[:, ::-1], "as a mirror image")],
)
def test_a_turned_printing_is_altered_whether_the_query_is_artwork_or_a_scan(tmp_path, turn, said):
    (artwork := tmp_path / "artwork.pdf").write_bytes(advert())
    upright = rendered(advert(), DPI)
    printing = np.ascontiguousarray(np.rot90(upright) if turn == "sideways" else upright[turn])
    for (hit,) in found(tmp_path, news_page(printing), artwork, upright):
        assert summaries(hit) == [("turned", f"It was printed {said}.")]


def test_a_query_that_was_photographed_upside_down_is_no_fault(tmp_path):
    upright = rendered(advert(), DPI)
    ((hit,),) = found(tmp_path, news_page(upright), np.ascontiguousarray(upright[::-1, ::-1]))
    assert hit.verdict == "same"


def test_a_whole_page_that_was_scanned_upside_down_is_no_fault(tmp_path):
    upright = rendered(advert(), DPI)
    ((hit,),) = found(tmp_path, news_page(upright)[::-1, ::-1], upright)
    assert hit.verdict == "same"


@pytest.mark.parametrize(
    ("kind", "ours", "theirs"),
    [("QR", "https://example.org/a", "https://example.org/b"), ("EAN13", "400638133393", "400638133293")],
)
def test_a_code_that_reads_otherwise_is_quoted(kind, ours, theirs):
    query = target_of(advert(code=(kind, ours)))
    assert judge(query, on_paper(rendered(advert(code=(kind, ours)), 300))).verdict == "same"
    proof = judge(query, on_paper(rendered(advert(code=(kind, theirs)), 300)))
    (finding,) = (finding for finding in proof.findings if finding.kind == "code")
    assert finding.expected.startswith(ours) and finding.printed.startswith(theirs)


def out_of_register(picture):
    return np.dstack([picture[..., 0], np.roll(picture[..., 1], (7, 8), (0, 1)), picture[..., 2]])


def pixelated(_):
    coarse = cv2.resize(photo(1), (30, 15), interpolation=cv2.INTER_AREA)
    return rendered(advert(cv2.resize(coarse, (360, 360), interpolation=cv2.INTER_NEAREST)), DPI)


@pytest.mark.parametrize(
    ("spoil", "code"),
    [
        (out_of_register, "out-of-register"), (pixelated, "coarse-picture"),
        (lambda picture: 255 - (255 - picture) // 4, "too-pale"), (lambda picture: picture // 3, "too-dark"),
    ],
)  # fmt: skip
def test_a_fault_of_quality_is_named(tmp_path, spoil, code):
    (artwork := tmp_path / "artwork.pdf").write_bytes(advert(photo(1)))
    ((hit,),) = found(tmp_path, news_page(spoil(rendered(advert(photo(1)), DPI))), artwork)
    assert code in [finding.summary.code for finding in hit.findings if finding.kind == "quality"]
    assert all(0.5 <= finding.confidence <= 1 for finding in hit.findings)


def test_a_whole_scan_that_is_pale_is_no_fault_of_the_advert(tmp_path):
    (artwork := tmp_path / "artwork.pdf").write_bytes(advert())
    page = cv2.cvtColor(news_page(rendered(advert(), DPI)), cv2.COLOR_RGB2GRAY)
    ((hit,),) = found(tmp_path, 255 - (255 - page) // 3, artwork)
    assert hit.verdict == "same"


def test_the_advert_with_another_photo_is_altered_however_much_of_it_that_is(tmp_path):
    ours, theirs = (advert(photo(seed), size=(220, 420), height=270) for seed in (1, 2))
    (artwork := tmp_path / "artwork.pdf").write_bytes(ours)
    ((hit,),) = found(tmp_path, news_page(rendered(theirs, DPI)), artwork)
    assert (hit.verdict, {finding.kind for finding in hit.findings}) == ("altered", {"picture"})


def test_the_adverts_heading_in_a_news_story_is_partial(tmp_path):
    whole = rendered(advert(), DPI)
    whole[215:-20, 20:-20] = 255
    whole[-110:-60, 40:-40] = rendered(advert(), DPI)[265:315, 40:-40]
    ((hit,),) = found(tmp_path, news_page(whole[30:215, 40:-40]), whole)
    assert hit.verdict == "partial"


def test_new_line_spacing_is_no_stretch():
    ours, theirs = (rendered(advert(leading=leading), DPI)[100:340, 30:-30] for leading in (18, 19.6))
    assert judge(make_query(ours), on_paper(theirs)).verdict == "same"


def test_a_page_that_was_scanned_too_wide_is_told_by_the_titles_other_pages(tmp_path):
    (artwork := tmp_path / "artwork.pdf").write_bytes(advert())
    printing = rendered(advert(), DPI)
    pages = [news_page(printing, seed) for seed in range(3)] + [news_page(cv2.resize(printing, None, fx=1.1, fy=1), 3)]
    for day, page in enumerate([*pages, cv2.resize(news_page(printing, 4), None, fx=1.1, fy=1)], 1):
        Image.fromarray(page).save(tmp_path / f"Courier 2026-03-0{day}.png")
    with Archive(tmp_path / "archive", create=True) as archive:
        archive.index(sorted(tmp_path.glob("*.png")))
        *_, stretched, scanned = archive.find(artwork)
    assert [finding.kind for finding in stretched.findings] == ["stretch"]
    assert (scanned.verdict, "shape" in scanned.checked) == ("same", False)


def test_what_a_photo_shows_around_the_frame_is_let_go_and_a_change_inside_is_not(tmp_path):
    printing = rendered(advert(), DPI)
    snapshot = np.ascontiguousarray(news_page(printing, 7)[255:1100, 150:900])
    blotted = snapshot.copy()
    blotted[325:375, 290:400] = blotted[225:275, 290:400]
    (hit,), (changed,) = found(tmp_path, news_page(printing), snapshot, blotted)
    assert hit.verdict == "same"
    assert "surroundings-left-out" in [note.code for note in hit.notes]
    assert changed.verdict == "altered"


def test_a_line_under_the_frame_of_a_square_cut_out_is_the_adverts_own():
    def with_line(text):
        picture = cv2.copyMakeBorder(rendered(advert(), DPI), 20, 70, 20, 20, cv2.BORDER_CONSTANT, value=(255,) * 3)
        return cv2.putText(
            picture, text, (60, len(picture) - 25), cv2.FONT_HERSHEY_COMPLEX, 1, (0, 0, 0), 2, cv2.LINE_AA
        )

    assert (
        judge(make_query(with_line("Offer ends 28 May")), on_paper(with_line("Offer ends 21 May"))).verdict == "altered"
    )
