"""Looking at pages: the zooming viewer, and the comic reader."""

import re
from collections.abc import Sequence
from typing import Any

from flask import Blueprint, render_template, request, url_for

from tearsheet import Box, Layout, Page
from tearsheet.frontend import runs_leftwards
from tearsheet.webui import forms
from tearsheet.webui.display import picture_url
from tearsheet.webui.site import site

blueprint = Blueprint("viewer", __name__)

LISTS = {"find": "Results", "words": "Results", "audit": "Audit", "campaigns": "Campaign", "recurring": "The advert"}
PANEL_SIDE = 1600  # px: fills a phone's screen
PANEL_MARGIN = 0.008  # of the page's long side, so that the frame shows


@blueprint.get("/pages/<int:page_id>")
def page(page_id: int) -> str:
    return show_page(site().archive.page(page_id), forms.boxes("box"), words=forms.boxes("word"))


def show_page(
    page: Page, boxes: Sequence[Box], changes: Sequence[Box] = (), words: Sequence[Box] = (), **context: Any
) -> str:
    """Render the viewer, opened on the boxes."""
    archive, evidence = site().archive, context.get("evidence")
    pages = archive.pages(document=page.document)
    at = next((n for n, other in enumerate(pages) if other.page_id == page.page_id), 0)
    layout = archive.layout(page.page_id)
    scene: dict[str, Any] = {
        "size": page.size,
        "tiles": url_for("iiif_image.service", page_id=page.page_id),
        "marks": {"hit": boxes, "change": changes, "word": words},
        "layers": {
            "blocks": [[block.box] for block in layout.blocks],
            "articles": [article.boxes for article in layout.articles],
            "figures": [[figure.box] for figure in layout.figures],
        },
    }
    scene["parts"] = [*boxes, *_parts(layout)]
    before, after = (pages[n] if 0 <= n < len(pages) else None for n in (at - 1, at + 1))
    return render_template(
        "viewer.html", page=page, scene=scene, position=at + 1, before=before, after=after,
        passages=archive.text(page.page_id), back=evidence.back if evidence else _way_back(), **context,
    )  # fmt: skip


def _parts(layout: Layout) -> list[Box]:
    """Give what a click may choose: a figure before the blocks that its ink makes, then ever larger pieces of print."""
    printed = {*(block.box for block in layout.blocks), *(box for one in layout.articles for box in one.boxes)}
    return [
        box for some in ({one.box for one in layout.figures}, printed) for box in sorted(some, key=lambda b: b.area)
    ]


def _way_back() -> tuple[str, str] | None:
    """Return the list that led here, which `?back=` carries from page to page. It can only be one of this site's."""
    address = request.args.get("back", "")
    found = re.fullmatch(rf"{re.escape(request.script_root)}/({'|'.join(LISTS)})([/?][!-~]*)?", address)
    return (LISTS[found[1]], address) if found else None


@blueprint.get("/documents/<int:document>/read")
def read(document: int) -> str:
    archive = site().archive
    comic = archive.document(document)
    leaves = [(page, panels_of(page)) for page in archive.pages(document=document)]
    pages = [
        {
            "number": page.number,
            "whole": picture_url(page, None, PANEL_SIDE),
            "panels": [picture_url(page, box.grown(round(PANEL_MARGIN * max(page.size))), PANEL_SIDE) for box in boxes],
        }
        for page, boxes in leaves
    ]
    rtl = bool(runs_leftwards([boxes for _, boxes in leaves]))
    return render_template("reader.html", comic=comic, pages=pages, rtl=rtl)


def panels_of(page: Page) -> list[Box]:
    """Return a page's panels in reading order. A page that has none is one panel."""
    return [panel.view or panel.box for panel in site().archive.layout(page.page_id).panels] or [Box(0, 0, *page.size)]
