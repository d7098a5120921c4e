"""Telling a person why opening an archive takes long. Any command or program may be the first to open an old one."""

import sys
import time
from pathlib import Path

from tearsheet.index.store.schema.core import FORMAT

# Seconds between reports: a terminal's line is rewritten, and a log gains one each time.
TERMINAL_INTERVAL, LOG_INTERVAL = 0.2, 10


class MigrationNotice:
    """Writes the migration's progress to standard error."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._last: float | None = None

    def __call__(self, step: str, done: int, total: int) -> None:
        if sys.stderr is None:
            return
        if self._last is None:
            print(f"{self._folder}: migrating to format {FORMAT}. It is safe to stop this.", file=sys.stderr)
        terminal, now = sys.stderr.isatty(), time.monotonic()
        if self._last is None or done >= total or now - self._last > (TERMINAL_INTERVAL if terminal else LOG_INTERVAL):
            end = "\r" if terminal and done < total else "\n"
            print(f"{step}: {done:,} of {total:,}", end=end, file=sys.stderr, flush=True)
            self._last = now
