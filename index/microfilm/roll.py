"""Cut microfilm into pages: they are the large, light, printed patches between dark strips."""

import math
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

import cv2
import numpy as np
from PIL import Image

from tearsheet.index.errors import UnreadableFile
from tearsheet.index.formats.reader import count_pages
from tearsheet.index.formats.scan import Cut, Limits, Refused, Scan, check_size
from tearsheet.index.geometry import Box, union
from tearsheet.index.microfilm.film import Film, open_film

# Pages are found on an overview of about this many pixels across the film.
OVERVIEW_SIDE = 600  # px
# Film base is darker than this share of the paper. Where nothing is, the frame is all page.
MAX_BASE_SHARE = 0.5
# A page begins this far from the base towards the paper: low, so that dim corners and dense print stay in it.
PAGE_LEVEL = 0.2
MAX_SCRATCH = 0.015  # of the film's width
MIN_PAGE_SIDE = 0.15  # of the film's width
MIN_PAGE_AREA = 0.25  # of the usual page's
# On the overview, print is at least this much darker than the paper beside it, over this share of a page.
PRINT_CONTRAST, MIN_PRINTED_SHARE = 0.1, 0.02
MIN_PRINT_LEVELS = 10  # grey levels; the grain of bare film stays under it
# Polarity is judged on every so many rows, against the mean of a window wider than a letter.
POLARITY_STEP, POLARITY_WINDOW = 16, 65  # px
MAX_PAGES_IN_FRAME = 2
ROLL_ASPECT = 3  # a picture that is longer against its width is a roll, not a frame
NO_PAGE = (
    "no page was found on it. Pages must be printed, and stand out from the film between them. "
    "Scan it again with more contrast, or, if it is an ordinary page, do not add it as microfilm."
)


def find_cuts(file: Path, limits: Limits) -> list[Cut]:
    """Return the file's pages in order along the film. A blank frame has none; a roll without any is refused."""
    cuts, is_roll = [], False
    for picture in range(1, count_pages(file, limits) + 1):
        with open_film(file, picture, limits) as film:
            overview, step, negative = _overview(film)
            boxes = [box.scaled(step).overlap(Box(0, 0, *film.size)) for box in find_pages(overview)]
            for box in boxes:
                check_size((box.w, box.h), limits, "Raise it with --max-megapixels; pages need dark film between them.")
        cuts += [Cut(picture, film.size, box, negative, film.dpi) for box in boxes]
        is_roll |= max(film.size) > ROLL_ASPECT * min(film.size)
    if is_roll and not cuts:
        raise UnreadableFile(file, NO_PAGE)
    return cuts


def find_pages(overview: np.ndarray) -> list[Box]:
    across = min(overview.shape)
    smooth = cv2.morphologyEx(cv2.medianBlur(overview, 3), cv2.MORPH_CLOSE, np.ones((3, 3), "u1"))
    base, paper = np.percentile(smooth, (1, 99))
    if base > MAX_BASE_SHARE * paper:
        boxes = [Box.of(overview)]
    else:
        light = (smooth > base + PAGE_LEVEL * (paper - base)).view("u1")
        light = cv2.morphologyEx(light, cv2.MORPH_OPEN, np.ones((round(MAX_SCRATCH * across) | 1,) * 2, "u1"))
        boxes = [Box(*stats[:4]) for stats in cv2.connectedComponentsWithStats(light)[2][1:].tolist()]
    boxes = [box for box in boxes if min(box.w, box.h) >= MIN_PAGE_SIDE * across and _is_printed(overview[box.slices])]
    # A heavy border can part a page's middle from its margin.
    boxes = [box for box in boxes if not any(other != box and other.overlap(box) == box for other in boxes)]
    if not boxes:
        return []
    areas = np.sort([box.area for box in boxes])
    usual = areas[np.searchsorted(areas.cumsum(), areas.sum() / 2)]
    return _in_order([box for box in boxes if box.area >= MIN_PAGE_AREA * usual], upright=len(overview) > 2 * across)


def unroll(file: Path, cuts: Sequence[Cut], targets: Sequence[Path], longest: int, limits: Limits) -> None:
    """Write each cut's pixels to its target for `read_unrolled`, reduced to `longest`, in one pass over the film.

    Every row of a roll crosses all its pages, so reading them one by one would decode the roll once for each.
    """
    for picture, group in groupby(zip(cuts, targets, strict=True), key=lambda pair: pair[0].picture):
        with open_film(file, picture, limits) as film:
            writers = [_Writer(cut, target, longest) for cut, target in group]
            span = union(writer.cut.box for writer in writers)
            for top, band in film.bands(span, 1):
                for writer in writers:
                    writer.take(band[writer.cut.box.moved(-span.x, -top).slices])
            for writer in writers:
                writer.finish()


def read_unrolled(target: Path, cut: Cut, longest: int) -> Scan:
    """Return the page as it lies on the film, as a positive."""
    step = _step(cut, longest)
    pixels = np.fromfile(target, "u1").reshape(math.ceil(cut.box.h / step), math.ceil(cut.box.w / step))
    return Scan(cv2.bitwise_not(pixels) if cut.negative else pixels, (cut.box.w, cut.box.h), cut.dpi)


class _Writer:
    """Reduces one page as its rows come in."""

    def __init__(self, cut: Cut, target: Path, longest: int) -> None:
        self.cut, self.target, self._step = cut, target, _step(cut, longest)
        self._waiting = np.empty((0, cut.box.w), "u1")
        self._written = 0  # bytes

    def take(self, rows: np.ndarray) -> None:
        rows = np.concatenate([self._waiting, rows])
        whole = len(rows) - len(rows) % self._step
        self._waiting = rows[whole:].copy()
        self._write(rows[:whole])

    def finish(self) -> None:
        self._write(self._waiting)

    def _write(self, rows: np.ndarray) -> None:
        if not len(rows):
            return
        try:
            self.target.parent.mkdir(exist_ok=True)
            with self.target.open("ab" if self._written else "wb") as stream:
                self._written += stream.write(_reduced(rows, self._step).tobytes())
        except OSError as error:
            raise Refused(f"its pages cannot be set down in {self.target.parent}: {error.strerror}.") from error


def _step(cut: Cut, longest: int) -> int:
    return max(1, math.ceil(max(cut.box.w, cut.box.h) / longest))


def _reduced(pixels: np.ndarray, step: int) -> np.ndarray:
    return np.asarray(Image.fromarray(pixels).reduce(step))


def _overview(film: Film) -> tuple[np.ndarray, int, bool]:
    """Return the film reduced and as a positive, the factor of reduction, and whether it was a negative."""
    step = max(1, round(min(film.size) / OVERVIEW_SIDE))
    # Made in one piece: small parts kept between the bands would stop their memory from being used again.
    overview = np.empty([math.ceil(side / step) for side in film.size[::-1]], "u1")
    skewness = 0.0
    for top, band in film.bands(Box(0, 0, *film.size), step):
        overview[top // step :][: math.ceil(len(band) / step)] = _reduced(band, step)
        # Print covers less than the paper around it, so it pulls the third moment its own way.
        rows = band[::POLARITY_STEP].astype("f4")
        detail = rows - cv2.blur(rows, (POLARITY_WINDOW, 1))
        skewness += float((detail * detail * detail).sum())
    return (cv2.bitwise_not(overview) if skewness > 0 else overview), step, skewness > 0


def _is_printed(patch: np.ndarray) -> bool:
    """Tell whether a patch has print on it, which clear leader and blank frames have not."""
    margin = min(patch.shape) // 10
    inside = cv2.blur(patch, (3, 3))[margin : len(patch) - margin, margin : patch.shape[1] - margin]
    paper = cv2.morphologyEx(inside, cv2.MORPH_CLOSE, np.ones((margin | 1, margin | 1), "u1"))
    return bool(np.mean(paper - inside > np.maximum(PRINT_CONTRAST * paper, MIN_PRINT_LEVELS)) >= MIN_PRINTED_SHARE)


def _in_order(boxes: list[Box], upright: bool) -> list[Box]:
    """Sort pages along the film; those that stand abreast on it go from the top, or from the left."""
    lying = {Box(box.y, box.x, box.h, box.w) if upright else box: box for box in boxes}
    ranks: list[list[Box]] = []
    for box in sorted(lying):
        if ranks and box.x < ranks[-1][0].x + ranks[-1][0].w / 2:
            ranks[-1].append(box)
        else:
            ranks.append([box])
    return [lying[box] for rank in ranks for box in sorted(rank, key=lambda box: box.y)]
