"""How many display adverts on generated modern pages come out as one item and are marked, born digital and scanned.

python -m benchmarks.adverts [--pages N]
"""

import argparse
import io
from collections import Counter
from dataclasses import replace

import cv2
import numpy as np

from data.modern import ModernPage, modern_page
from tearsheet.index.formats.pdf import read_pdf_page
from tearsheet.index.formats.scan import DEFAULT_LIMITS, Scan
from tearsheet.index.geometry import Box
from tearsheet.index.imaging.sheet import SHEET_SIDE, prepare
from tearsheet.index.layout.page import find_print, lay_out
from tearsheet.index.layout.parts import Layout
from tearsheet.index.layout.pdf_structure import pdf_structure
from tearsheet.index.layout.stated import NOTHING
from tearsheet.index.words.pdf import pdf_words

FIRST_SEED = 2000  # clear of the pages that the thresholds were set on
ADVERT_IOU, STORY_IOU = 0.85, 0.7  # of their ink
STEP = 7  # every so many pixels of ink are counted


def laid_out(page: ModernPage, scanned: bool) -> tuple[Scan, Layout]:
    if scanned:
        pixels = page.scanned()
        scan, stated = Scan(pixels, (pixels.shape[1], len(pixels))), NOTHING
    else:
        scan = read_pdf_page(io.BytesIO(page.pdf), 0, SHEET_SIDE, False, DEFAULT_LIMITS)
        words = pdf_words(io.BytesIO(page.pdf), 0, scan.size)
        stated = replace(pdf_structure(io.BytesIO(page.pdf), 0, scan.size), words=words)
    sheet = prepare(scan, deskew=scanned)
    return scan, lay_out(sheet, "newspaper", find_print(sheet, "newspaper"), None, stated=stated)


def tally(page: ModernPage, scanned: bool) -> Counter[str]:
    scan, layout = laid_out(page, scanned)
    ink = cv2.adaptiveThreshold(scan.grey, 1, cv2.ADAPTIVE_THRESH_MEAN_C, cv2.THRESH_BINARY_INV, 31, 12)
    ys, xs = np.array(np.divmod(np.flatnonzero(ink)[::STEP], ink.shape[1])) * scan.size[1] / len(ink)
    scale = scan.size[1] / page.size[1]

    def held(boxes: list[Box]) -> np.ndarray:
        return np.any([(xs >= b.x) & (xs < b.right) & (ys >= b.y) & (ys < b.bottom) for b in boxes], axis=0)

    found = [(held(item.boxes), item.advert) for item in layout.articles]

    def marks_of(box: Box, least: float) -> list[bool | None]:
        true = held([box.scaled(scale)])
        return [mark for item, mark in found if (item & true).sum() >= least * (item | true).sum()]

    adverts = [marks_of(advert.box, ADVERT_IOU) for advert in page.adverts]
    columns = layout.column_width and round(layout.frame.w / layout.column_width)
    return Counter({
        "adverts": len(adverts), "one item": sum(map(bool, adverts)), "and marked": sum(map(any, adverts)),
        "marks in all": sum(bool(mark) for _, mark in found), "stories": len(page.stories),
        "right": sum(bool(marks_of(story, STORY_IOU)) for story in page.stories),
        "pages with columns": int(bool(columns)), "counted rightly": int(columns == page.columns),
    })  # fmt: skip


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pages", type=int, default=40)
    cv2.setNumThreads(1)
    pages = [modern_page(FIRST_SEED + n) for n in range(parser.parse_args().pages)]
    for scanned in (False, True):
        counts = sum((tally(page, scanned) for page in pages), Counter[str]())
        print("scanned:" if scanned else "born digital:", ", ".join(f"{name} {n}" for name, n in counts.items()))


if __name__ == "__main__":
    main()
