"""One page is one page: which files show the same pages, and which of them is read."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from itertools import combinations

import cv2
import numpy as np

from tearsheet.index.errors import UnreadableFile
from tearsheet.index.sources.formats import MANY_PAGES
from tearsheet.index.sources.found import Found, FoundMember
from tearsheet.index.sources.mets import ListedPage
from tearsheet.index.sources.paths import Naming
from tearsheet.index.sources.roles import home, is_reduced, stem, without_role
from tearsheet.index.sources.zips import listed_pages

# Best first: a library's master, its service copy, and then what is made from those for reading.
ENDINGS = (".tif", ".tiff", ".jp2", ".jpx", ".jpf", ".pdf", ".png", ".jxl", ".jpg", ".jpeg", ".djvu")
LIKENESS_SIDE = 48  # px
MIN_LIKENESS = 0.8  # correlation of the detail in two thumbnails; different pages of one paper stay under 0.6
# What file managers and browsers add to the name of a second copy.
_DUPLICATE = re.compile(
    r"^(copy of|kopie von|copie de) |([-_ ]+(copy|kopie|copie|copia)( ?\(?\d+\)?)?| ?\(\d+\))$", re.I
)

Namings = Mapping[Found, Naming]


def same_pages(
    named: Namings, listed: Mapping[Found, ListedPage], newspaper: bool, warn: Callable[[str], None]
) -> list[list[Found]]:
    """The files in groups that each show the same pages. A file that has no copy is a group by itself."""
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


def best_copy(group: list[Found], named: Namings, warn: Callable[[str], None]) -> Found:
    def merit(scan: Found) -> tuple[object, ...]:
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


def bound_copies(named: Namings) -> Iterator[tuple[Found, list[Found]]]:
    """Each file that holds a whole edition or book, with the files that hold its pages one by one."""
    wholes = [scan for scan, naming in named.items() if scan.format in MANY_PAGES and naming.number is None]
    if not wholes:
        return
    sets = defaultdict(list)  # by the folders in which their whole may lie
    for pages in _grouped(named, lambda scan: (home(scan.path.parent), _edition(named[scan])), 1):
        folder = home(pages[0].path.parent)
        for place in {folder, folder.parent}:
            sets[place, named[pages[0]].date].append(pages)
    for whole in wholes:
        folder, naming = home(whole.path.parent), named[whole]
        near = (pages for pages in sets[folder, naming.date] if _is_set_of(whole, pages, named))
        fitting = [[scan for scan in pages if scan is not whole and _is_leaf(scan, named[scan])] for pages in near]
        fitting = [pages for pages in fitting if pages and _fits(whole, pages, named)]
        if len(fitting) == 1:
            yield whole, fitting[0]


def unpacked(scans: list[Found]) -> Iterator[tuple[Found, list[Found]]]:
    """Each ZIP whose pages all lie unpacked beside it or in a folder of its name, with those files."""
    loose = {scan.path: scan for scan in scans}
    for bundle in (scan for scan in scans if scan.format == "zip" and not isinstance(scan, FoundMember)):
        members = listed_pages(bundle.path)
        for folder in (bundle.path.parent, bundle.path.with_suffix("")):
            twins = [
                twin for parts, size in members if (twin := loose.get(folder.joinpath(*parts))) and twin.size == size
            ]
            if twins and len(twins) == len(members):
                yield bundle, twins


def _grouped(scans: Iterable[Found], key: Callable[[Found], Hashable], least: int = 2) -> list[list[Found]]:
    groups = defaultdict(list)
    for scan in scans:
        groups[key(scan)].append(scan)
    return [group for group in groups.values() if len(group) >= least]


def _name(scan: Found) -> str:
    return without_role(stem(scan.path)).casefold()


def _edition(naming: Naming) -> tuple[object, ...]:
    return (naming.title or "").casefold(), naming.date, naming.edition or 1, naming.issue


def _page(naming: Naming) -> tuple[object, ...]:
    return *_edition(naming), naming.section, naming.number, naming.facing


def _namesakes(named: Namings) -> Iterator[list[Found]]:
    """A shared name is enough where it is numbered or dated. Else the pictures must agree."""
    for group in _grouped(named, lambda scan: (home(scan.path.parent), _name(scan))):
        if _name(group[0])[-1:].isdigit() or all(named[scan].date for scan in group):
            yield group
        else:
            yield from ([a, b] for a, b in combinations(group, 2) if a.pages == b.pages and _look_alike(a, b))


def _same_numbers(named: Namings) -> list[list[Found]]:
    """`p3.tif` and `jpg/0003.jpg`."""
    stated = (scan for scan, naming in named.items() if naming.date and naming.number)
    groups = _grouped(stated, lambda scan: (home(scan.path.parent), _page(named[scan]), named[scan].rest))
    return [group for group in groups if _are_of_different_kinds(group, by_folder=True)]


def _other_formats(named: Namings) -> Iterator[list[Found]]:
    """In any folders. Namesakes of one format may be regional editions, and so may all if they are many."""
    dated = (scan for scan, naming in named.items() if naming.date and naming.title)
    for group in _grouped(dated, lambda scan: (_page(named[scan]), named[scan].rest, _name(scan))):
        if _are_of_different_kinds(group, by_folder=False):
            yield group


def _are_of_different_kinds(group: list[Found], by_folder: bool) -> bool:
    """A thumbnail counts with its picture."""
    places = {(scan.path.suffix.lower(), scan.path.parent, _name(scan)) for scan in group}
    return len({(ending, by_folder and folder) for ending, folder, _ in places}) == len(places)


def _same_bytes(named: Namings) -> Iterator[list[Found]]:
    """A file that was copied or downloaded twice. The same bytes under another date or number are left alone."""

    def key(scan: Found) -> Hashable:
        naming = named[scan]
        title = _DUPLICATE.sub("", naming.title or "").casefold()
        return scan.size, title, naming.date, naming.section, naming.number or _DUPLICATE.sub("", _name(scan))

    def name_key(scan: Found) -> Hashable:
        return scan.size, scan.path.parent, _DUPLICATE.sub("", _name(scan))

    readable = [scan for scan in named if scan.size]
    plain = {name_key(scan) for scan in readable if not _DUPLICATE.search(_name(scan))}
    twice = _grouped((scan for scan in readable if name_key(scan) in plain), name_key)
    for group in (*_grouped((scan for scan in readable if named[scan].date), key), *twice):
        yield from _grouped(group, lambda scan: scan.digest)


def _links(named: Namings, newspaper: bool, warn: Callable[[str], None]) -> Iterator[list[Found]]:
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


def _is_set_of(whole: Found, pages: list[Found], named: Namings) -> bool:
    ours, theirs = named[whole], named[pages[0]]
    folder = home(pages[0].path.parent)
    if _name(whole) == without_role(stem(folder)).casefold():
        return True
    same_issue = ours.issue == theirs.issue or (ours.precision == "day" and None in (ours.issue, theirs.issue))
    return bool(ours.date) and not ours.rest and same_issue and _edition(ours)[:3] == _edition(theirs)[:3]


def _is_leaf(scan: Found, naming: Naming) -> bool:
    return naming.number is not None or scan.span == 1


def _fits(whole: Found, pages: list[Found], named: Namings) -> bool:
    """Whether these can be the whole's pages, or some of them. A lone page is looked at, as it may be any page."""
    numbers = Counter(named[scan].number for scan in pages)
    count = sum(scan.span + (named[scan].facing is not None) for scan in pages)
    if whole.pages == 1 or (len(pages) == 1 and None in numbers):
        return len(pages) == 1 and whole.pages > 0 and _look_alike(whole, pages[0])
    stated = None not in numbers and max(number or 0 for number in numbers) <= whole.pages
    return whole.pages in (count, len(pages)) or (stated and count < whole.pages)


def _look_alike(one: Found, other: Found) -> bool:
    try:
        a, b = (_detail(scan.glimpse()) for scan in (one, other))
    except UnreadableFile:
        return False
    return bool((a * b).sum() > MIN_LIKENESS * np.sqrt((a * a).sum() * (b * b).sum()))


def _detail(glimpse: np.ndarray) -> np.ndarray:
    """Without the margins and the broad shading, which all pages share."""
    small = cv2.resize(glimpse, (LIKENESS_SIDE, LIKENESS_SIDE), interpolation=cv2.INTER_AREA).astype("f4")
    edge = LIKENESS_SIDE // 8
    return (small - cv2.blur(small, (7, 7)))[edge:-edge, edge:-edge]
