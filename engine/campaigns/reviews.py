"""What people decide about outcomes. A decision stands beside the machine's status and never changes it."""

import datetime
import hashlib
import json
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields

from tearsheet.engine.audit.bookings import Booking
from tearsheet.engine.audit.outcomes import NOT_CHECKED, Outcome
from tearsheet.engine.campaigns.plans import advert_name
from tearsheet.index.errors import TearsheetError
from tearsheet.index.geometry import Box
from tearsheet.index.records import compact_json, storable
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables import campaigns as stored

DECISIONS = "accepted", "rejected"
MAX_NOTE = 2000  # letters


@dataclass(frozen=True)
class ReviewedOutcome(Outcome):
    """An outcome of a campaign, with what a person has said of it."""

    key: str  # names it within the campaign, from one check to the next
    order: str  # the booking's order number; may be empty
    doubtful: bool  # it was checked, and did not simply run
    decision: str | None  # accepted or rejected; None again if the artwork, the booking or the status has changed since
    note: str
    decided: str | None  # ISO, UTC
    basis: str = field(repr=False)  # a hash of what a decision is about
    review: int | None = field(repr=False, compare=False)  # its row

    @property
    def waits(self) -> bool:
        return self.doubtful and not self.decision


def reviewed(
    store: Store,
    campaign: int,
    outcomes: Sequence[Outcome],
    bookings: Sequence[Booking],
    artwork: Mapping[str, stored.ArtworkSearch],
) -> list[ReviewedOutcome]:
    orders = {booking.line: booking.order for booking in bookings}
    kept = defaultdict(list)
    for row in stored.get_reviews(store, campaign):
        kept[row["page"], row["advert"]].append(row)
    found, seen = [], Counter[str]()
    for outcome in outcomes:
        hit, advert = outcome.hit, advert_name(outcome.advert)
        if hit:
            key = f"{hit.page_id}-{hit.boxes[0].x}-{hit.boxes[0].y}"
            rows = [
                row for row in kept[hit.page_id, advert] if is_same_place(Box(*json.loads(row["box"])), hit.boxes[0])
            ]
        else:
            seen[booking := _hash(advert, outcome.title, outcome.date, outcome.booked)] += 1
            key = f"b{booking[:8]}-{seen[booking]}"
            rows = [row for row in kept[None, advert] if row["box"] == key]
        shown = hit and (hit.verdict, sorted(finding.kind for finding in hit.findings))
        basis = _hash(advert in artwork and artwork[advert].sha256, outcome.status, outcome.booked, shown)
        row = rows[0] if rows else {}
        decision = row["decision"] if row.get("basis") == basis else None
        found.append(
            ReviewedOutcome(
                **{one.name: getattr(outcome, one.name) for one in fields(Outcome)},
                key=key, order=orders.get(outcome.line or 0, ""),
                doubtful=outcome.status not in NOT_CHECKED and bool(outcome.status != "ran" or outcome.reason),
                decision=decision, note=row.get("note", ""), decided=decision and row["time"], basis=basis,
                review=row.get("id"),
            )
        )  # fmt: skip
    return found


def decide(store: Store, campaign: int, outcome: ReviewedOutcome, decision: str | None, note: str | None) -> None:
    """Record a decision on an outcome. A `note` of None keeps the one that is there."""
    if decision not in (None, *DECISIONS):
        raise TearsheetError(f"A decision is 'accepted' or 'rejected', not {str(decision)[:40]!r}.")
    if decision and outcome.status in NOT_CHECKED:
        raise TearsheetError("This booking has not been checked yet, so there is nothing to accept or reject.")
    note = outcome.note if note is None else storable(note).replace("\0", "").replace("\r\n", "\n").strip()
    if len(note) > MAX_NOTE:
        raise TearsheetError(f"A note may have {MAX_NOTE:,} letters, and this has {len(note):,}.")
    hit, time = outcome.hit, outcome.decided if decision and decision == outcome.decision else now()
    page, box = (hit.page_id, compact_json(hit.boxes[0])) if hit else (None, outcome.key)
    row = {
        "campaign": campaign, "page": page, "box": box, "advert": advert_name(outcome.advert), "basis": outcome.basis,
        "decision": decision, "note": note, "time": time,
    }  # fmt: skip
    stored.replace_review(store, outcome.review, row if decision or note else None)


def is_same_place(one: Box, other: Box) -> bool:
    """Return whether two boxes are one printing's, whose box may shift a little from one search to another."""
    return 2 * one.overlap(other).area > max(one.area, other.area)


def now() -> str:
    return datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")


def _hash(*facts: object) -> str:
    return hashlib.sha256(ascii(facts).encode()).hexdigest()[:16]
