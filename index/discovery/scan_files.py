"""A file of pages that a search has come upon, on the disk or in a ZIP."""

import hashlib
import os
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from tearsheet.index.errors import UnreadableFile
from tearsheet.index.formats.reader import Member, count_pages, read_page
from tearsheet.index.formats.scan import Limits
from tearsheet.index.formats.sniffing import MANY_PAGES, Format

GLIMPSE_SIDE = 256  # px


@dataclass(eq=False)
class ScanFile:
    path: Path
    format: Format | None
    size: int  # bytes
    inode: tuple[int, int] | None = None  # where the file system has them; a link has its target's

    @cached_property
    def pages(self) -> int:
        """The number of pages, or 0 if the file cannot be read."""
        try:
            return count_pages(self.path)
        except UnreadableFile:
            return 0

    @property
    def span(self) -> int:
        """The number of pages, found without opening a file that can hold only one."""
        return max(1, self.pages) if self.format in MANY_PAGES else 1

    @property
    def is_link(self) -> bool:
        return os.path.islink(self.path)  # noqa: PTH114 (Path.is_symlink raises where permission is lacking)

    @cached_property
    def digest(self) -> object:
        with suppress(OSError), self.path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").digest()
        return self

    def glimpse(self) -> np.ndarray:
        return read_page(self.path, longest=GLIMPSE_SIDE).pixels


class ZipMember(ScanFile):
    """A file of pages inside a ZIP. Its path leads through the ZIP, as if that were a folder."""

    def __init__(self, bundle: Path, path: Path, member: Member, limits: Limits) -> None:
        super().__init__(path, member.format, member.size)
        self.bundle, self.member, self._limits = bundle, member, limits
        self.pages, self.digest = member.pages * member.readable, member.checksum

    def glimpse(self) -> np.ndarray:
        return read_page(self.bundle, self.member.first_page, longest=GLIMPSE_SIDE, limits=self._limits).pixels
