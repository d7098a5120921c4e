"""Following one block: the catalogue of its books, its prints side by side, and what a scholar decides about it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from tearsheet.archive.figures import FiguresMixin
from tearsheet.arguments import FileName
from tearsheet.index.geometry import Box
from tearsheet.index.records import storable
from tearsheet.index.store.tables.facts import get_facts
from tearsheet.index.store.tables.pages import get_document, get_labels

if TYPE_CHECKING:
    from tearsheet.engine.links.catalogue import Catalogued
    from tearsheet.engine.links.queries import FigureGroup
    from tearsheet.engine.links.wear import Overlay


class BlocksMixin(FiguresMixin):
    """A scholar's decisions about woodblocks, which outlive indexing, linking, repair and merging."""

    def import_catalogue(self, table: FileName) -> Catalogued:
        """Describe documents from a CSV or XLSX table: printer, place, year, shelfmark, rights and any other column.

        A row names its document in a column headed file, id, shelfmark, title or document.
        """
        from tearsheet.engine.links.catalogue import import_catalogue

        return import_catalogue(self._store, Path(table))

    def catalogue(self, document: int | None = None) -> dict[int, dict[str, str]]:
        """Return the facts of each document that has any, or of just this one, by its number."""
        with self._store.snapshot() as db:
            return dict(get_facts(db, None if document is None else [document]))

    def page_labels(self, document: int) -> dict[int, str]:
        """Return by `page_id` what a document's pages are called apart from their numbers, such as "f. 3r" or "B2"."""
        with self._store.snapshot():
            return get_labels(self._store, document)

    def describe(self, document: int, facts: Mapping[str, str]) -> None:
        """Set some of a document's facts. An empty text takes one away."""
        from tearsheet.engine.links.catalogue import describe, fact_name

        given = {fact_name(storable(name)): storable(str(value)).strip() for name, value in facts.items()}
        describe(self._store, get_document(self._store, document), given)

    def block(self, block_id: str, *, update: bool = True) -> FigureGroup:
        """Return a block's prints, by year and printer.

        The id of a block that was joined to another leads to that one.
        """
        from tearsheet.engine.links.decisions import find_block
        from tearsheet.engine.links.queries import group

        with self._graph(update) as graph:
            return group(self._store, graph, find_block(self._store, graph, block_id))

    def name_block(self, block_id: str, *, name: str | None = None, note: str | None = None) -> FigureGroup:
        """Set what is given; an empty text clears it."""
        from tearsheet.engine.links.decisions import name_block

        name_block(self._store, block_id, name, note)
        return self.block(block_id, update=False)

    def overlay(self, earlier: int, later: int) -> Overlay:
        """Lay two figures over each other, with the lines that the later has lost and gained."""
        from tearsheet.engine.links.decisions import get_figure
        from tearsheet.engine.links.wear import overlay

        return overlay(get_figure(self._store, earlier), get_figure(self._store, later))

    def add_figure(self, page_id: int, box: Sequence[int]) -> int:
        """Box a figure that was missed or struck out, and return its id."""
        from tearsheet.engine.links.decisions import draw

        return draw(self._store, page_id, Box(*map(round, box)))

    def redraw_figure(self, figure_id: int, box: Sequence[int]) -> None:
        """Give a figure another box, in its page's pixels. It is linked afresh."""
        from tearsheet.engine.links.decisions import redraw

        redraw(self._store, figure_id, Box(*map(round, box)))

    def reject_figure(self, figure_id: int) -> None:
        """Say that this is not a figure. `add_figure` undoes it."""
        from tearsheet.engine.links.decisions import strike_out

        strike_out(self._store, figure_id)

    def join_figures(self, figure_ids: Iterable[int]) -> FigureGroup:
        """Make the figures' groups one block, which has the first one's id."""
        from tearsheet.engine.links.decisions import join

        join(self._store, figures := list(figure_ids))
        return self.figure_links(figures[0], update=False)

    def part_figures(self, figure_ids: Iterable[int]) -> FigureGroup:
        """Take these prints out of their group, as a block of their own."""
        from tearsheet.engine.links.decisions import part

        part(self._store, figures := list(figure_ids))
        return self.figure_links(figures[0], update=False)
