"""Lengths as people type them: `50 mm`, `5,2 cm`, `2 1/4"`, `12 picas`, `2 col`."""

import re
import unicodedata
from typing import Literal, NamedTuple

from tearsheet.index.errors import TearsheetError
from tearsheet.index.page_size import MM_PER_INCH

PAGE_SIDES = 50, 1000  # mm
COLUMNS = "col cols column columns"
MILLIMETRES_IN = {
    "mm millimetre millimetres millimeter millimeters": 1.0,
    "cm centimetre centimetres centimeter centimeters": 10.0,
    "in ins inch inches \" ” '' ′′": MM_PER_INCH,
    "pt pts point points": MM_PER_INCH / 72,
    "pc pica picas": MM_PER_INCH / 6,
    "agate agates": MM_PER_INCH / 14,
}
# No advert is this small, so a lower number without a unit is more likely inches, centimetres or columns.
LEAST_BARE = 10  # mm
SHORTEST, LONGEST = 2, 2000  # mm; beyond these, a separator was probably meant for thousands
_LENGTH = re.compile(r"(?:(\d*[.,]?\d+)[\s-]*)??(?:(\d+)[/⁄]([1-9]\d*))?\s*([^\d\s.,/]*)\.?")


class Length(NamedTuple):
    amount: float
    unit: Literal["mm", "columns"] = "mm"

    def __str__(self) -> str:
        return f"{round(self.amount, 1):g} {'col' if self.unit == 'columns' else 'mm'}"


def is_unit(word: str) -> bool:
    return any(word in names.split() for names in (COLUMNS, *MILLIMETRES_IN))


def read_length(text: str, unit: str = "") -> Length:
    """Read a length, or raise ValueError. `unit` applies if the text has none; with neither, it is millimetres."""
    spaced = re.sub(r"(?=[¼-¾⅐-⅞])", " ", text.casefold())
    spaced = re.sub(r"^\d[.,]?\d*e[+-]\d\d?\b", lambda m: f"{float(m[0].replace(',', '.')):f}", spaced)  # 4.85E+01
    match = _LENGTH.fullmatch(unicodedata.normalize("NFKC", spaced).strip())
    if not match or not (match[1] or match[2]):
        raise ValueError("is not a length. Write it as 50 mm, 5 cm or 2 in.")
    amount = float((match[1] or "0").replace(",", ".")) + (int(match[2]) / int(match[3]) if match[2] else 0)
    unit = match[4] or unit
    if unit in COLUMNS.split() and amount:
        return Length(amount, "columns")
    if not unit and amount < LEAST_BARE:
        raise ValueError(f"has no unit, and is too small for millimetres. Write {text} in or {text} cm.")
    factor = next((mm for names, mm in MILLIMETRES_IN.items() if (unit or "mm") in names.split()), None)
    if factor is None and amount:
        raise ValueError("has a unit that is not known. Use mm, cm, in, pt or picas.")
    if factor is None or not SHORTEST <= amount * factor <= LONGEST:
        raise ValueError(f"is not between {SHORTEST} and {LONGEST} mm. Check the number and its unit.")
    return Length(amount * factor)


def read_page_sides(text: str) -> tuple[float, float]:
    """Read a size such as `6x9in` or `148 x 210 mm`, in millimetres."""
    try:
        width, height = re.split(r"\s*[x×*]\s*", text.strip().casefold())
        unit = re.sub(r"^.*[\d¼-¾]\s*", "", height)
        sides = [read_length(side, unit) for side in (width, height)]
    except ValueError:
        sides = []
    if not sides or not all(side.unit == "mm" and PAGE_SIDES[0] <= side.amount <= PAGE_SIDES[1] for side in sides):
        raise TearsheetError(f"'{text}' is not the size of a page. Write it as 6x9in or 148x210mm.")
    return sides[0].amount, sides[1].amount
