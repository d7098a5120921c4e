"""A whole comic, remade for a small screen."""

import os
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from tearsheet.engine.remake.reflow.packing import ComicBook, Screen, pack_cbz, pack_epub
from tearsheet.engine.remake.reflow.page import LONG_PAGE, reflow_page
from tearsheet.index.discovery.discover import absolute, discover
from tearsheet.index.errors import TearsheetError, UnreadableFile
from tearsheet.index.files import replacing
from tearsheet.index.formats.comicinfo import read_comic_info
from tearsheet.index.formats.reader import count_pages, read_page
from tearsheet.index.formats.scan import DEFAULT_LIMITS, Limits, Scan

PACKERS = {".cbz": pack_cbz, ".epub": pack_epub}
PHONE = (1080, 1920)
SCREEN_SIDES = (100, 8000)  # px: smaller than a watch, and larger than any display
# Pages are read no larger than this, which leaves a half-width panel as many pixels as a phone has.
PAGE_SIDE = 4800  # px
SCROLL_SIDE = 30_000  # px, for a page so long that `PAGE_SIDE` would leave its lettering a blur


@dataclass(frozen=True)
class Reflowed:
    """What `reflow_comic` wrote."""

    file: Path
    pages: int  # converted
    panels: int
    screens: int
    rtl: bool
    failed: tuple[str, ...]  # a message for each file or page that could not be read, naming it and the cause


def reflow_comic(
    comic: str | os.PathLike[str],
    *,
    out: str | os.PathLike[str],
    screen: tuple[int, int] = PHONE,
    rtl: bool | None = None,
    max_megapixels: float | None = None,
    max_member_megabytes: float | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Reflowed:
    """Remake a CBZ, a PDF, a picture or a folder of them with one panel to a screen.

    `out` ends in .cbz or .epub, and `screen` is a width and a height in pixels. Without `rtl`, ComicInfo.xml gives the
    reading direction. `progress` is called with the number of pages done and the number in all. Damaged pages are
    left out and named in the result; if no page can be read, TearsheetError is raised and nothing is written.
    """
    source, target = absolute(Path(comic)), absolute(Path(out))
    _check(source, target, screen)
    info = read_comic_info(source)
    title = info.title or (source.name if source.is_dir() else source.stem)
    book = ComicBook(title, info.language, info.rtl if rtl is None else rtl)
    limits = Limits(
        max_megapixels or DEFAULT_LIMITS.megapixels, max_member_megabytes or DEFAULT_LIMITS.member_megabytes
    )
    run = _Reflower(screen, book.rtl, limits)
    pages = run.list_pages(source, target)
    with replacing(target) as scratch, zipfile.ZipFile(scratch, "w") as container:
        PACKERS[target.suffix.lower()](container, book, run.convert(pages, progress))
        if not run.pages:
            reason = f"no page can be read. {run.failed[0]}" if run.failed else "it holds no pages. Check the path."
            raise UnreadableFile(source, reason)
    return Reflowed(target, run.pages, run.panels, run.screens, book.rtl, tuple(run.failed))


def _check(source: Path, target: Path, screen: tuple[int, int]) -> None:
    if target.suffix.lower() not in PACKERS:
        raise TearsheetError(f"{target}: the name does not say which format to write. End it in .cbz or .epub.")
    if os.path.realpath(source) == os.path.realpath(target):
        raise TearsheetError(f"{target}: this is the comic itself, which would be lost. Write to another file.")
    least, most = SCREEN_SIDES
    if len(screen) != 2 or not all(isinstance(side, int) and least <= side <= most for side in screen):
        raise TearsheetError(f"The screen needs a width and a height from {least} to {most} pixels, such as 1080x1920.")


@dataclass
class _Reflower:
    screen: tuple[int, int]
    rtl: bool
    limits: Limits
    pages: int = 0
    panels: int = 0
    screens: int = 0
    failed: list[str] = field(default_factory=list)

    def list_pages(self, source: Path, target: Path) -> list[tuple[Path, int]]:
        pages = []
        for found in discover([source], "comic", self.failed.append, skip=target):
            try:
                pages += [(found.file, page + 1) for page in range(count_pages(found.file, self.limits))]
            except UnreadableFile as error:
                if found.file == source:
                    raise
                self.failed.append(str(error))
        return pages

    def convert(self, pages: list[tuple[Path, int]], progress: Callable[[int, int], None] | None) -> Iterator[Screen]:
        for number, (file, page) in enumerate(pages, 1):
            try:
                scan = self._read(file, page)
            except UnreadableFile as error:
                self.failed.append(f"{file}, page {page}: {error.reason}")
            else:
                panels = set()
                for part in reflow_page(scan, self.screen, self.rtl):
                    panels.add(part.panel)
                    self.screens += len(part.screens)
                    yield from (Screen(pixels, number, part.panel) for pixels in part.screens)
                self.pages += 1
                self.panels += len(panels)
            if progress:
                progress(number, len(pages))

    def _read(self, file: Path, page: int) -> Scan:
        scan = read_page(file, page, longest=PAGE_SIDE, colour=True, limits=self.limits)
        length = max(scan.size) / min(scan.size) / LONG_PAGE
        if length > 1 and max(scan.size) > PAGE_SIDE:
            longest = min(SCROLL_SIDE, round(length * PAGE_SIDE))
            return read_page(file, page, longest=longest, colour=True, limits=self.limits)
        return scan
