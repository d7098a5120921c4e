"""The recurring adverts as an illustrated list, or as a spreadsheet."""

import json
from collections.abc import Sequence
from pathlib import Path

from engine.recurring.adverts import RecurringAdvert, period, picture, titles
from engine.report.paper import FOOT, GAP, GREY, LEFT, LINE, RIGHT, SMALL, TOP, Area, Paper
from engine.tables.writer import csv_bytes
from index.files import write_whole

ACROSS, DOWN = 5, 2
PICTURE_SIDE = 900  # px


def write_recurring_pdf(adverts: Sequence[RecurringAdvert], out: Path) -> None:
    paper = Paper("Recurring adverts")
    width, height = (RIGHT - LEFT + GAP) / ACROSS, (FOOT - TOP + GAP) / DOWN
    for start in range(0, max(1, len(adverts)), ACROSS * DOWN):
        paper.begin("Recurring adverts", f"{len(adverts)} found, most printings first")
        for place, advert in enumerate(adverts[start : start + ACROSS * DOWN]):
            x, y, room = LEFT + place % ACROSS * width, TOP + place // ACROSS * height, width - GAP
            paper.text(x, y + SMALL, f"No. {start + place + 1}: {len(advert.printings)} printings", bold=True)
            paper.text(x, y + SMALL + LINE, period(advert), SMALL, within=room)
            paper.text(x, y + 2 * SMALL + LINE + 2, titles(advert), SMALL, GREY, within=room)
            paper.picture(picture(advert, PICTURE_SIDE), Area(x, y + 3 * LINE, room, height - GAP - 3 * LINE))
    paper.save(out)


def write_recurring_csv(adverts: Sequence[RecurringAdvert], out: Path) -> None:
    """A row for each printing."""
    columns = ("advert", "printings", "first", "last", "title", "date", "page", "file", "file_page", "boxes")
    rows = (
        (number, len(a.printings), a.first, a.last, p.title, p.date, p.number, p.file, p.page, json.dumps(p.boxes))
        for number, a in enumerate(adverts, 1)
        for p in a.printings
    )
    write_whole(out, csv_bytes(columns, rows))
