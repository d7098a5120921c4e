"""What `find` tells a historian of a hit in a book's figure: whether that very block printed it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import cv2
import numpy as np

from tearsheet.engine.links.compare import Judgement, closeness, judge
from tearsheet.engine.links.impression import LINES, MAX_ENLARGEMENT, WORKING_AREA, Impression, band
from tearsheet.engine.links.thumbnails import Thumbnails, thumbnails_of
from tearsheet.engine.proof.findings import Finding
from tearsheet.engine.proof.verdict import Proof
from tearsheet.engine.spot.align import Piece
from tearsheet.engine.spot.assemble import Match
from tearsheet.engine.spot.seed import Seed
from tearsheet.engine.spot.sightings import Sighting, sightings
from tearsheet.engine.spot.target import Target
from tearsheet.index.geometry import Box, project, scaling, shifting, stretch, union
from tearsheet.index.imaging.clean import binarise, resized
from tearsheet.index.store import figures as stored
from tearsheet.index.store.figures import MIRRORED, RECUT, SAME, UNSURE, StoredFigure
from tearsheet.index.store.pages import Scope, StoredPage, get_figures
from tearsheet.index.store.store import Store

SUMMARIES = {
    RECUT: "This is a copy: it has the same design, but its lines were cut anew.",
    MIRRORED: "This is the mirror image of the picture.",
    UNSURE: "It has the same design, but the lines are too faint or clogged to tell whether one block printed both.",
}
# A figure that holds this share of the query is what the query asks about.
MIN_OF_QUERY = 0.6
# Less than this share of a hit outside the figure is the margin with which the query was cut.
MIN_TYPE_SHARE = 0.25
# Prints that correlate this well are inked alike, so whatever the proofreader finds is a real change.
ALIKE_LINES = 0.93
# Prints that correlate this well are both clean, so a place where they clash, and both have ink, is a real change.
CLEAN_LINES, CLASHING_LINES, MIN_INK_RATIO = 0.75, 0.3, 0.6
CLASH_WINDOW, MIN_CLASH = 21, 28  # px at working size: over which lines are compared, and the side of the least change
CHANGED = "The block is the same, but this part of it has other lines."
# The search describes this many figures itself, of an archive that has not been linked since it was migrated.
MAX_UNSTORED = 300
MAX_TRIED = 60  # figures that look like the query
SPECKS = 0.002  # the share of the query's ink, on each side, that may be dirt


class Place(NamedTuple):
    page: int
    box: Box
    whole: bool


@dataclass(frozen=True)
class Print:
    """A sighting with its proof. `target` is the query as it lies on the page, so it may be mirrored."""

    target: Target
    sighting: Sighting
    proof: Proof
    block: str | None = None

    @property
    def place(self) -> Place:
        return Place(self.sighting.page.page_id, union(self.proof.boxes), self.proof.verdict != "partial")


def judged(store: Store, target: Target, sighting: Sighting, proof: Proof) -> Print:
    """In a book's figure the block's lines decide, where the proofreader would take inking for a change."""
    page, whole = sighting.page, union(proof.boxes)
    boxes = get_figures(store, page.page_id).values() if page.kind == "book" else []
    holding = [box for box in boxes if 2 * box.overlap(whole).area > whole.area]
    if not holding:
        return Print(target, sighting, proof)
    figure, piece = min(holding, key=lambda box: box.area), sighting.match.pieces[0]
    to_page = piece.to_page @ piece.art.from_query
    impression, judgement = _judge(target, page, figure, to_page)
    if judgement is None:
        return Print(target, sighting, proof, UNSURE if sighting.whole else None)
    extent = _extent(target).through(to_page)
    if not sighting.whole:
        if figure.overlap(extent).area < MIN_OF_QUERY * extent.area:
            return Print(target, sighting, proof, judgement.relation)
        proof = Proof("same", [figure.overlap(extent)])
    return Print(target, sighting, _reworded(proof, figure, impression, judgement), judgement.relation)


def further(store: Store, target: Target, scope: Scope, found: list[Place]) -> Iterator[Print]:
    """Faint prints, copies and mirror images among the books' figures, which the search proper misses."""
    books = replace(scope, kind="book")
    if scope.kind not in (None, "book") or not stored.has_figures(store, books):
        return
    more = list(_by_look(store, target, books, found))
    yield from more
    if not more and not any(place.whole for place in found):
        yield from _reflected(store, _mirror_image(target), books)


def _by_look(store: Store, target: Target, books: Scope, found: list[Place]) -> Iterator[Print]:
    lacking = stored.without_thumbnails(store, books)[:MAX_UNSTORED]
    if not (held := stored.get_thumbnails(store, books) | thumbnails_of(store, lacking)):
        return
    extent = _extent(target)
    alike = Thumbnails(held, 1).like(target.clean[extent.slices], MAX_TRIED)
    for figure in stored.figures_by_id(store, [likeness.figure for likeness in alike]).values():
        if any(page == figure.page.page_id and 2 * box.overlap(figure.box).area > box.area for page, box, _ in found):
            continue
        ways = (likeness.to_page(extent, figure.box) for likeness in alike if likeness.figure == figure.id)
        tried = [_judge(target, figure.page, figure.box, way) for way in ways if way is not None]
        if matches := [(impression, judgement) for impression, judgement in tried if judgement]:
            yield from _as_print(target, figure, *max(matches, key=lambda match: closeness(match[1])))


def _reflected(store: Store, mirror_image: Target, books: Scope) -> Iterator[Print]:
    """A detail or a turned photograph has no thumbnail to go by."""
    for sighting in sightings(mirror_image, store, books, "features"):
        boxes = sighting.match.boxes
        found = judged(store, mirror_image, sighting, Proof("same", boxes))
        if sighting.whole and found.block:
            finding = Finding("picture", union(boxes), SUMMARIES[MIRRORED])
            yield Print(mirror_image, sighting, Proof("altered", boxes, [finding], checked=["pictures"]), MIRRORED)


def _mirror_image(target: Target) -> Target:
    pixels, clean, paper = (np.ascontiguousarray(one[:, ::-1]) for one in (target.pixels, target.clean, target.paper))
    return Target(pixels, clean, paper, target.glyph)


def _judge(target: Target, page: StoredPage, figure: Box, to_page: np.ndarray) -> tuple[Impression, Judgement | None]:
    """The part of the query that lies on the figure, no finer than either picture can bear."""
    part = figure.through(np.linalg.inv(to_page)).overlap(_extent(target))
    if not part.area:
        return Impression(target.clean, np.eye(3)), None
    finest = min(1.0, page.stored.image.scale * stretch(to_page, part.corners.mean(axis=0)))
    grey = resized(target.clean[part.slices], min(MAX_ENLARGEMENT * finest, np.sqrt(WORKING_AREA / part.area)))
    impression = Impression(grey, shifting(part.x, part.y) @ scaling(part.w / grey.shape[1], part.h / len(grey)))
    return impression, judge(impression, page.stored.image, to_page @ impression.to_page)


def _extent(target: Target) -> Box:
    """The query without its margins."""
    ink = binarise(target.clean)
    totals = (ink.sum(axis=axis).cumsum() for axis in (0, 1))
    (left, right), (top, bottom) = (total.searchsorted(total[-1] * np.array([SPECKS, 1 - SPECKS])) for total in totals)
    return Box.between(left, top, right + 1, bottom + 1).overlap(Box.of(ink))


def _reworded(proof: Proof, figure: Box, impression: Impression, judgement: Judgement) -> Proof:
    """What the proofreader said of any type beside the picture still holds."""
    whole = union(proof.boxes)
    has_type = figure.overlap(whole).area < (1 - MIN_TYPE_SHARE) * whole.area
    findings = [
        finding
        for finding in proof.findings
        if (has_type and 2 * finding.box.overlap(figure).area < finding.box.area) or _is_no_inking(finding, judgement)
    ]
    on_art = proof.art_changes if findings == proof.findings else []
    # What was put down to inking may have been a change, so its kind is not vouched for.
    excused = {finding.kind for finding in proof.findings if finding not in findings}
    doubted = {"words", "digits"} if "text" in excused else set()
    doubted |= {"pictures"} if "picture" in excused and judgement.lines < CLEAN_LINES else set()
    if judgement.relation != SAME:
        findings.append(Finding("picture", whole.overlap(figure), SUMMARIES[judgement.relation]))
    elif not findings and judgement.lines >= CLEAN_LINES:
        findings = [Finding("picture", box, CHANGED) for box in _clashes(impression, judgement)]
    verdict = "altered" if findings else "same"
    if has_type:
        checked = [kind for kind in proof.checked if kind not in doubted]
        return replace(proof, verdict=verdict, findings=findings, art_changes=on_art, checked=checked)
    checked = ["pictures", *(["colour"] if "colour" in proof.checked else [])]
    return Proof(verdict, [whole], findings, on_art, checked=[kind for kind in checked if kind not in doubted])


def _is_no_inking(finding: Finding, judgement: Judgement) -> bool:
    was_read = bool(finding.expected and finding.printed)
    return judgement.relation == SAME and (was_read or finding.kind == "colour" or judgement.lines >= ALIKE_LINES)


def _clashes(impression: Impression, judgement: Judgement) -> list[Box]:
    """Where both prints have lines, and not the same ones, as where a plug was let into the block. On the page."""
    ours, theirs = impression.bands[LINES], band(judgement.laid.seen, LINES)
    shared, own, other = (
        cv2.blur(a * b, (CLASH_WINDOW,) * 2) for a, b in ((ours, theirs), (ours, ours), (theirs, theirs))
    )
    inked = np.minimum(own / own.mean(), other / other.mean()) > MIN_INK_RATIO**2
    clashing = (inked & (shared < CLASHING_LINES * np.sqrt((own * other).clip(0)))).view("u1")
    places = cv2.connectedComponentsWithStats(clashing)[2][1:].tolist()
    return [Box(*box).through(judgement.laid.to_page) for *box, area in places if area >= MIN_CLASH**2]


def _as_print(target: Target, figure: StoredFigure, impression: Impression, judgement: Judgement) -> Iterator[Print]:
    to_page = judgement.laid.to_page @ np.linalg.inv(impression.to_page)
    box = Box.of(impression.grey).through(judgement.laid.to_page)
    proof = _reworded(Proof("same", [box.overlap(figure.box)]), figure.box, impression, judgement)
    if judgement.relation == MIRRORED:
        to_page, target = to_page @ shifting(target.clean.shape[1], 0) @ scaling(-1, 1), _mirror_image(target)
    art, stored_page = target.artwork(), figure.page.stored
    middle = Box.of(target.clean).corners.mean(axis=0, keepdims=True)
    on_art = project(art.from_query, middle)
    match = Match((Piece(art, stored_page.image, to_page @ np.linalg.inv(art.from_query), on_art, 0 * on_art),))
    evidence: dict[str, float | str] = {"source": "thumbnail", "design": round(judgement.design, 3)}
    seed = Seed(figure.page.page_id, np.linalg.inv(stored_page.sheet_to_page) @ to_page, middle, 0, evidence)
    if match.extents and box.overlap(figure.box).area:  # else there is nothing to draw beside the query
        yield Print(target, Sighting(figure.page, match, seed), proof, judgement.relation)
