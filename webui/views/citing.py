"""Taking something away from a page: a clipping, a citation and a link that lasts."""

import io

from flask import Blueprint, Response, jsonify, send_file
from PIL import Image
from PIL.PngImagePlugin import PngInfo
from werkzeug.exceptions import NotFound

from tearsheet import Box, Citation, Page
from tearsheet.webui import forms, responses
from tearsheet.webui.display import box_param, viewer_url
from tearsheet.webui.form_files import safe_name
from tearsheet.webui.site import site
from tearsheet.webui.views.iiif_image import address

blueprint = Blueprint("citing", __name__)


@blueprint.get("/cite/<key>")
def cited(key: str) -> Response:
    return responses.redirect(viewer_url(site().archive.cited(key), forms.boxes("box")))


@blueprint.get("/api/pages/<int:page_id>/citation")
def citation(page_id: int) -> Response:
    found = _citation(page := site().archive.page(page_id), box := _region(page))
    return jsonify(text=found.text, key=found.key, ris=found.ris, url=_link(found.key, box))


@blueprint.get("/pages/<int:page_id>/citation.ris")
def record(page_id: int) -> Response:
    page = site().archive.page(page_id)
    content = _citation(page, _region(page)).ris.encode(errors="replace")
    return _download(content, "application/x-research-info-systems", page, "ris")


@blueprint.get("/pages/<int:page_id>/clipping.png")
def clipping(page_id: int) -> Response:
    """Send a box of a page as a PNG, as fine as the archive's copy, with the citation as its description."""
    box = _region(page := site().archive.page(page_id))
    notes = PngInfo()
    notes.add_itxt("Description", _citation(page, box).text.encode(errors="replace").decode())
    picture = Image.fromarray(site().archive.picture(page_id, box))
    picture.save(content := io.BytesIO(), "PNG", pnginfo=notes, compress_level=2)
    return _download(content.getvalue(), "image/png", page, "png")


def _region(page: Page) -> Box | None:
    box = forms.box("region")
    if box and not (box := box.overlap(Box(0, 0, *page.size))).area:
        raise NotFound("The box lies outside the page.")
    return box


def _citation(page: Page, box: Box | None) -> Citation:
    return site().archive.cite(page.page_id, link=_link(site().archive.cite(page.page_id).key, box))


def _link(key: str, box: Box | None) -> str:
    return address("citing.cited", key=key, box=box and box_param(box))


def _download(content: bytes, kind: str, page: Page, ending: str) -> Response:
    name = site().archive.cite(page.page_id).text.replace("/", " ").replace("\\", " ") + ending
    return send_file(io.BytesIO(content), kind, as_attachment=True, download_name=safe_name(name))
