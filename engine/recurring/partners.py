"""Which pages a page is compared with: its neighbours in time, and those that the whole archive's index suggests."""

from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from tearsheet.engine.spot.signatures import PROBES
from tearsheet.index.features.codebook import PAYLOAD, SLOT_SHIFT, codebook
from tearsheet.index.features.entropy import box_of, profiles_of
from tearsheet.index.geometry import Box
from tearsheet.index.store.pages import Scope, get_signatures
from tearsheet.index.store.segments import segments
from tearsheet.index.store.store import Store

# Pages of the title on each side: two editions' worth, within these bounds.
MIN_REACH, MAX_REACH = 24, 128
OTHER_TITLES = 3  # pages on each side, in the order of dates
MAX_FAR = 6  # pages
NEIGHBOURS = 4  # of each signature in each shard
MAX_CODE_DISTANCE = 0.5  # squared, as a shard's short codes estimate it
MIN_CORRELATION = 0.72  # chance seldom passes this
MAX_ASPECT_ERROR = 0.15


@dataclass(frozen=True)
class Partners:
    near: list[int]  # of the same title, and so of one scale
    other: list[int]


class Run:
    """The newspaper pages that are in a scope or were surveyed before, in the order of their dates."""

    def __init__(self, store: Store, scope: Scope) -> None:
        where, values = scope.where()
        rows = store.db.execute(
            f"SELECT pages.id, title, document, ({where}) AND NOT coalesce(compared, 0), coalesce(compared, 0) "
            "FROM pages JOIN documents ON documents.id = document "
            "LEFT JOIN recurring_pages ON recurring_pages.page = pages.id "
            f"WHERE documents.kind = 'newspaper' AND (compared IS NOT NULL OR {where}) "
            "ORDER BY date IS NULL, date, title, edition, key, number, pages.id",
            values * 2,
        ).fetchall()
        self._store, self.pages = store, [row[0] for row in rows]
        self.new = [page for page, _, _, is_new, _ in rows if is_new]
        self.compared = {page for page, *_, compared in rows if compared}
        self._titles: dict[str | None, list[int]] = defaultdict(list)
        self._places: dict[int, tuple[str | None, int, int, int]] = {}
        sizes = Counter(row[2] for row in rows)
        for number, (page, title, document, *_) in enumerate(rows):
            reach = min(max(MIN_REACH, 2 * sizes[document]), MAX_REACH)
            self._places[page] = title, len(self._titles[title]), number, reach
            self._titles[title].append(page)

    def neighbours(self, page: int) -> Partners:
        """The page itself is among them: an advert may run twice on it."""
        if page not in self._places:  # it is no longer a newspaper's
            return Partners([], [])
        title, place, number, reach = self._places[page]
        before, after = self.pages[max(0, number - reach) : number][::-1], self.pages[number : number + reach]
        others = ([other for other in side if self._places[other][0] != title] for side in (before, after))
        near = self._titles[title][max(0, place - reach) : place + reach + 1]
        return Partners(near, [other for side in others for other in side[:OTHER_TITLES]])

    def title_of(self, page: int) -> list[int]:
        """The pages of its title."""
        return self._titles[self._places[page][0]] if page in self._places else []

    def has_all(self, earlier: "Run") -> bool:
        return self._places.keys() >= set(earlier.pages)

    def far(self, page: int, spaces: list[Box], tried: set[int]) -> list[int]:
        """Pages of any title and date with entropy signatures like those in the spaces."""
        if len(tried) >= len(self.pages):
            return []
        records = get_signatures(self._store, page)
        boxes = [box_of(record) for record in records]
        records = records[[any(2 * box.overlap(space).area > box.area for space in spaces) for box in boxes]]
        if not len(records):
            return []
        profiles, votes = profiles_of(records), Counter[int]()
        distances, cells = codebook().signatures.nearest_cells(profiles, PROBES)
        for segment in segments(self._store, Scope(kind="newspaper")):
            index = segment.load().signatures
            index.nprobe = PROBES
            apart, ids = index.search_preassigned(profiles, NEIGHBOURS, cells, distances)
            asked, rank = np.nonzero((ids >= 0) & (apart < MAX_CODE_DISTANCE))
            owners, numbers = segment.pages[ids[asked, rank] >> SLOT_SHIFT], ids[asked, rank] & PAYLOAD
            for other in set(owners.tolist()) - tried & self._places.keys():
                if len(stored := get_signatures(self._store, other)):
                    votes[other] += _likeness(records[asked[owners == other]], stored[numbers[owners == other]])
        return [other for other, strength in votes.most_common(MAX_FAR) if strength]


def _likeness(ours: np.ndarray, theirs: np.ndarray) -> int:
    """Hundredths of correlation beyond chance, over the pairs of signatures that have one shape."""
    correlation = (profiles_of(ours) * profiles_of(theirs)).sum(axis=1)
    aspects = [np.log(side["width"].clip(1) / side["height"].clip(1)) for side in (ours, theirs)]
    alike = np.abs(aspects[0] - aspects[1]) < MAX_ASPECT_ERROR
    return round(100 * (correlation[alike] - MIN_CORRELATION).clip(0).sum())
