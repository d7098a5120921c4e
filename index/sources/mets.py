"""The METS and batch files of the National Digital Newspaper Program (NDNP)."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from tearsheet.index.sources.dates import find_date
from tearsheet.index.sources.markup import parse_xml
from tearsheet.index.sources.naming import Naming

HREF = "{http://www.w3.org/1999/xlink}href"


@dataclass(frozen=True)
class ListedPage:
    naming: Naming
    scans: tuple[str, ...]  # names of files beside the METS file that all show this page
    alto: str | None


def read_issue(file: Path) -> list[ListedPage]:
    """The pages that an issue's METS file lists."""
    root = parse_xml(file)
    records = {section.get("ID"): section for section in root.iter("dmdSec")}
    names = {entry.get("ID"): _file_name(entry) for entry in root.iter("file")}
    label = root.get("LABEL", "")
    dated = find_date(root.findtext(".//dateIssued") or "") or find_date(label)
    title = _title(label) or _title(root.findtext(".//titleInfo/title") or "")
    edition = _whole(root.findtext(".//detail[@type='edition']/number"))
    pages: list[ListedPage] = []
    for division in root.iter("div"):
        if division.get("TYPE", "").lower().rpartition(":")[2] != "page":
            continue
        files = [name for pointer in division.findall("fptr") if (name := names.get(pointer.get("FILEID")))]
        record = records.get(division.get("DMDID", ""))
        stated = record.findtext(".//extent/start") if record is not None else division.get("ORDER")
        naming = Naming(title, dated.date if dated else None, _whole(stated) or len(pages) + 1, edition)
        texts = [name for name in files if name.lower().endswith(".xml")]
        pages.append(ListedPage(naming, tuple(name for name in files if name not in texts), next(iter(texts), None)))
    return [page for page in pages if page.scans]


def absent_from_batch(file: Path) -> list[str]:
    """The issue and reel files that a batch file lists and that are not there."""
    listed = [(entry.text or "").strip() for entry in parse_xml(file) if entry.tag in ("issue", "reel")]
    return [_last_part(path) for path in listed if path and not os.path.lexists(file.parent / path.lstrip("/"))]


def _file_name(entry: Element) -> str | None:
    place = entry.find("FLocat")
    return None if place is None else _last_part(unquote(place.get(HREF, "")))


def _last_part(path: str) -> str:
    return path.replace("\\", "/").rpartition("/")[2]


def _title(label: str) -> str | None:
    """`Beaver County news. (Milford, Utah), 1916-05-12` gives `Beaver County news`."""
    label = " ".join(label.split())
    if dated := find_date(label):
        label = label[: dated.start]
    return re.split(r" [(\[]", label)[0].strip(" ,.") or None


def _whole(text: str | None) -> int | None:
    match = re.fullmatch(r"[0-9]{1,6}", (text or "").strip())
    return (int(match[0]) or None) if match else None
