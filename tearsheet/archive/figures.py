"""Questions about figures and the books that share them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from tearsheet.archive.base import Base
from tearsheet.arguments import FileName, as_scope
from tearsheet.index.errors import TearsheetError
from tearsheet.index.store.tables.pages import Scope, get_document

if TYPE_CHECKING:
    from tearsheet.engine.links.graph import Graph
    from tearsheet.engine.links.queries import Figure, FigureGroup, Preview, RelatedBook


class _LatestGraph:
    graph: tuple[tuple[int, int], Graph] | None = None  # with the revision of the links that it was made at


class FiguresMixin(Base):
    """Questions about figures. Each first links the new ones; `update=False` answers at once from the links there are.

    `where` narrows a question by the catalogue: {"printer": "randall"} keeps the books whose printer has that text.
    """

    def update_links(self, *, progress: Callable[[int, int], object] | None = None) -> int:
        """Link the figures added since the last time, and return their number. `progress` gets (done, total)."""
        if not self.unlinked_figures():
            return 0
        from tearsheet.engine.links.update import update_links

        return update_links(self._store, progress)

    def unlinked_figures(self) -> int:
        """Return how many figures wait for `update_links`."""
        from tearsheet.index.store.tables.figures import count_unlinked

        with self._store.snapshot():
            return count_unlinked(self._store)

    def links(
        self,
        *,
        kind: str | None = None,
        where: Mapping[str, str] | None = None,
        most_printed: bool = False,
        limit: int | None = None,
        offset: int = 0,
        update: bool = True,
    ) -> list[FigureGroup]:
        """Return the groups of figures printed from one block, with their look-alikes; the highest rank first.

        A group is listed whole if one of its prints is of the `kind` and `where` asked for.
        """
        from tearsheet.engine.links.queries import groups

        with self._graph(update) as graph:
            return groups(self._store, graph, _window(limit, offset), self._scope(kind, where), most_printed)

    def figure_links(self, figure_id: int, *, update: bool = True) -> FigureGroup:
        """Return where else one figure was printed. The group holds the figure itself, and perhaps nothing more."""
        from tearsheet.engine.links.queries import group_of

        with self._graph(update) as graph:
            return group_of(self._store, graph, figure_id)

    def figures(
        self,
        *,
        document: int | None = None,
        kind: str | None = None,
        where: Mapping[str, str] | None = None,
        most_printed: bool = False,
        limit: int | None = None,
        offset: int = 0,
        update: bool = True,
    ) -> list[Figure]:
        """Return figures and comic panels, the highest VisualRank first; or the `most_printed`, and those by rank."""
        from tearsheet.engine.links.queries import ranked_figures

        with self._graph(update, document) as graph:
            return ranked_figures(
                self._store, graph, self._scope(kind, where, document), _window(limit, offset), most_printed
            )

    def related_books(self, document: int, *, update: bool = True) -> list[RelatedBook]:
        """Return the documents that share blocks or designs with this one; the closest first."""
        from tearsheet.engine.links.queries import related_books

        with self._graph(update, document) as graph:
            return related_books(self._store, graph, document)

    def previews(
        self,
        *,
        document: int | None = None,
        title: str | None = None,
        where: Mapping[str, str] | None = None,
        pages: int = 3,
        limit: int | None = None,
        offset: int = 0,
        update: bool = True,
    ) -> list[Preview]:
        """Return each book's best illustrated `pages`, the book of highest rank first.

        A `document` may be a newspaper.
        """
        from tearsheet.engine.links.queries import previews

        scope = self._scope("book" if document is None else None, where, document, title)
        with self._graph(update, document) as graph:
            return previews(self._store, graph, scope, pages, _window(limit, offset))

    def write_graph(
        self, out: FileName, *, kind: str | None = None, where: Mapping[str, str] | None = None, update: bool = True
    ) -> None:
        """Write the book-to-book graph as GraphML."""
        from tearsheet.engine.report.links import write_graph

        with self._graph(update) as graph:
            write_graph(self._store, graph, Path(out), self._scope(kind, where))

    def write_links(self, groups: Iterable[FigureGroup], out: FileName) -> None:
        """Write each group's prints as CSV, with their scores and their books' facts."""
        from tearsheet.engine.report.links import links_csv
        from tearsheet.index.files import write_whole

        write_whole(Path(out), links_csv(groups))

    def write_crops(self, groups: Iterable[FigureGroup], folder: FileName) -> None:
        """Write each group's pictures to a numbered folder in `folder`."""
        from tearsheet.engine.report.links import write_crops

        write_crops(self._store, groups, Path(folder))

    def write_previews(self, previews: Iterable[Preview], folder: FileName) -> None:
        """Write the previews' pages to `folder`."""
        from tearsheet.engine.report.links import write_previews

        write_previews(self._store, previews, Path(folder))

    @contextmanager
    def _graph(self, update: bool, document: int | None = None) -> Iterator[Graph]:
        from tearsheet.engine.links.graph import Graph
        from tearsheet.index.store.tables.figures import link_revision

        if document is not None:
            get_document(self._store, document)
        if update:
            self.update_links()
        with self._store.snapshot():
            latest, revision = self._store.cached(_LatestGraph), link_revision(self._store)
            if (held := latest.graph) is None or held[0] != revision:
                held = latest.graph = revision, Graph.of(self._store)
            yield held[1]

    def _scope(
        self, kind: str | None, where: Mapping[str, str] | None, document: int | None = None, title: str | None = None
    ) -> Scope:
        from tearsheet.engine.links.catalogue import narrowed
        from tearsheet.index.run.options import check_kind

        if kind is not None:
            check_kind(kind)
        return narrowed(self._store, as_scope(title, None, None, kind, document), where)


def _window(limit: int | None, offset: int) -> slice:
    if offset < 0 or (limit is not None and limit < 0):
        raise TearsheetError("`limit` and `offset` cannot be negative.")
    return slice(offset, None if limit is None else offset + limit)
