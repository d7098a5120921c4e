"""A line strip as one side printed it, and two of them laid on each other."""

from dataclasses import dataclass, field

import cv2
import numpy as np

from tearsheet.engine.lazy import lazy
from tearsheet.engine.proof.line_strip import BASELINE, CAPITAL, ROW_WEIGHTS, ROWS, LineStrip
from tearsheet.engine.proof.local_offsets import local_offsets, moved
from tearsheet.engine.proof.reader import Letter
from tearsheet.engine.proof.residual import sharpness

# Lengths are in a line strip's pixels.
SOFTENING = 0.9
SURROUND = 9  # a stroke's detail is its darkness less the mean over a square of this side
LETTER = 13
MIN_TRUE_DROP = 0.32  # of a line's ink, in one row at its foot; in letterpress it is 0.23 to 0.31
MIN_GAIN = 0.35  # print that has less of its usual contrast is not brought up to full strength
# Loose type: how far a word is looked for along and across its line, and how much of the line goes with it.
FAR_SLIP, CONTEXT = (30, 7), 36


@dataclass(frozen=True)
class Strip:
    line_strip: LineStrip
    darkness: np.ndarray  # about 0 on the ground and 1 in a stroke
    contrast: np.ndarray  # of each line, in grey levels
    # What was read in it, by the first and last column and the squeeze. The artwork's serves all its printings.
    readings: dict[tuple[int, int, float], list[Letter]] = field(default_factory=dict)

    @classmethod
    def of_artwork(cls, line_strip: LineStrip, picture: np.ndarray) -> "Strip":
        strip = line_strip.set(picture)
        ground, ink = line_strip.shades(strip)
        contrast = np.maximum(ground - ink, 8)
        return cls(line_strip, line_strip.darkness(strip, ground, contrast), contrast)

    def as_printed(self, picture: np.ndarray, seen: np.ndarray) -> "Strip":
        """The same lines in another picture. Where the strip `seen` is false they are taken to be alike."""
        strip = self.line_strip.set(picture)
        ground, ink = self.line_strip.shades(strip)
        gain = np.median(np.repeat((ground - ink) / self.contrast, [line.marks for line in self.line_strip.lines]))
        contrast = np.maximum(ground - ink, np.maximum(MIN_GAIN * np.float32(gain) * self.contrast, 8))
        darkness = self.line_strip.darkness(strip, ground, contrast)
        np.copyto(darkness, self.darkness, where=~seen)
        return Strip(self.line_strip, darkness, contrast)

    @lazy
    def soft(self) -> np.ndarray:
        return cv2.GaussianBlur(self.darkness, (5, 5), SOFTENING)

    @lazy
    def detail(self) -> np.ndarray:
        return _detail(self.soft)

    @lazy
    def energy(self) -> np.ndarray:
        return _by_letter(self.detail, self.detail)

    @lazy
    def usual_energy(self) -> float:
        return float(np.median(self.energy[self.line_strip.inner])) + 1e-6

    @property
    def has_sharp_baseline(self) -> bool:
        """Whether the ink stops at the baseline as sharply as in artwork. Old type stands unevenly."""
        rows = np.add.reduceat(self.soft[BASELINE - 10 : BASELINE + 5], self.line_strip.starts[:-1], axis=1)
        drops = -np.diff(rows[5:], axis=0).min(axis=0) / rows[:9].max(axis=0).clip(1e-3)
        return bool(np.median(np.repeat(drops, [line.marks for line in self.line_strip.lines])) >= MIN_TRUE_DROP)

    def grey(self, start: int, end: int) -> np.ndarray:
        """A stretch as the reader takes it."""
        return (235 - 215 * self.darkness[:, start:end]).clip(0, 255).astype("u1")


@dataclass(frozen=True)
class AlignedStrips:
    """Arrays have a value for each column. Energies are shares of that of the artwork's usual letter."""

    ours: Strip
    theirs: Strip

    @lazy
    def local_offsets(self) -> tuple[np.ndarray, np.ndarray]:
        return local_offsets(self.ours.soft, self.theirs.soft)

    @lazy
    def laid(self) -> np.ndarray:
        """The printing, softened, with each word slipped onto the artwork's."""
        return moved(self.theirs.soft, *self.local_offsets)

    @lazy
    def _laid_detail(self) -> np.ndarray:
        return _detail(self.laid)

    @lazy
    def our_energy(self) -> np.ndarray:
        return self.ours.energy / self.ours.usual_energy

    @lazy
    def their_energy(self) -> np.ndarray:
        return _by_letter(self._laid_detail, self._laid_detail) / self.ours.usual_energy

    @lazy
    def dissimilarity(self) -> np.ndarray:
        """The energy that both sides have and do not share. Faint or clogged type has little; another letter, much."""
        shared = _by_letter(self.ours.detail, self._laid_detail) / self.ours.usual_energy
        return np.sqrt(np.abs(self.our_energy * self.their_energy)) - shared

    @lazy
    def sharpness(self) -> np.ndarray:
        """Of the softer side."""
        return np.minimum(sharpness(self.ours.soft), sharpness(self.laid))

    def correlation(self, start: int, end: int) -> float:
        return _correlation(self.ours.detail[:, start:end], self._laid_detail[:, start:end])

    def best_correlation(self, start: int, end: int) -> float:
        """Of a stretch that is let slip to where it fits best, with the line to its left or to its right."""
        best, ours, theirs = self.correlation(start, end), self.ours.detail, self.theirs.detail
        line = self.ours.line_strip.owners[start]
        first, last = self.ours.line_strip.starts[line : line + 2]
        top, bottom, (reach, rise) = BASELINE - CAPITAL, BASELINE + 2, FAR_SLIP
        for left, right in (max(first, start - CONTEXT), end), (start, min(last, end + CONTEXT)):
            near = max(first, left - reach)
            there = np.zeros((bottom - top + 2 * rise, min(last, right + reach) - near), "f4")
            there[rise - top :][:ROWS] = theirs[: len(there) - rise + top, near : near + there.shape[1]]
            fits = cv2.matchTemplate(there, np.ascontiguousarray(ours[top:bottom, left:right]), cv2.TM_CCORR)
            x, y = cv2.minMaxLoc(fits)[3]
            found = there[y : y + bottom - top, x + start - left : x + end - left]
            best = max(best, _correlation(ours[top:bottom, start:end], found))
        return best


def _detail(soft: np.ndarray) -> np.ndarray:
    detail = soft - cv2.blur(soft, (SURROUND, SURROUND))
    detail *= ROW_WEIGHTS[:, None]
    return detail


def _by_letter(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return cv2.blur(np.einsum("yx,yx->x", first, second)[None], (LETTER, 1))[0]


def _correlation(first: np.ndarray, second: np.ndarray) -> float:
    return float((first * second).sum() / np.sqrt((first * first).sum() * (second * second).sum() + 1e-6))
