"""Comic pages with known panels, for the demo, the tests and the training of the gutter network.

page = comic_page(seed=3)                      # page.pixels, page.panels, page.lettering
write_cbz(Path("strip.cbz"), [comic_page(seed) for seed in range(4)])
"""

import io
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
from PIL import Image, ImageDraw

from data.cartoons import BLACK, WHITE, Colour, balloon, character, scenery
from tearsheet.index.geometry import Box, project, turning

PAGE_SIZE = (900, 1300)  # px
CAPTION_YELLOW = (240, 200, 90)
# A panel smaller than this, in letter heights, has no room for a balloon.
BALLOON_ROOM = 13


@dataclass(frozen=True)
class Style:
    """How a page is drawn. Lengths are pixels; `frameless`, `bleed` and `crossing` are chances."""

    ground: Colour = WHITE
    coloured: bool = True
    margin: int = 50
    gutter: tuple[int, int] = (14, 18)  # between neighbours, and between tiers
    frame: int = 3
    letter: int = 16
    slant: float = 0  # the steepest gutter's slope
    frameless: float = 0  # that a panel has neither frame nor background
    bleed: float = 0  # that an outer panel runs off the page
    crossing: float = 0  # that a balloon or a character steps over the panel's edge
    rtl: bool = False  # read from the right, and lettered in columns
    wear: float = 0  # from 0 to 1: the skew, blur and noise of a scan


PLAIN = Style()


@dataclass(frozen=True)
class ComicPage:
    pixels: np.ndarray  # RGB
    outlines: list[np.ndarray]  # each panel's four corners, in reading order
    lettering: list[Box]  # the text of each balloon and caption, in reading order

    @property
    def panels(self) -> list[Box]:
        return [Box.around(outline).overlap(Box.of(self.pixels)) for outline in self.outlines]


def varied_style(seed: int) -> Style:
    """One of the many ways real comics are drawn."""
    rng = np.random.default_rng([seed, 1])
    grounds = [WHITE] * 7 + [BLACK, (238, 226, 196), (150, 175, 205)]
    ground, between = grounds[rng.integers(len(grounds))], int(rng.integers(6, 22))
    return Style(
        ground=ground,
        coloured=bool(rng.random() < 0.45),
        margin=int(rng.integers(25, 80)),
        gutter=(between, round(between * rng.uniform(1, 2.5))),
        frame=int(rng.integers(1, 6)),
        letter=int(rng.integers(13, 22)),
        slant=float(rng.choice([0, 0, 0.1, 0.3])),
        frameless=0 if ground == BLACK else float(rng.choice([0, 0.2])),
        bleed=float(rng.choice([0, 0.35])),
        crossing=float(rng.choice([0, 0.2, 0.5])),
        rtl=bool(rng.random() < 0.4),
        wear=float(rng.choice([0, 0.4, 1])),
    )


def comic_page(
    seed: int, style: Style = PLAIN, *, tiers: tuple[int, ...] | None = None, size: tuple[int, int] = PAGE_SIZE
) -> ComicPage:
    """Draw a page. `tiers` gives the number of panels in each row; without it the seed chooses the layout."""
    rng = np.random.default_rng(seed)
    outlines = [_bled(rng, outline, style, size) for outline in _lay_out(rng, style, tiers, size)]
    if style.rtl:
        outlines = [outline[[1, 0, 3, 2]] * (-1, 1) + (size[0], 0) for outline in outlines]
    page = Image.new("RGB", size, style.ground)
    for outline in outlines:
        _draw_panel(page, rng, outline, style)
    pen = ImageDraw.Draw(page)
    boxes = [Box.around(outline).overlap(Box(0, 0, *size)) for outline in outlines]
    for box in boxes:
        if rng.random() < style.crossing / 2:
            width = min(box.w, box.h) // 2
            stride = Box(box.x + int(rng.integers(box.w - width)), box.y + box.h // 3, width, box.h * 5 // 6)
            character(pen, rng, stride, style.coloured)
    lettering = [text for box in boxes for text in _draw_balloons(pen, rng, box, style)]
    return _worn(ComicPage(np.asarray(page), outlines, lettering), rng, style)


def write_cbz(file: Path, pages: Iterable[ComicPage], *, rtl: bool = False) -> Path:
    """Pack pages as JPEG, with a ComicInfo.xml that gives the reading direction."""
    with zipfile.ZipFile(file, "w") as comic:
        for number, page in enumerate(pages, 1):
            encoded = io.BytesIO()
            Image.fromarray(page.pixels).save(encoded, "JPEG", quality=88)
            comic.writestr(zipfile.ZipInfo(f"{number:03}.jpg"), encoded.getvalue())
        manga = "YesAndRightToLeft" if rtl else "No"
        comic.writestr(zipfile.ZipInfo("ComicInfo.xml"), f"<ComicInfo><Manga>{manga}</Manga></ComicInfo>")
    return file


def _lay_out(
    rng: np.random.Generator, style: Style, tiers: tuple[int, ...] | None, size: tuple[int, int]
) -> list[np.ndarray]:
    counts = tiers or tuple(int(n) for n in rng.choice([1, 2, 2, 3], rng.integers(2, 5)))
    rows = _divide(rng, Box(0, 0, *size).grown(-style.margin).corners, len(counts), style, stacked=True)
    outlines = []
    for row, count in zip(rows, counts, strict=True):
        for cell in _divide(rng, row, count, style, stacked=False):
            halved = not tiers and count > 1 and Box.around(cell).h > size[1] / 3 and rng.random() < 0.3
            outlines += _divide(rng, cell, 2, style, stacked=True) if halved else [cell]
    return outlines


def _divide(rng: np.random.Generator, quad: np.ndarray, parts: int, style: Style, stacked: bool) -> list[np.ndarray]:
    """Cut a quadrilateral, given clockwise from its top left, into parts with gutters between them."""
    order = [0, 3, 2, 1] if stacked else [0, 1, 2, 3]
    a, b, c, d = quad[order]
    length, breadth = np.linalg.norm(b - a), np.linalg.norm(d - a)
    shares = rng.uniform(1, 1.7, parts).cumsum()
    lean = np.clip(rng.uniform(-1, 1, parts - 1) * style.slant * breadth / length / 2, -0.2 / parts, 0.2 / parts)
    half = style.gutter[stacked] / length / 2
    middles = shares[:-1, None] / shares[-1] + lean[:, None] * (1, -1)
    starts, ends = [(0, 0), *(middles + half)], [*(middles - half), (1, 1)]
    return [
        np.array([a + (b - a) * start[0], a + (b - a) * end[0], d + (c - d) * end[1], d + (c - d) * start[1]])[order]
        for start, end in zip(starts, ends, strict=True)
    ]


def _bled(rng: np.random.Generator, outline: np.ndarray, style: Style, size: tuple[int, int]) -> np.ndarray:
    """The outline, by chance carried off the page on the sides where it meets the margin."""
    if rng.random() >= style.bleed:
        return outline
    beyond = 2 * style.frame
    outline = np.where(outline <= style.margin + 0.5, -beyond, outline)
    return np.where(outline >= np.subtract(size, style.margin + 0.5), np.add(size, beyond), outline)


def _draw_panel(page: Image.Image, rng: np.random.Generator, outline: np.ndarray, style: Style) -> None:
    box = Box.around(outline)
    framed = rng.random() >= style.frameless
    size = box.w, box.h
    picture = scenery(rng, size, style.coloured) if framed else Image.new("RGB", size, style.ground)
    pen = ImageDraw.Draw(picture)
    if framed:
        for _ in range(rng.integers(1, 3)):
            height = round(box.h * rng.uniform(0.5, 1.3))
            width = min(box.w, round(0.6 * height))
            place = Box(int(rng.integers(box.w - width + 1)), round(box.h * rng.uniform(0.1, 0.4)), width, height)
            character(pen, rng, place, style.coloured)
    else:
        crowd = max(1, round(1.5 * box.w / box.h))
        for left in np.linspace(0, box.w, crowd, endpoint=False):
            character(pen, rng, Box(round(left), 0, box.w // crowd, box.h), style.coloured)
    corners = (outline - (box.x, box.y)).ravel().tolist()
    if framed:
        pen.line([*corners, *corners[:2]], BLACK, 2 * style.frame + 1)
    stencil = Image.new("1", size)
    ImageDraw.Draw(stencil).polygon(corners, 1)
    page.paste(picture, (box.x, box.y), stencil)


def _draw_balloons(pen: ImageDraw.ImageDraw, rng: np.random.Generator, box: Box, style: Style) -> list[Box]:
    room = BALLOON_ROOM * style.letter
    count = min(int(rng.integers(1, 3)), box.w // room, box.h // room)
    lettering = []
    for place in range(count):
        across = (place + 0.5) / count
        centre = np.array([box.x + box.w * (1 - across if style.rtl else across), box.y + 0.42 * room])
        if rng.random() < style.crossing and box.y > room:
            centre[1] = box.y + style.letter
        ground = CAPTION_YELLOW if style.coloured and rng.random() < 0.25 else WHITE
        lettering.append(balloon(pen, rng, centre, style.letter, style.rtl, ground))
    return lettering


def _worn(page: ComicPage, rng: np.random.Generator, style: Style) -> ComicPage:
    if not style.wear:
        return page
    height, width = page.pixels.shape[:2]
    turn = turning(rng.uniform(-1.5, 1.5) * style.wear, (width / 2, height / 2))
    pixels = cv2.warpAffine(page.pixels, turn[:2], (width, height), borderMode=cv2.BORDER_REPLICATE)
    pixels = cv2.GaussianBlur(pixels, (0, 0), 0.3 + 0.6 * style.wear)
    light = np.linspace(1, 1 - 0.1 * style.wear, width, dtype="f4")[:, None]
    grain = rng.standard_normal((height, width, 1), dtype="f4") * 5 * style.wear
    return ComicPage(
        np.clip(pixels * light + grain, 0, 255).astype("u1"),
        [project(turn, outline) for outline in page.outlines],
        [box.through(turn) for box in page.lettering],
    )
