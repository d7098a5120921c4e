"""Faults of the press and of the page's make-up: plates out of register, a wrong density, and a coarse photo."""

from collections.abc import Iterator, Sequence

import cv2
import numpy as np

from tearsheet.engine.proof.condition import WORN
from tearsheet.engine.proof.findings import Finding, how_sure
from tearsheet.engine.proof.pair import AlignedPair
from tearsheet.engine.proof.text import TextComparison
from tearsheet.index.geometry import Box, scaling, shifting
from tearsheet.index.messages import Message

MAX_SLIP = 0.25  # glyph heights between two plates, which is about half a millimetre
MIN_DENSITY = 0.5  # of the artwork's contrast, against the rest of the page
MIN_DETAIL = 0.45  # of a photo's fine detail, against that of the type beside it
TOO_PALE = Message("too-pale", "It was printed far paler than the rest of the page.")
TOO_DARK = Message("too-dark", "It was printed far darker than the rest of the page.")
COARSE_PHOTO = Message(
    "coarse-picture", "A picture is pixelated or blurred: it has far less detail than the artwork's."
)


def quality_faults(pair: AlignedPair, text: TextComparison, settled: Sequence[Box], in_colour: bool) -> list[Finding]:
    """Return the faults that a client would claim for. Two worn printings are not held to these."""
    known = cv2.erode(pair.reduced.known, np.ones((5, 5), "u1"))
    for box in settled:
        known[box.scaled(pair.reduced.scale).grown(2).slices] = 0
    if (text.condition is WORN and not pair.fine_query.query.is_artwork) or not known.any():
        return []
    register = _register(pair, known) if in_colour and pair.artwork.ndim == 3 else ()
    # A scan's fine detail is mostly its halftone screen and its grain, in which few neighbouring pixels are alike.
    query = pair.fine_query.query
    never_scanned = query.is_artwork or (query.coloured and np.mean(np.diff(query.pixels[::8], axis=1) == 0) > 0.4)
    photos = _coarse_photos(pair, text, known) if never_scanned else ()
    return [*register, *_density(pair, known > 0), *photos]


def _detail(plane: np.ndarray, known: np.ndarray, side: int = 7) -> np.ndarray:
    plane = plane.astype("f4")
    return (plane - cv2.blur(plane, (side, side))) * known


def _register(pair: AlignedPair, known: np.ndarray) -> Iterator[Finding]:
    """Find how far each of red, green and blue lies from the artwork's. Each shows one coloured plate, and black."""
    reduced = pair.reduced
    reach, shifts = round(reduced.glyph), []
    unblack = [np.maximum.reduce(cv2.split(side)) for side in (reduced.artwork, reduced.printing)]
    for channel in range(3):
        # Where the artwork has this plate without black, the channel shows the plate alone.
        own = known & cv2.dilate((unblack[0] - reduced.artwork[..., channel] > 60).view("u1"), np.ones((5, 5), "u1"))
        ours, theirs = _detail(reduced.artwork[..., channel], own), _detail(reduced.printing[..., channel], known)
        if np.count_nonzero(np.abs(ours) > 15) >= 4 * reduced.glyph**2:
            shifts.append(_shift(ours, theirs, reach))
    if shifts:
        ours, theirs = (_detail(side, known) for side in unblack)
        shifts.append(_shift(ours, theirs, reach))
        slip = max(np.hypot(*(one - other)) for one in shifts for other in shifts) / reduced.glyph
        summary = Message("out-of-register", f"The colours are out of register, by {slip:.1f} of a letter's height.")
        box = Box(*cv2.boundingRect(pair.fine_query.paper))
        yield Finding("quality", box, summary, confidence=how_sure(slip, MAX_SLIP))


def _shift(ours: np.ndarray, theirs: np.ndarray, reach: int) -> np.ndarray:
    fits = cv2.matchTemplate(np.pad(theirs, reach), ours, cv2.TM_CCORR)
    # A shift must fit clearly better than none: an edge that runs one way fits anywhere along itself.
    if fits.max() <= 0.4 * np.linalg.norm(ours) * np.linalg.norm(theirs[ours != 0]):  # it is another colour
        return np.zeros(2)
    near = np.argwhere(fits >= 0.9 * fits.max()) - reach
    return near[np.abs(near).sum(axis=1).argmin()]


def _density(pair: AlignedPair, known: np.ndarray) -> Iterator[Finding]:
    """Hold the printing's black and white to those of the page around it, which went through the same scanner."""
    ours, theirs = (side[known] for side in pair.reduced.greys)
    (dark, light), page = np.quantile(ours, (0.01, 0.9)), np.array([0, 255.0])
    if not pair.fine_query.is_clean_artwork or pair.in_parts or light - dark < 80:
        return
    black, white = theirs[ours <= dark].mean(), theirs[ours >= light].mean()
    if not pair.page_is_exact:
        if min(black / white, 1 - white / 255) < 0 or (black < 0.6 * white and white > 0.6 * light):
            return
        height, width = known.shape
        to_page = pair.to_page @ scaling(1 / pair.reduced.scale) @ shifting(-width, -height)
        around = pair.image.view(to_page, (3 * width, 3 * height))
        around[height:-height, width:-width] = 255
        page = np.quantile(np.append(around[around < 255], 255), (0.005, 0.8))
    box, contrast = Box(*cv2.boundingRect(pair.fine_query.paper)), (page[1] - page[0]) * (light - dark) / 255
    summary = TOO_DARK if white / page[1] < 0.75 * light / 255 else TOO_PALE
    yield Finding("quality", box, summary, confidence=how_sure(MIN_DENSITY * contrast, max(white - black, 1)))


def _coarse_photos(pair: AlignedPair, text: TextComparison, known: np.ndarray) -> Iterator[Finding]:
    """Find pictures whose broad shapes are the artwork's, but whose fine detail is not."""
    reduced, pictures = pair.reduced, known & pair.no_type(text.type_lines)
    fine, broad = ([_detail(side, known, size) for side in reduced.greys] for size in (3, 15))

    def kept(where: np.ndarray) -> float:
        gains = [(a[where] @ b[where]) / (a[where] @ a[where] + 1) for a, b in (fine, broad)]
        return float(gains[0] / gains[1]) if gains[1] > 0.3 else np.nan

    side = round(2 * reduced.glyph) | 1
    textured = (cv2.blur((np.abs(fine[0]) > 1.5).astype("f4"), (5, 5)) > 0.3).view("u1") & pictures
    textured = cv2.morphologyEx(textured, cv2.MORPH_CLOSE, np.ones((5, 5), "u1"))
    textured = cv2.morphologyEx(textured, cv2.MORPH_OPEN, np.ones((side, side), "u1"))
    _, labels, stats, _ = cv2.connectedComponentsWithStats(textured)
    for label in np.flatnonzero(stats[1:, 4] >= WORN.least_area * reduced.glyph**2) + 1:
        share = kept(labels == label) / np.fmin(kept((known > 0) & (pictures == 0)), 1)
        has_shapes = np.median(np.abs(cv2.blur(broad[0], (5, 5))[labels == label])) > 2  # a patterned tint has none
        if has_shapes and not np.isnan(share):
            box = Box(*stats[label, :4].tolist()).scaled(1 / reduced.scale)
            yield Finding("quality", box, COARSE_PHOTO, confidence=how_sure(MIN_DETAIL, max(share, 0.01)))
