"""PAGE 2019. An article is a group in the reading order."""

import datetime
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from xml.etree.ElementTree import Element, SubElement

from tearsheet.engine.export.content import ExportRegion, PageContent, RegionGroup, line_box, line_text
from tearsheet.engine.export.markup import serialised
from tearsheet.index.geometry import Box

NAMESPACE = "http://schema.primaresearch.org/PAGE/gts/pagecontent/2019-07-15"


def page_xml(content: PageContent) -> bytes:
    root = Element("PcGts")
    metadata = SubElement(root, "Metadata")
    SubElement(metadata, "Creator").text = f"Tearsheet {version('tearsheet')}"
    for name in ("Created", "LastChange"):
        SubElement(metadata, name).text = datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")
    width, height = content.page.size
    page = SubElement(root, "Page", imageFilename=content.image, imageWidth=str(width), imageHeight=str(height))
    layout = content.layout
    _outlined(page, "PrintSpace", _corners(layout.frame))
    outlines = [panel.outline for panel in layout.panels] or [_corners(figure.box) for figure in layout.figures]
    figures = {f"figure{n}": outline for n, outline in enumerate(outlines, 1)}
    _add_order(page, content.groups, list(figures) if layout.panels else [])
    for group in content.groups:
        for region in group.regions:
            _add_region(page, region)
    for name, outline in figures.items():
        _outlined(page, "ImageRegion", outline, id=name)
    return serialised(root, NAMESPACE, f"{NAMESPACE}/pagecontent.xsd")


def _add_order(page: Element, groups: list[RegionGroup], panels: list[str]) -> None:
    if not groups and not panels:
        return  # the schema allows no empty order
    order = SubElement(SubElement(page, "ReadingOrder"), "OrderedGroup", id="order")

    def refer(parent: Element, name: str) -> None:
        SubElement(parent, "RegionRefIndexed", index=str(len(parent)), regionRef=name)

    for name in panels:
        refer(order, name)
    for group in groups:
        parent = order
        if group.is_article:
            parent = SubElement(order, "OrderedGroupIndexed", id=group.id, index=str(len(order)), type="article")
            if group.is_advert:
                parent.set("caption", "advert")
        for region in group.regions:
            refer(parent, region.id)


def _add_region(page: Element, region: ExportRegion) -> None:
    kind = "heading" if region.is_headline else "paragraph"
    element = _outlined(page, "TextRegion", _corners(region.box), id=region.id, type=kind)
    for n, words in enumerate(region.lines, 1):
        name = f"{region.id}_line{n}"
        line = _outlined(element, "TextLine", _corners(line_box(words)), id=name)
        for m, word in enumerate(words, 1):
            _add_text(_outlined(line, "Word", _corners(word.box), id=f"{name}_word{m}"), word.text)
        _add_text(line, line_text(words))
    if region.lines:
        _add_text(element, "\n".join(map(line_text, region.lines)))


def _add_text(element: Element, text: str) -> None:
    SubElement(SubElement(element, "TextEquiv"), "Unicode").text = text


def _corners(box: Box) -> list[tuple[int, int]]:
    return [(box.x, box.y), (box.right, box.y), (box.right, box.bottom), (box.x, box.bottom)]


def _outlined(parent: Element, tag: str, points: Iterable[Sequence[int]], **attributes: str) -> Element:
    element = SubElement(parent, tag, attributes)
    SubElement(element, "Coords", points=" ".join(f"{max(0, x)},{max(0, y)}" for x, y in points))
    return element
