"""Words on a page, wherever they were read from."""

from collections.abc import Iterable
from typing import NamedTuple

from tearsheet.index.geometry import Box

HYPHENS = "-\u00ad\u2010\u00ac\u2e17"  # plain, soft, Unicode's own, and the two that stand for Fraktur's


class Word(NamedTuple):
    text: str
    box: Box  # in page pixels


def join_lines(lines: Iterable[list[Word]]) -> list[Word]:
    """Return the lines' words in order.

    One that is broken over two lines comes whole, with the box of its first part.
    """
    words: list[Word] = []
    for line in lines:
        if words and line and _runs_on(words[-1].text, line[0].text):
            words[-1] = Word(words[-1].text[:-1] + line[0].text, words[-1].box)
            line = line[1:]
        words += line
    return words


def _runs_on(end: str, start: str) -> bool:
    if len(end) < 2 or end[-1] not in HYPHENS or not end[-2].isalpha() or not start[0].isalpha():
        return False
    return not start[0].isupper() or end.isupper()  # `Anglo-` and `Egyptian` stay two words
