"""What stands inside a generated comic panel: scenery, characters and balloons."""

from functools import cache

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from tearsheet.index.geometry import Box

type_faces = cache(ImageFont.load_default)

Colour = tuple[int, int, int]
BLACK, WHITE = (15, 15, 15), (255, 255, 255)
SAYINGS = (
    "THE TRAIN LEFT AN HOUR AGO",
    "WHO HAS SEEN MY OTHER HAT?",
    "WE SHALL NEED A LONGER LADDER",
    "NOT A WORD OF THIS TO THE EDITOR!",
    "IT WAS HERE ON TUESDAY",
    "HOLD THE FRONT PAGE!",
    "I TOLD YOU THE ICE WAS THIN",
    "THAT IS NO WAY TO CARRY SOUP",
)
LINE_PITCH = 1.15  # of the type's size


def paint(rng: np.random.Generator, coloured: bool) -> Colour:
    """A colour; line art has only white, black and a few tones."""
    if coloured:
        red, green, blue = (int(v) for v in np.clip(rng.uniform(60, 235) + rng.normal(0, 35, 3), 0, 255))
        return red, green, blue
    level = int(rng.choice([255, 255, 255, 255, 205, 150, 20]))
    return level, level, level


def scenery(rng: np.random.Generator, size: tuple[int, int], coloured: bool) -> Image.Image:
    """A background, with the long straight lines (walls, poles, horizons) that look like gutters."""
    width, height = size
    picture = Image.new("RGB", size, paint(rng, coloured))
    pen = ImageDraw.Draw(picture)
    if rng.random() < 0.6:
        horizon = height * (rng.uniform(0.4, 0.85) + rng.choice([0, 0.1]) * rng.uniform(-1, 1, 2))
        land = [(-5, horizon[0]), (width + 5, horizon[1]), (width + 5, height + 5), (-5, height + 5)]
        pen.polygon(land, paint(rng, coloured), BLACK)
    for _ in range(rng.integers(0, 4)):
        _house(pen, rng, size, coloured)
    if rng.random() < 0.25:
        x = rng.uniform(0, width)
        pen.rectangle((x, -5, x + rng.uniform(5, 30), height + 5), paint(rng, coloured), BLACK, 2)
    if rng.random() < 0.15:
        centre = rng.uniform(0.2, 0.8, 2) * size
        for angle in rng.uniform(0, 2 * np.pi, 70):
            ray = np.array([np.cos(angle), np.sin(angle)]) * max(size)
            pen.line([*(centre + 0.2 * ray), *(centre + 2 * ray)], BLACK)
    for _ in range(rng.integers(2, 14)):
        stroke = rng.uniform(0, 1, 2) * size + rng.normal(0, 14, (6, 2)).cumsum(axis=0)
        pen.line(stroke.ravel().tolist(), BLACK, int(rng.integers(1, 4)), joint="curve")
    return picture


def _house(pen: ImageDraw.ImageDraw, rng: np.random.Generator, size: tuple[int, int], coloured: bool) -> None:
    x, y, w, h = rng.uniform([-0.1, -0.1, 0.15, 0.3], [0.8, 0.6, 0.6, 1.0]) * np.tile(size, 2)
    pen.rectangle((x, y, x + w, y + h), paint(rng, coloured), BLACK, int(rng.integers(1, 4)))
    pitch, glass = rng.uniform(24, 60), paint(rng, coloured)
    for left in np.arange(x + 8, x + w - pitch, pitch):
        for top in np.arange(y + 8, y + h - pitch, 1.3 * pitch):
            pen.rectangle((left, top, left + 0.7 * pitch, top + pitch), glass, BLACK)


def character(pen: ImageDraw.ImageDraw, rng: np.random.Generator, box: Box, coloured: bool) -> None:
    """A person who fills the box."""

    def at(*shares: float) -> list[float]:
        return (np.reshape(shares, (-1, 2)) * (box.w, box.h) + (box.x, box.y)).ravel().tolist()

    line, coat = int(rng.integers(2, 4)), paint(rng, coloured)
    for side in (-1, 1):
        pen.line(at(0.5 + 0.1 * side, 0.7, 0.5 + rng.uniform(0.1, 0.35) * side, 1), BLACK, max(3, box.w // 12))
        pen.line(at(0.5 + 0.2 * side, 0.45, 0.5 + 0.5 * side, rng.uniform(0.3, 0.7)), BLACK, max(3, box.w // 16))
    pen.ellipse(at(0.2, 0.33, 0.8, 0.8), coat, BLACK, line)
    pen.ellipse(at(0.22, 0.04, 0.78, 0.38), (250, 215, 180) if coloured else WHITE, BLACK, line)
    spikes = np.column_stack([np.linspace(0.16, 0.84, 11), np.arange(11) % 2 * -0.08 + rng.uniform(0.08, 0.11, 11)])
    pen.polygon(at(*spikes.ravel(), 0.8, 0.17, 0.5, 0.12, 0.2, 0.17), BLACK)
    for eye in (0.38, 0.56):
        pen.ellipse(at(eye, 0.19, eye + 0.06, 0.23), BLACK)
    pen.arc(at(0.38, 0.24, 0.62, 0.32), 20, 160, BLACK, line)


def balloon(
    pen: ImageDraw.ImageDraw, rng: np.random.Generator, centre: np.ndarray, letter: int, upright: bool, ground: Colour
) -> Box:
    """Draw a balloon, or a caption if `ground` is tinted, and give the box of its lettering.

    `upright` sets the letters in columns, as Japanese is.
    """
    words = str(rng.choice(SAYINGS)).split()
    if upright:
        letters = "".join(words)[:15].replace("I", "H")
        text = "\n".join("  ".join(letters[row::5]) for row in range(5))
    else:
        text = "\n".join(" ".join(words[at : at + 2]) for at in range(0, len(words), 2))
    face, spacing = type_faces(letter), (LINE_PITCH - 1) * letter
    x, y = centre.tolist()
    box = Box.between(*pen.multiline_textbbox((x, y), text, face, "mm", spacing, "center"))
    if ground == WHITE:
        across, down = 0.68 * box.w + 0.6 * letter, 0.68 * box.h + 0.6 * letter
        tail = [(x - 0.5 * letter, y + down - 4), (x + letter, y + down + 1.2 * letter), (x + letter, y + down - 6)]
        pen.polygon(tail, WHITE, BLACK, 2)
        pen.ellipse((x - across, y - down, x + across, y + down), WHITE, BLACK, 2)
    else:
        pen.rectangle(box.grown(round(0.6 * letter)).corners[[0, 2]].ravel().tolist(), ground, BLACK, 2)
    pen.multiline_text((x, y), text, BLACK, face, "mm", spacing, "center")
    return box
