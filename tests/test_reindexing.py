"""What a second run does with files that changed, and with what a person states."""

import datetime
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from data.newspaper import make_page
from tearsheet import Archive


@pytest.fixture(scope="module")
def page():
    return make_page(1, fillers=0, size=(80, 90))


@pytest.fixture
def archive(tmp_path, monkeypatch):
    monkeypatch.setattr("index.workers.WorkerPool", lambda *_: ThreadPoolExecutor(1))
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
