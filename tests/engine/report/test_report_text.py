import io
import subprocess
import sys
import unicodedata

import numpy as np
import pypdfium2
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reportlab.pdfgen.canvas import Canvas

from tearsheet.engine.report.direction import levels
from tearsheet.engine.report.typeset import draw_text, shaped, text_width

NAMES = [
    "Łódź",
    "Ελευθερία",
    "Известия",
    "朝日新聞",
    "人民日报",
    "조선일보",
    "الأهرام",
    "הארץ",
    "नवभारत",
    "ไทยรัฐ",
    "ኢትዮጵያ",
]


def drawn(text, **options):
    canvas = Canvas(stream := io.BytesIO(), (300, 60))
    draw_text(canvas, 10, 20, text, 20, **options)
    canvas.showPage()
    canvas.save()
    return pypdfium2.PdfDocument(stream.getvalue())[0]


def inked_columns(page):
    return np.flatnonzero((page.render(grayscale=True).to_numpy().squeeze() < 160).any(axis=0))


def glyphs(text):
    return [glyph for run in shaped(text) for glyph, *_ in run.glyphs]


@pytest.mark.parametrize("name", NAMES)
def test_a_name_in_any_script_is_drawn_and_can_be_copied(name):
    page = drawn(name)
    assert 0 not in glyphs(name)
    assert inked_columns(page)[-1] == pytest.approx(10 + text_width(name, 20), abs=4)
    assert page.get_textpage().get_text_range() == name


def test_arabic_letters_join():
    assert not set(glyphs("ههه")) & set(glyphs("ه"))


def test_a_devanagari_vowel_sign_moves_before_its_consonant():
    assert glyphs("कि")[-1:] == glyphs("क")


def test_hebrew_runs_from_the_right_and_its_numbers_from_the_left():
    assert glyphs("אב") == glyphs("ב") + glyphs("א")
    assert " ".join(run.text for run in shaped("אב 12.5 גד")).split() == ["גד", "12.5", "אב"]
    assert " ".join(run.text for run in shaped("The אב Post")).split() == ["The", "אב", "Post"]


def test_both_brackets_of_a_pair_run_the_same_way():
    assert levels("אב ab (cd)") == [1, 1, 1, 2, 2, 2, 2, 2, 2, 2]


def test_a_long_name_stays_in_its_place():
    assert 100 < inked_columns(drawn("朝日 Courier " * 50, within=120))[-1] <= 131


@given(st.text(st.characters(max_codepoint=0x0FFF) | st.sampled_from("\udcff\u200d\u202e"), max_size=12))
def test_any_text_is_drawn_without_losing_a_letter(text):
    letters = sorted(filter(str.isalpha, unicodedata.normalize("NFC", text)))
    assert sorted(c for run in shaped(text) for c in run.text if c.isalpha()) == letters
    assert drawn(text).get_size() == (300, 60)


@pytest.mark.parametrize("folders", ["fonts.SYSTEM_FOLDERS", "()"], ids=["the machine's fonts", "no fonts at all"])
def test_without_the_fonts_extra_a_pdf_is_written_and_a_lacking_script_is_told_once(tmp_path, folders):
    script = f"""
import sys
sys.modules["manimgx_fonts"] = sys.modules["noto_cjk_sans_jp_regular"] = None
from reportlab.pdfgen.canvas import Canvas
from tearsheet.engine.report import fonts, typeset
fonts.SYSTEM_FOLDERS = {folders}
canvas = Canvas(sys.argv[1])
typeset.draw_text(canvas, 10, 20, "Café 朝日", 20)
canvas.save()
print(fonts.has(fonts.font_for("朝"), "朝"))
"""
    done = subprocess.run(
        [sys.executable, "-c", script, tmp_path / "a.pdf"], capture_output=True, text=True, check=True
    )
    assert done.stderr.count("extra `fonts`") == (done.stdout.strip() == "False")
    assert "Café 朝日" in pypdfium2.PdfDocument(tmp_path / "a.pdf")[0].get_textpage().get_text_range()
