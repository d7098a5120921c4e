"""Hits: sightings that have been proofread and measured."""

import datetime
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor, Future
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from tearsheet.engine.advertising.grid import page_pitch
from tearsheet.engine.links.finding import Place, Print, further, judged
from tearsheet.engine.proof.findings import Finding
from tearsheet.engine.proof.measure import Measure, artwork_pixel, measure
from tearsheet.engine.proof.reference import References
from tearsheet.engine.proof.verdict import Proof, proofread
from tearsheet.engine.spot.assemble import Match
from tearsheet.engine.spot.sightings import Sighting, sightings, threads
from tearsheet.engine.spot.target import Target
from tearsheet.index.errors import TearsheetError
from tearsheet.index.geometry import Box, union
from tearsheet.index.store.pages import EVERYTHING, NotInArchive, Page, Scope, StoredPage, get_layout, page_fields
from tearsheet.index.store.store import Store
from tearsheet.index.store.words import get_texts
from tearsheet.index.words.word import Word


@dataclass(frozen=True)
class Hit(Page):
    """A place where the query was printed, or with the verdict `partial`, a part of it."""

    boxes: list[Box]
    score: float  # 0 to 1: the share of the query that was found, times its correlation with the page
    verdict: str
    changes: list[Box]
    notes: list[str]  # what the verdict could not judge
    measure: Measure
    figure: Box | None  # the page's figure or panel in which the hit lies
    evidence: dict[str, Any]  # for people: its keys may change
    findings: list[Finding] = field(default_factory=list, kw_only=True)  # each one's box is in `changes` too
    checked: list[str] = field(default_factory=list, kw_only=True)  # what was compared finely enough to show a fault
    block: str | None = field(default=None, kw_only=True)  # in a book's figure: same, recut, mirrored or unsure


@dataclass(frozen=True)
class ProofedHit(Hit, StoredPage):
    """A hit with what it takes to draw it beside its artwork."""

    target: Target = field(repr=False, compare=False)
    match: Match = field(repr=False, compare=False)
    art_changes: list[Box] = field(repr=False, compare=False)
    grey: bool = field(default=False, repr=False, compare=False)  # the artwork has colour, and this has none


AnyHit = TypeVar("AnyHit", bound=Hit)


def proofed(hit: Hit) -> ProofedHit:
    """The engine's view of a hit that a caller hands back."""
    if not isinstance(hit, ProofedHit):
        raise TearsheetError("Only a hit that a search returned can be drawn; this one was made by hand.")
    return hit


def find_hits(
    target: Target, store: Store, scope: Scope = EVERYTHING, method: str = "both", shards: Executor | None = None
) -> Iterator[ProofedHit]:
    """As they are confirmed, the likeliest first."""
    reading: deque[tuple[Sighting, Future[Proof]]] = deque()
    references = References(target)
    places: list[Place] = []

    def finished(wait: bool) -> Iterator[ProofedHit]:
        while reading and (wait or reading[0][1].done()):
            sighting, proof = reading.popleft()
            try:
                found = judged(store, target, sighting, proof.result())
                places.append(found.place)
                yield _hit(found, store)
            except NotInArchive:
                continue  # removed in the meantime

    for sighting in sightings(target, store, scope, method, shards, references.foresee):
        reading.append((sighting, threads().submit(_proof, references, sighting, _words(target, sighting, store))))
        yield from finished(wait=False)
    yield from finished(wait=True)
    for other in further(store, target, scope, places) if method == "both" else ():
        with suppress(NotInArchive):
            yield _hit(other, store)


def ranked(hits: Iterable[AnyHit]) -> list[AnyHit]:
    """Printings in date order, then the partial hits."""
    return sorted(
        hits,
        key=lambda hit: (
            hit.verdict == "partial", hit.date or datetime.date.max, hit.title or "", hit.number, str(hit.file),
            hit.page, hit.boxes[0],
        ),
    )  # fmt: skip


def _words(target: Target, sighting: Sighting, store: Store) -> list[Word]:
    """The page's own text, where there is the artwork's to compare it with."""
    page = sighting.page
    if not (target.words and sighting.whole and page.stored.image.born_digital):
        return []
    return [word for text in get_texts(store.db, page.page_id) for word in text.headline + text.body]


def _proof(references: References, sighting: Sighting, words: list[Word]) -> Proof:
    match = sighting.match
    return proofread(references.suiting(match), match, words) if sighting.whole else Proof("partial", match.boxes)


def _hit(found: Print, store: Store) -> ProofedHit:
    target, sighting, proof = found.target, found.sighting, found.proof
    match, page = sighting.match, sighting.page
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
        measure=measure(page, layout, boxes, artwork_pixel(target, match), page_pitch(store, page)),
        figure=min(figures, key=lambda box: box.area, default=None),
        evidence={
            "candidate": sighting.seed.evidence,
            "alignment": {"pieces": len(match.extents), "tiles": sum(len(piece.anchors) for piece in match.pieces)},
            "pixels": {"coverage": round(match.coverage, 3), "correlation": round(match.correlation, 3)},
        },
        stored=page.stored,
        target=target,
        match=match,
        art_changes=proof.art_changes,
        grey=proof.grey,
    )
