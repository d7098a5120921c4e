"""IIIF manifests among the things to index: their pages are fetched first, and their descriptions applied after."""

from __future__ import annotations

import contextlib
import datetime
import os
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from tearsheet.arguments import FileName
from tearsheet.index.discovery.iiif.client import Stopped, is_address
from tearsheet.index.discovery.iiif.download import FetchedBook, download, is_manifest_file
from tearsheet.index.run.indexer import IndexReport, Progress
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables import regroup
from tearsheet.index.store.tables.catalogue import edit_document, put_label
from tearsheet.index.store.tables.facts import get_facts, years_in
from tearsheet.index.store.tables.pages import Failure, Scope, documents_from, get_document, list_documents

if TYPE_CHECKING:
    from tearsheet.index.run.options import IndexOptions

SHELF = "iiif"  # in the archive's folder
# A canvas's label that only counts the pages says nothing that its number does not.
COUNTING = re.compile(r"(?:page|p|seite|image|canvas|scan)?\.?\s*0*([0-9]+)|-?", re.IGNORECASE)


class Manifests:
    def __init__(self, store: Store, given: FileName | Iterable[FileName], allowed: bool) -> None:
        """Sort what was given into manifests and plain paths.

        A file in the archive's own folder is never a manifest, as a visitor may have uploaded it.
        """
        self._store, self._books, self._failed = store, list[FetchedBook](), list[Failure]()
        self.paths: list[Path] = []  # to index
        self._manifests: list[str | Path] = []
        for one in [given] if isinstance(given, str | os.PathLike) else given:
            if allowed and is_address(one):
                self._manifests.append(str(one))
            elif allowed and is_manifest_file(Path(one)) and not _is_in(Path(one), store.folder):
                self._manifests.append(Path(one).absolute())
            else:
                self.paths.append(Path(one))

    def fetch(self, options: IndexOptions, progress: Callable[[Progress], None], cancelled: Callable[[], bool]) -> bool:
        """Download the manifests' pages, and add their folders to `paths`.

        Return whether there is anything to index.
        """
        shelf = self._store.folder.resolve() / SHELF

        def fetched(share: float) -> None:
            progress(Progress(share, 0, None, self._failed))

        def fail(address: str, page: int | None, reason: str) -> None:
            self._failed.append(_FailedAddress(Path(address), page, reason))

        with contextlib.suppress(Stopped):
            for manifest in self._manifests:
                with self._store.writing():
                    self._books += download(manifest, shelf, options.limits, fail, fetched, cancelled)
        self._books = [book for book in self._books if any(file.exists() for file in book.pages)]
        self.paths += [book.folder for book in self._books]
        return not self._manifests or (bool(self.paths) and not cancelled())

    def finish(self, report: IndexReport, options: IndexOptions) -> IndexReport:
        """Apply each manifest's labels and description to its indexed book.

        That is done once, so a person's later changes stay.
        """
        for book in self._books:
            held = list_documents(
                self._store, Scope(kind="newspaper", documents=tuple(documents_from(self._store, book.pages)))
            )
            if len(undated := [one.document for one in held if not one.date]) > 1:
                with self._store.writing():
                    regroup.join(self._store, undated)  # a newspaper's pages that have no date to hold them together
            for document in documents_from(self._store, book.pages):
                with self._store.transaction() as db:
                    self._label(book)
                    if "manifest" not in get_facts(db, [document])[document]:
                        self._describe(document, book, options)
        report.failed += self._failed
        return report

    def _label(self, book: FetchedBook) -> None:
        for number, (file, canvas) in enumerate(book.pages.items(), 1):
            counted = COUNTING.fullmatch(canvas.label)
            if not counted or counted[1] not in (None, str(number)):
                put_label(self._store, file, canvas.label)

    def _describe(self, key: int, book: FetchedBook, options: IndexOptions) -> None:
        from tearsheet.engine.links.catalogue import describe, fact_name

        manifest, facts = book.manifest, dict[str, str]()
        for heading, value in manifest.metadata.items():
            facts.setdefault(heading if fact_name(heading) in facts else fact_name(heading), value)
        title = next((facts.pop(name) for name in list(facts) if name.casefold() == "title"), None)
        document = get_document(self._store, key)
        title = title or manifest.label  # a label often adds the date or the shelfmark
        with self._store.transaction():
            describe(
                self._store, document, facts | {"manifest": manifest.address}, options.title or title or "Untitled"
            )
            if options.date:
                edit_document(self._store, key, None, options.date, options.precision)
            elif date := _day(manifest.date):
                # A book's navDate is mostly the first of January, standing for its year.
                is_year = document.kind != "newspaper" and (date.month, date.day) == (1, 1)
                if years_in(facts.get("year", ""))[:1] in ([], [date.year]):
                    edit_document(self._store, key, None, date, "year" if is_year else "day")


class _FailedAddress(Failure):
    def __str__(self) -> str:
        address = re.sub(r"^(https?):/", r"\1://", self.file.as_posix())  # a Path keeps one slash of the two
        return f"{address}{f', page {self.page}' if self.page else ''}: {self.reason}"


def _day(text: str) -> datetime.date | None:
    try:
        return datetime.date.fromisoformat(text)
    except ValueError:
        return None


def _is_in(file: Path, folder: Path) -> bool:
    return file.parent.resolve().is_relative_to(folder.resolve())
