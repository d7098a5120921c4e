"""Which pages a page is compared with: its neighbours in time, and those that the whole archive's index suggests."""

from collections import Counter, defaultdict
from dataclasses import dataclass

from tearsheet.engine.recurring.feature_matches import QuantisedFeatures
from tearsheet.engine.recurring.suggestions import suggestions
from tearsheet.index.geometry import Box
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables.pages import Scope
from tearsheet.index.store.tables.recurring import pages_to_compare

# Pages of the title on each side: two editions' worth, within these bounds.
MIN_REACH, MAX_REACH = 24, 128
MIN_SEARCH = 8  # the same for adverts that are not known yet, which cost far more to look for
OTHER_TITLES = 3  # pages on each side, in the order of dates
MAX_FAR = 6  # pages


@dataclass(frozen=True)
class Partners:
    near: list[int]  # of the same title, and so of one scale
    other: list[int]


class PageSequence:
    """The newspaper pages that are in a scope or were surveyed before, in the order of their dates."""

    def __init__(self, store: Store, scope: Scope) -> None:
        rows = pages_to_compare(store, scope)
        self._store, self.pages = store, [row[0] for row in rows]
        self.new = [page for page, _, _, is_new, _ in rows if is_new]
        self.compared = {page for page, *_, compared in rows if compared}
        self._titles: dict[str | None, list[int]] = defaultdict(list)
        self._places: dict[int, tuple[str | None, int, int, int]] = {}
        sizes = Counter(row[2] for row in rows)
        for number, (page, title, document, *_) in enumerate(rows):
            self._places[page] = title, len(self._titles[title]), number, 2 * sizes[document]
            self._titles[title].append(page)

    def neighbours(self, page: int, least: int = MIN_REACH) -> Partners:
        """Return the pages near this one in time. The page itself is among them, as an advert may run twice on it."""
        if page not in self._places:  # it is no longer a newspaper's
            return Partners([], [])
        title, place, number, two_editions = self._places[page]
        reach = min(max(least, two_editions), MAX_REACH)
        before, after = self.pages[max(0, number - reach) : number][::-1], self.pages[number : number + reach]
        others = ([other for other in side if self._places[other][0] != title] for side in (before, after))
        near = self._titles[title][max(0, place - reach) : place + reach + 1]
        return Partners(near, [other for side in others for other in side[:OTHER_TITLES]])

    def have_one_title(self, page: int, other: int) -> bool:
        return self._places[page][0] == self._places[other][0]

    def title_of(self, page: int) -> list[int]:
        """Return the pages of its title."""
        return self._titles[self._places[page][0]] if page in self._places else []

    def far(self, page: int, features: QuantisedFeatures, spaces: list[Box], tried: set[int]) -> list[int]:
        """Return pages of any title and date on which the index finds something of these spaces."""
        if not spaces or len(tried) >= len(self.pages):
            return []
        suggested = suggestions(self._store, page, features, spaces)
        return [other for other in suggested if other in self._places and other not in tried][:MAX_FAR]
