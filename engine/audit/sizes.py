"""Booked sizes: columns, lengths, column inches and fractions of a page, and whether a printing has them."""

import contextlib
import re
import unicodedata
from dataclasses import dataclass
from fractions import Fraction
from itertools import permutations
from typing import NamedTuple

from tearsheet.engine.measure.size import Measure
from tearsheet.engine.tables.lengths import Length, read_length
from tearsheet.index.page_size import MM_PER_INCH

# Paper shrinks and scanners are not exact, and a booked space includes the white around the advert.
SIZE_SHARE, SIZE_SLACK = 0.04, 2.0  # of the booked length, plus mm
# Gutters and a page's head take this much from a fraction of the page; the next fraction is a third larger or more.
FRACTION_SLACK = 0.18
COLUMN_WIDTHS = 20, 150  # mm: no paper has a column narrower or wider
FRACTIONS = {
    "1": "full whole fp fpc",
    "3/4": "three-quarters? three.quarters?",
    "2/3": "two-thirds? two.thirds?",
    "1/2": "half hp hph hpv",
    "1/3": "third",
    "1/4": "quarter qtr qp",
    "1/6": "sixth",
    "1/8": "eighth",
    "1/16": "sixteenth",
}
SHAPES = {"horizontal": r"horizontal|horiz|hor|landscape|quer|hph|h", "vertical": r"vertical|vert|portrait|hoch|hpv|v"}
PAPERS = {"a3": (297, 420), "a4": (210, 297), "a5": (148, 210), "a6": (105, 148), "a7": (74, 105)}  # mm
_WIDE, _HIGH = r"(?<![a-z])(w|wide|width)\b", r"(?<![a-z])(h|d|high|deep|tall|height|depth)\b"
_AREA = r"([\d.,]+)\s*(?:(?:col(?:umn)?s?\.?[\s-]*)(in|ins|inch|inches|cms?|mm|centimet\w+)|(ci|pci|scc|ccm))\.?"


class Extent(NamedTuple):
    """What a printing takes up. White that is part of the artwork was paid for too."""

    measure: Measure
    margins: tuple[float, float]  # the artwork's whole width and height, as multiples of the printed ink's
    frame: float  # the share of the page that is printed on


Check = tuple[str, bool | None]  # how the printing compares in words, and whether it is right; None if unknown


@dataclass(frozen=True)
class Size:
    width: Length | None = None
    height: Length | None = None
    area: float | None = None  # columns × mm
    fraction: Fraction | None = None  # of a page
    shape: str | None = None

    def __str__(self) -> str:
        terms = (
            self.width and f"{self.width} wide",
            self.height and f"{self.height} high",
            self.area and f"{self.area / MM_PER_INCH:.3g} column inches",
            self.fraction and ("a full page" if self.fraction == 1 else f"{self.fraction} page"),
            self.shape,
        )
        return ", ".join(term for term in terms if isinstance(term, str))

    def checks(self, extent: Extent) -> list[Check]:
        size, (across, down) = extent.measure, extent.margins
        checks = []
        for booked, inked, margin, side in (
            (self.width, size.width_mm, across, "wide"),
            (self.height, size.height_mm, down, "high"),
        ):
            if booked and booked.unit == "columns" and size.columns is None and inked:
                possible = (
                    inked * margin / booked.amount >= COLUMN_WIDTHS[0] and inked / booked.amount <= COLUMN_WIDTHS[1]
                )
                checks.append((f"{inked:.0f} mm {side}, which cannot be {booked}", None if possible else False))
            elif booked and booked.unit == "columns":
                right = None if size.columns is None else abs(size.columns - booked.amount) < 1
                checks.append((f"{size.columns} col {side}, not {booked}", right))
            elif booked:
                checks.append((f"{inked or 0:.0f} mm {side}, not {booked}", _fits(booked.amount, inked, margin)))
        if self.area:
            right = _fits(self.area / size.columns, size.height_mm, down) if size.columns else None
            checks.append((f"{size.column_inches or 0:.3g} column inches, not {self.area / MM_PER_INCH:.3g}", right))
        if self.fraction:
            most = size.share * across * down / extent.frame
            right = size.share / (1 + SIZE_SHARE) ** 2 <= self.fraction <= most * (1 + FRACTION_SLACK)
            checks.append((f"{size.share:.0%} of the page, not {Size(fraction=self.fraction)}", right))
        if self.shape:
            checks.append((f"not {self.shape}", _has_shape(self.shape, size)))
        return checks


class BookedSize(NamedTuple):
    readings: tuple[Size, ...]  # the usual one first; none if the text was not understood
    is_sure: bool = True  # if not, the readings can show that a size is wrong, but not that it is right


def read_size(text: str, heading: str = "", unit: str = "") -> BookedSize:
    """Read a booked size.

    `heading` may give the order of the sides, as in "Size (H x W)", and `unit` is the one that it names.
    """
    plain = unicodedata.normalize("NFKC", re.sub(r"(?=[¼-¾⅐-⅞])", " ", text.casefold())).replace("⁄", "/").strip()
    if aside := re.fullmatch(r"(.+?)\s*\((.+)\)", plain):
        outer, inner = (read_size(part, heading, unit) for part in aside.groups())
        if outer.readings and inner.readings:  # "Half page (260 x 170 mm)": the lengths say more
            return inner if inner.is_sure and not inner.readings[0].fraction else outer
    if paper := PAPERS.get(re.sub(r"\W|din|portrait|landscape", "", plain)):
        return BookedSize(tuple(Size(Length(w), Length(h)) for w, h in permutations(paper)))
    with contextlib.suppress(ValueError):
        if area := re.fullmatch(_AREA, plain):
            per = "cm" if (area[2] or area[3]).startswith(("c", "s")) and area[3] != "ci" else area[2] or "in"
            return BookedSize((Size(area=float(area[1].replace(",", ".")) * read_length(f"10 {per}").amount / 10),))
        if len(sides := re.split(r"\s*(?:[×*]|(?<![a-z]{4})x|\bby\b)\s*", plain)) == 2:
            return _sides(sides, heading.casefold(), unit)
        if fraction := _fraction(plain):
            return BookedSize((fraction,))
        side = re.sub(f"{_WIDE}|{_HIGH}", "", plain)
        if (length := read_length(side, unit)).unit == "columns" or re.search(_WIDE, plain):
            return BookedSize((Size(width=length),))
        if re.search(_HIGH, plain):
            return BookedSize((Size(height=length),))
    return BookedSize(())


def _sides(sides: list[str], heading: str, unit: str) -> BookedSize:
    """Return each way to read two sides.

    `2 x 5` is columns by inches in America, and `10 x 2` centimetres by columns in Britain.
    """
    order = [word for word in re.findall(r"[a-z]+", heading.replace("x", " ")) if re.match(f"{_WIDE}|{_HIGH}", word)]
    if marked := re.search(r"\(?\b([whd]) ?/ ?[whd]\)?$", sides[1]):
        order, sides[1] = [marked[1]], sides[1][: marked.start()]
    turned = bool(re.search(_HIGH, sides[0]) or re.search(_WIDE, sides[1]))
    stated = turned or bool(re.search(_WIDE, sides[0]) or re.search(_HIGH, sides[1]))
    if not stated and order:
        stated, turned = True, not order[0].startswith("w")
    texts = [re.sub(rf"{_WIDE}|{_HIGH}|[():]", " ", side).strip() for side in sides]
    typed = [re.sub(r"^.*\d\s*", "", text).rstrip(".") for text in texts]
    named = re.findall(r"\b(?:col\w*|in|inch\w*|cm|mm)\b", heading)
    if any(typed):
        lengthwise = [given for given in (*typed, unit) if given and not given.startswith("col")]
        units = [(other, other) for other in lengthwise[:1] or ("in", "cm", "mm")]
        if typed[1] and not typed[0] and lengthwise and re.fullmatch(r"[1-9]", texts[0]) and not stated:
            units.append(("col", ""))  # 2 x 5"
    elif named:
        units = [(named[0], named[-1])]
    else:
        units = [("col", "in"), ("cm", "col"), ("col", "cm"), ("col", "mm"), ("mm", "col")]
        units += [(length, length) for length in ("mm", "cm", "in")]
    readings: list[Size] = []
    understood = 0
    for pair in units:
        with contextlib.suppress(ValueError):
            first, second = (read_length(text, given) for text, given in zip(texts, pair, strict=True))
            width, height = (second, first) if turned or second.unit == "columns" else (first, second)
            if height.unit == "mm":
                understood += 1
                either_way = width.unit == "mm" and not stated
                readings += [Size(width, height), *([Size(height, width)] if either_way else [])]
    return BookedSize(tuple(readings), understood == 1 or any(typed))


def _fraction(plain: str) -> Size | None:
    shape = next((name for name, words in SHAPES.items() if re.search(rf"(?<![a-z])({words})\b", plain)), None)
    if figures := re.search(r"(\d+)/([1-9]\d*)|^1(?= page)", plain):
        fraction, said = Fraction(int(figures[1] or 1), int(figures[2] or 1)), re.escape(figures[0])
    else:
        named = ((Fraction(value), rf"\b({'|'.join(words.split())})\b") for value, words in FRACTIONS.items())
        fraction, said = next((pair for pair in named if re.search(pair[1], plain)), (Fraction(1), "^page$"))
    idle = r"\b(page|pg|p|seite|pagina|of|a|one|ad|advert|" + "|".join(SHAPES.values()) + r")\b|\W"
    rest, count = re.subn(said, " ", plain)
    return Size(fraction=fraction, shape=shape) if count and 0 < fraction <= 1 and not re.sub(idle, "", rest) else None


def _fits(booked: float, inked: float | None, margin: float) -> bool | None:
    slack = SIZE_SHARE * booked + SIZE_SLACK
    return None if inked is None else inked - slack <= booked <= inked * margin + slack


def _has_shape(shape: str, size: Measure) -> bool | None:
    if size.width_mm is None or size.height_mm is None:
        return None
    # Half of a tall broadsheet, cut across, is about square.
    return (size.width_mm > 0.85 * size.height_mm) == (shape == "horizontal")
