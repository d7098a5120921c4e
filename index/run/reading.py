"""From a file to one upright page and its words."""

from collections.abc import Callable
from dataclasses import replace

from tearsheet.index.formats.scan import Scan
from tearsheet.index.messages import with_hint
from tearsheet.index.orientation.apply import posed, posed_words, read_picture, read_posed
from tearsheet.index.orientation.detect import detect_pose
from tearsheet.index.orientation.pose import Pose
from tearsheet.index.run.options import IndexOptions
from tearsheet.index.run.page_plan import PlannedPage
from tearsheet.index.store.images.working_copy import WORKING_SIDE
from tearsheet.index.words.alto import alto_dpi
from tearsheet.index.words.existing import existing_words
from tearsheet.index.words.gibberish import is_gibberish
from tearsheet.index.words.ocr import SCAN_SIDE
from tearsheet.index.words.unread import with_ocr
from tearsheet.index.words.word import Word

GIBBERISH = with_hint(
    "gibberish", "with text that is gibberish, as an old font gives", "(run `index --ocr LANG` to replace it)"
)


def read_planned_page(
    planned: PlannedPage, options: IndexOptions, warn: Callable[[str], None], remark: Callable[[str], None]
) -> tuple[Scan, list[Word], Pose]:
    source, pose = planned.source, planned.pose
    picture = read_picture(source.file, pose, WORKING_SIDE, True, options.limits)
    if picture.dpi is None and source.alto:
        picture = replace(picture, dpi=alto_dpi(source.alto, picture.size))
    if not (planned.judged or options.as_scanned):
        pose = detect_pose(picture, pose, options.kind, options.ocr, remark)
    scan = posed(picture, pose, WORKING_SIDE)
    words = posed_words(existing_words(source, pose.picture, picture.size, warn), picture.size, pose)

    def fine() -> Scan:
        whole = scan.pixels.shape[1::-1] == scan.size
        return scan if whole else read_posed(source.file, pose, SCAN_SIDE, False, options.limits)

    if options.ocr:
        words = with_ocr(words, scan, fine, options.ocr)
    elif is_gibberish(words):
        remark(GIBBERISH)
    return scan, words, pose
