"""The scholar's last word: boxes redrawn, figures struck out, groups joined or parted, and blocks named."""

import uuid
from collections.abc import Sequence

from tearsheet.engine.links.graph import Graph, record_ids
from tearsheet.index.errors import TearsheetError
from tearsheet.index.geometry import Box
from tearsheet.index.messages import with_hint
from tearsheet.index.records import storable
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables import corrections
from tearsheet.index.store.tables.figures import StoredFigure, figures_by_id, forget_links
from tearsheet.index.store.tables.pages import NotInArchive, Page, get_figures, get_page

MIN_SIDE = 8  # px
MAX_NAME, MAX_NOTE = 200, 20_000  # characters


def get_figure(store: Store, figure: int) -> StoredFigure:
    if found := figures_by_id(store, [figure]).get(figure):
        return found
    raise NotInArchive(f"The archive has no figure {figure}.")


def find_block(store: Store, graph: Graph, block_id: str) -> int:
    """Return the block that has this id, or had it before it was joined to another."""
    name, tried = storable(block_id).strip().lower(), set()
    while name and name not in tried:
        if name in graph.named:
            return graph.named[name]
        tried.add(name)
        name = corrections.joined_to(store.db, name)
    raise NotInArchive(
        with_hint("no-block", f"The archive has no block '{block_id}'.", "`tearsheet links` shows their ids.")
    )


def draw(store: Store, page: int, box: Box) -> int:
    """Add a figure, or redraw the one that stands there, and return its id."""
    with store.transaction() as db:
        box = _on_page(box, get_page(store, page))
        for figure, there in get_figures(store, page).items():
            if there.iou(box) >= corrections.SAME_FIGURE:
                redraw(store, figure, box)
                return figure
        corrections.put_correction(db, page, box, True)
        return corrections.add_figure(db, page, box)


def redraw(store: Store, figure_id: int, box: Box) -> None:
    """Give a figure another box. It keeps its block, and is searched for again."""
    with store.transaction() as db:
        figure = get_figure(store, figure_id)
        page, box = figure.page.page_id, _on_page(box, figure.page)
        corrections.put_correction(db, page, figure.box, False)
        corrections.put_correction(db, page, box, True)
        corrections.move_figure(db, page, figure_id, box)
        corrections.apply_corrections(db, page)
        forget_links(store, figure_id)


def strike_out(store: Store, figure_id: int) -> None:
    with store.transaction() as db:
        figure = get_figure(store, figure_id)
        corrections.put_correction(db, figure.page.page_id, figure.box, False)
        corrections.apply_corrections(db, figure.page.page_id)


def join(store: Store, figures: Sequence[int]) -> None:
    """Join the figures' blocks into the first one's, which takes their names and notes."""
    with store.transaction() as db:
        graph = record_ids(store)
        blocks = list(dict.fromkeys(graph.block_of[get_figure(store, figure).id] for figure in figures))
        if len(blocks) < 2:
            raise TearsheetError("To join blocks, give figures of two or more different ones.")
        kept = graph.block_ids[blocks[0]]
        for block in blocks:
            corrections.put_prints(db, graph.figures_of(block), kept, ruled=True)
        for block in blocks[1:]:
            corrections.absorb(db, kept, graph.block_ids[block])


def part(store: Store, figures: Sequence[int]) -> None:
    """Move the figures into a new block. The one that they leave keeps its id and name."""
    with store.transaction() as db:
        graph = record_ids(store)
        blocks = {graph.block_of[get_figure(store, figure).id] for figure in figures}
        if len(blocks) != 1 or not (rest := set(graph.figures_of(min(blocks))) - set(figures)):
            raise TearsheetError("To part a block, give some of its prints, and not all of them.")
        corrections.put_prints(db, rest, graph.block_ids[min(blocks)], ruled=True)
        corrections.put_prints(db, figures, corrections.new_id(uuid.uuid4()), ruled=True)


def name_block(store: Store, block_id: str, name: str | None, note: str | None) -> None:
    """Set a block's name and note. None leaves a field as it is, and an empty text clears it."""
    if len(name or "") > MAX_NAME or len(note or "") > MAX_NOTE:
        raise TearsheetError(f"A block's name may have {MAX_NAME} characters, and its note {MAX_NOTE:,}.")
    given = {"name": name and " ".join(name.split()), "note": note and note.replace("\r\n", "\n").strip()}
    with store.transaction() as db:
        graph = record_ids(store)
        block = find_block(store, graph, block_id)
        fields = {field: storable(text) or None for field, text in given.items() if text is not None}
        corrections.put_block(db, graph.block_ids[block], **fields)
        # So that no later link merges it with another named block, and loses one of the names.
        corrections.put_prints(db, graph.figures_of(block)[:1], graph.block_ids[block], ruled=True)


def _on_page(box: Box, page: Page) -> Box:
    inside = box.overlap(Box(0, 0, *page.size))
    if min(inside.w, inside.h) < MIN_SIDE:
        raise TearsheetError(
            f"The box {','.join(map(str, box))} is too small, or off the page, which has {page.size[0]} × "
            f"{page.size[1]} pixels. Give X,Y,W,H."
        )
    return inside
