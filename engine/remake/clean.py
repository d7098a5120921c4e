"""Cleaned copies of pages: a book's frames set on white, or a newspaper without the grey of its paper."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np
from PIL import Image

from tearsheet.engine.remake.book.outline import Bookmark, read_outline
from tearsheet.engine.remake.book.pdf import EncodedPicture, PdfWriter
from tearsheet.engine.remake.book.setting import DOTS_PER_INCH, Setting, Size, read_page_size, set_pages
from tearsheet.engine.remake.book.survey import BookPage, FileName, Progress, keep_safe, sources_of, survey
from tearsheet.index.discovery.discover import absolute
from tearsheet.index.discovery.source import Source
from tearsheet.index.errors import TearsheetError, UnreadableFile
from tearsheet.index.files import replacing
from tearsheet.index.formats.reader import count_pages, read_page
from tearsheet.index.formats.scan import DEFAULT_LIMITS, Limits
from tearsheet.index.geometry import Box
from tearsheet.index.imaging.hdome import clean_hdome

FORMATS = {".png": "PNG", ".tif": "TIFF", ".tiff": "TIFF", ".jpg": "JPEG", ".jpeg": "JPEG"}
SAVE_OPTIONS: dict[str, dict[str, Any]] = {
    "PNG": {"compress_level": 3},
    "TIFF": {"compression": "tiff_deflate"},
    "JPEG": {"quality": 92},
}
LEAST_DPI = 20  # a file that states less is giving only the shape of its pixels
LONGEST_STEM = 100  # characters of a scan's name that go into its copy's


@dataclass(frozen=True)
class CleanedPages:
    files: list[Path]
    pages: int
    failed: list[str]  # each names a file and says what is wrong with it
    warnings: list[str]


class _CleanedPage(NamedTuple):
    name: str  # of its own file, without an ending
    size: Size  # dots
    dpi: float
    pictures: list[EncodedPicture]


def clean_pages(
    paths: FileName | Iterable[FileName],
    *,
    out: FileName,
    kind: str = "newspaper",
    page_size: str | None = None,
    max_megapixels: float | None = None,
    progress: Progress | None = None,
) -> CleanedPages:
    """Write cleaned pages to `out`: a PDF, a picture file if there is one page, or else a folder of PNG files.

    A book's pages are cut to their frames, set upright on white and aligned alike; `page_size` is such as "6x9in".
    A newspaper's pages keep their size and lose their background.
    """
    if kind not in ("newspaper", "book"):
        raise TearsheetError(f"Pages of the kind '{kind}' cannot be cleaned. Use newspaper or book.")
    if page_size and kind != "book":
        raise TearsheetError("Only a book is set on pages of a new size. Add --kind book, or leave out --page-size.")
    given = [Path(paths)] if isinstance(paths, str | os.PathLike) else [Path(path) for path in paths]
    out, size = absolute(Path(out)), read_page_size(page_size)
    limits, progress = Limits(max_megapixels or DEFAULT_LIMITS.megapixels), progress or (lambda *_: None)
    warnings: list[str] = []
    failed: list[UnreadableFile] = []
    if out in map(absolute, given):
        raise TearsheetError(f"{out}: this is also an input, and would be overwritten. Write somewhere else.")
    sources = sources_of(given, kind, warnings.append, skip=out if out.is_dir() else None)
    wanted = _numbered(sources, limits, failed.append if kind == "newspaper" else _reraise)
    names = _names(wanted, kind)
    files = _files(out, names)
    keep_safe([source.file for source in sources], files.values())

    bookmarks: list[Bookmark] = []
    if kind == "book":
        book = survey(sources, limits, progress)
        bookmarks = read_outline(book)
        pages = _book_pages(book, names, set_pages(book, size, False, warnings.append), limits, progress)
    else:
        pages = _newspaper_pages(wanted, names, limits, failed, progress)
    written = _write_pdf(out, pages, bookmarks) if out.suffix.lower() == ".pdf" else _write_pictures(files, pages)
    return CleanedPages(
        list(dict.fromkeys(map(files.__getitem__, written))), len(written), list(map(str, failed)), warnings
    )


def _reraise(error: UnreadableFile) -> None:
    raise error


def _numbered(
    sources: Sequence[Source], limits: Limits, on_error: Callable[[UnreadableFile], None]
) -> list[tuple[Path, int]]:
    wanted = []
    for source in sources:
        try:
            wanted += [(source.file, page) for page in range(1, count_pages(source.file, limits) + 1)]
        except UnreadableFile as error:
            on_error(error)
    return wanted


def _names(wanted: Sequence[tuple[Path, int]], kind: str) -> list[str]:
    """Name the cleaned pages.

    A book's pages are numbered. A newspaper's keep their names, which hold their dates, unless two would clash.
    """
    if kind == "book":
        return [f"page-{number:04}" for number in range(1, len(wanted) + 1)]
    several = {file for file, page in wanted if page > 1}
    names = [file.stem[:LONGEST_STEM] + (f"-p{page:03}" if file in several else "") for file, page in wanted]
    if len({name.casefold() for name in names}) == len(names):
        return names
    return [f"{number:04}-{name}" for number, name in enumerate(names, 1)]


def _files(out: Path, names: Sequence[str]) -> dict[str, Path]:
    """Return the file that each page goes into."""
    ending = out.suffix.lower()
    if ending in FORMATS and len(names) > 1:
        raise TearsheetError(f"{out}: {len(names)} pages do not go into one picture. Name a PDF or a folder.")
    return {name: out if ending == ".pdf" or ending in FORMATS else out / f"{name}.png" for name in names}


def _book_pages(
    book: Sequence[BookPage], names: Sequence[str], setting: Setting, limits: Limits, progress: Progress
) -> Iterator[_CleanedPage]:
    for number, (page, name, box) in enumerate(zip(book, names, setting.frames, strict=True), 1):
        yield _CleanedPage(name, setting.size, setting.dpi, [EncodedPicture(page.cut_out(limits), box)] if box else [])
        progress(len(book) + number, 2 * len(book))


def _newspaper_pages(
    wanted: Sequence[tuple[Path, int]],
    names: Sequence[str],
    limits: Limits,
    failed: list[UnreadableFile],
    progress: Progress,
) -> Iterator[_CleanedPage]:
    """Clean each page.

    Pages that cannot be read are added to `failed`; if that is all of them, the first error is raised.
    """
    earlier = len(failed)
    for number, ((file, page), name) in enumerate(zip(wanted, names, strict=True), 1):
        try:
            scan = read_page(file, page, limits=limits)
        except UnreadableFile as error:
            failed.append(error)
        else:
            dpi = scan.dpi if scan.dpi and scan.dpi >= LEAST_DPI else DOTS_PER_INCH
            box = Box(0, 0, *(max(1, round(side * DOTS_PER_INCH / dpi)) for side in scan.size))
            yield _CleanedPage(name, (box.w, box.h), dpi, [EncodedPicture(clean_hdome(scan.grey), box, lossless=True)])
        progress(number, len(wanted))
    if len(failed) - earlier == len(wanted):
        raise failed[0]


def _write_pdf(out: Path, pages: Iterable[_CleanedPage], bookmarks: Sequence[Bookmark]) -> list[str]:
    written = []
    with replacing(out) as scratch, scratch.open("wb") as stream:
        pdf = PdfWriter(stream)
        for page in pages:
            pdf.add_page(page.size, page.pictures)
            written.append(page.name)
        pdf.finish(bookmarks)
    return written


def _write_pictures(files: dict[str, Path], pages: Iterable[_CleanedPage]) -> list[str]:
    written = []
    for page in pages:
        form = FORMATS[files[page.name].suffix.lower()]
        with replacing(files[page.name]) as scratch:
            Image.fromarray(_rendered(page)).save(scratch, form, dpi=(page.dpi, page.dpi), **SAVE_OPTIONS[form])
        written.append(page.name)
    return written


def _rendered(page: _CleanedPage) -> np.ndarray:
    factor = page.dpi / DOTS_PER_INCH
    whole = Box(0, 0, *page.size)
    if not page.pictures:
        return np.full(whole.scaled(factor)[:1:-1], 255, "u1")
    (picture,) = page.pictures
    if picture.box == whole:
        return picture.pixels
    canvas = np.full(whole.scaled(factor)[:1:-1] + picture.pixels.shape[2:], 255, "u1")
    box = picture.box.scaled(factor)
    height, width = picture.pixels.shape[:2]
    # Resampling blurs, so a cut that is the right size but for rounding goes in as it is.
    if max(abs(box.w - width), abs(box.h - height)) <= 2:
        canvas[Box(box.x, box.y, width, height).slices] = picture.pixels
    elif box.area:
        method = cv2.INTER_AREA if box.w < width else cv2.INTER_CUBIC
        canvas[box.slices] = cv2.resize(picture.pixels, (box.w, box.h), interpolation=method)
    return canvas
