"""Which figures may look like a given one: by the features in the index, and by thumbnails."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from tearsheet.engine.links.impression import FigureImage
from tearsheet.engine.links.pairs import WIDEST_INK, FigureCandidate
from tearsheet.engine.links.thumbnails import ThumbnailMatch
from tearsheet.engine.retrieval.candidate import Candidate
from tearsheet.engine.retrieval.hough import SURE_INLIERS, QueryFeatures, by_features
from tearsheet.index.features.sift import Features, describe, page_scale
from tearsheet.index.geometry import Box, scaling
from tearsheet.index.imaging.clean import flatten
from tearsheet.index.store.search.segments import Segment
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables.figures import StoredFigure, figures_by_id, figures_on
from tearsheet.index.store.tables.pages import pages_by_id

# The best features are the large ones, which outlast wear and which a copy shares.
QUERY_FEATURES = 300
# A figure is described at the size at which its page was, within these areas: a small one would have too few features,
# and a large one's finest would not be among the best.
MIN_QUERY_AREA, MAX_QUERY_AREA = 200**2, 240**2  # px
# The figures must share this much of the smaller, and the smaller be at least this much of the larger.
MIN_SHARED, MIN_PART = 0.6, 0.1
# A print that was not taken for a figure is looked at on no weaker evidence than this.
MIN_UNBOXED_STRENGTH = 2 * SURE_INLIERS
UNBOXED = 0  # the id of such a candidate

Guess = tuple[Candidate, np.ndarray]  # with the transform from the figure's page to the candidate's sheet


def guesses(figure: StoredFigure, impression: FigureImage, segments: Sequence[Segment]) -> list[Guess]:
    """Return candidate places for a figure by its features: the upright ones first, then the mirrored, each by
    strength.
    """
    as_indexed = page_scale(figure.page.size, figure.page.kind) * impression.to_page[0, 0]
    least, most = (np.sqrt(area / impression.grey.size) for area in (MIN_QUERY_AREA, MAX_QUERY_AREA))
    scale = min(1.0, most, max(as_indexed, least))
    features = describe(flatten(impression.grey, WIDEST_INK), scale, QUERY_FEATURES)
    if not len(features):
        return []
    views, from_page = (
        [QueryFeatures.of(features), QueryFeatures.of(mirrored(features))],
        np.linalg.inv(impression.to_page),
    )
    upright: list[Candidate] = []
    reflected: list[Candidate] = []
    for segment in segments:
        loaded = Segment(segment.pages, segment.load())
        upright += by_features(views[0], loaded)
        reflected += by_features(views[1], loaded)
    return [
        (candidate, candidate.to_sheet @ flip @ from_page)
        for candidates, flip in ((upright, np.eye(3)), (reflected, scaling(-1, 1)))
        for candidate in sorted(candidates, key=lambda candidate: -candidate.strength)
    ]


def candidates(
    store: Store, figure: StoredFigure, guessed: list[Guess], alike: list[ThumbnailMatch]
) -> list[FigureCandidate]:
    """Return the other figures that a guess lands on or whose thumbnails are alike, the likeliest first."""
    by_page = defaultdict(list)
    for other in figures_on(store, {candidate.page for candidate, _ in guessed}).values():
        by_page[other.page.page_id].append(other)
    found: dict[int, FigureCandidate] = {}
    for candidate, to_sheet in guessed:
        for other in by_page[candidate.page]:
            to_page = other.page.stored.sheet_to_page @ to_sheet
            landed = figure.box.through(to_page)
            smaller, larger = sorted((landed.area, other.box.area))
            if other.id != figure.id and landed.overlap(other.box).area > max(MIN_SHARED * smaller, MIN_PART * larger):
                found.setdefault(other.id, FigureCandidate(other, [])).transforms.append(to_page)
    others = figures_by_id(store, [likeness.figure for likeness in alike if likeness.figure != figure.id])
    for likeness in (likeness for likeness in alike if likeness.figure in others):
        other = others[likeness.figure]
        to_page = likeness.to_page(figure.box, other.box)
        # One character in one pose fills many panels of a comic, and none is a copy of another.
        if to_page is not None and "comic" not in (figure.page.kind, other.page.kind):
            # Second, so that the many weak guesses at a copy do not crowd it out.
            found.setdefault(other.id, FigureCandidate(other, [])).transforms.insert(1, to_page)
    return [*found.values(), *_unboxed(store, figure, [guess for guess in guessed if not by_page[guess[0].page]])]


def _unboxed(store: Store, figure: StoredFigure, guessed: list[Guess]) -> list[FigureCandidate]:
    """Return places on books' pages where no figure was found at all."""
    best: dict[int, np.ndarray] = {}
    for candidate, to_sheet in guessed:
        if candidate.strength >= MIN_UNBOXED_STRENGTH and np.linalg.det(to_sheet) > 0:
            best.setdefault(candidate.page, to_sheet)
    found = []
    for key, page in pages_by_id(store, best).items():
        to_page = page.stored.sheet_to_page @ best[key]
        if page.kind == figure.page.kind == "book":
            box = figure.box.through(to_page).overlap(Box(0, 0, *page.size))
            found.append(FigureCandidate(StoredFigure(UNBOXED, page, box), [to_page]))
    return found


def mirrored(features: Features) -> Features:
    """Return the features of the picture with x negated, which are a permutation of its own.

    A descriptor is 4 rows × 4 columns × 8 directions about its own axis: the rows and the directions turn round.
    """
    histograms = np.roll(features.descriptors.reshape(-1, 4, 4, 8)[:, ::-1, :, ::-1], 1, axis=3)
    points = features.points * np.array([-1, 1], "f4")
    return Features(points, features.sizes, (180 - features.angles) % 360, histograms.reshape(-1, 128))
