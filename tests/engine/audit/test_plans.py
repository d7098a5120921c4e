"""Media plans as agencies write them."""

import datetime
from fractions import Fraction

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tearsheet import UnreadableFile
from tearsheet.engine.audit.bookings import read_bookings
from tearsheet.engine.audit.positions import PagePosition, Position, read_position
from tearsheet.engine.audit.schedule import read_schedule
from tearsheet.engine.audit.sizes import read_size

SATURDAYS = "1921-03-05, 1921-03-12, 1921-03-19"


@pytest.fixture
def read(tmp_path):
    def read(*lines, encoding="utf-8"):
        (tmp_path / "plan.csv").write_text("\n".join(lines), encoding)
        return read_bookings(tmp_path / "plan.csv")

    return read


def due(schedule):
    editions = {datetime.date(1921, 3, day) for day in (5, 12, 19)}
    return ", ".join(map(str, schedule.insertions(editions)))


@pytest.mark.parametrize(
    ("typed", "periods"),
    [
        ("Saturday, March 5, 1921", "1921-03-05"),
        ("Sat, 5 March 1921", "1921-03-05"),
        ("05-Mar-1921", "1921-03-05"),
        ("5 - March - 1921", "1921-03-05"),
        ("1921-03-05 00:00:00", "1921-03-05"),
        ("w/c 28 February 1921", "1921-02-28 to 1921-03-06"),
        ("Week ending 06/03/1921", "1921-02-28 to 1921-03-06"),
        ("1921-W09", "1921-02-28 to 1921-03-06"),
        ("March 1921", "March 1921"),
        ("Mar-1921", "March 1921"),
        ("03/1921", "March 1921"),
        ("1921-03", "March 1921"),
        ("March/April 1921", "1921-03-01 to 1921-04-30"),
        ("5-19 March 1921", "1921-03-05 to 1921-03-19"),
        ("March 5–19, 1921", "1921-03-05 to 1921-03-19"),
        ("from 5 March to 2 April 1921", "1921-03-05 to 1921-04-02"),
        ("5/3/1921-19/3/1921", "1921-03-05 to 1921-03-19"),
        ("1921-03-05 - 1921-03-19", "1921-03-05 to 1921-03-19"),
        ("28 Dec - 4 Jan 1921", "1920-12-28 to 1921-01-04"),
        ("5, 12 & 19 March 1921", SATURDAYS),
        ("March 5, 12 and 19, 1921", SATURDAYS),
        ("1921-03-05; 1921-03-12, 1921-03-19", SATURDAYS),
        ("every Saturday", SATURDAYS),
        ("Every Saturday from 5 March 1921", SATURDAYS),
        ("every Saturday, 1 to 20 March 1921", SATURDAYS),
        ("Saturdays in March 1921", f"{SATURDAYS}, 1921-03-26"),
        ("1-20 March 1921 (every issue)", SATURDAYS),
        ("weekdays 4-7 March 1921", "1921-03-04, 1921-03-07"),
        ("weekly 5-18 March 1921", "1921-03-05 to 1921-03-11, 1921-03-12 to 1921-03-18"),
    ],
)
def test_days_periods_and_frequencies(typed, periods):
    schedule = read_schedule(typed, day_first=True)
    assert (due(schedule), schedule.unread) == (periods, False)


@pytest.mark.parametrize(
    "typed",
    ["before 5 March 1921", "5 or 12 March 1921", "every other Saturday", "Mar-21", "19-5 March 1921", "Q1 1921"],
)
def test_a_date_that_means_something_else_is_refused(typed):
    with pytest.raises(ValueError, match=r"\w"):
        read_schedule(typed, day_first=True)


@pytest.mark.parametrize(
    ("headings", "cells", "periods"),
    [
        ("Date,Insertion Date", "1921-02-01,1921-03-05", "1921-03-05"),
        ("Booking date,Pub. date", "1921-02-01,1921-03-05", "1921-03-05"),
        ("Date,Start date,End date", "1921-02-01,1921-03-05,1921-03-19", "1921-03-05 to 1921-03-19"),
        ("Date,Month", "1921-03-05,March 1921", "1921-03-05"),
        ("From,To,Frequency", "1921-03-01,1921-03-20,every Saturday", SATURDAYS),
        ("Start,Days", "1921-03-02,Sat", SATURDAYS),
        ("W/C,Day", "28 Feb 1921,Saturday", "1921-03-05"),
        ("Issue", "March 1921", "March 1921"),
    ],
)
def test_the_columns_that_say_when(read, headings, cells, periods):
    (booking,) = read(f"Artwork,{headings}", f"a.png,{cells}")
    assert due(booking.schedule) == periods


@pytest.mark.parametrize(("heading", "typed"), [("Issue No.", "374"), ("Issue", "#374"), ("Date", "Issue 374")])
def test_an_issue_may_be_named_by_its_number(read, heading, typed):
    (booking,) = read(f"Artwork,{heading}", f"a.png,{typed}")
    assert (booking.issue, booking.schedule.periods, booking.unread) == (374, (), ())


def test_a_workbook_cell_that_shows_a_month_is_a_month(tmp_path):
    book = openpyxl.Workbook()
    for row in [["advert", "date"], *[["a.png", datetime.date(1921, 3, 1)]] * 2]:
        book.active.append(row)
    book.active["B2"].number_format = "mmm-yy"
    book.save(tmp_path / "plan.xlsx")
    assert [due(booking.schedule) for booking in read_bookings(tmp_path / "plan.xlsx")] == ["March 1921", "1921-03-01"]


@pytest.mark.parametrize(
    ("typed", "heading", "size"),
    [
        ("2 col x 5 in", "", "2 col wide, 127 mm high"),
        ('2 cols × 5"', "", "2 col wide, 127 mm high"),
        ("2colx5in", "", "2 col wide, 127 mm high"),
        ("10cm x 2 columns", "", "2 col wide, 100 mm high"),
        ("10 x 2", "Size (cm x col)", "2 col wide, 100 mm high"),
        ("48 x 76 mm", "", "48 mm wide, 76 mm high"),
        ("76 x 48 mm", "Size (H x W)", "48 mm wide, 76 mm high"),
        ("76mm (h) x 48mm (w)", "", "48 mm wide, 76 mm high"),
        ("4,8 x 7,6 cm", "", "48 mm wide, 76 mm high"),
        ("2 1/2 in by 4 in", "", "63.5 mm wide, 101.6 mm high"),
        ("3 col", "", "3 col wide"),
        ("10 column inches", "", "10 column inches"),
        ("25.4 col cm", "", "10 column inches"),
        ("Full page", "", "a full page"),
        ("¼ page", "", "1/4 page"),
        ("Half-page horizontal", "", "1/2 page, horizontal"),
        ("1/2V", "", "1/2 page, vertical"),
        ("Half page (260 x 170 mm)", "", "260 mm wide, 170 mm high"),
    ],
)
def test_sizes(typed, heading, size):
    booked = read_size(typed, heading)
    assert (str(booked.readings[0]), booked.is_sure) == (size, True)


@pytest.mark.parametrize("typed", ["DPS", "junior page", "half page spread", "2 pages", "M10x7", "15"])
def test_a_size_that_is_not_understood_has_no_reading(typed):
    assert read_size(typed).readings == ()


def test_a_size_without_units_is_not_guessed():
    assert not read_size("2 x 5").is_sure
    assert read_size("1/3 page").readings[0].fraction == Fraction(1, 3)


@pytest.mark.parametrize(
    ("typed", "position"),
    [
        ("Page 3", Position((3,))),
        ("p3", Position((3,))),
        ("3,5", Position((3, 5))),
        ("pages 2-4", Position((2, 3, 4))),
        ("3 or 5", Position((3, 5))),
        ("A3", Position((3,), "A")),
        ("Page B-12", Position((12,), "B")),
        ("OBC", Position((-1,))),
        ("Inside front cover", Position((2,))),
        ("Front page, bottom right", Position((1,), corner="bottom right")),
        ("RHP", Position(side="right")),
        ("early right-hand page", Position(side="right", unread=True)),
        ("Page 3 solus", Position((3,), unread=True)),
        ("facing page 3", Position(unread=True)),
        ("not page 3", Position(unread=True)),
        ("front half", Position(unread=True)),
        ("Run of paper", Position()),
    ],
)
def test_positions(typed, position):
    assert read_position(typed) == position


def test_a_later_section_is_checked_only_against_a_printed_label():
    assert read_position("B3").check(PagePosition(3, 8, None, "top left")) == ([], False)
    assert read_position("B3").check(PagePosition(7, 8, "B3", "top left")) == ([], True)
    assert read_position("B3").check(PagePosition(3, 8, "A3", "top left"))[0] == ["on page A3, not B3"]


@pytest.mark.parametrize(
    "footer",
    ["Total cost,,,10", ",,Grand total (net),10", "Total,2 insertions,,10", "VAT 20%,,,2", "* a.png came late",
     "Rates are net, exclude VAT, and hold for 30 days, unless, as usual, agreed", ",Prepared by us on 1 March 1921",
     "Note: see b.png", ",,,10"],
)  # fmt: skip
def test_totals_and_footnotes_are_no_bookings(read, footer):
    bookings = read("Artwork,Date,Client,Cost", "a.png,1921-03-05,Total Oil,10", footer)
    assert [booking.row["Client"] for booking in bookings] == ["Total Oil"]


@pytest.mark.parametrize("line", ["b.png,TBC", "b.png,", "Spring sale,TBC", "Spring sale,31 Feb 1921"])
def test_a_booking_without_a_date_is_never_dropped_as_a_note(read, line):
    with pytest.raises(UnreadableFile, match="line 3"):
        read("Artwork,Date", "a.png,1921-03-05", line)


def test_of_two_columns_for_one_thing_the_other_is_listed_as_passed_over(read):
    (booking,) = read("Advert,Artwork file,Title,Publication Name,Date,PO #", "Sale,a.png,Lamps!,Courier,1921-03-05,17")
    assert (booking.advert, booking.title, booking.order) == ("a.png", "Courier", "17")
    assert booking.passed_over == ("Advert", "Title", "PO #")


@pytest.mark.parametrize("title", ["朝日", "朝日新聞", "読売", "スポニチ", "学", "日経MJ"])
def test_shift_jis_is_read(read, title):
    assert read("advert,date,title", f"a.png,1921-03-05,{title}", encoding="cp932")[0].title == title


@pytest.mark.parametrize(("title", "encoding"), [("ｱｻﾋ", "cp932"), ("报", "gbk"), ("Głos", "cp1250")])
def test_short_names_in_other_encodings_are_refused(read, title, encoding):
    with pytest.raises(UnreadableFile, match="UTF-8"):
        read("advert,date,title", f"a.png,1921-03-05,{title}", encoding=encoding)


@pytest.mark.parametrize("title", ["O’Brien’s", "L’Écho", "Œuvre", "“A” – €5 ½×"])
def test_western_punctuation_is_not_taken_for_kanji(read, title):
    assert read("advert,date,title", f"a.png,1921-03-05,{title}", encoding="cp1252")[0].title == title


WORDS = "0 1 5 19 1921 9999 0001 / - , . ( ) x to w/c w/e every sat march page col in mm half a b top from first ½"


@given(st.lists(st.lists(st.sampled_from([*WORDS.split(), " "]), max_size=7).map("".join), min_size=5, max_size=5))
def test_any_terms_are_read_or_refused_in_one_line(tmp_path_factory, cells):
    file = tmp_path_factory.getbasetemp() / "terms.csv"
    file.write_text("advert;date;size;position;end;days\n" + ";".join(["a.png", *cells]), "utf-8")
    assert all(map(str, read_size(cells[1]).readings)) and 0 not in read_position(cells[2]).pages
    try:
        (booking,) = read_bookings(file, day_first=True)
        assert all(period.first <= period.last for period in booking.schedule.insertions(()))
    except UnreadableFile as error:
        assert "\n" not in str(error)
