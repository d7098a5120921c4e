"""Finding what is damaged in an archive. Nothing here changes it, and a writer may be at work meanwhile."""

import contextlib
import json
import sqlite3
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from tearsheet.index.errors import ArchiveError
from tearsheet.index.features.codebook import SLOT_SHIFT, codebook
from tearsheet.index.features.entropy import SIGNATURE
from tearsheet.index.files import sha256_of
from tearsheet.index.layout.parts import Layout
from tearsheet.index.records import Tick
from tearsheet.index.store.images.working_copy import is_whole_image
from tearsheet.index.store.maintenance.leftovers import leftovers
from tearsheet.index.store.schema.core import SCHEMA
from tearsheet.index.store.search.pair_index import key_tables
from tearsheet.index.store.store import CATALOGUE, Store
from tearsheet.index.store.tables.pages import StoredPage, pages_by_id

BATCH = 256  # pages read from the catalogue at a time


@dataclass(frozen=True)
class Problem:
    """Something damaged or missing."""

    part: str  # catalogue, words, shard, keys, page or image
    file: Path  # the catalogue, the shard, or the scan that the page came from
    page: int | None
    reason: str
    repaired: bool = False

    def __str__(self) -> str:
        return f"{self.file}{f', page {self.page}' if self.page else ''}: {self.reason}"


@dataclass(frozen=True)
class Damage(Problem):
    """A problem with one shard or page, which a repair looks up again."""

    key: int = field(kw_only=True, repr=False, compare=False)


@dataclass(frozen=True)
class Checked:
    """What a check found."""

    pages: int
    shards: int
    problems: list[Problem]
    leftovers: int  # files of a run that was killed or is still going; they are no damage, and a repair deletes them
    notes: list[str]  # what could not be checked

    @property
    def sound(self) -> bool:
        """Whether no damage is left."""
        return all(problem.repaired for problem in self.problems)


def check(store: Store, progress: Tick) -> Checked:
    if problems := list(catalogue_problems(store)):
        return Checked(0, 0, problems, 0, ["Shards and page images are not checked until the catalogue is sound."])
    notes: list[str] = []
    with store.translate_errors():
        problems += _word_problems(store, notes)
        shards = store.db.execute("SELECT id FROM shards ORDER BY id").fetchall()
        total, pages = len(shards) + store.db.table("pages").count, 0
        for done, (shard,) in enumerate(shards, 1):
            problems += _shard_problems(store, shard)
            progress(done, total)
        problems += _key_problems(store)
        for pages, page in enumerate(_every_page(store), 1):
            problems += _page_problems(store, page)
            progress(len(shards) + pages, max(total, len(shards) + pages))
        return Checked(pages, len(shards), problems, sum(1 for _ in leftovers(store)), notes)


def catalogue_problems(store: Store) -> Iterator[Problem]:
    with store.snapshot() as db:
        try:
            (fault,) = db.execute("PRAGMA integrity_check(1)").fetchone()
            if fault == "ok" and store.has_all_tables and (lacking := _lacking(db.conn)):
                fault = f"it lacks {lacking[0]}"
            if fault == "ok" and (astray := db.execute("PRAGMA foreign_key_check").fetchone()):
                fault = f"a row of {astray[0]} refers to one of {astray[2]} that is not there"
        except sqlite3.DatabaseError as error:
            if not is_corruption(error):
                raise
            fault = str(error)
    if fault != "ok" and "text_index" not in fault.partition("FTS5")[2]:  # newer SQLite checks the words here too
        reason = f"the catalogue is damaged ({fault.splitlines()[-1]})."
        yield Problem("catalogue", store.folder / CATALOGUE, None, reason)


def is_corruption(error: sqlite3.Error) -> bool:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF == sqlite3.SQLITE_CORRUPT


def has_layout(store: Store, page_id: int) -> bool:
    row = store.db.execute("SELECT CAST(layout AS BLOB) FROM layouts WHERE page = ?", [page_id]).fetchone()
    with contextlib.suppress(ValueError, TypeError, KeyError):
        return bool(row and Layout.from_plain(json.loads(row[0])))
    return False


def _lacking(catalogue: sqlite3.Connection) -> list[str]:
    """Return the tables, indexes and triggers that a new catalogue has and this one has not."""
    sql = "SELECT name FROM sqlite_schema"
    with contextlib.closing(sqlite3.connect(":memory:")) as new:
        new.executescript(SCHEMA)
        present = set(catalogue.execute(sql))
        return [row[0] for row in new.execute(sql) if row not in present]


def _word_problems(store: Store, notes: list[str]) -> Iterator[Problem]:
    if not store.has_all_tables:
        notes.append("The index of words is not checked: the archive is read-only, or has yet to be migrated.")
        return
    # SQLite counts this check as a write, and a long one would make a running indexer give up.
    try:
        with store.writing(migrate=False), store.transaction() as db:
            db.execute("INSERT INTO text_index (text_index, rank) VALUES ('integrity-check', 1)")
    except ArchiveError as error:
        if isinstance(error.__cause__, sqlite3.Error) and is_corruption(error.__cause__):
            yield Problem("words", store.folder / CATALOGUE, None, "the index of words does not match the text.")
        else:
            notes.append("The index of words is not checked: the archive is read-only, or a run is writing to it.")


def _shard_problems(store: Store, shard: int) -> Iterator[Problem]:
    sql = "SELECT name, sha256 FROM shards WHERE id = ?"
    if not (row := store.db.execute(sql, [shard]).fetchone()):
        return
    path = store.shard_path(row[0])
    if sha256_of(path) != row[1]:
        if store.db.execute(sql, [shard]).fetchone():  # else compaction has just replaced it
            yield Damage("shard", path, None, f"the shard is {_state(path)}.", key=shard)
    elif store.db.execute(
        "SELECT count(*) > count(DISTINCT slot) OR min(slot) < 0 OR max(slot) >= slots "
        "FROM pages JOIN shards ON shards.id = shard WHERE shard = ?",
        [shard],
    ).fetchone()[0]:
        yield Damage("shard", path, None, "the catalogue has the shard's pages in the wrong slots.", key=shard)


def _key_problems(store: Store) -> Iterator[Problem]:
    slots = "SELECT count(*) > count(DISTINCT slot) OR min(slot) < 0 OR max(slot) >= ? FROM keyed WHERE key_table = ?"
    for table in key_tables(store):
        if not table.is_sound():
            if any(table.id == still.id for still in key_tables(store)):  # else a writer has just replaced it
                yield Damage("keys", table.path, None, f"the table of keys is {_state(table.path)}.", key=table.id)
        elif store.db.execute(slots, [table.slots, table.id]).fetchone()[0]:
            reason = "the catalogue has the table's pages in the wrong slots."
            yield Damage("keys", table.path, None, reason, key=table.id)


def _every_page(store: Store) -> Iterator[StoredPage]:
    """Yield every page, in short reads. One that lasted for hours would keep SQLite from emptying its log."""
    last, sql = 0, "SELECT id FROM pages WHERE id > ? ORDER BY id LIMIT ?"
    while ids := [key for (key,) in store.db.execute(sql, [last, BATCH])]:
        yield from pages_by_id(store, ids).values()
        last = ids[-1]


def _page_problems(store: Store, page: StoredPage) -> Iterator[Problem]:
    image = page.stored.image
    whole = is_whole_image(image.path, image.stored_size)
    with store.snapshot() as db:
        row = db.execute(
            "SELECT shard, length(records), features, pending.signatures FROM pages "
            "LEFT JOIN signatures ON signatures.page = id LEFT JOIN pending ON pending.page = id WHERE id = ?",
            [page.page_id],
        ).fetchone()
        laid_out = has_layout(store, page.page_id)
    if row is None:
        return  # it has just been removed
    if not whole:
        yield Damage("image", page.file, page.page, f"its page image is {_state(image.path)}.", key=page.page_id)
    shard, record_bytes, *entries = row
    sound = {
        "layout": laid_out,
        "signatures": record_bytes is not None and record_bytes % SIGNATURE.itemsize == 0,
        "search entries": are_entries(entries) if shard is None else entries == [None, None],
    }
    if lacking := [name for name, is_sound in sound.items() if not is_sound]:
        reason = f"the catalogue has lost its {' and '.join(lacking)}."
        yield Damage("page", page.file, page.page, reason, key=page.page_id)


def are_entries(entries: Sequence[object]) -> bool:
    for packed, quantiser in zip(entries, (codebook().features, codebook().signatures), strict=True):
        if not isinstance(packed, bytes) or len(packed) % quantiser.entry.itemsize:
            return False
        cells = np.frombuffer(packed, quantiser.entry)["id"] >> SLOT_SHIFT
        if ((cells < 0) | (cells >= len(quantiser.centres))).any():
            return False
    return True


def _state(path: Path) -> str:
    return "damaged" if path.exists() else "missing"
