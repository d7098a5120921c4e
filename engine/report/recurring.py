"""The recurring adverts as an illustrated list, or as a spreadsheet."""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from tearsheet.engine.recurring.adverts import RecurringAdvert, period, picture, titles
from tearsheet.engine.report.paper import FOOT, GAP, GREY, LEFT, LINE, RIGHT, SMALL, TOP, Paper, SheetArea
from tearsheet.engine.tables.writer import csv_bytes
from tearsheet.index.files import write_whole
from tearsheet.index.imaging.clean import shrunk
from tearsheet.index.store.store import Store

ACROSS, DOWN = 5, 2
PICTURE_SIDE = 700  # px
LEAST_WIDTH = 0.8  # of a picture's place


def write_recurring_pdf(store: Store, adverts: Sequence[RecurringAdvert], out: Path) -> None:
    paper = Paper("Recurring adverts")
    width, height = (RIGHT - LEFT + GAP) / ACROSS, (FOOT - TOP + GAP) / DOWN
    for start in range(0, max(1, len(adverts)), ACROSS * DOWN):
        paper.begin("Recurring adverts", f"{len(adverts)} found, most printings first")
        for place, advert in enumerate(adverts[start : start + ACROSS * DOWN]):
            x, y, room = LEFT + place % ACROSS * width, TOP + place // ACROSS * height, width - GAP
            paper.text(x, y + SMALL, f"No. {start + place + 1}: {len(advert.printings)} printings", bold=True)
            paper.text(x, y + SMALL + LINE, period(advert), SMALL, within=room)
            where = "Standing matter: " * advert.standing + titles(advert)
            paper.text(x, y + 2 * SMALL + LINE + 2, where, SMALL, GREY, within=room)
            _draw_head(paper, picture(store, advert), SheetArea(x, y + 3 * LINE, room, height - GAP - 3 * LINE))
    paper.save(out)


def _draw_head(paper: Paper, pixels: np.ndarray, area: SheetArea) -> None:
    """Draw the top of an advert, since a long one could not be read whole at this size."""
    rows = round(pixels.shape[1] * area.h / area.w / LEAST_WIDTH)
    caption = f"The top {rows / len(pixels):.0%}" if rows < len(pixels) else ""
    paper.picture(shrunk(pixels[:rows], PICTURE_SIDE), area, caption)


def write_recurring_csv(adverts: Sequence[RecurringAdvert], out: Path) -> None:
    """Write a row for each printing."""
    columns = (
        "advert", "printings", "first", "last", "title", "date", "page", "file", "file_page", "boxes",
        "id", "standing", "date_precision",
    )  # fmt: skip
    rows = (
        (number, len(a.printings), a.first, a.last, p.title, p.date, p.number, p.file, p.page, json.dumps(p.boxes))
        + (a.id, "yes" if a.standing else "no", p.date and p.date_precision)
        for number, a in enumerate(adverts, 1)
        for p in a.printings
    )
    write_whole(out, csv_bytes(columns, rows))
