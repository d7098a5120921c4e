"""COCO's object-detection format, for training and measuring layout models."""

import json
from collections.abc import Iterable, Iterator
from importlib.metadata import version
from typing import Any

import cv2
import numpy as np

from tearsheet.engine.export.content import PageContent
from tearsheet.index.geometry import Box
from tearsheet.index.layout.parts import Layout
from tearsheet.index.records import plain

CATEGORIES = "frame", "block", "article", "headline", "figure", "panel", "advert"


def coco(contents: Iterable[PageContent]) -> bytes:
    images: list[dict[str, Any]] = []
    annotations: list[dict[str, Any]] = []
    for content in contents:
        page = content.page
        images.append({
            "id": page.page_id, "file_name": content.image, "width": page.size[0], "height": page.size[1],
            "page": page.page, "number": page.number, "title": page.title, "date": plain(page.date),
        })  # fmt: skip
        for category, outlines in _objects(content.layout):
            annotations.append({
                "id": len(annotations) + 1, "image_id": page.page_id, "category_id": CATEGORIES.index(category) + 1,
                "bbox": Box.around(np.vstack(outlines)), "iscrowd": 0,
                "area": sum(cv2.contourArea(outline.astype("f4")) for outline in outlines),
                "segmentation": [outline.astype(int).ravel().tolist() for outline in outlines],
            })  # fmt: skip
    categories = [{"id": n, "name": name, "supercategory": "layout"} for n, name in enumerate(CATEGORIES, 1)]
    info = {"description": f"Page layout found by Tearsheet {version('tearsheet')}"}
    whole = {"info": info, "licenses": [], "categories": categories, "images": images, "annotations": annotations}
    return json.dumps(whole).encode()


def _objects(layout: Layout) -> Iterator[tuple[str, list[np.ndarray]]]:
    yield "frame", [layout.frame.corners]
    yield from (("block", [block.box.corners]) for block in layout.blocks)
    for article in layout.articles:
        yield "article", [box.corners for box in article.boxes]
        if article.advert:
            yield "advert", [box.corners for box in article.boxes]
        if article.headline:
            yield "headline", [article.headline.corners]
    yield from (("panel", [np.array(panel.outline)]) for panel in layout.panels)
    if not layout.panels:  # a comic's figures are its panels
        yield from (("figure", [figure.box.corners]) for figure in layout.figures)
