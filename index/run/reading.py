"""From a file to one upright page and its words."""

from collections.abc import Callable
from dataclasses import replace

from tearsheet.index.run.leaves import Leaf
from tearsheet.index.run.options import IndexOptions
from tearsheet.index.sources.pose import Pose
from tearsheet.index.sources.scan import Scan
from tearsheet.index.stance.judge import judge
from tearsheet.index.stance.posed import posed, posed_words, read_picture, read_posed
from tearsheet.index.store.images import WORKING_SIDE
from tearsheet.index.words.alto import alto_dpi
from tearsheet.index.words.existing import Word, existing_words
from tearsheet.index.words.gibberish import is_gibberish
from tearsheet.index.words.ocr import SCAN_SIDE
from tearsheet.index.words.unread import with_ocr

GIBBERISH = "with text that is gibberish, as an old font gives (run `index --ocr LANG` to replace it)"


def read_leaf(
    leaf: Leaf, options: IndexOptions, warn: Callable[[str], None], remark: Callable[[str], None]
) -> tuple[Scan, list[Word], Pose]:
    source, pose = leaf.source, leaf.pose
    picture = read_picture(source.file, pose, WORKING_SIDE, True, options.limits)
    if picture.dpi is None and source.alto:
        picture = replace(picture, dpi=alto_dpi(source.alto, picture.size))
    if not (leaf.judged or options.as_scanned):
        pose = judge(picture, pose, options.kind, options.ocr, remark)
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
