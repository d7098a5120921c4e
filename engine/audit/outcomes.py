"""Checking a media plan against an archive: search for each artwork, then give each insertion its printing."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path

from tearsheet.engine.audit.bookings import Booking
from tearsheet.engine.audit.holdings import Holding, Holdings
from tearsheet.engine.audit.schedule import Period
from tearsheet.engine.audit.terms import Judgement, Offer, differences, judged
from tearsheet.engine.hits import Hit, find_hits, ranked
from tearsheet.engine.spot.target import BlankQuery, read_target
from tearsheet.index.errors import UnreadableFile
from tearsheet.index.geometry import Box
from tearsheet.index.store.pages import EVERYTHING, Scope, get_layout
from tearsheet.index.store.store import Store

TICK_INSERTIONS = 200  # a second or two of judging in a large archive
NOT_CHECKED = "no-edition", "no-artwork"
Offers = Mapping[Path, Sequence[Offer]]  # by artwork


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
class _Insertion:
    """One printing that is due."""

    booking: Booking
    period: Period | None
    holding: Holding
    offers: list[Offer]
    elsewhere: list[Hit]  # printings of its period, if the archive does not know the booked title at all
    is_counted: bool  # false if the plan states a number of insertions that its dates do not bear out

    def judged(self, offer: Offer) -> Judgement:
        return judged(self.booking, self.period, self.holding, offer)


def audit(
    bookings: Sequence[Booking],
    store: Store,
    shards: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> list[Outcome]:
    """The bookings in order, then the unbooked printings. `progress` hears of adverts done and their number."""
    names = {booking.artwork: booking.advert for booking in bookings}
    offers: dict[Path, list[Offer]] = {}
    unusable: dict[Path, str] = {}
    through = store.db.execute("SELECT coalesce(max(id), 0) FROM pages").fetchone()[0]
    for done, (artwork, name) in enumerate(names.items(), 1):
        try:
            offers[artwork] = search_artwork(artwork, store, shards=shards) if name else []
        except (UnreadableFile, BlankQuery) as error:
            unusable[artwork] = str(error).replace(str(artwork), name, 1)
        if progress:
            progress(done, len(names))
    return judge(bookings, offers, unusable, store, through, progress and partial(progress, len(names), len(names)))


def search_artwork(
    artwork: Path, store: Store, scope: Scope = EVERYTHING, shards: Executor | None = None
) -> list[Offer]:
    hits = ranked(find_hits(read_target(artwork), store, scope, shards=shards))
    return [Offer.of(hit, get_layout(store, hit.page_id)) for hit in hits]


def judge(
    bookings: Sequence[Booking],
    offers: Offers,
    unusable: Mapping[Path, str],
    store: Store,
    through: int | None = None,
    tick: Callable[[], object] | None = None,
) -> list[Outcome]:
    """`unusable` says why an artwork could not be searched for. Pages with an id over `through` were not searched.

    A few lines can book millions of insertions, so `tick` is called now and then, and may raise to stop the work.
    """
    due: list[_Insertion] = []
    with store.snapshot():
        holdings = Holdings(store, through)
        for booking in bookings:
            for insertion in _insertions(booking, holdings, offers.get(booking.artwork, ())):
                due.append(insertion)
                if tick and len(due) % TICK_INSERTIONS == 0:
                    tick()
    claimed = _Claims()
    assigned = _assign(due, claimed)
    outcomes: list[Outcome] = []
    absent: dict[int, _Insertion] = {}
    for number, insertion in enumerate(due):
        booking = insertion.booking
        if offer := assigned.get(number):
            outcomes += _printings(insertion, offer, claimed)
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
            hint = f" The advert is in {hit.title or 'an untitled paper'}; if that is the paper meant, use that name."
            outcomes[place] = replace(outcomes[place], reason=outcomes[place].reason + hint)
    return outcomes + _unbooked({booking.artwork: booking.advert for booking in bookings}, offers, claimed)


def tally(outcomes: Sequence[Outcome]) -> str:
    """The audit in one line."""
    counts = Counter("not checked" if outcome.status in NOT_CHECKED else outcome.status for outcome in outcomes)
    checked = len(outcomes) - counts["unbooked"] - counts["not checked"]
    order = "not checked", "altered", "wrong-size", "wrong-page", "missing", "unbooked"
    others = "".join(f"; {counts[status]} {status}" for status in order if counts[status])
    return f"{counts['ran']} of {checked} checked booking{'s' * (checked != 1)} ran{others}"


def printed(outcome: Outcome) -> str:
    """The page and size at which the advert was found, if it was."""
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


def _insertions(booking: Booking, holdings: Holdings, offers: Sequence[Offer]) -> Iterator[_Insertion]:
    schedule, count = booking.schedule, booking.count
    periods: list[Period | None] = [*schedule.insertions(holdings.dates(booking) if schedule.frequency else ())]
    if count and schedule.frequency and schedule.is_open:
        periods = periods[:count]
    elif count and len(periods) == 1 and periods[0] and periods[0].first < periods[0].last:
        periods *= count
    periods = periods or [None]
    is_stranger = not holdings.run(booking)
    holding_of = cache(partial(holdings.of, booking))
    for period in periods:
        pages = {page.page_id for page in holding_of(period).pages}
        held = [offer for offer in offers if offer.hit.page_id in pages]
        elsewhere = [
            o.hit
            for o in offers
            if is_stranger and period and o.hit.date and period.meets(Period(o.hit.date, o.hit.date))
        ]
        yield _Insertion(booking, period, holding_of(period), held, elsewhere, count in (None, len(periods)))


def _assign(due: Sequence[_Insertion], claimed: _Claims) -> dict[int, Offer]:
    """A printing for as many insertions as can have one. The best fits go first, and the most exacting bookings."""

    def merit(pair: tuple[int, Offer]) -> tuple[object, ...]:
        insertion, offer = due[pair[0]], pair[1]
        booking, faults = insertion.booking, insertion.judged(offer).faults
        choice, terms = len(insertion.holding.editions), len(booking.positions) + len(booking.sizes)
        return "altered" in faults, choice, len(faults), booking.title is None, -terms, -offer.hit.score

    assigned: dict[int, Offer] = {}
    for number, offer in sorted(((n, offer) for n, one in enumerate(due) for offer in one.offers), key=merit):
        if number not in assigned and claimed.take(offer.hit):
            assigned[number] = offer
    return assigned


def _printings(insertion: _Insertion, offer: Offer, claimed: _Claims) -> Iterator[Outcome]:
    """A start and an end with no number or frequency cover every printing between them, and each is judged."""
    booking, schedule, editions = insertion.booking, insertion.booking.schedule, len(insertion.holding.editions)
    is_flight = schedule.is_span and not schedule.frequency and not booking.count and editions > 1
    taken = [one for one in insertion.offers if one is offer or (is_flight and claimed.take(one.hit))]
    for one in taken:
        hit, judgement = one.hit, insertion.judged(one)
        if is_flight:
            judgement.unchecked[booking.dated_by] = (
                f"The plan does not say how often it was to run; it is in {len({t.hit.document for t in taken})} of "
                f"the {editions} editions held."
            )
        elif schedule.is_open and not booking.count:
            judgement.remarks.append("The plan gives no end, so later insertions may be due.")
        if not insertion.is_counted:
            judgement.unchecked[booking.headings["insertions"]] = (
                f"The number of {booking.count} insertions was not checked."
            )
        yield _outcome(insertion, judgement.status, hit, str(judgement), [*judgement.unchecked])


def _absent(insertion: _Insertion, status: str, reason: str) -> Outcome:
    booking = insertion.booking
    colour = [] if booking.in_colour is None else [booking.headings["colour"]]
    return _outcome(insertion, status, None, reason, [*booking.positions, *booking.sizes, *colour, *booking.unread])


def _outcome(insertion: _Insertion, status: str, hit: Hit | None, reason: str, unchecked: list[str]) -> Outcome:
    booking, period = insertion.booking, insertion.period
    when = str(period) if period and period.first < period.last else ""
    booked = ", ".join(filter(None, [when, f"issue {booking.issue}" if booking.issue else "", str(booking)]))
    date = hit.date if hit and (when or not period) else period.first if period else None
    return Outcome(
        booking.advert, booking.title or (hit.title if hit else None), date, status, hit, reason, booking.line, booked,
        unchecked=[heading for heading in booking.row if heading in unchecked or heading in booking.passed_over],
        row=dict(booking.row),
    )  # fmt: skip


def _absence(insertion: _Insertion) -> tuple[str, str]:
    holding, offered = insertion.holding, [offer.hit for offer in insertion.offers]
    if holding.gap:
        return "no-edition", f"Not checked. {holding.gap}"
    count, editions = len(holding.pages), len(holding.editions)
    where = "this edition" if editions == 1 else f"these {editions} editions"
    if any(hit.verdict != "partial" for hit in offered):
        return "missing", f"Every printing in {where} is counted for another booking."
    partly = f" Page {offered[0].number} has something that shares a part of it." if offered else ""
    return "missing", f"It is not on the {f'{count} pages' if count > 1 else 'one page'} of {where}.{partly}"


def _unbooked(names: dict[Path, str], offers: Offers, claimed: _Claims) -> list[Outcome]:
    offered = [(name, offer.hit) for artwork, name in names.items() for offer in offers.get(artwork, ())]
    offered.sort(key=lambda pair: (pair[1].verdict == "altered", -pair[1].score))
    free = {id(hit): (name, hit) for name, hit in offered if claimed.take(hit)}
    return [
        Outcome(free[id(hit)][0], hit.title, hit.date, "unbooked", hit, _why_unbooked(hit), None, "")
        for hit in ranked(hit for _, hit in free.values())
    ]


def _why_unbooked(hit: Hit) -> str:
    reason = "No booking covers it." if hit.date else "Its edition has no date; give it one with `tearsheet edit`."
    return reason + (f" {differences(hit)}" if hit.verdict == "altered" else "")
