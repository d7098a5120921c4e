"""Candidates from entropy signatures: profile, then geometry, CEQ and SEQ, at every level of the hierarchy."""

import itertools
from collections import defaultdict
from dataclasses import dataclass, replace

import cv2
import numpy as np

from tearsheet.engine.query.query import Query
from tearsheet.engine.retrieval.candidate import Candidate
from tearsheet.index.features import entropy
from tearsheet.index.features.codebook import PAYLOAD, SLOT_SHIFT, codebook
from tearsheet.index.geometry import Box, project, scaling, shifting, turning, union
from tearsheet.index.imaging.clean import binarise, resized
from tearsheet.index.imaging.deskew import skew
from tearsheet.index.imaging.segmentation import (
    MAX_SUBPARAGRAPH_LINES,
    Level,
    Region,
    find_blocks,
    find_lines,
    hierarchy,
    split_rules,
    tightened,
)
from tearsheet.index.imaging.sheet import warp
from tearsheet.index.store.search.segments import Segment
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables.pages import get_signatures

SHEET_GLYPH = 7.5  # px: letters on a sheet are about this tall
SHEET_AREA = 10e3, 1.2e6  # px
PROBES = 6
NEIGHBOURS = 24  # of each region in each shard
MAX_CODE_DISTANCE = 0.9  # squared, between unit vectors, as the shard's short codes estimate it
CLOSE_CODE_DISTANCE = 0.35  # chance seldom comes this near
DOUBTFUL_PER_REGION = 3
MIN_CORRELATION = 0.62
MAX_ASPECT_ERROR = 0.14  # share of the height
MAX_DENSITY_RATIO = 2.0
# The lines move a good deal with the inking, so they only turn away what is plainly something else.
MAX_CEQ_DISTANCE = 0.22
MAX_SEQ_DISTANCE = 0.16
SIDE_STEP = 0.4  # glyph heights
_SIDE_MOVES = (1, 0), (0, -1), (-1, 0), (0, 1), (1, -1), (-1, -1), (1, 1), (-1, 1)
NONE_NEAR = np.empty((0, 4), "i8")


@dataclass(frozen=True)
class QueryRegions:
    """The query's regions, on a sheet of its own."""

    text: np.ndarray
    from_query: np.ndarray
    regions: list[Region]
    profiles: np.ndarray
    cells: np.ndarray
    cell_distances: np.ndarray

    @classmethod
    def of(cls, query: Query, most: int) -> "QueryRegions":
        clean = resized(query.clean, query.scale_for(SHEET_GLYPH, SHEET_AREA))
        from_query = scaling(clean.shape[1] / query.clean.shape[1], clean.shape[0] / query.clean.shape[0])
        glyph = max(4.0, query.glyph * from_query[0, 0])
        ink = binarise(clean)
        if abs(angle := skew(ink, limit=3)) > 0.3:
            upright = turning(-angle, (clean.shape[1] / 2, clean.shape[0] / 2))
            ink, from_query = binarise(warp(clean, upright, clean.shape[::-1])), upright @ from_query
        text, rules = split_rules(ink, glyph)
        regions = _regions(text, rules, glyph, most)
        profiles = np.zeros((len(regions), entropy.PROFILE_LENGTH), "f4")
        for row, region in zip(profiles, regions, strict=True):
            own = text[region.box.slices]
            row[:] = entropy.profile(entropy.ceq(own), entropy.ceq(cv2.transpose(own)))
        distances, cells = codebook().signatures.nearest_cells(profiles, PROBES)
        return cls(text, from_query, regions, profiles, cells, distances)


def _regions(text: np.ndarray, rules: np.ndarray, glyph: float, most: int) -> list[Region]:
    """Choose the query's regions to look up: the whole, its blocks and paragraphs, and runs of lines.

    The page may have parted its paragraphs at other lines.
    """
    blocks = find_blocks(text, rules, glyph)
    if not blocks:
        return []
    whole = union(block.box for block in blocks)
    largest = max(blocks, key=lambda block: block.box.area).box
    lines = find_lines(text, Box(largest.x, whole.y, largest.w, whole.h) if largest.w > 0.7 * whole.w else whole, glyph)
    own = [Region(tightened(text, whole), Level.BLOCK), *hierarchy(text, blocks, glyph)]
    regions = {region.box: region for region in own[:: -(-3 * len(own) // most)]}
    # A page starts a region at least once in any few lines, so the runs are taken from stretches of that many.
    stretch = MAX_SUBPARAGRAPH_LINES + 1
    stretches = max(1, (most - len(regions)) // (stretch * (MAX_SUBPARAGRAPH_LINES - 1)))
    firsts = np.linspace(0, max(0, len(lines) - stretch), 2 * stretches + 1)[1::2].astype(int)
    starts = range(len(lines)) if stretches * stretch >= len(lines) else {f + n for f in firsts for n in range(stretch)}
    for start in sorted(starts):
        for end in range(start + 2, min(start + MAX_SUBPARAGRAPH_LINES, len(lines)) + 1):
            box = tightened(text, union(lines[start:end]))
            regions.setdefault(box, Region(box, Level.SUBPARAGRAPH))
    # Room that is left goes to the same regions with their sides moved, as a blot in the gutter would move them.
    step = max(1, round(SIDE_STEP * glyph))
    for (left, right), region in itertools.product(_SIDE_MOVES, list(regions.values())):
        if len(regions) < most:
            x, y, w, h = region.box
            box = Box.between(x + left * step, y, x + w + right * step, y + h).overlap(Box.of(text))
            regions.setdefault(box, Region(box, region.level))
    return [region for region in regions.values() if min(region.box.w, region.box.h) >= 4]


def near_signatures(parts: QueryRegions, segment: Segment) -> np.ndarray:
    """Return an N×4 array: a region of the query, a page, the number of a like signature there, and their distance in
    thousandths.
    """
    if not parts.regions:
        return NONE_NEAR
    index, neighbours = segment.signatures(), NEIGHBOURS
    index.nprobe = PROBES
    while True:
        distances, ids = index.search_preassigned(parts.profiles, neighbours, parts.cells, parts.cell_distances)
        # A full list of very close neighbours is an advert that ran more often than the list is long.
        if not ((ids[:, -1] >= 0) & (distances[:, -1] < CLOSE_CODE_DISTANCE)).any() or neighbours > len(segment.pages):
            break
        neighbours *= 4
    region, rank = np.nonzero((ids >= 0) & (distances < MAX_CODE_DISTANCE))
    ids, thousandths = ids[region, rank], (1000 * distances[region, rank]).astype("i8")
    found = np.column_stack([region, segment.pages[ids >> SLOT_SHIFT], ids & PAYLOAD, thousandths])
    return found[found[:, 1] > 0]


def nearest(near: np.ndarray) -> np.ndarray:
    """Return the very close signatures, and of the rest as many as are worth fetching from the catalogue."""
    if not len(near):
        return near
    keep = max(int((near[:, 3] < 1000 * CLOSE_CODE_DISTANCE).sum()), DOUBTFUL_PER_REGION * (int(near[:, 0].max()) + 1))
    return near[np.argsort(near[:, 3], kind="stable")[:keep]]


def by_signature(parts: QueryRegions, near: np.ndarray, store: Store) -> list[Candidate]:
    sizes = np.array([region.box[2:] for region in parts.regions], "f8")
    described: dict[int, np.void] = {}
    candidates = []
    for page in np.unique(near[:, 1]).tolist():
        asked, _, numbers, _ = near[near[:, 1] == page].T
        if not len(stored := get_signatures(store, page)):
            continue
        records = stored[numbers]
        correlation = (entropy.profiles_of(records) * parts.profiles[asked]).sum(axis=1)
        expected_height = sizes[asked, 1] * records["width"] / sizes[asked, 0]
        misfit = np.abs(records["height"] - expected_height) - 1
        matches = []
        for n in np.flatnonzero((correlation >= MIN_CORRELATION) & (misfit <= MAX_ASPECT_ERROR * expected_height)):
            if asked[n] not in described:
                described[asked[n]] = entropy.signatures(parts.text, [parts.regions[asked[n]]])[0]
            if candidate := _compare(described[asked[n]], records[n], float(correlation[n]), page, parts):
                matches.append(candidate)
        candidates += _agreeing(matches)
    return candidates


def _compare(ours: np.void, theirs: np.void, correlation: float, page: int, parts: QueryRegions) -> Candidate | None:
    density = float(theirs["density"]) / max(float(ours["density"]), 1e-3)
    ceq = float(entropy.line_distance(ours["ceq"], theirs["ceq"]).mean())
    seq = float(entropy.line_distance(ours["seq"], theirs["seq"]).mean())
    if not 1 / MAX_DENSITY_RATIO <= density <= MAX_DENSITY_RATIO or ceq > MAX_CEQ_DISTANCE or seq > MAX_SEQ_DISTANCE:
        return None
    here, there = entropy.box_of(ours), entropy.box_of(theirs)
    place = shifting(*there.corners.mean(axis=0)) @ scaling(there.w / here.w) @ shifting(*-here.corners.mean(axis=0))
    evidence: dict[str, float | str] = {
        "source": "entropy", "level": Level(ours["level"]).name.lower(), "profile": round(correlation, 3),
        "density_ratio": round(density, 2), "ceq": round(ceq, 3), "seq": round(seq, 3),
    }  # fmt: skip
    # A chance likeness seldom passes 0.7, and a perfect one is as good as eight agreeing features.
    strength = 8 * ((correlation - 0.55) / 0.45) ** 1.5
    points = project(np.linalg.inv(parts.from_query), here.corners)
    return Candidate(page, place @ parts.from_query, points, strength, evidence)


def _agreeing(matches: list[Candidate]) -> list[Candidate]:
    """Merge the candidates that put the query in the same place into one, as strong as they are together."""
    groups: dict[int, list[Candidate]] = defaultdict(list)
    matches = sorted(matches, key=lambda candidate: -candidate.strength)
    for number, candidate in enumerate(matches):
        at = project(candidate.to_sheet, candidate.points)
        leader = next(
            (n for n in groups if np.abs(project(matches[n].to_sheet, candidate.points) - at).max() < 3 * SHEET_GLYPH),
            number,
        )
        groups[leader].append(candidate)
    return [
        replace(
            best,
            strength=best.strength + sum(other.strength for other in others) / 2,
            evidence=best.evidence | {"regions": 1 + len(others)},
        )
        for best, *others in groups.values()
    ]
