"""Results as plain JSON values."""

import dataclasses
import datetime
from pathlib import PurePath
from typing import Any


def plain(value: Any) -> Any:
    """Dataclasses become objects, without the fields kept out of `repr`; paths and dates become strings."""
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {f.name: plain(getattr(value, f.name)) for f in dataclasses.fields(value) if f.repr}
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, PurePath | datetime.date):
        return str(value)
    return value.tolist() if hasattr(value, "tolist") else value
