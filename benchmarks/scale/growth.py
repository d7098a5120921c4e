"""A large archive in minutes: the mosaics printed again and again, each time with other wear.

On each page a fifth of a mosaic's features move to a neighbouring cell, and their places, sizes and angles shift a
little. So its chance likenesses are partly new, and partly those of its words and borders, which its page image really
shows. True reprints differ more, but so much wear makes chance likenesses rarer than on real pages.
"""

import datetime
import os
import sqlite3
import uuid
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from tearsheet.index.features import pairs
from tearsheet.index.features.codebook import SLOT_SHIFT, STEPS_PER_OCTAVE, STEPS_PER_PIXEL, codebook, keypoints
from tearsheet.index.store.search import keytable, pair_index, shards
from tearsheet.index.store.store import CATALOGUE, Store
from tearsheet.index.store.tables.pages import list_pages

# The odds of a feature's nearest cells. Common cells are favoured, as blind wear would make all cells equally common.
CELL_ODDS, FAVOUR = np.array([0.8, 0.1, 0.06, 0.04]), 2
DRAWS = 8  # of a cell for each feature, among which each page chooses
PLACE_WEAR, SIZE_WEAR, ANGLE_WEAR = 0.3, 0.03, 2.0  # standard deviations: sheet px, octaves and degrees
FORMS = 3  # of each mosaic's geometry; finding the partners is too slow to do for each page
PAGES_A_DAY = 10
FIRST_DAY = datetime.date(1900, 1, 1)

Keys = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class Form:
    """A mosaic's features in one geometry, with their pairs as the indexer finds them."""

    payloads: np.ndarray
    first: np.ndarray
    second: np.ndarray
    bins: np.ndarray
    places: np.ndarray

    @classmethod
    def of(cls, ids: np.ndarray, rng: np.random.Generator) -> "Form":
        def worn(values: np.ndarray, spread: float) -> np.ndarray:
            return values + np.rint(rng.normal(0, spread, len(ids))).astype("i8")

        x, y = (worn(ids >> shift & 0x3FFF, PLACE_WEAR * STEPS_PER_PIXEL).clip(0, 0x3FFF) for shift in (30, 16))
        size = worn(ids >> 8 & 255, SIZE_WEAR * STEPS_PER_OCTAVE).clip(0, 255)
        payloads = x << 30 | y << 16 | size << 8 | worn(ids, ANGLE_WEAR * 256 / 360) & 255
        points, octaves, turns = keypoints(payloads)
        first, second = pairs.partners(points, octaves)
        bins = np.rint(pairs.bearings(points, turns, first, second)).astype("i8")
        return cls(payloads, first, second, bins, pairs.places(points[first], octaves[first], turns[first]))


class Plate:
    """A mosaic, ready to be printed."""

    def __init__(self, store: Store, page: int, commonness: np.ndarray, rng: np.random.Generator) -> None:
        quantiser = codebook().features
        features, self.signatures = shards.page_entries(store, [page])[page]
        entries = np.frombuffer(features, quantiser.entry)
        vectors, index = quantiser.decode(entries), quantiser.empty_index()
        cells = quantiser.nearest_cells(vectors, len(CELL_ODDS))[1]
        codes = index.pq.compute_codes((vectors[:, None] - quantiser.centres[cells]).reshape(cells.size, -1))
        odds = (CELL_ODDS * commonness[cells] ** FAVOUR).cumsum(axis=1)
        ranks = (odds[:, None] < rng.random((len(cells), DRAWS, 1)) * odds[:, None, -1:]).sum(axis=2)
        drawn = (len(CELL_ODDS) * np.arange(len(cells))[:, None] + ranks).ravel()
        self._choices = np.column_stack([cells.ravel() << SLOT_SHIFT, codes.view("i8")])[drawn]
        self._forms = [Form.of(entries["id"], rng) for _ in range(FORMS)]
        self.bytes = len(features) + len(self.signatures)
        self.row = next(store.db.query("SELECT * FROM pages WHERE id = ?", [page]))
        self.image = store.image_path(self.row["image"])
        self.belongings = [
            (table, row)
            for table in ("layouts", "signatures", "figures")
            for row in store.db.query(f"SELECT * FROM {table} WHERE page = ?", [page])
        ]

    def printed(self, rng: np.random.Generator) -> tuple[shards.Entries, Keys]:
        form = self._forms[rng.integers(FORMS)]
        draws = rng.integers(DRAWS, size=len(form.payloads), dtype="u1")
        entries = self._choices.take(np.arange(0, len(self._choices), DRAWS) + draws, axis=0)
        cells = entries[:, 0] >> SLOT_SHIFT
        entries[:, 0] |= form.payloads
        own_keys = pairs.pair_keys(cells.take(form.first), cells.take(form.second), *form.bins)
        return (entries.tobytes(), self.signatures), (own_keys, form.places)


class Press:
    """Adds made-up pages to an archive that holds the real ones, and leaves it as a run of `index` would."""

    def __init__(self, store: Store, mosaics: Store, pages: list[int] | None = None) -> None:
        self._store, self._rng = store, np.random.default_rng(2)
        entries = shards.page_entries(mosaics, pages or [page.page_id for page in list_pages(mosaics)])
        ids = np.frombuffer(b"".join(features for features, _ in entries.values()), codebook().features.entry)["id"]
        commonness = 1.0 + np.bincount(ids >> SLOT_SHIFT, minlength=len(codebook().features.centres))
        self._plates = [Plate(mosaics, page, commonness, self._rng) for page in entries]
        self._real = [page for (page,) in store.db.execute("SELECT page FROM pending ORDER BY page")]
        self._real = self._rng.permutation(self._real).tolist()
        self._shard_pages = round(shards.SHARD_BYTES / np.mean([plate.bytes for plate in self._plates]))

    def fill_shards(self, pages: int) -> None:
        """As many full shards as this many pages make. The first call spreads the real pages over them."""
        store = self._store
        count = pages // self._shard_pages - store.db.table("shards").count
        for number in range(count):
            real, self._real = self._real[:: count - number], self._real
            self._real = [page for page in self._real if page not in real]
            made = {page: (entries, _keys(entries)) for page, entries in shards.page_entries(store, real).items()}
            with store.transaction():
                for plate in self._dealt(self._shard_pages - len(real)):
                    made[self._record(store, plate)] = plate.printed(self._rng)
                shards.put_shard(store, list(made), [entries for entries, _ in made.values()])
                pair_index.put_table(
                    store, list(made), partial(keytable.write_pages, pages=[k for _, k in made.values()])
                )
        store.db.conn.executescript("PRAGMA incremental_vacuum")
        join_as_indexing_would(store, self._shard_pages)

    def add_waiting(self, store: Store, pages: int) -> None:
        """The last pages, which are too few for a shard."""
        with store.transaction() as db:
            for plate in self._dealt(pages - db.table("pages").count):
                row = [self._record(store, plate), *plate.printed(self._rng)[0]]
                db.execute("INSERT INTO pending VALUES (?, ?, ?)", row)

    def _dealt(self, count: int) -> list[Plate]:
        return [self._plates[number] for number in self._rng.integers(len(self._plates), size=count)]

    def _record(self, store: Store, plate: Plate) -> int:
        db = store.db.conn
        (number,) = db.execute("SELECT coalesce(max(id), 0) FROM pages").fetchone()
        day, name = str(FIRST_DAY + datetime.timedelta(number // PAGES_A_DAY)), uuid.uuid4().hex
        edition = f"newspaper:made-up {day}"
        if not (document := db.execute("SELECT id FROM documents WHERE key = ?", [edition]).fetchone()):
            document = (_insert(db, "documents", key=edition, kind="newspaper", title="The Daily Mosaic", date=day),)
        path = os.fsencode(Path(os.sep, "made-up", day, f"{name}.jpg"))
        file = _insert(db, "files", path=path, bytes=0, modified=0, sha256=2 * name, kind="newspaper", pages=1)
        own = {"file": file, "document": document[0], "number": 1 + number % PAGES_A_DAY, "image": name}
        page = _insert(db, "pages", **plate.row | own | {"shard": None, "slot": None})
        for table, row in plate.belongings:
            _insert(db, table, **row | {"page": page})
        _link(plate.image, store.image_path(name))
        return page


def join_as_indexing_would(store: Store, shard_pages: int) -> None:
    """Into as many tables, of about the same sizes, without writing all those that indexing makes on the way."""
    sizes: list[int] = []
    for _ in range(store.db.table("shards").count):
        sizes = sorted([*sizes, shard_pages], reverse=True)
        if count := pair_index.due_for_joining(sizes):
            sizes[-count:] = [sum(sizes[-count:])]
    left = sorted(pair_index.key_tables(store), key=lambda table: -table.slots)
    for size in sizes:
        group: list[pair_index.TableRecord] = []
        for table in left:
            group += [table] * (sum(member.slots for member in group) + table.slots <= size)
        if len(group) > 1:
            pair_index.join_tables(store, group)
        left = [table for table in left if table not in group]


def copy_archive(store: Store, folder: Path) -> None:
    """All files but the catalogue never change, so the copy shares them."""
    for part in ("pages", "parts", "shards", "keys"):
        for file in (store.folder / part).rglob("*.*"):
            _link(file, folder / file.relative_to(store.folder))
    with closing(sqlite3.connect(folder / CATALOGUE)) as copy:
        store.db.conn.backup(copy)


def _keys(entries: shards.Entries) -> Keys:
    return pairs.page_keys(np.frombuffer(entries[0], codebook().features.entry)["id"])


def _insert(db: sqlite3.Connection, table: str, /, **row: Any) -> int:
    row.pop("id", None)
    sql = f"INSERT INTO {table} ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})"
    return db.execute(sql, list(row.values())).lastrowid or 0


def _link(file: Path, link: Path) -> None:
    link.parent.mkdir(parents=True, exist_ok=True)
    link.hardlink_to(file)
