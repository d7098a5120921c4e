"""Bring the pages of manifests into folders, which are then indexed like any others. A second run fetches the rest."""

import contextlib
import hashlib
import io
import json
import re
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from tearsheet.index.discovery.iiif.client import Client, is_address, without_password
from tearsheet.index.discovery.iiif.presentation import Canvas, Manifest, kind_of, members, parse, read_manifest
from tearsheet.index.errors import TearsheetError
from tearsheet.index.files import write_whole
from tearsheet.index.formats.reader import format_of
from tearsheet.index.formats.scan import Limits, Refused

MAX_JSON_BYTES = 100e6
MAX_MEMBERS = 200_000  # a server can make up collections without end
JSON_TYPES = "application/ld+json, application/json;q=0.9, */*;q=0.1"
SOURCES = ".sources.json"  # where each page came from, so that a manifest that has changed is noticed

Fail = Callable[[str, int | None, str], None]  # is told an address, a page and a reason


@dataclass(frozen=True)
class FetchedBook:
    manifest: Manifest
    folder: Path
    pages: dict[Path, Canvas]


def is_manifest_file(path: Path) -> bool:
    """Tell whether a file is a manifest by its first bytes, since a browser saves one under any name."""
    try:
        if not path.is_file() or path.stat().st_size > MAX_JSON_BYTES:
            return False
        with path.open("rb") as file:
            if not file.read(64).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{"):
                return False
        parse(path.read_bytes())
    except OSError:
        return False
    except Refused:
        return path.name.lower() in ("manifest.json", "collection.json")  # so that its fault is reported
    return True


def download(
    given: str | Path, shelf: Path, limits: Limits, fail: Fail, fetched: Callable[[float], None],
    cancelled: Callable[[], bool],
) -> Iterator[FetchedBook]:  # fmt: skip
    """Download the pages of a manifest or collection.

    `fetched` is told the share that is done. If `given` itself cannot be read, that is an error.
    """
    name = without_password(str(given))
    try:
        client = Client(given if isinstance(given, str) else None, cancelled)
        node = parse(client.get(name, MAX_JSON_BYTES, JSON_TYPES) if is_address(given) else Path(given).read_bytes())
    except Refused as error:
        raise TearsheetError(f"{name}: {error}.") from None
    waiting, seen = deque[str](), {name}
    while True:
        done = len(seen) - len(waiting) - 1
        if kind_of(node) == "Collection":
            fresh = [member for member in members(node, name) if member not in seen][: MAX_MEMBERS - len(seen)]
            waiting += fresh
            seen.update(fresh)
        elif node:
            book = _shelve(read_manifest(node, name), shelf)
            if not book.pages:
                fail(name, None, "the manifest has no pages.")
            for number, (file, canvas) in enumerate(book.pages.items(), 1):
                try:
                    _fetch_page(client, canvas, file, limits)
                except Refused as error:
                    fail(name, number, f"{error}.")
                fetched((done + number / len(book.pages)) / len(seen))
            yield book
        if not waiting:
            return
        try:
            node = parse(client.get(name := waiting.popleft(), MAX_JSON_BYTES, JSON_TYPES))
        except Refused as error:
            node = {}
            fail(name, None, f"{error}.")


def _shelve(manifest: Manifest, shelf: Path) -> FetchedBook:
    """Download one manifest's pages into a folder. It is named for the date, which makes the pages one edition."""
    home = shelf / hashlib.sha256(manifest.address.encode(errors="replace")).hexdigest()[:16]
    dated = manifest.date if re.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", manifest.date) else "pages"
    folder = next(home.glob("*"), home / dated)
    pages = {folder / f"page-{number:04}.jpg": canvas for number, canvas in enumerate(manifest.canvases, 1)}
    # Without the query, where servers put tokens that change from day to day, unless that is all that differs.
    addresses = [next(iter(canvas.images), "") for canvas in pages.values()]
    bare = [address.partition("?")[0] for address in addresses]
    sources = dict(
        zip((file.name for file in pages), bare if len(set(bare)) == len(bare) > 1 else addresses, strict=True)
    )
    before = {}
    with contextlib.suppress(OSError, ValueError):
        before = json.loads((folder / SOURCES).read_bytes())
    if pages and before != sources:
        for file in folder.glob("page-*.jpg"):
            if before.get(file.name) != sources.get(file.name):
                file.unlink()
        write_whole(folder / SOURCES, json.dumps(sources).encode())
    return FetchedBook(manifest, folder, pages)


def _fetch_page(client: Client, canvas: Canvas, file: Path, limits: Limits) -> None:
    if file.exists():
        return
    reasons = []
    for address in canvas.images:
        try:
            content = client.get(address, limits.member_megabytes * 1e6, "image/*, */*;q=0.1")
            if not content or format_of(io.BytesIO(content)) not in ("picture", "tiff"):
                raise Refused("the server sent something other than a picture")
        except Refused as error:
            reasons.append(f"{address}: {error}")
        else:
            write_whole(file, content)
            return
    raise Refused(reasons[0] if reasons else "the manifest gives no picture for this page")
