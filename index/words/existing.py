"""The text that a page already has: ALTO beside it, or the text layer of a PDF or a DjVu."""

from collections.abc import Callable
from pathlib import Path

from tearsheet.index.discovery.source import Source
from tearsheet.index.errors import UnreadableFile
from tearsheet.index.formats.reader import format_of, page_stream, read_page
from tearsheet.index.formats.scan import Refused
from tearsheet.index.messages import with_hint
from tearsheet.index.words.alto import alto_words
from tearsheet.index.words.djvu import djvu_words
from tearsheet.index.words.pdf import pdf_words
from tearsheet.index.words.word import Word

GLIMPSE_SIDE = 256  # px; enough when a page is read only for its resolution


def existing_words(source: Source, page: int, size: tuple[int, int], warn: Callable[[str], None]) -> list[Word]:
    """Return the words of the file's page `page` (from 1) in reading order, on a page of `size`; none if it has no
    text.
    """
    try:
        if source.alto and (words := _from_alto(source, source.alto, page, size, warn)):
            return words
        file, first = source.text_copy or (source.file, source.first_picture)
        with page_stream(file, first + page - source.first_picture) as (stream, index):
            read = {"pdf": pdf_words, "djvu": djvu_words}.get(format_of(stream) or "")
            return read(stream, index, size) if read else []
    except UnreadableFile as error:
        warn(f"{error.file}: the text of page {page} is left out: {error.reason}")
        return []


def _from_alto(source: Source, alto: Path, page: int, size: tuple[int, int], warn: Callable[[str], None]) -> list[Word]:
    try:
        return alto_words(
            alto, page - source.first_picture, size, lambda: read_page(source.file, page, longest=GLIMPSE_SIDE).dpi
        )
    except Refused as error:
        text = f"{alto}: {error}. The page is read without this text; mend the file,"
        warn(with_hint("unreadable-alto", text, "or use --ocr.", "or have it read under Words."))
        return []
