"""An audit as one PDF, or as a spreadsheet."""

from collections.abc import Mapping, Sequence
from pathlib import Path, PureWindowsPath

from tearsheet.engine.audit.outcomes import Outcome, printed, tally, unchecked
from tearsheet.engine.report.hits import HIT_COLUMNS, draw_proof, hit_cells
from tearsheet.engine.report.paper import AMBER, BLUE, GREEN, GREY, RED, Paper, TableCell
from tearsheet.engine.tables.writer import csv_bytes
from tearsheet.index.files import write_whole

# What could not be checked is grey, so that it is never taken for a fault of the paper's.
COLOURS = {
    "ran": GREEN,
    "altered": RED,
    "wrong-size": AMBER,
    "wrong-page": AMBER,
    "missing": RED,
    "no-edition": GREY,
    "no-artwork": GREY,
    "unbooked": BLUE,
}


Extra = Sequence[Mapping[str, str]]  # for each outcome, further cells by heading


def write_audit_pdf(
    outcomes: Sequence[Outcome], out: Path, extra: Extra = (), heading: str = "Audit of bookings", remark: str = ""
) -> None:
    """Write the plan with each booking's status, then a sheet of proof for each printing."""
    paper = Paper("Audit")
    more = _headings(extra)
    columns = {"Advert": 2.8, "Title": 2.8, "Date": 1.9, "Booked": 2.4, "Status": 1.9, "Found": 2.6, "Why": 4.6}
    columns |= {"Not checked": 3} | dict.fromkeys(more, 2.2)
    paired = _paired(outcomes, extra)
    rows = [
        (_name(o), o.title, o.date, o.booked, _status(o), printed(o), o.reason, unchecked(o), *map(cells.get, more))
        for o, cells in paired
    ]
    paper.table(heading, ". ".join(filter(None, [tally(outcomes), remark])), columns, rows)
    for outcome, cells in paired:
        if outcome.hit:
            draw_outcome(paper, outcome, cells)
    paper.save(out)


def draw_outcome(paper: Paper, outcome: Outcome, extra: Mapping[str, str]) -> None:
    """Draw the sheet of proof for an outcome that has a hit."""
    assert outcome.hit
    facts = [("Advert", _name(outcome)), ("Booked", outcome.booked), ("Result", outcome.reason)]
    facts += [("Plan only", "; ".join(f"{name}: {outcome.row[name]}" for name in outcome.unchecked)), *extra.items()]
    draw_proof(paper, outcome.hit, _status(outcome), facts, [])


def write_audit_csv(outcomes: Sequence[Outcome], out: Path, extra: Extra = ()) -> None:
    """Write a row for each outcome.

    The plan's own columns come last; one whose heading is taken gets "(plan)" after it.
    """
    columns = ("advert", "title", "date", "status", "reason", "line", "booked")
    more, own = _headings(extra), _headings([outcome.row for outcome in outcomes])
    ours = (*columns, *HIT_COLUMNS, "unchecked", *more)
    taken = {heading.casefold() for heading in ours}
    rows = (
        [
            *(getattr(o, name) for name in columns), *hit_cells(o.hit), "; ".join(o.unchecked), *map(cells.get, more),
            *map(o.row.get, own),
        ]
        for o, cells in _paired(outcomes, extra)
    )  # fmt: skip
    write_whole(out, csv_bytes((*ours, *(f"{h} (plan)" if h.casefold() in taken else h for h in own)), rows))


def _paired(outcomes: Sequence[Outcome], extra: Extra) -> list[tuple[Outcome, Mapping[str, str]]]:
    return list(zip(outcomes, extra or [{}] * len(outcomes), strict=True))


def _headings(rows: Extra) -> list[str]:
    return list(dict.fromkeys(heading for cells in rows for heading in cells))


def _name(outcome: Outcome) -> str:
    return PureWindowsPath(outcome.advert).name


def _status(outcome: Outcome) -> TableCell:
    return TableCell(outcome.status, COLOURS[outcome.status])
