"""A campaign's outcomes, judged from its kept hits against the archive as it is now."""

import json
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from pathlib import Path

from tearsheet.engine.audit.outcomes import judge, tally
from tearsheet.engine.audit.terms import Offer
from tearsheet.engine.campaigns import plans
from tearsheet.engine.campaigns.reviews import ReviewedOutcome, is_same_place, now, reviewed
from tearsheet.engine.campaigns.searches import (
    find_in,
    kept_offers,
    last_page,
    search_new_pages,
    searched_by_another_release,
    searches,
)
from tearsheet.engine.hits import Hit
from tearsheet.index.store.pages import NotInArchive
from tearsheet.index.store.schema import compact_json
from tearsheet.index.store.store import Store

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
    """By name."""
    with store.snapshot() as db:
        rows = db.execute(
            "SELECT id, name, plan_name, time, revision, summary FROM campaigns "
            "LEFT JOIN campaign_checks ON campaign = id WHERE ?1 IS NULL OR id = ?1 ORDER BY casefold(name)",
            [only],
        ).fetchall()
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
            own = "SELECT id FROM campaign_artwork WHERE campaign = ?"
            db.execute(f"DELETE FROM campaign_searches WHERE artwork IN ({own})", [campaign])
            db.execute("UPDATE campaign_checks SET revision = -1 WHERE campaign = ?", [campaign])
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
        row = [campaign, store.changes if is_whole else -1, now(), compact_json(summary)]
        db.execute("REPLACE INTO campaign_checks VALUES (?, ?, ?, ?)", row)


def outcomes(store: Store, campaign: int) -> list[ReviewedOutcome]:
    """Nothing is searched: a booking with pages that are new since the last check is not checked."""
    return _judged(store, campaign, {})[0]


def drawable_outcomes(store: Store, campaign: int, shards: Executor | None) -> list[ReviewedOutcome]:
    """The editions that have hits are searched again, and judged by what is found now."""
    fresh = {}
    for search in searches(store, campaign).values():
        with store.snapshot():
            documents = [offer.hit.document for offer in kept_offers(store, search) if offer.hit.verdict != "partial"]
        found = find_in(store, search, documents, shards)
        fresh[search.artwork] = [offer for offer in found if offer.hit.page_id <= (search.through or 0)]
    return _judged(store, campaign, fresh)[0]


def drawable_hit(store: Store, campaign: int, outcome: ReviewedOutcome, shards: Executor | None) -> Hit:
    kept, search = outcome.hit, searches(store, campaign).get(plans.advert_name(outcome.advert))
    if not kept or not search:
        raise NotInArchive("This booking has no printing to show.")
    for offer in find_in(store, search, [kept.document], shards):
        if offer.hit.page_id == kept.page_id and is_same_place(offer.hit.boxes[0], kept.boxes[0]):
            return offer.hit
    raise NotInArchive("This printing is no longer found. Have the campaign search every page again.")


def _judged(store: Store, campaign: int, fresh: Mapping[int, Sequence[Offer]]) -> tuple[list[ReviewedOutcome], bool]:
    """The outcomes, and whether every page has been searched for them. `fresh` stands in for an artwork's hits."""
    with store.snapshot():
        bookings, artwork = plans.bookings(store, campaign), searches(store, campaign)
        offers, unusable, reached = {}, {}, []
        for advert in set(map(plans.advert_of, bookings)) - {""}:
            if (search := artwork.get(advert)) is None or search.unusable:
                unusable[Path(advert)] = (search and search.unusable) or NO_ARTWORK
                continue
            kept = kept_offers(store, search)
            if (again := fresh.get(search.artwork)) is not None:
                redone = {offer.hit.document for offer in again}
                kept = [*again, *(o for o in kept if o.hit.verdict == "partial" and o.hit.document not in redone)]
            offers[Path(advert)] = kept
            reached.append(search.through or 0)
        through = min(reached, default=(last := last_page(store)))
        found = judge(bookings, offers, unusable, store, through)
        return reviewed(store, campaign, found, bookings, artwork), through >= last
