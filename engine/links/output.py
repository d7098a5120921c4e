"""Write the links out: the book-to-book graph, and pictures."""

import contextlib
import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from xml.etree import ElementTree

from tearsheet.engine.links.answers import FigureGroup, Preview, ties
from tearsheet.engine.links.graph import Graph
from tearsheet.engine.links.rank import COPY_WEIGHT
from tearsheet.engine.proof.pictures import PAGE_SIDE, save_jpeg
from tearsheet.index.files import write_whole
from tearsheet.index.store.pages import Page, image_of, list_documents
from tearsheet.index.store.store import Store

GRAPHML = "http://graphml.graphdrawing.org/xmlns"
KEYS = {
    "node": {"label": "string", "kind": "string", "date": "string", "pages": "int", "rank": "double"},
    "edge": {"weight": "double", "shared": "int", "related": "int"},
}
NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
MAX_NAME = 40  # characters of a title in a file's name


def write_graph(store: Store, graph: Graph, out: Path) -> None:
    """A node for each book, and for each newspaper with figures; an edge where two share a block or a design."""
    root = ElementTree.Element("graphml", xmlns=GRAPHML)
    for owner, keys in KEYS.items():
        for name, type_ in keys.items():
            ElementTree.SubElement(root, "key", {"id": name, "for": owner, "attr.name": name, "attr.type": type_})
    body = ElementTree.SubElement(root, "graph", id="books", edgedefault="undirected")
    for book in list_documents(store):
        if book.kind == "book" or book.document in graph.book_ranks:
            node = ElementTree.SubElement(body, "node", id=f"d{book.document}")
            rank = graph.book_ranks.get(book.document, 0.0)
            _add_data(node, label=book.title, kind=book.kind, date=book.date, pages=book.pages, rank=rank)
    blocks_of = defaultdict(set)
    for document, block in zip(graph.documents.tolist(), graph.blocks.tolist(), strict=True):
        blocks_of[document].add(block)
    for document, blocks in sorted(blocks_of.items()):
        shared, related = ties(graph, blocks)
        for other in sorted(other for other in shared + related if other > document):
            edge = ElementTree.SubElement(body, "edge", source=f"d{document}", target=f"d{other}")
            weight = round(shared[other] + COPY_WEIGHT * related[other], 3)
            _add_data(edge, weight=weight, shared=shared[other], related=related[other])
    ElementTree.indent(root)
    write_whole(out, ElementTree.tostring(root, "utf-8", xml_declaration=True))


def write_crops(store: Store, groups: Iterable[FigureGroup], folder: Path) -> None:
    """A folder for each group, with its look-alikes named for their relation."""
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
    """Groups are numbered by rank, so an earlier run's pictures would stand in the folders of other groups."""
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
