"""Getting scans to where the indexer can read them: uploads, and folders under `--import-from`."""

import filecmp
import hashlib
import os
import tempfile
import threading
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from urllib.parse import quote, unquote_to_bytes

from werkzeug.datastructures import FileStorage
from werkzeug.exceptions import Forbidden, NotFound

from tearsheet import UnreadableFile
from tearsheet.frontend import count_pages, is_hidden, natural_key
from tearsheet.webui import uploads

_shelving = threading.Lock()


def shelve(files: Sequence[FileStorage], shelf: Path, kind: str, title: str | None) -> list[Path]:
    """Store uploaded scans under `shelf` for good. No earlier upload is written over, and none is stored twice."""
    shelf.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=shelf, prefix=".") as incoming:
        saved = uploads.save(files, Path(incoming))
        _need_a_scan(saved)
        with _shelving:
            folder = _newspaper_folder(shelf, saved) if kind == "newspaper" else _book_folder(shelf, saved, title)
            folder.mkdir(parents=True, exist_ok=True)
            for file in saved:
                if not (folder / file.name).exists():
                    file.rename(folder / file.name)
    return [folder / file.name for file in saved]


def _need_a_scan(files: Sequence[Path]) -> None:
    refusals = []
    for file in files:
        try:
            count_pages(file)
        except UnreadableFile as error:
            refusals.append(UnreadableFile(file.name, error.reason))
        else:
            return
    raise refusals[0]


def _newspaper_folder(shelf: Path, files: Sequence[Path]) -> Path:
    """Pages share a folder where they can, so that those of one date make one edition however they arrive.

    The folders have names that the indexer will not take for a title.
    """
    folders = (shelf / "newspapers" / f"scans-{number}" for number in count(1))
    return next(
        folder
        for folder in folders
        if all(not (folder / file.name).exists() or filecmp.cmp(file, folder / file.name, False) for file in files)
    )


def _book_folder(shelf: Path, files: Sequence[Path], title: str | None) -> Path:
    """Loose pages in one folder are one book, named after it."""
    digest = hashlib.sha256()
    for file in sorted(files):
        with file.open("rb") as stream:
            digest.update(os.fsencode(file.name) + hashlib.file_digest(stream, "sha256").digest())
    home = shelf / "books" / digest.hexdigest()[:16]
    return next(home.glob("*"), home / uploads.safe_name((title or "Untitled").replace("/", " ")))


def folder_under(root: Path | None, token: str) -> Path:
    """The folder that `token_of` gave this for. A path as people write it is such a token."""
    if root is None:
        raise Forbidden("No folder is offered for import. Start the server with --import-from to offer one.")
    root = root.resolve()
    try:
        folder = (root / os.fsdecode(unquote_to_bytes(token))).resolve()
        if folder.is_relative_to(root) and folder.is_dir():
            return folder
    except (OSError, ValueError, RuntimeError):
        pass
    raise NotFound("There is no such folder in the import folder.")


def token_of(root: Path, folder: Path) -> str:
    return quote(os.fsencode(folder.relative_to(root.resolve()).as_posix()), safe="/ ")


def subfolders(root: Path, folder: Path) -> list[Path]:
    try:
        found = [path for path in folder.iterdir() if not is_hidden(path.name) and os.path.isdir(path)]  # noqa: PTH112
    except OSError as error:
        raise UnreadableFile(folder.name, f"the folder cannot be listed: {error.strerror}.") from error
    inside = [path for path in found if path.resolve().is_relative_to(root.resolve())]
    return sorted(inside, key=lambda path: natural_key(path.name))


def refuse_links_out(root: Path, folder: Path) -> None:
    """The indexer follows links, so none under `folder` may lead out of `root`."""
    root = root.resolve()
    waiting, seen = [folder], {folder}
    while waiting:
        for parent, folders, files in os.walk(waiting.pop()):
            for link in filter(os.path.islink, (Path(parent, name) for name in folders + files)):
                if not (target := Path(os.path.realpath(link))).is_relative_to(root):
                    raise Forbidden(
                        f"{link.relative_to(root)} is a link that leads out of the import folder. "
                        "Remove it, or add these scans with `tearsheet index`."
                    )
                if target not in seen:
                    seen.add(target)
                    waiting.append(target)
