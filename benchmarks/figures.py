"""What the text/image filter saves, how `links` grows, and how well `find` does with pictures."""

import argparse
import dataclasses
import itertools
import json
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any
from unittest import mock

import cv2
import numpy as np

from data import wear, woodcuts
from tearsheet.archive import Archive
from tearsheet.engine.hits.hit import Hit
from tearsheet.index.discovery.source import Source
from tearsheet.index.features.codebook import codebook
from tearsheet.index.features.filter import in_figures
from tearsheet.index.geometry import Box, union
from tearsheet.index.run import process
from tearsheet.index.run.options import IndexOptions
from tearsheet.index.store.search.shards import seal
from tearsheet.index.store.tables.catalogue import FileSummary, put_file, put_page

FEW_FIGURES, CUTS_TO_A_PLATE = 54, 9
ORNAMENT_SIZE, ORNAMENTS_TO_A_PLATE = (180, 200), 10
DETAIL = 0.55  # of a figure's width and height


def saving(corpus: Path, scratch: Path) -> None:
    """Each page is described once, and stored both as `index` would store it and with all its features."""
    with Archive(scratch / "filtered", create=True) as filtered, Archive(scratch / "whole", create=True) as whole:
        for file in sorted(file for file in corpus.glob("books/*/*/*") if file.is_file()):
            source = Source(file, str(file.parent), title=file.parent.name)
            with mock.patch.object(process, "in_figures", wraps=in_figures) as filtering:
                page = process.process(process.PageJob(source, 1, IndexOptions(kind="book")))
            entries = codebook().encode_features(filtering.call_args.args[0])
            unfiltered = dataclasses.replace(page.description, feature_entries=entries)
            for archive, stored in ((filtered, page), (whole, dataclasses.replace(page, description=unfiltered))):
                file_id = put_file(archive._store, file, "book", FileSummary(0, 0, file.name, 1))
                put_page(archive._store, file_id, 1, source, "book", stored)
        for archive in (filtered, whole):
            seal(archive._store, everything=True)
        small, large = filtered.status(), whole.status()
        print(f"{small.pages} pages: {small.index_bytes / 1e6:.1f} MB, unfiltered {large.index_bytes / 1e6:.1f} MB")
        print(f"  ratio {small.index_bytes / large.index_bytes:.3f}")
        kept, every = linked_pairs(filtered), linked_pairs(whole)
        print(f"  {small.figures} figures, {len(kept)} pairs linked, unfiltered {len(every)}, lost {len(every - kept)}")


def linked_pairs(archive: Archive) -> set[tuple[int, int]]:
    groups = (sorted(figure.figure_id for figure in group.figures) for group in archive.links())
    return {pair for group in groups for pair in itertools.combinations(group, 2)}


def growth(scratch: Path, figures: int) -> None:
    """Every design is printed twice, once worn; the ornament's prints are all worn differently."""
    seconds = []
    for count in (figures, 10 * figures):
        cuts = [woodcuts.woodcut(seed) for seed in range(count // 2)]
        cuts += [woodcuts.worn(cut, seed) for seed, cut in enumerate(cuts)]
        seconds.append(timed_links(scratch / f"cuts-{count}", cuts, CUTS_TO_A_PLATE, 3))
    print(f"  ten times the figures take {seconds[1] / seconds[0]:.1f} times as long")
    ornament = woodcuts.woodcut(10**6, ORNAMENT_SIZE)
    prints = [woodcuts.worn(ornament, seed) for seed in range(500)]
    each = timed_links(scratch / "ornament", prints, ORNAMENTS_TO_A_PLATE, 2) / len(prints)
    print(f"  a print of the ornament costs {each / (seconds[1] / (10 * figures)):.2f} of another figure")


def timed_links(folder: Path, cuts: list[np.ndarray], to_a_plate: int, across: int) -> float:
    for start in range(0, len(cuts), to_a_plate):
        woodcuts.write_book(
            folder / f"books/{start}", [woodcuts.plate(start, cuts[start : start + to_a_plate], across)]
        )
    with Archive(folder / "archive", create=True) as archive:
        if failed := archive.index(folder / "books", kind="book").failed:
            raise SystemExit(str(failed[0]))
        began = time.process_time()
        sizes = Counter(len(group.figures) for group in archive.links())
        seconds = time.process_time() - began
        print(f"links on {archive.status().figures} figures: {seconds:.1f} s of CPU; groups by size {dict(sizes)}")
    return seconds


def _detail(cut: np.ndarray, seed: int) -> np.ndarray:
    height, width = (round(side * DETAIL) for side in cut.shape)
    return cut[(len(cut) - height) // 2 :, (cut.shape[1] - width) // 2 :][:height, :width]


def _resized(factor: float) -> Callable[[np.ndarray, int], np.ndarray]:
    return lambda cut, seed: cv2.resize(cut, None, fx=factor, fy=factor, interpolation=cv2.INTER_AREA)


def _worn(cut: np.ndarray, seed: int) -> np.ndarray:
    return woodcuts.worn(cv2.normalize(cut, None, 0, 300, cv2.NORM_MINMAX), seed)


QUERIES: dict[str, Callable[[np.ndarray, int], np.ndarray]] = {
    "as cut out": lambda cut, seed: cut,
    "half size": _resized(0.5),
    "three times the size": _resized(3),
    "photographed at any turn": lambda cut, seed: wear.photographed(cut, seed, 47.0 * seed % 360),
    "worn": _worn,
    "hand-coloured": woodcuts.hand_coloured,
    "a detail": _detail,
    "a detail, coloured and turned": lambda cut, seed: np.rot90(
        woodcuts.hand_coloured(_detail(cut, seed), seed)
    ).copy(),
}


def finding(corpus: Path, folder: Path) -> None:
    """Each shared woodcut of the chapbooks is cut from one book and sought in the others."""
    labels = json.loads((corpus / "answers/links.json").read_text())
    with Archive(folder, create=True) as archive:
        archive.index(corpus / "books/chapbooks", kind="book")
        for name, vary in QUERIES.items():
            found = wanted = false = 0
            for seed, label in enumerate(labels):
                twins = [other for other in labels if other["block"] == label["block"] and other is not label]
                if not twins:
                    continue
                page = cv2.imread(str(corpus / label["file"]), cv2.IMREAD_GRAYSCALE)
                query = vary(page[_box(label, page.shape[::-1]).slices], seed)
                hits = [hit for hit in archive.find(query) if hit.verdict != "partial"]
                wanted += len(twins)
                found += sum(any(_is_on(hit, twin) for hit in hits) for twin in twins)
                false += sum(not any(_is_on(hit, known) for known in [label, *twins]) for hit in hits)
            print(f"find, {name}: {found} of {wanted} other printings, {false} false hits")


def _box(label: dict[str, Any], size: tuple[int, ...]) -> Box:
    return Box.between(*np.multiply(label["box"], size * 2))


def _is_on(hit: Hit, label: dict[str, Any]) -> bool:
    box = union(hit.boxes)
    return hit.file.name == Path(label["file"]).name and 2 * box.overlap(_box(label, hit.size)).area > box.area


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpus", type=Path, default=Path(__file__).parents[2] / "shared/corpus")
    parser.add_argument("--only", choices=["saving", "growth", "finding"], help="run one part")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if options.only in (None, "saving"):
            saving(options.corpus, Path(scratch))
        if options.only in (None, "growth"):
            growth(Path(scratch), FEW_FIGURES)
        if options.only in (None, "finding"):
            finding(options.corpus, Path(scratch) / "chapbooks")


if __name__ == "__main__":
    main()
