"""Reading figures from the catalogue, and recording the pairs among them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from tearsheet.index.geometry import Box
from tearsheet.index.records import compact_json
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables import corrections
from tearsheet.index.store.tables.pages import EVERYTHING, Scope, StoredPage, get_figures, pages_by_id

SAME, RECUT, MIRRORED, PART, UNSURE = "same", "recut", "mirrored", "part", "unsure"
# A box may grow over this much of another figure, which is the play in any box.
MAX_TRESPASS = 0.2

_PLACED = "FROM figures JOIN pages ON pages.id = figures.page"
_IN_DOCUMENTS = f"{_PLACED} JOIN documents ON documents.id = pages.document"


class FigurePair(NamedTuple):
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
    """Return these figures by id, without those that have been removed."""
    return _figures(store, "figures.id", ids)


def figures_on(store: Store, pages: Iterable[int]) -> dict[int, StoredFigure]:
    return _figures(store, "pages.id", pages)


def figure_table(store: Store) -> list[tuple[int, int, int, float]]:
    """Return every figure's id, page, document and share of its page's area, in order of id."""
    columns = "figures.id, pages.id, document, 1.0 * w * h / (width * height)"
    return store.db.execute(f"SELECT {columns} {_PLACED} ORDER BY figures.id").fetchall()


def unlinked(store: Store) -> list[int]:
    sql = "SELECT id FROM figures WHERE id NOT IN (SELECT figure FROM linked) ORDER BY id"
    return [figure for (figure,) in store.db.execute(sql)]


def count_unlinked(store: Store) -> int:
    return store.db.execute("SELECT (SELECT count(*) FROM figures) - (SELECT count(*) FROM linked)").fetchone()[0]


def link_revision(store: Store) -> tuple[int, int]:
    """Return a value that changes whenever the groups of figures may have."""
    return store.db.execute("SELECT changes.count, link_changes.count FROM changes, link_changes").fetchone()


def all_pairs(store: Store) -> list[FigurePair]:
    return [FigurePair(*row) for row in store.db.execute("SELECT a, b, relation, score FROM pairs ORDER BY a, b")]


def put_links(store: Store, done: Iterable[int], pairs: Iterable[FigurePair]) -> None:
    """Record pairs and the figures that need no more searching, apart from any that were removed meanwhile."""
    with store.transaction() as db:
        db.conn.executemany(
            "INSERT INTO pairs SELECT min(?1, ?2), max(?1, ?2), ?3, ?4 "
            "WHERE (SELECT count(*) FROM figures WHERE id IN (?1, ?2)) = 2 "
            "ON CONFLICT DO UPDATE SET relation = excluded.relation, score = excluded.score "
            "WHERE relation != 'same' AND excluded.relation != 'unsure'",
            pairs,
        )
        db.conn.executemany("INSERT OR IGNORE INTO linked SELECT id FROM figures WHERE id = ?", [(f,) for f in done])


def forget_links(store: Store, figure: int) -> None:
    """Drop a figure's pairs, so that it is searched for again."""
    with store.transaction() as db:
        db.execute("DELETE FROM pairs WHERE ? IN (a, b)", [figure])
        db.execute("DELETE FROM linked WHERE figure = ?", [figure])


def correct_box(store: Store, figure: StoredFigure, box: Box) -> bool:
    """Give a figure another box, and return whether that was allowed.

    It is not if a person drew the old one, or the new one covers a neighbour.
    """
    page = figure.page.page_id
    with store.transaction() as db:
        boxes = get_figures(store, page)
        if (present := boxes.pop(figure.id, None)) != figure.box:
            return present is not None  # another print has corrected it meanwhile
        grows_over = [
            box.overlap(other).area - present.overlap(other).area > MAX_TRESPASS * other.area
            for other in boxes.values()
        ]
        if any(grows_over) or not box.area or corrections.corrections_on(db, page).get(present):
            return False
        corrections.move_figure(db, page, figure.id, box)
        corrections.apply_corrections(db, page)  # of a page indexed anew, people may have ruled on the corrected box
    return True


def add_found(store: Store, page: int, box: Box) -> int | None:
    """Make a figure of a print that layout analysis missed, unless a person has ruled on that place."""
    with store.transaction() as db:
        if not pages_by_id(store, [page]):
            return None
        taken = [*get_figures(store, page).values(), *corrections.corrections_on(db, page)]
        return None if any(box.overlap(other).area for other in taken) else corrections.add_figure(db, page, box)


def has_figures(store: Store, scope: Scope) -> bool:
    where, values = scope.where()
    return bool(store.db.execute(f"SELECT 1 {_IN_DOCUMENTS} WHERE {where} LIMIT 1", values).fetchone())


def without_thumbnails(store: Store, scope: Scope = EVERYTHING) -> list[int]:
    where, values = scope.where()
    sql = f"SELECT figures.id {_IN_DOCUMENTS} WHERE {where} AND figures.id NOT IN (SELECT figure FROM thumbnails)"
    return [figure for (figure,) in store.db.execute(sql, values)]


def get_thumbnails(store: Store, scope: Scope = EVERYTHING) -> dict[int, bytes]:
    where, values = scope.where()
    sql = f"SELECT figure, thumbnail {_IN_DOCUMENTS} JOIN thumbnails ON figure = figures.id WHERE {where}"
    return dict(store.db.execute(sql, values))


def put_thumbnails(store: Store, thumbnails: dict[int, bytes]) -> None:
    with store.transaction() as db:
        db.conn.executemany("REPLACE INTO thumbnails SELECT id, ?2 FROM figures WHERE id = ?1", thumbnails.items())


def relink(store: Store, progress: object) -> None:
    """Have all but the sure pairs judged again, as a step of the migration. Format 1 called doubtful pairs recut."""
    with store.transaction() as db:
        db.execute("DELETE FROM pairs WHERE relation != 'same'")
        db.execute("DELETE FROM linked")


def _figures(store: Store, column: str, values: Iterable[int]) -> dict[int, StoredFigure]:
    with store.snapshot() as db:
        rows = db.execute(
            f"SELECT figures.id, pages.id, x, y, w, h {_PLACED} WHERE {column} IN (SELECT value FROM json_each(?))",
            [compact_json([int(value) for value in values])],
        ).fetchall()
        pages = pages_by_id(store, {row[1] for row in rows})
    return {figure: StoredFigure(figure, pages[page], Box(*box)) for figure, page, *box in rows}
