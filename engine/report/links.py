"""Write the links out: the book-to-book graph, and pictures."""

import contextlib
import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from xml.etree import ElementTree

from tearsheet.engine.links.graph import Graph
from tearsheet.engine.links.queries import FigureGroup, Preview, ties
from tearsheet.engine.links.rank import COPY_WEIGHT
from tearsheet.engine.report.pictures import PAGE_SIDE, save_jpeg
from tearsheet.engine.tables.writer import csv_bytes
from tearsheet.index.files import write_whole
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables.facts import get_facts
from tearsheet.index.store.tables.pages import EVERYTHING, Page, Scope, image_of, list_documents

GRAPHML = "http://graphml.graphdrawing.org/xmlns"
KEYS = {
    "node": {"label": "string", "kind": "string", "date": "string", "pages": "int", "rank": "double"},
    "edge": {"weight": "double", "shared": "int", "related": "int"},
}
COLUMNS = (
    "block", "name", "relation", "score", "figure", "own block", "title", "date", "number", "file", "page",
    "x", "y", "w", "h", "note",
)  # fmt: skip
NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
MAX_NAME = 40  # characters of a title in a file's name


def write_graph(store: Store, graph: Graph, out: Path, scope: Scope = EVERYTHING) -> None:
    """Write a graph with a node for each book or newspaper, and an edge where two share a block or a design."""
    root = ElementTree.Element("graphml", xmlns=GRAPHML)
    for owner, keys in KEYS.items():
        for name, type_ in keys.items():
            ElementTree.SubElement(root, "key", {"id": name, "for": owner, "attr.name": name, "attr.type": type_})
    facts, books = get_facts(store.db), {book.document: book for book in list_documents(store, scope)}
    # A heading may be any text, and an id may not.
    keys_of = {name: f"fact{n}" for n, name in enumerate(dict.fromkeys(name for one in facts.values() for name in one))}
    for name, key in keys_of.items():
        label = NOT_XML.sub(" ", f"catalogue {name}" if name.casefold() in {*KEYS["node"], "id"} else name)
        ElementTree.SubElement(root, "key", {"id": key, "for": "node", "attr.name": label, "attr.type": "string"})
    body = ElementTree.SubElement(root, "graph", id="books", edgedefault="undirected")
    for book in books.values():
        if book.kind == "book" or book.document in graph.book_ranks:
            node = ElementTree.SubElement(body, "node", id=f"d{book.document}")
            rank = graph.book_ranks.get(book.document, 0.0)
            _add_data(node, label=book.title, kind=book.kind, date=book.date_text, pages=book.pages, rank=rank)
            _add_data(node, **{keys_of[name]: value for name, value in facts[book.document].items()})
    blocks_of = defaultdict(set)
    for document, block in zip(graph.documents.tolist(), graph.blocks.tolist(), strict=True):
        if document in books:
            blocks_of[document].add(block)
    for document, blocks in sorted(blocks_of.items()):
        shared, related = ties(graph, blocks)
        for other in sorted(other for other in shared + related if other > document and other in books):
            edge = ElementTree.SubElement(body, "edge", source=f"d{document}", target=f"d{other}")
            weight = round(shared[other] + COPY_WEIGHT * related[other], 3)
            _add_data(edge, weight=weight, shared=shared[other], related=related[other])
    ElementTree.indent(root)
    write_whole(out, ElementTree.tostring(root, "utf-8", xml_declaration=True))


def links_csv(groups: Iterable[FigureGroup]) -> bytes:
    """Return a row for each print of each block, and then for its look-alikes, with the catalogue's columns last."""
    prints = [(group, figure) for group in groups for figure in group.figures + group.related]
    names = list(dict.fromkeys(name for _, figure in prints for name in figure.catalogue))
    rows = (
        (
            group.block_id, group.name, one.relation or "same", one.score, one.figure_id, one.block_id, one.title,
            one.date_text, one.number, one.file, one.page, *one.box, group.note, *map(one.catalogue.get, names),
        )
        for group, one in prints
    )  # fmt: skip
    return csv_bytes([*COLUMNS, *(f"catalogue {name}" if name.casefold() in COLUMNS else name for name in names)], rows)


def write_crops(store: Store, groups: Iterable[FigureGroup], folder: Path) -> None:
    """Write a folder of pictures for each group, with its look-alikes named for their relation."""
    _clear_crops(folder)
    for number, group in enumerate(groups, 1):
        for figure in group.figures + group.related:
            name = "-".join(filter(None, [figure.relation, _name(figure), f"f{figure.figure_id}.jpg"]))
            save_jpeg(folder / f"group-{number:03}" / name, image_of(store, figure).crop(figure.box, colour=True))


def write_previews(store: Store, previews: Iterable[Preview], folder: Path) -> None:
    for book in previews:
        for place, page in enumerate(book.previews, 1):
            picture = image_of(store, page).crop(None, PAGE_SIDE, colour=True)
            save_jpeg(folder / f"d{book.document}-{place}-{_name(page)}.jpg", picture)


def _clear_crops(folder: Path) -> None:
    """Delete the pictures of an earlier run.

    Groups are numbered by rank, so an earlier run's pictures would stand in the folders of other groups.
    """
    for crop in list(folder.glob("group-*/*.jpg")):
        if re.fullmatch(r"group-\d+/.+-p\d+-f\d+\.jpg", crop.relative_to(folder).as_posix()):
            with contextlib.suppress(OSError):  # a folder that holds anything else stays
                crop.unlink()
                crop.parent.rmdir()


def _add_data(element: ElementTree.Element, **values: object) -> None:
    for key, value in values.items():
        if value is not None:
            ElementTree.SubElement(element, "data", key=key).text = NOT_XML.sub(" ", str(value))


def _name(page: Page) -> str:
    title = re.sub(r"\W+", "_", page.title or "")[:MAX_NAME].strip("_")
    return f"{title or 'untitled'}-p{page.number}"
