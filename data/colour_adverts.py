"""Invented colour adverts as a studio would draw them, and the faults with which a paper might print them."""

import colorsys
import io
import random
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import cv2
import numpy as np
from PIL import Image
from reportlab.lib.units import mm
from reportlab.lib.utils import ImageReader
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas

from data.prose import FIRMS, GOODS, PLACES, QUALITIES
from tearsheet.index.formats.pdf import open_pdf

Colour = tuple[float, float, float]  # RGB, 0 to 1
WHITE, BLACK = (1.0, 1.0, 1.0), (0.08, 0.08, 0.08)
# A text face and its bold. ReportLab brings Vera, and every PDF reader the others.
FACES = (
    ("Helvetica", "Helvetica-Bold"), ("Times-Roman", "Times-Bold"), ("Vera", "VeraBd"), ("Courier", "Courier-Bold"),
    ("Times-Italic", "Times-BoldItalic"), ("VeraIt", "VeraBI"), ("Helvetica-Oblique", "Helvetica-BoldOblique"),
)  # fmt: skip
STYLES = "white", "dark", "tint", "bright", "band", "photo"
LOOK_ALIKES = {"0": "869", "1": "74", "2": "73", "3": "85", "4": "19", "5": "638", "6": "850", "7": "12", "8": "03569",
               "9": "80"}  # fmt: skip
# Each fault, with the entry of `Hit.checked` that vouches for its absence.
FAULTS = {
    "phone": "digits", "price": "digits", "date": "digits", "terms": "digits", "word": "words", "lost line": "words",
    "added line": "words", "grey": "colour", "hue": "colour", "plate": "colour", "no photo": "pictures",
    "other photo": "pictures", "no logo": "pictures", "stretch": "shape", "crop": "shape",
}  # fmt: skip


@dataclass(frozen=True)
class ColourAdvert:
    seed: int
    size: tuple[float, float]  # points
    style: str
    faces: tuple[str, str]
    ground: Colour
    ink: Colour
    accent: Colour
    lines: dict[str, str]
    photo: int | None  # its seed
    logo: bool = True
    recolour: Callable[[np.ndarray], np.ndarray] = np.asarray
    stretch: tuple[float, float] = (1, 1)
    crop: tuple[float, float, float, float] = (0, 0, 0, 0)  # shares cut from the left, bottom, right and top

    def draw(self, canvas: Canvas, x: float, y: float) -> None:
        """With its lower left corner at a point of the page."""
        (width, height), (left, bottom, right, top) = self.size, self.crop
        canvas.saveState()
        canvas.translate(x, y)
        canvas.scale(*self.stretch)
        window = canvas.beginPath()
        window.rect(left * width, bottom * height, (1 - left - right) * width, (1 - bottom - top) * height)
        canvas.clipPath(window, stroke=0)
        self._draw_pictures(canvas)
        self._draw_type(canvas)
        canvas.restoreState()

    def pdf(self) -> bytes:
        stream = io.BytesIO()
        canvas = Canvas(stream, tuple(np.multiply(self.size, self.stretch)), invariant=True)
        self.draw(canvas, 0, 0)
        canvas.save()
        return stream.getvalue()

    def picture(self, dpi: float = 300) -> np.ndarray:
        with open_pdf(io.BytesIO(self.pdf())) as document:
            return np.array(document[0].render(scale=dpi / 72, rev_byteorder=True).to_numpy())

    def faulty(self, fault: str) -> "ColourAdvert":
        rng, lines = random.Random(f"{self.seed} {fault}"), self.lines
        if FAULTS[fault] == "digits":
            text = lines[fault]
            at = rng.choice([place for place, sign in enumerate(text) if sign.isdigit()])
            return replace(self, lines=lines | {fault: text[:at] + rng.choice(LOOK_ALIKES[text[at]]) + text[at + 1 :]})
        first, rest = lines["offer"].split(" ", 1)
        other = rng.choice([word for word in QUALITIES.title().split() if word != first])
        main = self.accent if self.style in ("white", "tint") else self.ground
        lost = np.eye(3)[rng.choice([plate for plate in range(3) if main[plate] < max(main) / 2])]
        turn, longer, cut = rng.choice([1, 2]), rng.uniform(1.065, 1.2), rng.uniform(0.05, 0.14)
        changes: dict[str, dict] = {
            "word": {"lines": lines | {"offer": f"{other} {rest}"}},
            "lost line": {"lines": lines | {rng.choice(["terms", "date", "place"]): ""}},
            "added line": {"lines": lines | {"extra": "Closed on Sundays"}},
            "grey": {"recolour": lambda rgb: np.repeat(rgb @ [[0.3], [0.59], [0.11]], 3, axis=-1)},
            "hue": {"recolour": lambda rgb: np.roll(rgb, turn, axis=-1)},
            # Black is a plate of its own, so a lost ink gives back no more light than the black lets through.
            "plate": {"recolour": lambda rgb: np.maximum(rgb, lost * rgb.max(axis=-1, keepdims=True))},
            "no photo": {"photo": None},
            "other photo": {"photo": self.seed + 7919},
            "no logo": {"logo": False},
            "stretch": {"stretch": rng.choice([(longer, 1), (1, longer), (1 / longer, 1), (1, 1 / longer)])},
            "crop": {"crop": tuple(cut * np.eye(4)[rng.randrange(4)])},
        }
        return replace(self, **changes[fault])

    def _use(self, canvas: Canvas, colour: Colour) -> None:
        canvas.setFillColorRGB(*self.recolour(np.array(colour)))
        canvas.setStrokeColorRGB(*self.recolour(np.array(colour)))

    def _draw_pictures(self, canvas: Canvas) -> None:
        (width, height), rng = self.size, random.Random(self.seed)
        self._use(canvas, self.ground)
        canvas.rect(0, 0, width, height, stroke=0, fill=1)
        if self.photo is not None:
            picture = photograph(self.photo, soft=self.seed % 3 == 0)
            frame = 0.64 * width, 0.3 * height, 0.31 * width, 0.42 * height
            if self.style == "photo":
                picture, frame = 0.4 * picture + 0.6 * np.array(self.ground), (0, 0, width, height)
            canvas.drawImage(ImageReader(Image.fromarray((255 * self.recolour(picture)).astype("u1"))), *frame)
        self._use(canvas, self.accent)
        if self.style == "white":
            canvas.setLineWidth(rng.choice([1, 2, 3]))
            canvas.rect(1.5, 1.5, width - 3, height - 3)
        if self.style == "band":
            canvas.roundRect(0.035 * width, 0.125 * height, 0.62 * width, 0.115 * height, 4, stroke=0, fill=1)
        if self.logo:
            corners = rng.choice([3, 5, 6, 8])
            angles = np.arange(2 * corners) * np.pi / corners
            radii = 0.05 * width * np.resize([1, rng.uniform(0.4, 0.7)], len(angles))
            points = np.column_stack([np.sin(angles), np.cos(angles)]) * radii[:, None] + (0.89 * width, 0.86 * height)
            star = canvas.beginPath()
            star.moveTo(*points[0])
            for point in points[1:]:
                star.lineTo(*point)
            canvas.drawPath(star, stroke=0, fill=1)

    def _draw_type(self, canvas: Canvas) -> None:
        (width, height), (text, bold) = self.size, map(_registered, self.faces)
        on_band = self.ground if self.style == "band" else self.ink
        # The name of each line, its face and colour, its size and baseline in heights, and its measure in letters.
        for name, face, colour, size, baseline, measure in (
            ("firm", bold, self.ink, 0.11, 0.83, 11), ("price", bold, self.accent, 0.19, 0.61, 6),
            ("offer", text, self.ink, 0.052, 0.51, 24), ("place", text, self.ink, 0.052, 0.44, 24),
            ("date", text, self.ink, 0.052, 0.37, 24), ("extra", text, self.ink, 0.052, 0.285, 24),
            ("phone", bold, on_band, 0.072, 0.158, 18), ("terms", text, self.ink, 0.036, 0.055, 30),
        ):  # fmt: skip
            self._use(canvas, colour)
            canvas.setFont(face, min(size * height, 0.57 * width / pdfmetrics.stringWidth("0" * measure, face, 1)))
            canvas.drawString(0.055 * width, baseline * height, self.lines.get(name, ""))


def make_colour_advert(seed: int) -> ColourAdvert:
    rng = random.Random(f"colour {seed}")
    style, hue = STYLES[seed % len(STYLES)], rng.random()
    deep = colorsys.hsv_to_rgb(hue, rng.uniform(0.75, 0.95), rng.uniform(0.35, 0.55))
    strong = colorsys.hsv_to_rgb(hue, rng.uniform(0.8, 0.95), rng.uniform(0.65, 0.8))
    pale = colorsys.hsv_to_rgb((hue + 0.4) % 1, rng.uniform(0.1, 0.25), 0.98)
    gold = colorsys.hsv_to_rgb(rng.uniform(0.11, 0.17), rng.uniform(0.5, 0.9), 1)
    colours = {
        "white": (WHITE, BLACK, strong), "dark": (deep, WHITE, gold), "tint": (pale, deep, strong),
        "bright": (strong, WHITE, gold), "band": (deep, WHITE, gold), "photo": (deep, WHITE, gold),
    }[style]  # fmt: skip
    firm, goods, quality, place = (rng.choice(words.split()) for words in (FIRMS, GOODS, QUALITIES, PLACES))
    lines = {
        "firm": f"{firm} {goods.title()}",
        "price": f"{rng.choice('£$')}{rng.randint(10, 999)}",
        "offer": f"{quality.title()} {goods} in stock",
        "place": f"Free delivery to {place}",
        "date": f"Ends {rng.randint(10, 28)} {rng.choice(['March', 'June', 'October'])} 20{rng.randint(25, 39)}",
        "phone": f"Call 01632 960 {rng.randint(100, 999)}",
        "terms": f"Credit at {rng.randint(10, 39)}.9% over {rng.randint(12, 60)} months. Terms apply.",
    }
    width = rng.uniform(85, 115) * mm
    return ColourAdvert(seed, (width, width * rng.uniform(0.62, 0.8)), style, rng.choice(FACES), *colours, lines, seed)


def photograph(seed: int, soft: bool) -> np.ndarray:
    """RGB from 0 to 1: clouds of colour, and unless it is soft, things with edges and grain before them."""
    rng = np.random.default_rng([seed, 1])
    picture = rng.uniform(0.35, 0.65, 3).astype("f4") + np.zeros((240, 240, 3), "f4")
    for cells, strength in ((4, 0.09), (8, 0.05)) if soft else ((3, 0.12), (8, 0.08), (24, 0.05), (80, 0.03)):
        clouds = rng.normal(0, strength, (cells, cells, 1)) + rng.normal(0, strength / 2, (cells, cells, 3))
        picture += cv2.resize(clouds.astype("f4"), (240, 240), interpolation=cv2.INTER_CUBIC)
    for _ in range(0 if soft else 6):
        centre, axes = rng.integers(20, 220, 2).tolist(), rng.integers(8, 50, 2).tolist()
        things = cv2.ellipse(picture.copy(), centre, axes, rng.uniform(0, 180), 0, 360, rng.random(3).tolist(), -1)
        picture = 0.3 * picture + 0.7 * things
    return picture.clip(0, 1)


@cache
def _registered(face: str) -> str:
    if face not in pdfmetrics.standardFonts:
        pdfmetrics.registerFont(TTFont(face.rpartition("/")[2], f"{face}.ttf"))
    return face.rpartition("/")[2]
