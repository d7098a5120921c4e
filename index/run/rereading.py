"""OCR for a page that is in the archive already, as a pure function for a worker."""

from contextlib import suppress
from dataclasses import replace

from tearsheet.index.discovery.source import Source
from tearsheet.index.errors import UnreadableFile
from tearsheet.index.formats.scan import Limits, Scan
from tearsheet.index.orientation.apply import picture_size, posed_words, read_posed
from tearsheet.index.orientation.pose import Pose
from tearsheet.index.store.images.working_copy import PageImage
from tearsheet.index.words.existing import existing_words
from tearsheet.index.words.ocr import SCAN_SIDE
from tearsheet.index.words.unread import with_ocr
from tearsheet.index.words.word import Word


def reread(
    image: PageImage, original: Source | None, pose: Pose, language: str, limits: Limits, held: list[Word]
) -> tuple[list[Word] | None, list[str]]:
    """Read a page's words again. Return them, or None if they are the ones it `held`, and warnings.

    The original is read if it is there, as it is finer than the working copy and may have gained an ALTO file.
    """
    warnings: list[str] = []
    words, copy = held, Scan(image.crop(), image.page_size)
    if original and not held:
        size = picture_size(image.page_size, pose)
        words = posed_words(existing_words(original, pose.picture, size, warnings.append), size, pose)

    def fine() -> Scan:
        with suppress(UnreadableFile):
            if original:
                return replace(read_posed(original.file, pose, SCAN_SIDE, False, limits), size=image.page_size)
        return copy

    words = with_ocr(words, copy, fine, language)
    return None if held and words == held else words, warnings
