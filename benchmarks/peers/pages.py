"""The real pages, and distorted ones to make up the larger sizes."""

from collections.abc import Iterator
from itertools import cycle
from pathlib import Path
from typing import TypeVar

import cv2
import numpy as np

from benchmarks.answers import LabelledQuery
from tearsheet.index.discovery.discover import discover
from tearsheet.index.formats.reader import count_pages, read_page
from tearsheet.index.geometry import scaling, shifting, turning
from tearsheet.index.imaging.sheet import warp
from tearsheet.index.store.images.working_copy import WORKING_SIDE

SEED = 1
STRETCH = 0.72, 1.0  # of each side, drawn apart
MAX_SHEAR = 0.12
MAX_TURN = 2.0  # degrees

PageRef = tuple[Path, int]
T = TypeVar("T")


def pages_in(folder: Path) -> list[PageRef]:
    files = (source.file for source in discover([folder], "newspaper", lambda _: None))
    return [(file, page) for file in files for page in range(1, count_pages(file) + 1)]


def write_distorted(real: list[PageRef], asked: list[LabelledQuery], count: int, folder: Path) -> None:
    """Stretched, sheared and turned copies of the pages that show none of the queries.

    They are not mirrored, so their type competes with the queries' as that of other editions would.
    """
    shown = {place for query in asked for place in (*query.unscored, *(place for place, _ in query.printings))}
    others = [(file, page) for file, page in real if (file.name, page) not in shown]
    rng = np.random.default_rng(SEED)
    folder.mkdir(parents=True)
    for first, (file, page) in enumerate(others[:count]):
        grey = read_page(file, page, longest=WORKING_SIDE).grey
        for number in range(first, count, len(others)):
            cv2.imwrite(str(folder / f"extra{number:04}.jpg"), _distorted(grey, rng), [cv2.IMWRITE_JPEG_QUALITY, 80])


def _distorted(grey: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    across, down = rng.uniform(*STRETCH, 2)
    size = round(grey.shape[1] * across), round(grey.shape[0] * down)
    shear = np.array([[1, rng.uniform(-MAX_SHEAR, MAX_SHEAR), 0], [0, 1, 0], [0, 0, 1]])
    change = turning(rng.uniform(-MAX_TURN, MAX_TURN)) @ shear @ scaling(across, down)
    return warp(grey, shifting(size[0] / 2, size[1] / 2) @ change @ shifting(-grey.shape[1] / 2, -len(grey) / 2), size)


def spread(real: list[T], extra: list[T], total: int) -> Iterator[T]:
    """The real ones at even steps among the extra ones, which repeat as often as it takes."""
    places = {number * total // len(real): item for number, item in enumerate(real)}
    fillers = cycle(extra)
    return (places[place] if place in places else next(fillers) for place in range(total))
