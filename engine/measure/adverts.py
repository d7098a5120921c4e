"""The items that layout analysis marked as adverts, measured."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

from tearsheet.engine.measure.columns import Pitch, page_pitch
from tearsheet.engine.measure.size import Measure, measure
from tearsheet.engine.tables.writer import csv_bytes
from tearsheet.index.files import write_whole
from tearsheet.index.geometry import Box
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables.pages import Page, Scope, get_layout, list_pages, page_fields

_MEASURES = "width_mm", "height_mm", "columns", "column_inches", "share", "position"


@dataclass(frozen=True)
class AdvertItem(Page):
    """A display advert on a page."""

    boxes: list[Box]
    measure: Measure


@dataclass(frozen=True)
class Advertising:
    items: list[AdvertItem]  # in order of date, title and page
    pages: int  # that were looked at
    unmarked: list[Page]  # indexed by a release that did not mark adverts


def advertising(store: Store, scope: Scope) -> Advertising:
    pages = list_pages(store, scope)
    editions = {page.document: page for page in pages}

    @cache
    def pitch_of(document: int) -> Pitch | None:
        return page_pitch(store, editions[document])

    items, unmarked = [], []
    for page in pages:
        layout = get_layout(store, page.page_id)
        if any(article.advert is None for article in layout.articles):
            unmarked.append(Page(**page_fields(page)))
        for boxes in (article.boxes for article in layout.articles if article.advert):
            size = measure(page, layout, boxes, pitch=pitch_of(page.document))
            items.append(AdvertItem(**page_fields(page), boxes=boxes, measure=size))
    return Advertising(items, len(pages) - len(unmarked), unmarked)


def write_advertising_csv(items: list[AdvertItem], out: Path) -> None:
    rows = (
        [
            item.title, item.date, item.number, *(getattr(item.measure, name) for name in _MEASURES),
            str(item.file), item.page, str([list(box) for box in item.boxes]),
        ]
        for item in items
    )  # fmt: skip
    write_whole(out, csv_bytes(("title", "date", "page", *_MEASURES, "file", "file_page", "boxes"), rows))
