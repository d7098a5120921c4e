"""Pages that were never printed: the real pages cut into patches, and dealt out again within each title."""

import itertools
import json
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

from tearsheet import Archive
from tearsheet.index.geometry import Box, scaling, shifting
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables.pages import StoredPage, list_pages

# Over a column wide and some twenty lines high, so that a phrase or a border that is like a query's stays whole.
PATCH = 300  # sheet px
FINENESS = 2  # px of a mosaic to one of the sheet, as in a working copy
JPEG_QUALITY = 92


def adverts(corpus: Path, real: Archive, images: list[Path]) -> dict[tuple[str, int], list[Box]]:
    """By file name and page: the labelled printings, and whatever else a search for one of the images shows."""
    sizes = {(page.file.name, page.page): page.size for page in real.pages()}
    boxes: dict[tuple[str, int], list[Box]] = defaultdict(list)
    for name in ("reprints", "clippings"):
        for query in json.loads((corpus / f"answers/{name}.json").read_text()):
            for printing in query["printings"] + query["unscored"]:
                place = Path(printing["file"]).name, printing["page"]
                boxes[place] += [Box.between(*np.multiply(box, sizes[place] * 2)) for box in printing.get("boxes", [])]
    for hit in itertools.chain.from_iterable(map(real.find, images)):
        boxes[hit.file.name, hit.page] += hit.boxes
    return boxes


def write_mosaics(store: Store, barred: dict[tuple[str, int], list[Box]], folder: Path) -> None:
    """One for each real page, of its size. A title's patches are all used before any is used again."""
    rng, titles = np.random.default_rng(1), defaultdict(list)
    for page in list_pages(store):
        titles[page.title].append(page)
    for number, pages in enumerate(titles.values()):
        patches = [(page, box) for page in pages for box in _patches(page, barred[page.file.name, page.page])]
        dealt = (patches[n] for _ in itertools.count() for n in rng.permutation(len(patches)))
        for count, page in enumerate(pages, 1):
            columns, rows = (round(side / PATCH) for side in page.stored.sheet_size)
            mosaic = np.block([[_pixels(*next(dealt)) for _ in range(columns)] for _ in range(rows)])
            path = folder / f"Mosaic {number + 1}" / f"p{count}.jpg"
            path.parent.mkdir(parents=True, exist_ok=True)
            cv2.imencode(".jpg", mosaic, [cv2.IMWRITE_JPEG_QUALITY, JPEG_QUALITY])[1].tofile(path)


def _patches(page: StoredPage, barred: list[Box]) -> Iterator[Box]:
    """Down each strip of the sheet, stepping over the adverts."""
    (width, height), to_sheet = page.stored.sheet_size, np.linalg.inv(page.stored.sheet_to_page)
    barred = [box.through(to_sheet) for box in barred]
    for x in range(width % PATCH // 2, width - PATCH + 1, PATCH):
        y = 0
        while y + PATCH <= height:
            patch = Box(x, y, PATCH, PATCH)
            if not (in_the_way := [box.bottom for box in barred if box.overlap(patch).area]):
                yield patch
            y = max(in_the_way, default=patch.bottom)


def _pixels(page: StoredPage, patch: Box) -> np.ndarray:
    """Brought to one shade of paper, so that the seams give no features."""
    to_page = page.stored.sheet_to_page @ shifting(patch.x, patch.y) @ scaling(1 / FINENESS)
    pixels = page.stored.image.view(to_page, (FINENESS * PATCH,) * 2)
    return cv2.convertScaleAbs(pixels, alpha=235 / max(128.0, float(np.percentile(pixels[::4, ::4], 85))))
