"""Proofreading a match: what differs, and what to call the printing."""

from dataclasses import dataclass, field

import numpy as np

from tearsheet.engine.proof.arrangement import arrangement
from tearsheet.engine.proof.differences import Comparer
from tearsheet.engine.proof.findings import Finding
from tearsheet.engine.proof.overlay import overlay
from tearsheet.engine.proof.reference import Reference, scan_zoom
from tearsheet.engine.proof.strokes import Strokes
from tearsheet.engine.spot.artwork import around, box_sums
from tearsheet.engine.spot.assemble import Match, clusters, word_area
from tearsheet.index.geometry import Box, project, union

# Lengths are in glyph heights.
MIN_LINE_LENGTH = 9
MIN_LINE_ASPECT = 5
MAX_SPACE = 6  # between the words of a line of display type
MIN_LOST_LINE = 12  # area
MIN_LOST_PATCH = 45  # area: a smaller patch that is not a line is where the press missed
MIN_LOST_SHARE = 0.6  # of a lost stretch's area, that must be absent when looked at closely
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

    boxes, insertions, rearranged = arrangement(match, whole=not lost)
    changes = [_to_page(match, box, boxes) for box in art_changes] + insertions
    verdict = "altered" if changes else "rearranged" if rearranged else "same"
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
