"""Bring the links up to date: only figures that have not been searched for are."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np

from tearsheet.engine.links.candidates import Candidate, candidates, guesses
from tearsheet.engine.links.compare import Impression, relation
from tearsheet.engine.links.graph import Blocks
from tearsheet.engine.spot.seed import Seed
from tearsheet.engine.spot.sightings import threads
from tearsheet.index.errors import ArchiveError
from tearsheet.index.run.workers import cores
from tearsheet.index.store.figures import PART, SAME, Pair, StoredFigure, all_pairs, figures_by_id, put_links, unlinked
from tearsheet.index.store.pages import EVERYTHING
from tearsheet.index.store.segments import Segment, segments
from tearsheet.index.store.store import Store

# A figure is compared with this many members of any one group, so in a small group every pair is confirmed.
# In a larger one, the prints that one search brings in need no search of their own: they would find only each other.
MAX_COMPARED = 6
# A repeating pattern matches in many ways; this many are tried.
MAX_WAYS = 4


def update_links(store: Store, progress: Callable[[int, int], object] | None = None) -> int:
    """Returns the number of figures that were new. Each is recorded as it is done, so an interrupted run resumes."""
    waiting = unlinked(store)
    if not waiting:
        return 0
    pairs = all_pairs(store)
    blocks, confirmed = Blocks(pairs), {(pair.a, pair.b) for pair in pairs if pair.relation == SAME}
    left = set(waiting)
    for start in range(0, len(waiting), cores()):
        batch = [figure for figure in waiting[start : start + cores()] if figure in left]
        while left.intersection(batch):
            before = store.changes
            try:
                _link_batch(store, batch, left, blocks, confirmed)
                left.difference_update(batch)
            except ArchiveError:
                if store.changes == before:
                    raise  # else a page or a shard was taken away while it was being read
        if progress and batch:
            progress(len(waiting) - len(left), len(waiting))
    return len(waiting)


def _link_batch(
    store: Store, batch: list[int], left: set[int], blocks: Blocks, confirmed: set[tuple[int, int]]
) -> None:
    figures = list(figures_by_id(store, batch).values())
    searches = threads().map(partial(_search, segments(store, EVERYTHING)), figures)
    for figure, (impression, guessed) in zip(figures, searches, strict=True):
        if figure.id not in left:
            continue
        chosen = _worth_comparing(figure.id, candidates(store, figure, guessed), blocks, confirmed)
        pairs = [pair for pair in threads().map(partial(_confirm, figure, impression), chosen) if pair]
        twins = [pair.b for pair in pairs if pair.relation == SAME]
        for twin in twins:
            blocks.join(figure.id, twin)
            confirmed.add((min(figure.id, twin), max(figure.id, twin)))
        done = [figure.id, *twins] if blocks.size(figure.id) > MAX_COMPARED + 1 else [figure.id]
        put_links(store, done, pairs)
        left.difference_update(done)


def _search(searched: Sequence[Segment], figure: StoredFigure) -> tuple[Impression, list[tuple[Seed, np.ndarray]]]:
    impression = Impression.of(figure)
    return impression, guesses(figure, impression, searched)


def _worth_comparing(
    figure: int, found: Iterable[list[Candidate]], blocks: Blocks, confirmed: set[tuple[int, int]]
) -> list[list[Candidate]]:
    tried: Counter[int] = Counter()
    chosen = []
    for ways in found:
        other = ways[0].figure.id
        tried[block := blocks.of(other)] += 1
        if tried[block] <= MAX_COMPARED and (min(figure, other), max(figure, other)) not in confirmed:
            chosen.append(ways)
    return chosen


def _confirm(figure: StoredFigure, impression: Impression, ways: list[Candidate]) -> Pair | None:
    """The closest relation that the pixels bear out. A symmetrical ornament is itself before it is its mirror image."""
    pairs = []
    for way in ways[:MAX_WAYS]:
        if found := relation(figure, impression, way.figure, way.to_page):
            pairs.append(Pair(figure.id, way.figure.id, found[0], round(found[1], 3)))
            if found[0] == SAME:
                return pairs[-1]
    return max(pairs, key=lambda pair: (pair.relation != PART, pair.score), default=None)
