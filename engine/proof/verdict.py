"""Proofreading a match: what is wrong, what was checked, and what to call the printing.

Each check scores the places that it suspects. Only `proofread` decides what those scores amount to.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from tearsheet.engine.proof.areas import OTHER_PICTURE, compare_areas, unseen_pictures
from tearsheet.engine.proof.arrangement import arrangement, remarks
from tearsheet.engine.proof.codes import compare_codes
from tearsheet.engine.proof.colour import Colouring, compare_colours
from tearsheet.engine.proof.condition import WORN
from tearsheet.engine.proof.findings import CHECKS, Finding, besides
from tearsheet.engine.proof.fine_query import FineQuery, scan_zoom
from tearsheet.engine.proof.pair import AlignedPair
from tearsheet.engine.proof.quality import COARSE_PHOTO, quality_faults
from tearsheet.engine.proof.shape import cropped, stretch_of, stretched
from tearsheet.engine.proof.space import less_cuts
from tearsheet.engine.proof.text import LINE_DIFFERS, PRINT_PUT_IN, TextComparison
from tearsheet.engine.proof.text_layer import compare_text_layers
from tearsheet.engine.proof.turns import turned
from tearsheet.engine.registration.match import Match
from tearsheet.engine.registration.wordwise.match import WordwiseMatch
from tearsheet.index.geometry import Box
from tearsheet.index.messages import Message, code_of
from tearsheet.index.words.word import Word

# A suspect with the first confidence is a finding. One with the second is not, but nothing is vouched for against it.
LIKELY, POSSIBLE = 0.5, 0.25
OUTSIDE_THE_SCAN = Message("outside-the-scan", "Part of the advert lies outside the scan and was not checked.")
SURROUNDINGS = Message("surroundings-left-out", "What the query shows outside the advert's frame was not checked.")
NO_TYPE_FOUND = Message("no-type", "No type was found in the query, so no words were compared.")
MAY_DIFFER = Message("may-differ", "Some type may differ, or may only be badly printed. Compare the pictures.")


@dataclass(frozen=True)
class Proof:
    verdict: str
    boxes: list[Box]  # on the page
    findings: list[Finding] = field(default_factory=list)
    query_changes: list[Box] = field(default_factory=list)  # on the match's artwork
    notes: list[str] = field(default_factory=list)
    checked: list[str] = field(default_factory=list)
    grey: bool = False  # the artwork has colour, and the printing was seen to have none


@dataclass
class _Evidence:
    """What the checks have said so far. Boxes are in the pair's pixels."""

    suspects: list[Finding] = field(default_factory=list)
    unchecked: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)
    explained: list[Box] = field(default_factory=list)  # places that need no further check, though nothing is wrong

    @property
    def found(self) -> list[Finding]:
        return [one for one in self.suspects if one.confidence >= LIKELY]

    @property
    def settled(self) -> list[Box]:
        return [*self.explained, *(one.box for one in self.found if one.kind not in ("turned", "stretch"))]

    def add(self, suspects: list[Finding] | None, check: str) -> None:
        """Add what a check suspects. It gives None where it cannot tell."""
        self.suspects += suspects or []
        self.unchecked |= {check} if suspects is None else set()

    def cannot_vouch(self, note: str, *checks: str) -> None:
        self.notes += [note] * (note not in self.notes)
        self.unchecked.update(checks)


def proofread(
    fine_query: FineQuery, match: Match, page_words: Sequence[Word] = (), scan_stretch: Callable[[], float] = lambda: 1
) -> Proof:
    """Judge a printing. The larger faults are looked for first, and a place that one accounts for is not judged again.

    `scan_stretch` says how much wider the page was scanned than its title's other pages.
    """
    pair, evidence = AlignedPair(fine_query, match), _Evidence()
    colouring = compare_colours(pair)
    text = TextComparison(pair, colouring.shows_colour)
    _check_shape(evidence, pair, text, scan_stretch)
    _check_type(evidence, pair, text, page_words)
    colouring = _check_pictures(evidence, pair, text, colouring)
    evidence.notes += [SURROUNDINGS] if fine_query.query.framed else []
    if not pair.is_on_page(text.type_lines):
        evidence.cannot_vouch(OUTSIDE_THE_SCAN, "words", "digits", "pictures", "shape")

    found = [replace(one, box=one.box.scaled(1 / fine_query.zoom)) for one in sorted(evidence.found, key=_place)]
    lost = any(
        code_of(one.summary) in (LINE_DIFFERS.code, "text-missing") and one.box.w > 8 * one.box.h for one in found
    )
    boxes, insertions, rearranged = arrangement(match, whole=not lost)
    findings = [replace(one, box=_to_page(match, one.box, boxes), confidence=round(one.confidence, 3)) for one in found]
    boxes = less_cuts(boxes, [one.box for one in findings if one.kind == "cropped"])
    findings += [Finding("text", box, PRINT_PUT_IN) for box in insertions if _is_new(box, match, text)]
    return Proof(
        "altered" if findings else "rearranged" if rearranged else "same", boxes, findings, [one.box for one in found],
        [*remarks(match), *evidence.notes], [check for check in CHECKS if check not in evidence.unchecked],
        colouring.grey,
    )  # fmt: skip


def _check_shape(
    evidence: _Evidence, pair: AlignedPair, text: TextComparison, scan_stretch: Callable[[], float]
) -> None:
    query = pair.fine_query.query
    evidence.add(turned(pair), "shape")
    stretch = stretch_of(pair, text.condition is not WORN)
    evidence.add(stretched(pair, stretch, text, scan_stretch), "shape")
    square = query.trimmed or stretch is not None  # around a photo may be a table, which no page has
    firm = query.trimmed or text.condition is not WORN or pair.match.coarse.on_ground  # a clipping's rules come and go
    edges = cropped(pair) if square and firm and not pair.in_parts and query.alpha is None else None
    evidence.add(edges, "shape")
    evidence.explained += [one.box.grown(round(pair.fine_query.glyph)) for one in edges or ()]


def _check_type(evidence: _Evidence, pair: AlignedPair, text: TextComparison, page_words: Sequence[Word]) -> None:
    codes, read = compare_codes(pair)
    evidence.add(codes, "pictures")
    evidence.explained += read
    evidence.suspects += besides(evidence.found, compare_text_layers(pair, page_words))
    suspects = text.findings(text.suspects(evidence.settled))
    evidence.suspects += suspects
    for doubt in pair.fine_query.query.doubts:
        evidence.cannot_vouch(doubt, "words", "digits")
    if not text.type_lines and not pair.fine_query.lines:
        evidence.cannot_vouch(NO_TYPE_FOUND, "words", "digits")
    elif (causes := text.legibility(evidence.settled))["words"]:
        evidence.cannot_vouch(_illegible(pair, causes["words"], "words"), "words", "digits")
    elif causes["digits"]:
        evidence.cannot_vouch(_illegible(pair, causes["digits"], "letters or digits"), "digits")
    for one in (one for one in suspects if one.kind == "text" and POSSIBLE <= one.confidence < LIKELY):
        if not (doubted := {"digits", "words"} if one.box.w > 2 * one.box.h else {"digits"}) <= evidence.unchecked:
            evidence.cannot_vouch(MAY_DIFFER, *doubted)


def _check_pictures(evidence: _Evidence, pair: AlignedPair, text: TextComparison, colouring: Colouring) -> Colouring:
    # An emblem that differs may be a part of a picture that does.
    emblems = [one for one in evidence.suspects if one.kind == "picture"]
    evidence.suspects = [one for one in evidence.suspects if one not in emblems]
    quality = quality_faults(pair, text, evidence.settled, colouring.shows_colour)
    evidence.explained += [one.box for one in quality if one.summary is COARSE_PHOTO and one.confidence >= LIKELY]
    evidence.suspects += compare_areas(pair, text, evidence.settled)
    evidence.suspects += besides([one for one in evidence.found if one.kind == "picture"], emblems)
    evidence.unchecked |= {"pictures"} if unseen_pictures(pair, text) else set()
    if evidence.settled and colouring.findings and not colouring.grey:
        colouring = compare_colours(pair, evidence.settled)
    if colouring.findings:  # in other colours a picture has other shades too
        evidence.suspects = [one for one in evidence.suspects if code_of(one.summary) != OTHER_PICTURE.code]
    evidence.suspects += quality + colouring.findings
    evidence.unchecked |= set() if colouring.checked else {"colour"}
    evidence.notes += [colouring.note] if colouring.note else []
    return colouring


def _is_new(insertion: Box, match: Match, text: TextComparison) -> bool:
    """Tell whether print that seems put in is neither a line of the artwork that moved, nor a scrap of a worn word."""
    scrap = isinstance(match, WordwiseMatch) and text.condition is WORN and insertion.w < 2 * insertion.h
    return not scrap and 2 * sum(insertion.overlap(line).area for line in text.moved) < insertion.area


def _place(finding: Finding) -> tuple[int, int]:
    return finding.box.y, finding.box.x


def _to_page(match: Match, change: Box, boxes: list[Box]) -> Box:
    """Return where a change is, or where a missing thing should have been: no more than a line outside the hit."""
    first_line = Box(change.x, change.y, change.w, min(change.h, round(match.coarse.glyph))).grown(1)
    there = change.through(match.piece_at(first_line).to_page)
    line = round(2.5 * match.coarse.glyph * there.w / max(1, change.w))
    home = max(boxes, key=lambda box: box.grown(line).overlap(there).area).grown(line)
    return there.overlap(home) if there.overlap(home).area else there


def _illegible(pair: AlignedPair, cause: str, what: str) -> str:
    coarser = "scan" if scan_zoom(pair.match) < 1 / pair.match.coarse.scale and not pair.page_is_exact else "query"
    subject = f"The {coarser} is too coarse" if cause == "coarse" else "The print is too worn"
    return Message(f"too-{cause}", f"{subject} to tell whether single {what} were changed.")
