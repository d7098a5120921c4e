"""IIIF Presentation API 3.0: a manifest for each document, and a collection of them all."""

import re
from typing import Any

from flask import Blueprint, Response

from tearsheet import Box, Document, Page
from tearsheet.frontend import runs_leftwards
from tearsheet.webui import forms
from tearsheet.webui.display import dated
from tearsheet.webui.site import site
from tearsheet.webui.views.iiif_image import address, linked_data, read_size
from tearsheet.webui.views.viewer import panels_of

blueprint = Blueprint("iiif_presentation", __name__, url_prefix="/iiif")

CONTEXT = "http://iiif.io/api/presentation/3/context.json"
# Version 3 has no paging, so a collection with more manifests than this is divided into parts.
PART = 500
THUMBNAIL = "!300,300"
# `rights` may hold these alone, by their http addresses. Any other statement is shown as text.
STANDARD_RIGHTS = re.compile(
    r"https?://(creativecommons\.org/(licenses|publicdomain)|rightsstatements\.org/vocab)/[!-~]+"
)


@blueprint.get("/collection")
def collection() -> Response:
    documents, part = site().holdings.documents, forms.number("part", 0)
    starts = range(0, len(documents), PART)
    if part or len(starts) < 2:
        items = [_reference(document) for document in documents[max(0, part - 1) * PART :][:PART]]
    else:
        items = [_collection(n, f"{_name(documents[start])} onwards") for n, start in enumerate(starts, 1)]
    return linked_data(CONTEXT, _collection(part, site().archive.folder.name) | {"items": items})


@blueprint.get("/documents/<int:document>/manifest")
def manifest(document: int) -> Response:
    held, pages = site().archive.document(document), site().archive.pages(document=document)
    facts = {"Title": held.title, "Date": held.date_text, "Edition": held.edition, "Kind": held.kind}
    catalogue = site().archive.catalogue(document).get(document, {})
    facts |= {name[:1].upper() + name[1:]: value for name, value in catalogue.items()}
    labels = site().archive.page_labels(document)
    home = address("browse.document", document=document)
    description = _reference(held) | {
        "metadata": [
            {"label": {"en": _text(name)["none"]}, "value": _text(fact)} for name, fact in facts.items() if fact
        ],
        "homepage": [{"id": home, "type": "Text", "label": _text(_name(held)), "format": "text/html"}],
        "items": [_canvas(page, labels.get(page.page_id)) for page in pages],
    }
    if STANDARD_RIGHTS.fullmatch(rights := catalogue.get("rights", "")):
        description["rights"] = rights.replace("https:", "http:", 1)
    elif rights:
        description["requiredStatement"] = {"label": {"en": ["Rights"]}, "value": _text(rights)}
    if held.date:
        description["navDate"] = f"{held.date}T00:00:00Z"
    if held.kind == "comic" and runs_leftwards([panels_of(page) for page in pages]):
        description["viewingDirection"] = "right-to-left"
    return linked_data(CONTEXT, description)


def _collection(part: int, label: str) -> dict[str, Any]:
    return {"id": address(".collection", part=part or None), "type": "Collection", "label": _text(label)}


def _reference(document: Document) -> dict[str, Any]:
    return {"id": address(".manifest", document=document.document), "type": "Manifest", "label": _text(_name(document))}


def _canvas(page: Page, label: str | None) -> dict[str, Any]:
    canvas = f"{address('.manifest', document=page.document)}/canvas/{page.page_id}"
    painting = {
        "id": f"{canvas}/painting",
        "type": "Annotation",
        "motivation": "painting",
        "body": _image(page, "max"),
        "target": canvas,
    }
    return {
        "id": canvas,
        "type": "Canvas",
        "label": _text(label or page.number),
        "width": page.size[0],
        "height": page.size[1],
        "thumbnail": [_image(page, THUMBNAIL)],
        "items": [{"id": f"{canvas}/annotations", "type": "AnnotationPage", "items": [painting]}],
    }


def _image(page: Page, size: str) -> dict[str, Any]:
    service = address("iiif_image.service", page_id=page.page_id)
    width, height = read_size(size, Box(0, 0, *page.size))
    return {
        "id": f"{service}/full/{size if size == 'max' else f'{width},{height}'}/0/default.jpg",
        "type": "Image",
        "format": "image/jpeg",
        "width": width,
        "height": height,
        "service": [{"id": service, "type": "ImageService3", "profile": "level1"}],
    }


def _name(document: Document) -> str:
    return (document.title or "Untitled") + (f", {dated(document)}" if document.date else "")


def _text(value: object) -> dict[str, list[str]]:
    """Return a value that viewers will show as text. They read one in angle brackets as HTML, unless a space leads."""
    return {"none": [f" {value}" if str(value).startswith("<") else str(value)]}
