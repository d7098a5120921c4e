"""Proofreading a picture against a page on which its place is known, without an archive."""

import io
import tempfile
from pathlib import Path

import cv2
import numpy as np

from tearsheet.engine.proof.fine_query import FineQueries
from tearsheet.engine.proof.verdict import proofread
from tearsheet.engine.query.query import read_query
from tearsheet.engine.registration.align import align
from tearsheet.engine.registration.assemble import assemble
from tearsheet.engine.registration.match import Match
from tearsheet.index.formats.pdf import open_pdf
from tearsheet.index.geometry import scaling, shifting, stretch
from tearsheet.index.imaging.clean import resized
from tearsheet.index.imaging.sheet import warp

MARGIN = 40  # px of paper around a printing


class Sheet:
    """Stands in for a page's working copy."""

    scale = 1.0

    def __init__(self, pixels, born_digital):
        self.colour = pixels if pixels.ndim == 3 else cv2.cvtColor(pixels, cv2.COLOR_GRAY2RGB)
        self.page_size, self.born_digital = pixels.shape[1::-1], born_digital

    def source(self, to_page, canvas, colour=False):
        pixels = self.colour if colour else cv2.cvtColor(self.colour, cv2.COLOR_RGB2GRAY)
        pixels = resized(pixels, min(1, 1.3 / stretch(to_page, np.zeros(2))))
        return pixels, scaling(*np.divide(pixels.shape[1::-1], self.page_size)) @ to_page

    def view(self, to_page, size, colour=False):
        pixels, to_pixels = self.source(to_page, None, colour)
        return warp(pixels, np.linalg.inv(to_pixels), size)

    def crop(self, box, longest, colour):
        return resized(self.colour, longest / max(self.page_size))


def target_of(pdf):
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "artwork.pdf")).write_bytes(pdf)
        return read_query(file)


def rendered(pdf, dpi):
    with open_pdf(io.BytesIO(pdf)) as document:
        return np.array(document[0].render(scale=dpi / 72, rev_byteorder=True).to_numpy())


def on_paper(picture, margin=MARGIN):
    return cv2.copyMakeBorder(picture, *[margin] * 4, cv2.BORDER_CONSTANT, value=(255, 255, 255))


def judge(fine_queries, page, born_digital=False, margin=MARGIN, words=()):
    """`page` is the printing with a margin. `fine_queries` may be a target."""
    fine_queries = fine_queries if isinstance(fine_queries, FineQueries) else FineQueries(fine_queries)
    target = fine_queries.query
    scales = (np.array(page.shape[1::-1]) - 2 * margin) / target.pixels.shape[1::-1]
    art = target.artwork(0, finest=scales.mean())
    to_page = shifting(margin, margin) @ scaling(*scales) @ np.linalg.inv(art.from_query)
    match = assemble(Match((align(art, Sheet(page, born_digital), to_page, art.tiles.centres),)), [], [])
    return proofread(fine_queries.suiting(match), match, words)
