"""A page's patches: upright boxes that each hold one headline, picture, advert or column of text. Lengths are cells."""

from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np

from tearsheet.index.geometry import Box
from tearsheet.index.layout.articles.network import Maps, Matter
from tearsheet.index.layout.articles.regions import changes, find_regions

MIN_WIDTH, MIN_HEIGHT = 7, 3
MIN_WALL = 5  # a shorter one is the end of a sliver
MAX_JOG = 3  # of a side from one row to the next
MAX_LEAN = 3  # of a side within one patch; more would take in the next column's words
MAX_GAP = 5  # under a patch, that it is drawn down to fill
END_ROWS = 3
FLOOR = 0.25  # the mean chance across a strip at which it is cut


@dataclass(eq=False)
class Patch:
    box: Box
    matter: Matter
    headed: float  # the chance that it starts with a heading too small to be a patch
    resumes: float  # that its text comes from another column
    breaks_off: float  # and that it goes on in another


def find_patches(maps: Maps) -> list[Patch]:
    """Find the page's patches, from the top down."""
    strips = [box for box in _strips(_walls(find_regions(maps), maps.wall)) if box.h >= MIN_HEIGHT]
    floors = np.maximum(np.maximum(maps.floor, maps.parted_down), changes(maps.matter, 1))
    boxes = [box for strip in strips for box in _cut(_drawn_down(strip, strips), floors)]
    patches = (_patch(box, maps) for box in sorted(boxes, key=lambda box: (box.y, box.x)))
    return [patch for patch in patches if patch.matter is not Matter.MARGIN]


def across(one: Box, other: Box) -> int:
    """Return the width that two boxes share, wherever their tops are."""
    return min(one.right, other.right) - max(one.x, other.x)


def _walls(regions: np.ndarray, chances: np.ndarray) -> np.ndarray:
    """Return the cells at which a row enters another region.

    Of two that leave no room for a patch, the likelier counts.
    """
    walls, thick = np.diff(regions, axis=1, prepend=-1).astype(bool).view("u1"), np.ones((1, 3), "u1")
    tall = cv2.morphologyEx(cv2.dilate(walls, thick), cv2.MORPH_OPEN, np.ones((MIN_WALL, 1), "u1"))
    strength = (walls & cv2.dilate(tall, thick)) * (1 + cv2.blur(chances, (2, MIN_WALL)))
    return ((strength > 0) & (strength == cv2.dilate(strength, np.ones((1, 2 * MIN_WIDTH - 1), "u1")))).view("u1")


def _strips(walls: np.ndarray) -> list[Box]:
    """Return runs from wall to wall that stand one on another with much the same ends."""
    done: list[_ColumnStrip] = []
    growing: list[_ColumnStrip] = []
    changed = np.flatnonzero(np.diff(walls, axis=0, prepend=0).any(axis=1)).tolist()
    for y, until in pairwise([*changed, len(walls)]):
        row = walls[y]
        waiting, growing = growing, []
        for left, right in pairwise([*np.flatnonzero(row).tolist(), len(row)]):
            if right - left >= MIN_WIDTH:
                strip = next((strip for strip in waiting if strip.leads_to(left, right)), None) or _ColumnStrip(
                    y, [], []
                )
                waiting = [other for other in waiting if other is not strip]
                strip.lefts += [left] * (until - y)
                strip.rights += [right] * (until - y)
                growing.append(strip)
        done += waiting
    return [strip.box for strip in done + growing]


@dataclass(eq=False)
class _ColumnStrip:
    top: int
    lefts: list[int]
    rights: list[int]

    def leads_to(self, left: int, right: int) -> bool:
        if abs(left - self.lefts[-1]) > MAX_JOG or abs(right - self.rights[-1]) > MAX_JOG:
            return False
        return max(abs(left - _middle(self.lefts[:9])), abs(right - _middle(self.rights[:9]))) <= MAX_LEAN

    @property
    def box(self) -> Box:
        return Box.between(_middle(self.lefts), self.top, _middle(self.rights), self.top + len(self.lefts))


def _middle(values: list[int]) -> int:
    return sorted(values)[len(values) // 2]


def _drawn_down(strip: Box, strips: list[Box]) -> Box:
    near = (other for other in strips if 0 <= other.y - strip.bottom <= MAX_GAP)
    under = (other.y for other in near if 2 * across(strip, other) > min(strip.w, other.w))
    return strip._replace(h=min(under, default=strip.bottom) - strip.y)


def _cut(strip: Box, floors: np.ndarray) -> list[Box]:
    inner = floors[strip.slices][:, 1:-1]
    profile = inner.mean(axis=1)
    leaning = np.maximum(np.maximum(inner[:-2], inner[1:-1]), inner[2:]).mean(axis=1)
    before, at, after = profile[:-2], profile[1:-1], profile[2:]
    peaks = np.flatnonzero((leaning >= FLOOR) & (at > before) & (at >= after))
    rows = (peaks + 1 + (after > before)[peaks]).tolist()
    rows = [row for row in rows if MIN_HEIGHT <= row <= strip.h - MIN_HEIGHT]
    return [
        Box(strip.x, strip.y + top, strip.w, foot - top) for top, foot in pairwise([0, *rows, strip.h]) if foot > top
    ]


def _patch(box: Box, maps: Maps) -> Patch:
    rows, columns = box.slices
    matter = Matter(int(maps.matter[:, rows, columns].sum(axis=(1, 2)).argmax()))
    resumes, breaks_off = maps.resumes[rows, columns][:END_ROWS], maps.breaks_off[rows, columns][-END_ROWS:]
    headed = maps.matter[Matter.HEADLINE, rows, columns][: END_ROWS + 1].mean(axis=1).max()
    return Patch(box, matter, float(headed), float(resumes.mean()), float(breaks_off.mean()))
