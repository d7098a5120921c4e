"""Whatever goes wrong in a run, finished pages are kept and the next run completes the job."""

import contextlib
import json
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
import time

import pytest

from tearsheet import Archive, ArchiveError
from tearsheet.index.run.workers import WorkerLost, WorkerPool
from tearsheet.index.store.search.shards import read_shard
from tests import saboteurs
from tests.small_archive import PAGES, PRINTINGS, answers, command, copy_archive, copy_scans, found_on, right_answers
from tests.worded import add_page

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the saboteurs need POSIX signals")


def indexing(folder):
    copy_scans(folder)
    return "index", folder / "scans", "--archive", folder / "archive", "--workers", 1, "--json"


def assert_next_run_completes(folder, kept):
    with Archive(folder / "archive") as archive:
        assert archive.status().pages == kept
        assert archive.check().problems == []
        report = archive.index(folder / "scans", workers=1)
        assert (report.pages, report.failed, archive.status().failed) == (PAGES - kept, [], [])
        assert answers(archive) == right_answers()


@pytest.mark.parametrize(
    ("module", "function", "call", "kept"),
    [
        ("tearsheet.index.store.tables.catalogue", "write_whole", 4, 3),
        ("tearsheet.index.store.search.shards", "write_shard", 2, 4),
    ],
    ids=["between an image and its row", "between a shard and its row"],
)
def test_a_killed_run_loses_no_finished_page(tmp_path, module, function, call, kept):
    killed = saboteurs.run(f"kill_after('{module}', '{function}', {call})", *indexing(tmp_path))
    assert killed.returncode == -signal.SIGKILL
    assert_next_run_completes(tmp_path, kept)
    with Archive(tmp_path / "archive") as archive:
        assert archive.check(repair=True).leftovers == 1
        assert archive.check().leftovers == 0


@pytest.mark.parametrize(
    ("module", "function"),
    [
        ("tearsheet.index.store.search.shards", "write_shard"),
        ("tearsheet.index.store.maintenance.compact", "put_shard"),
    ],
)
def test_a_killed_compaction_loses_nothing(tmp_path, module, function):
    with copy_archive(tmp_path / "archive") as archive:
        archive.remove(archive.pages()[1].file)
        killed = saboteurs.run(f"kill_after('{module}', '{function}', 1)", "compact", "--archive", archive.folder)
        assert killed.returncode == -signal.SIGKILL
        assert archive.check().problems == []
        assert answers(archive) == right_answers()
        assert archive.compact().shards == len(list(archive.folder.glob("shards/*"))) == 1
        assert answers(archive) == right_answers()


def test_ctrl_c_stops_the_workers_exits_with_130_and_keeps_finished_pages(tmp_path):
    with saboteurs.start("replace_page_work('hanging')", *indexing(tmp_path)) as run:
        worker, _ = saboteurs.hanging_worker(tmp_path)
        with Archive(tmp_path / "archive") as archive:
            saboteurs.wait_for(archive.pages)
        run.send_signal(signal.SIGINT)
        assert run.communicate() == ("", "Interrupted.\n")
    assert run.returncode == 130
    assert saboteurs.has_ended(worker)
    assert_next_run_completes(tmp_path, 1)


def test_during_a_run_a_reader_is_served_and_a_writer_is_told_and_a_kill_frees_the_archive(tmp_path):
    with saboteurs.start("replace_page_work('hanging')", *indexing(tmp_path)) as run:
        try:
            worker, _ = saboteurs.hanging_worker(tmp_path)
            with Archive(tmp_path / "archive") as archive:
                saboteurs.wait_for(archive.pages)
                assert found_on(archive) == PRINTINGS[:1]
                checked = archive.check()
                assert checked.sound and "a run is writing" in checked.notes[0]
            code, _, errors = command("index", tmp_path / "scans", "--archive", tmp_path / "archive")
            assert code == 2 and "another run is writing" in errors
        finally:
            run.kill()
    saboteurs.wait_for(lambda: saboteurs.has_ended(worker))
    with Archive(tmp_path / "archive") as archive:
        assert archive.compact().sealed == 1


def test_a_reader_is_not_held_up_by_an_open_transaction_and_sees_it_once_it_ends(tmp_path):
    with copy_archive(tmp_path / "archive") as writer, Archive(writer.folder) as reader:
        first = writer.pages()[0].page_id
        with writer._store.writing(), writer._store.transaction() as db:
            db.execute("DELETE FROM pages WHERE id = ?", [first])
            assert found_on(reader) == PRINTINGS
        assert found_on(reader) == PRINTINGS[1:]


def test_a_search_goes_on_when_compaction_takes_a_shard_from_under_it(tmp_path, monkeypatch):
    with copy_archive(tmp_path / "archive") as archive:
        (old,) = archive.folder.glob("shards/*")

        def compact_first(path):
            if path == old:
                archive.compact()
            return read_shard(path)

        monkeypatch.setattr("tearsheet.index.store.search.segments.read_shard", compact_first)
        assert answers(archive) == right_answers()
        assert not old.exists()


def test_shards_that_the_cache_has_no_room_for_give_the_same_answers(tmp_path, monkeypatch):
    expected, reads = right_answers(), []
    monkeypatch.setenv("TEARSHEET_CACHE_MB", "0")
    monkeypatch.setattr(
        "tearsheet.index.store.search.segments.read_shard", lambda path: reads.append(path) or read_shard(path)
    )
    with copy_archive(tmp_path / "archive") as archive:
        assert answers(archive) == answers(archive) == expected
    assert len(reads) == 2


def test_a_full_disk_is_named_and_keeps_finished_pages(tmp_path):
    full = saboteurs.run("fill_disk_after_image(3)", *indexing(tmp_path))
    assert full.returncode == 2
    assert "disk may be full" in full.stderr and "Traceback" not in full.stderr
    assert_next_run_completes(tmp_path, 2)


def test_an_archive_on_a_full_disk_can_be_read_and_a_compaction_that_fails_there_does_no_harm(tmp_path):
    with copy_archive(tmp_path / "archive") as archive:
        archive.close()
        listed = saboteurs.run("fill_disk(0)", "list", "--archive", archive.folder, "--json")
        assert (listed.returncode, len(listed.stdout.splitlines())) == (0, PAGES)
        full = saboteurs.run("fill_disk(100_000)", "compact", "--archive", archive.folder)
        assert full.returncode == 2 and "cannot be written" in full.stderr
        checked = archive.check()
        assert (checked.problems, checked.leftovers) == ([], 0)


def test_a_worker_that_crashes_costs_one_page_until_the_next_run(tmp_path):
    run = saboteurs.run("replace_page_work('crashing')", *indexing(tmp_path))
    (failure,) = json.loads(run.stdout)["failed"]
    assert run.returncode == 1
    assert saboteurs.VICTIM in failure["file"] and "crashed" in failure["reason"]
    assert_next_run_completes(tmp_path, PAGES - 1)


def test_a_worker_that_hangs_is_stopped_and_the_job_behind_it_is_done():
    with WorkerPool(1) as pool:
        first = pool.submit(os.getpid).result()
        pool._timeout = 0.2
        with pytest.raises(WorkerLost, match="--timeout"):
            pool.submit(time.sleep, 600).result()
        pool._timeout = 600
        assert pool.submit(os.getpid).result() != first
        assert saboteurs.has_ended(first)
        with pytest.raises(ZeroDivisionError):
            pool.submit(divmod, 1, 0).result()


def test_moved_files_are_not_indexed_twice_and_a_moved_archive_needs_no_originals(tmp_path):
    copy_scans(tmp_path)
    with Archive(tmp_path / "archive", create=True) as archive:
        archive.index(tmp_path / "scans", workers=1)
        before = [page.page_id for page in archive.pages()]
    moved = (tmp_path / "scans").rename(tmp_path / "elsewhere")
    with Archive((tmp_path / "archive").rename(tmp_path / "déménagé #1?")) as archive:
        assert answers(archive) == right_answers()
        assert archive.check().problems == []
        report = archive.index(moved, workers=1)
        assert (report.pages, report.moved) == (0, PAGES)
        assert [(page.page_id, page.file.parent) for page in archive.pages()] == [(key, moved) for key in before]


def test_a_newer_format_is_refused_and_left_as_it_is(tmp_path):
    copy_archive(tmp_path / "archive").close()
    with contextlib.closing(sqlite3.connect(catalogue := tmp_path / "archive/catalogue.sqlite")) as db:
        db.execute("PRAGMA user_version = 99")
    before = catalogue.read_bytes()
    with pytest.raises(ArchiveError, match=r"format 99.*Upgrade"):
        Archive(tmp_path / "archive")
    assert command("check", "--repair", "--archive", tmp_path / "archive")[0] == 2
    assert catalogue.read_bytes() == before


def set_writable(folder, writable):
    for path in (folder, *folder.rglob("*")):
        path.chmod((0o555 if path.is_dir() else 0o444) | (0o200 if writable else 0))


@pytest.fixture
def bound_by_permissions():
    """What to put before a command so that file permissions hold for it, as they do not for root."""
    if os.geteuid():
        return ()
    if not shutil.which("setpriv"):
        pytest.skip("root ignores file permissions")
    return "setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"


def test_a_read_only_archive_can_be_searched_and_checked_but_not_changed(tmp_path, bound_by_permissions):
    scans = copy_scans(tmp_path)
    copy_archive(folder := tmp_path / "archive").close()
    set_writable(folder, False)
    found, checked, refused = (
        saboteurs.run("nobody()", *arguments, "--archive", folder, "--json", before=bound_by_permissions)
        for arguments in (("find", scans[1]), ("check",), ("edit", 1, "--title", "Other"))
    )
    set_writable(folder, True)
    assert json.loads(found.stdout)["hits"][0]["file"].endswith(scans[1].name)
    assert checked.returncode == 0 and "read-only" in json.loads(checked.stdout)["notes"][0]
    assert refused.returncode == 2 and "a copy that you may write to" in refused.stderr


def test_a_reader_without_permission_to_write_sees_what_a_writer_adds_later(tmp_path, bound_by_permissions):
    copy_archive(folder := tmp_path / "archive").close()
    set_writable(folder, False)
    counter = "import sys, tearsheet\na = tearsheet.Archive(sys.argv[1])\nfor _ in sys.stdin: print(len(a.pages()))"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen([*bound_by_permissions, sys.executable, "-uc", counter, folder], **pipes) as reader:
        reader.stdin.write(b"\n")
        assert int(reader.stdout.readline()) == PAGES
        set_writable(folder, True)
        with Archive(folder) as writer:
            add_page(writer, [])
            reader.stdin.write(b"\n")
            assert int(reader.stdout.readline()) == PAGES + 1
