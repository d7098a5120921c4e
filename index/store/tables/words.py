"""The words of pages, and the full-text index of their articles."""

import re
import unicodedata
import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from sqlite_utils import Database

from tearsheet.index.geometry import Box
from tearsheet.index.layout.parts import Layout
from tearsheet.index.words.folding import fold_text
from tearsheet.index.words.lines import NOWHERE, places
from tearsheet.index.words.word import Word

# Spaces, and what neither SQLite nor XML will hold: controls, lone surrogates and non-characters.
_PARTING = re.compile("[\\s\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]+")
_LIGATURES = {code: unicodedata.normalize("NFKC", chr(code)) for code in range(0xFB00, 0xFB07)}


class ArticleText(NamedTuple):
    """The words of one article in reading order, or with no `article`, those of a page that lie in none."""

    article: int | None
    headline: list[Word]
    body: list[Word]


def split_words(text: str) -> list[str]:
    """Return the words of a text as they are stored and as they are searched for."""
    plain = text if text.isascii() else unicodedata.normalize("NFC", text).translate(_LIGATURES).replace("\u00ad", "")
    return [word for word in _PARTING.split(plain) if word]


def put_words(db: Database, page: int, words: Sequence[Word], layout: Layout) -> None:
    """Store a page's words in place of any it had. The caller holds the transaction."""
    words = [Word(part, word.box) for word in words for part in split_words(word.text)]
    rows = [
        (page, article, *stored_text(_joined(headline), _joined(body)), pack_boxes([w.box for w in headline + body]))
        for article, headline, body in _by_article(words, layout)
    ]
    db.execute("DELETE FROM texts WHERE page = ?", [page])
    sql = "INSERT INTO texts (page, article, headline, body, printed, boxes) VALUES (?, ?, ?, ?, ?, ?)"
    db.conn.executemany(sql, rows)


def stored_text(headline: str, body: str) -> tuple[str, str, str | None]:
    """Return the columns `headline`, `body` and `printed`."""
    folded = fold_text(headline), fold_text(body)
    return *folded, None if folded == (headline, body) else f"{headline}\n{body}"


def put_ocr_language(db: Database, page: int, language: str) -> None:
    db.execute("REPLACE INTO ocr VALUES (?, ?)", [page, language])


def was_read_in(db: Database, page: int, language: str) -> bool:
    return db.execute("SELECT 1 FROM ocr WHERE page = ? AND language = ?", [page, language]).fetchone() is not None


def has_words(db: Database, page: int) -> bool:
    return db.execute("SELECT 1 FROM texts WHERE page = ?", [page]).fetchone() is not None


def get_texts(db: Database, page: int) -> list[ArticleText]:
    """Return the page's articles that have words, in reading order."""
    texts = []
    for article, headline, body, printed, packed in db.execute(
        "SELECT article, headline, body, printed, boxes FROM texts WHERE page = ? ORDER BY id", [page]
    ):
        if printed is not None:
            headline, _, body = printed.partition("\n")
        head = headline.split()
        words = [
            Word(text, Box(*box)) for text, box in zip(head + body.split(), unpack_boxes(packed).tolist(), strict=True)
        ]
        texts.append(ArticleText(article, words[: len(head)], words[len(head) :]))
    return texts


def pack_boxes(boxes: Sequence[Box]) -> bytes:
    """Compress the boxes of words to three or four bytes each, by storing how each differs from the last."""
    x, y, w, h = np.array(boxes, "i4").T
    steps = np.array([x - np.append(0, (x + w)[:-1]), np.diff(y + h, prepend=0), w, h], "<i4")
    return zlib.compress(steps.view("u1").reshape(4, -1, 4).transpose(0, 2, 1).tobytes())


def unpack_boxes(packed: bytes) -> np.ndarray:
    """Return packed boxes as an N×4 array of x, y, w and h."""
    planes = np.frombuffer(zlib.decompress(packed), "u1").reshape(4, 4, -1)
    gap, drop, w, h = np.ascontiguousarray(planes.transpose(0, 2, 1)).view("<i4")[..., 0]
    return np.column_stack([np.cumsum(gap + w) - w, np.cumsum(drop) - h, w, h])


def _by_article(words: list[Word], layout: Layout) -> list[ArticleText]:
    """Group words by article. Within one box they keep the order in which they were read."""
    owners = [number for number, article in enumerate(layout.articles) for _ in article.boxes]
    place = places(words, [box for article in layout.articles for box in article.boxes])
    texts = [ArticleText(number, [], []) for number in (*range(len(layout.articles)), None)]
    for n in np.argsort(place, kind="stable").tolist():
        text = texts[-1 if place[n] == NOWHERE else owners[place[n]]]
        headline = None if text.article is None else layout.articles[text.article].headline
        (text.headline if headline and _lies_in(words[n].box, headline) else text.body).append(words[n])
    return [text for text in texts if text.headline or text.body]


def _lies_in(word: Box, headline: Box) -> bool:
    return headline.y <= word.y + word.h / 2 < headline.bottom and headline.x < word.right and word.x < headline.right


def _joined(words: list[Word]) -> str:
    return " ".join(word.text for word in words)
