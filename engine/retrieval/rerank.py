"""Spatial verification of key matches, with all the page's features around each."""

import numpy as np

from tearsheet.engine.retrieval.hough import QueryFeatures
from tearsheet.index.features.codebook import SLOT_SHIFT, codebook, keypoints
from tearsheet.index.store.search.shardfile import ids_between, reading
from tearsheet.index.store.search.shards import shard_slots
from tearsheet.index.store.store import Store

REACH = 170  # sheet px around a key match, which holds enough of any advert
# A key match is rough, so a match need only lie roughly where it says.
PLACE_SLACK, PLACE_DRIFT = 32, 0.25  # sheet px, and a share of the distance from the key match
FACTOR_SLACK = 0.42  # between two estimates of scale and turn, as a share of either
MAX_MATCHES = 24  # of each key match, by the rank of their cells: more only make a sure page surer
ANCHORS = 6  # of those, around each of which the others are tried
# Two matches fix scale and turn. Those of one printing agree within this, besides what their own places are off by.
AGREEMENT, JITTER = 0.025, 2.5  # a share; sheet px
MIN_APART = 6  # sheet px: nearer matches are one feature that was found twice


def spatial_verification(view: QueryFeatures, key_matches: np.ndarray, store: Store) -> np.ndarray:
    """Count for each key match the query's features that agree on one exact scale, turn and place near it."""
    here = np.ascontiguousarray(view.features.points, "f4").view("c8")[:, 0]
    owners, ids = _surroundings(here, key_matches, store)
    return _agreement(*_matches(view, here, key_matches, owners, ids), key_matches["factor"])


def _surroundings(here: np.ndarray, key_matches: np.ndarray, store: Store) -> tuple[np.ndarray, np.ndarray]:
    """Return the ids of the features near each key match and within the query's outline, with their key
    match's number.
    """
    corners = np.add.outer([here.real.min(), here.real.max()], [1j * here.imag.min(), 1j * here.imag.max()]).ravel()
    outline = (corners - here[key_matches["feature"], None]) * key_matches["factor"][:, None]
    edges = [
        origin + (extreme(side, axis=1) + sign * PLACE_SLACK).clip(-REACH, REACH)
        for extreme, sign in ((np.min, -1), (np.max, 1))
        for origin, side in ((key_matches["point"].real, outline.real), (key_matches["point"].imag, outline.imag))
    ]
    left, top, right, bottom = np.array(edges, "i8")
    heights, numbers = (
        np.column_stack([top, bottom]).tolist(),
        {p: n for n, p in enumerate(key_matches["page"].tolist())},
    )
    order, rows = [], []
    for path, members in shard_slots(store, numbers).items():
        with reading(path) as shard:
            rows += [shard.rows(slot, *heights[numbers[page]]) for slot, page in members]
        order += [numbers[page] for _, page in members]
    if not rows:
        return np.empty(0, "i8"), np.empty(0, "i8")
    owners, ids = ids_between(rows, left[order], right[order])
    return np.array(order)[owners], ids


def _matches(
    view: QueryFeatures, here: np.ndarray, key_matches: np.ndarray, owners: np.ndarray, ids: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return for each key match the places, in the query and on the sheet, of the likeliest feature matches.

    NaN pads them.
    """
    probes = view.cells.ravel()
    by_cell, sizes = probes.argsort(), np.bincount(probes, minlength=len(codebook().features.centres))
    counts, starts = sizes.take(ids >> SLOT_SHIFT), (sizes.cumsum() - sizes).take(ids >> SLOT_SHIFT)
    stored = np.repeat(np.arange(len(ids)), counts)
    probe = by_cell.take(np.repeat(starts - counts.cumsum() + counts, counts) + np.arange(len(stored)))
    asked = probe // view.cells.shape[1]
    there, octaves, turns = keypoints(ids)
    # Where the key match puts each stored feature in the query.
    back, origin = (1 / key_matches["factor"]).take(owners), here.take(key_matches["feature"]).take(owners)
    away = there - key_matches["point"].take(owners)
    expected, slack = origin + back * away, np.abs(back) * (PLACE_SLACK + PLACE_DRIFT * np.abs(away))
    near = np.flatnonzero(np.abs(here.take(asked) - expected.take(stored)) < slack.take(stored))
    stored, asked, probe = stored[near], asked[near], probe[near]
    turned = np.exp(2j * np.pi * (turns[stored] - view.features.angles[asked] / 360))
    factors = np.exp2(octaves[stored]) / view.features.sizes[asked] * turned
    suited = np.flatnonzero(np.abs(factors * back[stored] - 1) < FACTOR_SLACK)
    suited = suited[np.lexsort((probe[suited] % view.cells.shape[1], owners[stored[suited]]))]
    suited = suited[np.sort(np.unique(stored[suited], return_index=True)[1])]  # a stored feature counts once
    key_match = owners[stored[suited]]
    column = np.arange(len(key_match)) - key_match.searchsorted(key_match)
    kept, sides = column < MAX_MATCHES, np.full((2, len(key_matches), MAX_MATCHES), np.nan, "c8")
    sides[:, key_match[kept], column[kept]] = here[asked[suited[kept]]], there[stored[suited[kept]]]
    return sides[0], sides[1]


def _agreement(here: np.ndarray, there: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """Count the inliers of every key match at once by RANSAC: an anchor and a second match propose a transform."""
    best = np.zeros(len(here), "i8")
    with np.errstate(all="ignore"):
        for anchor in range(ANCHORS):
            rows = np.flatnonzero(~np.isnan(here[:, max(anchor, 2)]) & (best < MAX_MATCHES // 2))
            ours, theirs = (side[rows] - side[rows, anchor, None] for side in (here, there))
            apart, factors = np.abs(theirs), theirs / ours
            row, second = np.nonzero((apart > MIN_APART) & (np.abs(factors / expected[rows, None] - 1) < FACTOR_SLACK))
            misses = np.abs(ours[row] * factors[row, second, None] - theirs[row])
            agree = (misses < JITTER + AGREEMENT * apart[row]) & (apart[row] > MIN_APART)
            np.maximum.at(best, rows[row], 1 + agree.sum(axis=1))
    return best
