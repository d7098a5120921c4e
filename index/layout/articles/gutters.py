"""Trace the gutters between columns, which may lean, bend, or jump at a tear."""

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from tearsheet.index.geometry import Box
from tearsheet.index.layout.articles.bands import BANDS_PER_LINE, Bands, find_bands
from tearsheet.index.layout.articles.rules import Marks, bar, runs

# In bands.
WINDOW = 8 * BANDS_PER_LINE  # rivers in justified type are shorter
SURE_LENGTH = 12 * BANDS_PER_LINE
MIN_LENGTH = 4 * BANDS_PER_LINE  # of a gutter in line with a sure one
MAX_BRIDGE = 9 * BANDS_PER_LINE  # the longest blot or tear that a gutter is carried over
MAX_NICK = 2 * BANDS_PER_LINE  # a break this short has no room for a headline

# In line pitches.
FLANK = 3  # how far to each side the type of a column is looked for
MIN_COLUMN = 9
SWAY = 0.2  # how far aside a gutter may step to pass something

# Shares of the page's usual column width.
NARROWEST = 0.68
MAX_JUMP = 0.28
MIN_SPANNING_RULE = 1.7
MIN_HEAD_RULE = 2.8  # a rule this long has columns under it, and never a caption

MAX_GUTTER_INK = 0.16  # as a share of the ink beside it
MIN_FLANK_LINES = 0.55  # share of the bands; display type leaves more of them empty
# What a band adds to a gutter's length. A rule without type on both sides may belong to a border or a letter.
BLANK, RULED, RULED_ALONE = np.float32(0.9), np.float32(1), np.float32(0.6)


@dataclass(frozen=True)
class Gutters:
    mask: np.ndarray  # bool, a row for each band: True where a gutter passes
    band: int  # px
    column: float  # the usual distance between gutters, px


@dataclass
class _Path:
    top: int  # band
    xs: list[int]  # px, one for each band

    @property
    def bottom(self) -> int:
        return self.top + len(self.xs)

    def lengthen(self, up: int = 0, down: int = 0) -> None:
        """By so many bands; a negative number shortens it."""
        kept = self.xs[max(0, -up) : len(self.xs) + min(0, down)]
        self.top, self.xs = self.top - up, kept[:1] * up + kept + kept[-1:] * down


class _Seed(NamedTuple):
    path: _Path
    evidence: np.ndarray  # for each of its bands


def find_gutters(marks: Marks) -> Gutters:
    bands = find_bands(marks)
    shape, seeds = bands.ink.shape, _seeds(bands, marks)
    spacing = marks.px(MIN_COLUMN)
    column = _column_width(_drawn(_spaced(seeds, _sides(shape, spacing), spacing, SURE_LENGTH), shape), marks)
    spacing = max(spacing, round(NARROWEST * column))
    taken = _sides(shape, spacing)
    paths: list[_Path] = []
    for length in (SURE_LENGTH, MIN_LENGTH):
        for path in _spaced(seeds, taken, spacing, length):
            _extend(path, bands.open, taken, marks.px(SWAY), spacing)
            paths.append(path)
        _bridge(paths, bands.barred, MAX_JUMP * column)
        mask = _drawn(paths, shape).view("u1")
        taken |= cv2.dilate(mask, bar(1, 2 * spacing)) > 0
        grid = cv2.dilate(mask.max(axis=0, keepdims=True), bar(1, marks.pitch))[0]
        seeds = [seed for seed in seeds if grid[seed.path.xs].mean() > 0.5]
    rules = [(rule, (rule.y + rule.h // 2) // bands.height) for rule in marks.cross_rules]
    head_rules = {row for rule, row in rules if rule.w > MIN_HEAD_RULE * column}
    for path in paths:
        _spare_headlines(path, bands.large_type)
        _finish(path, bands.barred, head_rules)
    mask = _drawn(paths, shape)
    for rule, row in rules:
        if rule.w > MIN_SPANNING_RULE * column:
            mask[row, rule.x + spacing : max(0, rule.right - spacing)] = False
    return Gutters(mask, bands.height, column)


def around_solids(gutters: Gutters, solids: list[Box], marks: Marks) -> Gutters:
    """No gutter passes through one of these boxes, and each has a gutter on both sides."""
    mask = gutters.mask.copy()
    for box in solids:
        _wall_in(mask, box, gutters.band, gutters.column, marks)
    return Gutters(mask, gutters.band, gutters.column)


def _in_bands(box: Box, band: int, margin: int) -> tuple[slice, slice]:
    return np.s_[round(box.y / band) : round(box.bottom / band), max(0, box.x - margin) : max(0, box.right + margin)]


def _wall_in(mask: np.ndarray, box: Box, band: int, column: float, marks: Marks) -> None:
    """A picture narrower than its column stands within it, with the text beside it."""
    mask[_in_bands(box, band, -marks.px(1))] = False
    rows, reach = _in_bands(box, band, 0)[0], round(MAX_JUMP * column)
    for x in (box.x - marks.px(0.3), box.right + marks.px(0.3)) if box.w >= NARROWEST * column else ():
        if reach <= x < mask.shape[1] - reach:
            near = mask[rows, x - reach : x + reach]
            known = np.flatnonzero(near.any(axis=0))
            near[~near.any(axis=1), known[len(known) // 2] if len(known) else reach] = True


def _seeds(bands: Bands, marks: Marks) -> list[_Seed]:
    """Stretches of rule, and of blank between lines of type; the surest first."""
    ink = cv2.blur(bands.ink, (2, WINDOW))
    beside = cv2.blur(ink, (2 * marks.px(FLANK) + 1, 1))
    between = _between_lines(bands.small_type, marks.px(FLANK))
    blank = (ink < cv2.multiply(beside, MAX_GUTTER_INK)) & between & ~bands.barred
    joined = cv2.dilate((blank | bands.ruled).view("u1"), bar(1, 2 * SWAY * marks.pitch))
    _, labels, stats, _ = cv2.connectedComponentsWithStats(joined)
    seeds = []
    for label in np.flatnonzero(stats[1:, 3] >= MIN_LENGTH) + 1:
        x, y, w, h = stats[label, :4].tolist()
        area = np.s_[y : y + h, x : x + w]
        evidence = np.maximum(BLANK * blank[area], bands.ruled[area] * np.where(between[area], RULED, RULED_ALONE))
        evidence *= labels[area] == label
        best = evidence.max(axis=1)
        seeds.append(_Seed(_Path(y, (x + _middles(evidence == best[:, None])).tolist()), best))
    return sorted(seeds, key=lambda seed: -seed.evidence.sum())


def _between_lines(lettered: np.ndarray, reach: int) -> np.ndarray:
    """Where line after line comes within `reach`, from the left and from the right."""
    sides = (cv2.dilate(lettered * np.uint8(255), np.ones((1, reach), "u1"), anchor=(at, 0)) for at in (reach - 1, 0))
    left, right = (cv2.blur(side, (1, WINDOW)) for side in sides)
    return np.minimum(left, right) > int(255 * MIN_FLANK_LINES)


def _middles(marked: np.ndarray) -> np.ndarray:
    """The middle of each row's marks, steadied by the rows around it."""
    middles = marked @ np.arange(marked.shape[1]) / marked.sum(axis=1)
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(middles, WINDOW, mode="reflect"), 2 * WINDOW + 1)
    return np.sort(windows, axis=1)[:, WINDOW].round().astype(int)


def _sides(shape: tuple[int, ...], spacing: int) -> np.ndarray:
    """The sides of the page, where a gutter would leave no room for a column."""
    taken = np.zeros(shape, bool)
    taken[:, :spacing] = taken[:, -spacing:] = True
    return taken


def _spaced(seeds: list[_Seed], taken: np.ndarray, spacing: int, length: int) -> list[_Path]:
    """The long parts of the seeds that lie on free ground; each takes the ground within `spacing` of it."""
    paths = []
    for seed, evidence in seeds:
        if evidence.sum() < length:
            break
        for start, end in runs(~taken[np.arange(seed.top, seed.bottom), seed.xs]):
            if evidence[start:end].sum() >= length:
                paths.append(_Path(seed.top + start, seed.xs[start:end]))
                for row, x in enumerate(paths[-1].xs, paths[-1].top):
                    taken[row, x - spacing : x + spacing] = True
    return paths


def _drawn(paths: list[_Path], shape: tuple[int, ...]) -> np.ndarray:
    mask = np.zeros(shape, bool)
    for path in paths:
        mask[np.arange(path.top, path.bottom), path.xs] = True
    return mask


def _column_width(mask: np.ndarray, marks: Marks) -> float:
    """The commonest distance between neighbouring gutters."""
    rows, xs = np.divmod(np.flatnonzero(mask), mask.shape[1])
    widths = np.diff(xs)[np.diff(rows) == 0]
    if not widths.size:
        return mask.shape[1] / (2 if xs.size else 1)
    # A wide column is a multiple of the page's measure, so among common widths the narrowest is it.
    votes = np.convolve(np.bincount(widths), np.bartlett(marks.px(2) | 1), "same")
    first = int(np.argmax(votes >= votes.max() / 2))
    return float(first + votes[first : first + marks.px(2)].argmax())


def _extend(path: _Path, free: np.ndarray, taken: np.ndarray, sway: int, spacing: int) -> None:
    """Carry both ends on, past headlines and short lines, until something lies across the way."""

    def room(rows: np.ndarray, x: int) -> int:
        clear = free[rows, x - sway : x + sway + 1].any(axis=1) & ~taken[rows, x]
        count = int(np.append(clear, False).argmin())
        taken[rows[:count], x - spacing : x + spacing] = True
        return count

    path.lengthen(room(np.arange(path.top)[::-1], path.xs[0]), room(np.arange(path.bottom, len(free)), path.xs[-1]))


def _bridge(paths: list[_Path], barred: np.ndarray, jump: float) -> None:
    """Join ends that only a blot or a tear keeps apart."""
    for upper in paths:
        x = upper.xs[-1]
        below = [path for path in paths if abs(path.xs[0] - x) <= jump and 0 <= path.top - upper.bottom <= MAX_BRIDGE]
        if below:
            lower = min(below, key=lambda path: path.top)
            xs = np.linspace(x, lower.xs[0], lower.top - upper.bottom).astype(int)
            if len(xs) <= MAX_NICK or not barred[np.arange(upper.bottom, lower.top), xs].any():
                upper.xs += xs.tolist()


def _spare_headlines(path: _Path, large_type: np.ndarray) -> None:
    """No gutter ends halfway up a line of large type: it parts all of the line or none."""
    for start, end in runs(large_type[:, path.xs[0]]):
        if start < path.top < end < path.bottom:
            path.lengthen(up=path.top - (start if 2 * (end - path.top) >= end - start else end))
    for start, end in runs(large_type[:, path.xs[-1]]):
        if path.top < start < path.bottom < end:
            path.lengthen(down=(end if 2 * (path.bottom - start) > end - start else start) - path.bottom)


def _finish(path: _Path, barred: np.ndarray, head_rules: set[int]) -> None:
    """Carry an end that stops a few lines short of the rule over the columns, or of the page's foot, up to it."""
    for count in range(min(MAX_NICK, path.top - 1) + 1):
        if barred[path.top - count - 1, path.xs[0]]:
            path.lengthen(up=count if path.top - count - 1 in head_rules else 0)
            break
    rest = barred[path.bottom :, path.xs[-1]]
    if len(rest) <= MIN_LENGTH and not rest.any():
        path.lengthen(down=len(rest))
