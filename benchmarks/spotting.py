"""Accuracy of each source of candidates, and of the verdicts on single digits.

    python -m benchmarks.spotting ARCHIVE

ARCHIVE holds the corpus's newspapers. The digits are tried on generated pages.
"""

import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np

from benchmarks.answers import GRID, LabelledQuery, PairedHit, parser, queries
from data import wear
from data.adverts import make_advert
from data.newspaper import make_page
from tearsheet import Archive, Hit
from tearsheet.index.formats.reader import read_page
from tearsheet.index.geometry import scaling

DIGIT_DPI = 100, 150, 200, 300
DIGIT_ADVERTS = range(101, 110)
ADVERTS_TO_A_PAGE = 3
STRIP_HEIGHT = 90  # px of a reprint's query: four or five lines


def printings(hits: list[Hit]) -> list[PairedHit]:
    return [PairedHit((hit.file.name, hit.page), hit.size, hit.boxes) for hit in hits if hit.verdict != "partial"]


def run_queries(archive: Archive, asked: list[LabelledQuery], method: str = "both") -> tuple[list[float], int, int]:
    """Each query's seconds, and the numbers of right and of false hits."""
    seconds, right, false = [], 0, 0
    for query in asked:
        began = time.perf_counter()
        hits = archive.find(query.image, method=method)
        seconds.append(time.perf_counter() - began)
        more, wrong = query.score(printings(hits))
        right, false = right + more, false + wrong
    return seconds, right, false


def strip(query: LabelledQuery) -> np.ndarray:
    picture = read_page(query.image).grey
    return picture[max(0, (len(picture) - STRIP_HEIGHT) // 2) :][:STRIP_HEIGHT]


def strips(archive: Archive, asked: list[LabelledQuery]) -> int:
    """How many printings are found from the middle of their advert alone."""
    found = 0
    for query in asked:
        hits = printings(archive.find(strip(query)))
        for place, boxes in query.printings:
            there = (hit.boxes[0].through(scaling(*GRID / np.array(hit.size))) for hit in hits if hit.place == place)
            found += any(2 * seen.overlap(box).area > seen.area for seen in there for box in boxes)
    return found


def digits(folder: Path, dpi: int) -> Counter[str]:
    """Search worn pages with the true artwork, and with artwork that differs from it in one digit."""
    adverts = [make_advert(seed) for seed in DIGIT_ADVERTS]
    for first in range(0, len(adverts), ADVERTS_TO_A_PAGE):
        page = make_page(first, adverts[first : first + ADVERTS_TO_A_PAGE], number=2, fillers=0, dpi=dpi)
        page.save(folder / f"scans/p{first}.png", wear.worn(page.pixels, first))
    counts: Counter[str] = Counter()
    with Archive(folder / "archive", create=True) as archive:
        archive.index(folder / "scans")
        for advert in adverts:
            wrong = advert.misprinted("price"), advert.misprinted("phone")
            for kind, artwork in ("true", advert), *(("digit", misprint) for misprint in wrong):
                hit = next((hit for hit in archive.find(artwork.picture(300)) if hit.verdict != "partial"), None)
                counts[f"{kind} {hit.verdict if hit else 'not found'}"] += 1
                if kind == "digit" and hit and not hit.changes and not hit.notes:
                    counts["digit missed without a warning"] += 1
    return counts


def main() -> None:
    options = parser(__doc__)
    options.add_argument("archive", type=Path)
    given = options.parse_args()
    with Archive(given.archive) as archive:
        for name in ("reprints", "clippings"):
            asked = queries(given.corpus, name)
            for method in ("entropy", "features", "both"):
                _, right, false = run_queries(archive, asked, method)
                known = sum(len(query.printings) for query in asked)
                print(f"{name:10}{method:9} found {right} of {known}, {false} false")
        print(f"strips of the reprints: found {strips(archive, queries(given.corpus, 'reprints'))}")
    for dpi in DIGIT_DPI:
        with tempfile.TemporaryDirectory() as folder:
            print(f"{dpi} dpi:", dict(sorted(digits(Path(folder), dpi).items())))


if __name__ == "__main__":
    main()
