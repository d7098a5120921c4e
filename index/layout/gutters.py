"""Trace the gutters between columns, which may lean, bend, or jump at a tear."""

from dataclasses import dataclass

import cv2
import numpy as np

from index.layout.separators import Marks, bar

# Gutters are traced through bands, half a line high. Lengths are in line pitches.
BANDS_PER_LINE = 2
WINDOW = 8  # rivers in justified type are shorter
FLANK = 3  # how far to each side the type of a column is looked for
MIN_LENGTH = 4  # of a rule or a blank run with type on both sides
SURE_LENGTH = 12  # a shorter one counts only if it is in line with one of these
MIN_COLUMN = 9
MIN_CLEARANCE = 0.5  # a blank run no wider than this lies between two words
MAX_BRIDGE = 9  # the longest blot or tear that a gutter is carried over
MAX_NICK = 2  # a break this short has no room for a headline
MIN_HEADLINE_STEM = 1.0
MAX_HEADLINE_WORD_GAP = 2.2
MAX_SPACED_WORD_GAP = 3

MIN_TRACE_CONTRAST = 10  # grey levels
MAX_GUTTER_INK = 0.16  # as a share of the ink beside it
MIN_FLANK_LINES = 0.55  # share of the bands; display type leaves more of them empty
# Shares of the page's usual column width.
NARROWEST = 0.68
MAX_JUMP = 0.28
MIN_SECTION_RULE = 1.7  # no gutter is carried over a rule this long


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


def find_gutters(marks: Marks) -> Gutters:
    band = marks.px(1 / BANDS_PER_LINE)
    typed, ruled = _banded(marks.type, band), _banded(marks.column_rules, band) > 127
    crossed = _crossed(marks, band, typed.shape)
    spanning = _display(marks, band) & ~ruled | crossed
    tall = _tall_words(marks, band, typed.shape)
    seeds = _seeds(typed, ruled, spanning, tall, marks)
    sure = _spaced(seeds, _margins(typed.shape, marks.px(MIN_COLUMN)), marks.px(MIN_COLUMN), SURE_LENGTH)
    column = _column_width(sure, typed.shape, marks)
    spacing = max(marks.px(MIN_COLUMN), round(NARROWEST * column))
    letters = cv2.morphologyEx((typed > 24).view("u1"), cv2.MORPH_CLOSE, bar(1, MIN_CLEARANCE * marks.pitch))
    passable = ((letters == 0) & ~tall | ruled) & ~spanning
    taken = _margins(typed.shape, spacing)
    paths: list[_Path] = []
    for length in (SURE_LENGTH, MIN_LENGTH):
        found = _spaced(seeds, taken, spacing, length)
        for path in found:
            _extend(path, passable, taken, marks.px(0.2), spacing)
        paths += found
        _bridge(paths, spanning, MAX_JUMP * column)
        taken |= cv2.dilate(_drawn(paths, typed.shape).view("u1"), bar(1, 2 * spacing)) > 0
        grid = cv2.dilate(_drawn(paths, typed.shape).any(axis=0)[None].view("u1"), bar(1, marks.pitch))[0]
        seeds = [(seed, evidence) for seed, evidence in seeds if grid[seed.xs].mean() > 0.5]
    for path in paths:
        _finish(path, spanning, crossed)
    mask = _drawn(paths, typed.shape)
    for rule in marks.cross_rules:
        if rule.w > MIN_SECTION_RULE * column:
            mask[(rule.y + rule.h // 2) // band, rule.x + spacing : rule.right - spacing] = False
    return Gutters(mask, band, column)


def _banded(mask: np.ndarray, band: int) -> np.ndarray:
    """The share of each band's pixels that are marked, from 0 to 255."""
    whole = cv2.copyMakeBorder(mask, 0, -len(mask) % band, 0, 0, cv2.BORDER_CONSTANT, value=0)
    return whole.reshape(-1, band, mask.shape[1]).sum(axis=1, dtype="u1") * np.uint8(255 // band)


def _seeds(
    typed: np.ndarray, ruled: np.ndarray, spanning: np.ndarray, tall: np.ndarray, marks: Marks
) -> list[tuple[_Path, np.ndarray]]:
    """Stretches of rule and of blank beside type, with the evidence for each band; the surest first."""
    ink = cv2.blur(typed, (2, WINDOW * BANDS_PER_LINE))
    beside = cv2.blur(ink, (2 * marks.px(FLANK) + 1, 1))
    lettered = ((typed > 24) & ~spanning & ~tall).view("u1")
    between = _between_lines(lettered, marks.px(FLANK))
    blank = (ink < MAX_GUTTER_INK * beside) & between & ~spanning
    evidence = np.maximum(np.float32(0.9) * blank, ruled * np.where(between, np.float32(1), np.float32(0.6)))
    joined = cv2.dilate((evidence > 0).view("u1"), bar(1, 0.4 * marks.pitch))
    _, labels, stats, _ = cv2.connectedComponentsWithStats(joined)
    seeds = []
    for label in np.flatnonzero(stats[1:, 3] >= MIN_LENGTH * BANDS_PER_LINE) + 1:
        x, y, w, h = stats[label, :4].tolist()
        own = evidence[y : y + h, x : x + w] * (labels[y : y + h, x : x + w] == label)
        best = own.max(axis=1)
        xs = x + _middles(own == best[:, None])
        seeds.append((_Path(y, xs.tolist()), best))
    return sorted(seeds, key=lambda seed: -seed[1].sum())


def _middles(marked: np.ndarray) -> np.ndarray:
    """The middle of each row's marks, steadied by the rows around it."""
    middles = marked @ np.arange(marked.shape[1]) / marked.sum(axis=1)
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(middles, 2 * WINDOW, mode="reflect"), 4 * WINDOW + 1)
    return np.median(windows, axis=1).round().astype(int)


def _between_lines(lettered: np.ndarray, reach: int) -> np.ndarray:
    """Where line after line comes within `reach`, from the left and from the right."""
    sides = (cv2.dilate(lettered * np.uint8(255), np.ones((1, reach), "u1"), anchor=(at, 0)) for at in (reach - 1, 0))
    left, right = (cv2.blur(side, (1, WINDOW * BANDS_PER_LINE)) for side in sides)
    return np.minimum(left, right) > 255 * MIN_FLANK_LINES


def _margins(shape: tuple[int, ...], spacing: int) -> np.ndarray:
    """The sides of the page, where a gutter would leave no room for a column."""
    taken = np.zeros(shape, bool)
    taken[:, :spacing] = taken[:, -spacing:] = True
    return taken


def _spaced(seeds: list[tuple[_Path, np.ndarray]], taken: np.ndarray, spacing: int, length: float) -> list[_Path]:
    """The long parts of the seeds that lie on free ground; each takes the ground within `spacing` of it."""
    paths = []
    for seed, evidence in seeds:
        for start, end in runs(~taken[np.arange(seed.top, seed.bottom), seed.xs]):
            if evidence[start:end].sum() >= length * BANDS_PER_LINE:
                paths.append(_Path(seed.top + start, seed.xs[start:end]))
                for row, x in enumerate(paths[-1].xs, paths[-1].top):
                    taken[row, max(0, x - spacing) : x + spacing] = True
    return paths


def runs(marked: np.ndarray) -> list[tuple[int, int]]:
    """Where each run of True starts and ends."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _drawn(paths: list[_Path], shape: tuple[int, ...]) -> np.ndarray:
    mask = np.zeros(shape, bool)
    for path in paths:
        mask[np.arange(path.top, path.bottom), path.xs] = True
    return mask


def _column_width(paths: list[_Path], shape: tuple[int, ...], marks: Marks) -> float:
    """The commonest distance between neighbouring gutters."""
    rows, xs = np.nonzero(_drawn(paths, shape))
    widths = np.diff(xs)[np.diff(rows) == 0]
    if not widths.size:
        return float(shape[1])
    # A wide column is a multiple of the page's measure, so among common widths the narrowest is it.
    votes = np.convolve(np.bincount(widths), np.bartlett(marks.px(2) | 1), "same")
    first = int(np.argmax(votes >= votes.max() / 2))
    return float(first + votes[first : first + marks.px(2)].argmax())


def _display(marks: Marks, band: int) -> np.ndarray:
    """Pictures, and headlines with the gaps between their words."""
    stems = cv2.morphologyEx(marks.type, cv2.MORPH_OPEN, bar(MIN_HEADLINE_STEM * marks.pitch + 1, 1))
    stems = (_banded(stems, band) > 0).view("u1")
    words = cv2.morphologyEx(stems, cv2.MORPH_CLOSE, bar(1, MAX_HEADLINE_WORD_GAP * marks.pitch))
    spanning = cv2.morphologyEx(words, cv2.MORPH_OPEN, bar(1, 2 * MAX_HEADLINE_WORD_GAP * marks.pitch)) > 0
    for picture in marks.pictures:
        inside = picture.grown(-marks.px(0.5))
        spanning[inside.y // band : inside.bottom // band, inside.x : inside.right] = True
    return spanning


def _crossed(marks: Marks, band: int, shape: tuple[int, ...]) -> np.ndarray:
    """The cross rules, less their ends, which may touch a gutter without crossing it."""
    crossed = np.zeros(shape, bool)
    for rule in marks.cross_rules:
        crossed[(rule.y + rule.h // 2) // band, rule.x + marks.px(1) : max(0, rule.right - marks.px(1))] = True
    return crossed


def _tall_words(marks: Marks, band: int, shape: tuple[int, ...]) -> np.ndarray:
    """Large letters of any style, with the gaps between them. Stains pass for such letters too."""
    letters = np.zeros(shape, "u1")
    for letter in marks.tall_letters:
        letters[letter.y // band : letter.bottom // band + 1, letter.x : letter.right] = 1
    words = cv2.morphologyEx(letters, cv2.MORPH_CLOSE, bar(1, MAX_SPACED_WORD_GAP * marks.pitch))
    # The last trace of a column rule shows that the words on its two sides are of different headlines.
    upright = cv2.erode(marks.dark, bar(marks.pitch, 1))[band // 2 :: band]
    trace = np.zeros(shape, "u1")
    trace[: len(upright)] = cv2.morphologyEx(upright, cv2.MORPH_TOPHAT, bar(1, 5)) > MIN_TRACE_CONTRAST
    return words > cv2.dilate(trace & ~letters, bar(3, marks.pitch / 2))


def _extend(path: _Path, passable: np.ndarray, taken: np.ndarray, sway: int, spacing: int) -> None:
    """Carry both ends on, past headlines and short lines, until something lies across the way."""
    for step in (-1, 1):
        row, x = (path.top - 1, path.xs[0]) if step < 0 else (path.bottom, path.xs[-1])
        count = 0
        while 0 <= row < len(taken) and not taken[row, x] and passable[row, max(0, x - sway) : x + sway + 1].any():
            taken[row, max(0, x - spacing) : x + spacing] = True
            row, count = row + step, count + 1
        if step < 0:
            path.top, path.xs = path.top - count, [x] * count + path.xs
        else:
            path.xs += [x] * count


def _bridge(paths: list[_Path], spanning: np.ndarray, jump: float) -> None:
    """Join ends that only a blot or a tear keeps apart."""
    for upper in paths:
        x = upper.xs[-1]
        below = [
            p for p in paths if abs(p.xs[0] - x) <= jump and 0 <= p.top - upper.bottom <= MAX_BRIDGE * BANDS_PER_LINE
        ]
        if below:
            lower = min(below, key=lambda path: path.top)
            xs = np.linspace(x, lower.xs[0], lower.top - upper.bottom).astype(int)
            if len(xs) <= MAX_NICK * BANDS_PER_LINE or not spanning[np.arange(upper.bottom, lower.top), xs].any():
                upper.xs += xs.tolist()


def _finish(path: _Path, spanning: np.ndarray, crossed: np.ndarray) -> None:
    """Carry an end that stops a line or two short of a cross rule, or of the foot of the page, up to it."""
    reach = MAX_NICK * BANDS_PER_LINE
    x = path.xs[0]
    for count, row in enumerate(range(path.top - 1, max(-1, path.top - reach - 2), -1)):
        if spanning[row, x]:
            if crossed[row, x]:
                path.top, path.xs = row + 1, [x] * count + path.xs
            break
    x, rest = path.xs[-1], len(spanning) - path.bottom
    if rest <= MIN_LENGTH * BANDS_PER_LINE and not spanning[path.bottom :, x].any():
        path.xs += [x] * rest
