"""Giving each word its place, by following the text from the words that have one."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import islice

import numpy as np

from tearsheet.engine.registration.match import Match
from tearsheet.engine.registration.wordwise.match import WordwiseMatch
from tearsheet.engine.registration.wordwise.order import MIN_NEW_LINE, follows, has_new_line_breaks, out_of_order
from tearsheet.engine.registration.wordwise.parts import QueryWords, WordOrPicture
from tearsheet.engine.registration.wordwise.word_search import WordPlace, WordSearch
from tearsheet.index.geometry import Box, union

MAX_PARTS = 400
# Pieces that hold this share of the artwork follow worn print better than single words do. Only a short advert is then
# taken word by word, and only if that leaves no print over.
WELL_HELD, MAX_PARTS_IF_HELD = 0.85, 100
# Correlations. The fewer places are tried, the less it takes.
MIN_IN_PLACE, MIN_BESIDE, MIN_NEXT_LINE, MIN_ANYWHERE, MIN_ALONE = 0.6, 0.6, 0.68, 0.68, 0.78
SURE = 0.88  # of the correlation that this printing's words usually have: one with less waits for a better place
MIN_DIVISION_GAIN = 0.06  # two halves have more freedom than a whole word
MAX_LOST_SCORE = 0.45  # by the pieces: a part that does better than this is worn, and has not moved
# Lengths in heights of the letters.
MAX_SPACE, MAX_DROP = 3.2, 0.45  # to the next word in a line
MAX_LEADING = 4.2  # from one line down to the next
MIN_DISTINCTIVE = 2.6  # a shorter word is like too many others to be looked for on its own
MIN_SYLLABLE, SPLIT_STEP = 0.7, 0.2  # of a divided word; letters touch, so every place is tried
MAX_SKIPPED = 3  # words, to reach one that is long enough
SCALES = 1.0, 0.92, 1.09, 0.84, 1.19, 0.77, 1.3, 0.7, 1.42, 0.64
MAX_REACH = 90  # glyph heights around what was found
WORD_REACH = 28, 18  # glyph heights, across and down, within which the next paragraph begins
MAX_SCALED_SEARCH = 9e3  # square glyph heights; a larger area is searched for words at known sizes only
# Chance likenesses and stock phrases are many, so a small start must be a close one: its coverage and correlation.
LEAST_STARTS = (0, 0.88), (0.15, 0.83), (0.25, 0.72)
PROBES = 3  # lost parts that are looked for before the rest is thought worth it
MAX_FAILURES, MAX_SOUGHT = 3, 20  # parts that are looked for all around
MIN_COVERAGE = 0.7
MIN_GAIN = 0.1  # of the artwork, where nothing else says that it was laid out anew


def match_by_words(match: Match, taken: Sequence[Box]) -> WordwiseMatch | None:
    """Match the printing word by word.

    Return None unless its lines were broken anew, or its parts moved too far for pieces.
    """
    coarse = match.coarse
    if not coarse.source or not match.extents or (len(match.groups) == 1 and match.coverage > 0.97):
        return None
    if not any(match.coverage >= share and match.correlation >= likeness for share, likeness in LEAST_STARTS):
        return None
    parts = coarse.kept("parts", partial(QueryWords.of, coarse))
    held = match.coverage >= WELL_HELD
    if not 2 <= len(parts.parts) <= (MAX_PARTS_IF_HELD if held else MAX_PARTS):
        return None
    placer = _WordPlacer(match, parts, taken)
    if not placer.has_moved():
        return None
    placer.fill()
    rebroken = has_new_line_breaks(parts.parts, placer.places)
    if not placer.places:
        return None
    wordwise = WordwiseMatch.of(placer.page, placer.with_guesses(), rebroken)
    gain = wordwise.coverage - match.coverage
    better = gain > -0.05 if rebroken else gain > (0.01 if len(match.groups) > 1 else MIN_GAIN)
    return wordwise if better and wordwise.coverage >= MIN_COVERAGE and not (held and wordwise.additions) else None


class _WordPlacer:
    """The places found so far. A word has two if it was broken over the end of a line."""

    def __init__(self, match: Match, parts: QueryWords, taken: Sequence[Box]) -> None:
        self.page, self.parts = WordSearch(match.main, parts), parts.parts
        self.places: dict[int, list[WordPlace]] = {}
        self._taken = [box.through(np.linalg.inv(self.page.to_page)) for box in taken]
        self._tried: set[tuple[int, int, bool]] = set()
        self._glyph = match.coarse.glyph * parts.zoom
        words = match.coarse.words * parts.zoom
        edges = np.array([(p.box.x, p.box.y, p.box.right, p.box.bottom) for p in self.parts])[:, None]
        shared = (np.minimum(edges[..., 2:], words[:, 2:]) - np.maximum(edges[..., :2], words[:, :2])).clip(0).prod(2)
        scores = shared @ match.scores.T / np.maximum(shared.sum(axis=1, keepdims=True), 1)
        self._scores, self._known = scores.max(axis=1), shared.any(axis=1)
        self._guesses = [
            self.page.under(match.pieces[piece], part.box)
            for part, piece in zip(self.parts, scores.argmax(axis=1), strict=True)
        ]
        main = next(number for number, piece in enumerate(match.pieces) if piece is match.main)
        found = match.extents[main].scaled(parts.zoom)
        reach = min(MAX_REACH * self._glyph, 1.2 * max(parts.ink.shape))
        on_page = Box(0, 0, *self.page.image.page_size).through(np.linalg.inv(self.page.to_page))
        self._around = found.grown(round(reach)).overlap(on_page)
        self._measure = 2.2 * parts.ink.shape[1]  # the longest line that is thought of

    def has_moved(self) -> bool:
        """Return whether the pieces themselves break a line, or one of the largest lost parts is somewhere else."""
        held = {n: [self._guesses[n]] for n in np.flatnonzero(self._scores >= MIN_IN_PLACE).tolist()}
        if has_new_line_breaks(self.parts, held):
            return True
        self.places = held
        lost = [n for n in self._distinctive() if self._known[n] and self._scores[n] < MAX_LOST_SCORE]
        moved = any(self._anchor(number, SCALES[:1]) for number in lost[:PROBES])
        moved = moved or any(self._anchor(number, SCALES[1:]) for number in lost[:2])
        self.places = {number: places for number, places in self.places.items() if places[0].score}
        return moved

    def fill(self) -> None:
        for number in np.argsort(-self._scores).tolist():
            part = self.parts[number]
            near = self._guesses[number].there.overlap(self._around).area  # a far piece may be another advert's
            if (
                self._scores[number] >= MIN_IN_PLACE
                and number not in self.places
                and self._is_distinctive(part)
                and near
            ):
                place = self.page.near(part, self._guesses[number], (0.5 * self._glyph,) * 4)
                self._put(number, place if part.height else self.page.sized(part, place), MIN_ANYWHERE)
        sure = self._sure()
        self.places = {
            n: places for n, places in self.places.items() if places[0].score >= sure or not self.parts[n].height
        }
        sought: set[int] = set()
        failures = 0
        while failures < MAX_FAILURES and len(sought) < MAX_SOUGHT:
            self._spread()
            # A word between two others that were found is a changed word, wherever else the page may have it.
            lost = [n for n in self._distinctive() if n not in sought and len(self._sides(n)) < 2]
            if not lost:
                break
            known = dict.fromkeys(round(places[0].scale, 1) for places in self.places.values())
            if not self._anchor(lost[0], sorted(SCALES, key=lambda scale: round(scale, 1) not in known)):
                failures += 1
            sought.add(lost[0])
        self._tried.clear()
        self._spread(lenient=True)
        good = self._sure() / math.sqrt(SURE)
        doubtful = [
            n for n, part in enumerate(self.parts) if part.height and _joint_score(self.places.get(n, [])) < good
        ]
        for number in doubtful:
            self._settle(number, good)
        for number in reversed(doubtful):
            if _joint_score(self.places.get(number, [])) < good:
                self._settle(number, good)
        self._tried.clear()
        self._spread(lenient=True)  # into the places that were given up

    def _spread(self, lenient: bool = False) -> None:
        """Place the neighbours of the placed words.

        Where an advert repeats a phrase, a word in its twin's place gives it up.
        """
        for _ in range(2):
            self._follow(False, self._sure())
            joined = {self.parts[number].paragraph for number in self.places if self._sides(number)}
            lone = {n for n in self.places if self.parts[n].paragraph in joined and not self._sides(n)}
            if strays := lone | out_of_order(self.parts, {n: p for n, p in self.places.items() if n not in lone}):
                self.places = {number: places for number, places in self.places.items() if number not in strays}
                self._tried.clear()
            while self._follow(False, self._sure()) or self._follow(True, MIN_NEXT_LINE if lenient else self._sure()):
                pass

    def _sure(self) -> float:
        scores = [places[0].score for places in self.places.values()]
        return max(MIN_BESIDE, SURE * float(np.median(scores or [0])))

    def _settle(self, number: int, good: float) -> None:
        """Place a doubtful word after the one before it, before the one after it, or divided between the two."""
        if len(held := self.places.pop(number, [])) < 2:
            sides = self._sides(number)
            rivals = [[self._look_beside(side, number)] for side in sides]
            rivals = [held, *(places for places in rivals if all(map(self._is_free, places)))]
            held = max(rivals, key=_joint_score)
            if len(sides) == 2 and _joint_score(held) < good:
                halves = max(
                    (d for d in self._divisions(number) if all(map(self._is_free, d))), key=_joint_score, default=[]
                )
                held = halves if _joint_score(halves) > _joint_score(held) + MIN_DIVISION_GAIN else held
        if _joint_score(held) >= MIN_BESIDE:
            self.places[number] = held

    def with_guesses(self) -> dict[int, list[WordPlace]]:
        """Return the places, with each word that was not found put beside its neighbour, so that what stands there can
        be read.
        """
        places = dict(self.places)
        for number, part in enumerate(self.parts):
            if number in places:
                continue
            guesses = [self._beside(side, number) for side in self._sides(number)]
            if self._scores[number] >= MAX_LOST_SCORE or not guesses:
                guesses.append(self._guesses[number])
            slack = (0.3 * (part.height or self._glyph),) * 4
            looks = [self.page.near(part, guess, slack) for guess in guesses]
            if free := [place for place in looks if self._is_free(place, 0.5)]:
                best = max(free, key=lambda place: place.score)
                places[number] = [best]
        return places

    def _window(self, part: WordOrPicture) -> Box:
        """Return the area in which to search for a part.

        A large one is sought at a low resolution, and so further away.
        """
        if not self.places or not 0 < part.height < 2 * self._glyph:
            return self._around
        placed = union(places[0].there for places in self.places.values())
        across, down = (round(reach * self._glyph) for reach in WORD_REACH)
        return Box(placed.x - across, placed.y - down, placed.w + 2 * across, placed.h + 2 * down).overlap(self._around)

    def _is_distinctive(self, part: WordOrPicture) -> bool:
        return not part.height or part.box.w >= MIN_DISTINCTIVE * part.height or part.height >= 2 * self._glyph

    def _distinctive(self) -> list[int]:
        """Return the parts without a place that are worth looking for on their own, the large and the near first."""
        numbers = [n for n, part in enumerate(self.parts) if n not in self.places and self._is_distinctive(part)]
        middles = np.array([part.box.y + part.box.h / 2 for part in self.parts]) / self._glyph
        apart = np.abs(middles[:, None] - middles[list(self.places) or [0]]).min(axis=1)
        return sorted(numbers, key=lambda number: -self.parts[number].box.area / (1 + (apart[number] / 8) ** 2))

    def _with(self, number: int, other: int) -> bool:
        return 0 <= other < len(self.parts) and self.parts[other].paragraph == self.parts[number].paragraph

    def _sides(self, number: int) -> list[int]:
        """Return the words before and after it, as far as they have places."""
        return [other for other in (number - 1, number + 1) if self._with(number, other) and other in self.places]

    def _is_free(self, place: WordPlace, most: float = 0.3) -> bool:
        there = place.there
        others = (other.there for places in self.places.values() for other in places if _close(other, place))
        return all(there.overlap(box).area <= most * min(there.area, box.area) for box in (*self._taken, *others))

    def _put(self, number: int, place: WordPlace, least: float) -> bool:
        if put := place.score >= least and self._is_free(place):
            self.places[number] = [place]
        return put

    def _anchor(self, number: int, scales: Sequence[float]) -> bool:
        """Look all around. The page has many words, so this one must have its neighbour with it."""
        part = self.parts[number]
        company = [n for n in (number - 1, number + 1) if self._with(number, n) and self.parts[n].box.w > part.height]
        found, window = [], self._window(part)
        vast = window.area > MAX_SCALED_SEARCH * (part.height or math.sqrt(part.box.area) / 5) ** 2
        for scale in [scale for scale in scales[:2] if scale == 1] if vast else scales:
            places = islice(self.page.within(part, part.box, scale, window, keep=True), 3)
            found += [place for place in places if place.score >= MIN_ANYWHERE - 0.1 and self._is_free(place)]
            if any(place.score >= MIN_ALONE + 0.07 for place in found):
                break
        for place in sorted(found, key=lambda place: -place.score)[:3]:
            if self._put(number, place := self.page.sized(part, place), MIN_ANYWHERE):
                beside = (self._look_beside(number, other).score >= MIN_ANYWHERE for other in company)
                alone = place.score >= MIN_ALONE and (not company or part.height >= 1.3 * self._glyph)
                if alone or any(beside):
                    return True
                del self.places[number]
        return False

    def _follow(self, over_lines: bool, least: float) -> bool:
        """Place what comes before and after the placed words: in their lines, or else one word in the next."""
        before = len(self.places)
        waiting = [(number, step) for number in self.places for step in (1, -1)]
        while waiting:
            number, step = waiting.pop()
            other = number + step
            if not self._with(number, other) or other in self.places or (number, step, over_lines) in self._tried:
                continue
            self._tried.add((number, step, over_lines))
            if over_lines and self._over_line(number, step, least):
                return True
            if not over_lines and self._put(other, self._look_beside(number, other), least):
                waiting.append((other, step))
        return len(self.places) > before

    def _beside(self, number: int, other: int, box: Box | None = None) -> WordPlace:
        """Return where a word would be, one space from its neighbour and on the same baseline."""
        ours, theirs, box = self.parts[number], self.parts[other], box or self.parts[other].box
        place = self.places[number][-1 if other > number else 0]
        if ours.line == theirs.line and box == theirs.box:
            return place.of(box)
        space = 0.45 * ours.height
        x = place.box.w + space if other > number else -box.w - space
        y = (ours.foot - place.box.y) - (theirs.foot - box.y)
        return WordPlace(box, place.x + x * place.scale, place.y + y * place.scale, place.scale, 0.0)

    def _look_beside(self, number: int, other: int, box: Box | None = None) -> WordPlace:
        guess, there = self._beside(number, other, box), self.places[number][-1 if other > number else 0].there
        height = self.parts[number].height * guess.scale
        gap = guess.there.x - there.right if other > number else there.x - guess.there.right
        # A short word is like a piece of many a long one, so it must come next and not merely soon.
        most = MAX_SPACE if guess.box.w >= MIN_DISTINCTIVE * self.parts[other].height else 0.75 * MAX_SPACE
        closer, further, drop = max(0, gap), max(0, most * height - gap), MAX_DROP * height
        reach = (closer, drop, further, drop) if other > number else (further, drop, closer, drop)
        return self.page.near(self.parts[other], guess, reach)

    def _over_line(self, number: int, step: int, least: float) -> bool:
        """Place one of the next few words, beyond a changed word or on the next line. Return whether one was found."""
        place = self.places[number][0]
        there, height = place.there, self.parts[number].height * place.scale
        for other in range(number + step, number + step * (MAX_SKIPPED + 2), step):
            if not self._with(number, other) or other in self.places:
                return False
            part = self.parts[other]
            if not self._is_distinctive(part):
                continue
            far = step * MAX_LEADING * height
            top, bottom = min(there.y, there.y + far) - height / 2, max(there.bottom, there.bottom + far) + height / 2
            window = Box.between(there.x - self._measure, top, there.right + self._measure, bottom).overlap(
                self._around
            )
            places = [p for p in islice(self.page.within(part, part.box, place.scale, window), 4) if self._is_free(p)]
            places = [p for p in places if follows(place, p, step, height)]
            places = [p for p in places if p.score >= max(MIN_NEXT_LINE, least, 0.9 * places[0].score)]
            if places:
                self.places[other] = [min(places, key=lambda p: abs(p.x - place.x) + 20 * abs(p.y - place.y))]
                return True
        return False

    def _divisions(self, number: int) -> list[list[WordPlace]]:
        """Return the ways in which a word's start may end one line, and the rest begin the next."""
        part, before, after = self.parts[number], self.places[number - 1][-1], self.places[number + 1][0]
        if after.there.bottom - before.there.bottom < MIN_NEW_LINE * part.height * before.scale:
            return []
        divisions = []
        least, step = (max(1, round(length * part.height)) for length in (MIN_SYLLABLE, SPLIT_STEP))
        for x in range(part.box.x + least, part.box.right - least + 1, step):
            tail = self._look_beside(number + 1, number, part.box._replace(x=x, w=part.box.right - x))
            if tail.score >= MIN_BESIDE:
                divisions.append([self._look_beside(number - 1, number, part.box._replace(w=x - part.box.x)), tail])
        return divisions


def _joint_score(places: Sequence[WordPlace]) -> float:
    """Return the score of a word or of its two halves. A good half cannot make up for a bad one."""
    scores = [place.score for place in places] or [0.0]
    return min(scores) if min(scores) < MIN_BESIDE else float(np.average(scores, weights=[p.box.w for p in places]))


def _close(first: WordPlace, second: WordPlace) -> bool:
    return -second.box.h * second.scale < second.y - first.y < first.box.h * first.scale
