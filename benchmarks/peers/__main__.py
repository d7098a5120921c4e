"""Tearsheet beside its peers at 43, 400 and 4,000 pages, all in one run. Leave the machine alone meanwhile.

    python -m benchmarks.peers [--plot peers.png]

The 400 pages are the real ones and distorted copies, all really indexed. The 4,000 record those copies again and
again, so that size measures searching only.
"""

import datetime
import json
import shutil
import tempfile
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from benchmarks.answers import parser, queries
from benchmarks.copies import record_copies, recorded_pages
from benchmarks.peers.pages import pages_in, spread, write_distorted
from benchmarks.peers.watch import Cost, run, watch
from tearsheet.index.store.store import Store

NAMES = {"tearsheet": "Tearsheet", "opencv": "OpenCV recipe", "colmap": "COLMAP"}
COMMAND_RUNS = 5
# The floor's speed does not depend on the number of pages, so it is taken on this many of the extra ones.
FLOOR_SAMPLE = 40

Results = dict[tuple[str, int], dict[str, Any]]


def contender(name: str, *arguments: object) -> dict[str, Any]:
    cost = run("-m", "benchmarks.peers.contenders", name, *arguments)
    return json.loads(cost.output) | {"megabytes": cost.megabytes}


def indexing(label: str, scans: list[Path], archive: Path, floor_seconds: float) -> Cost:
    cost = watch("-m", "tearsheet", "index", *scans, "--archive", archive, "--json")
    pages = json.loads(cost.output)["pages"]
    print(
        f"index, {label}: {pages / cost.seconds:.2f} pages/s, floor {pages / floor_seconds:.2f}, ratio "
        f"{cost.seconds / floor_seconds:.2f}; peak {cost.megabytes:.0f} MB, "
        f"largest process {cost.largest_process:.0f} MB",
        flush=True,
    )
    return cost


def build(corpus: Path, work: Path, middle: int, large: int) -> list[int]:
    scans, extra = corpus / "newspapers", work / "extra"
    real = pages_in(scans)
    write_distorted(real, queries(corpus, "reprints", "clippings"), middle - len(real), extra)
    (work / "sample").mkdir()
    for file in sorted(extra.iterdir())[:FLOOR_SAMPLE]:
        (work / "sample" / file.name).hardlink_to(file)
    floor = contender("floor", scans, work / "floor-real")["seconds"]
    small = indexing(f"{len(real)} pages", [scans], work / f"archive-{len(real)}", floor)
    sample = contender("floor", work / "sample", work / "floor-extra")
    floor += sample["seconds"] / sample["pages"] * (middle - len(real))
    larger = indexing(f"{middle} pages", [extra, scans], work / f"archive-{middle}", floor)
    print(f"peak memory of indexing, {middle} against {len(real)} pages: {larger.megabytes / small.megabytes:.2f}")
    shutil.rmtree(extra)

    recorded = recorded_pages(Store(work / f"archive-{middle}"))
    parts = ([item for item in recorded if (item[0].file.parent == extra) == wanted] for wanted in (False, True))
    copies = spread(next(parts), next(parts), large)
    record_copies(Store(work / f"archive-{large}", create=True), copies, datetime.date(1900, 1, 1))
    return [len(real), middle, large]


def row(name: str, pages: int, result: dict[str, Any], ours: dict[str, Any]) -> str:
    if not (seconds := list(result.get("seconds", {}).values())):
        return f"| {pages:,} | {NAMES[name]} | not run: adding the pages would take {result['adding'] * pages:.0f} s |"
    scored = "known" in result
    ratio = median(taken / ours["seconds"][number] for number, taken in result["seconds"].items())
    cells = (
        f"{pages:,}", NAMES[name], len(seconds), f"{median(seconds):.3f}", f"{np.percentile(seconds, 95):.3f}",
        f"{ratio:,.1f}", f"{result['right']}/{result['known']}" if scored else "–",
        result["false"] if scored else "–", f"{result['bytes'] / 1e3:,.0f}", f"{result['megabytes']:,.0f}",
    )  # fmt: skip
    return "| " + " | ".join(map(str, cells)) + " |"


def commands(corpus: Path, archive: Path) -> None:
    asked = queries(corpus, "reprints")
    programs: dict[str, list[tuple[object, ...]]] = {
        "python -c pass": [("-c", "pass")] * COMMAND_RUNS,
        "--help": [("-m", "tearsheet", "--help")] * COMMAND_RUNS,
        "find": [("-m", "tearsheet", "find", query.image, "--archive", archive) for query in asked[::3]],
    }
    for label, runs in programs.items():
        print(f"whole command, {label}: median {median(run(*arguments).seconds for arguments in runs):.2f} s")


def plot(results: Results, sizes: list[int], out: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure((6.4, 3.6), layout="constrained")
    axes = figure.subplots()
    for (name, label), marker in zip(NAMES.items(), "os^", strict=True):
        ran = [size for size in sizes if "seconds" in results[name, size]]
        axes.loglog(ran, [median(results[name, size]["seconds"].values()) for size in ran], marker=marker, label=label)
    axes.set(xlabel="pages", ylabel="median query, seconds")
    axes.set_xticks(sizes, [f"{size:,}" for size in sizes])
    axes.grid(alpha=0.3)
    axes.legend(frameon=False)
    figure.savefig(out, dpi=120)


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--sizes", type=int, nargs=2, default=(400, 4000), metavar="N")
    options.add_argument("--work", type=Path, help="build the archives in this new folder, and keep them")
    options.add_argument("--plot", type=Path)
    given = options.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        work = (given.work or Path(scratch)).resolve()
        sizes = build(given.corpus, work, *given.sizes)
        commands(given.corpus, work / f"archive-{sizes[0]}")
        print("| Pages | | Queries | Median, s | 95th, s | Ratio | Found | False | kB a page | Peak MB |")
        results: Results = {}
        for size in sizes:
            for name in NAMES:
                results[name, size] = contender(name, given.corpus, work, size)
                print(row(name, size, results[name, size], results["tearsheet", size]), flush=True)
        print(f"COLMAP adds a page's features in {results['colmap', sizes[1]]['adding']:.3f} s, beyond the floor")
    if given.plot:
        plot(results, sizes, given.plot)


if __name__ == "__main__":
    main()
