"""Proofreading the type: from the compared lines to the places that differ, and to what can be vouched for."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import cv2
import numpy as np
from scipy.special import expit

from tearsheet.engine.proof.condition import WORN, condition_of, usual
from tearsheet.engine.proof.findings import Finding, besides, misprint
from tearsheet.engine.proof.glyphs import GREY
from tearsheet.engine.proof.line_comparison import STEP, ComparedLine, compare_lines, compare_strips
from tearsheet.engine.proof.line_strip import BASELINE, CAPITAL
from tearsheet.engine.proof.lines import MIN_ROW, TextLine, find_lines
from tearsheet.engine.proof.moved_lines import LineFinder, LinePlace
from tearsheet.engine.proof.pair import AlignedPair
from tearsheet.engine.proof.quotes import numbers_read_alike, quote
from tearsheet.engine.proof.suspects import Suspect
from tearsheet.engine.registration.wordwise.match import WordwiseMatch
from tearsheet.index.geometry import Box, union
from tearsheet.index.messages import Message
from tearsheet.index.words.word import Word

MOST_LOOKS = 12  # lines that get a second look, and places that are quoted: with more, the verdict is not in doubt
# For each thing that a hit may vouch for: the least height of a capital in pixels, and the most doubt.
LEGIBLE = {"words": (5.5, -4.0), "digits": (8.5, -6.0)}
UNDECIDED = 0.4  # the confidence in what may be a change and may be damage
MIN_SHARPNESS = 0.22  # of a stroke's darkness, from one column to the next
NO_EMBLEM = Message("emblem-missing", "An emblem or picture is missing.")
OTHER_EMBLEM = Message("emblem-differs", "An emblem or picture differs.")
NO_TYPE = Message("text-missing", "Some type is missing.")
OTHER_TYPE = Message("text-differs", "The type differs from the artwork.")
LINE_DIFFERS = Message("line-differs", "A line is missing or changed.")
LINES_DIFFER = Message("line-differs", "Several lines are missing or changed.")
PRINT_PUT_IN = Message("text-added", "Print was put in that is not in the artwork.")


class TextComparison:
    """The lines of a pair. Boxes are in the pair's pixels."""

    def __init__(self, pair: AlignedPair, in_colour: bool) -> None:
        self._pair, fine_query = pair, pair.fine_query
        self.lines: list[ComparedLine] = []
        if strip := fine_query.strip:
            seen = fine_query.strip_seen if pair.seen is fine_query.paper else strip.line_strip.within(pair.seen)
            self.lines = compare_strips(strip, pair.printing, seen)
        # Yellow on white is lost in a grey scan.
        self._invisible = [one.line for one in self.lines if not in_colour and one.line.channel != GREY]
        self.lines = [one for one in self.lines if one.line not in self._invisible]
        self.condition = condition_of(pair.born_digital, self.lines)
        self._gain = float(np.median([one.gain for one in self.lines] or [1]))
        # The more type there is, the more flaws look like a change by chance.
        letters = sum(one.inner.sum() for one in self.lines) / CAPITAL
        self._least = self.condition.least_change + self.condition.growth * np.log(max(1, letters / 100))
        self.moved = self._look_again()

    @property
    def _is_set_again(self) -> bool:
        """Whether the printing was put together word by word, so that a hole is a word that was not found."""
        return isinstance(self._pair.match, WordwiseMatch) and self._pair.match.rebroken

    @property
    def doubt(self) -> float:
        """The log odds of a change in the usual letter. That is unchanged, so this says how easily one could hide."""
        return usual(self.lines, self.condition.change)

    @property
    def type_lines(self) -> list[TextLine]:
        return [*self._invisible, *(one.line for one in self.lines if one.is_type)]

    def suspects(self, settled: Sequence[Box]) -> list[Suspect]:
        """Return the suspects outside the `settled` places.

        A mark that is not in a row of type counts only if it is as large as a letter. Smaller ones are dirt, or the
        dots of a border. In worn print so is anything that is not type.
        """
        rows = (line.height for line in self.type_lines if line.marks >= 2 * MIN_ROW)
        least = 0.8 * min(self._pair.fine_query.glyph, *rows, np.inf)
        lines = [one for one in self.lines if one.is_type or self.condition is not WORN]
        lines = [one for one in lines if one.line.height >= least or (one.is_type and one.line.marks >= MIN_ROW - 1)]
        return [suspect for one in lines for suspect in self._suspects(one, self._judged(one) & ~one.inside(settled))]

    def findings(self, suspects: Sequence[Suspect]) -> list[Finding]:
        """Say what each suspect is. Whole lines that follow one another are one finding."""
        paragraphs: list[list[Suspect]] = []
        for suspect in sorted(suspects, key=lambda suspect: suspect.box.y):
            above = suspect.box.moved(0, -suspect.box.h)
            near = (one for one in paragraphs if one[-1].is_whole_line and one[-1].box.overlap(above).area)
            if suspect.is_whole_line and suspect.confidence >= 0.5 and (paragraph := next(near, None)):
                paragraph.append(suspect)
            else:
                paragraphs.append([suspect])
        paragraphs.sort(key=lambda paragraph: -max(one.confidence for one in paragraph))
        findings: list[Finding] = []
        for rank, paragraph in enumerate(paragraphs):  # a large price is seen in two lines
            findings += besides(findings, [self._finding(paragraph, rank < MOST_LOOKS)])
        return findings

    def added(self, within: Box, known: Sequence[Box]) -> list[Finding]:
        """Return the lines of type that the printing has in a box, and the artwork has not."""
        pair, known = self._pair, [*known, *(line.box() for line in self._pair.fine_query.lines)]
        ours, theirs, seen = (
            np.ascontiguousarray(side[within.slices]) for side in (pair.artwork, pair.printing, pair.seen)
        )
        new = [
            line
            for line in find_lines(theirs if pair.page_is_exact else pair.fine_query.descreened(theirs))
            if line.marks >= MIN_ROW - 1
            and (
                self.condition is not WORN or line.right - line.left > 8 * pair.fine_query.glyph
            )  # or it shows through
            and line.height >= max(LEGIBLE["words"][0], pair.fine_query.glyph / 2.5)
            and 5 * sum(line.box().moved(*within[:2]).overlap(box).area for box in known) < line.box().area
        ]
        new = sorted(new, key=lambda line: -line.height * line.marks)[:MOST_LOOKS]
        findings = []
        for one in (one for one in compare_lines(new, theirs, ours, seen, 1) if one.is_type):
            for suspect in self._suspects(one, one.inner & one.seen):
                if 2 * (suspect.end - suspect.start) > one.inner.sum():
                    box, words = suspect.box.moved(*within[:2]), quote(one, suspect.start, suspect.end)
                    found = misprint(box, *words[::-1]) if words else Finding("text", box, PRINT_PUT_IN)
                    findings.append(replace(found, confidence=suspect.confidence))
        return findings

    def legibility(self, settled: Sequence[Box]) -> dict[str, str | None]:
        """Return why words and digits cannot be vouched for: the type is too "coarse" or "worn". None if they can."""
        compared = [one.line for one in self.lines]
        lines = [*self.type_lines, *(line for line in self._pair.fine_query.lines if line not in compared)]
        rows = [line for line in lines if line.marks >= 2 * MIN_ROW] or lines
        heights = np.repeat([line.height for line in rows] or [0], [line.marks for line in rows] or [1])
        smallest = {"words": np.quantile(heights, 0.05), "digits": 0 if self._is_blurred() else heights.min()}
        unsure = np.inf if any(line.marks > 1 for line in self._invisible) else self.doubt
        # In worn print the network misses one changed digit in seven, so the artwork's numbers must also read alike.
        is_worn = self.condition is WORN and not (
            self._pair.fine_query.is_clean_artwork
            and unsure <= LEGIBLE["digits"][1]
            and all(numbers_read_alike(one, one.inside(settled)) for one in self.lines if one.is_type)
        )
        return {
            check: "coarse"
            if smallest[check] < height
            else "worn"
            if unsure > most or (check == "digits" and is_worn)
            else None
            for check, (height, most) in LEGIBLE.items()
        }

    def _is_blurred(self) -> bool:
        """Tell whether some row of type is softer than the smallest legible one. A picture may have been enlarged."""
        rows = (one.strips[..., one.sampled] for one in self.lines if one.is_type and one.line.marks >= 2 * MIN_ROW)
        slopes = [np.abs(np.diff(row[:, BASELINE - CAPITAL : BASELINE])).max(axis=(1, 2), initial=0) for row in rows]
        return any(0.05 < side < MIN_SHARPNESS for both in slopes for side in both)

    def _judged(self, one: ComparedLine) -> np.ndarray:
        """Return the columns that are the advert's own.

        What is next to the edge of a clipping, or beyond the end of a line that was moved, may be a neighbour's.
        """
        close, clear = (
            cv2.erode(one.seen.view("u1")[None], np.ones((1, 2 * reach + 1), "u1"))[0] > 0
            for reach in ((0, 0) if self._pair.fine_query.query.trimmed else (STEP, CAPITAL))
        )
        beyond = clear & (one.is_type and not self._pair.in_parts)
        return beyond | (one.inner & (close if one.line.marks >= MIN_ROW else clear))

    def _odds(self, one: ComparedLine) -> np.ndarray:
        """Return each column's log odds of a change, from the least that counts."""
        return np.fmax(one.answers[self.condition.change] - self._least, -np.inf)

    def _suspects(self, one: ComparedLine, judged: np.ndarray) -> Iterator[Suspect]:
        """Yield the stretches that may differ. Each further letter in one adds half its log odds to the likeliest's."""
        odds = np.where(judged, self._odds(one), -np.inf)
        hot = np.flatnonzero(odds > min(-self._least, -2.5))
        if 2 * len(hot) > one.inner.sum():
            runs = [hot]
        else:
            runs = np.split(hot, np.flatnonzero(np.diff(hot) > 1.5 * CAPITAL) + 1) if len(hot) else []
        for run in runs:
            start, end, peak = int(run[0]), int(run[-1]) + 1, odds[run].max()
            if peak > -2.5 and len(run) < 3 * CAPITAL:
                peak = min(peak, one.without_gaps(start, end, self.condition.change) - self._least)
            others = max(0, (odds[run] + self._least).clip(0).sum() / CAPITAL - max(0, odds[run].max() + self._least))
            suspect = Suspect(one, start, end, float(expit(peak + others / 2)))
            if self.condition is WORN and suspect.may_be_damage and not self._is_set_again:
                suspect = replace(suspect, confidence=min(suspect.confidence, UNDECIDED))
            if self._pair.page_is_exact or not suspect.is_speck:
                yield suspect

    def _look_again(self) -> list[Box]:
        """Look on the page itself for each line that seems changed. Return where those were found.

        Where an advert was found word by word, its picture is put together from those words, and may have lost what
        stood between them. So unless its lines end at other words, each is taken from the page if it is there.
        """
        match = self._pair.match
        by_words = isinstance(match, WordwiseMatch) and not match.rebroken

        def amount(one: ComparedLine) -> float:
            return float(expit(self._odds(one) + 1)[self._judged(one)].sum())

        amounts, finder = [amount(one) for one in self.lines], LineFinder(self._pair, self._gain)
        chosen = [n for n, one in enumerate(self.lines) if amounts[n] > STEP or (by_words and one.is_type)]
        sound = (one.line.box() for n, one in enumerate(self.lines) if n not in chosen and one.is_type)
        if chosen and not isinstance(match, WordwiseMatch):
            finder.placed = [LinePlace(box, self._pair.to_page_at(box)) for box in sound]
        moved, firsts = {}, list(self.lines)
        for number in sorted(chosen, key=lambda n: -self.lines[n].line.marks)[: 3 * MOST_LOOKS]:
            looks = finder.looks(firsts[number].line)
            again, place = min(looks, key=lambda look: amount(look[0]), default=(None, None))
            is_there = again is not None and amount(again) < again.inner.sum() / 2
            if again and place and (amount(again) < amounts[number] / 2 or (by_words and is_there)):
                self.lines[number] = again
            if place and is_there:
                finder.placed.append(place)
                moved[number] = place.on_page
        # A line that made way for a new one has not merely moved.
        for number in list(moved) if not isinstance(match, WordwiseMatch) else ():
            if finder.has_other_print(firsts[number].line):
                self.lines[number] = firsts[number]
                del moved[number]
        return list(moved.values())

    def _finding(self, suspects: list[Suspect], quoting: bool) -> Finding:
        suspect, confidence = suspects[0], max(one.confidence for one in suspects)
        box, fine_query = union(one.box for one in suspects), self._pair.fine_query
        if len(suspects) > 1:
            return Finding("text", box, LINES_DIFFER, confidence=confidence)
        if not suspect.compared.is_type and suspect.compared.line.marks < MIN_ROW:
            return Finding("picture", box, NO_EMBLEM if suspect.blank else OTHER_EMBLEM, confidence=confidence)
        if quoting and confidence >= 0.5:
            stated = [Word(word.text, word.box.through(fine_query.from_query)) for word in fine_query.query.words]
            if words := quote(suspect.compared, suspect.start, suspect.end, stated):
                return replace(misprint(box, *words), confidence=confidence)
        summary = LINE_DIFFERS if suspect.is_whole_line else NO_TYPE if suspect.blank else OTHER_TYPE
        return Finding("text", box, summary, confidence=confidence)
