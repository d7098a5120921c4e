"""Cuts, panels, reading order and lettering on comic pages, and the time they take.

python -m benchmarks.panels [--corpus DIR]
"""

import argparse
import json
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import cv2
import numpy as np
from threadpoolctl import threadpool_limits

from data.comics import comic_page, varied_style
from tearsheet.engine.remake.reflow.comic import PHONE
from tearsheet.engine.remake.reflow.packing import jpeg
from tearsheet.engine.remake.reflow.page import reflow_page
from tearsheet.index.formats.reader import read_page
from tearsheet.index.formats.scan import Scan
from tearsheet.index.geometry import Box
from tearsheet.index.layout.comic.balloons import find_balloons
from tearsheet.index.layout.comic.cuts import CutNode
from tearsheet.index.layout.comic.network import shipped_network
from tearsheet.index.layout.comic.outlines import area, clipped
from tearsheet.index.layout.comic.panels import cut_tree, panels_of

GENERATED_PAGES = 60
PANEL_IOU, TEXT_IOU = 0.7, 0.6
MAX_LOSS = 0.2  # of a labelled panel, that a right cut may leave on its far side; labels are loose boxes
PLAIN_INK, PLAIN_SPECKS, PLAIN_MIN_SIDE = 225, 0.01, 0.06  # grey level; share of a gutter; share of the page's width


@dataclass(frozen=True)
class Labelled:
    scan: Scan
    panels: list[Box]  # in reading order
    rtl: bool
    lettering: Sequence[Box] = ()


def corpus_pages(corpus: Path, answers: str, rtl: bool) -> dict[str, list[Labelled]]:
    """By title."""
    titles: dict[str, list[Labelled]] = {}
    for page in json.loads((corpus / f"answers/{answers}.json").read_text()):
        scan = read_page(corpus / page["file"], colour=True)
        pages = titles.setdefault(Path(page["file"]).parent.name, [])
        pages.append(Labelled(scan, [Box.between(*np.tile(scan.size, 2) * item[0]) for item in page["items"]], rtl))
    return titles


def generated_page(seed: int) -> Labelled:
    style = varied_style(seed)
    page = comic_page(seed, style)
    return Labelled(Scan(page.pixels, Box.of(page.pixels)[2:]), page.panels, style.rtl, page.lettering)


def plain_cuts(grey: np.ndarray) -> CutNode:
    """The baseline: the textbook x-y cut, at any row or column that is all but white."""
    ink, least = grey < PLAIN_INK, PLAIN_MIN_SIDE * grey.shape[1]

    def divide(box: Box) -> CutNode:
        x, y, w, h = cv2.boundingRect(ink[box.slices].astype("u1"))
        box = Box(box.x + x, box.y + y, w, h)
        for axis, length in ((1, h), (0, w)) if box.area else ():
            clear = np.flatnonzero(ink[box.slices].mean(axis=axis) <= PLAIN_SPECKS)
            for at in clear[(clear > least) & (clear < length - least)][:1].tolist():
                first = box._replace(h=at) if axis else box._replace(w=at)
                second = Box(box.x, box.y + at, w, h - at) if axis else Box(box.x + at, box.y, w - at, h)
                return CutNode(box.corners, (divide(first), divide(second)))
        return CutNode(box.corners)

    return divide(Box.of(grey))


def cuts_made(region: CutNode, labels: list[Box]) -> tuple[int, int]:
    """How many cuts are right, of how many. A right one has labelled panels on both sides and passes through none."""
    if not region.parts:
        return 0, 0
    shared = np.array([[area(clipped(part.outline, label)) for part in region.parts] for label in labels])
    shared = shared.reshape(len(labels), len(region.parts))
    owners = shared.argmax(axis=1)
    whole = all(row.sum() - row.max() <= MAX_LOSS * label.area for row, label in zip(shared, labels, strict=True))
    right, made = max(0, len(set(owners)) - 1) * whole, len(region.parts) - 1
    for number, part in enumerate(region.parts):
        below = cuts_made(part, [labels[n] for n in np.flatnonzero(owners == number)])
        right, made = right + below[0], made + below[1]
    return right, made


def matches(found: Sequence[Box], labels: Sequence[Box], least: float) -> list[int]:
    """The labels that the found boxes meet, in the order found and each once."""
    met = (n for box in found for n, label in enumerate(labels) if box.iou(label) >= least)
    return list(dict.fromkeys(met))


def report_cuts(name: str, pages: list[Labelled]) -> None:
    methods: dict[str, Callable[[np.ndarray], CutNode]] = {
        "plain x-y cut": plain_cuts,
        "Tearsheet": partial(cut_tree, network=shipped_network()),
    }
    greys, labelled, baseline = [page.scan.grey for page in pages], sum(len(page.panels) for page in pages), 0.0
    for method, cut in methods.items():
        trees, seconds = [], []
        for grey in greys:
            start = time.process_time()
            trees.append(cut(grey))
            seconds.append(time.process_time() - start)
        baseline = baseline or sum(seconds)
        pairs = list(zip(trees, pages, strict=True))
        right, made = np.sum([cuts_made(tree, page.panels) for tree, page in pairs], axis=0)
        met = sum(len(matches([*map(Box.around, tree.panels)], page.panels, PANEL_IOU)) for tree, page in pairs)
        f1 = 2 * met / (labelled + sum(len(tree.panels) for tree in trees))
        print(
            f"| {name} | {method} | {right / made:.1%} | {right / (labelled - len(pages)):.1%} | {f1:.3f} "
            f"| {np.mean(seconds):.3f} | {max(seconds):.3f} | {sum(seconds) / baseline:.0f}× |"
        )


def report_reading(name: str, pages: list[Labelled]) -> None:
    orders = [matches([p.box for p in panels_of(page.scan.grey, page.rtl)], page.panels, PANEL_IOU) for page in pages]
    print(f"{name}: {sum(order == sorted(order) for order in orders)} of {len(pages)} pages in the labelled order")
    start = time.process_time()
    for page in pages:
        for part in reflow_page(page.scan, PHONE, page.rtl):
            for screen in part.screens:
                jpeg(screen)
    print(f"{name}: {(time.process_time() - start) / len(pages):.3f} s a page to reflow, JPEG included")
    if texts := sum(len(page.lettering) for page in pages):
        found = [[balloon.text for balloon in find_balloons(page.scan.grey)] for page in pages]
        met = sum(len(matches(boxes, page.lettering, TEXT_IOU)) for boxes, page in zip(found, pages, strict=True))
        print(f"{name}: {met} of {texts} texts found, with {sum(map(len, found)) - met} other blocks")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpus", type=Path, default=Path(__file__).resolve().parents[2] / "shared/corpus")
    corpus = parser.parse_args().corpus
    cv2.setNumThreads(1)
    sets = {"generated": [generated_page(seed) for seed in range(GENERATED_PAGES)]}
    if corpus.is_dir():
        sets = corpus_pages(corpus, "panels", False) | corpus_pages(corpus, "manga", True) | sets
    with threadpool_limits(1):
        print("| Pages | Method | Cut precision | Cut recall | Panel F1 | Mean s | Slowest s | Time over plain |")
        print("|---" * 8 + "|")
        for name, pages in sets.items():
            report_cuts(name, pages)
        for name, pages in sets.items():
            report_reading(name, pages)


if __name__ == "__main__":
    main()
