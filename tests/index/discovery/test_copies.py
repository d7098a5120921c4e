"""One page is one page, in however many forms and folders it is delivered."""

import shutil
import sys
import zipfile
import zlib

import cv2
import numpy as np
import pytest
from PIL import Image

from tearsheet import Archive
from tearsheet.index.discovery.discover import discover
from tearsheet.index.words.existing import existing_words

DAY = "Post 1921-03-05"
ALTO = (
    '<alto><Layout><Page WIDTH="60" HEIGHT="90"><TextLine><String CONTENT="{}" HPOS="5" VPOS="5" WIDTH="9" HEIGHT="4"/>'
    "</TextLine></Page></Layout></alto>"
)
METS = """<mets xmlns:x="http://www.w3.org/1999/xlink" LABEL="L'Union no. 55 05.03.1921">
<dmdSec ID="t"><dateIssued point="start">1860-01-01</dateIssued><dateIssued>05.03.1921</dateIssued></dmdSec>
<file ID="i1"><FLocat x:href="file://./scans/b.tif"/></file><file ID="i2"><FLocat x:href="scans\\a.tif"/></file>
<file ID="j1"><FLocat x:href="file://./view/uno.jpg"/></file><file ID="w"><FLocat x:href="whole.pdf"/></file>
<file ID="a1"><FLocat x:href="file://./lesen/eins.xml"/></file>
<structMap TYPE="PHYSICAL"><div TYPE="Newspaper"><fptr FILEID="w"/>
<div TYPE="TITLE_PAGE" ORDER="1"><fptr><par><area FILEID="i1"/><area FILEID="j1"/><area FILEID="a1"/></par></fptr>
<div TYPE="pagearea"><fptr><area FILEID="i1"/></fptr></div></div>
<div TYPE="object" ORDER="2" ORDERLABEL="B1"><fptr FILEID="i2"/></div></div></structMap></mets>"""


def picture(seed):
    noise = np.random.default_rng(zlib.crc32(str(seed).encode())).integers(0, 256, (30, 20), "u1")
    return Image.fromarray(cv2.resize(noise, (60, 90), interpolation=cv2.INTER_CUBIC))


def make(folder, *names):
    """A name may end in `=` and the pages that the file shows."""
    for name, _, shown in (name.partition("=") for name in names):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        first, *others = map(picture, shown or "1")
        first.save(folder / name, **({"save_all": True, "append_images": others} if others else {}))


def planned(*paths, **options):
    plan = Archive.plan_index(paths, **options)
    assert not plan.failed
    return plan


def read(folder, **options):
    return [one.file.relative_to(folder).as_posix() for one in planned(folder, **options).files]


# The files that are read, and those that are passed over.
DELIVERIES = [
    ([f"{DAY} p1.tif"], [f"{DAY} p1.jpg", f"{DAY} p1.png", f"{DAY} p1_thumb.jpg", f"{DAY}_001.pdf"]),
    ([f"{DAY}/MASTER/0001.tif"], [f"{DAY}/access_jpg/0001.jpg", f"{DAY}/thumbs/0001.tif", f"{DAY}/PDF/p1.pdf"]),
    (["TIFF/Post/1921/03/05/1.tif"], ["JPEG/Post/1921/03/05/1.jpg"]),
    ([f"{DAY}/mastercopy/mc_x_0001.jp2"], [f"{DAY}/usercopy/uc_x_0001.jpg"]),
    ([f"vault/{DAY} p1.tif"], [f"for the website/{DAY} p1.jpg"]),
    ([f"{DAY} p1.jpg"], [f"{DAY} p1 (1).jpg", f"{DAY} p1 - Copy.jpg", f"old/{DAY} p1.jpg"]),
    (["front.tif"], ["front.jpg"]),
    ([f"{DAY} p1.tif", f"{DAY} p2.tif=2"], [f"{DAY}.pdf=12"]),
    (["Post/1921-03-05/a.tif", "Post/1921-03-05/b.tif=2"], ["Post/1921-03-05.pdf=12"]),
    ([f"{DAY}.pdf=123"], [f"{DAY} p2.jpg=2"]),
    ([f"{DAY}.pdf=12"], [f"{DAY}.jpg"]),
    # These only seem to be copies.
    ([f"north/{DAY} p1.jpg", f"south/{DAY} p1.jpg=2"], []),
    ([f"{DAY} p1.jpg", f"{DAY} p2.jpg", "Post 1921-03-12 p1.jpg", "Herald 1921-03-05 p1.jpg"], []),
    ([f"{DAY} p1.tif", f"{DAY} p2.tif=2", f"{DAY} supplement.pdf=34"], []),
    ([f"{DAY} p1.jpg", f"{DAY}.pdf=5"], []),
    ([f"{DAY} p1 top.jpg", f"{DAY} p1 foot.tif=2"], []),
    (["front.tif", "front.jpg=2"], []),
]


@pytest.mark.parametrize(("kept", "copies"), DELIVERIES, ids=[" ".join(a + b) for a, b in DELIVERIES])
def test_each_page_is_read_once_from_its_best_copy(tmp_path, kept, copies):
    make(tmp_path, *kept, *copies)
    assert sorted(read(tmp_path)) == sorted(name.partition("=")[0] for name in kept)
    listed = {copy for one in planned(tmp_path).files for copy in one.copies}
    assert listed == {tmp_path / name.partition("=")[0] for name in copies}


def test_a_book_is_named_for_the_folder_above_its_images(tmp_path):
    make(
        tmp_path / "Garland 1802",
        "images/01.tif",
        "images/02.tif=2",
        "jpg/01.jpg",
        "jpg/02.jpg=2",
        "Garland 1802.pdf=12",
    )
    files = planned(tmp_path, kind="book").files
    assert [(one.file.name, one.title, one.date_text, one.document) for one in files] == [
        (name, "Garland 1802", "1802", 1) for name in ("01.tif", "02.tif")
    ]


@pytest.mark.skipif(sys.platform == "win32", reason="needs links")
def test_links_to_a_file_are_one_page_under_the_name_that_says_most(tmp_path):
    make(tmp_path, "raw/a.jpg")
    (tmp_path / f"{DAY} p3.jpg").symlink_to(tmp_path / "raw/a.jpg")
    (tmp_path / "latest.jpg").hardlink_to(tmp_path / "raw/a.jpg")
    assert read(tmp_path) == [f"{DAY} p3.jpg"]
    (tmp_path / "Post 1921-03-12 p3.jpg").symlink_to(tmp_path / "raw/a.jpg")
    assert any("names another page" in warning for warning in planned(tmp_path).warnings)


def test_two_files_that_claim_one_page_are_pointed_out(tmp_path):
    make(tmp_path, f"{DAY} p1.jpg", f"{DAY} p1 rescan.jpg=2")
    [warning] = planned(tmp_path).warnings
    assert "both page 1" in warning


def make_issue(folder):
    make(folder, "scans/b.tif", "scans/a.tif=2", "view/uno.jpg", "whole.pdf=12")
    (folder / "lesen").mkdir()
    (folder / "lesen/eins.xml").write_text(ALTO.format("tea"))
    (folder / "mets.xml").write_text(METS)
    return folder


def facts(plan):
    return sorted((one.title, one.date_text, one.issue, one.number, one.label, one.document) for one in plan.files)


ISSUE = [("L'Union", "1921-03-05", 55, 1, None, 1), ("L'Union", "1921-03-05", 55, 2, "B1", 1)]


def test_mets_is_followed_into_subfolders_from_above_or_below(tmp_path):
    folder = make_issue(tmp_path / "x")
    assert facts(planned(tmp_path)) == facts(planned(folder / "scans")) == ISSUE
    assert planned(tmp_path).warnings == []
    front = next(source for source in discover([tmp_path], "newspaper", print) if source.number == 1)
    assert (front.file.name, front.alto.name) == ("b.tif", "eins.xml")


def test_alto_is_found_in_a_text_folder_without_mets(tmp_path):
    make(tmp_path, f"{DAY}/images/0001.tif")
    (tmp_path / DAY / "text").mkdir()
    (tmp_path / DAY / "text/0001.xml").write_text(ALTO.format("tea"))
    for path in (tmp_path, tmp_path / DAY / "images/0001.tif"):
        [source] = discover([path], "newspaper", print)
        assert [word.text for word in existing_words(source, 1, (60, 90), print)] == ["tea"]


def test_a_zip_is_read_like_a_folder_and_not_again_when_unpacked(tmp_path):
    folder = make_issue(tmp_path / "in/delivery")
    shutil.make_archive(folder, "zip", folder)
    assert facts(planned(folder.with_suffix(".zip"))) == facts(planned(folder.parent)) == ISSUE
    assert {one.file.suffix for one in planned(folder.parent).files} == {".tif"}
    with Archive(tmp_path / "archive", create=True) as archive:
        assert archive.index(folder.with_suffix(".zip"), workers=1).pages == 2
        assert [hit.number for hit in archive.search("tea")] == [1]


def test_a_zips_members_give_dates_and_numbers(tmp_path):
    names = [
        "Zürich 1921-03-05 p2.jpg",
        "Zürich 1921-03-05 p2.tif",
        "Zürich 1921-03-12.pdf",
        "Zürich 1921-03-19/a.jpg",
        "x.jpg",
    ]
    make(tmp_path / "loose", *(f"{name}=12" if name.endswith("pdf") else name for name in names))
    with zipfile.ZipFile(file := tmp_path / "Post 1921-03-05 to 1921-03-19.zip", "w") as bundle:
        for name in names:
            bundle.write(tmp_path / "loose" / name, name)
    with Archive(tmp_path / "archive", create=True) as archive:
        report = archive.index(file, workers=1)
        assert (report.undated, ["x.jpg" in warning for warning in report.warnings]) == (1, [True])
        assert [(page.title, page.date_text, page.number) for page in archive.pages()] == [
            ("Zürich", "1921-03-05", 2), ("Zürich", "1921-03-12", 1), ("Zürich", "1921-03-12", 2),
            ("Zürich", "1921-03-19", 1), (None, None, 1),
        ]  # fmt: skip
        assert archive.index(file, workers=1).unchanged == 1


def test_a_copy_that_comes_in_a_later_run_is_no_second_page(tmp_path):
    make(tmp_path, f"{DAY}/jpg/1.jpg")
    with Archive(tmp_path / "archive", create=True) as archive:
        archive.index(tmp_path / DAY, workers=1)
        make(tmp_path, f"{DAY}/tif/1.tif")
        for folder in ("tif", "jpg"):
            assert archive.index(tmp_path / DAY / folder, workers=1).copies == 1
            assert [page.file.name for page in archive.pages()] == ["1.tif"]


def test_later_sections_are_numbered_on_and_keep_their_labels(tmp_path):
    make(tmp_path, f"{DAY}_A001.jpg", f"{DAY}_A002.jpg=2", f"{DAY} Section B.pdf=34", f"{DAY}_C002.jpg=5")
    labels = {one.label: one.number for one in planned(tmp_path).files}
    assert labels == {"A1": 1, "A2": 2, "B1": 3, "C2": 6}
