"""Titles, dates and numbers from names as libraries, publishers and scanners write them."""

import unicodedata
from pathlib import PurePosixPath

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tearsheet.index.calendar.periods import date_text
from tearsheet.index.naming.neighbours import name_together
from tearsheet.index.naming.paths import name_book


def named(*paths, pages=1):
    files = [PurePosixPath("/scans", path) for path in paths]
    return list(name_together(files, lambda file: pages if file.suffix == ".pdf" else 1).values())


def told(naming):
    page = naming.number and f"{naming.section or 'p'}{naming.number}" + (f"+{naming.facing}" if naming.facing else "")
    edition, issue = (naming.edition or 1) > 1 and f"ed{naming.edition}", naming.issue and f"#{naming.issue}"
    return "|".join(filter(None, (naming.title, date_text(naming.date, naming.precision), edition, issue, page)))


ALONE = {
    # weekdays
    "The_Courier_Sat__Mar_5__1921_.jpg": "The Courier|1921-03-05",
    "The_Courier_Sun__Mar_6__1921_.jpg": "The Courier|1921-03-06",
    "The_Sun_Sun__Mar_6__1921_Page_4.jpg": "The Sun|1921-03-06|p4",
    "Baltimore Sun 1921-03-06.jpg": "Baltimore Sun|1921-03-06",
    "Mail on Sunday 1921-03-06.jpg": "Mail on Sunday|1921-03-06",
    "Sunday Times, Sunday, March 6, 1921.jpg": "Sunday Times|1921-03-06",
    "1921-03-06 Sunday Times p2.jpg": "Sunday Times|1921-03-06|p2",
    "Courier Saturday 5th March 1921 003.jpg": "Courier|1921-03-05|p3",
    "Courier 1921-03-05 (Sat) 003.jpg": "Courier|1921-03-05|p3",
    "Courier/Saturday 5 March 1921/2.jpg": "Courier|1921-03-05|p2",
    "Bote, Samstag, den 5. März 1921.jpg": "Bote|1921-03-05",
    "Bote_Sa_05.03.1921_S3.jpg": "Bote|1921-03-05|p3",
    "Le Temps du 5 mars 1921.jpg": "Le Temps|1921-03-05",
    unicodedata.normalize("NFD", "Zürcher Bote 5. März 1921 Seite 1.jpg"): "Zürcher Bote|1921-03-05|p1",
    # the time of scanning
    "Courier/1921-03-05/Scan_20240115_103000.jpg": "Courier|1921-03-05",
    "Courier/1921-03-05/20240115_103000.jpg": "Courier|1921-03-05",
    "Courier/1921-03-05/20240115_0007.jpg": "Courier|1921-03-05",
    "Courier 2024-01-13/Adobe Scan Jan 15, 2024.pdf": "Courier|2024-01-13",
    "Courier 2024-01-13/WhatsApp Image 2024-01-15 at 10.30.00.jpeg": "Courier|2024-01-13",
    "Courier/1921-03-05/Scan 2024-01-15 p3.jpg": "Courier|1921-03-05|p3",
    "Courier/1921-03-05/Brother 2024-01-15 10-30-00.jpg": "Courier|1921-03-05",
    "Courier/1921-03-05/scanned 2024-01-15/003.jpg": "Courier|1921-03-05|p3",
    "Courier March 1921/IMG_20240115_103000.jpg": "Courier|1921-03",
    "Courier 1921-03-05 scanned 2024-01-15 p3.jpg": "Courier|1921-03-05|p3",
    "20240115_Courier_1921-03-05_003.jpg": "Courier|1921-03-05|p3",
    "Courier/1921-03-05/Office machine 2024-01-15.jpg": "Courier|1921-03-05",
    "Daily Image 2021-03-05.pdf": "Daily Image|2021-03-05",
    "IMG_20240115_103000.jpg": "",
    "scan_1921-03-05.jpg": "1921-03-05",
    "Delivered 2024-01-20/Courier 2024-01-15 103000.pdf": "Courier|2024-01-15",
    "Courier 2024-01-01/2024-01-15.pdf": "Courier|2024-01-15",
    "Batch 2019-01-01/Courier 2024-01-15.pdf": "Courier|2024-01-15",
    # runs of days
    "Courier 1921-03-05 to 1921-03-12.pdf": "",
    "Weekly 1921-03-05 - 1921-03-11 p2.jpg": "Weekly|1921-03-05|p2",
    "Weekly 5-11 March 1921.jpg": "Weekly|1921-03-05",
    "Weekly March 5-11, 1921.jpg": "Weekly|1921-03-05",
    # issues
    "Courier 1921-03-05 No 57.jpg": "Courier|1921-03-05|#57",
    "Courier No. 7 1921-03-05 p2.jpg": "Courier|1921-03-05|#7|p2",
    "Courier Vol 12 Issue 7, 5 March 1921.jpg": "Courier|1921-03-05|#7",
    "Courier_1921-03-05_v12_n057_0003.jpg": "Courier|1921-03-05|#57|p3",
    "Courier 1921-03-05 374.jpg": "Courier|1921-03-05|#374",
    "Courier_19210305_374_3.jpg": "Courier|1921-03-05|#374|p3",
    "Courier 374 1921-03-05.jpg": "Courier|1921-03-05|#374",
    "Il Sole 24 1921-03-05.jpg": "Il Sole 24|1921-03-05",
    # pages
    "Courier/1921/03/05/00000003.jpg": "Courier|1921-03-05|p3",
    "Courier/19210312_02/MASTER/00003.jpg": "Courier|1921-03-12|ed2|p3",
    "Courier/1921-03-05/bsb00012345_00003.jp2": "Courier|1921-03-05|p3",
    "Courier/1921-03-05/IMG_0003.jpg": "Courier|1921-03-05",
    "Courier 1921/Courier 1921-03-05/1921-03-05_01-00003.tif": "Courier|1921-03-05|p3",
    "Courier_19210319_A003.jpg": "Courier|1921-03-19|A3",
    "Courier 1921-03-19 Page B2.jpg": "Courier|1921-03-19|B2",
    "Courier 1921-03-19 page 2B.jpg": "Courier|1921-03-19|B2",
    "Courier 1921-03-19 Section C page 4.jpg": "Courier|1921-03-19|C4",
    "Courier 1921-03-05.3.jpg": "Courier|1921-03-05",
    "Courier/1921-03-05/0002.3.jpg": "Courier|1921-03-05|p2",
    "Courier 1921-03-05 p2-3.jpg": "Courier|1921-03-05|p2+3",
    "Courier 1921-03-05 pages 8+1.jpg": "Courier|1921-03-05|p8+1",
    "Courier_19210305_002-003.jpg": "Courier|1921-03-05|p2+3",
    "Courier 1921-03-05 p3_thumb.jpg": "Courier|1921-03-05|p3",
    "Courier_19210305_B_003.pdf": "Courier|1921-03-05|B3",
    "Courier_19210305_3A.jpg": "Courier|1921-03-05|A3",
    "Courier_19210305_p3_600.tif": "Courier|1921-03-05|p3",
    "Courier_19210305_002_003.jpg": "Courier|1921-03-05|p2+3",
    "Courier 1921-03-05 p2 p3.jpg": "Courier|1921-03-05|p2+3",
    "Courier 1921-03-05 3 of 8.jpg": "Courier|1921-03-05|p3",
    "The_Courier_Sat__Mar_5__1921_ (2).jpg": "The Courier|1921-03-05",
    "Courier/1921-03-05/108873272.3.jpg": "Courier|1921-03-05",
    "Courier/1921-03-05/0003/master.tif": "Courier|1921-03-05|p3",
    "Courier/1921-03/05/003.jpg": "Courier|1921-03-05|p3",
    "Courier/Saturday/1921-03-05/003.jpg": "Courier|1921-03-05|p3",
    "00000003.jpg": "p3",
    "_A003.jpg": "A3",
    "報知 1921年3月5日 p2.jpg": "報知|1921-03-05|p2",
    # months and years
    "Monthly/374 March 2019.pdf": "Monthly|2019-03|#374",
    "Monthly Issue 374 - March 2019.pdf": "Monthly|2019-03|#374",
    "Monthly 74 March 2019.pdf": "Monthly|2019-03|#74",
    "Monthly March-April 2019.pdf": "Monthly|2019-03",
    "Monthly_2019-03_p12.jpg": "Monthly|2019-03|p12",
    "Monthly 03.2019.pdf": "Monthly|2019-03",
    "Monthly_201903.pdf": "Monthly|2019-03",
    "Monthly/2019/March/012.jpg": "Monthly|2019-03|p12",
    "Delivered 2024-01-15/Monthly March 2019.pdf": "Monthly|2019-03",
    "Almanac 1802.pdf": "Almanac|1802",
    "Courier/1921/No 57/003.jpg": "Courier|1921|#57|p3",
    "Courier/1921/cutting.jpg": "",
    "Courier_1921.jpg": "",
    "IMG_2019.jpg": "",
    "March 1905/Post 02-03-1905.pdf": "",
}


@pytest.mark.parametrize("path", ALONE)
def test_a_name_alone(path):
    assert told(*named(path)) == ALONE[path]


TOGETHER = {
    ("C 1921-03-05.1.jpg", "C 1921-03-05.2.jpg"): ["p1", "p2"],
    ("1921-03-05/0001.3.jpg", "1921-03-05/0002.3.jpg"): ["p1", "p2"],
    ("1921-03-05/0001_3.jpg", "1921-03-05/0002_3.jpg"): ["p1", "p2"],
    ("1921-03-05/0000.jpg", "1921-03-05/0001.jpg"): ["p1", "p2"],
    ("1921-03-05/0374.jpg", "1921-03-05/0375.jpg"): ["1921-03-05", "1921-03-05"],
    ("1921-03-05/01.jpg", "1921-03-05/02.jpg", "1921-03-12/03.jpg", "1921-03-12/04.jpg"): ["05", "05", "12", "12"],
    ("Post 1921-03-05 12.jpg", "Post 1921-03-12 13.jpg", "Post 1921-03-19 14.jpg"): ["#12", "#13", "#14"],
    ("Post 1921-03-05 3.jpg", "Post 1921-03-12 3.jpg", "Post 1921-03-19 3.jpg"): ["p3", "p3", "p3"],
    ("Post 7 1921-03-05.jpg", "Post 8 1921-03-12.jpg"): ["Post|1921-03-05|#7", "Post|1921-03-12|#8"],
    ("Post 538 1921-03-05.jpg", "Post 538 1921-03-12.jpg"): ["Post 538|1921-03-05", "Post 538|1921-03-12"],
    ("Post_001_19210305.jpg", "Post_002_19210305.jpg"): ["Post|1921-03-05|p1", "Post|1921-03-05|p2"],
    ("Post Sat 5 Mar 1921.jpg", "Post Sun 6 Mar 1921.jpg"): ["Post|1921-03-05", "Post|1921-03-06"],
    ("Post 02-03-1905.jpg", "Post 25-03-1905.jpg"): ["1905-03-02", "1905-03-25"],
    ("Post 02-03-1905.jpg", "Post 03-25-1905.jpg"): ["1905-02-03", "1905-03-25"],
    ("11 Feb 2019.pdf", "12 March 2019.pdf", "13 April 2019.pdf"): ["2019-02|#11", "2019-03|#12", "2019-04|#13"],
}


@pytest.mark.parametrize("paths", TOGETHER, ids=" ".join)
def test_names_are_judged_by_their_neighbours(paths):
    said = [told(naming) for naming in named(*paths)]
    assert [text[-len(end) :] for text, end in zip(said, TOGETHER[paths], strict=True)] == TOGETHER[paths], said


def test_a_bare_number_on_a_file_of_many_pages_is_no_page():
    assert [told(*named(f"Post_19210305_{end}.pdf", pages=8)) for end in ("12", "02", "p5")] == [
        "Post|1921-03-05|#12", "Post|1921-03-05|ed2", "Post|1921-03-05|p5",
    ]  # fmt: skip


@pytest.mark.parametrize(
    "path",
    ["Post 02-03-1905.pdf", "IMG_20240115_103000.jpg", "Post 1921-03-05 to 1921-03-12.pdf", "Post 1921-03-05 374.jpg",
     "Post Monday 1921-03-05.jpg", "1921-03-05/20240115.jpg"],
)  # fmt: skip
def test_what_is_not_understood_is_said(path):
    assert named(path)[0].doubt


@pytest.mark.parametrize(
    ("name", "date"),
    [("Garland (1802) vol 2", "1802"), ("beck_eisen01_1884", "1884"), ("1802 - Garland.pdf", "1802"),
     ("Tales March 1952.cbz", "1952-03"), ("1984.pdf", None), ("The War of 1812", None), ("Moreno_007", None)],
)  # fmt: skip
def test_a_book_may_be_dated_by_its_year(name, date):
    naming = name_book(PurePosixPath(name))
    assert date_text(naming.date, naming.precision) == date


PIECES = "1921-03-05 2024-01-15 March 2019 12 003 0 99999999999999999999 Scan Sat No p A - _ . / to 103000 ( İ".split()  # noqa: SIM905


@given(st.lists(st.lists(st.sampled_from([*PIECES, " "]), max_size=9).map("".join), min_size=1, max_size=3))
def test_any_names_give_storable_facts(names):
    for naming in named(*(f"./{name}.{end}" for name in names for end in ("pdf", "jpg")), pages=2):
        assert all(0 < n < 2**31 for n in (naming.number, naming.issue, naming.edition) if n is not None)
        assert naming.precision == "day" or naming.date.day == 1
