"""Reading every number of an artwork on both sides, where the print is too worn for the pixels to vouch for them."""

from itertools import groupby

import numpy as np

from tearsheet.engine.proof.evidence import FAIRLY_SURE, SURE, confirmed
from tearsheet.engine.proof.lines import MIN_ROW
from tearsheet.engine.proof.ocr_diff import CAREFUL, NEAR, QUICK, OcrSpan, TextDiff, read_lines
from tearsheet.engine.proof.strips import AlignedStrips
from tearsheet.engine.proof.suspects import SuspectSpan

MIN_UNLIKE = 0.15  # of a letter's energy: where the pixels differ less, it is the reader that errs


def read_numbers(overlay: AlignedStrips, judged: np.ndarray) -> tuple[list[tuple[SuspectSpan, TextDiff]], bool]:
    """The numbers in the columns `judged` that have changed, and whether all the others were surely read alike."""
    line_strip, changes, all_read = overlay.ours.line_strip, [], True
    for letters in read_lines(overlay.ours, np.unique(line_strip.owners[judged & line_strip.inner]).tolist()):
        all_read &= len(letters) < MIN_ROW or np.median([letter.confidence for letter in letters]) >= FAIRLY_SURE
        signs = (letter for letter in letters if letter.text not in " .,-/:")
        for is_number, run in groupby(signs, lambda letter: letter.text.isdigit()):
            places = [round(letter.x) for letter in run]
            if not is_number or not judged[np.minimum(places, len(judged) - 1)].all():
                continue
            first, last = line_strip.starts[line_strip.owners[places[0]] :][:2].tolist()
            suspect = SuspectSpan(overlay, max(first, places[0] - NEAR), min(last, places[-1] + NEAR), 0)
            quick, careful = (OcrSpan(overlay, suspect.start, suspect.end, glance) for glance in (QUICK, CAREFUL))
            wording = quick.wording()
            if (
                wording.differs
                and suspect.dissimilarity >= MIN_UNLIKE
                and (change := confirmed(suspect, wording, careful))
            ):
                changes.append((_narrowed(suspect), change))
            elif not _is_alike(wording):
                all_read = all_read and _is_alike(careful.wording())
    return changes, bool(all_read)


def _is_alike(wording: TextDiff) -> bool:
    return not wording.differs and wording.confidence >= SURE


def _narrowed(suspect: SuspectSpan) -> SuspectSpan:
    """To the digits in which the pixels differ most."""
    unlike = suspect.overlay.dissimilarity[suspect.start : suspect.end]
    worst = np.flatnonzero(unlike >= unlike.max() / 2) + suspect.start
    return SuspectSpan(suspect.overlay, int(worst[0]), int(worst[-1]) + 1, 0)
