"""Invented adverts: artwork to search for, and copies of it with one digit wrong."""

import dataclasses
import random
from dataclasses import dataclass
from typing import Literal

import cv2
import numpy as np

from data import prose
from data.typesetting import Face, Type, blank, centred, paragraph, stamp
from tearsheet.index.geometry import Box
from tearsheet.index.imaging.clean import resized

DPI = 127  # five pixels to the millimetre
MASTER_DPI = 3 * DPI  # adverts are set once and scaled, so that their lines break alike at every resolution
COLUMN, GUTTER = 49.0, 4.0  # mm
BODY_TYPE = 3.4  # mm, a little under ten points

Style = Literal["text", "border", "emblem"]
Figure = Literal["price", "phone"]
STYLES: tuple[Style, ...] = ("text", "border", "emblem")


def pixels(millimetres: float, dpi: float) -> int:
    return max(1, round(millimetres * dpi / 25.4))


@dataclass(frozen=True)
class AdvertDesign:
    pixels: np.ndarray  # uint8, black on white
    cuts: tuple[int, int]  # the rows between heading, copy and signature
    digits: dict[str, Box]  # for "price" and "phone", the digit that `Advert.misprinted` changes


@dataclass(frozen=True)
class Advert:
    seed: int  # decides the faces, the border and the emblem
    style: Style
    columns: int
    heading: str
    copy: tuple[str, ...]
    firm: str
    address: str
    price: str
    phone: str

    def misprinted(self, figure: Figure, digit: str | None = None) -> "Advert":
        """The same advert with the last digit but one of its price or phone number changed."""
        text = getattr(self, figure)
        wrong = text[:-2] + (digit or str((int(text[-2]) + 3) % 10)) + text[-1]
        return dataclasses.replace(self, price=wrong) if figure == "price" else dataclasses.replace(self, phone=wrong)

    def picture(self, dpi: float = DPI) -> np.ndarray:
        return self.artwork(dpi).pixels

    def artwork(self, dpi: float = DPI) -> AdvertDesign:
        master, scale = self._master(), dpi / MASTER_DPI
        cuts = round(master.cuts[0] * scale), round(master.cuts[1] * scale)
        digits = {name: box.scaled(scale) for name, box in master.digits.items()}
        return AdvertDesign(resized(master.pixels, scale), cuts, digits)

    def _master(self) -> AdvertDesign:
        rng, dpi = random.Random(self.seed), MASTER_DPI
        width = pixels(self.columns * (COLUMN + GUTTER) - GUTTER, dpi)
        margin = pixels(3 if self.style == "border" else 0.4, dpi)
        measure, gap = width - 2 * margin, pixels(2.4, dpi)
        em = pixels(BODY_TYPE * (1 if self.columns == 1 else 1.25), dpi)
        faces: tuple[Face, ...] = ("bold", "sans", "black")
        display, body = rng.choice(faces), Type("italic" if rng.random() < 0.25 else "roman", em)
        figures = Type("bold", round(em * 1.2))

        def line(text: str, type_: Type) -> np.ndarray:
            return centred(text, type_.fitted(text, measure), measure)

        heading = [_emblem(rng, measure, pixels(20, dpi))] if self.style == "emblem" else []
        heading += [line(self.heading, Type(display, round(em * rng.uniform(1.6, 2.2)))), blank(measure, gap // 2)]
        copy = [blank(measure, gap // 2)]
        copy += [picture for text in self.copy for _, picture in paragraph(text, body, measure)]
        above_price = margin + sum(map(len, heading + copy))
        copy += [line(f"From {self.price}", figures), blank(measure, gap // 2)]
        signature = [blank(measure, gap // 2), line(self.firm, Type(rng.choice(faces), round(em * 1.3)))]
        signature += [line(self.address, body), line(f"Telephone {self.phone}", figures)]

        picture = np.pad(np.vstack(heading + copy + signature), margin, constant_values=255)
        if self.style == "border":
            _draw_border(picture, rng, pixels(0.5, dpi))
        digits = {
            "price": _last_digit_but_one(f"From {self.price}", figures, measure).moved(margin, above_price),
            "phone": _last_digit_but_one(f"Telephone {self.phone}", figures, measure).moved(
                margin, len(picture) - margin - len(signature[-1])
            ),
        }
        first = margin + sum(map(len, heading))
        return AdvertDesign(picture, (first, first + sum(map(len, copy))), digits)


def make_advert(seed: int, style: Style | None = None, columns: int = 1) -> Advert:
    """The same seed gives the same advert. Seeds below a million never appear on a page unasked."""
    rng = random.Random(f"advert {seed}")
    drawn = rng.choice(STYLES)
    return Advert(
        seed=seed,
        style=style or drawn,
        columns=columns,
        heading=prose.compose(prose.SLOGANS, rng).upper(),
        copy=tuple(" ".join(prose.compose(prose.PITCHES, rng) for _ in range(rng.randint(2, 3))) for _ in range(2)),
        firm=prose.compose("{firm} & {firm}|{firm} & Sons|{firm} Brothers|{firm} and Co.|{firm}'s Stores", rng),
        address=prose.compose("{n} {street} Street, {place}|{street} Lane, {place}|{n} {street} Row, {place}", rng),
        price=f"${rng.randint(1, 49)}.{rng.randint(10, 99)}",
        phone=f"{rng.randint(20, 99)}-{rng.randint(1000, 9999)}",
    )


def _last_digit_but_one(text: str, type_: Type, measure: int) -> Box:
    type_ = type_.fitted(text, measure)
    left = (measure - type_.width(text)) // 2
    return Box.between(left + type_.width(text[:-2]), 0, left + type_.width(text[:-1]), type_.height)


def _draw_border(picture: np.ndarray, rng: random.Random, stroke: int) -> None:
    height, width = picture.shape
    for inset, thickness in rng.choice([[(0, 2 * stroke)], [(0, stroke), (2 * stroke, max(1, stroke // 2))]]):
        frame = picture[inset : height - inset, inset : width - inset]
        frame[:thickness] = frame[-thickness:] = frame[:, :thickness] = frame[:, -thickness:] = 0


def _emblem(rng: random.Random, measure: int, side: int) -> np.ndarray:
    """A trade mark: a ring of points around an irregular monogram, between two hatched wings."""
    size = 400  # px; drawn large and reduced, so that it is the same at any resolution
    mark, centre = blank(2 * size, size), np.array([size, size // 2])
    points = 2 * rng.randint(7, 16)
    angles = np.arange(points) * 2 * np.pi / points
    radii = np.where(np.arange(points) % 2, rng.randint(135, 160), 195)
    for feather in range(rng.randint(4, 7)):
        reach, rise = rng.randint(260, 390), 45 * feather - rng.randint(110, 150)
        for side_of in (-1, 1):
            cv2.line(mark, (size, size // 2), (size + side_of * reach, size // 2 + rise), 0, 11)
    cv2.fillPoly(mark, [(centre + np.c_[np.cos(angles), np.sin(angles)] * radii[:, None]).astype("i4")], 0)
    cv2.circle(mark, (size, size // 2), 120, 255, -1)
    strokes = np.array([(rng.randint(-78, 78), rng.randint(-78, 78)) for _ in range(7)])
    cv2.polylines(mark, [(centre + strokes).astype("i4")], True, 0, 13)
    strip = blank(measure, side)
    stamp(strip, cv2.resize(mark, (2 * side, side), interpolation=cv2.INTER_AREA), (measure - 2 * side) // 2, 0)
    return strip
