"""From what a person types to an FTS5 expression. Every word is quoted, so none of it is ever read as syntax."""

import re
from dataclasses import dataclass

from tearsheet.index.store.tables.words import split_words
from tearsheet.index.words.folding import fold_text

QUOTES = '"“”„‟«»＂'
# A phrase left open runs to the end.
TERM = re.compile(rf"((?<!\S)-)?(?:[{QUOTES}]([^{QUOTES}]*)[{QUOTES}]?(\*?)|([^\s{QUOTES}]+))")
INNER_HYPHEN = re.compile(r"(?<=\w)[-‐‑](?=\w)")
# The index takes the accents off letters, but leaves these as they are printed.
DIGRAPHS = {"æ": "ae", "œ": "oe", "ß": "ss"}
MAX_BOOSTED_WORDS = 8  # more are a list of words, and not a name or a saying


@dataclass(frozen=True)
class _Term:
    text: str
    prefix: bool
    excluded: bool

    @property
    def expression(self) -> str:
        """The term in each of the ways it may have been printed."""
        # Python and SQLite disagree on the lower case of a few letters, so only those both know are changed.
        typed = spelled = joined = re.sub("[A-ZÆŒ]+", lambda capitals: capitals[0].lower(), fold_text(self.text))
        for letter, pair in DIGRAPHS.items():
            spelled, joined = spelled.replace(letter, pair), joined.replace(pair, letter)
        forms = dict.fromkeys((typed, spelled, joined, INNER_HYPHEN.sub("", typed)))
        if fold_text(self.text) != self.text:
            forms[self.text] = None  # as an archive of format 1 has it, if that cannot be migrated
        return _any([f'"{form}"{"*" * self.prefix}' for form in forms])


def expression(typed: str) -> str | None:
    """Translate typed words to an FTS5 expression, or to None if there is nothing to look for.

    It understands "phrases", beginnings*, either OR other, and -unwanted.
    """
    groups: list[list[_Term]] = []
    unwanted: list[_Term] = []
    terms = _terms(typed)
    either = False
    for n, (term, is_or) in enumerate(terms):
        if is_or and groups and not either and n + 1 < len(terms) and not terms[n + 1][0].excluded:
            either = True
        elif term.excluded:
            unwanted.append(term)
        elif either:
            groups[-1].append(term)
            either = False
        else:
            groups.append([term])
    if not groups:  # there is nothing to take them from, so the dashes were only dashes
        groups, unwanted = [[term] for term in unwanted], []
    if not groups:
        return None
    wanted = " AND ".join(_any([term.expression for term in group]) for group in groups)
    if 1 < len(groups) <= MAX_BOOSTED_WORDS and all(len(group) == 1 for group in groups):
        # This adds no article, but ranks first those that have the words side by side.
        wanted = f'({wanted}) OR "{fold_text(" ".join(group[0].text for group in groups))}"'
    return f"({wanted}) NOT {_any([term.expression for term in unwanted])}" if unwanted else wanted


def _terms(typed: str) -> list[tuple[_Term, bool]]:
    """Return the terms of a typed query, each with whether it is a bare OR."""
    terms = []
    for dash, phrase, star, word in TERM.findall(" ".join(split_words(typed))):
        text = word or phrase
        if any(map(str.isalnum, text)):
            excluded = bool(dash) and text[0].isalnum()
            terms.append((_Term(text, bool(star) or text.endswith("*"), excluded), word == "OR" and not dash))
    return terms


def _any(expressions: list[str]) -> str:
    return f"({' OR '.join(expressions)})"
