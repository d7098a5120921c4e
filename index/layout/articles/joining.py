"""Decide which passages belong to one article: by what stands above each, and then by the orphan rule."""

import math
from statistics import median

from tearsheet.index.geometry import Box
from tearsheet.index.layout.articles.lines import MIN_INDENT, Kind
from tearsheet.index.layout.articles.passages import MIN_PARAGRAPH_LINES, Passage
from tearsheet.index.layout.articles.rules import Marks

# Compositors part articles with a longer rule than the dash they put within one. Shares of a column's width.
MAX_DECK_DASH = 0.33  # between the decks of a headline
INNER_DASH = 0.15, 0.3  # the page's own deck dash is believed within these bounds
MIN_FILLER_RULE = 0.22  # before a paragraph that stands alone, without a heading
SAME_DASH = 1.25  # how much longer one dash may print than another of its size

SPANNING = 1.4  # times the width of the passage below
MIN_SECTION_RULE = 0.75  # share of the page's width: under a masthead, or over a feuilleton
NEIGHBOUR = 0.3  # share of a column by which edges and widths may differ
MAX_INSERTED = 3  # passages of an advert that a story may run on under
MIN_ILLUSTRATED_LINES = 8  # fillers have no figures

Story = list[Passage]


class _Page:
    """The passages of a page from the top down, and the measures that its rules are judged by."""

    def __init__(self, passages: list[Passage], column: float, marks: Marks) -> None:
        self.passages = sorted(passages, key=lambda passage: passage.box.y)
        self.column, self.marks = column, marks
        decks = [p.rule_below / column for p in passages if p.head and not p.body]
        dashes = [dash for dash in decks if 0 < dash < MAX_DECK_DASH]
        self.dash = column * min(max(SAME_DASH * median(dashes or [0]), INNER_DASH[0]), INNER_DASH[1])

    def above(self, passage: Passage) -> Passage | None:
        earlier = self.passages[: self.passages.index(passage)]
        return max((p for p in earlier if _in_line(p, passage)), key=lambda p: p.box.bottom, default=None)

    def below(self, passage: Passage) -> Passage | None:
        return next((p for p in self.passages if p.column is passage.column and p.number > passage.number), None)

    def beside_under(self, headline: Passage, passage: Passage) -> Passage | None:
        """What starts the column before this one, under the same headline."""
        left = (p for p in self.passages if abs(p.box.right - passage.box.x) < NEIGHBOUR * self.column)
        return next((p for p in left if not p.number and self.above(p) is headline), None)

    def rule_between(self, above: Passage | None, passage: Passage) -> float:
        """The longest rule over the first passage of a column; one that spans columns belongs to none of them."""
        box = passage.box
        top = above.box.bottom - self.marks.pitch / 2 if above else 0
        gap = Box.between(box.x, top, box.right, box.y + self.marks.pitch / 2)
        crossing = (rule for rule in self.marks.cross_rules if gap.y <= rule.y + rule.h / 2 <= gap.bottom)
        return max((rule.w for rule in crossing if passage.is_full(rule.overlap(gap).w)), default=0)


def link(passages: list[Passage], column: float, marks: Marks) -> list[Story]:
    """The transitive closure of the links between passages."""
    page = _Page(passages, column, marks)
    stories = {passage: [passage] for passage in page.passages}

    def join(first: Passage, second: Passage) -> None:
        if stories[first] is not stories[second]:
            stories[first].extend(stories[second])
            stories.update(dict.fromkeys(stories[second], stories[first]))

    orphans, beginnings = [], []
    for passage in page.passages:
        above = page.above(passage)
        if above is None or above.column is not passage.column:
            passage.rule_above = max(passage.rule_above, page.rule_between(above, passage))
        if above and _walled_off(above, passage, page):
            above = None
        spanned = above is not None and above.box.w > SPANNING * passage.box.w
        over = [p for p in stories[above] if _in_line(p, passage)] if above else []
        if above and (_shares_headline(over, above, passage) if spanned else _runs_on(over, above, passage, page)):
            join(above, passage)
            if spanned and passage.starts_midway and (start := page.beside_under(above, passage)):
                beginnings.append((passage, start))
        elif _is_orphan(passage, above is None, spanned):
            orphans.append((passage, above is None or spanned))
    for passage, start in beginnings:
        join(passage, start)
    unfinished = page.passages.copy()
    for orphan, at_top in sorted(orphans, key=lambda orphan: (orphan[0].column.box.x, orphan[0].box.y)):
        if before := _left_off(orphan, at_top, unfinished, page):
            unfinished.remove(before)
            join(before, orphan)
    return list({id(story): story for story in stories.values()}.values())


def _in_line(one: Passage, other: Passage) -> bool:
    a, b = one.box, other.box
    return 2 * (min(a.right, b.right) - max(a.x, b.x)) > min(a.w, b.w)


def _has(story: Story, kind: Kind) -> bool:
    return any(passage.count(kind) for passage in story)


def _body(story: Story) -> int:
    return max(passage.body for passage in story)


def _ruled_off(above: Passage, passage: Passage) -> bool:
    return above.is_full(above.rule_below) or passage.is_full(passage.rule_above)


def _is_orphan(passage: Passage, at_top: bool, spanned: bool) -> bool:
    """Lower down a column, text without a headline is a filler unless it starts in mid-paragraph."""
    untitled = bool(passage.body) and not passage.head and passage.lines[0].kind is Kind.BODY
    return untitled and (at_top or (passage.starts_midway and (spanned or passage.is_full(passage.rule_above))))


def _walled_off(above: Passage, passage: Passage, page: _Page) -> bool:
    """Whether a rule parts them that is wider than both, or that crosses a page of several columns."""
    section = max(MIN_SECTION_RULE * page.marks.type.shape[1], 2 * SPANNING * page.column)
    widest = max(above.box.w, passage.box.w)
    return max(above.rule_below, passage.rule_above) > min(SPANNING * widest, section)


def _shares_headline(story: Story, above: Passage, passage: Passage) -> bool:
    """The common-headline rule: the columns under a headline, or under its picture, are one article."""
    ruled_off, pictured = _ruled_off(above, passage), _has(story, Kind.PICTURE)
    if any(line.kind is Kind.HEADLINE for line in passage.head):
        return not (ruled_off or pictured or _body(story) >= MIN_PARAGRAPH_LINES)
    if not ruled_off:
        return above.body < MIN_PARAGRAPH_LINES or not (above.rule_below or passage.head)
    return above.body < MIN_PARAGRAPH_LINES and (passage.starts_midway or (pictured and not _body(story)))


def _runs_on(story: Story, above: Passage, passage: Passage, page: _Page) -> bool:
    """Whether a passage goes on with the article above it in its column."""
    rule = max(above.rule_below, passage.rule_above)
    first = passage.lines[0].kind
    if passage.box.w > SPANNING * above.box.w and passage.head and _body(story):
        return False
    if not rule:
        titled = above.column is passage.column or (passage.is_headlined and not above.ends_midway)
        return not titled or _body(story) < MIN_PARAGRAPH_LINES
    if above.lines[-1].kind is Kind.PICTURE and (not passage.head or _is_captioned(passage)):
        return True
    if passage.starts_midway and not above.body and _has(story[-2:], Kind.PICTURE):
        return True
    if first is Kind.PICTURE:
        return _illustrates(story, above, passage, page)
    if story[0].head and _body(story) < MIN_PARAGRAPH_LINES and _awaits_text(story, above, passage, page):
        return True
    if passage.head:
        crosshead = first is not Kind.HEADLINE and not (passage.dashed and not passage.body)
        return crosshead and rule < min(page.dash, MIN_FILLER_RULE * page.column)
    section = _has(story[:1], Kind.HEADLINE)  # a column of short items under one large headline
    return rule < max(page.dash, page.column * (INNER_DASH[1] if section else MIN_FILLER_RULE))


def _is_captioned(passage: Passage) -> bool:
    """Whether it starts with one small line that has neither a dash nor a new paragraph under it."""
    first, *rest = passage.lines
    return first.kind is Kind.HEADING and (
        rest[0].indent < MIN_INDENT and len(passage.head) == 1 if rest else not passage.dashed
    )


def _illustrates(story: Story, above: Passage, picture: Passage, page: _Page) -> bool:
    """Whether the rule over a picture is its frame, and not the end of the story above."""
    if not _body(story) or max(above.rule_below, picture.rule_above) < page.dash:
        return True
    below = page.below(picture)
    resumes = below and not below.head and min(_body(story), below.body) >= MIN_ILLUSTRATED_LINES
    return _ruled_off(above, picture) and bool(above.ends_midway or resumes)


def _awaits_text(heads: Story, above: Passage, passage: Passage, page: _Page) -> bool:
    """Whether headings that have no text yet go on past a rule."""
    if max(above.rule_below, passage.rule_above) < MAX_DECK_DASH * max(page.column, passage.box.w):
        return True
    if _body(heads):
        return False
    large = _has(heads, Kind.HEADLINE)
    if not _ruled_off(above, passage):
        return large or not passage.head
    alone = sum(len(p.lines) for p in heads) == 1
    return large and alone if passage.head else large or passage.body >= MIN_PARAGRAPH_LINES


def _left_off(orphan: Passage, at_top: bool, unfinished: list[Passage], page: _Page) -> Passage | None:
    """The orphan rule: text without a headline goes on from the column to its left, or from over an advert."""
    box, column = orphan.box, page.column
    wide = [*(passage.box for passage in page.passages if passage.head), *page.marks.cross_rules]
    floors = (b.y for b in wide if b.y > box.y and b.x < box.x - column / 2 and b.right > box.x + column / 2)
    floor = min(floors, default=math.inf)
    alike = [p for p in page.passages if abs(p.box.w - box.w) < NEIGHBOUR * column and p.box.y < floor]
    beside = [p for p in alike if abs(p.box.right - box.x) < NEIGHBOUR * column and p.box.bottom > box.y]
    if orphan.starts_midway:
        over = [p for p in alike if p.column is orphan.column and p.box.y < box.y][-MAX_INSERTED - 1 : -1]
        for passage in reversed(over + beside):
            if passage in unfinished and passage.ends_midway and not passage.dashed:
                return passage
    if at_top and beside and (last := beside[-1]).body and last in unfinished:
        return None if last.dashed or (last.rule_below and not orphan.starts_midway) else last
    return None
