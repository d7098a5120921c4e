"""Proofreading the type: the pixels raise doubts, and the reader confirms them or lays them to rest."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from tearsheet.engine.proof.doubts import MAX_BLANK, MAX_CLEAN_NOISE, Doubt, clean_doubts, noise, worn_doubts
from tearsheet.engine.proof.evidence import (
    CERTAIN,
    FAIRLY_SURE,
    LONG_WORD_CORRELATION,
    SURE,
    WORD_CORRELATION,
    WORD_LETTERS,
    confirmed,
    is_another_word,
    is_gone,
    is_plainly_another_word,
    may_be_another_word,
)
from tearsheet.engine.proof.findings import Finding, misprint
from tearsheet.engine.proof.galley import CAPITAL
from tearsheet.engine.proof.lines import MIN_ROW, Line, usual_height
from tearsheet.engine.proof.lost import MIN_LINE_ASPECT
from tearsheet.engine.proof.marks import GREY
from tearsheet.engine.proof.numbers import read_numbers
from tearsheet.engine.proof.pair import Pair
from tearsheet.engine.proof.strips import Overlay
from tearsheet.engine.proof.wording import CAREFUL, QUICK, Passage, Wording
from tearsheet.index.geometry import Box

MIN_HEIGHT_FOR_DIGITS, MIN_HEIGHT_FOR_WORDS = 8.5, 5.5  # px of a capital, on the coarser side
MIN_SHARPNESS = 0.18  # that of type of the least height for digits
MAX_SMALL_SHARE = 0.05  # of the letters: no more may be too small, if words are to count as checked
MAX_WORN_UNLIKE = 0.13  # of a letter's energy, in the middle letter: in worse print another word may not stand out

# Each reading takes about 20 ms.
MAX_CLEAN_READINGS, MAX_WORD_READINGS, MAX_DIGIT_READINGS = 16, 8, 2
MAX_READ_CLIPPING, MAX_READ_ARTWORK = 1500, 12000  # px of galley, at about 0.25 ms each

# In clean print a residue that is this great, and this many times the noise, needs no reader.
PLAIN_RESIDUE, PLAIN_MARGIN = 0.5, 4.0
SAME_GRAIN = 0.93  # the correlation over which what cannot be read is only a picture's detail, sampled otherwise
OTHER_FACE = 0.7  # the correlation under which words that read alike are in other type
EXACT_RESIDUE = 0.35  # between two files that no press has touched
MIN_DIGIT_WEIGHT = 0.14  # of a doubt: four in five changed digits have more
MIN_UNREAD_HEIGHT = 0.7  # of the usual type's
MIN_ABSENT = 0.45  # one less the correlation, of type that is not there


@dataclass
class Legibility:
    coarse_for_words: bool = False
    coarse_for_digits: bool = False
    worn_for_words: bool = False
    worn_for_digits: bool = False

    @property
    def words(self) -> bool:
        return not (self.coarse_for_words or self.worn_for_words)

    @property
    def digits(self) -> bool:
        return self.words and not (self.coarse_for_digits or self.worn_for_digits)


class Text:
    """The lines of a pair."""

    def __init__(self, pair: Pair, in_colour: bool) -> None:
        self._pair, self._overlay, self.wear = pair, None, 0.0
        if (ours := pair.reference.strip) is None:
            return
        galley = ours.galley
        self._usual = usual_height(galley.lines)
        seen = pair.reference.strip_seen if pair.seen is pair.reference.paper else galley.within(pair.seen)
        self._overlay = Overlay(ours, ours.as_printed(pair.printing, seen))
        # Yellow on white is lost in a grey scan.
        self._visible = np.array([in_colour or line.channel == GREY for line in galley.lines])[galley.owners]
        self._marks = np.array([line.marks for line in galley.lines])[galley.owners]
        # What is next to the edge of a clipping, or beyond the end of a line that was moved, may be a neighbour's.
        cut = cv2.dilate((~seen[len(seen) // 2]).view("u1")[None], np.ones((1, 2 * CAPITAL + 1), "u1"))[0] > 0
        self._own = ~(cut & (not pair.reference.target.trimmed)) & (galley.inner | (not pair.in_parts))
        self._typeset = galley.inner & self._visible & self._own & (self._marks >= min(MIN_ROW, self._marks.max()))
        self.wear = noise(self._overlay, self._typeset)

    @property
    def clean(self) -> bool:
        return self.wear <= MAX_CLEAN_NOISE

    @property
    def crisp(self) -> bool:
        return self.wear <= MAX_CLEAN_NOISE / 2

    def absent(self, box: Box) -> bool:
        """Whether the printing lacks the lines in a box, be there something else or nothing."""
        overlay = self._overlay
        if overlay is None or not (columns := overlay.ours.galley.columns_in([box]) & self._typeset).any():
            return box.w > MIN_LINE_ASPECT * box.h and self._pair.coarse.correlation(box) < 1 - 1.5 * MIN_ABSENT
        ours, theirs = overlay.our_energy[columns], overlay.their_energy[columns]
        shared = np.sqrt(np.abs(ours * theirs)) - overlay.unlike[columns]
        most = np.sqrt(ours.sum() * max(theirs.sum(), ours.sum() / 2))
        return bool(shared.sum() < (1 - MIN_ABSENT) * most)

    def lines_in(self, box: Box) -> int:
        rows = [line.box() for line in self._pair.reference.lines if line.marks >= MIN_ROW]
        middles = sorted(row.y + row.h / 2 for row in rows if 2 * row.overlap(box).area > row.area)
        return len(middles) and 1 + int((np.diff(middles) > self._pair.reference.glyph / 2).sum())

    def proofread(self, settled: Sequence[Box]) -> tuple[list[Finding], Legibility]:
        """`settled` are the places where something is known to be wrong already. Boxes are in the pair's pixels."""
        result = _legibility(self._pair.reference.lines)
        if (overlay := self._overlay) is None:
            return [], result
        galley = overlay.ours.galley
        judged = self._visible & ~galley.columns_in(settled)
        result.worn_for_words = bool(not self._visible[self._marks > 1].all())
        findings: list[Finding] = []
        unread = clean_doubts(overlay, judged, self.wear) if self.clean else []
        result.coarse_for_digits |= self.clean and self._is_blurred(overlay, judged)
        # Dirt and grain in a picture make many doubts, and type comes first.
        unread.sort(key=lambda doubt: self._marks[doubt.start] < MIN_ROW and not self._is_plain(doubt))
        # With more doubts than can be read, digits cannot be vouched for, and only the plain ones are worth the time.
        hopeless = len(unread) > MAX_CLEAN_READINGS
        for doubt in [doubt for doubt in unread if not hopeless or self._is_plain(doubt)][:MAX_CLEAN_READINGS]:
            finding, is_settled = self._in_clean_print(doubt)
            findings += [finding] if finding else []
            result.worn_for_digits |= not is_settled
            judged[doubt.start : doubt.end] &= finding is None
        # To the residue a word that is wholly gone may look like a change of weight, so all print is gone through so.
        worn = not self.clean or hopeless
        findings += self._by_words(worn_doubts(overlay, judged & galley.inner & (self._marks > 1), self._own), worn)
        if worn:
            unlike = overlay.unlike[self._typeset]
            result.worn_for_digits = True
            result.worn_for_words |= bool(len(unlike) and np.median(unlike) > MAX_WORN_UNLIKE)
        if result.worn_for_digits and result.words and not result.coarse_for_digits and self._is_worth_reading(overlay):
            judged &= ~galley.columns_in([finding.box.grown(1) for finding in findings])
            changes, all_read = read_numbers(overlay, judged)
            findings += [self._finding(*change) for change in changes]
            result.worn_for_digits = not all_read
        return findings, result

    def _is_worth_reading(self, overlay: Overlay) -> bool:
        """Reading every line is slow, and the reader is seldom sure of all in a long, worn clipping."""
        length = len(overlay.ours.galley.owners)
        return length <= MAX_READ_CLIPPING or (length <= MAX_READ_ARTWORK and self._pair.reference.spotless)

    def _is_blurred(self, overlay: Overlay, judged: np.ndarray) -> bool:
        """A picture may have been enlarged, or taken out of focus."""
        columns = judged & self._typeset & (self._marks >= 2 * MIN_ROW) & (overlay.their_energy > MAX_BLANK)
        owners = overlay.ours.galley.owners[columns]
        lines = np.split(overlay.sharpness[columns], np.flatnonzero(np.diff(owners)) + 1)
        return any(len(line) and np.median(line) < MIN_SHARPNESS for line in lines)

    def _is_plain(self, doubt: Doubt) -> bool:
        least = EXACT_RESIDUE if self._pair.exact else PLAIN_RESIDUE
        in_line = doubt.overlay.ours.galley.inner[doubt.start : doubt.end].mean() > 0.3
        stark = doubt.residue >= max(least, PLAIN_MARGIN * self.wear) or is_gone(doubt)
        return stark and in_line and self._is_own(doubt)

    def _is_own(self, doubt: Doubt) -> bool:
        return bool(self._own[doubt.start : doubt.end].mean() > 0.5)

    def _in_clean_print(self, doubt: Doubt) -> tuple[Finding | None, bool]:
        """What is wrong there if anything, and whether that is certain."""
        lone, plain = self._marks[doubt.start] < MIN_ROW, self._is_plain(doubt)
        wording = Passage(doubt.overlay, doubt.start, doubt.end, CAREFUL if plain else QUICK).wording()
        unclear = wording.differs or wording.confidence < SURE
        telling = wording.has_digits or wording.our_confidence < FAIRLY_SURE or may_be_another_word(doubt)
        if unclear and telling and not plain:
            wording = Passage(doubt.overlay, doubt.start, doubt.end, CAREFUL).wording()
        if wording.differs and (self._is_own(doubt) or (wording.in_digits and not self._pair.in_parts)):
            sure = (wording.in_digits and wording.confidence >= CERTAIN) or is_another_word(doubt, wording)
            vanished = len(wording.lost) >= WORD_LETTERS and not wording.printed and wording.our_confidence >= SURE
            if vanished and doubt.correlation < LONG_WORD_CORRELATION:
                return misprint(doubt.overlay.ours.galley.box(doubt.start, doubt.end), wording.expected, ""), True
            if sure or (plain and wording.confidence >= FAIRLY_SURE):
                return self._finding(doubt, wording), True
        grain = wording.our_confidence < FAIRLY_SURE and doubt.correlation > SAME_GRAIN
        alike = not wording.differs and wording.confidence >= SURE and not is_gone(doubt)
        # Dust, a nick and a fold leave the reading as it was. Files have none of those, but a letter may be shifted.
        if plain and (not alike or (self._pair.exact and not self._pair.in_parts and doubt.correlation < OTHER_FACE)):
            large = (
                doubt.length >= 1
                and doubt.correlation < WORD_CORRELATION
                and (doubt.blank or not lone or self._is_studio())
            )
            if (
                self._is_print(doubt, wording)
                and not grain
                and (self._pair.exact or large or (is_gone(doubt) and not lone) or self._is_swapped(doubt))
            ):
                return self._finding(doubt, wording), True
        unreadable = wording.our_confidence < FAIRLY_SURE and self._is_print(doubt, wording)
        speck = lone and wording.our_confidence < SURE
        return None, alike or speck or grain or not (wording.has_digits or (unreadable and not lone))

    def _is_print(self, doubt: Doubt, wording: Wording | None) -> bool:
        """A screen's dots and a picture's grain line up too, but they are small and say nothing."""
        line = doubt.overlay.ours.galley.line_at(doubt.start)
        large = line.height >= MIN_UNREAD_HEIGHT * self._usual
        return (
            large
            or (self._pair.reference.target.exact and line.marks >= 2 * MIN_ROW)
            or bool(wording and wording.our_confidence >= FAIRLY_SURE)
        )

    def _is_studio(self) -> bool:
        return self._pair.reference.target.exact or self._pair.reference.target.trimmed

    def _is_swapped(self, doubt: Doubt) -> bool:
        """A letter of a script that the reader lacks. Dirt adds ink and a nick takes it away; this does both."""
        difference = (doubt.overlay.ours.soft - doubt.overlay.laid)[4:-6, doubt.start : doubt.end]
        return self._marks[doubt.start] >= MIN_ROW and min(difference.max(), -difference.min()) >= PLAIN_RESIDUE

    def _by_words(self, doubts: list[Doubt], worn: bool) -> list[Finding]:
        """Other words and lost ones, and in worn print the likeliest other digits."""
        findings, words, digits = [], MAX_WORD_READINGS, MAX_DIGIT_READINGS * worn
        for doubt in doubts:
            own, wording = self._is_own(doubt), None
            height = doubt.overlay.ours.galley.line_at(doubt.start).height
            quick, careful = (Passage(doubt.overlay, doubt.start, doubt.end, glance) for glance in (QUICK, CAREFUL))
            if doubt.blank:
                wrong = own and self._neighbours_hold(doubt)
                wording = careful.wording() if wrong and (words := words - 1) >= 0 else None
            elif may_be_another_word(doubt):
                wrong = own and is_plainly_another_word(doubt) and self._neighbours_hold(doubt)
                if height >= MIN_HEIGHT_FOR_DIGITS and (words := words - 1) >= 0:
                    wording = careful.wording() if wrong else confirmed(doubt, quick.wording(), careful)
                    wrong = wording is not None and (wording.differs or wording.confidence < SURE)
            elif height >= MIN_HEIGHT_FOR_DIGITS and doubt.weight >= MIN_DIGIT_WEIGHT and (digits := digits - 1) >= 0:
                wording = confirmed(doubt, quick.wording(), careful) if quick.has_digits() else None
                wrong = wording is not None
            else:
                wrong = False
            findings += [self._finding(doubt, wording)] if wrong and self._is_print(doubt, wording) else []
        return findings

    def _neighbours_hold(self, doubt: Doubt) -> bool:
        """A tear or a dry roller does not keep to one line."""
        overlay, galley = doubt.overlay, doubt.overlay.ours.galley
        box = galley.box(doubt.start, doubt.end)
        beside = galley.columns_in([box.moved(0, -box.h), box.moved(0, box.h)]) & galley.inner
        beside &= galley.owners != galley.owners[doubt.start]
        return bool(overlay.their_energy[beside].sum() >= 0.5 * overlay.our_energy[beside].sum())

    def _finding(self, doubt: Doubt, wording: Wording | None) -> Finding:
        galley = doubt.overlay.ours.galley
        spare = max(0, CAPITAL * 2 // 3 - (doubt.end - doubt.start)) // 2
        box, line = galley.box(doubt.start, doubt.end, spare), galley.line_at(doubt.start)
        read = wording is not None and wording.differs and wording.our_confidence >= FAIRLY_SURE
        if line.marks == 1 and not (wording and read and wording.in_digits):
            return Finding("picture", box, f"An emblem or picture {'is missing' if doubt.blank else 'differs'}.")
        if wording and read and (doubt.blank or wording.their_confidence >= FAIRLY_SURE):
            return misprint(box, wording.expected, "" if doubt.blank else wording.printed)
        return Finding("text", box, "Some type is missing." if doubt.blank else "The type differs from the artwork.")


def _legibility(lines: list[Line]) -> Legibility:
    rows = [line for line in lines if line.marks >= 2 * MIN_ROW] or lines
    small = sum(line.marks for line in rows if line.height < MIN_HEIGHT_FOR_WORDS)
    return Legibility(
        coarse_for_words=not rows or small > MAX_SMALL_SHARE * sum(line.marks for line in rows),
        coarse_for_digits=not rows or min(line.height for line in rows) < MIN_HEIGHT_FOR_DIGITS,
    )
