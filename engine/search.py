"""Searching for a query: candidates come from the indexes, and are verified against the pixels."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np

from tearsheet.engine.query.query import Query
from tearsheet.engine.registration.align import Piece, align
from tearsheet.engine.registration.assemble import MIN_FAR_SCORE, MIN_PIECE_AREA, assemble
from tearsheet.engine.registration.match import Match
from tearsheet.engine.retrieval.candidate import Candidate
from tearsheet.engine.retrieval.hough import SURE_INLIERS, QueryFeatures
from tearsheet.engine.retrieval.query_expansion import NEAR_ZOOMS, WEAK_PRINTING, expansion_features, is_small
from tearsheet.engine.retrieval.retriever import Retriever
from tearsheet.engine.retrieval.signatures import QueryRegions
from tearsheet.engine.threads import threads as threads
from tearsheet.index.errors import ArchiveError, TearsheetError
from tearsheet.index.geometry import Box, project, stretch
from tearsheet.index.run.workers import cores
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables.pages import EVERYTHING, Scope, StoredPage, pages_by_id

METHODS = ("both", "entropy", "features")
# Regions of the query that are looked up: few beside the features, and many when they work alone.
REGIONS = {"both": 32, "entropy": 800}
# When nothing is found the query is described again at these sizes: its letters may have been misjudged.
OTHER_ZOOMS = 2.0, 0.6
MAX_MISSED_PAGES = {"both": 4, "entropy": 24, "features": 4}  # in a row, before weaker candidates are given up
MAX_MISSED_CANDIDATES = 3  # on one page

# Less than this in common is a stock phrase or an ornament, and not worth listing even as `partial`.
MIN_PARTIAL_COVERAGE = 0.2
LARGE_PART = 150  # square glyph heights: worth listing however large the advert
MIN_PARTIAL_CORRELATION = 0.68


@dataclass(frozen=True)
class VerifiedMatch:
    page: StoredPage
    match: Match
    candidate: Candidate

    @property
    def whole(self) -> bool:
        return self.match.is_printing


def search(
    query: Query,
    store: Store,
    scope: Scope = EVERYTHING,
    method: str = "both",
    shards: Executor | None = None,
    meanwhile: Callable[[], object] = lambda: None,
) -> Iterator[VerifiedMatch]:
    """Yield every place that shows the query or a part of it, the likeliest first.

    `shards` searches the shards. `meanwhile` is given to the core that would be idle while the index is asked.
    """
    if method not in METHODS:
        raise TearsheetError(f"'{method}' is not a method. Use one of: {', '.join(METHODS)}.")
    taken: dict[int, list[Box]] = defaultdict(list)
    first = threads().submit(lambda: QueryFeatures.of(query.features())) if method != "entropy" else None
    regions = threads().submit(QueryRegions.of, query, REGIONS[method]) if method != "features" else None
    threads().submit(meanwhile)
    retriever = Retriever(store, scope, shards)
    keyed = bool(retriever.prepare(bool(first)).tables)  # while the query is described
    views, printings = [first.result()] if first else [], []

    def look(batches: Iterable[list[Candidate]]) -> Iterator[VerifiedMatch]:
        for verified in _verify_batches(query, store, taken, MAX_MISSED_PAGES[method], batches):
            printings.extend([verified.candidate] * verified.whole)
            yield verified

    def views_at(zooms: Iterable[float]) -> list[QueryFeatures]:
        return list(threads().map(lambda zoom: QueryFeatures.of(query.features_at(zoom)), zooms))

    if small := keyed and is_small(views[0].features):
        views += views_at(NEAR_ZOOMS)
    closely = replace(retriever, thorough=small)
    yield from look(closely.candidates(views, regions.result() if regions else None))
    if views and not printings:
        views = views_at(OTHER_ZOOMS)
        yield from look(retriever.candidates(views))
    if keyed and printings and (small or min(candidate.strength for candidate in printings) < WEAK_PRINTING):
        wider = [*expansion_features(store, printings, query.paper), views[0]]
        yield from look(closely.further_candidates(wider, {page for page, boxes in taken.items() if boxes}))


def _verify_batches(
    query: Query, store: Store, taken: dict[int, list[Box]], patience: int, batches: Iterable[list[Candidate]]
) -> Iterator[VerifiedMatch]:
    """Verify batches of candidates until one shows nothing.

    A large archive shares a phrase with the query on more pages than can be read.
    """
    for candidates in batches:
        in_vain = True
        for verified in verify(query, store, candidates, taken, patience):
            in_vain = False
            yield verified
        if in_vain:
            return


def verify(
    query: Query, store: Store, candidates: list[Candidate], taken: dict[int, list[Box]], patience: int
) -> Iterator[VerifiedMatch]:
    by_page: dict[int, list[Candidate]] = defaultdict(list)
    for candidate in candidates:
        by_page[candidate.page].append(candidate)
    waiting, misses = list(by_page), 0
    while waiting and (misses < patience or by_page[waiting[0]][0].strength >= SURE_INLIERS):
        size = max(patience - misses, cores())
        pages, batch, waiting = pages_by_id(store, waiting[:size]), waiting[:size], waiting[size:]
        jobs = [
            threads().submit(_on_page, query, pages[key], by_page[key], taken[key]) for key in batch if key in pages
        ]
        for key, job in zip([key for key in batch if key in pages], jobs, strict=True):
            try:
                found = job.result()
            except ArchiveError:
                if by_page[key][0].strength >= SURE_INLIERS and pages_by_id(store, [key]):
                    raise
                found = []  # the page was removed meanwhile, or is too unlikely to fail the search over
            misses = 0 if any(verified.whole for verified in found) else misses + 1
            yield from found


def _on_page(query: Query, page: StoredPage, candidates: list[Candidate], taken: list[Box]) -> list[VerifiedMatch]:
    """Verify one page's candidates, and add the boxes of the matches to `taken`."""
    starts: list[tuple[Match, Candidate]] = []
    misses = 0
    for candidate in candidates:
        x, y = project(page.stored.sheet_to_page @ candidate.to_sheet, np.median(candidate.points, axis=0)[None])[0]
        claimed = [*taken, *(box for match, _ in starts for box in match.boxes)]
        if misses >= MAX_MISSED_CANDIDATES or any(Box(int(x), int(y), 1, 1).overlap(box).area for box in claimed):
            continue
        if (piece := align_candidate(query, page, candidate)) and _is_a_start(match := Match((piece,))):
            starts.append((match, candidate))
        elif candidate.strength < SURE_INLIERS:
            misses += 1
    found = []
    # The most complete goes first, so that a printing with a part missing cannot borrow it from its twin.
    starts.sort(key=lambda pair: -pair[0].coverage)
    for number, (start, candidate) in enumerate(starts, 1):
        if not any(2 * box.overlap(other).area > box.area for box in start.boxes for other in taken):
            match = assemble(start, [other.pieces[0] for other, _ in starts[number:]], taken)
            if match.is_printing or _is_partial(match):
                found.append(VerifiedMatch(page, match, candidate))
                taken += match.boxes
    return found


def align_candidate(query: Query, page: StoredPage, candidate: Candidate) -> Piece | None:
    """Align the query with the page from a candidate's transform. Return None if the pixels do not agree."""
    stored = page.stored
    to_page = stored.sheet_to_page @ candidate.to_sheet
    turn = float(np.degrees(np.arctan2(candidate.to_sheet[1, 0], candidate.to_sheet[0, 0])))
    coarse = query.artwork(turn, finest=stored.image.scale * stretch(to_page, candidate.points[0]))
    return align(
        coarse, stored.image, to_page @ np.linalg.inv(coarse.from_query), project(coarse.from_query, candidate.points)
    )


def _is_partial(match: Match) -> bool:
    shares_a_part = match.coverage >= MIN_PARTIAL_COVERAGE or match.area >= LARGE_PART
    return shares_a_part and match.correlation >= MIN_PARTIAL_CORRELATION


def _is_a_start(match: Match) -> bool:
    return match.is_printing or (match.area >= MIN_PIECE_AREA and match.correlation >= MIN_FAR_SCORE)
