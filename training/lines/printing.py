"""What a press, a century and a scanner do to a line. Pictures are coverage from 0 to 1, at twice a strip's size."""

import random
from functools import cache

import cv2
import numpy as np

from tearsheet.engine.proof.line_strip import MARGIN
from training.lines.setting import ZOOM

MEDIA = "file", "press", "letterpress"
BANK = 1024, 4096  # px of noise that is made once, and cut from


@cache
def _bank(grain: float) -> np.ndarray:
    noise = np.random.default_rng(round(grain * 10)).standard_normal(BANK, "f4")
    noise = cv2.GaussianBlur(noise, (0, 0), grain) if grain else noise
    return noise / noise.std()


def noise(like: np.ndarray, grain: float, rng: random.Random) -> np.ndarray:
    y, x = (rng.randrange(whole - side) for whole, side in zip(BANK, like.shape, strict=True))
    return _bank(grain)[y : y + like.shape[0], x : x + like.shape[1]]


@cache
def _screen(period: int, degrees: int) -> np.ndarray:
    y, x = np.mgrid[:256, :2048].astype("f4") * np.float32(2 * np.pi / (period / 2))
    cos, sin = np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))], "f4")
    return 0.5 + 0.24 * (np.cos(x * cos + y * sin) + np.cos(y * cos - x * sin))


def blurred(picture: np.ndarray, sigma: float) -> np.ndarray:
    return cv2.GaussianBlur(picture, (2 * round(2.2 * sigma) + 1,) * 2, sigma) if sigma > 0.3 else picture


def texture(like: np.ndarray, rng: random.Random) -> np.ndarray:
    """Return something that is no type: a photograph's detail, a hatching, or blobs."""
    kind = rng.random()
    if kind < 0.25:
        y, x = np.indices(like.shape, "f4")
        waves = [np.sin(x * rng.uniform(-0.5, 0.5) + y * rng.uniform(-0.5, 0.5) + noise(like, 12, rng)) for _ in "ab"]
        return ((waves[0] + rng.choice([0, 1]) * waves[1]) * rng.uniform(0.4, 3) + rng.uniform(0, 0.6)).clip(0, 1)
    field = np.sum([rng.random() ** 2 * noise(like, grain, rng) for grain in (2, 4, 8, 12)], axis=0)
    return (field * (rng.uniform(0.15, 0.5) if kind < 0.65 else rng.uniform(1, 4)) + rng.uniform(-0.2, 0.5)).clip(0, 1)


def _dirty(ink: np.ndarray, amount: float, rng: random.Random) -> None:
    """Add specks, and now and then a blot, a scratch or a fold."""
    rows, columns = ink.shape
    for _ in range(int(amount * rng.expovariate(0.25) + rng.random() * 0.7)):
        size = rng.choices([1, 2, 3, 4, 6], [6, 5, 3 * amount, amount, 0.3 * amount])[0]
        axes, place = (size, max(1, round(size * rng.uniform(0.5, 1.4)))), (rng.randrange(columns), rng.randrange(rows))
        cv2.ellipse(ink, place, axes, rng.uniform(0, 180), 0, 360, rng.choice([0, 0.5, 1, 1]), -1)
    if rng.random() < 0.25 * amount:
        x, y, lean = rng.randrange(columns), rng.randrange(rows), rng.randint(-25, 25)
        ends = ((x, -2), (x + lean, rows + 2)) if rng.random() < 0.6 else ((0, y), (columns, y + lean))
        cv2.line(ink, *ends, rng.choice([0, 0, 0.4, 0.9]), rng.choice([1, 2, 2, 3]))


def _screened(ink: np.ndarray, rng: random.Random) -> np.ndarray:
    """Print in halftone, from one plate or from three that slip."""
    period, plates = rng.randrange(7, 22), []
    for degrees in rng.choice([(45,), (45,), (15, 75, 45)]):
        y, x = rng.randrange(128), rng.randrange(512)
        dots = ((ink - _screen(period, degrees)[y:, x:][: len(ink), : ink.shape[1]]) * 6 + 0.5).clip(0, 1)
        plates.append(np.roll(dots, (rng.randint(-1, 1), rng.randint(-1, 1)), (0, 1)))
    return blurred(np.mean(plates, axis=0), period / 14)


def _impressed(ink: np.ndarray, wear: float, rng: random.Random) -> np.ndarray:
    """Print from metal: ink spreads or starves, unevenly, and worn type breaks."""
    level = rng.uniform(0.5 - 0.3 * wear, 0.5 + 0.12 * wear) + wear * rng.uniform(0.02, 0.12) * noise(ink, 12, rng)
    rough = wear * (rng.uniform(0.02, 0.13) * noise(ink, 2, rng) + rng.uniform(0, 0.09) * noise(ink, 4, rng))
    soft = blurred(ink, rng.uniform(0.8, 1 + 2 * wear))
    soft = soft / max(float(soft[::2, ::2].max()), 0.6)
    printed = ((soft * (1 + 1.5 * rough) + 0.3 * rough - level.clip(0.14)) * rng.uniform(2, 7) + 0.5).clip(0, 1)
    printed *= (soft * 12).clip(0, 1)
    if rng.random() < 0.5 * wear:  # where the paper missed the type
        printed *= ((rng.uniform(1.3, 2.6) - noise(ink, rng.choice([4, 8, 12]), rng)) * rng.uniform(1, 3)).clip(0, 1)
    if rng.random() < 0.25 * wear:  # a letter that stood too low, or one that was smudged
        x, width = rng.choice([ZOOM * MARGIN, rng.randrange(ink.shape[1])]) + rng.randint(-8, 8), rng.randint(12, 45)
        there = np.s_[:, max(0, x) : x + width]
        smudge = (noise(ink, 4, rng)[there] - rng.uniform(0.2, 1.2)).clip(0, 1)
        printed[there] = printed[there] * 2 * smudge.clip(0, 0.5) if rng.random() < 0.7 else printed[there] + smudge
    if rng.random() < 0.3:
        printed += rng.uniform(0.03, 0.25) * wear * blurred(np.roll(ink[::-1, ::-1], rng.randrange(64), 0), 2)
    return printed


def printed(ink: np.ndarray, medium: str, capital: float, rng: random.Random) -> np.ndarray:
    """Return the line as a strip's darkness, after it was printed and scanned with `capital` pixels to a capital."""
    if medium == "letterpress":
        wear = rng.uniform(0.25, 1)
        ink = _impressed(ink, wear, rng)
        _dirty(ink, wear, rng)
    else:
        if rng.random() < (0.3 if medium == "file" else 0.6):  # another renderer's stems, or the gain of a press
            changed = rng.choice([cv2.dilate, cv2.dilate, cv2.erode])(
                ink, np.ones(rng.choice([(2, 2), (3, 3), (1, 2)]))
            )
            ink = ink + rng.uniform(0, 0.9) * (changed - ink)
        if medium == "press":
            ink = _screened(ink, rng) if rng.random() < 0.5 else _impressed(ink, rng.uniform(0, 0.25), rng)
            _dirty(ink, 0.1, rng)
    step = ZOOM * 20 / capital
    size = round(ink.shape[1] / step), round(len(ink) / step)
    turn = np.array([[1, 0, rng.uniform(-step, step) / 2], [0, 1, rng.uniform(-step, step) / 2]])
    ink = cv2.warpAffine(ink, turn, ink.shape[::-1], borderMode=cv2.BORDER_REPLICATE)
    ink = blurred(ink, step * rng.uniform(0, 0.3 if medium == "file" else 0.65))
    scan = cv2.resize(ink, size, interpolation=cv2.INTER_AREA if rng.random() < 0.85 else cv2.INTER_LINEAR)
    if medium != "file":
        scan = scan + rng.uniform(0, 0.04) * noise(scan, 0, rng) + rng.uniform(0, 0.03) * noise(scan, 4, rng)
    if rng.random() < 0.15:
        scan = scan + rng.uniform(0.3, 1.2) * (scan - blurred(scan, 1.2))
    grey = (235 - rng.uniform(90, 215) * scan).clip(0, 255).astype("u1")
    if medium == "letterpress" and capital > 14 and rng.random() < 0.15:
        grey = cv2.threshold(grey, 0, 255, cv2.THRESH_OTSU)[1]
    if rng.random() < (0.25 if medium == "file" else 0.5):
        grey = cv2.imdecode(cv2.imencode(".jpg", grey, [cv2.IMWRITE_JPEG_QUALITY, rng.randint(35, 90)])[1], 0)
    back = cv2.INTER_AREA if step < ZOOM else cv2.INTER_LINEAR
    return cv2.resize(grey, (ink.shape[1] // ZOOM, len(ink) // ZOOM), interpolation=back)


def darkness(grey: np.ndarray, least_contrast: float, columns: slice = slice(None)) -> tuple[np.ndarray, float]:
    """Scale a strip as `Strip` does, to about 0 on the ground and 1 in a stroke. Also return its contrast."""
    ranked = np.sort(grey[2::3, columns], axis=None).astype("f4")
    ground, ink = ranked[int(0.85 * len(ranked))], ranked[int(0.03 * len(ranked))]
    contrast = max(ground - ink, least_contrast)
    return (ground - grey) / np.float32(contrast), contrast


def packed(strip: np.ndarray) -> np.ndarray:
    """Return darkness as bytes. `unpacked` undoes this."""
    return (strip * 100 + 80.5).clip(0, 255).astype("u1")


def unpacked(strip: np.ndarray) -> np.ndarray:
    return (strip.astype("f4") - 80) / 100
