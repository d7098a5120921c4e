"""Asking the full-text index."""

from typing import NamedTuple

from tearsheet.index.records import compact_json
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables.pages import Scope

HEADLINE_WEIGHT = 4  # in BM25, a word in the headline counts as this many in the body
MAX_ROWS = 2**63 - 1  # SQLite's largest integer
OPEN, CLOSE = "\x01", "\x02"  # stored text has no control characters
_RANKED = f"""
    SELECT texts.id, bm25(text_index, {HEADLINE_WEIGHT}, 1) AS cost FROM text_index
    CROSS JOIN texts ON texts.id = text_index.rowid JOIN pages ON pages.id = texts.page
    JOIN documents ON documents.id = document
    WHERE text_index MATCH ? AND {{}} ORDER BY cost, texts.id LIMIT ? OFFSET ?
"""
_MARKED = """
    SELECT texts.id, page, article, boxes, printed, highlight(text_index, 0, ?1, ?2), highlight(text_index, 1, ?1, ?2)
    FROM text_index CROSS JOIN texts ON texts.id = text_index.rowid
    WHERE text_index MATCH ?3 AND +text_index.rowid IN (SELECT value FROM json_each(?4))
"""


class MatchedText(NamedTuple):
    """An article's stored text, with each match between OPEN and CLOSE."""

    score: float
    page: int
    article: int | None
    boxes: bytes
    printed: str | None
    headline: str
    body: str


def matching_texts(store: Store, expression: str, scope: Scope, limit: int | None, offset: int) -> list[MatchedText]:
    """Return the texts that match an FTS5 expression, the best first."""
    where, values = scope.where()
    span = [MAX_ROWS if limit is None else min(limit, MAX_ROWS), min(offset, MAX_ROWS)]
    with store.snapshot() as db:
        costs = dict(db.execute(_RANKED.format(where), [expression, *values, *span]).fetchall())
        rows = {key: row for key, *row in db.execute(_MARKED, [OPEN, CLOSE, expression, compact_json(list(costs))])}
    return [MatchedText(-cost, *rows[key]) for key, cost in costs.items()]


def count_with_text(store: Store, scope: Scope) -> int:
    where, values = scope.where()
    return store.db.execute(
        "SELECT count(*) FROM (SELECT DISTINCT page AS worded FROM texts) JOIN pages ON pages.id = worded "
        f"JOIN documents ON documents.id = document WHERE {where}",
        values,
    ).fetchone()[0]
