"""What a proofreading reports: the things that are wrong, and the respects in which it looked."""

from dataclasses import dataclass

from tearsheet.index.geometry import Box

# What `Hit.checked` may hold, in the order in which it lists them.
CHECKS = "words", "digits", "pictures", "colour", "shape"


@dataclass(frozen=True)
class Finding:
    """One thing that is wrong with a printing."""

    kind: str  # text, picture, colour, stretch or cropped
    box: Box  # on the page
    summary: str  # a sentence
    expected: str | None = None  # the artwork's text, where it could be read
    printed: str | None = None  # the page's
