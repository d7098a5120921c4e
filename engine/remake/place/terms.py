"""Words reduced to what they are compared by."""

import re
from functools import lru_cache

import snowballstemmer

from tearsheet.engine.tables.reader import folded

# scikit-learn's list also holds words that people advertise under, such as "fire", "mill" and "interest".
_STOP_WORDS = (
    "a about after all also an and any are as at be been book books but by can do for from general had has have he her "
    "his how i in into is it its more most new no not of on one or other our out over s she so some than that the "
    "their them there these they this those to up was we were what when which who will with you your"
)
STOP_WORDS = frozenset(_STOP_WORDS.split())
# Chinese and Japanese put no spaces between words, so each character is a term and a word is a run of them.
IDEOGRAPH = re.compile("([\u3040-\u30ff\u3400-\u9fff])")


def terms(text: str) -> list[str]:
    """Return the stems of the words that carry meaning, without case or accents."""
    return [_stem(word) for word in IDEOGRAPH.sub(r" \1 ", folded(text)).split() if word not in STOP_WORDS]


def phrases(text: str) -> list[str]:
    """Return the items of a list as a person types it."""
    return [item.strip() for item in re.split(r"[,;|/\n、，；]", text) if item.strip()]


@lru_cache(maxsize=50_000)
def _stem(word: str) -> str:
    return str(snowballstemmer.stemmer("english").stemWord(word))  # a stemmer has state, so threads share none
