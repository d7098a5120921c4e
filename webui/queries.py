"""The pictures that people search for, kept so that a result's address works again."""

import contextlib
import hashlib
import os
import re
import shutil
import tempfile
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from werkzeug.datastructures import FileStorage
from werkzeug.exceptions import NotFound

from tearsheet import Archive, Box, Hit, Page
from tearsheet.arguments import as_limits
from tearsheet.frontend import count_pages, read_page, read_query_file
from tearsheet.webui import form_files
from tearsheet.webui.settings import MEGABYTE, Settings

KEPT_BYTES = 500 * MEGABYTE
KEPT_QUERIES = 1000
KEY_DIGITS = 24
MAX_PREVIEW_ZOOM = 4  # a small box is not worth decoding the whole of a huge picture for


@dataclass(frozen=True)
class QueryRef:
    """A file or a page of the archive, or a box on either."""

    key: str
    name: str
    source: Path | Page
    page: int = 1  # of the file
    box: Box | None = None

    @property
    def on_page(self) -> Page | None:
        return None if isinstance(self.source, Path) else self.source


class Queries:
    """The pictures that visitors search for. A key is the hash of an upload, `example-N` or `page-N`."""

    def __init__(self, folder: Path, archive: Archive, settings: Settings) -> None:
        self.folder, self._archive, self._settings = folder, archive, settings
        self._limits = as_limits(settings.max_megapixels)
        self._lock = threading.Lock()

    def keep(self, upload: FileStorage) -> str:
        """Store an upload and return its key. Those used longest ago make room."""
        digest = hashlib.sha256(form_files.safe_name(upload.filename or "").encode())
        while block := upload.stream.read(MEGABYTE):
            digest.update(block)
        upload.stream.seek(0)
        key = digest.hexdigest()[:KEY_DIGITS]
        self.folder.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=self.folder) as incoming:
            (file,) = form_files.save([upload], Path(incoming, "_"))
            count_pages(file, self._limits)  # what is no picture is refused before it takes another's place
            with self._lock:
                if not any((self.folder / key).glob("*")):
                    shutil.rmtree(self.folder / key, ignore_errors=True)
                    file.parent.rename(self.folder / key)
                self._trim(key)
        return key

    def get(self, key: str, page: int = 1, box: Box | None = None) -> QueryRef:
        if match := re.fullmatch(r"page-([0-9]{1,15})", key):
            held = self._archive.page(int(match[1]))
            name = " ".join(str(part) for part in (held.title, held.date, f"page {held.number}") if part)
            return QueryRef(key, name, held, box=box and box.overlap(Box(0, 0, *held.size)))
        file = {f"example-{n}": path for n, path in enumerate(self._settings.examples, 1)}.get(key)
        if re.fullmatch(f"[0-9a-f]{{{KEY_DIGITS}}}", key):
            with contextlib.suppress(OSError):
                file = next((self.folder / key).iterdir(), None)
                os.utime(self.folder / key)
        if file is None:
            raise NotFound("The picture of this search is no longer kept. Search with it again.")
        return QueryRef(key, file.name, file, page, box)

    def find(self, query: QueryRef, **scope: Any) -> Iterator[Hit]:
        """Search for a query.

        An unreadable or blank one is refused at once, and the hits come as they are confirmed.
        """
        if isinstance(query.source, Path):
            return self._archive.iter_find(
                query.source, page=query.page, region=query.box, max_megapixels=self._settings.max_megapixels,
                **scope,
            )  # fmt: skip
        return self._archive.iter_find(self.pixels(query), **scope)

    def pixels(self, query: QueryRef, longest: int | None = None) -> np.ndarray:
        if not isinstance(query.source, Path):
            if query.box and not query.box.area:
                raise NotFound("The box lies outside the page.")
            return self._archive.picture(query.source.page_id, query.box, longest=longest)
        if query.box and longest:
            zoom = max(self.size(query)) / max(query.box.w, query.box.h)
            longest = round(longest * min(max(zoom, 1), MAX_PREVIEW_ZOOM))
        delivery, zoom, _ = read_query_file(query.source, query.page, longest, self._limits)
        part = delivery.pixels[query.box.scaled(zoom).slices] if query.box else delivery.pixels
        if not part.size:
            raise NotFound("The box lies outside the picture.")
        return part

    def size(self, query: QueryRef) -> tuple[int, int]:
        if isinstance(query.source, Path):
            return read_page(query.source, query.page, longest=64, limits=self._limits).size
        return query.source.size

    def pages(self, query: QueryRef) -> int:
        return count_pages(query.source, self._limits) if isinstance(query.source, Path) else 1

    def _trim(self, spared: str) -> None:
        kept = [folder for folder in self.folder.iterdir() if len(folder.name) == KEY_DIGITS]
        kept.sort(key=lambda folder: (folder.name == spared, folder.stat().st_mtime_ns), reverse=True)
        total = 0
        for number, folder in enumerate(kept):
            total += sum(file.stat().st_size for file in folder.iterdir())
            if number and (number >= KEPT_QUERIES or total > KEPT_BYTES):
                shutil.rmtree(folder, ignore_errors=True)
