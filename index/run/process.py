"""All the work on one page, as a pure function that any worker on any machine can run."""

import hashlib
import os
from collections.abc import Callable
from dataclasses import dataclass
from io import BufferedReader
from pathlib import Path
from typing import cast

from tearsheet.index.discovery.source import Source
from tearsheet.index.features.codebook import codebook
from tearsheet.index.features.entropy import drop_tables, signatures
from tearsheet.index.features.filter import in_figures
from tearsheet.index.features.sift import page_features
from tearsheet.index.formats.comicinfo import reads_right_to_left
from tearsheet.index.formats.reader import opened, read_page
from tearsheet.index.formats.scan import Cut, Limits, Scan, reduced
from tearsheet.index.imaging.segmentation import hierarchy
from tearsheet.index.imaging.sheet import Sheet, prepare
from tearsheet.index.layout.page import find_print, lay_out
from tearsheet.index.layout.parts import Layout
from tearsheet.index.layout.pdf_structure import stated_by
from tearsheet.index.layout.stated import NOTHING, Stated
from tearsheet.index.microfilm.pages import stand_up, words_in_cut
from tearsheet.index.microfilm.roll import find_cuts, unroll
from tearsheet.index.orientation.pose import Pose
from tearsheet.index.run.options import IndexOptions
from tearsheet.index.run.page_plan import PlannedPage, plan_pages
from tearsheet.index.run.reading import read_planned_page
from tearsheet.index.store.images.working_copy import WORKING_SIDE, working_copy
from tearsheet.index.store.tables.catalogue import Description, FileSummary, IndexedPage
from tearsheet.index.words.existing import existing_words
from tearsheet.index.words.ocr import SCAN_SIDE, read_words
from tearsheet.index.words.tesseract import reading_language
from tearsheet.index.words.word import Word


@dataclass(frozen=True)
class PageJob:
    source: Source
    page: int
    options: IndexOptions
    unrolled: tuple[Cut, Path] | None = None  # for a page of film: its place there, and the file of its pixels
    planned: PlannedPage | None = None  # else the page is the file's picture of that number

    @property
    def longest(self) -> int:
        return SCAN_SIDE if self.options.ocr else WORKING_SIDE


def survey(
    source: Source, film: bool, options: IndexOptions
) -> tuple[FileSummary, list[Cut] | None, list[PlannedPage], list[str]]:
    """Return a file's summary, its pages as cuts if it is film and else as planned pages, and warnings."""
    with opened(source.file) as stream:
        stat = os.fstat(stream.fileno())
        digest = hashlib.file_digest(cast(BufferedReader, stream), "sha256").hexdigest()
    warnings: list[str] = []
    cuts = find_cuts(source.file, options.limits) if film else None
    planned_pages = [] if film else plan_pages(source, options, warnings.append)
    return (
        FileSummary(stat.st_size, stat.st_mtime_ns, digest, len(cuts or planned_pages)),
        cuts,
        planned_pages,
        warnings,
    )


def unroll_pages(jobs: list[PageJob]) -> None:
    cuts, targets = zip(*(job.unrolled for job in jobs if job.unrolled), strict=True)
    unroll(jobs[0].source.file, cuts, targets, jobs[0].longest, jobs[0].options.limits)


def process(job: PageJob) -> IndexedPage:
    source, options = job.source, job.options
    warnings: list[str] = []
    planned = job.planned or PlannedPage(source, Pose(job.page))
    remarks, cut, pose = list(planned.remarks), None, planned.pose
    if job.unrolled:
        scan, words, cut = _from_film(job, *job.unrolled, warnings.append)
    else:
        scan, words, pose = read_planned_page(planned, options, warnings.append, remarks.append)
    stated = stated_by(source.file, pose, scan, words) if options.kind == "newspaper" else NOTHING
    description = describe(scan, options.kind, _right_to_left(source.file, options.kind, options.rtl), stated)
    copy = working_copy(scan, source.file, pose.picture)
    return IndexedPage(
        scan.size, scan.dpi, copy.packed, copy.size, description, words, warnings, cut, pose, scan.paper,
        parts=copy.parts, remarks=remarks,
    )  # fmt: skip


def _from_film(job: PageJob, cut: Cut, pixels: Path, warn: Callable[[str], None]) -> tuple[Scan, list[Word], Cut]:
    place, ocr = f"{job.source.file}, page {job.page}", job.options.ocr
    scan, cut = stand_up(pixels, cut, job.longest, reading_language(ocr), lambda text: warn(f"{place}: {text}"))
    words = words_in_cut(job.source, cut, warn)
    if ocr and not words:
        words = read_words(scan, ocr)
    return reduced(scan, WORKING_SIDE), words, cut


def describe(scan: Scan, kind: str, rtl: bool = False, stated: Stated = NOTHING) -> Description:
    sheet = _sheet(scan, kind)
    printed = find_print(sheet, kind)
    features = page_features(sheet, kind)
    layout = lay_out(sheet, kind, printed, features, rtl, stated)
    if kind == "book":
        features = features[in_figures(features, sheet.box.w)]
    records = signatures(printed.text, hierarchy(printed.text, printed.blocks, sheet.glyph))
    drop_tables()
    return Description(
        (sheet.box.w, sheet.box.h),
        sheet.angle,
        sheet.glyph,
        layout,
        records,
        codebook().encode_features(features),
        codebook().encode_signatures(records),
    )


def layout_of(source: Source, page: int, kind: str, rtl: bool | None, limits: Limits) -> tuple[tuple[int, int], Layout]:
    """Return the page's size and the layout that indexing would store."""
    scan = read_page(source.file, page, longest=WORKING_SIDE, limits=limits)
    sheet, stated = _sheet(scan, kind), NOTHING
    if kind == "newspaper":
        stated = stated_by(source.file, Pose(page), scan, existing_words(source, page, scan.size, lambda _: None))
    features = None if kind == "comic" else page_features(sheet, kind)
    rtl = _right_to_left(source.file, kind, rtl)
    return sheet.size, lay_out(sheet, kind, find_print(sheet, kind), features, rtl, stated)


def _sheet(scan: Scan, kind: str) -> Sheet:
    # A comic has no lines of type to level by, and its slanted gutters would mislead. A born-digital page is level.
    return prepare(scan, deskew=kind != "comic" and not scan.born_digital)


def _right_to_left(file: Path, kind: str, stated: bool | None) -> bool:
    return kind == "comic" and (reads_right_to_left(file) if stated is None else stated)
