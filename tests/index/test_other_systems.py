"""What goes wrong on Windows, on network shares and on read-only media, as far as any system can show it."""

import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path, PurePosixPath, PureWindowsPath

import pytest

from tearsheet import Archive
from tearsheet.index import files
from tearsheet.index.store.connections import sqlite_uri
from tests.small_archive import copy_archive

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\server\share\my archive\c"), "file:////server/share/my%20archive/c"),
        (PureWindowsPath(r"\\?\UNC\server\share\c"), "file:////server/share/c"),
        (PureWindowsPath(r"\\?\C:\a\c"), "file:///C:/a/c"),
        (PureWindowsPath(r"C:\a#1\c"), "file:///C:/a%231/c"),
        (PurePosixPath("/a?b/100%/c"), "file:///a%3Fb/100%25/c"),
    ],
)
def test_no_path_becomes_a_host_or_an_option_for_sqlite(path, uri):
    assert sqlite_uri(path, "mode=ro") == f"{uri}?mode=ro"


@pytest.mark.skipif(os.name != "posix", reason="there, //tmp is /tmp")
def test_sqlite_takes_the_address_of_a_share(tmp_path):
    share = PureWindowsPath(f"/{tmp_path}/c.sqlite")
    assert share.drive.startswith("\\\\")
    sqlite3.connect(sqlite_uri(share, "mode=rwc"), uri=True).close()
    assert (tmp_path / "c.sqlite").exists()


def in_use(*_, **__):
    error = PermissionError(13, "The process cannot access the file")
    error.winerror = 32
    raise error


def test_pages_whose_files_are_open_are_removed_and_swept_later(tmp_path, monkeypatch):
    with copy_archive(tmp_path / "a") as archive:
        before, first = len(archive.pages()), archive.pages()[0]
        with monkeypatch.context() as patch:
            patch.setattr(Path, "unlink", in_use)
            removed = archive.remove(document=first.document)
            archive.compact()
        assert len(archive.pages()) == before - removed < len(list(archive.folder.glob("pages/*/*")))
        archive.compact()
        assert len(list(archive.folder.glob("pages/*/*"))) == before - removed


def test_a_file_that_is_open_for_a_moment_is_still_replaced(tmp_path, monkeypatch):
    attempts = iter([in_use, Path.replace])
    monkeypatch.setattr(Path, "replace", lambda *paths: next(attempts)(*paths))
    files.write_whole(tmp_path / "a", b"new")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"new"]


@pytest.mark.skipif(os.name != "posix", reason="needs permissions on folders")
def test_a_read_only_copy_with_a_log_and_no_index_of_it_shows_the_latest_edits(tmp_path):
    with tempfile.TemporaryDirectory() as shared, copy_archive(tmp_path / "a") as archive:
        with closing(sqlite3.connect(archive.folder / "catalogue.sqlite")) as reader:
            reader.execute("SELECT * FROM documents").fetchall()
            archive.edit(1, title="Only in the log")
            copy = shutil.copytree(archive.folder, Path(shared, "copy"), ignore=shutil.ignore_patterns("*-shm"))
        assert (copy / "catalogue.sqlite-wal").stat().st_size
        for path in (Path(shared), copy, *copy.iterdir()):
            path.chmod(0o555)
        root = os.geteuid() == 0
        try:
            if root:
                os.seteuid(65534)  # to whom permissions apply
            with Archive(copy) as frozen:
                title = frozen.document(1).title
        finally:
            if root:
                os.seteuid(0)
        assert (title, (copy / "catalogue.sqlite-shm").exists()) == ("Only in the log", False)


def test_a_hung_worker_ends_with_its_parent_though_its_parents_number_never_changes():
    parent = (
        "import os, time; from tearsheet.index.run import workers as w; "
        "w._START = 'import os; os.getppid = lambda: 1; ' + w._START; pool = w.WorkerPool(1); "
        "pool.submit(os.getpid).result(); pool.submit(time.sleep, 40); time.sleep(0.3); print('hung'); os._exit(0)"
    )
    # The worker holds the same standard error, so this returns only when both have gone.
    ended = subprocess.run([sys.executable, "-u", "-c", parent], cwd=ROOT, capture_output=True, text=True, timeout=30)
    assert ended.stdout == "hung\n"
