"""Booked positions: pages, section pages, covers, sides and corners, and whether a printing has them."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from tearsheet.engine.tables.reader import folded

LAST_PAGE = 9999
_ANY = r"\b(any(where)?( page| position)?|ro[pb]|run of (the )?(paper|press|book|publication|magazine))\b"
# Pages that have names. Those under zero count from the end.
NAMED = {
    r"inside front( cover| page)?|ifc|2nd cover|cover 2|u2": 2,
    r"inside back( cover| page)?|ibc|3rd cover|cover 3|u3": -2,
    r"(outside )?(back|last)( cover| page)|^back$|obc|4th cover|cover 4|u4": -1,
    r"(outside )?(front|first)( cover| page)|^(front|first|cover)$|ofc|cover 1|u1|titelseite": 1,
    r"(second|2nd) page|page two": 2,
    r"(third|3rd) page|page three": 3,
    r"1st page|page one": 1,
}
_SIDES = {
    "right": r"right ?hand( side| page)?|right page|rhp?|recto",
    "left": r"left ?hand( side| page)?|left page|lhp?|verso",
}
_CORNER = r"(top|upper|bottom|lower|foot)( (left|right)( hand)?)?( corner)?"
_IDLE = r"\b(pages?|pp?|pg|seite|s|pagina|no|on|of|the|or|and|guaranteed|gtd|fixed|position|section|only)\b"
# These add a wish that cannot be checked, and take nothing from the rest. Any other word may: "facing page 3".
_FURTHER = (
    r"\b(solus|early|far forward|forward|premium|outside|inside|edge|facing (matter|editorial)|island|news|main)\b"
)


class PagePosition(NamedTuple):
    """Where a printing stands."""

    number: int
    pages: int  # the edition's last page
    label: str | None  # as printed, such as B3
    position: str  # as in a Measure


@dataclass(frozen=True)
class Position:
    pages: tuple[int, ...] = ()  # any of these; those under zero count from the end
    section: str = ""  # in which `pages` count
    side: str | None = None
    corner: str | None = None  # "top", "bottom left" and so on
    unread: bool = False  # it asks for more than this

    @property
    def page_number(self) -> int | None:
        """The one page of the edition that is booked, if that is known. Section A opens the paper."""
        return self.pages[0] if len(self.pages) == 1 and self.pages[0] > 0 and self.section in ("", "A") else None

    def check(self, place: PagePosition) -> tuple[list[str], bool]:
        """Return how the printing's place is wrong, in words, and whether all that was booked could be checked."""
        wrong, is_whole = [], not self.unread
        label = re.fullmatch(r"([A-Z]+)(\d+)", place.label or "")
        if self.section and label:
            if label[1] != self.section or (self.pages and int(label[2]) not in self.pages):
                wrong.append(f"on page {place.label}, not {self._named(place)}")
        elif self.section and (self.section != "A" or not self.pages):
            is_whole = False
        elif self.pages and place.number not in [n if n > 0 else place.pages + 1 + n for n in self.pages]:
            wrong.append(f"on page {place.number}, not {self._named(place)}")
        if self.side and (place.number % 2 == 1) != (self.side == "right"):
            wrong.append(f"on page {place.number}, not a {self.side}-hand page")
        # A large advert's middle lies in the middle of the page wherever it stands, so only the far side is a fault.
        for word, found in zip((self.corner or "").split(), place.position.split(), strict=False):
            if found in ("middle", "centre"):
                is_whole = False
            elif word != found:
                wrong.append(f"at the {place.position} of its page, not the {self.corner}")
                break
        return wrong, is_whole

    def _named(self, place: PagePosition) -> str:
        names = [f"{self.section}{n if n > 0 else place.pages + 1 + n}" for n in self.pages]
        return f"{names[0]} to {names[-1]}" if len(names) > 3 else " or ".join(names) or f"in section {self.section}"


def read_position(text: str) -> Position:
    if re.fullmatch(r"\d+(\.\d+|,0+)?([eE][+-]?\d\d?)?|\d,\d+[eE][+-]?\d\d?", text):  # as a spreadsheet shows numbers
        number = float(text.replace(",", "."))
        return Position((int(number),)) if number.is_integer() and 0 < number <= LAST_PAGE else Position(unread=True)
    plain = re.sub(_ANY, " ", folded(re.sub(r"(?<=\d)\s*[-–]\s*(?=\d)", " to ", text))).strip()

    def take(pattern: str) -> re.Match[str] | None:
        nonlocal plain
        if match := re.search(rf"\b(?:{pattern})\b", plain):
            plain = f"{plain[: match.start()]} {plain[match.end() :]}".strip()
        return match

    corner = take(_CORNER)
    side = next((name for name, pattern in _SIDES.items() if take(pattern)), None)
    pages: list[int] = []
    section = ""
    if first := take(r"(?:with)?(?:in )?(?:the )?first (\d{1,3}) pages"):
        pages += range(1, int(first[1]) + 1)
    pages += [number for pattern, number in NAMED.items() if take(pattern)]
    plain = re.sub(r"\b(?:page|pg|pp|p|s)(?=\d)", "", plain)
    if lettered := take(r"section ([a-z])|([a-o]) ?0*(\d{1,3})|0*(\d{1,3})([a-o])"):
        section = (lettered[1] or lettered[2] or lettered[5]).upper()
        pages += [int(number) for number in lettered.group(3, 4) if number]
    while numbers := take(r"(\d{1,4})(?: to (\d{1,4}))?"):
        pages += range(int(numbers[1]), int(numbers[2] or numbers[1]) + 1) or [0]
    rest, further = re.subn(_FURTHER, " ", plain)
    if re.sub(_IDLE, "", rest).strip() or 0 in pages:
        return Position(unread=True)
    words = corner and " ".join(filter(None, ["top" if corner[1] in ("top", "upper") else "bottom", corner[3]]))
    return Position(tuple(pages), section, side, words or None, bool(further))
