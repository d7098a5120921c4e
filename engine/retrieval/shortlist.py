"""From a table of keys to the places that are worth reading: entries that agree on where the query lies."""

from dataclasses import dataclass

import numpy as np

from tearsheet.engine.retrieval.lookups import Lookups
from tearsheet.index.features.pairs import PLACE_BITS, place_values
from tearsheet.index.features.sift import Features
from tearsheet.index.store.search.keytable import KeyTable

KEY_MATCH = np.dtype(
    [
        ("page", "i8"),
        ("support", "u2"),
        ("feature", "i8"),  # of the query, whose entry has the most agreeing neighbours
        ("point", "c8"),  # of that entry, in sheet px
        ("factor", "c8"),  # scale and turn, from the query's pixels to the sheet
    ]
)

# Rules, dots and halftones give some keys on every page. The commonest are left out beyond this many entries.
MAX_ENTRIES_A_PAGE, MIN_ENTRIES = 60, 2_000_000
STEP = 20  # sheet px, in which the query's middle is placed: 256 of them span a sheet and its surroundings
MARGIN = 64  # steps
TURN_STEPS, STEPS_PER_OCTAVE = 256, 16
# Two entries agree within these, which are about twice the spread of a printing's own.
TURN_SLACK = 17  # steps
SIZE_SLACK = 6  # steps
MIDDLE_SLACK, MIDDLE_DRIFT = 44, 0.35  # sheet px, and a share of the query's radius on the sheet
PAIR_SLACK, PAIR_DRIFT = 42, 0.2  # sheet px, and a share of the distance between the two
MAX_NEIGHBOURS = 8  # that each entry is compared with, above it and below it on its page
BASE_WEIGHT, WEIGHT_OF_MARGIN = 8, 3  # of an entry, in whole numbers
MAX_MARGIN = 5

# What the two halves of a place stand for.
_SPOTS = place_values(np.arange(0, 1 << PLACE_BITS, 256))[0]
_, _OCTAVES, _TURNS = place_values(np.arange(256))
_FRAMES = (np.exp2(_OCTAVES) * np.exp(2j * np.pi * _TURNS)).astype("c8")


@dataclass(frozen=True)
class KeyQuery:
    """All that a table is asked, here or on another machine."""

    keys: np.ndarray
    asked: np.ndarray  # the feature of each key
    weights: np.ndarray
    points: np.ndarray  # of the features, as x + iy
    frames: np.ndarray  # their sizes and angles, as complex numbers

    @classmethod
    def of(cls, features: Features, lookups: Lookups) -> "KeyQuery":
        weights = np.rint(BASE_WEIGHT + WEIGHT_OF_MARGIN * lookups.margins.clip(0, MAX_MARGIN)).astype("u1")
        frames = features.sizes * np.exp(1j * np.radians(features.angles))
        points = features.points @ np.array([1, 1j])
        return cls(lookups.keys, lookups.features, weights, points.astype("c8"), frames.astype("c8"))


def best_key_matches(key_query: KeyQuery, table: KeyTable, pages: np.ndarray, most: int) -> np.ndarray:
    """Return the best place on each of the `most` best pages. `pages` has the page in each slot, or 0."""
    starts, counts = table.runs(key_query.keys)
    if counts.sum() > (budget := max(MIN_ENTRIES, MAX_ENTRIES_A_PAGE * len(pages))):
        rarest = counts.argsort(kind="stable")
        counts[rarest[counts[rarest].cumsum() > budget]] = 0
    entries = np.repeat(starts - counts.cumsum() + counts, counts) + np.arange(counts.sum())
    slots, places = table.slots_and_places(entries)
    asked, weights = np.repeat(key_query.asked, counts), np.repeat(key_query.weights, counts)
    pages = np.pad(pages, (0, (1 << table.slot_bits) - len(pages)))
    if not (wanted := (pages > 0).take(slots)).all():
        slots, places, asked, weights = slots[wanted], places[wanted], asked[wanted], weights[wanted]
    order, support = _support(key_query, slots, places, asked, weights)
    slots = slots.take(order)
    firsts = np.flatnonzero(np.diff(slots, prepend=-1))
    best = np.maximum.reduceat(support.astype("i8") << 32 | order, firsts) if len(firsts) else firsts
    chosen = (~(best >> 32).astype("u2")).argsort(kind="stable")[:most]
    entry, found = best[chosen] & 0xFFFFFFFF, np.zeros(len(chosen), KEY_MATCH)
    found["page"], found["support"], found["feature"] = pages[slots[firsts[chosen]]], best[chosen] >> 32, asked[entry]
    found["point"] = _SPOTS[places[entry] >> 8]
    found["factor"] = _FRAMES[places[entry] & 255] / key_query.frames[asked[entry]]
    return found


def _support(
    key_query: KeyQuery, slots: np.ndarray, places: np.ndarray, asked: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Sort the entries by slot and height.

    Return that order, and each entry's weight plus that of the entries that agree with it.
    """
    tails = (places & 255).astype("i8")
    arms = (key_query.points.mean() - key_query.points) / key_query.frames / STEP
    middles = (_SPOTS / STEP + MARGIN * (1 + 1j)).take(places >> 8) + _FRAMES.take(tails) * arms.take(asked)
    x, y = middles.view("f4").clip(0, 255).astype("u1").reshape(-1, 2).T
    (our_size, our_turn), (their_size, their_turn) = _steps(key_query.frames), _steps(_FRAMES)
    size, turn = their_size.take(tails) - our_size.take(asked), their_turn.take(tails) - our_turn.take(asked)

    # Two radix sorts: NumPy's usual one is several times as slow on some AMD processors.
    order = y.argsort(kind="stable")
    order = order.take(slots.astype("u2").take(order).argsort(kind="stable"))
    rows = (slots.astype("i4") << 9 | y).take(order)
    x, turn, size, weights = (side.take(order) for side in (x, turn, size, weights))
    scales = np.exp2(np.arange(256).astype("i1") / STEPS_PER_OCTAVE)
    slack = ((MIDDLE_SLACK + MIDDLE_DRIFT * float(key_query.points.std()) * scales) / STEP).clip(0, MARGIN // 4).round()
    slack = slack.astype("u1").take(size)
    support = weights.astype("u2")
    for step in range(1, min(MAX_NEIGHBOURS + 1, len(order))):
        ours, theirs = slice(None, -step), slice(step, None)
        agree = (rows[theirs] - rows[ours] <= slack[ours]) & _within(x[theirs] - x[ours], slack[ours])
        agree &= _within(turn[theirs] - turn[ours], TURN_SLACK) & _within(size[theirs] - size[ours], SIZE_SLACK)
        pairs = np.flatnonzero(agree)
        first, second = order[pairs], order[pairs + step]
        pairs = pairs[_lie_alike(key_query, asked[first], asked[second], places[first], places[second])]
        support[pairs] += weights[pairs + step]
        support[pairs + step] += weights[pairs]
    return order, support


def _lie_alike(
    key_query: KeyQuery, first: np.ndarray, second: np.ndarray, first_place: np.ndarray, second_place: np.ndarray
) -> np.ndarray:
    """Return whether two entries are distinct features, and lie to each other on the page as they do in the query."""
    frames, apart = key_query.frames, key_query.points[second] - key_query.points[first]
    factors = (_FRAMES[first_place & 255] / frames[first] + _FRAMES[second_place & 255] / frames[second]) / 2
    miss = _SPOTS[second_place >> 8] - _SPOTS[first_place >> 8] - factors * apart
    two = (first_place != second_place) & (np.abs(apart) > np.abs(frames[first]))
    return two & (np.abs(miss) < PAIR_SLACK + PAIR_DRIFT * np.abs(factors * apart))


def _steps(frames: np.ndarray) -> np.ndarray:
    """Quantise sizes and angles to bytes."""
    steps = np.log2(np.abs(frames)) * STEPS_PER_OCTAVE, np.angle(frames) * TURN_STEPS / (2 * np.pi)
    return np.rint(steps).astype("i8").astype("u1")


def _within(difference: np.ndarray, slack: np.ndarray | int) -> np.ndarray:
    """Return whether each difference of two bytes, which wraps round, is within the slack."""
    return difference + slack <= 2 * slack
