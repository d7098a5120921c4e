"""Which frames of a TIFF are pages. This is read from its directories, whatever then decodes the pixels."""

import io
import struct
from dataclasses import dataclass
from typing import IO, Any

from PIL.TiffImagePlugin import ImageFileDirectory_v2

SUBFILE, OLD_SUBFILE, WIDTH, HEIGHT, BITS, PHOTOMETRIC, ORIENTATION = 254, 255, 256, 257, 258, 262, 274
X_RESOLUTION, Y_RESOLUTION, PLANAR, RESOLUTION_UNIT, TILE_WIDTH, SUB_DIRECTORIES = 282, 283, 284, 296, 322, 330
THUMBNAIL_OR_MASK = 0b101  # bits of the subfile tag
OLD_THUMBNAIL = RGB = IN_PLANES = 2  # values of three other tags
PACKED_DEPTHS = (10, 12, 14)  # bits
# An unmarked frame is a thumbnail if it is this small, and has the shape of a neighbour so many times its size.
THUMBNAIL_SIDE, THUMBNAIL_FACTOR = 512, 4  # px
LEAST_PAGE_SIDE = 600  # px
SHAPE_TOLERANCE = 0.03
UNITS_TO_THE_INCH = {2: 1, 3: 2.54}


@dataclass(frozen=True)
class Frame:
    place: int | None  # in the file's chain of directories; None for one that hangs from a thumbnail's
    offset: int
    tags: Any  # empty if the directory is damaged

    @property
    def stored_size(self) -> tuple[int, int]:
        width, height = self.tags.get(WIDTH), self.tags.get(HEIGHT)
        return (width, height) if isinstance(width, int) and isinstance(height, int) else (0, 0)

    @property
    def orientation(self) -> int:
        return int(stated) if (stated := self.tags.get(ORIENTATION)) in range(1, 9) else 1

    @property
    def dpi(self) -> tuple[float, float]:
        """The resolution across and down the stored rows; zeros if it is not stated."""
        unit = UNITS_TO_THE_INCH.get(self.tags.get(RESOLUTION_UNIT, 2), 0)
        try:
            return float(self.tags[X_RESOLUTION]) * unit, float(self.tags[Y_RESOLUTION]) * unit
        except (KeyError, TypeError, ValueError, ZeroDivisionError):
            return 0, 0

    @property
    def bits(self) -> int:
        return max(self.tags.get(BITS) or (1,))

    @property
    def is_beyond_pillow(self) -> bool:
        """Whether Pillow cannot decode the frame.

        It refuses most packed samples, and garbles deep colour that is stored plane by plane.
        """
        in_planes = (self.tags.get(PHOTOMETRIC), self.tags.get(PLANAR)) == (RGB, IN_PLANES)
        return self.bits in PACKED_DEPTHS or (self.bits == 16 and in_planes)

    @property
    def is_marked_as_no_page(self) -> bool:
        return bool(self.tags.get(SUBFILE, 0) & THUMBNAIL_OR_MASK) or self.tags.get(OLD_SUBFILE) == OLD_THUMBNAIL


def page_frames(stream: IO[bytes]) -> list[Frame]:
    """Return the frames that are pages. A broken frame keeps its place, and fails when it is read."""
    chain = _chain(stream)
    if not all(chain[0].stored_size):
        raise OSError("the first directory is damaged")
    pages = []
    for frame, before, after in zip(chain, [None, *chain], [*chain[1:], None], strict=False):
        if frame.is_marked_as_no_page:
            below = (Frame(None, offset, _tags(stream, offset)) for offset in _offsets_below(frame))
            pages += [one for one in below if one.stored_size > frame.stored_size and not one.is_marked_as_no_page][:1]
        elif not (_is_thumbnail_of(frame, before) or _is_thumbnail_of(frame, after) or _is_level_of(frame, before)):
            pages.append(frame)
    return pages or [max(chain, key=lambda frame: frame.stored_size)]


def starting_at(stream: IO[bytes], frame: Frame) -> IO[bytes]:
    """Return a copy of the file that has this frame first."""
    stream.seek(0)
    content = bytearray(stream.read())
    order = "<" if content[:2] == b"II" else ">"
    form, at = ("Q", 8) if b"+" in content[2:4] else ("L", 4)
    struct.pack_into(order + form, content, at, frame.offset)
    return io.BytesIO(content)


def _chain(stream: IO[bytes]) -> list[Frame]:
    frames: dict[int, Frame] = {}
    offset = _directory(stream).next
    while offset and offset not in frames:
        frames[offset] = frame = Frame(len(frames), offset, _tags(stream, offset))
        offset = frame.tags.next if all(frame.stored_size) else None
    return list(frames.values())


def _directory(stream: IO[bytes]) -> ImageFileDirectory_v2:
    stream.seek(0)
    header = stream.read(16)
    return ImageFileDirectory_v2(header if b"+" in header[2:4] else header[:8])


def _tags(stream: IO[bytes], offset: int) -> Any:
    directory = _directory(stream)
    try:
        stream.seek(offset)
        directory.load(stream)
    except (OSError, ValueError, OverflowError, struct.error):
        return {}
    return directory


def _offsets_below(frame: Frame) -> tuple[int, ...]:
    offsets = frame.tags.get(SUB_DIRECTORIES, ())
    return offsets if isinstance(offsets, tuple) else (offsets,)


def _is_thumbnail_of(frame: Frame, other: Frame | None) -> bool:
    if other is None or not all((*frame.stored_size, *other.stored_size)):
        return False
    (width, height), (full_width, full_height) = frame.stored_size, other.stored_size
    small, full = max(width, height), max(full_width, full_height)
    alike = abs(width * full_height / (height * full_width) - 1) < SHAPE_TOLERANCE
    return alike and small <= THUMBNAIL_SIDE and full >= max(THUMBNAIL_FACTOR * small, LEAST_PAGE_SIDE)


def _is_level_of(frame: Frame, before: Frame | None) -> bool:
    """Tell whether a frame is a reduced copy of the one before it.

    In a pyramid, each tiled frame is followed by itself at half the size.
    """
    if before is None or TILE_WIDTH not in before.tags:
        return False
    return all(
        side > 0 and abs(2 * side - full) <= 1 for side, full in zip(frame.stored_size, before.stored_size, strict=True)
    )
