"""Notice a text layer that does not say what the page shows.

Fonts from before Unicode put Hindi, Tamil or Russian letters in the places of Latin ones, and a PDF may also lack the
table that says what its glyphs stand for. The page looks right, and its text is "Hkkjr ljdkj" or "Ïðèâåò".
"""

import re
import unicodedata
from collections.abc import Sequence

from tearsheet.index.words.word import Word

RUN = 40  # words that are judged together, as a page may mix fonts
MIN_LETTERS = 60  # in a run; a table of figures says nothing
MIN_BAD_RUNS = 0.4  # share of those that say something
# Shares of a run's letters. Languages in Latin type have 34 to 50% vowels, and up to a third with accents.
MAX_PRIVATE, MAX_ACCENTED, MIN_VOWELS = 0.2, 0.55, 0.24
MAX_MISSHAPEN = 0.4  # share of its words

_PRIVATE = re.compile("[\ue000-\uf8ff\ufffd\U000f0000-\U0010ffff]")
_LATIN_1 = re.compile("[\u00a1-\u00ff\u0152-\u0192\u02c6-\u02dc\u2020-\u2030]")
_MISSHAPEN = re.compile(r"[a-z][A-Z]|[A-Za-z][;\[\]{}<>=+^~`|\\%#@$?!]+[A-Za-z]")
_LATIN = re.compile("[a-zæøœßðþłı]")
_VOWELS = re.compile("[aeiouyæøœı]")


def is_gibberish(words: Sequence[Word]) -> bool:
    runs = ([word.text for word in words[start : start + RUN]] for start in range(0, len(words), RUN))
    verdicts = [verdict for verdict in map(_is_bad, runs) if verdict is not None]
    return bool(verdicts) and sum(verdicts) >= MIN_BAD_RUNS * len(verdicts)


def _is_bad(words: list[str]) -> bool | None:
    text = "".join(words)
    private, accented = len(_PRIVATE.findall(text)), len(_LATIN_1.findall(text))
    if (letters := sum(map(str.isalpha, text)) + private) < MIN_LETTERS:
        return None
    if private > MAX_PRIVATE * letters or accented > MAX_ACCENTED * letters:
        return True
    plain = unicodedata.normalize("NFKD", text).lower()
    if 2 * (latin := len(_LATIN.findall(plain))) < letters:
        return False
    misshapen = sum(bool(_MISSHAPEN.search(word)) for word in words)
    return len(_VOWELS.findall(plain)) < MIN_VOWELS * latin or misshapen > MAX_MISSHAPEN * len(words)
