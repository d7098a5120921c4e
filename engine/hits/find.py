"""The whole search: verify the candidates, proofread each match, and measure it."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import Executor, Future
from contextlib import suppress
from dataclasses import replace
from functools import partial

from tearsheet.engine.hits.block_hits import apply_block_check, find_in_figures
from tearsheet.engine.hits.hit import HitPlace, ProofedHit, ProofedMatch
from tearsheet.engine.measure.columns import page_pitch, scan_stretch
from tearsheet.engine.measure.size import artwork_pixel, measure
from tearsheet.engine.proof.fine_query import FineQueries
from tearsheet.engine.proof.verdict import Proof, proofread
from tearsheet.engine.query.query import Query
from tearsheet.engine.search import VerifiedMatch, search
from tearsheet.engine.threads import threads
from tearsheet.index.geometry import Box, union
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables.pages import EVERYTHING, NotInArchive, Scope, get_layout, list_pages, page_fields
from tearsheet.index.store.tables.words import get_texts
from tearsheet.index.words.word import Word


def find_hits(
    query: Query, store: Store, scope: Scope = EVERYTHING, method: str = "both", shards: Executor | None = None
) -> Iterator[ProofedHit]:
    """Yield the hits as they are confirmed, the likeliest first."""
    reading: deque[tuple[VerifiedMatch, Future[Proof]]] = deque()
    fine_queries = FineQueries(query)
    places: list[HitPlace] = []

    def finished(wait: bool) -> Iterator[ProofedHit]:
        while reading and (wait or reading[0][1].done()):
            verified, proof = reading.popleft()
            try:
                found = ProofedMatch(query, verified, proof.result())
                if verified.page.kind == "book":
                    found = apply_block_check(store, query, verified, found.proof)
                places.append(found.place)
                yield _hit(found, store)
            except NotInArchive:
                continue  # removed in the meantime

    for verified in search(query, store, scope, method, shards, fine_queries.warm_up):
        reading.append((verified, threads().submit(_proof, fine_queries, verified, store)))
        yield from finished(wait=False)
    yield from finished(wait=True)
    if method == "both" and not query.mirrored and not any(place.whole for place in places):
        yield from _mirrored_printings(query, store, scope, shards)
    for other in find_in_figures(store, query, scope, places) if method == "both" else ():
        with suppress(NotInArchive):
            yield _hit(other, store)


def _mirrored_printings(query: Query, store: Store, scope: Scope, shards: Executor | None) -> Iterator[ProofedHit]:
    """Yield the newspapers' printings of the query's mirror image. This doubles a search, so it is a last resort."""
    papers = replace(scope, kind="newspaper")
    if scope.kind in (None, "newspaper") and not query.artwork().is_logo and list_pages(store, papers, 1):
        hits = find_hits(query.mirror_image(), store, papers, "features", shards)
        yield from (hit for hit in hits if hit.verdict != "partial")


def _words(query: Query, verified: VerifiedMatch, store: Store) -> list[Word]:
    """Return the page's own text, if the query has text to compare it with."""
    page = verified.page
    if not (query.words and verified.whole and page.stored.image.born_digital):
        return []
    return [word for text in get_texts(store.db, page.page_id) for word in text.headline + text.body]


def _proof(fine_queries: FineQueries, verified: VerifiedMatch, store: Store) -> Proof:
    match = verified.match
    if not verified.whole:
        return Proof("partial", match.boxes)
    words = _words(fine_queries.query, verified, store)
    return proofread(fine_queries.suiting(match), match, words, partial(scan_stretch, store, verified.page))


def _hit(found: ProofedMatch, store: Store) -> ProofedHit:
    query, verified, proof = found.query, found.verified, found.proof
    match, page = verified.match, verified.page
    layout = get_layout(store, page.page_id)
    on_page = Box(0, 0, *page.size)
    boxes = [box.overlap(on_page) for box in proof.boxes]
    whole = union(boxes)
    figures = [figure.box for figure in layout.figures if 2 * figure.box.overlap(whole).area > whole.area]
    findings = [replace(f, box=f.box.overlap(on_page)) for f in proof.findings]
    return ProofedHit(
        **page_fields(page),
        boxes=boxes,
        score=round(match.coverage * match.correlation, 3),
        verdict=proof.verdict,
        changes=[finding.box for finding in findings],
        findings=findings,
        checked=proof.checked,
        block=found.block,
        notes=proof.notes,
        measure=measure(page, layout, boxes, artwork_pixel(query, match), page_pitch(store, page)),
        figure=min(figures, key=lambda box: box.area, default=None),
        evidence={
            "candidate": verified.candidate.evidence,
            "alignment": {"pieces": len(match.extents), "tiles": sum(len(piece.anchors) for piece in match.pieces)},
            "pixels": {"coverage": round(match.coverage, 3), "correlation": round(match.correlation, 3)},
        },
        stored=page.stored,
        query=query,
        match=match,
        query_changes=proof.query_changes,
        grey=proof.grey,
    )
