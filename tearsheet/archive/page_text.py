"""Reading and citing a page."""

from __future__ import annotations

from typing import TYPE_CHECKING

from tearsheet.archive.browsing import BrowsingMixin
from tearsheet.arguments import Day, as_scope

if TYPE_CHECKING:
    from tearsheet.engine.citation import Citation
    from tearsheet.engine.words.passages import Passage
    from tearsheet.index.store.tables.pages import Page


class PageTextMixin(BrowsingMixin):
    def text(self, page_id: int) -> list[Passage]:
        """Return a page's words, article by article. Empty if it came with none and OCR has not read it."""
        from tearsheet.engine.words.passages import passages

        return passages(self._store, page_id)

    def count_with_text(self, *, title: str | None = None, since: Day | None = None, until: Day | None = None) -> int:
        """Return how many pages `search` can see."""
        from tearsheet.index.store.tables.word_search import count_with_text

        return count_with_text(self._store, as_scope(title, since, until))

    def cite(self, page_id: int, *, link: str | None = None) -> Citation:
        """Return a citation of the page. `link` is an address to end it with, in which `{key}` stands for its key."""
        from tearsheet.engine.citation import cite

        return cite(self._store, page_id, link)

    def cited(self, key: str) -> Page:
        """Return the page that a citation's key stands for, in any archive that holds the same scan."""
        from tearsheet.engine.citation import cited

        return self.page(cited(self._store, key))
