"""What the proofreader calls a change, on pictures that are aligned already."""

import cv2
import numpy as np

from tearsheet.engine.proof.differences import Comparer
from tearsheet.engine.proof.strokes import Strokes
from tearsheet.engine.spot.artwork import Artwork
from tearsheet.index.geometry import Box

GLYPH = 12
TEXT = ["harbour lamps burn brighter", "through every winter night", "and outlast common lanterns"] * 4
WORD = Box(28, 104, 84, 20)  # the first of the fifth line
BELOW = Box(30, 290, 300, 130)  # clear of the text


def set_type(lines):
    picture = np.full((440, 380), 255, "u1")
    for number, line in enumerate(lines):
        first, rest = line.split(" ", 1)
        for text, x in (first, 30), (rest, 125):
            cv2.putText(picture, text, (x, 30 + 22 * number), cv2.FONT_HERSHEY_SIMPLEX, 0.75, 0, 1, cv2.LINE_AA)
    return picture


def changes(artwork, printing):
    art = Artwork(artwork, np.ones_like(artwork), np.eye(3), 1, GLYPH)
    comparer = Comparer(Strokes.of(artwork, GLYPH), Strokes.of(printing, GLYPH), GLYPH)
    return comparer.differences(art.words, [art.box]).boxes


def test_another_word_and_a_lost_word_are_boxed():
    blank = set_type(TEXT)
    blank[WORD.slices] = 255
    for printing in blank, set_type([*TEXT[:4], "cinnamo every winter night", *TEXT[5:]]):
        found = changes(set_type(TEXT), printing)
        assert found
        assert all(box.overlap(WORD).area > box.area / 2 for box in found)


def test_hatching_that_falls_otherwise_is_no_change():
    def hatched(seed):
        grain = cv2.GaussianBlur(np.random.default_rng(seed).normal(0, 1, (BELOW.h, BELOW.w)), (0, 0), 0.9)
        return np.where(grain > -0.05, 0, 255)

    artwork = set_type(TEXT)
    artwork[BELOW.slices] = hatched(1)
    printing = artwork.copy()
    patch = Box(100, 50, 70, 14)
    printing[BELOW.slices][patch.slices] = hatched(2)[patch.slices]
    for picture in artwork, printing:  # cut loose, so that it is as low as a word
        cv2.rectangle(picture[BELOW.slices], patch.grown(1), 255, 2)
    found = changes(artwork, printing)
    assert not [box for box in found if box.w > 2 * GLYPH]


def test_a_smear_on_the_query_is_no_lost_word():
    artwork = set_type(TEXT)
    artwork[320:326, 100:170] = np.where(np.arange(70) % 7 < 5, 60, 140)
    assert not [box for box in changes(artwork, set_type(TEXT)) if box.w > 2 * GLYPH]
