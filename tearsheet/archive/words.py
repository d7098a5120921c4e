"""Searching by words, and exporting text and layout."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from tearsheet.archive.base import Base
from tearsheet.arguments import Day, FileName, as_scope
from tearsheet.index.errors import TearsheetError

if TYPE_CHECKING:
    from tearsheet.engine.words.search import ArticleHit


class WordsMixin(Base):
    def search(
        self,
        words: str,
        *,
        title: str | None = None,
        since: Day | None = None,
        until: Day | None = None,
        limit: int | None = None,
        offset: int = 0,
    ) -> list[ArticleHit]:
        """Return the articles that have all the words, the best first. Any text may be given.

        It understands "a phrase", a beginning*, one OR another, and -unwanted. Letter case and accents do not count.
        """
        from tearsheet.engine.words.search import search

        if min(limit or 0, offset) < 0:
            raise TearsheetError("A limit or an offset cannot be negative.")
        return search(self._store, words, as_scope(title, since, until), limit, offset)

    def export(
        self,
        out: FileName,
        *,
        format: str,
        document: int | None = None,
        title: str | None = None,
        since: Day | None = None,
        until: Day | None = None,
        images: bool = False,
        progress: Callable[[int, int], None] | None = None,
    ) -> list[Path]:
        """Write layout and text into the folder `out` as alto, page, coco, text or acbf; return the files.

        With `images`, a JPEG of each page is written too, and the files refer to it in place of the original.
        `progress` is given the pages done and their total.
        """
        from tearsheet.engine.export.files import export

        return export(
            self._store, Path(out), format, as_scope(title, since, until, document=document), images, progress
        )
