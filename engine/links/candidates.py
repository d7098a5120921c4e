"""Ask the index which figures may look like a given one."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tearsheet.engine.links.compare import Impression
from tearsheet.engine.spot.seed import Seed
from tearsheet.engine.spot.votes import Ballot, by_features
from tearsheet.index.features.sift import Features, describe, page_scale
from tearsheet.index.geometry import scaling
from tearsheet.index.imaging.clean import flatten
from tearsheet.index.store.figures import StoredFigure, figures_on
from tearsheet.index.store.segments import Segment
from tearsheet.index.store.store import Store

# The best features are the large ones, which outlast wear and which a copy shares.
QUERY_FEATURES = 500
# A figure is described at the size at which its page was, but a small one at no less than this area.
MIN_QUERY_AREA = 200**2  # px
WIDEST_INK = 60  # px at working size
# The figures must share this much of the smaller, and the smaller be at least this much of the larger.
MIN_SHARED, MIN_PART = 0.6, 0.15


@dataclass(frozen=True)
class Candidate:
    figure: StoredFigure
    to_page: np.ndarray  # from the asking figure's page to this one's; it reflects if the figure is mirrored


def guesses(figure: StoredFigure, impression: Impression, segments: Sequence[Segment]) -> list[tuple[Seed, np.ndarray]]:
    """Seeds, each with the transform from the figure's page to the seed's sheet: upright first, then the strongest."""
    as_indexed = page_scale(figure.page.size, figure.page.kind) * impression.to_page[0, 0]
    scale = min(1.0, max(as_indexed, np.sqrt(MIN_QUERY_AREA / impression.grey.size)))
    features = describe(flatten(impression.grey, WIDEST_INK), scale, QUERY_FEATURES)
    if not len(features):
        return []
    ballots, from_page = [Ballot.of(features), Ballot.of(mirrored(features))], np.linalg.inv(impression.to_page)
    upright: list[Seed] = []
    reflected: list[Seed] = []
    for segment in segments:
        loaded = Segment(segment.pages, segment.load())
        upright += by_features(ballots[0], loaded)
        reflected += by_features(ballots[1], loaded)
    return [
        (seed, seed.to_sheet @ flip @ from_page)
        for seeds, flip in ((upright, np.eye(3)), (reflected, scaling(-1, 1)))
        for seed in sorted(seeds, key=lambda seed: -seed.strength)
    ]


def candidates(store: Store, figure: StoredFigure, guessed: Sequence[tuple[Seed, np.ndarray]]) -> list[list[Candidate]]:
    """For each other figure that a guess lands on, the ways in which it may match, the likeliest first."""
    by_page = defaultdict(list)
    for other in figures_on(store, {seed.page for seed, _ in guessed}).values():
        by_page[other.page.page_id].append(other)
    found: dict[int, list[Candidate]] = defaultdict(list)
    for seed, to_sheet in guessed:
        for other in by_page[seed.page]:
            to_page = other.page.stored.sheet_to_page @ to_sheet
            landed = figure.box.through(to_page)
            smaller, larger = sorted((landed.area, other.box.area))
            if other.id != figure.id and landed.overlap(other.box).area > max(MIN_SHARED * smaller, MIN_PART * larger):
                found[other.id].append(Candidate(other, to_page))
    return list(found.values())


def mirrored(features: Features) -> Features:
    """The features of the picture with x negated, which are a permutation of its own.

    A descriptor is 4 rows × 4 columns × 8 directions about its own axis: the rows and the directions turn round.
    """
    histograms = np.roll(features.descriptors.reshape(-1, 4, 4, 8)[:, ::-1, :, ::-1], 1, axis=3)
    points = features.points * np.array([-1, 1], "f4")
    return Features(points, features.sizes, (180 - features.angles) % 360, histograms.reshape(-1, 128))
