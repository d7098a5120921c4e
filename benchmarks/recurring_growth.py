"""How the time of `recurring` grows, on a generated weekly whose adverts run for weeks, pause and come back.

    python -m benchmarks.recurring_growth [--pages 400] [--keep DIR]

Times are those of whole commands, by the clock and on the processor. The small archive is the first tenth of the pages.
"""

import argparse
import contextlib
import datetime
import json
import os
import random
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

from data.adverts import make_advert
from data.newspaper import make_page
from data.wear import worn
from tearsheet.index.geometry import Box, union
from tearsheet.index.run.workers import WorkerPool, cores

SIZE = 230.0, 300.0  # mm: four columns
EDITION, ON_A_PAGE = 4, 5  # pages; adverts
DROPPED, RETURNING = 0.15, 0.3  # of an edition's adverts; of their successors, which ran before
FIRST_DAY = datetime.date(1921, 1, 1)
WEAR, MIN_IOU = 0.5, 0.6


def plan(pages: int) -> list[list[int]]:
    """The adverts of each page."""
    rng, running, resting = random.Random(0), list(range(EDITION * ON_A_PAGE)), list[int]()
    planned: list[list[int]] = []
    while len(planned) < pages:
        rng.shuffle(running)
        planned += [running[page::EDITION] for page in range(EDITION)]
        for place in rng.sample(range(len(running)), round(DROPPED * len(running))):
            back = resting and rng.random() < RETURNING
            successor = resting.pop(rng.randrange(len(resting))) if back else len(running) + len(resting)
            resting.append(running[place])
            running[place] = successor
    return planned[:pages]


def write_page(place: int, adverts: list[int], folder: Path) -> list[tuple[str, int, Box]]:
    """Returns the file's name, the advert and the box of each printing. Adverts that do not fit are left out."""
    day, number = FIRST_DAY + datetime.timedelta(weeks=place // EDITION), 1 + place % EDITION
    for attempt in range(1000):
        with contextlib.suppress(ValueError):
            wanted = [make_advert(seed) for seed in adverts[: len(adverts) - attempt // 3]]
            page = make_page(1000 * place + attempt, wanted, date=day, number=number, fillers=1, size=SIZE)
            file = page.save(folder / f"courier-{day}-p{number}.jpg", worn(page.pixels, place, WEAR))
            return [(file.name, printing.advert.seed, printing.box) for printing in page.printings]
    raise ValueError(f"page {place} cannot be made up")


def timed(*arguments: object) -> tuple[Any, ...]:
    """Seconds by the clock and on the processor, and the rows that the command printed."""
    before, start = os.times(), time.perf_counter()
    command = [sys.executable, "-m", "tearsheet", *map(str, arguments), "--json"]
    output = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    processor = sum(os.times()[2:4]) - sum(before[2:4])
    return time.perf_counter() - start, processor, [json.loads(line) for line in output.splitlines()]


def score(listed: list[dict[str, Any]], truth: list[tuple[str, int, list[int]]]) -> None:
    on_page = defaultdict(list)
    for name, advert, box in truth:
        on_page[name].append((advert, Box(*box)))

    def advert_at(printing: dict[str, Any]) -> int | None:
        box = union(Box(*part) for part in printing["boxes"])
        return next((advert for advert, true in on_page[Path(printing["file"]).name] if true.iou(box) >= MIN_IOU), None)

    true, found, wrong, others = Counter(advert for _, advert, _ in truth), Counter[int](), 0, Counter[bool]()
    flagged = twins = 0
    for row in listed:
        (meant, count), *_ = Counter(map(advert_at, row["printings"])).most_common()
        if meant is None:
            others[row["standing"]] += 1
        else:
            twins, flagged = twins + (meant in found), flagged + row["standing"]
            found[meant], wrong = max(found[meant], count), wrong + len(row["printings"]) - count
    repeated = {advert: count for advert, count in true.items() if count > 1}
    whole = sum(found[advert] == count for advert, count in repeated.items())
    print(f"adverts recovered: {sum(found[a] > 1 for a in repeated)} of {len(repeated)}, {whole} with every printing")
    print(f"their printings: {found.total()} of {sum(repeated.values())}, and {wrong} in other places")
    print(f"listed a second time: {twins}; called standing matter: {flagged}")
    print(f"other things listed: {others[True]} as standing matter, {others[False]} as adverts")


def forget(archive: Path) -> None:
    with contextlib.closing(sqlite3.connect(archive / "catalogue.sqlite")) as db:
        db.executescript("".join(f"DELETE FROM recurring_{name};" for name in ("printings", "adverts", "pages")))


def main() -> None:
    from benchmarks import recurring_growth  # workers cannot find a function under __main__

    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--pages", type=int, default=400)
    parser.add_argument("--keep", type=Path, help="keep the pages and archives here, and use them again")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        scans, small, large, notes = (folder / name for name in ("scans", "small", "large", "notes.json"))
        if not notes.exists():
            with WorkerPool(cores()) as pool:
                planned = enumerate(plan(options.pages))
                jobs = [pool.submit(recurring_growth.write_page, *page, scans) for page in planned]
                truth = [printing for job in jobs for printing in job.result()]
            files = sorted(scans.iterdir())
            first = timed("index", *files[: len(files) // 10], "--archive", small)
            shutil.copytree(small, large)
            rest = timed("index", scans, "--archive", large)
            notes.write_text(json.dumps([len(files), first[0] + rest[0], first[1] + rest[1], truth]))
        pages, *indexing, truth = json.loads(notes.read_text())
        for archive in (small, large):
            forget(archive)
        tenth, whole, again = (timed("recurring", "--archive", archive) for archive in (small, large, large))
    score(whole[2], truth)
    for side, name in enumerate(("by the clock", "on the processor")):
        print(
            f"{name}: {pages} pages take {whole[side]:.1f} s, which is {whole[side] / indexing[side]:.2f} of indexing "
            f"them and {whole[side] / tenth[side]:.1f} times {pages // 10} pages; {again[side]:.2f} s the second time"
        )
    raise SystemExit(again[2] != whole[2])


if __name__ == "__main__":
    main()
