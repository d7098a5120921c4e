"""What a proofreading reports: the things that are wrong, and the respects in which it looked."""

from dataclasses import dataclass

from tearsheet.index.geometry import Box
from tearsheet.index.messages import Message

# What `Hit.checked` may hold, in the order in which it lists them.
CHECKS = "words", "digits", "pictures", "colour", "shape"


@dataclass(frozen=True)
class Finding:
    """One thing that is wrong with a printing."""

    kind: str  # text, picture, colour, stretch, cropped, turned, code or quality
    box: Box  # on the page
    summary: str  # a sentence
    expected: str | None = None  # the artwork's text, where it could be read
    printed: str | None = None  # the page's
    confidence: float = 1.0  # from 0.5, which is the least that is reported, to 1


def how_sure(amount: float, least: float) -> float:
    """Return a confidence that is one half where a measure just reaches the least that counts as a fault."""
    return float(amount**3 / (amount**3 + least**3))


def besides(known: list[Finding], more: list[Finding]) -> list[Finding]:
    """Return those of `more` whose places are not accounted for already."""
    return [one for one in more if 2 * sum(one.box.overlap(other.box).area for other in known) <= one.box.area]


def misprint(box: Box, expected: str, printed: str) -> Finding:
    """Return a finding that quotes both sides. Either may be empty."""
    if not printed:
        summary = Message("text-missing", f'The artwork\'s "{expected}" is missing.')
    elif not expected:
        summary = Message("text-added", f'Printed "{printed}", which is not in the artwork.')
    else:
        summary = Message("text-differs", f'Printed "{printed}", artwork "{expected}".')
    return Finding("text", box, summary, expected, printed)
