"""The search: candidates from the index, then the pixels."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np

from tearsheet.engine.spot.align import Piece, align
from tearsheet.engine.spot.assemble import MIN_FAR_SCORE, MIN_PIECE_AREA, Match, assemble
from tearsheet.engine.spot.candidates import Search
from tearsheet.engine.spot.pool import threads as threads
from tearsheet.engine.spot.seed import Seed
from tearsheet.engine.spot.signatures import Parts
from tearsheet.engine.spot.target import Target
from tearsheet.engine.spot.votes import SURE_INLIERS, Ballot
from tearsheet.engine.spot.widening import NEAR_ZOOMS, WEAK_PRINTING, borrowed, is_small
from tearsheet.index.errors import ArchiveError, TearsheetError
from tearsheet.index.geometry import Box, project, stretch
from tearsheet.index.run.workers import cores
from tearsheet.index.store.pages import EVERYTHING, Scope, StoredPage, pages_by_id
from tearsheet.index.store.store import Store

METHODS = ("both", "entropy", "features")
# Regions of the query that are looked up: few beside the features, and many when they work alone.
REGIONS = {"both": 32, "entropy": 800}
# When nothing is found the query is described again at these sizes: its letters may have been misjudged.
OTHER_ZOOMS = 2.0, 0.6
MAX_BARREN_PAGES = {"both": 4, "entropy": 24, "features": 4}  # in a row, before weaker candidates are given up
MAX_BARREN_SEEDS = 3  # on one page

# Less than this in common is a stock phrase or an ornament, and not worth listing even as `partial`.
MIN_PARTIAL_COVERAGE = 0.2
LARGE_PART = 150  # square glyph heights: worth listing however large the advert
MIN_PARTIAL_CORRELATION = 0.68


@dataclass(frozen=True)
class Sighting:
    page: StoredPage
    match: Match
    seed: Seed

    @property
    def whole(self) -> bool:
        return self.match.is_printing


def sightings(
    target: Target,
    store: Store,
    scope: Scope = EVERYTHING,
    method: str = "both",
    shards: Executor | None = None,
    meanwhile: Callable[[], object] = lambda: None,
) -> Iterator[Sighting]:
    """Every place that shows the target or a part of it, the likeliest first.

    `shards` searches the shards. `meanwhile` is given to the core that would be idle while the index is asked.
    """
    if method not in METHODS:
        raise TearsheetError(f"'{method}' is not a method. Use one of: {', '.join(METHODS)}.")
    taken: dict[int, list[Box]] = defaultdict(list)
    first = threads().submit(lambda: Ballot.of(target.features())) if method != "entropy" else None
    parts = threads().submit(Parts.of, target, REGIONS[method]) if method != "features" else None
    threads().submit(meanwhile)
    search = Search(store, scope, shards)
    keyed = bool(search.prepare(bool(first)).tables)  # while the query is described
    ballots, printings = [first.result()] if first else [], []

    def look(batches: Iterable[list[Seed]]) -> Iterator[Sighting]:
        for sighting in _verify_batches(target, store, taken, MAX_BARREN_PAGES[method], batches):
            printings.extend([sighting.seed] * sighting.whole)
            yield sighting

    def views(zooms: Iterable[float]) -> list[Ballot]:
        return list(threads().map(lambda zoom: Ballot.of(target.features_at(zoom)), zooms))

    if small := keyed and is_small(ballots[0].features):
        ballots += views(NEAR_ZOOMS)
    closely = replace(search, thorough=small)
    yield from look(closely.seeds(ballots, parts.result() if parts else None))
    if ballots and not printings:
        ballots = views(OTHER_ZOOMS)
        yield from look(search.seeds(ballots))
    if keyed and printings and (small or min(seed.strength for seed in printings) < WEAK_PRINTING):
        wider = [*borrowed(store, printings, target.paper), ballots[0]]
        yield from look(closely.further_seeds(wider, {page for page, boxes in taken.items() if boxes}))


def _verify_batches(
    target: Target, store: Store, taken: dict[int, list[Box]], patience: int, batches: Iterable[list[Seed]]
) -> Iterator[Sighting]:
    """Until a batch shows nothing: a large archive shares a phrase with the query on more pages than can be read."""
    for seeds in batches:
        barren = True
        for sighting in verify(target, store, seeds, taken, patience):
            barren = False
            yield sighting
        if barren:
            return


def verify(
    target: Target, store: Store, seeds: list[Seed], taken: dict[int, list[Box]], patience: int
) -> Iterator[Sighting]:
    by_page: dict[int, list[Seed]] = defaultdict(list)
    for seed in seeds:
        by_page[seed.page].append(seed)
    waiting, barren = list(by_page), 0
    while waiting and (barren < patience or by_page[waiting[0]][0].strength >= SURE_INLIERS):
        size = max(patience - barren, cores())
        pages, batch, waiting = pages_by_id(store, waiting[:size]), waiting[:size], waiting[size:]
        jobs = [
            threads().submit(_on_page, target, pages[key], by_page[key], taken[key]) for key in batch if key in pages
        ]
        for key, job in zip([key for key in batch if key in pages], jobs, strict=True):
            try:
                found = job.result()
            except ArchiveError:
                if by_page[key][0].strength >= SURE_INLIERS and pages_by_id(store, [key]):
                    raise
                found = []  # the page was removed meanwhile, or is too unlikely to fail the search over
            barren = 0 if any(sighting.whole for sighting in found) else barren + 1
            yield from found


def _on_page(target: Target, page: StoredPage, seeds: list[Seed], taken: list[Box]) -> list[Sighting]:
    """Adds the boxes of what it finds to `taken`."""
    starts: list[tuple[Match, Seed]] = []
    barren = 0
    for seed in seeds:
        x, y = project(page.stored.sheet_to_page @ seed.to_sheet, np.median(seed.points, axis=0)[None])[0]
        claimed = [*taken, *(box for match, _ in starts for box in match.boxes)]
        if barren >= MAX_BARREN_SEEDS or any(Box(int(x), int(y), 1, 1).overlap(box).area for box in claimed):
            continue
        if (piece := lay(target, page, seed)) and _is_a_start(match := Match((piece,))):
            starts.append((match, seed))
        elif seed.strength < SURE_INLIERS:
            barren += 1
    found = []
    # The most complete goes first, so that a printing with a part missing cannot borrow it from its twin.
    starts.sort(key=lambda pair: -pair[0].coverage)
    for number, (start, seed) in enumerate(starts, 1):
        if not any(2 * box.overlap(other).area > box.area for box in start.boxes for other in taken):
            match = assemble(start, [other.pieces[0] for other, _ in starts[number:]], taken)
            if match.is_printing or _is_partial(match):
                found.append(Sighting(page, match, seed))
                taken += match.boxes
    return found


def lay(target: Target, page: StoredPage, seed: Seed) -> Piece | None:
    """The artwork aligned with the page from a seed, if the pixels agree."""
    stored = page.stored
    to_page = stored.sheet_to_page @ seed.to_sheet
    turn = float(np.degrees(np.arctan2(seed.to_sheet[1, 0], seed.to_sheet[0, 0])))
    art = target.artwork(turn, finest=stored.image.scale * stretch(to_page, seed.points[0]))
    return align(art, stored.image, to_page @ np.linalg.inv(art.from_query), project(art.from_query, seed.points))


def _is_partial(match: Match) -> bool:
    shares_a_part = match.coverage >= MIN_PARTIAL_COVERAGE or match.area >= LARGE_PART
    return shares_a_part and match.correlation >= MIN_PARTIAL_CORRELATION


def _is_a_start(match: Match) -> bool:
    return match.is_printing or (match.area >= MIN_PIECE_AREA and match.correlation >= MIN_FAR_SCORE)
