"""The tearsheet and the spreadsheet of a search."""

import json
from collections.abc import Sequence
from pathlib import Path, PurePath

from tearsheet.engine.hits.hit import Hit
from tearsheet.engine.hits.wording import caveat, faults, label, listed, unchecked
from tearsheet.engine.measure.size import Measure
from tearsheet.engine.report import pictures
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
    Paper,
    SheetArea,
    TableCell,
    fit,
    lines_of,
)
from tearsheet.engine.report.searched import Searched
from tearsheet.engine.tables.writer import csv_bytes
from tearsheet.index.calendar.periods import date_in_words
from tearsheet.index.files import write_whole

Results = Sequence[tuple[str, Sequence[Hit]]]  # each query's name, and its hits

VERDICTS = {
    "same": (GREEN, "All of the advert, laid out as in the artwork."),
    "rearranged": (AMBER, "All of the advert, with parts moved, broken over columns or set again."),
    "altered": (RED, "Something is changed, missing or added; see the red boxes."),
    "partial": (GREY, "Another advert that shares a part with this one. It is not a printing."),
}
PAGE_WIDTH, LABEL_WIDTH = 340, 60  # pt
LEAST_PAIR = 60  # pt of height for the artwork and the printing
PICTURE_SIDE = 1400  # px
_MEASURES = ("width_mm", "height_mm", "width_in", "height_in", "columns", "column_inches", "share", "position")
HIT_COLUMNS = (
    "page", "verdict", "changes", "score", *_MEASURES, "notes", "file", "file_page", "boxes",
    "findings", "checked", "not_checked", "scale",
)  # fmt: skip
MOST_FINDINGS = 6  # on a sheet, which has to leave room for the pictures


def write_tearsheet(results: Results, out: Path, searched: Searched | None = None) -> None:
    """Write a list of the hits, then a sheet of proof for each."""
    paper = Paper("Tearsheet")
    rows: list[Sequence[object]] = []
    for query, hits in results:
        name = PurePath(query).name
        rows += [
            (name, hit.title, hit.date_text, hit.number, hit.measure, verdict_cell(hit), " ".join(faults(hit)))
            for hit in hits
        ]
        rows += [] if hits else [(name, _absence(searched), *[None] * 5)]
    printings = sum(hit.verdict != "partial" for _, hits in results for hit in hits)
    summary = f"{printings} printing{'s' * (printings != 1)} {'listed' if searched and searched.verdict else 'found'}"
    if searched and not searched.pages and not printings:
        summary = "Nothing was searched"
    columns = {"Advert": 3, "Title": 3.6, "Date": 1.7, "Page": 1, "Size": 3, "Verdict": 2.8, "Findings": 6}
    paper.table("Proof of print", summary, columns, rows, searched.sentences() if searched else ())
    for query, hits in results:
        for hit in hits:
            draw_proof(paper, hit, verdict_cell(hit), [("Advert", PurePath(query).name)], hit.notes)
    paper.save(out)


def _absence(searched: Searched | None) -> str:
    if searched and not searched.pages:
        return "Not searched for"
    if searched and searched.verdict:
        return f"No hit is “{searched.verdict}”"
    return "Not found on the pages searched"


def write_csv(results: Results, out: Path) -> None:
    """Write a row for each hit."""
    rows = (
        (PurePath(query).name, hit.title, hit.date_text, *hit_cells(hit)) for query, hits in results for hit in hits
    )
    write_whole(out, csv_bytes(("query", "title", "date", *HIT_COLUMNS), rows))


def hit_cells(hit: Hit | None) -> Sequence[object]:
    """Return a hit's cells, in the order of `HIT_COLUMNS`."""
    if hit is None:
        return [None] * len(HIT_COLUMNS)
    measures = (getattr(hit.measure, name) for name in _MEASURES)
    notes = " ".join(filter(None, [*hit.notes, hit.measure.note]))
    return (
        hit.number, hit.verdict, len(hit.changes), hit.score, *measures, notes, hit.file.name, hit.page,
        json.dumps(hit.boxes), " ".join(faults(hit)), ", ".join(hit.checked), ", ".join(unchecked(hit)),
        hit.measure.scale,
    )  # fmt: skip


def draw_proof(paper: Paper, hit: Hit, badge: TableCell, facts: list[tuple[str, str]], notes: Sequence[str]) -> None:
    """Draw one sheet: the marked page on the left, and on the right the facts over the artwork and the printing."""
    paper.begin(hit.title or hit.file.name, f"{_long_date(hit)}, page {hit.number}", badge)
    page = paper.picture(pictures.marked_page([hit]), SheetArea(LEFT, TOP, PAGE_WIDTH, FOOT - TOP))
    x, y = page.x + page.w + 2 * GAP, page.y + BODY
    found = faults(hit)
    if len(found) > MOST_FINDINGS:
        found[MOST_FINDINGS - 1 :] = [f"And {len(found) - MOST_FINDINGS + 1} more, boxed in red."]
    facts = [
        *facts,
        ("Verdict", f"{hit.verdict.capitalize()}. {VERDICTS[hit.verdict][1]}"),
        *(("" if number else "Findings", sentence) for number, sentence in enumerate(found)),
        ("Checked", listed(hit.checked).capitalize()),
        ("Not checked", listed(unchecked(hit)).capitalize()),
        ("Size", _size(hit.measure)),
        ("Place", f"Page {hit.number}, {hit.measure.position}"),
        ("Scan", hit.file.name + (f", page {hit.page}" if hit.page > 1 else "")),
        ("Note", " ".join(filter(None, [*notes, hit.measure.note]))),
    ]
    width = RIGHT - x - LABEL_WIDTH
    for heading, text in facts:
        for number, line in enumerate(lines_of(text, width)):
            paper.text(x, y, "" if number else heading, colour=GREY)
            paper.text(x + LABEL_WIDTH, y, line, within=width)
            y += LINE + 1
    _draw_pair(paper, hit, SheetArea(x, y, RIGHT - x, max(FOOT - y, LEAST_PAIR)))


def _draw_pair(paper: Paper, hit: Hit, area: SheetArea) -> None:
    """Draw artwork and printing side by side, or one over the other if that shows them larger."""
    comparison = pictures.compare(hit)
    artwork = comparison.artwork
    pictures.outline(artwork, comparison.changes, pictures.RED, 2)
    printing = pictures.cutting(hit, PICTURE_SIDE)
    left, upper = area._replace(w=(area.w - GAP) / 2), area._replace(h=(area.h - GAP) / 2)
    beside = left, left._replace(x=left.x + left.w + GAP)
    stacked = upper, upper._replace(y=upper.y + upper.h + GAP)
    first, second = max(beside, stacked, key=lambda pair: fit(artwork, pair[0]) * fit(printing, pair[1]))
    paper.picture(artwork, first, "ARTWORK")
    paper.picture(printing, second, "AS PRINTED")


def verdict_cell(hit: Hit) -> TableCell:
    """Return the table cell for a verdict. Green is kept for a printing that was checked to the digit."""
    return TableCell(label(hit), AMBER if caveat(hit) else VERDICTS[hit.verdict][0])


def _size(size: Measure) -> str:
    parts = []
    if size.width_mm is not None:
        parts.append(f"{size.width_mm:.0f} × {size.height_mm:.0f} mm ({size.width_in:.2f} × {size.height_in:.2f} in)")
    if size.columns:
        parts.append(f"{size.columns} column{'s' * (size.columns > 1)}")
    if size.column_inches:
        parts.append(f"{size.column_inches:.1f} column inches")
    parts.append(f"{size.share:.1%} of the page")
    if size.scale:
        parts.append(f"{size.scale:.0%} of the artwork's size")
    return ", ".join(parts)


def _long_date(hit: Hit) -> str:
    if not (date := hit.date):
        return "Undated"
    weekday = f"{date:%A} " if hit.date_precision == "day" else ""
    return weekday + date_in_words(date, hit.date_precision)
