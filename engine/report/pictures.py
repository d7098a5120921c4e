"""Pictures of hits and layouts, as RGB arrays."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from tearsheet.engine.hits.hit import Hit, proofed
from tearsheet.engine.query.coarse import redrawn
from tearsheet.engine.query.grounds import print_on_grounds
from tearsheet.index.files import write_whole
from tearsheet.index.geometry import Box, scaling, union
from tearsheet.index.imaging.clean import flatten
from tearsheet.index.imaging.sheet import warp
from tearsheet.index.layout.parts import Layout

Colour = tuple[int, int, int]
BLUE, RED, GREEN, AMBER, GREY = (0, 90, 200), (215, 25, 28), (0, 140, 70), (230, 140, 0), (130, 130, 130)
PAGE_SIDE = 2000  # px
COMPARED_AREA = 1.6e6  # px


@dataclass(frozen=True)
class Comparison:
    """Two RGB pictures of one size, pixel on pixel, in their true colours."""

    artwork: np.ndarray
    printing: np.ndarray  # its parts brought back to their places in the artwork
    changes: list[Box]  # in these pictures' pixels
    paper: np.ndarray  # 1 on the artwork
    on_ground: bool

    def inks(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the print of each, light or dark, as dark grey on white."""
        artwork, printing = (self._ink(picture) for picture in (self.artwork, self.printing))
        return artwork, printing

    def _ink(self, picture: np.ndarray) -> np.ndarray:
        grey = cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY)
        clean = flatten(grey, window=max(24, math.sqrt(grey.size) / 5))
        marks = print_on_grounds(grey, clean, self.paper) if self.on_ground else None
        return np.where(self.paper > 0, clean if marks is None else marks, 255)


def compare(hit: Hit) -> Comparison:
    hit = proofed(hit)
    coarse, pixels = hit.match.coarse, hit.query.pixels
    zoom = min(1 / coarse.scale, math.sqrt(COMPARED_AREA / coarse.box.area))
    printing = hit.match.view(zoom, colour=True)
    size, transform = printing.shape[1::-1], scaling(zoom) @ coarse.from_query
    artwork = redrawn(pixels if pixels.ndim == 3 else cv2.cvtColor(pixels, cv2.COLOR_GRAY2RGB), transform, size)
    paper = warp(hit.query.paper, transform, size, border=0)
    artwork[paper == 0] = printing[paper == 0] = 255
    changes = (box.scaled(zoom).overlap(Box.of(artwork)) for box in hit.query_changes)
    return Comparison(artwork, printing, [box for box in changes if box.area], paper, coarse.on_ground)


def marked_page(hits: Sequence[Hit], longest: int = PAGE_SIDE) -> np.ndarray:
    """Give the page that all the hits are on, with them outlined in blue (grey if partial) and their changes in red."""
    picture = proofed(hits[0]).stored.image.crop(None, longest, colour=True)
    scale = picture.shape[1] / hits[0].size[0]
    for hit in hits:
        outline(picture, (box.scaled(scale) for box in hit.boxes), GREY if hit.verdict == "partial" else BLUE)
        outline(picture, (box.scaled(scale) for box in hit.changes), RED)
    return picture


def cutting(hit: Hit, longest: int = PAGE_SIDE, marked: bool = True) -> np.ndarray:
    """Return the printing cut from its page. Parts that lie far apart are set one under the other."""
    whole, image = union(hit.boxes), proofed(hit).stored.image
    boxes = [whole] if 2 * sum(box.area for box in hit.boxes) > whole.area else hit.boxes
    boxes = [box.grown(max(hit.size) // 300).overlap(Box(0, 0, *hit.size)) for box in boxes]
    scale = min(image.scale, longest / max(sum(box.h for box in boxes), *(box.w for box in boxes)))
    parts = []
    for box in boxes:
        parts.append(image.crop(box, max(1, round(max(box.w, box.h) * scale)), colour=True))
        if marked:
            outline(parts[-1], (change.moved(-box.x, -box.y).scaled(scale) for change in hit.changes), RED, 2)
    width = max(part.shape[1] for part in parts)
    return np.vstack([np.pad(p, ((0, 0), (0, width - p.shape[1]), (0, 0)), constant_values=255) for p in parts])


def marked_layout(pixels: np.ndarray, size: tuple[int, int], layout: Layout) -> np.ndarray:
    """Draw the layout on the page: frame green, blocks grey, figures red.

    Articles and panels are blue and amber by turns, and numbered in reading order.
    """
    picture = pixels.copy() if pixels.ndim == 3 else cv2.cvtColor(pixels, cv2.COLOR_GRAY2RGB)
    scale = picture.shape[1] / size[0]
    outline(picture, [layout.frame.scaled(scale)], GREEN)
    outline(picture, (block.box.scaled(scale) for block in layout.blocks), GREY, 1)
    outline(picture, (figure.box.scaled(scale) for figure in layout.figures), RED)
    items = [article.boxes for article in layout.articles] + [[panel.box] for panel in layout.panels]
    for number, boxes in enumerate(items, 1):
        colour = BLUE if number % 2 else AMBER
        for box in (box.scaled(scale) for box in boxes):
            outline(picture, [box.grown(-3)], colour)
            cv2.putText(picture, str(number), (box.x + 8, box.y + 30), cv2.FONT_HERSHEY_SIMPLEX, 0.9, colour, 2)
    return picture


def outline(picture: np.ndarray, boxes: Iterable[Box], colour: Colour, width: int | None = None) -> None:
    """Draw just outside each box, so that the line hides nothing in it."""
    width = width or max(2, max(picture.shape[:2]) // 500)
    for box in boxes:
        cv2.rectangle(picture, box.grown(width), colour, width)


def save_jpeg(path: Path, picture: np.ndarray) -> None:
    write_whole(path, cv2.imencode(".jpg", cv2.cvtColor(picture, cv2.COLOR_RGB2BGR))[1].tobytes())
