"""Any crop of a real page must be `same` against that very page. This needs no labels, so it can try thousands.

    python -m benchmarks.crops ARCHIVE... [--crops 1000] [--seed 0] [--keep DIR]

Crops are cut from the original scans at random, title by title in turn, and are aligned where they came from. The
command exits with 1 if more than 5 in 1,000 are not `same`, or if any raises an error. `--keep` saves those.
"""

import argparse
import random
import sys
import traceback
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import cycle, islice
from pathlib import Path

import cv2
import numpy as np
from PIL import Image

from tearsheet import Archive, Box
from tearsheet.engine.proof.fine_query import FineQueries
from tearsheet.engine.proof.verdict import proofread
from tearsheet.engine.query.query import BlankQuery, make_query
from tearsheet.engine.registration.align import align
from tearsheet.engine.registration.assemble import assemble
from tearsheet.engine.registration.match import Match
from tearsheet.index.formats.reader import read_page
from tearsheet.index.geometry import scaling, shifting
from tearsheet.index.store.tables.pages import StoredPage, list_pages

TO_A_PAGE = 10
SIDE = 4800  # px to which a larger scan is reduced
SIZES = 250, 900  # px: the least and the greatest side of a crop


def crops(
    titles: dict[str, list[StoredPage]], rng: random.Random
) -> Iterator[tuple[StoredPage, np.ndarray, np.ndarray]]:
    """Yield a page, a crop of it, and the transform from the crop to the page."""
    for pages in cycle(titles.values()):
        page = rng.choice(pages)
        scan = read_page(page.file, page.page, longest=SIDE, colour=True)
        for _ in range(TO_A_PAGE if scan.size == page.size else 0):  # a page that was turned or cut is passed over
            height, width = (min(side, rng.randint(*SIZES)) for side in scan.pixels.shape[:2])
            box = Box(
                rng.randint(0, scan.pixels.shape[1] - width), rng.randint(0, len(scan.pixels) - height), width, height
            )
            to_page = scaling(*np.divide(page.size, scan.pixels.shape[1::-1])) @ shifting(box.x, box.y)
            if (crop := np.ascontiguousarray(scan.pixels[box.slices])).std() > 20:
                yield page, crop, to_page


def outcome(page: StoredPage, crop: np.ndarray, to_page: np.ndarray) -> tuple[str, list[str]]:
    """Return the verdict and the findings."""
    query, image = make_query(crop), page.stored.image
    # The query may have been trimmed to its print.
    left, top = _offset(crop, query.pixels)
    coarse = query.artwork(0, finest=image.scale * to_page[0, 0])
    piece = align(coarse, image, to_page @ shifting(left, top) @ np.linalg.inv(coarse.from_query), coarse.tiles.centres)
    if piece is None or not (match := assemble(Match((piece,)), [], [])).is_printing:
        return "not found", []
    proof = proofread(FineQueries(query).suiting(match), match)
    return proof.verdict, [finding.summary for finding in proof.findings]


def _offset(crop: np.ndarray, part: np.ndarray) -> tuple[int, int]:
    return cv2.minMaxLoc(cv2.matchTemplate(crop, np.ascontiguousarray(part), cv2.TM_SQDIFF))[2]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("archives", type=Path, nargs="+")
    parser.add_argument("--crops", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--keep", type=Path)
    given = parser.parse_args()
    titles = defaultdict(list)
    for folder in given.archives:
        with Archive(folder) as archive:
            for page in (page for page in list_pages(archive._store) if page.title):
                titles[page.title or ""].append(page)
    counts: Counter[str] = Counter()
    for number, (page, crop, to_page) in enumerate(islice(crops(titles, random.Random(given.seed)), given.crops)):
        try:
            verdict, findings = outcome(page, crop, to_page)
        except BlankQuery:
            verdict, findings = "refused as blank", []
        except Exception:
            verdict, findings = "error", [traceback.format_exc()]
        counts[verdict] += 1
        if verdict != "same":
            print(number, page.title, page.file.name, page.page, verdict, *findings, flush=True)
            if given.keep:
                given.keep.mkdir(parents=True, exist_ok=True)
                Image.fromarray(crop).save(given.keep / f"{number}.png")
    print(f"{len(titles)} titles:", ", ".join(f"{count} {verdict}" for verdict, count in counts.most_common()))
    sys.exit(bool(counts["error"]) or counts["same"] < 0.995 * counts.total())


if __name__ == "__main__":
    main()
