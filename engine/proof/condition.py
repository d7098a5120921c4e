"""The condition of a pair, which is settled once. Every check takes its tolerance from it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tearsheet.engine.proof.line_comparison import ComparedLine
from tearsheet.engine.proof.networks import Answer


@dataclass(frozen=True)
class Condition:
    name: str
    change: Answer  # the network's answer that applies
    least_change: float  # the log odds from which type counts as changed, in an advert of a few lines
    growth: float  # of that, with the logarithm of the amount of type
    least_area: float  # of a changed picture, in square glyph heights: a scan has stains and holes


DIGITAL = Condition("digital", Answer.CLEAN_CHANGE, 0.5, 1, 3)  # neither side has been near a press
CLEAN = Condition("clean", Answer.CLEAN_CHANGE, 1.0, 1, 10)
WORN = Condition("worn", Answer.WORN_CHANGE, 1.0, 2.95, 30)


def usual(lines: Sequence[ComparedLine], answer: Answer) -> float:
    """Return the median of one of the network's answers over a sample of each line of type."""
    every = np.concatenate(
        [[], *(one.answers[answer, one.inner & one.seen & one.sampled] for one in lines if one.is_type)]
    )
    return float(np.median(every)) if len(every) else -np.inf


def condition_of(born_digital: bool, lines: Sequence[ComparedLine]) -> Condition:
    return DIGITAL if born_digital else WORN if usual(lines, Answer.WEAR) > 0 else CLEAN
