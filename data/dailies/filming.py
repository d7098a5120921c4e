"""From a made-up page to a poor scan of it, at the size that the network reads."""

import random

import cv2
import numpy as np

from data.dailies.forme import Forme
from data.dailies.house import PITCH
from data.dailies.pictures import clouds
from tearsheet.index.layout.articles import network

SIZE_ERROR = 0.2  # octaves of standard deviation: the line pitch of a real page is only estimated


def filmed(forme: Forme) -> tuple[np.ndarray, np.ndarray]:
    """The grey page, and each pixel's zone, counted from 1."""
    rng = forme.rng
    clean = forme.chance(0.5 if forme.house.period == "modern" else 0.12)
    ink = forme.ink if clean else _printed(rng, forme.ink)
    scale = network.PITCH / PITCH * random_scale(rng)
    ink = cv2.resize(ink, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    zones = np.zeros(ink.shape, "u2")
    for number, zone in enumerate(forme.zones, 1):
        zones[zone.box.scaled(scale).slices] = number
    if clean:
        return 255 - ink, zones
    across, down = _bent(rng, ink.shape)
    ink, zones = cv2.remap(ink, across, down, cv2.INTER_LINEAR), cv2.remap(zones, across, down, cv2.INTER_NEAREST)
    return _photographed(rng, _damaged(rng, ink, zones), zones), zones


def random_scale(rng: random.Random) -> float:
    return 2 ** max(-0.4, min(0.45, rng.gauss(0, SIZE_ERROR)))


def _printed(rng: random.Random, ink: np.ndarray) -> np.ndarray:
    """Heavy or starved, and unevenly so; some scanners keep only black and white."""
    soft = cv2.GaussianBlur(ink, (5, 5), rng.uniform(0.4, 1.0))
    small = ink.shape[0] // 4, ink.shape[1] // 4
    gain = rng.uniform(0.85, 1.9) * (1 + rng.uniform(0.03, 0.22) * clouds(rng, small, rng.uniform(20, 120)))
    gain *= 1 + rng.uniform(0, 0.25) * clouds(rng, small, rng.uniform(1, 5))
    heavy = cv2.multiply(soft, cv2.resize((64 * gain).clip(16, 255).astype("u1"), ink.shape[::-1]), scale=1 / 64)
    if rng.random() < 0.12:
        return cv2.threshold(heavy, min(rng.uniform(70, 120), 0.5 * np.percentile(heavy[::7, ::7], 97)), 255, 0)[1]
    return cv2.addWeighted(soft, share := rng.uniform(0, 0.6), heavy, 1 - share, 0)


def _bent(rng: random.Random, shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Where each pixel comes from, on a page that leans, does not lie flat and may have been torn across."""
    rows, columns = np.arange(shape[0], dtype="f4")[:, None], np.arange(shape[1], dtype="f4")
    amount = rng.choice([0.3, 0.8, 1.8])
    across = columns + amount * clouds(rng, shape, 250) + rng.gauss(0, 0.004) * (rows - shape[0] / 2)
    down = rows + amount * clouds(rng, shape, 250) + rng.gauss(0, 0.004) * (columns - shape[1] / 2)
    if rng.random() < 0.06:
        across[round(shape[0] * rng.uniform(0.4, 0.6)) :] += rng.uniform(-24, 24)
    return across, down


def _damaged(rng: random.Random, ink: np.ndarray, zones: np.ndarray) -> np.ndarray:
    """Creases, tears, scratches, dirt, and print from the other side."""
    height, width = ink.shape
    marks = np.zeros_like(ink)
    for _ in range(rng.choice([0, 0, 1, 1, 2, 4])):
        steps = np.linspace(rng.choice([0, rng.random()]), rng.choice([1, rng.random()]), 40)
        drift = np.cumsum([rng.gauss(0, 1) for _ in steps]) * rng.choice([0.2, 1.5, 4])
        if rng.random() < 0.75:
            line = np.column_stack([steps * width, height * rng.choice([0.5, rng.random()]) + drift])
        else:
            line = np.column_stack([width * rng.random() + drift, steps * height])
        cv2.polylines(ink, [line.astype("i4")], False, 0, rng.randint(1, 3))
        cv2.polylines(marks, [line.astype("i4") + 1], False, rng.randint(20, 220), rng.choice([1, 1, 2, 4]))
    for _ in range(rng.choice([0, 20, 200])):
        cv2.circle(marks, (rng.randrange(width), rng.randrange(height)), rng.choice([0, 0, 1, 1, 2]), 200, -1)
    for _ in range(rng.choice([0, 0, 1, 3])):  # the edges of this leaf and of those under it
        edge = np.zeros_like(ink)
        corner, far = (
            (rng.randint(-20, 30), rng.randint(-20, 30)),
            (width - rng.randint(-20, 30), height - rng.randint(-20, 30)),
        )
        marks |= cv2.rectangle(edge, corner, far, rng.randint(30, 200), rng.randint(1, 3)) * (zones == 0)
    back = cv2.convertScaleAbs(cv2.blur(ink[:, ::-1], (3, 3)), alpha=rng.choice([0, 0, 0.06, 0.15]))
    return cv2.max(cv2.max(ink, back), cv2.blur(marks, (2, 2)))


def _photographed(rng: random.Random, ink: np.ndarray, zones: np.ndarray) -> np.ndarray:
    shape = ink.shape
    light = 1 - rng.uniform(0, 0.1) * np.abs(clouds(rng, shape, rng.uniform(150, 600)))
    if rng.random() < 0.25:
        light *= 1 - rng.uniform(0.1, 0.5) * (clouds(rng, shape, rng.uniform(40, 150)) - 1.4).clip(0, 0.3) / 0.3
    for side in (light, light[:, ::-1], light.T, light[::-1].T):
        if rng.random() < 0.3:
            side *= 1 - rng.uniform(0.1, 0.5) * np.exp(-np.arange(side.shape[1], dtype="f4") / rng.uniform(8, 120))
    grey = (rng.uniform(170, 255) * light) * (1 - ink * np.float32(rng.uniform(0.65, 1) / 255))
    grey += rng.uniform(0, 5) * clouds(rng, shape, 1.4)
    if rng.random() < 0.55:  # the film beyond the paper's edge
        paper = np.zeros(shape, bool)
        left, top, right, bottom = (rng.choice([0, rng.randint(1, 22)]) for _ in range(4))
        paper[top : shape[0] - bottom, left : shape[1] - right] = True
        grey[~paper & (zones == 0)] = rng.uniform(0, 50)
    return cv2.GaussianBlur(grey.clip(0, 255).astype("u1"), (3, 3), rng.uniform(0.2, 0.6))
