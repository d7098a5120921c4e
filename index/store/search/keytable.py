"""A file of sorted pair keys, mapped and never changed. docs/reference/archive-format.md gives its layout."""

import hashlib
import mmap
import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tearsheet.index.errors import ArchiveError
from tearsheet.index.features.pairs import KEY_BITS, PLACE_BITS
from tearsheet.index.files import replacing

# An entry is key, slot and place, of which only the lowest 40 bits are stored: the rest is the number of its bucket.
# So the directory has 1,024 buckets for each slot, and a bucket about ten entries, whatever the table's size.
STORED_BITS = 40
TAIL_BITS = 8  # the size and the angle, which are read only for the entries that are wanted
SLOT_AND_KEY_BITS = STORED_BITS - PLACE_BITS
MAX_SLOTS = 1 << 16
PART_ENTRIES = 2 << 20  # sorted at a time, which bounds the writer's memory
LOOKUPS_AT_ONCE = 8192  # so that their buckets stay in the processor's cache from one step to the next
SHORT_BITS = 4  # most buckets have under 16 entries
MAX_MERGED_RUNS = 16  # the stable sort merges the tables' sorted runs, which is quicker while they are few
MIN_PART_BITS, MAX_PART_BITS = 2, KEY_BITS - SLOT_AND_KEY_BITS  # an entry must fit 64 bits, and a part whole buckets

Keys = tuple[np.ndarray, np.ndarray, np.ndarray]  # keys, slots and places


@dataclass(frozen=True)
class KeyTable:
    slot_bits: int
    starts: np.ndarray  # of each bucket, and the end of the last
    heads: np.ndarray  # uint32: the key's last bits, the slot, x and y
    tails: np.ndarray  # uint8

    @classmethod
    def open(cls, path: Path, slots: int) -> "KeyTable":
        bits = _slot_bits(slots)
        try:
            with path.open("rb") as file:
                mapped = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
            starts = np.frombuffer(mapped, "<u4", _buckets(bits) + 1)
            count = int(starts[-1])
            heads = np.frombuffer(mapped, "<u4", count, starts.nbytes)
            return cls(bits, starts, heads, np.frombuffer(mapped, "u1", count, starts.nbytes + heads.nbytes))
        except (OSError, ValueError) as error:
            raise ArchiveError(
                f"{path}: this table of keys is missing or damaged. Run `tearsheet check --repair`."
            ) from error

    def runs(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return where the entries of each key start, and how many there are."""
        first, counts = np.zeros((2, len(keys)), "i8")
        if len(self.heads):
            for start in range(0, len(keys), LOOKUPS_AT_ONCE):
                batch = slice(start, start + LOOKUPS_AT_ONCE)
                first[batch], counts[batch] = self._runs(keys[batch])
        return first, counts

    def _runs(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        spare = SLOT_AND_KEY_BITS - self.slot_bits
        bucket, rest = (keys >> spare).astype("i8"), np.uint32((1 << 32 - spare) - 1)
        high = np.minimum(self.starts.take(bucket + 1), len(self.heads)).astype("i8")
        lowest = (keys << 32 - spare).astype("u4")
        first = self._bisect(np.minimum(self.starts.take(bucket), high), high, lowest, np.less)
        some = np.flatnonzero((first < high) & (self.heads.take(first, mode="clip") <= lowest | rest))
        counts = np.zeros(len(keys), "i8")
        counts[some] = self._bisect(first[some] + 1, high[some], lowest[some] | rest, np.less_equal) - first[some]
        return first, counts

    def _bisect(self, low: np.ndarray, high: np.ndarray, wanted: np.ndarray, before: np.ufunc) -> np.ndarray:
        """Return the first entry of each range whose head is not `before` the wanted one. `low` is overwritten."""
        long = np.flatnonzero(high - low >> SHORT_BITS > 0)
        # The few long ranges take their long steps apart, and then all take the short ones.
        longest = int((high[long] - low[long]).max(initial=0)).bit_length()
        low[long] = self._advance(low[long], high[long], wanted[long], before, range(SHORT_BITS, longest))
        return self._advance(low, high, wanted, before, range(SHORT_BITS))

    def _advance(
        self, at: np.ndarray, end: np.ndarray, wanted: np.ndarray, before: np.ufunc, bits: range
    ) -> np.ndarray:
        for bit in reversed(bits):
            probe = at + ((1 << bit) - 1)
            at += (before(self.heads.take(probe, mode="clip"), wanted) & (probe < end)).view("u1") << np.int64(bit)
        return at

    def slots_and_places(self, entries: np.ndarray | slice) -> tuple[np.ndarray, np.ndarray]:
        heads = self.heads[entries]
        slots = heads >> PLACE_BITS - TAIL_BITS & (1 << self.slot_bits) - 1
        return slots, (heads << TAIL_BITS | self.tails[entries]) & (1 << PLACE_BITS) - 1

    def between(self, low: int, high: int) -> Keys:
        """Return the entries from one key up to another, both of which begin a bucket."""
        spare = SLOT_AND_KEY_BITS - self.slot_bits
        starts = self.starts[low >> spare : (high >> spare) + 1]
        entries = slice(int(starts[0]), int(starts[-1]))
        keys = np.repeat(np.arange(low, high, 1 << spare, dtype="u4"), np.diff(starts))
        return keys | self.heads[entries] >> 32 - spare, *self.slots_and_places(entries)


def write_pages(path: Path, pages: Sequence[tuple[np.ndarray, np.ndarray]]) -> str:
    """Write a table from each page's keys and places, and return its SHA-256. Slots follow the order given."""
    keys, places = (np.concatenate(side) for side in zip(*pages, strict=True))
    slots = np.repeat(np.arange(len(pages), dtype="u4"), [len(own) for own, _ in pages])

    def between(low: int, high: int) -> list[Keys]:
        chosen = np.flatnonzero((keys >= low) & (keys < high))
        return [(keys[chosen], slots[chosen], places[chosen])]

    return _write(path, len(pages), len(keys), between)


def write_joined(path: Path, tables: Sequence[tuple[KeyTable, np.ndarray]]) -> str:
    """Write several tables as one, and return its SHA-256. Each comes with a mask of the slots to keep."""
    ends = np.cumsum([kept.sum() for _, kept in tables])
    renumbered = [
        (end - kept.sum() + kept.cumsum() - 1).astype("u4") for end, (_, kept) in zip(ends, tables, strict=True)
    ]

    def between(low: int, high: int) -> Iterable[Keys]:
        for (table, kept), new_slots in zip(tables, renumbered, strict=True):
            keys, slots, places = table.between(low, high)
            live = slice(None) if kept.all() else kept[slots]
            yield keys[live], new_slots.take(slots[live]), places[live]

    return _write(path, int(ends[-1]), sum(len(table.heads) for table, _ in tables), between)


def _write(path: Path, slots: int, most: int, between: Callable[[int, int], Iterable[Keys]]) -> str:
    bits = _slot_bits(slots)
    part_bits = min(max((most // PART_ENTRIES).bit_length(), MIN_PART_BITS), MAX_PART_BITS)
    span, buckets, count = 1 << KEY_BITS - part_bits, _buckets(bits) >> part_bits, 0
    with replacing(path) as scratch, scratch.open("w+b") as file, tempfile.TemporaryFile(dir=path.parent) as tails:
        for part, low in enumerate(range(0, 1 << KEY_BITS, span)):
            runs = [
                ((keys - low).astype("u8") << bits | own_slots) << PLACE_BITS | places
                for keys, own_slots, places in between(low, low + span)
            ]
            entries = np.concatenate(runs)
            entries.sort(kind="stable" if 1 < len(runs) <= MAX_MERGED_RUNS else None)
            sizes = np.bincount((entries >> STORED_BITS).view("i8"), minlength=buckets)
            file.seek(4 * (1 + part * buckets))
            file.write((count + sizes.cumsum()).astype("<u4"))
            file.seek(4 * (1 + _buckets(bits) + count))
            file.write((entries >> TAIL_BITS).astype("<u4"))
            tails.write(entries.astype("u1").data)
            count += len(entries)
        tails.seek(0)
        while block := tails.read(16 << 20):
            file.write(block)
        file.seek(0)
        return hashlib.file_digest(file, "sha256").hexdigest()


def _slot_bits(slots: int) -> int:
    return (slots - 1).bit_length()


def _buckets(slot_bits: int) -> int:
    return 1 << KEY_BITS - SLOT_AND_KEY_BITS + slot_bits
