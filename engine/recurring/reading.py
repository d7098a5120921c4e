"""What a survey needs of each page, read from the archive once and kept while its neighbours are worked on."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from cachetools import LRUCache

from tearsheet.engine.recurring.cuts import Ruling
from tearsheet.engine.recurring.ledger import Held, Ledger
from tearsheet.engine.recurring.likeness import Pattern, small_picture
from tearsheet.engine.recurring.marks import Marks
from tearsheet.engine.recurring.partners import MAX_REACH
from tearsheet.index.geometry import Box
from tearsheet.index.store.pages import StoredPage, get_page
from tearsheet.index.store.shards import page_entries
from tearsheet.index.store.store import Store

KEPT_PAGES = 2 * MAX_REACH + 64  # of features, at 260 kB each
KEPT_PICTURES = 96  # at 1 MB each
KEPT_MODEL_BYTES = 128 << 20


@dataclass(frozen=True)
class Model:
    """An advert's sample, as other pages are searched for it."""

    marks: Marks
    pattern: Pattern

    @property
    def bytes(self) -> int:
        return self.pattern.pixels.nbytes + 20 * len(self.marks)


class Reader:
    """Raises NotInArchive for a page that has been removed."""

    def __init__(self, store: Store, ledger: Ledger) -> None:
        self._store, self._ledger = store, ledger
        self._pages: LRUCache[int, StoredPage] = LRUCache(4 * KEPT_PAGES)
        self._rulings: LRUCache[int, Ruling] = LRUCache(4 * KEPT_PAGES)
        self._marks: LRUCache[int, Marks] = LRUCache(KEPT_PAGES)
        self._models: LRUCache[Held, Model] = LRUCache(KEPT_MODEL_BYTES, lambda model: model.bytes)
        self.pictures: LRUCache[int, np.ndarray] = LRUCache(KEPT_PICTURES)

    def page(self, key: int) -> StoredPage:
        if key not in self._pages:
            self._pages[key] = get_page(self._store, key)
        return self._pages[key]

    def ruling(self, key: int) -> Ruling:
        if key not in self._rulings:
            if (spaces := self._ledger.spaces(key)) is None:  # a far partner, whose own turn is still to come
                return Ruling.of(self.page(key), [])
            self._rulings[key] = Ruling.of(self.page(key), spaces)
        return self._rulings[key]

    def picture(self, key: int) -> np.ndarray:
        if key not in self.pictures:
            self.pictures[key] = small_picture(self.page(key))
        return self.pictures[key]

    def marks(self, keys: Iterable[int]) -> list[Marks]:
        found = {key: self._marks.get(key) for key in keys}
        lacking = [key for key, marks in found.items() if marks is None]
        entries = page_entries(self._store, lacking) if lacking else {}
        read = {key: Marks.of(entries[key][0] if key in entries else b"").telling() for key in lacking}
        self._marks.update(read)
        return [read[key] if marks is None else marks for key, marks in found.items()]

    def model(self, sample: Held) -> Model:
        if sample not in self._models:
            self._models[sample] = self.model_of(sample.page, sample.boxes[0])
        return self._models[sample]

    def model_of(self, key: int, box: Box) -> Model:
        (marks,) = self.marks([key])
        return Model(marks[marks.inside(box)], Pattern.of(self.picture(key), box))
