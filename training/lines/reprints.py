"""Pairs of lines from adverts that really ran twice, some with letters from elsewhere pasted in."""

import random
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import cv2
import numpy as np
from scipy.signal import find_peaks

from tearsheet import Archive
from tearsheet.engine.proof.fine_query import FineQueries
from tearsheet.engine.proof.line_alignment import align_lines
from tearsheet.engine.proof.line_strip import BASELINE, CAPITAL, CELL, MARGIN
from tearsheet.engine.proof.pair import AlignedPair
from tearsheet.engine.query.query import make_query
from tearsheet.engine.search import search
from tearsheet.index.store.tables.pages import pages_by_id
from training.lines.pairs import CHANGED, IGNORED, SAME, TYPE, Pair, aligned

MOST_ADVERTS, COPIES, PIECE = 260, 3, 220
# Lines that agree less, anywhere along a word, were really changed or were not found.
MIN_AGREEMENT, WORD = 0.35, 71


def _detail(strip: np.ndarray) -> np.ndarray:
    soft = cv2.GaussianBlur(np.ascontiguousarray(strip[BASELINE - CAPITAL : BASELINE + 2]), (5, 5), 1)
    return soft - cv2.blur(soft, (9, 9))


def _agreement(ours: np.ndarray, theirs: np.ndarray, window: int) -> np.ndarray:
    a, b = _detail(ours), _detail(theirs)
    shared, own, other = (cv2.blur((x * y).sum(axis=0)[None], (window, 1))[0] for x, y in ((a, b), (a, a), (b, b)))
    return (shared + 0.02) / np.sqrt((own + 0.02) * (other + 0.02))


def reprinted_lines(folder: Path) -> Iterator[list[np.ndarray]]:
    """Yield, for each two printings of an advert, pieces of its lines with both sides aligned."""
    with Archive(folder) as archive:
        store = archive._store  # noqa: SLF001
        adverts = [advert for advert in archive.recurring() if not advert.standing]
        for advert in random.Random(0).sample(adverts, min(MOST_ADVERTS, len(adverts))):
            sample = advert.printings[advert.sample]
            box = sample.boxes[0]._replace(h=min(sample.boxes[0].h, 2 * sample.boxes[0].w))
            image = pages_by_id(store, [sample.page_id])[sample.page_id].stored.image
            queries = FineQueries(make_query(image.crop(box, round(max(box[2:]) * image.scale), colour=False)))
            for found in search(queries.query, store, method="features"):
                pair = AlignedPair(queries.suiting(found.match), found.match)
                if found.whole and found.page.page_id != sample.page_id and pair.fine_query.strip:
                    yield list(_pieces(pair))


def _pieces(pair: AlignedPair) -> Iterator[np.ndarray]:
    ours = pair.fine_query.strip
    assert ours
    starts = ours.line_strip.starts
    lines = align_lines(ours.darkness, ours.as_printed(pair.printing, pair.fine_query.strip_seen).darkness, starts)
    agreement = _agreement(lines.ours, lines.theirs, WORD)
    inner = ours.line_strip.inner[lines.our_columns]
    for line, (start, end) in zip(ours.line_strip.lines, pairwise(lines.our_columns.searchsorted(starts)), strict=True):
        cuts = np.linspace(start, end, -(-(end - start) // PIECE) + 1).astype(int) if line.marks >= 4 else ()
        for own in (slice(*ends) for ends in pairwise(cuts)):
            if agreement[own][inner[own]].min(initial=1) >= MIN_AGREEMENT:
                yield np.array([lines.ours[:, own], lines.theirs[:, own]])


def _letters(strips: np.ndarray, count: int, rng: random.Random) -> slice | None:
    """Return a few letters in a row, cut where both sides have least ink."""
    ink = cv2.blur(strips[:, BASELINE - CAPITAL : BASELINE].mean(axis=(0, 1))[None], (3, 1))[0]
    cuts = find_peaks(-ink, distance=8, prominence=0.15)[0]
    if len(cuts) <= count:
        return None
    first = rng.randrange(len(cuts) - count)
    own = slice(cuts[first], cuts[first + count])
    return own if ink[own].sum() > 2.8 * count and own.stop - own.start <= 24 * count else None


def _edited(strips: np.ndarray, donor: np.ndarray, rng: random.Random) -> Pair:
    """Paste letters into one side. As often, paste them into both, so that a seam is no sign of a change."""
    count = rng.choice([1, 1, 1, 2, 4, 6])
    place, source = _letters(strips, count, rng), _letters(donor, count, rng)
    sides, labels = list(strips), [np.zeros(strips.shape[2], "u1")] * 2
    if (
        place
        and source
        and (way := rng.choice(["none", "both", "both", "other", "other", "other", "lost", "put in"])) != "none"
    ):
        new = donor[:, :, source] if way != "lost" else donor[:, :, :0]
        place = slice(place.start, place.start) if way == "put in" else place
        label = SAME if way == "both" else CHANGED
        if way == "other":
            old = cv2.resize(strips[1, :, place], new.shape[:0:-1])
            label = CHANGED if _agreement(old, new[1], 999).mean() < 0.5 else IGNORED
        for side in (0, 1) if way == "both" else (1,):
            sides[side] = np.hstack([strips[side, :, : place.start], new[side], strips[side, :, place.stop :]])
        for side, end in enumerate((place.stop, place.start + new.shape[2])):
            labels[side] = np.zeros(sides[side].shape[1], "u1")
            labels[side][place.start : end + 1] = label
    columns = -(-(max(map(len, labels)) + 2 * MARGIN) // CELL) * CELL
    room = [(MARGIN, columns - MARGIN - len(row)) for row in labels]
    types = np.pad(np.full(len(labels[0]), TYPE, "u1"), room[0], constant_values=IGNORED)
    return Pair(
        np.array([np.pad(side, ((0, 0), ends)) for side, ends in zip(sides, room, strict=True)]),
        np.array([np.pad(row, ends) for row, ends in zip(labels, room, strict=True)]), types, {"media": "letterpress"},
    )  # fmt: skip


def real_pairs(folder: Path) -> list[Pair]:
    rng = random.Random(0)
    return [
        pair
        for pieces in filter(None, reprinted_lines(folder))
        for pair in aligned([_edited(piece, rng.choice(pieces), rng) for piece in pieces * COPIES])
    ]
