"""Adding pages to the catalogue, changing and dropping them. Callers hold `Store.writing`."""

import datetime
import os
import unicodedata
import uuid
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from tearsheet.index.calendar.periods import Precision
from tearsheet.index.discovery.source import Source
from tearsheet.index.files import discard, write_whole
from tearsheet.index.formats.scan import Cut
from tearsheet.index.formats.sniffing import natural_key
from tearsheet.index.layout.parts import Layout
from tearsheet.index.orientation.pose import Pose
from tearsheet.index.page_size import Paper, paper_of_page
from tearsheet.index.records import compact_json, plain, storable
from tearsheet.index.store.images import streams
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables import corrections, facts
from tearsheet.index.store.tables.cuts import put_cut
from tearsheet.index.store.tables.pages import StoredPage, pages_by_id
from tearsheet.index.store.tables.poses import get_pose, put_pose
from tearsheet.index.store.tables.streams import is_stream_used, put_streams
from tearsheet.index.store.tables.words import put_words
from tearsheet.index.words.word import Word

BOUND = "|front page "  # in the key of an edition that was bound by its masthead


@dataclass(frozen=True)
class Description:
    """What is worked out from a page's pixels."""

    sheet_size: tuple[int, int]
    angle: float
    glyph: float  # sheet px
    layout: Layout
    signatures: np.ndarray
    feature_entries: bytes
    signature_entries: bytes


@dataclass(frozen=True)
class IndexedPage:
    size: tuple[int, int]
    dpi: float | None
    image: bytes
    image_size: tuple[int, ...]
    description: Description
    words: list[Word]
    warnings: list[str]
    cut: Cut | None = None
    pose: Pose | None = None
    paper: tuple[float, float] | None = None  # mm, where the file leaves no doubt
    parts: dict[str, bytes] = field(default_factory=dict)  # of the image, by name
    remarks: list[str] = field(default_factory=list)  # how it was stood upright, or what is in doubt


@dataclass(frozen=True)
class FileSummary:
    """What a file is, as far as can be told without decoding its pages."""

    bytes: int
    modified: int  # ns
    sha256: str
    pages: int


@dataclass(frozen=True)
class KnownFile:
    id: int
    path: Path
    kind: str
    survey: FileSummary
    done: frozenset[int]  # the pages that are in the archive

    def is_like(self, stat: os.stat_result) -> bool:
        return (self.survey.bytes, self.survey.modified) == (stat.st_size, stat.st_mtime_ns)


def known_files(store: Store, *, path: Path | None = None, sha256: str | None = None) -> list[KnownFile]:
    return _files(store, "path = ? OR sha256 = ?", [path and os.fsencode(path), sha256])


def all_files(store: Store) -> list[KnownFile]:
    return _files(store, "1", [])


def _files(store: Store, where: str, values: list[object]) -> list[KnownFile]:
    sql = f"SELECT id, path, kind, bytes, modified, sha256, pages FROM files WHERE {where}"
    rows = store.db.execute(sql, values).fetchall()
    return [
        KnownFile(
            file, Path(os.fsdecode(name)), kind, FileSummary(*survey),
            frozenset(page for (page,) in store.db.execute("SELECT page FROM pages WHERE file = ?", [file])),
        )
        for file, name, kind, *survey in rows
    ]  # fmt: skip


def put_file(store: Store, path: Path, kind: str, survey: FileSummary, in_place_of: int | None = None) -> int:
    """Record a new file, or the new path and time of a known one."""
    row = [os.fsencode(path), survey.bytes, survey.modified, survey.sha256, kind, survey.pages, in_place_of]
    with store.transaction() as db:
        return db.execute(
            "INSERT INTO files (path, bytes, modified, sha256, kind, pages, id) VALUES (?, ?, ?, ?, ?, ?, ?) "
            "ON CONFLICT (id) DO UPDATE SET path = excluded.path, modified = excluded.modified RETURNING id",
            row,
        ).fetchone()[0]


def put_document(store: Store, source: Source, kind: str) -> int:
    """Return the id of the source's document, which is made if it is new."""
    key = storable(f"{kind}:{source.document}")
    with store.transaction() as db:
        if known := db.execute("SELECT id FROM documents WHERE key = ?", [key]).fetchone():
            return known[0]
        return db.execute(
            "INSERT INTO documents (key, kind, title, date, edition, date_precision, issue) "
            "VALUES (?, ?, ?, ?, ?, ?, ?) RETURNING id",
            [key, kind, _title(source.title), plain(source.date), source.edition, source.precision, source.issue],
        ).fetchone()[0]


def put_page(
    store: Store, file: int, page: int, source: Source, kind: str, indexed: IndexedPage,
    paper: tuple[float, float] | None = None,
) -> int:  # fmt: skip
    """Store an indexed page, and return its id. The image is written first, so that a recorded page always has one."""
    image, found = uuid.uuid4().hex, indexed.description
    paper = _own_paper(paper, indexed.pose) if paper else indexed.paper
    streams.write(store.folder, indexed.parts)
    write_whole(store.image_path(image), indexed.image)
    with store.transaction() as db:
        row = {
            "file": file, "page": page, "document": put_document(store, source, kind),
            "number": (source.number or 1) + page - source.first_page, "numbered": source.number is not None,
            "label": source.label,
            "width": indexed.size[0], "height": indexed.size[1], "dpi": indexed.dpi,
            "paper_width": paper and paper[0], "paper_height": paper and paper[1],
            "image": image, "image_bytes": len(indexed.image),
            "image_width": indexed.image_size[0], "image_height": indexed.image_size[1],
            "sheet_width": found.sheet_size[0], "sheet_height": found.sheet_size[1],
            "angle": found.angle, "glyph": found.glyph,
        }  # fmt: skip
        page_id = db.table("pages").insert(row).last_rowid
        assert page_id is not None
        db.execute("INSERT INTO layouts VALUES (?, ?)", [page_id, compact_json(plain(found.layout))])
        db.execute("INSERT INTO signatures VALUES (?, ?)", [page_id, found.signatures.tobytes()])
        db.execute("INSERT INTO pending VALUES (?, ?, ?)", [page_id, found.feature_entries, found.signature_entries])
        figures = [(page_id, *figure.box) for figure in found.layout.figures]
        db.conn.executemany("INSERT INTO figures (page, x, y, w, h) VALUES (?, ?, ?, ?, ?)", figures)
        corrections.apply_corrections(db, page_id)
        put_streams(db, page_id, indexed.parts)
        if indexed.words:
            put_words(db, page_id, indexed.words, found.layout)
        if indexed.cut:
            put_cut(db, page_id, indexed.cut)
        if indexed.pose and indexed.pose != Pose(page):
            put_pose(db, page_id, indexed.pose)
    return page_id


def pages_of(store: Store, file: int) -> list[StoredPage]:
    ids = [page for (page,) in store.db.execute("SELECT id FROM pages WHERE file = ?", [file])]
    return sorted(pages_by_id(store, ids).values(), key=lambda page: page.page)


def document_of(store: Store, page: int) -> int:
    return store.db.execute("SELECT document FROM pages WHERE id = ?", [page]).fetchone()[0]


def bind(store: Store, pages: list[StoredPage], date: datetime.date | None) -> datetime.date | None:
    """Make the pages one edition, and return its date. One bound before keeps its title and date, as edited."""
    front = pages[0]
    with store.transaction() as db:
        if front.number == 1 and _is_bound(store, front.document):
            document = front.document
            if front.date is None or front.date_precision != "day":
                edit_document(store, document, None, date)
            date = front.date or date
        else:
            key = f"{front.file}{BOUND}{front.page:06d}|{uuid.uuid4().hex}"  # undated editions are listed by key
            document = put_document(store, Source(front.file, key, front.title, date), front.kind)
        number = 0
        for before, page in zip([None, *pages], pages, strict=False):
            number += page.page - before.page if before and before.file == page.file else 1
            if (page.document, page.number) != (document, number):
                row = [document, number, page.page_id]
                db.execute("UPDATE pages SET document = ?, number = ?, numbered = 1 WHERE id = ?", row)
    return date


def _is_bound(store: Store, document: int) -> bool:
    return BOUND in store.db.execute("SELECT key FROM documents WHERE id = ?", [document]).fetchone()[0]


def documents_of(store: Store, file: int) -> list[int]:
    return [key for (key,) in store.db.execute("SELECT DISTINCT document FROM pages WHERE file = ?", [file])]


def count_undated(store: Store, files: Iterable[Path]) -> int:
    """Count the newspaper pages of these files that have no date."""
    sql = (
        "SELECT count(*) FROM files JOIN pages ON files.id = file JOIN documents ON documents.id = document "
        "WHERE path = ? AND date IS NULL AND documents.kind = 'newspaper'"
    )
    return sum(store.db.execute(sql, [os.fsencode(file)]).fetchone()[0] for file in files)


def follow_move(store: Store, file: int, source: Source, kind: str) -> None:
    """Put a moved file's pages in the document of its new place, which takes over the old one's title and date.

    Those may have been edited, so the new path fills in only what they lack.
    """
    with store.transaction() as db:
        if len(before := documents_of(store, file)) != 1 or _is_bound(store, before[0]):
            return  # bound editions do not depend on where their film lies
        after = put_document(store, source, kind)
        if not db.execute("SELECT 1 FROM pages WHERE document = ?", [after]).fetchone():
            sql = "SELECT title, date, date_precision, issue FROM documents WHERE id = ?"
            title, date, precision, issue = db.execute(sql, before).fetchone()
            if source.date and source.precision == "day" and precision != "day":
                date = None
            edit_document(store, after, title, date and datetime.date.fromisoformat(date), precision, issue)
        facts.carry_facts(db, before[0], after)
        db.execute("UPDATE pages SET document = ? WHERE file = ?", [after, file])


def set_paper(store: Store, pages: Iterable[StoredPage], paper: Paper) -> None:
    """Store what the scanned area of these pages measures. Each half of a spread gets its own share."""
    for page in pages:
        if page.stored.paper != (own := _own_paper(paper, get_pose(store.db, page.page_id, page.page))):
            with store.transaction() as db:
                db.execute("UPDATE pages SET paper_width = ?, paper_height = ? WHERE id = ?", [*own, page.page_id])


def _own_paper(paper: Paper, pose: Pose | None) -> Paper:
    return paper_of_page(paper, pose.right - pose.left if pose else 1)


def put_failure(store: Store, path: Path, page: int, reason: str) -> None:
    """Record why a page failed. `page` is 0 when the whole file did."""
    with store.transaction() as db:
        db.execute("INSERT OR REPLACE INTO failures VALUES (?, ?, ?)", [os.fsencode(path), page, storable(reason)])


def clear_failures(store: Store, path: Path) -> None:
    if store.db.execute("SELECT 1 FROM failures WHERE path = ?", [os.fsencode(path)]).fetchone():
        with store.transaction() as db:
            db.execute("DELETE FROM failures WHERE path = ?", [os.fsencode(path)])


def edit_document(
    store: Store, document: int, title: str | None, date: datetime.date | None, precision: Precision = "day",
    issue: int | None = None,
) -> None:  # fmt: skip
    """Set what is given, and leave the rest."""
    given = {"title": _title(title), "date": plain(date), "date_precision": date and precision, "issue": issue}
    if changes := {column: value for column, value in given.items() if value is not None}:
        columns, marks = ", ".join(changes), ", ".join(f":{column}" for column in changes)
        with store.transaction() as db:
            sql = f"UPDATE documents SET ({columns}) = ({marks}) WHERE id = :id AND ({columns}) IS NOT ({marks})"
            db.execute(sql, changes | {"id": document})


def clear_date(store: Store, document: int) -> None:
    with store.transaction() as db:
        db.execute("UPDATE documents SET date = NULL, date_precision = 'day' WHERE id = ?", [document])


def _title(title: str | None) -> str | None:
    """Return a title in NFC, because macOS spells an accented letter as two characters and keyboards as one."""
    return title and unicodedata.normalize("NFC", storable(title))


def renumber(store: Store, documents: Iterable[int]) -> None:
    """Count through the pages, in the order of their files' names, where nothing stated their numbers."""
    sql = (
        "SELECT pages.id, path, pages.page, number, numbered, left_edge > 0, pages.page - "
        "(SELECT coalesce(max(page), 0) FROM pages AS others WHERE others.file = files.id AND page < pages.page) "
        "FROM pages JOIN files ON files.id = file LEFT JOIN poses ON poses.page = pages.id WHERE document = ?"
    )
    for document in documents:
        rows = store.db.execute(sql, [document]).fetchall()
        rows.sort(key=lambda row: (natural_key(os.fsdecode(row[1])), row[2]))
        last, pushed, changes = 0, False, []
        for page_id, _, _, number, numbered, is_right_half, step in rows:
            # A page that failed keeps its number free. Names that count a spread as one page fall behind after it.
            last = last + step if not numbered else max(number, last + 1) if pushed else number
            pushed |= bool(is_right_half and not numbered)
            if last != number:
                changes.append((last, page_id))
        if changes:
            with store.transaction() as db:
                db.conn.executemany("UPDATE pages SET number = ? WHERE id = ?", changes)


def drop_pages(store: Store, pages: Iterable[int]) -> int:
    """Remove pages, and return their number. Their entries stay in the shards, unused, until compaction."""
    chosen, ids = "IN (SELECT value FROM json_each(?))", [compact_json(list(pages))]
    with store.transaction() as db:
        shared = db.execute(f"SELECT DISTINCT name FROM parts WHERE page {chosen}", ids).fetchall()
        dropped = db.execute(f"DELETE FROM pages WHERE id {chosen} RETURNING image, file, document", ids).fetchall()
        db.conn.executemany(
            "DELETE FROM files WHERE id = ?1 AND NOT EXISTS (SELECT 1 FROM pages WHERE file = ?1)",
            {(file,) for _, file, _ in dropped},
        )
        db.conn.executemany(
            "DELETE FROM documents WHERE id = ?1 AND NOT EXISTS (SELECT 1 FROM pages WHERE document = ?1)",
            {(document,) for _, _, document in dropped},
        )
    for image, _, _ in dropped:
        discard(store.image_path(image))
    for (name,) in shared:
        if not is_stream_used(store.db, name):
            discard(streams.path_of(store.folder, name))
    return len(dropped)


def drop_file(store: Store, file: int) -> None:
    drop_pages(store, [page for (page,) in store.db.execute("SELECT id FROM pages WHERE file = ?", [file])])
    with store.transaction() as db:
        db.execute("DELETE FROM files WHERE id = ?", [file])


def drop_under(store: Store, path: Path) -> tuple[int, int]:
    """Drop the file at `path`, or all files below it; return the numbers of pages and of failures forgotten."""
    exact = os.fsencode(path)
    folder = exact.rstrip(os.fsencode(os.sep)) + os.fsencode(os.sep)
    under, values = "path = ? OR (path >= ? AND path < ?)", [exact, folder, folder[:-1] + bytes([folder[-1] + 1])]
    rows = store.db.execute(f"SELECT pages.id FROM pages JOIN files ON files.id = file WHERE {under}", values)
    pages = drop_pages(store, [page for (page,) in rows])
    with store.transaction() as db:
        db.execute(f"DELETE FROM files WHERE {under}", values)
        return pages, db.execute(f"DELETE FROM failures WHERE {under}", values).rowcount


def drop_empty_documents(store: Store) -> None:
    with store.transaction() as db:
        db.execute("DELETE FROM documents WHERE NOT EXISTS (SELECT 1 FROM pages WHERE document = documents.id)")


def put_label(store: Store, file: Path, label: str) -> None:
    """Label the pages of a file, unless they have labels already."""
    sql = "UPDATE pages SET label = ? WHERE label IS NULL AND file = (SELECT id FROM files WHERE path = ?)"
    with store.transaction() as db:
        db.execute(sql, [label, os.fsencode(file)])
