"""From the files that were delivered to the sources that are read: named, numbered, and each page only once."""

import os
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

from tearsheet.index.discovery.copies import best_copy, bound_copies, same_pages, unpacked
from tearsheet.index.discovery.listings import Listings, read_listings
from tearsheet.index.discovery.scan_files import ScanFile
from tearsheet.index.discovery.source import Source
from tearsheet.index.messages import code_of, with_hint
from tearsheet.index.naming.derivatives import canonical_folder, is_derivative_label, stem, without_derivative_label
from tearsheet.index.naming.neighbours import name_together
from tearsheet.index.naming.paths import PAGE, PageMetadata, name_book, number_leaves

WHOLE_BOOKS = (".pdf", ".zip", ".cbz", ".cbr", ".cb7", ".cbt", ".djvu")  # endings, for files that cannot be read
MIN_SHARE_OF_WHOLE = 0.2  # of its bytes; pictures of an edition that weigh less than this are previews


@dataclass
class ScanBatch:
    """The scans under the given paths. A file is always judged with its neighbours, however it was reached."""

    kind: str
    warn: Callable[[str], None]
    wanted: list[ScanFile] = field(default_factory=list)  # in the order in which they are read
    neighbours: list[ScanFile] = field(default_factory=list)
    xml: dict[Path, str | None] = field(default_factory=dict)  # each with its root element's name
    held: Callable[[Path], bool] = lambda _: False  # whether a neighbour is in the archive already

    def sources(self, asked: set[Path]) -> list[Source]:
        """Return the sources to index. The METS files in the folders `asked` are checked for missing pages."""
        scans = [*self.wanted, *self.neighbours]
        listings = read_listings(scans, self.xml, asked, self.warn)
        named = self._named(scans, listings)
        groups, copies = self._chosen(named, listings)
        texts = {scan: (pdf.path, 1) for scan, group in groups.items() if (pdf := _pdf_among(group, scan))}
        for bundle, loose in unpacked(self.wanted):
            if bundle in groups and (read := [scan for scan in loose if scan in groups]):
                del groups[bundle]
                copies[read[0]].append(bundle.path)
        for whole, pages in list(bound_copies({scan: named[scan] for scan in groups})):
            if whole in groups and all(scan in groups for scan in pages):
                _choose_between(whole, pages, groups, copies, texts)
        self._tell_doubts({scan: named[scan] for scan in groups})
        numbers, keys, altos = _through_sections(named), self._documents(named, groups, listings), self._altos()
        sources, files = [], Counter(keys.values())
        for scan, group in groups.items():
            naming = named[scan]
            alto = listings.altos.get(scan) or next(filter(None, (altos(one.path) for one in (scan, *group))), None)
            label = f"{naming.section}{naming.number or 1}" if naming.section else None
            number = numbers.get(scan, naming.number)
            sources.append(
                Source(
                    scan.path, keys[scan], naming.title, naming.date, number, naming.edition, alto, naming.precision,
                    naming.issue, label, naming.facing and number and naming.facing + number - (naming.number or 0),
                    alone=files[keys[scan]] == 1, copies=tuple(copies[scan]), text_copy=texts.get(scan),
                )
            )  # fmt: skip
        self._tell_clashes(sources)
        return sources

    def _named(self, scans: list[ScanFile], listings: Listings) -> dict[ScanFile, PageMetadata]:
        by_path = {scan.path: scan for scan in scans}
        if self.kind == "newspaper":
            # A ZIP is taken to hold several pages, as counting them would unpack it.
            own = name_together(list(by_path), lambda path: 2 if by_path[path].format == "zip" else by_path[path].span)
        else:
            leaves = defaultdict(list)
            for scan in filter(_is_leaf, scans):
                leaves[scan.path.parent].append(scan.path)
            own = {path: name_book(path) for path, scan in by_path.items() if not _is_leaf(scan)}
            for folder, paths in leaves.items():
                book, numbers = name_book(_book_folder(folder)), number_leaves(list(paths))
                own |= {path: replace(book, number=numbers.get(path)) for path in paths}
        stated = {scan: page.naming for scan, page in listings.pages.items()} | listings.wholes
        return {scan: _outranked(own[scan.path], stated.get(scan), scan in listings.wholes) for scan in scans}

    def _chosen(
        self, named: dict[ScanFile, PageMetadata], listings: Listings
    ) -> tuple[dict[ScanFile, list[ScanFile]], dict[ScanFile, list[Path]]]:
        """Choose which copy of each page to read.

        The result maps each chosen file to all files that show its pages, and to those passed over for it.
        """
        order = {scan: place for place, scan in enumerate(self.wanted)}
        chosen = []
        for group in same_pages(named, listings.pages, self.kind == "newspaper", self.warn):
            if places := [order[scan] for scan in group if scan in order]:
                offered = [scan for scan in group if scan in order or self.held(scan.path)]
                best = best_copy(offered, named, self.warn)
                chosen.append((order.get(best, min(places)), best, group, [s.path for s in offered if s is not best]))
        chosen.sort(key=lambda row: row[0])
        return {best: group for _, best, group, _ in chosen}, {best: others for _, best, _, others in chosen}

    def _documents(
        self, named: dict[ScanFile, PageMetadata], groups: dict[ScanFile, list[ScanFile]], listings: Listings
    ) -> dict[ScanFile, str]:
        """Group the files into documents.

        An edition or a book whose pages lie in several folders has the key of the first.
        """
        keys: dict[object, str] = {}
        documents = {}
        for scan in groups:
            naming, folder = named[scan], scan.path.parent
            in_set = scan in listings.pages or (self.kind != "newspaper" and _is_leaf(scan))
            loose = naming.precision == "day" or naming.number or naming.issue or _is_leaf(scan)
            if self.kind == "newspaper" and naming.date and (loose or in_set):
                facts = f"|{naming.title or ''}|{naming.date}|{naming.edition or 1}"
                facts += f"|{naming.issue}|{naming.precision}" if naming.precision != "day" else ""
            else:
                facts, folder = "", folder if in_set else scan.path
            shared = canonical_folder(
                folder.parent
                if facts and (PAGE.fullmatch(folder.name) or is_derivative_label(scan.path.stem))
                else folder
            )
            documents[scan] = keys.setdefault((shared, facts), document_key(folder) + facts)
        return documents

    def _altos(self) -> Callable[[Path], Path | None]:
        """Find the ALTO file of each scan.

        XML too broken to show its root is taken where it lies beside the scan, so that reading it warns.
        """
        beside: dict[tuple[Path, str], Path] = {}
        apart: dict[tuple[Path, str, bool], Path] = {}
        for file, root in self.xml.items():
            name = without_derivative_label(file.stem).casefold()
            if root == "alto" or (root is None and (file.parent, name) not in beside):
                beside[file.parent, name] = file
            if root == "alto":
                apart.setdefault((canonical_folder(file.parent), name, is_derivative_label(file.parent.name)), file)

        def alto_of(scan: Path) -> Path | None:
            name, folder = without_derivative_label(scan.stem).casefold(), scan.parent
            places = (
                (canonical_folder(folder), name, True),
                (canonical_folder(folder), name, False),
                (canonical_folder(folder.parent), name, True),
            )
            return beside.get((folder, name)) or next(filter(None, map(apart.get, places)), None)

        return alto_of

    def _tell_doubts(self, named: dict[ScanFile, PageMetadata]) -> None:
        """Warn about doubtful names, once for each folder and kind of doubt."""
        alike = defaultdict(list)
        for scan, naming in named.items():
            if naming.doubt and scan.format != "zip":  # its members speak for themselves
                alike[scan.path.parent, code_of(naming.doubt)].append(scan)
        for first, *others in alike.values():
            more = f" (and {len(others)} more like it)" if others else ""
            text = f"{first.path}{more}: {named[first].doubt}. If that is wrong,"
            self.warn(with_hint("date-in-doubt", text, "rename it or give --date.", "correct its date."))

    def _tell_clashes(self, sources: list[Source]) -> None:
        first: dict[object, Source] = {}
        told = set()
        for source in (source for source in sources if source.number and source.date):
            other = first.setdefault((source.document, source.number), source)
            if other is not source and source.file.parent not in told:
                told.add(source.file.parent)
                self.warn(
                    f"{source.file}: it and {other.file.name} are both page {source.label or source.number} of one "
                    "edition, and both are read. If they show the same, remove one, or its adverts count twice."
                )


def document_key(path: Path) -> str:
    return os.fsencode(path).decode(errors="backslashreplace")


def _is_leaf(scan: ScanFile) -> bool:
    """Tell whether a file is one page of a book, and not a whole book."""
    if scan.format is None:
        return scan.path.suffix.lower() not in WHOLE_BOOKS
    return scan.format == "picture" or (scan.format == "tiff" and scan.pages <= 1)


def _book_folder(folder: Path) -> Path:
    return next((place for place in (folder, *folder.parents[:2]) if not is_derivative_label(stem(place))), folder)


def _outranked(own: PageMetadata, stated: PageMetadata | None, whole: bool) -> PageMetadata:
    """Combine what METS and the path say. METS wins, except that a day wins over a month or a year."""
    if stated is None:
        return own
    dated = stated if stated.date and (stated.precision == "day" or not own.date or own.precision == "year") else own
    paged = stated if stated.number or whole else own
    doubt = stated.doubt or (None if stated.date else own.doubt)
    return PageMetadata(
        stated.title or own.title, dated.date, paged.number, stated.edition or own.edition, dated.precision,
        stated.issue or own.issue, paged.section, paged.facing, doubt=doubt,
    )  # fmt: skip


def _pdf_among(group: list[ScanFile], best: ScanFile) -> ScanFile | None:
    """Find a PDF among the copies that were passed over. It may hold the text that the picture lacks."""
    copies = (scan for scan in group if scan.format in ("pdf", "djvu") and best.format not in ("pdf", "djvu"))
    return next((scan for scan in copies if scan.pages == best.pages), None)


def _choose_between(
    whole: ScanFile, pages: list[ScanFile], groups: dict[ScanFile, list[ScanFile]], copies: dict[ScanFile, list[Path]],
    texts: dict[ScanFile, tuple[Path, int]],
) -> None:  # fmt: skip
    """Choose between a bound file and its single pages.

    Single pages are usually finer, so they are read if they are all there and are not thumbnails.
    """
    if _are_enough(whole, pages):
        del groups[whole]
        first = 1
        for scan in pages:
            copies[scan] += [whole.path, *copies[whole]]
            if whole.format in ("pdf", "djvu") and scan.format not in ("pdf", "djvu") and whole.pages == len(pages):
                texts.setdefault(scan, (whole.path, first))
            first += scan.span
    else:
        for scan in pages:
            del groups[scan]
            copies[whole] += [scan.path, *copies[scan]]


def _are_enough(whole: ScanFile, pages: list[ScanFile]) -> bool:
    spreads = sum(bool((mark := PAGE.search(stem(scan.path))) and mark["facing"]) for scan in pages)
    complete = sum(scan.pages for scan in pages) + spreads >= whole.pages and all(scan.pages for scan in pages)
    return complete and sum(scan.size for scan in pages) >= MIN_SHARE_OF_WHOLE * whole.size


def _through_sections(named: dict[ScanFile, PageMetadata]) -> dict[ScanFile, int]:
    """Number the pages through all sections, so that section B follows the last page of section A."""
    editions = defaultdict(list)
    for scan, naming in named.items():
        editions[canonical_folder(scan.path.parent), naming.title, naming.date, naming.edition or 1].append(scan)
    numbers: dict[ScanFile, int] = {}
    for scans in (scans for scans in editions.values() if any(named[scan].section for scan in scans)):
        before = 0
        for section in sorted({named[scan].section or "" for scan in scans}):
            # A name that gives no page cannot be placed, unless it is that of a whole section.
            own = [
                s for s in scans if (named[s].section or "") == section and (section or named[s].number or s.span > 1)
            ]
            numbers |= {scan: before + (named[scan].number or 1) for scan in own if section}
            before += max((max((named[s].number or 1) + s.span - 1, named[s].facing or 0) for s in own), default=0)
    return numbers
