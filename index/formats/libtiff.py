"""Hear libtiff's errors. Left alone, it prints one for each bad row of a fax and hands back the garbled page."""

import ctypes
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from PIL import Image

# Old scanners leave a bad row or two in pages that look whole.
MAX_BAD_ROWS = 4

_decoding = threading.local()


@ctypes.CFUNCTYPE(None, ctypes.c_char_p, ctypes.c_char_p, ctypes.c_void_p)
def _count_error(module: bytes | None, message: bytes, arguments: int) -> None:
    if module and module.startswith(b"Fax"):
        _decoding.bad_rows = getattr(_decoding, "bad_rows", 0) + 1


# Where Pillow is linked statically, as on Windows, libtiff cannot be reached and keeps its own ways.
with suppress(OSError, AttributeError):
    ctypes.CDLL(Image.core.__file__).TIFFSetErrorHandler(_count_error)


@contextmanager
def strict_libtiff() -> Iterator[None]:
    """Raise OSError if a fax that the block decodes is garbled. Other codecs fail by themselves."""
    _decoding.bad_rows = 0
    yield
    if _decoding.bad_rows > MAX_BAD_ROWS:
        raise OSError(f"{_decoding.bad_rows} rows could not be decoded")
