"""Finding files, and what their paths and METS say."""

import datetime
import os
import pickle
import sys
from dataclasses import replace
from pathlib import Path, PurePosixPath

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from tearsheet.index.discovery.discover import discover
from tearsheet.index.errors import UnreadableFile
from tearsheet.index.naming.neighbours import name_newspaper
from tearsheet.index.naming.paths import PageMetadata

DAY = datetime.date(1905, 3, 2)
METS = """<mets xmlns="http://www.loc.gov/METS/" xmlns:m="http://www.loc.gov/mods/v3"
 xmlns:x="http://www.w3.org/1999/xlink" LABEL="St. Elmo herald. (Elmo, Utah), 1905-03-02">
<dmdSec ID="i">
<m:detail type="edition"><m:number>2</m:number></m:detail><m:dateIssued>1905-03-02</m:dateIssued></dmdSec>
<dmdSec ID="a"><m:extent><m:start>3</m:start></m:extent></dmdSec>
<file ID="t"><FLocat x:href="./0017.tif"/></file><file ID="j"><FLocat x:href="0017.jp2"/></file>
<file ID="p"><FLocat x:href="0017.pdf"/></file><file ID="o"><FLocat x:href="0017.xml"/></file>
<file ID="l"><FLocat x:href="../../0018.tif"/></file>
<div TYPE="np:page" DMDID="a"><fptr FILEID="t"/><fptr FILEID="j"/><fptr FILEID="p"/><fptr FILEID="o"/></div>
<div TYPE="np:page"><fptr FILEID="l"/></div></mets>"""


def make(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        Image.new("L", (40, 40)).save(folder / name, Image.registered_extensions().get(Path(name).suffix, "PNG"))


def found(*paths, kind="newspaper", **options):
    warnings = []
    return list(discover(paths, kind, warnings.append, **options)), warnings


def names(sources):
    return [source.file.name for source in sources]


def make_issue(root):
    folder = root / "sn1" / "1905030202"
    make(folder, "0017.tif", "0017.jp2", "0017.pdf")
    (folder / "0017.xml").write_text("<alto/>")
    (folder / "1905030202.xml").write_text(METS)
    return folder


@pytest.fixture
def issue(tmp_path):
    return make_issue(tmp_path)


@pytest.mark.parametrize(
    ("path", "naming"),
    [
        ("/x/daily_news_1905-03-02_p3.tif", PageMetadata("daily news", DAY, 3)),
        ("/x/Gazette-19050302-004.JP2", PageMetadata("Gazette", DAY, 4)),
        ("/x/GDL-1905-03-02-a-p0002.png", PageMetadata("GDL", DAY, 2)),
        ("/x/1905-03-02 Le Temps page 12.pdf", PageMetadata("Le Temps", DAY, 12)),
        ("/x/Zeitung 2. März 1905 Seite 2.jpg", PageMetadata("Zeitung", DAY, 2)),
        ("/x/Post March 2, 1905.pdf", PageMetadata("Post", DAY)),
        ("/x/Post 02.03.1905.pdf", PageMetadata("Post", DAY)),
        ("/Gazette/1905/03/02/003.jp2", PageMetadata("Gazette", DAY, 3)),
        ("/Gazette/scans/1905/1905-03-02.pdf", PageMetadata("Gazette", DAY)),
        ("/Bee/1905-03-02/ed-2/seq-5.jp2", PageMetadata("Bee", DAY, 5, 2)),
        ("/sn1/reel/1905030201/0017.jp2", PageMetadata(None, DAY, None, 1)),
        ("/x/Post 02-03-1905.pdf", PageMetadata()),
        ("/x/Post 1905-02-30 p2.pdf", PageMetadata(number=2)),
        ("/x/shop12.png", PageMetadata()),
    ],
)
def test_a_path_gives_what_it_states_and_no_more(path, naming):
    assert name_newspaper(PurePosixPath(path)) == naming


@given(st.lists(st.sampled_from(["1905", "03", "2", "-", "_", "/", ".", "p", "ed", "May", "İ", "²", "٣", "\udce9"])))
def test_any_path_gives_storable_facts(pieces):
    naming = name_newspaper(PurePosixPath("/", "".join(pieces) + ".tif"))
    assert naming.title is None or naming.title.encode().strip()
    assert naming.number is None or naming.number > 0


def test_a_folder_gives_its_pages_in_natural_order_and_nothing_else(tmp_path):
    make(tmp_path, "p10.png", "p2.png", "p3", "._p2.png", "in/p1.png", "old/a.png", "skipped/a.png", "@eaDir/a.png")
    for name in ("notes.txt", "Thumbs.db", "p4.JPG", "old/catalogue.sqlite"):
        (tmp_path / name).write_text("BM is not a bitmap")
    sources, warnings = found(tmp_path, tmp_path / "p2.png", skip=tmp_path / "skipped")
    assert (names(sources), warnings) == (["p2.png", "p3", "p4.JPG", "p10.png", "p1.png"], [])
    assert names(found(tmp_path, skip=tmp_path / "p2.png")[0]) == ["p3", "p4.JPG", "p10.png", "p1.png", "a.png"]
    assert names(found(tmp_path / "notes.txt")[0]) == ["notes.txt"]
    assert pickle.loads(pickle.dumps(sources)) == sources


@pytest.mark.skipif(sys.platform != "linux", reason="needs links, pipes and names of any bytes")
def test_link_loops_pipes_and_names_that_are_not_utf8_do_no_harm(tmp_path):
    make(tmp_path, os.fsdecode(b"in/Libert\xe9_1905-03-02.png"))
    (tmp_path / "in" / "up").symlink_to(tmp_path)
    (tmp_path / "self").symlink_to(tmp_path / "self")
    os.mkfifo(tmp_path / "pipe.xml")
    [source], _ = found(tmp_path)
    assert (source.title, source.file.exists()) == ("Liberté", True)
    assert source.document.encode()


def test_a_missing_path_is_refused_before_anything_is_yielded(tmp_path):
    with pytest.raises(UnreadableFile, match="gone"):
        discover([tmp_path, tmp_path / "gone"], "book", print)


def test_files_share_a_document_by_edition_or_by_book(tmp_path):
    make(tmp_path, "a_1905-03-02_p1.png", "a_1905-03-02_p2.png", "a_1905-03-03_p1.png", "c.pdf", "d.png")
    for kind, groups in (("newspaper", [0, 0, 2, 3, 4]), ("book", [0, 0, 0, 3, 0])):
        keys = [source.document for source in found(tmp_path, kind=kind)[0]]
        assert [keys.index(key) for key in keys] == groups


@pytest.mark.parametrize(
    ("files", "numbers"),
    [(["b_000.png", "b_001.png"], [1, 2]), (["b_4.png", "b_7.png"], [4, 7]), (["IMG_4031.png"], [None])],
)
def test_a_books_leaves_are_numbered_by_their_names(tmp_path, files, numbers):
    make(tmp_path / "My_Book", *files)
    assert [(s.title, s.number) for s in found(tmp_path, kind="book")[0]] == [("My Book", n) for n in numbers]


def test_an_ndnp_page_comes_once_with_its_metadata_however_it_is_named(issue):
    [source], [warning] = found(issue.parent)
    assert (source.file.name, source.alto.name) == ("0017.tif", "0017.xml")
    assert (source.title, source.date, source.edition, source.number) == ("St. Elmo herald", DAY, 2, 3)
    assert "0018.tif" in warning
    assert found(*issue.iterdir())[0] == [source]
    assert found(source.file)[0] == [replace(source, copies=())]


def test_a_damaged_master_gives_way_to_its_copy_and_absent_copies_get_one_line(issue):
    (issue / "0017.tif").write_bytes(b"II*\0")
    (issue / "0017.pdf").unlink()
    (issue / "0017.xml").unlink()
    (issue.parent / "batch.xml").write_text(
        "<batch><issue>./1905030202/1905030202.xml</issue><issue>9.xml</issue></batch>"
    )
    sources, warnings = found(issue.parent)
    assert names(sources) == ["0017.jp2"]
    for text, warning in zip(
        ["there: 9.xml.", "0018.tif", "0017.pdf, 0017.xml", "0017.jp2 is used"], warnings, strict=True
    ):
        assert text in warning


@pytest.mark.parametrize(
    "broken",
    [METS[:300], "", '<?xml version="1.0" encoding="nonesuch"?>' + METS, '<!DOCTYPE mets [<!ENTITY e "x">]>' + METS],
    ids=["cut", "empty", "encoding", "entity"],
)
def test_broken_mets_costs_only_its_metadata(issue, broken):
    (issue / "1905030202.xml").write_text(broken)
    [source], [warning] = found(issue)
    assert (source.title, source.date, source.number, source.alto.name) == (None, DAY, None, "0017.xml")
    assert "1905030202.xml" in warning


@given(st.integers(0, len(METS)), st.integers(0, 30), st.text('<>"/&= 0-9x', max_size=4))
def test_no_edit_of_mets_loses_the_page(tmp_path_factory, at, length, text):
    folder = make_issue(tmp_path_factory.mktemp("batch"))
    (folder / "1905030202.xml").write_text(METS[:at] + text + METS[at + length :])
    assert names(found(folder)[0]) == ["0017.tif"]


def test_the_corpus_batches_give_titles_dates_and_numbers(corpus):
    sources, _ = found(corpus / "newspapers" / "omaha", corpus / "newspapers" / "beaver")
    assert [(source.title, source.date.day, source.number) for source in sources] == [
        *(("The Omaha Daily Bee", day, 1) for day in (3, 4, 5)),
        *(("Beaver County news", 12, number) for number in range(1, 11)),
    ]
