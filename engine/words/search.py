"""Search articles by their words."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import accumulate

from tearsheet.engine.words.query import expression
from tearsheet.index.geometry import Box, union
from tearsheet.index.layout.parts import Layout
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables.pages import EVERYTHING, Page, Scope, get_layout, page_fields, pages_by_id
from tearsheet.index.store.tables.word_search import CLOSE, OPEN, MatchedText, matching_texts
from tearsheet.index.store.tables.words import unpack_boxes

SNIPPET_WORDS = 28
SNIPPET_LEAD = 8  # words before the first match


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
    """Return the articles that have the words, the best first."""
    if not (match := expression(words)):
        return []
    with store.snapshot():
        texts = matching_texts(store, match, scope, limit, offset)
        pages = pages_by_id(store, {text.page for text in texts})
        layouts = {page: get_layout(store, page) for page in pages}
    return [_hit(pages[text.page], layouts[text.page], text) for text in texts]


def _hit(page: Page, layout: Layout, found: MatchedText) -> ArticleHit:
    score, _, article, packed, printed, head, body = found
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
    """Return the words, with a match that covers several of them marked in each."""
    return re.sub(f"{OPEN}[^{CLOSE}]*", lambda match: match[0].replace(" ", f"{CLOSE} {OPEN}"), text).split()


def _as_printed(marked: str, printed: str) -> str:
    """Return a marked word as it was printed. One that was folded for the index is marked whole."""
    if _unmarked(marked) == printed:
        return marked
    return f"{OPEN}{printed}{CLOSE}" if OPEN in marked else printed


def _unmarked(text: str) -> str:
    return text.replace(OPEN, "").replace(CLOSE, "")


def _snippet(words: list[str]) -> tuple[str, list[tuple[int, int]]]:
    """Return the stretch with the most different matches, and where they lie in it."""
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
