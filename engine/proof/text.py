"""Proofreading the type: the pixels raise suspects, and the reader confirms them or lays them to rest."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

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
from tearsheet.engine.proof.glyphs import GREY
from tearsheet.engine.proof.line_strip import CAPITAL
from tearsheet.engine.proof.lines import MIN_ROW, TextLine, usual_height
from tearsheet.engine.proof.lost import MIN_LINE_ASPECT
from tearsheet.engine.proof.numbers import read_numbers
from tearsheet.engine.proof.ocr_diff import CAREFUL, QUICK, OcrSpan, TextDiff
from tearsheet.engine.proof.pair import AlignedPair
from tearsheet.engine.proof.strips import AlignedStrips
from tearsheet.engine.proof.suspects import (
    MAX_BLANK,
    MAX_CLEAN_NOISE,
    SuspectSpan,
    clean_suspects,
    noise,
    worn_suspects,
)
from tearsheet.index.geometry import Box
from tearsheet.index.messages import Message

MIN_HEIGHT_FOR_DIGITS, MIN_HEIGHT_FOR_WORDS = 8.5, 5.5  # px of a capital, on the coarser side
MIN_SHARPNESS = 0.18  # that of type of the least height for digits
MAX_SMALL_SHARE = 0.05  # of the letters: no more may be too small, if words are to count as checked
MAX_WORN_UNLIKE = 0.13  # of a letter's energy, in the middle letter: in worse print another word may not stand out

# Each reading takes about 20 ms.
MAX_CLEAN_READINGS, MAX_WORD_READINGS, MAX_DIGIT_READINGS = 16, 8, 2
MAX_READ_CLIPPING, MAX_READ_ARTWORK = 1500, 12000  # px of line strip, at about 0.25 ms each

# In clean print a residual that is this great, and this many times the noise, needs no reader.
PLAIN_RESIDUE, PLAIN_MARGIN = 0.5, 4.0
SAME_GRAIN = 0.93  # the correlation over which what cannot be read is only a picture's detail, sampled otherwise
OTHER_FACE = 0.7  # the correlation under which words that read alike are in other type
EXACT_RESIDUE = 0.35  # between two files that no press has touched
MIN_DIGIT_WEIGHT = 0.14  # of a suspect: four in five changed digits have more
MIN_UNREAD_HEIGHT = 0.7  # of the usual type's
MIN_ABSENT = 0.45  # one less the correlation, of type that is not there
NO_EMBLEM = Message("emblem-missing", "An emblem or picture is missing.")
OTHER_EMBLEM = Message("emblem-differs", "An emblem or picture differs.")
NO_TYPE = Message("text-missing", "Some type is missing.")
OTHER_TYPE = Message("text-differs", "The type differs from the artwork.")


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


class TextComparison:
    """The lines of a pair."""

    def __init__(self, pair: AlignedPair, in_colour: bool) -> None:
        self._pair, self._overlay, self.wear = pair, None, 0.0
        if (ours := pair.fine_query.strip) is None:
            return
        line_strip = ours.line_strip
        self._usual = usual_height(line_strip.lines)
        seen = pair.fine_query.strip_seen if pair.seen is pair.fine_query.paper else line_strip.within(pair.seen)
        self._overlay = AlignedStrips(ours, ours.as_printed(pair.printing, seen))
        # Yellow on white is lost in a grey scan.
        self._visible = np.array([in_colour or line.channel == GREY for line in line_strip.lines])[line_strip.owners]
        self._marks = np.array([line.marks for line in line_strip.lines])[line_strip.owners]
        # What is next to the edge of a clipping, or beyond the end of a line that was moved, may be a neighbour's.
        cut = cv2.dilate((~seen[len(seen) // 2]).view("u1")[None], np.ones((1, 2 * CAPITAL + 1), "u1"))[0] > 0
        self._own = ~(cut & (not pair.fine_query.query.trimmed)) & (line_strip.inner | (not pair.in_parts))
        self._typeset = line_strip.inner & self._visible & self._own & (self._marks >= min(MIN_ROW, self._marks.max()))
        self.wear = noise(self._overlay, self._typeset)

    @property
    def clean(self) -> bool:
        return self.wear <= MAX_CLEAN_NOISE

    @property
    def low_noise(self) -> bool:
        return self.wear <= MAX_CLEAN_NOISE / 2

    def absent(self, box: Box) -> bool:
        """Whether the printing lacks the lines in a box, be there something else or nothing."""
        overlay = self._overlay
        if overlay is None or not (columns := overlay.ours.line_strip.columns_in([box]) & self._typeset).any():
            return box.w > MIN_LINE_ASPECT * box.h and self._pair.reduced.correlation(box) < 1 - 1.5 * MIN_ABSENT
        ours, theirs = overlay.our_energy[columns], overlay.their_energy[columns]
        shared = np.sqrt(np.abs(ours * theirs)) - overlay.dissimilarity[columns]
        most = np.sqrt(ours.sum() * max(theirs.sum(), ours.sum() / 2))
        return bool(shared.sum() < (1 - MIN_ABSENT) * most)

    def lines_in(self, box: Box) -> int:
        rows = [line.box() for line in self._pair.fine_query.lines if line.marks >= MIN_ROW]
        middles = sorted(row.y + row.h / 2 for row in rows if 2 * row.overlap(box).area > row.area)
        return len(middles) and 1 + int((np.diff(middles) > self._pair.fine_query.glyph / 2).sum())

    def proofread(self, settled: Sequence[Box]) -> tuple[list[Finding], Legibility]:
        """`settled` are the places where something is known to be wrong already. Boxes are in the pair's pixels."""
        result = _legibility(self._pair.fine_query.lines)
        if (overlay := self._overlay) is None:
            return [], result
        line_strip = overlay.ours.line_strip
        judged = self._visible & ~line_strip.columns_in(settled)
        result.worn_for_words = bool(not self._visible[self._marks > 1].all())
        findings: list[Finding] = []
        unread = clean_suspects(overlay, judged, self.wear) if self.clean else []
        result.coarse_for_digits |= self.clean and self._is_blurred(overlay, judged)
        # Dirt and grain in a picture make many suspects, and type comes first.
        unread.sort(key=lambda suspect: self._marks[suspect.start] < MIN_ROW and not self._is_plain(suspect))
        # With more suspects than can be read, digits cannot be vouched for, and only the plain ones are worth the time.
        hopeless = len(unread) > MAX_CLEAN_READINGS
        for suspect in [suspect for suspect in unread if not hopeless or self._is_plain(suspect)][:MAX_CLEAN_READINGS]:
            finding, is_settled = self._in_clean_print(suspect)
            findings += [finding] if finding else []
            result.worn_for_digits |= not is_settled
            judged[suspect.start : suspect.end] &= finding is None
        # To the residual a word that is wholly gone may look like a change of weight, so all print is gone through so.
        worn = not self.clean or hopeless
        findings += self._by_words(
            worn_suspects(overlay, judged & line_strip.inner & (self._marks > 1), self._own), worn
        )
        if worn:
            unlike = overlay.dissimilarity[self._typeset]
            result.worn_for_digits = True
            result.worn_for_words |= bool(len(unlike) and np.median(unlike) > MAX_WORN_UNLIKE)
        if result.worn_for_digits and result.words and not result.coarse_for_digits and self._is_worth_reading(overlay):
            judged &= ~line_strip.columns_in([finding.box.grown(1) for finding in findings])
            changes, all_read = read_numbers(overlay, judged)
            findings += [self._finding(*change) for change in changes]
            result.worn_for_digits = not all_read
        return findings, result

    def _is_worth_reading(self, overlay: AlignedStrips) -> bool:
        """Reading every line is slow, and the reader is seldom sure of all in a long, worn clipping."""
        length = len(overlay.ours.line_strip.owners)
        return length <= MAX_READ_CLIPPING or (length <= MAX_READ_ARTWORK and self._pair.fine_query.is_clean_artwork)

    def _is_blurred(self, overlay: AlignedStrips, judged: np.ndarray) -> bool:
        """A picture may have been enlarged, or taken out of focus."""
        columns = judged & self._typeset & (self._marks >= 2 * MIN_ROW) & (overlay.their_energy > MAX_BLANK)
        owners = overlay.ours.line_strip.owners[columns]
        lines = np.split(overlay.sharpness[columns], np.flatnonzero(np.diff(owners)) + 1)
        return any(len(line) and np.median(line) < MIN_SHARPNESS for line in lines)

    def _is_plain(self, suspect: SuspectSpan) -> bool:
        least = EXACT_RESIDUE if self._pair.born_digital else PLAIN_RESIDUE
        in_line = suspect.overlay.ours.line_strip.inner[suspect.start : suspect.end].mean() > 0.3
        stark = suspect.residual >= max(least, PLAIN_MARGIN * self.wear) or is_gone(suspect)
        return stark and in_line and self._is_own(suspect)

    def _is_own(self, suspect: SuspectSpan) -> bool:
        return bool(self._own[suspect.start : suspect.end].mean() > 0.5)

    def _in_clean_print(self, suspect: SuspectSpan) -> tuple[Finding | None, bool]:
        """What is wrong there if anything, and whether that is certain."""
        lone, plain = self._marks[suspect.start] < MIN_ROW, self._is_plain(suspect)
        wording = OcrSpan(suspect.overlay, suspect.start, suspect.end, CAREFUL if plain else QUICK).wording()
        unclear = wording.differs or wording.confidence < SURE
        telling = wording.has_digits or wording.our_confidence < FAIRLY_SURE or may_be_another_word(suspect)
        if unclear and telling and not plain:
            wording = OcrSpan(suspect.overlay, suspect.start, suspect.end, CAREFUL).wording()
        if wording.differs and (self._is_own(suspect) or (wording.in_digits and not self._pair.in_parts)):
            sure = (wording.in_digits and wording.confidence >= CERTAIN) or is_another_word(suspect, wording)
            vanished = len(wording.lost) >= WORD_LETTERS and not wording.printed and wording.our_confidence >= SURE
            if vanished and suspect.correlation < LONG_WORD_CORRELATION:
                return misprint(
                    suspect.overlay.ours.line_strip.box(suspect.start, suspect.end), wording.expected, ""
                ), True
            if sure or (plain and wording.confidence >= FAIRLY_SURE):
                return self._finding(suspect, wording), True
        grain = wording.our_confidence < FAIRLY_SURE and suspect.correlation > SAME_GRAIN
        alike = not wording.differs and wording.confidence >= SURE and not is_gone(suspect)
        # Dust, a nick and a fold leave the reading as it was. Files have none of those, but a letter may be shifted.
        if plain and (
            not alike or (self._pair.born_digital and not self._pair.in_parts and suspect.correlation < OTHER_FACE)
        ):
            large = (
                suspect.length >= 1
                and suspect.correlation < WORD_CORRELATION
                and (suspect.blank or not lone or self._is_studio())
            )
            if (
                self._is_print(suspect, wording)
                and not grain
                and (self._pair.born_digital or large or (is_gone(suspect) and not lone) or self._is_swapped(suspect))
            ):
                return self._finding(suspect, wording), True
        unreadable = wording.our_confidence < FAIRLY_SURE and self._is_print(suspect, wording)
        speck = lone and wording.our_confidence < SURE
        return None, alike or speck or grain or not (wording.has_digits or (unreadable and not lone))

    def _is_print(self, suspect: SuspectSpan, wording: TextDiff | None) -> bool:
        """A screen's dots and a picture's grain line up too, but they are small and say nothing."""
        line = suspect.overlay.ours.line_strip.line_at(suspect.start)
        large = line.height >= MIN_UNREAD_HEIGHT * self._usual
        return (
            large
            or (self._pair.fine_query.query.born_digital and line.marks >= 2 * MIN_ROW)
            or bool(wording and wording.our_confidence >= FAIRLY_SURE)
        )

    def _is_studio(self) -> bool:
        return self._pair.fine_query.query.born_digital or self._pair.fine_query.query.trimmed

    def _is_swapped(self, suspect: SuspectSpan) -> bool:
        """A letter of a script that the reader lacks. Dirt adds ink and a nick takes it away; this does both."""
        difference = (suspect.overlay.ours.soft - suspect.overlay.laid)[4:-6, suspect.start : suspect.end]
        return self._marks[suspect.start] >= MIN_ROW and min(difference.max(), -difference.min()) >= PLAIN_RESIDUE

    def _by_words(self, suspects: list[SuspectSpan], worn: bool) -> list[Finding]:
        """Other words and lost ones, and in worn print the likeliest other digits."""
        findings, words, digits = [], MAX_WORD_READINGS, MAX_DIGIT_READINGS * worn
        for suspect in suspects:
            own, wording = self._is_own(suspect), None
            height = suspect.overlay.ours.line_strip.line_at(suspect.start).height
            quick, careful = (
                OcrSpan(suspect.overlay, suspect.start, suspect.end, glance) for glance in (QUICK, CAREFUL)
            )
            if suspect.blank:
                wrong = own and self._neighbours_hold(suspect)
                wording = careful.wording() if wrong and (words := words - 1) >= 0 else None
            elif may_be_another_word(suspect):
                wrong = own and is_plainly_another_word(suspect) and self._neighbours_hold(suspect)
                if height >= MIN_HEIGHT_FOR_DIGITS and (words := words - 1) >= 0:
                    wording = careful.wording() if wrong else confirmed(suspect, quick.wording(), careful)
                    wrong = wording is not None and (wording.differs or wording.confidence < SURE)
            elif height >= MIN_HEIGHT_FOR_DIGITS and suspect.weight >= MIN_DIGIT_WEIGHT and (digits := digits - 1) >= 0:
                wording = confirmed(suspect, quick.wording(), careful) if quick.has_digits() else None
                wrong = wording is not None
            else:
                wrong = False
            findings += [self._finding(suspect, wording)] if wrong and self._is_print(suspect, wording) else []
        return findings

    def _neighbours_hold(self, suspect: SuspectSpan) -> bool:
        """A tear or a dry roller does not keep to one line."""
        overlay, line_strip = suspect.overlay, suspect.overlay.ours.line_strip
        box = line_strip.box(suspect.start, suspect.end)
        beside = line_strip.columns_in([box.moved(0, -box.h), box.moved(0, box.h)]) & line_strip.inner
        beside &= line_strip.owners != line_strip.owners[suspect.start]
        return bool(overlay.their_energy[beside].sum() >= 0.5 * overlay.our_energy[beside].sum())

    def _finding(self, suspect: SuspectSpan, wording: TextDiff | None) -> Finding:
        line_strip = suspect.overlay.ours.line_strip
        spare = max(0, CAPITAL * 2 // 3 - (suspect.end - suspect.start)) // 2
        box, line = line_strip.box(suspect.start, suspect.end, spare), line_strip.line_at(suspect.start)
        read = wording is not None and wording.differs and wording.our_confidence >= FAIRLY_SURE
        if line.marks == 1 and not (wording and read and wording.in_digits):
            return Finding("picture", box, NO_EMBLEM if suspect.blank else OTHER_EMBLEM)
        if wording and read and (suspect.blank or wording.their_confidence >= FAIRLY_SURE):
            return misprint(box, wording.expected, "" if suspect.blank else wording.printed)
        return Finding("text", box, NO_TYPE if suspect.blank else OTHER_TYPE)


def _legibility(lines: list[TextLine]) -> Legibility:
    rows = [line for line in lines if line.marks >= 2 * MIN_ROW] or lines
    small = sum(line.marks for line in rows if line.height < MIN_HEIGHT_FOR_WORDS)
    return Legibility(
        coarse_for_words=not rows or small > MAX_SMALL_SHARE * sum(line.marks for line in rows),
        coarse_for_digits=not rows or min(line.height for line in rows) < MIN_HEIGHT_FOR_DIGITS,
    )
