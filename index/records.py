"""Results as plain JSON values."""

import dataclasses
import datetime
import json
from collections.abc import Callable
from pathlib import PurePath
from typing import Any


def plain(value: Any) -> Any:
    """Convert a result to JSON values.

    Dataclasses lose the fields kept out of `repr`, and paths and dates become strings.
    """
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {f.name: plain(getattr(value, f.name)) for f in dataclasses.fields(value) if f.repr}
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, PurePath | datetime.date):
        return str(value)
    return value.tolist() if hasattr(value, "tolist") else value


def storable(value: str) -> str:
    """Return text that SQLite takes: a name that is not UTF-8 has lone surrogates, which are spelled out."""
    return value.encode("utf-8", "backslashreplace").decode()


def compact_json(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))


Tick = Callable[[int, int], object]  # is told the steps done, and their number in all
