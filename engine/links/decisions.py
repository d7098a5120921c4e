"""The scholar's last word: boxes redrawn, figures struck out, groups joined or parted, and blocks named."""

import uuid
from collections.abc import Sequence

from tearsheet.engine.links.graph import Graph, record_ids
from tearsheet.index.errors import TearsheetError
from tearsheet.index.geometry import Box
from tearsheet.index.store import rulings
from tearsheet.index.store.figures import StoredFigure, figures_by_id
from tearsheet.index.store.pages import NotInArchive, Page, get_figures, get_page
from tearsheet.index.store.schema import storable
from tearsheet.index.store.store import Store

MIN_SIDE = 8  # px
MAX_NAME, MAX_NOTE = 200, 20_000  # characters


def get_figure(store: Store, figure: int) -> StoredFigure:
    if found := figures_by_id(store, [figure]).get(figure):
        return found
    raise NotInArchive(f"The archive has no figure {figure}.")


def find_block(store: Store, graph: Graph, block_id: str) -> int:
    """An id that a block once had still leads to it."""
    name, tried = storable(block_id).strip().lower(), set()
    while name and name not in tried:
        if name in graph.named:
            return graph.named[name]
        tried.add(name)
        name = (store.db.execute("SELECT joined_to FROM blocks WHERE block = ?", [name]).fetchone() or [""])[0]
    raise NotInArchive(f"The archive has no block '{block_id}'. `tearsheet links` shows their ids.")


def draw(store: Store, page: int, box: Box) -> int:
    """A new figure; or the one that stands there, redrawn."""
    with store.transaction() as db:
        box = _on_page(box, get_page(store, page))
        for figure, there in get_figures(store, page).items():
            if there.iou(box) >= rulings.SAME_FIGURE:
                redraw(store, figure, box)
                return figure
        rulings.rule(db, page, box, True)
        return rulings.add_figure(db, page, box)


def redraw(store: Store, figure_id: int, box: Box) -> None:
    """The figure keeps its block, and is searched for again."""
    with store.transaction() as db:
        figure = get_figure(store, figure_id)
        page, box = figure.page.page_id, _on_page(box, figure.page)
        rulings.rule(db, page, figure.box, False)
        rulings.rule(db, page, box, True)
        rulings.move_figure(db, page, figure_id, box)
        rulings.apply_rulings(db, page)
        db.execute("DELETE FROM pairs WHERE ? IN (a, b)", [figure_id])
        db.execute("DELETE FROM linked WHERE figure = ?", [figure_id])


def strike_out(store: Store, figure_id: int) -> None:
    with store.transaction() as db:
        figure = get_figure(store, figure_id)
        rulings.rule(db, figure.page.page_id, figure.box, False)
        rulings.apply_rulings(db, figure.page.page_id)


def join(store: Store, figures: Sequence[int]) -> None:
    """The first figure's block takes in the others', with their names and notes."""
    with store.transaction() as db:
        graph = record_ids(store)
        blocks = list(dict.fromkeys(graph.block_of[get_figure(store, figure).id] for figure in figures))
        if len(blocks) < 2:
            raise TearsheetError("To join blocks, give figures of two or more different ones.")
        kept = graph.block_ids[blocks[0]]
        for block in blocks:
            rulings.put_prints(db, graph.figures_of(block), kept, ruled=True)
        for block in blocks[1:]:
            rulings.absorb(db, kept, graph.block_ids[block])


def part(store: Store, figures: Sequence[int]) -> None:
    """The figures leave their block, which keeps its id and name, and become a new one."""
    with store.transaction() as db:
        graph = record_ids(store)
        blocks = {graph.block_of[get_figure(store, figure).id] for figure in figures}
        if len(blocks) != 1 or not (rest := set(graph.figures_of(min(blocks))) - set(figures)):
            raise TearsheetError("To part a block, give some of its prints, and not all of them.")
        rulings.put_prints(db, rest, graph.block_ids[min(blocks)], ruled=True)
        rulings.put_prints(db, figures, rulings.new_id(uuid.uuid4()), ruled=True)


def name_block(store: Store, block_id: str, name: str | None, note: str | None) -> None:
    """None leaves a field as it is, and an empty text clears it."""
    if len(name or "") > MAX_NAME or len(note or "") > MAX_NOTE:
        raise TearsheetError(f"A block's name may have {MAX_NAME} characters, and its note {MAX_NOTE:,}.")
    given = {"name": name and " ".join(name.split()), "note": note and note.replace("\r\n", "\n").strip()}
    with store.transaction() as db:
        graph = record_ids(store)
        block = find_block(store, graph, block_id)
        fields = {field: storable(text) or None for field, text in given.items() if text is not None}
        rulings.put_block(db, graph.block_ids[block], **fields)
        # So that no later link merges it with another named block, and loses one of the names.
        rulings.put_prints(db, graph.figures_of(block)[:1], graph.block_ids[block], ruled=True)


def _on_page(box: Box, page: Page) -> Box:
    inside = box.overlap(Box(0, 0, *page.size))
    if min(inside.w, inside.h) < MIN_SIDE:
        raise TearsheetError(
            f"The box {','.join(map(str, box))} is too small, or off the page, which has {page.size[0]} × "
            f"{page.size[1]} pixels. Give X,Y,W,H."
        )
    return inside
