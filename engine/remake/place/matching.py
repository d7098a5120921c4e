"""Which campaigns suit a book and its buyer."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from tearsheet.engine.remake.place.campaigns import BookCampaign
from tearsheet.engine.remake.place.subjects import spelt_out
from tearsheet.engine.remake.place.terms import phrases, terms
from tearsheet.engine.tables.reader import folded
from tearsheet.index.messages import joined, with_hint

# One keyword in five, met once in a description of 200 words, comes to about 0.96.
MAX_DISTANCE = 0.98
# Of the subjects, the description and the earlier readers, whose other interests say least about the book.
WEIGHTS = np.array([1, 1, 0.5])
KEYWORDS_SHOWN = 4
EVERYONE = {"", "all", "any", "anyone", "everyone", "everybody", "general", "all readers"}
AGES = re.compile(r"\b(\d{1,2})\s*(?:\+|(?:-|–|to)\s*(\d{1,3})\b)")
AGE_WORDS = set(terms("age ages aged years old"))
# Forms that the stemmer does not bring together.
ALIASES = {"women": "woman", "femal": "woman", "men": "man", "male": "man", "children": "child", "kid": "child"}


@dataclass(frozen=True)
class CampaignFit:
    distance: float | None  # from the book, 0 to 1; None if nothing is known of the book
    suits_book: bool
    suits_buyer: bool | None  # None if the campaign names no audience, or nothing is known of the buyer
    reason: str  # never quotes the buyer's profile

    @property
    def rank(self) -> tuple[bool, bool, float]:
        """A key that sorts the best first."""
        return not self.suits_book, not self.suits_buyer, self.distance or 0


def match(
    campaigns: Sequence[BookCampaign],
    *,
    subjects: str,
    description: str,
    earlier_readers: str,
    reader: str,
    warn: Callable[[str], None],
) -> list[CampaignFit]:
    book = [terms(spelt_out(subjects, warn)), terms(description), terms(earlier_readers)]
    wanted = [[terms(spelt_out(keyword, warn)) for keyword in campaign.keywords] for campaign in campaigns]
    distances = _distances(book, [sorted({term for keyword in keywords for term in keyword}) for keywords in wanted])
    known = {term for part in book for term in part}
    matches = []
    for campaign, keywords, distance in zip(campaigns, wanted, distances, strict=True):
        shared = [text for text, keyword in zip(campaign.keywords, keywords, strict=True) if known & set(keyword)]
        suits_book = distance is None or distance <= MAX_DISTANCE
        suits_buyer = in_audience(reader, campaign.audience)
        reason = _about_the_book(distance, suits_book, shared)
        if suits_buyer is not None:
            reason = joined([reason, f"the buyer is {'in' if suits_buyer else 'not in'} its audience"], "; ")
        matches.append(CampaignFit(distance, suits_book, suits_buyer, reason))
    return matches


def in_audience(reader: str, audience: str) -> bool | None:
    """Give whether the buyer fits any item of a list such as `women 25-40, students`, in all its words and its ages."""
    if folded(audience) in EVERYONE or not reader.strip():
        return None
    traits = _traits(reader)
    ages = [int(number) for number in re.findall(r"\b\d{1,3}\b", reader)]
    for group in phrases(audience):
        spans, wanted = AGES.findall(group), _traits(AGES.sub(" ", group)) - AGE_WORDS
        of_age = not spans or any(int(low) <= age <= int(high or age) for low, high in spans for age in ages)
        if of_age and wanted <= traits and (spans or wanted):
            return True
    return False


def _traits(text: str) -> set[str]:
    return {ALIASES.get(term, term) for term in terms(text)}


def _distances(book: list[list[str]], campaigns: list[list[str]]) -> list[float | None]:
    """Return cosine distances.

    Terms are not weighted by rarity, so that one campaign's fate never depends on another's.
    """
    if not any(book):
        return [None] * len(campaigns)
    vocabulary = sorted({term for text in book + campaigns for term in text})
    counts = np.array([[count[term] for term in vocabulary] for count in map(Counter, book + campaigns)])
    vectors = _unit(np.log(np.maximum(counts, 1)) + (counts > 0))
    whole = _unit(WEIGHTS[None] @ vectors[: len(book)])[0]
    return [round(max(0.0, 1 - float(cosine)), 3) for cosine in vectors[len(book) :] @ whole]


def _unit(rows: np.ndarray) -> np.ndarray:
    """Scale rows to unit length.

    Not scikit-learn's: on macOS it and FAISS each bundle OpenMP, and a process that loads both may crash.
    """
    return rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-12)


def _about_the_book(distance: float | None, suits: bool, shared: list[str]) -> str:
    if distance is None:
        return "no subjects or description were given to match it against"
    if not shared:
        return "none of its keywords is in the book's subjects, description or earlier readers"
    how = "suits the book" if suits else "is too far from the book, meeting it only"
    text = f"it {how} on {', '.join(shared[:KEYWORDS_SHOWN])}"
    return with_hint("suits" if suits else "too-far", text, f"(cosine distance {distance:.2f})")
