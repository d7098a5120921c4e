"""One contender at one size, in a process of its own so that its memory can be told apart. Prints JSON."""

import json
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from benchmarks.answers import LabelledQuery, PairedHit, queries
from benchmarks.peers.pages import PageRef, pages_in, spread
from tearsheet.index.features.sift import PAGE_SIDE
from tearsheet.index.formats.reader import read_page
from tearsheet.index.geometry import Box
from tearsheet.index.imaging.clean import resized, shrunk
from tearsheet.index.run.workers import WorkerPool, cores
from tearsheet.index.store.images.working_copy import WORKING_SIDE

# The peers get the queries at about the scale of the reduced pages, which Tearsheet has to work out for itself.
REPRINT_SCALE, CLIPPING_WIDTH = 0.4, 480
RATIO, MIN_MATCHES, RANSAC_DISTANCE = 0.7, 10, 5.0  # the tutorial's values
# A peer stops taking queries after this long, but answers two at least.
PEER_SECONDS = 20
MAX_COLMAP_SECONDS = 90  # a size that would take longer than this to add is left out
VISUAL_WORDS, TRAINING_FEATURES, COLMAP_FEATURES, VERIFIED_PAGES = 4096, 120_000, 8192, 10

Described = tuple[PageRef, tuple[int, ...], np.ndarray, np.ndarray]  # size; x, y, size and angle; descriptors


def sift(grey: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    keypoints, descriptors = cv2.SIFT_create().detectAndCompute(grey, None)
    order = np.argsort([-keypoint.size for keypoint in keypoints])
    return np.array([(*k.pt, k.size, k.angle) for k in keypoints], "f4")[order], descriptors[order].astype("u1")


def plain_sift(page: PageRef) -> Described:
    grey = shrunk(read_page(*page, longest=WORKING_SIDE).grey, PAGE_SIDE["newspaper"])
    return page, grey.shape[::-1], *sift(grey)


def floor(folder: Path, out: Path) -> dict[str, Any]:
    """Decoding and plain SIFT on all cores. The features are kept in `out` for the peers."""
    from benchmarks.peers import contenders  # workers cannot find a function under __main__

    began = time.perf_counter()
    with WorkerPool(cores()) as pool:
        described = list(pool.map(contenders.plain_sift, pages_in(folder)))
    seconds = time.perf_counter() - began
    out.mkdir(parents=True)
    for number, ((file, page), size, points, descriptors) in enumerate(described):
        np.savez(out / f"{number:04}", path=str(file), page=page, size=size, points=points, descriptors=descriptors)
    return {"seconds": seconds, "pages": len(described)}


def _features(work: Path, total: int) -> list[Described]:
    def load(folder: Path) -> list[Described]:
        stored = (dict(np.load(file)) for file in sorted(folder.glob("*.npz")))
        return [
            ((Path(str(s["path"])), int(s["page"])), tuple(s["size"]), s["points"], s["descriptors"]) for s in stored
        ]

    real = load(work / "floor-real")
    return list(spread(real, load(work / "floor-extra") if total > len(real) else [], total))


def _query_picture(query: LabelledQuery) -> np.ndarray:
    grey = read_page(query.image).grey
    return resized(grey, REPRINT_SCALE if query.image.parent.name == "reprints" else CLIPPING_WIDTH / max(grey.shape))


def _in_time(asked: list[LabelledQuery], seconds: dict[int, float]) -> Iterator[tuple[int, LabelledQuery]]:
    """The queries with their numbers, from the middle size outwards, for as long as the time allows."""
    by_size = np.argsort([_query_picture(query).size for query in asked], kind="stable").tolist()
    for place in sorted(range(len(asked)), key=lambda place: abs(place - len(asked) // 2)):
        if len(seconds) >= 2 and sum(seconds.values()) > PEER_SECONDS:
            return
        yield by_size[place], asked[by_size[place]]


def opencv(corpus: Path, work: Path, total: int) -> dict[str, Any]:
    """The tutorial's recipe: FLANN, the ratio test and a homography, page by page, a page to each core."""
    pages = _features(work, total)
    cv2.setNumThreads(1)
    # The tutorial builds the trees anew for each match; building them once flatters it.
    matchers = {}
    for place, theirs in {page[0]: page[3] for page in pages}.items():
        matchers[place] = cv2.FlannBasedMatcher({"algorithm": 1, "trees": 5}, {"checks": 50})
        matchers[place].add([theirs.astype("f4")])
        matchers[place].train()

    def match(points: np.ndarray, descriptors: np.ndarray, outline: Box, page: Described) -> PairedHit | None:
        (file, number), size, there, _ = page
        pairs = matchers[file, number].knnMatch(descriptors, k=2)
        good = np.array([(a.queryIdx, a.trainIdx) for a, b in pairs if a.distance < RATIO * b.distance])
        if len(good) <= MIN_MATCHES:
            return None
        transform, inliers = cv2.findHomography(
            points[good[:, 0], :2], there[good[:, 1], :2], cv2.RANSAC, RANSAC_DISTANCE
        )
        if transform is None or inliers.sum() <= MIN_MATCHES:
            return None
        return PairedHit((file.name, number), (size[0], size[1]), [outline.through(transform)])

    seconds: dict[int, float] = {}
    right = false = known = 0
    with ThreadPoolExecutor(cores()) as threads:
        for number, query in _in_time(queries(corpus, "reprints", "clippings"), seconds):
            began = time.perf_counter()
            picture = _query_picture(query)
            points, descriptors = sift(picture)
            jobs = [threads.submit(match, points, descriptors.astype("f4"), Box.of(picture), page) for page in pages]
            hits = [hit for job in jobs if (hit := job.result())]
            seconds[number] = time.perf_counter() - began
            more, wrong = query.score(hits)
            right, false, known = right + more, false + wrong, known + len(query.printings)
    stored = sum(points.nbytes + descriptors.nbytes for *_, points, descriptors in pages)
    return {"seconds": seconds, "right": right, "false": false, "known": known, "bytes": stored / total}


def colmap(corpus: Path, work: Path, total: int) -> dict[str, Any]:
    """COLMAP's VisualIndex with spatial verification. Its binding hands back no results, so there is no recall."""
    import pycolmap

    def given(points: np.ndarray, descriptors: np.ndarray) -> tuple[Any, Any]:
        keypoints = pycolmap.FeatureKeypoints()
        for x, y, size, angle in points[:COLMAP_FEATURES].tolist():
            keypoints.append(
                pycolmap.FeatureKeypoint.from_shape_parameters(x, y, size / 2, size / 2, np.radians(angle), 0)
            )
        return keypoints, floats(descriptors[:COLMAP_FEATURES])

    def floats(descriptors: np.ndarray) -> Any:
        return pycolmap.FeatureDescriptorsFloat(pycolmap.FeatureExtractorType.SIFT, descriptors.astype("f4"))

    pages, vocabulary = _features(work, total), work / "vocabulary.bin"
    if not vocabulary.exists():
        index = pycolmap.VisualIndex.create(128, 64)
        sample = np.random.default_rng(1).permutation(np.concatenate([page[3][:COLMAP_FEATURES] for page in pages]))
        options = pycolmap.VisualIndex.BuildOptions(num_visual_words=VISUAL_WORDS, num_iterations=10, num_rounds=1)
        index.build(options, floats(sample[:TRAINING_FEATURES]))
        index.write(vocabulary)
    index, adding, converted = pycolmap.VisualIndex.read(vocabulary), 0.0, {}
    for number, (place, _, points, descriptors) in enumerate(pages):
        if place not in converted:
            converted[place] = given(points, descriptors)[0]
        began = time.perf_counter()
        index.add(pycolmap.VisualIndex.IndexOptions(), number, converted[place], floats(descriptors[:COLMAP_FEATURES]))
        adding += time.perf_counter() - began
        if number == 100 and adding / number * total > MAX_COLMAP_SECONDS:
            return {"adding": adding / number}
    index.prepare()
    verified = pycolmap.VisualIndex.QueryOptions(num_images_after_verification=VERIFIED_PAGES, max_num_images=50)
    seconds: dict[int, float] = {}
    for number, query in _in_time(queries(corpus, "reprints", "clippings"), seconds):
        began = time.perf_counter()
        index.query(verified, *given(*sift(_query_picture(query))), [])
        seconds[number] = time.perf_counter() - began
    with tempfile.TemporaryDirectory(dir=work) as folder:
        index.write(Path(folder, "index.bin"))
        stored = Path(folder, "index.bin").stat().st_size - vocabulary.stat().st_size
    return {"seconds": seconds, "bytes": stored / total, "adding": adding / total}


def tearsheet(corpus: Path, work: Path, total: int) -> dict[str, Any]:
    from benchmarks.spotting import run_queries
    from tearsheet import Archive

    asked = queries(corpus, "reprints", "clippings")
    with Archive(work / f"archive-{total}") as archive:
        archive.find(asked[0].image)
        taken, right, false = run_queries(archive, asked)
        stored = archive.status().index_bytes
    seconds, known = dict(enumerate(taken)), sum(len(query.printings) for query in asked)
    return {"seconds": seconds, "right": right, "false": false, "known": known, "bytes": stored / total}


if __name__ == "__main__":
    name, first, second, *size = sys.argv[1:]
    answer = globals()[name](Path(first), Path(second), *map(int, size))
    print(json.dumps(answer))
