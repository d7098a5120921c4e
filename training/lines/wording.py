"""Random lines of text in many scripts, and the slips that a compositor or a studio makes in them."""

import random
import string
import unicodedata
from collections import Counter
from functools import cache

from spellchecker import SpellChecker

Text = list[str]  # its units: letters, or whole syllables in a script that needs shaping

LANGUAGES = {"latin": ["en"] * 6 + ["fr", "de", "es"], "cyrillic": ["ru"]}
# For each other script: its letters, the marks that may follow one, and the longest word.
BLOCKS = {
    "greek": ((0x3B1, 0x3C9), (0, 0), 9),
    "hebrew": ((0x5D0, 0x5EA), (0, 0), 7),
    "arabic": ((0xFE8F, 0xFEF4), (0, 0), 7),
    "devanagari": ((0x915, 0x939), (0x93E, 0x94C), 5),
    "bengali": ((0x995, 0x9B9), (0x9BE, 0x9C8), 5),
    "tamil": ((0xB95, 0xBB9), (0xBBE, 0xBC8), 6),
    "thai": ((0xE01, 0xE2E), (0xE34, 0xE39), 14),
    "han": ((0x4E00, 0x7FFF), (0, 0), 12),
    "kana": ((0x3041, 0x30F6), (0, 0), 12),
    "hangul": ((0xAC00, 0xD7A3), (0, 0), 4),
    "ornaments": ((0x2722, 0x2767), (0, 0), 30),
}
SCRIPTS: dict[str, float] = {
    "latin": 70,
    "cyrillic": 4,
    "devanagari": 3,
    "arabic": 3,
    "han": 2,
    "thai": 2,
    "ornaments": 3,
}
SCRIPTS |= {name: 1.2 for name in BLOCKS if name not in SCRIPTS}
NUMBERS = (
    "#", "##", "###", "####", "##-####", "##### ######", "###-####", "£#.##", "£##", "$##.##", "$#,###", "€##,##",
    "##%", "#s. #d.", "##th", "##/##/##", "##:##", "#.##pm", "(###)", "19##", "18##", "20##", "No. ##", "LA## #@@",
)  # fmt: skip
LOOK_ALIKES = "08", "689", "38", "356", "17", "ceo", "nuh", "il", "EF", "OQCG", "PRB", "bh", "tf", "vy", "as", "mn"


@cache
def _words(language: str) -> list[str]:
    counts = SpellChecker(language=language).word_frequency.dictionary
    return [word for word, _ in Counter(counts).most_common(30_000)]


@cache
def characters(first: int, last: int) -> list[str]:
    return [chr(code) for code in range(first, last + 1) if first and unicodedata.category(chr(code))[0] != "C"]


def any_script(rng: random.Random) -> str:
    return rng.choices(list(SCRIPTS), list(SCRIPTS.values()))[0]


def _syllable(script: str, rng: random.Random) -> str:
    letters, marks, _ = BLOCKS[script]
    return rng.choice(characters(*letters)) + (
        rng.choice(characters(*marks)) if marks[0] and rng.random() < 0.5 else ""
    )


def _word(script: str, language: str, rng: random.Random) -> Text:
    if script in BLOCKS:
        length = rng.randint(2, BLOCKS[script][2])
        if script == "ornaments":
            return ([_syllable(script, rng), _syllable(script, rng)][: rng.randint(1, 2)] * length)[:length]
        return [_syllable(script, rng) for _ in range(length)]
    known, kind = _words(language), rng.random()
    word = known[int(len(known) ** rng.random() ** 0.6) - 1]
    if script == "latin" and kind < 0.2:
        fill = {"#": string.digits, "@": string.ascii_uppercase}
        return [rng.choice(fill.get(sign, sign)) for sign in rng.choice(NUMBERS)]
    if script == "latin" and kind < 0.25:
        word = rng.choice(("www.{}.co.uk", "{}.com", "a@{}.org", "&", "({})", '"{}"', "{}'s", "-", "{}/", "+")).format(
            word
        )
    elif script == "latin" and kind < 0.3:
        word = "".join(rng.choices(string.ascii_lowercase, k=len(word)))
    return list(word + rng.choices(["", ",", ".", ":", ";", "!", "?"], [80, 8, 8, 1.5, 1, 1, 0.5])[0])


def line_of(script: str, length: int, rng: random.Random) -> Text:
    """Return at least `length` units of random words."""
    language, capitals = rng.choice(LANGUAGES.get(script, [""])), rng.choices([0, 1, 2], [5, 2.5, 2.5])[0]
    text: Text = []
    while len(text) < length:
        word = _word(script, language, rng)
        upper = len(word) if capitals == 2 else int(capitals == 1 or rng.random() < 0.15)
        text += [*(unit.upper()[: len(unit)] for unit in word[:upper]), *word[upper:], " "]
    return text[:-1]


def dotted_word(rng: random.Random) -> Text:
    """Return a price, a time or an address, whose points matter."""
    word = rng.choice(("£#.##", "##.#%", "#.##pm", "$#,###", "{}.co.uk", "www.{}", "##-####", "#/##")).format(
        "".join(_word("latin", "en", rng)[:5])
    )
    return [*(rng.choice(string.digits) if sign == "#" else sign for sign in word), " "]


def _other(unit: str, text: Text, rng: random.Random) -> str:
    """Return another unit of the same kind, which is often one that looks alike."""
    kinds = [group for group in LOOK_ALIKES if unit in group and rng.random() < 0.4]
    kinds += [kind for kind in (string.digits, string.ascii_lowercase, string.ascii_uppercase) if unit in kind]
    return rng.choice([one for one in (kinds[0] if kinds else text) if one not in (unit, " ")] or ["x"])


def slip(text: Text, within: int, rng: random.Random) -> tuple[int, int, Text]:
    """Choose one edit among the first units. Return where it starts and ends, and what stands there instead."""
    places = [n for n, unit in enumerate(text[:within]) if unit[0].isalnum()] or [0]
    digits = [n for n in places if text[n].isdigit()]
    points = [n for n, unit in enumerate(text[: min(within, len(text) - 1)]) if unit in ".,-/:" and text[n + 1] != " "]
    at = rng.choice(digits if digits and rng.random() < 0.5 else places)
    start = max((n + 1 for n in range(at) if text[n] == " "), default=0)
    end = next((n for n in range(at, len(text)) if text[n] == " "), len(text))
    word = [_other(text[at], text, rng) for _ in range(rng.randint(2, 7))]
    edits = {
        "changed": (50, (at, at + 1, word[:1])),
        "lost": (14, (at, at + 1, [])),
        "put in": (11, (at, at, word[:1])),
        "blanked": (4, (at, at + 1, ["\t" + text[at]])),
        "word changed": (9, (start, end, [_other(unit, text, rng) for unit in text[start:end]])),
        "other word": (5, (start, end, word)),
        "word blanked": (5, (start, end, ["\t" + unit for unit in text[start:end]])),
        "word put in": (3, (start, start, [*word, " "])),
        "word lost": (2, (start, end + 1, [])),
    }
    if points:
        point = rng.choice(points)
        edits["point lost"] = 35, (point, point + 1, rng.choice([[], [" "]]))
    weights, choices = zip(*edits.values(), strict=True)
    return rng.choices(choices, weights)[0]
