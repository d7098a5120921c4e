"""Retrieving candidates. Pages with keys are narrowed to a shortlist first, and all others are asked directly."""

import heapq
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np

from tearsheet.engine.retrieval.candidate import Candidate
from tearsheet.engine.retrieval.hough import MIN_INLIERS, SURE_INLIERS, QueryFeatures, by_features
from tearsheet.engine.retrieval.lookups import LOOKUPS, Lookups
from tearsheet.engine.retrieval.rerank import spatial_verification
from tearsheet.engine.retrieval.shortlist import KeyQuery, best_key_matches
from tearsheet.engine.retrieval.signatures import NONE_NEAR, QueryRegions, by_signature, near_signatures, nearest
from tearsheet.engine.threads import threads
from tearsheet.index.errors import ArchiveError
from tearsheet.index.store.search.query_plan import QueryPlan, ScopedTable, index_files, plan_query, temporary_segment
from tearsheet.index.store.search.segments import Segment, segments
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables.pages import Scope

T = TypeVar("T")

MAX_WEAK_CANDIDATES = 2000
MAX_KEY_MATCHES = 50_000  # from one table: no advert runs more often
# Matches are re-ranked in batches of this share of the pages, within bounds. More follow for as long as the weaker half
# of the last batch holds a sure page.
RERANKED_SHARE, RERANKED_AT_ONCE = 0.005, (160, 500)
THOROUGH = 2  # times as many matches and look-ups, where a query needs them
# Of the matches that are chance, about one in 10, one in 50 and one in 300 has this many features that agree.
MIN_AGREEMENT, LIKELY_AGREEMENT, SURE_AGREEMENT = 5, 8, 10
FIRST_VOTE, LATER_VOTES = 10, 24  # pages that are read whole at a time: few at first, so that hits come at once


@dataclass(frozen=True)
class Retriever:
    """Asks the indexes of one scope. It waits for work in `threads`, so it must not be used from there."""

    store: Store
    scope: Scope
    cluster: Executor | None = None  # searches the shards and the tables of keys
    thorough: bool = False

    def prepare(self, with_keys: bool) -> QueryPlan:
        """Plan the query. This may build the index of the waiting pages, which is kept for the next time."""
        return plan_query(self.store, self.scope) if with_keys else QueryPlan([], segments(self.store, self.scope))

    def candidates(
        self, views: Sequence[QueryFeatures], parts: QueryRegions | None = None
    ) -> Iterator[list[Candidate]]:
        """Yield batches of candidates, the likeliest first. Later batches are made on demand.

        `views` are the features of one picture at several sizes. Signatures are looked up on the pages without keys, or
        on all pages if there are no views.
        """
        return self._batches(views, *self._retrying(partial(self._first_look, views, parts)))

    def further_candidates(self, views: Sequence[QueryFeatures], known: set[int]) -> Iterator[list[Candidate]]:
        """Yield batches as `candidates` does, but only on the pages with keys that are not `known` yet."""
        pages = self._retrying(lambda: self._shortlist(views, self.prepare(True).tables, known))
        return self._batches(views, [], pages)

    def _batches(
        self, views: Sequence[QueryFeatures], candidates: list[Candidate], pages: list[int]
    ) -> Iterator[list[Candidate]]:
        size = FIRST_VOTE
        while candidates or pages:
            voted = self._retrying(partial(self._vote, views, pages[:size])) if pages else []
            yield sorted(candidates + voted, key=lambda candidate: -candidate.strength)
            if not any(candidate.strength >= SURE_INLIERS for candidate in voted):
                return
            candidates, pages, size = [], pages[size:], LATER_VOTES

    def _retrying(self, work: Callable[[], T]) -> T:
        """Do the work, and repeat it if it failed because a writer replaced a shard or a table meanwhile."""
        while True:
            before = index_files(self.store)
            try:
                return work()
            except ArchiveError:
                if before == index_files(self.store):
                    raise

    def _first_look(
        self, views: Sequence[QueryFeatures], parts: QueryRegions | None
    ) -> tuple[list[Candidate], list[int]]:
        """Return the candidates on pages without keys, and the pages with keys that are worth a vote."""
        route = self.prepare(bool(views))
        ask, remote = partial(_ask_segment, views, parts), self.cluster or threads()
        jobs = deque((remote if segment.on_disk else threads()).submit(ask, segment) for segment in route.segments)
        pages = self._shortlist(views, route.tables, set())
        sure: list[Candidate] = []
        weak: list[Candidate] = []
        near = NONE_NEAR
        # Chance likenesses grow with the pages, so only the best of the weak ones are kept as the answers come.
        while jobs:
            voted, more = jobs.popleft().result()
            sure += [candidate for candidate in voted if candidate.strength >= SURE_INLIERS]
            weak += [candidate for candidate in voted if candidate.strength < SURE_INLIERS]
            weak = heapq.nlargest(MAX_WEAK_CANDIDATES, weak, key=lambda candidate: candidate.strength)
            near = nearest(np.concatenate([near, more]))
        if parts:
            # A page that the features are sure of will be looked at anyway.
            near = near[
                ~np.isin(near[:, 1], [candidate.page for candidate in sure if candidate.strength >= 2 * SURE_INLIERS])
            ]
            weak += by_signature(parts, near, self.store)
        return sure + weak, pages

    def _shortlist(self, views: Sequence[QueryFeatures], tables: list[ScopedTable], known: set[int]) -> list[int]:
        if not tables or len((view := QueryFeatures.joined(views)).features) < MIN_INLIERS:
            return []
        effort = THOROUGH if self.thorough else 1
        lookups = Lookups.of(view.features, view.vectors, effort * LOOKUPS)
        ask = partial(_ask_table, KeyQuery.of(view.features, lookups))
        jobs = [(self.cluster or threads()).submit(ask, table) for table in tables]
        found = np.concatenate([job.result() for job in jobs])
        found = found[~np.isin(found["page"], list(known))]
        order = (~found["support"]).argsort(kind="stable")
        pages = sum(np.count_nonzero(table.pages) for table in tables)
        size, agreement = effort * int(np.clip(RERANKED_SHARE * pages, *RERANKED_AT_ONCE)), np.zeros(len(found), "i8")
        for start in range(0, len(found), size):
            batch = slice(start, start + size)
            agreement[batch] = spatial_verification(view, found[order[batch]], self.store)
            if agreement[batch][size // 2 :].max(initial=0) < SURE_AGREEMENT:
                break
        best = np.flatnonzero(agreement >= MIN_AGREEMENT)
        best = best[np.argsort(-agreement[best], kind="stable")]
        best = best[: max(FIRST_VOTE, int(np.count_nonzero(agreement >= LIKELY_AGREEMENT)))]
        return list(dict.fromkeys(found["page"][order[best]].tolist()))

    def _vote(self, views: Sequence[QueryFeatures], pages: list[int]) -> list[Candidate]:
        segment = temporary_segment(self.store, pages)
        return [candidate for view in views for candidate in by_features(view, segment)]


def _ask_segment(
    views: Sequence[QueryFeatures], parts: QueryRegions | None, segment: Segment
) -> tuple[list[Candidate], np.ndarray]:
    if views:
        segment = Segment(segment.pages, segment.load())
    candidates = [candidate for view in views for candidate in by_features(view, segment)]
    return candidates, near_signatures(parts, segment) if parts else NONE_NEAR


def _ask_table(key_query: KeyQuery, table: ScopedTable) -> np.ndarray:
    return best_key_matches(key_query, table.load(), table.pages, MAX_KEY_MATCHES)
