"""All the work on one page, as a pure function that any worker on any machine can run."""

from dataclasses import dataclass
from pathlib import Path

from index.comicinfo import reads_right_to_left
from index.features.codebook import codebook
from index.features.entropy import signatures
from index.features.filter import in_figures
from index.features.sift import page_features
from index.imaging.sheet import Sheet, prepare
from index.layout.blocks import hierarchy
from index.layout.page import Layout, find_print, lay_out
from index.options import IndexOptions
from index.sources.discover import Source
from index.sources.reader import read_page
from index.sources.scan import Limits, Scan
from index.sources.words import existing_words
from index.store.catalogue import Description, IndexedPage
from index.store.images import WORKING_SIDE, pack


@dataclass(frozen=True)
class PageJob:
    source: Source
    page: int
    options: IndexOptions


def process(job: PageJob) -> IndexedPage:
    source, options = job.source, job.options
    scan = read_page(source.file, job.page, longest=WORKING_SIDE, colour=True, limits=options.limits)
    warnings: list[str] = []
    words = existing_words(source, job.page, scan.size, warnings.append)
    if options.ocr and not words:
        from index.ocr import read_words

        words = read_words(scan, options.ocr)
    description = describe(scan, options.kind, _right_to_left(source.file, options.kind, options.rtl))
    return IndexedPage(scan.size, scan.dpi, pack(scan.pixels), scan.pixels.shape[1::-1], description, words, warnings)


def describe(scan: Scan, kind: str, rtl: bool = False) -> Description:
    sheet = _sheet(scan, kind)
    printed = find_print(sheet, kind)
    features = page_features(sheet, kind)
    layout = lay_out(sheet, kind, printed, features, rtl)
    if kind == "book":
        features = features[in_figures(features, sheet.box.w)]
    records = signatures(printed.text, hierarchy(printed.text, printed.blocks, sheet.glyph))
    return Description(
        (sheet.box.w, sheet.box.h),
        sheet.angle,
        sheet.glyph,
        layout,
        records,
        codebook().encode_features(features),
        codebook().encode_signatures(records),
    )


def layout_of(file: Path, page: int, kind: str, rtl: bool | None, limits: Limits) -> tuple[tuple[int, int], Layout]:
    """The page's size and the layout that indexing would store."""
    sheet = _sheet(read_page(file, page, longest=WORKING_SIDE, limits=limits), kind)
    features = None if kind == "comic" else page_features(sheet, kind)
    return sheet.size, lay_out(sheet, kind, find_print(sheet, kind), features, _right_to_left(file, kind, rtl))


def _sheet(scan: Scan, kind: str) -> Sheet:
    # A comic has no lines of type to level by, and its slanted gutters would mislead.
    return prepare(scan, deskew=kind != "comic")


def _right_to_left(file: Path, kind: str, stated: bool | None) -> bool:
    return kind == "comic" and (reads_right_to_left(file) if stated is None else stated)
