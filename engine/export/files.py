"""Write the pages of an archive out: a folder to a document, and a file to a page."""

import re
from collections.abc import Callable, Iterator
from itertools import groupby
from pathlib import Path

import numpy as np

from tearsheet.engine.export.acbf import AcbfPage, write_acbf
from tearsheet.engine.export.alto import alto
from tearsheet.engine.export.coco import coco
from tearsheet.engine.export.content import PageContent, content, line_text
from tearsheet.engine.export.page import page_xml
from tearsheet.engine.remake.reflow.packing import jpeg
from tearsheet.index.errors import TearsheetError
from tearsheet.index.files import write_whole
from tearsheet.index.geometry import Box
from tearsheet.index.messages import with_hint
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables.pages import Scope, StoredPage, get_layout, list_pages
from tearsheet.index.store.tables.words import get_texts, has_words

MAX_TITLE_BYTES = 80  # in a file's name
ACBF_SIDE = 2400  # px; as fine as a tablet shows a page

Progress = Callable[[int, int], None]


def plain_text(page: PageContent) -> bytes:
    """Return a page as text, with a line for each printed line and a blank line between articles."""
    groups = ([line_text(line) for region in group.regions for line in region.lines] for group in page.groups)
    return ("\n\n".join("\n".join(lines) for lines in groups if lines) + "\n").encode()


_BY_PAGE = {"alto": (".alto.xml", alto), "page": (".page.xml", page_xml), "text": (".txt", plain_text)}
FORMATS = (*_BY_PAGE, "coco", "acbf")


def export(store: Store, out: Path, format: str, scope: Scope, images: bool, progress: Progress | None) -> list[Path]:
    """Write the pages out. Return the files that were written, without the pictures."""
    if format not in FORMATS:
        raise TearsheetError(f"'{format}' is not a format that can be exported. Choose from {', '.join(FORMATS)}.")
    if out.resolve().is_relative_to(store.folder.resolve()):
        raise TearsheetError(f"{out}: this lies inside the archive. Name a folder outside it.")
    one_file = out.suffix.lower() == {"coco": ".json", "acbf": ".acbf"}.get(format) and not out.is_dir()
    if out.is_file() and not one_file:
        raise TearsheetError(f"{out}: this is a file. Name a folder to export into.")
    with store.snapshot():
        pages = _chosen(store, format, scope)
        names = _names(pages)
        counted = _counting(pages, progress)
        if format == "acbf":
            if one_file and len({page.document for page in pages}) > 1:
                raise TearsheetError(f"{out}: one file holds one comic. Choose it with --document, or name a folder.")
            return _write_comics(store, counted, out, one_file)
        folder = out.parent if one_file else out

        def read(page: StoredPage) -> PageContent:
            picture = names[page.page_id] + ".jpg"
            if images:
                write_whole(folder / picture, jpeg(page.stored.image.view(np.eye(3), page.size, colour=True)))
            image = str(page.file) if not images else picture if format == "coco" else Path(picture).name
            texts = [] if format == "coco" else get_texts(store.db, page.page_id)
            return content(page, image, get_layout(store, page.page_id), texts)

        if format == "coco":
            file = out if one_file else out / "coco.json"
            write_whole(file, coco(map(read, counted)))
            return [file]
        suffix, writer = _BY_PAGE[format]
        for page in counted:
            write_whole(out / (names[page.page_id] + suffix), writer(read(page)))
        return [out / (name + suffix) for name in names.values()]


def _chosen(store: Store, format: str, scope: Scope) -> list[StoredPage]:
    pages = list_pages(store, scope)
    if not pages:
        raise TearsheetError(
            with_hint("no-pages", "There is no such page to export.", "`tearsheet list` shows what the archive holds.")
        )
    if format == "text" and not (pages := [page for page in pages if has_words(store.db, page.page_id)]):
        raise TearsheetError("None of these pages has text. Read them first, with `tearsheet index SCANS --ocr`.")
    if format == "acbf" and not (pages := [page for page in pages if page.kind == "comic"]):
        raise TearsheetError("ACBF is for comics, and none of these pages is one. Index them with --kind comic.")
    return pages


def _counting(pages: list[StoredPage], progress: Progress | None) -> Iterator[StoredPage]:
    for done, page in enumerate(pages, 1):
        yield page
        if progress:
            progress(done, len(pages))


def _document_name(page: StoredPage) -> str:
    """Return a folder name that is safe on every system. The document's number parts two of one title and date."""
    title = re.sub(r"[\W_]+", "-", page.title or "").encode()[:MAX_TITLE_BYTES].decode(errors="ignore").strip("-")
    return "_".join(str(part) for part in (title, page.date, f"d{page.document}") if part)


def _names(pages: list[StoredPage]) -> dict[int, str]:
    names: dict[str, int] = {}
    for page in pages:
        name = f"{_document_name(page)}/p{page.number:04}"
        names[f"{name}-{page.page_id}" if name in names else name] = page.page_id
    return {page: name for name, page in names.items()}


def _write_comics(store: Store, pages: Iterator[StoredPage], out: Path, one_file: bool) -> list[Path]:
    def panelled(page: StoredPage) -> AcbfPage:
        outlines = [np.array(panel.outline) for panel in get_layout(store, page.page_id).panels]
        return AcbfPage(page.stored.image.crop(Box(0, 0, *page.size), ACBF_SIDE, colour=True), page.size, outlines)

    files = []
    for (name, title), own in groupby(pages, key=lambda page: (_document_name(page), page.title)):
        files.append(out if one_file else out / f"{name}.acbf")
        write_acbf(files[-1], title or name, map(panelled, own))
    return files
