"""Where else in the whole archive a page's spaces may have been printed."""

from collections import Counter

import numpy as np

from tearsheet.engine.recurring.feature_matches import QuantisedFeatures
from tearsheet.engine.retrieval.signatures import PROBES
from tearsheet.index.features import pairs
from tearsheet.index.features.codebook import PAYLOAD, SLOT_SHIFT, codebook
from tearsheet.index.features.entropy import profiles_of
from tearsheet.index.geometry import Box
from tearsheet.index.store.search.query_plan import ScopedTable, plan_query
from tearsheet.index.store.search.segments import Segment
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables.pages import EVERYTHING, get_signatures

NEIGHBOURS = 4  # of each signature in each shard
MAX_CODE_DISTANCE = 0.5  # squared, as a shard's short codes estimate it
MIN_CORRELATION = 0.72  # chance seldom passes this
MAX_ASPECT_ERROR = 0.15
KEY_WORTH = 0.05  # of correlation beyond chance
MAX_RUN = 64  # entries of one key that are read; they are enough to meet an advert that ran more often
MAX_TURN = 0.07  # turns, as coarsely as keys hold angles
SHIFT_CELL = 2 * pairs.PLACE_STEP  # sheet px
MIN_KEYS = 3  # that agree on one shift


def suggestions(store: Store, page: int, features: QuantisedFeatures, spaces: list[Box]) -> list[int]:
    """Return the pages that may repeat these spaces, the likeliest first: by pair keys where there are any, and else by
    signatures.
    """
    route, support = plan_query(store, EVERYTHING), Counter[int]()
    if route.tables:
        support.update(_by_keys(route.tables, features, spaces))
    records = get_signatures(store, page)
    middles = records["x"] + records["width"] / 2 + 1j * (records["y"] + records["height"] / 2)
    if route.segments and len(records := records[_space_of(middles, spaces) >= 0]):
        support.update(_by_signatures(store, route.segments, records))
    return [other for other, strength in support.most_common() if strength]


def _by_keys(tables: list[ScopedTable], features: QuantisedFeatures, spaces: list[Box]) -> dict[int, float]:
    space = _space_of(features.points, spaces)
    features, space = features[space >= 0], space[space >= 0]
    first, second = pairs.partners(features.points, features.octaves)
    direction, turn = (
        np.rint(side).astype("i8") for side in pairs.bearings(features.points, features.turns, first, second)
    )
    keys = pairs.pair_keys(features.cells[first].astype("i8"), features.cells[second], direction, turn)
    support: dict[int, float] = {}
    for table in tables:
        starts, counts = table.load().runs(keys)
        counts = counts.clip(0, MAX_RUN)
        asked = np.repeat(first, counts)
        entries = np.repeat(starts - counts.cumsum() + counts, counts) + np.arange(len(asked))
        slots, places = table.load().slots_and_places(entries)
        points, _, turns = pairs.place_values(places)
        upright = (np.abs((turns - features.turns[asked] + 0.5) % 1 - 0.5) < MAX_TURN) & (slots < len(table.pages))
        shifts, meetings = (
            (points - features.points[asked])[upright],
            (slots.astype("i8") << 16 | space[asked])[upright],
        )
        for offset in (64, 64.5):
            x, y = ((side / SHIFT_CELL + offset).astype("i8") for side in (shifts.real, shifts.imag))
            cells, votes = np.unique((meetings << 8 | x) << 8 | y, return_counts=True)
            for cell, count in zip(cells[votes >= MIN_KEYS].tolist(), votes[votes >= MIN_KEYS].tolist(), strict=True):
                other = int(table.pages[cell >> 32])
                support[other] = max(support.get(other, 0), KEY_WORTH * count)
    return support


def _by_signatures(store: Store, segments: list[Segment], records: np.ndarray) -> dict[int, float]:
    profiles, support = profiles_of(records), {}
    distances, cells = codebook().signatures.nearest_cells(profiles, PROBES)
    for segment in segments:
        index = segment.signatures()
        index.nprobe = PROBES
        apart, ids = index.search_preassigned(profiles, NEIGHBOURS, cells, distances)
        asked, rank = np.nonzero((ids >= 0) & (apart < MAX_CODE_DISTANCE))
        owners, numbers = segment.pages[ids[asked, rank] >> SLOT_SHIFT], ids[asked, rank] & PAYLOAD
        for other in set(owners.tolist()):
            if len(stored := get_signatures(store, other)):
                support[other] = _likeness(records[asked[owners == other]], stored[numbers[owners == other]])
    return support


def _likeness(ours: np.ndarray, theirs: np.ndarray) -> float:
    """Return the correlation beyond chance, summed over the pairs of signatures that have one shape."""
    correlation = (profiles_of(ours) * profiles_of(theirs)).sum(axis=1)
    aspects = [np.log(side["width"].clip(1) / side["height"].clip(1)) for side in (ours, theirs)]
    alike = np.abs(aspects[0] - aspects[1]) < MAX_ASPECT_ERROR
    return float((correlation[alike] - MIN_CORRELATION).clip(0).sum())


def _space_of(points: np.ndarray, spaces: list[Box]) -> np.ndarray:
    """Return the number of the space that each point lies in, or -1."""
    numbers, x, y = np.full(len(points), -1), points.real, points.imag
    for number, box in enumerate(spaces):
        numbers[(x >= box.x) & (x < box.right) & (y >= box.y) & (y < box.bottom)] = number
    return numbers
