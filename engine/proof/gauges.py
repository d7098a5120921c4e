"""The signs by which a change in the type is told from wear.

Wear takes ink away or adds it, and leaves a word faint or clogged. Other type does both at once, and is as crisp as
the type around it. Windows of several widths are scored on those signs.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

# Lengths are in glyph heights.
LETTER, SHORT_WORD, WORD = 0.9, 2.2, 4.5
MIN_TYPE_HEIGHT, MIN_PICTURE_HEIGHT = 0.8, 2.0

CRISP = 0.85  # of the usual detail

# Mean darkness over a window.
WORD_INK = 0.27  # that a word of text loses when it is left out
EVEN_INK = 0.06  # what other type loses and what it adds differ by no more
WORN_INK = 0.15  # a difference this much greater is all wear
SAME_TONE = 0.08  # of a picture, lost or added


@dataclass(frozen=True)
class Sums:
    """For each window: its area, and the totals of the maps over it."""

    area: np.ndarray
    missing: np.ndarray
    added: np.ndarray
    ours: np.ndarray  # squared detail of the artwork
    theirs: np.ndarray
    shared: np.ndarray

    @property
    def unlike(self) -> np.ndarray:
        return 1 - self.shared / np.sqrt(self.ours * self.theirs + 1e-3)


@dataclass(frozen=True)
class Windows(Sums):
    """Windows with what is known of each besides its sums."""

    height: np.ndarray
    pictorial: np.ndarray
    our_crispness: np.ndarray  # detail as a share of the usual, in amplitude
    their_crispness: np.ndarray
    trust: np.ndarray

    @property
    def crisp(self) -> np.ndarray:
        """From 0 to 1: how far both sides look like sound type."""
        return self.trust * (np.minimum(self.our_crispness, self.their_crispness) / CRISP).clip(0, 1)


def _other_word(windows: Windows) -> np.ndarray:
    return windows.unlike * windows.crisp**2


def _other_letter(windows: Windows) -> np.ndarray:
    return np.sqrt(windows.missing * windows.added) / windows.area * windows.crisp


def _lost_word(windows: Windows) -> np.ndarray:
    return 1 - np.sqrt(windows.theirs / (windows.ours + 1e-3))


def _is_even(windows: Windows) -> np.ndarray:
    """Other type loses about as much ink as it adds."""
    lopsided = np.abs(windows.missing - windows.added) / windows.area
    return (1 - (lopsided - EVEN_INK) / WORN_INK).clip(0, 1) * ~is_hatching(windows, windows.pictorial)


def _was_type(windows: Windows) -> np.ndarray:
    """Dirt and show-through on the query are lower than type, or neither as crisp nor as heavy."""
    likeness = np.maximum(windows.our_crispness / CRISP, windows.missing / windows.area / WORD_INK).clip(0, 1)
    return likeness**2 * (windows.height >= MIN_TYPE_HEIGHT)


def is_hatching(sums: Sums, pictorial: np.ndarray) -> np.ndarray:
    """Lines finer than the scan fall differently in each printing, though the tone is the same."""
    return pictorial & (np.maximum(sums.missing, sums.added) < SAME_TONE * sums.area)


@dataclass(frozen=True)
class Gauge:
    width: float
    score: Callable[[Windows], np.ndarray]
    least: float  # no lower score is a change, however clean the printing
    margin: float  # times the printing's noise
    most: float = np.inf  # any higher score is a change, however worn the printing
    belief: Callable[[Windows], np.ndarray | float] = lambda _: 1.0  # the share of a score that counts, beyond noise

    def believed(self, windows: Windows) -> np.ndarray:
        return self.score(windows) * self.belief(windows)


OTHER_WORD = Gauge(WORD, _other_word, 0.45, 3.5, 0.66, _is_even)
OTHER_SHORT_WORD = Gauge(SHORT_WORD, _other_word, 0.55, 4.5, belief=_is_even)
OTHER_LETTER = Gauge(LETTER, _other_letter, 0.008, 8.0)
LOST_STROKE = Gauge(LETTER, lambda windows: windows.missing / windows.area, 0.02, 20.0)
EXTRA_STROKE = Gauge(LETTER, lambda windows: windows.added / windows.area, 0.04, 10.0)
LOST_WORD = Gauge(WORD, _lost_word, 0.85, 7.0, belief=_was_type)
GAUGES = OTHER_WORD, OTHER_SHORT_WORD, OTHER_LETTER, LOST_WORD
# In a worn printing these cannot be told from blots and broken type.
GAUGES_IF_CLEAN = LOST_STROKE, EXTRA_STROKE
# What a changed digit scores, as often as not. A printing whose threshold is higher cannot show one.
TYPICAL_DIGIT = 0.02
WORN_LETTER_MARGIN = 2.0  # times that threshold, in such a printing: its blots score as letters do
