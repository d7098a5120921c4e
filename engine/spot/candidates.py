"""Unverified guesses at where a query lies. Pages with keys are narrowed down first; all others are asked directly."""

import heapq
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np

from tearsheet.engine.spot.lookups import LOOKUPS, Lookups
from tearsheet.engine.spot.pool import threads
from tearsheet.engine.spot.screen import screen
from tearsheet.engine.spot.seed import Seed
from tearsheet.engine.spot.shortlist import Question, leads
from tearsheet.engine.spot.signatures import NONE_NEAR, Parts, by_signature, near_signatures, nearest
from tearsheet.engine.spot.votes import MIN_INLIERS, SURE_INLIERS, Ballot, by_features
from tearsheet.index.errors import ArchiveError
from tearsheet.index.store.pages import Scope
from tearsheet.index.store.plan import Keyed, Plan, gathered, plan
from tearsheet.index.store.segments import Segment, segments
from tearsheet.index.store.store import Store

T = TypeVar("T")

MAX_WEAK_SEEDS = 2000
MAX_LEADS = 50_000  # from one table: no advert runs more often
# Leads are screened in batches of this share of the pages, within bounds. More follow for as long as the weaker half
# of the last batch holds a sure page.
SCREENED_SHARE, SCREENED_AT_ONCE = 0.005, (160, 500)
THOROUGH = 2  # times as many leads and look-ups, where a query needs them
# Of the leads that are chance, about one in 10, one in 50 and one in 300 has this many features that agree.
MIN_AGREEMENT, LIKELY_AGREEMENT, SURE_AGREEMENT = 5, 8, 10
FIRST_VOTE, LATER_VOTES = 10, 24  # pages that are read whole at a time: few at first, so that hits come at once


@dataclass(frozen=True)
class Search:
    """Where to look. It must be used from outside `threads`, whose work it waits for."""

    store: Store
    scope: Scope
    cluster: Executor | None = None  # searches the shards and the tables of keys
    thorough: bool = False

    def prepare(self, with_keys: bool) -> Plan:
        """This may build the index of the waiting pages, which is kept for the next time."""
        return plan(self.store, self.scope) if with_keys else Plan([], segments(self.store, self.scope))

    def seeds(self, ballots: Sequence[Ballot], parts: Parts | None = None) -> Iterator[list[Seed]]:
        """In batches, the likeliest pages first, and in each the strongest seed first. Later ones are made on demand.

        The ballots are views of one picture. Signatures are asked for on pages without keys, or without ballots on all.
        """
        return self._batches(ballots, *self._retrying(partial(self._first_look, ballots, parts)))

    def further_seeds(self, ballots: Sequence[Ballot], known: set[int]) -> Iterator[list[Seed]]:
        """As `seeds`, but only on the pages with keys that are not known yet."""
        pages = self._retrying(lambda: self._shortlist(ballots, self.prepare(True).tables, known))
        return self._batches(ballots, [], pages)

    def _batches(self, ballots: Sequence[Ballot], seeds: list[Seed], pages: list[int]) -> Iterator[list[Seed]]:
        size = FIRST_VOTE
        while seeds or pages:
            voted = self._retrying(partial(self._vote, ballots, pages[:size])) if pages else []
            yield sorted(seeds + voted, key=lambda seed: -seed.strength)
            if not any(seed.strength >= SURE_INLIERS for seed in voted):
                return
            seeds, pages, size = [], pages[size:], LATER_VOTES

    def _retrying(self, work: Callable[[], T]) -> T:
        """A writer may have replaced a shard or a table since the catalogue was read."""
        while True:
            before = self._files()
            try:
                return work()
            except ArchiveError:
                if before == self._files():
                    raise

    def _files(self) -> list[tuple[str]]:
        with self.store.snapshot() as db:
            return db.execute("SELECT name FROM shards UNION ALL SELECT name FROM key_tables").fetchall()

    def _first_look(self, ballots: Sequence[Ballot], parts: Parts | None) -> tuple[list[Seed], list[int]]:
        """The seeds on pages without keys, and the pages with keys that are worth a vote."""
        route = self.prepare(bool(ballots))
        ask, remote = partial(_ask, ballots, parts), self.cluster or threads()
        jobs = deque((remote if segment.on_disk else threads()).submit(ask, segment) for segment in route.segments)
        pages = self._shortlist(ballots, route.tables, set())
        sure: list[Seed] = []
        weak: list[Seed] = []
        near = NONE_NEAR
        # Chance likenesses grow with the pages, so only the best of the weak ones are kept as the answers come.
        while jobs:
            voted, more = jobs.popleft().result()
            sure += [seed for seed in voted if seed.strength >= SURE_INLIERS]
            weak += [seed for seed in voted if seed.strength < SURE_INLIERS]
            weak = heapq.nlargest(MAX_WEAK_SEEDS, weak, key=lambda seed: seed.strength)
            near = nearest(np.concatenate([near, more]))
        if parts:
            # A page that the features are sure of will be looked at anyway.
            near = near[~np.isin(near[:, 1], [seed.page for seed in sure if seed.strength >= 2 * SURE_INLIERS])]
            weak += by_signature(parts, near, self.store)
        return sure + weak, pages

    def _shortlist(self, ballots: Sequence[Ballot], tables: list[Keyed], known: set[int]) -> list[int]:
        if not tables or len((ballot := Ballot.joined(ballots)).features) < MIN_INLIERS:
            return []
        effort = THOROUGH if self.thorough else 1
        lookups = Lookups.of(ballot.features, ballot.vectors, effort * LOOKUPS)
        ask = partial(_leads, Question.of(ballot.features, lookups))
        jobs = [(self.cluster or threads()).submit(ask, table) for table in tables]
        found = np.concatenate([job.result() for job in jobs])
        found = found[~np.isin(found["page"], list(known))]
        order = (~found["support"]).argsort(kind="stable")
        pages = sum(np.count_nonzero(table.pages) for table in tables)
        size, agreement = effort * int(np.clip(SCREENED_SHARE * pages, *SCREENED_AT_ONCE)), np.zeros(len(found), "i8")
        for start in range(0, len(found), size):
            batch = slice(start, start + size)
            agreement[batch] = screen(ballot, found[order[batch]], self.store)
            if agreement[batch][size // 2 :].max(initial=0) < SURE_AGREEMENT:
                break
        best = np.flatnonzero(agreement >= MIN_AGREEMENT)
        best = best[np.argsort(-agreement[best], kind="stable")]
        best = best[: max(FIRST_VOTE, int(np.count_nonzero(agreement >= LIKELY_AGREEMENT)))]
        return list(dict.fromkeys(found["page"][order[best]].tolist()))

    def _vote(self, ballots: Sequence[Ballot], pages: list[int]) -> list[Seed]:
        segment = gathered(self.store, pages)
        return [seed for ballot in ballots for seed in by_features(ballot, segment)]


def feature_seeds(ballots: Sequence[Ballot], store: Store, scope: Scope) -> list[Seed]:
    """All the seeds of each ballot in turn."""
    return [seed for ballot in ballots for batch in Search(store, scope).seeds([ballot]) for seed in batch]


def _ask(ballots: Sequence[Ballot], parts: Parts | None, segment: Segment) -> tuple[list[Seed], np.ndarray]:
    if ballots:
        segment = Segment(segment.pages, segment.load())
    seeds = [seed for ballot in ballots for seed in by_features(ballot, segment)]
    return seeds, near_signatures(parts, segment) if parts else NONE_NEAR


def _leads(question: Question, table: Keyed) -> np.ndarray:
    return leads(question, table.load(), table.pages, MAX_LEADS)
