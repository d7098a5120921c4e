"""Layout analysis of files, without an archive."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass
from pathlib import Path

from tearsheet.arguments import FileName, as_limits, as_paths
from tearsheet.index.discovery.discover import discover
from tearsheet.index.errors import UnreadableFile
from tearsheet.index.formats.reader import count_pages
from tearsheet.index.layout.parts import Layout
from tearsheet.index.run.options import check_kind
from tearsheet.index.run.process import layout_of
from tearsheet.index.run.workers import WorkerLost, WorkerPool, cores


@dataclass(frozen=True)
class PageLayout(Layout):
    file: Path
    page: int
    size: tuple[int, int]


def _reraise(error: UnreadableFile) -> None:
    raise error


def layout_pages(
    paths: FileName | Iterable[FileName],
    *,
    kind: str = "newspaper",
    rtl: bool | None = None,
    max_megapixels: float | None = None,
    on_error: Callable[[UnreadableFile], None] = _reraise,
) -> Iterator[PageLayout]:
    """Yield the layout of every page, in the order given.

    An unreadable file goes to `on_error`, which by default raises.
    """
    check_kind(kind)
    limits = as_limits(max_megapixels)
    running: deque[tuple[Path, int, Future[tuple[tuple[int, int], Layout]]]] = deque()

    def finished(leave: int) -> Iterator[PageLayout]:
        while len(running) > leave:
            file, page, job = running.popleft()
            try:
                size, layout = job.result()
            except (UnreadableFile, WorkerLost) as error:
                on_error(error if isinstance(error, UnreadableFile) else UnreadableFile(file, str(error)))
            else:
                yield PageLayout(**vars(layout), file=file, page=page, size=size)

    sources = [source for path in as_paths(paths) for source in discover([path], kind, lambda _: None)]
    with WorkerPool(cores()) as pool:
        for source in sources:
            file = source.file
            try:
                pages = count_pages(file, limits)
            except UnreadableFile as error:
                on_error(error)
                continue
            for page in range(1, pages + 1):
                running.append((file, page, pool.submit(layout_of, source, page, kind, rtl, limits)))
                yield from finished(leave=2 * cores())
        yield from finished(leave=0)
