"""What a second run does with files that changed, and with what a person states."""

import datetime
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from data.comics import comic_page, write_cbz
from data.newspaper import make_page
from tearsheet import Archive


@pytest.fixture(scope="module")
def page():
    return make_page(1, fillers=0, size=(80, 90))


@pytest.fixture
def archive(tmp_path, monkeypatch):
    monkeypatch.setattr("tearsheet.index.run.workers.WorkerPool", lambda *_: ThreadPoolExecutor(1))
    with Archive(tmp_path / "archive", create=True) as opened:
        yield opened


def test_a_half_copied_replacement_costs_no_page(archive, page, tmp_path):
    file = page.save(tmp_path / "a.png")
    archive.index(file)
    before = archive.pages()
    file.write_bytes(file.read_bytes()[:2000])
    assert [failure.file for failure in archive.index(file).failed] == [file]
    assert archive.pages() == before
    assert archive.index(page.save(file, page.pixels[:400])).pages == 1
    assert [found.size[1] for found in archive.pages()] == [400]
    assert not archive.status().failed


def test_a_stated_title_outranks_an_edited_one_when_a_page_is_added(archive, page, tmp_path):
    archive.index(page.save(tmp_path / "book" / "1.png"), kind="book")
    archive.edit(archive.pages()[0].document, title="Old", date="1900-01-01")
    archive.index(page.save(tmp_path / "book" / "2.png", page.pixels[:400]), kind="book", title="New")
    assert [(found.title, found.date) for found in archive.pages()] == [("New", datetime.date(1900, 1, 1))] * 2


def test_a_file_indexed_whole_is_cut_when_microfilm_is_asked_for(archive, page, tmp_path):
    file = page.save(tmp_path / "a.png", np.hstack([np.pad(page.pixels, 30)] * 3))
    archive.index(file)
    assert archive.index(file, microfilm=True).pages == len(archive.pages()) == 3
    assert archive.index(file).unchanged == 1


@pytest.mark.parametrize(("first", "then"), [(None, "Post"), ("Post", None)])
def test_undated_pages_become_one_edition_when_a_date_is_given_later(archive, page, tmp_path, first, then):
    for number in (1, 2):
        page.save(tmp_path / "scans" / f"scan{number}.png", page.pixels[number:])
    archive.index(tmp_path / "scans", title=first)
    assert archive.index(tmp_path / "scans", title=then, date="1921-03-05").unchanged == 2
    (edition,) = archive.documents()
    assert (edition.title, edition.date) == ("Post", datetime.date(1921, 3, 5))
    assert [found.number for found in archive.pages()] == [1, 2]


def test_a_direction_that_comes_too_late_is_not_dropped_in_silence(archive, tmp_path):
    comic = write_cbz(tmp_path / "manga.cbz", [comic_page(1, tiers=(2, 2))])
    archive.index(comic, kind="comic")
    assert archive.index(comic, kind="comic", rtl=False).warnings == []
    (warning,) = archive.index(comic, kind="comic", rtl=True).warnings
    assert "remove --document 1" in warning
