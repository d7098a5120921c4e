"""A stretch of a line where the network sees a change, and what else it could be."""

from dataclasses import dataclass

import cv2
import numpy as np

from tearsheet.engine.proof.line_comparison import STEP, ComparedLine
from tearsheet.engine.proof.line_strip import BASELINE, CAPITAL
from tearsheet.engine.proof.lines import MIN_ROW
from tearsheet.index.geometry import Box


@dataclass(frozen=True)
class Suspect:
    """A stretch of a line where the network sees a change."""

    compared: ComparedLine
    start: int
    end: int
    confidence: float

    @property
    def box(self) -> Box:
        line, places = self.compared.line, self.compared.places
        left, right = places[self.start], places[self.end - 1]
        spare = max(0, line.height * 2 / 3 - (right - left)) / 2
        return line.box(left - spare, right + spare)

    @property
    def blank(self) -> bool:
        ours, theirs = self.compared.strips[:, BASELINE - CAPITAL : BASELINE, self.start : self.end].std(axis=(1, 2))
        return bool(theirs < ours / 3)

    @property
    def is_speck(self) -> bool:
        """Whether all that differs is a dot between two letters of the printing, which made no room for it."""
        own = np.s_[..., max(0, self.start - STEP) : self.end + STEP]
        strips = self.compared.strips[:, BASELINE - CAPITAL : BASELINE + 2][own]
        in_step = np.ptp(np.diff(self.compared.columns[own], axis=0)) < STEP
        lost, added = (strips[side] - cv2.dilate(strips[1 - side], np.ones((3, 3), "u1")) > 0.4 for side in (0, 1))
        between = (strips[0].max(axis=0) < 0.5)[added.nonzero()[1]]
        small = 0 < added.sum() <= 2 * CAPITAL and added.sum(axis=0).max() < CAPITAL / 2
        return bool(in_step and small and not lost.any() and between.mean() > 0.6)

    @property
    def may_be_damage(self) -> bool:
        """Whether wear could have done this. It leaves holes in a word, where other letters would fill the room.

        A word that left no trace at all was left out.
        """
        own = np.s_[..., self.start : self.end]
        ink = (self.compared.strips[:, BASELINE - CAPITAL : BASELINE][own] - 0.2).clip(0, 0.6).sum(axis=1)
        fewer, more = sorted(((ink > 0.8) & (np.diff(self.compared.columns, append=np.inf)[own] > 0)).sum(axis=1))
        left_out = 12 * fewer < more and self.end - self.start > 3 * CAPITAL
        return self.compared.line.marks < MIN_ROW - 1 or not (left_out or self.is_whole_line or fewer > 0.55 * more)

    @property
    def is_whole_line(self) -> bool:
        return self.compared.line.marks >= 2 * MIN_ROW and 2 * (self.end - self.start) > self.compared.inner.sum()
