"""The recurring adverts that an archive keeps: read as they are needed, changed in memory, and saved page by page."""

import json
import uuid
from collections.abc import Collection, Iterable
from typing import NamedTuple

from tearsheet.index.geometry import Box
from tearsheet.index.records import compact_json
from tearsheet.index.store.store import Store

SAMPLE = 2.0  # the score of the printing that the others were matched with
KEPT_SPACES = 2000  # pages' worth in memory, once they are saved
_AMONG = "IN (SELECT value FROM json_each(?))"


class StoredPrinting(NamedTuple):
    """A printing, in the pixels of its page's sheet."""

    page: int
    boxes: tuple[Box, ...]
    score: float

    @property
    def area(self) -> int:
        return sum(box.area for box in self.boxes)

    def shared(self, boxes: Iterable[Box]) -> int:
        """Return the area that the printing shares with these boxes."""
        return sum(
            (min(x + w, left + width) - max(x, left)) * (min(y + h, top + height) - max(y, top))
            for x, y, w, h in boxes
            for left, top, width, height in self.boxes
            if x < left + width and left < x + w and y < top + height and top < y + h
        )


class RecurringStore:
    """The recurring adverts, with changes held in memory until `save`. Unless it is `lasting`, it saves nothing."""

    def __init__(self, store: Store, lasting: bool = False) -> None:
        self._store, self.lasting = store, lasting
        self._adverts: dict[int, list[StoredPrinting]] = {}  # each with all its printings
        self._pages: dict[int, list[tuple[int, StoredPrinting]]] = {}  # the printings of those adverts
        self._read: set[int] = set()  # the pages whose adverts are all among those
        self._samples: dict[int, StoredPrinting | None] = {}
        self._spaces: dict[int, list[Box]] = {}
        self._unsaved: list[tuple[str, list[object]]] = []
        self._last = store.db.execute("SELECT coalesce(max(id), 0) FROM recurring_adverts").fetchone()[0]

    def spaces(self, page: int) -> list[Box] | None:
        sql = "SELECT spaces FROM recurring_pages WHERE page = ?"
        if page not in self._spaces and (row := self._store.db.execute(sql, [page]).fetchone()):
            self._spaces[page] = list(_boxes(row[0]))
        return self._spaces.get(page)

    def put_spaces(self, page: int, spaces: list[Box]) -> None:
        self._spaces[page] = spaces
        self._later("REPLACE INTO recurring_pages SELECT id, ?, 0 FROM pages WHERE id = ?", compact_json(spaces), page)

    def finish(self, page: int) -> None:
        self._later("UPDATE recurring_pages SET compared = 1 WHERE page = ?", page)

    def adverts_on(self, pages: Collection[int]) -> list[int]:
        if unread := [page for page in pages if page not in self._read]:
            sql = f"SELECT DISTINCT advert FROM recurring_printings WHERE page {_AMONG}"
            self._load([advert for (advert,) in self._store.db.execute(sql, [compact_json(unread)])])
            self._read.update(unread)
        return sorted({advert for page in pages for advert, _ in self._pages.get(page, ())})

    def on(self, page: int) -> list[tuple[int, StoredPrinting]]:
        """Return the page's printings, each with its advert."""
        self.adverts_on([page])
        return list(self._pages.get(page, ()))

    def printings(self, advert: int) -> list[StoredPrinting]:
        self._load([advert])
        return self._adverts[advert]

    def sample(self, advert: int) -> StoredPrinting | None:
        if advert not in self._samples:
            self._samples[advert] = best_printing(self.printings(advert))
        return self._samples[advert]

    def new_advert(self) -> int:
        self._last += 1
        self._adverts[self._last] = []
        self._later("INSERT INTO recurring_adverts (id, key) VALUES (?, ?)", self._last, uuid.uuid4().hex)
        return self._last

    def add(self, advert: int, printing: StoredPrinting) -> None:
        self._samples[advert] = best_printing([sample, printing]) if (sample := self.sample(advert)) else printing
        self.printings(advert).append(printing)
        self._pages.setdefault(printing.page, []).append((advert, printing))
        sql = "INSERT INTO recurring_printings SELECT ?, id, ?, ? FROM pages WHERE id = ?"  # unless it was removed
        self._later(sql, advert, compact_json(printing.boxes), printing.score, printing.page)

    def drop(self, advert: int, printing: StoredPrinting) -> None:
        self._adverts[advert].remove(printing)
        self._samples.pop(advert, None)
        self._pages[printing.page].remove((advert, printing))
        sql = "DELETE FROM recurring_printings WHERE advert = ? AND page = ? AND boxes = ?"
        self._later(sql, advert, printing.page, compact_json(printing.boxes))

    def forward(self, advert: int, heir: int) -> None:
        """Make the id of an advert that has no printings left lead to another advert."""
        self._later("UPDATE recurring_adverts SET became = ?1 WHERE ?2 IN (id, became)", heir, advert)

    def save(self) -> None:
        """Write all the changes since the last time, in one transaction."""
        if self._unsaved:
            with self._store.transaction() as db:
                for sql, values in self._unsaved:
                    db.execute(sql, values)
            self._unsaved = []
            if len(self._spaces) > KEPT_SPACES:
                self._spaces = {}

    def _later(self, sql: str, *values: object) -> None:
        if self.lasting:
            self._unsaved.append((sql, list(values)))

    def _load(self, adverts: list[int]) -> None:
        if unread := [advert for advert in adverts if advert not in self._adverts]:
            self._adverts |= {advert: [] for advert in unread}
            sql = f"SELECT advert, page, boxes, score FROM recurring_printings WHERE advert {_AMONG} ORDER BY rowid"
            for advert, page, boxes, score in self._store.db.execute(sql, [compact_json(unread)]).fetchall():
                self._adverts[advert].append(printing := StoredPrinting(page, _boxes(boxes), score))
                self._pages.setdefault(page, []).append((advert, printing))


def best_printing(printings: Iterable[StoredPrinting]) -> StoredPrinting | None:
    """Return the sample, or, if its page has been removed, the fullest printing that lies in one box."""
    return max(printings, key=lambda printing: (len(printing.boxes) == 1, printing.score), default=None)


def _boxes(stored: str) -> tuple[Box, ...]:
    return tuple(Box(*box) for box in json.loads(stored))
