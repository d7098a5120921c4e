"""What users ask of the links: groups, ranked figures, previews and related books."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass

import numpy as np

from tearsheet.engine.links.graph import Graph
from tearsheet.index.geometry import Box
from tearsheet.index.store.figures import figures_by_id
from tearsheet.index.store.pages import Document, NotInArchive, Page, Scope, list_documents, page_fields
from tearsheet.index.store.store import Store


@dataclass(frozen=True)
class Figure(Page):
    """A picture on a page."""

    figure_id: int
    box: Box
    rank: float  # VisualRank; the mean over the archive is 1
    printings: int  # from its block, this one included
    relation: str | None = None  # in a group's `related`: recut, mirrored or part


@dataclass(frozen=True)
class FigureGroup:
    """The figures printed from one block, and apart from them, those that only look like it."""

    figures: list[Figure]
    related: list[Figure]
    rank: float  # the sum of its figures'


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


def groups(store: Store, graph: Graph, window: slice = slice(None)) -> list[FigureGroup]:
    """The highest rank first. A lone figure has a group only if it has a look-alike and no other group lists it."""
    ranks = np.bincount(graph.blocks, graph.ranks) if len(graph.ids) else np.empty(0)
    listed = {block for block, rows in enumerate(graph.members) if len(rows) > 1}
    for block in sorted(graph.likenesses):
        if listed.isdisjoint(graph.likenesses[block]):
            listed.add(block)
    return [_group(store, graph, block) for block in sorted(listed, key=lambda block: (-ranks[block], block))[window]]


def group_of(store: Store, graph: Graph, figure: int) -> FigureGroup:
    if not len(rows := np.flatnonzero(graph.ids == figure)):
        raise NotInArchive(f"The archive has no figure {figure}.")
    return _group(store, graph, int(graph.blocks[rows[0]]))


def ranked_figures(store: Store, graph: Graph, scope: Scope, window: slice) -> list[Figure]:
    rows = np.flatnonzero(np.isin(graph.documents, [book.document for book in list_documents(store, scope)]))
    return _figures(store, graph, rows[np.argsort(-graph.ranks[rows], kind="stable")][window].tolist())


def previews(store: Store, graph: Graph, scope: Scope, count: int, window: slice) -> list[Preview]:
    """The book of highest rank first."""
    books = sorted(list_documents(store, scope), key=lambda book: -graph.book_ranks.get(book.document, 0))
    rows_of = defaultdict(list)
    for row, document in enumerate(graph.documents.tolist()):
        rows_of[document].append(row)
    found = []
    for book in books[window]:
        rows = rows_of[book.document]
        pages = [_figures(store, graph, page) for page in _best_pages(graph, rows, count)]
        shown = [PreviewPage(**page_fields(page[0]), figures=[figure.box for figure in page]) for page in pages]
        rank = graph.book_ranks.get(book.document, 0.0)
        found.append(Preview(**asdict(book), rank=rank, figures=len(rows), previews=shown))
    return found


def ties(graph: Graph, blocks: Iterable[int]) -> tuple[Counter[int], Counter[int]]:
    """For each document, how many of the blocks it prints, and how many it has a copy of."""
    shared: Counter[int] = Counter()
    related: Counter[int] = Counter()
    for block in blocks:
        shared.update(graph.holders(block))
        related.update({document for copy in graph.likenesses.get(block, ()) for document in graph.holders(copy)})
    return shared, related


def related_books(store: Store, graph: Graph, document: int) -> list[RelatedBook]:
    """The one that shares most first."""
    shared, related = ties(graph, set(graph.blocks[graph.documents == document].tolist()))
    books = [
        RelatedBook(**asdict(book), shared=shared[book.document], related=related[book.document])
        for book in list_documents(store)
        if book.document != document and shared[book.document] + related[book.document]
    ]
    return sorted(books, key=lambda book: (-book.shared, -book.related))


def _best_pages(graph: Graph, rows: Sequence[int], count: int) -> list[list[int]]:
    """The rows on each chosen page: the one with most to show, by rank and size, that earlier ones did not show."""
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


def _group(store: Store, graph: Graph, block: int) -> FigureGroup:
    related = [
        figure
        for other, pair in sorted(graph.likenesses.get(block, {}).items(), key=lambda item: -item[1].score)
        for figure in _figures(store, graph, graph.members[other], pair.relation)
    ]
    figures = _figures(store, graph, graph.members[block])
    figures.sort(key=lambda figure: (figure.date is None, figure.date, figure.title or "", figure.number, figure.box))
    return FigureGroup(figures, related, round(float(graph.ranks[graph.members[block]].sum()), 3))


def _figures(store: Store, graph: Graph, rows: Sequence[int], relation: str | None = None) -> list[Figure]:
    ids = graph.ids[list(rows)].tolist()
    stored = figures_by_id(store, ids)
    return [
        Figure(
            **page_fields(stored[figure].page),
            figure_id=figure,
            box=stored[figure].box,
            rank=round(float(graph.ranks[row]), 3),
            printings=len(graph.members[graph.blocks[row]]),
            relation=relation,
        )
        for row, figure in zip(rows, ids, strict=True)
    ]
