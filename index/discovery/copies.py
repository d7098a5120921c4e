"""Duplicate files: which of them show the same pages, and which one is read."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from itertools import combinations

import cv2
import numpy as np

from tearsheet.index.discovery.mets import ListedPage
from tearsheet.index.discovery.scan_files import ScanFile, ZipMember
from tearsheet.index.errors import UnreadableFile
from tearsheet.index.formats.sniffing import MANY_PAGES
from tearsheet.index.formats.zips import listed_pages
from tearsheet.index.naming.derivatives import canonical_folder, is_reduced, stem, without_derivative_label
from tearsheet.index.naming.paths import PageMetadata

# Best first: a library's master, its service copy, and then what is made from those for reading.
ENDINGS = (".tif", ".tiff", ".jp2", ".jpx", ".jpf", ".pdf", ".png", ".jxl", ".jpg", ".jpeg", ".djvu")
LIKENESS_SIDE = 48  # px
MIN_LIKENESS = 0.8  # correlation of the detail in two thumbnails; different pages of one paper stay under 0.6
# What file managers and browsers add to the name of a second copy.
_DUPLICATE = re.compile(
    r"^(copy of|kopie von|copie de) |([-_ ]+(copy|kopie|copie|copia)( ?\(?\d+\)?)?| ?\(\d+\))$", re.I
)

Namings = Mapping[ScanFile, PageMetadata]


def same_pages(
    named: Namings, listed: Mapping[ScanFile, ListedPage], newspaper: bool, warn: Callable[[str], None]
) -> list[list[ScanFile]]:
    """Return the files in groups that each show the same pages. A file that has no copy is a group by itself."""
    group_of = {scan: [scan] for scan in named}
    evidence = (
        _grouped(listed, listed.__getitem__), _namesakes(named), _links(named, newspaper, warn),
        *((_same_numbers(named), _other_formats(named), _same_bytes(named)) if newspaper else ()),
    )  # fmt: skip
    for first, *others in (group for groups in evidence for group in groups):
        for other in others:
            if group_of[other] is not group_of[first]:
                group_of[first] += (joining := group_of[other])
                group_of |= dict.fromkeys(joining, group_of[first])
    return list({id(group): group for group in group_of.values()}.values())


def best_copy(group: list[ScanFile], named: Namings, warn: Callable[[str], None]) -> ScanFile:
    def merit(scan: ScanFile) -> tuple[object, ...]:
        ending, naming = scan.path.suffix.lower(), named[scan]
        return (
            scan.pages, naming.date is not None, not is_reduced(scan.path), -[*ENDINGS, ending].index(ending),
            scan.size, naming.number is not None, not scan.is_link, -len(scan.path.name),
        )  # fmt: skip

    if len(group) == 1:
        return group[0]
    best = max(group, key=merit)
    for scan in (scan for scan in group if best.pages and not scan.pages):
        warn(f"{scan.path}: it is damaged or cannot be read. {best.path.name} is used for that page.")
    return best


def bound_copies(named: Namings) -> Iterator[tuple[ScanFile, list[ScanFile]]]:
    """Yield each file that holds a whole edition or book, with the files that hold its pages one by one."""
    wholes = [scan for scan, naming in named.items() if scan.format in MANY_PAGES and naming.number is None]
    if not wholes:
        return
    sets = defaultdict(list)  # by the folders in which their whole may lie
    for pages in _grouped(named, lambda scan: (canonical_folder(scan.path.parent), _edition(named[scan])), 1):
        folder = canonical_folder(pages[0].path.parent)
        for place in {folder, folder.parent}:
            sets[place, named[pages[0]].date].append(pages)
    for whole in wholes:
        folder, naming = canonical_folder(whole.path.parent), named[whole]
        near = (pages for pages in sets[folder, naming.date] if _is_set_of(whole, pages, named))
        fitting = [[scan for scan in pages if scan is not whole and _is_leaf(scan, named[scan])] for pages in near]
        fitting = [pages for pages in fitting if pages and _fits(whole, pages, named)]
        if len(fitting) == 1:
            yield whole, fitting[0]


def unpacked(scans: list[ScanFile]) -> Iterator[tuple[ScanFile, list[ScanFile]]]:
    """Yield each ZIP whose pages all lie unpacked beside it or in a folder of its name, with those files."""
    loose = {scan.path: scan for scan in scans}
    for bundle in (scan for scan in scans if scan.format == "zip" and not isinstance(scan, ZipMember)):
        members = listed_pages(bundle.path)
        for folder in (bundle.path.parent, bundle.path.with_suffix("")):
            twins = [
                twin for parts, size in members if (twin := loose.get(folder.joinpath(*parts))) and twin.size == size
            ]
            if twins and len(twins) == len(members):
                yield bundle, twins


def _grouped(scans: Iterable[ScanFile], key: Callable[[ScanFile], Hashable], least: int = 2) -> list[list[ScanFile]]:
    groups = defaultdict(list)
    for scan in scans:
        groups[key(scan)].append(scan)
    return [group for group in groups.values() if len(group) >= least]


def _name(scan: ScanFile) -> str:
    return without_derivative_label(stem(scan.path)).casefold()


def _edition(naming: PageMetadata) -> tuple[object, ...]:
    return (naming.title or "").casefold(), naming.date, naming.edition or 1, naming.issue


def _page(naming: PageMetadata) -> tuple[object, ...]:
    return *_edition(naming), naming.section, naming.number, naming.facing


def _namesakes(named: Namings) -> Iterator[list[ScanFile]]:
    """Group files of the same name. A numbered or dated name is enough; otherwise the pictures must agree."""
    for group in _grouped(named, lambda scan: (canonical_folder(scan.path.parent), _name(scan))):
        if _name(group[0])[-1:].isdigit() or all(named[scan].date for scan in group):
            yield group
        else:
            yield from ([a, b] for a, b in combinations(group, 2) if a.pages == b.pages and _look_alike(a, b))


def _same_numbers(named: Namings) -> list[list[ScanFile]]:
    """Group files that have the same page number, such as `p3.tif` and `jpg/0003.jpg`."""
    stated = (scan for scan, naming in named.items() if naming.date and naming.number)
    groups = _grouped(stated, lambda scan: (canonical_folder(scan.path.parent), _page(named[scan]), named[scan].rest))
    return [group for group in groups if _are_of_different_kinds(group, by_folder=True)]


def _other_formats(named: Namings) -> Iterator[list[ScanFile]]:
    """Group files of one name in different formats, in any folders.

    Files of one name and one format may be regional editions, and so may all if they are many.
    """
    dated = (scan for scan, naming in named.items() if naming.date and naming.title)
    for group in _grouped(dated, lambda scan: (_page(named[scan]), named[scan].rest, _name(scan))):
        if _are_of_different_kinds(group, by_folder=False):
            yield group


def _are_of_different_kinds(group: list[ScanFile], by_folder: bool) -> bool:
    """Tell whether the files all differ in format. A thumbnail counts with its picture."""
    places = {(scan.path.suffix.lower(), scan.path.parent, _name(scan)) for scan in group}
    return len({(ending, by_folder and folder) for ending, folder, _ in places}) == len(places)


def _same_bytes(named: Namings) -> Iterator[list[ScanFile]]:
    """Group files that were copied or downloaded twice. The same bytes under another date or number are left alone."""

    def key(scan: ScanFile) -> Hashable:
        naming = named[scan]
        title = _DUPLICATE.sub("", naming.title or "").casefold()
        return scan.size, title, naming.date, naming.section, naming.number or _DUPLICATE.sub("", _name(scan))

    def name_key(scan: ScanFile) -> Hashable:
        return scan.size, scan.path.parent, _DUPLICATE.sub("", _name(scan))

    readable = [scan for scan in named if scan.size]
    plain = {name_key(scan) for scan in readable if not _DUPLICATE.search(_name(scan))}
    twice = _grouped((scan for scan in readable if name_key(scan) in plain), name_key)
    for group in (*_grouped((scan for scan in readable if named[scan].date), key), *twice):
        yield from _grouped(group, lambda scan: scan.digest)


def _links(named: Namings, newspaper: bool, warn: Callable[[str], None]) -> Iterator[list[ScanFile]]:
    for group in _grouped((scan for scan in named if scan.inode), lambda scan: scan.inode):
        dated = [scan for scan in group if named[scan].date]
        dates, numbers = {named[scan].date for scan in dated}, {named[scan].number for scan in dated} - {None}
        if not newspaper:
            if any(scan.is_link for scan in group):  # tools that save space make hard links of blank leaves
                yield group
        elif len(dates) <= 1 and len(numbers) <= 1:
            yield group
        else:
            warn(f"{dated[0].path}: it is linked as {dated[-1].path}, which names another page. Both are read.")


def _is_set_of(whole: ScanFile, pages: list[ScanFile], named: Namings) -> bool:
    ours, theirs = named[whole], named[pages[0]]
    folder = canonical_folder(pages[0].path.parent)
    if _name(whole) == without_derivative_label(stem(folder)).casefold():
        return True
    same_issue = ours.issue == theirs.issue or (ours.precision == "day" and None in (ours.issue, theirs.issue))
    return bool(ours.date) and not ours.rest and same_issue and _edition(ours)[:3] == _edition(theirs)[:3]


def _is_leaf(scan: ScanFile, naming: PageMetadata) -> bool:
    return naming.number is not None or scan.span == 1


def _fits(whole: ScanFile, pages: list[ScanFile], named: Namings) -> bool:
    """Tell whether single files can be pages of a bound one. A lone page is compared by its picture."""
    numbers = Counter(named[scan].number for scan in pages)
    count = sum(scan.span + (named[scan].facing is not None) for scan in pages)
    if whole.pages == 1 or (len(pages) == 1 and None in numbers):
        return len(pages) == 1 and whole.pages > 0 and _look_alike(whole, pages[0])
    stated = None not in numbers and max(number or 0 for number in numbers) <= whole.pages
    return whole.pages in (count, len(pages)) or (stated and count < whole.pages)


def _look_alike(one: ScanFile, other: ScanFile) -> bool:
    try:
        a, b = (_detail(scan.glimpse()) for scan in (one, other))
    except UnreadableFile:
        return False
    return bool((a * b).sum() > MIN_LIKENESS * np.sqrt((a * a).sum() * (b * b).sum()))


def _detail(glimpse: np.ndarray) -> np.ndarray:
    """Return the page's fine detail, without the margins and the broad shading that all pages share."""
    small = cv2.resize(glimpse, (LIKENESS_SIDE, LIKENESS_SIDE), interpolation=cv2.INTER_AREA).astype("f4")
    edge = LIKENESS_SIDE // 8
    return (small - cv2.blur(small, (7, 7)))[edge:-edge, edge:-edge]
