"""IIIF Image API 3.0, level 1, on the archive's copies of its pages. The viewer's tiles come from here too."""

import json
import re
from typing import Any
from urllib.parse import urljoin

import cv2
import numpy as np
from flask import Blueprint, Response, abort, redirect, request, url_for
from werkzeug.wrappers import Response as Redirect

from tearsheet import Box, Page
from tearsheet.frontend import TILE, WORKING_SIDE, level_count
from tearsheet.webui import responses
from tearsheet.webui.site import site

blueprint = Blueprint("iiif_image", __name__, url_prefix="/iiif/pages")

CONTEXT = "http://iiif.io/api/image/3/context.json"
MAX_SIDE = WORKING_SIDE  # px: the copies are no finer
_NUMBER = "([0-9]{1,7})"


@blueprint.get("/<int:page_id>")
def service(page_id: int) -> Redirect:
    return redirect(url_for(".information", page_id=page_id), 303)


@blueprint.get("/<int:page_id>/info.json")
def information(page_id: int) -> Response:
    width, height = size = site().archive.page(page_id).size
    factors = [2**level for level in range(level_count(size))]
    sizes = [{"width": -(-width // factor), "height": -(-height // factor)} for factor in reversed(factors)]
    description = {
        "id": address(".service", page_id=page_id),
        "type": "ImageService3",
        "protocol": "http://iiif.io/api/image",
        "profile": "level1",
        "width": width,
        "height": height,
        "maxWidth": MAX_SIDE,
        "maxHeight": MAX_SIDE,
        "sizes": [one for one in sizes if max(one.values()) <= MAX_SIDE],
        "tiles": [{"width": TILE, "scaleFactors": factors}],
        "extraFeatures": ["sizeByConfinedWh"],
    }
    return linked_data(CONTEXT, description)


@blueprint.get("/<int:page_id>/<region>/<size>/<rotation>/<name>")
def picture(page_id: int, region: str, size: str, rotation: str, name: str) -> Response:
    page = site().archive.page(page_id)
    box = read_region(region, page.size)
    wanted = read_size(size, box)
    if rotation != "0" or name != "default.jpg":
        abort(400, "Pages are served unturned and as JPEG: end the address with /0/default.jpg.")
    return responses.jpeg((page_id, site().archive.revision, box, wanted), lambda: _drawn(page, box, wanted))


def read_region(text: str, size: tuple[int, int]) -> Box:
    page = Box(0, 0, *size)
    if text == "full":
        return page
    if text == "square":
        return Box((page.w - min(size)) // 2, (page.h - min(size)) // 2, min(size), min(size))
    parts = re.fullmatch(",".join([_NUMBER] * 4), text)
    if not parts or not (box := Box(*map(int, parts.groups())).overlap(page)).area:
        abort(400, "The region must be full, square, or x,y,w,h in pixels on the page.")
    return box


def read_size(text: str, region: Box) -> tuple[int, int]:
    if text.startswith("^"):
        abort(501, "Pages are not enlarged.")
    if text == "max":
        return _within(region, MAX_SIDE, MAX_SIDE)
    parts = re.fullmatch(f"(!?){_NUMBER}?,{_NUMBER}?", text)
    given = [int(side) for side in parts.groups()[1:] if side] if parts else []
    if not parts or not given or 0 in given or (parts[1] and len(given) < 2):
        abort(400, "The size must be one of: max  w,  ,h  w,h  !w,h.")
    if parts[1]:
        return _within(region, min(given[0], MAX_SIDE), min(given[1], MAX_SIDE))
    width = given[0] if parts[2] else max(1, round(region.w * given[0] / region.h))
    height = given[-1] if parts[3] else max(1, round(region.h * given[0] / region.w))
    if width > region.w or height > region.h or max(width, height) > MAX_SIDE:
        abort(400, f"The size may be no larger than the region, and no side longer than {MAX_SIDE}.")
    return width, height


def address(endpoint: str, **values: Any) -> str:
    """Return a whole address, as others reach it."""
    return urljoin(site().settings.url or request.host_url, url_for(endpoint, **values))


def linked_data(context: str, description: dict[str, Any]) -> Response:
    kind = "application/json" if responses.wants_json() else f'application/ld+json;profile="{context}"'
    return Response(json.dumps({"@context": context} | description), content_type=kind, headers={"Vary": "Accept"})


def _within(region: Box, width: int, height: int) -> tuple[int, int]:
    scale = min(1, width / region.w, height / region.h)
    return max(1, round(region.w * scale)), max(1, round(region.h * scale))


def _drawn(page: Page, box: Box, size: tuple[int, int]) -> np.ndarray:
    longest = round(max(box.w, box.h) * max(size[0] / box.w, size[1] / box.h))
    pixels = site().archive.picture(page.page_id, box, longest=longest)
    if pixels.shape[1::-1] == size:
        return pixels
    return cv2.resize(pixels, size, interpolation=cv2.INTER_CUBIC if size[0] > pixels.shape[1] else cv2.INTER_AREA)
