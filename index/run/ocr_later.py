"""OCR for pages that are in the archive already."""

from collections.abc import Callable, Iterator
from functools import partial

from tearsheet.index.discovery.source import Source
from tearsheet.index.run.options import IndexOptions
from tearsheet.index.run.rereading import reread
from tearsheet.index.run.tasks import Task
from tearsheet.index.store.store import Store
from tearsheet.index.store.tables.catalogue import KnownFile, pages_of
from tearsheet.index.store.tables.cuts import is_film
from tearsheet.index.store.tables.pages import get_layout
from tearsheet.index.store.tables.poses import get_pose
from tearsheet.index.store.tables.words import get_texts, put_ocr_language, put_words, was_read_in
from tearsheet.index.words.word import Word


class OcrLater:
    def __init__(self, store: Store, options: IndexOptions, done: Callable[[bool, list[str]], None]) -> None:
        """Take `done`, which is told for each page whether its words changed, and the warnings."""
        self._store, self._options, self._done = store, options, done

    def tasks(self, source: Source, known: KnownFile) -> Iterator[Task]:
        """Yield a task for each page of the file that has not been read in this language."""
        db, language = self._store.db, str(self._options.ocr)
        try:
            at_hand = known.is_like(source.file.stat()) and not is_film(db, known.id)
        except OSError:
            at_hand = False
        for page in pages_of(self._store, known.id):
            if not was_read_in(db, page.page_id, language):
                pose = get_pose(db, page.page_id, page.page)
                call = reread, page.stored.image, source if at_hand else None, pose, language, self._options.limits
                weight = known.survey.bytes / known.survey.pages
                record, late = partial(self._record, page.page_id), partial(self._words, page.page_id)
                yield Task(page.file, page.page, weight, call, record, late)

    def _words(self, page: int) -> list[Word]:
        return [word for text in get_texts(self._store.db, page) for word in text.headline + text.body]

    def _record(self, page: int, answer: tuple[list[Word] | None, list[str]]) -> None:
        words, warnings = answer
        with self._store.transaction() as db:
            if words is not None:
                put_words(db, page, words, get_layout(self._store, page))
            put_ocr_language(db, page, str(self._options.ocr))
        self._done(words is not None, warnings)
