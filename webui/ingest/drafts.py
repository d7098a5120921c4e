"""The documents that a upload would make, as a person corrects them, and carrying the corrections out."""

import hashlib
import json
import os
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from itertools import groupby
from pathlib import Path
from typing import Any

from tearsheet import Archive, Document, IndexPlan, NotInArchive, Page, PlannedFile
from tearsheet.frontend import in_browser, write_whole
from tearsheet.webui.ingest.uploads import DRAFT, Upload

ABOVE = "above"  # as `Group.into`
_NUMBERED = re.compile(r"(.*?)[\W_]*(?:(?<![^\W_])(?:p|pg|page))?[\W_]*(\d+)", re.IGNORECASE)
_NO_TITLE = re.compile(r"|scan|image|img|dsc[nf]?|pxl", re.IGNORECASE)


@dataclass
class DraftPages:
    """The pages that one file gives to one document."""

    file: str
    nth: int  # a ZIP may hold several documents
    pages: int
    number: int | None  # if a name states it
    known: int | None = None  # the document of the archive that has this very file already
    twin: str | None = None  # where that file lies, if this is an uploaded copy of it


@dataclass
class DraftDocument:
    pieces: list[DraftPages]
    title: str | None
    date: str | None
    edition: int | None
    found: list[str | None]  # the title and date that the indexer will give
    cut: bool = False  # the indexer takes it for a part of the group before
    into: int | str | None = None  # a document of the archive, or ABOVE
    offered: int | None = None  # the document that was suggested as `into`

    @property
    def home(self) -> int | None:
        """The document that has some of its files already."""
        return next((piece.known for piece in self.pieces if piece.known), None)

    @property
    def new(self) -> list[DraftPages]:
        return [piece for piece in self.pieces if not piece.known]


@dataclass
class Draft:
    kind: str
    groups: list[DraftDocument]
    problems: list[str]
    options: dict[str, Any] = field(default_factory=dict)  # for `Archive.index`

    def split(self, group: int, at: int) -> None:
        first = self.groups[group]
        if 0 < at < len(first.pieces):
            self.groups.insert(group + 1, replace(first, pieces=first.pieces[at:], cut=True, into=None))
            first.pieces = first.pieces[:at]

    def known_files(self) -> list[Path]:
        """Return the files of which the archive has every page already."""
        pieces = [piece for group in self.groups for piece in group.pieces]
        return list({Path(piece.file) for piece in pieces} - {Path(piece.file) for piece in pieces if not piece.known})

    def save(self, upload: Upload) -> None:
        write_whole(upload.home / DRAFT, json.dumps(asdict(self)).encode())


def saved(upload: Upload) -> Draft | None:
    try:
        said = json.loads((upload.home / DRAFT).read_bytes())
    except FileNotFoundError:
        return None
    groups = [
        DraftDocument(**one | {"pieces": [DraftPages(**piece) for piece in one["pieces"]]}) for one in said["groups"]
    ]
    return Draft(**said | {"groups": groups})


def make_draft(
    upload: Upload,
    archive: Archive,
    chosen: str | None,
    megapixels: float | None,
    tick: Callable[[int, int], None],
    **stated: Any,
) -> Draft:
    """Work out the documents that an upload would make.

    Unless a kind is `chosen`, dated files are newspapers, comic archives are comics, and the others books. `stated` may
    give all a title and a date.
    """
    plan = archive.plan_index(upload.root, kind=chosen or "newspaper", max_megapixels=megapixels, **stated)
    kind = chosen or _kind_of(plan)
    if not chosen and kind != "newspaper":
        plan = archive.plan_index(upload.root, kind=kind, max_megapixels=megapixels)
    problems = [in_browser(one).replace(f"{upload.root}{os.sep}", "") for one in (*plan.failed, *plan.warnings)]
    draft = Draft(kind, _groups(plan), problems)
    if kind != "newspaper" and not upload.imported:
        _name_loose_pages(draft, upload.root)
    for done, group in enumerate(draft.groups):
        tick(done, len(draft.groups))
        if upload.imported:
            for piece in group.pieces:
                piece.known = _home(piece, [page for page in archive.pages_of(piece.file) if page.kind == kind])
        else:
            _mark_known(group, archive)
        suggest(group, kind, archive)
    return draft


def suggest(group: DraftDocument, kind: str, archive: Archive) -> bool:
    """Offer the document that the group seems to go on with. True if that is one not offered before."""
    home = group.home
    if not home and group.title and (group.date or kind != "newspaper"):
        alike = archive.documents(kind=kind, title=group.title, since=group.date, until=group.date)
        home = next((one.document for one in alike if _goes_on_with(group, one, archive)), None)
    if home == group.offered or not group.new:
        return False
    if group.into in (None, group.offered):
        group.into = home
    group.offered = home
    return home is not None


def apply_draft(draft: Draft, archive: Archive) -> None:
    """Group and name the indexed pages as the draft says. It does no harm to do this twice."""
    firsts = [(group, _first_page(group, archive)) for group in draft.groups]
    for group, page in firsts:
        if page and group.cut and not _leads(archive.page(page.page_id), archive):
            archive.split(page.page_id)
    above = None
    for group, page in firsts:
        if page is None:
            above = group.home
            continue
        document, (title, date) = archive.page(page.page_id).document, group.found
        home = above if group.into == ABOVE else group.into if isinstance(group.into, int) else None
        if home in (None, document) or not is_there(archive, home):
            archive.edit(
                document, title=group.title if group.title != title else None,
                date=group.date if group.date != date else None, clear_date=bool(date and not group.date),
            )  # fmt: skip
        elif home:
            document = archive.join([home, document]).document
        above = document


def is_there(archive: Archive, document: int | None) -> Document | None:
    with suppress(NotInArchive):
        return archive.document(document) if document else None
    return None


def _kind_of(plan: IndexPlan) -> str:
    if any(one.file.suffix.lower() in (".cbz", ".cbr", ".cb7") for one in plan.files):
        return "comic"
    return "newspaper" if any(one.date and one.date_precision != "year" for one in plan.files) else "book"


def _groups(plan: IndexPlan) -> list[DraftDocument]:
    groups: dict[int, DraftDocument] = {}
    for _, rows in groupby(plan.files, lambda one: one.file):
        for nth, one in enumerate(rows):
            group = groups.setdefault(one.document, _empty_group(one))
            group.pieces.append(DraftPages(str(one.file), nth, one.pages, one.number if one.numbered else None))
    return list(groups.values())


def _empty_group(one: PlannedFile) -> DraftDocument:
    return DraftDocument([], one.title, one.date_text, one.edition, [one.title, one.date_text])


def _name_loose_pages(draft: Draft, root: Path) -> None:
    """Name pages that were sent without a folder by their files. A new name that counts from 1 starts another book."""
    places = [(group.title, Path(group.pieces[0].file).parent) for group in draft.groups]
    if (root.name, root) not in places:
        return
    at = places.index((root.name, root))
    matches = [_NUMBERED.fullmatch(Path(piece.file).stem) for piece in draft.groups[at].pieces]
    names = [" ".join(match[1].replace("_", " ").split()) if match else "" for match in matches]
    starts = [n for n, match in enumerate(matches) if n and match and int(match[2]) <= 1 and names[n] != names[n - 1]]
    for start in reversed(starts):
        draft.split(at, start)
    for group, start in zip(draft.groups[at:], [0, *starts], strict=False):
        group.title = "Untitled" if _NO_TITLE.fullmatch(names[start]) else names[start]


def _mark_known(group: DraftDocument, archive: Archive) -> None:
    """Mark the files that the archive has already.

    One page alone is not marked, as it may be a blank that two books share.
    """
    known = [_held_as(piece, archive) for piece in group.pieces]
    if known[0] or 2 * sum(map(bool, known)) >= len(known):
        for piece, held in zip(group.pieces, known, strict=True):
            piece.known, piece.twin = held or (None, None)


def _held_as(piece: DraftPages, archive: Archive) -> tuple[int, str] | None:
    """Return the document and the path of an indexed file that has the same name and content."""
    file = Path(piece.file)
    with file.open("rb") as stream:
        digest = hashlib.file_digest(stream, "sha256").hexdigest()
    twins = (twin for twin in archive.indexed_files(digest) if twin != file and twin.name == file.name)
    homes = ((_home(piece, archive.pages_of(twin)), twin) for twin in twins if twin.exists())
    return next(((home, str(twin)) for home, twin in homes if home), None)


def _home(piece: DraftPages, pages: list[Page]) -> int | None:
    """Return the document that has these pages of the piece's file, unless some are lacking."""
    return pages[0].document if len(pages) >= piece.pages else None


def _goes_on_with(group: DraftDocument, document: Document, archive: Archive) -> bool:
    title, edition = (group.title or "").casefold(), group.edition or 1
    if title == "untitled" or ((document.title or "").casefold(), document.edition or 1) != (title, edition):
        return False
    pages = archive.pages(document=document.document)
    if document.kind == "newspaper":
        taken = {page.number for page in pages} & {piece.number or 1 for piece in group.pieces}
        return document.date_text == group.date and not taken
    return not {page.file.name for page in pages} & {Path(piece.file).name for piece in group.pieces}


def _leads(page: Page, archive: Archive) -> bool:
    return archive.pages(document=page.document, limit=1) == [page]


def _first_page(group: DraftDocument, archive: Archive) -> Page | None:
    for piece in group.new:
        pages = archive.pages_of(piece.file)
        if firsts := [next(same) for _, same in groupby(pages, lambda page: page.document)][piece.nth :]:
            return firsts[0]
    return None
