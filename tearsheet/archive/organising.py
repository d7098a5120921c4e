"""Correcting how pages were grouped, and what they were taken for."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from pathlib import Path

from tearsheet.archive.browsing import BrowsingMixin
from tearsheet.arguments import FileName
from tearsheet.index.discovery.discover import absolute
from tearsheet.index.errors import TearsheetError
from tearsheet.index.store.tables import catalogue, regroup
from tearsheet.index.store.tables.pages import Document, Page, Scope, get_page, list_pages, page_fields


class OrganisingMixin(BrowsingMixin):
    def pages_of(self, file: FileName) -> list[Page]:
        """Return the pages that came from a file, in its order."""
        with self._store.snapshot():
            known = catalogue.known_files(self._store, path=absolute(Path(file)))
            return [Page(**page_fields(page)) for one in known for page in catalogue.pages_of(self._store, one.id)]

    def indexed_files(self, sha256: str) -> list[Path]:
        """Return the files with this content that have been indexed."""
        return [known.path for known in catalogue.known_files(self._store, sha256=sha256)]

    def set_page_size(self, documents: Iterable[int], size: tuple[float, float]) -> None:
        """Say what the scanned area measures, in mm, as `index` would with `page_size`."""
        from tearsheet.index.run.options import IndexOptions

        IndexOptions(page_size=size)  # refuses what is no size
        with self._store.transaction():
            for document in documents:
                scope = Scope(document=self.document(document).document)
                catalogue.set_paper(self._store, list_pages(self._store, scope), size)

    def join(self, documents: Iterable[int]) -> Document:
        """Make one document of several, under the first one's title and date.

        Pages keep their numbers, unless some are taken: then that document's pages are numbered on from the last.
        """
        with self._store.writing():
            keys = [self.document(document).document for document in dict.fromkeys(documents)]
            if len(keys) < 2:
                raise TearsheetError("It takes two or more documents to join them.")
            regroup.join(self._store, keys)
        return self.document(keys[0])

    def split(self, page_id: int) -> Document:
        """Make a new document of a page and those after it, with the same title and date, numbered from 1."""
        with self._store.writing():
            return self.document(regroup.split(self._store, get_page(self._store, page_id)))

    def set_kind(
        self, documents: Iterable[int], kind: str, *, progress: Callable[[int, int], object] | None = None
    ) -> None:
        """Lay out and index the documents' pages again as `newspaper`, `book` or `comic`. No original is needed.

        Pages keep their ids and words. `progress` is told the pages done and their total.
        """
        from tearsheet.index.run.kinds import change_kind
        from tearsheet.index.run.options import check_kind
        from tearsheet.index.run.workers import WorkerPool, cores

        check_kind(kind)
        with self._store.writing(), WorkerPool(cores()) as pool:
            keys = [self.document(document).document for document in dict.fromkeys(documents)]
            change_kind(self._store, keys, kind, pool, progress or (lambda done, total: None))
