"""FAISS shards: built from pages' entries, written once, and never changed."""

import hashlib
import uuid
import zipfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import faiss
import numpy as np

from tearsheet.index.errors import ArchiveError
from tearsheet.index.features.codebook import PAYLOAD, SLOT_SHIFT, Quantiser, codebook
from tearsheet.index.files import replacing
from tearsheet.index.store.store import Store

# Pages wait in the catalogue until they fill a shard: this many broadsheets' entries, or this many pages.
SHARD_BYTES = 48 << 20
MAX_SLOTS = 4096

Entries = tuple[bytes, bytes]  # one page's features and signatures, as the codebook encodes them


@dataclass(frozen=True)
class Shard:
    features: faiss.IndexIVFPQFastScan
    signatures: faiss.IndexIVFPQFastScan

    @property
    def bytes(self) -> int:
        """In memory, roughly."""
        return sum(
            index.ntotal * (index.code_size + 8) + index.nlist * 1600 for index in (self.features, self.signatures)
        )


def build_shard(pages: Iterable[Entries]) -> Shard:
    """Each page's slot is its place in the order given."""
    quantisers = codebook().features, codebook().signatures
    indexes = [quantiser.empty_index() for quantiser in quantisers]
    for slot, entries in enumerate(pages):
        for quantiser, index, packed in zip(quantisers, indexes, entries, strict=True):
            _add(index, np.frombuffer(packed, quantiser.entry), slot)
    return Shard(*map(_fast, indexes))


def _add(index: faiss.IndexIVFPQ, entries: np.ndarray, slot: int) -> None:
    cells = (entries["id"] >> SLOT_SHIFT).astype("<u2").view("u1").reshape(-1, 2)[:, : index.coarse_code_size()]
    index.add_sa_codes(np.hstack([cells, entries["code"]]), entries["id"] & PAYLOAD | slot << SLOT_SHIFT)


def _fast(index: faiss.IndexIVFPQ) -> faiss.IndexIVFPQFastScan:
    fast = faiss.IndexIVFPQFastScan(index)
    fast.orig_invlists = None  # they die with `index`
    fast.precompute_table()
    return fast


def shard_entries(shard: Shard, slots: int) -> list[Entries]:
    """What `build_shard` was given, apart from the order within a page."""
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
    # FAISS is given bytes because its own file access fails on non-ASCII paths on Windows.
    try:
        with zipfile.ZipFile(path) as members:
            parts = (np.frombuffer(members.read(name), "u1") for name in ("features.faiss", "signatures.faiss"))
            return Shard(*map(faiss.deserialize_index, parts))
    except (OSError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile) as error:
        raise ArchiveError(f"{path}: this shard is missing or damaged. Run `tearsheet check --repair`.") from error


def write_shard(path: Path, shard: Shard) -> str:
    """Returns the file's SHA-256. It is streamed, so that the writer never holds a second copy."""
    with replacing(path) as scratch:
        with zipfile.ZipFile(scratch, "w") as members:
            for name, index in ("features.faiss", shard.features), ("signatures.faiss", shard.signatures):
                with members.open(zipfile.ZipInfo(name), "w") as member:
                    _stream(index, member)
        with scratch.open("rb") as written:
            return hashlib.file_digest(written, "sha256").hexdigest()


def _stream(index: faiss.Index, out: IO[bytes]) -> None:
    """FAISS would turn a full disk's OSError into an error of its own, so that is kept and raised afterwards."""
    failures: list[OSError] = []

    def write(chunk: bytes) -> int:
        try:
            if not failures:
                out.write(chunk)
        except OSError as error:
            failures.append(error)
        return len(chunk)

    faiss.write_index(index, faiss.PyCallbackIOWriter(write))
    if failures:
        raise failures[0]


def put_shard(store: Store, pages: Sequence[int], entries: Iterable[Entries]) -> None:
    """Write the pages' entries as a new shard, and then move the pages to it in one transaction."""
    name = uuid.uuid4().hex
    digest = write_shard(store.shard_path(name), build_shard(entries))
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
    """Move waiting pages into shards: as many as fill one, or with `everything`, the last few too."""
    while True:
        waiting = store.db.execute("SELECT page, length(features) + length(signatures) FROM pending ORDER BY page")
        pages, sizes = np.array(waiting.fetchall(), "i8").reshape(-1, 2).T
        room = min(MAX_SLOTS, int(sizes.cumsum().searchsorted(SHARD_BYTES)) + 1)
        if len(pages) < (1 if everything else room):
            return
        batch = pages[:room].tolist()
        put_shard(store, batch, pending_entries(store, batch))
        with store.explaining():
            store.db.conn.executescript("PRAGMA incremental_vacuum")
