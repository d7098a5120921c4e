"""What users ask of the links: groups, ranked figures, previews and related books."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field

import numpy as np

from tearsheet.engine.links.graph import Graph
from tearsheet.index.geometry import Box
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables.corrections import description
from tearsheet.index.store.tables.facts import get_facts, years_in
from tearsheet.index.store.tables.figures import FigurePair, figures_by_id
from tearsheet.index.store.tables.pages import (
    EVERYTHING,
    Document,
    NotInArchive,
    Page,
    Scope,
    document_ids,
    list_documents,
    page_fields,
)


@dataclass(frozen=True)
class Figure(Page):
    """A picture on a page."""

    figure_id: int
    box: Box
    rank: float  # VisualRank; the mean over the archive is 1
    printings: int  # from its block, this one included
    relation: str | None = None  # in a group's `related`: recut, mirrored, part, unsure or parted
    block_id: str = field(default="", kw_only=True)
    # Its best correlation with another print of its block; in `related`, that of the likeness. None without either.
    score: float | None = field(default=None, kw_only=True)
    catalogue: dict[str, str] = field(default_factory=dict, kw_only=True, hash=False)  # the facts of its document


@dataclass(frozen=True)
class FigureGroup:
    """The figures printed from one block, and apart from them, those that only look like it."""

    figures: list[Figure]
    related: list[Figure]
    rank: float  # the sum of its figures'
    block_id: str = field(default="", kw_only=True)  # it lasts as the group grows
    name: str | None = field(default=None, kw_only=True)
    note: str | None = field(default=None, kw_only=True)


@dataclass(frozen=True)
class PreviewPage(Page):
    figures: list[Box]


@dataclass(frozen=True)
class Preview(Document):
    """A book's best illustrated pages, the best first."""

    rank: float  # the sum of its figures'
    figures: int
    previews: list[PreviewPage]


@dataclass(frozen=True)
class RelatedBook(Document):
    shared: int  # blocks that both books print
    related: int  # blocks of one that have a copy in the other


def groups(
    store: Store, graph: Graph, window: slice = slice(None), scope: Scope = EVERYTHING, by_printings: bool = False
) -> list[FigureGroup]:
    """Return the groups of figures, the highest rank first.

    A lone figure has a group only if it has a look-alike and no other group lists it. A group is in scope if one of its
    prints is. A block that a person has named or parted is always listed.
    """
    ranks = np.bincount(graph.blocks, graph.ranks) if len(graph.ids) else np.empty(0)
    sizes, wanted = np.bincount(graph.blocks), np.zeros(len(ranks), bool)
    wanted[graph.blocks[_rows_in(store, graph, scope)]] = True
    ruled = [graph.block_of[figure] for figure, (_, by_person) in graph.prints.items() if by_person]
    listed = {block for block in [*np.flatnonzero(sizes > 1).tolist(), *ruled] if wanted[block]}
    for block in sorted(block for block in graph.likenesses if wanted[block]):
        if listed.isdisjoint(graph.likenesses[block]):
            listed.add(block)
    order = sorted(listed, key=lambda block: (-sizes[block] * by_printings, -ranks[block], block))
    return [group(store, graph, block) for block in order[window]]


def group_of(store: Store, graph: Graph, figure: int) -> FigureGroup:
    if not len(rows := np.flatnonzero(graph.ids == figure)):
        raise NotInArchive(f"The archive has no figure {figure}.")
    return group(store, graph, int(graph.blocks[rows[0]]))


def ranked_figures(store: Store, graph: Graph, scope: Scope, window: slice, by_printings: bool = False) -> list[Figure]:
    rows = _rows_in(store, graph, scope)
    order = np.lexsort((-graph.ranks[rows], -graph.printings[rows] * by_printings))
    return _figures(store, graph, rows[order][window].tolist())


def _rows_in(store: Store, graph: Graph, scope: Scope) -> np.ndarray:
    if scope == EVERYTHING:
        return np.arange(len(graph.ids))
    return np.flatnonzero(np.isin(graph.documents, document_ids(store, scope)))


def previews(store: Store, graph: Graph, scope: Scope, count: int, window: slice) -> list[Preview]:
    """Return each book's best pages, the book of highest rank first."""
    books = sorted(list_documents(store, scope), key=lambda book: -graph.book_ranks.get(book.document, 0))
    found = []
    for book in books[window]:
        rows = np.flatnonzero(graph.documents == book.document).tolist()
        pages = [_figures(store, graph, page) for page in _best_pages(graph, rows, count)]
        shown = [PreviewPage(**page_fields(page[0]), figures=[figure.box for figure in page]) for page in pages]
        rank = graph.book_ranks.get(book.document, 0.0)
        found.append(Preview(**asdict(book), rank=rank, figures=len(rows), previews=shown))
    return found


def ties(graph: Graph, blocks: Iterable[int]) -> tuple[Counter[int], Counter[int]]:
    """Count for each document the blocks that it prints, and those that it has a copy of."""
    shared: Counter[int] = Counter()
    related: Counter[int] = Counter()
    for block in blocks:
        shared.update(graph.holders(block))
        related.update({document for copy in graph.likenesses.get(block, ()) for document in graph.holders(copy)})
    return shared, related


def related_books(store: Store, graph: Graph, document: int) -> list[RelatedBook]:
    """Return the books that share blocks or designs with a document, the one that shares most first."""
    shared, related = ties(graph, set(graph.blocks[graph.documents == document].tolist()))
    books = [
        RelatedBook(**asdict(book), shared=shared[book.document], related=related[book.document])
        for book in list_documents(store)
        if book.document != document and shared[book.document] + related[book.document]
    ]
    return sorted(books, key=lambda book: (-book.shared, -book.related))


def _best_pages(graph: Graph, rows: Sequence[int], count: int) -> list[list[int]]:
    """Choose a book's preview pages, as the rows of their figures.

    Each shows most, by rank and size, that earlier ones did not.
    """
    pages = defaultdict(list)
    for row in rows:
        pages[graph.pages[row]].append(row)
    worth = {row: graph.ranks[row] * np.sqrt(graph.shares[row]) for row in rows}
    chosen: list[list[int]] = []
    while pages and len(chosen) < count:
        best = pages.pop(max(pages, key=lambda page: sum(worth[row] for row in pages[page])))
        if not any(worth[row] for row in best):
            break
        chosen.append(best)
        worth.update({twin: 0 for row in best for twin in graph.members[graph.blocks[row]]})
    return chosen


def group(store: Store, graph: Graph, block: int) -> FigureGroup:
    related = [
        figure
        for other, pair in sorted(graph.likenesses.get(block, {}).items(), key=lambda item: -item[1].score)
        for figure in _figures(store, graph, graph.members[other], pair)
    ]
    figures = _figures(store, graph, graph.members[block])
    figures.sort(key=_in_time)
    rank, block_id = round(float(graph.ranks[graph.members[block]].sum()), 3), graph.block_ids[block]
    name, note = description(store.db, block_id)
    return FigureGroup(figures, related, rank, block_id=block_id, name=name, note=note)


def _in_time(figure: Figure) -> tuple[object, ...]:
    """Return a key that sorts by year and then printer.

    A span of years counts from its first, and undated prints come last.
    """
    years = [figure.date.year] if figure.date else years_in(figure.catalogue.get("year", ""))[:1]
    printer = figure.catalogue.get("printer", "").casefold()
    return not years, years, printer, str(figure.date), figure.title or "", figure.number, figure.box


def _figures(store: Store, graph: Graph, rows: Sequence[int], likeness: FigurePair | None = None) -> list[Figure]:
    ids = graph.ids[list(rows)].tolist()
    stored, facts = figures_by_id(store, ids), get_facts(store.db, graph.documents[list(rows)].tolist())
    return [
        Figure(
            **page_fields(stored[figure].page),
            figure_id=figure,
            box=stored[figure].box,
            rank=round(float(graph.ranks[row]), 3),
            printings=len(graph.members[graph.blocks[row]]),
            relation=likeness.relation if likeness else None,
            block_id=graph.block_ids[graph.block_of[figure]],
            score=likeness.score if likeness else graph.scores.get(figure),
            catalogue=facts[stored[figure].page.document],
        )
        for row, figure in zip(rows, ids, strict=True)
    ]
