"""An audit as one PDF, or as a spreadsheet."""

from collections.abc import Sequence
from pathlib import Path

from tearsheet.engine.audit.outcomes import Outcome, printed, tally
from tearsheet.engine.report.hits import HIT_COLUMNS, draw_proof, hit_cells
from tearsheet.engine.report.paper import AMBER, BLUE, GREEN, GREY, RED, Cell, Paper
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


def write_audit_pdf(outcomes: Sequence[Outcome], out: Path) -> None:
    """The plan with each booking's status, then a sheet of proof for each printing."""
    paper = Paper("Audit")
    columns = {"Advert": 3.2, "Title": 3.4, "Date": 1.7, "Booked": 2.4, "Status": 1.8, "Found": 3.2, "Why": 5}
    rows = [(o.advert, o.title, o.date, o.booked, _status(o), printed(o), o.reason) for o in outcomes]
    paper.table("Audit of bookings", tally(outcomes), columns, rows)
    for outcome in outcomes:
        if outcome.hit:
            facts = [("Advert", outcome.advert), ("Booked", outcome.booked), ("Finding", outcome.reason)]
            draw_proof(paper, outcome.hit, _status(outcome), facts, [])
    paper.save(out)


def write_audit_csv(outcomes: Sequence[Outcome], out: Path) -> None:
    columns = ("advert", "title", "date", "status", "reason", "line", "booked")
    rows = ([*(getattr(outcome, name) for name in columns), *hit_cells(outcome.hit)] for outcome in outcomes)
    write_whole(out, csv_bytes((*columns, *HIT_COLUMNS), rows))


def _status(outcome: Outcome) -> Cell:
    return Cell(outcome.status, COLOURS[outcome.status])
