"""Telling a paper's own standing matter, such as its flag, running heads and imprint, from adverts."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from tearsheet.index.store.tables.pages import StoredPage
from tearsheet.index.store.tables.recurring_store import StoredPrinting

# Lengths are shares of the page's side.
HEAD, FOOT = 0.2, 0.94  # standing matter mostly lies above the one or below the other
MAX_HEIGHT = 0.05
SAME_PLACE = 0.025  # scans are cropped differently
MIN_PRINTINGS = 3  # an advert often stays put for a week
MIN_FIXED = 0.8  # of its printings; an advert moves as the columns are made up afresh
MIN_PAGES = 3  # of one edition, that carry a running head
MAX_REPEATING = 0.2  # of its page's area; adverts stand among adverts, and a flag among the news


def is_standing(
    printings: Sequence[StoredPrinting], pages: Mapping[int, StoredPage], repeating: Callable[[int], int]
) -> bool:
    """Return whether printings look like the paper's own matter, such as a running head.

    Such matter is shallow, lies at the head or foot, and is on many pages of an edition or at one place on a page of
    news. `repeating` gives the area of all the printings on a page's sheet.
    """
    if len(printings) < MIN_PRINTINGS:
        return False
    boxes = np.array(
        [np.divide(printing.boxes[0], pages[printing.page].stored.sheet_size * 2) for printing in printings]
    )
    x, y, _, height = np.median(boxes, axis=0)
    if height > MAX_HEIGHT or not (y + height <= HEAD or y >= FOOT):
        return False
    shown = [pages[page] for page in {printing.page for printing in printings}]
    if max(Counter(page.document for page in shown).values()) >= MIN_PAGES:
        return bool((np.abs(boxes[:, 1] - y) <= SAME_PLACE).mean() >= MIN_FIXED)  # it may change sides with the page
    number = Counter(page.number for page in shown).most_common(1)[0][0]
    same_page = np.array([pages[printing.page].number == number for printing in printings])
    if (same_page & (np.abs(boxes[:, 0] - x) <= SAME_PLACE)).mean() < MIN_FIXED:
        return False
    shares = [repeating(page.page_id) / math.prod(page.stored.sheet_size) for page in shown]
    return bool(np.median(shares) < MAX_REPEATING)
