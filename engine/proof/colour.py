"""Whether a printing has its artwork's colours.

Inks, paper and light change how dark and how strong a colour is a great deal, and its hue little. So each side is
balanced on its own white, and colours are compared by hue, and by whether they are colours at all.
"""

import colorsys
from collections.abc import Sequence
from dataclasses import dataclass, field

import cv2
import numpy as np

from tearsheet.engine.proof.findings import Finding
from tearsheet.engine.proof.pair import AlignedPair
from tearsheet.index.geometry import Box, union
from tearsheet.index.messages import Message
from tearsheet.index.store.images.working_copy import PageImage

THUMBNAIL = 400  # px of the page, in which its paper is measured
MAX_GREY_SPREAD = 3  # levels between the channels anywhere on a page that was scanned in grey
# The natural logarithms of red and of blue over green, in the most tinted paper and light that are taken for white.
MAX_CAST = (-0.2, 0.35), (-0.6, 0.3)

# Chroma and lightness are CIELAB's, and hues are its angles in degrees.
MIN_CHROMA = 14  # a weaker colour may be lost in newsprint, or come of a cast
MIN_EXACT_CHROMA = 9
GREYED = 0.25  # of a colour's chroma: newsprint keeps about half
MIN_ADDED_CHROMA = 26  # where the artwork is grey
MAX_HUE_DRIFT, MAX_EXACT_HUE_DRIFT = 24, 16
CLIPPING_HUE_DRIFT = 6  # more, where the query went through a press and a camera too
HUE_SLACK = 4.0  # chroma by which any colour may be off, which turns a weak one far
MAX_LIGHTNESS_DRIFT, MAX_EXACT_LIGHTNESS_DRIFT = 42, 22
AGED_HUES, MAX_AGED_CHROMA = (45, 105), 40
SWATCH = 14  # the side of a cell of the colour space whose pixels are judged together
MIN_SWATCH = 2.0  # square glyph heights
# The light that solid cyan, magenta and yellow let through. A file's pure colours may print anywhere towards these.
INKS = np.array([(0, 0.68, 0.94), (0.93, 0, 0.55), (1, 0.95, 0)], "f4")
PLATES = "cyan", "magenta", "yellow"
MIN_PLATE, MAX_LOST_PLATE = 0.4, 0.12  # coverage
# Where each ends on the colour wheel of HSV.
HUES = {14: "red", 42: "orange", 70: "yellow", 165: "green", 195: "turquoise", 255: "blue", 300: "purple", 342: "pink"}
GREY_SCAN = Message("grey-scan", "The scan is grey, so the colours were not checked.")
NO_COLOUR = Message("colour-missing", "Printed without colour; the artwork has it.")


@dataclass(frozen=True)
class Colouring:
    findings: list[Finding] = field(default_factory=list)  # boxes are in the pair's pixels
    checked: bool = False
    grey: bool = False  # the artwork has colour, and the printing was seen to have none
    shows_colour: bool = False  # the printing does
    note: str | None = None


def compare_colours(pair: AlignedPair, settled: Sequence[Box] = ()) -> Colouring:
    """Compare the two sides' colours, outside the `settled` places where something else is known to be wrong."""
    query, reduced = pair.fine_query.query, pair.reduced
    if pair.printing.ndim == 2:
        return Colouring()
    known = cv2.erode(reduced.known, np.ones((7, 7), "u1")) > 0
    if not query.trimmed and query.alpha is None:  # a table or a neighbour may show around a clipping
        inside = np.zeros_like(known)
        inside[union(pair.match.extents.values()).scaled(pair.fine_query.zoom * reduced.scale).slices] = True
        known &= inside
    for place in settled:
        known[place.scaled(reduced.scale).grown(round(reduced.glyph)).slices] = False
    paper = np.ones(3, "f4") if pair.page_is_exact else _page_white(pair.match.pieces[0].image)
    artwork = reduced.artwork if reduced.artwork.ndim == 3 else cv2.cvtColor(reduced.artwork, cv2.COLOR_GRAY2RGB)
    ours = _balanced(artwork, np.ones(3, "f4") if query.born_digital else _artwork_white(pair))
    labels = _swatches(_lab(ours), known)
    counts = np.bincount(labels.ravel())
    kept = np.flatnonzero(counts[1:] >= MIN_SWATCH * reduced.glyph**2) + 1
    if not len(kept):
        return Colouring(shows_colour=paper is not None)
    wanted = _means(ours, labels, kept)
    least = MIN_EXACT_CHROMA if pair.born_digital else MIN_CHROMA
    coloured = _chroma(_lab(wanted)) >= least
    if paper is None:
        return Colouring(note=GREY_SCAN if coloured.any() else None)
    got = _means(_balanced(reduced.printing, paper), labels, kept)
    wrong = _wrong(wanted, got, least, query.born_digital, pair.born_digital)
    from_file, differs = query.born_digital or query.alpha is not None, bool(wrong.any())
    if not (pair.page_is_exact and pair.fine_query.is_clean_artwork) and _is_aged(wanted, from_file).all():
        wrong &= ~_is_aged(got, pair.page_is_exact)
    shows_colour = bool((_chroma(_lab(got)) >= least / 2).any())
    if not wrong.any():
        # An artwork whose only colours are faint could lose them unnoticed, and what passed for age may not be.
        faint = not coloured.any() and _chroma(_lab(wanted)).max() >= least / 2
        return Colouring(checked=not (faint or differs), shows_colour=shows_colour)
    box = Box(*cv2.boundingRect(np.isin(labels, kept[wrong]).view("u1"))).scaled(1 / reduced.scale)
    grey = bool(coloured.any() and _chroma(_lab(got)).max() < max(least / 2, GREYED * _chroma(_lab(wanted)).max()))
    worst = np.flatnonzero(wrong)[counts[kept[wrong]].argmax()]
    summary = NO_COLOUR if grey else Message("colour-differs", _summary(wanted, got, worst))
    return Colouring([Finding("colour", box, summary)], True, grey, not grey)


def _page_white(image: PageImage) -> np.ndarray | None:
    """Return the paper's colour, from 0 to 1, or None if the page was scanned in grey."""
    page = image.crop(None, THUMBNAIL, colour=True)
    red, green, blue = cv2.split(page)
    if max(cv2.absdiff(red, green).max(), cv2.absdiff(blue, green).max()) <= MAX_GREY_SPREAD:
        return None
    return _white(page[::2, ::2].reshape(-1, 3), 0.1)


def _artwork_white(pair: AlignedPair) -> np.ndarray:
    """Return the artwork's white. White type will do for an advert that shows no paper."""
    pixels = pair.artwork[::3, ::3][pair.fine_query.paper[::3, ::3] > 0]
    return _white(pixels, 0.01) if pixels.ndim == 2 else np.ones(3, "f4")


def _white(pixels: np.ndarray, share: float) -> np.ndarray:
    """Return the colour of the palest pixels, as far as that could be white."""
    paleness = pixels.min(axis=1)
    white = np.maximum(np.median(pixels[paleness >= np.quantile(paleness, 1 - share)], axis=0), 1) / 255
    cast = np.log(white[::2] / white[1])
    believable = all(least <= tint <= most for tint, (least, most) in zip(cast, MAX_CAST, strict=True))
    return white.astype("f4") if believable and white.max() > 0.4 else np.ones(3, "f4")


def _balanced(picture: np.ndarray, white: np.ndarray) -> np.ndarray:
    return np.minimum(cv2.GaussianBlur(picture, (3, 3), 0) / (255 * white), 1, dtype="f4")


def _lab(colours: np.ndarray) -> np.ndarray:
    return cv2.cvtColor(np.ascontiguousarray(colours, "f4").reshape(1, -1, 3), cv2.COLOR_RGB2Lab).reshape(colours.shape)


def _chroma(lab: np.ndarray) -> np.ndarray:
    return np.hypot(lab[..., 1], lab[..., 2])


def _swatches(lab: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Return a number for each pixel's colour, or 0 where two colours meet. The cores of coloured strokes count."""
    square = np.ones((5, 5), "u1")
    chroma = _chroma(lab)
    even = np.maximum.reduce(cv2.split(cv2.morphologyEx(lab, cv2.MORPH_GRADIENT, square))) < SWATCH
    core = (chroma >= 0.85 * cv2.dilate(chroma, square)) & (cv2.erode(chroma, square) < chroma / 2) & (chroma > SWATCH)
    side = 256 // SWATCH + 1
    cells = ((lab + np.array((0, 128, 128), "f4")) / np.array((2 * SWATCH, SWATCH, SWATCH), "f4")).astype("i4")
    return ((cells[..., 0] * side + cells[..., 1]) * side + cells[..., 2] + 1) * (known & (even | core))


def _means(picture: np.ndarray, labels: np.ndarray, kept: np.ndarray) -> np.ndarray:
    counts = np.bincount(labels.ravel())[kept]
    return np.column_stack([np.bincount(labels.ravel(), one.ravel())[kept] / counts for one in cv2.split(picture)])


def _wrong(wanted: np.ndarray, got: np.ndarray, least: float, from_file: bool, born_digital: bool) -> np.ndarray:
    """Return which of N colours are not those wanted.

    Unless they come `from_file`, those may be the ones that drifted.
    """
    ours, dull, theirs = _lab(wanted), _lab(_inked(wanted)), _lab(got)
    chroma, printed = np.minimum(_chroma(ours), _chroma(dull)), _chroma(theirs)
    off = _hue_error(wanted, got)
    if not from_file:
        off = np.minimum(off, _hue_error(got, wanted)) - CLIPPING_HUE_DRIFT
    drift = (MAX_EXACT_HUE_DRIFT if born_digital else MAX_HUE_DRIFT) + np.degrees(
        HUE_SLACK / np.minimum(chroma, printed).clip(1)
    )
    greyed = (chroma >= least) & (printed < GREYED * chroma)
    turned = (chroma >= least) & (printed >= least / 2) & (off > drift)
    added = (printed >= MIN_ADDED_CHROMA) & (_chroma(ours) < (GREYED if from_file else GREYED / 2) * printed)
    lightness = np.minimum(np.abs(theirs[:, 0] - ours[:, 0]), np.abs(theirs[:, 0] - dull[:, 0]))
    return greyed | turned | added | (lightness > (MAX_EXACT_LIGHTNESS_DRIFT if born_digital else MAX_LIGHTNESS_DRIFT))


def _is_aged(colours: np.ndarray, new: bool) -> np.ndarray:
    """Give which are black, grey or white, or unless they are `new`, what age makes of those: foxing and brown ink."""
    lab = _lab(colours)
    hue = np.degrees(np.arctan2(lab[:, 2], lab[:, 1]))
    brown = (AGED_HUES[0] <= hue) & (hue <= AGED_HUES[1]) & (_chroma(lab) <= MAX_AGED_CHROMA)
    return (_chroma(lab) < MIN_EXACT_CHROMA) | (brown & (not new))


def _inked(colours: np.ndarray) -> np.ndarray:
    return colours.max(axis=1, keepdims=True) * (1 - _plates(colours)[:, :, None] * (1 - INKS)).prod(axis=1)


def _hue_error(wanted: np.ndarray, got: np.ndarray) -> np.ndarray:
    """Return degrees by which hues lie outside the arc from those wanted to what impure inks make of them."""
    ours, dull, theirs = (_lab(colours)[:, 1:] @ (1, 1j) for colours in (wanted, _inked(wanted), got))
    turn, allowed = (np.angle(other * ours.conj(), deg=True) for other in (theirs, dull))
    return np.abs(turn - turn.clip(np.minimum(allowed, 0), np.maximum(allowed, 0)))


def _plates(colours: np.ndarray) -> np.ndarray:
    """Return the coverage of cyan, magenta and yellow, when black does all the darkening."""
    brightest = colours.max(axis=1, keepdims=True)
    return (brightest - colours) / (brightest + 0.05)


def _summary(wanted: np.ndarray, got: np.ndarray, worst: int) -> str:
    ours, theirs = _name(wanted[worst]), _name(got[worst])
    if ours == theirs:
        return f"The artwork's {ours} is printed in another shade."
    lost = (_plates(wanted).max(axis=0) >= MIN_PLATE) & (_plates(got).max(axis=0) <= MAX_LOST_PLATE)
    only_lost = (_plates(got) <= _plates(wanted) + MIN_PLATE / 2).all() and lost.sum() == 1
    cause = f"; the {PLATES[lost.argmax()]} plate may be missing" if only_lost else ""
    return f"Printed {theirs} where the artwork is {ours}{cause}."


def _name(colour: np.ndarray) -> str:
    hue, _, value = colorsys.rgb_to_hsv(*colour)
    if _chroma(_lab(colour)) < MIN_EXACT_CHROMA:
        return "white" if value > 0.88 else "grey" if value > 0.25 else "black"
    name = next((name for end, name in HUES.items() if 360 * hue < end), "red")
    return "brown" if name == "orange" and value < 0.65 else name
