"""Search articles by their words."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import accumulate

from tearsheet.engine.words.query import expression
from tearsheet.index.geometry import Box, union
from tearsheet.index.layout.parts import Layout
from tearsheet.index.store.pages import EVERYTHING, Page, Scope, get_layout, page_fields, pages_by_id
from tearsheet.index.store.schema import compact_json
from tearsheet.index.store.store import Store
from tearsheet.index.store.words import unpack_boxes

HEADLINE_WEIGHT = 4  # in BM25, a word in the headline counts as this many in the body
SNIPPET_WORDS = 28
SNIPPET_LEAD = 8  # words before the first match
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


@dataclass(frozen=True)
class ArticleHit(Page):
    """An article that has the words searched for. On a page that is not cut into articles, it is the page."""

    boxes: list[Box]  # of the words that matched
    article: list[Box]  # of the whole article, in reading order
    headline: str | None
    snippet: str
    marks: list[tuple[int, int]]  # where each match starts and ends in the snippet
    score: float  # BM25: higher is better, within one search


def search(
    store: Store, words: str, scope: Scope = EVERYTHING, limit: int | None = None, offset: int = 0
) -> list[ArticleHit]:
    """The best first."""
    if not (match := expression(words)):
        return []
    where, values = scope.where()
    span = [MAX_ROWS if limit is None else min(limit, MAX_ROWS), min(offset, MAX_ROWS)]
    with store.snapshot() as db:
        costs = dict(db.execute(_RANKED.format(where), [match, *values, *span]).fetchall())
        rows = {key: row for key, *row in db.execute(_MARKED, [OPEN, CLOSE, match, compact_json(list(costs))])}
        pages = pages_by_id(store, {row[0] for row in rows.values()})
        layouts = {page: get_layout(store, page) for page in pages}
    return [_hit(pages[rows[key][0]], layouts[rows[key][0]], -cost, *rows[key][1:]) for key, cost in costs.items()]


def _hit(
    page: Page,
    layout: Layout,
    score: float,
    article: int | None,
    packed: bytes,
    printed: str | None,
    head: str,
    body: str,
) -> ArticleHit:
    headline, text = _marked_words(head), _marked_words(body)
    if printed is not None:
        shown = [*map(_as_printed, headline + text, printed.split())]
        headline, text = shown[: len(headline)], shown[len(headline) :]
    boxes = unpack_boxes(packed)
    matched = [Box(*boxes[n].tolist()) for n, word in enumerate(headline + text) if OPEN in word]
    whole = [union(Box(*box) for box in boxes.tolist())] if article is None else layout.articles[article].boxes
    snippet, marks = _snippet(text if OPEN in body else headline + text)
    return ArticleHit(
        **page_fields(page),
        boxes=list(dict.fromkeys(matched)),
        article=whole,
        headline=_unmarked(" ".join(headline)) or None,
        snippet=snippet,
        marks=marks,
        score=float(f"{score:.4g}"),
    )


def _marked_words(text: str) -> list[str]:
    """The words, with a match that covers several of them marked in each."""
    return re.sub(f"{OPEN}[^{CLOSE}]*", lambda match: match[0].replace(" ", f"{CLOSE} {OPEN}"), text).split()


def _as_printed(marked: str, printed: str) -> str:
    """A word that was folded for the index is marked whole."""
    if _unmarked(marked) == printed:
        return marked
    return f"{OPEN}{printed}{CLOSE}" if OPEN in marked else printed


def _unmarked(text: str) -> str:
    return text.replace(OPEN, "").replace(CLOSE, "")


def _snippet(words: list[str]) -> tuple[str, list[tuple[int, int]]]:
    """The stretch with the most different matches, and where they lie in it."""
    found = [
        (n, word.partition(OPEN)[2].partition(CLOSE)[0].casefold()) for n, word in enumerate(words) if OPEN in word
    ]
    reach = SNIPPET_WORDS - SNIPPET_LEAD

    def merit(first: int) -> tuple[int, int]:
        near = Counter(word for n, word in found[first : first + reach] if n < found[first][0] + reach)
        return len(near), near.total()

    first = found[max(range(len(found)), key=merit)][0] if found else 0
    start = max(0, min(first - SNIPPET_LEAD, len(words) - SNIPPET_WORDS))
    shown = ["…"] * (start > 0) + words[start : start + SNIPPET_WORDS] + ["…"] * (start + SNIPPET_WORDS < len(words))
    parts = re.split(f"[{OPEN}{CLOSE}]", " ".join(shown).replace(f"{CLOSE} {OPEN}", " "))
    ends = list(accumulate(map(len, parts)))
    return "".join(parts), list(zip(ends[::2], ends[1::2], strict=False))
