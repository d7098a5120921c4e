"""Whether the made-up pages mislead each stage of the search as often as real ones, and cost as much to reject."""

import time
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from tearsheet.engine.query.query import Query
from tearsheet.engine.retrieval.hough import QueryFeatures, by_features
from tearsheet.engine.retrieval.lookups import Lookups
from tearsheet.engine.retrieval.rerank import spatial_verification
from tearsheet.engine.retrieval.shortlist import KeyQuery, best_key_matches
from tearsheet.engine.search import verify
from tearsheet.index.store.search.query_plan import ScopedTable, plan_query, temporary_segment
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables.pages import EVERYTHING

SAMPLE = 430  # made-up pages
VOTED, CHOSEN_FROM = 2, 40  # pages: those that look likeliest are put to the vote and the pixels
SUPPORTS, AGREEMENTS = (30, 45, 60), (4, 6, 10)


def likenesses(store: Store, real: set[int], asked: Iterable[tuple[Query, set[int]]]) -> dict[str, dict[str, float]]:
    """`asked` has each query with the real pages that show any of it, which are left out."""
    tables, rng = plan_query(store, EVERYTHING).tables, np.random.default_rng(3)
    table = max(tables, key=lambda table: np.isin(table.pages, list(real)).sum())
    real = real & set(table.pages.tolist())
    made_up = set(rng.permutation(table.pages[table.pages > 0])[:SAMPLE].tolist()) - real
    seen: dict[str, dict[str, list[float]]] = {"real": defaultdict(list), "made up": defaultdict(list)}
    for target, showing in asked:
        view = QueryFeatures.of(target.features())
        question = KeyQuery.of(view.features, Lookups.of(view.features, view.vectors))
        starts, counts = table.load().runs(question.keys)
        entries = np.repeat(starts - counts.cumsum() + counts, counts) + np.arange(counts.sum())
        strays = np.bincount(table.load().slots_and_places(entries)[0], minlength=len(table.pages))
        for side, pages in ("real", real - showing), ("made up", made_up):
            own = ScopedTable(np.where(np.isin(table.pages, list(pages)), table.pages, 0), table.source)
            seen[side]["stray entries a page"] += strays[own.pages > 0].tolist()
            _follow(store, target, view, question, own, seen[side])
    return {side: {name: float(np.mean(values)) for name, values in rows.items()} for side, rows in seen.items()}


def _follow(
    store: Store,
    target: Query,
    view: QueryFeatures,
    question: KeyQuery,
    table: ScopedTable,
    seen: dict[str, list[float]],
) -> None:
    count = int(np.count_nonzero(table.pages))
    found = best_key_matches(question, table.load(), table.pages, count)
    agreement = spatial_verification(view, found, store)
    for name, values, levels in ("keys' support", found["support"], SUPPORTS), ("agreement", agreement, AGREEMENTS):
        for level in levels:
            seen[f"% of pages with {name} of {level}"].append(100 * np.count_nonzero(values >= level) / count)
    # Out of as many pages on both sides, so that the candidates are about as likely.
    some = np.flatnonzero(np.isin(found["page"], table.pages[table.pages > 0][:CHOSEN_FROM]))
    for page in found["page"][some[np.argsort(-agreement[some], kind="stable")[:VOTED]]].tolist():
        if candidates := sorted(by_features(view, temporary_segment(store, [page])), key=lambda one: -one.strength):
            began = time.process_time()
            list(verify(target, store, candidates, defaultdict(list), 1))
            seen["CPU ms for the pixels to reject a page"].append(1e3 * (time.process_time() - began))
