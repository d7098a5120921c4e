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

# Marks are parts of words: in Hindi and Tamil they are the vowels.
TOKENIZER = "unicode61 remove_diacritics 2 categories 'L* N* Co M*'"

# The triggers keep the index true however a row comes or goes, the cascade from `pages` included.
SCHEMA = f"""
CREATE TABLE texts (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    page INTEGER NOT NULL REFERENCES pages ON DELETE CASCADE,
    article INTEGER,  -- its place in the page's layout, from 0; NULL for the words that lie in no article
    headline TEXT NOT NULL,  -- words parted by single spaces, and folded for the index
    body TEXT NOT NULL,
    boxes BLOB NOT NULL,  -- one for each word of the headline and then of the body
    printed TEXT  -- the headline, a line break and the body, if folding changed them
);
CREATE TABLE ocr (page INTEGER PRIMARY KEY REFERENCES pages ON DELETE CASCADE, language TEXT NOT NULL);
CREATE INDEX texts_by_page ON texts (page);
CREATE VIRTUAL TABLE text_index USING fts5 (
    headline, body, content = texts, content_rowid = id, tokenize = "{TOKENIZER}"
);
CREATE TRIGGER texts_insert AFTER INSERT ON texts BEGIN
    INSERT INTO text_index (rowid, headline, body) VALUES (new.id, new.headline, new.body);
END;
CREATE TRIGGER texts_delete AFTER DELETE ON texts BEGIN
    INSERT INTO text_index (text_index, rowid, headline, body) VALUES ('delete', old.id, old.headline, old.body);
END;
"""

# Spaces, and what neither SQLite nor XML will hold: controls, lone surrogates and non-characters.
_PARTING = re.compile("[\\s\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]+")
_LIGATURES = {code: unicodedata.normalize("NFKC", chr(code)) for code in range(0xFB00, 0xFB07)}


class Text(NamedTuple):
    """The words of one article in reading order, or with no `article`, those of a page that lie in none."""

    article: int | None
    headline: list[Word]
    body: list[Word]


def split_words(text: str) -> list[str]:
    """The words of a text as they are stored and as they are searched for."""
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
    """The columns `headline`, `body` and `printed`."""
    folded = fold_text(headline), fold_text(body)
    return *folded, None if folded == (headline, body) else f"{headline}\n{body}"


def put_ocr_language(db: Database, page: int, language: str) -> None:
    db.execute("REPLACE INTO ocr VALUES (?, ?)", [page, language])


def was_read_in(db: Database, page: int, language: str) -> bool:
    return db.execute("SELECT 1 FROM ocr WHERE page = ? AND language = ?", [page, language]).fetchone() is not None


def has_words(db: Database, page: int) -> bool:
    return db.execute("SELECT 1 FROM texts WHERE page = ?", [page]).fetchone() is not None


def get_texts(db: Database, page: int) -> list[Text]:
    """The page's articles that have words, in reading order."""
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
        texts.append(Text(article, words[: len(head)], words[len(head) :]))
    return texts


def pack_boxes(boxes: Sequence[Box]) -> bytes:
    """Three or four bytes a word: each starts near the end of the last, on much the same line and as tall."""
    x, y, w, h = np.array(boxes, "i4").T
    steps = np.array([x - np.append(0, (x + w)[:-1]), np.diff(y + h, prepend=0), w, h], "<i4")
    return zlib.compress(steps.view("u1").reshape(4, -1, 4).transpose(0, 2, 1).tobytes())


def unpack_boxes(packed: bytes) -> np.ndarray:
    """N×4: x, y, w, h."""
    planes = np.frombuffer(zlib.decompress(packed), "u1").reshape(4, 4, -1)
    gap, drop, w, h = np.ascontiguousarray(planes.transpose(0, 2, 1)).view("<i4")[..., 0]
    return np.column_stack([np.cumsum(gap + w) - w, np.cumsum(drop) - h, w, h])


def _by_article(words: list[Word], layout: Layout) -> list[Text]:
    """Within one box of an article the words keep the order in which they were read."""
    owners = [number for number, article in enumerate(layout.articles) for _ in article.boxes]
    place = places(words, [box for article in layout.articles for box in article.boxes])
    texts = [Text(number, [], []) for number in (*range(len(layout.articles)), None)]
    for n in np.argsort(place, kind="stable").tolist():
        text = texts[-1 if place[n] == NOWHERE else owners[place[n]]]
        headline = None if text.article is None else layout.articles[text.article].headline
        (text.headline if headline and _lies_in(words[n].box, headline) else text.body).append(words[n])
    return [text for text in texts if text.headline or text.body]


def _lies_in(word: Box, headline: Box) -> bool:
    return headline.y <= word.y + word.h / 2 < headline.bottom and headline.x < word.right and word.x < headline.right


def _joined(words: list[Word]) -> str:
    return " ".join(word.text for word in words)
