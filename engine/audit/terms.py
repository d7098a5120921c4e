"""One printing held against the terms of one booking."""

from dataclasses import dataclass, field
from typing import Self

from tearsheet.engine.audit.bookings import Booking
from tearsheet.engine.audit.coverage import EditionCoverage, is_monthly
from tearsheet.engine.audit.positions import PagePosition
from tearsheet.engine.audit.sizes import Extent
from tearsheet.engine.hits.hit import Hit, ProofedHit
from tearsheet.engine.hits.wording import caveat, faults
from tearsheet.engine.measure.size import pixel_size
from tearsheet.engine.query.coarse import MARGIN
from tearsheet.index.calendar.periods import Period
from tearsheet.index.layout.parts import Layout
from tearsheet.index.messages import composed, joined, with_hint

UNCUT = 0.9  # share of the artwork that was found
MIN_FRAME = 0.65  # share of the page: a smaller frame is that of a half-empty page, not the paper's print area
STATUSES = "altered", "wrong-size", "wrong-page"  # the gravest first
NO_COLUMNS = with_hint("no-columns", "The paper's columns are not known.", "State them with `tearsheet columns`.")


@dataclass(frozen=True)
class AuditHit:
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
            whole = match.coarse.box.grown(-MARGIN).through(match.pieces[0].to_page)
            margins = max(1, whole.w * millimetres / size.width_mm), max(1, whole.h * millimetres / size.height_mm)
        frame = max(MIN_FRAME, layout.frame.area / (hit.size[0] * hit.size[1]))
        return cls(hit, margins, frame, bool(hit.query.coloured), hit.grey)


@dataclass
class TermsCheck:
    faults: dict[str, list[str]] = field(default_factory=dict)  # the sentences for each status that applies
    unchecked: dict[str, str] = field(default_factory=dict)  # by heading, with the reason
    remarks: list[str] = field(default_factory=list)

    @property
    def status(self) -> str:
        return next((status for status in STATUSES if status in self.faults), "ran")

    def fault(self, status: str, sentence: str) -> None:
        self.faults.setdefault(status, []).append(sentence)

    @property
    def reason(self) -> str:
        wrong = [sentence for status in STATUSES for sentence in self.faults.get(status, [])]
        return joined(dict.fromkeys([*wrong, *self.unchecked.values(), *self.remarks]))


def check_terms(booking: Booking, period: Period | None, coverage: EditionCoverage, audit_hit: AuditHit) -> TermsCheck:
    check = TermsCheck()
    _judge_content(check, booking, audit_hit)
    _judge_size(check, booking, audit_hit)
    _judge_position(check, booking, coverage, audit_hit.hit)
    _judge_edition(check, booking, period, coverage, audit_hit.hit)
    for heading in booking.unread:
        check.unchecked[heading] = f"{heading} '{booking.row[heading]}' was not checked."
    if (doubt := caveat(audit_hit.hit, audit_hit.coloured)) and not audit_hit.hit.notes:
        check.remarks.append(f"{doubt.capitalize()}.")
    check.remarks += audit_hit.hit.notes
    return check


def differences(hit: Hit) -> str:
    return " ".join(faults(hit)) or "It differs from the artwork."


def _judge_content(check: TermsCheck, booking: Booking, audit_hit: AuditHit) -> None:
    hit = audit_hit.hit
    if hit.verdict == "rearranged":
        check.remarks.append("Its parts were moved, or broken over columns.")
    elif booking.in_colour is False and audit_hit.grey and {finding.kind for finding in hit.findings} == {"colour"}:
        check.remarks.append("It ran in grey, as booked; the artwork is in colour.")
    elif hit.verdict == "altered":
        check.fault("altered", differences(hit))
    if booking.in_colour and not (audit_hit.coloured and "colour" in hit.checked) and "altered" not in check.faults:
        why = "Colour was not checked: the scan or the artwork has none."
        check.unchecked[booking.headings["colour"]] = why


def _judge_size(check: TermsCheck, booking: Booking, audit_hit: AuditHit) -> None:
    extent, wrong = Extent(audit_hit.hit.measure, audit_hit.margins, audit_hit.frame), []
    for heading, size in booking.sizes.items():
        readings = [reading.checks(extent) for reading in size.readings]
        possible = [checks for checks in readings if all(right is not False for _, right in checks)]
        if not readings:
            check.unchecked[heading] = f"The size '{booking.row[heading]}' was not understood, and not checked."
        elif not possible:
            wrong += [text for text, right in readings[0] if right is False]
        elif not any(all(right for _, right in checks) for checks in possible):
            check.unchecked[heading] = composed(
                "The size was not checked. {}", audit_hit.hit.measure.note or NO_COLUMNS
            )
        elif not size.is_sure:
            check.unchecked[heading] = f"The size '{booking.row[heading]}' gives no units, and was not checked."
    if wrong:
        check.fault("wrong-size", f"It is {' and '.join(wrong)}.")


def _judge_position(check: TermsCheck, booking: Booking, coverage: EditionCoverage, hit: Hit) -> None:
    pages = {page.page_id: page for page in coverage.pages if page.document == hit.document}
    last = max(page.number for page in pages.values())
    place = PagePosition(hit.number, last, pages[hit.page_id].stored.label, hit.measure.position)
    for heading, position in booking.positions.items():
        wrong, is_whole = position.check(place)
        # An edition has an even number of pages, so with an odd number or a gap its back page may be lacking.
        if min(position.pages, default=0) < 0 and (coverage.gap or last % 2) and hit.number >= last - 1:
            wrong, is_whole = [], False
        for words in wrong:
            check.fault("wrong-page", f"It is {words}.")
        if wrong and len(pages) == 1 and not pages[hit.page_id].stored.numbered:
            check.remarks.append("The scan states no page number, and is counted as page 1.")
        if not is_whole:
            partly = " in full" if position.pages or position.side else ""
            check.unchecked[heading] = f"The position '{booking.row[heading]}' was not checked{partly}."


def _judge_edition(
    check: TermsCheck, booking: Booking, period: Period | None, coverage: EditionCoverage, hit: Hit
) -> None:
    edition = next(edition for edition in coverage.editions if edition.document == hit.document)
    if booking.issue and (issue := edition.issue) != booking.issue:
        known = (
            f"the archive has this edition as issue {issue}" if issue else "the edition has no number in the archive"
        )
        check.unchecked[booking.headings["issue"]] = f"Issue {booking.issue} was not checked: {known}."
    if period and edition.date and is_monthly(edition) and not (period.first.day == 1 and len(period.days) > 27):
        check.unchecked[booking.dated_by] = "The day was not checked: the edition is dated by its month."
