"""A second look at a line that seems changed: it may only have moved, further than the alignment of lines reaches."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np

from tearsheet.engine.proof.glyphs import plane_of
from tearsheet.engine.proof.line_comparison import ComparedLine, compare_lines
from tearsheet.engine.proof.line_strip import CAPITAL, MARGIN
from tearsheet.engine.proof.lines import TextLine
from tearsheet.engine.proof.pair import AlignedPair
from tearsheet.index.geometry import Box, shifting
from tearsheet.index.imaging.clean import resized

FAR = 6, 4  # line heights that a line is looked for, along it and across it


class LinePlace(NamedTuple):
    box: Box  # in the artwork
    to_page: np.ndarray

    @property
    def on_page(self) -> Box:
        return self.box.through(self.to_page)


class LineFinder:
    """Finds lines on the page, among those known to be there. No two may share print, or change their order."""

    def __init__(self, pair: AlignedPair, gain: float) -> None:
        self._pair, self._gain = pair, gain
        self.placed: list[LinePlace] = []

    def looks(self, line: TextLine) -> Iterator[tuple[ComparedLine, LinePlace]]:
        """Compare a line with the likest free print near where its piece puts it, and where its nearest line does."""
        own = line.box().overlap(Box.of(self._pair.artwork))
        if line.upward or not own.area:
            return
        guesses = [self._pair.to_page_at(own)]
        if self.placed:
            nearest = min(self.placed, key=lambda other: np.abs(_middle(other.box) - _middle(own)) @ (0.25, 1))
            apart = _middle(own.through(np.linalg.inv(guesses[0]) @ nearest.to_page)) - _middle(own)
            guesses += [nearest.to_page] if np.abs(apart).max() > own.h else []
        for to_page in guesses:
            place = LinePlace(own, to_page @ shifting(*self._best_shift(line, own, to_page)))
            if all(_keep_their_order(place, other) for other in self.placed):
                yield self._compared(line, place), place

    def has_other_print(self, line: TextLine) -> bool:
        """Tell whether a line's own place holds letters that belong to none of the placed lines."""
        own = line.box().overlap(Box.of(self._pair.artwork))
        to_page = self._pair.to_page_at(own)
        ours, theirs = (
            np.diff(plane_of(np.ascontiguousarray(side), line.channel).astype("f4"), axis=1) ** 2
            for side in (self._pair.artwork[own.slices], self._view(to_page, own))
        )
        for box, other in self.placed:
            theirs[box.through(np.linalg.inv(to_page) @ other).grown(box.h // 6).moved(-own.x, -own.y).slices] = 0
        return bool(theirs.sum() > self._gain**2 * ours.sum() / 4)

    def _best_shift(self, line: TextLine, own: Box, to_page: np.ndarray) -> np.ndarray:
        reach = np.rint(np.multiply(FAR, max(line.height, self._pair.fine_query.glyph))).astype(int)
        window = Box(*(own[:2] - reach), *(own[2:] + 2 * reach))
        scale = min(1, CAPITAL / 2 / line.height)
        ours = resized(plane_of(np.ascontiguousarray(self._pair.artwork[own.slices]), line.channel), scale)
        theirs = resized(plane_of(self._view(to_page, window), line.channel), scale).copy()
        ground, back = np.median(theirs[::3, ::3]), np.linalg.inv(to_page)
        # A large price shares its print with the line that it ends.
        for box, other in (other for other in self.placed if 2 * other.box.overlap(own).area < own.area):
            taken = box.through(back @ other).grown(-box.h // 6)
            theirs[taken.moved(-window.x, -window.y).scaled(scale).slices] = ground
        return np.divide(cv2.minMaxLoc(cv2.matchTemplate(theirs, ours, cv2.TM_CCOEFF_NORMED))[3], scale) - reach

    def _compared(self, line: TextLine, place: LinePlace) -> ComparedLine:
        pair, own, spare = self._pair, place.box, round(line.height * MARGIN / CAPITAL)
        window = Box(own.x - spare, own.y - own.h, own.w + 2 * spare, 3 * own.h).overlap(Box.of(pair.artwork))
        local = replace(line, left=line.left - window.x, right=line.right - window.x, baseline=line.baseline - window.y)
        ours, seen = (np.ascontiguousarray(side[window.slices]) for side in (pair.artwork, pair.seen))
        (compared,) = compare_lines([local], ours, self._view(place.to_page, window), seen, self._gain)
        return replace(compared, line=line)

    def _view(self, to_page: np.ndarray, window: Box) -> np.ndarray:
        return self._pair.image.view(to_page @ shifting(window.x, window.y), window[2:], self._pair.printing.ndim == 3)


def _middle(box: Box) -> np.ndarray:
    return box.corners.mean(axis=0)


def _keep_their_order(one: LinePlace, other: LinePlace) -> bool:
    """Tell whether a line is above, beside or below another as it is in the artwork. Far lines do not count."""
    height, there = max(one.box.h, other.box.h), np.linalg.inv(other.to_page) @ one.to_page
    before, after = (_middle(box)[1] - _middle(other.box)[1] for box in (one.box, one.box.through(there)))
    if max(abs(before), abs(after)) > FAR[1] * height or abs(after - before) < height / 2:
        return True
    return bool(before * after > 0 and min(abs(before), abs(after)) > height / 3)
