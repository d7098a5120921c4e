"""A shard's file: each page's entries in turn, top to bottom, so that a page or a part of one can be read alone."""

import hashlib
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import BinaryIO

import numpy as np

from tearsheet.index.errors import ArchiveError
from tearsheet.index.features.codebook import STEPS_PER_PIXEL, codebook
from tearsheet.index.files import replacing
from tearsheet.index.store.caches import FileCache

Entries = tuple[bytes, bytes]  # one page's features and signatures, as the codebook encodes them
Rows = tuple[int, np.ndarray, bytes]  # a first band, the starts of that and the next ones, and their places

# A page is cut into bands. The band gives the upper bits of a feature's y, so that the rest of its id fits 48 bits.
BANDS, BAND_BITS = 256, 6
BAND_HEIGHT = (1 << BAND_BITS) // STEPS_PER_PIXEL  # sheet px
PLACE_BYTES, CODE_BYTES = 6, 8
_LOCAL_HEADER = 30  # bytes before a ZIP member's name
_directories: FileCache[dict[str, tuple[int, int]]] = FileCache(8192)


def write_shard(path: Path, pages: Sequence[Entries]) -> str:
    """Write the pages' entries as a shard, and return its SHA-256. Slots follow the order given."""
    sizes, places, codes = zip(*(_banded(features) for features, _ in pages), strict=True)
    members = {
        "bands": [np.r_[0, np.concatenate(sizes).cumsum()].astype("<u4")],
        "places": places,
        "codes": codes,
        "signature_starts": [np.cumsum([0, *(len(signatures) for _, signatures in pages)]).astype("<u4")],
        "signatures": [signatures for _, signatures in pages],
    }
    with replacing(path) as scratch:
        with zipfile.ZipFile(scratch, "w") as archive:
            for name, parts in members.items():
                with archive.open(zipfile.ZipInfo(name), "w") as member:
                    member.write(b"".join(parts))
        with scratch.open("rb") as written:
            return hashlib.file_digest(written, "sha256").hexdigest()


def _banded(features: bytes) -> tuple[np.ndarray, bytes, bytes]:
    """Return the number of features in each band, their places and their codes."""
    rows = np.frombuffer(features, "<i8").reshape(-1, 2)
    bands = (rows[:, 0] >> 16 + BAND_BITS).astype("u1")
    ids, codes = rows.take(bands.argsort(kind="stable"), axis=0).T
    places = np.empty((len(ids), 3), "<u2")
    # Size and angle; x and the last two bits of y; the cell and four more bits of y.
    places[:, 0], places[:, 1], places[:, 2] = ids, ids >> 30 << 2 | ids >> 16 & 3, ids >> 44 << 4 | ids >> 18 & 15
    return np.bincount(bands, minlength=BANDS), places.tobytes(), codes.tobytes()


def ids_of(places: np.ndarray, bands: np.ndarray) -> np.ndarray:
    """Return features' ids as the codebook encodes them, from their stored places and their bands."""
    shape, across, cell = places.astype("i8").T
    y = bands << BAND_BITS | (cell & 15) << 2 | across & 3
    return cell >> 4 << 44 | across >> 2 << 30 | y << 16 | shape


def _features(starts: np.ndarray, places: bytes | memoryview, codes: bytes | memoryview) -> bytes:
    bands = np.repeat(np.arange(BANDS), np.diff(starts.astype("i8")))
    ids = ids_of(np.frombuffer(places, "<u2").reshape(-1, 3), bands)
    return np.column_stack([ids, np.frombuffer(codes, "<i8")]).astype("<i8", copy=False).tobytes()


@contextmanager
def translate_shard_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, KeyError, IndexError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile) as error:
        raise ArchiveError(f"{path}: this shard is missing or damaged. Run `tearsheet check --repair`.") from error


def is_format_1(path: Path) -> bool:
    with translate_shard_errors(path):
        return "features.faiss" in _members(path)


def read_entries(path: Path) -> list[Entries]:
    """Return the entries of every slot, verified by the ZIP's checksums."""
    with translate_shard_errors(path), zipfile.ZipFile(path) as members:
        starts = np.frombuffer(members.read("bands"), "<u4").astype("i8")
        places, codes = memoryview(members.read("places")), memoryview(members.read("codes"))
        features = (
            _features(own, places[_span(own, PLACE_BYTES)], codes[_span(own, CODE_BYTES)])
            for own in (starts[first : first + BANDS + 1] for first in range(0, len(starts) - 1, BANDS))
        )
        return list(zip(features, read_signatures(path), strict=True))


def read_signatures(path: Path) -> list[bytes]:
    with translate_shard_errors(path), zipfile.ZipFile(path) as members:
        starts, signatures = np.frombuffer(members.read("signature_starts"), "<u4"), members.read("signatures")
        return [signatures[start:end] for start, end in pairwise(starts.tolist())]


def _span(starts: np.ndarray, size: int) -> slice:
    return slice(size * int(starts[0]), size * int(starts[-1]))


class ShardReader:
    """Reads parts of an open shard. No checksum covers a part, but any bits make a feature."""

    def __init__(self, file: BinaryIO, members: dict[str, tuple[int, int]]) -> None:
        self._file, self._members = file, members

    def entries(self, slot: int) -> Entries:
        starts = self._numbers("bands", slot * BANDS, BANDS + 1)
        places, codes = self._read("places", _span(starts, PLACE_BYTES)), self._read("codes", _span(starts, CODE_BYTES))
        signatures = self._read("signatures", _span(self._numbers("signature_starts", slot, 2), 1))
        quantiser = codebook().signatures
        if (np.frombuffer(signatures, quantiser.entry)["id"].astype("u8") >> 44 >= len(quantiser.centres)).any():
            raise ValueError("a signature has no cell")
        return _features(starts, places, codes), signatures

    def rows(self, slot: int, top: int, bottom: int) -> Rows:
        """Return the bands that reach from one row of the sheet to another."""
        first, last = min(max(0, top // BAND_HEIGHT), BANDS - 1), min(max(0, bottom // BAND_HEIGHT), BANDS - 1)
        starts = self._numbers("bands", slot * BANDS + first, last - first + 2)
        return first, starts, self._read("places", _span(starts, PLACE_BYTES))

    def _numbers(self, member: str, first: int, count: int) -> np.ndarray:
        return np.frombuffer(self._read(member, slice(4 * first, 4 * (first + count))), "<u4")

    def _read(self, member: str, span: slice) -> bytes:
        offset, size = self._members[member]
        if not 0 <= span.start <= span.stop <= size:
            raise ValueError("the starts are out of order")
        self._file.seek(offset + span.start)
        if len(content := self._file.read(span.stop - span.start)) < span.stop - span.start:
            raise EOFError
        return content


def ids_between(read: Sequence[Rows], lefts: np.ndarray, rights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the features that lie between the left and right edge of each band: the number of their rows, and their
    ids.
    """
    firsts, starts, packed = zip(*read, strict=True)
    places, sizes = np.frombuffer(b"".join(packed), "<u2").reshape(-1, 3), np.array([*map(len, packed)]) // PLACE_BYTES
    sides = (np.repeat(side.clip(0, 4096).astype("u2"), sizes) for side in (lefts, rights))
    x = places[:, 1] // (4 * STEPS_PER_PIXEL)
    inside = np.flatnonzero((x >= next(sides)) & (x < next(sides)))
    owners = sizes.cumsum().searchsorted(inside, "right")
    # All the bands' starts, counted through the joined places.
    counts = np.array([*map(len, starts)])
    joined, heads = np.concatenate(starts).astype("i8"), counts.cumsum() - counts
    joined += np.repeat(sizes.cumsum() - sizes - joined[heads], counts)
    bands = joined.searchsorted(inside, "right") - 1 + (np.array(firsts) - heads)[owners]
    return owners, ids_of(places.take(inside, axis=0), bands % BANDS)


@contextmanager
def reading(path: Path) -> Iterator[ShardReader]:
    with translate_shard_errors(path), path.open("rb", buffering=0) as file:
        yield ShardReader(file, _members(path))


def _members(path: Path) -> dict[str, tuple[int, int]]:
    """Return where each member's content starts, and its size. A shard's name is never given to another."""
    return _directories.read(path, partial(_read_directory, path))


def _read_directory(path: Path) -> dict[str, tuple[int, int]]:
    with zipfile.ZipFile(path) as members:
        return {
            one.filename: (one.header_offset + _LOCAL_HEADER + len(one.filename) + len(one.extra), one.file_size)
            for one in members.infolist()
        }
