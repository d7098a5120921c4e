"""Finding the repeats on one page: first the adverts that are known, then new ones in the spaces that are left."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from tearsheet.engine.recurring.claims import claim, dissolve
from tearsheet.engine.recurring.cuts import MARGIN, PRINTINGS_PER_CUT, parts
from tearsheet.engine.recurring.ledger import SAMPLE, Held, Ledger
from tearsheet.engine.recurring.likeness import Pattern
from tearsheet.engine.recurring.marks import MIN_INLIERS, Agreement, Marks, agreements
from tearsheet.engine.recurring.partners import MIN_SEARCH, Partners, Run
from tearsheet.engine.recurring.reading import Reader
from tearsheet.index.geometry import Box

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
    def __init__(self, run: Run, ledger: Ledger, reader: Reader) -> None:
        self._run, self._ledger, self._reader = run, ledger, reader
        self._turns: dict[int, int] = {}  # the order in which this survey compared its pages

    def compare(self, page: int) -> None:
        around, closest = self._run.neighbours(page), self._run.neighbours(page, MIN_SEARCH).near
        known = self._ledger.adverts_on(around.near)
        self._look_for(known, page, any_scale=False)
        (marks,) = self._reader.marks([page])
        far = self._run.far(page, marks, self._open_spaces(page), {*closest, *around.other})
        recent = len(self._turns) - LOOKED_BACK
        near = [other for other in closest if self._turns.get(other, recent) >= recent]
        alike = [other for other in far if self._is_of_one_scale(page, other)]
        partners = Partners(near + alike, around.other + [other for other in far if other not in alike])
        for pages, any_scale in ((alike, False), (partners.other, True)):
            self._look_for(sorted(set(self._ledger.adverts_on(pages)) - set(known)), page, any_scale)
        for advert in self._discover(page, self._open_spaces(page), partners):
            self._spread(advert, {*partners.near, *partners.other})
        self._run.compared.add(page)
        self._turns[page] = len(self._turns)
        self._ledger.finish(page)

    def _is_of_one_scale(self, page: int, other: int) -> bool:
        """A title keeps its scale, unless it is redesigned or filmed anew, and then its type shows it."""
        glyph, theirs = (self._reader.page(key).stored.glyph for key in (page, other))
        return self._run.have_one_title(page, other) and abs(theirs / glyph - 1) <= SAME_GLYPH

    def _look_for(self, adverts: list[int], page: int, any_scale: bool) -> None:
        samples = [(advert, sample) for advert in adverts if (sample := self._ledger.sample(advert))]
        samples.sort(key=lambda pair: -pair[1].area)
        models, marks = [self._reader.model(sample) for _, sample in samples], self._reader.marks([page])
        seen = _by_group(agreements([model.marks for model in models], marks, any_scale))
        for number, (advert, sample) in enumerate(samples):
            if seen[number] and self._ledger.sample(advert) == sample:
                fresh = self._unclaimed(advert, seen[number], page)
                if fresh and not self._was_several(advert, sample, models[number].pattern, fresh, page):
                    for held in self._printings(models[number].pattern, fresh, page):
                        claim(self._ledger, advert, held)

    def _was_several(self, advert: int, sample: Held, pattern: Pattern, seen: list[Agreement], page: int) -> bool:
        """Work an advert out again if it was made from a few printings, and this page rules it into parts."""
        printings = list(self._ledger.printings(advert))
        if len(printings) > PRINTINGS_PER_CUT:
            return False
        home, picture = self._reader.page(sample.page), self._reader.picture(page)
        shown = (one for one in seen if one.close and pattern.likeness(picture, one.to_sheet))
        space = sample.boxes[0].grown(-round(MARGIN * home.stored.glyph))
        if len(parts(home, space, [(one, self._reader.ruling(page)) for one in shown])) == 1:
            return False
        pages = sorted({page, *(held.page for held in printings)})
        with dissolve(self._ledger, advert) as heirs:
            heirs += self._discover(sample.page, [space], Partners([], pages))
        return bool(heirs)

    def _open_spaces(self, page: int) -> list[Box]:
        """What was met at a column's end may be half an advert, so two of those do not explain the space they fill."""
        return [space for space in self._reader.ruling(page).spaces if not self._is_explained(page, space)]

    def _is_explained(self, page: int, box: Box) -> bool:
        whole = piece = 0
        for advert, held in self._ledger.on(page):
            if (shared := held.shared([box])) and (sample := self._ledger.sample(advert)):
                if self._reader.ruling(sample.page).at_column_end(sample.boxes[0]):
                    piece = max(piece, shared)
                else:
                    whole += shared
        return whole + piece >= EXPLAINED * box.area

    def _discover(self, page: int, spaces: list[Box], partners: Partners) -> list[int]:
        (marks,) = self._reader.marks([page])
        seen = self._seen_on([marks[marks.inside(space)] for space in spaces], partners)
        adverts = []
        for number, space in enumerate(spaces):
            elsewhere = [one for one in seen[number] if one.page != page or not _is_itself(space, one)]
            witnesses = [(one, self._reader.ruling(one.page)) for one in elsewhere if one.close]
            for part in parts(self._reader.page(page), space, witnesses) if elsewhere else []:
                others = [] if self._is_explained(page, part) else self._reprints(page, marks, part, elsewhere)
                if others and (advert := self._record(Held(page, (part,), SAMPLE), others)):
                    adverts.append(advert)
        return adverts

    def _reprints(self, page: int, marks: Marks, part: Box, seen: list[Agreement]) -> list[Held]:
        within = (replace(one, points=one.points[(one.points[:, 1] - part.y) // part.h == 0]) for one in seen)
        seen = sorted((one for one in within if len(one.points) >= MIN_INLIERS), key=lambda one: -len(one.points))
        if not seen or len(seen[0].points) < max(SURE_INLIERS, MIN_VOTE * marks.inside(part).sum()):
            return []
        pattern, found = Pattern.of(self._reader.picture(page), part), list[Held]()
        for tried, (other, own) in enumerate(_by_page(seen).items(), 1):
            found += self._printings(pattern, own, other)
            if tried == MAX_LEADING and not any(held.score >= REPRINTED for held in found):
                break
        return found if any(held.score >= REPRINTED for held in found) else []

    def _record(self, sample: Held, others: list[Held]) -> int | None:
        advert = claim(self._ledger, None, sample)
        for held in others:
            advert = advert and (claim(self._ledger, advert, held) or advert)
        return advert

    def _spread(self, advert: int, tried: set[int]) -> None:
        """Follow a new advert through the pages that were compared before it was known."""
        while sample := self._ledger.sample(advert):
            reached = (self._run.neighbours(held.page).near for held in self._ledger.printings(advert))
            if not (pages := sorted(({page for near in reached for page in near} & self._run.compared) - tried)):
                return
            model = self._reader.model(sample)
            tried.update(pages)
            near = set(self._run.title_of(sample.page))
            partners = Partners([page for page in pages if page in near], [page for page in pages if page not in near])
            for page, seen in _by_page(self._seen_on([model.marks], partners)[0]).items():
                for held in self._printings(model.pattern, seen, page):
                    advert = claim(self._ledger, advert, held) or advert

    def _seen_on(self, groups: list[Marks], partners: Partners) -> dict[int, list[Agreement]]:
        """By the group's number, and with the pages' ids."""
        return _by_group(
            replace(one, page=pages[one.page])
            for pages, any_scale in ((partners.near, False), (partners.other, True))
            for one in agreements(groups, self._reader.marks(pages), any_scale)
        )

    def _unclaimed(self, advert: int, seen: list[Agreement], page: int) -> list[Agreement]:
        own = [held for other, held in self._ledger.on(page) if other == advert]
        return [one for one in seen if not any(held.shared([_middle(one)]) for held in own)]

    def _printings(self, pattern: Pattern, seen: list[Agreement], page: int) -> Iterator[Held]:
        """Stretches of the pattern that follow one another are one printing, broken over columns."""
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
                yield Held(page, tuple(boxes), round(coverage, 3))


def _is_itself(space: Box, seen: Agreement) -> bool:
    return 2 * space.through(seen.to_sheet).overlap(space).area >= space.area


def _middle(seen: Agreement) -> Box:
    return Box.around(seen.points.mean(axis=0)[None]).through(seen.to_sheet).grown(1)


def _by_group(seen: Iterable[Agreement]) -> dict[int, list[Agreement]]:
    groups = defaultdict(list)
    for one in seen:
        groups[one.group].append(one)
    return groups


def _by_page(seen: Iterable[Agreement]) -> dict[int, list[Agreement]]:
    pages = defaultdict(list)
    for one in seen:
        pages[one.page].append(one)
    return pages
