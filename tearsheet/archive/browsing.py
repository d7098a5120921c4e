"""Listing, editing and removing what an archive holds."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from tearsheet.archive.base import Base
from tearsheet.arguments import Day, FileName, as_paths, as_period, as_scope
from tearsheet.index.errors import TearsheetError
from tearsheet.index.geometry import Box
from tearsheet.index.messages import with_hint
from tearsheet.index.store.tables import pages as stored
from tearsheet.index.store.tables.pages import Document, Failure, Page

if TYPE_CHECKING:
    import numpy as np

    from tearsheet.index.layout.parts import Layout
    from tearsheet.index.store.maintenance.status import Status


class BrowsingMixin(Base):
    def pages(
        self,
        *,
        document: int | None = None,
        kind: str | None = None,
        title: str | None = None,
        since: Day | None = None,
        until: Day | None = None,
        limit: int | None = None,
        offset: int = 0,
    ) -> list[Page]:
        """Return the pages, in order of date, title and page number."""
        with self._store.snapshot():
            pages = stored.list_pages(self._store, as_scope(title, since, until, kind, document), limit, offset)
        return [Page(**stored.page_fields(page)) for page in pages]

    def has_pages(self, *, title: str | None = None, since: Day | None = None, until: Day | None = None) -> bool:
        """Return whether the filters leave a page. If not, an empty answer does not mean that nothing was printed."""
        return bool(self.pages(title=title, since=since, until=until, limit=1))

    def documents(
        self,
        *,
        kind: str | None = None,
        title: str | None = None,
        since: Day | None = None,
        until: Day | None = None,
        limit: int | None = None,
        offset: int = 0,
    ) -> list[Document]:
        """Return the editions, books and comics, in order of date and title."""
        with self._store.snapshot():
            return stored.list_documents(self._store, as_scope(title, since, until, kind), limit, offset)

    def document(self, document: int) -> Document:
        return stored.get_document(self._store, document)

    def page(self, page_id: int) -> Page:
        return Page(**stored.page_fields(stored.get_page(self._store, page_id)))

    def layout(self, page_id: int) -> Layout:
        """Return the frame, blocks, figures, articles and panels that indexing found on a page."""
        return stored.get_layout(self._store, page_id)

    def picture(
        self, page_id: int, box: Sequence[int] | None = None, *, longest: int | None = None, colour: bool = True
    ) -> np.ndarray:
        """Return a page, or a box on it, from the archive's own copy: as fine as that is, or reduced to `longest`
        pixels.
        """
        return stored.get_page(self._store, page_id).stored.image.crop(Box(*box) if box else None, longest, colour)

    def status(self) -> Status:
        from tearsheet.index.store.maintenance.status import status

        return status(self._store)

    def failures(self, *, whole_files: bool = False) -> list[Failure]:
        """Return the failures that `status` lists, more quickly.

        `whole_files` leaves out the files that gave some page.
        """
        from tearsheet.index.store.tables.catalogue import known_files

        return [
            failure
            for failure in stored.list_failures(self._store)
            if not (whole_files and any(known.done for known in known_files(self._store, path=failure.file)))
        ]

    @property
    def revision(self) -> int:
        """A number that goes up whenever a page or a document changes."""
        return self._store.changes

    def edit(
        self,
        document: int,
        *,
        title: str | None = None,
        date: Day | None = None,
        issue: int | None = None,
        clear_date: bool = False,
    ) -> Document:
        """Set a document's title, date or issue number. The date may be a month or a year: "2019-03", "1802"."""
        from tearsheet.index.store.tables import catalogue

        period = as_period(date)
        if period and clear_date:
            raise TearsheetError("A date cannot be both set and cleared. Give one or the other.")
        with self._store.transaction():
            catalogue.edit_document(self._store, self.document(document).document, title, None, issue=issue)
            if period:
                catalogue.edit_document(self._store, document, None, period.first, period.precision)
            elif clear_date:
                catalogue.clear_date(self._store, document)
        return self.document(document)

    def rename(self, title: str, new_title: str) -> list[Document]:
        """Give a new title to every document that has this one: the whole of it, in any letter case."""
        if not title.strip() or not new_title.strip():
            raise TearsheetError("A title cannot be empty. Give the present title and the new one.")
        wanted = unicodedata.normalize("NFC", title.strip()).casefold()
        with self._store.transaction():
            alike = self.documents(title=title)
            named = [one for one in alike if (one.title or "").casefold() == wanted]
            if not named:
                guess = f"Did you mean '{alike[0].title}'?" if alike else ""
                text, hint = f"No document has the title '{title}'.", guess or "`tearsheet list` shows the titles."
                raise stored.NotInArchive(with_hint("no-title", text, hint, guess))
            return [self.edit(one.document, title=new_title.strip()) for one in named]

    def remove(self, paths: FileName | Iterable[FileName] = (), *, document: int | None = None) -> int:
        """Take out files, all files under folders, or a document; return the number of pages. Originals are kept."""
        from tearsheet.index.discovery.discover import absolute
        from tearsheet.index.store.tables.catalogue import drop_pages, drop_under

        removed = 0
        with self._store.writing():
            if document is not None:
                pages = self.pages(document=self.document(document).document)
                removed += drop_pages(self._store, [page.page_id for page in pages])
            for path in as_paths(paths):
                count, failures = drop_under(self._store, absolute(path))
                if not count and not failures:
                    text = f"{path}: nothing in the archive comes from there."
                    raise stored.NotInArchive(with_hint("no-file", text, "See `tearsheet list`."))
                removed += count
        return removed
