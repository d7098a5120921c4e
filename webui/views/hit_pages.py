"""The pages that show one hit, whether it came from a search, an audit or a campaign."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
from flask import Response, render_template

from tearsheet import Box, Hit
from tearsheet.frontend import compare
from tearsheet.webui import responses
from tearsheet.webui.display import here
from tearsheet.webui.site import site
from tearsheet.webui.views.viewer import show_page

# The rule for the last part of a hit's address.
PARTS = "<any(page, compare, 'artwork.jpg', 'printing.jpg', 'difference.jpg', 'tearsheet.pdf', 'tearsheet.csv'):part>"
INK_PERCENTILE = 2  # the darkest pixels but for specks
MIN_INK_DEPTH = 60  # grey levels: anything fainter is not stretched to black


@dataclass(frozen=True)
class HitView:
    hit: Hit
    advert: str
    key: tuple[object, ...]  # stands for this hit in caches
    back: tuple[str, str]  # the label and address of the list it came from
    previous: str | None
    next: str | None
    remark: str = ""


def show(evidence: HitView, part: str, template: str = "compare.html", **context: Any) -> Response | str:
    hit = evidence.hit
    site().archive.page(hit.page_id)  # it may have been removed since
    name, _, ending = part.partition(".")
    if part == "page":
        return show_page(hit, hit.boxes, changes=hit.changes, evidence=evidence, compare_url=here(part="compare"))
    if part == "compare":
        comparison = compare(hit)
        size = comparison.artwork.shape[1::-1]
        return render_template(template, evidence=evidence, hit=hit, size=size, changes=comparison.changes, **context)
    if ending == "jpg":
        return responses.jpeg((*evidence.key, name), lambda: _picture(hit, name))
    return responses.report(
        f"{responses.stem(evidence.advert)} {hit.date_text or 'undated'} p{hit.number}",
        ending,
        lambda **out: site().archive.write_hits({evidence.advert: [hit]}, **out),
    )


def difference(artwork: np.ndarray, printing: np.ndarray, changes: Sequence[Box]) -> np.ndarray:
    """Draw the difference: ink in both is black, in the artwork alone blue, and in the printing alone orange."""
    booked, printed = _full_range(artwork), _full_range(printing)
    added = cv2.subtract(_spread(booked, changes), printed)
    missing = cv2.subtract(_spread(printed, changes), booked)
    ink = np.minimum(booked, printed)
    return np.dstack([ink + added, ink + (added + missing) // 2, ink + missing])


def _spread(grey: np.ndarray, changes: Sequence[Box]) -> np.ndarray:
    """Widen the ink by a pixel, as newsprint does; but not in the changes, where that could hide a digit."""
    spread = cv2.erode(grey, None)
    for box in changes:
        spread[box.slices] = grey[box.slices]
    return spread


def _picture(hit: Hit, name: str) -> np.ndarray:
    comparison = compare(hit)
    if name == "difference":
        return difference(*comparison.inks(), comparison.changes)
    return comparison.artwork if name == "artwork" else comparison.printing


def _full_range(grey: np.ndarray) -> np.ndarray:
    """Stretch the greys to black, so that a pale printing does not differ from its artwork everywhere."""
    ink = min(float(np.percentile(grey, INK_PERCENTILE)), 255 - MIN_INK_DEPTH)
    return ((grey - ink) * (255 / (255 - ink))).clip(0, 255).astype("u1")
