"""Decide which passages belong to one article."""

from index.layout.headlines import Kind
from index.layout.passages import Passage

# Rules, as shares of the page's usual column width.
MIN_DIVIDER = 0.25  # a shorter dash parts the items or decks of one article
MAX_DECK_DASH = 0.33
SPANNING = 1.4


def link(passages: list[Passage], column: float, pitch: float) -> list[list[Passage]]:
    passages = sorted(passages, key=lambda passage: passage.box.y)
    article = {passage: [passage] for passage in passages}

    def join(a, b):
        if article[a] is not article[b]:
            into = article[a]
            for p in article[b]:
                into.append(p)
                article[p] = into

    orphans = []
    for n, passage in enumerate(passages):
        above = _above(passage, passages[:n])
        if above and _runs_on(above, passage, article[above], column):
            join(above, passage)
        elif not passage.head and passage.lines[0].kind is Kind.BODY:
            top = above is None or above.column is not passage.column and above.box.w > SPANNING * passage.box.w
            if top or (passage.starts_midway and passage.is_full(passage.rule_above)):
                orphans.append((passage, top))
    for orphan, top in orphans:
        if before := _left_off(orphan, top, passages, column):
            join(before, orphan)
    groups = list({id(group): group for group in article.values()}.values())
    return groups


def _shared(a: Passage, b: Passage) -> int:
    return min(a.box.right, b.box.right) - max(a.box.x, b.box.x)


def _above(passage: Passage, earlier: list[Passage]) -> Passage | None:
    over = [p for p in earlier if 2 * _shared(p, passage) > min(p.box.w, passage.box.w)]
    return max(over, key=lambda p: p.box.bottom, default=None)


def _runs_on(above: Passage, passage: Passage, article: list[Passage], column: float) -> bool:
    rule = max(above.rule_below, passage.rule_above)
    full = above.is_full(above.rule_below) or passage.is_full(passage.rule_above)
    has_body = any(p.has_body for p in article)
    first, last = passage.lines[0].kind, above.lines[-1].kind
    if above.column is not passage.column and above.box.w > SPANNING * passage.box.w:
        if above.box.w > 3.5 * column and full:
            return False
        if any(line.kind is Kind.HEADLINE for line in passage.head):
            return not full and not has_body and not any(p.count(Kind.PICTURE) for p in article)
        if not full and not above.has_body:
            return True
        pictured = any(p.count(Kind.PICTURE) for p in article)
        return (not has_body and (pictured or not passage.head)) or (pictured and not full) or not rule
    if passage.box.w > SPANNING * above.box.w and passage.head:
        return False
    if first is Kind.PICTURE:
        return (
            not rule or not has_body or (full and (above.ends_midway or last is not Kind.BODY)) or last is Kind.PICTURE
        )
    if last is Kind.PICTURE and not passage.head:
        return True
    if not has_body:
        if full:
            return not passage.head
        return (
            rule < MAX_DECK_DASH * column
            or not passage.head
            or sum(len(p.lines) for p in article) < 3
            or any(p.count(Kind.HEADLINE) for p in article)
        )
    if not rule:
        return first is not Kind.HEADLINE or above.ends_midway
    return rule < MIN_DIVIDER * column and not passage.head


def _left_off(orphan: Passage, top: bool, passages: list[Passage], column: float) -> Passage | None:
    x = orphan.box.x
    floors = [
        p.box.y
        for p in passages
        if p.box.y > orphan.box.y and p.box.x < x - column / 2 and p.box.right > x + column / 2
    ]
    floor = min(floors, default=float("inf"))
    beside = [
        p
        for p in passages
        if abs(p.box.right - x) < 0.3 * column
        and p.box.bottom > orphan.box.y
        and p.box.y < floor
        and abs(p.box.w - orphan.box.w) < 0.3 * column
    ]
    if not beside:
        return None
    if orphan.starts_midway:
        for p in reversed(beside):
            if p.ends_midway and p.has_body and (not p.rule_below or p.is_full(p.rule_below)):
                return p
    last = beside[-1]
    return last if top and last.has_body and (orphan.starts_midway or not last.rule_below) else None
