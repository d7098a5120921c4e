"""Looking for one word or picture on the page, around a printing that has been found in part."""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import cv2
import numpy as np

from tearsheet.engine.registration.align import Piece
from tearsheet.engine.registration.wordwise.parts import QueryWords, WordOrPicture
from tearsheet.index.geometry import Box, project, scaling, shifting
from tearsheet.index.imaging.texture import correlations, texture

LETTER = 8  # px: the height at which a word is compared
PICTURE = 44  # px: likewise, the side of a picture
LONE_MARK = 28  # px: likewise, of an emblem or a figure; at a letter's size any blot is like it
LARGE = 1.5  # glyph heights
SETTLING = 10  # px read around a window, for the filters to settle in


class WordPlace(NamedTuple):
    """Where a box of the query is printed, in the frame of a `WordSearch`."""

    box: Box
    x: float
    y: float
    scale: float
    score: float

    @property
    def there(self) -> Box:
        return Box(round(self.x), round(self.y), round(self.box.w * self.scale), round(self.box.h * self.scale))

    @property
    def transform(self) -> np.ndarray:
        return shifting(self.x, self.y) @ scaling(self.scale) @ shifting(-self.box.x, -self.box.y)

    def foot(self, word: WordOrPicture) -> float:
        """Return the baseline of the word, or of the piece of it, that is placed here."""
        return self.y + (word.foot - self.box.y) * self.scale

    def of(self, box: Box) -> "WordPlace":
        """Return where another box would be if it had moved with this one."""
        x, y = self.x + (box.x - self.box.x) * self.scale, self.y + (box.y - self.box.y) * self.scale
        return WordPlace(box, x, y, self.scale, 0.0)


class WordSearch:
    """The page in a frame that is as large and as upright as the artwork's parts are on it."""

    def __init__(self, piece: Piece, parts: QueryWords) -> None:
        self.coarse, self.image, self.parts = piece.coarse, piece.image, parts
        middle = np.median(piece.anchors, axis=0)
        origin, right, down = project(piece.to_page, middle + np.array([[0, 0], [1, 0], [0, 1]]))
        (a, b), (c, d) = right - origin, down - origin
        similar = np.array([[a + d, c - b, 0], [b - c, a + d, 0], [0, 0, 2]]) / 2
        self.to_page = shifting(*origin) @ similar @ shifting(*-middle) @ scaling(1 / parts.zoom)
        self._wide: dict[tuple[Box, float], np.ndarray] = {}

    def under(self, piece: Piece, box: Box) -> WordPlace:
        """Return where a piece puts a box."""
        corners = project(np.linalg.inv(self.to_page) @ piece.to_page, box.corners / self.parts.zoom)
        scale = math.sqrt(cv2.contourArea(corners.astype("f4")) / box.area)
        x, y = corners.mean(axis=0) - np.multiply(box[2:], scale / 2)
        return WordPlace(box, x, y, scale, 0.0)

    def near(self, part: WordOrPicture, guess: WordPlace, reach: tuple[float, float, float, float]) -> WordPlace:
        """Return the best place within so many pixels to the left of a guess, above it, to its right and below it."""
        window = Box.between(*np.add(guess.there.corners[[0, 2]].ravel(), np.multiply(reach, (-1, -1, 1, 1))))
        return next(self.within(part, guess.box, guess.scale, window.grown(2)), guess._replace(score=0.0))

    def within(
        self, part: WordOrPicture, box: Box, scale: float, window: Box, keep: bool = False
    ) -> Iterator[WordPlace]:
        """Yield the places of a part, or of a box in it, the best first.

        `keep` a window that will be searched again.
        """
        detail = LETTER / part.height if part.height else PICTURE / math.sqrt(part.box.area)
        if part.height >= LARGE * self.coarse.glyph * self.parts.zoom:
            detail = max(detail, LONE_MARK / math.sqrt(part.box.area))
        detail = 2 ** (round(2 * math.log2(detail)) / 2)
        ours = self.coarse.kept(("texture", detail), partial(self._texture, detail))
        cut = box.scaled(detail).grown(1).overlap(Box.of(ours))
        step = scale / detail
        if (theirs := self._wide.get((window, step))) is None:
            size = window.scaled(1 / step).grown(SETTLING + 2)[2:]
            corner = shifting(*window[:2]) @ scaling(step) @ shifting(-SETTLING - 2, -SETTLING - 2)
            theirs = texture(self.image.view(self.to_page @ corner, size))[SETTLING:-SETTLING, SETTLING:-SETTLING]
            if keep:
                self._wide[window, step] = theirs
        if not cut.area or cut.w > theirs.shape[1] or cut.h > len(theirs):
            return
        scores = correlations(theirs, ours[cut.slices])
        while True:
            _, best, _, (column, row) = cv2.minMaxLoc(scores)
            if best <= 0:
                return
            x, y = column + _fraction(scores[row], column) - 2, row + _fraction(scores[:, column], row) - 2
            x, y = window.x + (x + box.x * detail - cut.x) * step, window.y + (y + box.y * detail - cut.y) * step
            yield WordPlace(box, x, y, scale, best)
            scores[Box(column - cut.w // 2, row - cut.h // 2, cut.w, cut.h).slices] = 0

    def sized(self, part: WordOrPicture, place: WordPlace) -> WordPlace:
        """Return the place with its scale measured, by how far apart its two halves are found."""
        box = place.box
        across = box.w >= box.h
        first = box._replace(w=box.w // 2) if across else box._replace(h=box.h // 2)
        second = first.moved(box.w - first.w, box.h - first.h)
        for _ in range(2):
            slack = 0.03 * max(box[2:]) * place.scale
            one, two = (self.near(part, place.of(half), (slack,) * 4) for half in (first, second))
            scale = (two.x - one.x) / (second.x - first.x) if across else (two.y - one.y) / (second.y - first.y)
            if not 0.9 < scale / place.scale < 1.1:
                break
            better = self.near(part, WordPlace(box, one.x, one.y, scale, 0), (slack,) * 4)
            place = max(place, better, key=lambda each: each.score)
        return place

    def _texture(self, detail: float) -> np.ndarray:
        assert self.coarse.source
        zoom = detail * self.parts.zoom
        size = tuple(max(1, side) for side in self.coarse.box.scaled(zoom)[2:])
        return texture(self.coarse.source.drawn(scaling(zoom) @ self.coarse.from_query, (size[0], size[1])))


def _fraction(values: np.ndarray, peak: int) -> float:
    """Return how far the top of the parabola through a peak lies from it."""
    if not 0 < peak < len(values) - 1:
        return 0.0
    before, top, after = values[peak - 1 : peak + 2].tolist()
    return (after - before) / max(2 * (2 * top - before - after), 1e-6)
