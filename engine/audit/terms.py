"""One printing held against the terms of one booking."""

from dataclasses import dataclass, field
from typing import Self

from tearsheet.engine.audit.bookings import Booking
from tearsheet.engine.audit.holdings import Holding, is_monthly
from tearsheet.engine.audit.positions import Place
from tearsheet.engine.audit.schedule import Period
from tearsheet.engine.audit.sizes import Extent
from tearsheet.engine.hits import Hit, ProofedHit
from tearsheet.engine.proof.measure import pixel_size
from tearsheet.engine.report.wording import caveat, faults
from tearsheet.engine.spot.artwork import MARGIN
from tearsheet.index.layout.parts import Layout

UNCUT = 0.9  # share of the artwork that was found
MIN_FRAME = 0.65  # share of the page: a smaller frame is that of a half-empty page, not the paper's print area
STATUSES = "altered", "wrong-size", "wrong-page"  # the gravest first


@dataclass(frozen=True)
class Offer:
    """A hit with all else that an audit needs to know of it, in plain values that can be stored."""

    hit: Hit
    margins: tuple[float, float]  # as in an Extent
    frame: float
    coloured: bool  # the artwork has colour
    grey: bool  # and the printing has none

    @classmethod
    def of(cls, hit: ProofedHit, layout: Layout) -> Self:
        match, size, millimetres = hit.match, hit.measure, pixel_size(hit)[0]
        margins = 1.0, 1.0
        if millimetres and size.width_mm and size.height_mm and match.coverage >= UNCUT:
            whole = match.art.box.grown(-MARGIN).through(match.pieces[0].to_page)
            margins = max(1, whole.w * millimetres / size.width_mm), max(1, whole.h * millimetres / size.height_mm)
        frame = max(MIN_FRAME, layout.frame.area / (hit.size[0] * hit.size[1]))
        return cls(hit, margins, frame, bool(hit.target.coloured), hit.grey)


@dataclass
class Judgement:
    faults: dict[str, list[str]] = field(default_factory=dict)  # the sentences for each status that applies
    unchecked: dict[str, str] = field(default_factory=dict)  # by heading, with the reason
    remarks: list[str] = field(default_factory=list)

    @property
    def status(self) -> str:
        return next((status for status in STATUSES if status in self.faults), "ran")

    def fault(self, status: str, sentence: str) -> None:
        self.faults.setdefault(status, []).append(sentence)

    def __str__(self) -> str:
        wrong = [sentence for status in STATUSES for sentence in self.faults.get(status, [])]
        return " ".join(dict.fromkeys([*wrong, *self.unchecked.values(), *self.remarks]))


def judged(booking: Booking, period: Period | None, holding: Holding, offer: Offer) -> Judgement:
    judgement = Judgement()
    _judge_content(judgement, booking, offer)
    _judge_size(judgement, booking, offer)
    _judge_position(judgement, booking, holding, offer.hit)
    _judge_edition(judgement, booking, period, holding, offer.hit)
    for heading in booking.unread:
        judgement.unchecked[heading] = f"{heading} '{booking.row[heading]}' was not checked."
    if (doubt := caveat(offer.hit, offer.coloured)) and not offer.hit.notes:
        judgement.remarks.append(f"{doubt.capitalize()}.")
    judgement.remarks += offer.hit.notes
    return judgement


def differences(hit: Hit) -> str:
    return " ".join(faults(hit)) or "It differs from the artwork."


def _judge_content(judgement: Judgement, booking: Booking, offer: Offer) -> None:
    hit = offer.hit
    if hit.verdict == "rearranged":
        judgement.remarks.append("Its parts were moved, or broken over columns.")
    elif booking.in_colour is False and offer.grey and {finding.kind for finding in hit.findings} == {"colour"}:
        judgement.remarks.append("It ran in grey, as booked; the artwork is in colour.")
    elif hit.verdict == "altered":
        judgement.fault("altered", differences(hit))
    if booking.in_colour and not (offer.coloured and "colour" in hit.checked) and "altered" not in judgement.faults:
        why = "Colour was not checked: the scan or the artwork has none."
        judgement.unchecked[booking.headings["colour"]] = why


def _judge_size(judgement: Judgement, booking: Booking, offer: Offer) -> None:
    extent, wrong = Extent(offer.hit.measure, offer.margins, offer.frame), []
    for heading, size in booking.sizes.items():
        readings = [reading.checks(extent) for reading in size.readings]
        possible = [checks for checks in readings if all(right is not False for _, right in checks)]
        if not readings:
            judgement.unchecked[heading] = f"The size '{booking.row[heading]}' was not understood, and not checked."
        elif not possible:
            wrong += [text for text, right in readings[0] if right is False]
        elif not any(all(right for _, right in checks) for checks in possible):
            why = offer.hit.measure.note or "The paper's columns are not known; state them with `tearsheet columns`."
            judgement.unchecked[heading] = f"The size was not checked. {why}"
        elif not size.is_sure:
            judgement.unchecked[heading] = f"The size '{booking.row[heading]}' gives no units, and was not checked."
    if wrong:
        judgement.fault("wrong-size", f"It is {' and '.join(wrong)}.")


def _judge_position(judgement: Judgement, booking: Booking, holding: Holding, hit: Hit) -> None:
    pages = {page.page_id: page for page in holding.pages if page.document == hit.document}
    last = max(page.number for page in pages.values())
    place = Place(hit.number, last, pages[hit.page_id].stored.label, hit.measure.position)
    for heading, position in booking.positions.items():
        wrong, is_whole = position.check(place)
        # An edition has an even number of pages, so with an odd number or a gap its back page may be lacking.
        if min(position.pages, default=0) < 0 and (holding.gap or last % 2) and hit.number >= last - 1:
            wrong, is_whole = [], False
        for words in wrong:
            judgement.fault("wrong-page", f"It is {words}.")
        if wrong and len(pages) == 1 and not pages[hit.page_id].stored.numbered:
            judgement.remarks.append("The scan states no page number, and is counted as page 1.")
        if not is_whole:
            partly = " in full" if position.pages or position.side else ""
            judgement.unchecked[heading] = f"The position '{booking.row[heading]}' was not checked{partly}."


def _judge_edition(judgement: Judgement, booking: Booking, period: Period | None, holding: Holding, hit: Hit) -> None:
    edition = next(edition for edition in holding.editions if edition.document == hit.document)
    if booking.issue and (issue := edition.issue) != booking.issue:
        known = (
            f"the archive has this edition as issue {issue}" if issue else "the edition has no number in the archive"
        )
        judgement.unchecked[booking.headings["issue"]] = f"Issue {booking.issue} was not checked: {known}."
    if period and edition.date and is_monthly(edition) and not (period.first.day == 1 and len(period.days) > 27):
        judgement.unchecked[booking.dated_by] = "The day was not checked: the edition is dated by its month."
