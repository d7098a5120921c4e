"""A real Dask scheduler and two workers, each a process of its own on the loopback interface."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

import tearsheet.index.run.indexer
from tearsheet import Archive, TearsheetError
from tearsheet.index.run import cluster
from tearsheet.index.run.workers import WorkerLost
from tearsheet.index.store.tables.pages import image_of
from tests import saboteurs
from tests.small_archive import PAGES, answers, command, copy_archive, copy_scans, right_answers

LOOPBACK = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"


@pytest.fixture
def dask(tmp_path):
    """Starts `dask` with these arguments, until the test ends."""
    pytest.importorskip("distributed")
    environment = os.environ | {"PYTHONPATH": str(saboteurs.CHECKOUT), "DASK_TEMPORARY_DIRECTORY": str(tmp_path)}
    with ExitStack() as stack:

        def start(*arguments):
            program = [sys.executable, "-m", "dask", *map(str, arguments), *LOOPBACK]
            process = stack.enter_context(subprocess.Popen(program, env=environment, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        yield start


def contents(archive):
    """Each page's place and everything that was worked out from it."""
    sql = "SELECT records FROM signatures WHERE page = ?"
    return [
        (page.file.name, page.date, page.number, archive.layout(page.page_id),
         image_of(archive._store, page).path.read_bytes(),
         archive._store.db.execute(sql, [page.page_id]).fetchone())
        for page in archive.pages()
    ]  # fmt: skip


def cached_shards():
    from tearsheet.index.store.search import segments

    return [path.name for path, _ in segments._SHARDS._shards]


def mapped_tables():
    from tearsheet.index.store.search import query_plan

    return [path for path, _ in query_plan._mapped._values]


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_a_cluster_that_loses_a_worker_builds_and_searches_the_archive_of_one_machine(dask, tmp_path, monkeypatch):
    note = tmp_path / "scheduler.json"
    scheduler = dask("scheduler", "--port", 0, "--scheduler-file", note)
    joining = "worker", "--scheduler-file", note, "--nthreads", 1, "--no-nanny"
    workers = {worker.pid for worker in (dask(*joining), dask(*joining))}
    scans = copy_scans(tmp_path)
    saboteurs.wait_for(lambda: note.exists() and note.read_text().endswith("}"))
    address = json.loads(note.read_text())["address"]
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 120)
    monkeypatch.setattr("tearsheet.index.store.search.shards.MAX_SLOTS", 2)
    monkeypatch.setattr(tearsheet.index.run.indexer, "process", saboteurs.hanging)

    def kill_the_worker_with_the_second_page(progress):
        if (progress.pages or progress.failed) and len(workers) == 2 and (tmp_path / "hanging").exists():
            _, worker = saboteurs.hanging_worker(tmp_path)
            workers.remove(worker)
            os.kill(worker, signal.SIGKILL)

    with Archive(tmp_path / "archive", create=True, scheduler=address) as archive:
        client = archive._cluster.client
        saboteurs.wait_for(lambda: archive._cluster.width == 2)
        report = archive.index(scans, progress=kill_the_worker_with_the_second_page)
        assert (report.pages, report.failed, len(workers)) == (PAGES, [], 1)
        with copy_archive(tmp_path / "local") as local:
            assert contents(archive) == contents(local)
        assert archive.check().problems == []

        assert answers(archive) == right_answers()
        shards = sorted(path.name for path in archive.folder.glob("shards/*"))
        assert [sorted(names) for names in client.run(cached_shards).values()] == [shards]
        assert len(shards) == 2 and not set(shards) & set(cached_shards())

        monkeypatch.setattr("tearsheet.index.store.search.pair_index.KEYED_FROM", 0)
        monkeypatch.setattr("tearsheet.index.store.search.query_plan.FEW_PAGES", 0)
        archive.compact()
        assert answers(archive) == right_answers()
        (table,) = archive.folder.glob("keys/*")
        assert list(client.run(mapped_tables).values()) == [[table]] and table not in mapped_tables()

        with archive._cluster.pool(0.2) as pool, pytest.raises(WorkerLost, match="--timeout"):
            pool.submit(time.sleep, 600).result()

        os.kill(workers.pop(), signal.SIGKILL)
        monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 1.5)
        with pytest.raises(TearsheetError, match="no worker"):
            answers(archive)

        monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
        code, _, errors = command("find", scans[0], "--archive", archive.folder, "--scheduler", address)
        assert code == 2 and address in errors

        monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 600)
        scheduler.kill()
        with pytest.raises(TearsheetError, match="the scheduler has gone"):
            answers(archive)


def test_an_answer_that_is_slow_to_fetch_is_not_given_up(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "POLL_SECONDS", 0.01)

    def result(timeout=None):
        assert timeout is None, "Dask would cancel every fetch that is under way"
        time.sleep(0.1)
        return cluster.answer_to(lambda: 42)

    client = SimpleNamespace(submit=lambda *_, **__: SimpleNamespace(result=result, release=lambda: None))
    with cluster._Pool(SimpleNamespace(width=1, workers=lambda: {"a": 1}, client=client), 1) as pool:
        assert pool.submit(abs, 42).result() == 42


def test_a_shard_keeps_its_worker_when_another_worker_goes():
    shards, workers = [f"{number:032x}.zip" for number in range(300)], ("a", "b", "c")
    homes = {shard: cluster._home(shard, workers) for shard in shards}
    assert all(list(homes.values()).count(worker) > 70 for worker in workers)
    assert all(cluster._home(shard, workers[:2]) == home for shard, home in homes.items() if home != "c")


def test_without_the_extra_the_refusal_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(TearsheetError, match=r"tearsheet\[cluster\]"):
        cluster.Cluster("tcp://127.0.0.1:0")


def test_without_a_scheduler_the_refusal_names_the_address(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(TearsheetError, match=f"{address}: no Dask scheduler"):
            cluster.Cluster(address)
