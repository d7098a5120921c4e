"""The time of a warm query on the corpus's newspapers, with locating and proofreading apart.

    python -m benchmarks.verdict_time ARCHIVE

Each of the 61 queries is asked to locate only, and then for its verdicts too. Run it on an idle machine; the processor
times, which add up all threads, hold on a busy one.
"""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.answers import parser, queries
from tearsheet import Archive
from tearsheet.engine.query.query import read_query
from tearsheet.engine.search import search


def timed(work: Callable[[], object]) -> tuple[float, float]:
    """Seconds on the clock, and of the processor."""
    clock, processor = time.perf_counter(), time.process_time()
    work()
    return time.perf_counter() - clock, time.process_time() - processor


def locate(archive: Archive, image: Path) -> None:
    list(search(read_query(image), archive._store))


def main() -> None:
    options = parser(__doc__)
    options.add_argument("archive", type=Path)
    given = options.parse_args()
    images = [query.image for query in queries(given.corpus, "reprints", "clippings")]
    with Archive(given.archive) as archive:
        for image in images[:3]:  # loads the index and the line reader
            archive.find(image)
        seconds = np.array(
            [(timed(partial(locate, archive, image)), timed(partial(archive.find, image))) for image in images]
        )
    locating, whole = seconds[:, 0], seconds[:, 1]
    print(f"{'':14}{'median':>8}{'95th':>8}{'processor':>11}{'to locating':>13}")
    for name, times in ("locating", locating), ("proofreading", whole - locating), ("both", whole):
        (median, processor), worst = np.median(times, axis=0), np.quantile(times[:, 0], 0.95)
        print(f"{name:14}{median:8.3f}{worst:8.3f}{processor:11.3f}{median / np.median(locating[:, 0]):13.2f}")


if __name__ == "__main__":
    main()
