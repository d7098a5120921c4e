"""Reading every number of an artwork on both sides, where the print is too worn for the pixels to vouch for them."""

from itertools import groupby

import numpy as np

from tearsheet.engine.proof.doubts import Doubt
from tearsheet.engine.proof.evidence import FAIRLY_SURE, SURE, confirmed
from tearsheet.engine.proof.lines import MIN_ROW
from tearsheet.engine.proof.strips import Overlay
from tearsheet.engine.proof.wording import CAREFUL, NEAR, QUICK, Passage, Wording, read_lines

MIN_UNLIKE = 0.15  # of a letter's energy: where the pixels differ less, it is the reader that errs


def read_numbers(overlay: Overlay, judged: np.ndarray) -> tuple[list[tuple[Doubt, Wording]], bool]:
    """The numbers in the columns `judged` that have changed, and whether all the others were surely read alike."""
    galley, changes, all_read = overlay.ours.galley, [], True
    for letters in read_lines(overlay.ours, np.unique(galley.owners[judged & galley.inner]).tolist()):
        all_read &= len(letters) < MIN_ROW or np.median([letter.confidence for letter in letters]) >= FAIRLY_SURE
        signs = (letter for letter in letters if letter.text not in " .,-/:")
        for is_number, run in groupby(signs, lambda letter: letter.text.isdigit()):
            places = [round(letter.x) for letter in run]
            if not is_number or not judged[np.minimum(places, len(judged) - 1)].all():
                continue
            first, last = galley.starts[galley.owners[places[0]] :][:2].tolist()
            doubt = Doubt(overlay, max(first, places[0] - NEAR), min(last, places[-1] + NEAR), 0)
            quick, careful = (Passage(overlay, doubt.start, doubt.end, glance) for glance in (QUICK, CAREFUL))
            wording = quick.wording()
            if wording.differs and doubt.unlike >= MIN_UNLIKE and (change := confirmed(doubt, wording, careful)):
                changes.append((_narrowed(doubt), change))
            elif not _is_alike(wording):
                all_read = all_read and _is_alike(careful.wording())
    return changes, bool(all_read)


def _is_alike(wording: Wording) -> bool:
    return not wording.differs and wording.confidence >= SURE


def _narrowed(doubt: Doubt) -> Doubt:
    """To the digits in which the pixels differ most."""
    unlike = doubt.overlay.unlike[doubt.start : doubt.end]
    worst = np.flatnonzero(unlike >= unlike.max() / 2) + doubt.start
    return Doubt(doubt.overlay, int(worst[0]), int(worst[-1]) + 1, 0)
