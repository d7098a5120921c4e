"""An archive of format 1 is migrated when that is possible, and read as it is when not."""

import contextlib
import sqlite3

import pytest

from tearsheet import Archive
from tearsheet.index.errors import ArchiveError
from tearsheet.index.store.maintenance import migrate_text
from tearsheet.index.store.maintenance.salvage import salvage
from tearsheet.index.store.store import Store
from tests.stored_archives import WORD, unpack


@pytest.fixture
def folder(tmp_path):
    unpack(tmp_path, 1)
    return tmp_path / "archive"


def files(folder):
    return {path: path.read_bytes() for path in (folder / "catalogue.sqlite", *folder.glob("*/**/*.zip"))}


def state(archive):
    return archive.status().format, len(archive._store.waiting_steps()) > 0, len(archive.search(WORD))


def test_progress_is_shown_once_and_not_on_standard_output(folder, capsys):
    Archive(folder).close()
    shown = capsys.readouterr()
    assert (shown.out, "migrating to format 2" in shown.err) == ("", True)
    Archive(folder).close()
    assert capsys.readouterr().err == ""


def test_reading_it_as_it_is_changes_nothing_and_a_write_migrates_it(folder):
    before = files(folder)
    with Archive(folder, migrate=False) as archive:
        assert state(archive) == (1, True, 1)
        assert (archive.campaigns(), archive.recurring(update=False), archive.check().problems) == ([], [], [])
        assert {page.date_precision for page in archive.pages()} == {"day"}
    assert files(folder) == before
    with Archive(folder, migrate=False) as archive:
        archive.edit(archive.documents()[0].document, title="Herald")
        assert (state(archive), archive.documents()[0].title) == ((2, False, 1), "Herald")


def test_a_reader_follows_a_migration_by_someone_else(folder):
    writer = Store(folder, migrate=False)
    with writer.writing(migrate=False), Archive(folder) as reader:
        assert state(reader) == (1, True, 1)
        writer.migrate()
        with writer.transaction() as db:
            db.execute("UPDATE documents SET date_precision = 'month'")
        assert state(reader) == (2, False, 1)
        assert reader.pages()[0].date_text == "1921-03"


def test_a_step_that_fails_leaves_the_archive_open_and_is_tried_again(folder, monkeypatch, caplog):
    def fail(store, progress):
        raise ArchiveError("The disk is full.")

    with monkeypatch.context() as patched:
        patched.setattr(migrate_text, "migrate_text", fail)
        with Archive(folder) as archive:
            assert state(archive) == (2, True, 1)
            assert "The disk is full." in caplog.text
            with pytest.raises(ArchiveError, match="full"):
                archive.compact()
    with Archive(folder) as archive:
        assert state(archive) == (2, False, 1)


def test_a_catalogue_of_format_1_is_salvaged_into_format_2(folder):
    with contextlib.closing(Store(folder, migrate=False)) as store, store.writing(migrate=False):
        salvage(store)
    with Archive(folder) as archive:
        assert (state(archive), len(archive.pages()), archive.check().problems) == ((2, False, 1), 3, [])


def test_an_archive_of_a_newer_format_is_not_touched(folder):
    with contextlib.closing(sqlite3.connect(folder / "catalogue.sqlite")) as db:
        db.execute("PRAGMA user_version = 3")
    before = files(folder)
    with pytest.raises(ArchiveError, match="newer release"):
        Archive(folder)
    assert files(folder) == before
