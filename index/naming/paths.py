"""What one path says about a page: title, date, edition, issue and number."""

import datetime
import re
from dataclasses import dataclass, field, replace
from pathlib import PurePath

from tearsheet.index.calendar.periods import Precision
from tearsheet.index.messages import Message
from tearsheet.index.naming.dates import find_date, find_month, find_years, looks_dated
from tearsheet.index.naming.derivatives import is_derivative_label, stem, without_derivative_label
from tearsheet.index.naming.path_dates import DATED_FOLDERS, DEVICE, ISSUE, PathDate, find_dating
from tearsheet.index.naming.titles import SEPARATORS, as_title, folder_title, without_weekday

FIRST_PRINTED_YEAR = 1450
MAX_EDITION = 9  # of one day
MAX_SHEET_PAGE = 128  # a thicker paper is not one set of folded sheets

_START = r"(?<![^\W\d_])"
# p3, Page A3, Page 3A, pp. 2-3, p8+1
PAGE = re.compile(
    rf"{_START}(?i:pp?|pgs?|pages?|pag|p[aá]ginas?|pagine|seiten?|seq|blz|sida|side|str)[-_. ]{{0,2}}"
    r"(?:(?P<section>[A-Z])-?)?0*(?P<number>\d{1,4})(?!\d)(?P<late>[A-H](?![^\W_]))?"
    r"(?:(?: ?[-–+&,] ?|_| (?:and|und|et) | (?=(?i:p)))(?i:p|page ?)?[A-Z]?0*(?P<facing>\d{1,4})(?![^\W_]))?"
)
# A003, B-2, A2-A3; P and S stand for "page" and "Seite".
SECTION_PAGE = re.compile(
    r"(?<![^\W_])(?P<section>[A-OQRT-Z]|[a-d](?=\d))[-_]?0*(?P<number>\d{1,2})(?P<late>)"
    r"(?:[-–+&_](?P=section)?0*(?P<facing>\d{1,2}))?[-_ ]*$"
)
LATE_SECTION = re.compile(r"^[-_ ]*(?P<section>)0*(?P<number>\d{1,2})(?P<late>[A-H])(?P<facing>)$")  # 3A
SECTION = re.compile(rf"{_START}(?i:section|sect?)[-_. ]?([A-Z])(?![^\W\d_])|^[-_ ]*([A-H])$")
EDITION = re.compile(rf"{_START}(?:ed|edition)[-_. ]?(\d{{1,2}})(?!\d)", re.IGNORECASE)
VOLUME = re.compile(rf"{_START}(?:(?:vol|volume|jg|jahrgang|bd|band|tome|año)[-_. ]{{0,2}}|v(?=\d+[-_ ]?n))\d+", re.I)
LAST_NUMBER = re.compile(r"(?<!\d)0*(\d{1,5})$")
CAMERA_NAME = re.compile(r"_?(img|dsc[nf]?|pxl|dji)[-_]?\d+", re.IGNORECASE)
NDNP_FOLDER = re.compile(r"\d{8}(\d\d)")  # date, then edition
_NUMBERS = re.compile(r"(?:[a-z][-_])?[a-zSP]?\.? ?(\d+(?:[-_.+& ]+\d+)*)(?:[-_ ]?(?:of|von)[-_ ]?\d+)?")
_NAMESAKE = re.compile(r"[-_ ]*\(\d\d?\)")  # how browsers tell downloads of one name apart
_PADDED_END = re.compile(r"(?<![^-_ ])(0\d{2,}(?:\.\d)?)$")
_NUMBER_BEFORE = re.compile(r"(?<![^-_ ])(\d{1,5})[-_,. (]*$")
BAD_DATE = Message("bad-date", "its date is ambiguous or does not exist")


@dataclass(frozen=True)
class PageMetadata:
    title: str | None = None
    date: datetime.date | None = None
    number: int | None = None  # within its section
    edition: int | None = None
    precision: Precision = "day"
    issue: int | None = None
    section: str | None = None
    facing: int | None = None  # the number of the second page, if the name gives two
    rest: str = field(default="", compare=False)  # what the name holds besides
    doubt: str | None = field(default=None, compare=False)  # what a person should be told


@dataclass(frozen=True)
class ParsedPath:
    """A path read by itself. Its unmarked numbers mean something only beside those of its neighbours."""

    naming: PageMetadata
    bare: str = ""  # after the date, as written: "01-00001"
    front: str = ""  # before the date, where the title ends
    short_title: str | None = None  # without that number


def read_path(file: PurePath, day_first: bool | None = None) -> ParsedPath:
    names = [without_derivative_label(stem(file)), *(stem(parent) for parent in file.parents if parent.name)]
    if names[0] == next((name for name in names[1:] if not is_derivative_label(name)), None):
        names[0] = ""  # named after its folder, it is the whole of that edition
    names += [""] * (len(names) == 1)
    dating, stamps = find_dating(names, day_first)
    for stamp in stamps:
        names[stamp.depth] = " ".join(mark[0] for mark in PAGE.finditer(stamp.before + " " + stamp.after))
    if dating is None or (doubt := _doubt(dating, names[0], file)) is not None:
        doubt = doubt if dating else BAD_DATE if looks_dated(names[0]) else None
        own = _below([names[0]], PageMetadata(doubt=doubt or None))
        return own if own.bare == names[0] else replace(own, bare="")
    reading = _dated(names, dating)
    if unmarked := next((stamp for stamp in stamps if not stamp.is_stamp), None):
        doubt = Message(
            "scan-date-passed-over",
            f"{unmarked.period} is taken for the day of scanning, and the edition is dated {dating.period}",
        )
    elif dating.device:
        doubt = Message(
            "maybe-scan-date", f"{dating.period} is taken for the edition's date, though it may be the day of scanning"
        )
    elif (
        dating.is_untitled and not dating.depth and (outer := find_date(names[1])) and outer.date < dating.period.first
    ):
        doubt = Message(
            "folder-date-differs",
            f"{dating.period} is taken for the edition's date, though its folder is dated {outer.date}",
        )
    return replace(reading, naming=replace(reading.naming, doubt=doubt or reading.naming.doubt))


def name_book(place: PurePath) -> PageMetadata:
    """Take a book's title, and any date in it, from the name of its folder or file."""
    name = " ".join(stem(place).replace("_", " ").split())
    years = find_years(ISSUE.sub(lambda mark: " " * len(mark[0]), name), FIRST_PRINTED_YEAR)
    # In "1984" and "The War of 1812" the year is the subject.
    years = [year for year in years if not re.search(r"(?i)\b(of|in|de|von|du|to|year) $|\d[-–]$", name[: year.start])]
    bracketed = [year for year in years if name[: year.start].endswith(("(", "["))]
    at_an_end = [year for year in years if (year.end == len(name)) != name.startswith(" - ", year.end)]
    found = find_date(name) or find_month(name) or next(iter(bracketed or at_an_end), None)
    if found is None or (found.precision == "year" and found.end - found.start == len(name)):
        return PageMetadata(name or None)
    return PageMetadata(name, found.date, precision=found.precision)


def number_leaves(files: list[PurePath]) -> dict[PurePath, int]:
    """Return page numbers for a book's pictures, if their names end in numbers that rise; counting from 0 is allowed
    for.
    """
    names = [without_derivative_label(stem(file)) for file in files]
    if len({name[-2:] for name in names}) == 1 and re.search(r"\d\.\d$", names[0]):
        names = [name[:-2] for name in names]  # a library's code for the size of the picture
    numbers = [int(match[1]) for name in dict.fromkeys(names) if (match := LAST_NUMBER.search(name))]
    if len(numbers) < len(set(names)) or numbers != sorted(set(numbers)) or any(map(CAMERA_NAME.match, names)):
        return {}
    by_name = dict(zip(dict.fromkeys(names), numbers, strict=True))
    return {file: by_name[name] + (numbers[0] == 0) for file, name in zip(files, names, strict=True)}


def _doubt(dating: PathDate, own_name: str, file: PurePath) -> str | None:
    """Explain why a date is not taken. The text is empty where no warning is needed."""
    if dating.until:
        return Message(
            "several-days",
            f"it covers {dating.period} to {dating.until}, and nothing says which edition each page is of",
        )
    if dating.is_stamp and not PAGE.search(own_name) and not as_title(dating.before):
        return Message(
            "scan-date", f"{dating.period} seems to be the day of scanning, and is not taken for the edition's"
        )
    if dating.period.precision == "year" and not dating.depth and not ISSUE.search(own_name):
        # "Courier_1921.jpg" may be the 1,921st picture, and "page 1921" is one.
        last = not dating.after.strip(SEPARATORS) and file.suffix.lower() not in (".pdf", ".djvu", ".zip", ".cbz")
        if last or dating.is_untitled or PAGE.search(dating.before + "1") or not as_title(dating.before):
            return ""
    return None


def _dated(names: list[str], dating: PathDate) -> ParsedPath:
    date, precision = dating.period.first, dating.period.precision
    before, after, weekday = dating.before, dating.after, None
    naming = PageMetadata(date=date, precision=precision)
    if precision == "day":
        before, after, weekday = without_weekday(before, after, date)
    if weekday not in (None, date.weekday()):
        naming = replace(
            naming, doubt=Message("wrong-weekday", f"{date} was a {date:%A}, which is not the weekday in the name")
        )
    below = [name for depth, name in enumerate(names[: dating.depth]) if not (depth and is_derivative_label(name))]
    if len(below) > 1 and is_derivative_label(below[0]) and below[1].isdigit():
        below.pop(0)  # "0003/master.tif"
    if dating.depth and (batch_folder := NDNP_FOLDER.fullmatch(names[dating.depth])):
        # In a library batch a file's name is its place on the reel, not its page number.
        return replace(_below(below, replace(naming, edition=int(batch_folder[1]) or None)), bare="")
    if dating.depth and (closing := re.fullmatch(r"[-_ ]+0?(\d)", after)):
        naming, after = replace(naming, edition=int(closing[1]) or None), ""
    naming, (*below, after, before) = _marks([*below, after, before], naming)
    above = [name for name in names[dating.above :] if not is_derivative_label(name)][:DATED_FOLDERS]
    naming = replace(naming, issue=naming.issue or next((int(m[1]) for m in map(ISSUE.search, above[:1]) if m), None))
    folders = (folder_title(_marks([name], PageMetadata())[1][0]) for name in above)
    title_after = None if as_title(before) else as_title(_PADDED_END.sub("", SECTION_PAGE.sub("", after)))
    if title_after:
        after = mark[0] if (mark := SECTION_PAGE.search(after) or _PADDED_END.search(after)) else ""
    other_title = title_after or next(filter(None, folders), None)
    reading = _below([*below, after], replace(naming, title=as_title(before) or other_title))
    if (front := _NUMBER_BEFORE.search(before)) is None:
        return reading
    return replace(reading, front=front[1], short_title=as_title(before[: front.start()]) or other_title)


def _marks(texts: list[str], naming: PageMetadata) -> tuple[PageMetadata, list[str]]:
    """Take the marked numbers out of the texts. The first of each kind counts."""
    left = []
    for text in texts:
        if mark := ISSUE.search(text):
            naming = replace(naming, issue=naming.issue or int(mark[1]) or None)
        text = VOLUME.sub("", ISSUE.sub("", text))
        if mark := EDITION.search(text):
            naming = replace(naming, edition=naming.edition or int(mark[1]) or None)
        text = EDITION.sub("", text)
        if mark := SECTION.search(text):
            naming = replace(naming, section=naming.section or mark[1] or mark[2])
        text = SECTION.sub("", text)
        if naming.number is None and (mark := PAGE.search(text)):
            naming = _paged(naming, mark)
            text += f" {mark['facing']}" if mark["facing"] and not naming.facing else ""
        left.append(PAGE.sub("", text))
    return naming, left


def _paged(naming: PageMetadata, mark: re.Match[str]) -> PageMetadata:
    section = (mark["section"] or mark["late"] or naming.section or "").upper() or None
    facing = int(mark["facing"]) if mark["facing"] else None
    if facing is not None and abs(facing - int(mark["number"])) != 1:
        # Only the two sides of one sheet lie together otherwise, as in "p8+1": one odd and one even.
        on_one_sheet = (facing + int(mark["number"])) % 2 and facing <= MAX_SHEET_PAGE and "_" not in mark[0][-5:]
        facing = facing if on_one_sheet else None
    return replace(naming, number=int(mark["number"]), section=section, facing=facing)


def _below(texts: list[str], naming: PageMetadata) -> ParsedPath:
    """Read the text that follows the date, from the file's own name up."""
    naming, (own, *others) = _marks(texts, naming)
    bare = ""
    if naming.number is None:
        if (mark := SECTION_PAGE.search(own) or LATE_SECTION.match(own)) and (
            naming.date or mark[0] == own.lstrip("_")
        ):
            naming, own = _paged(naming, mark), own[: mark.start()]
        elif not _NAMESAKE.fullmatch(own) and (mark := _NUMBERS.fullmatch(own.strip(SEPARATORS))):
            bare, own = "." * own.startswith(".") + mark[1], own.strip(SEPARATORS)[: mark.start(1)]
            own = own if len(own) > 1 and own[1] in "-_" else ""
        elif (mark := _PADDED_END.search(own)) and not DEVICE.search(own[: mark.start()]):
            bare, own = mark[1], own[: mark.start()]
    rest = " ".join(re.findall(r"[^\W_]+", " ".join([own, *others]).casefold()))
    return ParsedPath(replace(naming, rest=rest), bare)
