"""How well and how fast the page frame is found, and the memory that placing adverts in a long book takes."""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import cv2
import numpy as np
import psutil
from PIL import Image

from data import books
from data.adverts import make_advert
from tearsheet.index.formats.reader import read_page
from tearsheet.index.geometry import Box, scaling
from tearsheet.index.imaging.sheet import SHEET_SIDE, Sheet, prepare
from tearsheet.index.layout.components import Components
from tearsheet.index.layout.frames.frame import find_frame

FIXED_MARGIN = 0.1  # of each side: the baseline
SMALLEST_COMPONENT = 3  # px, in width or height
# A labelled item counts as cut when less than this share of its ink is inside the frame.
WHOLE = 0.99
BOOK_LENGTHS = 30, 300  # pages; the shorter is the baseline
BOOK_DPI = 300


def sheet_of(file: Path, page: int = 1) -> Sheet:
    return prepare(read_page(file, page, longest=SHEET_SIDE))


def on_page(edges: list[float], sheet: Sheet) -> Box:
    return Box.between(*np.multiply(edges, sheet.size * 2))


def components_in(box: Box, pieces: Components) -> np.ndarray:
    """Whether the centre of each component that is more than a grain lies in the box."""
    x, y = (pieces.left + pieces.right) / 2, (pieces.top + pieces.bottom) / 2
    inside = (box.x <= x) & (x < box.right) & (box.y <= y) & (y < box.bottom)
    return inside[np.maximum(pieces.width, pieces.height) >= SMALLEST_COMPONENT]


def accuracy(corpus: Path) -> None:
    overlaps, counts = defaultdict(list), defaultdict(list)
    preparing, framing = [], []
    for answer in json.loads((corpus / "answers/frames.json").read_text()):
        scan = read_page(corpus / answer["file"], longest=SHEET_SIDE)
        start = time.process_time()
        sheet = prepare(scan)
        middle = time.process_time()
        frame = find_frame(sheet)
        preparing.append(middle - start)
        framing.append(time.process_time() - middle)
        true = on_page(answer["items"][0][0], sheet)
        fixed = on_page([FIXED_MARGIN] * 2 + [1 - FIXED_MARGIN] * 2, sheet)
        # Components are counted on the page as scanned, where the answers were drawn.
        pieces = Components(prepare(scan, deskew=False).ink)
        reduce = scaling(sheet.box.w / sheet.size[0], sheet.box.h / sheet.size[1])
        content = components_in(true.through(reduce), pieces)
        for name, box in (("page frame", sheet.to_page(frame)), ("fixed margin", fixed)):
            overlaps[name].append(2 * true.overlap(box).area / (true.area + box.area))
            kept = components_in(box.through(reduce), pieces)
            counts[name].append([(kept & content).sum(), content.sum(), (~kept & ~content).sum(), (~content).sum()])
    for name, scores in overlaps.items():
        kept, content, dropped, noise = np.sum(counts[name], axis=0)
        print(
            f"{name}: area overlap {np.mean(scores):.3f} on {len(scores)} pages; "
            f"components kept {kept / content:.2%} of {content}, dropped {dropped / noise:.1%} of {noise}"
        )
    print(
        f"frame: {np.mean(framing):.3f} s of CPU a page, at most {max(framing):.3f} s; "
        f"{np.sum(framing) / np.sum(preparing):.1f} times cleaning and deskewing ({np.mean(preparing):.3f} s)"
    )


def labelled(corpus: Path, name: str) -> Iterator[tuple[tuple[str, int], list[list[float]]]]:
    for answer in json.loads((corpus / f"answers/{name}.json").read_text()):
        for printing in answer.get("printings", []):
            yield (printing["file"], printing["page"]), printing["boxes"]
        for item in answer.get("items", []):
            yield (answer["file"], 1), item


def content_kept(corpus: Path) -> None:
    """Figures, articles and adverts that were labelled for other tasks must lie inside the frame."""
    for name in ("figures", "figures-training", "articles", "reprints", "clippings"):
        pages = defaultdict(list)
        for place, item in labelled(corpus, name):
            pages[place].append(item)
        shares, seconds = [], []
        for (file, page), items in pages.items():
            sheet = sheet_of(corpus / file, page)
            start = time.process_time()
            frame = find_frame(sheet)
            seconds.append(time.process_time() - start)
            for item in items:
                boxes = [sheet.from_page(on_page(edges, sheet)) for edges in item]
                inside = sum(int(sheet.ink[box.overlap(frame).slices].sum()) for box in boxes)
                shares.append((inside + 1) / (sum(int(sheet.ink[box.slices].sum()) for box in boxes) + 1))
        whole = sum(share >= WHOLE for share in shares)
        print(f"{name}: {whole} of {len(shares)} whole, the worst {min(shares):.1%}; {np.mean(seconds):.3f} s a page")


def long_books(folder: Path) -> None:
    factor = BOOK_DPI // books.DPI
    Image.fromarray(make_advert(1).picture(600)).save(folder / "advert.png")
    rows = "".join(f"{where},advert.png,telescope,{where}\n" for where in ("page", "chapter", "margin"))
    (folder / "campaigns.csv").write_text(f"name,image,keywords,placement\n{rows}")
    peaks = []
    for count in BOOK_LENGTHS:
        pages = books.book(count, range(1, count, 10), {count - 1: "telescope"})
        scans = (books.enlarged(books.on_the_bed(page, degrees=n % 3 - 1), factor) for n, page in enumerate(pages))
        book = books.write_pdf(folder / "book.pdf", scans, dpi=BOOK_DPI)
        order = ["place", book, "--campaigns", folder / "campaigns.csv", "--out", folder / "out.pdf", "--json"]
        command = [sys.executable, "-m", "tearsheet", *map(str, order), "--description", "telescopes"]
        run = psutil.Popen(command, stdout=subprocess.PIPE)
        peak, seconds = 0, 0.0
        while run.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak, seconds = max(peak, run.memory_info().rss), sum(run.cpu_times()[:2])
            time.sleep(0.01)
        if run.returncode:
            sys.exit("Placing failed.")
        placed = sum(len(json.loads(line)["placed"]) for line in run.stdout)
        peaks.append(peak)
        print(
            f"{count} pages at {BOOK_DPI} dpi, {placed} adverts: {peak / 1e6:.0f} MB at the peak "
            f"({peak / peaks[0]:.2f} times the short book), {seconds / count:.2f} s of CPU a page"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpus", type=Path, default=Path(__file__).resolve().parents[2] / "shared/corpus")
    parser.add_argument("--only", choices=["frames", "content", "book"], help="run one part; the book needs no corpus")
    options = parser.parse_args()
    cv2.setNumThreads(1)
    if options.only in (None, "frames"):
        accuracy(options.corpus)
    if options.only in (None, "content"):
        content_kept(options.corpus)
    if options.only in (None, "book"):
        with tempfile.TemporaryDirectory() as folder:
            long_books(Path(folder))


if __name__ == "__main__":
    main()
