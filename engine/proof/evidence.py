"""Weighing what the pixels say of a suspect together with what the reader says."""

from tearsheet.engine.proof.ocr_diff import OcrSpan, TextDiff
from tearsheet.engine.proof.suspects import SuspectSpan

CERTAIN, SURE, FAIRLY_SURE, BARELY_SURE = 0.97, 0.9, 0.7, 0.4  # the reader's confidence
MAX_LEFT = 0.25  # of the ink of something that is gone
# In worn print: a stretch that may be another word, and one that can be nothing else. Lengths are in capitals.
WORD_UNLIKE, WORD_CORRELATION, WORD_LETTERS = 0.6, 0.56, 4
LONG_WORD_CORRELATION = 0.7  # letters are much alike, and each may slip to the likest
STARK_UNLIKE, STARK_CORRELATION = 0.95, 0.46
PLAIN_WORD_LENGTH, PLAIN_WORD_CORRELATION = 2.5, 0.33
SOUND_TYPE = 0.65, 2.0  # of a letter's usual energy: a tear has less, and a blot more


def confirmed(suspect: SuspectSpan, first: TextDiff, again: OcrSpan) -> TextDiff | None:
    """A worn suspect's wording, if two readings of other widths both make it a change."""

    def is_change(wording: TextDiff, least: float) -> bool:
        return (wording.in_digits and wording.confidence >= least) or is_another_word(suspect, wording)

    if not is_change(first, FAIRLY_SURE):
        return None
    second = again.wording()
    # A nick makes a 3 of an 8, and a blot the reverse. The less the pixels say, the surer the reader must be.
    best = SURE if suspect.correlation < STARK_CORRELATION else CERTAIN
    sure = second.confidence >= best or (first.confidence >= best and second.confidence >= SURE)
    return second if is_change(second, 0) and (sure or is_another_word(suspect, second)) else None


def is_gone(suspect: SuspectSpan) -> bool:
    """Whether a letter's width of ink has left next to nothing."""
    ours, theirs = (
        side[:, suspect.start : suspect.end].clip(0) for side in (suspect.overlay.ours.soft, suspect.overlay.laid)
    )
    return suspect.length >= 0.8 and (ours * theirs).sum() < MAX_LEFT * (ours * ours).sum()


def may_be_another_word(suspect: SuspectSpan) -> bool:
    if suspect.long:
        return suspect.correlation < LONG_WORD_CORRELATION
    return suspect.dissimilarity >= WORD_UNLIKE and suspect.correlation < WORD_CORRELATION and suspect.length >= 1


def is_another_word(suspect: SuspectSpan, wording: TextDiff) -> bool:
    """The reader takes one worn letter for another, and seldom several."""
    lost, gained = len(wording.lost), len(wording.gained)
    several = min(lost, gained) >= 2 and lost + gained > WORD_LETTERS and suspect.correlation < WORD_CORRELATION
    # One side may be hard to read, if the other is not and the pixels leave little suspect.
    stark = suspect.dissimilarity >= STARK_UNLIKE and suspect.correlation < STARK_CORRELATION and _is_sound(suspect)
    legible = max(wording.our_confidence, wording.their_confidence) >= SURE and wording.confidence >= BARELY_SURE
    many = min(lost, gained) >= 3 and suspect.correlation < LONG_WORD_CORRELATION and wording.confidence >= SURE
    return many or (several and wording.confidence >= FAIRLY_SURE) or (stark and legible and lost * gained >= 2)


def _is_sound(suspect: SuspectSpan) -> bool:
    return all(SOUND_TYPE[0] <= energy <= SOUND_TYPE[1] for energy in suspect.energies)


def is_plainly_another_word(suspect: SuspectSpan) -> bool:
    return _is_sound(suspect) and suspect.length >= PLAIN_WORD_LENGTH and suspect.correlation < PLAIN_WORD_CORRELATION
