"""Verdicts on adverts that were set again for another slot, faultless and with one fault.

    python -m benchmarks.set_again FOLDER [FIRST_SEED] [COUNT]

The pages are generated and indexed in FOLDER, once.
"""

import argparse
import dataclasses
import random
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

from data import wear
from data.adverts import Advert, make_advert, pixels
from data.newspaper import make_page
from data.slots import COLOURS, Slot, set_in
from tearsheet import Archive, Box

DPI = 200
TO_A_PAGE = 3


def slots(seed: int) -> tuple[Slot, Slot]:
    """That of the artwork, and that of the printing."""
    rng = random.Random(f"slot {seed}")
    colours, pictured, justified = rng.choice(list(COLOURS)), rng.random() < 0.5, rng.random() < 0.5
    wide, narrow = rng.uniform(75, 84), rng.uniform(50, 62)
    before, after = (wide, narrow) if rng.random() < 0.7 else (narrow, wide)
    places = rng.sample(["top", "middle", "foot"], 2) if pictured else [None, None]
    heading, body = rng.choice([(1, 1), (1, 1), (0.85, 1), (0.8, 0.9)])
    printed = Slot(after, colours, places[1], heading, body, justified, hyphens=rng.random() < 0.3)
    return Slot(before, colours, places[0], justified=justified), printed


def write_pages(folder: Path, seeds: range) -> dict[int, tuple[str, Box]]:
    """Each advert's file and box. Every other page is a worn grey scan."""
    places = {}
    for first in seeds[::TO_A_PAGE]:
        file = folder / f"page{first}.png"
        page = None if file.exists() else make_page(first, number=2, fillers=0, dpi=DPI)
        sheet = cv2.cvtColor(page.pixels, cv2.COLOR_GRAY2RGB) if page else None
        for column, seed in enumerate(range(first, first + TO_A_PAGE)):
            printing = set_in(make_advert(seed), slots(seed)[1], DPI)
            box = Box.of(printing).moved(pixels(9 + 89 * column, DPI), pixels(40 + 60 * column, DPI))
            places[seed] = file.name, box
            if sheet is not None:
                sheet[box.grown(pixels(2, DPI)).slices] = 255
                sheet[box.slices] = printing
        if page and sheet is not None:
            page.save(file, wear.worn(cv2.cvtColor(sheet, cv2.COLOR_RGB2GRAY), first, 0.6) if first % 2 else sheet)
    return places


def artworks(advert: Advert) -> Iterator[tuple[str, Advert]]:
    """The true one, and one against which the printing has a fault."""
    yield "faultless", advert
    words = advert.copy[0].split()
    at = len(words) // 2

    def worded(*middle: str) -> Advert:
        return dataclasses.replace(advert, copy=(" ".join([*words[:at], *middle, *words[at + 1 :]]), advert.copy[1]))

    faults = {
        "a digit changed": advert.misprinted("phone"),
        "a word changed": worded("gladly"),
        "a word missing": worded("never", words[at]),
        "a word added": worded(),
    }
    yield list(faults.items())[advert.seed % len(faults)]


def query(advert: Advert) -> np.ndarray:
    return set_in(advert, slots(advert.seed)[0], 300)


def main() -> None:
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("folder", type=Path)
    options.add_argument("first", type=int, nargs="?", default=600)
    options.add_argument("count", type=int, nargs="?", default=18)
    given = options.parse_args()
    places = write_pages(given.folder / "scans", range(given.first, given.first + given.count))
    counts: Counter[str] = Counter()
    with Archive(given.folder / "archive", create=True) as archive:
        archive.index(given.folder / "scans")
        for seed, (name, box) in places.items():
            for kind, artwork in artworks(make_advert(seed)):
                hits = [hit for hit in archive.find(query(artwork)) if hit.verdict != "partial"]
                own = [hit for hit in hits if hit.file.name == name and hit.boxes[0].overlap(box).area]
                counts[f"{kind}: {own[0].verdict if own else 'not found'}"] += 1
                counts["false hits"] += len(hits) - len(own[:1])
    for outcome, count in sorted(counts.items()):
        print(f"{outcome}: {count}")


if __name__ == "__main__":
    main()
