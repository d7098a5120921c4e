"""Words in other scripts and old spellings, and text layers that cannot be believed."""

import sqlite3
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageDraw, ImageFont
from reportlab.lib.utils import ImageReader
from reportlab.pdfgen.canvas import Canvas

from tearsheet import Archive
from tearsheet.index.geometry import Box
from tearsheet.index.store.tables.words import get_texts, split_words
from tearsheet.index.words import tesseract
from tearsheet.index.words.folding import fold
from tearsheet.index.words.gibberish import is_gibberish
from tearsheet.index.words.word import Word
from tests.worded import add_page, set_words

TEXTS = ["काम", "कीमा", "கடல்", "கடலை", "مُحَمَّدٌ", "أَخْبَار", "ﺟﺮﻳﺪﺓ", "שָׁלוֹם", "Waſſer", "Buͤcher"]
FOUND = {
    "काम": "काम", "கடல்": "கடல்", "محمد": "مُحَمَّدٌ", "مُحمّد": "مُحَمَّدٌ", "اخبار": "أَخْبَار", "جريدة": "ﺟﺮﻳﺪﺓ",
    "שלום": "שָׁלוֹם", "wasser": "Waſſer", "Bücher": "Buͤcher", "Buͤcher": "Buͤcher",
}  # fmt: skip


def marked(archive, typed):
    return [hit.snippet[start:end] for hit in archive.search(typed) for start, end in hit.marks]


@pytest.fixture
def archive(tmp_path):
    with Archive(tmp_path / "a", create=True) as archive:
        add_page(archive, set_words(" ".join(TEXTS), Box(0, 0, 900, 200)))
        yield archive


def test_a_word_is_found_whole_and_without_its_optional_marks_and_shown_as_printed(archive):
    assert {typed: marked(archive, typed) for typed in FOUND} == {typed: [word] for typed, word in FOUND.items()}
    assert [word.text for word in get_texts(archive._store.db, 1)[0].body] == split_words(" ".join(TEXTS))


def test_the_migration_folds_old_words_and_composes_old_titles(archive):
    with closing(sqlite3.connect(archive.folder / "catalogue.sqlite")) as db:
        db.executescript(f"""
            DROP TABLE text_index;
            CREATE VIRTUAL TABLE text_index USING fts5 (
                headline, body, content = texts, content_rowid = id, tokenize = 'unicode61 remove_diacritics 2');
            UPDATE texts SET body = '{" ".join(TEXTS)}', printed = NULL;
            INSERT INTO text_index (text_index) VALUES ('rebuild');
            UPDATE documents SET title = 'Zu\u0308rcher';
            DELETE FROM migrations WHERE name = 'words';
        """)
    assert marked(archive, "काम") != ["काम"]
    with Archive(archive.folder) as migrated:
        assert {typed: marked(migrated, typed) for typed in FOUND} == {typed: [word] for typed, word in FOUND.items()}
        assert migrated.pages(title="Zürcher")
        migrated._store.db.execute("INSERT INTO text_index (text_index, rank) VALUES ('integrity-check', 1)")


@given(
    st.text(
        st.characters(min_codepoint=0x20, max_codepoint=0x700)
        | st.characters(min_codepoint=0xFB00, max_codepoint=0xFEFF)
    )
)
def test_folding_gives_one_word_for_one(text):
    assert all(len(fold(word).split()) == 1 for word in split_words(text))


SOUND = [
    "The council met on Tuesday night to hear the growers' case for a cheap sea wall, McBride presiding.",
    "Wczoraj w Szczecinie przyszło trzech chrząszczy, którzy wszystkim się przysłuchiwali przez szybę.",
    "Ve čtvrtek zmrzl vlk na vrchu, když přes Brno přešla první prudká smršť letošního podzimu.",
    "Chiều thứ ba, hội đồng thành phố đã họp để nghe ý kiến của người dân về việc xây đê biển.",
    "Во вторник вечером совет собрался, чтобы выслушать доводы садоводов о строительстве дамбы.",
    "भारत सरकार ने मंगलवार को किसानों के लिए नई योजना की घोषणा की और कहा कि काम जल्द शुरू होगा",
    "TO LET, 3 bdrm house, 2 bth, near park, $450 monthly. Apply Box 77. FORD sedan, new tires, radio, heater.",
]
GIBBERISH = [
    "Hkkjr ljdkj us eaxyokj dks fdlkuksa ds fy, ubZ ;kstuk dh ?kks\"k.kk dh vkSj dgk fd dke tYn 'kq: gksxk",
    "jkpo;ehL muR nrt;tha;f;fpoik tptrhapfSf;fhd Gjpa jpl;lj;ij mwptpj;jJ",
    SOUND[4].encode("cp1251").decode("latin-1"),
    "".join(chr(ord(letter) - 29) if letter.isalpha() else letter for letter in SOUND[0]),
    "".join(chr(0xF000 + ord(letter)) if letter.isalpha() else letter for letter in SOUND[0]),
]


@pytest.mark.parametrize("text", SOUND + GIBBERISH, ids=range(len(SOUND + GIBBERISH)))
def test_text_from_a_legacy_font_is_told_from_any_language(text):
    assert is_gibberish([Word(word, Box(0, 0, 1, 1)) for word in text.split() * 6]) == (text in GIBBERISH)


def picture_of(lines, ground, ink):
    picture = Image.new("L", (900, 110 * len(lines) + 40), ground)
    for row, line in enumerate(lines):
        ImageDraw.Draw(picture).text((30, 20 + 110 * row), line, ink, ImageFont.load_default(64))
    return ImageReader(picture)


@pytest.mark.skipif(not tesseract.is_installed("eng"), reason="needs the ocr extra")
def test_ocr_adds_the_words_of_pictures_and_replaces_gibberish_once(tmp_path):
    canvas = Canvas(str(file := tmp_path / "Post 1921-03-05.pdf"), pagesize=(260, 300))
    canvas.setFontSize(5)
    for row in range(6):
        canvas.drawString(10, 285 - 7 * row, SOUND[0])
    canvas.drawImage(picture_of(["Storm lanterns burn", "nine hours on paraffin"], 255, 0), 20, 150, 150, 43)
    canvas.drawImage(picture_of(["Finest Ceylon teas", "sold by every grocer"], 20, 255), 20, 40, 150, 43)
    canvas.showPage()
    canvas.drawImage(picture_of(["Harbour dredging begins", "early next winter"], 255, 0), 20, 150, 150, 43)
    (hidden := canvas.beginText(10, 280)).setTextRenderMode(3)
    hidden.setFont("Helvetica", 4)
    hidden.textLines([GIBBERISH[0]] * 4)
    canvas.drawText(hidden)
    canvas.save()
    with Archive(tmp_path / "a", create=True) as archive:
        [warning] = archive.index(file, workers=1).warnings
        assert "gibberish" in warning and "(page 2)" in warning
        assert archive.index([], ocr="eng", workers=1).reread == 2
        counts = {word: len(marked(archive, word)) for word in ("paraffin", "grocer", "dredging", "ljdkj")}
        assert counts == {"paraffin": 1, "grocer": 1, "dredging": 1, "ljdkj": 0}
        assert len(archive.search("council")[0].boxes) == 6
        assert archive.index([], ocr="eng", workers=1).reread == 0
