"""What stands apart from the columns: display adverts, boxed stories, boxed headlines and photographs."""

from dataclasses import dataclass, field, replace

import numpy as np

from tearsheet.index.geometry import Box
from tearsheet.index.layout.articles.lettering import lettered_length
from tearsheet.index.layout.articles.open_adverts import find_open_adverts
from tearsheet.index.layout.articles.rectangles import find_rectangles
from tearsheet.index.layout.articles.rules import Marks
from tearsheet.index.layout.articles.running import Running
from tearsheet.index.layout.stated import Stated

# In line pitches.
MIN_WIDTH, MIN_HEIGHT = 5, 4  # a smaller rectangle is a letter or an emblem
MIN_AREA = 45
MIN_LETTERED = 7, 25  # the length of the type in a small advert and in a large one; a photograph's signs have less
STRAY_LETTERS = 0.025  # length that passes for type in a square pitch of photograph
CAPTION = 2.5  # at the foot of a photograph, which its rectangle may take in
MAX_HEADER_HEIGHT = 10
MIN_BOXED_STORY = 8  # a shallower box of text is two lines between column rules
TEXT_UNDER = 4  # within which a boxed headline's story starts

MAX_RUNNING = 0.5  # share of an advert
MAX_BOXED_STORY = 0.4  # share of the page; a larger box of text is the page's own border, or a section's
MAX_PAGE_RUNNING = 0.06  # share of a larger box that is an advert
MIN_TILED = 0.86  # share of a rectangle that is only the adverts in it
MIN_PHOTO_TONE, FULL_TONE = 0.35, 0.75  # shares that are not paper: in a pale photograph, and in a usual one
PAPER_TOLERANCE = 20  # grey levels
MIN_PHOTO_SHARE = 0.6  # of a box that holds a photograph with its title and caption
UNBROKEN, EDGE_SLACK = 0.93, 4  # share of a side that is printed, within so many px
LINE_INK = 0.15, 0.65  # share of the middle of a line of type; more is a dark ground
DARK_GROUND = 0.6  # of the paper's tone
HELD = 0.85  # share of something that lies within another
MAX_PAGE_SHARE = 0.85  # a larger rectangle that holds others is the edge of the sheet


@dataclass
class Displays:
    adverts: list[Box] = field(default_factory=list)
    stories: list[Box] = field(default_factory=list)
    headers: list[Box] = field(default_factory=list)
    photos: list[Box] = field(default_factory=list)

    @property
    def boxes(self) -> list[Box]:
        return [*self.adverts, *self.stories, *self.headers, *self.photos]


def find_displays(grey: np.ndarray, marks: Marks, running: Running, stated: Stated, masthead: Box) -> Displays:
    page, pitch = Box.of(grey), marks.pitch
    placed = [box.overlap(page) for box in (*stated.forms, *stated.pictures)]
    boxes = [
        box
        for box in (*find_rectangles(grey, pitch, not marks.is_broadsheet), *placed)
        if _is_large(box, pitch) and not _holds(masthead, box)
    ]
    boxes.sort(key=lambda box: -box.area)
    paper = np.percentile(grey[::16, ::16], 90)
    found = Displays()

    def is_photo(box: Box) -> bool:
        toned = np.mean(grey[box.slices][::4, ::4] < paper - PAPER_TOLERANCE)
        if toned < MIN_PHOTO_TONE and box not in placed:
            return False
        box = box._replace(h=box.h - round(CAPTION * pitch)) if box.h > MAX_HEADER_HEIGHT * pitch else box
        if sum(run.box.w for run in stated.runs if _holds(box, run.box)) >= MIN_LETTERED[0] * pitch:
            return False
        stray = STRAY_LETTERS * box.area / pitch**2 if toned >= FULL_TONE else 0
        return lettered_length(grey[box.slices], pitch) < np.clip(stray, *MIN_LETTERED)

    for box in boxes:
        if any(4 * box.overlap(other).area > box.area for other in found.boxes):
            continue
        if box not in placed and not _is_closed(grey, box, paper) and _ends_in_type(box, marks):
            continue
        inner = [other for other in boxes if _holds(box, other) and other is not box]
        share, large = running.share_of(box), box.area > MAX_BOXED_STORY * page.area
        if np.mean(grey[box.slices][::8, ::8] < DARK_GROUND * paper) >= FULL_TONE:
            share = 0  # the lines measured on a dark ground are not its lines of type
        if _is_tiled(box, inner) or (box.area > MAX_PAGE_SHARE * page.area and share > MAX_PAGE_RUNNING):
            continue
        if share > MAX_RUNNING and (large or box.h < MIN_BOXED_STORY * pitch or not _is_closed(grey, box, paper)):
            continue
        if is_photo(box):
            found.photos.append(box)
        elif share > MAX_RUNNING:
            found.stories.append(box)
        elif _heads_text(box, running, pitch):
            found.headers.append(box)
        elif any(part.area > MIN_PHOTO_SHARE * box.area and is_photo(part) for part in inner) and marks.is_broadsheet:
            found.photos.append(box)
        else:
            found.adverts.append(box)
    opened = find_open_adverts(marks, running, [masthead, *found.adverts, *found.stories, *found.headers], found.photos)
    found.photos = [photo for photo in found.photos if not any(_holds(advert, photo) for advert in opened)]
    found.adverts += opened
    return found


def without_adverts(marks: Marks, displays: Displays) -> Marks:
    """The page with each advert's place left blank between two rules, and each photograph made solid."""
    type_, column_rules = marks.type, marks.column_rules
    rules, pictures, letters = marks.cross_rules, marks.pictures, marks.tall_letters
    for box in (*displays.adverts, *displays.photos):
        area = box.grown(marks.px(0.2))
        type_[area.slices] = column_rules[box.grown(-marks.px(0.5)).slices] = 0
        rules, pictures, letters = (_outside(area, boxes) for boxes in (rules, pictures, letters))
    for box in displays.photos:
        type_[box.slices][:, ::2] = 1
    rules += [Box(box.x, y, box.w, 1) for box in displays.adverts for y in (box.y, box.bottom - 1)]
    rules.sort(key=lambda box: 2 * box.y + box.h)
    return replace(marks, cross_rules=rules, pictures=pictures + displays.photos, tall_letters=letters)


def _is_large(box: Box, pitch: float) -> bool:
    return box.w >= MIN_WIDTH * pitch and box.h >= MIN_HEIGHT * pitch and box.area >= MIN_AREA * pitch**2


def _holds(box: Box, other: Box) -> bool:
    return box.x < other.x + other.w and other.x < box.x + box.w and box.overlap(other).area >= HELD * other.area


def _outside(area: Box, boxes: list[Box]) -> list[Box]:
    top, foot = area.y, area.bottom
    return [box for box in boxes if not (top <= box.y + box.h // 2 <= foot and _holds(area, box))]


def _outermost(boxes: list[Box]) -> list[Box]:
    kept: list[Box] = []
    for box in boxes:
        if not any(4 * box.overlap(other).area > box.area for other in kept):
            kept.append(box)
    return kept


def _is_closed(grey: np.ndarray, box: Box, paper: float) -> bool:
    """Whether its top and foot are unbroken. The first and last lines of a ruled column pass for dashed borders."""
    ends = (grey[Box(box.x, y - EDGE_SLACK, box.w, 2 * EDGE_SLACK).slices] for y in (box.y, box.bottom))
    return all(end.size and np.mean(end.min(axis=0) < paper - PAPER_TOLERANCE) >= UNBROKEN for end in ends)


def _ends_in_type(box: Box, marks: Marks) -> bool:
    """A dashed border has a blank just inside it, where a line of type has its letters."""
    near, depth = marks.px(0.25), marks.px(0.2)
    bands = (Box(box.x, y, box.w, depth) for y in (box.y + near, box.bottom - near - depth))
    return any(LINE_INK[0] < marks.type[band.slices].mean() < LINE_INK[1] for band in bands)


def _is_tiled(box: Box, inner: list[Box]) -> bool:
    """Whether it is only the outline of several rectangles that stand side by side."""
    parts = _outermost([part for part in inner if part.area < MIN_TILED * box.area])
    return sum(part.area for part in parts) >= MIN_TILED * box.area


def _heads_text(box: Box, running: Running, pitch: float) -> bool:
    under = Box(box.x, box.bottom, box.w, round(TEXT_UNDER * pitch))
    return box.h <= MAX_HEADER_HEIGHT * pitch and box.w >= 2 * box.h and running.share_of(under) > 0.1
