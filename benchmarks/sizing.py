"""The costs from which docs/developers/performance.md sizes 1 and 10 million pages.

    python -m benchmarks.sizing ARCHIVE

ARCHIVE holds real pages, has its originals at hand, and is left as it is. Its pages are recorded over and over in a
new archive until they fill one shard. Times are CPU seconds, unless they are called elapsed.
"""

import argparse
import dataclasses
import tempfile
import time
from collections.abc import Callable
from itertools import cycle
from pathlib import Path
from statistics import mean, median
from typing import Any
from unittest.mock import patch

import cv2
import faiss

from benchmarks.copies import recorded_pages
from data.adverts import make_advert
from tearsheet.engine.query.query import make_query
from tearsheet.engine.retrieval.hough import QueryFeatures, by_features
from tearsheet.engine.retrieval.signatures import QueryRegions, near_signatures
from tearsheet.engine.search import REGIONS
from tearsheet.index.discovery.source import Source
from tearsheet.index.run.options import IndexOptions
from tearsheet.index.run.process import PageJob, process
from tearsheet.index.store.maintenance.check import check
from tearsheet.index.store.maintenance.merge import merge
from tearsheet.index.store.maintenance.status import status
from tearsheet.index.store.search import pair_index
from tearsheet.index.store.search.segments import Segment, segments
from tearsheet.index.store.search.shards import read_shard, seal
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables import catalogue
from tearsheet.index.store.tables.pages import EVERYTHING, list_pages

QUERIES = 9
SAMPLED_PAGES = 6


def fill_a_shard(store: Store, pages: list[catalogue.IndexedPage]) -> None:
    with store.writing():
        for number, page in enumerate(cycle(pages)):
            source = Source(Path(f"/scans/{number}.tif"), str(number // 8))
            file = catalogue.put_file(store, source.file, "newspaper", catalogue.FileSummary(1, 1, str(number), 1))
            catalogue.put_page(store, file, 1, source, "newspaper", page)
            seal(store)
            if store.db.table("shards").count:
                return


def cpu(function: Callable[..., Any], *arguments: Any) -> float:
    began = time.process_time()
    function(*arguments)
    return time.process_time() - began


def search_seconds(segment: Segment) -> float:
    """For adverts that are not in the shard, as nearly all shards of a large archive are to a query."""
    seconds = []
    for seed in range(QUERIES):
        target = make_query(make_advert(seed).picture(200))
        ballot, parts = QueryFeatures.of(target.features()), QueryRegions.of(target, REGIONS["both"])
        seconds.append(cpu(by_features, ballot, segment) + cpu(near_signatures, parts, segment))
    return median(seconds)


def page_seconds(store: Store) -> float:
    """A worker's time for a page, on a sample from the whole archive."""
    pages = list_pages(store)
    sample = pages[:: max(1, len(pages) // SAMPLED_PAGES)]
    return mean(cpu(process, PageJob(Source(page.file, ""), page.page, IndexOptions(page.kind))) for page in sample)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("archive", type=Path)
    given = Store(parser.parse_args().archive)
    pages = [
        dataclasses.replace(indexed, image=page.stored.image.path.read_bytes())
        for page, indexed in recorded_pages(given, 64)
    ]
    cv2.setNumThreads(1)
    faiss.omp_set_num_threads(1)
    with tempfile.TemporaryDirectory() as folder:
        store = Store(Path(folder, "full"), create=True)
        began = time.monotonic()
        writing = cpu(fill_a_shard, store, pages)
        waited, size = time.monotonic() - began, status(store)
        (segment,) = segments(store, EVERYTHING)
        (path,) = store.folder.glob("shards/*")
        shard, count = read_shard(path), size.pages
        checking = cpu(check, store, max)
        merging = cpu(merge, Store(Path(folder, "merged"), create=True), [store], max)
        with patch.object(pair_index, "KEYED_FROM", 0):
            keying = cpu(pair_index.add_keys, store)
        for name, value in {
            "pages in a shard": count,
            "shard on disk, kB a page": path.stat().st_size / count / 1e3,
            "shard in memory, kB a page": shard.bytes / count / 1e3,
            "keys, kB a page": pair_index.key_bytes(store) / count / 1e3,
            "catalogue without words, kB a page": (size.index_bytes - path.stat().st_size) / count / 1e3,
            "page image, kB a page": size.image_bytes / count / 1e3,
            "worker without OCR, CPU ms a page": 1e3 * page_seconds(given),
            "writer with sealing, CPU ms a page": 1e3 * writing / count,
            "writer with sealing, elapsed ms a page": 1e3 * waited / count,
            "making keys, CPU ms a page": 1e3 * keying / count,
            "check, CPU ms a page": 1e3 * checking / count,
            "merge, CPU ms a page": 1e3 * merging / count,
            "reading a shard, CPU ms": 1e3 * median(cpu(read_shard, path) for _ in range(5)),
            "searching a shard in memory, CPU ms": 1e3 * search_seconds(Segment(segment.pages, shard)),
        }.items():
            print(f"{name:42}{value:8.1f}")


if __name__ == "__main__":
    main()
