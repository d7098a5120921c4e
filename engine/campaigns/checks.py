"""A campaign's outcomes, judged from its kept hits against the archive as it is now."""

import json
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from pathlib import Path

from tearsheet.engine.audit.outcomes import judge, tally
from tearsheet.engine.audit.terms import AuditHit
from tearsheet.engine.campaigns import plans
from tearsheet.engine.campaigns.reviews import ReviewedOutcome, is_same_place, now, reviewed
from tearsheet.engine.campaigns.searches import (
    find_in,
    kept_audit_hits,
    search_new_pages,
    searched_by_another_release,
    searches,
)
from tearsheet.engine.hits.hit import Hit
from tearsheet.index.records import compact_json
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables import campaigns as stored
from tearsheet.index.store.tables.pages import NotInArchive, last_page_id

UNCHECKED = '{"attention": true}'  # in place of a summary
NO_ARTWORK = "No picture of that name has been given."


@dataclass(frozen=True)
class Campaign:
    """A kept plan, as its last check left it."""

    campaign: int
    name: str
    plan: str  # the name of the table's file
    checked: str | None  # ISO, UTC; None until the plan and artwork, as they now are, have been checked
    up_to_date: bool  # nothing in the archive has changed since
    attention: bool  # it was never checked, an outcome waits for review, or artwork is lacking
    summary: str = ""  # the audit in one line
    statuses: dict[str, int] = field(default_factory=dict)
    to_review: int = 0
    decisions: dict[str, int] = field(default_factory=dict)
    lacking: list[str] = field(default_factory=list)  # the adverts without usable artwork


def list_campaigns(store: Store, only: int | None = None) -> list[Campaign]:
    """Return the campaigns in order of name, or `only` the one with that id."""
    with store.snapshot():
        rows = stored.list_checks(store, only)
        present, outdated = store.changes, searched_by_another_release(store)
    return [
        Campaign(key, name, plan, time, revision == present and key not in outdated, **json.loads(summary or UNCHECKED))
        for key, name, plan, time, revision, summary in rows
    ]


def check(
    store: Store, campaign: int, again: bool, shards: Executor | None, progress: Callable[[int, int], object]
) -> None:
    if again or campaign in searched_by_another_release(store):
        with store.transaction() as db:
            stored.drop_searches(db, campaign)
    adverts = set(map(plans.advert_of, plans.bookings(store, campaign)))
    search_new_pages(store, campaign, adverts, shards, progress)
    summarise(store, campaign)


def summarise(store: Store, campaign: int) -> None:
    """Keep what the list of campaigns shows, so that listing judges none of them."""
    with store.transaction() as db:
        found, is_whole = _judged(store, plans.find(store, campaign), {})
        lacking = sorted({one.advert for one in found if one.status == "no-artwork"})
        to_review = sum(one.waits for one in found)
        summary = {
            "attention": bool(lacking or to_review), "summary": tally(found), "lacking": lacking,
            "statuses": Counter(one.status for one in found), "to_review": to_review,
            "decisions": Counter(one.decision for one in found if one.decision),
        }  # fmt: skip
        stored.put_check(db, campaign, store.changes if is_whole else -1, now(), compact_json(summary))


def outcomes(store: Store, campaign: int) -> list[ReviewedOutcome]:
    """Return the outcomes from the kept hits. A booking whose pages are new since the last check is not checked."""
    return _judged(store, campaign, {})[0]


def drawable_outcomes(store: Store, campaign: int, shards: Executor | None) -> list[ReviewedOutcome]:
    """Return the outcomes with hits that can be drawn, by searching again the editions that have any."""
    fresh = {}
    for search in searches(store, campaign).values():
        with store.snapshot():
            documents = [
                audit_hit.hit.document
                for audit_hit in kept_audit_hits(store, search)
                if audit_hit.hit.verdict != "partial"
            ]
        found = find_in(store, search, documents, shards)
        fresh[search.artwork] = [audit_hit for audit_hit in found if audit_hit.hit.page_id <= (search.through or 0)]
    return _judged(store, campaign, fresh)[0]


def drawable_hit(store: Store, campaign: int, outcome: ReviewedOutcome, shards: Executor | None) -> Hit:
    kept, search = outcome.hit, searches(store, campaign).get(plans.advert_name(outcome.advert))
    if not kept or not search:
        raise NotInArchive("This booking has no printing to show.")
    for audit_hit in find_in(store, search, [kept.document], shards):
        if audit_hit.hit.page_id == kept.page_id and is_same_place(audit_hit.hit.boxes[0], kept.boxes[0]):
            return audit_hit.hit
    raise NotInArchive("This printing is no longer found. Have the campaign search every page again.")


def _judged(store: Store, campaign: int, fresh: Mapping[int, Sequence[AuditHit]]) -> tuple[list[ReviewedOutcome], bool]:
    """Return the outcomes, and whether every page has been searched for them.

    `fresh` stands in for an artwork's hits.
    """
    with store.snapshot():
        bookings, artwork = plans.bookings(store, campaign), searches(store, campaign)
        audit_hits, unusable, reached = {}, {}, []
        for advert in set(map(plans.advert_of, bookings)) - {""}:
            if (search := artwork.get(advert)) is None or search.unusable:
                unusable[Path(advert)] = (search and search.unusable) or NO_ARTWORK
                continue
            kept = kept_audit_hits(store, search)
            if (again := fresh.get(search.artwork)) is not None:
                redone = {audit_hit.hit.document for audit_hit in again}
                kept = [*again, *(o for o in kept if o.hit.verdict == "partial" and o.hit.document not in redone)]
            audit_hits[Path(advert)] = kept
            reached.append(search.through or 0)
        through = min(reached, default=(last := last_page_id(store)))
        found = judge(bookings, audit_hits, unusable, store, through)
        return reviewed(store, campaign, found, bookings, artwork), through >= last
