"""What can go wrong, in words that tell a person what to do next."""

from pathlib import Path


class TearsheetError(Exception):
    """A request that Tearsheet refuses. The message is one line, fit to show to a user."""


class UnreadableFile(TearsheetError):
    """A file that is missing, damaged, locked, oversized or not what it should be."""

    def __init__(self, file: Path | str, reason: str) -> None:
        super().__init__(file, reason)
        self.file = Path(file)
        self.reason = reason

    def __str__(self) -> str:
        return f"{self.file}: {self.reason}"


class ArchiveError(TearsheetError):
    """An archive that is missing, damaged, busy or from a newer release."""
