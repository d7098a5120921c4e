"""What a path says about a page: title, date, edition and number."""

import datetime
import os
import re
from dataclasses import dataclass
from pathlib import PurePath

from tearsheet.index.sources.dates import find_date
from tearsheet.index.sources.formats import has_page_ending

# A date further up than this belongs to the delivery or the backup: title/1887/03/03/ed-1/seq-1/page.jp2.
DATED_FOLDERS = 3
PAGE = re.compile(r"(?<![^\W\d_])(?:p|pg|page|pagina|seite|seq)[-_. ]?(\d{1,4})(?!\d)", re.IGNORECASE)
EDITION = re.compile(r"(?<![^\W\d_])(?:ed|edition)[-_. ]?(\d{1,2})(?!\d)", re.IGNORECASE)
LAST_NUMBER = re.compile(r"(?<!\d)(\d{1,5})$")
CAMERA_NAME = re.compile(r"_?(img|dsc[nf]?|pxl|dji)[-_]?\d+", re.IGNORECASE)
NDNP_FOLDER = re.compile(r"\d{8}(\d\d)")  # date, then edition
# Names of folders and files that say what is in them, not which paper it is.
NO_TITLE = re.compile(
    r"(scans?|images?|img|pages?|pdfs?|tiffs?|jpe?gs?|jp2|masters?|data|files|issues?|editions?|newspapers?|archives?"
    r"|downloads|documents|desktop|te?mp|uploads?|reel|roll|)[\W\d_]*",
    re.IGNORECASE,
)
SEPARATORS = " -_.,–()[]"


@dataclass(frozen=True)
class Naming:
    title: str | None = None
    date: datetime.date | None = None
    number: int | None = None
    edition: int | None = None


def name_newspaper(file: PurePath) -> Naming:
    """Read names such as `gazette_1905-03-02_p3.tif` and `Gazette/1905/03/02/003.jp2`."""
    names = [stem(file), *(readable(parent.name) for parent in file.parents if parent.name)]
    for depth in range(min(len(names), DATED_FOLDERS + 1)):
        if found := _date_at(names, depth):
            break
    else:
        return Naming(number=_marked(PAGE, names[:1]))
    date, before, after, above = found
    below = [*names[:depth], after]
    if batch_folder := NDNP_FOLDER.fullmatch(names[depth]) if depth else None:
        # In a library batch a file's name is its place on the reel, not its page number.
        return Naming(None, date, _marked(PAGE, below), int(batch_folder[1]) or None)
    number = _marked(PAGE, [*below, before]) or _closing_number(EDITION.sub("", below[0]))
    title = next(filter(None, map(_as_title, [before, after, *names[above : above + DATED_FOLDERS]])), None)
    return Naming(title, date, number, _marked(EDITION, [*below, before]))


def name_book(place: PurePath) -> str | None:
    """The title in the name of a book's folder or file."""
    return " ".join(stem(place).replace("_", " ").split()) or None


def number_leaves(files: list[PurePath]) -> dict[PurePath, int]:
    """Page numbers for a book's pictures, if their names end in numbers that rise; counting from 0 is allowed for."""
    found = [LAST_NUMBER.search(stem(file)) for file in files]
    numbers = [int(match[1]) for match in found if match]
    if len(numbers) < len(files) or numbers != sorted(set(numbers)) or any(CAMERA_NAME.match(f.name) for f in files):
        return {}
    return {file: number + (numbers[0] == 0) for file, number in zip(files, numbers, strict=True)}


def stem(file: PurePath) -> str:
    return readable(file.stem if has_page_ending(file.name) else file.name)


def readable(name: str) -> str:
    """A name as text that can be stored; one that is not UTF-8 is most often in the Windows code page."""
    raw = os.fsencode(name)
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")


def _date_at(names: list[str], depth: int) -> tuple[datetime.date, str, str, int] | None:
    """The date that ends in names[depth], the text before and after it, and the depth of the first name above it."""
    for span in (1, 2, 3):
        if len(spanned := names[depth : depth + span]) < span:
            break
        text = "/".join(reversed(spanned))
        found = find_date(text)
        if found and "/" not in text[: found.start] + text[found.end :]:
            return found.date, text[: found.start], text[found.end :], depth + span
    return None


def _marked(pattern: re.Pattern[str], texts: list[str]) -> int | None:
    return next((int(match[1]) or None for text in texts if (match := pattern.search(text))), None)


def _closing_number(text: str) -> int | None:
    """A bare number after the date, or as the whole name."""
    match = re.fullmatch(r"(?:[a-z][-_])?[a-z]?(\d{1,4})", text.strip(SEPARATORS))
    return (int(match[1]) or None) if match else None


def _as_title(text: str) -> str | None:
    text = " ".join(EDITION.sub("", PAGE.sub("", text)).replace("_", " ").split()).strip(SEPARATORS)
    return None if NO_TITLE.fullmatch(text) or re.fullmatch(r"([a-z][- ])?[a-z]?[-\d ]*", text) else text
