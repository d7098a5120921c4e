"""When an advert ran, among the editions that were searched."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

from tearsheet import Document, Hit
from tearsheet.frontend import caveat

MAX_ROWS = 8
STEPS = 400  # places along the line: marks that are closer would hide one another
GRAVITY = "same", "rearranged", "altered"  # of marks in one place, the gravest is drawn


@dataclass(frozen=True)
class TimelineRow:
    title: str | None
    printings: dict[float, Hit]  # by place, in per cent of the line
    editions: list[float]


@dataclass(frozen=True)
class Timeline:
    first: datetime.date
    last: datetime.date
    rows: list[TimelineRow]


def timeline(hits: Sequence[Hit], searched: Sequence[Document]) -> Timeline | None:
    """Return a row for each title, from the first printing to the last, or None unless there are
    printings on two days.
    """
    printings = [(hit.date, hit) for hit in hits if hit.date and hit.verdict in GRAVITY]
    if len(dates := {date for date, _ in printings}) < 2:
        return None
    first, last = min(dates), max(dates)

    def place(date: datetime.date) -> float:
        return round(STEPS * (date - first) / (last - first)) * 100 / STEPS

    titles = list(dict.fromkeys(hit.title for _, hit in printings))[:MAX_ROWS]
    printings.sort(key=lambda pair: (GRAVITY.index(pair[1].verdict), bool(caveat(pair[1]))))
    rows = [
        TimelineRow(
            title,
            dict(sorted({place(date): hit for date, hit in printings if hit.title == title}.items())),
            sorted(
                {place(one.date) for one in searched if one.title == title and one.date and first <= one.date <= last}
            ),
        )
        for title in titles
    ]
    return Timeline(first, last, rows)
