"""The network that reads a newspaper page's layout, as maps with a value for each small cell of the page."""

import threading
from dataclasses import dataclass
from enum import IntEnum
from functools import cache
from pathlib import Path

import cv2
import numpy as np

WEIGHTS = Path(__file__).with_name("layout.onnx")
PITCH = 7.0  # px from one line of body type to the next, in what the network is shown
CELL = 4  # px of that
STRIDE = 64  # px; the sides of its input are multiples of this
SIGNS = "wall", "floor", "parted_across", "parted_down", "resumes", "breaks_off"

_turn = threading.Lock()  # OpenCV keeps a network's input and results in the network


class Matter(IntEnum):
    MARGIN = 0
    TEXT = 1
    HEADLINE = 2
    PICTURE = 3
    CAPTION = 4
    TABLE = 5
    ADVERT = 6
    PAGE_HEAD = 7


@dataclass(frozen=True)
class Maps:
    """The network's probability maps.

    A block is one headline, picture, advert or column of text; an item is a story.
    """

    matter: np.ndarray  # a map for each `Matter`
    wall: np.ndarray  # the left or right edge of a block
    floor: np.ndarray  # its top or bottom edge
    parted_across: np.ndarray  # at a wall: the blocks on its two sides are of different items
    parted_down: np.ndarray  # the same at a floor
    resumes: np.ndarray  # in the first lines of a column of text: it comes from another column
    breaks_off: np.ndarray  # in its last lines: it goes on in another


def levelled(grey: np.ndarray) -> np.ndarray:
    """Return the network's input: 0 for the page's paper and about 1 for its ink."""
    ink, paper = np.percentile(grey[::5, ::5], (1, 85))
    return (np.float32(paper) - grey) / np.float32(max(paper - ink, 60))


def folded(page: np.ndarray) -> np.ndarray:
    """Turn each square of `CELL` pixels into channels (space to depth).

    OpenCV convolves one channel far more slowly.
    """
    padded = np.pad(page, [(CELL // 2, CELL // 2 + -side % STRIDE) for side in page.shape])
    rows, columns = (side // CELL for side in padded.shape)
    return padded.reshape(rows, CELL, columns, CELL).transpose(1, 3, 0, 2).reshape(CELL**2, rows, columns)


def read_maps(grey: np.ndarray) -> Maps:
    """Run the network on a page that has been scaled to `PITCH`."""
    rows, columns = (-(-side // CELL) for side in grey.shape)
    page = folded(levelled(grey))
    with _turn:
        network = _network()
        network.setInput(page[None])
        odds = np.exp(network.forward()[0, :, :rows, :columns].clip(-30, 30))
    matter, signs = odds[: len(Matter)], odds[len(Matter) :]
    return Maps(matter / matter.sum(axis=0), *(signs / (1 + signs)))


@cache
def _network() -> cv2.dnn.Net:
    return cv2.dnn.readNetFromONNX(np.frombuffer(WEIGHTS.read_bytes(), "u1"))
