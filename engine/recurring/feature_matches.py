"""Where two sets of stored features show the same print.

Print that repeats stands upright, and about one in seven of its features falls in the same cell of the codebook at the
same angle both times. So no descriptor is compared: equal cells are joined, and the pairs vote on a shift.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import cv2
import numpy as np

from tearsheet.index.features.codebook import SLOT_SHIFT, codebook, keypoints
from tearsheet.index.geometry import Box

ANGLE_BINS = 32  # a feature is looked up in the two nearest
SAME_SIZE, ANY_SIZE = 0.3, 1.4  # octaves between two features: within one title, and between any two pages
OCTAVES_PER_CELL = 0.5
# Features with one key, on a page. More are a screen, an ornament or the white between lines, and agree at any shift.
MAX_ALIKE, PAGE_FEATURES = 6, 13_000
MIN_INLIERS = 5
MIN_SHARE = 0.015  # of a group's features; a phrase that two columns of news share has less
INLIER_DISTANCE, DRIFT = 5.0, 0.02  # sheet px, and more for each px from the features that agree already
MAX_TURN = 5  # degrees
MAX_CONSECUTIVE_MISSES = (
    4  # cells in a row that show no reprint of a stretch of a group, before the weaker ones are given up
)
MANY_INLIERS = 40  # more than a phrase and a border give together
DOMINATED = 3  # times the votes
REPRINT_SHARE, REPRINT_HEIGHT = 0.08, 100  # of the features over so many sheet px at least
STIFFNESS = 2e4  # px²: keeps a fit to a narrow column from shearing
_NUMBER_BITS = 26  # of a pair's number, under a key
_NUMBER = (1 << _NUMBER_BITS) - 1
_MIXER = 0x2545F4914F6CDD1D


class VoteGrid(NamedTuple):
    """One grid of Hough cells. Lengths are in sheet px."""

    patch: int  # features vote together in squares of this side
    cell: int  # and agree within this
    offset: float  # of the cells' borders, in cells
    votes: int  # that chance seldom gives
    smallest: float  # octaves; smaller features do not vote


# Small patches bear a change of scale, and large ones gather the few features of large type and pictures.
GRIDS = VoteGrid(192, 20, 0.0, 4, 0), VoteGrid(192, 20, 0.5, 4, 0), VoteGrid(640, 40, 0.25, 5, 3.2)


@dataclass(frozen=True)
class QuantisedFeatures:
    """Features as the index keeps them."""

    cells: np.ndarray
    points: np.ndarray  # x + iy in sheet px
    octaves: np.ndarray
    turns: np.ndarray

    @classmethod
    def of(cls, packed: bytes) -> "QuantisedFeatures":
        ids = np.frombuffer(packed, codebook().features.entry)["id"]
        return cls((ids >> SLOT_SHIFT).astype("i4"), *keypoints(ids))

    @classmethod
    def joined(cls, parts: Sequence["QuantisedFeatures"]) -> tuple["QuantisedFeatures", np.ndarray]:
        """Return several sets of features as one, with the number of the set that each came from."""
        fields = zip(*((part.cells, part.points, part.octaves, part.turns) for part in parts), strict=True)
        return cls(*map(np.concatenate, fields)), np.repeat(np.arange(len(parts)), [len(part) for part in parts])

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, chosen: np.ndarray) -> "QuantisedFeatures":
        return QuantisedFeatures(self.cells[chosen], self.points[chosen], self.octaves[chosen], self.turns[chosen])

    def distinctive(self) -> "QuantisedFeatures":
        """Return those of one page's features that few others on it are like."""
        keys = self.cells * ANGLE_BINS + (self.turns * ANGLE_BINS).astype("i4")
        return self[np.bincount(keys)[keys] <= MAX_ALIKE]

    def inside(self, box: Box) -> np.ndarray:
        x, y = self.points.real, self.points.imag
        return (x >= box.x) & (x < box.right) & (y >= box.y) & (y < box.bottom)


@dataclass(frozen=True)
class FeatureMatch:
    """A group's features, seen again on a page."""

    group: int  # numbers in the lists that `match_features` was given
    page: int
    fit: Callable[[], np.ndarray]  # most agreements are dropped before this is needed
    points: np.ndarray  # N×2: the group's features that agree
    close: bool  # they lie as thickly as in a reprint

    @cached_property
    def to_sheet(self) -> np.ndarray:
        """3×3: from the group's sheet to the page's."""
        return self.fit()


def match_features(
    groups: Sequence[QuantisedFeatures], pages: Sequence[QuantisedFeatures], any_scale: bool = False
) -> list[FeatureMatch]:
    """Return each place where a group's features recur on a page, the strongest first."""
    if not sum(map(len, groups)) or not sum(map(len, pages)):
        return []
    (ours, group_of), (theirs, page_of) = QuantisedFeatures.joined(groups), QuantisedFeatures.joined(pages)
    a, b = _pairs(ours, theirs, ANY_SIZE if any_scale else SAME_SIZE)
    here, there, pages_of = ours.points[a], theirs.points[b], page_of[b]
    octaves = theirs.octaves[b] - ours.octaves[a] if any_scale else None
    cells = [cell for grid in GRIDS for cell in _cells(grid, ours, group_of, a, there, pages_of, octaves)]
    meeting = group_of[a] * len(pages) + pages_of
    ordered = np.sort(meeting << _NUMBER_BITS | np.arange(len(a)))
    found, spent, misses = [], np.zeros(len(a), bool), Counter[tuple[int, int]]()
    reprints: dict[int, list[tuple[Box, int]]] = defaultdict(list)  # on each page, with the votes that found them
    for voters in sorted(cells, key=len, reverse=True):
        group, page = divmod(key := int(meeting[voters[0]]), len(pages))
        stretch = group, int(here[voters[0]].imag) // GRIDS[0].patch
        if misses[stretch] >= MAX_CONSECUTIVE_MISSES or 3 * np.count_nonzero(spent[voters]) > len(voters):
            continue
        if _is_dominated(complex(there[voters[0]]), len(voters), reprints[page]):
            continue
        start, end = np.searchsorted(ordered, (key << _NUMBER_BITS, key + 1 << _NUMBER_BITS))
        rivals = ordered[start:end] & _NUMBER
        misses[stretch] += 1
        if fit := _grown(here[voters], there[voters], here[rivals], there[rivals]):
            factor, agreeing = fit
            points = np.unique(here[rivals][agreeing & ~spent[rivals]])
            spent[rivals] |= agreeing
            if len(points) >= max(MIN_INLIERS, min(MIN_SHARE * len(groups[group]), 3 * MIN_INLIERS)):
                close = _is_like_a_reprint(points, groups[group])
                sides = here[rivals[agreeing]], there[rivals[agreeing]]
                found.append(FeatureMatch(group, page, partial(_affine, *sides, factor), _plane(points), close))
                if len(points) >= MANY_INLIERS:
                    reprints[page].append((Box.between(*np.percentile(_plane(sides[1]), (2, 98), 0).flat), len(voters)))
                misses[stretch] *= not close
    return sorted(found, key=lambda match: -len(match.points))


def _is_dominated(place: complex, votes: int, reprints: list[tuple[Box, int]]) -> bool:
    """Return whether a few votes lie within a far stronger reprint, and so are for a phrase that it shares."""
    x, y = place.real, place.imag
    return any(
        DOMINATED * votes < most and box.x <= x <= box.right and box.y <= y <= box.bottom for box, most in reprints
    )


def _is_like_a_reprint(points: np.ndarray, group: QuantisedFeatures) -> bool:
    """Return whether the matches are tall and dense enough for a reprint.

    A stock phrase is too low, and a border too sparse.
    """
    if len(points) >= MANY_INLIERS:
        return True
    strays, rows = len(points) // 10, group.points.imag  # a fit takes in a few chance pairs far from the rest
    top, bottom = np.sort(points.imag)[[strays, -1 - strays]]
    around = np.abs(rows - (top + bottom) / 2) <= max(bottom - top, REPRINT_HEIGHT) / 2
    is_tall = 2.5 * (bottom - top) > min(np.ptp(rows), REPRINT_HEIGHT)
    return bool(is_tall and len(points) >= REPRINT_SHARE * np.count_nonzero(around))


def _pairs(ours: QuantisedFeatures, theirs: QuantisedFeatures, octaves: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the numbers of the features that have one cell, and much the same angle and size."""
    if len(ours) > len(theirs):
        return _pairs(theirs, ours, octaves)[::-1]
    lower = np.floor(ours.turns * ANGLE_BINS - 0.5).astype("i4")
    keys = np.concatenate([ours.cells * ANGLE_BINS + (lower + step) % ANGLE_BINS for step in (0, 1)])
    counts = np.bincount(keys, minlength=len(codebook().features.centres) * ANGLE_BINS).astype("i4")
    starts = counts.cumsum(dtype="i4") - counts
    listed = np.sort(keys.astype("i8") << _NUMBER_BITS | np.arange(len(keys)) % len(ours)) & _NUMBER
    counts[counts > MAX_ALIKE * max(1, len(ours) / PAGE_FEATURES)] = 0
    asked = theirs.cells * ANGLE_BINS + (theirs.turns * ANGLE_BINS).astype("i4")
    met = np.flatnonzero(counts[asked])
    each = counts[asked := asked[met]]
    b = np.repeat(met, each)
    a = listed[np.repeat(starts[asked] - each.cumsum() + each, each) + np.arange(len(b))]
    alike = np.flatnonzero(np.abs(ours.octaves[a] - theirs.octaves[b]) < octaves)
    return a[alike], b[alike]


def _cells(
    grid: VoteGrid, ours: QuantisedFeatures, groups: np.ndarray, a: np.ndarray, there: np.ndarray, pages: np.ndarray,
    octaves: np.ndarray | None,
) -> list[np.ndarray]:  # fmt: skip
    """Return the numbers of the pairs in each cell that has enough of them. A pair votes for its patch's centre."""
    # A group's patches start at its own corner, so that a small one is not parted.
    x, y = ours.points.real, ours.points.imag
    firsts = np.flatnonzero(np.diff(groups, prepend=-1))
    sizes = np.diff(firsts, append=len(groups))
    x, y = (side - np.repeat(np.minimum.reduceat(side, firsts), sizes) for side in (x, y))
    patches = groups << 8 | (x / grid.patch).astype("i8") % 16 << 4 | (y / grid.patch).astype("i8") % 16
    to_centre = (grid.patch / 2 - x % grid.patch + 1j * (grid.patch / 2 - y % grid.patch)).astype("c8")
    voting = np.flatnonzero((ours.octaves >= grid.smallest)[a])
    a, keys = a[voting], pages[voting] << 3
    shift = to_centre[a]
    if octaves is not None:
        shift *= np.exp2(octaves[voting])
        keys |= (octaves[voting] / OCTAVES_PER_CELL + (4.25 + grid.offset)).astype("i8")
    cell = ((there[voting] + shift).view("f4") / grid.cell + (grid.offset + 16)).astype("i4").astype("u1").view("u2")
    # Hashed, to leave room for the pair's number: sorting values is many times faster than sorting their order.
    keys = ((patches[a] << 16 | keys) << 16 | cell) * _MIXER >> _NUMBER_BITS << _NUMBER_BITS | voting
    keys.sort()
    cells, least = keys >> _NUMBER_BITS, grid.votes
    starts = np.flatnonzero(cells[least - 1 :] == cells[: max(0, len(cells) - least + 1)])
    starts = starts[np.diff(starts, prepend=-2) > 1]
    ends = np.searchsorted(cells, cells[starts], side="right")
    return [keys[start:end] & _NUMBER for start, end in zip(starts.tolist(), ends.tolist(), strict=True)]


def _grown(
    voters: np.ndarray, voted: np.ndarray, here: np.ndarray, there: np.ndarray
) -> tuple[complex, np.ndarray] | None:
    """Return the scale and turn on which a cell's voters agree, fitted to all the pairs that it explains, and those
    pairs.
    """
    matrix, inliers = cv2.estimateAffinePartial2D(
        _plane(voters), _plane(voted), ransacReprojThreshold=3, maxIters=30, refineIters=0
    )
    if matrix is None or np.count_nonzero(inliers) < GRIDS[0].votes:
        return None
    factor, ours, theirs = complex(*matrix[:, 0]), voters[inliers[:, 0] > 0], voted[inliers[:, 0] > 0]
    for _ in range(5):
        middle, target = ours.sum() / len(ours), theirs.sum() / len(ours)
        spread = ours - middle
        factor = (np.vdot(spread, theirs - target) + 100 * abs(factor)) / (np.vdot(spread, spread).real + 100)
        away = here - middle
        agreeing = np.abs(factor * away + target - there) < INLIER_DISTANCE + DRIFT * np.abs(away)
        if (count := np.count_nonzero(agreeing)) < MIN_INLIERS:
            return None
        settled, ours, theirs = count == len(ours), here[agreeing], there[agreeing]
        if settled:
            break
    if abs(np.angle(factor, deg=True)) > MAX_TURN or abs(np.log2(abs(factor) + 1e-9)) > ANY_SIZE:
        return None
    return complex(factor), agreeing


def _affine(ours: np.ndarray, theirs: np.ndarray, factor: complex) -> np.ndarray:
    """Fit an affine transform that is close to the similarity. Paper and film shrink more one way than the other."""
    source, target = _plane(ours).astype("f8"), _plane(theirs).astype("f8")
    middle, aim = source.mean(axis=0), target.mean(axis=0)
    spread, similar = source - middle, np.array([[factor.real, factor.imag], [-factor.imag, factor.real]])
    linear = np.linalg.solve(spread.T @ spread + STIFFNESS * np.eye(2), spread.T @ (target - aim) + STIFFNESS * similar)
    return np.vstack([np.column_stack([linear.T, aim - middle @ linear]), [0, 0, 1]])


def _plane(values: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(values, "c8").view("f4").reshape(-1, 2)
