import csv
import json
import re
import shutil
from xml.etree import ElementTree

import openpyxl
import pytest

from tearsheet import Archive, NotInArchive, TearsheetError, UnreadableFile
from tearsheet.engine.report.links import GRAPHML
from tearsheet.index.store.maintenance.salvage import salvage
from tearsheet.index.store.tables.facts import years_in
from tests.engine.links.test_links import books_of, document_of, run
from tests.web import addresses, pixels, sent, settled, visitor, words  # noqa: F401

TABLE = """Folder,Printed by,Place,Date,Shelfmark,Rights,Binding
C:\\scans\\books\\third,M. Randall,Stirling,[c. 1813?],L.C.1,https://creativecommons.org/licenses/by/4.0/,calf
first,=J. Morren <b>,Édimbourg,1820-25,L.C.2,Ask the library,
second/page-001.png,M. Randall,Stirling,1802,,,paper
fourth,Nobody,,,,,
"""


@pytest.fixture
def described(archive, tmp_path):
    (tmp_path / "books.csv").write_text(TABLE)
    report = archive.import_catalogue(tmp_path / "books.csv")
    assert (report.documents, report.unmatched) == (
        3,
        [f"{tmp_path / 'books.csv'}: line 5: 'fourth' fits no document."],
    )
    return archive


def knight(archive):
    return max(archive.links(), key=lambda group: len(group.figures))


def summary(archive):
    blocks = {figure.block_id for figure in archive.figures()}
    return {
        group.block_id: (group.name, group.note, sorted((one.file, one.box) for one in group.figures))
        for group in map(archive.block, blocks)
    }


@pytest.mark.parametrize(
    ("text", "years"),
    [("[1820?]", [1820]), ("1810-20", [1810, 1820]), ("1802-05-03", [1802]), ("n.d.", []), ("1799/1800", [1799, 1800])],
)
def test_the_years_of_a_cataloguers_date(text, years):
    assert years_in(text) == years


def test_a_catalogue_dates_and_orders_the_prints_and_filters_them(described):
    prints = knight(described).figures
    assert [(one.title, one.date_text) for one in prints] == [("second", "1802"), ("third", "1813"), ("first", None)]
    assert prints[0].catalogue == {"printer": "M. Randall", "place": "Stirling", "year": "1802", "Binding": "paper"}
    assert set(books_of(described.figures(where={"place": "edimbourg"}))) == {"first"}
    assert set(books_of(described.figures(where={"Publisher": "randall", "binding": "calf"}))) == {"third"}
    assert described.links(where={"printer": "nobody"}) == described.figures(kind="comic") == []
    with pytest.raises(TearsheetError, match=r"no column .colour..*binding"):
        described.links(where={"colour": "red"})


def test_a_second_table_replaces_its_own_columns_alone(described, tmp_path):
    book = openpyxl.Workbook()
    for row in (["Our chapbooks"], ["Call number", "Title", "Year", "Binding"], ["L.C.1", "The Knight", 1815, None]):
        book.active.append(row)
    book.save(tmp_path / "more.xlsx")
    assert run(described, "catalogue", tmp_path / "more.xlsx") == "Described 1 document.\n"
    document = described.document(document_of(described, "third"))
    facts = described.catalogue()[document.document]
    assert (document.title, document.date_text, facts["place"], "Binding" in facts) == (
        "The Knight",
        "1815",
        "Stirling",
        False,
    )
    (tmp_path / "other.csv").write_text("file,year\npage-001.png,1800\n")
    with pytest.raises(UnreadableFile, match="no row fits one document"):
        described.import_catalogue(tmp_path / "other.csv")


def test_of_two_editions_with_one_title_neither_describes_the_book(archive, tmp_path):
    (tmp_path / "all.csv").write_text("id,title,year\na,first,1800\nb,first,1820\nc,second,1810\nsecond,Other,1811\n")
    report = archive.import_catalogue(tmp_path / "all.csv")
    assert [re.search(r"line (\d)", message)[1] for message in report.unmatched] == ["2", "3", "4"]
    assert [facts["year"] for facts in archive.catalogue().values()] == ["1811"]


def test_the_facts_reach_the_table_the_graph_and_the_manifests(described, tmp_path, visit):
    run(described, "links", "--where", "place=stirling", "--csv", tmp_path / "a.csv", "--graph", tmp_path / "a.xml")
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text("utf-8-sig").splitlines()))
    assert [row["printer"] for row in rows[:3]] == ["M. Randall", "M. Randall", "'=J. Morren <b>"]
    assert all(0.5 < float(row["score"]) <= 1 and row["block"] == knight(described).block_id for row in rows[:3])
    graph = ElementTree.parse(tmp_path / "a.xml")
    key = graph.find(".//key[@attr.name='Binding']", {"": GRAPHML}).get("id")
    assert sorted(data.text for data in graph.findall(f".//data[@key='{key}']", {"": GRAPHML})) == ["calf", "paper"]
    assert len(graph.findall(".//edge", {"": GRAPHML})) == 1
    client = visit(described)
    third, first = (
        client.get(f"/iiif/documents/{document_of(described, n)}/manifest").json for n in ("third", "first")
    )
    assert third["rights"] == "http://creativecommons.org/licenses/by/4.0/"
    assert "Ask the library" in json.dumps(first["requiredStatement"])
    assert {"label": {"en": ["Printer"]}, "value": {"none": ["M. Randall"]}} in third["metadata"]


def test_an_id_outlasts_new_prints_and_the_book_that_gave_it(archive, library):
    castle = next(one for one in archive.figures() if (one.title, one.number) == ("first", 1))
    before = knight(archive).block_id
    archive.index(library / "late", kind="book", workers=1)
    newcomer = archive.figures(document=document_of(archive, "late"), update=False)[0]
    assert archive.block(newcomer.block_id).block_id == castle.block_id != newcomer.block_id
    archive.remove(document=castle.document)
    assert books_of(archive.block(castle.block_id).figures) == ["late"]
    assert knight(archive).block_id == before


def test_decisions_outlive_linking_indexing_repair_and_merging(described, library, tmp_path):
    archive, group = described, knight(described)
    archive.name_block(group.block_id, name="The knight", note="Cracked.")
    parted = archive.part_figures([group.figures[0].figure_id])
    assert (books_of(parted.figures), {one.relation for one in parted.related}) == (["second"], {"parted"})
    ships, ladies = (
        next(g for g in archive.links() if g.related and g.related[0].relation == r) for r in ("recut", "mirrored")
    )
    copy = ships.related[0]
    archive.name_block(copy.block_id, name="Brig")
    assert archive.join_figures([ships.figures[0].figure_id, copy.figure_id]).name == "Brig"
    assert archive.block(copy.block_id).block_id == ships.block_id
    mirrored = next(one for one in ladies.figures + ladies.related if one.title == "second")
    archive.reject_figure(mirrored.figure_id)
    archive.redraw_figure(parted.figures[0].figure_id, drawn := parted.figures[0].box.grown(60))
    decided = summary(archive)
    assert sorted(len(prints) for *_, prints in decided.values()) == [1, 1, 1, 2, 2]
    assert [area.box for area in archive.layout(mirrored.page_id).figures] == [drawn]

    with Archive(tmp_path / "merged", create=True) as merged:
        for _ in range(2):
            merged.merge([archive.folder])
        assert summary(merged) == decided
        assert sorted(map(str, merged.catalogue().values())) == sorted(map(str, archive.catalogue().values()))
    with archive._store.writing():
        salvage(archive._store)
    assert summary(archive) == decided
    archive.remove(document=mirrored.document)
    archive.index(library / "books/second", kind="book", workers=1)
    assert summary(archive) == decided


def test_decisions_reach_an_archive_that_has_the_same_pages(archive, library, tmp_path):
    with Archive(shutil.copytree(library / "archive", tmp_path / "mine")) as mine:
        group = knight(mine)
        mine.name_block(mine.part_figures([group.figures[0].figure_id]).block_id, name="A cast")
        mine.reject_figure(mine.figures()[-1].figure_id)
        archive.merge([mine.folder])
        assert summary(archive) == summary(mine)


def test_senseless_decisions_are_refused_and_change_nothing(archive):
    before, ids = summary(archive), [one.figure_id for one in knight(archive).figures]
    for decide, message in (
        (lambda: archive.part_figures(ids), "not all"),
        (lambda: archive.part_figures([]), "some of its prints"),
        (lambda: archive.join_figures(ids), "different"),
        (lambda: archive.redraw_figure(ids[0], (9000, 0, 50, 50)), "off the page"),
        (lambda: archive.reject_figure(999), "no figure 999"),
        (lambda: archive.name_block("nothing", name="x"), "no block"),
    ):
        with pytest.raises(TearsheetError, match=message):
            decide()
    assert summary(archive) == before


def test_the_gallery_shows_the_most_printed_first(archive, visit):
    ids = [
        int(address.rpartition("/")[2]) for address in addresses(settled(visit(archive), "/figures"), r"^/figures/\d")
    ]
    printings = {one.figure_id: one.printings for one in archive.figures()}
    assert [printings[figure] for figure in ids] == [3, 3, 3, 1, 1, 1, 1, 1]
    assert "No figures" in settled(visit(archive), "/figures?kind=comic")


def test_a_scholars_round_in_the_browser(archive, visit):
    client, group = visit(archive), knight(archive)
    home, ids = f"/blocks/{group.block_id}", [one.figure_id for one in group.figures]
    assert "Described 3 documents" in client.post("/catalogue", data={"table": sent(TABLE, "books.csv")}).text
    assert home in addresses(settled(client, "/blocks?printer=randall"))
    client.post(home, data={"name": "<i>Knight", "note": "Cracked"})
    page = settled(client, home)
    assert re.search("<i>Knight.*Cracked.*1802 M. Randall, Stirling.*1813.*1820-25 =J. Morren <b>", words(page))
    laid = settled(client, f"/figures/overlay?figure={ids[0]}&figure={ids[1]}")
    assert len({pixels(client.get(address)).shape[:2] for address in addresses(laid, r"overlay/\w+\.jpg")}) == 1
    apart = client.post("/figures/part", data={"figure": ids[1]}).location.rpartition("/")[2]
    assert "kept apart" in settled(client, home)
    assert client.post(f"{home}/join", data={"other": apart}).location == home
    assert len(knight(archive).figures) == 3
    box = group.figures[0].box.grown(9)
    assert "Save this box" in client.get(f"/figures/{ids[0]}/box").text
    client.post(f"/figures/{ids[0]}/box", data={"region": ",".join(map(str, box))})
    settled(client, home)
    assert box in [one.box for one in archive.block(group.block_id, update=False).figures]
    assert "Undo" in client.post(f"/figures/{ids[0]}/reject").text
    with pytest.raises(NotInArchive):
        archive.figure_links(ids[0])
    again = client.post(f"/pages/{group.figures[0].page_id}/figures", data={"region": ",".join(map(str, box))})
    assert home in addresses(settled(client, again.location))
    assert "Knight" in client.get(f"/blocks.csv?block={group.block_id}").text


def test_a_read_only_server_shows_blocks_and_changes_none(archive, visit):
    client, group = visit(archive, read_only=True), knight(archive)
    assert 'method="post"' not in settled(client, f"/blocks/{group.block_id}")
    for address in (f"/blocks/{group.block_id}", "/figures/1/reject", "/figures/1/box", "/figures/part", "/catalogue"):
        assert client.post(address).status_code == 403


def test_figures_are_linked_in_the_background_once_scans_are_added(archive, library, visit):
    client = visit(archive)
    client.post("/scans", data={"scans": sent(library / "late/page-001.png"), "kind": "book"})
    for jobs in (client.site.indexing, client.site.linking):
        jobs._threads.submit(int).result()  # after all that is queued
    assert (archive.status().figures, archive.unlinked_figures()) == (9, 0)
