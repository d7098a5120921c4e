"""The lines of a picture as one strip of darkness, in which a stroke is about 1 and its ground about 0."""

from dataclasses import dataclass

import cv2
import numpy as np

from tearsheet.engine.proof.line_strip import BASELINE, LineStrip

MIN_TRUE_DROP = 0.32  # of a line's ink, in one row at its foot; in letterpress it is 0.23 to 0.31
MIN_GAIN = 0.35  # print that has less of its usual contrast is not brought up to full strength


@dataclass(frozen=True)
class Strip:
    line_strip: LineStrip
    darkness: np.ndarray
    contrast: np.ndarray  # of each line, in grey levels

    @classmethod
    def of_artwork(cls, line_strip: LineStrip, picture: np.ndarray) -> "Strip":
        strip = line_strip.set(picture)
        ground, ink = line_strip.shades(strip)
        contrast = np.maximum(ground - ink, 8)
        return cls(line_strip, line_strip.darkness(strip, ground, contrast), contrast)

    def as_printed(self, picture: np.ndarray, seen: np.ndarray, gain: float | None = None) -> "Strip":
        """Return the same lines in another picture. Where the strip `seen` is false they are taken to be alike.

        `gain` is that picture's contrast as a share of this one's. By default the lines themselves tell it.
        """
        strip = self.line_strip.set(picture)
        ground, ink = self.line_strip.shades(strip)
        if gain is None:
            gain = np.median(np.repeat((ground - ink) / self.contrast, [line.marks for line in self.line_strip.lines]))
        contrast = np.maximum(ground - ink, np.maximum(MIN_GAIN * np.float32(gain) * self.contrast, 8))
        darkness = self.line_strip.darkness(strip, ground, contrast)
        np.copyto(darkness, self.darkness, where=~seen)
        return Strip(self.line_strip, darkness, contrast)

    @property
    def has_sharp_baseline(self) -> bool:
        """Whether the ink stops at the baseline as sharply as in artwork. Old type stands unevenly."""
        soft = cv2.GaussianBlur(self.darkness, (5, 5), 0.9) * self.line_strip.inner
        rows = np.add.reduceat(soft[BASELINE - 10 : BASELINE + 5], self.line_strip.starts[:-1], axis=1)
        drops = -np.diff(rows[5:], axis=0).min(axis=0) / rows[:9].max(axis=0).clip(1e-3)
        return bool(np.median(np.repeat(drops, [line.marks for line in self.line_strip.lines])) >= MIN_TRUE_DROP)
