"""Kill the real program at seeded random moments, and see whether a finished page is ever lost.

    python -m benchmarks.kills [--kills 50] [--seed 0]

One archive of small generated pages goes through every round. A round removes some files so that there is work, starts
`index` or `compact` with shards of three pages, and sends SIGKILL at a random moment of the stage it aims at. Every
page that was there before, or that the program said it had recorded, must be there, and `check` must find nothing.
At the end one more run must give the archive that an undisturbed run gives, entry for entry.
"""

import argparse
import functools
import os
import random
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

PAGES = 12
SHARD_PAGES = 3
REMOVED = 4  # before each round of indexing: more than a shard, so that every round seals one
# Each aim is a command, and the stage in it. Sealing and recording are too brief to be met by chance.
AIMS = ("index", "run"), ("index", "recording"), ("index", "sealing"), ("compact", "compacting"), ("compact", "sealing")
_VICTIM = "from benchmarks.kills import victim; victim()"


def victim() -> None:
    """The program, saying on standard output when it enters and leaves each stage."""
    from tearsheet.cli import main
    from tearsheet.index.run import indexer
    from tearsheet.index.store import catalogue, compact, shards

    def announced(stage: str, function: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(function)
        def call(*arguments: Any) -> Any:
            os.write(1, f"enter {stage}\n".encode())
            result = function(*arguments)
            page = arguments[3].file.name if stage == "recording" else ""
            os.write(1, f"leave {stage} {page}\n".encode())
            return result

        return call

    shards.MAX_SLOTS = SHARD_PAGES
    catalogue.put_page = announced("recording", catalogue.put_page)
    shards.put_shard = compact.put_shard = announced("sealing", shards.put_shard)
    compact.compact = announced("compacting", compact.compact)
    indexer.Run.index = announced("run", indexer.Run.index)  # type: ignore[method-assign]
    main()


class Trial:
    def __init__(self, folder: Path, seed: int) -> None:
        from data.small_run import write_run

        self.folder, self.rng = folder, random.Random(seed)
        self.scans = write_run(folder / "scans", PAGES)
        self.seconds: dict[str, float] = {}  # that each stage took when it last ran through

    def run(self, command: str, archive: str, aim: str | None = None) -> tuple[str | None, set[str]]:
        """The stage in which the kill fell, if it came in time, and the pages that the program said it recorded."""
        arguments = [str(self.folder / "scans"), "--workers", "1"] if command == "index" else []
        program = [sys.executable, "-c", _VICTIM, command, *arguments, "--archive", str(self.folder / archive)]
        share = self.rng.random()
        stages: list[tuple[str, float]] = []
        recorded, timed = set(), aim is None
        with subprocess.Popen(program, stdout=subprocess.PIPE, text=True) as process:
            for event, stage, *page in map(str.split, process.stdout or ()):
                if event == "enter":
                    stages.append((stage, time.monotonic()))
                    if stage == aim:
                        time.sleep(share * self.seconds[stage])
                        process.kill()
                        aim = None
                elif event == "leave":
                    began = stages.pop()[1]
                    recorded.update(page)
                    if timed:
                        self.seconds[stage] = time.monotonic() - began
        if process.returncode not in (0, -signal.SIGKILL):
            raise SystemExit(f"`{command}` ended with {process.returncode}.")
        return stages[-1][0] if stages else None, recorded

    def make_work(self, command: str) -> set[str]:
        """Returns the pages that are left."""
        from tearsheet import Archive

        if command == "compact" and len(self.names()) < PAGES - REMOVED:
            self.run("index", "archive")
        with Archive(self.folder / "archive") as archive:
            files = sorted(page.file for page in archive.pages())
            count = max(0, len(files) - (PAGES - REMOVED)) if command == "index" else 1
            archive.remove(self.rng.sample(files, count))
        return self.names()

    def names(self) -> set[str]:
        from tearsheet import Archive

        with Archive(self.folder / "archive") as archive:
            return {page.file.name for page in archive.pages()}


def contents(folder: Path) -> dict[str, Any]:
    """Each page's number, image, layout and search entries, and the hits of the advert."""
    import numpy as np

    from data.small_run import ADVERT
    from tearsheet import Archive
    from tearsheet.index.features.codebook import codebook
    from tearsheet.index.store.pages import image_of
    from tearsheet.index.store.shards import read_shard, shard_entries

    kinds = codebook().features.entry, codebook().signatures.entry
    with Archive(folder) as archive:
        archive.compact()
        store, found = archive._store, dict[str, Any]()
        for page in archive.pages():
            sql = "SELECT name, slots, slot FROM pages JOIN shards ON shards.id = shard WHERE pages.id = ?"
            name, slots, slot = store.db.execute(sql, [page.page_id]).fetchone()
            packed = shard_entries(read_shard(store.shard_path(name)), slots)[slot]
            entries = [sorted(map(bytes, np.frombuffer(part, kind))) for part, kind in zip(packed, kinds, strict=True)]
            image = image_of(archive._store, page).path.read_bytes()
            found[page.file.name] = page.date, page.number, image, archive.layout(page.page_id), entries
        return found | {"hits": [(hit.file.name, hit.verdict) for hit in archive.find(ADVERT.picture(127))]}


def main() -> None:
    from tearsheet import Archive

    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        trial = Trial(Path(folder), options.seed)
        trial.run("index", "undisturbed")
        shutil.copytree(trial.folder / "undisturbed", trial.folder / "archive")
        for command in ("compact", "index"):  # to time the stages on a round's share of work
            trial.make_work(command)
            trial.run(command, "archive")
        landed: Counter[str] = Counter()
        lost = unclean = late = 0
        while landed.total() < options.kills:
            command, aim = AIMS[landed.total() % len(AIMS)]
            before = trial.make_work(command)
            stage, recorded = trial.run(command, "archive", aim)
            late += stage is None
            if stage:
                landed[f"{command}: {stage}"] += 1
            lost += len((before | recorded) - trial.names())
            with Archive(trial.folder / "archive") as archive:
                checked = archive.check()
            unclean += bool(checked.problems or checked.notes)
        trial.run("index", "archive")
        alike = contents(trial.folder / "archive") == contents(trial.folder / "undisturbed")
    for stage, count in sorted(landed.items()):
        print(f"{count:3} kills in {stage}")
    print(f"{late:3} more came after the work was done, and are not counted")
    print(f"finished pages lost: {lost}; checks that found something: {unclean}")
    print(f"the completed archive {'equals' if alike else 'DIFFERS FROM'} the undisturbed one")
    raise SystemExit(bool(lost or unclean or not alike))


if __name__ == "__main__":
    main()
