"""What a survey needs of each page, read from the archive once and kept while its neighbours are worked on."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from cachetools import LRUCache

from tearsheet.engine.recurring.bands import Pattern, small_picture
from tearsheet.engine.recurring.cuts import AdvertRegions
from tearsheet.engine.recurring.feature_matches import QuantisedFeatures
from tearsheet.engine.recurring.partners import MAX_REACH
from tearsheet.index.geometry import Box
from tearsheet.index.store.search.shards import page_entries
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables.pages import StoredPage, get_page
from tearsheet.index.store.tables.recurring_store import RecurringStore, StoredPrinting

KEPT_PAGES = 2 * MAX_REACH + 64  # of features, at 260 kB each
KEPT_PICTURES = 96  # at 1 MB each
KEPT_MODEL_BYTES = 128 << 20


@dataclass(frozen=True)
class SampleModel:
    """An advert's sample, as other pages are searched for it."""

    features: QuantisedFeatures
    pattern: Pattern

    @property
    def bytes(self) -> int:
        return self.pattern.pixels.nbytes + 20 * len(self.features)


class PageCache:
    """The pages, features and pictures that a survey is working on. It raises NotInArchive for a removed page."""

    def __init__(self, store: Store, kept: RecurringStore) -> None:
        self._store, self._kept = store, kept
        self._pages: LRUCache[int, StoredPage] = LRUCache(4 * KEPT_PAGES)
        self._regions: LRUCache[int, AdvertRegions] = LRUCache(4 * KEPT_PAGES)
        self._features: LRUCache[int, QuantisedFeatures] = LRUCache(KEPT_PAGES)
        self._models: LRUCache[StoredPrinting, SampleModel] = LRUCache(KEPT_MODEL_BYTES, lambda model: model.bytes)
        self.pictures: LRUCache[int, np.ndarray] = LRUCache(KEPT_PICTURES)

    def page(self, key: int) -> StoredPage:
        if key not in self._pages:
            self._pages[key] = get_page(self._store, key)
        return self._pages[key]

    def regions(self, key: int) -> AdvertRegions:
        if key not in self._regions:
            if (spaces := self._kept.spaces(key)) is None:  # a far partner, whose own turn is still to come
                return AdvertRegions.of(self.page(key), [])
            self._regions[key] = AdvertRegions.of(self.page(key), spaces)
        return self._regions[key]

    def picture(self, key: int) -> np.ndarray:
        if key not in self.pictures:
            self.pictures[key] = small_picture(self.page(key))
        return self.pictures[key]

    def features(self, keys: Iterable[int]) -> list[QuantisedFeatures]:
        found = {key: self._features.get(key) for key in keys}
        lacking = [key for key, features in found.items() if features is None]
        entries = page_entries(self._store, lacking) if lacking else {}
        read = {key: QuantisedFeatures.of(entries[key][0] if key in entries else b"").distinctive() for key in lacking}
        self._features.update(read)
        return [read[key] if features is None else features for key, features in found.items()]

    def model(self, sample: StoredPrinting) -> SampleModel:
        if sample not in self._models:
            self._models[sample] = self.model_of(sample.page, sample.boxes[0])
        return self._models[sample]

    def model_of(self, key: int, box: Box) -> SampleModel:
        (features,) = self.features([key])
        return SampleModel(features[features.inside(box)], Pattern.of(self.picture(key), box))
