"""Text that goes on from another column, or from over an inset. Lengths are cells."""

from collections.abc import Iterator

from tearsheet.index.geometry import Box
from tearsheet.index.layout.articles.items import COLUMN_MATTER, MAX_FILLER, NEIGHBOUR, Item, Items, bounds
from tearsheet.index.layout.articles.patches import Patch, across

RESUMES, BREAKS_OFF = 0.5, 0.5  # chances
FAINT = 0.1  # the product of the two, under which no text is taken up
MAX_PASSED = 2  # ends of stories between an orphan and the text that it takes up: the inset may be a boxed story


def run_on(items: Items) -> None:
    """Join each text that breaks off to the first headless text that can continue it."""
    taken: set[Patch] = set()
    for item in sorted(items.listed(), key=lambda item: (item[0].box.x // NEIGHBOUR, item[0].box.y)):
        if _is_orphan(item, items) and (source := next((s for s in _sources(item[0], items) if s not in taken), None)):
            taken.add(source)
            items.join(source, item[0])


def _is_orphan(item: Item, items: Items) -> bool:
    """Tell whether a text continues another.

    It has no heading, and starts in mid-sentence or heads its column and is too long for a filler.
    """
    first = item[0]
    follows = any(
        other.matter in COLUMN_MATTER and other.box.w < first.box.w + NEIGHBOUR for other in items.over[first]
    )
    long = bounds(item).h > MAX_FILLER
    return first.matter in COLUMN_MATTER and (first.resumes > RESUMES or (long and not follows))


def _sources(orphan: Patch, items: Items) -> Iterator[Patch]:
    """Return the texts that an orphan may continue, likeliest first: over an inset, then in the column before."""
    box = orphan.box
    above = [end for end in _ends(box, items) if end.box.bottom < box.y - NEIGHBOUR][::-1][:MAX_PASSED]
    yield from (end for end in above if end.breaks_off > BREAKS_OFF and abs(end.box.w - box.w) <= NEIGHBOUR)
    left = Box(box.x - NEIGHBOUR - box.w // 2, box.y, box.w // 2, box.h)
    beside = [end for end in _ends(left, items) if end.box.bottom > box.y + NEIGHBOUR]
    yield from (end for end in beside if end.breaks_off > BREAKS_OFF)
    yield from sorted(
        (end for end in beside if end.breaks_off * orphan.resumes > FAINT), key=lambda end: -end.breaks_off
    )


def _ends(column: Box, items: Items) -> list[Patch]:
    """Return the text in a column that nothing of its story follows, from the top down."""
    inside = (p for p in items.patches if p.matter in COLUMN_MATTER and 2 * across(p.box, column) > column.w)
    return [patch for patch in inside if not any(_follows(other, patch.box) for other in items.of[patch])]


def _follows(patch: Patch, box: Box) -> bool:
    own = patch.box
    later = own.x > box.right - NEIGHBOUR or (own.y > box.y and 2 * across(own, box) > box.w)
    return later and patch.matter in COLUMN_MATTER
