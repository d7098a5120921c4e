"""Comparing what is not the artwork's type: its pictures, and its bare ground, where something may be added."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from tearsheet.engine.lazy import lazy
from tearsheet.engine.proof.condition import CLEAN, WORN
from tearsheet.engine.proof.findings import Finding, besides, how_sure
from tearsheet.engine.proof.pair import AlignedPair
from tearsheet.engine.proof.text import MOST_LOOKS, TextComparison
from tearsheet.engine.query.coarse import around
from tearsheet.engine.registration.match import clusters, word_area
from tearsheet.index.geometry import Box, scaling, shifting, union
from tearsheet.index.imaging.clean import resized
from tearsheet.index.messages import Message

# A pattern is what lies between two blurs, and it is judged in a window. All are in pixels of the coarse pictures, and
# again at half their size for soft photographs.
BLURS, WINDOW = (3, 13), 17
MAX_CORRELATION, MAX_EXACT_CORRELATION = 0.3, 0.5  # of a pattern that is not the artwork's
MIN_PATTERN = 1.2  # grey levels, root mean square: a softer picture is a tint
GRAIN_MARGIN = 3.0  # times the pattern of that side's bare ground
MAX_GRAIN = 3.0  # grey levels: a stronger pattern in the calmest parts is a picture that fills the advert
MIN_ROUNDNESS = 0.2  # of the slopes across a pattern to those along it: a rule or a fold has less
FLAT = 0.25  # of the other side's pattern
MIN_ADDED = 6.0  # grey levels: show-through is fainter
MIN_STAIN = 80  # square glyph heights: less that is added to a scan may be a stain
MIN_PRINT, MAX_SHADE = 0.08, 0.8  # a pattern as a share of a scan's contrast, and a shade as one of its paper
MIN_FOUND = 0.8  # the correlation of a picture that was moved

PRINT_ADDED = Message("print-added", "Something is printed where the artwork is bare.")
NO_PICTURE = Message("picture-missing", "A picture is missing.")
OTHER_PICTURE = Message("picture-differs", "The picture is not the artwork's.")


@dataclass(frozen=True)
class Patterns:
    """The strength of each side's pattern, and their correlation, over a window around each pixel."""

    ours: np.ndarray  # root mean square
    theirs: np.ndarray
    correlation: np.ndarray
    bands: list[np.ndarray]  # the artwork's pattern and the printing's
    free: np.ndarray
    grainy: bool  # whether the artwork is a scan

    @classmethod
    def of(cls, artwork: np.ndarray, printing: np.ndarray, free: np.ndarray, grainy: bool = True) -> "Patterns":
        weight = free.astype("f4")
        shares = [cv2.blur(weight, (blur, blur)) + 1e-4 for blur in BLURS]
        bands = []
        for side in artwork * weight, printing * weight:
            fine, broad = (cv2.blur(side, (blur, blur)) / share for blur, share in zip(BLURS, shares, strict=True))
            bands.append((fine - broad) * weight)
        cover = _mean(weight)
        ours, theirs = (np.sqrt(np.abs(_mean(band * band)) / (cover + 0.05)) for band in bands)
        shared = _mean(bands[0] * bands[1]) / (cover + 0.05)
        # The rounding of a blank side must not pass for a faint copy.
        floor = (FLAT / 2 * np.maximum(ours, theirs)) ** 2 + 0.05
        correlation = shared / np.sqrt((ours**2 + floor) * (theirs**2 + floor))
        return cls(ours, theirs, correlation, bands, (free > 0) & (cover > 0.3), grainy)

    def grain(self, side: np.ndarray) -> float:
        return min(float(np.quantile(side[self.free][::7], 0.25)), MAX_GRAIN) if self.free.any() else 0.0

    @lazy
    def pictured(self) -> np.ndarray:
        least = max(MIN_PATTERN, GRAIN_MARGIN * self.grain(self.ours) * self.grainy)
        return self.free & _is_round(self.bands[0]) & (self.ours > least)

    @property
    def added(self) -> np.ndarray:
        least = max(MIN_ADDED, GRAIN_MARGIN * self.grain(self.theirs))
        strong = self.free & (self.theirs > least) & (self.ours < FLAT * self.theirs)
        return strong & _is_round(self.bands[1]) if strong.any() else strong


def compare_areas(pair: AlignedPair, text: TextComparison, settled: Sequence[Box]) -> list[Finding]:
    """Return the pictures that differ, and the print that was added. Boxes are in the pair's pixels."""
    free = _free(pair, settled) & pair.no_type(text.type_lines)
    fine = Patterns.of(*pair.reduced.greys, free, not pair.fine_query.query.born_digital)
    pictures = list(_changed_pictures(pair, fine, free, text.condition.least_area * pair.reduced.glyph**2))
    if pair.in_parts:
        pictures += besides(pictures, list(_lost_pictures(pair, text)))
        return [one for one in pictures if not _lies_elsewhere(pair, one.box)]
    return pictures + _additions(pair, text, fine, [*settled, *(one.box for one in pictures)])


def _lies_elsewhere(pair: AlignedPair, box: Box) -> bool:
    """Tell whether a picture of the artwork is anywhere among the parts of a printing that was laid out anew."""
    reduced, image = pair.reduced, pair.match.pieces[0].image
    wanted = reduced.greys[0][box.scaled(reduced.scale).slices]
    to_page = pair.to_page @ scaling(1 / reduced.scale)
    window = union(pair.match.boxes).through(np.linalg.inv(to_page)).grown(2 * max(wanted.shape))
    page = image.view(to_page @ shifting(window.x, window.y), window[2:])
    return bool(wanted.size and cv2.matchTemplate(page, wanted, cv2.TM_CCOEFF_NORMED).max() >= MIN_FOUND)


def _changed_pictures(pair: AlignedPair, fine: Patterns, free: np.ndarray, least: float) -> Iterator[Finding]:
    reduced = pair.reduced
    solid = True if pair.fine_query.query.born_digital else _stands_out(reduced.greys[0], fine.ours, reduced.known)
    if np.count_nonzero(fine.free & solid) < least:
        return
    ours, theirs, room = (resized(side, 0.5) for side in (*reduced.greys, free * np.uint8(255)))
    broad = Patterns.of(ours, theirs, (room == 255).view("u1"), fine.grainy)

    def whole(mask: np.ndarray) -> np.ndarray:
        return cv2.resize(mask.view("u1"), free.shape[::-1], interpolation=cv2.INTER_NEAREST) > 0

    # Hatching and grain fall otherwise in each printing, so a fine pattern counts only where it is gone.
    flat = fine.theirs < FLAT * fine.ours
    wrong = whole(
        broad.pictured & (broad.correlation < (MAX_EXACT_CORRELATION if pair.born_digital else MAX_CORRELATION))
    )
    # A patterned tint leaves a faint moiré, which differs from one drawing of it to the next.
    wrong |= (
        fine.pictured
        & (fine.ours > 2 * MIN_PATTERN)
        & (fine.correlation < MAX_CORRELATION)
        & (flat | pair.born_digital)
    )
    blank = flat | whole(broad.theirs < FLAT * broad.ours)
    for box, region in _regions(wrong & solid, fine.pictured | whole(broad.pictured), least):
        missing = blank[box.slices][region].mean() > 0.5
        summary = NO_PICTURE if missing else OTHER_PICTURE
        yield Finding("picture", box.scaled(1 / reduced.scale), summary, confidence=how_sure(region.sum(), least))


def _lost_pictures(pair: AlignedPair, text: TextComparison) -> Iterator[Finding]:
    """Yield the parts of a rearranged advert that were found nowhere, and that are no type."""
    match, free, least = pair.match, pair.no_type(text.type_lines), WORN.least_area
    for words in clusters(match.coarse, (match.owners < 0) & match.coarse.findable) if match.coarse.on_ground else ():
        box, area = around(match.coarse.words[words]).scaled(pair.fine_query.zoom), word_area(match.coarse, words)
        if area >= least and free[box.scaled(pair.reduced.scale).slices].mean() > 0.5:
            yield Finding("picture", box, NO_PICTURE, confidence=how_sure(area, least))


def _additions(pair: AlignedPair, text: TextComparison, fine: Patterns, settled: list[Box]) -> list[Finding]:
    """Return print on the artwork's bare ground. Light type shows only at full size, so artwork is searched whole."""
    reduced, inside, glyph = pair.reduced, _inside(pair), round(pair.fine_query.glyph)
    added = fine.added & inside
    least = min(text.condition.least_area, CLEAN.least_area) * reduced.glyph**2
    if not pair.page_is_exact and added.sum() >= least:
        added &= _stands_out(reduced.greys[1], fine.theirs, reduced.known)
    patches = [(box.scaled(1 / reduced.scale), region.sum()) for box, region in _regions(added, added, least)]
    is_artwork = text.condition is not WORN and (pair.fine_query.query.words or pair.fine_query.is_clean_artwork)
    windows = [Box.of(pair.artwork)] if is_artwork else [box.grown(3 * glyph) for box, _ in patches[:MOST_LOOKS]]
    findings: list[Finding] = []
    for window in windows:
        lines = text.added(window.overlap(Box.of(pair.artwork)), [*settled, *(one.box for one in findings)])
        findings += [one for one in lines if inside[one.box.scaled(reduced.scale).slices].mean() > 0.7]
    known = [*settled, *(one.box for one in findings if one.confidence >= 0.5)]
    least = least if pair.page_is_exact else MIN_STAIN * reduced.glyph**2
    for box, area in patches if pair.page_is_exact or text.condition is not WORN else ():
        if not any(box.overlap(other).area for other in known):
            findings.append(Finding("picture", box, PRINT_ADDED, confidence=how_sure(area, least)))
    return findings


def unseen_pictures(pair: AlignedPair, text: TextComparison) -> bool:
    """Tell whether the artwork has a picture in a place that cannot be compared."""
    reduced = pair.reduced
    paper = cv2.resize(pair.fine_query.paper, reduced.known.shape[::-1], interpolation=cv2.INTER_NEAREST_EXACT)
    paper &= cv2.resize(pair.seen, paper.shape[::-1], interpolation=cv2.INTER_NEAREST_EXACT)
    unseen = cv2.erode(paper & (reduced.known == 0), np.ones((5, 5), "u1")) & pair.no_type(text.type_lines)
    least = WORN.least_area * reduced.glyph**2
    if pair.fine_query.query.alpha is not None or cv2.countNonZero(unseen) < least:
        return False
    artwork = reduced.greys[0]
    return bool(Patterns.of(artwork, artwork, unseen).pictured.sum() >= least)


def _stands_out(side: np.ndarray, pattern: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Return where a scan is darker than its paper or has the contrast of print. Specks and show-through do neither."""
    darkest, lightest = np.quantile(side[known > 0][::7], (0.005, 0.95)) if known.any() else (0, 255)
    paper = cv2.dilate(cv2.blur(side, (5, 5)), np.ones((8 * WINDOW + 1,) * 2, "u1"))
    return (pattern >= MIN_PRINT * (lightest - darkest)) | (_mean(side) < MAX_SHADE * paper)


def _free(pair: AlignedPair, settled: Sequence[Box]) -> np.ndarray:
    """Return a mask of what both sides show, clear of the edge and of the settled places."""
    reduced = pair.reduced
    reach = 2 if pair.fine_query.query.trimmed else round(reduced.glyph)
    free = cv2.erode(reduced.known, np.ones((2 * reach + 1,) * 2, "u1"))
    for box in settled:
        free[box.scaled(reduced.scale).grown(2).slices] = 0
    return free


def _inside(pair: AlignedPair) -> np.ndarray:
    """Return where print can only be the advert's own: a margin may be trimmed, and a neighbour stand there."""
    reduced, match = pair.reduced, pair.match
    inside = np.zeros(reduced.known.shape, bool)
    if pair.fine_query.query.trimmed and pair.match.coarse.on_ground:
        return ~inside
    if pair.fine_query.query.trimmed and len(match.coarse.hull):
        inside[Box.around(match.coarse.hull).scaled(pair.fine_query.zoom * reduced.scale).slices] = True
    for group in match.groups:
        extent = union(match.extents[n] for n in group).scaled(pair.fine_query.zoom * reduced.scale)
        inside[extent.grown(-round(reduced.glyph)).slices] = True
    return inside


def _regions(wrong: np.ndarray, whole: np.ndarray, least: float) -> Iterator[tuple[Box, np.ndarray]]:
    """Yield the large patches of `wrong`, the largest first, each with its mask.

    Those in one patch of `whole` are one.
    """
    if wrong.sum() < least:
        return
    labels = cv2.connectedComponents(cv2.dilate(whole.view("u1"), np.ones((WINDOW // 2,) * 2, "u1")))[1]
    _, patches, stats, _ = cv2.connectedComponentsWithStats(wrong.view("u1"))
    large = wrong & (stats[:, 4] >= least)[patches]
    areas = np.bincount(labels[large])
    for label in np.argsort(-areas)[: np.count_nonzero(areas)]:
        own = large & (labels == label)
        box = Box(*cv2.boundingRect(own.view("u1")))
        yield box, own[box.slices]


def _mean(values: np.ndarray) -> np.ndarray:
    return cv2.blur(values, (WINDOW, WINDOW))


def _is_round(band: np.ndarray) -> np.ndarray:
    """Return where a pattern has no one direction. A rule's structure tensor has a small determinant for its trace."""
    dx, dy = (cv2.Sobel(band, -1, *order, ksize=1) for order in ((1, 0), (0, 1)))
    xx, yy, xy = _mean(dx * dx), _mean(dy * dy), _mean(dx * dy)
    return (xx * yy - xy * xy) * (1 + MIN_ROUNDNESS) ** 2 > MIN_ROUNDNESS * (xx + yy) ** 2
