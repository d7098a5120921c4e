"""The places where two line strips differ by more than the printing's wear explains."""

from dataclasses import dataclass

import cv2
import numpy as np

from tearsheet.engine.lazy import lazy
from tearsheet.engine.proof.line_strip import BASELINE, CAPITAL, CELL
from tearsheet.engine.proof.residual import residual
from tearsheet.engine.proof.strips import AlignedStrips

# Lengths are in a line strip's pixels, and residues in strokes' darkness.
LETTER = 2 * CELL
SAMPLE = 200 * CELL  # of a line strip, by which its wear is judged
MAX_CLEAN_NOISE = 0.28  # the residual of three letters in four; worn letterpress has 0.35 to 0.6
# One look-alike digit for another leaves 0.5 or more in sharp type, and less as the edges soften.
FAINTEST_DIGIT, FAINTEST_BY_SHARPNESS = 0.4, 1.6
MIN_RESIDUE, NOISE_MARGIN = 0.25, 2.5  # cleaner print is doubted sooner, down to this and to this times its noise
MIN_UNLIKE = 0.3  # of a letter's energy, in worn print
MIN_WORD_LENGTH = 2.5  # capitals
WORD_GAP = 31  # suspects that are closer are one
MAX_DOUBTS, MAX_SHORT_DOUBTS = 40, 6
MAX_BLANK = 0.06  # of the artwork's energy, that bare paper has
MIN_BLANK_LENGTH = 2.5 * CAPITAL  # a shorter blank in worn print is where the press missed
TEAR = 8  # lines
MIN_TYPE = 0.55  # of a letter's usual energy: dirt and show-through have less
MAX_SLIPPED = 0.86  # the correlation from which a worn stretch had only slipped


@dataclass(frozen=True)
class SuspectSpan:
    overlay: AlignedStrips
    start: int
    end: int
    residual: float  # 0 in worn print, where it says nothing

    @lazy
    def correlation(self) -> float:
        return self.overlay.best_correlation(self.start, self.end)

    @property
    def dissimilarity(self) -> float:
        return float(self.overlay.dissimilarity[self.start : self.end].max())

    @property
    def energies(self) -> tuple[float, float]:
        own = np.s_[self.start : self.end]
        return float(self.overlay.our_energy[own].mean()), float(self.overlay.their_energy[own].mean())

    @property
    def blank(self) -> bool:
        ours, theirs = self.energies
        return theirs < MAX_BLANK * ours

    @property
    def tall(self) -> bool:
        """Whether the artwork has anything of a digit's height here."""
        return bool(self.overlay.ours.soft[BASELINE - CAPITAL + 2, self.start : self.end].max() > 0.5)

    @property
    def long(self) -> bool:
        """Whether a whole word is unlike, all along."""
        return self.length >= MIN_WORD_LENGTH and self.overlay.dissimilarity[self.start : self.end].mean() >= MIN_UNLIKE

    @property
    def weight(self) -> float:
        """How much it looks like another digit."""
        return self.dissimilarity * (1 - self.correlation) * (1 if self.tall else 0.5)

    @property
    def length(self) -> float:
        """In heights of a capital."""
        return (self.end - self.start) / CAPITAL


def noise(overlay: AlignedStrips, typeset: np.ndarray) -> float:
    """The residual that three letters in four stay under, of those in the columns `typeset`."""
    cells = np.flatnonzero(typeset[::CELL])
    if not len(cells):
        return 0.0
    # Three stretches, so that one changed paragraph does not pass for wear.
    thirds = [part[: SAMPLE // CELL // 3] for part in np.array_split(cells, 3)]
    columns = (np.concatenate(thirds)[:, None] * CELL + np.arange(CELL)).ravel()
    left = residual(overlay.ours.soft[:, columns], overlay.laid[:, columns])
    letters = cv2.dilate(left[None], np.ones((1, LETTER), "u1"))[0]
    return float(min(np.quantile(letters, 0.75), 1.5 * np.median(letters)))


def clean_suspects(overlay: AlignedStrips, judged: np.ndarray, wear: float) -> list[SuspectSpan]:
    """Every place that could hold another digit, the most different first."""
    left = residual(overlay.ours.soft, overlay.laid)
    least = np.clip(FAINTEST_BY_SHARPNESS * overlay.sharpness, MIN_RESIDUE, FAINTEST_DIGIT)
    stretches = _stretches(overlay, judged & (left > np.minimum(least, max(MIN_RESIDUE, NOISE_MARGIN * wear))))
    suspects = [SuspectSpan(overlay, start, end, float(left[start:end].max())) for start, end in stretches]
    return sorted(suspects, key=lambda suspect: -suspect.residual)


def worn_suspects(overlay: AlignedStrips, judged: np.ndarray, own: np.ndarray) -> list[SuspectSpan]:
    """The places that look most like other type, or like none. Those that are not `own` come late."""
    unlike = overlay.dissimilarity * judged
    suspects = []
    for start, end in _stretches(overlay, unlike > MIN_UNLIKE * 2 / 3):
        if unlike[start:end].max() < MIN_UNLIKE:
            continue
        # Cut back to what is nearly as bad as the worst, so that a worn neighbour is not counted in.
        bad = np.flatnonzero(unlike[start:end] >= 0.4 * unlike[start:end].max()) + start
        suspects.append(SuspectSpan(overlay, max(start, int(bad[0]) - 3), min(end, int(bad[-1]) + 4), 0))

    def credit(suspect: SuspectSpan) -> float:
        return 1 if own[suspect.start : suspect.end].mean() > 0.5 else 0.4

    suspects = sorted(suspects, key=lambda suspect: -suspect.dissimilarity * credit(suspect))[:MAX_DOUBTS]
    # Looking for a slip takes time, and the faint ones will not be read anyway.
    suspects = [suspect for n, suspect in enumerate(suspects) if n < MAX_SHORT_DOUBTS or suspect.long]
    suspects = [suspect for suspect in suspects if suspect.correlation < MAX_SLIPPED]
    gone = judged & (overlay.their_energy < MAX_BLANK * overlay.our_energy)
    blanks = [
        SuspectSpan(overlay, *ends, 0) for ends in _stretches(overlay, gone) if ends[1] - ends[0] >= MIN_BLANK_LENGTH
    ]
    suspects.sort(key=lambda suspect: -suspect.weight * credit(suspect))
    return [suspect for suspect in _alone(blanks) if suspect.blank and suspect.energies[0] >= MIN_TYPE] + suspects


def _alone(blanks: list[SuspectSpan]) -> list[SuspectSpan]:
    """Short blanks one above another are a tear, a fold or a gutter."""
    boxes = [suspect.overlay.ours.line_strip.box(suspect.start, suspect.end) for suspect in blanks]
    columns = [box._replace(y=box.y - TEAR * box.h, h=(2 * TEAR + 1) * box.h) for box in boxes]
    return [
        suspect
        for suspect, column in zip(blanks, columns, strict=True)
        if suspect.length > 4 * MIN_WORD_LENGTH or sum(column.overlap(box).area > 0 for box in boxes) == 1
    ]


def _stretches(overlay: AlignedStrips, hot: np.ndarray) -> list[tuple[int, int]]:
    """The hot columns in groups, none of which runs from one line into the next."""
    line_strip, columns = overlay.ours.line_strip, np.flatnonzero(hot)
    if not len(columns):
        return []
    owners = line_strip.owners[columns]
    breaks = np.flatnonzero((np.diff(columns) > WORD_GAP) | (np.diff(owners) != 0))
    firsts, lasts = np.append(0, breaks + 1), np.append(breaks, -1)
    starts = np.maximum(columns[firsts] - 3, line_strip.starts[owners[firsts]])
    ends = np.minimum(columns[lasts] + 4, line_strip.starts[owners[lasts] + 1])
    return list(zip(starts.tolist(), ends.tolist(), strict=True))
