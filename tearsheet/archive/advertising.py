"""A title's advertising, and the columns that it is measured in."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from tearsheet.archive.base import Base
from tearsheet.arguments import Day, FileName, as_scope
from tearsheet.index.errors import TearsheetError
from tearsheet.index.messages import with_hint
from tearsheet.index.store.tables.grids import put_columns
from tearsheet.index.store.tables.pages import NotInArchive, list_documents

if TYPE_CHECKING:
    from tearsheet.engine.measure.adverts import Advertising
    from tearsheet.engine.measure.columns import Grid


class AdvertisingMixin(Base):
    def advertising(
        self,
        *,
        title: str | None = None,
        since: Day | None = None,
        until: Day | None = None,
        csv: FileName | None = None,
    ) -> Advertising:
        """Return every item of the newspapers that looks like a display advert, with its size.

        `csv` is written if given.
        """
        from tearsheet.engine.measure.adverts import advertising, write_advertising_csv

        with self._store.snapshot():
            found = advertising(self._store, as_scope(title, since, until, "newspaper"))
        if csv:
            write_advertising_csv(found.items, Path(csv))
        return found

    def columns(self, *, title: str | None = None, since: Day | None = None, until: Day | None = None) -> list[Grid]:
        """Return how many columns each edition has, and how that is known."""
        from tearsheet.engine.measure.columns import list_grids

        with self._store.snapshot():
            return list_grids(self._store, as_scope(title, since, until, "newspaper"))

    def set_columns(self, title: str, columns: int | None, *, since: Day | None = None) -> str:
        """State how many columns a title's page has, for all its editions or those from `since` on.

        0 says that it has no grid, and None leaves it to be measured again. `title` may be any part of one title,
        which is returned in full.
        """
        from tearsheet.engine.measure.columns import MAX_COLUMNS

        if columns is not None and columns not in range(MAX_COLUMNS + 1):
            raise TearsheetError(f"A page cannot have {columns} columns. Give 1 to {MAX_COLUMNS}, or 0 for no grid.")
        first_day = as_scope(None, since, None, "newspaper").since
        name = self._one_title(title)
        with self._store.writing(), self._store.transaction() as db:
            put_columns(db, name, first_day, columns)
        return name

    def _one_title(self, part: str) -> str:
        editions = list_documents(self._store, as_scope(part, None, None, "newspaper")) if part.strip() else []
        titles = {edition.title.casefold(): edition.title for edition in editions if edition.title}
        if exact := titles.get(part.strip().casefold()):
            return exact
        if not titles:
            raise NotInArchive(
                with_hint("no-title", f"No newspaper's title contains '{part}'.", "See `tearsheet list`.")
            )
        if len(titles) > 1:
            raise TearsheetError(f"'{part}' is part of several titles: {', '.join(sorted(titles.values()))}. Name one.")
        return titles.popitem()[1]
