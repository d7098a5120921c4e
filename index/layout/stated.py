"""What a page says about itself: its words, and, if it was born digital, its placed parts and its fonts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from tearsheet.index.geometry import Box
from tearsheet.index.words.word import Word


class TextRun(NamedTuple):
    """Some text in one font and size."""

    box: Box
    font: str
    size: float  # points


@dataclass(frozen=True)
class Stated:
    words: Sequence[Word] = ()
    pictures: Sequence[Box] = ()  # as far as they show
    forms: Sequence[Box] = ()  # other documents placed on the page, as adverts are
    runs: Sequence[TextRun] = ()

    def moved(self, move: Callable[[Box], Box]) -> "Stated":
        """Return a transformed copy without the words, which are many and are looked up where they lie."""
        runs = [run._replace(box=move(run.box)) for run in self.runs]
        return Stated((), [*map(move, self.pictures)], [*map(move, self.forms)], runs)


NOTHING = Stated()
