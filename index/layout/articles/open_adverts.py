"""Adverts without a border: what is left of a modern page once its stories and their headlines are taken away."""

from itertools import combinations

import cv2
import numpy as np

from tearsheet.index.geometry import Box, union
from tearsheet.index.layout.articles.rules import Marks, bar
from tearsheet.index.layout.articles.running import Running

# In line pitches.
WORD_GAP = 0.6
MIN_MARK = 0.35
NEAR = 1.5  # between a story and its byline, headline, photograph or caption
MIN_HEADLINE = 1.15
FLUSH = 0.4
MIN_WIDTH, MIN_HEIGHT = 6, 6
MAX_CAPTION = 4.5

SAME_SIZE = 0.62  # of two lines of one headline; one may have neither ascenders nor descenders
HEADLINE_LEADING = 0.65  # of a line's height: the widest blank within a headline
MIN_LINES = 3
HEAD = 0.07  # share of the page's height in which the running head or the masthead starts
MAX_MARKS = 400  # left over; a page with more is tables or classified adverts


def find_open_adverts(marks: Marks, running: Running, taken: list[Box], photos: list[Box]) -> list[Box]:
    height, width = marks.type.shape
    if marks.is_broadsheet:  # its rules say where its adverts end
        return []
    stretches = [
        box for box in running.stretches if not any(2 * box.overlap(other).area > box.area for other in taken + photos)
    ]
    loose = _phrases(marks, [*stretches, *taken, *photos]) + photos
    if len(loose) > MAX_MARKS:
        return []
    news = _with_headlines(stretches, loose, photos, marks)
    loose = [box for box in loose if box not in news and (box.bottom > HEAD * height or box.h > marks.pitch)]
    walls = [box.grown(-marks.px(0.3)) for box in news + taken] + _cut_offs(marks, stretches + taken)
    groups = _gathered(loose, [wall for wall in walls if wall.area])
    adverts = [union(group) for group in groups if _is_advert(group, photos, marks.pitch)]
    inner = [rule for rule in marks.cross_rules if not any(rule.overlap(wall).area for wall in walls)]
    adverts = [union([box, *(rule for rule in inner if rule.overlap(box).area)]) for box in adverts]
    return [box.grown(2).overlap(Box.of(marks.type)) for box in adverts if not _is_masthead(box, width, height)]


def _phrases(marks: Marks, cleared: list[Box]) -> list[Box]:
    ink = cv2.dilate(marks.type, np.ones((2, 2), "u1"))[::2, ::2].copy()
    for box in cleared:
        ink[box.grown(marks.px(0.2)).scaled(0.5).slices] = 0
    joined = cv2.morphologyEx(ink, cv2.MORPH_CLOSE, bar(1, WORD_GAP * marks.pitch / 2))
    outlines = cv2.findContours(joined, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]
    boxes = [Box(*cv2.boundingRect(o)).scaled(2) for o in outlines if cv2.contourArea(o, oriented=True) < 0]
    page = Box.of(marks.type)
    return [box for box in boxes if min(box[2:]) >= MIN_MARK * marks.pitch and 2 * box.area < page.area]


def _with_headlines(stretches: list[Box], loose: list[Box], photos: list[Box], marks: Marks) -> list[Box]:
    """The running text, with what leads down to it, up to the top of a headline, and the last lines under it."""
    news, near = list(stretches), marks.px(NEAR)
    climbing = [(box, 0) for box in stretches]  # each with the height of its type, if it is a headline
    left = set(loose)

    def take(zone: Box, below: Box, size: int) -> None:
        for box in [box for box in left if box.overlap(zone).area]:
            large = box.h >= MIN_HEADLINE * marks.pitch and box not in photos
            if _ruled_apart(box, below, marks) or (size and not large and not box.overlap(below.grown(size // 3)).area):
                continue
            if size and large and min(size, box.h) < SAME_SIZE * max(size, box.h) and box.bottom < below.y:
                continue
            left.remove(box)
            news.append(box)
            climbing.append((box, max(size, box.h) if large else size))

    for stretch in stretches:
        tail = Box(stretch.x, stretch.bottom, stretch.w, marks.px(0.7))
        while last := [box for box in left if box.overlap(tail).area and box.h < MIN_HEADLINE * marks.pitch]:
            left.difference_update(last)
            news += last
            tail = tail._replace(y=max(box.bottom for box in last))
    while climbing:
        box, size = climbing.pop()
        rise = round(HEADLINE_LEADING * size) if size else near
        take(Box(box.x, box.y - rise, box.w, rise + 1), box, size)
        if size:
            take(Box(box.x - size // 2, box.y + box.h // 2, box.w + size, 1), box, size)
    return news


def _ruled_apart(above: Box, below: Box, marks: Marks) -> bool:
    between = Box.between(below.x, above.bottom, below.right, below.y)
    return any(2 * rule.overlap(between).w > below.w and rule.overlap(between).h for rule in marks.cross_rules)


def _cut_offs(marks: Marks, known: list[Box]) -> list[Box]:
    """The rules that belong to the page: they start where its columns do, and those within an advert are inset."""
    starts = np.array([box.x for box in known])
    level = [rule for rule in marks.cross_rules if (np.abs(starts - rule.x) <= FLUSH * marks.pitch).any()]
    outlines = cv2.findContours(marks.column_rules, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]
    upright = [box for outline in outlines if (box := Box(*cv2.boundingRect(outline))).w < marks.pitch]
    return [rule for rule in level if rule.w >= MIN_WIDTH * marks.pitch] + [
        b for b in upright if 3 * b.h > len(marks.type)
    ]


def _gathered(boxes: list[Box], walls: list[Box]) -> list[list[Box]]:
    """The nearest are joined first, as long as the box around them touches no wall."""
    groups = {n: [box] for n, box in enumerate(boxes)}
    owner, bounds = list(range(len(boxes))), dict(enumerate(boxes))
    sides = np.array([(b.x, b.y, b.right, b.bottom) for b in boxes]).reshape(-1, 4)
    gaps = np.maximum(sides[:, None, :2] - sides[:, 2:], sides[:, :2] - sides[:, None, 2:]).clip(0) @ (2, 1)
    refused = set()
    for a, b in sorted(combinations(range(len(boxes)), 2), key=gaps.__getitem__):
        one, other = owner[a], owner[b]
        if one == other or (bounds[one], bounds[other]) in refused:
            continue
        whole = union([bounds[one], bounds[other]])
        if any(wall.overlap(whole).area for wall in walls):
            refused.add((bounds[one], bounds[other]))
            continue
        groups[one] += groups.pop(other)
        bounds[one] = whole
        owner = [one if n == other else n for n in owner]
    return list(groups.values())


def _is_advert(group: list[Box], photos: list[Box], pitch: float) -> bool:
    """A photograph with a few small lines under it is news."""
    whole, type_ = union(group), [box for box in group if box not in photos]
    if whole.w < MIN_WIDTH * pitch or whole.h < MIN_HEIGHT * pitch or not type_:
        return False
    pictured = len(type_) < len(group)
    if pictured and union(type_).h <= MAX_CAPTION * pitch and max(box.h for box in type_) < MIN_HEADLINE * pitch:
        return False
    return len({round(box.bottom / pitch) for box in type_}) >= MIN_LINES


def _is_masthead(box: Box, width: int, height: int) -> bool:
    return box.y < HEAD * height and 2 * box.w > width and 5 * box.h < height
