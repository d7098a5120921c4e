"""Microfilm made from pages: dark strips, uneven light, grain, scratches and scraps."""

from collections.abc import Callable, Iterable, Sequence

import cv2
import numpy as np

from tearsheet.index.formats.images import oriented
from tearsheet.index.geometry import Box

BASE = 24  # grey level of the film between pages
STRIP = 0.04  # of a page's long side
UNDOING = {6: 8, 8: 6}  # every other orientation undoes itself
GRAIN_TILE = 509  # px


def make_roll(
    pages: Iterable[np.ndarray],
    orientations: Sequence[int],
    size: tuple[int, int],
    seed: int = 0,
    allocate: Callable[[tuple[int, int]], np.ndarray] = lambda shape: np.empty(shape, "u1"),
) -> tuple[np.ndarray, list[Box]]:
    """A roll of grey pages of `size`, each lying so that its EXIF orientation puts it right, and their boxes."""
    rng = np.random.default_rng(seed)
    strip = round(STRIP * max(size))
    height = max(size) + 2 * strip
    leader = 8 * strip
    widths = [size[orientation > 4] + strip for orientation in orientations]
    roll = allocate((height, leader + sum(widths)))
    scratches = rng.uniform(0, height, (6, 2))  # each runs the roll's length, from one height to another
    boxes: list[Box] = []

    def expose(frame: np.ndarray, left: int) -> None:
        lamp = cv2.resize(rng.uniform(0.6, 1, (3, 3)) * rng.uniform(190, 255), (64, 64), interpolation=cv2.INTER_CUBIC)
        lamp = cv2.resize(lamp.clip(0, 245).astype("u1"), frame.shape[::-1])
        frame = cv2.multiply(cv2.convertScaleAbs(frame, alpha=1 - BASE / 255, beta=BASE), lamp, scale=1 / 255)
        for number, (start, end) in enumerate(scratches):
            ends = [(x, round(start + (end - start) / 20 * (left + x) / roll.shape[1])) for x in (0, frame.shape[1])]
            cv2.line(frame, *ends, 235 if number % 2 else 30, max(1, height // 2000))
        grain = rng.integers(0, 10, (GRAIN_TILE, GRAIN_TILE), "u1")
        grain = np.tile(grain, [-(-side // GRAIN_TILE) for side in frame.shape])[:height, : frame.shape[1]]
        roll[:, left : left + frame.shape[1]] = cv2.add(frame, grain)

    scrap = np.zeros((height, leader), "u1")
    scrap[Box(strip, 5 * strip, 6 * strip, 5 * strip).slices] = 255
    cv2.putText(scrap, "START", (2 * strip, 8 * strip), cv2.FONT_HERSHEY_SIMPLEX, strip / 25, 0, max(1, strip // 12))
    expose(scrap, 0)
    left = leader
    for page, orientation, width in zip(pages, orientations, widths, strict=True):
        lying = oriented(page, UNDOING.get(orientation, orientation))
        place = Box.of(lying).moved(0, (height - len(lying)) // 2)
        frame = np.zeros((height, width), "u1")
        frame[place.slices] = lying
        expose(frame, left)
        boxes.append(place.moved(left, 0))
        left += width
    return roll, boxes
