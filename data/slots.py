"""One advert set again for slots of other widths: the same words and pictures, in other lines and places."""

import random
from dataclasses import dataclass

import cv2
import numpy as np

from data.adverts import MASTER_DPI, Advert, pixels
from data.typesetting import Face, Type, blank, centred, stamp
from tearsheet.index.imaging.clean import resized

Colour = tuple[int, int, int]
# A ground, and the ink on it.
COLOURS: dict[str, tuple[Colour, Colour]] = {
    "paper": ((255, 255, 255), (0, 0, 0)),
    "tint": ((255, 240, 200), (40, 30, 20)),
    "dark": ((20, 45, 95), (255, 255, 255)),
}
MARGIN, PICTURE = 3.5, 22.0  # mm


@dataclass(frozen=True)
class Slot:
    width: float  # mm
    colours: str = "paper"
    picture: str | None = None  # "top", "middle" or "foot"
    heading: float = 1.0  # its size, and the others', against the usual
    body: float = 1.0
    justified: bool = False
    hyphens: bool = False


def set_in(advert: Advert, slot: Slot, dpi: float) -> np.ndarray:
    """RGB, up to the slot's edges."""
    rng, margin = random.Random(advert.seed), pixels(MARGIN, MASTER_DPI)
    measure = pixels(slot.width, MASTER_DPI) - 2 * margin
    displays: tuple[Face, ...] = "bold", "sans", "black"
    texts: tuple[Face, ...] = "roman", "roman", "italic", "sans"
    em = pixels(rng.uniform(3.4, 4.2), MASTER_DPI)
    display, body = (
        Type(rng.choice(displays), round(1.6 * em * slot.heading)),
        Type(rng.choice(texts), round(em * slot.body)),
    )
    strong = Type("bold", round(1.15 * em * slot.body))

    def middle(text: str, type_: Type) -> np.ndarray:
        return np.vstack([centred(" ".join(words), type_, measure) for words in _lines(text, type_, measure, False)])

    copy = [_paragraph(text, body, measure, slot) for text in advert.copy]
    blocks = [middle(advert.heading, display), *copy, middle(f"From {advert.price}", strong)]
    blocks += [middle(advert.firm, strong), middle(f"Telephone {advert.phone}", strong)]
    ground, ink = (np.array(colour, "f4") for colour in COLOURS[slot.colours])
    coloured = [ink + (ground - ink) * (block[..., None] / np.float32(255)) for block in blocks]
    if slot.picture:
        side = pixels(PICTURE * slot.heading, MASTER_DPI)
        strip = np.tile(ground, (side, measure, 1))
        strip[:, (measure - side) // 2 :][:, :side] = _picture(advert.seed, side)
        coloured.insert({"top": 0, "middle": 2, "foot": len(coloured)}[slot.picture], strip)
    gap = np.tile(ground, (pixels(2.5, MASTER_DPI), measure, 1))
    column = np.vstack([part for block in coloured for part in (gap, block)][1:]).astype("u1")
    framed = cv2.copyMakeBorder(column, *[margin] * 4, cv2.BORDER_CONSTANT, value=ground.tolist())
    return resized(framed, dpi / MASTER_DPI)


def _lines(text: str, type_: Type, measure: int, hyphens: bool) -> list[list[str]]:
    lines: list[list[str]] = [[]]
    for word in text.split():
        if lines[-1] and type_.width(" ".join([*lines[-1], word])) > measure:
            head = word[: len(word) // 2]
            if hyphens and len(word) >= 7 and type_.width(" ".join([*lines[-1], f"{head}-"])) <= measure:
                lines[-1].append(f"{head}-")
                word = word.removeprefix(head)
            lines.append([])
        lines[-1].append(word)
    return lines


def _paragraph(text: str, type_: Type, measure: int, slot: Slot) -> np.ndarray:
    lines = _lines(text, type_, measure, slot.hyphens)
    picture = blank(measure, len(lines) * type_.height)
    for number, words in enumerate(lines):
        space, x = float(type_.width(" ")), 0.0
        if slot.justified and number < len(lines) - 1 and len(words) > 1:
            space = min((measure - sum(map(type_.width, words))) / (len(words) - 1), type_.em)
        for word in words:
            stamp(picture, centred(word, type_, type_.width(word) + 1), int(x), number * type_.height)
            x += type_.width(word) + space
    return picture


def _picture(seed: int, side: int) -> np.ndarray:
    """Clouds of colour, as in a photograph."""
    rng = np.random.default_rng([seed, 11])
    layers = (rng.normal(0, 30, (cells, cells, 1)) + rng.normal(0, 12, (cells, cells, 3)) for cells in (3, 7, 16))
    enlarged = [cv2.resize(layer, (side, side), interpolation=cv2.INTER_CUBIC) for layer in layers]
    return np.clip(130 + np.sum(enlarged, axis=0), 0, 255)
