"""Checking a media plan against an archive: search for each artwork, then give each insertion its printing."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path

from tearsheet.engine.audit.bookings import Booking
from tearsheet.engine.audit.coverage import ArchiveCoverage, EditionCoverage
from tearsheet.engine.audit.terms import AuditHit, TermsCheck, check_terms, differences
from tearsheet.engine.hits.find import find_hits
from tearsheet.engine.hits.hit import Hit, ranked
from tearsheet.engine.query.query import read_query
from tearsheet.index.calendar.periods import Period
from tearsheet.index.errors import UnreadableFile, message_of
from tearsheet.index.geometry import Box
from tearsheet.index.messages import composed, joined, with_hint
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables.pages import EVERYTHING, Scope, get_layout, last_page_id

TICK_INSERTIONS = 200  # a second or two of judging in a large archive
NOT_CHECKED = "no-edition", "no-artwork"
UNDATED = with_hint(
    "undated", "Its edition has no date; give it one", "with `tearsheet edit`.", "on the edition's page."
)
HitsByArtwork = Mapping[Path, Sequence[AuditHit]]  # by artwork


@dataclass(frozen=True)
class Outcome:
    """What became of one booking; or, with the status `unbooked`, a printing that nobody ordered."""

    advert: str  # as the plan names it
    title: str | None
    date: datetime.date | None
    status: str  # ran, altered, wrong-size, wrong-page, missing, no-edition, no-artwork or unbooked
    hit: Hit | None
    reason: str  # in sentences, for people; empty if the advert ran and all was checked
    line: int | None  # in the plan
    booked: str  # the page and size that the plan asks for, for people
    unchecked: list[str] = field(default_factory=list, kw_only=True)  # headings of the terms and cells not checked
    row: dict[str, str] = field(default_factory=dict, kw_only=True)  # the plan's own cells, by heading


@dataclass(frozen=True)
class _DuePrinting:
    """One printing that is due."""

    booking: Booking
    period: Period | None
    coverage: EditionCoverage
    audit_hits: list[AuditHit]
    elsewhere: list[Hit]  # printings of its period, if the archive does not know the booked title at all
    is_counted: bool  # false if the plan states a number of insertions that its dates do not bear out

    def judged(self, audit_hit: AuditHit) -> TermsCheck:
        return check_terms(self.booking, self.period, self.coverage, audit_hit)


def audit(
    bookings: Sequence[Booking],
    store: Store,
    shards: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> list[Outcome]:
    """Return the outcomes of the bookings in order, then the unbooked printings.

    `progress` is given the adverts done and their number.
    """
    names = {booking.artwork: booking.advert for booking in bookings}
    audit_hits: dict[Path, list[AuditHit]] = {}
    unusable: dict[Path, str] = {}
    through = last_page_id(store)
    for done, (artwork, name) in enumerate(names.items(), 1):
        try:
            audit_hits[artwork] = search_artwork(artwork, store, shards=shards) if name else []
        except UnreadableFile as error:
            unusable[artwork] = composed("{}: {}", name, error.reason) if error.file == artwork else message_of(error)
        if progress:
            progress(done, len(names))
    return judge(bookings, audit_hits, unusable, store, through, progress and partial(progress, len(names), len(names)))


def search_artwork(
    artwork: Path, store: Store, scope: Scope = EVERYTHING, shards: Executor | None = None
) -> list[AuditHit]:
    hits = ranked(find_hits(read_query(artwork), store, scope, shards=shards))
    return [AuditHit.of(hit, get_layout(store, hit.page_id)) for hit in hits]


def judge(
    bookings: Sequence[Booking],
    audit_hits: HitsByArtwork,
    unusable: Mapping[Path, str],
    store: Store,
    through: int | None = None,
    tick: Callable[[], object] | None = None,
) -> list[Outcome]:
    """Give each due printing a hit, and return the outcomes.

    `unusable` says why an artwork could not be searched for. Pages with an id over `through` were not searched. A few
    lines can book millions of insertions, so `tick` is called now and then, and may raise to stop the work.
    """
    due: list[_DuePrinting] = []
    with store.snapshot():
        archive_coverage = ArchiveCoverage(store, through)
        for booking in bookings:
            for insertion in _insertions(booking, archive_coverage, audit_hits.get(booking.artwork, ())):
                due.append(insertion)
                if tick and len(due) % TICK_INSERTIONS == 0:
                    tick()
    claimed = _Claims()
    assigned = _assign(due, claimed)
    outcomes: list[Outcome] = []
    absent: dict[int, _DuePrinting] = {}
    for number, insertion in enumerate(due):
        booking = insertion.booking
        if audit_hit := assigned.get(number):
            outcomes += _printings(insertion, audit_hit, claimed)
        elif not booking.advert or booking.artwork in unusable:
            outcomes.append(
                _absent(insertion, "no-artwork", unusable.get(booking.artwork, "The row names no picture."))
            )
        else:
            absent[len(outcomes)] = insertion
            outcomes.append(_absent(insertion, *_absence(insertion)))
    for place, insertion in absent.items():
        # The paper may go by another name in the archive, so its printing is not known to be unbooked.
        if hit := next((hit for hit in insertion.elsewhere if claimed.take(hit)), None):
            hint = f"The advert is in {hit.title or 'an untitled paper'}; if that is the paper meant, use that name."
            outcomes[place] = replace(outcomes[place], reason=joined([outcomes[place].reason, hint]))
    return outcomes + _unbooked({booking.artwork: booking.advert for booking in bookings}, audit_hits, claimed)


def tally(outcomes: Sequence[Outcome]) -> str:
    """Return the audit in one line."""
    counts = Counter("not checked" if outcome.status in NOT_CHECKED else outcome.status for outcome in outcomes)
    checked = len(outcomes) - counts["unbooked"] - counts["not checked"]
    order = "not checked", "altered", "wrong-size", "wrong-page", "missing", "unbooked"
    others = "".join(f"; {counts[status]} {status}" for status in order if counts[status])
    return f"{counts['ran']} of {checked} checked booking{'s' * (checked != 1)} ran{others}"


def printed(outcome: Outcome) -> str:
    """Return the page and size at which the advert was found, if it was."""
    return f"page {outcome.hit.number}, {outcome.hit.measure}" if outcome.hit else ""


def unchecked(outcome: Outcome) -> str:
    return ", ".join(outcome.unchecked)


class _Claims:
    """The printings that are accounted for. Two versions of an advert both find a printing, and it counts once."""

    def __init__(self) -> None:
        self._boxes: dict[int, list[Box]] = defaultdict(list)

    def take(self, hit: Hit) -> bool:
        own, taken = hit.boxes, self._boxes[hit.page_id]
        if hit.verdict == "partial" or 2 * sum(a.overlap(b).area for a in own for b in taken) > sum(
            a.area for a in own
        ):
            return False
        taken += own
        return True


def _insertions(
    booking: Booking, archive_coverage: ArchiveCoverage, audit_hits: Sequence[AuditHit]
) -> Iterator[_DuePrinting]:
    schedule, count = booking.schedule, booking.count
    periods: list[Period | None] = [*schedule.insertions(archive_coverage.dates(booking) if schedule.frequency else ())]
    if count and schedule.frequency and schedule.is_open:
        periods = periods[:count]
    elif count and len(periods) == 1 and periods[0] and periods[0].first < periods[0].last:
        periods *= count
    periods = periods or [None]
    is_stranger = not archive_coverage.run(booking)
    coverage_of = cache(partial(archive_coverage.of, booking))
    for period in periods:
        pages = {page.page_id for page in coverage_of(period).pages}
        held = [audit_hit for audit_hit in audit_hits if audit_hit.hit.page_id in pages]
        elsewhere = [
            o.hit
            for o in audit_hits
            if is_stranger and period and o.hit.date and period.meets(Period(o.hit.date, o.hit.date))
        ]
        yield _DuePrinting(booking, period, coverage_of(period), held, elsewhere, count in (None, len(periods)))


def _assign(due: Sequence[_DuePrinting], claimed: _Claims) -> dict[int, AuditHit]:
    """Assign a hit to as many due printings as can have one. The best fits and the most exacting bookings go first."""

    def merit(pair: tuple[int, AuditHit]) -> tuple[object, ...]:
        insertion, audit_hit = due[pair[0]], pair[1]
        booking, faults = insertion.booking, insertion.judged(audit_hit).faults
        choice, terms = len(insertion.coverage.editions), len(booking.positions) + len(booking.sizes)
        return "altered" in faults, choice, len(faults), booking.title is None, -terms, -audit_hit.hit.score

    assigned: dict[int, AuditHit] = {}
    for number, audit_hit in sorted(
        ((n, audit_hit) for n, one in enumerate(due) for audit_hit in one.audit_hits), key=merit
    ):
        if number not in assigned and claimed.take(audit_hit.hit):
            assigned[number] = audit_hit
    return assigned


def _printings(insertion: _DuePrinting, audit_hit: AuditHit, claimed: _Claims) -> Iterator[Outcome]:
    """Yield the outcome of an assigned hit.

    A span with no number or frequency covers every printing within it, and each is judged.
    """
    booking, schedule, editions = insertion.booking, insertion.booking.schedule, len(insertion.coverage.editions)
    is_flight = schedule.is_span and not schedule.frequency and not booking.count and editions > 1
    taken = [one for one in insertion.audit_hits if one is audit_hit or (is_flight and claimed.take(one.hit))]
    for one in taken:
        hit, check = one.hit, insertion.judged(one)
        if is_flight:
            check.unchecked[booking.dated_by] = (
                f"The plan does not say how often it was to run; it is in {len({t.hit.document for t in taken})} of "
                f"the {editions} editions held."
            )
        elif schedule.is_open and not booking.count:
            check.remarks.append("The plan gives no end, so later insertions may be due.")
        if not insertion.is_counted:
            check.unchecked[booking.headings["insertions"]] = (
                f"The number of {booking.count} insertions was not checked."
            )
        yield _outcome(insertion, check.status, hit, check.reason, [*check.unchecked])


def _absent(insertion: _DuePrinting, status: str, reason: str) -> Outcome:
    booking = insertion.booking
    colour = [] if booking.in_colour is None else [booking.headings["colour"]]
    return _outcome(insertion, status, None, reason, [*booking.positions, *booking.sizes, *colour, *booking.unread])


def _outcome(insertion: _DuePrinting, status: str, hit: Hit | None, reason: str, unchecked: list[str]) -> Outcome:
    booking, period = insertion.booking, insertion.period
    when = str(period) if period and period.first < period.last else ""
    booked = ", ".join(filter(None, [when, f"issue {booking.issue}" if booking.issue else "", str(booking)]))
    date = hit.date if hit and (when or not period) else period.first if period else None
    return Outcome(
        booking.advert, booking.title or (hit.title if hit else None), date, status, hit, reason, booking.line, booked,
        unchecked=[heading for heading in booking.row if heading in unchecked or heading in booking.passed_over],
        row=dict(booking.row),
    )  # fmt: skip


def _absence(insertion: _DuePrinting) -> tuple[str, str]:
    coverage, offered = insertion.coverage, [audit_hit.hit for audit_hit in insertion.audit_hits]
    if coverage.gap:
        return "no-edition", composed("Not checked. {}", coverage.gap)
    count, editions = len(coverage.pages), len(coverage.editions)
    where = "this edition" if editions == 1 else f"these {editions} editions"
    if any(hit.verdict != "partial" for hit in offered):
        return "missing", f"Every printing in {where} is counted for another booking."
    partly = f" Page {offered[0].number} has something that shares a part of it." if offered else ""
    return "missing", f"It is not on the {f'{count} pages' if count > 1 else 'one page'} of {where}.{partly}"


def _unbooked(names: dict[Path, str], audit_hits: HitsByArtwork, claimed: _Claims) -> list[Outcome]:
    offered = [(name, audit_hit.hit) for artwork, name in names.items() for audit_hit in audit_hits.get(artwork, ())]
    offered.sort(key=lambda pair: (pair[1].verdict == "altered", -pair[1].score))
    free = {id(hit): (name, hit) for name, hit in offered if claimed.take(hit)}
    return [
        Outcome(free[id(hit)][0], hit.title, hit.date, "unbooked", hit, _why_unbooked(hit), None, "")
        for hit in ranked(hit for _, hit in free.values())
    ]


def _why_unbooked(hit: Hit) -> str:
    reason = "No booking covers it." if hit.date else UNDATED
    return joined([reason, differences(hit) if hit.verdict == "altered" else ""])
