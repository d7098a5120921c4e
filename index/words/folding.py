"""The form in which words are indexed and searched for: without the marks that printers set at will."""

import re
import unicodedata

# Vowel points, cantillation and Quranic signs; the tatweel that stretches a word; joiners and variation selectors.
_OPTIONAL = re.compile(
    "[\u0591-\u05bd\u05bf\u05c1\u05c2\u05c4\u05c5\u05c7\u0610-\u061a\u0640\u064b-\u065f\u0670\u06d6-\u06dc"
    "\u06df-\u06e4\u06e7\u06e8\u06ea-\u06ed\u08d3-\u08e1\u08e3-\u08ff\u200c-\u200f\ufe00-\ufe0f ]"
)
_SHAPED = re.compile("[\ufb1d-\ufdff\ufe70-\ufefc]+")  # a letter's forms at the start, middle and end of a word
# Fraktur's long s, round r and small e above a vowel; the alef that is not sounded; Persian's own yeh and kaf.
_LETTERS = str.maketrans("ſꝛ\u0364\u0671\u06cc\u06a9", "sr\u0308\u0627\u064a\u0643")
_CONCERNED = re.compile("[ſꝛ\u0364\u0591-\u08ff\u200c-\u200f\ufb1d-\ufefc]")


def fold(word: str) -> str:
    """Fold a word for searching. One word gives one word, so that folded and printed text can be laid side by side."""
    if word.isascii() or not _CONCERNED.search(word):
        return word
    plain = _SHAPED.sub(lambda shaped: unicodedata.normalize("NFKC", shaped[0]), word)
    plain = _OPTIONAL.sub("", unicodedata.normalize("NFD", plain)).translate(_LETTERS)
    return unicodedata.normalize("NFC", plain) or word


def fold_text(text: str) -> str:
    """Fold a text whose words are parted by single spaces."""
    return " ".join(map(fold, text.split(" "))) if _CONCERNED.search(text) else text
