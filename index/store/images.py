"""Working copies of pages: pyramids of JPEG tiles, one uncompressed ZIP to a page."""

import io
import math
import os
import threading
import zipfile
import zlib
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO

import cv2
import numpy as np
from cachetools import LRUCache

from tearsheet.index.errors import ArchiveError
from tearsheet.index.geometry import Box, scaling, shifting
from tearsheet.index.imaging.clean import resized
from tearsheet.index.imaging.sheet import warp

# 200 dpi on a broadsheet: enough to tell one digit of small type from another.
WORKING_SIDE = 4800  # px
TILE = 512  # px
JPEG_QUALITY = 72
CACHED_TILES = 256  # grey ones, so 64 MB at most
CACHED_DIRECTORIES = 128
_LOCAL_HEADER = 30  # bytes before a ZIP member's name

_tiles: LRUCache[tuple[Path, int, int, int], np.ndarray] = LRUCache(CACHED_TILES)
_tiles_lock = threading.Lock()


def pack(pixels: np.ndarray) -> bytes:
    """Tiles named `level/row_column.jpg`; level 0 is `pixels`, and each next one is half the last, rounded up."""
    image = pixels if pixels.ndim == 2 else cv2.cvtColor(pixels, cv2.COLOR_RGB2BGR)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as tiles:
        for level in range(level_count(image.shape[1::-1])):
            if level:
                image = cv2.copyMakeBorder(image, 0, len(image) % 2, 0, image.shape[1] % 2, cv2.BORDER_REPLICATE)
                image = resized(image, 0.5)
            for row, column in _grid(Box.of(image)):
                tile = image[Box(column * TILE, row * TILE, TILE, TILE).slices]
                jpeg = cv2.imencode(".jpg", tile, [cv2.IMWRITE_JPEG_QUALITY, JPEG_QUALITY])[1]
                tiles.writestr(zipfile.ZipInfo(f"{level}/{row}_{column}.jpg"), jpeg.tobytes())
    return packed.getvalue()


def level_count(size: tuple[int, ...]) -> int:
    return 1 + max(0, math.ceil(math.log2(max(size) / TILE)))


@dataclass(frozen=True)
class PageImage:
    """Reads any part of a page at any scale. Boxes and transforms are in the page's full-resolution pixels."""

    path: Path
    page_size: tuple[int, int]
    stored_size: tuple[int, int]

    @property
    def scale(self) -> float:
        """Stored pixels per page pixel."""
        return self.stored_size[0] / self.page_size[0]

    def crop(self, box: Box | None = None, longest: int | None = None, colour: bool = False) -> np.ndarray:
        """The box (else the page) as fine as it is stored, or reduced to `longest`; RGB if `colour`, else grey."""
        box = box or Box(0, 0, *self.page_size)
        scale = min(self.scale, longest / max(box.w, box.h, 1)) if longest else self.scale
        size = max(1, round(box.w * scale)), max(1, round(box.h * scale))
        return self.view(shifting(box.x, box.y) @ scaling(box.w / size[0], box.h / size[1]), size, colour)

    def view(self, to_page: np.ndarray, size: tuple[int, ...], colour: bool = False) -> np.ndarray:
        """A picture of `size` whose pixels `to_page` sends to the page; off the page it is white."""
        patch, to_patch = self.source(to_page, Box(0, 0, size[0], size[1]), colour)
        return warp(patch, np.linalg.inv(to_patch), size)

    def source(self, to_page: np.ndarray, canvas: Box, colour: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """The pixels from which a canvas can be drawn without aliasing, and the transform from it to them."""
        step = self.scale * math.sqrt(cv2.contourArea(_quad(to_page, canvas)) / canvas.area)
        level = min(max(0, math.floor(math.log2(max(step, 1e-6)) + 0.2)), level_count(self.stored_size) - 1)
        stored = scaling(self.scale, self.stored_size[1] / self.page_size[1])
        to_level = scaling(0.5**level) @ stored @ to_page
        bounds = Box(0, 0, *(-(-side >> level) for side in self.stored_size))
        wanted = canvas.through(to_level).grown(2).overlap(bounds)
        if not wanted.area:
            return np.full((1, 1, 3) if colour else (1, 1), 255, "u1"), np.eye(3)
        patch = self._patch(level, wanted, colour)
        if (left_over := step / 2**level) > 1.3:
            patch = cv2.GaussianBlur(patch, (0, 0), 0.4 * math.sqrt(left_over**2 - 1))
        return patch, shifting(-wanted.x, -wanted.y) @ to_level

    def _patch(self, level: int, box: Box, colour: bool) -> np.ndarray:
        places = _grid(box)
        with _tiles_lock:
            tiles = {} if colour else {p: t for p in places if (t := _tiles.get((self.path, level, *p))) is not None}
        tiles |= self._decode(level, [place for place in places if place not in tiles], colour)
        patch = np.empty((box.h, box.w, 3) if colour else (box.h, box.w), "u1")
        for (row, column), tile in tiles.items():
            part = Box(column * TILE, row * TILE, TILE, TILE).overlap(box)
            patch[part.moved(-box.x, -box.y).slices] = tile[part.moved(-column * TILE, -row * TILE).slices]
        if not colour:
            with _tiles_lock:
                _tiles.update({(self.path, level, *place): tile for place, tile in tiles.items()})
        return patch

    def _decode(self, level: int, places: list[tuple[int, int]], colour: bool) -> dict[tuple[int, int], np.ndarray]:
        if not places:
            return {}
        mode = cv2.IMREAD_COLOR_RGB if colour else cv2.IMREAD_GRAYSCALE
        try:
            with self.path.open("rb") as file:
                stat = os.fstat(file.fileno())
                directory = _directory(self.path, stat.st_mtime_ns, stat.st_size)
                jpegs = {place: _member(file, directory[f"{level}/{place[0]}_{place[1]}.jpg"]) for place in places}
        except (OSError, KeyError, EOFError, zipfile.BadZipFile) as error:
            raise ArchiveError(
                f"{self.path}: this page image is missing or damaged. Run `tearsheet check --repair`."
            ) from error
        return {place: cv2.imdecode(np.frombuffer(jpeg, "u1"), mode) for place, jpeg in jpegs.items()}


@lru_cache(maxsize=CACHED_DIRECTORIES)
def _directory(path: Path, modified: int, size: int) -> dict[str, zipfile.ZipInfo]:
    """Parsing this takes longer than decoding a tile."""
    with zipfile.ZipFile(path) as tiles:
        return {member.filename: member for member in tiles.infolist()}


def _member(file: BinaryIO, member: zipfile.ZipInfo) -> bytes:
    file.seek(member.header_offset + _LOCAL_HEADER + len(member.filename) + len(member.extra))
    content = file.read(member.file_size)
    if zlib.crc32(content) != member.CRC:
        raise zipfile.BadZipFile(member.filename)
    return content


def _grid(box: Box) -> list[tuple[int, int]]:
    rows, columns = range(box.y // TILE, -(-box.bottom // TILE)), range(box.x // TILE, -(-box.right // TILE))
    return [(row, column) for row in rows for column in columns]


def _quad(transform: np.ndarray, box: Box) -> np.ndarray:
    return cv2.perspectiveTransform(box.corners[None], transform)[0].astype("f4")
