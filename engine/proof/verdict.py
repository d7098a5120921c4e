"""Proofreading a match: what is wrong, what was checked, and what to call the printing."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from tearsheet.engine.proof.areas import NO_PICTURE, OTHER_PICTURE, compare_areas, lies_elsewhere, unseen_pictures
from tearsheet.engine.proof.arrangement import arrangement, remarks
from tearsheet.engine.proof.colour import compare_colours
from tearsheet.engine.proof.findings import CHECKS, Finding, besides
from tearsheet.engine.proof.fine_query import FineQuery, scan_zoom
from tearsheet.engine.proof.lost import unfound_stretches, words_on_page
from tearsheet.engine.proof.pair import AlignedPair
from tearsheet.engine.proof.shape import cropped, stretch_of, stretched
from tearsheet.engine.proof.space import less_cuts
from tearsheet.engine.proof.text import Legibility, TextComparison
from tearsheet.engine.proof.text_layer import compare_text_layers
from tearsheet.engine.registration.match import Match
from tearsheet.index.geometry import Box
from tearsheet.index.messages import Message, code_of
from tearsheet.index.words.word import Word

LINE_DIFFERS = Message("text-differs", "A line is missing or changed.")
LINES_DIFFER = Message("text-differs", "Several lines are missing or changed.")
PRINT_PUT_IN = Message("text-added", "Print was put in that is not in the artwork.")
OUTSIDE_THE_SCAN = Message("outside-the-scan", "Part of the advert lies outside the scan and was not checked.")


@dataclass(frozen=True)
class Proof:
    verdict: str
    boxes: list[Box]  # on the page
    findings: list[Finding] = field(default_factory=list)
    query_changes: list[Box] = field(default_factory=list)  # on the match's artwork
    notes: list[str] = field(default_factory=list)
    checked: list[str] = field(default_factory=list)
    grey: bool = False  # the artwork has colour, and the printing was seen to have none


def proofread(fine_query: FineQuery, match: Match, page_words: Sequence[Word] = ()) -> Proof:
    """The larger faults are looked for first, and a place that one accounts for is not judged again."""
    pair, zoom = AlignedPair(fine_query, match), fine_query.zoom
    colouring = compare_colours(pair)
    text = TextComparison(pair, colouring.shows_colour)
    stretch, query = stretch_of(pair, text.clean), fine_query.query
    square = query.trimmed or stretch is not None  # around a photo may be a table, which no page has
    firm = query.trimmed or text.low_noise or match.coarse.on_ground  # a clipping's edge has rules that come and go
    sees_edges = square and firm and not pair.in_parts and query.alpha is None
    edges = cropped(pair) if sees_edges else None
    found = list(edges or [])
    cut = [one.box.grown(round(fine_query.glyph)) for one in found]

    unfound = [box.scaled(zoom) for box in unfound_stretches(match)]
    lost = [box for box in unfound if text.absent(box)]
    paragraphs = [box for box in lost if text.lines_in(box) > 1]
    found += besides(found, [Finding("text", box, LINES_DIFFER) for box in paragraphs])
    found += besides(found, compare_text_layers(pair, page_words))
    in_type, legibility = text.proofread([*cut, *(one.box for one in found)])
    found += [one for one in in_type if one.kind == "text"]
    unread = [box for box in lost if not any(box.overlap(one.box).area for one in found)]
    found += [Finding("text", box, LINE_DIFFERS) for box in unread]
    found += compare_areas(pair, [*cut, *(one.box for one in found)], text.clean)
    found += besides(found, [one for one in in_type if one.kind != "text"])
    if pair.in_parts:
        pictures = [box for box in unfound if match.coarse.on_ground and not text.lines_in(box)]
        found += besides(found, [Finding("picture", box, NO_PICTURE) for box in pictures])
        found = [one for one in found if one.kind != "picture" or not lies_elsewhere(pair, one.box)]
    if found and colouring.findings and not colouring.grey:
        colouring = compare_colours(pair, [one.box for one in found])
        # In other colours a picture has other shades too.
        found = [one for one in found if code_of(one.summary) != OTHER_PICTURE.code or not colouring.findings]
    found += colouring.findings + stretched(pair, stretch)

    found = [replace(one, box=one.box.scaled(1 / zoom)) for one in sorted(found, key=_reading_order)]
    boxes, insertions, rearranged = arrangement(match, whole=not lost)
    findings = [replace(one, box=_to_page(match, one.box, boxes)) for one in found]
    boxes = less_cuts(boxes, [one.box for one in findings if one.kind == "cropped"])
    findings += [Finding("text", box, PRINT_PUT_IN) for box in insertions]

    complete = bool(words_on_page(match).all())
    done = {
        "words": legibility.words and complete,
        "digits": legibility.digits and complete,
        "pictures": complete and not unseen_pictures(pair),
        "colour": colouring.checked,
        "shape": stretch is not None and edges is not None and complete,
    }
    notes = [*remarks(match), _legibility_note(fine_query, match, legibility), colouring.note]
    notes += [] if complete else [OUTSIDE_THE_SCAN]
    return Proof(
        "altered" if findings else "rearranged" if rearranged else "same", boxes, findings, [one.box for one in found],
        [note for note in notes if note], [check for check in CHECKS if done[check]], colouring.grey,
    )  # fmt: skip


def _reading_order(finding: Finding) -> tuple[int, int]:
    return finding.box.y, finding.box.x


def _to_page(match: Match, change: Box, boxes: list[Box]) -> Box:
    """Where a change is, or for what is missing, where it should have been: no further than a line outside the hit."""
    first_line = Box(change.x, change.y, change.w, min(change.h, round(match.coarse.glyph))).grown(1)
    number = int(np.bincount(match.territories[first_line.slices].ravel()).argmax()) if len(match.pieces) > 1 else 0
    there = change.through(match.pieces[number].to_page)
    line = round(2.5 * match.coarse.glyph * there.w / max(1, change.w))
    home = max(boxes, key=lambda box: box.grown(line).overlap(there).area).grown(line)
    return there.overlap(home) if there.overlap(home).area else there


def _legibility_note(fine_query: FineQuery, match: Match, legibility: Legibility) -> str | None:
    if legibility.digits:
        return None
    if not fine_query.lines:
        return Message("no-type", "No type was found in the query, so no words were compared.")
    coarser = (
        "scan" if scan_zoom(match) < 1 / match.coarse.scale and not match.pieces[0].image.born_digital else "query"
    )
    coarse = legibility.coarse_for_digits if legibility.words else legibility.coarse_for_words
    cause = f"The {coarser} is too coarse" if coarse else "The print is too worn"
    text = f"{cause} to tell whether single {'letters or digits' if legibility.words else 'words'} were changed."
    return Message("too-coarse" if coarse else "too-worn", text)
