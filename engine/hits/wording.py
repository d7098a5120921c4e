"""A hit's verdict, findings and blind spots in words, the same in every table, sheet and page."""

from collections.abc import Sequence

from tearsheet.engine.hits.hit import Hit, ProofedHit
from tearsheet.engine.proof.findings import CHECKS

_FAULTLESS = "same", "rearranged"


def in_words(hit: Hit) -> list[str]:
    """Return sentences that say what is wrong, and then what was not checked."""
    return [*faults(hit), *([f"Not checked: {listed(left)}."] if (left := unchecked(hit)) else [])]


def faults(hit: Hit) -> list[str]:
    """Return each finding's sentence. One that is said of several places is given once, with their number."""
    said = [finding.summary for finding in hit.findings]
    return [
        sentence if said.count(sentence) == 1 else f"{sentence} This shows in {said.count(sentence)} places."
        for sentence in dict.fromkeys(said)
    ]


def unchecked(hit: Hit) -> list[str]:
    """Return the respects in which a fault would not have shown. A partial hit is not proofread at all."""
    if hit.verdict == "partial" or _is_of_a_block(hit):
        return []
    return [kind for kind in CHECKS if kind not in hit.checked]


def _is_of_a_block(hit: Hit) -> bool:
    """Return whether the query is a book's picture alone, so that it has no words to check."""
    return bool(hit.block) and "pictures" in hit.checked and set(hit.checked) <= {"pictures", "colour"}


def caveat(hit: Hit, coloured: bool = False) -> str | None:
    """Return what keeps a faultless verdict from being the whole story, such as "digits not checked".

    A hit that was kept has no artwork with it, so `coloured` says whether that had colour.
    """
    coloured |= isinstance(hit, ProofedHit) and hit.query.coloured
    grave = [kind for kind in unchecked(hit) if kind in ("words", "digits") or (kind == "colour" and coloured)]
    return f"{listed(grave)} not checked" if grave and hit.verdict in _FAULTLESS else None


def label(hit: Hit) -> str:
    """Return the verdict for one cell of a table: "same", "same, digits not checked" or "altered: text and colour"."""
    if hit.block and _is_of_a_block(hit) and (hit.block != "same" or not hit.findings):
        return "same block" if hit.block == "same" else f"{hit.verdict}: {hit.block}"
    if kinds := list(dict.fromkeys(finding.kind for finding in hit.findings)):
        return f"{hit.verdict}: {listed(kinds)}"
    return f"{hit.verdict}, {doubt}" if (doubt := caveat(hit)) else hit.verdict


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
