"""Caches of what was read from an archive's files.

They belong to the process and not to a `Store`, because a cluster's workers are given paths alone. `forget` empties
them of one archive.
"""

import threading
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Generic, TypeVar

from cachetools import LRUCache

Value = TypeVar("Value")
_forgetters: list[Callable[[Path], None]] = []


def on_close(forgetter: Callable[[Path], None]) -> Callable[[Path], None]:
    """Have a function called with the folder of each archive that is closed."""
    _forgetters.append(forgetter)
    return forgetter


def forget(folder: Path) -> None:
    for forgetter in _forgetters:
        forgetter(folder)


class FileCache(Generic[Value]):
    """The `size` values that were used last, each under a file's path and any further key. Threads may share it."""

    def __init__(self, size: int) -> None:
        self._values: LRUCache[tuple[Path, Hashable], Value] = LRUCache(size)
        self._lock = threading.Lock()
        on_close(lambda folder: self.drop(lambda path: path.is_relative_to(folder)))

    def get(self, path: Path, key: Hashable = None) -> Value | None:
        with self._lock:
            return self._values.get((path, key))

    def put(self, path: Path, key: Hashable, value: Value) -> None:
        with self._lock:
            self._values[path, key] = value

    def read(self, path: Path, reader: Callable[[], Value], key: Hashable = None) -> Value:
        """Return the cached value, or else call `reader` and keep what it gives."""
        if (value := self.get(path, key)) is None:
            self.put(path, key, value := reader())
        return value

    def drop(self, is_unwanted: Callable[[Path], bool]) -> None:
        with self._lock:
            for entry in [entry for entry in self._values if is_unwanted(entry[0])]:
                del self._values[entry]
