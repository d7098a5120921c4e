"""How often ordinary pages are changed, and how often turned, negative and doubled ones are put right.

python -m benchmarks.stance ../shared/corpus
"""

import sys
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

import cv2
import numpy as np

from tearsheet.index.discovery.discover import discover
from tearsheet.index.formats.images import oriented
from tearsheet.index.formats.reader import count_pages, read_page
from tearsheet.index.formats.scan import Scan
from tearsheet.index.imaging.clean import shrunk
from tearsheet.index.imaging.sheet import SHEET_SIDE
from tearsheet.index.orientation import detect
from tearsheet.index.orientation.fold import find_fold
from tearsheet.index.orientation.pose import Pose
from tearsheet.index.store.images.working_copy import WORKING_SIDE

PAGES, OTHERS = ("newspapers", "midcentury"), ("queries", "books")
HALF_TURNED_SHARE = 4  # one page in so many, as OCR is slow


def scans(corpus: Path, folders: tuple[str, ...]) -> Iterator[Scan]:
    for source in discover([corpus / folder for folder in folders], "newspaper", lambda _: None):
        for page in range(1, count_pages(source.file) + 1):
            yield read_page(source.file, page, longest=WORKING_SIDE)


def pose_of(grey: np.ndarray) -> Pose:
    return detect.detect_pose(Scan(grey, grey.shape[1::-1]), Pose(1), "newspaper", None, lambda _: None)


def is_left_alone(grey: np.ndarray) -> bool:
    return pose_of(grey) == Pose(1) and not (grey.shape[1] > len(grey) and find_fold(grey).evident)


def trials(grey: np.ndarray, number: int, other: np.ndarray) -> Iterator[tuple[str, bool]]:
    for half in np.array_split(grey, 2):
        yield "half pages left alone", is_left_alone(half)
    yield "spreads cut without a name", find_fold(np.hstack([cv2.resize(other, grey.shape[::-1]), grey])).evident
    turn, back = ((6, 8), (8, 6))[number % 2]
    with patch.object(detect, "reading_language", lambda _: None):
        pose = pose_of(oriented(255 - grey, turn))
    yield "negatives inverted", pose.negative
    yield "sideways pages stood upright, without OCR", pose.orientation == back
    if number % HALF_TURNED_SHARE == 0:
        yield "upside-down pages stood upright, with OCR", pose_of(oriented(grey, 3)).orientation == 3


def main(corpus: Path) -> None:
    cv2.setNumThreads(1)
    right, tried, seconds, last = Counter[str](), Counter[str](), [], None

    def count(what: str, good: bool) -> None:
        right[what], tried[what] = right[what] + good, tried[what] + 1

    for number, scan in enumerate(scans(corpus, PAGES)):
        start = time.process_time()
        count("newspaper pages left alone", is_left_alone(scan.pixels))
        seconds.append(time.process_time() - start)
        grey = shrunk(scan.pixels, SHEET_SIDE)
        for what, good in trials(grey, number, grey if last is None else last):
            count(what, good)
        last = grey
    for scan in scans(corpus, OTHERS):
        count("cuttings and book pages left alone, as newspapers", is_left_alone(scan.pixels))
    for what in tried:
        print(f"{what}: {right[what]} of {tried[what]}")
    print(f"processor time for a newspaper page: {1000 * np.mean(seconds):.0f} ms")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
