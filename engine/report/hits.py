"""The tearsheet and the spreadsheet of a search."""

import datetime
import json
from collections.abc import Sequence
from pathlib import Path, PurePath

import cv2

from tearsheet.engine.hits import Hit
from tearsheet.engine.proof import pictures
from tearsheet.engine.proof.measure import Measure
from tearsheet.engine.report.paper import (
    AMBER,
    BODY,
    FOOT,
    GAP,
    GREEN,
    GREY,
    LEFT,
    LINE,
    RED,
    RIGHT,
    TOP,
    Area,
    Cell,
    Paper,
    fit,
    lines_of,
)  # fmt: skip
from tearsheet.engine.tables.writer import csv_bytes
from tearsheet.index.files import write_whole

Results = Sequence[tuple[str, Sequence[Hit]]]  # each query's name, and its hits

VERDICTS = {
    "same": (GREEN, "All of the advert, laid out as in the artwork."),
    "rearranged": (AMBER, "All of the advert, with parts moved or broken over columns."),
    "altered": (RED, "Something is changed, missing or added; see the red boxes."),
    "partial": (GREY, "Another advert that shares a part with this one. It is not a printing."),
}
PAGE_WIDTH, LABEL_WIDTH = 340, 46  # pt
PICTURE_SIDE = 1400  # px
_MEASURES = ("width_mm", "height_mm", "width_in", "height_in", "columns", "column_inches", "share", "position")
HIT_COLUMNS = ("page", "verdict", "changes", "score", *_MEASURES, "notes", "file", "file_page", "boxes")


def write_tearsheet(results: Results, out: Path) -> None:
    """A list of the hits, then a sheet of proof for each."""
    paper = Paper("Tearsheet")
    rows: list[Sequence[object]] = []
    for query, hits in results:
        name = PurePath(query).name
        rows += [(name, hit.title, hit.date, hit.number, hit.measure, _verdict(hit)) for hit in hits]
        rows += [] if hits else [(name, "Not found on the pages searched", None, None, None, None)]
    printings = sum(hit.verdict != "partial" for _, hits in results for hit in hits)
    columns = {"Advert": 4, "Title": 5, "Date": 2, "Page": 1, "Size": 3, "Verdict": 2.0}
    paper.table("Proof of print", f"{printings} printing{'s' * (printings != 1)} found", columns, rows)
    for query, hits in results:
        for hit in hits:
            draw_proof(paper, hit, _verdict(hit), [("Advert", PurePath(query).name)], hit.notes)
    paper.save(out)


def write_csv(results: Results, out: Path) -> None:
    """A row for each hit."""
    rows = ((query, hit.title, hit.date, *hit_cells(hit)) for query, hits in results for hit in hits)
    write_whole(out, csv_bytes(("query", "title", "date", *HIT_COLUMNS), rows))


def hit_cells(hit: Hit | None) -> Sequence[object]:
    """Under `HIT_COLUMNS`."""
    if hit is None:
        return [None] * len(HIT_COLUMNS)
    measures = (getattr(hit.measure, name) for name in _MEASURES)
    notes = " ".join(filter(None, [*hit.notes, hit.measure.note]))
    return (
        hit.number,
        hit.verdict,
        len(hit.changes),
        hit.score,
        *measures,
        notes,
        hit.file,
        hit.page,
        json.dumps(hit.boxes),
    )


def draw_proof(paper: Paper, hit: Hit, badge: Cell, facts: list[tuple[str, str]], notes: Sequence[str]) -> None:
    """One sheet: the marked page on the left, and on the right the facts over the artwork and the printing."""
    paper.begin(hit.title or hit.file.name, f"{_long_date(hit.date)}, page {hit.number}", badge)
    page = paper.picture(pictures.marked_page([hit]), Area(LEFT, TOP, PAGE_WIDTH, FOOT - TOP))
    x, y = page.x + page.w + 2 * GAP, page.y + BODY
    facts = [
        *facts,
        ("Verdict", f"{hit.verdict.capitalize()}. {VERDICTS[hit.verdict][1]}"),
        ("Size", _size(hit.measure)),
        ("Place", f"Page {hit.number}, {hit.measure.position}"),
        ("Scan", hit.file.name + (f", page {hit.page}" if hit.page > 1 else "")),
        ("Note", " ".join(filter(None, [*notes, hit.measure.note]))),
    ]
    width = RIGHT - x - LABEL_WIDTH
    for label, text in facts:
        for number, line in enumerate(lines_of(text, width)):
            paper.text(x, y, "" if number else label, colour=GREY)
            paper.text(x + LABEL_WIDTH, y, line, within=width)
            y += LINE + 1
    _draw_pair(paper, hit, Area(x, y, RIGHT - x, FOOT - y))


def _draw_pair(paper: Paper, hit: Hit, area: Area) -> None:
    """Side by side, or one over the other if that shows them larger."""
    comparison = pictures.compare(hit)
    artwork = cv2.cvtColor(comparison.artwork, cv2.COLOR_GRAY2RGB)
    pictures.outline(artwork, comparison.changes, pictures.RED, 2)
    printing = pictures.cutting(hit, PICTURE_SIDE)
    left, upper = area._replace(w=(area.w - GAP) / 2), area._replace(h=(area.h - GAP) / 2)
    beside = left, left._replace(x=left.x + left.w + GAP)
    stacked = upper, upper._replace(y=upper.y + upper.h + GAP)
    first, second = max(beside, stacked, key=lambda pair: fit(artwork, pair[0]) * fit(printing, pair[1]))
    paper.picture(artwork, first, "ARTWORK")
    paper.picture(printing, second, "AS PRINTED")


def _verdict(hit: Hit) -> Cell:
    return Cell(hit.verdict, VERDICTS[hit.verdict][0])


def _size(size: Measure) -> str:
    parts = []
    if size.width_mm is not None:
        parts.append(f"{size.width_mm:.0f} × {size.height_mm:.0f} mm ({size.width_in:.2f} × {size.height_in:.2f} in)")
    if size.columns:
        parts.append(f"{size.columns} column{'s' * (size.columns > 1)}")
    if size.column_inches:
        parts.append(f"{size.column_inches:.1f} column inches")
    return ", ".join([*parts, f"{size.share:.1%} of the page"])


def _long_date(date: datetime.date | None) -> str:
    return f"{date:%A} {date.day} {date:%B} {date.year}" if date else "Undated"
