"""Where two aligned pictures of print differ by more than the wear of that printing.

Wear takes ink away or adds it, and leaves a word faint or clogged. Other type does both at once, and is as crisp as
the type around it. Windows of several widths are scored on those signs, and each score is judged against the same
score on the printing's other lines.
"""

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np

from engine.proof.overlay import Overlay
from engine.spot.artwork import box_sums
from index.geometry import Box

# Lengths are in glyph heights.
LETTER, SHORT_WORD, WORD = 0.9, 2.2, 4.5
SOFTENING = 0.07
SLIP = 1.3, 0.4  # how far loose type may have moved along and across its line
CONTEXT = 3.0  # of the line beside a window, by which its slip is measured
LINE_BAND = 2.0

INK_SLACK = 0.1  # of a stroke's darkness
NOISE_QUANTILE = 75  # of the lines' worst scores
MAX_SECOND_LOOKS = 60  # for each gauge
MIN_SLIP_CORRELATION = 0.55
WORN_NEIGHBOURS = 0.35  # one less the correlation, from which the lines beside a window cast doubt on it
MIN_DETAIL = 0.012  # mean square along the line: type has several times this, and a stretch of rule less
MIN_ABSENT = 0.7  # one less the correlation


@dataclass(frozen=True)
class Sums:
    """For each window: its area, and the totals of the maps over it."""

    area: np.ndarray
    missing: np.ndarray
    added: np.ndarray
    ours: np.ndarray  # squared detail of the artwork
    theirs: np.ndarray
    shared: np.ndarray

    @property
    def unlike(self) -> np.ndarray:
        return 1 - self.shared / np.sqrt(self.ours * self.theirs + 1e-3)


@dataclass(frozen=True)
class Gauge:
    width: float
    score: Callable[[Sums, np.ndarray], np.ndarray]  # given how crisp each window is, from 0 to 1
    least: float  # no lower score is a change, however clean the printing
    margin: float  # times the printing's noise
    most: float = np.inf  # any higher score is a change, however worn the printing


OTHER_WORD = Gauge(WORD, lambda sums, crisp: sums.unlike * crisp**2, 0.45, 3.5, 0.72)
OTHER_SHORT_WORD = Gauge(SHORT_WORD, lambda sums, crisp: sums.unlike * crisp**2, 0.55, 4.5)
OTHER_LETTER = Gauge(LETTER, lambda sums, crisp: np.sqrt(sums.missing * sums.added) / sums.area * crisp, 0.008, 8.0)
LOST_STROKE = Gauge(LETTER, lambda sums, crisp: sums.missing / sums.area, 0.02, 20.0)
EXTRA_STROKE = Gauge(LETTER, lambda sums, crisp: sums.added / sums.area, 0.04, 10.0)
LOST_WORD = Gauge(WORD, lambda sums, crisp: 1 - np.sqrt(sums.theirs / (sums.ours + 1e-3)), 0.8, 7.0)
GAUGES = OTHER_WORD, OTHER_SHORT_WORD, OTHER_LETTER, LOST_WORD
# In a worn printing these cannot be told from blots and broken type.
GAUGES_IF_CLEAN = LOST_STROKE, EXTRA_STROKE
# What a changed digit scores, as often as not. A printing whose threshold is higher cannot show one.
TYPICAL_DIGIT = 0.02

MIN_ADDED_DETAIL = 0.3  # of a word's usual detail, in a window of bare paper
ADDED_MARGIN = 8.0


@dataclass(frozen=True)
class Differences:
    boxes: list[Box]
    shows_digits: bool  # whether the printing is clean enough for one changed digit to stand out


class Comparer:
    def __init__(self, pair: Overlay) -> None:
        self.glyph = pair.glyph
        self.box = Box.of(pair.artwork)
        ours, theirs = _darkness(pair.artwork, pair.glyph), _darkness(pair.printing, pair.glyph)
        spread = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * max(1, round(SOFTENING * pair.glyph)) + 1,) * 2)
        self._ours, self._theirs = (
            (dark, cv2.dilate(dark, spread) + INK_SLACK, self._detail(dark)) for dark in (ours, theirs)
        )
        self._maps = _maps(self._ours, self._theirs)

    def differences(self, words: np.ndarray, extents: list[Box]) -> Differences:
        """`words` are the artwork's, as N×4 edges; ink that is new within `extents` counts as added."""
        boxes, shows_digits = [], False
        windows = {width: _windows(words, width * self.glyph) for width in (LETTER, SHORT_WORD, WORD)}
        every = self._sums(np.concatenate(list(windows.values())))
        ends = np.cumsum([len(edges) for edges in windows.values()])[:-1]
        tables = dict(zip(windows, np.split(every, ends, axis=1), strict=True))
        for gauge in GAUGES + GAUGES_IF_CLEAN:
            if len(edges := windows[gauge.width]) and (shows_digits or gauge in GAUGES):
                changed, threshold = self._judge(gauge, edges, tables[gauge.width])
                boxes += [Box.between(*edge) for edge in edges[changed]]
                shows_digits |= gauge is OTHER_LETTER and threshold <= TYPICAL_DIGIT
        if every.size:
            boxes += self._added(extents, float(np.median(every[3] / every[0])))
        return Differences(boxes, shows_digits)

    def absent(self, words: np.ndarray) -> np.ndarray:
        """Which of these words the printing does not show at all, whether something else or nothing is there."""
        edges = np.rint(words).astype(int)
        table = self._sums(edges)
        for word in np.argsort(-table[0])[: MAX_SECOND_LOOKS // 4]:
            table[:, word] = self._second_look(edges[word], table[:, word])
        return (Sums(*table).unlike > MIN_ABSENT) & (table[3] > MIN_DETAIL * table[0])

    def _sums(self, edges: np.ndarray) -> np.ndarray:
        """The fields of `Sums`, one row each."""
        area = (edges[:, 2] - edges[:, 0]) * (edges[:, 3] - edges[:, 1])
        table = np.array([np.maximum(area, 1), *(box_sums(values, edges) for values in self._maps)])
        table[:-1] = np.maximum(table[:-1], 0)
        return table

    def _second_look(self, edge: np.ndarray, before: np.ndarray) -> np.ndarray:
        """A window's sums after it has been let slip to where it fits best, alone or with the line beside it."""
        box, best = Box.between(*edge).overlap(self.box), before
        dx, dy = (round(slip * self.glyph) for slip in SLIP)
        side = max(0.0, CONTEXT * self.glyph - box.w / 2)
        for left, right in {(side, 0.0), (0.0, side), *([(0.0, 0.0)] if box.w > 1.5 * self.glyph else [])}:
            own = Box.between(box.x - left, box.y, box.right + right, box.bottom).overlap(self.box)
            reach = Box(own.x - dx, own.y - dy, own.w + 2 * dx, own.h + 2 * dy).overlap(self.box)
            fits = cv2.matchTemplate(self._theirs[2][reach.slices], self._ours[2][own.slices], cv2.TM_CCORR_NORMED)
            _, fit, _, (x, y) = cv2.minMaxLoc(fits)
            if fit >= MIN_SLIP_CORRELATION:
                best = min(best, self._sums_at(box, box.moved(reach.x + x - own.x, reach.y + y - own.y)), key=_unlike)
        if box.w > 1.5 * SHORT_WORD * self.glyph and _unlike(best) > OTHER_WORD.least:
            # The spaces in a line may have changed, so that its halves slip apart.
            middle = box.x + box.w // 2
            halves = np.array([(box.x, box.y, middle, box.bottom), (middle, box.y, box.right, box.bottom)])
            apart = [self._second_look(half, self._sums_at(Box.between(*half))) for half in halves]
            if max(map(_unlike, apart)) < OTHER_WORD.least:
                return apart[0] + apart[1]
        return best

    def _sums_at(self, box: Box, there: Box | None = None) -> np.ndarray:
        ours, theirs = [part[box.slices] for part in self._ours], [part[(there or box).slices] for part in self._theirs]
        return np.array([max(1, box.area), *(values.sum() for values in _maps(ours, theirs))])

    def _judge(self, gauge: Gauge, edges: np.ndarray, table: np.ndarray) -> tuple[np.ndarray, float]:
        """Which windows have changed, and the score from which they count. Second looks are kept in `table`."""
        usual = np.median(table[3:5] / table[0], axis=1, keepdims=True) + 1e-6

        trust = np.ones(len(edges))

        def scores() -> np.ndarray:
            crisp = np.sqrt((table[3:5] / table[0] / usual).min(axis=0)) / 0.85
            return gauge.score(Sums(*table), trust * crisp.clip(0, 1))

        first = scores()
        threshold = min(max(gauge.least, gauge.margin * self._noise(edges, first)), gauge.most)
        suspects = np.argsort(-first)[: min(MAX_SECOND_LOOKS, int((first > threshold).sum()))]
        for suspect in suspects:
            table[:, suspect] = self._second_look(edges[suspect], table[:, suspect])
            trust[suspect] = self._trust(Box.between(*edges[suspect]), float(usual[0, 0]))
        changed = scores() > threshold
        # Windows beyond the second looks count only if those mostly bore the first look out.
        if len(suspects) and changed[suspects].mean() < 0.7:
            changed &= np.isin(np.arange(len(edges)), suspects)
        return changed, threshold

    def _trust(self, box: Box, usual_detail: float) -> float:
        """Less than 1 where the lines above and below differ too: a tear or a blot does not keep to one line."""
        pitch = max(box.h, round(1.3 * self.glyph))
        beside = (Sums(*self._sums_at(box.moved(0, step).overlap(self.box))) for step in (-pitch, pitch))
        unlike = [float(sums.unlike) for sums in beside if sums.ours > 0.4 * usual_detail * box.area]
        return float(np.clip(1 + WORN_NEIGHBOURS - np.mean(unlike), 0.6, 1)) if unlike else 1.0

    def _noise(self, edges: np.ndarray, scores: np.ndarray) -> float:
        lines = np.unique((edges[:, 1] + edges[:, 3]) // (2 * LINE_BAND * self.glyph), return_inverse=True)[1]
        worst = np.zeros(lines.max() + 1)
        np.maximum.at(worst, lines, scores)
        return float(np.percentile(worst, NOISE_QUANTILE, method="lower"))

    def _added(self, extents: list[Box], usual_detail: float) -> list[Box]:
        """Strokes on what is bare paper in the artwork. A fold or a rule has no detail along the line."""
        width, height = round(SHORT_WORD * self.glyph), round(1.2 * self.glyph)
        grids = []
        for extent in extents:
            # Clear of the rules around an advert, and of what stands beside a part that was moved.
            x, y, w, h = extent.grown(-round(self.glyph))
            xs, ys = np.arange(x, x + w - width, width // 2), np.arange(y, y + h - height, height // 2)
            grids.append(np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2))
        corners = np.concatenate(grids)
        if not len(corners):
            return []
        edges = np.hstack([corners, corners + (width, height)])
        clear = cv2.dilate((self._ours[0] > 0.3).view("u1"), np.ones((round(self.glyph / 2) | 1,) * 2, "u1")) == 0
        scores = box_sums(self._maps[3] * clear, edges) / (width * height * usual_detail + 1e-6)
        threshold = max(MIN_ADDED_DETAIL, ADDED_MARGIN * self._noise(edges, scores))
        return [Box.between(*edge) for edge in edges[scores > threshold]]

    def _detail(self, dark: np.ndarray) -> np.ndarray:
        return dark - cv2.blur(dark, (round(1.2 * self.glyph) | 1, 1))


def _unlike(sums: np.ndarray) -> float:
    return float(Sums(*sums).unlike)


def _maps(ours: tuple | list, theirs: tuple | list) -> list[np.ndarray]:
    """Each side is its darkness, that darkness spread by a stroke's slack, and its detail."""
    missing, added = np.maximum(ours[0] - theirs[1], 0), np.maximum(theirs[0] - ours[1], 0)
    return [missing, added, ours[2] * ours[2], theirs[2] * theirs[2], ours[2] * theirs[2]]


def _darkness(grey: np.ndarray, glyph: float) -> np.ndarray:
    """0 on paper and about 1 in a stroke, however faint the ink is there."""
    dark = cv2.GaussianBlur(255 - grey, (0, 0), max(0.7, SOFTENING * glyph))
    step = max(1, round(glyph / 2))
    strongest = cv2.dilate(cv2.dilate(dark, np.ones((step, step), "u1"))[::step, ::step], np.ones((3, 7), "u1"))
    inked = strongest[strongest >= strongest.max() // 3]
    floor = 0.6 * max(40.0, float(np.median(inked)))
    return dark / cv2.resize(cv2.blur(np.maximum(strongest, floor, dtype="f4"), (5, 3)), grey.shape[::-1])


def _windows(words: np.ndarray, width: float) -> np.ndarray:
    """Boxes of about `width` that overlap by half along each word."""
    words = words[words[:, 2] - words[:, 0] >= 0.55 * width]
    spare = np.maximum(words[:, 2] - words[:, 0] - width, 0)
    counts = np.ceil(spare / (width / 2)).astype(int) + 1
    word = np.repeat(np.arange(len(words)), counts)
    step = np.arange(len(word)) - np.repeat(counts.cumsum() - counts, counts)
    left = words[word, 0] + spare[word] * step / np.maximum(counts[word] - 1, 1)
    edges = np.column_stack([left, words[word, 1] - 1, np.minimum(left + width, words[word, 2]), words[word, 3] + 1])
    return np.rint(edges).astype(int)
