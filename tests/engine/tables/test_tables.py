import csv
import datetime
import io

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tearsheet.engine.audit.bookings import read_bookings
from tearsheet.engine.tables.dates import read_date
from tearsheet.engine.tables.lengths import Length, read_length
from tearsheet.engine.tables.reader import read_dates, read_table
from tearsheet.engine.tables.writer import csv_bytes
from tearsheet.index.errors import UnreadableFile

CLEAN = "advert,date,title,width\nthé.png,1856-05-03,L’Écho,50 mm\nb.png,1856-05-17,,\n"
MAY_3, MAY_17 = datetime.date(1856, 5, 3), datetime.date(1856, 5, 17)
EXPECTED = [("thé.png", MAY_3, "L’Écho", 50), ("b.png", MAY_17, "", None)]


@pytest.fixture
def read(tmp_path):
    def read(content, day_first=None):
        file = tmp_path / "plan.csv"
        file.write_bytes(content.encode() if isinstance(content, str) else content)
        rows = read_table(file, {"advert": ["artwork"], "date": []}, {"title": [], "width": []})
        dates = read_dates(rows, "date", day_first)
        return [(r["advert"], date, r["title"], r.millimetres("width")) for r, date in zip(rows, dates, strict=True)]

    return read


@pytest.mark.parametrize(("title", "encoding"), [("Вечерняя газета", "cp1251"), ("申报", "gbk"), ("Εστία", "cp1253")])
def test_another_legacy_encoding_is_refused_and_not_garbled(read, title, encoding):
    with pytest.raises(UnreadableFile, match=r"line 2 .*UTF-8"):
        read(f"advert,date,title\na.png,1856-05-03,{title}\n".encode(encoding))


def test_accents_beside_quotes_are_still_windows_1252(read):
    title = "«\xa0Été\xa0»…"
    assert read(f"advert,date,title\na.png,1856-05-03,{title}\n".encode("cp1252"))[0][2] == title


@pytest.mark.parametrize(("typed", "page"), [("3.00", 3), ("1E+00", 1), ("1,2e1", 12), ("p. 4", 4), ("2.5", None)])
def test_a_booked_page_is_read_however_a_spreadsheet_shows_it(tmp_path, typed, page):
    (tmp_path / "plan.csv").write_text(f"advert;date;page\na.png;1856-05-03;{typed}\n")
    assert read_bookings(tmp_path / "plan.csv")[0].page_number == page


def saved(book):
    book.save(stream := io.BytesIO())
    return stream.getvalue()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("separator", ",;\t")
def test_every_encoding_and_separator_gives_the_clean_result(read, encoding, separator):
    assert read(CLEAN.replace(",", separator).replace("\n", "\r\n").encode(encoding)) == EXPECTED


@pytest.mark.parametrize(
    "text",
    [
        "Spring plan, by date\n\n" + CLEAN.replace("\n", "\n,,,\n\n"),
        "sep=;\n" + CLEAN.replace(",", " ; "),
        CLEAN.replace("advert,date,title,width", "ARTWORK, Date ,Title:,Width (cm)").replace("50 mm", '"5,0"'),
        CLEAN.replace("width", "width in cm").replace("50 mm", "5"),
        CLEAN.replace("\n", "\r").replace(",,", ",n/a,-"),
        CLEAN + "advert,date,title,width\nTotal,,,50\n# checked\n",
        CLEAN.replace("1856-05-03", "03.05.1856").replace("1856-05-17", "17.05.1856"),
        CLEAN.replace("1856-05-03", "5/3/1856").replace("1856-05-17", "5/17/1856"),
    ],
)
def test_untidy_tables_give_the_clean_result(read, text):
    assert read(text) == EXPECTED


def test_a_workbook_is_read_from_the_sheet_that_has_the_header(read):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet()
    for row in [["Plan"], [], ["Advert", "Date", "Title", "Width"], ["thé.png", MAY_3, "L’Écho", 50.0]]:
        sheet.append(row)
    sheet.append(["b.png", "17 May 1856"])
    assert read(saved(book)) == EXPECTED


def test_a_merged_cell_belongs_to_each_of_its_rows(read):
    book = openpyxl.Workbook()
    for row in [["advert", "date"], ["a.png", "1856-05-03"], [None, "1856-05-17"]]:
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    assert [row[0] for row in read(saved(book))] == ["a.png", "a.png"]


def test_dates_that_read_either_way_are_refused_until_the_order_is_given(read):
    text = "advert,date\na,1856-05-17\na,03/05/1856\n"
    with pytest.raises(UnreadableFile, match=r"line 3.*--day-first or --month-first"):
        read(text)
    assert read(text, day_first=True)[1][1] == MAY_3
    assert read(text, day_first=False)[1][1] == datetime.date(1856, 3, 5)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no column headed advert or date"),
        ("advert;day\na;1", "no column headed date"),
        ("advert,date,Date\n", "two columns"),
        ("advert,date\na,17/05/1856\na,05/18/1856", "line 3.*day first"),
        ("advert,date\na,3 May 56", "century"),
        ("advert,date\na,1856-02-30", "calendar"),
        ("advert,date\na,3-10 May 1856", "not a date"),
        ("advert,date\na,May 3, 1856", "more cells"),
        ("advert,date,width\na,1856-05-03,2", "no unit"),
        ("advert,date,width\na,1856-05-03,2 cubits", "not known"),
        ("advert,date,width\na,1856-05-03,2 col", "columns"),
        ('advert,date,title\na,1856-05-03,"Echo\nb,1856-05-17,Echo\n', "quote"),
        (CLEAN.encode() + b"\xe9.png,1856-05-03", "line 4 is not UTF-8"),
        (b"PK\x03\x04 cut short", "damaged workbook"),
        (b"\xd0\xcf\x11\xe0 old", "XLS"),
        (b"\x89PNG\0\0\0\0\0\0\x01", "not text"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(read, content, cause):
    with pytest.raises(UnreadableFile, match=cause):
        read(content)


@pytest.mark.parametrize(
    "text",
    ["1856/5/3", "18560503", "1856-05-03T00:00:00Z", "1856-05-03 09:30", "3 May 1856", "Sat, May 3rd, 1856",
     "03-MAY-1856", "3. Mai 1856", "mar. 3 de mayo de 1856", "1856年5月3日", "١٨٥٦/٠٥/٠٣"],
)  # fmt: skip
def test_a_date_is_read_in_any_usual_spelling(text):
    assert read_date(text) == (MAY_3, MAY_3)


@given(st.dates(datetime.date(1600, 1, 1)), st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%A %d %B %Y", "%b %d, %Y"]))
def test_any_written_date_is_read_back(date, pattern):
    assert read_date(date.strftime(pattern)).day_first == date


@pytest.mark.parametrize(
    ("text", "millimetres"),
    [("50", 50), ("4.85E+01", 48.5), ("50,5", 50.5), ("5.2cm", 52), ('2"', 50.8),
     ("2 1/4 in.", 57.15), ("2¼″", 57.15), ("11/16 in", 17.4625), ("12 Picas", 50.8), ("72 pt", 25.4)],
)  # fmt: skip
def test_a_length_is_read_in_any_usual_unit(text, millimetres):
    assert read_length(text) == Length(pytest.approx(millimetres))


def test_a_picture_named_on_windows_is_found(tmp_path):
    (tmp_path / "Art").mkdir()
    (picture := tmp_path / "Art/the\u0301.PNG").touch()
    (tmp_path / "plan.csv").write_text("advert\nart\\Thé.png\n", "utf-8")
    assert read_table(tmp_path / "plan.csv", {"advert": []}, {})[0].path("advert").samefile(picture)


@given(st.binary(max_size=60) | st.text(',;"\n 0123456789/-.amy', max_size=40).map(str.encode))
def test_any_bytes_are_read_or_refused_in_one_line(tmp_path_factory, tail):
    file = tmp_path_factory.getbasetemp() / "any.csv"
    file.write_bytes(b"date,width\n" + tail)
    try:
        rows = read_table(file, {"date": []}, {"width": []})
        assert all(length is None or length.amount > 0 for length in (row.length("width") for row in rows))
        assert len(read_dates(rows, "date")) == len(rows)
    except UnreadableFile as error:
        assert "\n" not in str(error)


def test_text_written_to_csv_never_starts_a_formula():
    texts = ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t=1", "＝1"]
    written = csv_bytes(["name"], [[*texts, "朝日;=1", -1.5, None]]).decode("utf-8-sig")
    assert list(csv.reader(io.StringIO(written)))[1] == [*(f"'{text}" for text in texts), "朝日;=1", "-1.5", ""]
    assert '"朝日;=1"' in written
