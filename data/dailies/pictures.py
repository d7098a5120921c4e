"""Stand-ins for photographs and drawings: heaps of shaded shapes, some of them like people. Ink is 255 on 0."""

import random

import cv2
import numpy as np

SIDE = 150  # px; a photograph is made about this large, and enlarged


def clouds(rng: random.Random, shape: tuple[int, ...], length: float) -> np.ndarray:
    """Smooth noise of about unit size that changes over `length` pixels."""
    size = int(shape[0] / length) + 2, int(shape[1] / length) + 2
    coarse = np.random.default_rng(rng.getrandbits(32)).standard_normal(size, "f4")
    return cv2.resize(coarse, (shape[1], shape[0]), interpolation=cv2.INTER_LINEAR)


def picture(rng: random.Random, width: int, height: int, squared: float = 0.6) -> np.ndarray:
    """`squared` is the chance of a photograph that fills its rectangle."""
    width, height = max(8, width), max(8, height)
    if rng.random() < squared:
        return photograph(rng, width, height)
    return photograph(rng, width, height, cut_out=True) if rng.random() < 0.45 else drawing(rng, width, height)


def photograph(rng: random.Random, width: int, height: int, cut_out: bool = False) -> np.ndarray:
    scale = min(1.0, SIDE * rng.uniform(0.7, 1.8) / (width * height) ** 0.5)
    shape = max(8, round(height * scale)), max(8, round(width * scale))
    ground = rng.uniform(10, 240) + rng.uniform(5, 45) * clouds(rng, shape, rng.uniform(20, 120))
    tones, figures = _scene(rng, shape, rng.choice([0, 6, 25, 60]) * (not cut_out))
    scene = np.where(tones > 0, tones, ground.clip(15)) + rng.uniform(5, 30) * clouds(rng, shape, rng.uniform(4, 16))
    scene += rng.uniform(0, 22) * clouds(rng, shape, 1.5) * (clouds(rng, shape, 30) > 0)
    scene = cv2.GaussianBlur(scene.clip(12, 255).astype("u1") * (figures if cut_out else 1), (0, 0), 0.6)
    return cv2.resize(scene, (width, height), interpolation=cv2.INTER_LINEAR)


def drawing(rng: random.Random, width: int, height: int) -> np.ndarray:
    """Outlines, hatching and solid blacks."""
    tones, _ = _scene(rng, (height, width), rng.choice([0, 0, 5, 20]))
    pen = rng.choice([2, 2, 3, 4])
    ink = cv2.morphologyEx(tones, cv2.MORPH_GRADIENT, np.ones((pen, pen), "u1")) > 0
    slant, step = rng.choice([0, 1, -1, 2]), rng.randint(3, 7)
    hatching = (np.arange(height, dtype="i2")[:, None] + slant * np.arange(width, dtype="i2")) % step < 2
    folds = np.abs(clouds(rng, tones.shape, rng.uniform(7, 25))) < rng.uniform(0.03, 0.15)
    if rng.random() < 0.8:
        ink |= (tones > rng.uniform(170, 290)) | (hatching & (tones > rng.uniform(90, 250))) | (folds & (tones > 60))
    return ink.astype("u1") * rng.randint(170, 255)


def _scene(rng: random.Random, shape: tuple[int, int], clutter: int) -> tuple[np.ndarray, np.ndarray]:
    """The tones, which are 0 where there is nothing, and a mask of the figures in front."""
    height, width = shape
    back, front = np.zeros(shape, "u1"), np.zeros(shape, "u1")
    for n in range(clutter):
        reach = max(shape) * rng.uniform(0.3, 1) / (2 + n / 3)
        _shape(rng, back, rng.uniform(0, width), rng.uniform(0, height), reach, reach * rng.uniform(0.05, 1))
    count = max(1, round(width / height * rng.uniform(0.6, 3)))
    for n in range(count):
        x, half = width * (n + rng.uniform(0.4, 0.6)) / count, width / count * rng.uniform(0.35, 0.55)
        top, head = height * rng.uniform(0, 0.2), min(half * rng.uniform(0.3, 0.75), height / 4)
        _shape(rng, front, x, (top + 2 * head + height) / 2, half, (height - top) / 2 - head)
        _shape(rng, front, x, top + 1.3 * head, head, 1.3 * head)
        for _ in range(rng.randint(4, 16)):
            part = half * rng.uniform(0.08, 0.5)
            _shape(rng, front, x + half * rng.uniform(-0.7, 0.7), rng.uniform(top, height), part, rng.uniform(1, part))
    return np.where(front > 0, front, back), (front > 0).astype("u1")


def _shape(rng: random.Random, canvas: np.ndarray, x: float, y: float, across: float, down: float) -> None:
    tone, kind = rng.choice([rng.randint(15, 90), rng.randint(60, 255), rng.randint(190, 255)]), rng.random()
    if kind < 0.15:
        cv2.rectangle(canvas, (round(x - across), round(y - down)), (round(x + across), round(y + down)), tone, -1)
        return
    turns = np.linspace(0, 2 * np.pi, 24 if kind < 0.6 else rng.randint(4, 12), endpoint=False) + rng.random()
    reach = 1 + 0.15 * np.sin(turns * rng.randint(1, 4) + 6 * rng.random())
    outline = np.column_stack([x + across * reach * np.cos(turns), y + down * reach * np.sin(turns)])
    cv2.fillPoly(canvas, [outline.round().astype("i4")], tone)
