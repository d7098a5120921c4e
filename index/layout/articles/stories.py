"""Which patches are one item. Each hangs from what stands over it, unless the network parts them. Lengths are cells."""

from tearsheet.index.geometry import Box
from tearsheet.index.layout.articles.items import (
    COLUMN_MATTER,
    MAX_FILLER,
    NEIGHBOUR,
    Item,
    Items,
    bounds,
    has,
    is_advert,
)
from tearsheet.index.layout.articles.network import Maps, Matter
from tearsheet.index.layout.articles.patches import MAX_GAP, Patch, across
from tearsheet.index.layout.articles.running_on import BREAKS_OFF, RESUMES, run_on

# Chances at which two patches are parted, one over the other.
PARTED = 0.35
UNDER_HEADLINE = 0.5  # what stands there is seldom another item
OVER_HEADLINE = 0.25  # and a headline under text nearly always is
BESIDE_ADVERT = 0.2  # as is text over or under an advert
IN_TABLE, IN_ADVERT = 0.6, 0.55  # both have headings and rules of their own
OVER_PLAIN_TEXT = 0.5  # that is long, and has no heading
RULED_OFF = 0.7  # for a scrap
PARTED_ACROSS = 0.3  # side by side
HEADED = 0.4  # a chance
OUTER_COLUMN = 0.2  # the odds in its favour, under a banner

BLUR = 2  # by which an edge may lie beside a patch's border
MAX_SCRAP = 4  # the height of a line or two
BANNER = 0.85  # share of the page's width


def find_items(patches: list[Patch], maps: Maps) -> list[Item]:
    head = _page_head(patches)
    if not (rest := [patch for patch in patches if patch not in head]):
        return [head] if head else []
    page = _StoryJoiner(items := Items(rest), maps)
    for patch in rest:
        items.join(page.holder_of(patch), patch)
    for patch in rest:
        items.join(page.other_half_of(patch), patch)
    for item in items.listed()[::-1]:
        if led := page.led_by(item):
            items.join(item[0], led)
    for item in items.listed():
        items.join(page.owner_of(item), item[0])
    run_on(items)
    for item in items.listed():
        items.join(page.story_around(item), item[0])
    return [head] * bool(head) + items.listed()


def _page_head(patches: list[Patch]) -> Item:
    """Return the masthead with its ears and dateline, or the line that heads an inside page."""
    texts = [patch.box.y for patch in patches if patch.matter is Matter.TEXT and patch.box.h > MAX_FILLER]
    heads = [p for p in patches if p.matter is Matter.PAGE_HEAD and all(p.box.bottom <= y + MAX_GAP for y in texts)]
    foot = bounds(heads).bottom if heads else -BLUR
    return heads + [p for p in patches if p not in heads and p.box.bottom <= foot + min(BLUR, p.box.h // 2 - 1)]


class _StoryJoiner:
    def __init__(self, items: Items, maps: Maps) -> None:
        self.items, self.maps, self.box = items, maps, bounds(items.patches)

    def parted(self, upper: Patch, lower: Patch) -> float:
        a, b = upper.box, lower.box
        up, down = (min(BLUR, (box.h + 1) // 2) for box in (a, b))
        border = Box.between(max(a.x, b.x), a.bottom - up, min(a.right, b.right), b.y + down)
        return float(self.maps.parted_down[border.slices].max(axis=0).mean())

    def holder_of(self, patch: Patch) -> Patch | None:
        """Return the patch that stands over this one with nothing to part them."""
        held = (other for other in self.items.over[patch] if self.parted(other, patch) < _limit(other, patch))
        return max(held, key=lambda other: across(other.box, patch.box), default=None)

    def other_half_of(self, patch: Patch) -> Patch | None:
        """Return the patch on the left that is the rest of this headline or advert, or this picture's text."""
        box = patch.box
        for other in (other for other in self.items.patches if -1 <= box.x - other.box.x - other.box.w <= MAX_GAP):
            top, bottom = max(box.y, other.box.y), min(box.bottom, other.box.bottom)
            if 2 * (bottom - top) <= max(box.h, other.box.h):
                continue
            halves = patch.matter is other.matter is Matter.HEADLINE
            if not halves and (bottom - top <= MAX_SCRAP or {patch.matter, other.matter} <= set(COLUMN_MATTER)):
                continue
            border = Box.between(other.box.right - BLUR, top, box.x + BLUR, bottom)
            parted = self.maps.parted_across[border.slices].max(axis=1).mean()
            if parted < (RULED_OFF if halves and self._heads_no_start(patch) else PARTED_ACROSS):
                return other
        return None

    def _heads_no_start(self, headline: Patch) -> bool:
        """Tell whether the text under a headline starts in mid-sentence."""
        under = [patch for patch in self.items.of[headline] if patch.matter is Matter.TEXT]
        return bool(under) and under[0].resumes > RESUMES

    def led_by(self, item: Item) -> Patch | None:
        """Return the story under a headline without text, or under a picture without a headline."""
        box, under = bounds(item), self._under(item)
        if box.h <= MAX_SCRAP and is_advert(item):  # a border, or a line of it
            return next((patch for _, patch in under if patch.matter is Matter.ADVERT), None)
        under = [(parted, patch) for parted, patch in under if not is_advert(self.items.of[patch])]
        if not under or has(item, *COLUMN_MATTER, Matter.ADVERT):
            return None
        if has(item, Matter.PICTURE):
            parted, patch = min(under, key=lambda pair: pair[0])
            tops = patch.matter is Matter.HEADLINE and abs(patch.box.w - box.w) <= NEIGHBOUR
            return patch if tops and not has(item, Matter.HEADLINE) and parted < UNDER_HEADLINE else None
        parted, patch = min(under, key=lambda pair: pair[0] - OUTER_COLUMN * self._outwardness(pair[1].box))
        return patch if has(item, Matter.HEADLINE) and (box.w < BANNER * self.box.w or parted < OVER_HEADLINE) else None

    def story_around(self, item: Item) -> Patch | None:
        """Return the story that runs on past a picture without a headline."""
        if item[0].matter is not Matter.PICTURE or has(item, Matter.HEADLINE, *COLUMN_MATTER):
            return None
        under = [self.items.of[patch] for _, patch in self._under(item)]
        return next((above for above in self.items.over[item[0]] if self.items.of[above] in under), None)

    def _under(self, item: Item) -> list[tuple[float, Patch]]:
        """Return the patches of other items that stand under it, each with the chance that they are parted."""
        pairs = ((upper, patch) for patch in self.items.patches for upper in self.items.over[patch])
        return [(self.parted(upper, patch), patch) for upper, patch in pairs if upper in item and patch not in item]

    def _outwardness(self, box: Box) -> float:
        return abs(box.x + box.right - self.box.x - self.box.right) / self.box.w

    def owner_of(self, item: Item) -> Patch | None:
        """Give what stands over a scrap, or over text or a picture that has no heading and is not plainly ruled off."""
        first, box = item[0], bounds(item)
        if not (above := max(self.items.over[first], key=lambda other: across(other.box, first.box), default=None)):
            return None
        parted = self.parted(above, first)
        if box.h <= MAX_SCRAP and (first.matter is not Matter.TEXT or parted < RULED_OFF):
            return above
        if above.matter is Matter.ADVERT and first.matter is Matter.HEADLINE and not has(item, Matter.TEXT):
            return above if parted < PARTED else None
        if has(item, Matter.HEADLINE) or first.headed > HEADED or above.matter not in COLUMN_MATTER:
            return None
        if is_advert(item) or is_advert(self.items.of[above]):
            return None
        if first.matter is Matter.PICTURE:
            inset = has(item, Matter.TEXT) and above.breaks_off > BREAKS_OFF
            return above if inset or parted < UNDER_HEADLINE else None
        long = box.h > MAX_FILLER or first.matter is Matter.TABLE
        goes_on = abs(above.box.w - first.box.w) <= NEIGHBOUR and first.resumes <= RESUMES
        return above if long and goes_on and parted < OVER_PLAIN_TEXT else None


def _limit(upper: Patch, lower: Patch) -> float:
    if upper.matter is lower.matter is Matter.ADVERT:
        return IN_ADVERT
    if Matter.ADVERT in (upper.matter, lower.matter) and Matter.TEXT in (upper.matter, lower.matter):
        return BESIDE_ADVERT
    if upper.matter is Matter.ADVERT and lower.matter is Matter.HEADLINE:
        return 0  # a firm's name that passes for a headline has no text under it, and is given back later
    if upper.matter is Matter.HEADLINE and lower.matter is not Matter.HEADLINE:
        return UNDER_HEADLINE
    if upper.matter is lower.matter is Matter.TEXT and lower.resumes > RESUMES and upper.breaks_off < BREAKS_OFF:
        return OVER_HEADLINE
    if upper.matter is Matter.TABLE and (lower.matter is not Matter.HEADLINE or lower.box.h <= MAX_SCRAP):
        return IN_TABLE
    return OVER_HEADLINE if lower.headed > HEADED and upper.matter in COLUMN_MATTER else PARTED
