"""Real pages for the layout network. Their labels show where articles start, and nothing else is taught by them."""

import json
import random
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from data.dailies.filming import random_scale
from tearsheet.index.formats.reader import read_page
from tearsheet.index.geometry import Box
from tearsheet.index.imaging.clean import resized
from tearsheet.index.imaging.sheet import Sheet, prepare
from tearsheet.index.layout.articles.network import CELL, PITCH, SIGNS
from tearsheet.index.layout.articles.pitch import line_pitch
from tearsheet.index.store.images.working_copy import WORKING_SIDE
from training.article_samples import EDGE_BLUR, SURE, UNKNOWN

LUMPED = "_p02."  # its labels make one article of a whole column of adverts
MAX_GAP = 3  # line pitches between two boxes of one article
MIN_STROKES, FULL_RULE = 6, 0.75  # in a row of pixels through a line of type; the share of one that is ink
VIEWS = 70  # of each page, at other sizes and in other inking


def is_set_aside(number: int) -> bool:
    """Of the pages in answers/articles.json."""
    return number % 3 == 0


def write_scans(corpus: Path, folder: Path) -> list[Path]:
    files = []
    for number, page in enumerate(json.loads((corpus / "answers/articles.json").read_text("utf-8"))):
        if is_set_aside(number) or LUMPED in page["file"]:
            continue
        sheet, rng = prepare(read_page(corpus / page["file"], longest=WORKING_SIDE)), random.Random(number)
        pitch = line_pitch(sheet.clean, sheet.glyph)
        items = [[_from_first_ink(box, sheet, pitch) for box in item] for item in _on_sheet(page, sheet)]
        for view in range(VIEWS):
            scale = PITCH / pitch * random_scale(rng)
            inked = cv2.LUT(sheet.grey, (255 * np.linspace(0, 1, 256) ** 2 ** rng.uniform(-0.6, 0.8)).astype("u1"))
            grey = cv2.GaussianBlur(resized(inked, scale), (3, 3), rng.uniform(0.2, 0.6))
            grey = grey[: len(grey) // CELL * CELL, : grey.shape[1] // CELL * CELL]
            boxes = [[box.scaled(scale) for box in item] for item in items]
            files.append(folder / f"scan-{number}-{view}.npz")
            np.savez(files[-1], grey=grey, maps=_answers(grey.shape, boxes, pitch * scale))
    return files


def _on_sheet(page: dict[str, Any], sheet: Sheet) -> list[list[Box]]:
    sides = np.tile(sheet.size, 2)
    return [[sheet.from_page(Box.between(*np.multiply(box, sides))) for box in item] for item in page["items"]]


def _from_first_ink(box: Box, sheet: Sheet, pitch: float) -> Box:
    """The labels start anywhere in the white over an article. A generated one starts at a full rule, or at its type."""
    top = max(0, box.y - round(pitch / 2))
    ink = sheet.ink[top : box.y + round(1.5 * pitch), box.x + box.w // 10 : box.right - box.w // 10]
    lettered = np.count_nonzero(ink[:, 1:] > ink[:, :-1], axis=1) >= MIN_STROKES
    lettered = np.convolve(lettered, np.ones(3), "full")[2:] == 3  # a worn dash is one or two rows deep
    lettered[: box.y - top] = False
    rows = np.flatnonzero(lettered | (ink.mean(axis=1) > FULL_RULE))
    return Box.between(box.x, top + rows[0] - 0.25 * pitch, box.right, box.bottom) if len(rows) else box


def _answers(shape: tuple[int, ...], items: list[list[Box]], pitch: float) -> np.ndarray:
    maps = np.full((1 + len(SIGNS), shape[0] // CELL, shape[1] // CELL), UNKNOWN, "u1")
    parted, rows = np.zeros(maps.shape[1:], "f4"), (np.arange(maps.shape[1]) + 0.5) * CELL
    known, reach = np.zeros(parted.shape, bool), round(MAX_GAP * pitch)
    for item in items:
        for box in item:
            inner = Box(box.x + CELL, box.y - 2 * CELL, box.w - 2 * CELL, box.h + CELL).scaled(1 / CELL)
            known[inner.slices] = True
            over = Box(box.x, box.y - reach, box.w, reach + 1)
            if not any(
                other.y < box.y and 3 * other.overlap(over).w > min(box.w, other.w) and other.overlap(over).h
                for other in item
            ):
                ridge = np.exp(-0.5 * ((rows - box.y) / EDGE_BLUR) ** 2)[:, None]
                parted[:, inner.slices[1]] = np.maximum(parted[:, inner.slices[1]], ridge)
    maps[1 + SIGNS.index("parted_down")][known] = SURE * parted[known]
    maps[1 + SIGNS.index("floor")][known & (parted > 0.5)] = SURE * parted[known & (parted > 0.5)]
    return maps
