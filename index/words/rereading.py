"""OCR for a page that is in the archive already, as a pure function for a worker."""

from contextlib import suppress

from tearsheet.index.errors import UnreadableFile
from tearsheet.index.sources.discover import Source
from tearsheet.index.sources.pose import Pose
from tearsheet.index.sources.scan import Limits, Scan
from tearsheet.index.stance.posed import picture_size, posed_words, read_posed
from tearsheet.index.store.images import PageImage
from tearsheet.index.words.existing import Word, existing_words
from tearsheet.index.words.ocr import SCAN_SIDE, read_words


def reread(
    image: PageImage, original: Source | None, pose: Pose, language: str, limits: Limits
) -> tuple[list[Word], list[str]]:
    """The page's words, and warnings. The original is finer than the working copy, and may have gained an ALTO file."""
    warnings: list[str] = []
    if original:
        size = picture_size(image.page_size, pose)
        if words := posed_words(existing_words(original, pose.picture, size, warnings.append), size, pose):
            return words, warnings
        with suppress(UnreadableFile):
            return read_words(read_posed(original.file, pose, SCAN_SIDE, False, limits), language), warnings
    return read_words(Scan(image.crop(), image.page_size), language), warnings
