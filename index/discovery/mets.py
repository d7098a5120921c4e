"""METS files, in which libraries list an issue's pages, and the batch files of the American NDNP."""

import os
import posixpath
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from tearsheet.index.formats.markup import parse_xml
from tearsheet.index.messages import Message
from tearsheet.index.naming.dates import FoundDate, find_date, find_month, find_years
from tearsheet.index.naming.derivatives import readable
from tearsheet.index.naming.path_dates import ISSUE
from tearsheet.index.naming.paths import FIRST_PRINTED_YEAR, VOLUME, PageMetadata

HREF = "{http://www.w3.org/1999/xlink}href"
TEXT_ENDINGS = (".xml", ".alto")
SIDE_ENDINGS = (*TEXT_ENDINGS, ".txt", ".html", ".hocr", ".json", ".md5")
SEVERAL_DAYS = Message(
    "mets-several-days", "its METS file covers several days, and is not used for dates or page numbers"
)


@dataclass(frozen=True, eq=False)
class ListedPage:
    naming: PageMetadata
    scans: tuple[str, ...]  # the files that all show this page, by their paths from the METS file's folder
    texts: tuple[str, ...]  # XML files, of which one may be ALTO


@dataclass(frozen=True)
class ListedIssue:
    naming: PageMetadata
    pages: list[ListedPage]
    wholes: tuple[str, ...]  # PDFs of all its pages


def read_issue(file: Path) -> ListedIssue:
    root = parse_xml(file)
    records = {section.get("ID"): section for section in root.iter("dmdSec")}
    paths = {entry.get("ID"): path for entry in root.iter("file") if (path := _path(entry))}
    physical = [tree for tree in root.iter("structMap") if tree.get("TYPE", "").lower() == "physical"]
    divisions = [page for tree in physical[:1] or [root] for page in _page_divisions(tree, bool(physical))]
    files = [list(dict.fromkeys(filter(None, (paths.get(part.get("FILEID", "")) for part in page.iter()))))
             for page in divisions]  # fmt: skip
    uses = Counter(path for listed in files for path in listed)
    issue, several = _issue(root)
    pages: list[ListedPage] = []
    for division, listed in zip(divisions, files, strict=True):
        own = [path for path in listed if uses[path] == 1 or not path.lower().endswith(".pdf")]
        if scans := tuple(path for path in own if not path.lower().endswith(SIDE_ENDINGS)):
            naming = issue if several else _page(issue, division, records.get(division.get("DMDID", "")), len(pages))
            pages.append(ListedPage(naming, scans, tuple(p for p in own if p.lower().endswith(TEXT_ENDINGS))))
    wholes = (path for path in paths.values() if path.lower().endswith(".pdf") and uses[path] != 1)
    return ListedIssue(issue, pages, tuple(wholes) if divisions else ())


def absent_from_batch(file: Path) -> list[str]:
    """Return the issue and reel files that a batch file lists and that are not there."""
    listed = [(entry.text or "").strip() for entry in parse_xml(file) if entry.tag in ("issue", "reel")]
    absent = (path for path in listed if path and not os.path.lexists(file.parent / path.lstrip("/")))
    return [posixpath.basename(path.replace("\\", "/")) for path in absent]


def _page_divisions(tree: Element, physical: bool) -> Iterator[Element]:
    """Find the divisions that are pages.

    Libraries call them page, np:page, CONTENT_PAGE, titlePage or object. What lies inside one is a part of it.
    """
    waiting = list(reversed(tree))
    while waiting:
        element = waiting.pop()
        kind = element.get("TYPE", "").lower() if element.tag == "div" else None
        is_leaf = physical and kind is not None and element.find("div") is None and element.get("ORDER") is not None
        if (kind or "").endswith("page") or is_leaf:
            yield element
        else:
            waiting += reversed(element)


def _issue(root: Element) -> tuple[PageMetadata, bool]:
    """Return what holds for all its pages, and whether they are of several days, so that no one date does."""
    label = root.get("LABEL", "")
    stated = [element.text or "" for element in root.iter("dateIssued") if not element.get("point")]
    days = {found.date: found for text in stated if (found := find_date(text))}
    dated = next(iter(days.values())) if len(days) == 1 else find_date(label)
    several = len(days) > 1 and not dated
    if not days and not dated:
        dated = next(filter(None, map(_period, stated)), None)
    titles = (label, *(root.findtext(f".//{at}titleInfo/title") or "" for at in ("relatedItem[@type='host']/", "")))
    marked = ISSUE.search(label)
    numbers = root.findtext(".//detail[@type='issue']/number"), marked and marked[1], root.findtext(".//partNumber")
    naming = PageMetadata(
        next(filter(None, map(_title, titles)), None),
        edition=_whole(root.findtext(".//detail[@type='edition']/number")),
        issue=None if several else next(filter(None, map(_whole, numbers)), None),
        doubt=SEVERAL_DAYS if several else None,
    )
    return (replace(naming, date=dated.date, precision=dated.precision) if dated else naming), several


def _page(issue: PageMetadata, division: Element, record: Element | None, place: int) -> PageMetadata:
    stated = _whole(record.findtext(".//extent/start")) if record is not None else None
    printed = (
        division.get("ORDERLABEL"),
        record is not None and record.findtext(".//detail[@type='page number']/number"),
    )
    label = next(filter(None, (re.fullmatch(r"([A-Z])-?0*([1-9]\d?)", (text or "").strip()) for text in printed)), None)
    number = stated or _whole(division.get("ORDER")) or place + 1
    return replace(issue, number=int(label[2]), section=label[1]) if label else replace(issue, number=number)


def _period(text: str) -> FoundDate | None:
    years = find_years(text, FIRST_PRINTED_YEAR)
    return find_month(text) or years[0] if len(years) == 1 else None


def _path(entry: Element) -> str | None:
    """Turn a file's address into a relative path.

    `file://./images/1.tif` gives `images/1.tif`. Of a path that leads elsewhere, only the file's name is kept.
    """
    if (place := entry.find("FLocat")) is None:
        return None
    path = posixpath.normpath(re.sub(r"^file:/*", "", unquote(place.get(HREF, "")).strip().replace("\\", "/")))
    return readable(posixpath.basename(path) if re.match(r"\.\./|/|\w+:", path) else path)


def _title(label: str) -> str | None:
    """Take the title out of a label. `Beaver County news. (Milford, Utah), 1916-05-12` gives `Beaver County news`."""
    label = " ".join(label.split())
    if dated := find_date(label):
        label = label[: dated.start]
    label = re.split(r" [(\[]", VOLUME.split(ISSUE.split(label)[0])[0])[0]
    return label.strip(" ,.-–:") or None


def _whole(text: str | None) -> int | None:
    match = re.fullmatch(r"[0-9]{1,6}", (text or "").strip())
    return (int(match[0]) or None) if match else None
