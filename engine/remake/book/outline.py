"""The bookmarks of the PDFs that a book is made of."""

from collections.abc import Sequence
from typing import NamedTuple

import pypdfium2 as pdfium

from tearsheet.engine.remake.book.survey import BookPage
from tearsheet.index.formats.pdf import open_pdf
from tearsheet.index.formats.reader import format_of, opened


class Bookmark(NamedTuple):
    title: str
    level: int  # 0 at the top
    page: int  # of the book, from 1


def read_outline(pages: Sequence[BookPage]) -> list[Bookmark]:
    bookmarks = []
    for first, page in enumerate(pages, 1):
        if page.page == 1:
            with opened(page.source.file) as stream:
                if format_of(stream) == "pdf":
                    with open_pdf(stream) as document:
                        bookmarks += _bookmarks(document, first)
    return bookmarks


def _bookmarks(document: pdfium.PdfDocument, first: int) -> list[Bookmark]:
    bookmarks = []
    for entry in document.get_toc():
        target = entry.get_dest()
        index = target.get_index() if target else None
        if index is not None and index < len(document):
            try:
                title = entry.get_title()
            except UnicodeError:
                title = ""
            bookmarks.append(Bookmark(title, entry.level, first + index))
    return bookmarks
