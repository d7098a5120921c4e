"""The text that a page already has: ALTO beside it, or a PDF's text layer."""

from collections.abc import Callable
from pathlib import Path

from tearsheet.index.errors import UnreadableFile
from tearsheet.index.sources.folders import Source, pdf_copy
from tearsheet.index.sources.reader import format_of, page_stream, read_page
from tearsheet.index.sources.scan import Refused
from tearsheet.index.words.alto import alto_words
from tearsheet.index.words.pdf import pdf_words
from tearsheet.index.words.word import Word

__all__ = ["Word", "existing_words"]

GLIMPSE_SIDE = 256  # px; enough when a page is read only for its resolution


def existing_words(source: Source, page: int, size: tuple[int, int], warn: Callable[[str], None]) -> list[Word]:
    """The words of the file's page `page` (from 1) in reading order, on a page of `size`; none if it has no text."""
    try:
        if source.alto and (words := _from_alto(source.file, source.alto, page, size, warn)):
            return words
        with page_stream(pdf_copy(source.file) or source.file, page) as (stream, index):
            return pdf_words(stream, index, size) if format_of(stream) == "pdf" else []
    except UnreadableFile as error:
        warn(f"{error.file}: the text of page {page} is left out: {error.reason}")
        return []


def _from_alto(scan: Path, alto: Path, page: int, size: tuple[int, int], warn: Callable[[str], None]) -> list[Word]:
    try:
        return alto_words(alto, page - 1, size, lambda: read_page(scan, page, longest=GLIMPSE_SIDE).dpi)
    except Refused as error:
        warn(f"{alto}: {error}. The page is read without this text; mend the file, or use --ocr.")
        return []
