"""Kill the program at random moments of indexing, compaction and the migration, and see whether it loses anything.

    python -m benchmarks.kills [--kills 100] [--seed 0]

Each round gives a command some work and sends it SIGKILL at a random moment of the stage it aims at. Every page that
was there before, or that the program said it had recorded, must be there, and `check` must find nothing. Indexing and
compaction share one archive of small generated pages, with shards of three, which at the end must equal an undisturbed
one entry for entry. The migration starts from the tests' archive of format 1, multiplied; after each kill that must
give the same answers as it stands, and once migrated must equal an undisturbed one too.

To make the rounds quick, the program is forked with its modules loaded, and a page is described once and remembered.
"""

import argparse
import contextlib
import io
import multiprocessing
import random
import shutil
import signal
import sqlite3
import tempfile
import time
import uuid
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.victim import use_small_parts, victim
from data.small_run import ADVERT, write_run
from tearsheet.archive import Archive
from tearsheet.index.features.codebook import codebook
from tearsheet.index.store.search import shards
from tearsheet.index.store.tables.pages import image_of
from tearsheet.index.store.tables.words import get_texts
from tests.stored_archives import WORD, unpack

PAGES = 12
REMOVED = 4  # before each round of indexing: more than a shard, so that every round seals one
OLD_COPIES = 5  # of the stored archive's pages and shard: enough for tables of keys to be joined
PRELOADED = ["benchmarks.victim", "tests.stored_archives", "scipy.spatial", "tearsheet.commands.index"]
# Each aim is a command, and a stage in it. Most stages are too brief to be met by chance. `status` only migrates.
AIMS = (
    *(("index", stage) for stage in ("run", "recording", "sealing")),
    *(("compact", stage) for stage in ("compacting", "sealing", "keying")),
    *(("status", stage) for stage in ("migrating", "tables", "words", "shards")),
)


class Trial:
    def __init__(self, folder: Path, seed: int) -> None:
        self.folder, self.rng = folder, random.Random(seed)
        self.seconds: dict[tuple[str, str], float] = {}  # that each stage took when it last ran through
        self._starter = multiprocessing.get_context("forkserver")
        self._starter.set_forkserver_preload(PRELOADED)

    def run(self, command: str, archive: str, aim: str | None = None) -> tuple[str | None, set[str]]:
        """The stage in which the kill fell, if it came in time, and the pages that the program said it recorded."""
        scans = [str(self.folder / "scans"), "--workers", "1"] * (command == "index")
        events, told = self._starter.Pipe(duplex=False)
        arguments = [command, *scans, "--archive", str(self.folder / archive)]
        child = self._starter.Process(target=victim, args=(arguments, self.folder, told))
        child.start()
        told.close()
        stages: list[tuple[str, float]] = []
        recorded, timed = set(), aim is None
        with contextlib.suppress(EOFError):
            while True:
                event, stage, page = events.recv()
                if event == "enter":
                    stages.append((stage, time.monotonic()))
                    if stage == aim:
                        time.sleep(self.rng.random() * self.seconds[command, stage])
                        child.kill()
                        aim = None
                else:
                    began = stages.pop()[1]
                    recorded |= {page} - {None}
                    if timed:
                        self.seconds[command, stage] = time.monotonic() - began
        child.join()
        if child.exitcode not in (0, -signal.SIGKILL):
            raise SystemExit(f"`{command}` ended with {child.exitcode}.")
        return stages[-1][0] if stages else None, recorded

    def make_work(self, command: str) -> str:
        """Returns the archive to work on."""
        if command == "status":
            shutil.rmtree(self.folder / "old", ignore_errors=True)
            return shutil.copytree(self.folder / "format-1/archive", self.folder / "old").name
        if command == "compact" and len(self.names("archive")) < PAGES - REMOVED:
            self.run("index", "archive")
        with Archive(self.folder / "archive") as archive:
            files = sorted(page.file for page in archive.pages())
            count = max(0, len(files) - (PAGES - REMOVED)) if command == "index" else 1
            archive.remove(self.rng.sample(files, count))
        return "archive"

    def names(self, archive: str) -> set[str]:
        with Archive(self.folder / archive, migrate=False) as opened:
            return {page.file.name for page in opened.pages()}


def multiply(archive: Path) -> None:
    """Record the pages of an archive of format 1 several times over, each time with a shard of their own."""
    with contextlib.closing(sqlite3.connect(archive / "catalogue.sqlite")) as db, db:
        db.row_factory = sqlite3.Row
        names = "files", "shards", "pages", "layouts", "signatures", "pending", "figures", "texts"
        rows = [(table, dict(row)) for table in names for row in db.execute(f"SELECT * FROM {table}")]
        for copy, (table, row) in ((copy, pair) for copy in range(1, OLD_COPIES) for pair in rows):
            ids = {"id", "file", "shard"} if table == "pages" else {"id", "page"}
            new = {key: value + 100 * copy if key in ids and value else value for key, value in row.items()}
            if table == "files":
                new["path"] = row["path"].replace(b"/scans/", b"/scans/%d " % copy)
            elif table == "shards":
                new["name"] = uuid.uuid4().hex
                shutil.copy(*(archive / f"shards/{one['name']}.zip" for one in (row, new)))
            elif table == "pages":
                new["image"] = row["image"][:2] + uuid.uuid4().hex[2:]
                shutil.copy(*(archive / f"pages/{row['image'][:2]}/{one['image']}.zip" for one in (row, new)))
            db.execute(f"INSERT INTO {table} VALUES ({', '.join('?' * len(new))})", list(new.values()))


def contents(archive: Archive) -> dict[str, Any]:
    """Each page's number, image, layout, words and search entries, and the pages with a word."""
    store, pages, found = archive._store, archive.pages(), dict[str, Any]()
    packed = shards.page_entries(store, [page.page_id for page in pages])
    for page in pages:
        kinds = zip(packed[page.page_id], (codebook().features.entry, codebook().signatures.entry), strict=True)
        entries = [np.sort(np.frombuffer(part, f"S{kind.itemsize}")).tobytes() for part, kind in kinds]
        image, texts = image_of(store, page).path.read_bytes(), get_texts(store.db, page.page_id)
        found[page.file.name] = page.date, page.number, image, archive.layout(page.page_id), texts, entries
    return found | {"words": sorted(hit.file.name for hit in archive.search(WORD))}


def final(folder: Path) -> dict[str, Any]:
    with Archive(folder) as archive:
        return contents(archive) | {"hits": sorted((h.file.name, h.verdict) for h in archive.find(ADVERT.picture(127)))}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    use_small_parts()
    landed, faults, late = Counter[str](), Counter[str](), 0
    with tempfile.TemporaryDirectory() as scratch:
        trial = Trial(folder := Path(scratch), options.seed)
        write_run(folder / "scans", PAGES)
        unpack(folder / "format-1", 1)
        multiply(folder / "format-1/archive")
        with Archive(folder / "format-1/archive", migrate=False) as archive:
            original = contents(archive)
        trial.run("index", "undisturbed")
        shutil.copytree(folder / "undisturbed", folder / "archive")
        for command in ("compact", "index", "status"):  # to time the stages on a round's share of work
            trial.run(command, trial.make_work(command))
        migrated = final(folder / "old")
        while landed.total() < options.kills:
            command, aim = AIMS[landed.total() % len(AIMS)]
            before = trial.names(name := trial.make_work(command))
            stage, recorded = trial.run(command, name, aim)
            late += stage is None
            landed.update([f"{'migration' if command == 'status' else command}: {stage}"] * bool(stage))
            faults["finished pages lost"] += len((before | recorded) - trial.names(name))
            for migrate in (False, True) if command == "status" else (True,):
                with contextlib.redirect_stderr(io.StringIO()), Archive(folder / name, migrate=migrate) as archive:
                    faults["checks that found something"] += bool(archive.check().problems)
                    faults["migrations that changed a page"] += command == "status" and contents(archive) != original
                    faults["migrations left unfinished"] += migrate and bool(archive._store.waiting_steps())
        trial.run("index", "archive")
        pairs = (final(folder / "archive"), final(folder / "undisturbed")), (final(folder / "old"), migrated)
        faults["archives that differ from an undisturbed one"] += sum(ours != theirs for ours, theirs in pairs)
    for stage, count in sorted(landed.items()):
        print(f"{count:3} kills in {stage}")
    print(f"{late:3} more came after the work was done, and are not counted")
    print(*(f"{fault}: {count}" for fault, count in faults.items()), sep="\n")
    raise SystemExit(bool(faults.total()))


if __name__ == "__main__":
    main()
