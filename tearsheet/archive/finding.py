"""Searching an archive by picture."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from tearsheet.archive.base import Base
from tearsheet.arguments import Day, FileName, as_limits, as_scope
from tearsheet.index.errors import TearsheetError
from tearsheet.index.geometry import Box
from tearsheet.index.store.tables.pages import Scope

if TYPE_CHECKING:
    import numpy as np

    from tearsheet.engine.hits.hit import Hit
    from tearsheet.engine.query.query import Query


class HitList(list["Hit"]):
    """The hits of one search. They keep its filters, so that a report on none can say what was searched."""

    scope: Scope


class FindingMixin(Base):
    def find(
        self,
        query: FileName | np.ndarray,
        *,
        page: int = 1,
        region: Sequence[int] | None = None,
        method: str = "both",
        title: str | None = None,
        since: Day | None = None,
        until: Day | None = None,
        max_megapixels: float | None = None,
    ) -> list[Hit]:
        """Return every printing of the query in date order, then the partial hits.

        The query is a file, of which `page` is taken, or a uint8 array, grey or RGB. `region` is a box in it.
        """
        from tearsheet.engine.hits.hit import ranked

        hits = self.iter_find(
            query, page=page, region=region, method=method, title=title, since=since, until=until,
            max_megapixels=max_megapixels,
        )  # fmt: skip
        found = HitList(ranked(hits))
        found.scope = as_scope(title, since, until)
        return found

    def iter_find(
        self,
        query: FileName | np.ndarray,
        *,
        page: int = 1,
        region: Sequence[int] | None = None,
        method: str = "both",
        title: str | None = None,
        since: Day | None = None,
        until: Day | None = None,
        max_megapixels: float | None = None,
    ) -> Iterator[Hit]:
        """Yield the hits of `find`, each as soon as it is confirmed. An unreadable query is refused at once."""
        from tearsheet.engine.hits.find import find_hits

        prepared = _prepared_query(query, page, region, max_megapixels)
        return find_hits(prepared, self._store, as_scope(title, since, until), method, self._shards)


def _prepared_query(
    query: FileName | np.ndarray, page: int, region: Sequence[int] | None, megapixels: float | None
) -> Query:
    from tearsheet.engine.query.query import make_query, read_query

    box = Box(*region) if region else None
    if isinstance(query, str | os.PathLike):
        return read_query(Path(query), page, box, as_limits(megapixels))
    if query.dtype != "uint8" or query.shape[2:] not in ((), (3,)) or query.ndim < 2:
        raise TearsheetError(f"A query array must be uint8, H×W or H×W×3; this is {query.dtype}, {query.shape}.")
    return make_query(query, region=box)
