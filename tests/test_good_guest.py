"""Tearsheet inside someone else's program: it gives back what it took, and does not blame their files for its bugs."""

import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from PIL import Image

from tearsheet import Archive, NotInArchive, UnreadableFile
from tearsheet.index.formats import images
from tearsheet.index.formats.reader import read_page
from tearsheet.index.messages import Message, composed, in_browser
from tearsheet.index.store.images import pdf_pages, working_copy
from tearsheet.index.store.search import query_plan, segments
from tests import saboteurs
from tests.small_archive import PAGES, copy_scans
from tests.stored_archives import unpack


def held_by_this_process(folder):
    descriptors = [str(link.resolve()) for link in Path("/proc/self/fd").iterdir()]
    return [line for line in descriptors + Path("/proc/self/maps").read_text().splitlines() if str(folder) in line]


def cached(folder):
    paths = [*pdf_pages._open, *(key[0] for key in (*segments._SHARDS._shards, *working_copy._tiles._values))]
    return [path for path in paths if path.is_relative_to(folder)]


@pytest.mark.skipif(not Path("/proc/self/maps").exists(), reason="needs /proc to see what is open")
def test_closing_lets_go_of_every_connection_map_and_cache(tmp_path, monkeypatch):
    unpack(tmp_path, 2)
    monkeypatch.setattr(query_plan, "FEW_PAGES", 0)
    archive = Archive(tmp_path / "archive")
    with ThreadPoolExecutor(2) as hosts_threads:
        for method in ("both", "entropy"):
            assert hosts_threads.submit(archive.find, tmp_path / "advert.png", method=method).result()
        archive.picture(archive.pages(title="Monthly")[0].page_id)
        archive.figures()
        held = "".join(held_by_this_process(archive.folder))
        assert ".keys" in held and "catalogue.sqlite" in held and cached(archive.folder)
        archive.close()
        assert (held_by_this_process(archive.folder), cached(archive.folder), archive._store._cached) == ([], [], {})
        assert hosts_threads.submit(archive.pages).result()
    archive.close()


def test_importing_leaves_pillows_guard_and_the_warning_filters_as_the_host_set_them():
    script = """
import warnings, tearsheet
from PIL import Image
Image.MAX_IMAGE_PIXELS = 1234
[getattr(tearsheet, name) for name in tearsheet.__all__]
print(Image.MAX_IMAGE_PIXELS, any("PIL" in str(one) for one in warnings.filters))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["1234", "False"]


@pytest.mark.parametrize("name", ["page.png", "page.tif", "page.jpg", "page.webp", "page.gif"])
def test_a_page_over_the_hosts_limit_is_read_while_the_host_stays_guarded(tmp_path, monkeypatch, name):
    Image.new("L", (300, 400), 200).save(tmp_path / name)
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 100)
    assert read_page(tmp_path / name).size == (300, 400)
    with pytest.raises(Image.DecompressionBombError):
        Image.open(tmp_path / name)


@pytest.mark.parametrize("slip", [TypeError, KeyError, AttributeError, ZeroDivisionError, RuntimeError])
def test_a_bug_in_a_reader_is_not_called_a_damaged_file(tmp_path, monkeypatch, slip):
    def broken(*_):
        raise slip("ours")

    Image.new("L", (300, 400), 200).save(tmp_path / "page.png")
    monkeypatch.setattr(images, "_true_size", broken)
    with pytest.raises(slip):
        read_page(tmp_path / "page.png")


def test_a_bug_in_a_worker_is_logged_with_its_traceback_and_costs_one_page(tmp_path, monkeypatch, caplog):
    copy_scans(tmp_path)
    monkeypatch.setattr("tearsheet.index.run.indexer.process", saboteurs.buggy)
    with Archive(tmp_path / "archive", create=True) as archive:
        report = archive.index(tmp_path / "scans", workers=1)
    (failure,) = report.failed
    assert (report.pages, failure.reason.code) == (PAGES - 1, "bug")
    assert "in buggy" in caplog.text and "ZeroDivisionError" in caplog.text


def test_errors_carry_codes(tmp_path):
    with Archive(tmp_path / "archive", create=True) as archive:
        with pytest.raises(UnreadableFile) as absent:
            archive.find(tmp_path / "gone.png")
        with pytest.raises(NotInArchive) as unknown:
            archive.document(7)
    assert (absent.value.code, unknown.value.code) == ("no-such-file", "no-document")
    assert pickle.loads(pickle.dumps(absent.value)).code == "no-such-file"


def test_a_composed_message_keeps_its_code_and_both_wordings_and_takes_braces_as_text():
    whole = composed("{}: {}", "{a}.png", Message("code", "type {this}", "click that"))
    assert (whole, whole.code, in_browser(whole)) == ("{a}.png: type {this}", "code", "{a}.png: click that")
