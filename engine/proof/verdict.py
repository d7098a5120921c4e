"""Proofreading a match: what differs, and what to call the printing."""

from dataclasses import dataclass, field
from itertools import permutations

import cv2
import numpy as np

from tearsheet.engine.proof.differences import Comparer
from tearsheet.engine.proof.findings import Finding
from tearsheet.engine.proof.overlay import overlay
from tearsheet.engine.proof.reference import Reference, scan_zoom
from tearsheet.engine.proof.strokes import Strokes
from tearsheet.engine.spot.artwork import around, box_sums
from tearsheet.engine.spot.assemble import Match, clusters, word_area
from tearsheet.index.geometry import Box, project, shifting, union
from tearsheet.index.imaging.clean import binarise, flatten

# Lengths are in glyph heights.
MIN_LINE_LENGTH = 9
MIN_LINE_ASPECT = 5
MAX_SPACE = 6  # between the words of a line of display type
MIN_LOST_LINE = 12  # area
MIN_LOST_PATCH = 45  # area: a smaller patch that is not a line is where the press missed
MIN_LOST_SHARE = 0.6  # of a lost stretch's area, that must be absent when looked at closely
MIN_INSERTION = 1.4  # a gap that has opened by less holds no line
MAX_SIDESTEP = 2.5  # between parts that still stand in one column
# Parts that are further apart than both of these were placed apart.
MAX_GAP = 25
MAX_GAP_SHARE = 0.6  # of the artwork's height
MIN_GAP_STROKES = 0.6  # of those in a usual row of the artwork
MIN_NEW_ROWS = 0.6
EDGE = 0.35  # words this near the query's edge may be cut through, or be a neighbour's

MIN_GLYPH_FOR_DIGITS = 8.5  # px
MIN_GLYPH_FOR_WORDS = 5.0  # px


@dataclass(frozen=True)
class Proof:
    verdict: str
    boxes: list[Box]  # on the page
    findings: list[Finding] = field(default_factory=list)
    art_changes: list[Box] = field(default_factory=list)  # on the match's artwork
    notes: list[str] = field(default_factory=list)
    checked: list[str] = field(default_factory=list)


def proofread(reference: Reference, match: Match) -> Proof:
    art, zoom = match.art, reference.zoom
    printed = Strokes.of(overlay(reference, match), reference.glyph)
    comparer = Comparer(reference.strokes, printed, reference.glyph)
    on_page = _on_page(match)
    judged = on_page & ~_cut_through(match)
    lost = _lost(match, comparer, zoom, on_page, judged)
    for stretch in lost:
        judged[stretch] = False
    extents = [union(match.extents[n] for n in group).scaled(zoom) for group in match.groups]
    words = np.concatenate([art.words[judged] * zoom, _thin_letters(reference, judged)])
    found = comparer.differences(words, extents)
    differing = [box.scaled(1 / zoom) for box in found.boxes]
    art_changes = _merged([*differing, *(around(art.words[words]) for words in lost)], art.glyph)

    stacks, insertions = _stacks(match)
    margin = round(EDGE * art.glyph) if len(stacks) > 1 or lost else 0  # words' boxes leave out hairlines
    boxes = [union(match.extents[n].grown(margin).through(match.pieces[n].to_page) for n in stack) for stack in stacks]
    # Lines that changed places within a column need no box of their own.
    boxes = [b for b in boxes if not any(o.area > b.area and o.overlap(b).area > 0.8 * b.area for o in boxes)]
    if len(stacks) == 1 and not lost:
        boxes = [_with_border(match, boxes[0])]
    changes = [_to_page(match, box, boxes) for box in art_changes] + insertions
    verdict = "altered" if changes else "rearranged" if len(stacks) > 1 else "same"
    findings = [Finding("text", box, "The print here differs from the artwork.") for box in changes]
    checked = ["words"] * (reference.glyph >= MIN_GLYPH_FOR_WORDS)
    checked += ["digits"] * (found.shows_digits and reference.glyph >= MIN_GLYPH_FOR_DIGITS)
    notes = _notes(reference, match, found.shows_digits, bool(on_page.all()))
    return Proof(verdict, boxes, findings, art_changes, notes, checked)


def _on_page(match: Match) -> np.ndarray:
    """The words that lie within the scan, or that were found."""
    words, piece = match.art.words, match.pieces[0]
    there = project(piece.to_page, words.reshape(-1, 2))
    return ((there >= 0) & (there <= piece.image.page_size)).reshape(-1, 4).all(axis=1) | (match.owners > 0)


def _cut_through(match: Match) -> np.ndarray:
    """Scraps of words at the query's edge, and where its parts were cut apart."""
    art = match.art
    margin = round(EDGE * art.glyph)
    left, top, right, bottom = art.words.T
    low = bottom - top < 0.85 * min(np.median(bottom - top), 1.2 * art.glyph)
    reaches = (0, -margin, 0, margin), (-margin, 0, margin, 0)
    at_end, at_side = (box_sums(1 - art.paper, art.words + reach) > 0 for reach in reaches)
    scraps = (at_end & low) | (at_side & (right - left < 3 * art.glyph))
    for group in match.groups if len(match.groups) > 1 else []:
        extent = union(match.extents[n] for n in group)
        scraps |= low & (np.minimum(np.abs(bottom - extent.y), np.abs(top - extent.bottom)) < art.glyph)
    return scraps


def _thin_letters(reference: Reference, judged: np.ndarray) -> np.ndarray:
    """Those on the lines that are judged."""
    reach = round(MAX_SPACE * reference.art.glyph)
    lines = reference.art.words[judged] + (-reach, 0, reach, 0)
    letters = np.rint(reference.thin_letters / reference.zoom)[:, None]
    meets = ((letters[..., :2] < lines[:, 2:]) & (letters[..., 2:] > lines[:, :2])).all(axis=2)
    return reference.thin_letters[meets.any(axis=1)]


def _lost(match: Match, comparer: Comparer, zoom: float, on_page: np.ndarray, judged: np.ndarray) -> list[np.ndarray]:
    """Lines and paragraphs of the artwork that are nowhere in the printing."""
    art, lost = match.art, []
    for words in clusters(art, (match.owners < 0) & on_page, MAX_SPACE):
        area = word_area(art, words)
        _, _, width, height = around(art.words[words])
        is_line = width >= max(MIN_LINE_LENGTH * art.glyph, MIN_LINE_ASPECT * height)
        only_scraps = 2 * word_area(art, words[judged[words]]) < area
        if not only_scraps and area >= (MIN_LOST_LINE if is_line else MIN_LOST_PATCH):
            absent = words[comparer.absent(art.words[words] * zoom)]
            if word_area(art, absent) >= max(MIN_LOST_SHARE * area, MIN_LOST_LINE):
                lost.append(words)
    return lost


def _stacks(match: Match) -> tuple[list[list[int]], list[Box]]:
    """The pieces that follow one another down a column in the artwork's order, and the print put in between them."""
    art, extents = match.art, match.extents
    stacks, insertions = [list(group) for group in match.groups], []
    for upper, lower in permutations(extents, 2):
        above, below = extents[upper], extents[lower]
        between = below.y - above.bottom
        if between < -2 * art.glyph or any(above.bottom <= e.y + e.h / 2 <= below.y for e in extents.values()):
            continue
        across, down = match.shift(upper, lower)
        opened = down * art.glyph
        in_order = -between - 2 * art.glyph <= opened <= max(MAX_GAP_SHARE * art.box.h, MAX_GAP * art.glyph)
        left, right = max(above.x, below.x), min(above.right, below.right)
        if abs(across) > MAX_SIDESTEP or not in_order or right <= left:
            continue
        joined = [stack for stack in stacks if upper in stack or lower in stack]
        stacks = [stack for stack in stacks if stack not in joined] + [[n for stack in joined for n in stack]]
        gap = Box.between(min(above.x, below.x), above.bottom, max(above.right, below.right), below.y + opened)
        if down >= MIN_INSERTION and _holds_new_print(match, upper, gap, between):
            insertions.append(gap.through(match.pieces[upper].to_page))
    return sorted(stacks, key=lambda stack: min(extents[n][1::-1] for n in stack)), insertions


def _holds_new_print(match: Match, number: int, gap: Box, before: int) -> bool:
    """Whether the page has a line more in the gap than the artwork has in the `before` pixels that it grew from."""
    piece, art = match.pieces[number], match.art
    if not gap.area:
        return False
    there = binarise(flatten(piece.image.view(piece.to_page @ shifting(gap.x, gap.y), gap[2:]), 6 * art.glyph))
    here = art.ink[Box(gap.x, gap.y, gap.w, max(1, before)).slices]
    # Rows of type, told from specks and show-through by how many strokes they cross.
    theirs, ours, whole = (_strokes(ink, art.glyph) for ink in (there, here, art.ink))
    least = MIN_GAP_STROKES * np.percentile(whole, 75)
    return int((theirs >= least).sum()) - int((ours >= least).sum()) >= MIN_NEW_ROWS * art.glyph


def _strokes(ink: np.ndarray, glyph: float) -> np.ndarray:
    """For each row, the strokes per pixel in its busiest stretch of a word or two."""
    rises = np.diff(ink.astype("i1"), axis=1, prepend=1) == 1
    return cv2.blur(rises.astype("f4"), (round(MIN_LINE_LENGTH * glyph), 1)).max(axis=1) if ink.size else np.zeros(1)


def _with_border(match: Match, box: Box) -> Box:
    """A complete printing reaches as far as the artwork's ink, with its rules and its worn edges."""
    if not len(match.art.hull):
        return box
    largest = max(match.extents, key=lambda n: match.extents[n].area)
    shifted = any(np.abs(match.shift(largest, n)).max() > 1 for n in match.extents)
    return box if shifted else union([box, Box.around(project(match.pieces[largest].to_page, match.art.hull))])


def _merged(boxes: list[Box], glyph: float) -> list[Box]:
    """One box for changes that stand side by side on a line."""
    merged: list[Box] = []
    for box in sorted(boxes, key=lambda box: -box.area):
        reach = Box(box.x - round(glyph), box.y + box.h // 3, box.w + 2 * round(glyph), max(1, box.h // 3))
        touching = [other for other in merged if other.overlap(reach).area]
        merged = [other for other in merged if other not in touching] + [union([box, *touching])]
    return sorted(merged, key=lambda box: (box.y, box.x))


def _to_page(match: Match, change: Box, boxes: list[Box]) -> Box:
    """Where a change is, or for what is missing, where it should have been: no further than a line outside the hit."""
    first_line = Box(change.x, change.y, change.w, min(change.h, round(match.art.glyph))).grown(1)
    number = int(np.bincount(match.territories[first_line.slices].ravel()).argmax()) if len(match.pieces) > 1 else 0
    there = change.through(match.pieces[number].to_page)
    line = round(2.5 * match.art.glyph * there.w / max(1, change.w))
    home = max(boxes, key=lambda box: box.grown(line).overlap(there).area).grown(line)
    return there.overlap(home) if there.overlap(home).area else there


def _notes(reference: Reference, match: Match, shows_digits: bool, complete: bool) -> list[str]:
    notes = []
    coarser = "scan" if scan_zoom(match) < 1 / match.art.scale else "query"
    if reference.glyph < MIN_GLYPH_FOR_WORDS:
        notes.append(f"The {coarser} is too coarse to tell whether single words were changed.")
    elif reference.glyph < MIN_GLYPH_FOR_DIGITS:
        notes.append(f"The {coarser} is too coarse to tell whether single letters or digits were changed.")
    elif not shows_digits:
        notes.append("The print is too worn to tell whether single letters or digits were changed.")
    if not complete:
        notes.append("Part of the advert lies outside the scan and was not checked.")
    return notes
