"""Finding the repeats on one page: first the adverts that are known, then new ones in the spaces that are left."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from tearsheet.engine.recurring.bands import Pattern
from tearsheet.engine.recurring.claims import claim, dissolve
from tearsheet.engine.recurring.cuts import MARGIN, PRINTINGS_PER_CUT, split_region
from tearsheet.engine.recurring.feature_matches import MIN_INLIERS, FeatureMatch, QuantisedFeatures, match_features
from tearsheet.engine.recurring.page_cache import PageCache
from tearsheet.engine.recurring.partners import MIN_SEARCH, PageSequence, Partners
from tearsheet.index.geometry import Box
from tearsheet.index.store.tables.recurring_store import SAMPLE, RecurringStore, StoredPrinting

# A space this much taken up by known printings has nothing new in it.
EXPLAINED = 0.88
# A printing shows this much of its advert, and a new advert needs one that shows more.
# Notices that share only a heading or a stock phrase show less.
PRINTED, REPRINTED = 0.5, 0.8
# A shared phrase wins votes too, but fewer than a reprint, which has about one in seven.
MIN_VOTE = 0.03  # of a part's features
SURE_INLIERS = 7
MIN_REACHED = 0.45  # of its rows; the features that agree in a printing are spread over half of them or more
# Earlier pages have looked for their spaces on a page. It may be ruled better, so it asks the last few in return.
LOOKED_BACK = 8
SAME_GLYPH = 0.15  # the share by which two pages of one design differ in it
MAX_LEADING = 3  # pages that are tried for a new advert's second printing
# A few lines can be pieced together from any page, so a printing may have one break for this much of its height.
MIN_BROKEN_PART = 16  # glyph heights


class Survey:
    def __init__(self, run: PageSequence, kept: RecurringStore, reader: PageCache) -> None:
        self._run, self._kept, self._reader = run, kept, reader
        self._turns: dict[int, int] = {}  # the order in which this survey compared its pages

    def compare(self, page: int) -> None:
        around, closest = self._run.neighbours(page), self._run.neighbours(page, MIN_SEARCH).near
        known = self._kept.adverts_on(around.near)
        self._look_for(known, page, any_scale=False)
        (features,) = self._reader.features([page])
        far = self._run.far(page, features, self._open_spaces(page), {*closest, *around.other})
        recent = len(self._turns) - LOOKED_BACK
        near = [other for other in closest if self._turns.get(other, recent) >= recent]
        alike = [other for other in far if self._is_of_one_scale(page, other)]
        partners = Partners(near + alike, around.other + [other for other in far if other not in alike])
        for pages, any_scale in ((alike, False), (partners.other, True)):
            self._look_for(sorted(set(self._kept.adverts_on(pages)) - set(known)), page, any_scale)
        for advert in self._discover(page, self._open_spaces(page), partners):
            self._spread(advert, {*partners.near, *partners.other})
        self._run.compared.add(page)
        self._turns[page] = len(self._turns)
        self._kept.finish(page)

    def _is_of_one_scale(self, page: int, other: int) -> bool:
        """Return whether two pages have one title and one size of type.

        A title changes scale only when redesigned or filmed anew.
        """
        glyph, theirs = (self._reader.page(key).stored.glyph for key in (page, other))
        return self._run.have_one_title(page, other) and abs(theirs / glyph - 1) <= SAME_GLYPH

    def _look_for(self, adverts: list[int], page: int, any_scale: bool) -> None:
        samples = [(advert, sample) for advert in adverts if (sample := self._kept.sample(advert))]
        samples.sort(key=lambda pair: -pair[1].area)
        models, features = [self._reader.model(sample) for _, sample in samples], self._reader.features([page])
        seen = _by_group(match_features([model.features for model in models], features, any_scale))
        for number, (advert, sample) in enumerate(samples):
            if seen[number] and self._kept.sample(advert) == sample:
                fresh = self._unclaimed(advert, seen[number], page)
                if fresh and not self._was_several(advert, sample, models[number].pattern, fresh, page):
                    for printing in self._printings(models[number].pattern, fresh, page):
                        claim(self._kept, advert, printing)

    def _was_several(
        self, advert: int, sample: StoredPrinting, pattern: Pattern, seen: list[FeatureMatch], page: int
    ) -> bool:
        """Work an advert out again if it was made from a few printings, and this page rules it into parts."""
        printings = list(self._kept.printings(advert))
        if len(printings) > PRINTINGS_PER_CUT:
            return False
        home, picture = self._reader.page(sample.page), self._reader.picture(page)
        shown = (one for one in seen if one.close and pattern.likeness(picture, one.to_sheet))
        space = sample.boxes[0].grown(-round(MARGIN * home.stored.glyph))
        if len(split_region(home, space, [(one, self._reader.regions(page)) for one in shown])) == 1:
            return False
        pages = sorted({page, *(printing.page for printing in printings)})
        with dissolve(self._kept, advert) as heirs:
            heirs += self._discover(sample.page, [space], Partners([], pages))
        return bool(heirs)

    def _open_spaces(self, page: int) -> list[Box]:
        """Return the page's spaces that known adverts do not fill.

        An advert that was first found at the end of a column may be only half of one, so at most one such counts.
        """
        return [space for space in self._reader.regions(page).spaces if not self._is_explained(page, space)]

    def _is_explained(self, page: int, box: Box) -> bool:
        whole = piece = 0
        for advert, printing in self._kept.on(page):
            if (shared := printing.shared([box])) and (sample := self._kept.sample(advert)):
                if self._reader.regions(sample.page).at_column_end(sample.boxes[0]):
                    piece = max(piece, shared)
                else:
                    whole += shared
        return whole + piece >= EXPLAINED * box.area

    def _discover(self, page: int, spaces: list[Box], partners: Partners) -> list[int]:
        (features,) = self._reader.features([page])
        seen = self._seen_on([features[features.inside(space)] for space in spaces], partners)
        adverts = []
        for number, space in enumerate(spaces):
            elsewhere = [one for one in seen[number] if one.page != page or not _is_itself(space, one)]
            other_printings = [(one, self._reader.regions(one.page)) for one in elsewhere if one.close]
            for part in split_region(self._reader.page(page), space, other_printings) if elsewhere else []:
                others = [] if self._is_explained(page, part) else self._reprints(page, features, part, elsewhere)
                if others and (advert := self._record(StoredPrinting(page, (part,), SAMPLE), others)):
                    adverts.append(advert)
        return adverts

    def _reprints(
        self, page: int, features: QuantisedFeatures, part: Box, seen: list[FeatureMatch]
    ) -> list[StoredPrinting]:
        within = (replace(one, points=one.points[(one.points[:, 1] - part.y) // part.h == 0]) for one in seen)
        seen = sorted((one for one in within if len(one.points) >= MIN_INLIERS), key=lambda one: -len(one.points))
        if not seen or len(seen[0].points) < max(SURE_INLIERS, MIN_VOTE * features.inside(part).sum()):
            return []
        pattern, found = Pattern.of(self._reader.picture(page), part), list[StoredPrinting]()
        for tried, (other, own) in enumerate(_by_page(seen).items(), 1):
            found += self._printings(pattern, own, other)
            if tried == MAX_LEADING and not any(printing.score >= REPRINTED for printing in found):
                break
        return found if any(printing.score >= REPRINTED for printing in found) else []

    def _record(self, sample: StoredPrinting, others: list[StoredPrinting]) -> int | None:
        advert = claim(self._kept, None, sample)
        for printing in others:
            advert = advert and (claim(self._kept, advert, printing) or advert)
        return advert

    def _spread(self, advert: int, tried: set[int]) -> None:
        """Follow a new advert through the pages that were compared before it was known."""
        while sample := self._kept.sample(advert):
            reached = (self._run.neighbours(printing.page).near for printing in self._kept.printings(advert))
            if not (pages := sorted(({page for near in reached for page in near} & self._run.compared) - tried)):
                return
            model = self._reader.model(sample)
            tried.update(pages)
            near = set(self._run.title_of(sample.page))
            partners = Partners([page for page in pages if page in near], [page for page in pages if page not in near])
            for page, seen in _by_page(self._seen_on([model.features], partners)[0]).items():
                for printing in self._printings(model.pattern, seen, page):
                    advert = claim(self._kept, advert, printing) or advert

    def _seen_on(self, groups: list[QuantisedFeatures], partners: Partners) -> dict[int, list[FeatureMatch]]:
        """Match groups of features with the partner pages.

        Return the matches by the group's number, with the pages' ids.
        """
        return _by_group(
            replace(one, page=pages[one.page])
            for pages, any_scale in ((partners.near, False), (partners.other, True))
            for one in match_features(groups, self._reader.features(pages), any_scale)
        )

    def _unclaimed(self, advert: int, seen: list[FeatureMatch], page: int) -> list[FeatureMatch]:
        own = [printing for other, printing in self._kept.on(page) if other == advert]
        return [one for one in seen if not any(printing.shared([_middle(one)]) for printing in own)]

    def _printings(self, pattern: Pattern, seen: list[FeatureMatch], page: int) -> Iterator[StoredPrinting]:
        """Yield the printings of a pattern on a page.

        Stretches that follow one another are one printing, broken over columns.
        """
        if pattern.reached(np.concatenate([one.points for one in seen])) < MIN_REACHED:
            return
        picture, stored = self._reader.picture(page), self._reader.page(page).stored
        pieces = [(like, one) for one in seen if (like := pattern.likeness(picture, one.to_sheet))]
        pieces.sort(key=lambda piece: -piece[0].coverage)
        most = 1 + pattern.box.h // (MIN_BROKEN_PART * stored.glyph)
        while pieces:
            own = [pieces.pop(0)]
            for piece in list(pieces):
                rows = piece[0].rows
                if len(own) < most and all(4 * rows.overlap(like.rows).h < rows.h for like, _ in own):
                    pieces = [other for other in pieces if other is not piece]
                    own += [piece] * (rows.h >= MIN_BROKEN_PART * stored.glyph / 4)
            if (coverage := min(1.0, sum(like.coverage for like, _ in own))) >= PRINTED:
                own.sort(key=lambda piece: piece[0].rows.y)
                boxes = (like.rows.through(one.to_sheet).overlap(Box(0, 0, *stored.sheet_size)) for like, one in own)
                yield StoredPrinting(page, tuple(boxes), round(coverage, 3))


def _is_itself(space: Box, seen: FeatureMatch) -> bool:
    return 2 * space.through(seen.to_sheet).overlap(space).area >= space.area


def _middle(seen: FeatureMatch) -> Box:
    return Box.around(seen.points.mean(axis=0)[None]).through(seen.to_sheet).grown(1)


def _by_group(seen: Iterable[FeatureMatch]) -> dict[int, list[FeatureMatch]]:
    groups = defaultdict(list)
    for one in seen:
        groups[one.group].append(one)
    return groups


def _by_page(seen: Iterable[FeatureMatch]) -> dict[int, list[FeatureMatch]]:
    pages = defaultdict(list)
    for one in seen:
        pages[one.page].append(one)
    return pages
