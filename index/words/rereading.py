"""OCR for a page that is in the archive already, as a pure function for a worker."""

from contextlib import suppress

from tearsheet.index.errors import UnreadableFile
from tearsheet.index.sources.discover import Source
from tearsheet.index.sources.reader import read_page
from tearsheet.index.sources.scan import Limits, Scan
from tearsheet.index.store.images import PageImage
from tearsheet.index.words.existing import Word, existing_words
from tearsheet.index.words.ocr import SCAN_SIDE, read_words


def reread(
    image: PageImage, original: Source | None, page: int, language: str, limits: Limits
) -> tuple[list[Word], list[str]]:
    """The page's words, and warnings. The original is finer than the working copy, and may have gained an ALTO file."""
    warnings: list[str] = []
    if original:
        if words := existing_words(original, page, image.page_size, warnings.append):
            return words, warnings
        with suppress(UnreadableFile):
            return read_words(read_page(original.file, page, longest=SCAN_SIDE, limits=limits), language), warnings
    return read_words(Scan(image.crop(), image.page_size), language), warnings
