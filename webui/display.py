"""What the templates call to put results into words and addresses."""

import datetime
from collections.abc import Iterable, Sequence
from pathlib import PurePath
from typing import Any

from flask import Flask, request, url_for
from markupsafe import Markup

from tearsheet import Box, Document, Page
from tearsheet.console import counted
from tearsheet.frontend import VERDICTS, date_in_words, in_browser, storable, union
from tearsheet.webui.site import site

MAX_LINKED_BOXES = 60  # keeps an address within what proxies take
MAX_PARTS = 4  # of one printing, side by side on a card


def install(app: Flask) -> None:
    app.jinja_env.finalize = _encodable
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    for function in (day, dated, period, duration, counted, box_param, marked, for_page, file_name, moment):
        app.add_template_filter(function)
    for helper in (site, here, picture_url, viewer_url, cuttings):
        app.add_template_global(helper)
    app.jinja_env.globals["verdicts"] = {name: meaning for name, (_, meaning) in VERDICTS.items()}


def day(date: datetime.date | None) -> str:
    return date_in_words(date) if date else "Undated"


def dated(thing: Page | Document) -> str:
    """Return as much of a page's or a document's date as is known."""
    return date_in_words(thing.date, thing.date_precision) if thing.date else day(None)


def period(dates: Iterable[datetime.date | None]) -> str:
    known = sorted({date for date in dates if date})
    if len(known) < 2:
        return day(known[0] if known else None)
    first, last = known[0], known[-1]
    if first.year != last.year:
        return f"{day(first)} to {day(last)}"
    return f"{first.day}{f' {first:%B}' if first.month != last.month else ''} to {day(last)}"


def moment(iso: str) -> str:
    """Return an ISO time in words, by the server's clock."""
    local = datetime.datetime.fromisoformat(iso).astimezone()
    return f"{day(local.date())}, {local:%H:%M}"


def duration(seconds: float) -> str:
    size, unit = next(
        step for step in ((3600, "hour"), (60, "minute"), (1, "second")) if max(seconds, 2) >= 2 * step[0]
    )
    return counted(max(1, round(seconds / size)), unit)


def box_param(box: Sequence[int]) -> str:
    """Return a box as it stands in an address."""
    x, y, w, h = box
    return f"{max(0, x)},{max(0, y)},{max(1, w)},{max(1, h)}"


def marked(text: str, marks: Iterable[tuple[int, int]]) -> Markup:
    html, done = Markup(), 0
    for start, end in marks:
        html += Markup("{}<mark>{}</mark>").format(text[done:start], text[start:end])
        done = end
    return html + text[done:]


def for_page(message: object) -> str:
    """Return a message as a page shows it."""
    return site().strip_server_paths(in_browser(message))


def file_name(path: str) -> str:
    return PurePath(path).name


def here(endpoint: str | None = None, **changes: Any) -> str:
    """Return this request's address, or another view's with the same arguments; None takes an argument out."""
    asked = {name: value for name, value in request.args.items() if value and name != "endpoint" and name[:1] != "_"}
    arguments: dict[str, Any] = asked | (request.view_args or {}) | changes
    return url_for(endpoint or request.endpoint or "", **arguments)


def picture_url(page: Page, box: Box | None = None, longest: int = 640) -> str:
    shown = box.overlap(Box(0, 0, *page.size)) if box else Box(0, 0, *page.size)
    side = max(1, min(longest, max(shown.w, shown.h)))
    region = box_param(shown) if box else "full"
    return url_for(
        "iiif_image.picture",
        page_id=page.page_id,
        region=region,
        size=f"!{side},{side}",
        rotation=0,
        name="default.jpg",
    )


def viewer_url(page: Page, boxes: Sequence[Box] = (), words: Sequence[Box] = (), back: str | None = None) -> str:
    outlined, lit = ([box_param(box) for box in some[:MAX_LINKED_BOXES]] for some in (boxes, words))
    return url_for("viewer.page", page_id=page.page_id, box=outlined, word=lit, back=back)


def cuttings(page: Page, boxes: Sequence[Box]) -> list[Box]:
    """Return what to cut from the page to show the boxes: one piece, unless they lie far apart."""
    whole = union(boxes)
    parts = [whole] if 2 * sum(box.area for box in boxes) > whole.area else boxes[:MAX_PARTS]
    return [box.grown(max(page.size) // 300).overlap(Box(0, 0, *page.size)) for box in parts]


def _encodable(value: object) -> object:
    """Return a value as text that UTF-8 can encode, which a file's name may not be."""
    return value if hasattr(value, "__html__") else storable(str(value))
