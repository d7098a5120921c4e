"""The first pass over a book: where the print stands on every page. No pixels are kept."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tearsheet.index.discovery.discover import discover
from tearsheet.index.discovery.source import Source
from tearsheet.index.errors import TearsheetError
from tearsheet.index.formats.reader import count_pages, read_page
from tearsheet.index.formats.scan import Limits
from tearsheet.index.geometry import Box, scaling, shifting, turning
from tearsheet.index.imaging.sheet import SHEET_SIDE, prepare, warp
from tearsheet.index.imaging.whiten import whitened
from tearsheet.index.layout.frames.frame import Contents, find_contents

FileName = str | os.PathLike[str]
Progress = Callable[[int, int], None]  # steps done, and steps in all

# A page of 12 inches at 600 dpi. No press shows more, and memory stays bounded.
LONGEST_PRINTED = 7200  # px


@dataclass(frozen=True)
class BookPage:
    source: Source
    page: int  # within the file, from 1
    size: tuple[int, int]  # of the scan
    dpi: float | None  # of `size`, as the file states it
    sheet: tuple[int, int]  # the size of the upright, reduced page that `contents` is measured on
    angle: float
    contents: Contents

    def cut_out(self, limits: Limits) -> np.ndarray:
        """Return the frame alone, upright and on white, at the scan's own resolution."""
        pixels = read_page(self.source.file, self.page, longest=LONGEST_PRINTED, colour=True, limits=limits).pixels
        height, width = pixels.shape[:2]
        enlarge = scaling(width / self.sheet[0], height / self.sheet[1])
        cut = (self.contents.frame or self.contents.leaf).through(enlarge)
        # Whitening goes by the paper around the print, so it gets some of the margin too.
        around = cut.grown(max(width, height) // 20).overlap(Box.of(pixels))
        upright = shifting(-around.x, -around.y) @ turning(-self.angle, (width / 2, height / 2))
        pixels = warp(pixels, upright, (around.w, around.h), border=None)
        pictures = [box.through(enlarge).moved(-around.x, -around.y) for box in self.contents.pictures]
        return np.ascontiguousarray(whitened(pixels, pictures)[cut.moved(-around.x, -around.y).slices])


def sources_of(paths: Sequence[Path], kind: str, warn: Callable[[str], None], skip: Path | None = None) -> list[Source]:
    sources = [source for path in paths for source in discover([path], kind, warn, skip)]
    if not sources:
        raise TearsheetError(
            f"{', '.join(map(str, paths))}: there are no pages here. Give scans, a PDF or their folder."
        )
    return sources


def keep_safe(inputs: Iterable[Path], outputs: Iterable[Path]) -> None:
    """Refuse to write over a folder, or over a file that is being read, under whatever name."""
    read = {(state.st_dev, state.st_ino) for state in (path.stat() for path in inputs if os.path.exists(path))}  # noqa: PTH110
    for out in filter(os.path.exists, outputs):
        if (out.stat().st_dev, out.stat().st_ino) in read:
            raise TearsheetError(f"{out}: this is also an input, and would be overwritten. Write somewhere else.")
        if not out.is_file():
            raise TearsheetError(f"{out}: this is a folder or a device. Name a file to write.")


def survey(sources: Sequence[Source], limits: Limits, progress: Progress) -> list[BookPage]:
    """Find the frame of every page.

    A page that cannot be read is an error, since a book that lacks one is not worth printing.
    """
    wanted = [(source, page) for source in sources for page in range(1, count_pages(source.file, limits) + 1)]
    pages = []
    for source, page in wanted:
        scan = read_page(source.file, page, longest=SHEET_SIDE, limits=limits)
        sheet = prepare(scan)
        size = sheet.box.w, sheet.box.h
        pages.append(BookPage(source, page, scan.size, scan.dpi, size, sheet.angle, find_contents(sheet)))
        progress(len(pages), 2 * len(wanted))  # writing is the other half
    return pages
