"""Hits: verified matches that have been proofread and measured."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from tearsheet.engine.measure.size import Measure
from tearsheet.engine.proof.findings import Finding
from tearsheet.engine.proof.verdict import Proof
from tearsheet.engine.query.query import Query
from tearsheet.engine.registration.match import Match
from tearsheet.engine.search import VerifiedMatch
from tearsheet.index.errors import TearsheetError
from tearsheet.index.geometry import Box, union
from tearsheet.index.store.tables.pages import (
    Page,
    StoredPage,
)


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

    query: Query = field(repr=False, compare=False)
    match: Match = field(repr=False, compare=False)
    query_changes: list[Box] = field(repr=False, compare=False)
    grey: bool = field(default=False, repr=False, compare=False)  # the artwork has colour, and this has none


AnyHit = TypeVar("AnyHit", bound=Hit)


def proofed(hit: Hit) -> ProofedHit:
    """Return the engine's view of a hit that a caller hands back."""
    if not isinstance(hit, ProofedHit):
        raise TearsheetError("Only a hit that a search returned can be drawn; this one was made by hand.")
    return hit


def ranked(hits: Iterable[AnyHit]) -> list[AnyHit]:
    """Sort hits: the printings in date order, and then the partial hits."""
    return sorted(
        hits,
        key=lambda hit: (
            hit.verdict == "partial", hit.date or datetime.date.max, hit.title or "", hit.number, str(hit.file),
            hit.page, hit.boxes[0],
        ),
    )  # fmt: skip


class HitPlace(NamedTuple):
    page: int
    box: Box
    whole: bool


@dataclass(frozen=True)
class ProofedMatch:
    """A verified match with its proof. `query` is the query as it lies on the page, so it may be mirrored."""

    query: Query
    verified: VerifiedMatch
    proof: Proof
    block: str | None = None

    @property
    def place(self) -> HitPlace:
        return HitPlace(self.verified.page.page_id, union(self.proof.boxes), self.proof.verdict != "partial")
