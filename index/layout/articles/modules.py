"""Stories as the page's modules show them: within a box, under a banner, or side by side in one block."""

import math
from dataclasses import dataclass
from itertools import pairwise

from tearsheet.index.geometry import Box, union
from tearsheet.index.layout.articles.joining import MIN_SECTION_RULE, NEIGHBOUR, SPANNING, Story, link
from tearsheet.index.layout.articles.lines import MIN_INDENT, Kind
from tearsheet.index.layout.articles.masthead import DEPTH
from tearsheet.index.layout.articles.passages import FULL_RULE, MIN_PARAGRAPH_LINES, TITLES, Passage
from tearsheet.index.layout.articles.rules import Marks
from tearsheet.index.layout.articles.running import Running

# In line pitches.
NEAR = 3.0  # between the parts of one story
LEVEL = 1.5  # between the tops, or the feet, of the columns of one module
MAX_SCRAP = 2.6  # the height of a byline, a signature or a rule's ornament
MIN_TEXT = 3.5  # the height of a story's running text
MAX_CAPTION = 7
MIN_ADVERT_HEIGHT, MAX_ADVERT_GAP, MAX_ADVERT_TEXT = 5, 8, 14
MAX_INSERT = 40  # the height of a box set into a story
MAX_DECKS = 32  # the height of a headline with all its decks
MAX_SHORT_LINE = 6  # under a headline whose last line stops short of the column
TIGHT = 0.8  # between two lines of text, with no room for a real rule
AGATE = 0.75

MIN_HEADLINED = 0.62  # share of a page's stories; where so many have large headlines, a small heading is a crosshead
MAX_ADVERT_RUNNING = 0.2  # share of its area
MIN_ADVERT_TITLES = 3  # lines of display type
MAX_ADVERT_LINES = 24  # of small type; a table has more
MAX_FILLER = 6  # lines of a paragraph that stands alone under a dash
SAME_SIZE = 0.2  # share by which the two halves of a headline may differ in height
MAX_WORD_SPACE = 0.9  # times a headline's height
RUNNING_HEAD = 0.04  # share of the page's height
MAX_DASH = 0.5  # share of a column's width
INNER_RULE = 0.93  # share of a column's width
IN_LINE = 0.8  # share of the narrower of two things, one over the other


def gather(passages: list[Passage], boxes: list[Box], running: Running, column: float, marks: Marks) -> list[Story]:
    """What lies in one of `boxes` is a story by itself."""
    passages = sorted(passages, key=lambda passage: passage.box.y)
    boxed = []
    for box in boxes:
        if inside := [passage for passage in passages if 2 * passage.box.overlap(box).area > passage.box.area]:
            boxed.append(inside)
            passages = [passage for passage in passages if passage not in inside]
    page = _Modules(link(passages, column, marks), running, column, marks)
    texts = [story for story in page.stories if page.has_text(story)]
    headlined = sum(map(_is_headlined, texts)) >= MIN_HEADLINED * len(texts)
    for story in sorted(page.stories, key=lambda story: -story[0].box.y):
        page.join(story, page.text_under(story))
    for earlier in (
        page.advert_over,
        page.story_of_half_headline,
        page.story_spanning,
        page.story_beside,
        page.story_of_photograph,
        page.story_over if headlined else page.story_over_scrap,
    ):
        for story in sorted(page.stories, key=lambda story: story[0].box):
            page.join(earlier(story), story)
    return boxed + page.stories


def looks_like_advert(story: Story, running: Running, marks: Marks) -> bool:
    """Display type here and there all the way down, and little running text."""
    whole = _bounds(story)
    if whole.h < MIN_ADVERT_HEIGHT * marks.pitch or whole.bottom < DEPTH * len(marks.type):
        return False
    boxes = [passage.box for passage in story]
    if sum(running.share_of(box) * box.area for box in boxes) > MAX_ADVERT_RUNNING * sum(box.area for box in boxes):
        return False
    if sum(running.share_of(box) * box.h for box in boxes) > MAX_ADVERT_TEXT * marks.pitch:
        return False
    if sum(passage.body for passage in story) > MAX_ADVERT_LINES:
        return False
    rows = [p.column.top + line.middle for p in story for line in p.lines if line.kind in TITLES]
    large = any(passage.count(Kind.HEADLINE) for passage in story)
    return large and len(rows) >= MIN_ADVERT_TITLES and max(rows) > whole.y + 0.7 * whole.h


@dataclass
class _Modules:
    stories: list[Story]
    running: Running
    column: float
    marks: Marks

    def join(self, first: Story | None, second: Story | None) -> None:
        if first and second:
            first.extend(second)
            self.stories = [story for story in self.stories if story is not second]

    def has_text(self, story: Story, least: float = MIN_TEXT) -> bool:
        return sum(self.running.share_of(p.box) * p.box.h for p in story) >= least * self.marks.pitch

    def _is_level(self, first: Passage) -> bool:
        """Whether it starts under something that reaches over the column on its left as well."""
        return any(
            0 <= first.box.y - p.box.bottom + self.marks.pitch <= (NEAR + 1) * self.marks.pitch
            and p.box.x < first.box.x - self.column / 2 < first.box.x + self.column / 2 < p.box.right
            for story in self.stories
            for p in story
        )

    def _is_deck(self, heads: Story, text: Story) -> bool:
        """A byline may have a full rule under it; an advert, which has one too, ends in larger type."""
        last = heads[-1]
        byline = not any(line.kind is Kind.HEADLINE for line in last.lines) and len(last.lines) <= MIN_PARAGRAPH_LINES
        return byline or not self._ruled_between(last.box, text[0].box)

    def text_under(self, story: Story) -> Story | None:
        """A headline with no text leads to the story under it that no rule cuts off; of several, to the outermost."""
        head, pitch, width = _bounds(story), self.marks.pitch, self.marks.type.shape[1]
        if not _is_headlined(story) or self.has_text(story) or head.w > MIN_SECTION_RULE * width > 3 * self.column:
            return None
        if head.y < RUNNING_HEAD * len(self.marks.type) and head.h < MAX_SCRAP * pitch:
            return None
        under = [
            other
            for other in self._others(story)
            if -pitch <= other[0].box.y - head.bottom <= NEAR * pitch
            and 2 * _across(other[0].box, head) > other[0].box.w
            and self.has_text(other)
        ]
        if head.w <= SPANNING * self.column or 2 * head.h > head.w:
            dashed = 0 < story[-1].rule_below < MAX_DASH * self.column  # between two decks
            untitled = (other for other in under if dashed or not (other[0].head or _is_headlined(other)))
            sold = looks_like_advert(story, self.running, self.marks) and _bounds(story[-1:]).h > NEAR * pitch
            return (
                None
                if sold or head.h > MAX_DECKS * pitch
                else next((other for other in untitled if self._is_deck(story, other)), None)
            )
        under = [other for other in under if not (other[0].head and self._ruled_between(head, other[0].box))]
        return max(under, key=lambda other: abs(2 * other[0].box.x + other[0].box.w - width), default=None)

    def story_beside(self, story: Story) -> Story | None:
        """Text without a headline goes on from the column on its left, if that starts or ends level with it."""
        first = next((passage for passage in story if passage.body >= MIN_PARAGRAPH_LINES), None)
        if not first or any(p.head for p in story[: story.index(first) + 1]) or _is_headlined(story[:2]):
            return None
        if self.marks.is_broadsheet and not (
            first.starts_midway or first.lines[0].kind is Kind.PICTURE or self._is_level(first)
        ):
            return None
        if self.marks.is_ruled and story[0].number and not first.carries_on:
            return None
        if story[0].rule_above > SPANNING * self.column and not (first.carries_on or self._is_level(first)):
            return None  # a section of its own
        box, foot, pitch = first.box, _bounds(story).bottom, self.marks.pitch
        for other in self._others(story):
            beside = [p for p in other if p.body and abs(p.box.right - box.x) < NEIGHBOUR * self.column]
            beside = [p for p in beside if p.box.y < box.bottom]
            if beside and (last := max(beside, key=lambda p: p.box.bottom)).box.bottom > box.y:
                level = min(abs(last.box.bottom - foot), *(abs(p.box.y - box.y) for p in beside)) <= LEVEL * pitch
                if (level or first.carries_on) and last.box.bottom >= _bounds(other).bottom - NEAR * pitch:
                    return other
        return None

    def story_of_half_headline(self, story: Story) -> Story | None:
        """A gutter may have run up through a word space. Then the text under the right half starts in mid-paragraph."""
        right = story[0]
        text = next((line for passage in story for line in passage.lines if line.kind is Kind.BODY), None)
        if (
            not right.head
            or not right.is_headlined
            or not text
            or text.indent >= MIN_INDENT
            or (self.marks.is_broadsheet and self._is_walled(right))
        ):
            return None
        one = right.column.on_page(right.head[0].top, right.head[0].bottom)
        for other in self._others(story):
            for left, line in ((p, line) for p in other for line in p.head if line.kind is Kind.HEADLINE):
                box = left.column.on_page(line.top, line.bottom)
                gap = (one.x - box.right) / self.marks.pitch + line.short + right.head[0].indent
                level = max(abs(box.y - one.y), abs(box.bottom - one.bottom)) <= SAME_SIZE * max(box.h, one.h) + 1
                if (
                    level
                    and box.x < one.x
                    and -1 < gap <= MAX_WORD_SPACE * one.h / self.marks.pitch
                    and _is_indented(other)
                ):
                    return other
        return None

    def story_spanning(self, story: Story) -> Story | None:
        """A column belongs to the headline that reaches over it, if it has at most a byline or that one's last line."""
        first = story[0]
        if not (found := self._over(first.box, story, MAX_SHORT_LINE)):
            return None
        other, above = found
        last, next_ = above.lines[-1], first.lines[0]
        if last.kind is not Kind.HEADLINE or above.box.w <= SPANNING * first.box.w:
            return None
        if first.is_headlined:
            close = first.box.y - above.box.bottom < last.height / 2
            fits = close and abs(next_.size / last.size - 1) < 2 * SAME_SIZE and not self.marks.is_broadsheet
        else:
            fits = len(first.head) < 2
        return other if fits and not self._ruled_between(above.box, first.box) else None

    def _is_walled(self, passage: Passage) -> bool:
        box = passage.column.on_page(passage.head[0].top, passage.head[0].bottom)
        return bool(
            self.marks.column_rules[Box(box.x - self.marks.px(1), box.y, self.marks.px(1.5), box.h).slices].any()
        )

    def story_of_photograph(self, story: Story) -> Story | None:
        """A photograph with only a caption belongs to the story in whose module it lies, or whose headline it tops."""
        if not any(passage.count(Kind.PICTURE) for passage in story) or self.has_text(story, MAX_CAPTION):
            return None
        photo, pitch = _bounds(story), self.marks.pitch
        for other in filter(self.has_text, self._others(story)):
            head = other[0].box
            if _across(head, photo) < IN_LINE * photo.w or self.marks.is_broadsheet:
                continue
            within = _bounds(other).overlap(photo).area > IN_LINE * photo.area
            tops = -pitch <= head.y - photo.bottom <= NEAR * pitch and not story[0].head and photo.w > IN_LINE * head.w
            if within or (tops and not self._ruled_between(photo, head)):
                return other
        return None

    def story_over(self, story: Story) -> Story | None:
        """Text without a heading goes on from the story over it, and so does the next part of a list in agate."""
        first = story[0]
        if _is_headlined(story) or first.lines[0].kind is Kind.PICTURE:
            return None
        found = self._over(first.box, story)
        if not found and not first.head and self.has_text(story):  # it may run on under a box
            found = self._over(first.box, story, MAX_INSERT)
            return found[0] if found and abs(found[1].box.w - first.box.w) < NEIGHBOUR * self.column else None
        if found and not first.head and found[1].body >= MIN_PARAGRAPH_LINES and found[1].column is first.column:
            tight = first.box.y - found[1].box.bottom < TIGHT * self.marks.pitch
            if tight or _step(first) < AGATE * self.marks.pitch:  # heavy type passed for a rule, or a table follows
                return found[0]
        agate = found and max(_step(found[1]), _step(first)) < AGATE * self.marks.pitch and len(first.head) < 2
        if not agate and first.rule_above and first.body <= MAX_FILLER and not first.starts_midway:
            return None
        if not found or (first.head and not agate) or (not agate and self._ruled_between(found[1].box, first.box)):
            return self.story_over_scrap(story)
        return found[0] if abs(found[1].box.w - first.box.w) < NEIGHBOUR * self.column else None

    def advert_over(self, story: Story) -> Story | None:
        """Display type goes on from display type over it, past any rule that stops short of the column's sides."""
        first = story[0]
        if self.has_text(story) or not (found := self._over(first.box, story, MAX_ADVERT_GAP)):
            return None
        other, above = found
        inner = max(above.rule_below, first.rule_above) < INNER_RULE * first.column.width
        displayed = _is_headlined(other) and not self.has_text(other) and first.box.w > SPANNING * self.column
        return other if above.column is first.column and inner and displayed else None

    def story_over_scrap(self, story: Story) -> Story | None:
        """A line or two without a heading is the end of what stands over it."""
        scrap = _bounds(story)
        if scrap.h > MAX_SCRAP * self.marks.pitch or story[0].rule_above or story[0].is_headlined:
            return None
        return (self._over(scrap, story) or [None])[0]

    def _over(self, box: Box, story: Story, reach: float = NEAR) -> tuple[Story, Passage] | None:
        above = [
            (other, passage)
            for other in self._others(story)
            for passage in other
            if -1 <= (box.y - passage.box.bottom) / self.marks.pitch <= reach and 2 * _across(passage.box, box) > box.w
        ]
        return max(above, key=lambda found: found[1].box.bottom, default=None)

    def _others(self, story: Story) -> list[Story]:
        return [other for other in self.stories if other is not story]

    def _ruled_between(self, above: Box, below: Box) -> bool:
        top, foot = above.bottom - self.marks.pitch / 2, below.y + self.marks.pitch / 2
        level = (rule for rule in self.marks.cross_rules if top <= rule.y + rule.h / 2 <= foot)
        return any(min(_across(r, below), _across(r, above)) >= FULL_RULE * min(above.w, below.w) for r in level)


def _bounds(story: Story) -> Box:
    return union(passage.box for passage in story)


def _is_headlined(story: Story) -> bool:
    return any(passage.is_headlined for passage in story)


def _is_indented(story: Story) -> bool:
    """Whether its text starts as a paragraph does; in some papers none does."""
    text = [line for passage in story for line in passage.lines if line.kind is Kind.BODY]
    return any(line.indent >= MIN_INDENT for line in text[:2])


def _step(passage: Passage) -> float:
    """From one of its lines to the next."""
    steps = sorted(below.middle - above.middle for above, below in pairwise(passage.lines))
    return steps[len(steps) // 2] if len(steps) >= MIN_PARAGRAPH_LINES else math.inf


def _across(one: Box, other: Box) -> int:
    return min(one.right, other.right) - max(one.x, other.x)
