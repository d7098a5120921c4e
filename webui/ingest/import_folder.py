"""The folders on the server that `--import-from` offers for indexing."""

import os
from pathlib import Path
from urllib.parse import quote, unquote_to_bytes

from werkzeug.exceptions import Forbidden, NotFound

from tearsheet import UnreadableFile
from tearsheet.frontend import is_hidden, natural_key


def folder_under(root: Path | None, token: str) -> Path:
    """Return the folder under `root` that a token of `token_of` stands for. A plain relative path is such a token."""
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
    """Refuse a folder in which a link leads out of `root`, because the indexer follows links."""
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
