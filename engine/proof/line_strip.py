"""Lines of type brought to one size and polarity and set end to end, so that all are compared in one pass."""

from dataclasses import dataclass

import cv2
import numpy as np

from tearsheet.engine.lazy import lazy
from tearsheet.engine.proof.glyphs import GREY, plane_of
from tearsheet.engine.proof.lines import TextLine
from tearsheet.index.geometry import shifting

# A line strip's pixels. At this size the gap that tells a bold 6 from an 8 is two of them wide.
CAPITAL, ROWS, BASELINE = 20, 32, 25
CELL = 8  # each line is a whole number of these long
MARGIN = 64  # at each end of a line, within which its words may have slid


@dataclass(frozen=True)
class LineStrip:
    lines: list[TextLine]

    @lazy
    def starts(self) -> np.ndarray:
        """The first column of each line, and the end of the last."""
        lengths = [(line.right - line.left) * CAPITAL / line.height + 2 * MARGIN for line in self.lines]
        return np.append(0, np.ceil(np.divide(lengths, CELL)).astype(int).cumsum() * CELL)

    @lazy
    def owners(self) -> np.ndarray:
        """The line of each column."""
        return np.repeat(np.arange(len(self.lines)), np.diff(self.starts))

    @lazy
    def inner(self) -> np.ndarray:
        """Which columns lie between a line's margins."""
        columns = np.arange(self.starts[-1])
        return (columns >= self.starts[self.owners] + MARGIN) & (columns < self.starts[self.owners + 1] - MARGIN)

    def set(self, picture: np.ndarray, as_it_is: bool = False) -> np.ndarray:
        """Return the lines as they are in a picture, and dark on light unless `as_it_is`."""
        strip = np.empty((ROWS, self.starts[-1]), "u1")
        pyramids: dict[int, list[np.ndarray]] = {}
        for line, start, end in zip(self.lines, self.starts.tolist(), self.starts[1:].tolist(), strict=False):
            channel = line.channel if picture.ndim == 3 else GREY
            if channel not in pyramids:
                pyramids[channel] = [plane_of(picture, channel)]
            levels, step = pyramids[channel], line.height / CAPITAL
            level = max(0, int(np.log2(step) + 0.5))
            while len(levels) <= level:
                levels.append(cv2.pyrDown(levels[-1]))
            x, y = line.left - (MARGIN - 0.5) * step, line.baseline - (BASELINE - 0.5 + MARGIN * line.slope) * step
            along = np.array([[step, 0, x], [step * line.slope, step, y], [0, 0, 1]])
            to_picture = (shifting(-0.5, -0.5) @ line.to_picture @ along)[:2] / 2**level
            flags = cv2.WARP_INVERSE_MAP | cv2.INTER_LINEAR
            cut = cv2.warpAffine(levels[level], to_picture, (end - start, ROWS), None, flags, cv2.BORDER_REPLICATE)
            strip[:, start:end] = 255 - cut if line.light and not as_it_is else cut
        return strip

    def within(self, mask: np.ndarray) -> np.ndarray:
        """Return which pixels of a strip lie in a mask of the picture, and clear of its edge, which is seldom laid
        true.
        """
        return cv2.erode(self.set(mask * np.uint8(255), as_it_is=True), np.ones((3, 7), "u1")) > 250

    def shades(self, strip: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the ground and the ink of each line, in grey levels."""
        sample = strip[2::3, self.inner]
        counts = np.bincount((sample + 256 * self.owners[self.inner]).ravel(), minlength=256 * len(self.lines))
        below = counts.reshape(-1, 256).cumsum(axis=1)
        ground, ink = ((below >= share * below[:, -1:]).argmax(axis=1).astype("f4") for share in (0.85, 0.03))
        return ground, ink

    def darkness(self, strip: np.ndarray, ground: np.ndarray, contrast: np.ndarray) -> np.ndarray:
        """Return about 0 on the ground and 1 in a stroke."""
        return (ground[self.owners] - strip) / contrast[self.owners]
