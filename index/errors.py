"""The errors that Tearsheet raises, and telling bad input from a fault of the program."""

import logging
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tearsheet.index.messages import code_of, composed

log = logging.getLogger("tearsheet")
# What a slip in our own code raises. Our readers report bad data as Refused, OSError, EOFError or ValueError.
_SLIPS = NameError, AttributeError, TypeError, AssertionError, LookupError, ArithmeticError, ImportError, RuntimeError
# On damaged data these libraries raise almost anything.
_DECODERS = {
    "PIL", "defusedxml", "djvu_rs", "imagecodecs", "openpyxl", "pillow_heif", "pypdf", "pypdfium2", "pyvips", "xml",
    "zipfile",
}  # fmt: skip


class TearsheetError(Exception):
    """A request that Tearsheet refuses. The message is one line, fit to show to a user."""

    _general_code = "refused"

    @property
    def _message(self) -> str:
        return self.args[0] if len(self.args) == 1 and isinstance(self.args[0], str) else str(self)

    @property
    def code(self) -> str:
        """A short name for the cause, which stays the same when the message is reworded."""
        return code_of(self._message) or self._general_code


class UnreadableFile(TearsheetError):
    """A file that is missing, damaged, locked, oversized or not what it should be."""

    _general_code = "unreadable-file"

    def __init__(self, file: Path | str, reason: str) -> None:
        super().__init__(file, reason)
        self.file = Path(file)
        self.reason = reason

    @property
    def _message(self) -> str:
        return composed("{}: {}", self.file, self.reason)

    def __str__(self) -> str:
        return f"{self.file}: {self.reason}"


class ArchiveError(TearsheetError):
    """An archive that is missing, damaged, busy or from a newer release."""

    _general_code = "archive-error"


def message_of(error: TearsheetError) -> str:
    """Return the error's text with its code and its wording for a browser, which `str` would drop."""
    return error._message  # noqa: SLF001


def is_our_fault(error: Exception) -> bool:
    """Return whether an error that came up while a file was decoded is a bug, and says nothing about the file."""
    modules = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_tb(error.__traceback__))
    in_decoder = any(module.partition(".")[0] in _DECODERS for module in modules)
    return isinstance(error, _SLIPS) and type(error).__module__ == "builtins" and not in_decoder


@contextmanager
def ignoring_bad_data() -> Iterator[None]:
    """Suppress whatever a decoder raises, for data that a page can do without. A bug of ours is raised."""
    try:
        yield
    except Exception as error:
        if is_our_fault(error):
            raise


def silence_tiff_warnings() -> None:
    """Hide Pillow's remarks on odd tags, which name no file. Only for processes that are Tearsheet's own."""
    warnings.filterwarnings("ignore", module=r"PIL\.TiffImagePlugin")
