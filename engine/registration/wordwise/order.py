"""Whether words that were found on the page read in the artwork's order, and in its lines."""

from collections.abc import Mapping, Sequence
from itertools import groupby

import numpy as np

from tearsheet.engine.registration.wordwise.parts import WordOrPicture
from tearsheet.engine.registration.wordwise.word_search import WordPlace

# In heights of the letters.
MIN_NEW_LINE = 1.0  # from one baseline down to the next
MAX_SPACE = 2.5
MAX_SKIP = 25  # along a line, over words that were not found
MAX_INDENT = 12  # by which a line may begin to the right of where the last ended


def out_of_order(parts: Sequence[WordOrPicture], places: Mapping[int, Sequence[WordPlace]]) -> set[int]:
    """Return the words that are not in the longest series of their paragraph that reads down the page."""
    strays: set[int] = set()
    for _, group in groupby(sorted(places), key=lambda number: parts[number].paragraph):
        numbers = list(group)
        x = np.array([places[n][0].x for n in numbers])
        feet = np.array([places[n][0].foot(parts[n]) for n in numbers])
        half_line = MIN_NEW_LINE * parts[numbers[0]].height * places[numbers[0]][0].scale
        lengths, previous = np.ones(len(numbers), int), np.full(len(numbers), -1)
        for last in range(1, len(numbers)):
            drop = feet[last] - feet[:last]
            before = np.where((drop > half_line) | ((drop > -half_line) & (x[last] > x[:last])), lengths[:last], 0)
            if before.any():
                lengths[last], previous[last] = before.max() + 1, before.argmax()
        strays.update(numbers)
        last = int(lengths.argmax())
        while last >= 0:
            strays.remove(numbers[last])
            last = int(previous[last])
    return strays


def follows(first: WordPlace, second: WordPlace, step: int, height: float) -> bool:
    """Return whether the second place comes next in reading: further along the line, or on a lower line and not far to
    the right.

    With a negative `step` the two are swapped.
    """
    if step < 0:
        first, second = second, first
    drop, gap = second.there.bottom - first.there.bottom, second.there.x - first.there.right
    return (
        0 <= gap <= MAX_SKIP * height if abs(drop) < MIN_NEW_LINE * height else drop > 0 and gap < MAX_INDENT * height
    )


def has_new_line_breaks(parts: Sequence[WordOrPicture], places: Mapping[int, Sequence[WordPlace]]) -> bool:
    """Return whether some word shares its line with the next in the artwork or on the page, and not in both."""
    for number, (*_, first) in places.items():
        word = parts[number]
        if number + 1 in places and parts[number + 1].paragraph == word.paragraph:
            following, second = parts[number + 1], places[number + 1][0]
            drop = (second.foot(following) - first.foot(word)) / (word.height * first.scale)
            gap = (second.x - first.there.right) / (word.height * first.scale)
            if word.line == following.line:
                if drop >= MIN_NEW_LINE and gap < 0:
                    return True
            elif abs(drop) < MIN_NEW_LINE / 2 and 0 <= gap < MAX_SPACE:
                return True
    return False
