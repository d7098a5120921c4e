"""A page as the formats see it: groups of regions, which hold lines of words."""

from dataclasses import dataclass

from tearsheet.index.geometry import Box, union
from tearsheet.index.layout.parts import Article, Layout
from tearsheet.index.store.tables.pages import Page
from tearsheet.index.store.tables.words import ArticleText
from tearsheet.index.words.lines import NOWHERE, in_lines, places
from tearsheet.index.words.word import Word


@dataclass(frozen=True)
class ExportRegion:
    id: str
    box: Box
    is_headline: bool
    lines: list[list[Word]]


@dataclass(frozen=True)
class RegionGroup:
    """An article, or else a single block."""

    id: str
    is_article: bool
    regions: list[ExportRegion]
    is_advert: bool = False


@dataclass(frozen=True)
class PageContent:
    page: Page
    image: str  # the picture whose pixels the boxes are in
    layout: Layout
    groups: list[RegionGroup]  # in reading order


def content(page: Page, image: str, layout: Layout, texts: list[ArticleText]) -> PageContent:
    words = {text.article: text for text in texts}
    groups = [
        _article(f"article{n + 1}", article, words.get(n, ArticleText(n, [], [])), page)
        for n, article in enumerate(layout.articles)
    ]
    blocks = [] if layout.articles else [block.box for block in layout.blocks]
    loose = _filled(blocks, words[None].body if None in words else [])
    for n, (box, own) in enumerate(loose, 1):
        groups.append(RegionGroup(f"block{n}", False, [_region(f"block{n}", box, own, page)]))
    return PageContent(page, image, layout, [group for group in groups if group.regions])


def line_box(line: list[Word]) -> Box:
    return union(word.box for word in line)


def line_text(line: list[Word]) -> str:
    return " ".join(word.text for word in line)


def _article(name: str, article: Article, text: ArticleText, page: Page) -> RegionGroup:
    boxes, regions = article.boxes, []
    if headline := article.headline:
        regions.append(_region(f"{name}_headline", headline, text.headline, page, is_headline=True))
        boxes = [rest for box in boxes if (rest := _under(headline, box)).area]
    regions += [_region(f"{name}_text{n}", box, own, page) for n, (box, own) in enumerate(_filled(boxes, text.body), 1)]
    return RegionGroup(name, True, regions, bool(article.advert))


def _under(headline: Box, box: Box) -> Box:
    """Return what is left of a box without the headline."""
    shared = box.overlap(headline)
    return Box.between(box.x, headline.bottom, box.right, box.bottom) if shared.h and 2 * shared.w > box.w else box


def _filled(boxes: list[Box], words: list[Word]) -> list[tuple[Box, list[Word]]]:
    """Return each box with its words; a line that lies in none gets a box of its own."""
    held: dict[int, list[Word]] = {n: [] for n in (*range(len(boxes)), NOWHERE)}
    for word, place in zip(words, places(words, boxes), strict=True):
        held[place].append(word)
    strays = [(line_box(line), line) for line in in_lines(held[NOWHERE])]
    return [(box, held[n]) for n, box in enumerate(boxes)] + strays


def _region(name: str, box: Box, words: list[Word], page: Page, is_headline: bool = False) -> ExportRegion:
    """Build a region that holds all of its words and lies inside the page, as the formats require."""
    sheet = Box(0, 0, *page.size)
    words = [Word(word.text, word.box.overlap(sheet)) for word in words]
    return ExportRegion(name, union([box.overlap(sheet), *(word.box for word in words)]), is_headline, in_lines(words))
