"""Time and memory of a command and the processes it starts."""

import contextlib
import subprocess
import sys
import time
from dataclasses import dataclass

import psutil

SAMPLE_SECONDS = 0.05


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float  # the peak of all the processes together
    largest_process: float  # MB
    output: str


def watch(*arguments: object) -> Cost:
    """Run Python with these arguments. What it prints must fit in a pipe."""
    began, together, largest = time.perf_counter(), 0, 0
    with subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.PIPE, text=True) as child:
        root = psutil.Process(child.pid)
        while child.poll() is None:
            with contextlib.suppress(psutil.Error):
                sizes = [process.memory_info().rss for process in (root, *root.children(recursive=True))]
                together, largest = max(together, sum(sizes)), max(largest, *sizes)
            with contextlib.suppress(subprocess.TimeoutExpired):
                child.wait(SAMPLE_SECONDS)
        seconds, output = time.perf_counter() - began, child.communicate()[0]
    if child.returncode:
        raise SystemExit(f"{arguments} exited with {child.returncode}")
    return Cost(seconds, together / 1e6, largest / 1e6, output)
