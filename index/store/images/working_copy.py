"""Working copies of pages, one ZIP to a page: a pyramid of tiles for a scan, and a PDF for a born-digital page."""

import io
import json
import math
import os
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import BinaryIO

import cv2
import numpy as np

from tearsheet.index.errors import ArchiveError
from tearsheet.index.formats.scan import Scan
from tearsheet.index.geometry import Box, scaling, shifting, union
from tearsheet.index.imaging.sheet import warp
from tearsheet.index.store.caches import FileCache
from tearsheet.index.store.images import streams, tiles
from tearsheet.index.store.images.streams import PLAN, SKELETON
from tearsheet.index.store.images.tiles import TILE as TILE
from tearsheet.index.store.images.tiles import grid, halved
from tearsheet.index.store.images.tiles import level_count as level_count

# 200 dpi on a broadsheet: enough to tell one digit of small type from another.
WORKING_SIDE = 4800  # px
FINEST_PDF_LEVEL = -2  # four times the page's own resolution
CACHED_TILES = 256  # grey ones, so 64 MB at most
CACHED_DIRECTORIES = 128
_LOCAL_HEADER = 30  # bytes before a ZIP member's name

Place = tuple[int, int]  # a tile's row and column

_tiles: FileCache[np.ndarray] = FileCache(CACHED_TILES)
_directories: FileCache[dict[str, zipfile.ZipInfo]] = FileCache(CACHED_DIRECTORIES)


@dataclass(frozen=True)
class WorkingCopy:
    packed: bytes
    size: tuple[int, ...]  # of level 0
    parts: dict[str, bytes] = field(default_factory=dict)  # what it shares with other pages, by name


def working_copy(scan: Scan, file: Path, page: int) -> WorkingCopy:
    """Return the working copy of a scan that was read from that page of the file."""
    if not scan.born_digital:
        return WorkingCopy(pack(scan.pixels), scan.pixels.shape[1::-1])
    from tearsheet.index.store.images.pdf_pages import one_page

    if pdf := one_page(file, page, scan.pixels):
        skeleton, plan, shared = streams.cut(pdf)
        return WorkingCopy(_zipped([(PLAN, plan), (SKELETON, zlib.compress(skeleton))]), scan.size, shared)
    return WorkingCopy(_zipped([(PLAN, b"[]"), *tiles.encode(scan.pixels)]), scan.pixels.shape[1::-1])


def pack(pixels: np.ndarray) -> bytes:
    return _zipped(tiles.encode(pixels))


def parts_of(path: Path) -> list[str]:
    """Return the names of the parts that a sound working copy needs."""
    with zipfile.ZipFile(path) as members:
        return [name for _, name in json.loads(members.read(PLAN))] if PLAN in members.namelist() else []


def is_whole_image(path: Path, size: tuple[int, int]) -> bool:
    """Return whether every member and part matches its checksum. A pyramid's tip is written last."""
    try:
        with zipfile.ZipFile(path) as members:
            tips = {SKELETON, *(f"{level_count(size) - 1}/0_0.{ending}" for ending in (tiles.JPEG, tiles.GREYS))}
            whole = members.testzip() is None and not tips.isdisjoint(members.namelist())
        return whole and all(streams.read(path.parents[2], name) for name in parts_of(path))
    except Exception:  # on damaged headers zipfile raises almost anything
        return False


@dataclass(frozen=True)
class PageImage:
    """Reads any part of a page at any scale. Boxes and transforms are in the page's full-resolution pixels."""

    path: Path
    page_size: tuple[int, int]
    stored_size: tuple[int, int]

    @property
    def scale(self) -> float:
        """Stored pixels per page pixel. A page that is kept as a PDF can be drawn finer still."""
        return self.stored_size[0] / self.page_size[0]

    @property
    def born_digital(self) -> bool:
        """Whether the page was never printed and scanned, so that its colours and edges are exact."""
        return self._has(PLAN)

    def crop(self, box: Box | None = None, longest: int | None = None, colour: bool = False) -> np.ndarray:
        """Return the box, or the whole page, as fine as it is stored or reduced to `longest`.

        It is grey unless `colour`.
        """
        box = box or Box(0, 0, *self.page_size)
        longest = longest or (WORKING_SIDE if max(self.stored_size) > WORKING_SIDE else None)
        scale = min(self.scale, longest / max(box.w, box.h, 1)) if longest else self.scale
        size = max(1, round(box.w * scale)), max(1, round(box.h * scale))
        return self.view(shifting(box.x, box.y) @ scaling(box.w / size[0], box.h / size[1]), size, colour)

    def view(self, to_page: np.ndarray, size: tuple[int, ...], colour: bool = False) -> np.ndarray:
        """Return a picture of `size` whose pixels `to_page` sends to the page; off the page it is white."""
        patch, to_patch = self.source(to_page, Box(0, 0, size[0], size[1]), colour)
        return warp(patch, np.linalg.inv(to_patch), size)

    def source(self, to_page: np.ndarray, canvas: Box, colour: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """Return the pixels from which a canvas can be drawn without aliasing, and the transform from it to them."""
        step = self.scale * math.sqrt(cv2.contourArea(_quad(to_page, canvas)) / canvas.area)
        level = min(math.floor(math.log2(max(step, 1e-6)) + 0.2), level_count(self.stored_size) - 1)
        if level < 0:
            level = max(level, FINEST_PDF_LEVEL) if self._has(SKELETON) else 0
        stored = scaling(self.scale, self.stored_size[1] / self.page_size[1])
        to_level = scaling(0.5**level) @ stored @ to_page
        wanted = canvas.through(to_level).grown(2).overlap(self._bounds(level))
        if not wanted.area:
            return np.full((1, 1, 3) if colour else (1, 1), 255, "u1"), np.eye(3)
        patch = self._patch(level, wanted, colour)
        if (left_over := step / 2**level) > 1.3:
            patch = cv2.GaussianBlur(patch, (0, 0), 0.4 * math.sqrt(left_over**2 - 1))
        return patch, shifting(-wanted.x, -wanted.y) @ to_level

    def _bounds(self, level: int) -> Box:
        return Box(0, 0, *(math.ceil(side * 0.5**level) for side in self.stored_size))

    def _patch(self, level: int, box: Box, colour: bool) -> np.ndarray:
        if colour and self._has(SKELETON):
            return self._drawn(level, box)
        places = grid(box)
        found = {} if colour else {p: t for p in places if (t := _tiles.get(self.path, (level, p))) is not None}
        if lacking := [place for place in places if place not in found]:
            found |= self._drawn_tiles(level, lacking) if self._has(SKELETON) else self._decoded(level, lacking, colour)
        patch = np.empty((box.h, box.w, 3) if colour else (box.h, box.w), "u1")
        for place, tile in found.items():
            whole = _box_of(place)
            part = whole.overlap(box)
            patch[part.moved(-box.x, -box.y).slices] = tile[part.moved(-whole.x, -whole.y).slices]
            if not colour:
                _tiles.put(self.path, (level, place), tile)
        return patch

    def _decoded(self, level: int, places: list[Place], colour: bool) -> dict[Place, np.ndarray]:
        with self._opened() as (file, directory):
            return {place: self._tile(file, directory, level, place, colour) for place in places}

    def _tile(
        self, file: BinaryIO, directory: dict[str, zipfile.ZipInfo], level: int, place: Place, colour: bool
    ) -> np.ndarray:
        row, column = place
        for ending in (tiles.JPEG, tiles.GREYS):
            if member := directory.get(f"{level}/{row}_{column}.{ending}"):
                return tiles.decode(_member(file, member), ending, colour)
        if level != 1:
            raise KeyError(place)
        under = grid(Box(2 * column * TILE, 2 * row * TILE, 2 * TILE, 2 * TILE).overlap(self._bounds(0)))
        rows = [[place for place in under if place[0] == row] for row in sorted({row for row, _ in under})]
        return np.vstack([np.hstack([halved(self._tile(file, directory, 0, p, colour)) for p in row]) for row in rows])

    def _drawn_tiles(self, level: int, places: list[Place]) -> dict[Place, np.ndarray]:
        """Render several tiles of a PDF in one call, because each call goes through the whole page."""
        boxes = {place: _box_of(place).overlap(self._bounds(level)) for place in places}
        whole = union(boxes.values())
        grey = cv2.cvtColor(self._drawn(level, whole), cv2.COLOR_RGB2GRAY)
        return {place: grey[box.moved(-whole.x, -whole.y).slices].copy() for place, box in boxes.items()}

    def _drawn(self, level: int, box: Box) -> np.ndarray:
        """Render a box of a PDF. A coarse level is drawn twice as large and halved, or thin strokes would be a pixel
        wide.
        """
        from tearsheet.index.store.images.pdf_pages import draw

        times = 2 if level > 0 else 1
        width, height = (round(side * times * 0.5**level) for side in self.stored_size)
        drawn = draw(self.path, self._pdf, (width, height), Box(*(value * times for value in box)))
        return halved(drawn) if times == 2 else drawn

    def _pdf(self) -> bytes:
        with self._opened() as (file, directory):
            skeleton, plan = (_member(file, directory[name]) for name in (SKELETON, PLAN))
            return streams.joined(self.path.parents[2], zlib.decompress(skeleton), plan)

    def _has(self, member: str) -> bool:
        with self._opened() as (_, directory):
            return member in directory

    @contextmanager
    def _opened(self) -> Iterator[tuple[BinaryIO, dict[str, zipfile.ZipInfo]]]:
        try:
            with self.path.open("rb") as file:
                stat = os.fstat(file.fileno())
                yield (
                    file,
                    _directories.read(self.path, partial(_directory, self.path), (stat.st_mtime_ns, stat.st_size)),
                )
        except (OSError, KeyError, ValueError, EOFError, zipfile.BadZipFile) as error:
            raise ArchiveError(
                f"{self.path}: this page image is missing or damaged. Run `tearsheet check --repair`."
            ) from error


def _zipped(members: Iterable[tuple[str, bytes]]) -> bytes:
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as bundle:
        for name, content in members:
            bundle.writestr(zipfile.ZipInfo(name), content)
    return packed.getvalue()


def _directory(path: Path) -> dict[str, zipfile.ZipInfo]:
    """Return the ZIP's members by name. It is worth caching, as parsing it takes longer than decoding a tile."""
    with zipfile.ZipFile(path) as members:
        return {member.filename: member for member in members.infolist()}


def _member(file: BinaryIO, member: zipfile.ZipInfo) -> bytes:
    file.seek(member.header_offset + _LOCAL_HEADER + len(member.filename) + len(member.extra))
    content = file.read(member.file_size)
    if zlib.crc32(content) != member.CRC:
        raise zipfile.BadZipFile(member.filename)
    return content


def _box_of(place: Place) -> Box:
    return Box(place[1] * TILE, place[0] * TILE, TILE, TILE)


def _quad(transform: np.ndarray, box: Box) -> np.ndarray:
    return cv2.perspectiveTransform(box.corners[None], transform)[0].astype("f4")
