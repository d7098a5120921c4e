"""How well pages are cut into articles, and what that and a search by words cost.

An article is right when its ink and a labelled article's overlap at an IoU of 0.7. One that lies mostly outside
the labelled articles is not judged.
"""

import argparse
import json
import random
import statistics
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

import cv2
import numpy as np
from numpy.typing import ArrayLike

from tearsheet.archive import Archive
from tearsheet.index.discovery.discover import discover
from tearsheet.index.features.sift import page_features
from tearsheet.index.formats.reader import read_page
from tearsheet.index.geometry import Box
from tearsheet.index.imaging.sheet import prepare
from tearsheet.index.layout.articles.cut import find_articles
from tearsheet.index.layout.page import find_print, lay_out
from tearsheet.index.layout.stated import Stated
from tearsheet.index.store.images.working_copy import WORKING_SIDE
from tearsheet.index.store.tables.words import get_texts
from tearsheet.index.words.existing import existing_words
from training.article_scans import is_set_aside

GRID = 1000  # cells along each side of a page
MIN_IOU = 0.7
SET_ASIDE = "f0006", "f0045", "f0054", "f0296"  # mid-century pages on which nothing is tuned
SEARCHES = 200
SHOWN = 20  # articles to a search

Result = TypeVar("Result")


def timed(work: Callable[..., Result], *arguments: object, **options: object) -> tuple[Result, float]:
    start = time.process_time()
    return work(*arguments, **options), time.process_time() - start


def cells(boxes: Sequence[ArrayLike]) -> np.ndarray:
    """Boxes given by their edges, as fractions of the page."""
    marked = np.zeros((GRID, GRID), bool)
    for edges in boxes:
        marked[Box.between(*np.multiply(edges, GRID)).slices] = True
    return marked


def tally(found: list[np.ndarray], labelled: list[np.ndarray], grey: np.ndarray) -> Counter[str]:
    small = cv2.resize(grey, (GRID, GRID), interpolation=cv2.INTER_AREA)
    ink = cv2.adaptiveThreshold(small, 1, cv2.ADAPTIVE_THRESH_MEAN_C, cv2.THRESH_BINARY_INV, 15, 8) > 0
    ours, theirs = (np.array([area[ink] for area in areas], "f4").reshape(-1, ink.sum()) for areas in (found, labelled))
    ours = ours[2 * ours @ theirs.max(axis=0) > ours.sum(axis=1)]
    shared = ours @ theirs.T
    iou = shared / np.maximum(1, ours.sum(axis=1)[:, None] + theirs.sum(axis=1) - shared)
    return Counter(right=int((iou >= MIN_IOU).any(axis=0).sum()), found=len(ours), labelled=len(theirs))


def segmentation(corpus: Path, answers: str) -> None:
    counts: defaultdict[str, Counter[str]] = defaultdict(Counter)
    seconds = []
    for number, page in enumerate(json.loads((corpus / f"answers/{answers}.json").read_text("utf-8"))):
        scan = read_page(corpus / page["file"], longest=WORKING_SIDE)
        sheet, preparing = timed(prepare, scan)
        features, sift = timed(page_features, sheet, "newspaper")
        printed, blocks = timed(find_print, sheet, "newspaper")
        source = next(iter(discover([corpus / page["file"]], "newspaper", print)))
        stated = Stated(existing_words(source, 1, scan.size, print))
        layout, rest = timed(lay_out, sheet, "newspaper", printed, features, stated=stated)
        seconds.append((sift, timed(find_articles, sheet, printed.frame, stated)[1], preparing + blocks + rest))
        scale = np.tile(scan.size, 2)
        found = [cells([(b.x, b.y, b.right, b.bottom) / scale for b in article.boxes]) for article in layout.articles]
        own, name = tally(found, [cells(item) for item in page["items"]], scan.grey), Path(page["file"]).stem
        aside = name in SET_ASIDE if answers == "midcentury" else is_set_aside(number)
        for part in (answers, *page["file"].split("/")[1:-1][:1], "set aside" if aside else "the others"):
            counts[part] += own
    for title, count in counts.items():
        f1 = 2 * count["right"] / (count["found"] + count["labelled"])
        print(f"{title}: {count['right']} right of {count['labelled']} labelled, {count['found']} found; F1 {f1:.3f}")
    (sift, articles, whole), worst = np.mean(seconds, axis=0), np.max(seconds, axis=0)
    print(f"processor time for a page: SIFT {sift:.2f} s")
    print(f"  articles {articles:.3f} s, {articles / sift:.2f} of SIFT's; at worst {worst[1]:.3f} s")
    print(f"  all cleaning and layout {whole:.2f} s, {whole / sift:.2f} of SIFT's; at worst {worst[2]:.2f} s")


def searching(archive: Archive) -> None:
    """Search for pairs of neighbouring words, against reading through the stored text for them."""
    db = archive._store.db
    texts = [(page.page_id, text) for page in archive.pages() for text in get_texts(db, page.page_id)]
    pairs = [
        (page, pair)
        for page, text in texts
        for pair in zip(text.body, text.body[1:], strict=False)
        if all(word.text.isalpha() for word in pair)
    ]
    boxed, indexed, scanned = 0, [], []
    for page, pair in random.Random(1).sample(pairs, SEARCHES):
        phrase = " ".join(word.text for word in pair)
        hits = archive.search(f'"{phrase}"')
        boxed += any(hit.page_id == page and all(word.box in hit.boxes for word in pair) for hit in hits)
        indexed.append(timed(archive.search, f'"{phrase}"', limit=SHOWN)[1])
        scanned.append(
            timed(lambda like: db.execute("SELECT id FROM texts WHERE body LIKE ?", like).fetchall(), [f"%{phrase}%"])[
                1
            ]
        )
    words = sum(len(text.headline) + len(text.body) for _, text in texts)
    print(f"phrases found with their own boxes: {boxed} of {SEARCHES}, among {words:,} words")
    search, scan = statistics.median(indexed), statistics.median(scanned)
    print(
        f"a search with snippets and boxes: {1000 * search:.1f} ms, {search / scan:.1f} times a bare scan of the text"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpus", type=Path, default=Path(__file__).parents[2] / "shared/corpus")
    parser.add_argument("--archive", type=Path, help="search this archive, and index nothing")
    options = parser.parse_args()
    cv2.setNumThreads(1)
    for answers in ("articles", "midcentury"):
        segmentation(options.corpus, answers)
    with tempfile.TemporaryDirectory() as scratch, Archive(options.archive or scratch, create=True) as archive:
        if not options.archive:
            archive.index([options.corpus / "newspapers" / title for title in ("beaver", "omaha")])
        searching(archive)


if __name__ == "__main__":
    main()
