"""Items as they are put together from patches. Lengths are cells."""

from tearsheet.index.geometry import Box, union
from tearsheet.index.layout.articles.network import Matter
from tearsheet.index.layout.articles.patches import MAX_GAP, Patch, across

NEIGHBOUR = 6  # between two columns
MAX_FILLER = 16  # the height of a paragraph that stands alone, without a heading
COLUMN_MATTER = Matter.TEXT, Matter.TABLE

Item = list[Patch]


class Items:
    """The items that a page's patches belong to. At first each patch is an item by itself."""

    def __init__(self, patches: list[Patch]) -> None:
        self.patches = patches
        self.of = {patch: [patch] for patch in patches}
        self.over = {patch: [other for other in patches if _stands_on(other.box, patch.box)] for patch in patches}

    def listed(self) -> list[Item]:
        return list({id(item): item for item in self.of.values()}.values())

    def join(self, earlier: Patch | None, later: Patch) -> None:
        if earlier and (item := self.of[earlier]) is not (rest := self.of[later]):
            item += rest
            self.of |= dict.fromkeys(rest, item)


def bounds(item: Item) -> Box:
    return union(patch.box for patch in item)


def has(item: Item, *matters: Matter) -> bool:
    return any(patch.matter in matters for patch in item)


def is_advert(item: Item) -> bool:
    return 2 * sum(p.box.area for p in item if p.matter is Matter.ADVERT) > sum(p.box.area for p in item)


def _stands_on(upper: Box, lower: Box) -> bool:
    touches = upper.y < lower.y and -1 <= lower.y - upper.y - upper.h <= MAX_GAP
    return touches and 2 * across(upper, lower) > min(upper.w, lower.w)
