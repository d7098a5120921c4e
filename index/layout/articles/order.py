"""The order in which a page's items, and an item's patches, are read. Lengths are cells."""

import numpy as np

from tearsheet.index.layout.articles.items import NEIGHBOUR, Item, bounds
from tearsheet.index.layout.articles.network import Matter

OVERLAP = 3  # by which an item may reach into the next section


def in_reading_order(items: list[Item]) -> list[Item]:
    """Sort section by section, and in each down one column and then the next. A section ends where every item does."""
    boxes = [bounds(item) for item in items]
    lefts = np.sort([patch.box.x for item in items for patch in item])
    columns = lefts[1:][np.diff(lefts) > NEIGHBOUR]
    sections = sorted({box.y for box in boxes if not any(b.y + OVERLAP < box.y < b.bottom - OVERLAP for b in boxes)})
    sections = [y for y, before in zip(sections[1:], sections, strict=False) if y - before > OVERLAP]

    def column(x: int) -> int:
        return int(columns.searchsorted(x, "right"))

    def within(item: Item) -> Item:
        first = next((patch for patch in item if patch.matter is Matter.HEADLINE), None)
        leads = first and not any(patch.matter is Matter.TEXT for patch in item[: item.index(first)])
        return sorted(item, key=lambda patch: (not (leads and patch is first), column(patch.box.x), patch.box.y))

    ordered = [within(item) for item in items]
    return sorted(
        ordered, key=lambda item: (sum(y <= item[0].box.y for y in sections), column(item[0].box.x), item[0].box.y)
    )
