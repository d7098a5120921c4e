"""Generated book pages with woodcuts, diagrams and photographs. The same seed gives the same picture.

cut = woodcut(7)
page = book_page(1, [cut, woodcut(8)])      # page.pixels, page.figures
write_book(folder, [page, book_page(2, [worn(cut)]), book_page(3)])
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from tearsheet.index.geometry import Box

CUT_SIZE = (240, 320)  # px: three fit across a page
PAGE_SIZE = (1000, 1400)  # px
MARGIN = 80  # px
# Cuts are drawn this many times larger and reduced, for smooth edges.
OVERSAMPLE = 2
WORDS = (
    "the of and to in that was his with for which they their upon king lady knight river castle letter morning "
    "journey answered brought faithful history second garden soldier merchant village daughter promised evening "
    "strange against fortune country village honour quickly neither through window bridge Seville Martin Isabel"
)


@dataclass(frozen=True)
class IllustratedPage:
    pixels: np.ndarray  # uint8, grey
    figures: list[Box]  # where each picture was put, in the order given


def woodcut(seed: int, size: tuple[int, int] = CUT_SIZE, *, cutter: int = 0) -> np.ndarray:
    """A print of design `seed`. Another `cutter` makes a recut copy: the same design, with every line his own."""
    design, hand = np.random.default_rng([seed, 0]), np.random.default_rng([seed, 1, cutter])
    extent = np.array(size) * OVERSAMPLE
    cut = np.full(extent[::-1], 255, "u1")
    reach = np.sqrt(extent.prod())
    shapes = [_blob(design, extent / 2, extent * 0.47, 0.3)]
    for radius in np.sort(design.uniform(0.05, 0.24, 22))[::-1]:
        shapes.append(_blob(design, extent * design.uniform(0.15, 0.85, 2), reach * radius * np.ones(2), 0.8))
    for outline in shapes:
        _carve(cut, np.clip(outline, 3, extent - 4), design, hand)
    if cutter:
        cut = _wobbled(cut, hand, reach / 250)
    return cv2.resize(cut, size, interpolation=cv2.INTER_AREA)


def diagram(seed: int, size: tuple[int, int] = CUT_SIZE) -> np.ndarray:
    """A technical drawing in thin lines."""
    rng = np.random.default_rng([seed, 2])
    extent = np.array(size) * OVERSAMPLE
    drawing = np.full(extent[::-1], 255, "u1")
    cv2.polylines(drawing, [_blob(rng, extent / 2, extent * 0.49, 0.1).astype("i4")], True, 0, 3)
    for _ in range(rng.integers(8, 24)):
        start, end = ((extent * rng.uniform(0.1, 0.9, 2)).astype(int).tolist() for _ in range(2))
        width = int(rng.integers(2, 5))
        if (shape := rng.integers(3)) == 2:
            cv2.circle(drawing, start, int(extent.min() * rng.uniform(0.03, 0.1)), 0, width)
        else:
            (cv2.line, cv2.rectangle)[shape](drawing, start, end, 0, width)
    return cv2.resize(drawing, size, interpolation=cv2.INTER_AREA)


def photograph(seed: int, size: tuple[int, int] = CUT_SIZE) -> np.ndarray:
    """A rectangle of continuous tone."""
    rng = np.random.default_rng([seed, 3])
    tones = np.full(size[::-1], 130, "u1")
    for radius in np.sort(rng.uniform(0.02, 0.3, 60))[::-1]:
        outline = _blob(rng, rng.random(2) * size, np.array(size) * radius, 0.8)
        cv2.fillPoly(tones, [outline.astype("i4")], int(rng.integers(20, 220)))
    shading = sum(_noise(rng, tones.shape, grain) * 10 for grain in (4, 12, 40))
    return np.clip(cv2.GaussianBlur(tones, (0, 0), 1) + shading, 0, 235).astype("u1")


def worn(cut: np.ndarray, seed: int = 0) -> np.ndarray:
    """A late pull of the block: thickened lines, patches that took no ink, a crack and wormholes."""
    rng = np.random.default_rng([seed, 4])
    height, width = cut.shape
    pull = np.clip((cv2.GaussianBlur(cut, (0, 0), 0.8) - 70.0) * 1.5, 0, 255).astype("u1")
    pull[_noise(rng, cut.shape, 7) > 1.3] = 255
    cv2.line(pull, (int(width * rng.random()), 0), (int(width * rng.random()), height), 255, 2)
    for x, y in rng.random((6, 2)) * (width, height):
        cv2.circle(pull, (int(x), int(y)), 3, 255, -1)
    return pull


def hand_coloured(cut: np.ndarray, seed: int = 0) -> np.ndarray:
    """The print in RGB, under washes of water colour that ignore its lines."""
    rng = np.random.default_rng([seed, 5])
    size = np.array(cut.shape[::-1])
    wash = np.full((*cut.shape, 3), 255, "u1")
    for colour in ((215, 80, 70), (90, 140, 210), (235, 200, 80), (100, 170, 100)) * 2:
        cv2.fillPoly(wash, [_blob(rng, size * rng.random(2), size * 0.3, 0.6).astype("i4")], colour)
    return (cv2.GaussianBlur(wash, (0, 0), 1.5) * (cut[..., None] / 255)).astype("u1")


def book_page(
    seed: int, pictures: Sequence[np.ndarray] = (), *, gap: int = 30, heading: bool = True
) -> IllustratedPage:
    """A page of text under a heading, with grey `pictures` side by side between them, `gap` pixels apart."""
    rng = np.random.default_rng([seed, 6])
    width, height = PAGE_SIZE
    page = Image.new("L", PAGE_SIZE, 255)
    pen, top = ImageDraw.Draw(page), MARGIN
    if heading:
        title = " ".join(rng.choice(WORDS.split(), 2)).upper()
        pen.text((width / 2, top), title, 0, _font(int(rng.integers(44, 70))), "mt", stroke_width=int(rng.integers(3)))
        top += 110
    figures: list[Box] = []
    left = (width - sum(picture.shape[1] + gap for picture in pictures) + gap) // 2
    if left < 0:
        raise ValueError(f"the pictures do not fit across a page of {width} px")
    for picture in pictures:
        page.paste(Image.fromarray(picture), (left, top))
        figures.append(Box.of(picture).moved(left, top))
        left += picture.shape[1] + gap
    top = max((figure.bottom + 40 for figure in figures), default=top)
    _set_text(page, Box.between(MARGIN, top, width - MARGIN, height - MARGIN), rng)
    return IllustratedPage(_on_paper(np.asarray(page), rng), figures)


def plate(seed: int, pictures: Sequence[np.ndarray], across: int = 3) -> IllustratedPage:
    """A page with no text, just large enough for grey `pictures` in rows."""
    step_y, step_x = np.max([picture.shape for picture in pictures], axis=0) + MARGIN
    page = np.full((MARGIN + step_y * -(-len(pictures) // across), MARGIN + step_x * across), 255, "u1")
    figures = []
    for number, picture in enumerate(pictures):
        row, column = divmod(number, across)
        figures.append(Box.of(picture).moved(int(MARGIN + column * step_x), int(MARGIN + row * step_y)))
        page[figures[-1].slices] = picture
    return IllustratedPage(_on_paper(page, np.random.default_rng([seed, 7])), figures)


def write_book(folder: Path, pages: Sequence[IllustratedPage]) -> list[Path]:
    """Save the pages as page-001.png, page-002.png and so on."""
    folder.mkdir(parents=True, exist_ok=True)
    files = [folder / f"page-{number:03}.png" for number in range(1, len(pages) + 1)]
    for file, page in zip(files, pages, strict=True):
        Image.fromarray(page.pixels).save(file, compress_level=1)
    return files


def _on_paper(page: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    paper = rng.uniform(205, 240) + 4 * _noise(rng, page.shape, 200)
    printed = 30 + (paper - 30) * cv2.GaussianBlur(page, (0, 0), 0.6) / 255
    return np.clip(printed + 2 * _noise(rng, page.shape, 2), 0, 255).astype("u1")


def _set_text(page: Image.Image, column: Box, rng: np.random.Generator) -> None:
    size = int(rng.integers(22, 30))
    for y in range(column.y, column.bottom - size, round(size * 1.35)):
        x = column.x
        for word in rng.choice(WORDS.split(), 30):
            sort = _word(str(word), size)
            if x + sort.width > column.right:
                break
            page.paste(0, (x, y), sort)
            x += sort.width + size // 3


@cache
def _font(size: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    return ImageFont.load_default(size)


@cache
def _word(word: str, size: int) -> Image.Image:
    mask = Image.new("L", (round(_font(size).getlength(word)) + 1, round(size * 1.3)))
    ImageDraw.Draw(mask).text((0, 0), word, 255, _font(size))
    return mask


def _blob(rng: np.random.Generator, centre: np.ndarray, radii: np.ndarray, roughness: float) -> np.ndarray:
    """A closed curve within `radii` of `centre`."""
    turn = np.linspace(0, 2 * np.pi, 120, endpoint=False)
    waves = sum(rng.random() / order * np.sin(order * turn + rng.uniform(0, 7)) for order in range(2, 10))
    ring = np.stack([np.cos(turn), np.sin(turn)], axis=1) * np.exp(roughness * waves)[:, None]
    return centre + radii * (2 * (ring - ring.min(axis=0)) / np.ptp(ring, axis=0) - 1)


def _carve(cut: np.ndarray, outline: np.ndarray, design: np.random.Generator, hand: np.random.Generator) -> None:
    """Draw one outlined shape over what is there: blank, solid, hatched or leafy."""
    box = Box.around(outline)
    inside = np.zeros((box.h, box.w), "u1")
    cv2.fillPoly(inside, [(outline - box[:2]).astype("i4")], 1)
    style = design.choice(["blank", "solid", "hatched", "crossed", "leafy"], p=[0.2, 0.08, 0.47, 0.1, 0.15])
    slope, shade = design.uniform(0, np.pi), _noise(design, inside.shape, 50)
    fill = np.full(inside.shape, 0 if style == "solid" and box.area < cut.size / 10 else 255, "u1")
    y, x = np.ogrid[: box.h, : box.w]
    for turn in {"hatched": [0.0], "crossed": [0.0, 1.2]}.get(style, []):
        angle = slope + turn + hand.normal(0, 0.15)
        across = (x * np.cos(angle) + y * np.sin(angle)).astype("f4") + 5 * _noise(hand, inside.shape, 70)
        fill[np.sin(across * (2 * np.pi / hand.uniform(8, 14))) > 0.55 + 0.55 * shade] = 0
    if style == "leafy":
        for spot in hand.random((box.area // 260, 2)) * box[2:]:
            axes, start = hand.integers(4, 14, 2).tolist(), hand.uniform(0, 360)
            cv2.ellipse(fill, spot.astype(int).tolist(), axes, start, 0, 220, 0, 3)
    np.copyto(cut[box.slices], fill, where=inside > 0)
    cv2.polylines(cut, [outline.astype("i4")], True, 0, int(design.integers(3, 7)))


def _wobbled(image: np.ndarray, rng: np.random.Generator, distance: float) -> np.ndarray:
    y, x = np.indices(image.shape, "f4")
    x, y = (axis + float(distance) * _noise(rng, image.shape, 60) for axis in (x, y))
    return cv2.remap(image, x, y, cv2.INTER_LINEAR, borderValue=255)


def _noise(rng: np.random.Generator, shape: tuple[int, ...], grain: int) -> np.ndarray:
    """Smooth noise of about unit spread, in patches of `grain` pixels."""
    coarse = rng.standard_normal((shape[0] // grain + 2, shape[1] // grain + 2), "f4")
    return cv2.resize(coarse, shape[::-1], interpolation=cv2.INTER_CUBIC)
