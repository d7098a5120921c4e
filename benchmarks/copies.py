"""Large archives in little time: pages that are indexed already, recorded again."""

import datetime
import os
from collections.abc import Iterable
from pathlib import Path

from tearsheet.index.discovery.source import Source
from tearsheet.index.store.search.shards import page_entries, seal
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables import catalogue
from tearsheet.index.store.tables.pages import StoredPage, get_layout, get_page, get_signatures, list_pages

Recorded = tuple[StoredPage, catalogue.IndexedPage]


def recorded_pages(store: Store, limit: int | None = None) -> list[Recorded]:
    """Each page with what its worker gave to the writer, less the image and the words."""
    recorded = []
    for page in list_pages(store, limit=limit):
        entries = page_entries(store, [page.page_id])[page.page_id]
        kept, layout, records = page.stored, get_layout(store, page.page_id), get_signatures(store, page.page_id)
        found = catalogue.Description(kept.sheet_size, kept.angle, kept.glyph, layout, records, *entries)
        recorded.append((page, catalogue.IndexedPage(page.size, kept.dpi, b"", kept.image.stored_size, found, [], [])))
    return recorded


def record_copies(store: Store, pages: Iterable[Recorded], first_day: datetime.date, first: int = 0) -> None:
    """One edition a day. Copy n of `name` comes from the file `n/name`; its image is a hard link to the original's."""
    with store.writing():
        for number, (page, indexed) in enumerate(pages, first):
            path, day = Path(os.sep, str(number), page.file.name), first_day + datetime.timedelta(number - first)
            source = Source(path, str(number), page.title, day, 1, None, None)
            with store.transaction():
                file = catalogue.put_file(store, path, page.kind, catalogue.FileSummary(0, 0, str(number), page.page))
                key = catalogue.put_page(store, file, page.page, source, page.kind, indexed)
            image = get_page(store, key).stored.image.path
            image.unlink()
            image.hardlink_to(page.stored.image.path)
            seal(store)
