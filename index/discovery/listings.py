"""Match the pages that METS files list with the files that are there."""

import os
import posixpath
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path, PurePath
from typing import TypeVar

from tearsheet.index.discovery.mets import ListedIssue, ListedPage, read_issue
from tearsheet.index.discovery.scan_files import ScanFile
from tearsheet.index.formats.scan import Refused
from tearsheet.index.naming.derivatives import canonical_folder, readable, stem
from tearsheet.index.naming.paths import PageMetadata

T = TypeVar("T")

NAMES_SHOWN = 3  # in one warning
LEVELS = 2  # of subfolders in which a METS file's scans are looked for


@dataclass
class Listings:
    pages: dict[ScanFile, ListedPage] = field(default_factory=dict)
    altos: dict[ScanFile, Path] = field(default_factory=dict)
    wholes: dict[ScanFile, PageMetadata] = field(default_factory=dict)


def read_listings(
    scans: Iterable[ScanFile], xml: dict[Path, str | None], asked: set[Path], warn: Callable[[str], None]
) -> Listings:
    """Match METS entries with files. Only those in the folders `asked` are checked for missing pages."""
    listings, absent_copies = Listings(), []
    files = [file for file, root in xml.items() if root == "mets" or (root is None and _is_named_as_mets(file))]
    below = _below({file.parent for file in files}, ((scan.path, scan) for scan in scans))
    texts = _below({file.parent for file in files}, ((path, root) for path, root in xml.items()))
    seen = set()
    for file in sorted(files, key=lambda file: -len(file.parts)):  # the nearest has the say
        try:
            issue = read_issue(file)
        except Refused as error:
            if file.parent in asked or below[file.parent]:
                warn(f"{file}: {error}. Its pages are read without the title, date and numbers it gives.")
            continue
        if (key := (file.parent, *(page.scans for page in issue.pages))) in seen or not below[file.parent]:
            continue
        seen.add(key)
        there = {name: scan for name, (_, scan) in below[file.parent].items()}
        lost, absent = _match(listings, issue, file.parent, there, texts[file.parent])
        if file.parent in asked:
            absent_copies += [file.parent / name for name in absent]
            if lost:
                warn(f"{file}: lists pages that are not there: {some(lost)}. Ask for them again.")
    for file in (file for file in files if file.parent in asked and not below[file.parent]):
        _warn_of_no_scans(file, warn)
    if absent_copies:
        warn(
            f"{os.path.commonpath([file.parent for file in absent_copies])}: METS lists files that are not there: "
            f"{some([file.name for file in absent_copies])}. Their pages are read from the other copies."
        )
    return listings


def some(names: list[str]) -> str:
    more = len(names) - NAMES_SHOWN
    return ", ".join(names[:NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")


def _is_named_as_mets(file: Path) -> bool:
    return file.stem == file.parent.name or file.stem.lower().endswith("mets")


def _below(folders: set[Path], entries: Iterable[tuple[Path, T]]) -> dict[Path, dict[str, tuple[Path, T]]]:
    """Return for each folder the entries in or near it, by their paths from there in lower case."""
    below: dict[Path, dict[str, tuple[Path, T]]] = defaultdict(dict)
    for path, entry in entries if folders else ():
        for depth, folder in enumerate(path.parents[: LEVELS + 1], 1):
            if folder in folders:
                below[folder][readable("/".join(path.parts[-depth:])).lower()] = path, entry
    return below


def _match(
    listings: Listings, issue: ListedIssue, folder: Path, scans: dict[str, ScanFile],
    texts: dict[str, tuple[Path, str | None]],
) -> tuple[list[str], list[str]]:  # fmt: skip
    """Record the issue's files; return the pages that have none, and the files that the other pages lack."""
    # A copy that METS does not list is still a copy, and files are often moved or converted after it is written.
    listed = {name.lower() for page in issue.pages for name in page.scans}
    unlisted = defaultdict(list)
    for name, scan in scans.items():
        if name not in listed and canonical_folder(scan.path.parent) == canonical_folder(folder):
            unlisted[stem(scan.path).lower()].append(scan)
    lost, absent = [], []
    for page in issue.pages:
        held = [scans[name.lower()] for name in page.scans if name.lower() in scans]
        moved = [scan for name in page.scans for scan in unlisted.pop(stem(PurePath(name)).lower(), [])]
        if not held and not moved:
            lost.append(f"page {page.naming.number or '?'} ({posixpath.basename(page.scans[0])})")
            continue
        elsewhere = {scan.path.name.lower() for scan in moved}
        missing = (
            name for name in (*page.scans, *page.texts) if name.lower() not in scans and name.lower() not in texts
        )
        absent += [name for name in missing if posixpath.basename(name).lower() not in elsewhere]
        present = [texts[name.lower()] for name in page.texts if name.lower() in texts]
        alto = next((path for path, root in present if root in ("alto", None)), None)
        for scan in (scan for scan in (*held, *moved) if scan not in listings.pages):
            listings.pages[scan] = page
            if alto:
                listings.altos[scan] = alto
    wholes = [scans[name.lower()] for name in issue.wholes if name.lower() in scans]
    others = (scan for group in unlisted.values() for scan in group if scan.format == "pdf")
    wholes += [scan for scan in others if len(issue.pages) > 1 and scan.pages == len(issue.pages)]
    for scan in wholes:
        listings.wholes.setdefault(scan, issue.naming)
    return ([] if wholes and len(lost) == len(issue.pages) else lost), absent


def _warn_of_no_scans(file: Path, warn: Callable[[str], None]) -> None:
    try:
        if pages := read_issue(file).pages:
            warn(f"{file}: none of the {len(pages)} pages that it lists is there. Ask for them again.")
    except Refused:
        return  # that it is broken has been said
