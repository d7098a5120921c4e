"""Time, memory and recall of the search among many pages: python -m benchmarks.scale --pages 100000 --keep DIR

DIR becomes an ordinary archive of the corpus's newspaper pages among made-up ones, and takes 280 kB a page. The
archives that it is compared with, of the real pages alone and of 30,000, lie in DIR/benchmark. A second run only
measures. Exits 1 if a limit is missed. It needs Linux.
"""

import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from statistics import median

import cv2
import numpy as np

from benchmarks.answers import LabelledQuery, PairedHit, parser, queries
from benchmarks.scale import command
from benchmarks.scale.build import MIDDLE, Folders, build
from benchmarks.scale.likeness import likenesses
from data.wear import photographed
from tearsheet import Archive, Hit
from tearsheet.engine.query.query import read_query
from tearsheet.index.store.store import Store

COMMANDS, COLD_COMMANDS = 5, 2
STRIP = 120  # px of a reprint, which is four or five lines


@dataclass(frozen=True)
class Seen(PairedHit):
    """What is kept of a hit, which itself holds its pictures."""

    page_id: int
    whole: bool

    @classmethod
    def of(cls, hit: Hit) -> "Seen":
        return cls((hit.file.name, hit.page), hit.size, hit.boxes, hit.page_id, hit.verdict != "partial")


Answers = list[tuple[float, list[Seen]]]  # seconds and hits


@dataclass
class Table:
    missed: list[str] = field(default_factory=list)

    def row(self, name: str, value: float, most: float = np.inf, least: float = -np.inf) -> None:
        limit = f"at most {most:g}" if most < np.inf else f"at least {least:g}" if least > -np.inf else ""
        self.missed += [] if least <= value <= most else [name]
        mark = "" if not limit else "ok" if least <= value <= most else "SHORT"
        print(f"{mark:<6}{name:<78}{value:>9.4g}  {limit}", flush=True)


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--pages", type=int, default=100_000)
    options.add_argument("--keep", type=Path, metavar="DIR")
    options.add_argument("--build-only", action="store_true")
    given = options.parse_args()
    if given.pages < 1000:
        options.error("--pages must be 1000 or more; a smaller archive has no keys.")
    with tempfile.TemporaryDirectory() as scratch:
        folders, table = Folders(given.keep or Path(scratch, "archive")), Table()
        build(folders, given.corpus, given.pages)
        if not given.build_only:
            asked = _queries(given.corpus, Path(scratch))
            _commands(table, folders.whole, [query.image for query in asked["reprints"] + asked["clippings"]])
            _searches(table, folders, given.pages, asked)
    sys.exit(bool(table.missed))


def _queries(corpus: Path, scratch: Path) -> dict[str, list[LabelledQuery]]:
    asked = {name: queries(corpus, name) for name in ("reprints", "clippings")}
    asked["photos"], asked["strips"] = [], []
    for number, query in enumerate(asked["reprints"]):
        advert = cv2.imread(str(query.image), cv2.IMREAD_GRAYSCALE)
        top = max(0, (len(advert) - STRIP) // 2)
        pictures = {"photos": np.rot90(photographed(advert, number), number), "strips": advert[top : top + STRIP]}
        for name, picture in pictures.items():
            asked[name].append(replace(query, image=scratch / f"{name}-{number}.png"))
            cv2.imwrite(str(asked[name][-1].image), picture)
    return asked


def _commands(table: Table, archive: Path, images: list[Path]) -> None:
    """Before this process maps any of the archive, which would keep that in the page cache."""
    images, cold = images[:: -(-len(images) // COMMANDS)], []
    for image in images[:COLD_COMMANDS]:
        command.evict(archive)
        cold.append(command.find(image, archive)[0])
    table.row("A whole find command with a cold cache, s", median(cold))
    command.cache_keys(archive)
    first, warm = ([command.find(image, archive) for image in images] for _ in range(2))
    table.row("A whole find command with the keys in the page cache, s", median(seconds for seconds, _ in first))
    table.row("A whole find command with all that it reads in the page cache, s", median(s for s, _ in warm), most=3)
    table.row("Its memory without mapped files, at most, MB", max(size for _, size in first + warm), most=1500)


def _searches(table: Table, folders: Folders, pages: int, asked: dict[str, list[LabelledQuery]]) -> None:
    paths = [folders.real, *([folders.middle] if pages > MIDDLE else []), folders.whole]
    with ExitStack() as stack:
        archives = {archive.status().pages: archive for archive in (stack.enter_context(Archive(p)) for p in paths)}
        few, timed = min(archives), asked["reprints"] + asked["clippings"]
        for size, archive in archives.items():
            command.cache_keys(archive.folder)
            table.row(f"Index at {size:,} pages, kB a page", archive.status().index_bytes / size / 1e3, most=300)
        # The real pages alone have little to read for the first time.
        _ask({few: archives[few]}, timed[::10])
        first = _ask({size: archive for size, archive in archives.items() if size > few}, timed)
        warm = _ask(archives, timed)
        base = median(seconds for seconds, _ in warm[few])
        for size, answers in warm.items():
            seconds = [seconds for seconds, _ in answers]
            table.row(f"Warm median query at {size:,} pages, s", median(seconds), most=1)
            if size > few:
                table.row(f"  as a multiple of that at {few}", median(seconds) / base, most=4 if size > MIDDLE else 3)
                table.row("  median the first time that each is asked, s", median(s for s, _ in first[size]))
            table.row("  95th percentile, s", float(np.percentile(seconds, 95)))
        both = {size: archives[size] for size in (few, pages)}
        photos, strips = _ask(both, asked["photos"]), _ask(both, asked["strips"])
        _recall(table, timed + asked["photos"], *(warm[size] + photos[size] for size in both))
        for size in both:
            shown = [{hit.place for hit in hits if hit.whole} for _, hits in strips[size]]
            right = sum(place in own for q, own in zip(asked["strips"], shown, strict=True) for place, _ in q.printings)
            table.row(f"Printings found by strips of four or five lines at {size:,} pages", right)
        real = {(page.file.name, page.page): page.page_id for page in archives[few].pages()}
    showing = [
        {hit.page_id for hit in hits} | {real[place] for place in query.unscored | dict(query.printings).keys()}
        for query, (_, hits) in zip(timed, warm[few], strict=True)
    ]
    with closing(Store(folders.whole)) as store:
        targets = (read_query(query.image) for query in timed)
        seen = likenesses(store, set(real.values()), zip(targets, showing, strict=True))
    print(f"\n{'Chance likenesses':<50}{'real':>10}{'made up':>10}")
    for name, value in seen["real"].items():
        print(f"{name:<50}{value:>10.3g}{seen['made up'].get(name, np.nan):>10.3g}")


def _ask(archives: dict[int, Archive], asked: Sequence[LabelledQuery]) -> dict[int, Answers]:
    """Each query goes to the archives in turn, so that a slow minute slows them alike."""
    answers: dict[int, Answers] = {size: [] for size in archives}
    for query in asked:
        for size, archive in archives.items():
            began = time.perf_counter()
            hits = archive.find(query.image)
            answers[size].append((time.perf_counter() - began, [Seen.of(hit) for hit in hits]))
    return answers


def _recall(table: Table, asked: list[LabelledQuery], few: Answers, many: Answers) -> None:
    scores = np.array(
        [
            [query.score([hit for hit in hits if hit.whole]) for query, (_, hits) in zip(asked, side, strict=True)]
            for side in (few, many)
        ]
    ).sum(axis=1)
    printings = sum(len(query.printings) for query in asked)
    for name, (right, false) in zip(("the real pages alone", "all pages"), scores, strict=True):
        table.row(f"Printings found among {name}, of {printings} with the photos'", right)
        table.row("  false hits", false)
    table.row("Found among all, as a share of those among the real pages", scores[1, 0] / scores[0, 0], least=0.98)


if __name__ == "__main__":
    main()
