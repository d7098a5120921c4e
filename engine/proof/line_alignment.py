"""Aligning two printings of the same lines as sequences.

Words may be spaced anew, and letters may be lost or put in. Where one side has columns that the other lacks, the other
gets a gap, as in an edit distance. So new spacing shows as blank against blank, and no ink is ever hidden.
"""

from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np

from tearsheet.engine.proof.line_strip import CAPITAL, CELL, MARGIN, ROWS

# Lengths are in a line strip's pixels. The search works on pictures of half the size.
REACH, RISE = 44, 6  # how far a word is looked for along its line, and across it
KEPT_MARGIN = 28  # at each end of a line, where a letter may have been added
# What a path pays, in the correlation of one cell of type: for a drift of one step, and for any larger jump.
DRIFT_COST, JUMP_COST = 0.35, 1.0


@dataclass(frozen=True)
class AlignedLines:
    """Two strips of darkness, column on column."""

    ours: np.ndarray
    theirs: np.ndarray
    our_columns: np.ndarray  # where each column came from in the artwork's strip
    their_columns: np.ndarray


def align_lines(ours: np.ndarray, theirs: np.ndarray, starts: np.ndarray) -> AlignedLines:
    """Align two strips of darkness. `starts` holds the first column of each line, and the end of the last."""
    small = _detail(ours)
    theirs = _moved(theirs, 0, _rises(small, _detail(theirs)))
    scores = _scores(small, _detail(theirs), starts)
    shifts = _best_shifts(scores, starts)
    paths = [_path(scores, shifts, start, end) for start, end in pairwise(starts.tolist())]
    columns = np.concatenate(paths, axis=1).clip(0, starts[-1] - 1)
    columns = np.pad(columns, ((0, 0), (0, -columns.shape[1] % CELL)), "edge")
    ours, theirs = _taken(ours, columns[0]), _taken(theirs, columns[1])
    return AlignedLines(ours, _moved(theirs, *_fine_offsets(ours, theirs)), *columns)


def _detail(darkness: np.ndarray) -> np.ndarray:
    """Return a strip at half its size, band-passed to the scale of its strokes."""
    small = cv2.pyrDown(darkness)
    return small - cv2.blur(small, (7, 7))


def _rises(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    """Return for each column how much lower the printing stands. Row profiles tell this however words have slid."""
    cells, most = (ours.shape[1] * 2 // CELL, len(ours)), RISE // 2
    ours, theirs = (cv2.blur(cv2.resize(side, cells, interpolation=cv2.INTER_AREA), (13, 1)) for side in (ours, theirs))
    shifted = np.lib.stride_tricks.sliding_window_view(np.pad(theirs, ((most, most), (0, 0))), ours.shape)[:, 0]
    fits = cv2.blur(np.einsum("ayx,yx->ax", shifted, ours), (13, 1))
    fits *= (1 - 0.05 * np.abs(np.arange(-most, most + 1, dtype="f4")))[:, None]
    best = np.where(fits.max(axis=0) > 1e-3, fits.argmax(axis=0) - most, 0).astype("f4")
    return _per_column(cv2.blur(2 * best[None], (5, 1))[0])


def _scores(ours: np.ndarray, theirs: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Return the correlation of each half-size column at each shift, scaled so that a cell of type scores about 1."""
    ours, theirs = (side[1:-2] - cv2.blur(side[1:-2], (9, 1)) for side in (ours, theirs))
    for start, end in pairwise((starts // 2).tolist()):
        # A frame beside a line does not move with it.
        ours[:, start : start + MARGIN // 2 - 2] = ours[:, end - MARGIN // 2 + 2 : end] = 0
    for side in ours, theirs:  # faint letters count nearly as much as heavy ones
        side /= np.sqrt(cv2.blur(np.einsum("yx,yx->x", side, side)[None], (21, 1)).clip(0) + 0.03)
    shifted = np.lib.stride_tricks.sliding_window_view(np.pad(theirs, ((0, 0), (REACH // 2,) * 2)), ours.shape)[0]
    # Nothing may fit better than the very same print, however much stronger it is.
    return np.minimum(np.einsum("ayx,yx->ax", shifted, ours), np.einsum("yx,yx->x", ours, ours)) * np.float32(2 / CELL)


def _best_shifts(scores: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Return the row of `scores` that each cell takes, by Viterbi's algorithm on all the lines at once."""
    steps = np.arange(len(scores))
    by_cell = cv2.resize(scores, (scores.shape[1] * 2 // CELL, len(steps)), interpolation=cv2.INTER_AREA).T * (
        CELL // 2
    )
    by_cell -= 0.002 * np.abs(steps - REACH // 2).astype("f4")  # of places that are as good, the nearest
    firsts, lengths = starts[:-1] // CELL, np.diff(starts) // CELL
    used = np.arange(lengths.max())[:, None] < lengths
    totals = by_cell[np.minimum(firsts + np.arange(len(used))[:, None], len(by_cell) - 1)] * used[..., None]
    # A lone mark is much like its neighbours, so it may not slide at all. A longer line pays for a far start.
    far, lone = np.abs(steps - REACH // 2) > 2, lengths * CELL <= 2 * (MARGIN + CAPITAL)
    totals[:, lone] -= 100 * far * used[:, lone, None]
    totals[0] -= JUMP_COST / 2 * far
    for before, now in pairwise(totals):
        best = np.maximum(before, before.max(axis=1, keepdims=True) - JUMP_COST)
        np.maximum(best[:, 1:], before[:, :-1] - DRIFT_COST, out=best[:, 1:])
        np.maximum(best[:, :-1], before[:, 1:] - DRIFT_COST, out=best[:, :-1])
        now += best
    costs = np.array([0, DRIFT_COST, JUMP_COST], "f4")[np.abs(steps[:, None] - steps).clip(0, 2)]
    chosen = [totals[-1].argmax(axis=1)]
    for before in totals[-2::-1]:
        chosen.append((before - costs[chosen[-1]]).argmax(axis=1))
    return np.array(chosen[::-1]).T[used.T]


def _path(scores: np.ndarray, shifts: np.ndarray, start: int, end: int) -> np.ndarray:
    """Return the two sides' columns along one line. In a gap, one side's column repeats."""
    own = shifts[start // CELL : end // CELL]
    first, last = (start + MARGIN - KEPT_MARGIN) // 2, (end - MARGIN + KEPT_MARGIN) // 2
    jumps = (np.flatnonzero(np.diff(own)) + 1).tolist()
    # Corners of the path: a half-size column of the artwork, and the shift there.
    corners = [(first, int(own[0]))]
    for cell in jumps:
        (done, before), after = corners[-1], int(own[cell])
        lost, middle = max(0, before - after), (start + cell * CELL) // 2
        left = max(done, min(middle - CELL - lost, last - lost))
        right = max(left, min(middle + CELL, last - lost))
        gains = scores[before, left:right] - scores[after, left + lost : right + lost] if right > left else []
        cut = left + int(np.append(0, np.cumsum(gains)).argmax())
        corners += [(cut, before), (cut + lost, after)]
    corners.append((max(last, corners[-1][0]), corners[-1][1]))
    ours, shift = 2 * np.array(corners).T
    theirs = ours + shift - REACH
    along = np.append(0, np.maximum(np.diff(ours), np.diff(theirs)).cumsum())
    return np.array([np.interp(np.arange(along[-1]), along, side) for side in (ours, theirs)]).round().astype(int)


def _taken(strip: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Return some columns of a strip. A gap holds only what runs through it, such as a ground or an underline."""
    taken = strip.take(columns, axis=1)
    gaps = np.flatnonzero(np.diff(columns) == 0)
    beside = (columns[gaps, None] + np.arange(-1, 2)).clip(0, strip.shape[1] - 1)
    taken[:, gaps] = strip[:, beside].min(axis=2)
    return taken


def _fine_offsets(ours: np.ndarray, theirs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return what is left of each column's offset, across and down, by one step of Lucas and Kanade's method."""
    ours, theirs = cv2.pyrDown(ours), cv2.pyrDown(theirs)
    dx, dy = (cv2.Sobel(ours + theirs, -1, *order, ksize=1, scale=0.25) for order in ((1, 0), (0, 1)))

    def summed(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        cells = np.einsum("yx,yx->x", first[1:-2], second[1:-2]).reshape(-1, CELL // 2).sum(axis=1)
        return cv2.blur(cells[None], (7, 1))[0]

    across, down = (2 * summed(slope, ours - theirs) / (summed(slope, slope) + 0.03) for slope in (dx, dy))
    return _per_column(across.clip(-1.5, 1.5)), _per_column(down.clip(-2.5, 2.5))


def _moved(strip: np.ndarray, across: np.ndarray | float, down: np.ndarray) -> np.ndarray:
    result, across = np.empty_like(strip), np.broadcast_to(np.float32(across), down.shape)
    most = 30000  # OpenCV remaps no more than 32,767 columns at once
    for start in range(0, strip.shape[1], most):
        part = np.s_[start : start + most]
        xs = np.tile(np.arange(len(down[part]), dtype="f4") + across[part], (ROWS, 1))
        ys = np.arange(ROWS, dtype="f4")[:, None] + down[part]
        result[:, part] = cv2.remap(strip[:, part], xs, ys, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    return result


def _per_column(cells: np.ndarray) -> np.ndarray:
    return cv2.resize(np.ascontiguousarray(cells, "f4")[None], (len(cells) * CELL, 1))[0]
