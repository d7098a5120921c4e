"""A page's text, for reading."""

from dataclasses import dataclass

from tearsheet.index.geometry import Box, union
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables.pages import get_layout
from tearsheet.index.store.tables.words import get_texts


@dataclass(frozen=True)
class Passage:
    """The words of one article, or those of a page that lie in none."""

    headline: str
    text: str
    boxes: list[Box]


def passages(store: Store, page_id: int) -> list[Passage]:
    with store.snapshot() as db:
        articles, texts = get_layout(store, page_id).articles, get_texts(db, page_id)
    return [
        Passage(
            " ".join(word.text for word in headline),
            " ".join(word.text for word in body),
            [union(word.box for word in headline + body)] if article is None else articles[article].boxes,
        )
        for article, headline, body in texts
    ]
