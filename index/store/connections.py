"""Ways of opening the catalogue's file."""

import os
from pathlib import PurePath
from urllib.parse import quote

# For a copy that cannot be written and has a log but not the log's index: without locks, SQLite keeps that in memory.
WITH_PRIVATE_INDEX = f"mode=ro&vfs={'win32' if os.name == 'nt' else 'unix'}-none"


def sqlite_uri(file: PurePath, options: str) -> str:
    """`Path.as_uri` makes a host of the server in \\\\server\\share, which SQLite refuses."""
    path = file.as_posix()
    if file.drive:
        path = path.replace("//?/UNC/", "//", 1).removeprefix("//?/")
    return f"file://{'' if path.startswith('/') else '/'}{quote(os.fsencode(path), safe='/:')}?{options}"
