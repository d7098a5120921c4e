"""Reading pictures that are larger than Pillow's size guard allows, without switching the guard off for the host.

Broadsheets pass Pillow's limit of 179 megapixels, and `Limits` guards them instead. `Image.MAX_IMAGE_PIXELS` holds for
every thread of the process, so it is left alone. The check is wrapped, and skipped only within our own calls.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from PIL import Image

_in_our_call = ContextVar("in_our_call", default=False)
_pillows_check = Image._decompression_bomb_check  # noqa: SLF001


@contextmanager
def own_size_limit() -> Iterator[None]:
    """Skip Pillow's guard in this thread for the block, which must check `Limits` before it decodes."""
    token = _in_our_call.set(True)
    try:
        yield
    finally:
        _in_our_call.reset(token)


def _check(size: tuple[int, int], **options: bool) -> None:
    if not _in_our_call.get():
        _pillows_check(size, **options)


Image._decompression_bomb_check = _check  # noqa: SLF001
