"""What `find` tells a historian of a hit in a book's figure: whether that very block printed it."""

from collections.abc import Iterator
from dataclasses import replace

import cv2
import numpy as np

from tearsheet.engine.hits.hit import HitPlace, ProofedMatch
from tearsheet.engine.links.compare import BlockComparison, closeness, compare_prints
from tearsheet.engine.links.impression import LINES, MAX_ENLARGEMENT, WORKING_AREA, FigureImage, band
from tearsheet.engine.links.thumbnails import Thumbnails, thumbnails_of
from tearsheet.engine.proof.findings import Finding
from tearsheet.engine.proof.verdict import Proof
from tearsheet.engine.query.query import Query
from tearsheet.engine.registration.align import Piece
from tearsheet.engine.registration.match import Match
from tearsheet.engine.retrieval.candidate import Candidate
from tearsheet.engine.search import VerifiedMatch, search
from tearsheet.index.geometry import Box, project, scaling, shifting, stretch, union
from tearsheet.index.imaging.clean import binarise, resized
from tearsheet.index.messages import Message
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables import figures as stored
from tearsheet.index.store.tables.figures import MIRRORED, RECUT, SAME, UNSURE, StoredFigure
from tearsheet.index.store.tables.pages import Scope, StoredPage, get_figures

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
CHANGED = Message("block-altered", "The block is the same, but this part of it has other lines.")
# The search describes this many figures itself, of an archive that has not been linked since it was migrated.
MAX_UNSTORED = 300
MAX_TRIED = 60  # figures that look like the query
SPECKS = 0.002  # the share of the query's ink, on each side, that may be dirt


def apply_block_check(store: Store, query: Query, verified: VerifiedMatch, proof: Proof) -> ProofedMatch:
    """Judge a match that lies in a book's figure by the woodblock's lines.

    The proofreader would take inking for a change.
    """
    page, whole = verified.page, union(proof.boxes)
    boxes = get_figures(store, page.page_id).values()
    holding = [box for box in boxes if 2 * box.overlap(whole).area > whole.area]
    if not holding:
        return ProofedMatch(query, verified, proof)
    figure, piece = min(holding, key=lambda box: box.area), verified.match.pieces[0]
    to_page = piece.to_page @ piece.coarse.from_query
    impression, comparison = _judge(query, page, figure, to_page)
    if comparison is None:
        return ProofedMatch(query, verified, proof, UNSURE if verified.whole else None)
    extent = _extent(query).through(to_page)
    if not verified.whole:
        if figure.overlap(extent).area < MIN_OF_QUERY * extent.area:
            return ProofedMatch(query, verified, proof, comparison.relation)
        proof = Proof("same", [figure.overlap(extent)])
    return ProofedMatch(query, verified, _block_verdict(proof, figure, impression, comparison), comparison.relation)


def find_in_figures(store: Store, query: Query, scope: Scope, found: list[HitPlace]) -> Iterator[ProofedMatch]:
    """Yield the faint prints, copies and mirror images among the books' figures, which the search by
    features misses.
    """
    books = replace(scope, kind="book")
    if scope.kind not in (None, "book") or not stored.has_figures(store, books):
        return
    more = list(_find_by_thumbnail(store, query, books, found))
    yield from more
    if not more and not any(place.whole for place in found):
        yield from _find_mirrored(store, query.mirror_image(), books)


def _find_by_thumbnail(store: Store, query: Query, books: Scope, found: list[HitPlace]) -> Iterator[ProofedMatch]:
    lacking = stored.without_thumbnails(store, books)[:MAX_UNSTORED]
    if not (held := stored.get_thumbnails(store, books) | thumbnails_of(store, lacking)):
        return
    extent = _extent(query)
    alike = Thumbnails(held, 1).like(query.clean[extent.slices], MAX_TRIED)
    for figure in stored.figures_by_id(store, [likeness.figure for likeness in alike]).values():
        if any(page == figure.page.page_id and 2 * box.overlap(figure.box).area > box.area for page, box, _ in found):
            continue
        transforms = (likeness.to_page(extent, figure.box) for likeness in alike if likeness.figure == figure.id)
        tried = [_judge(query, figure.page, figure.box, transform) for transform in transforms if transform is not None]
        if matches := [(impression, comparison) for impression, comparison in tried if comparison]:
            yield from _as_proofed_match(query, figure, *max(matches, key=lambda match: closeness(match[1])))


def _find_mirrored(store: Store, mirror_image: Query, books: Scope) -> Iterator[ProofedMatch]:
    """Search for the query's mirror image by its features.

    A detail or a turned photograph has no thumbnail to go by.
    """
    for verified in search(mirror_image, store, books, "features"):
        boxes = verified.match.boxes
        found = apply_block_check(store, mirror_image, verified, Proof("same", boxes))
        if verified.whole and found.block:
            finding = Finding("picture", union(boxes), Message(MIRRORED, SUMMARIES[MIRRORED]))
            yield ProofedMatch(
                mirror_image, verified, Proof("altered", boxes, [finding], checked=["pictures"]), MIRRORED
            )


def _judge(
    query: Query, page: StoredPage, figure: Box, to_page: np.ndarray
) -> tuple[FigureImage, BlockComparison | None]:
    """Compare the part of the query that lies on the figure, at no finer a scale than either picture has."""
    part = figure.through(np.linalg.inv(to_page)).overlap(_extent(query))
    if not part.area:
        return FigureImage(query.clean, np.eye(3)), None
    finest = min(1.0, page.stored.image.scale * stretch(to_page, part.corners.mean(axis=0)))
    grey = resized(query.clean[part.slices], min(MAX_ENLARGEMENT * finest, np.sqrt(WORKING_AREA / part.area)))
    impression = FigureImage(grey, shifting(part.x, part.y) @ scaling(part.w / grey.shape[1], part.h / len(grey)))
    return impression, compare_prints(impression, page.stored.image, to_page @ impression.to_page)


def _extent(query: Query) -> Box:
    """Return the box of the query's ink, without its margins."""
    ink = binarise(query.clean)
    totals = (ink.sum(axis=axis).cumsum() for axis in (0, 1))
    (left, right), (top, bottom) = (total.searchsorted(total[-1] * np.array([SPECKS, 1 - SPECKS])) for total in totals)
    return Box.between(left, top, right + 1, bottom + 1).overlap(Box.of(ink))


def _block_verdict(proof: Proof, figure: Box, impression: FigureImage, comparison: BlockComparison) -> Proof:
    """Replace the proofreader's verdict on a figure with the woodblock's.

    What it said of any type beside the figure stays.
    """
    whole = union(proof.boxes)
    has_type = figure.overlap(whole).area < (1 - MIN_TYPE_SHARE) * whole.area
    findings = [
        finding
        for finding in proof.findings
        if (has_type and 2 * finding.box.overlap(figure).area < finding.box.area) or _is_no_inking(finding, comparison)
    ]
    on_coarse = proof.query_changes if findings == proof.findings else []
    # What was put down to inking may have been a change, so its kind is not vouched for.
    excused = {finding.kind for finding in proof.findings if finding not in findings}
    doubted = {"words", "digits"} if "text" in excused else set()
    doubted |= {"pictures"} if "picture" in excused and comparison.lines < CLEAN_LINES else set()
    if comparison.relation != SAME:
        findings.append(
            Finding("picture", whole.overlap(figure), Message(comparison.relation, SUMMARIES[comparison.relation]))
        )
    elif not findings and comparison.lines >= CLEAN_LINES:
        findings = [Finding("picture", box, CHANGED) for box in _clashes(impression, comparison)]
    verdict = "altered" if findings else "same"
    if has_type:
        checked = [kind for kind in proof.checked if kind not in doubted]
        return replace(proof, verdict=verdict, findings=findings, query_changes=on_coarse, checked=checked)
    checked = ["pictures", *(["colour"] if "colour" in proof.checked else [])]
    return Proof(verdict, [whole], findings, on_coarse, checked=[kind for kind in checked if kind not in doubted])


def _is_no_inking(finding: Finding, comparison: BlockComparison) -> bool:
    was_read = bool(finding.expected and finding.printed)
    return comparison.relation == SAME and (was_read or finding.kind == "colour" or comparison.lines >= ALIKE_LINES)


def _clashes(impression: FigureImage, comparison: BlockComparison) -> list[Box]:
    """Return the boxes on the page where both prints have lines but not the same ones, as where a plug was let into the
    block.
    """
    ours, theirs = impression.bands[LINES], band(comparison.registration.seen, LINES)
    shared, own, other = (
        cv2.blur(a * b, (CLASH_WINDOW,) * 2) for a, b in ((ours, theirs), (ours, ours), (theirs, theirs))
    )
    inked = np.minimum(own / own.mean(), other / other.mean()) > MIN_INK_RATIO**2
    clashing = (inked & (shared < CLASHING_LINES * np.sqrt((own * other).clip(0)))).view("u1")
    places = cv2.connectedComponentsWithStats(clashing)[2][1:].tolist()
    return [Box(*box).through(comparison.registration.to_page) for *box, area in places if area >= MIN_CLASH**2]


def _as_proofed_match(
    query: Query, figure: StoredFigure, impression: FigureImage, comparison: BlockComparison
) -> Iterator[ProofedMatch]:
    to_page = comparison.registration.to_page @ np.linalg.inv(impression.to_page)
    box = Box.of(impression.grey).through(comparison.registration.to_page)
    proof = _block_verdict(Proof("same", [box.overlap(figure.box)]), figure.box, impression, comparison)
    if comparison.relation == MIRRORED:
        to_page, query = to_page @ shifting(query.clean.shape[1], 0) @ scaling(-1, 1), query.mirror_image()
    coarse, stored_page = query.artwork(), figure.page.stored
    middle = Box.of(query.clean).corners.mean(axis=0, keepdims=True)
    on_coarse = project(coarse.from_query, middle)
    match = Match(
        (Piece(coarse, stored_page.image, to_page @ np.linalg.inv(coarse.from_query), on_coarse, 0 * on_coarse),)
    )
    evidence: dict[str, float | str] = {"source": "thumbnail", "design": round(comparison.design, 3)}
    candidate = Candidate(figure.page.page_id, np.linalg.inv(stored_page.sheet_to_page) @ to_page, middle, 0, evidence)
    if match.extents and box.overlap(figure.box).area:  # else there is nothing to draw beside the query
        yield ProofedMatch(query, VerifiedMatch(figure.page, match, candidate), proof, comparison.relation)
