"""Where two aligned pictures of print differ: each gauge's scores are judged against those of the other lines."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from tearsheet.engine.proof.gauges import (
    GAUGES,
    GAUGES_IF_CLEAN,
    LETTER,
    MIN_PICTURE_HEIGHT,
    OTHER_LETTER,
    OTHER_WORD,
    SHORT_WORD,
    TYPICAL_DIGIT,
    WORD,
    WORN_LETTER_MARGIN,
    Gauge,
    Sums,
    Windows,
    is_hatching,
)
from tearsheet.engine.proof.strokes import Strokes
from tearsheet.engine.spot.artwork import box_sums, each_box_sums
from tearsheet.index.geometry import Box

# Lengths are in glyph heights.
SLIP = 1.3, 0.4  # how far loose type may have moved along and across its line
CONTEXT = 3.0  # of the line beside a window, by which its slip is measured
LINE_BAND = 2.0

NOISE_QUANTILE = 75  # of the lines' worst scores
MAX_SECOND_LOOKS = 60  # for each gauge
MIN_SLIP_CORRELATION = 0.55
WORN_NEIGHBOURS = 0.35  # one less the correlation, from which the lines beside a window cast doubt on it
MIN_DETAIL = 0.012  # mean square along the line: type has several times this, and a stretch of rule less
MIN_ABSENT = 0.7  # one less the correlation
MIN_ADDED_DETAIL = 0.3  # of a word's usual detail, in a window of bare paper
ADDED_MARGIN = 8.0


@dataclass(frozen=True)
class Differences:
    boxes: list[Box]
    shows_digits: bool  # whether the printing is clean enough for one changed digit to stand out


class Comparer:
    def __init__(self, artwork: Strokes, printing: Strokes, glyph: float) -> None:
        self.glyph = glyph
        self.box = Box.of(artwork.darkness)
        self._ours, self._theirs = artwork, printing

    def differences(self, words: np.ndarray, extents: list[Box]) -> Differences:
        """`words` are the artwork's, as N×4 edges; ink that is new within `extents` counts as added."""
        boxes, shows_digits = [], False
        tall = words[words[:, 3] - words[:, 1] >= MIN_PICTURE_HEIGHT * self.glyph]
        windows = {width: _windows(words, width * self.glyph) for width in (LETTER, SHORT_WORD, WORD)}
        every = self._sums(np.concatenate(list(windows.values())))
        ends = np.cumsum([len(edges) for edges in windows.values()])[:-1]
        tables = dict(zip(windows, np.split(every, ends, axis=1), strict=True))
        for gauge in GAUGES + GAUGES_IF_CLEAN:
            if len(edges := windows[gauge.width]) and (shows_digits or gauge in GAUGES):
                changed, threshold = self._judge(gauge, edges, tables[gauge.width], tall)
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
        sums = Sums(*table)
        hatching = is_hatching(sums, edges[:, 3] - edges[:, 1] >= MIN_PICTURE_HEIGHT * self.glyph)
        return (sums.unlike > MIN_ABSENT) & (sums.ours > MIN_DETAIL * sums.area) & ~hatching

    def _sums(self, edges: np.ndarray) -> np.ndarray:
        """The fields of `Sums`, one row each."""
        area = (edges[:, 2] - edges[:, 0]) * (edges[:, 3] - edges[:, 1])
        table = np.array([np.maximum(area, 1), *each_box_sums(_maps(self._ours, self._theirs), edges)])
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
            fits = cv2.matchTemplate(
                self._theirs.detail[reach.slices], self._ours.detail[own.slices], cv2.TM_CCORR_NORMED
            )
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
        ours, theirs = self._ours.within(box), self._theirs.within(there or box)
        return np.array([max(1, box.area), *(values.sum() for values in _maps(ours, theirs))])

    def _judge(self, gauge: Gauge, edges: np.ndarray, table: np.ndarray, tall: np.ndarray) -> tuple[np.ndarray, float]:
        """Which windows have changed, and the score from which they count. Second looks are kept in `table`."""
        usual = np.median(table[3:5] / table[0], axis=1, keepdims=True) + 1e-6
        height, trust = (edges[:, 3] - edges[:, 1]) / self.glyph, np.ones(len(edges))
        pictorial = height >= MIN_PICTURE_HEIGHT

        def windows() -> Windows:
            area, missing, added, ours, theirs, shared = table
            our_crispness, their_crispness = np.sqrt(table[3:5] / area / usual)
            return Windows(
                area, missing, added, ours, theirs, shared, height, pictorial, our_crispness, their_crispness, trust
            )

        before = windows()
        raw = gauge.score(before)
        first = raw * gauge.belief(before)
        threshold = min(max(gauge.least, gauge.margin * self._noise(edges, raw)), gauge.most)
        if gauge is OTHER_LETTER and threshold > TYPICAL_DIGIT:
            threshold *= WORN_LETTER_MARGIN
        suspects = np.argsort(-first)[: min(MAX_SECOND_LOOKS, int((first > threshold).sum()))]
        if not len(suspects):
            return first > threshold, threshold
        for suspect in suspects:
            table[:, suspect] = self._second_look(edges[suspect], table[:, suspect])
        pictorial[suspects] |= _covered(edges[suspects] + np.multiply((-1, -1, 1, 1), 2 * self.glyph), tall) > 0.5
        for suspect in suspects[gauge.believed(windows())[suspects] > threshold]:
            trust[suspect] = self._trust(Box.between(*edges[suspect]), float(usual[0, 0]))
        changed = gauge.believed(windows()) > threshold
        # Windows beyond the second looks count only if those mostly bore the first look out.
        if changed[suspects].mean() < 0.7:
            changed &= np.isin(np.arange(len(edges)), suspects)
        return changed, threshold

    def _trust(self, box: Box, usual_detail: float) -> float:
        """Less than 1 where the lines above and below differ too: a tear or a blot does not keep to one line."""
        pitch = max(box.h, round(1.3 * self.glyph))
        unlike = []
        for beside in (box.moved(0, step).overlap(self.box) for step in (-pitch, pitch)):
            sums = self._sums_at(beside)
            if Sums(*sums).ours > 0.4 * usual_detail * box.area:
                if _unlike(sums) > WORN_NEIGHBOURS:
                    sums = self._second_look(np.array([beside.x, beside.y, beside.right, beside.bottom]), sums)
                unlike.append(_unlike(sums))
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
        inked = cv2.dilate((self._ours.darkness > 0.3).view("u1"), np.ones((round(self.glyph / 2) | 1,) * 2, "u1"))
        detail = self._theirs.detail * (inked == 0)
        scores = box_sums(np.square(detail, out=detail), edges) / (width * height * usual_detail + 1e-6)
        threshold = max(MIN_ADDED_DETAIL, ADDED_MARGIN * self._noise(edges, scores))
        return [Box.between(*edge) for edge in edges[scores > threshold]]


def _covered(edges: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The share of each box that the others cover."""
    sides = np.minimum(edges[:, None, 2:], others[:, 2:]) - np.maximum(edges[:, None, :2], others[:, :2])
    return sides.clip(0).prod(axis=2).sum(axis=1) / (edges[:, 2:] - edges[:, :2]).prod(axis=1)


def _unlike(sums: np.ndarray) -> float:
    return float(Sums(*sums).unlike)


def _maps(ours: Strokes, theirs: Strokes) -> Iterator[np.ndarray]:
    """What `Sums` totals. Each overwrites the last, which keeps the work in the processor's cache."""
    values = np.empty_like(ours.darkness)
    for one, other in (ours, theirs), (theirs, ours):
        np.subtract(one.darkness, other.spread, out=values)
        yield cv2.threshold(values, 0, 0, cv2.THRESH_TOZERO, values)[1] if values.size else values
    for one, other in (ours, ours), (theirs, theirs), (ours, theirs):
        yield np.multiply(one.detail, other.detail, out=values)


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
