"""One way in for every kind of file."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from index.errors import UnreadableFile
from index.sources.images import count_frames, read_frame
from index.sources.pdf import count_pdf_pages, read_pdf_page
from index.sources.scan import DEFAULT_LIMITS, Limits, Refused, Scan


def count_pages(file: Path, limits: Limits = DEFAULT_LIMITS) -> int:
    with _naming(file):
        return count_pdf_pages(file) if _is_pdf(file) else count_frames(file)


def read_page(
    file: Path, page: int = 1, *, longest: int | None = None, colour: bool = False, limits: Limits = DEFAULT_LIMITS
) -> Scan:
    """Page `page` (from 1), reduced so that no side passes `longest`; RGB only if `colour` and the page has any."""
    with _naming(file):
        return (read_pdf_page if _is_pdf(file) else read_frame)(file, page - 1, longest, colour, limits)


def _is_pdf(file: Path) -> bool:
    with file.open("rb") as stream:
        return b"%PDF-" in stream.read(1024)


@contextmanager
def _naming(file: Path) -> Iterator[None]:
    try:
        yield
    except (Refused, OSError) as error:
        raise UnreadableFile(file, str(error)) from error
