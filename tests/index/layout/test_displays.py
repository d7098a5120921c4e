import io
import random

import cv2
import numpy as np
import pypdfium2 as pdfium
import pytest
from reportlab.pdfgen.canvas import Canvas

from data.modern_adverts import photograph
from data.typesetting import Type, blank, centred
from tearsheet.index.formats.scan import Scan
from tearsheet.index.geometry import Box
from tearsheet.index.imaging.sheet import prepare
from tearsheet.index.layout.articles.cut import find_articles
from tearsheet.index.layout.pdf_structure import pdf_structure
from tearsheet.index.layout.stated import Stated
from tearsheet.index.words.word import Word
from tests.index.layout.test_articles import BODY, FOOT, GUTTER, MEASURE, Forme, owners

WIDE = 2 * MEASURE + GUTTER


def advert(look):
    lines = [("LAMP SALE", 44), ("Every shade at half price", 22), ("This week only", 18), ("Pym and Sons", 30)]
    parts = [
        np.pad(centred(text, Type("sans", em), WIDE), ((16, 16), (0, 0)), constant_values=255) for text, em in lines
    ]
    parts[1][-2:, 60:-60] = 0
    picture = np.vstack(parts)
    if look in ("border", "dashed"):
        frame = cv2.rectangle(blank(*picture.shape[::-1]), (1, 1), (WIDE - 2, len(picture) - 2), 0, 2)
        frame[(np.indices(frame.shape).sum(axis=0) % 12 < 3) & (look == "dashed")] = 255
        picture = np.minimum(picture, frame)
    return {"dark": 255 - picture // 8 * 7, "tint": np.minimum(picture, 205)}.get(look, picture)


def items(forme, stated=None):
    sheet = prepare(Scan(forme.paper, forme.paper.shape[::-1]), deskew=False)
    return find_articles(sheet, sheet.box, stated or Stated())


def with_stories(forme):
    forme.title(0, "FIRE AT MILL")
    forme.text(0)
    forme.title(1, "HARBOUR WORKS ARE VOTED", span=2)
    return forme.text(1, 22, break_off=True), forme.text(2, 22)


@pytest.mark.parametrize("look", ["border", "dashed", "dark", "tint", "open"])
def test_a_display_advert_is_one_marked_item(look):
    forme = Forme(ruled=False)
    first, second = with_stories(forme)
    box = forme.put(1, advert(look), span=2, space=30)
    articles, pitch = items(forme)
    if look == "open":
        box = Box(*cv2.boundingRect(255 - advert(look))).moved(box.x, box.y)
    (marked,) = [article for article in articles if article.advert]
    assert [found.iou(box) > 0.93 for found in marked.boxes] == [True], (marked, box)
    assert len(set(owners(articles, first, second))) == 1
    assert pitch == pytest.approx(MEASURE + GUTTER, abs=3)


def test_a_photograph_and_its_caption_belong_to_their_story():
    forme = Forme(ruled=False)
    forme.title(0, "FIRE AT MILL")
    forme.text(0)
    forme.title(1, "HARBOUR WORKS ARE VOTED", span=2)
    parts = [forme.text(1, break_off=True), forme.picture(2), forme.title(2, "The new quay.", BODY)]
    forme.ys[2] += 12
    parts[2] = forme.text(2)
    articles = items(forme).articles
    assert owners(articles, *parts) == [1] * 3
    assert not any(article.advert for article in articles)


def test_a_masthead_with_its_ears_and_dateline_is_one_item():
    forme = Forme()
    forme.paper[:] = 255
    title = forme.title(0, "THE POST", Type("black", 70), span=3)
    cv2.rectangle(forme.paper, (40, 44), (190, 120), 0, 2)
    forme.rule(0, 1, span=3)
    dateline = forme.title(0, "No. 12          Saturday, 5 March 1921          Two cents", BODY, span=3, space=0)
    forme.rule(0, 1, span=3)
    for column in range(3):
        forme.title(column, "OTHER NEWS")
        text = forme.text(column)
    middles = [box.grown(-4)._replace(x=400, w=100) for box in (title, dateline)]
    articles = items(forme).articles
    assert owners(articles, *middles, text) == [0, 0, 3]
    assert not any(article.advert for article in articles)


def test_a_sentence_that_carries_on_joins_two_columns():
    forme = Forme()
    forme.title(0, "FIRE AT MILL")
    first = forme.text(0)
    forme.title(1, "BUY BOOTS")
    forme.text(1, 8)
    forme.rule(1, 1)
    second = forme.text(1)
    forme.title(2, "OTHER NEWS")
    forme.text(2)
    assert first.bottom > FOOT - BODY.height
    for word, joined in (("The", False), ("harbour", True)):
        words = [
            Word("the", Box(first.x + 50, first.bottom - 14, 30, 12)),
            Word(word, Box(second.x + 14, second.y + 2, 50, 12)),
        ]
        one, other = owners(items(forme, Stated(words)).articles, first, second)
        assert (one == other) == joined


def test_a_placed_document_is_an_advert_however_it_looks():
    forme = Forme(ruled=False)
    with_stories(forme)
    box = forme.put(1, advert("open"), span=2, space=30).grown(6)
    assert [a.boxes for a in items(forme, Stated(forms=[box])).articles if a.advert] == [[box]]


@pytest.mark.parametrize("rotation", [0, 90])
def test_a_pdf_states_its_forms_fonts_and_the_part_of_a_picture_that_shows(rotation):
    canvas = Canvas(stream := io.BytesIO(), (400, 600))
    canvas.beginForm("advert", 0, 0, 100, 50)
    canvas.rect(0, 0, 100, 50, stroke=0, fill=1)
    canvas.setFont("Courier", 9)
    canvas.drawString(10, 10, "Lamps")
    canvas.endForm()
    canvas.saveState()
    canvas.translate(200, 100)
    canvas.doForm("advert")
    canvas.restoreState()
    (window := canvas.beginPath()).rect(20, 400, 100, 150)
    canvas.clipPath(window, stroke=0)
    canvas.drawImage(photograph(random.Random(1), 40, 40), 0, 300, 300, 300)
    canvas.save()
    document = pdfium.PdfDocument(stream.getvalue())
    document[0].set_rotation(rotation)
    document.save(turned := io.BytesIO())
    stated = pdf_structure(turned, 0, (600, 400) if rotation else (400, 600))
    assert stated.forms == [Box(100, 200, 50, 100) if rotation else Box(200, 450, 100, 50)]
    assert stated.pictures == [Box(400, 20, 150, 100) if rotation else Box(20, 50, 100, 150)]
    assert [(run.font, run.size, bool(run.box.overlap(stated.forms[0]).area)) for run in stated.runs] == [
        ("Courier", 9, True)
    ]
