"""Generated pages with the maps that the layout network should make of them."""

from pathlib import Path

import cv2
import numpy as np

from data.dailies.filming import filmed
from data.dailies.forme import Zone
from data.dailies.founts import Founts
from data.dailies.makeup import make_up
from tearsheet.index.layout.articles.network import CELL, Matter

UNKNOWN = 255  # in a map: no answer is asked for here
SURE = 250  # stands for a chance of 1
EDGE_BLUR = 3.6  # px
END_DEPTH = 16  # px of a column's text that show whether it resumes, or breaks off


def write_sample(seed: int, founts: Founts, folder: Path) -> None:
    forme = make_up(seed, founts)
    grey, numbers = filmed(forme)
    rows, columns = (side // CELL * CELL for side in grey.shape)
    np.savez(folder / f"{seed}.npz", grey=grey[:rows, :columns], maps=answers(numbers[:rows, :columns], forme.zones))


def answers(numbers: np.ndarray, zones: list[Zone]) -> np.ndarray:
    """The matter of each cell, and then a map for each of `SIGNS`. `numbers` has each pixel's zone, counted from 1."""
    matter = np.array([Matter.MARGIN, *(zone.matter for zone in zones)], "u1")[numbers]
    items = np.array([-1, *(zone.item for zone in zones)], "i2")[numbers]
    wall, floor = _edges(numbers, 1), _edges(numbers, 0)
    across, down = _edges(items, 1), _edges(items, 0)
    # Whether two columns of text are of one story cannot be seen where they meet.
    text = (matter == Matter.TEXT.value) | (matter == Matter.TABLE.value)
    between = np.roll(text, 2, axis=1) & np.roll(text, -2, axis=1)
    across[(wall > 0) & (_cells(between) > 0)] = UNKNOWN
    ends = []
    for shift, flags in ((END_DEPTH, [z.resumes for z in zones]), (-END_DEPTH, [z.breaks_off for z in zones])):
        at_end = (matter == Matter.TEXT.value) & (np.roll(numbers, shift, axis=0) != numbers)
        ends.append(_cells(np.where(at_end, SURE * np.array([False, *flags], "u1")[numbers], UNKNOWN)))
    return np.stack([_cells(matter), wall, floor, across, down, *ends]).astype("u1")


def _cells(pixels: np.ndarray) -> np.ndarray:
    return pixels[CELL // 2 :: CELL, CELL // 2 :: CELL]


def _edges(labels: np.ndarray, axis: int) -> np.ndarray:
    """Where the label changes along an axis, as a soft ridge. The steps in a leaning edge do not count."""
    lines = labels if axis == 0 else labels.T
    left, middle, right = (
        own != np.roll(own, 1, axis=0) for own in (lines[:, CELL // 2 + step :: CELL] for step in (-1, 0, 1))
    )
    changes = (middle & (left | right)).astype("u1")
    bell = np.exp(-0.5 * (np.arange(-12, 13, dtype="f4") / EDGE_BLUR) ** 2)
    ridges = cv2.filter2D(np.ascontiguousarray(changes), cv2.CV_32F, bell[:, None])[CELL // 2 :: CELL]
    return (SURE * (ridges if axis == 0 else ridges.T).clip(0, 1)).astype("u1")
