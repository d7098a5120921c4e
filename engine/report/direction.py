"""Which way each character of a line runs, by the Unicode bidirectional algorithm (UAX #9)."""

import re
from collections.abc import Sequence
from itertools import accumulate, groupby
from typing import TypeVar

from bidi import get_display

T = TypeVar("T")


def levels(text: str) -> list[int]:
    """Return each character's embedding level: odd ones run right to left.

    The first letter sets the line's direction.
    """
    # python-bidi gives the levels only in its debug listing, one for each byte of UTF-8.
    listing = str(get_display(text, debug=True)).partition("\n    levels: [")[2]
    of_bytes = re.findall(r"Level\(\s*(\d+)", listing)
    starts = accumulate((len(character.encode()) for character in text), initial=0)
    return [int(of_bytes[start]) for start, _ in zip(starts, text, strict=False)]


def left_to_right(runs: Sequence[tuple[int, T]]) -> list[tuple[int, T]]:
    """Reorder runs, each with its level, from reading order into the order in which they stand (rule L2)."""
    ordered = list(runs)
    for level in range(max((level for level, _ in runs), default=0), 0, -1):
        ordered = _reversed_from(level, ordered)
    return ordered


def _reversed_from(level: int, runs: Sequence[tuple[int, T]]) -> list[tuple[int, T]]:
    groups = ((deep, list(group)) for deep, group in groupby(runs, lambda run: run[0] >= level))
    return [run for deep, group in groups for run in (group[::-1] if deep else group)]
