"""Checking a media plan against an archive."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path

from tearsheet.engine.audit.bookings import Booking
from tearsheet.engine.audit.holdings import Holding, holdings
from tearsheet.engine.hits import Hit, find_hits, proofed, ranked
from tearsheet.engine.proof.measure import pixel_size
from tearsheet.engine.spot.artwork import MARGIN
from tearsheet.engine.spot.target import BlankQuery, read_target
from tearsheet.engine.tables.lengths import Length
from tearsheet.index.errors import UnreadableFile
from tearsheet.index.geometry import Box
from tearsheet.index.store.store import Store

# Paper shrinks and scanners are not exact, and a booked space includes the white around the advert.
SIZE_SHARE, SIZE_SLACK = 0.04, 2.0  # of the booked length, plus mm
UNCUT = 0.9  # share of the artwork that was found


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


def audit(
    bookings: Sequence[Booking],
    store: Store,
    shards: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> list[Outcome]:
    """The bookings in order, then the unbooked printings. `progress` hears of adverts done and their number."""
    names = {booking.artwork: booking.advert for booking in bookings}
    hits: dict[Path, list[Hit]] = defaultdict(list)
    unusable: dict[Path, str] = {}
    for done, (artwork, name) in enumerate(names.items(), 1):
        try:
            hits[artwork] = [*ranked(find_hits(read_target(artwork), store, shards=shards))] if name else []
        except (UnreadableFile, BlankQuery) as error:
            unusable[artwork] = str(error).replace(str(artwork), name, 1)
        if not name:
            unusable[artwork] = "The row names no picture."
        if progress:
            progress(done, len(names))

    held = holdings(store, bookings)
    offers = [
        [hit for hit in hits[booking.artwork] if hit.page_id in {page.page_id for page in holding.pages}]
        for booking, holding in zip(bookings, held, strict=True)
    ]
    claimed = _Claims()
    assigned = _assign(bookings, offers, claimed)
    outcomes = []
    for number, booking in enumerate(bookings):
        if hit := assigned.get(number):
            faults = _faults(booking, hit)
            status, reason = next(iter(faults), "ran"), " ".join([*faults.values(), *_remarks(booking, hit)])
        elif booking.artwork in unusable:
            status, reason = "no-artwork", unusable[booking.artwork]
        else:
            status, reason = _absence(held[number], offers[number])
        title = booking.title or (hit.title if hit else None)
        outcomes.append(
            Outcome(booking.advert, title, booking.date, status, hit, reason, booking.line, _order(booking))
        )
    return outcomes + _unbooked(names, hits, claimed)


def tally(outcomes: Sequence[Outcome]) -> str:
    """The audit in one line."""
    counts = Counter(outcome.status for outcome in outcomes)
    booked, ran = len(outcomes) - counts["unbooked"], counts.pop("ran", 0)
    others = "".join(f"; {count} {status}" for status, count in counts.items())
    return f"{ran} of {booked} booking{'s' * (booked != 1)} ran as booked{others}"


def printed(outcome: Outcome) -> str:
    """The page and size at which the advert was found, if it was."""
    return f"page {outcome.hit.number}, {outcome.hit.measure}" if outcome.hit else ""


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


def _assign(bookings: Sequence[Booking], offers: list[list[Hit]], claimed: _Claims) -> dict[int, Hit]:
    """A printing for as many bookings as can have one. The best fits go first, and the most exacting bookings."""

    def merit(pair: tuple[int, Hit]) -> tuple[object, ...]:
        booking, hit = bookings[pair[0]], pair[1]
        faults, open_terms = _faults(booking, hit), [booking.page_number, booking.width, booking.height].count(None)
        return "altered" in faults, len(faults), booking.title is None, open_terms, -hit.score

    assigned: dict[int, Hit] = {}
    for number, hit in sorted(((n, hit) for n, offered in enumerate(offers) for hit in offered), key=merit):
        if number not in assigned and claimed.take(hit):
            assigned[number] = hit
    return assigned


def _faults(booking: Booking, hit: Hit) -> dict[str, str]:
    """Each status that applies, the gravest first, with its reason."""
    faults = {}
    if hit.verdict == "altered":
        places = len(hit.changes)
        faults["altered"] = f"It differs from the artwork{f' in {places} places' if places > 1 else ''}."
    if wrong := [text for text, right in _size_checks(booking, hit) if right is False]:
        faults["wrong-size"] = f"It is {' and '.join(wrong)}."
    if booking.page_number not in (None, hit.number):
        faults["wrong-page"] = f"It is on page {hit.number}, not {booking.page_number}."
    return faults


def _size_checks(booking: Booking, hit: Hit) -> Iterator[tuple[str, bool | None]]:
    """For each booked length, how it compares in words, and whether it is right; None if that cannot be told."""
    size = hit.measure
    sides = (booking.width, size.width_mm, "wide"), (booking.height, size.height_mm, "high")
    for (booked, inked, side), designed in zip(sides, _artwork_size(hit), strict=True):
        if booked is None:
            continue
        measured = size.columns if booked.unit == "columns" else inked
        if measured is None:
            right = None
        elif booked.unit == "columns":
            right = abs(measured - booked.amount) < 1
        else:
            slack = SIZE_SHARE * booked.amount + SIZE_SLACK
            right = measured - slack <= booked.amount <= max(measured, designed) + slack
        yield f"{Length(round(measured or 0), booked.unit)} {side}, not {booked}", right


def _artwork_size(hit: Hit) -> tuple[float, float]:
    """In mm, at the scale it was printed: white that is part of the design was paid for too. Zero if it was cut."""
    match, millimetres = proofed(hit).match, pixel_size(proofed(hit))[0]
    if millimetres is None or match.coverage < UNCUT:
        return 0.0, 0.0
    whole = match.art.box.grown(-MARGIN).through(match.pieces[0].to_page)
    return whole.w * millimetres, whole.h * millimetres


def _remarks(booking: Booking, hit: Hit) -> Iterator[str]:
    if hit.verdict == "rearranged":
        yield "Its parts were moved, or broken over columns."
    if any(right is None for _, right in _size_checks(booking, hit)):
        yield f"The size was not checked. {hit.measure.note or 'The page shows no regular columns.'}"
    if booking.page and booking.page_number is None:
        yield f"The position '{booking.page}' was not checked."
    yield from hit.notes


def _absence(holding: Holding, offered: list[Hit]) -> tuple[str, str]:
    if holding.gap:
        return "no-edition", f"Not checked. {holding.gap}"
    count = len(holding.pages)
    if any(hit.verdict != "partial" for hit in offered):
        return "missing", "Every printing in this edition is counted for another booking."
    partly = f" Page {offered[0].number} has something that shares a part of it." if offered else ""
    return "missing", f"It is not on the {f'{count} pages' if count > 1 else 'one page'} of this edition.{partly}"


def _unbooked(names: dict[Path, str], hits: dict[Path, list[Hit]], claimed: _Claims) -> list[Outcome]:
    offered = [(name, hit) for artwork, name in names.items() for hit in hits[artwork]]
    offered.sort(key=lambda pair: (pair[1].verdict == "altered", -pair[1].score))
    free = {id(hit): (name, hit) for name, hit in offered if claimed.take(hit)}
    return [
        Outcome(free[id(hit)][0], hit.title, hit.date, "unbooked", hit, _why_unbooked(hit), None, "")
        for hit in ranked(hit for _, hit in free.values())
    ]


def _why_unbooked(hit: Hit) -> str:
    reason = "No booking covers it." if hit.date else "Its edition has no date; give it one with `tearsheet edit`."
    return reason + (" It differs from the artwork." if hit.verdict == "altered" else "")


def _order(booking: Booking) -> str:
    page = f"page {booking.page_number}" if booking.page_number else booking.page
    terms = page, booking.width and f"{booking.width} wide", booking.height and f"{booking.height} high"
    return ", ".join(term for term in terms if term)
