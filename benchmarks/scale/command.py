"""The time and memory of a whole `find` command."""

import contextlib
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import psutil

SAMPLE_SECONDS = 0.02


def find(image: Path, archive: Path) -> tuple[float, float]:
    """Seconds, and the peak in MB of the memory that is not mapped from files."""
    settings = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    arguments = [sys.executable, "-m", "tearsheet", "find", str(image), "--archive", str(archive), "--json"]
    began, peak = time.perf_counter(), 0
    with subprocess.Popen(arguments, stdout=subprocess.DEVNULL, env=settings) as child:
        process = psutil.Process(child.pid)
        while child.poll() is None:
            with contextlib.suppress(psutil.Error):
                memory = process.memory_info()
                peak = max(peak, memory.rss - memory.shared)
            time.sleep(SAMPLE_SECONDS)
    if child.returncode:
        raise SystemExit(f"find {image} exited with {child.returncode}")
    return time.perf_counter() - began, peak / 1e6


def evict(archive: Path) -> None:
    """Out of the page cache. What another process has mapped stays."""
    os.sync()
    for file in _files(archive):
        with file.open("rb") as stream:
            os.posix_fadvise(stream.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def cache_keys(archive: Path) -> None:
    """The shards of 100,000 pages are more than most machines' page cache holds, and little of them is read."""
    block = bytearray(16 << 20)
    for file in archive.glob("keys/*"):
        with file.open("rb", buffering=0) as stream:
            while stream.readinto(block):
                pass


def _files(archive: Path) -> Iterator[Path]:
    yield from (file for pattern in ("catalogue*", "keys/*", "shards/*") for file in archive.glob(pattern))
    # Every page image is a link to one of these.
    yield from (file for name in ("real", "mosaics") for file in archive.glob(f"benchmark/{name}/pages/*/*"))
