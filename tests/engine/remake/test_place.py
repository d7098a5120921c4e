import csv
import json
from types import SimpleNamespace

import numpy as np
import pypdfium2 as pdfium
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from data import books
from data.adverts import make_advert
from data.typesetting import blank
from data.woodcuts import woodcut
from tearsheet import Archive, TearsheetError, place_adverts
from tearsheet.cli import cli
from tearsheet.engine.remake.book.outline import Bookmark
from tearsheet.engine.remake.book.setting import MM, Setting, safe_area
from tearsheet.engine.remake.book.survey import BookPage
from tearsheet.engine.remake.place.adverts import CampaignPicture
from tearsheet.engine.remake.place.campaigns import BookCampaign
from tearsheet.engine.remake.place.chapters import chapter_breaks
from tearsheet.engine.remake.place.keywords import PageText
from tearsheet.engine.remake.place.leaves import bound, inserts_for
from tearsheet.engine.remake.place.margins import margins, place_in_margins
from tearsheet.index.errors import UnreadableFile
from tearsheet.index.formats.scan import Scan
from tearsheet.index.geometry import Box
from tearsheet.index.imaging.sheet import prepare
from tearsheet.index.layout.frames.frame import find_contents
from tearsheet.index.words.tesseract import is_installed

HEADER = "name,image,keywords,placement,audience,min width\n"
CAMPAIGNS = """=Seeds,0.png,"seeds, roses",page,,
Spades,1.png,garden tools,chapter,gardeners,60 mm
Optics,2.png,telescopes,margin,,25 mm
Jam,3.png,marmalade; roses,margin,women 25-40,3 cm
Pots,4.png,"flowers, pots, urns",page,,
Tyres,0.png,tyres,page,,
Toys,0.png,garden,page,children,
Gone,gone.png,garden,page,,
Huge,0.png,telescope,margin,,120 mm
Absent,0.png,zeppelin,margin,,
"""
READER = "woman, 34, gardening, Quillfeather"


def advert(placement="margin", size=(100, 100), min_width=None, keywords=()):
    return CampaignPicture(BookCampaign("", None, list(keywords), placement, "", min_width), None, size)


def pixels_of(file, page):
    return np.array(pdfium.PdfDocument(file)[page - 1].render(scale=300 / 72, grayscale=True).to_numpy())


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shop")
    pages = books.book(5, [1, 4], {2: "telescope", 5: "marmalade"})
    scans = [books.on_the_bed(page, degrees=n % 3 - 1) for n, page in enumerate(pages)]
    books.write_pdf(folder / "book.pdf", scans, outline={1: "One", 4: "Two"})
    books.write_pdf(folder / "leaf.pdf", scans[1:2])
    books.write_pdf(folder / "bare.pdf", scans[1:2], text_layer=False)
    for seed in range(5):
        Image.fromarray(make_advert(seed).picture(300)).save(folder / f"{seed}.png")
    (folder / "campaigns.csv").write_text(HEADER + CAMPAIGNS)
    (folder / "one.csv").write_text(HEADER + "Optics,2.png,telescope,margin,,\n")
    return folder


@pytest.fixture(scope="module")
def order(shop, tmp_path_factory):
    out = tmp_path_factory.mktemp("order") / "out.pdf"
    options = {"campaigns": shop / "campaigns.csv", "out": out, "subjects": "GAR004000", "reader": READER}
    arguments = [f"--{name}={value}" for name, value in options.items()]
    result = CliRunner().invoke(cli, ["place", str(shop / "book.pdf"), *arguments, "--description=Old roses", "--json"])
    rows = {row["campaign"]: row for row in map(json.loads, result.stdout.splitlines())}
    placed = {name: row["placed"][0] for name, row in rows.items() if row["placed"]}
    pictures = {name: shop / f"{n}.png" for n, name in enumerate(placed)}
    return SimpleNamespace(result=result, out=out, rows=rows, placed=placed, pictures=pictures)


def test_adverts_go_in_all_three_ways_and_pages_keep_their_sides(order):
    where = {name: (one["placement"], one["page"]) for name, one in order.placed.items()}
    assert where == {
        "=Seeds": ("front", 1),
        "Spades": ("chapter", 7),
        "Optics": ("margin", 4),
        "Jam": ("margin", 9),
        "Pots": ("back", 10),
    }
    document = pdfium.PdfDocument(order.out)
    assert [entry.get_dest().get_index() + 1 for entry in document.get_toc()] == [3, 8]
    assert [n for n, page in enumerate(document, 1) if not list(page.get_objects())] == [2, 6]


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("=Seeds", "suits the book on seeds, roses"),
        ("Spades", "the buyer is in its audience"),
        ("Optics", "where 'telescopes' stands"),
        ("Tyres", "Left out: none of its keywords is in the book's subjects"),
        ("Toys", "the buyer is not in its audience"),
        ("Gone", "gone.png: there is no such file"),
        ("Huge", "no margin is wide enough: it needs 120 mm"),
        ("Absent", "none of its keywords stands in the book"),
    ],
)
def test_every_campaign_has_its_reason(order, name, reason):
    assert reason in order.rows[name]["reason"]


def test_a_missing_picture_needs_attention(order):
    assert order.result.exit_code == 1 and "gone.png" in order.result.stderr


def test_no_advert_touches_the_books_ink_the_binding_or_the_trim(order):
    for name, one in order.placed.items():
        box, (width, height) = Box(*one["box"]), one["size"]
        printed = pixels_of(order.out, one["page"])
        artwork = Image.open(order.pictures[name]).resize((box.w, box.h))
        assert np.corrcoef(printed[box.slices].ravel(), np.ravel(artwork))[0, 1] > 0.85
        # With the advert taken off the page, its place and 3 mm around it are bare paper.
        page = pdfium.PdfDocument(order.out)[one["page"] - 1]
        page.remove_obj(list(page.get_objects())[-1])
        rest = page.render(scale=300 / 72, grayscale=True).to_numpy()
        assert rest[box.grown(round(2.8 * MM)).slices].min() == 255
        assert (rest.min() < 100) == (one["placement"] == "margin")
        assert min(box.x, box.y, width - box.right, height - box.bottom) >= 6 * MM
        assert (box.x if one["page"] % 2 else width - box.right) >= 15 * MM


def test_find_spots_each_advert_on_the_page_the_record_names(order, tmp_path):
    with order.out.with_suffix(".impressions.csv").open(encoding="utf-8-sig") as record:
        pages = {row["campaign"].lstrip("'"): int(row["page"]) for row in csv.DictReader(record)}
    assert pages.keys() == order.placed.keys()
    archive = Archive(tmp_path / "archive", create=True)
    archive.index(order.out, kind="book")
    for name, page in pages.items():
        (hit,) = [hit for hit in archive.find(order.pictures[name]) if hit.verdict != "partial"]
        box = Box(*order.placed[name]["box"]).scaled(hit.size[0] / order.placed[name]["size"][0])
        assert hit.page == page and hit.boxes[0].iou(box) > 0.7


def test_the_buyer_is_written_nowhere_and_names_are_not_formulas(order):
    files = {file.name: file.read_bytes() for file in order.out.parent.iterdir()}
    assert files.keys() == {"out.pdf", "out.impressions.csv"}
    assert not any(b"Quillfeather" in content for content in (*files.values(), order.result.stdout_bytes))
    assert b"audience" not in files["out.impressions.csv"] and b'"\'=Seeds"' in files["out.impressions.csv"]


def test_with_no_room_the_book_comes_out_whole(shop, tmp_path):
    page = books.aged(books.text_page(1, mention="telescope", margin=books.NARROW_MARGIN), 1)
    (tmp_path / "c.csv").write_text(f"{HEADER}A,{shop}/2.png,telescope,margin,,40\nB,{shop}/2.png,x,chapter,,\n")
    book = books.write_pdf(tmp_path / "book.pdf", [page])
    done = place_adverts(book, campaigns=tmp_path / "c.csv", out=tmp_path / "out.pdf")
    assert "no margin is wide enough" in done.choices[0].reason and "no break between" in done.choices[1].reason
    assert done.pages == 1
    assert (pixels_of(done.file, 1) < 150).sum() == pytest.approx(4 * (page.pixels < 150).sum(), rel=0.2)


@pytest.mark.skipif(not is_installed("eng"), reason="needs the ocr extra")
def test_a_page_without_text_is_read_by_ocr_and_the_advert_stands_level_with_its_word(shop, tmp_path):
    boxes = [
        place_adverts(shop / book, campaigns=shop / "one.csv", out=tmp_path / "out.pdf").choices[0].placed[0].box
        for book in ("bare.pdf", "leaf.pdf")
    ]
    word = next(box for text, box in books.text_page(2, mention="telescope").lines if "telescope" in text)
    assert all(abs(box.y + box.h / 2 - 2 * word.y) < 8 * MM for box in boxes)


def test_without_ocr_the_report_says_why_keywords_were_not_found(shop, tmp_path):
    done = place_adverts(shop / "bare.pdf", campaigns=shop / "one.csv", out=tmp_path / "out.pdf", language="zzz")
    assert "no text layer" in done.choices[0].reason and "zzz" in done.warnings[0]


@pytest.mark.parametrize("option", ["out", "record"])
@pytest.mark.parametrize("name", ["leaf.pdf", "one.csv", "2.png"])
def test_no_input_is_overwritten(shop, tmp_path, option, name):
    before = (shop / name).read_bytes()
    with pytest.raises(TearsheetError, match="also an input"):
        place_adverts(shop / "leaf.pdf", campaigns=shop / "one.csv", **{"out": tmp_path / "o.pdf", option: shop / name})
    assert (shop / name).read_bytes() == before


def test_a_failed_run_leaves_the_earlier_pdf_and_nothing_else(shop, tmp_path, monkeypatch):
    def unplugged(page, limits):
        raise UnreadableFile(page.source.file, "the drive is gone.")

    monkeypatch.setattr(BookPage, "cut_out", unplugged)
    (tmp_path / "out.pdf").write_bytes(b"earlier")
    with pytest.raises(UnreadableFile):
        place_adverts(shop / "leaf.pdf", campaigns=shop / "one.csv", out=tmp_path / "out.pdf")
    assert {file.name: file.read_bytes() for file in tmp_path.iterdir()} == {"out.pdf": b"earlier"}


def test_pictures_can_be_held_to_one_folder(shop, tmp_path):
    done = place_adverts(
        shop / "leaf.pdf", campaigns=shop / "one.csv", out=tmp_path / "o.pdf", pictures_within=tmp_path
    )
    assert done.choices[0].failed and "not among the pictures supplied" in done.choices[0].reason


def test_chapters_are_found_from_the_layout_and_a_plate_is_no_break():
    empty, cut = books.printed(blank(*books.PAGE_SIZE)), books.plate(woodcut(1, (500, 700)))
    full, short, sunk = books.text_page(1), books.text_page(1, fill=0.5), books.text_page(1, chapter="CHAPTER 2")
    empty, cut, full, short, sunk = (
        find_contents(prepare(Scan(page.pixels, books.PAGE_SIZE))) for page in (empty, cut, full, short, sunk)
    )
    pages = [sunk, full, cut, empty, full, sunk, short, full, full, empty, full]
    assert chapter_breaks([], pages) == ([6, 8, 11], "the layout")


def test_the_outline_gives_chapters_not_sections_or_front_matter():
    marks = [("Cover", 0, 1), ("Annals", 0, 2), ("Contents", 1, 3), ("I", 1, 5), ("a", 2, 7), ("II", 1, 9)]
    assert chapter_breaks([Bookmark(*mark) for mark in marks], []) == ([9], "the outline")


def test_a_better_advert_moves_over_for_one_with_a_single_page():
    frame = Box(200, 100, 900, 2500)
    setting = Setting((1800, 2700), [frame, frame._replace(x=700)], 300)
    reader = SimpleNamespace(read=lambda words: PageText(words, [0.5] * len(words)), trouble="")
    common, rare, late = advert(keywords=["tea"]), advert(keywords=["jam"]), advert(keywords=["jam"])
    spots = place_in_margins([common, rare, late], [["tea", "jam"], ["tea"]], setting, reader)
    assert (spots[common].page, spots[rare].page) == (2, 1)
    assert "match better" in spots[late]


@given(
    st.lists(st.sampled_from(["page", "front", "back", "chapter"]), max_size=9), st.sets(st.integers(2, 9), min_size=1)
)
def test_every_page_keeps_its_order_and_its_side(placements, breaks):
    adverts = [advert(placement) for placement in placements]
    pages = bound(inserts_for(adverts, sorted(breaks), 9), 9)
    own = [(page, number) for number, page in enumerate(pages, 1) if isinstance(page, int)]
    assert [page for page, _ in own] == list(range(1, 10))
    assert all(page % 2 == number % 2 for page, number in own)
    assert {page.advert for page in pages if isinstance(page, tuple)} == set(adverts)


sides = st.integers(20, 3000)


@given(st.integers(1, 2), st.integers(0, 900), st.integers(0, 900), sides, sides, sides, sides, st.floats(5, 60))
def test_a_fitted_advert_is_clear_in_proportion_and_never_too_small(number, x, y, w, h, across, down, least):
    safe = safe_area((1800, 2700), number)
    frame = Box(safe.x + x, safe.y + y, w, h).overlap(safe)
    spaces = margins(frame, Setting((1800, 2700), [], 300), number)
    assert not spaces["outer"].overlap(spaces["foot"]).area
    for space in spaces.values():
        if box := advert(size=(across, down), min_width=least).fitted(space):
            assert box.overlap(safe) == box and not box.overlap(frame.grown(30)).area
            assert box.w >= least * MM and abs(box.h - box.w * down / across) <= 1
