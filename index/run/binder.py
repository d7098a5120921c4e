"""The part of a run that binds its pages. It reads their working copies, so it needs no page indexed again."""

import operator
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

from tearsheet.index.discovery.source import Source
from tearsheet.index.formats.sniffing import natural_key
from tearsheet.index.microfilm.binding import FrontPage, as_front_page, editions, read_sample
from tearsheet.index.microfilm.roll import MAX_PAGES_IN_FRAME
from tearsheet.index.run.options import IndexOptions
from tearsheet.index.run.tasks import Task
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables import catalogue
from tearsheet.index.store.tables.pages import StoredPage
from tearsheet.index.words.tesseract import reading_language

SIGHTING_WEIGHT = 0.1  # against indexing the same page


class Binder:
    def __init__(self, store: Store, sample: Path, options: IndexOptions) -> None:
        self._store, self._options = store, options
        self._language = reading_language(options.ocr)
        self._mastheads = read_sample(sample, self._language, options.limits)
        self._reels: dict[object, list[tuple[Source, StoredPage]]] = defaultdict(list)
        self._fronts: dict[int, FrontPage | None] = {}

    def tasks(self, sources: Sequence[Source]) -> Iterator[Task]:
        """Yield a task that looks for the masthead on each page.

        A roll is bound by itself, and a folder's frames together.
        """
        for source in sorted(sources, key=lambda source: (source.file.parent, natural_key(source.file.name))):
            for known in catalogue.known_files(self._store, path=source.file):
                alone = known.survey.pages > MAX_PAGES_IN_FRAME
                reel = self._reels[source.file if alone else (source.file.parent, source.date)]
                weight = SIGHTING_WEIGHT * known.survey.bytes / known.survey.pages
                for page in catalogue.pages_of(self._store, known.id):
                    reel.append((source, page))
                    call = as_front_page, page.stored.image, self._mastheads, self._language
                    yield Task(
                        page.file, page.page, weight, call, partial(operator.setitem, self._fronts, page.page_id)
                    )

    def bind(self, warn: Callable[[str], None]) -> bool:
        """Record the editions; False if there were pages and none was a front page."""
        if self._reels and not any(self._fronts.values()):
            return False
        for reel in filter(None, self._reels.values()):
            source, pages = reel[0][0], [page for _, page in reel]
            found = editions([self._fronts.get(page.page_id) for page in pages])
            undated = 0
            for edition in found:
                # A date in the path of several editions can be that of one at most.
                named = source.date if len(found) == 1 and source.precision == "day" else None
                date = (self._options.date if self._options.precision == "day" else None) or named or edition.date
                undated += not catalogue.bind(self._store, [pages[place] for place in edition.pages], date)
            if loose := found[0].pages.start if found else len(pages):
                warn(f"{source.file}: {loose} of {len(pages)} pages come before any front page and are not bound.")
            if undated:
                cause = "could not be read" if self._language else "needs OCR (pip install 'tearsheet[ocr]')"
                warn(f"{source.file}: the date of {undated} of {len(found)} editions {cause}. Set it with `edit`.")
        return True
