"""Reading figures from the catalogue, and recording the pairs among them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from tearsheet.index.geometry import Box
from tearsheet.index.store.pages import StoredPage, pages_by_id
from tearsheet.index.store.schema import compact_json
from tearsheet.index.store.store import Store

SAME, RECUT, MIRRORED, PART = "same", "recut", "mirrored", "part"

_PLACED = "FROM figures JOIN pages ON pages.id = figures.page"


class Pair(NamedTuple):
    a: int
    b: int
    relation: str
    score: float


@dataclass(frozen=True)
class StoredFigure:
    id: int
    page: StoredPage
    box: Box


def figures_by_id(store: Store, ids: Iterable[int]) -> dict[int, StoredFigure]:
    """Figures that have been removed are left out."""
    return _figures(store, "figures.id", ids)


def figures_on(store: Store, pages: Iterable[int]) -> dict[int, StoredFigure]:
    return _figures(store, "pages.id", pages)


def figure_table(store: Store) -> list[tuple[int, int, int, float]]:
    """Every figure's id, page, document and share of its page's area, in order of id."""
    columns = "figures.id, pages.id, document, 1.0 * w * h / (width * height)"
    return store.db.execute(f"SELECT {columns} {_PLACED} ORDER BY figures.id").fetchall()


def unlinked(store: Store) -> list[int]:
    sql = "SELECT id FROM figures WHERE id NOT IN (SELECT figure FROM linked) ORDER BY id"
    return [figure for (figure,) in store.db.execute(sql)]


def all_pairs(store: Store) -> list[Pair]:
    return [Pair(*row) for row in store.db.execute("SELECT a, b, relation, score FROM pairs ORDER BY a, b")]


def put_links(store: Store, done: Iterable[int], pairs: Iterable[Pair]) -> None:
    """Record pairs and the figures that need no more searching, apart from any that were removed meanwhile."""
    with store.transaction() as db:
        db.conn.executemany(
            "INSERT INTO pairs SELECT min(?1, ?2), max(?1, ?2), ?3, ?4 "
            "WHERE (SELECT count(*) FROM figures WHERE id IN (?1, ?2)) = 2 "
            "ON CONFLICT DO UPDATE SET relation = excluded.relation, score = excluded.score WHERE relation != 'same'",
            pairs,
        )
        db.conn.executemany("INSERT OR IGNORE INTO linked SELECT id FROM figures WHERE id = ?", [(f,) for f in done])


def _figures(store: Store, column: str, values: Iterable[int]) -> dict[int, StoredFigure]:
    with store.snapshot() as db:
        rows = db.execute(
            f"SELECT figures.id, pages.id, x, y, w, h {_PLACED} WHERE {column} IN (SELECT value FROM json_each(?))",
            [compact_json([int(value) for value in values])],
        ).fetchall()
        pages = pages_by_id(store, {row[1] for row in rows})
    return {figure: StoredFigure(figure, pages[page], Box(*box)) for figure, page, *box in rows}
