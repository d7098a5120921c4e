"""Files that come with a request. Their names are shown to people, and never trusted as paths."""

import os
import re
import shutil
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import count
from pathlib import Path, PurePosixPath

from flask import request
from werkzeug.datastructures import FileStorage

from tearsheet import TearsheetError

NAME_BYTES = 200  # file systems allow 255
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)
# A table lies this deep in its job's folder, so that paths such as ../artwork/a.png stay inside that.
TABLE_FOLDER = Path("_", "_", "_", "_")
NOT_SENT = "No picture of that name was sent with the table."


def safe_name(name: str) -> str:
    """Return the last part of a name, in any script, as a file name that every system takes."""
    last = unicodedata.normalize("NFC", name).replace("\\", "/").rpartition("/")[2]
    last = re.sub(r'[\x00-\x1f\x7f<>:"|?*\ud800-\udfff]', "_", last).strip(" .") or "upload"
    path = PurePosixPath(f"_{last}" if _WINDOWS_DEVICE.match(last) else last)
    return path.stem.encode()[:NAME_BYTES].decode(errors="ignore") + path.suffix[:10]


def sent(field: str) -> list[FileStorage]:
    return [file for file in request.files.getlist(field) if file.filename]


def one_sent(field: str, what: str) -> FileStorage:
    if len(files := sent(field)) != 1:
        raise TearsheetError(f"Choose {what}: one file, in the form field '{field}'.")
    return files[0]


def save(files: Iterable[FileStorage], folder: Path) -> list[Path]:
    """Save a form's files in a folder. Phones call every photo image.jpg, so a name that is taken gets a number."""
    saved = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for file in files:
            first = folder / safe_name(file.filename or "")
            names = (first.with_stem(f"{first.stem} ({n})") if n > 1 else first for n in count(1))
            saved.append(next(name for name in names if not name.exists()))
            file.save(saved[-1])
    except OSError as error:
        raise TearsheetError(f"The upload cannot be stored: {error.strerror}.") from error
    return saved


def supply(wanted: Iterable[Path], pictures: Sequence[Path], folder: Path) -> list[Path]:
    """Put each picture where a table looks for one of its name. Return the wanted paths that lie outside `folder`.

    Browsers send bare file names, while tables often say artwork/lamps.png.
    """
    by_name = {picture.name.casefold(): picture for picture in pictures}
    places: dict[str, Path] = {}
    outside = []
    for path in dict.fromkeys(wanted):
        if "\0" in str(path) or not (place := Path(os.path.normpath(path))).is_relative_to(folder):
            outside.append(path)
        elif picture := by_name.get(name := safe_name(place.name).casefold()):
            if str(places.setdefault(name, place)).casefold() != str(place).casefold():
                raise TearsheetError(f"The table names two pictures called {place.name}. Give each its own name.")
            try:
                place.parent.mkdir(parents=True, exist_ok=True)
                if not place.exists():
                    shutil.copyfile(picture, place)
            except OSError as error:
                raise TearsheetError(f"The table's path to {picture.name} cannot be used: {error.strerror}.") from error
    return outside
