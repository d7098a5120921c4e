"""Set a picture on the screen, with lettering that would be too small lifted and enlarged beneath it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from tearsheet.index.geometry import Box
from tearsheet.index.imaging.clean import resized
from tearsheet.index.layout.comic.balloons import Balloon
from tearsheet.index.layout.comic.outlines import stencil

# Shares of the screen's short side. On a phone 65 mm across, letters under 1.2 mm are lifted and set at 2 mm.
MIN_LETTER, LIFTED_LETTER = 0.018, 0.03
SPACING = 0.015
MIN_LETTER_PIXELS = 8  # a coarse screen cannot draw a smaller letter, however large its pixels
KANJI = 0.7  # text in columns has many strokes to a letter, and reads like capitals this much smaller
MIN_GAIN = 1.2  # a caption as wide as its panel cannot be set much larger, and stays where it is
TEXT_SHARE = 0.4  # of the screen's height that lettering may take even if the picture must shrink
TEXT_MARGIN = 0.8  # letter heights of ground lifted with a text
CARD_EDGE = 128  # the grey of the line round it, which shows on any ground


@dataclass(frozen=True)
class Lettering:
    pixels: np.ndarray
    letter: float  # px: the height of a Latin capital that is as easy to read


def lift(pixels: np.ndarray, balloon: Balloon, rtl: bool) -> Lettering:
    """Return a balloon's text on its own ground, with the outline and the artwork beyond it painted out."""
    box = balloon.text.grown(round(TEXT_MARGIN * balloon.letter)).overlap(Box.of(pixels))
    inside = (
        cv2.erode(stencil(balloon.ground, box), np.ones((3, 3), "u1"), iterations=max(1, round(balloon.letter / 8))) > 0
    )
    text = pixels[box.slices].copy()
    if inside.any():
        text[~inside] = np.percentile(text[inside], 75, axis=0)
    in_columns = rtl and balloon.text.h > balloon.text.w
    return Lettering(text, balloon.letter * (KANJI if in_columns else 1))


def set_screens(
    picture: np.ndarray, lettering: Sequence[Lettering], screen: tuple[int, int], ground: np.ndarray, rtl: bool
) -> Iterator[np.ndarray]:
    """Yield one screen; or several with the same picture, if its lettering is too much for one."""
    width, height = screen
    gap = max(1, round(SPACING * min(screen)))
    scale = min(width / picture.shape[1], height / picture.shape[0])
    room = round(max(TEXT_SHARE * height, height - scale * picture.shape[0]))
    cards = _cards(lettering, scale, min(screen), (width - 2 * gap, room - 2 * gap))
    lines = _wrapped(cards, [card.shape[1] for card in cards], width, gap)
    rows = [_row(line[:: -1 if rtl else 1], gap, ground) for line in lines]
    for batch in _wrapped(rows, [len(row) for row in rows], room, gap) or [[]]:
        canvas = _blank(width, height, ground)
        top = height - sum(len(row) + gap for row in batch)
        above = top - gap if batch else height
        shown = resized(picture, min(scale, above / len(picture)))
        _paste(canvas, shown, (above - len(shown)) // 2)
        for row in batch:
            _paste(canvas, row, top)
            top += len(row) + gap
        yield canvas


def _cards(lettering: Sequence[Lettering], scale: float, side: int, room: tuple[int, int]) -> list[np.ndarray]:
    """Return the enlarged texts. If one needs enlarging, so are all that gain by it, to keep the dialogue together."""
    least = max(MIN_LETTER * side, MIN_LETTER_PIXELS)
    wanted = least * LIFTED_LETTER / MIN_LETTER
    zooms = [min(wanted / text.letter, *np.divide(room, text.pixels.shape[1::-1])) for text in lettering]
    gaining = [(text, zoom) for text, zoom in zip(lettering, zooms, strict=True) if zoom >= MIN_GAIN * scale]
    if not any(text.letter * scale < least for text, _ in gaining):
        return []
    cards = [resized(text.pixels, zoom).copy() for text, zoom in gaining]
    for card in cards:
        card[[0, -1]] = card[:, [0, -1]] = CARD_EDGE
    return cards


def _wrapped(items: list[np.ndarray], lengths: list[int], room: int, gap: int) -> list[list[np.ndarray]]:
    """Return the items in runs that each fit `room`, with a gap on both sides of every item."""
    runs: list[list[np.ndarray]] = []
    used = room
    for item, length in zip(items, lengths, strict=True):
        if used + length + gap > room:
            runs.append([])
            used = gap
        runs[-1].append(item)
        used += length + gap
    return runs


def _row(cards: list[np.ndarray], gap: int, ground: np.ndarray) -> np.ndarray:
    row = _blank(sum(card.shape[1] + gap for card in cards) - gap, max(map(len, cards)), ground)
    left = 0
    for card in cards:
        row[: len(card), left : left + card.shape[1]] = card
        left += card.shape[1] + gap
    return row


def _blank(width: int, height: int, ground: np.ndarray) -> np.ndarray:
    return np.repeat(np.full((1, width, *ground.shape), ground, "u1"), height, axis=0)


def _paste(canvas: np.ndarray, image: np.ndarray, top: int) -> None:
    left = (canvas.shape[1] - image.shape[1]) // 2
    canvas[top : top + len(image), left : left + image.shape[1]] = image
