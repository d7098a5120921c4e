"""Which way each character of a line runs: the implicit part of the Unicode bidirectional algorithm (UAX #9).

Explicit embeddings and isolates are left out, since names and titles do not carry them.
"""

import re
import unicodedata
from collections.abc import Sequence
from itertools import groupby
from typing import TypeVar

T = TypeVar("T")

# One letter for each class, so that the rules can be regular expressions. Any other class is the neutral "n".
_LETTERS = {"L": "L", "R": "R", "AL": "A", "EN": "e", "AN": "a", "ES": "s", "ET": "t", "CS": "c", "NSM": "m", "BN": "m"}
_BRACKETS = {")": "(", "]": "[", "}": "{"}


def levels(text: str) -> list[int]:
    """Each character's embedding level: odd ones run right to left. The first letter sets the line's direction."""
    kinds = "".join(_LETTERS.get(unicodedata.bidirectional(character), "n") for character in text)
    base = "L" if next((kind for kind in kinds if kind in "LRA"), "L") == "L" else "R"
    kinds = re.sub(r"([^m])m+", lambda m: m[1] * len(m[0]), base + kinds)  # W1
    kinds = re.sub(r"A[^LRA]*", lambda m: m[0].replace("e", "a"), kinds).replace("A", "R")  # W2, W3
    kinds = re.sub(r"(?<=a)c(?=a)", "a", re.sub(r"(?<=e)[sc](?=e)", "e", kinds))  # W4
    kinds = re.sub(r"[stc]", "n", re.sub(r"t+(?=e)|(?<=e)t+", lambda m: "e" * len(m[0]), kinds))  # W5, W6
    kinds = re.sub(r"L[^LR]*", lambda m: m[0].replace("e", "L"), kinds)  # W7
    kinds = _paired(" " + text, kinds, base) + base  # N0
    kinds = re.sub(r"(?<=L)n+(?=L)", lambda m: "L" * len(m[0]), kinds)  # N1
    kinds = re.sub(r"(?<=[Rea])n+(?=[Rea])", lambda m: "R" * len(m[0]), kinds).replace("n", base)  # N1, N2
    return [1 if kind == "R" else 0 if kind == base else 2 for kind in kinds[1:-1]]  # I1, I2


def left_to_right(runs: Sequence[tuple[int, T]]) -> list[tuple[int, T]]:
    """Runs, each with its level, put from reading order into the order they stand in (L2)."""
    return _reversed_from(1, _reversed_from(2, runs))


def _reversed_from(level: int, runs: Sequence[tuple[int, T]]) -> list[tuple[int, T]]:
    groups = ((deep, list(group)) for deep, group in groupby(runs, lambda run: run[0] >= level))
    return [run for deep, group in groups for run in (group[::-1] if deep else group)]


def _paired(text: str, kinds: str, base: str) -> str:
    """Give both brackets of a pair one direction."""
    pairs, unclosed = [], []
    for position, character in enumerate(text):
        if character in _BRACKETS.values():
            unclosed.append(position)
        elif unclosed and text[unclosed[-1]] == _BRACKETS.get(character):
            pairs.append((unclosed.pop(), position))
    for start, end in sorted(pairs):
        strong = re.sub("[ea]", "R", kinds)
        if inside := strong[start:end].replace("n", ""):
            side = base if base in inside else strong[:start].rstrip("n")[-1]
            kinds = kinds[:start] + side + kinds[start + 1 : end] + side + kinds[end + 1 :]
    return kinds
