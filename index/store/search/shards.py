"""Shards: a few hundred pages' entries, written once and never changed; and the FAISS indexes made from them."""

import uuid
import zipfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from operator import itemgetter
from pathlib import Path

import faiss
import numpy as np

from tearsheet.index.errors import ArchiveError
from tearsheet.index.features.codebook import PAYLOAD, SLOT_SHIFT, Quantiser, codebook
from tearsheet.index.files import delete
from tearsheet.index.records import Tick, compact_json
from tearsheet.index.store.caches import FileCache
from tearsheet.index.store.search.pair_index import add_keys, newest_lacks_keys
from tearsheet.index.store.search.shardfile import Entries as Entries
from tearsheet.index.store.search.shardfile import (
    is_format_1,
    read_entries,
    read_signatures,
    reading,
    translate_shard_errors,
    write_shard,
)
from tearsheet.index.store.store import Store

# Pages wait in the catalogue until they fill a shard: this many broadsheets' entries, or this many pages.
SHARD_BYTES = 48 << 20
MAX_SLOTS = 4096
_format_1_entries: FileCache[list[Entries]] = FileCache(2)


@dataclass(frozen=True)
class Shard:
    features: faiss.IndexIVFPQFastScan
    signatures: faiss.IndexIVFPQFastScan

    @property
    def bytes(self) -> int:
        return index_bytes(self.features) + index_bytes(self.signatures)


def build_shard(pages: Iterable[Entries]) -> Shard:
    """Build the FAISS indexes of some pages' entries. Slots follow the order given."""
    pages = list(pages)
    features = _build(codebook().features, (features for features, _ in pages))
    return Shard(features, _build(codebook().signatures, (signatures for _, signatures in pages)))


def _build(quantiser: Quantiser, pages: Iterable[bytes]) -> faiss.IndexIVFPQFastScan:
    """Build one FAISS index cell by cell, which is quicker than adding the pages in turn."""
    index, pages, size = quantiser.empty_index(), list(pages), quantiser.entry.itemsize
    rows = np.frombuffer(b"".join(pages), "<i8").reshape(-1, size // 8)
    cells = (rows[:, 0] >> SLOT_SHIFT).astype("u2")
    order = cells.argsort(kind="stable")
    slots = np.repeat(np.arange(len(pages), dtype="u2"), [len(page) // size for page in pages]).take(order)
    rows, lists, start = rows.take(order, axis=0), index.invlists, 0
    ids, codes = rows[:, 0] & PAYLOAD | slots.astype("i8") << SLOT_SHIFT, np.ascontiguousarray(rows[:, 1:]).view("u1")
    for cell, count in enumerate(np.bincount(cells)[: index.nlist].tolist()):
        if count:
            lists.add_entries(cell, count, faiss.swig_ptr(ids[start:]), faiss.swig_ptr(codes[start:]))
            start += count
    index.ntotal = start
    fast = faiss.IndexIVFPQFastScan(index)
    fast.orig_invlists = None  # they die with `index`
    fast.precompute_table()
    return fast


def index_bytes(index: faiss.IndexIVFPQFastScan) -> int:
    """Estimate the memory that an index takes."""
    return index.ntotal * (index.code_size + 8) + index.nlist * 1600


def shard_entries(shard: Shard, slots: int) -> list[Entries]:
    """Return the entries that `build_shard` was given, in another order within each page."""
    features = _entries(shard.features, codebook().features, slots)
    return list(zip(features, _entries(shard.signatures, codebook().signatures, slots), strict=True))


def _entries(index: faiss.IndexIVFPQFastScan, quantiser: Quantiser, slots: int) -> list[bytes]:
    lists, packer = index.invlists, index.get_CodePacker()
    entries, owners, at = np.zeros(index.ntotal, quantiser.entry), np.zeros(index.ntotal, "i8"), 0
    for cell in range(index.nlist):
        if not (count := lists.list_size(cell)):
            continue
        ids = faiss.rev_swig_ptr(lists.get_ids(cell), count)
        blocks = -(-count // packer.nvec)
        packed = faiss.rev_swig_ptr(lists.get_codes(cell), blocks * packer.block_size).reshape(blocks, -1)
        codes = np.zeros((blocks, packer.nvec, packer.code_size), "u1")
        for block, out in zip(packed, codes, strict=True):
            packer.unpack_all(faiss.swig_ptr(block), faiss.swig_ptr(out))
        entries["id"][at : at + count] = ids & PAYLOAD | cell << SLOT_SHIFT
        entries["code"][at : at + count] = codes.reshape(-1, packer.code_size)[:count]
        owners[at : at + count] = ids >> SLOT_SHIFT
        at += count
    ends = np.bincount(owners, minlength=slots).cumsum()
    return [part.tobytes() for part in np.split(entries[owners.argsort(kind="stable")], ends[:-1])]


def read_shard(path: Path) -> Shard:
    return _read_format_1(path) if is_format_1(path) else build_shard(read_entries(path))


def read_signature_index(path: Path) -> faiss.IndexIVFPQFastScan:
    if is_format_1(path):
        return _read_format_1(path).signatures
    return _build(codebook().signatures, read_signatures(path))


def stored_entries(path: Path, slots: int) -> list[Entries]:
    """Return every slot's entries."""
    return shard_entries(_read_format_1(path), slots) if is_format_1(path) else read_entries(path)


def _read_format_1(path: Path) -> Shard:
    # FAISS is given bytes because its own file access fails on non-ASCII paths on Windows.
    with translate_shard_errors(path), zipfile.ZipFile(path) as members:
        parts = (np.frombuffer(members.read(name), "u1") for name in ("features.faiss", "signatures.faiss"))
        return Shard(*map(faiss.deserialize_index, parts))


def shard_slots(store: Store, pages: Iterable[int]) -> dict[Path, list[tuple[int, int]]]:
    """Return the slot and the id of each of these pages that is in a shard, by the shard's file."""
    rows = store.db.execute(
        "SELECT name, slot, pages.id FROM json_each(?) CROSS JOIN pages ON pages.id = value "
        "JOIN shards ON shards.id = shard ORDER BY shard, slot",
        [compact_json([int(page) for page in pages])],
    )
    return {store.shard_path(name): [row[1:] for row in own] for name, own in groupby(rows, itemgetter(0))}


def page_entries(store: Store, pages: Sequence[int]) -> dict[int, Entries]:
    """Return the entries of these pages in the order given, without those that have been removed."""
    with store.snapshot():
        found = dict(zip(pages, pending_entries(store, pages), strict=True))
        shards = shard_slots(store, pages)
    for path, members in shards.items():
        if is_format_1(path):
            every = _format_1_entries.read(path, partial(stored_entries, path, 0))
            found |= {page: every[slot] if slot < len(every) else (b"", b"") for slot, page in members}
        else:
            with reading(path) as shard:
                found |= {page: shard.entries(slot) for slot, page in members}
    return {page: entries for page, entries in found.items() if entries}


def put_shard(store: Store, pages: Sequence[int], entries: Iterable[Entries]) -> None:
    """Write the pages' entries as a new shard, and then move the pages to it in one transaction."""
    name = uuid.uuid4().hex
    digest = write_shard(store.shard_path(name), list(entries))
    with store.transaction() as db:
        shard_id = db.execute(
            "INSERT INTO shards (name, slots, sha256) VALUES (?, ?, ?) RETURNING id",
            [name, len(pages), digest],
        ).fetchone()[0]
        places = [(shard_id, slot, page) for slot, page in enumerate(pages)]
        db.conn.executemany("UPDATE pages SET shard = ?, slot = ? WHERE id = ?", places)
        db.conn.executemany("DELETE FROM pending WHERE page = ?", [(page,) for page in pages])


def pending_entries(store: Store, pages: Iterable[int]) -> Iterable[Entries]:
    return (store.db.execute("SELECT features, signatures FROM pending WHERE page = ?", [p]).fetchone() for p in pages)


def seal(store: Store, everything: bool = False) -> None:
    """Move waiting pages into shards, and give them keys: as many as fill one, or with `everything`, all."""
    while True:
        waiting = store.db.execute("SELECT page, length(features) + length(signatures) FROM pending ORDER BY page")
        pages, sizes = np.array(waiting.fetchall(), "i8").reshape(-1, 2).T
        room = min(MAX_SLOTS, int(sizes.cumsum().searchsorted(SHARD_BYTES)) + 1)
        if len(pages) < (1 if everything else room):
            break
        batch = pages[:room].tolist()
        put_shard(store, batch, pending_entries(store, batch))
        with store.translate_errors():
            store.db.conn.executescript("PRAGMA incremental_vacuum")
    if newest_lacks_keys(store):
        add_keys(store)


def migrate(store: Store, progress: Tick) -> None:
    """Rewrite each shard of format 1, slot for slot, and make the keys. A damaged shard is left for a repair."""
    rows = store.db.execute("SELECT id, name, slots FROM shards ORDER BY id").fetchall()
    for done, (shard, old, slots) in enumerate(rows, 1):
        try:
            entries = stored_entries(store.shard_path(old), slots) if is_format_1(store.shard_path(old)) else []
        except ArchiveError:
            entries = []
        if entries:
            name = uuid.uuid4().hex
            digest = write_shard(store.shard_path(name), entries)
            with store.transaction() as db:
                db.execute("UPDATE shards SET name = ?, sha256 = ? WHERE id = ?", [name, digest, shard])
                db.execute("UPDATE changes SET count = count + 1")
            delete(store.shard_path(old))
        progress(done, 2 * len(rows))
    add_keys(store, lambda done, total: progress(len(rows) + done * len(rows) // total, 2 * len(rows)))


def drop_empty_shards(store: Store) -> int:
    """Delete the shards that no page is in; return their bytes. The caller holds `Store.writing`."""
    with store.transaction() as db:
        names = db.execute(
            "DELETE FROM shards WHERE NOT EXISTS (SELECT 1 FROM pages WHERE shard = shards.id) RETURNING name"
        ).fetchall()
    return sum(delete(store.shard_path(name)) for (name,) in names)
