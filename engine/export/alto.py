"""ALTO 4.4, in pixels. An article is a ComposedBlock."""

from importlib.metadata import version
from xml.etree.ElementTree import Element, SubElement

from tearsheet.engine.export.content import ExportRegion, PageContent, line_box
from tearsheet.engine.export.markup import serialised
from tearsheet.index.geometry import Box, union

NAMESPACE = "http://www.loc.gov/standards/alto/ns-v4#"
SCHEMA = "https://www.loc.gov/standards/alto/v4/alto-4-4.xsd"
HEADLINE_TAG = "headline"


def alto(content: PageContent) -> bytes:
    root = Element("alto", SCHEMAVERSION="4.4")
    _describe(root, content)
    SubElement(SubElement(root, "Tags"), "StructureTag", ID=HEADLINE_TAG, LABEL="headline")
    width, height = content.page.size
    page = SubElement(
        SubElement(root, "Layout"), "Page",
        ID="page", PHYSICAL_IMG_NR=str(content.page.number), WIDTH=str(width), HEIGHT=str(height),
    )  # fmt: skip
    pictures = [picture.box for picture in content.layout.figures]
    boxes = [content.layout.frame, *pictures, *(region.box for group in content.groups for region in group.regions)]
    space = _placed(page, "PrintSpace", union(boxes))
    for group in content.groups:
        parent = space
        if group.is_article:
            kind = "advertisement" if group.is_advert else "article"
            parent = _placed(space, "ComposedBlock", union(r.box for r in group.regions), ID=group.id, TYPE=kind)
        for region in group.regions:
            _add_block(parent, region)
    for n, box in enumerate(pictures, 1):
        _placed(space, "Illustration", box, ID=f"figure{n}", TYPE="panel" if content.layout.panels else "figure")
    return serialised(root, NAMESPACE, SCHEMA)


def _describe(root: Element, content: PageContent) -> None:
    description = SubElement(root, "Description")
    SubElement(description, "MeasurementUnit").text = "pixel"
    SubElement(SubElement(description, "sourceImageInformation"), "fileName").text = content.image
    software = SubElement(SubElement(description, "Processing", ID="layout"), "processingSoftware")
    SubElement(software, "softwareName").text = "Tearsheet"
    SubElement(software, "softwareVersion").text = version("tearsheet")


def _add_block(parent: Element, region: ExportRegion) -> None:
    block = _placed(parent, "TextBlock", region.box, ID=region.id)
    if region.is_headline:
        block.set("TAGREFS", HEADLINE_TAG)
    for n, words in enumerate(region.lines, 1):
        line = _placed(block, "TextLine", line_box(words), ID=f"{region.id}_line{n}")
        for word in words:
            if len(line):
                SubElement(line, "SP")
            _placed(line, "String", word.box, CONTENT=word.text)


def _placed(parent: Element, tag: str, box: Box, **attributes: str) -> Element:
    place = {"HPOS": str(box.x), "VPOS": str(box.y), "WIDTH": str(box.w), "HEIGHT": str(box.h)}
    return SubElement(parent, tag, attributes | place)
