"""Grey artwork for generated comic pages, full of the straight lines that a panel's edge can be mistaken for."""

from collections.abc import Callable

import cv2
import numpy as np

Rng = np.random.Generator
PAPER = 255


def stroke(canvas: np.ndarray, points: np.ndarray, tone: float, width: int = 1, closed: bool = False) -> None:
    cv2.polylines(canvas, [np.rint(points * 16).astype("i4")], closed, float(tone), int(width), cv2.LINE_AA, 4)


def fill(canvas: np.ndarray, points: np.ndarray, tone: float) -> None:
    cv2.fillPoly(canvas, [np.rint(points * 16).astype("i4")], float(tone), cv2.LINE_AA, 4)


def rectangle(x: float, y: float, w: float, h: float) -> np.ndarray:
    return np.array([[x, y], [x + w, y], [x + w, y + h], [x, y + h]])


def clouds(rng: Rng, shape: tuple[int, ...], grain: float) -> np.ndarray:
    """Smooth noise of about unit size."""
    coarse = rng.standard_normal((int(shape[0] / grain) + 2, int(shape[1] / grain) + 2), "f4")
    return cv2.resize(coarse, shape[::-1], interpolation=cv2.INTER_LINEAR)


class Artist:
    """One hand: line art with flat tones and much white, or painted all over."""

    def __init__(self, rng: Rng, lettered: bool = True) -> None:
        self.rng, self.lettered = rng, lettered
        self.painted = rng.random() < 0.3
        self.pen = 130 * rng.random() ** 1.7  # the tone of a thin line
        self.boldness = rng.choice([0.05, 0.2, 0.6])  # the chance of a thick one
        self.whiteness = 0.05 if self.painted else rng.uniform(0.3, 0.75)

    def tone(self) -> float:
        if self.rng.random() < self.whiteness:
            return PAPER
        return self.rng.uniform(5, 40) if self.rng.random() < 0.25 else self.rng.uniform(70, 235)

    def shape(self, canvas: np.ndarray, points: np.ndarray, tone: float | None = None) -> None:
        fill(canvas, points, self.tone() if tone is None else tone)
        stroke(
            canvas, points, self.pen * self.rng.uniform(0.3, 1.3), 1 + (self.rng.random() < self.boldness), closed=True
        )

    def blob(self, centre: np.ndarray, radii: tuple[float, float], roughness: float) -> np.ndarray:
        angles = np.linspace(0, 2 * np.pi, 40, endpoint=False)
        waves = np.sin(np.outer(angles, [2, 3, 5, 9]) + self.rng.uniform(0, 7, 4)) @ self.rng.normal(0, roughness, 4)
        return centre + np.column_stack([np.cos(angles), np.sin(angles)]) * radii * (1 + waves[:, None])

    def scene(self, width: int, height: int) -> np.ndarray:
        rng = self.rng
        canvas = np.full((height, width), self.tone(), "u1")
        backdrops: list[Callable[[np.ndarray], None]] = [
            self._wash, self._foliage, self._rays, self._room, self._room, self._grid, self._bands, self._bands,
            self._props, self._hatching, self._clutter,
        ]  # fmt: skip
        for choice in sorted(rng.choice(len(backdrops), rng.choice(4, p=[0.25, 0.35, 0.3, 0.1]))):
            backdrops[choice](canvas)
        for _ in range(rng.choice(4, p=[0.15, 0.5, 0.25, 0.1])):
            head = min(width, height) * rng.uniform(0.08, 0.45)
            self.figure(canvas, rng.uniform([0.1, 0.15], [0.9, 0.6]) * (width, height), head)
        if rng.random() < 0.2 and self.lettered:  # a balloon that the frame cuts off
            radii = rng.uniform(45, 85), min(height, 330) * rng.uniform(0.4, 0.65)
            self.balloon(
                canvas, np.array([rng.choice([0.7 * radii[0], width - 0.7 * radii[0]]), 0.8 * radii[1]]), radii
            )
        if rng.random() < (0.4 if self.painted else 0.08) and self.lettered:
            self.caption(canvas, 0, 0, width, height)
        if self.painted:
            shading = clouds(rng, canvas.shape, 40) * rng.uniform(4, 18) + clouds(rng, canvas.shape, 3) * 5
            canvas = (canvas * np.float32(0.9) + shading).clip(0, 255).astype("u1")
        return canvas

    def vignette(self, canvas: np.ndarray, left: float, top: float, width: float, height: float) -> None:
        """Figures on the bare page, which about fill a box."""
        if self.rng.random() < 0.5 and height > 150:
            depth = self.rng.uniform(45, 0.35 * height)
            foot = self.rng.random() < 0.3
            middle = np.array([left + width / 2, top + (height - depth / 2 if foot else depth / 2)])
            if self.rng.random() < 0.5:
                self.balloon(canvas, middle, (0.45 * width, depth / 2))
            else:
                box = rectangle(left + 4, middle[1] - depth / 2, width * self.rng.uniform(0.6, 0.95), depth)
                self._lettered(canvas, box, self.rng.uniform(170, 255), 0.85)
            top, height = top + (not foot) * (depth + 3), height - depth - 3
        count = max(1, round(width / height * self.rng.uniform(0.8, 1.4)))
        for number in range(count):
            head = min(width / count / 3.6, height / 3.5)
            centre = np.array([left + width * (number + 0.5) / count, top + 1.3 * head])
            self.figure(canvas, centre, head, reach=height - 2.2 * head)
        if count > 1:
            middle = np.array([left + width / 2, top + 0.8 * height])
            self.shape(canvas, self.blob(middle, (0.45 * width, 0.17 * height), 0.04))

    def figure(self, canvas: np.ndarray, centre: np.ndarray, head: float, reach: float | None = None) -> None:
        rng = self.rng
        tall = reach or head * rng.uniform(4, 9)
        rows = np.array([0, 0.06, 0.15, 0.4, 0.7, 1])[:, None] * (0, tall) + centre + (0, 0.8 * head)
        half = np.array([0.35, 1.1, 1.6, 1.6, 1.4, 1.5])[:, None] * (head, 0)
        sway = rng.normal(0, 0.15 * head, (2, 6, 1)) * (1, 0)
        self.shape(canvas, np.vstack([rows - half + sway[0], (rows + half + sway[1])[::-1]]))
        for _ in range(rng.integers(3, 14)):  # folds, lapels and a tie
            start = centre + rng.uniform([-1.2 * head, head], [1.2 * head, 0.8 * tall])
            steps = rng.normal((0, 0.25 * head), 0.1 * head, (4, 2))
            stroke(canvas, start + steps.cumsum(axis=0), rng.choice([self.pen, self.pen, 200]))
        hair = self.tone()
        self.shape(canvas, self.blob(centre - (0, 0.15 * head), (1.05 * head, 1.1 * head), 0.05), hair)
        self.shape(canvas, self.blob(centre + np.array([0, 0.25 * head]), (0.75 * head, 0.85 * head), 0.03))
        for side in (-1, 1):
            self.shape(canvas, self.blob(centre + np.array([0.35 * side, 0.15]) * head, (head / 6, head / 12), 0.1), 60)
        length, along = rng.uniform(0.8, 3), np.linspace(0, 1, 8)
        for side in (-1, 1) if rng.random() < 0.35 else ():  # long, straight locks
            lock = np.array([[0.6, -0.8], [1, -0.6], [1.15, length], [0.95, length + 0.5], [0.7, length]])
            self.shape(canvas, centre + (lock + rng.normal(0, 0.04, (5, 2))) * (side * head, head), hair)
        for spread in rng.uniform(-1.2, 1.2, rng.integers(5, 35)):  # hair
            drop = length if abs(spread) > 0.7 else 1
            strand = np.column_stack([spread * along**0.45, drop * along**1.5 - 1.15]) * head
            stroke(canvas, centre + strand, self.pen * rng.uniform(0.3, 1.5))

    def caption(self, canvas: np.ndarray, left: float, top: float, width: float, height: float) -> None:
        """A box of text along the head or foot of a panel."""
        rng = self.rng
        depth, inset = min(rng.uniform(22, 80), height / 3), rng.choice([0, rng.uniform(3, 14)])
        length = min(width - 2 * inset, rng.uniform(150, 600))
        y = top + (inset if rng.random() < 0.6 else height - depth - inset)
        self._lettered(
            canvas, rectangle(left + inset, y, length, depth), rng.choice([PAPER, rng.uniform(150, 240)]), 0.88
        )

    def balloon(self, canvas: np.ndarray, centre: np.ndarray, radii: tuple[float, float] | None = None) -> None:
        rng = self.rng
        if radii is None:
            radii = rng.uniform(22, 55), rng.uniform(35, 95)
            radii = radii[::-1] if self.painted or rng.random() < 0.15 else radii
        kind = rng.choice(["round", "angular", "caption"], p=[0.6, 0.15, 0.25])
        outline = self.blob(centre, radii, 0.015)[:: 5 if kind == "angular" else 1]
        if kind == "caption":
            outline = rectangle(*(centre - radii), *np.multiply(radii, 2))
        tone = rng.uniform(170, 255) if kind == "caption" and self.painted else PAPER
        self._lettered(canvas, outline, tone, 0.8 if kind == "caption" else 0.6)

    def _lettered(self, canvas: np.ndarray, outline: np.ndarray, tone: float, share: float) -> None:
        fill(canvas, outline, tone)
        stroke(canvas, outline, self.rng.uniform(0, 80), self.rng.choice([1, 1, 2]), closed=True)
        width, height = np.ptp(outline, axis=0) * share
        for y in np.arange(8, height + 4, 14):
            self.letter(canvas, outline.mean(axis=0) + (-width / 2, y - height / 2), int(width / 8), 0.4)

    def letter(self, canvas: np.ndarray, start: np.ndarray, count: int, size: float, tone: float = 20) -> None:
        text = bytes(self.rng.integers(65, 91, count, "u1")).decode()
        cv2.putText(canvas, text, start.astype(int).tolist(), cv2.FONT_HERSHEY_SIMPLEX, size, tone, 1 + int(size**2))

    def noise(self, canvas: np.ndarray, centre: np.ndarray) -> None:
        """A sound effect."""
        for _ in range(self.rng.integers(3, 8)):
            stroke(canvas, centre + self.rng.normal(0, 22, (3, 2)), 10, int(self.rng.integers(2, 8)))

    def _wash(self, canvas: np.ndarray) -> None:
        ramp = np.linspace(self.tone(), self.tone(), len(canvas), dtype="f4")[:, None]
        canvas[:] = (ramp + clouds(self.rng, canvas.shape, 1.5) * self.rng.uniform(0, 16)).clip(0, 255)

    def _foliage(self, canvas: np.ndarray) -> None:
        grain = self.rng.uniform(2, 9)
        leaves = clouds(self.rng, canvas.shape, 90) + 0.6 * clouds(self.rng, canvas.shape, grain)
        canvas[leaves > 0] = self.tone()
        canvas[np.abs(leaves - 0.4) < 0.12] = self.pen

    def _rays(self, canvas: np.ndarray) -> None:
        """Speed lines or rain: from a point in the picture, or from one so far off that they are parallel."""
        rng, size = self.rng, np.array(canvas.shape[::-1])
        source = size * rng.uniform(0.3, 0.7, 2) + [(0, 0), (0, 0), (1e4, 0), (0, 1e4), (3e3, 6e3)][rng.integers(5)]
        tone = rng.choice([self.pen, 160, 220])
        for point in rng.uniform(0, 1, (rng.integers(15, 90), 2)) * size:
            way = (point - source) / np.linalg.norm(point - source)
            stroke(canvas, np.array([point, point + way * rng.uniform(60, 700)]), tone)

    def _room(self, canvas: np.ndarray) -> None:
        """Walls, doors, tables and shelves, square on or in perspective."""
        rng, size = self.rng, np.array(canvas.shape[::-1])
        lean = rng.normal(0, 0.25, 2) * (rng.random(2) < (0.55, 0.25))
        shear = np.array([[1, lean[0]], [lean[1], 1]])
        for _ in range(rng.integers(1, 7)):
            x, y, w, h = rng.uniform([-0.4, -0.4, 0.1, 0.1], [0.9, 0.9, 1.1, 1.1]) * np.tile(size, 2)
            tone = self.tone()
            for inset in np.arange(rng.choice([1, 1, 2, 3])) * rng.uniform(3, 9):
                box = rectangle(x + inset, y + inset, w - 2 * inset, h - 2 * inset)
                self.shape(canvas, (box - size / 2) @ shear + size / 2, tone)

    def _grid(self, canvas: np.ndarray) -> None:
        """Windows, tiles or a screen."""
        rng, size = self.rng, np.array(canvas.shape[::-1])
        x, y, w, h = rng.uniform([-0.2, -0.2, 0.4, 0.4], [0.5, 0.4, 1.2, 1.2]) * np.tile(size, 2)
        slope, (across, down) = rng.choice([0, rng.normal(0, 0.2)]), rng.uniform(14, 90, 2)
        for left in np.arange(x, x + w, across):
            stroke(canvas, np.array([[left, y], [left, y + h]]) + (0, slope * (left - x)), self.pen)
        for top in np.arange(y, y + h, down):
            stroke(canvas, np.array([[x, top], [x + w, top + slope * w]]), self.pen)

    def _bands(self, canvas: np.ndarray) -> None:
        """A horizon, or pillars and curtains."""
        rng, (height, width) = self.rng, canvas.shape
        if rng.random() < 0.55:
            left, right = height * (rng.uniform(0.4, 0.9) + rng.choice([0, 0.15]) * rng.uniform(-1, 1, 2))
            self.shape(canvas, np.array([[-9, left], [width + 9, right], [width + 9, height + 9], [-9, height + 9]]))
            return
        pitch, tone = rng.uniform(16, 120), self.tone()
        breadth, start = pitch * rng.uniform(0.3, 0.6), rng.uniform(0, 0.7 * width)
        for x in start + pitch * np.arange(rng.integers(1, 14)):
            self.shape(canvas, rectangle(x, -9, breadth, height + 18), tone)

    def _hatching(self, canvas: np.ndarray) -> None:
        """Screentone and small strokes, in patches."""
        rng = self.rng
        patch = clouds(rng, canvas.shape, 110) > rng.uniform(-1, 0.5)
        grain = clouds(rng, canvas.shape, rng.uniform(1, 2.5)) * rng.uniform(8, 40)
        canvas[:] = (canvas + (grain - 20) * patch).clip(0, 255)

    def _clutter(self, canvas: np.ndarray) -> None:
        """Shelves and poles with things on them."""
        rng, size = self.rng, np.array(canvas.shape[::-1])
        for _ in range(rng.integers(1, 4)):
            y, thick = rng.uniform(0.15, 0.85) * size[1], rng.uniform(3, 14)
            for x, w, h in rng.uniform([0, 8, 10], [size[0], 40, 70], (rng.integers(3, 20), 3)):
                self.shape(canvas, rectangle(x, y - h, w, h))
            self.shape(canvas, rectangle(rng.uniform(-0.6, 0.3) * size[0], y, size[0] * rng.uniform(0.8, 1.8), thick))
        if rng.random() < 0.5:
            self.shape(canvas, rectangle(rng.uniform(0, size[0]), -9, rng.uniform(4, 25), size[1] + 18))

    def _props(self, canvas: np.ndarray) -> None:
        size = np.array(canvas.shape[::-1])
        largest = self.rng.uniform(15, 90)
        for centre in self.rng.uniform(0, 1, (self.rng.integers(3, 30), 2)) * size:
            self.shape(canvas, self.blob(centre, tuple(self.rng.uniform(6, largest, 2)), 0.1))
