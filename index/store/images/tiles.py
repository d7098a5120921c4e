"""A scan's working copy as tiles: JPEG within a budget of bytes, or five greys for a scan in black and white."""

import math
import zlib
from collections.abc import Iterator

import cv2
import numpy as np

from tearsheet.index.geometry import Box
from tearsheet.index.imaging.clean import resized

TILE = 512  # px
JPEG, GREYS = "jpg", "greys"  # the endings of tiles' names
# The finest level takes the first quality that fits its budget. Under the last, digits of small type begin to blur.
QUALITIES = 72, 60, 50, 42, 35
FINEST_BYTES = 1_600_000  # leaves room in 2 MB for the coarser levels
COARSE_QUALITY = 50
SAMPLED_TILES = 12  # from which a level's bytes are estimated
# Halving a scan in black and white leaves five greys. Decoders round them differently, by up to this.
ROUNDING = 2  # grey levels
# Other reductions leave more greys, but only on the edges of strokes, where five are as true as JPEG is.
EDGE_CONTRAST = 128  # grey levels within 5 × 5 px
MAX_OFF_EDGES = 0.002  # share of a tile's pixels that may be grey away from any edge

_STEP = np.rint(np.arange(256) * 4 / 255).astype("u1")
_SHADES = np.rint(np.arange(5) * 255 / 4).astype("u1")
_IS_BETWEEN = (np.abs(_SHADES[_STEP] - np.arange(256)) > ROUNDING).astype("u1")
_ROWS_OF_BYTE = [_SHADES[np.arange(256) // place % 5] for place in (25, 5, 1)]


def level_count(size: tuple[int, ...]) -> int:
    return 1 + max(0, math.ceil(math.log2(max(size) / TILE)))


def grid(box: Box) -> list[tuple[int, int]]:
    """Return the row and column of each tile that a box touches."""
    rows, columns = range(box.y // TILE, -(-box.bottom // TILE)), range(box.x // TILE, -(-box.right // TILE))
    return [(row, column) for row in rows for column in columns]


def halved(image: np.ndarray) -> np.ndarray:
    """Return the image at half its size, rounded up."""
    if len(image) % 2 or image.shape[1] % 2:
        image = cv2.copyMakeBorder(image, 0, len(image) % 2, 0, image.shape[1] % 2, cv2.BORDER_REPLICATE)
    return resized(image, 0.5)


def encode(pixels: np.ndarray) -> Iterator[tuple[str, bytes]]:
    """Yield the name (`level/row_column.ending`) and bytes of each tile.

    Level 1 would be a fifth of the bytes, so it is left out, and drawn from level 0 when it is needed.
    """
    image = pixels if pixels.ndim == 2 else cv2.cvtColor(pixels, cv2.COLOR_RGB2BGR)
    levels = level_count(image.shape[1::-1])
    for level in range(levels):
        image = halved(image) if level else image
        if level == 1 and levels > 2:
            continue
        tiles = {(r, c): image[Box(c * TILE, r * TILE, TILE, TILE).slices] for r, c in grid(Box.of(image))}
        quality = _quality(list(tiles.values())) if not level else COARSE_QUALITY if len(tiles) > 1 else QUALITIES[0]
        for (row, column), tile in tiles.items():
            if not level and _suits_five_greys(tile, exactly=quality == QUALITIES[0]):
                yield f"0/{row}_{column}.{GREYS}", _five_greys(tile)
            else:
                yield f"{level}/{row}_{column}.{JPEG}", _jpeg(tile, quality)


def decode(content: bytes, ending: str, colour: bool) -> np.ndarray:
    """Return a tile's pixels: RGB if `colour`, and otherwise grey."""
    if ending == JPEG:
        return cv2.imdecode(np.frombuffer(content, "u1"), cv2.IMREAD_COLOR_RGB if colour else cv2.IMREAD_GRAYSCALE)
    width, height = np.frombuffer(content, "<u2", 2).tolist()
    packed = np.frombuffer(zlib.decompress(content[4:]), "u1").reshape(-1, width)
    tile = np.stack([cv2.LUT(packed, row) for row in _ROWS_OF_BYTE], axis=1).reshape(-1, width)[:height]
    return cv2.cvtColor(tile, cv2.COLOR_GRAY2RGB) if colour else tile


def _quality(tiles: list[np.ndarray]) -> int:
    sample = [tiles[n] for n in np.random.default_rng(0).permutation(len(tiles))[:SAMPLED_TILES]]
    if all(_suits_five_greys(tile, exactly=True) for tile in sample):
        return QUALITIES[0]
    budget = FINEST_BYTES * sum(tile.size for tile in sample) / sum(tile.size for tile in tiles)
    fitting = (quality for quality in QUALITIES[:-1] if sum(len(_jpeg(tile, quality)) for tile in sample) <= budget)
    return next(fitting, QUALITIES[-1])


def _jpeg(tile: np.ndarray, quality: int) -> bytes:
    return cv2.imencode(".jpg", tile, [cv2.IMWRITE_JPEG_QUALITY, quality, cv2.IMWRITE_JPEG_OPTIMIZE, 1])[1].tobytes()


def _suits_five_greys(tile: np.ndarray, exactly: bool) -> bool:
    if tile.ndim == 3:
        return False
    between = cv2.LUT(tile, _IS_BETWEEN)
    if not (count := cv2.countNonZero(between)) or exactly:
        return not count
    flat = cv2.morphologyEx(tile, cv2.MORPH_GRADIENT, np.ones((5, 5), "u1")) < EDGE_CONTRAST
    return bool(np.count_nonzero(between & flat) <= MAX_OFF_EDGES * tile.size)


def _five_greys(tile: np.ndarray) -> bytes:
    """Encode a tile as its width and height, then one byte for each three pixels of a column, deflated."""
    steps = cv2.copyMakeBorder(cv2.LUT(tile, _STEP), 0, -len(tile) % 3, 0, 0, cv2.BORDER_REPLICATE)
    packer = zlib.compressobj(strategy=zlib.Z_RLE)  # on print, smaller and faster than looking for repeats
    packed = packer.compress((25 * steps[0::3] + 5 * steps[1::3] + steps[2::3]).tobytes()) + packer.flush()
    return np.array(tile.shape[::-1], "<u2").tobytes() + packed
