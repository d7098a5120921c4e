"""What all requests share: the archive, the settings, the jobs and the caches."""

import contextlib
import os
import re
import tempfile
import threading
from collections.abc import Callable, Hashable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from cachetools import LRUCache
from flask import current_app

from tearsheet import Archive, Hit, RecurringAdvert, TearsheetError
from tearsheet.webui.campaign_checker import CampaignChecker
from tearsheet.webui.holdings import DocumentList
from tearsheet.webui.ingest.uploads import Uploads
from tearsheet.webui.jobs import Jobs
from tearsheet.webui.linking import link_new_figures
from tearsheet.webui.queries import Queries
from tearsheet.webui.settings import MEGABYTE, Settings

CACHED_PICTURE_BYTES = 48 * MEGABYTE
CACHED_HITS = 8  # each holds its artwork
CACHED_ADVERT_LISTS = 4
ENTRY_BYTES = 1024  # what a cache entry costs beside its picture, so that tiny ones are bounded too
# Anyone may visit a read-only server. This much work audits some dozens of adverts, or places some in a long book.
VISITOR_SECONDS = 180
Value = TypeVar("Value")


class Site:
    def __init__(self, archive: Archive, settings: Settings) -> None:
        self.archive, self.settings = archive, settings
        self.writable = not settings.read_only and os.access(archive.folder, os.W_OK)
        self.shows_campaigns = self.writable or bool(settings.password)
        self._scratch = tempfile.TemporaryDirectory(prefix="tearsheet-", ignore_cleanup_errors=True)
        self.scratch = Path(self._scratch.name).resolve()
        kept_in = archive.folder if self.writable else self.scratch
        self.queries = Queries(kept_in / "queries", archive, settings)
        allowed = None if self.writable else VISITOR_SECONDS
        # Apart, so that a long job of one kind never holds up another kind.
        self.searches = Jobs("search", workers=3, kept=16, allowed=allowed)
        self.campaign_checker = CampaignChecker(archive)
        self.indexing = Jobs("indexing", workers=1, kept=10, after=self._after_indexing)
        self.audits = Jobs("audit", workers=1, kept=10, allowed=allowed)
        self.placings = Jobs("placing", workers=1, kept=10, allowed=allowed)
        self.surveys = Jobs("recurring", workers=1, kept=6, allowed=allowed)
        self.linking = Jobs("linking", workers=1, kept=1)
        self.sorting = Jobs("sorting", workers=1, kept=10)
        self.queues = (
            self.indexing, self.searches, self.audits, self.placings, self.surveys, self.linking,
            self.sorting, self.campaign_checker.jobs,
        )  # fmt: skip
        self.uploads = Uploads(self.shelf)
        self._pictures: LRUCache[Hashable, bytes] = LRUCache(CACHED_PICTURE_BYTES, lambda jpeg: len(jpeg) + ENTRY_BYTES)
        self._hits: LRUCache[Hashable, Hit] = LRUCache(CACHED_HITS)
        self._advert_lists: LRUCache[Hashable, list[RecurringAdvert]] = LRUCache(CACHED_ADVERT_LISTS)
        self._holdings = -1, DocumentList([])
        self._lock = threading.Lock()

    def _after_indexing(self) -> None:
        self.campaign_checker.follow_all()
        with contextlib.suppress(RuntimeError):  # the server is closing
            link_new_figures(self.archive, self.linking)

    @property
    def holdings(self) -> DocumentList:
        if self._holdings[0] != (revision := self.archive.revision):
            self._holdings = revision, DocumentList(self.archive.documents())
        return self._holdings[1]

    @property
    def shelf(self) -> Path:
        """Where uploaded scans are kept, in the form that the archive knows their paths by."""
        return self.archive.folder.resolve() / "uploads"

    def prepare(self) -> None:
        """Work out what the browsing pages share. At 100,000 pages the figures' ranks take some seconds."""
        with suppress(TearsheetError):  # the page that needs it will say what is wrong
            if self.holdings.documents:
                self.archive.figures(limit=1, update=False)

    def useless_uploads(self) -> list[Path]:
        """Return the uploaded files that failed without giving a single page."""
        failed = dict.fromkeys(failure.file for failure in self.archive.failures(whole_files=True))
        return [file for file in failed if file.is_relative_to(self.shelf)]

    def cached(self, key: Hashable, make: Callable[[], bytes]) -> bytes:
        with self._lock:
            picture = self._pictures.get(key)
        if picture is None:
            picture = make()
            if len(picture) < self._pictures.maxsize / 8:
                with self._lock:
                    self._pictures[key] = picture
        return picture

    def remembered(self, key: Hashable, find: Callable[[], Hit]) -> Hit:
        return self._through(self._hits, key, find)

    def recurring_adverts(self, key: Hashable, read: Callable[[], list[RecurringAdvert]]) -> list[RecurringAdvert]:
        return self._through(self._advert_lists, key, read)

    def _through(self, cache: LRUCache[Hashable, Value], key: Hashable, make: Callable[[], Value]) -> Value:
        with self._lock:
            value = cache.get(key)
        if value is None:
            value = make()
            with self._lock:
                cache[key] = value
        return value

    def new_folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self.scratch))

    def strip_server_paths(self, message: object) -> str:
        """Return a message with uploaded files named as their sender named them, without the server's folders."""
        roots = "|".join(re.escape(str(root)) for root in (self.queries.folder, self.scratch))
        return re.sub(rf"(?:{roots})[/\\]\w+[/\\](?:_\w*[/\\])*", "", str(message))

    def close(self) -> None:
        for jobs in self.queues:
            jobs.close()
        self._scratch.cleanup()


def site() -> Site:
    return current_app.extensions["tearsheet"]
