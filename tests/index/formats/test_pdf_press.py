"""Artwork is drawn as it will print."""

import io

import numpy as np
import pytest
from pypdf import PdfWriter
from pypdf.generic import ArrayObject, DecodedStreamObject, DictionaryObject, NameObject, NumberObject, TextStringObject
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfgen.canvas import Canvas

from tearsheet.index.formats.pdf_press import as_printed, with_overprint
from tests.engine.proof.pairs import judge, on_paper, rendered, target_of

BLOT = b"0 g 20 20 60 30 re f"


def artwork(draw=lambda canvas: None):
    canvas = Canvas(stream := io.BytesIO(), (220, 150), invariant=True)
    canvas.rect(1, 1, 218, 148)
    for number, line in enumerate(["Oak tables made to order", "Delivered free in town", "Telephone 55-0173"]):
        canvas.drawString(20, 125 - 18 * number, line)
    draw(canvas)
    canvas.save()
    return stream.getvalue()


def pdf_object(value):
    match value:
        case dict() if not isinstance(value, DictionaryObject):
            return DictionaryObject({NameObject(key): pdf_object(one) for key, one in value.items()})
        case list():
            return ArrayObject(map(pdf_object, value))
        case str():
            return NameObject(value) if value.startswith("/") else TextStringObject(value)
        case int():
            return NumberObject(value)
    return value


def edited(edit):
    writer = PdfWriter(clone_from=io.BytesIO(artwork()))
    edit(writer, writer.pages[0])
    writer.write(saved := io.BytesIO())
    return saved.getvalue()


def stream_of(writer, data, **entries):
    stream = DecodedStreamObject()
    stream.set_data(data)
    stream.update(pdf_object({f"/{key}": value for key, value in entries.items()}))
    return writer._add_object(stream)


def has_blot(pdf):
    pixels = target_of(pdf).pixels
    return pixels[len(pixels) * 115 // 150, pixels.shape[1] * 50 // 220].mean() < 100


@pytest.mark.parametrize(
    ("subtype", "flags", "prints"),
    [("/FreeText", 4, True), ("/Widget", 4, True), ("/FreeText", 0, False), ("/Stamp", 6, False), ("/Ink", 4, False)],
)
def test_copy_that_is_set_to_print_is_drawn_and_a_readers_mark_is_not(subtype, flags, prints):
    def annotate(writer, page):
        look = stream_of(writer, BLOT, Subtype="/Form", BBox=[20, 20, 80, 50])
        mark = {"/Type": "/Annot", "/Subtype": subtype, "/F": flags, "/Rect": [20, 20, 80, 50], "/AP": {"/N": look}}
        page[NameObject("/Annots")] = pdf_object([writer._add_object(pdf_object(mark))])

    assert has_blot(edited(annotate)) == prints


@pytest.mark.parametrize("state", ["/ON", "/OFF"])
def test_a_layer_is_drawn_by_its_print_state_and_not_by_the_screens(state):
    def add_layer(writer, page):
        usage = {"/Print": {"/PrintState": state}}
        layer = writer._add_object(pdf_object({"/Type": "/OCG", "/Name": "Price", "/Usage": usage}))
        on_screen = {"/OFF" if state == "/ON" else "/ON": [layer]}
        writer.root_object[NameObject("/OCProperties")] = pdf_object({"/OCGs": [layer], "/D": on_screen})
        page["/Resources"][NameObject("/Properties")] = pdf_object({"/L": layer})
        page[NameObject("/Contents")] = stream_of(
            writer, page.get_contents().get_data() + b"/OC /L BDC " + BLOT + b" EMC"
        )

    assert has_blot(edited(add_layer)) == (state == "/ON")


@pytest.mark.parametrize("overprint", [True, False])
def test_white_that_overprints_hides_nothing_in_artwork_or_on_a_page(overprint):
    def draw(canvas):
        canvas.setFillColorCMYK(0, 0, 0, 1)
        canvas.rect(20, 20, 60, 30, 0, 1)
        canvas.setFillOverprint(overprint)
        canvas.setFillColorCMYK(0, 0, 0, 0)
        canvas.rect(10, 10, 80, 50, 0, 1)

    assert has_blot(artwork(draw)) == overprint
    assert (rendered(with_overprint(artwork(draw)), 72)[115, 50].mean() < 100) == overprint


def test_a_font_that_is_not_embedded_is_named_and_no_words_are_vouched_for():
    pdfmetrics.registerFont(UnicodeCIDFont("HeiseiKakuGo-W5"))
    pdf = artwork(lambda canvas: (canvas.setFont("HeiseiKakuGo-W5", 14), canvas.drawString(20, 30, "特価 980円")))
    proof = judge(target_of(pdf), on_paper(rendered(pdf, 300)), born_digital=True)
    assert not {"words", "digits"} & set(proof.checked)
    assert "HeiseiKakuGo-W5" in proof.notes[0]


def test_plain_or_damaged_artwork_is_left_as_it_is():
    assert as_printed(io.BytesIO(artwork()), 0) == (None, [])
    for seed in range(40):
        damaged = np.frombuffer(artwork(), "u1").copy()
        damaged[np.random.default_rng(seed).integers(0, len(damaged), 12)] = 32
        assert as_printed(io.BytesIO(damaged.tobytes()), 0).pdf is None


@pytest.mark.parametrize("junk", [7, "/Name", [7, "/Name"], {"/A": 7}, {"/A": {"/op": 7, "/Subtype": "/Form"}}])
def test_a_page_with_junk_where_dictionaries_belong_is_no_crash(junk):
    def spoil(writer, page):
        writer.root_object[NameObject("/OCProperties")] = pdf_object({"/OCGs": junk})
        page[NameObject("/Annots")] = pdf_object(junk)
        page[NameObject("/Resources")] = pdf_object(dict.fromkeys(["/ExtGState", "/XObject", "/Font"], junk))

    assert as_printed(io.BytesIO(edited(spoil)), 0) == (None, [])
